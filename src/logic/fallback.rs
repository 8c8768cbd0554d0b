//! Z3 as the machine's last resort for a condition that rewriting leaves open.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::canonical::canonical;
use super::numbers::Numbers;
use super::{Axiom, Builtin, Oracle, Theory, show};
use crate::module::Module;
use crate::rewrite::{Cancel, Hosts, Limits, Machine, Settings, Solver};
use crate::smt::Unknown;
use crate::syntax::Diagnostic;
use crate::term::Term;

/// Clones share their cache and their warnings.
#[derive(Clone)]
pub struct Fallback(Arc<Mutex<State>>);

struct State {
    hosts: Hosts,
    cancel: Cancel,
    deadline: Option<Instant>,
    current: Option<(Arc<Theory>, Oracle)>,
    warnings: Vec<Diagnostic>,
}

impl Fallback {
    pub fn new(hosts: &Hosts, cancel: &Cancel) -> Self {
        let (hosts, cancel) = (hosts.clone(), cancel.clone());
        Self(Arc::new(Mutex::new(State { hosts, cancel, deadline: None, current: None, warnings: Vec::new() })))
    }

    pub fn boxed(self) -> Box<dyn Solver> {
        Box::new(self)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Starts the clock of a reduction.
    pub fn start(&self, limits: &Limits) {
        self.state().deadline = limits.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    }

    pub fn take_warnings(&self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.state().warnings)
    }
}

impl Solver for Fallback {
    fn decide(&mut self, module: &Arc<Module>, condition: &Term) -> Option<bool> {
        const LARGEST: usize = 20_000;
        const MOST_WARNINGS: usize = 8;
        if condition.size() > LARGEST || !mentions_arithmetic(module, condition) {
            return None;
        }
        let state = &mut *self.state();
        if !state.current.as_ref().is_some_and(|(theory, _)| Arc::ptr_eq(theory.module(), module)) {
            state.current = Some(prepare(module, &state.hosts, &state.cancel));
        }
        let (theory, oracle) = state.current.as_mut()?;
        oracle.deadline = state.deadline;
        oracle.review_assumptions();
        let verdict = oracle.decide(&canonical(module, condition));

        state.warnings.extend(oracle.contradiction.take().map(|axioms| theory.contradiction_warning(&axioms)));
        if let (None, Some(reason @ (Unknown::Timeout | Unknown::Incomplete(_)))) = (verdict, oracle.gave_up.take()) {
            let message = format!("`{}` stays undecided: {reason}", show(module.signature(), condition));
            state.warnings.push(Diagnostic::warning("undecided", message));
        }
        state.warnings.truncate(MOST_WARNINGS);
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
fn prepare(module: &Arc<Module>, hosts: &Hosts, cancel: &Cancel) -> (Arc<Theory>, Oracle) {
    let theory = Arc::new(Theory::new(module));
    let (mut oracle, mut machine) = (Oracle::new(&theory, cancel), None);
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
            machine.set_limits(Limits { max_rewrites: Some(100_000), cancel: cancel.clone(), ..Limits::default() });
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
