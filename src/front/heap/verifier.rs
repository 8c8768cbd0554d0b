//! Verifies the properties of a problem one after another.

use std::collections::BTreeSet;
use std::num::NonZeroU64;
use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexSet;

use super::automaton::Automaton;
use super::candidates::Given;
use super::changes::Reliance;
use super::concrete::Observer;
use super::describe::Describer;
use super::effort::{Effort, Stop};
use super::flow::Flow;
use super::formula::Formula;
use super::product::{Meanings, Product};
use super::refinement::{Outcome, Progress, Refinement};
use super::report::{ConcreteState, Report, Trace, Verdict};
use super::specification::Specification;
use super::syntax::{Expression, Operator, Problem};
use super::terms::Vocabulary;
use crate::front::limits;
use crate::{Diagnostic, Module, Session, Value};

/// The module of the prelude that the verifier runs on.
pub const SPECIFICATION: &str = "HEAP-VERIFIER";

const WORK_FOR_THE_FLOW: u64 = 100_000_000;
const WORK_FOR_AN_AUTOMATON: u64 = 20_000_000;
const WORK_FOR_A_DRAWING: u64 = 20_000_000;

/// How hard to try, and what to report.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Multiplies the work that is done on a property before the answer is `unknown`.
    pub effort: NonZeroU64,
    /// Whether each report holds the abstract system, for [`Report::dot`].
    pub draw: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { effort: NonZeroU64::MIN, draw: false }
    }
}

/// Gives a report for each property, in the order of the file. An error means that the specification is at fault.
pub struct Verifier<'p> {
    problem: &'p Problem,
    specification: Specification<'p>,
    flow: Result<Flow<'p>, Stop>,
    /// Each predicate as a term, and what it says of a heap.
    claims: Result<Vec<(Value, Formula)>, Stop>,
    /// The predicates that no property mentions.
    hints: BTreeSet<usize>,
    reliance: Reliance,
    options: Options,
    verified: usize,
}

impl<'p> Verifier<'p> {
    /// `module` is [`SPECIFICATION`] or an extension of it. The session's limits are for all properties together.
    pub fn new(
        session: &Session,
        module: &Arc<Module>,
        problem: &'p Problem,
        options: Options,
    ) -> Result<Self, Diagnostic> {
        let reliance = Reliance::new(&session.changes(SPECIFICATION, module)?, module.signature());
        let mut machine = session.machine(module);
        let budget = limits::start(&mut machine, &session.options().limits, None);
        let effort = Rc::new(Effort::new(budget, options.effort.get()));
        let mut specification = Specification::new(machine, Vocabulary::new(module)?, &problem.names, effort.clone());
        let change = reliance.against_flow.as_deref();
        let flow = effort.at_most(WORK_FOR_THE_FLOW, || Flow::new(&mut specification, &problem.program, change));
        let claims = problem.predicates.values().map(|predicate| specification.claim(predicate)).collect();
        let mut hints: BTreeSet<usize> = (0..problem.predicates.len()).collect();
        for used in problem.properties.values().flat_map(Expression::predicates) {
            hints.remove(&used);
        }
        Ok(Self { problem, specification, flow, claims, hints, reliance, options, verified: 0 })
    }

    fn verify(&mut self, property: &Expression, report: &mut Report) -> Result<(), Stop> {
        let (problem, specification) = (self.problem, &mut self.specification);
        let (flow, effort) = (self.flow.as_ref().map_err(Stop::clone)?, specification.effort.clone());
        let own = property.predicates();
        let claims = self.claims.as_ref().map_err(Stop::clone)?;
        let (meanings, mut observer) = observe(specification, problem, claims, &own)?;
        let is_faithful = self.reliance.against_proofs.is_none();
        // Changed equations may look at any cell.
        observer.sees_garbage |= !is_faithful;
        let product = effort.at_most(WORK_FOR_AN_AUTOMATON, || {
            Product::new(specification, flow, Automaton::violating(property, &effort)?, &meanings)
        })?;
        let on_heap = |numbers: Vec<usize>| numbers.into_iter().map(|number| meanings.on_heap[number]).collect();
        let given = Given {
            own: on_heap(own.clone()),
            hints: on_heap(self.hints.iter().copied().collect()),
            all: meanings.on_heap.clone(),
        };
        let mut progress = Progress::default();
        let mut refinement =
            Refinement { specification, product: &product, observer: &observer, progress: &mut progress, is_faithful };
        let outcome = refinement.settle(&given);

        let mut describer =
            Describer { specification, problem, product: &product, meanings: &meanings, invented: IndexSet::new() };
        describer.findings(&progress, report);
        if !matches!(outcome, Ok(Outcome::Holds | Outcome::Fails(_))) {
            report.abstract_trace = describer.trace(&progress);
            report.legend = describer.legend();
        }
        match outcome? {
            Outcome::Holds if let Some(change) = &self.reliance.against_proofs => {
                report.reason = Some(format!(
                    "{change}, and a proof rests on the built-in meaning of that; no run was found that violates the property"
                ));
            }
            Outcome::Holds => report.verdict = Verdict::Holds,
            Outcome::Fails(_) if let Some(change) = &self.reliance.against_runs => {
                return Err(Stop::Unfollowable(change.clone()));
            }
            Outcome::Fails(run) => {
                let state = |state: super::concrete::State| ConcreteState {
                    at: flow.name(state.point, &problem.names),
                    heap: state.heap,
                };
                report.verdict = Verdict::Fails;
                report.counterexample =
                    Some(Trace { states: run.states.into_iter().map(state).collect(), repeats_from: run.repeats_from });
            }
            Outcome::MayNotTerminate => {
                report.reason =
                    Some("it depends on a loop ending, which the method cannot prove; no endless run was found".into());
            }
            Outcome::NoPredicatesFound => {
                report.reason = Some(
                    "no predicates were found that exclude the abstract counterexample, and no heap that follows it"
                        .into(),
                );
            }
        }
        if self.options.draw {
            let drawn: Vec<Formula> = own.iter().chain(&self.hints).map(|&number| meanings.on_heap[number]).collect();
            report.system = effort.within(WORK_FOR_A_DRAWING, || describer.system(&progress, &drawn))?;
            report.legend = describer.legend();
        }
        Ok(())
    }
}

impl Iterator for Verifier<'_> {
    type Item = Result<Report, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        let (name, property) = self.problem.properties.get_index(self.verified)?;
        self.verified += 1;
        let mut report = Report::unknown(name, &self.problem.names);
        match self.verify(property, &mut report) {
            Err(stuck @ Stop::Stuck(_)) => {
                let error = Diagnostic::error("stuck-specification", stuck.to_string());
                return Some(Err(error.help("the equations in use for that operator leave a case open")));
            }
            Err(stop) if report.verdict == Verdict::Unknown => report.reason = Some(stop.to_string()),
            _ => {}
        }
        if let (Some(reason), Some(change)) = (&mut report.reason, &self.reliance.against_proofs)
            && !reason.starts_with(change)
        {
            *reason += &format!("; also, {change}, which rules out a proof");
        }
        Some(Ok(report))
    }
}

/// What all predicates mean, and how to evaluate those of one property on a concrete state.
fn observe(
    specification: &mut Specification,
    problem: &Problem,
    claims: &[(Value, Formula)],
    own: &[usize],
) -> Result<(Meanings, Observer), Stop> {
    let on_heap: Vec<Formula> = claims.iter().map(|&(_, formula)| formula).collect();
    let claims = own.iter().map(|&number| (number, claims[number].0.clone())).collect();
    let is_backward = |operator| matches!(operator, Operator::Modal(_, modality) if modality.backward);
    let sees_garbage = own.iter().any(|&number| problem.predicates[number].operators().any(is_backward));
    let observer = Observer { claims, predicate_count: on_heap.len(), sees_garbage };
    let aborted = specification.aborted()?;
    Ok((Meanings { on_heap, after_abort: observer.truths(specification, &aborted)? }, observer))
}
