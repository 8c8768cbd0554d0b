//! The order in which the methods are tried.

use std::sync::Arc;
use std::time::Duration;

use super::by_induction::Answer;
use super::{Chain, Grounds, Induction, Library, Method, Progress, Proof, Statement, Unfinished, Verdict};
use crate::egraph::{BYTES_FOR_EACH_NODE, Saturated, Saturation};
use crate::logic::kernel::{Argument, Goal, Inference, Rejection, Sequent, Theorem};
use crate::logic::{Axiom, Axioms, Derivation, Reach, Reasoner, Scope, Sequence, Theory, establish, is_endless, show};
use crate::module::Module;
use crate::rewrite::{Budget, Halt, Machine};
use crate::syntax::Diagnostic;
use crate::term::Term;

/// The time for one claim, unless the limits name another.
pub const PATIENCE: Duration = Duration::from_secs(20);
/// For saturation and Z3 before induction, where there are only definitions.
const FIRST_TRY: Duration = Duration::from_millis(500);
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
    pub theorem: Arc<Theorem>,
    pub method: Method,
    pub chains: Vec<Chain>,
}

pub struct Prover {
    pub(super) reasoner: Reasoner,
    pub(super) reach: Reach,
    /// What cut the search short, for the answer `unknown`.
    obstacles: Vec<String>,
    graph: Option<String>,
    pub(super) induction: Option<Induction>,
    pub(super) unfinished: Option<Unfinished>,
    warnings: Vec<Diagnostic>,
}

/// What a session lends to a proof.
pub struct Surroundings<'s> {
    /// Makes a machine for the module.
    pub machines: &'s dyn Fn() -> Machine,
    pub library: &'s mut Library,
    pub watcher: &'s mut dyn FnMut(Progress),
}

/// The answer to a claim about the module of the machines.
pub fn prove(claim: &Statement, mut surroundings: Surroundings, budget: &Budget) -> Proof {
    let (machine, library) = ((surroundings.machines)(), &*surroundings.library);
    let module = machine.module().clone();
    // The lemmas of earlier claims are theorems of their theory, which is kept for as long as it covers the claims.
    let prover = match library.footing().filter(|(theory, reach)| covers(theory, reach, claim.terms())) {
        Some((theory, reach)) => Ok(Prover::with(Reasoner::new(theory.clone(), machine, budget), reach.clone())),
        None => Prover::new(machine, &Vec::from_iter(claim.terms().chain(library.terms())), budget),
    };
    match prover {
        Ok(mut prover) => prover.prove(claim, Some(&mut surroundings)),
        Err(halt) => Proof::new(module, claim, Verdict::Unknown(halt.with_option())),
    }
}

/// Whether all has been examined that a claim about the terms needs.
fn covers<'t>(theory: &'t Theory, reach: &Reach, terms: impl IntoIterator<Item = &'t Term>) -> bool {
    theory.wide_reach(terms).operators().all(|op| reach.contains(op))
}

impl Prover {
    /// A prover for claims made of the operators in `terms`.
    pub fn new(machine: Machine, terms: &[&Term], budget: &Budget) -> Result<Self, Halt> {
        establish(machine, &Scope::Proofs(terms), budget, true).map(|(reasoner, reach)| Self::with(reasoner, reach))
    }

    fn with(reasoner: Reasoner, reach: Reach) -> Self {
        Self {
            reasoner,
            reach,
            obstacles: Vec::new(),
            graph: None,
            induction: None,
            unfinished: None,
            warnings: Vec::new(),
        }
    }

    pub fn serves(&self, module: &Arc<Module>, term: &Term) -> bool {
        let theory = &self.reasoner.theory;
        Arc::ptr_eq(theory.written(), module) && covers(theory, &self.reach, [term])
    }

    /// Without surroundings it only rewrites, tests small values and asks Z3.
    pub fn prove(&mut self, written: &Statement, surroundings: Option<&mut Surroundings>) -> Proof {
        let theory = self.reasoner.theory.clone();
        let mut claim = written.map_terms(|term| theory.canonical(term)).to_axiom();
        claim.is_behavioural = theory.is_hidden(claim.left.sort());
        self.obstacles.clear();
        let verdict = self.answer(&Sequent::claiming(claim), surroundings).unwrap_or_else(|stop| match stop {
            Stop::Halted(halt) => Verdict::Unknown(halt.with_option()),
            Stop::Because(reason) => Verdict::Unknown(reason),
        });
        let mut proof = Proof::new(theory.written().clone(), written, verdict);
        let contradiction =
            self.reasoner.oracle.contradiction.iter().map(|axioms| theory.contradiction_warning(axioms));
        proof.warnings.extend(contradiction.chain(self.warnings.drain(..)));
        proof.graph = self.graph.take();
        proof.induction = self.induction.take().filter(|_| matches!(proof.verdict, Verdict::Proved { .. }));
        proof.unfinished = self.unfinished.take().filter(|_| matches!(proof.verdict, Verdict::Unknown(_)));
        proof
    }

    fn answer(&mut self, goal: &Goal, surroundings: Option<&mut Surroundings>) -> Result<Verdict, Stop> {
        let claim = goal.claims[0].clone();
        self.begin(false);
        self.reasoner.oracle.review_assumptions();
        let sides = self.rewrite(&claim.left, &claim.right)?;
        let mut reasons: Vec<String> =
            self.reasoner.withheld(sides.iter().map(|side| &side.to)).into_iter().map(|each| each.message).collect();
        let is_open = sides[0].to != sides[1].to;
        let refuted = match is_open.then(|| self.refute(&claim, &sides)).transpose() {
            // One sample may be too large to compute with.
            Err(Stop::Halted(Halt::Memory | Halt::HugeNumber)) => None,
            refuted => refuted?.flatten(),
        };
        let answer = match refuted {
            Some(counterexample) => Some(Answer::Refuted(counterexample)),
            None if let Some(surroundings) = surroundings.filter(|_| is_open) => {
                self.by_all_means(goal, surroundings)?
            }
            None => self.without_cases(goal, Effort::Solver)?,
        };
        match answer {
            Some(Answer::Refuted(counterexample)) => {
                self.test_laws(counterexample.sides.iter().chain(claim.terms()).collect(), &[])?;
                return Ok(Verdict::Refuted(counterexample));
            }
            Some(Answer::Proved(found)) => {
                self.test_laws(claim.terms().collect(), &Vec::from_iter(found.theorem.assumed()))?;
                let grounds = Grounds::of(&self.reasoner.theory, &found.theorem);
                return Ok(Verdict::Proved { method: found.method, chains: found.chains, grounds });
            }
            None => self.reasoner.budget().check()?,
        }
        let [left, right] = sides.each_ref().map(|side| show(self.reasoner.theory.signature(), &side.to));
        reasons.insert(0, format!("rewriting leaves {left} = {right}"));
        reasons.append(&mut self.obstacles);
        reasons.extend(self.reasoner.oracle.gave_up.take().map(|reason| reason.to_string()));
        Ok(Verdict::Unknown(reasons.join("; ")))
    }

    fn by_all_means(&mut self, goal: &Goal, surroundings: &mut Surroundings) -> Result<Option<Answer>, Stop> {
        let claim = &goal.claims[0];
        self.reasoner.forget();
        if let Some(mut tester) = self.tester(claim, surroundings) {
            if let Some(counterexample) = self.refute_by_tests(claim, &mut tester)? {
                return Ok(Some(Answer::Refuted(counterexample)));
            }
            // A proof without cases is the shorter one, if it is found soon.
            let whole = self.reasoner.budget().clone();
            let has_laws = self.reasoner.theory.laws().next().is_some();
            self.reasoner.set_budget(&whole.tenths(1).part(if has_laws { PATIENCE } else { FIRST_TRY }));
            let quick = self.without_cases(goal, Effort::Moderate);
            self.reasoner.set_budget(&whole);
            match quick {
                Ok(None) | Err(Stop::Halted(_)) => self.obstacles.clear(),
                answer => return answer,
            }
            if let answer @ Some(_) = self.by_induction(claim, &mut tester, surroundings)? {
                return Ok(answer);
            }
        }
        self.without_cases(goal, Effort::Full)
    }

    fn without_cases(&mut self, goal: &Goal, effort: Effort) -> Result<Option<Answer>, Stop> {
        self.begin(true);
        let Some(mut found) = self.attempt(goal, effort)? else { return Ok(None) };
        if !found.theorem.grounds().closed.is_empty() {
            // A proof that also holds of values without a name is the better one.
            self.begin(false);
            found = self.attempt(goal, effort.min(Effort::Moderate)).ok().flatten().unwrap_or(found);
        }
        Ok(Some(Answer::Proved(found)))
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
        if !claim.conditions.is_empty() {
            return self.attempt_supposing(goal, effort);
        } else if claim.is_behavioural
            && sides[0].to != sides[1].to
            && let found @ Some(_) = self.coinduction(goal)?
        {
            return Ok(found);
        }
        self.reasoner.set_hypotheses(&[]);
        let Some((method, derivation)) = self.search(&sides, effort)? else { return Ok(None) };
        let theorem = self.reasoner.theorem(goal, derivation.clone())?.into();
        Ok(Some(Found { theorem, method, chains: vec![Chain::new(self.reasoner.theory.module(), &derivation, None)] }))
    }

    /// As [`Self::attempt`], with the conditions of the claim as hypotheses.
    fn attempt_supposing(&mut self, root: &Goal, effort: Effort) -> Result<Option<Found>, Stop> {
        let (reasoner, claim) = (&mut self.reasoner, &root.claims[0]);
        let mut argument = Argument::new(&reasoner.theory, root);
        // An induction without a measure only fixes the variables, and leaves them their names.
        let fix = if claim.is_behavioural { Inference::Fix(0) } else { Inference::Descend(Vec::new()) };
        let mut goal = reasoner.advance(&mut argument, root, fix)?;
        goal = reasoner.advance(&mut argument, &goal, Inference::Suppose)?;
        goal = match reasoner.absorb(&mut argument, &goal, 0, &[]) {
            Err(Rejection::Halted(halt)) if is_endless(&halt) => return Ok(None),
            absorbed => absorbed?,
        };
        let (mut method, mut chains) = (Method::Rewriting, Vec::new());
        if reasoner.close_if_absurd(&mut argument, &goal)? {
            self.warnings.push(Diagnostic::warning("contradiction", "the condition of this claim never holds"));
        } else {
            reasoner.set_hypotheses(&goal.hypotheses);
            let sides = self.rewrite(&goal.claims[0].left, &goal.claims[0].right)?;
            let Some((strongest, derivation)) = self.search(&sides, effort)? else { return Ok(None) };
            (method, chains) = (strongest, vec![Chain::new(self.reasoner.theory.module(), &derivation, None)]);
            self.reasoner.join(&mut argument, &goal, 0, derivation)?;
        }
        Ok(argument.conclude().map(|theorem| Found { theorem: theorem.into(), method, chains }))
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
            // It may be the conditions of the claim that cannot hold.
            Saturated::Contradiction(derivation) if derivation.axioms().any(|axiom| axiom.rule.is_none()) => {
                "what is supposed is contradictory".into()
            }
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
