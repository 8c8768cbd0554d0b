//! Z3 as the machine's last resort for a condition that rewriting leaves open.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::kernel::{Argument, Inference, Rejection, Sequent};
use super::theory::Numbers;
use super::{Axiom, Derivation, Reach, Reasoner, Scope, SolverUse, Theory, establish, is_endless, show};
use crate::module::Module;
use crate::rewrite::{Budget, Cancel, Halt, Hosts, Limits, Machine, Solver};
use crate::smt::Unknown;
use crate::syntax::Diagnostic;
use crate::term::Term;

/// The time that Z3 has in one reduction, unless the limits name a time for the whole.
const PATIENCE: Duration = Duration::from_secs(10);

/// Clones share their cache and their warnings.
#[derive(Clone)]
pub struct Fallback(Arc<Mutex<State>>);

struct State {
    hosts: Hosts,
    budget: Budget,
    /// What is left of [`PATIENCE`], where that applies.
    patience: Option<Duration>,
    current: Option<Judge>,
    warnings: Vec<Diagnostic>,
}

impl Fallback {
    pub fn new(hosts: &Hosts, cancel: &Cancel) -> Self {
        let (hosts, budget) = (hosts.clone(), Budget::start(&Limits::default().with_cancel(cancel.clone())));
        Self(Arc::new(Mutex::new(State { hosts, budget, patience: None, current: None, warnings: Vec::new() })))
    }

    pub fn boxed(self) -> Box<dyn Solver> {
        Box::new(self)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Starts the clock of a reduction.
    pub fn start(&self, limits: &Limits) {
        let state = &mut *self.state();
        (state.budget, state.patience) = (Budget::start(limits), limits.timeout.is_none().then_some(PATIENCE));
    }

    pub fn take_warnings(&self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.state().warnings)
    }
}

impl Solver for Fallback {
    fn decide(&mut self, module: &Arc<Module>, condition: &Term) -> Option<bool> {
        const LARGEST: usize = 20_000;
        const MOST_WARNINGS: usize = 8;
        let (state, start) = (&mut *self.state(), Instant::now());
        if state.patience == Some(Duration::ZERO)
            || condition.size() > LARGEST
            || !Numbers::new(module.signature()).are_computed_in(module.signature(), condition)
        {
            return None;
        }
        let judge = Judge::for_condition(state.current.take(), module, condition, &state.hosts, &state.budget);
        let judge = state.current.insert(judge.ok()?);
        judge.reasoner.oracle.review_assumptions();
        let verdict = judge.decide(condition);

        let Reasoner { theory, oracle, .. } = &mut judge.reasoner;
        state.warnings.extend(oracle.contradiction.take().map(|axioms| theory.contradiction_warning(&axioms)));
        if let (None, Some(reason @ (Unknown::Timeout | Unknown::Incomplete(_)))) = (verdict, oracle.gave_up.take()) {
            let message = format!("`{}` stays undecided: {reason}", show(module.signature(), condition));
            state.warnings.push(Diagnostic::warning("undecided", message));
        }
        state.warnings.truncate(MOST_WARNINGS);
        state.patience = state.patience.map(|left| left.saturating_sub(start.elapsed()));
        if state.patience == Some(Duration::ZERO) {
            let message =
                format!("Z3 has had its {} seconds, and is asked no more in this reduction", PATIENCE.as_secs());
            state.warnings.push(Diagnostic::warning("undecided", message).help("`--timeout` sets another limit"));
        }
        verdict
    }

    fn is_useful_in(&self, module: &Module) -> bool {
        Numbers::are_in(module.signature())
    }
}

/// Decides the conditions of one module. It closes no sort, since a reduction could not say that it has.
struct Judge {
    reasoner: Reasoner,
    reach: Reach,
    /// The conditions that the theory was established for.
    conditions: Vec<Term>,
    /// Conditions arrive in normal form, so Z3 is told the normal forms of the calls in the assumptions.
    lemmas: Vec<(Arc<Axiom>, Arc<Derivation>)>,
}

impl Judge {
    /// The last judge, if that has examined all that the condition holds.
    fn for_condition(
        last: Option<Self>,
        module: &Arc<Module>,
        condition: &Term,
        hosts: &Hosts,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        const MOST_ANSWERS: usize = 100_000;
        let mut conditions = vec![condition.clone()];
        if let Some(mut last) = last.filter(|last| Arc::ptr_eq(last.reasoner.theory.written(), module)) {
            let is_known = condition.subterms().filter_map(Term::op).all(|op| last.reach.contains(op));
            if is_known && last.reasoner.oracle.kernel.solver.answer_count() < MOST_ANSWERS {
                last.reasoner.oracle.kernel.set_budget(budget);
                return Ok(last);
            }
            conditions.append(&mut last.conditions);
        }
        let (machine, terms) = (Machine::new(module.clone(), hosts.clone()), Vec::from_iter(&conditions));
        let (mut reasoner, reach) = establish(machine, &Scope::Questions(&terms), budget, true)?;
        reasoner.solver_use = SolverUse::Never;
        let mut lemmas = Vec::new();
        for call in reasoner.theory.clone().assumed_calls() {
            match reasoner.normalise_fully(call, false) {
                Ok(way) if !way.is_empty() => lemmas.push((Axiom::equation(call.clone(), way.to.clone()), way)),
                Err(halt) if !is_endless(&halt) => return Err(halt),
                _ => {}
            }
        }
        reasoner.set_hypotheses(&lemmas.iter().map(|(lemma, _)| lemma.clone()).collect::<Vec<_>>());
        Ok(Self { reasoner, reach, conditions, lemmas })
    }

    fn decide(&mut self, condition: &Term) -> Option<bool> {
        let condition = self.reasoner.theory.canonical(condition);
        [true, false].into_iter().find(|&value| self.shows(&condition, value).unwrap_or(false))
    }

    fn shows(&mut self, condition: &Term, value: bool) -> Result<bool, Rejection> {
        let reasoner = &mut self.reasoner;
        let step = reasoner.theory.truth(value).and_then(|truth| reasoner.oracle.equate(condition, &truth, &[]));
        let Some(step) = step else { return Ok(false) };
        let mut goal = Sequent::claiming(Axiom::new(step.from.clone(), step.to.clone(), Vec::new(), Vec::new()));
        let mut argument = Argument::new(&reasoner.theory, &goal);
        for (lemma, way) in &self.lemmas {
            let goals = reasoner.infer(&mut argument, &goal, Inference::Lemma(lemma.clone()))?;
            reasoner.join(&mut argument, &goals[1], 0, way.clone())?;
            goal = goals[0].clone();
        }
        reasoner.join(&mut argument, &goal, 0, step)?;
        Ok(argument.conclude().is_some())
    }
}

impl Theory {
    pub fn contradiction_warning(&self, axioms: &[Arc<Axiom>]) -> Diagnostic {
        let stated = axioms.iter().filter(|axiom| axiom.rule.is_some());
        let written = stated.clone().map(|axiom| {
            format!("`{} = {}`", show(self.signature(), &axiom.left), show(self.signature(), &axiom.right))
        });
        let message = format!("the assumptions are contradictory: {}", written.collect::<Vec<_>>().join(", "));
        let mut places = stated.filter_map(|axiom| axiom.rule.as_ref()?.span.as_ref());
        let mut warning = Diagnostic::warning("contradiction", message).help("Z3 decides nothing that rests on them");
        warning.span = places.next().cloned();
        places.fold(warning, |warning, place| warning.label(place, "this is assumed too"))
    }
}
