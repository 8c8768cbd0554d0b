//! Verifies the properties of a problem: first all of them cheaply, then those that are left one after another.

use std::collections::{BTreeSet, VecDeque};
use std::num::NonZeroU64;
use std::ops::Range;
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
use super::sampling::Sampler;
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
const WORK_FOR_A_CHEAP_PASS: u64 = 3_000_000;

/// Every property has the cheap pass before any has the full one, so that a hard one does not starve the rest.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pass {
    Cheap,
    Full,
}

/// How hard to try, and what to report.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Multiplies the work that is done on a property before the answer is `unknown`.
    pub effort: NonZeroU64,
    /// Whether each report holds the abstract system, for [`Report::dot`].
    pub draw: bool,
    /// Whether the program is run on random heaps before a proof is tried, or only after one has failed.
    pub sample_first: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { effort: NonZeroU64::MIN, draw: false, sample_first: true }
    }
}

impl Options {
    /// The rounds of random heaps before a proof is tried, and after it has failed.
    fn sampling_rounds(self, pass: Pass) -> (Range<u64>, Range<u64>) {
        let end = self.effort.get().saturating_add(1);
        match pass {
            _ if !self.sample_first => (0..0, 0..end),
            Pass::Cheap => (0..1, 0..0),
            Pass::Full => (1..2, 2..end),
        }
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
    /// For each property still to be reported, its report if the cheap pass has settled it.
    settled: VecDeque<Option<Report>>,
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
        Ok(Self {
            problem,
            specification,
            flow,
            claims,
            hints,
            reliance,
            options,
            verified: 0,
            settled: VecDeque::new(),
        })
    }

    fn verify(&mut self, property: &Expression, pass: Pass, report: &mut Report) -> Result<(), Stop> {
        let (problem, specification) = (self.problem, &mut self.specification);
        let (flow, effort) = (self.flow.as_ref().map_err(Stop::clone)?, specification.effort.clone());
        let own = property.predicates();
        let claims = self.claims.as_ref().map_err(Stop::clone)?;
        let (meanings, mut observer) = observe(specification, problem, claims, &own)?;
        // Changed equations may look at any cell.
        observer.sees_garbage |= self.reliance.against_proofs.is_some();
        let allowance = if pass == Pass::Cheap { WORK_FOR_A_CHEAP_PASS } else { u64::MAX };
        let outline = effort.briefly(allowance, || {
            effort.at_most(WORK_FOR_AN_AUTOMATON, || {
                Product::outline(specification, flow, Automaton::violating(property, &effort)?.into(), &meanings)
            })
        })?;
        let on_heap = |numbers: Vec<usize>| numbers.into_iter().map(|number| meanings.on_heap[number]).collect();
        let given = Given {
            own: on_heap(own.clone()),
            hints: on_heap(self.hints.iter().copied().collect()),
            all: meanings.on_heap.clone(),
        };
        let sample = |specification: &mut Specification, rounds: Range<u64>| {
            let mut sampler = Sampler { specification, product: &outline, observer: &observer };
            rounds.into_iter().find_map(|round| sampler.search(round).transpose()).transpose()
        };
        let (early, late) = self.options.sampling_rounds(pass);
        let (mut product, mut progress) = (None, Progress::default());
        let mut outcome = match sample(specification, early)? {
            Some(run) => Ok(Outcome::Fails(run)),
            None => effort.briefly(allowance, || {
                let build = || Product::new(specification, flow, outline.automaton.clone(), &meanings);
                let product = product.insert(effort.at_most(WORK_FOR_AN_AUTOMATON, build)?);
                Refinement { specification, product, observer: &observer, progress: &mut progress }.settle(&given)
            }),
        };
        let is_open = match &outcome {
            Ok(Outcome::Holds) => self.reliance.against_proofs.is_some(),
            Ok(Outcome::MayNotTerminate | Outcome::NoPredicatesFound) | Err(Stop::Effort | Stop::TooLarge(_)) => true,
            Ok(Outcome::Fails(_)) | Err(_) => false,
        };
        if is_open && pass == Pass::Cheap {
            return Ok(());
        } else if is_open && let Some(found) = sample(specification, late).transpose() {
            outcome = found.map(Outcome::Fails);
        }

        let product = product.as_ref().unwrap_or(&outline);
        let mut describer =
            Describer { specification, problem, product, meanings: &meanings, invented: IndexSet::new() };
        describer.findings(&progress, report);
        if !matches!(outcome, Ok(Outcome::Holds | Outcome::Fails(_))) {
            report.abstract_trace = describer.trace(&progress);
            report.legend = describer.legend();
        }
        let advice = if progress.lacked_effort { "; a higher `--effort` may help" } else { "" };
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
                report.reason = Some(format!(
                    "it depends on a loop ending; no rank was found that shows it, and no endless run{advice}"
                ));
            }
            Outcome::NoPredicatesFound => {
                report.reason = Some(format!(
                    "no predicates were found that exclude the abstract counterexample, and no heap that follows it{advice}"
                ));
            }
        }
        if self.options.draw {
            let drawn: Vec<Formula> = own.iter().chain(&self.hints).map(|&number| meanings.on_heap[number]).collect();
            report.system = effort.within(WORK_FOR_A_DRAWING, || describer.system(&progress, &drawn))?;
            report.legend = describer.legend();
        }
        Ok(())
    }

    /// Whatever stops this pass is met again in the full one, and reported there.
    fn settle_cheaply(&mut self, name: &str, property: &Expression) -> Option<Report> {
        let mut report = Report::unknown(name, &self.problem.names);
        let is_stuck = matches!(self.verify(property, Pass::Cheap, &mut report), Err(Stop::Stuck(_)));
        (!is_stuck && report.verdict != Verdict::Unknown).then_some(report)
    }
}

impl Iterator for Verifier<'_> {
    type Item = Result<Report, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        let properties = &self.problem.properties;
        let (name, property) = properties.get_index(self.verified)?;
        if self.verified == 0 {
            self.settled = properties.iter().map(|(name, property)| self.settle_cheaply(name, property)).collect();
        }
        self.verified += 1;
        if let Some(report) = self.settled.pop_front().flatten() {
            return Some(Ok(report));
        }
        let mut report = Report::unknown(name, &self.problem.names);
        match self.verify(property, Pass::Full, &mut report) {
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
