//! The order in which the methods are tried.

use std::sync::Arc;
use std::time::Duration;

use super::{Chain, Grounds, Method, Proof, Verdict};
use crate::egraph::{BYTES_FOR_EACH_NODE, Saturated, Saturation};
use crate::logic::kernel::{Goal, Rejection, Sequent, Theorem};
use crate::logic::{Axiom, Axioms, Derivation, Reach, Reasoner, Scope, Sequence, establish, is_endless, show};
use crate::module::Module;
use crate::rewrite::{Budget, Halt, Machine};
use crate::term::Term;

/// The time for one claim, unless the limits name another.
pub const PATIENCE: Duration = Duration::from_secs(20);
const MOST_AXIOMS: usize = 400;
const LARGEST_GOAL: usize = 5000;
/// The size of the e-graph before Z3 has its turn.
const FIRST_GRAPH: usize = 2000;
/// After that the e-graph may take one part in so many of the memory; the rest is for its matches and reasons.
const SHARE_OF_MEMORY: usize = 7;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// Rewriting and Z3.
    Solver,
    /// A small e-graph too.
    Moderate,
    Full,
}

/// Why the work on a claim ends without a proof.
pub(super) enum Stop {
    Halted(Halt),
    Because(String),
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        Self::Halted(halt)
    }
}

impl From<Rejection> for Stop {
    fn from(rejection: Rejection) -> Self {
        match rejection {
            Rejection::Halted(halt) => Self::Halted(halt),
            Rejection::Invalid(fault) => {
                Self::Because(format!("a proof was found, but the kernel rejects it: {fault}"))
            }
        }
    }
}

/// A theorem, with the way to it as it is shown.
pub(super) struct Found {
    pub theorem: Theorem,
    pub method: Method,
    pub chains: Vec<Chain>,
}

pub struct Prover {
    pub(super) reasoner: Reasoner,
    reach: Reach,
    /// What cut the search short, for the answer `unknown`.
    obstacles: Vec<String>,
    graph: Option<String>,
}

/// The answer to the claim that two terms of the machine's module are equal.
pub fn prove(machine: Machine, [left, right]: [&Term; 2], budget: &Budget) -> Proof {
    let module = machine.module().clone();
    match Prover::new(machine, &[left, right], budget) {
        Ok(mut prover) => prover.prove(left, right, Effort::Full),
        Err(halt) => Proof::new(module, left, right, Verdict::Unknown(halt.with_option())),
    }
}

impl Prover {
    /// A prover for claims made of the operators in `terms`.
    pub fn new(machine: Machine, terms: &[&Term], budget: &Budget) -> Result<Self, Halt> {
        let (reasoner, reach) = establish(machine, &Scope::Proofs(terms), budget, true)?;
        Ok(Self { reasoner, reach, obstacles: Vec::new(), graph: None })
    }

    /// Whether all has been examined that a claim about the term needs.
    pub fn serves(&self, module: &Arc<Module>, term: &Term) -> bool {
        let theory = &self.reasoner.theory;
        Arc::ptr_eq(theory.written(), module) && theory.wide_reach([term]).operators().all(|op| self.reach.contains(op))
    }

    pub fn prove(&mut self, left: &Term, right: &Term, effort: Effort) -> Proof {
        let theory = self.reasoner.theory.clone();
        let mut claim =
            Axiom::new(theory.canonical(left), theory.canonical(right), Vec::new(), Vec::new()).generalised(&[]);
        claim.is_behavioural = theory.is_hidden(claim.left.sort());
        self.obstacles.clear();
        let verdict = self.answer(&Sequent::claiming(claim), effort).unwrap_or_else(|stop| match stop {
            Stop::Halted(halt) => Verdict::Unknown(halt.with_option()),
            Stop::Because(reason) => Verdict::Unknown(reason),
        });
        let mut proof = Proof::new(theory.written().clone(), left, right, verdict);
        proof
            .warnings
            .extend(self.reasoner.oracle.contradiction.iter().map(|axioms| theory.contradiction_warning(axioms)));
        proof.graph = self.graph.take();
        proof
    }

    fn answer(&mut self, goal: &Goal, effort: Effort) -> Result<Verdict, Stop> {
        let claim = goal.claims[0].clone();
        self.begin(false);
        self.reasoner.oracle.review_assumptions();
        let sides = self.rewrite(&claim.left, &claim.right)?;
        let mut reasons: Vec<String> =
            self.reasoner.withheld(sides.iter().map(|side| &side.to)).into_iter().map(|each| each.message).collect();
        if sides[0].to != sides[1].to
            && let Some(counterexample) = self.refute(&claim, &sides)?
        {
            self.test_laws(counterexample.sides.iter().chain(claim.terms()).collect(), &[])?;
            return Ok(Verdict::Refuted(counterexample));
        }
        self.begin(true);
        if let Some(mut found) = self.attempt(goal, effort)? {
            if !found.theorem.grounds().closed.is_empty() {
                // A proof that also holds of values without a name is the better one.
                self.begin(false);
                found = self.attempt(goal, effort.min(Effort::Moderate)).ok().flatten().unwrap_or(found);
            }
            self.test_laws(claim.terms().collect(), &Vec::from_iter(found.theorem.assumed()))?;
            let grounds = Grounds::of(&self.reasoner.theory, &found.theorem);
            return Ok(Verdict::Proved { method: found.method, chains: found.chains, grounds });
        }
        self.reasoner.budget().check()?;
        let [left, right] = sides.each_ref().map(|side| show(self.reasoner.theory.signature(), &side.to));
        reasons.insert(0, format!("rewriting leaves {left} = {right}"));
        reasons.append(&mut self.obstacles);
        reasons.extend(self.reasoner.oracle.gave_up.take().map(|reason| reason.to_string()));
        Ok(Verdict::Unknown(reasons.join("; ")))
    }

    /// Fails if a law that was `used`, or that is about the terms, is false by the other equations.
    fn test_laws(&mut self, terms: Vec<&Term>, used: &[&Arc<Axiom>]) -> Result<(), Stop> {
        let theory = self.reasoner.theory.clone();
        if theory.laws().next().is_none() {
            return Ok(());
        }
        self.begin(false);
        let about = theory.axioms_about(terms.iter().copied(), MOST_AXIOMS);
        let laws: Axioms =
            used.iter().copied().chain(&about).filter(|axiom| theory.is_constraint(axiom)).cloned().collect();
        for law in &laws {
            if let Some(how) = self.reasoner.contradiction_of(law, &terms)? {
                return Err(Stop::Because(format!("the equations contradict each other: {how}")));
            }
        }
        Ok(())
    }

    /// Sets the reasoner back to the module's axioms, all of them and no more.
    pub(super) fn begin(&mut self, may_close: bool) {
        self.reasoner.set_hypotheses(&[]);
        self.reasoner.ban(&Axioms::default());
        // What rewriting has found stays true. It is dropped only if closing a sort could have changed it.
        let has_constants =
            || self.reasoner.theory.sorts().declared().any(|sort| self.reasoner.theory.enumeration(sort).is_some());
        if may_close != self.reasoner.oracle.may_close && has_constants() {
            self.reasoner.oracle.may_close = may_close;
            self.reasoner.forget();
        }
    }

    fn attempt(&mut self, goal: &Goal, effort: Effort) -> Result<Option<Found>, Stop> {
        let claim = &goal.claims[0];
        let sides = self.rewrite(&claim.left, &claim.right)?;
        if claim.is_behavioural
            && sides[0].to != sides[1].to
            && let found @ Some(_) = self.coinduction(goal)?
        {
            return Ok(found);
        }
        self.reasoner.set_hypotheses(&[]);
        let Some((method, derivation)) = self.search(&sides, effort)? else { return Ok(None) };
        let theorem = self.reasoner.theorem(goal, derivation.clone())?;
        Ok(Some(Found { theorem, method, chains: vec![Chain::new(self.reasoner.theory.module(), &derivation, None)] }))
    }

    /// Each side with its normal form, or with itself if it seems to have none.
    pub(super) fn rewrite(&mut self, left: &Term, right: &Term) -> Result<[Arc<Derivation>; 2], Halt> {
        let mut side = |term: &Term| match self.reasoner.normalise_fully(term, true) {
            Err(halt) if is_endless(&halt) => {
                let cycle = self.reasoner.describe_cycle().map(|cycle| format!(" ({cycle})")).unwrap_or_default();
                self.note(format!("rewriting did not end{cycle}: {}", halt.with_option()));
                Ok(Derivation::none(term))
            }
            normal => normal,
        };
        Ok([side(left)?, side(right)?])
    }

    pub(super) fn note(&mut self, obstacle: String) {
        if !self.obstacles.contains(&obstacle) {
            self.obstacles.push(obstacle);
        }
    }

    /// A derivation between two rewritten sides, for the kernel to check.
    pub(super) fn search(
        &mut self,
        sides: &[Arc<Derivation>; 2],
        effort: Effort,
    ) -> Result<Option<(Method, Arc<Derivation>)>, Stop> {
        let (theory, [left, right]) = (self.reasoner.theory.clone(), sides.each_ref().map(|side| &side.to));
        let ends = sides.iter().flat_map(|side| [&side.from, &side.to]);
        if left == right {
            return Ok(Some((Method::Rewriting, bridged(sides, None))));
        } else if ends.clone().any(|term| term.size() > LARGEST_GOAL) {
            self.note(format!("terms past the fixed limit of {LARGEST_GOAL} symbols are only rewritten"));
            return Ok(None);
        }
        let about = |terms: &[&Term]| {
            [self.reasoner.hypotheses(), &theory.axioms_about(terms.iter().copied(), MOST_AXIOMS)].concat()
        };
        let (axioms, remaining) = (about(&ends.collect::<Vec<_>>()), about(&[left, right]));
        let mut saturation =
            (effort != Effort::Solver && !axioms.is_empty()).then(|| Saturation::new(&theory, sides, &axioms));

        // Where only built-in operators are left, the equations have nothing to add.
        if !remaining.is_empty()
            && let found @ Some(_) = self.saturate(&mut saturation, FIRST_GRAPH)?
        {
            return Ok(found);
        }
        let oracle = &mut self.reasoner.oracle;
        let mut step = oracle.equate(left, right, &[]);
        if step.is_none() && !remaining.is_empty() {
            step = oracle.equate(left, right, &remaining);
        }
        if step.is_some() {
            return Ok(Some((Method::Solver, bridged(sides, step))));
        } else if effort != Effort::Full {
            return Ok(None);
        }
        let largest = self.reasoner.budget().max_memory() / SHARE_OF_MEMORY / BYTES_FOR_EACH_NODE;
        let found = self.saturate(&mut saturation, largest)?;
        if found.is_none() && saturation.is_some() {
            self.note(format!("saturation stopped at its limit of {largest} e-nodes; `--max-memory` raises it"));
        }
        Ok(found)
    }

    /// Grows the graph, and drops it if it can grow no more.
    fn saturate(
        &mut self,
        slot: &mut Option<Saturation>,
        size: usize,
    ) -> Result<Option<(Method, Arc<Derivation>)>, Stop> {
        let Some(saturation) = slot else { return Ok(None) };
        let outcome = saturation.run(&mut self.reasoner, size);
        self.graph = Some(saturation.graphviz());
        let obstacle = match outcome? {
            Saturated::Equal(derivation) => return Ok(Some((Method::Saturation, derivation))),
            Saturated::Contradiction(derivation) => {
                let theory = &self.reasoner.theory;
                let [a, b] = [&derivation.from, &derivation.to].map(|term| show(theory.signature(), term));
                let links = Chain::new(theory.module(), &derivation, None).links;
                let reasons: indexmap::IndexSet<String> = links.iter().map(|link| link.reason.to_string()).collect();
                let reasons = Vec::from_iter(reasons).join(", ");
                return Err(Stop::Because(format!(
                    "the equations contradict each other: {a} = {b} follows by {reasons}"
                )));
            }
            Saturated::Full => return Ok(None),
            Saturated::Apart => "saturation found nothing more".into(),
            Saturated::Capped(halt) => format!("saturation stopped: {halt}"),
        };
        self.note(obstacle);
        *slot = None;
        Ok(None)
    }
}

/// From the left side to its normal form, over the bridge, and back to the right side.
pub(super) fn bridged(sides: &[Arc<Derivation>; 2], bridge: Option<Arc<Derivation>>) -> Arc<Derivation> {
    let mut sequence = Sequence::new(&sides[0].from);
    let back = (!sides[1].is_empty()).then(|| sides[1].reversed());
    [sides[0].clone()].into_iter().chain(bridge).chain(back).for_each(|part| sequence.then(part));
    sequence.finish()
}
