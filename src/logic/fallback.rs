//! Z3 as the machine's last resort for a condition that rewriting leaves open.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::canonical::canonical;
use super::numbers::Numbers;
use super::{Axiom, Builtin, Clock, Oracle, Theory, show};
use crate::module::Module;
use crate::rewrite::{Cancel, Hosts, Limits, Machine, Settings, Solver};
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
    clock: Clock,
    /// What is left of [`PATIENCE`], where that applies.
    patience: Option<Duration>,
    current: Option<(Arc<Theory>, Oracle)>,
    warnings: Vec<Diagnostic>,
}

impl Fallback {
    pub fn new(hosts: &Hosts, cancel: &Cancel) -> Self {
        let (hosts, clock) =
            (hosts.clone(), Clock::start(&Limits { cancel: cancel.clone(), ..Limits::default() }, None));
        Self(Arc::new(Mutex::new(State { hosts, clock, patience: None, current: None, warnings: Vec::new() })))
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
        (state.clock, state.patience) = (Clock::start(limits, None), limits.timeout.is_none().then_some(PATIENCE));
    }

    pub fn take_warnings(&self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.state().warnings)
    }
}

impl Solver for Fallback {
    fn decide(&mut self, module: &Arc<Module>, condition: &Term) -> Option<bool> {
        const LARGEST: usize = 20_000;
        const MOST_WARNINGS: usize = 8;
        const MOST_ANSWERS: usize = 100_000;
        let (state, start) = (&mut *self.state(), Instant::now());
        if state.patience == Some(Duration::ZERO)
            || condition.size() > LARGEST
            || !mentions_arithmetic(module, condition)
        {
            return None;
        }
        let serves = |(theory, oracle): &(Arc<Theory>, Oracle)| {
            Arc::ptr_eq(theory.module(), module) && oracle.answer_count() < MOST_ANSWERS
        };
        if !state.current.as_ref().is_some_and(serves) {
            state.current = Some(prepare(module, &state.hosts, &state.clock));
        }
        let (theory, oracle) = state.current.as_mut()?;
        oracle.clock = state.clock.clone();
        oracle.review_assumptions();
        let verdict = oracle.decide(&canonical(module, condition));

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
}

/// Notes whether a machine has met a condition that neither rewriting nor its solver decides.
#[derive(Clone, Default)]
pub struct OpenConditions(Arc<AtomicBool>);

struct Watcher(OpenConditions, Option<Fallback>);

impl OpenConditions {
    /// Replaces the machine's solver.
    pub fn watch(machine: &mut Machine, solver: Option<Fallback>) -> Self {
        let open = Self::default();
        machine.set_solver(Some(Box::new(Watcher(open.clone(), solver))));
        open
    }

    pub fn were_met(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

impl Solver for Watcher {
    fn decide(&mut self, module: &Arc<Module>, condition: &Term) -> Option<bool> {
        let Self(OpenConditions(were_met), solver) = self;
        let verdict = solver.as_mut().and_then(|solver| solver.decide(module, condition));
        were_met.fetch_or(verdict.is_none(), Ordering::Relaxed);
        verdict
    }
}

fn mentions_arithmetic(module: &Module, condition: &Term) -> bool {
    let (signature, mut numbers) = (module.signature(), None);
    condition.subterms().any(|part| {
        let builtin = part.op().and_then(|op| Builtin::of(signature.operator(op)));
        builtin.is_some_and(|builtin| builtin.is_equality() || matches!(builtin, Builtin::Arithmetic(_))) && {
            let numbers = numbers.get_or_insert_with(|| Numbers::new(signature));
            part.arguments().iter().all(|argument| numbers.contains(signature.sorts(), argument.sort()))
        }
    })
}

/// Conditions arrive in normal form, so Z3 is told the normal forms of the calls in the assumptions.
fn prepare(module: &Arc<Module>, hosts: &Hosts, clock: &Clock) -> (Arc<Theory>, Oracle) {
    let theory = Arc::new(Theory::new(module));
    let (mut oracle, mut machine) = (Oracle::new(&theory, clock), None);
    let is_call = |part: &&Term| {
        part.op().is_some_and(|op| {
            theory.builtin(op).is_none() && theory.axioms_of(op).iter().any(|axiom| !axiom.variables.is_empty())
        })
    };
    let constraints = theory.assumptions().filter(|axiom| theory.builtin_at(&axiom.left).is_some());
    for call in constraints.flat_map(|axiom| axiom.left.subterms()).filter(is_call) {
        let machine = machine.get_or_insert_with(|| {
            let mut machine = Machine::new(module.clone(), hosts.clone());
            machine.set_settings(Settings { logical_equality: true, ..Settings::default() });
            machine.set_limits(Limits { max_rewrites: Some(100_000), ..clock.limits() });
            machine
        });
        if let Some(normal) = machine.reduce(call).ok().filter(|normal| normal != call) {
            oracle.learn(call, &canonical(module, &normal));
        }
    }
    (theory, oracle)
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
