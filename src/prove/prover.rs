//! The order in which the methods are tried.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::replay::Replay;
use super::{Chain, Method, Proof, Verdict};
use crate::egraph::{Saturated, Saturation};
use crate::logic::canonical::canonical;
use crate::logic::overlap::{Comparison, Overlap};
use crate::logic::{Axiom, Derivation, How, Limit, Reasoner, Sequence, show};
use crate::rewrite::{Limits, Machine};
use crate::term::Term;

const MOST_STEPS: usize = 50_000;
const MOST_AXIOMS: usize = 400;
const LARGEST_GOAL: usize = 5000;
/// The sizes of the e-graph before and after Z3 has its turn.
const FIRST_GRAPH: usize = 2000;
const LAST_GRAPH: usize = 150_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Rewriting and Z3.
    Solver,
    /// A small e-graph too.
    Moderate,
    Full,
}

/// Why the work on a claim ends without a proof.
pub(super) enum Stop {
    Limit(Limit),
    Because(String),
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

pub struct Prover {
    pub(super) reasoner: Reasoner,
    effort: Effort,
    /// The axioms that the attempt under way rests on.
    used: Vec<Arc<Axiom>>,
    /// The addresses of the axioms that have been compared with those before them.
    vetted: FxHashSet<usize>,
    /// What cut the search short, for the answer `unknown`.
    pub(super) obstacles: Vec<String>,
    graph: Option<String>,
}

impl Prover {
    pub fn new(machine: Machine, limits: &Limits, effort: Effort) -> Self {
        let reasoner = Reasoner::new(machine, limits);
        Self { reasoner, effort, used: Vec::new(), vetted: FxHashSet::default(), obstacles: Vec::new(), graph: None }
    }

    pub fn prove(&mut self, left: &Term, right: &Term) -> Proof {
        self.reasoner.start_afresh();
        let module = self.reasoner.theory.module().clone();
        let sides = [left, right].map(|side| canonical(&module, side));
        let verdict = loop {
            self.used.clear();
            self.obstacles.clear();
            let verdict = self.attempt(&sides[0], &sides[1]);
            self.reasoner.set_hypotheses(Vec::new());
            self.reasoner.set_choices([]);
            if matches!(verdict, Ok(Verdict::Refuted(_)) | Err(Stop::Limit(_))) {
                break verdict;
            }
            match self.respect_order() {
                Ok(true) => {}
                Ok(false) => break verdict,
                Err(stop) => break Err(stop),
            }
        };
        let verdict = verdict.unwrap_or_else(|stop| match stop {
            Stop::Limit(limit @ Limit::Time) => Verdict::Unknown(format!("{limit}; `--timeout` sets another")),
            Stop::Limit(limit) => Verdict::Unknown(limit.to_string()),
            Stop::Because(reason) => Verdict::Unknown(reason),
        });
        let contradiction = self.reasoner.oracle.contradiction.iter();
        let warnings = contradiction.map(|axioms| self.reasoner.theory.contradiction_warning(axioms)).collect();
        Proof { module, left: left.clone(), right: right.clone(), verdict, warnings, graph: self.graph.take() }
    }

    fn attempt(&mut self, left: &Term, right: &Term) -> Result<Verdict, Stop> {
        let theory = self.reasoner.theory.clone();
        self.reasoner.oracle.review_assumptions();
        let sides = self.rewrite(left, right)?;
        if sides[0].to != sides[1].to {
            if let Some(counterexample) = self.refute(&sides)? {
                return Ok(Verdict::Refuted(counterexample));
            } else if theory.is_hidden(left.sort())
                && let Some(chains) = self.coinduction(left, right)?
            {
                return Ok(Verdict::Proved { method: Method::Coinduction, chains });
            }
        }
        if let Some((method, chain)) = self.join(&sides, self.effort, None)? {
            return Ok(Verdict::Proved { method, chains: vec![chain] });
        }
        self.reasoner.clock.check()?;
        let [left, right] = sides.each_ref().map(|side| show(theory.signature(), &side.to));
        let mut reasons = vec![format!("rewriting leaves {left} = {right}")];
        reasons.append(&mut self.obstacles);
        reasons.extend(self.reasoner.oracle.gave_up.take().map(|reason| reason.to_string()));
        Ok(Verdict::Unknown(reasons.join("; ")))
    }

    /// Each side with its normal form, or with itself if it seems to have none.
    pub(super) fn rewrite(&mut self, left: &Term, right: &Term) -> Result<[Arc<Derivation>; 2], Limit> {
        let mut side = |term: &Term| match self.reasoner.normalise(term, MOST_STEPS) {
            Err(Limit::Rewriting) => {
                let theory = self.reasoner.theory.clone();
                let is_known = |part: &Term| {
                    theory.is_value(part)
                        || part.op().is_some_and(|op| theory.is_constructor(op) || !theory.axioms_of(op).is_empty())
                };
                let is_closed = term.subterms().filter(|part| part.arguments().is_empty()).all(is_known);
                if let Some(normal) = is_closed.then(|| self.reasoner.run_machine(term)).flatten() {
                    return Ok(Derivation::new(term, &normal, How::Reduction));
                }
                self.note(Limit::Rewriting.to_string());
                Ok(Sequence::new(term).finish())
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

    /// A checked chain between two rewritten sides.
    pub(super) fn join(
        &mut self,
        sides: &[Arc<Derivation>; 2],
        effort: Effort,
        purpose: Option<String>,
    ) -> Result<Option<(Method, Chain)>, Stop> {
        let Some((method, derivation)) = self.search(sides, effort)? else { return Ok(None) };
        let hypotheses = self.reasoner.hypotheses().to_vec();
        Ok(Some((method, self.checked(&derivation, [&sides[0].from, &sides[1].from], &hypotheses, purpose)?)))
    }

    pub(super) fn checked(
        &mut self,
        derivation: &Arc<Derivation>,
        [from, to]: [&Term; 2],
        hypotheses: &[Arc<Axiom>],
        purpose: Option<String>,
    ) -> Result<Chain, Stop> {
        let mut replay = Replay::new(&mut self.reasoner, hypotheses);
        let confirmed = replay.confirm(derivation, from, to);
        self.used.append(&mut replay.used);
        if let Err(fault) = confirmed {
            self.reasoner.clock.check()?;
            return Err(Stop::Because(format!("a chain was found, but the checker rejects it: {fault}")));
        }
        Ok(Chain::new(self.reasoner.theory.module(), derivation, purpose))
    }

    fn search(
        &mut self,
        sides: &[Arc<Derivation>; 2],
        effort: Effort,
    ) -> Result<Option<(Method, Arc<Derivation>)>, Stop> {
        let (theory, [left, right]) = (self.reasoner.theory.clone(), sides.each_ref().map(|side| &side.to));
        let by_solver = || Some((Method::Solver, bridged(sides, Some(Derivation::new(left, right, How::Solver)))));
        let ends = sides.iter().flat_map(|side| [&side.from, &side.to]);
        if left == right {
            return Ok(Some((Method::Rewriting, bridged(sides, None))));
        } else if ends.clone().any(|term| term.size() > LARGEST_GOAL) {
            self.note(format!("terms of more than {LARGEST_GOAL} symbols are only rewritten"));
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
        } else if self.reasoner.oracle.shows_equal(left, right) {
            return Ok(by_solver());
        } else if self.reasoner.oracle.shows_equal_by(left, right, &remaining) {
            self.used.extend(remaining);
            return Ok(by_solver());
        }
        let found = if effort == Effort::Full { self.saturate(&mut saturation, LAST_GRAPH)? } else { None };
        if found.is_none() && saturation.is_some() && effort == Effort::Full {
            self.note(format!("saturation stopped at its limit of {LAST_GRAPH} e-nodes"));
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
        match outcome? {
            Saturated::Equal(derivation) => return Ok(Some((Method::Saturation, derivation))),
            Saturated::Contradiction(derivation) => {
                let hypotheses = self.reasoner.hypotheses().to_vec();
                let chain = self.checked(&derivation, [&derivation.from, &derivation.to], &hypotheses, None)?;
                let [a, b] =
                    [&derivation.from, &derivation.to].map(|term| show(self.reasoner.theory.signature(), term));
                let reasons: indexmap::IndexSet<String> =
                    chain.links.iter().map(|link| link.reason.to_string()).collect();
                let reasons = Vec::from_iter(reasons).join(", ");
                return Err(Stop::Because(format!(
                    "the equations contradict each other: {a} = {b} follows by {reasons}"
                )));
            }
            Saturated::Apart => {
                self.note("saturation found nothing more".into());
                *slot = None;
            }
            Saturated::Full => {}
        }
        Ok(None)
    }

    /// Finds definitions that were used although an earlier one overrides them in part. Says whether there were any.
    ///
    /// Read as axioms, `f(0) = 1` and `f(N) = 2` prove anything; the machine takes the first that applies.
    fn respect_order(&mut self) -> Result<bool, Stop> {
        let (theory, mut conflicts) = (self.reasoner.theory.clone(), Vec::new());
        for later in std::mem::take(&mut self.used) {
            let is_ordered = later.rule.is_some() && later.is_executable() && !later.is_otherwise();
            let Some(op) = later.left.op().filter(|_| is_ordered && !self.vetted.contains(&Arc::as_ptr(&later).addr()))
            else {
                continue;
            };
            self.compare_with_arguments(&later)?;
            let is_known = |earlier: &&Arc<Axiom>| theory.rivals(&later).any(|rival| Arc::ptr_eq(rival, earlier));
            // Z3 may have been told of thousands of these, and the theory has put them in order.
            let is_ground = |axiom: &Axiom| {
                axiom.variables.is_empty() && axiom.left.arguments().iter().all(|part| theory.is_value(part))
            };
            let is_later_ground = is_ground(&later) && theory.is_definition(&later);
            for earlier in theory.axioms_of(op).iter().take_while(|earlier| !Arc::ptr_eq(earlier, &later)) {
                if !(is_later_ground && is_ground(earlier) || is_known(&earlier)) && self.overrides(earlier, &later)? {
                    conflicts.push([earlier.clone(), later.clone()]);
                }
            }
            self.vetted.insert(Arc::as_ptr(&later).addr());
        }
        if !conflicts.is_empty() {
            self.reasoner.add_conflicts(&conflicts);
        }
        Ok(!conflicts.is_empty())
    }

    fn overrides(&mut self, earlier: &Axiom, later: &Axiom) -> Result<bool, Limit> {
        let theory = self.reasoner.theory.clone();
        let are_cases = theory.is_case(earlier) && theory.is_case(later);
        if are_cases && [earlier, later].iter().any(|axiom| theory.guard_of(axiom, &mut Vec::new()).is_none()) {
            return Ok(true);
        }
        Ok(match self.reasoner.compare(earlier, &[], later)? {
            Comparison::Agree => false,
            Comparison::Untested => are_cases,
            Comparison::Differ(found) => are_cases || found.results.iter().all(|result| theory.is_value(result)),
        })
    }

    /// Fails if the axiom gives a term another value than it has when an argument is rewritten first.
    fn compare_with_arguments(&mut self, outer: &Axiom) -> Result<(), Stop> {
        let theory = self.reasoner.theory.clone();
        for (path, op) in theory.calls_inside(&outer.left) {
            for inner in theory.axioms_of(op).iter().filter(|inner| theory.is_case(inner) && !inner.is_otherwise()) {
                if let Some(Overlap { term, condition, results }) =
                    self.reasoner.compare(outer, &path, inner)?.overlap()
                    && theory.as_bool(&condition) == Some(true)
                    && results.iter().all(|result| theory.is_value(result))
                {
                    let [term, a, b] = [&term, &results[0], &results[1]].map(|term| show(theory.signature(), term));
                    return Err(Stop::Because(format!("the equations contradict each other: {term} is {a} and {b}")));
                }
            }
        }
        Ok(())
    }
}

/// From the left side to its normal form, over the bridge, and back to the right side.
pub(super) fn bridged(sides: &[Arc<Derivation>; 2], bridge: Option<Arc<Derivation>>) -> Arc<Derivation> {
    let mut sequence = Sequence::new(&sides[0].from);
    let back = (!sides[1].is_empty()).then(|| sides[1].reversed());
    [sides[0].clone()].into_iter().chain(bridge).chain(back).for_each(|part| sequence.then(part));
    sequence.finish()
}
