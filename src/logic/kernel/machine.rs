//! What the kernel lets the machine compute.
//!
//! The machine takes the first equation that it can show to apply, and compares normal forms. That is right on values,
//! and wrong on anything else. So it runs with a tripwire under each call that no equation answers.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Kernel;
use crate::logic::{Axiom, Builtin, Collection, Role, Theory};
use crate::module::{Module, RuleKind};
use crate::rewrite::{Budget, Halt, Machine, Settings, Solver};
use crate::signature::OpId;
use crate::term::Term;

pub(super) struct Computer {
    theory: Arc<Theory>,
    machine: Machine,
    with_tripwires: Option<Arc<Module>>,
}

/// Notes that a condition was left open.
struct Tripwire(Arc<AtomicBool>);

impl Solver for Tripwire {
    fn decide(&mut self, _: &Arc<Module>, _: &Term) -> Option<bool> {
        self.0.store(true, Ordering::Relaxed);
        None
    }
}

impl Computer {
    pub fn new(theory: &Arc<Theory>, mut machine: Machine) -> Self {
        machine.set_settings(Settings::default());
        machine.remove_solver();
        Self { theory: theory.clone(), machine, with_tripwires: None }
    }

    pub fn into_machine(self) -> Machine {
        self.machine
    }

    /// What the host makes of a call whose arguments need no reduction.
    pub fn call_host(&mut self, call: &Term, budget: &Budget) -> Option<Term> {
        self.reduce(self.theory.written().clone(), call, budget).ok()
    }

    fn reduce(&mut self, module: Arc<Module>, term: &Term, budget: &Budget) -> Result<Term, Halt> {
        let term = crate::logic::canonical::canonical(&module, term);
        self.machine.retarget(module);
        self.machine.set_budget(budget);
        let normal = self.machine.reduce(&term)?;
        self.machine.check_text(&normal)?;
        Ok(self.theory.canonical(&normal))
    }
}

impl Kernel {
    /// The value of a term, if the machine reaches one without meeting an unknown or a stuck call.
    pub fn compute(&mut self, term: &Term) -> Result<Option<Term>, Halt> {
        let theory = self.theory.clone();
        if !term.is_ground() || !theory.reach([term]).operators().all(|op| theory.runs_as_it_reads(op)) {
            return Ok(None);
        }
        let computer = &mut self.computer;
        if computer.with_tripwires.is_none() {
            let may_stick = theory.signature().operators().map(|(op, _)| op).filter(|&op| theory.may_stick(op));
            computer.with_tripwires = theory.written().with_tripwires(may_stick).map(Arc::new);
        }
        let Some(module) = computer.with_tripwires.clone() else { return Ok(None) };
        let tripped = Arc::new(AtomicBool::new(false));
        computer.machine.set_solver(Some(Box::new(Tripwire(tripped.clone()))));
        let normal = computer.reduce(module, term, &self.budget);
        computer.machine.remove_solver();
        if tripped.load(Ordering::Relaxed) {
            // Whatever limit came after that, more room would not have helped.
            return self.budget.check().map(|()| None);
        }
        let value = normal?;
        Ok(theory.is_value(&value).then_some(value))
    }
}

impl Theory {
    fn may_stick(&self, op: OpId) -> bool {
        match self.builtin(op) {
            // These always answer on values, or leave a condition open; `=` may not.
            Some(Builtin::Equal) => self.operator(op).has_theory(),
            Some(Builtin::Unequal | Builtin::Match | Builtin::HasSort | Builtin::If | Builtin::Search) => false,
            Some(Builtin::Collection(Collection::Empty | Collection::Put | Collection::Append)) => false,
            Some(builtin) if builtin.is_connective() => false,
            _ => !self.builds_values(op),
        }
    }

    /// Whether the machine's way with an operator, on values, is what its equations say.
    fn runs_as_it_reads(&self, op: OpId) -> bool {
        let operator = self.operator(op);
        let reaches_top = operator.attributes.strategy.as_deref().is_none_or(|strategy| strategy.contains(&0));
        let sees_values = (reaches_top || self.builds_values(op))
            && (0..operator.arity()).all(|place| self.is_reduced_first(op, place));
        // Where order matters, a pattern that does not match a value must also differ from it.
        let is_ordered = self.axioms_of(op).iter().any(|axiom| self.is_withheld(axiom));
        let is_exact =
            |part: &Term| !self.is_computed(part) && (!is_ordered || part.op().is_none_or(|op| self.builds_values(op)));
        let is_plain = |axiom: &Arc<Axiom>| {
            let matched = axiom.conditions.iter().filter_map(|condition| self.as_match(condition));
            let mut patterns = axiom.patterns().chain(matched.flat_map(|[pattern, _]| pattern.subterms()));
            // An equation that `assoc` contradicts gives other results for other brackets.
            let keeps_attributes = self.is_usable(axiom) || !operator.has_theory();
            !axiom.is_executable
                || keeps_attributes && patterns.all(is_exact) && axiom.fixed_variables().next().is_none()
        };
        match self.builtin(op) {
            Some(Builtin::Search) => {
                let transitions = self.module().all_rules().filter(|rule| rule.kind == RuleKind::Transition);
                transitions.map(|rule| &rule.left).all(|left| self.is_pattern(left))
            }
            Some(builtin) => builtin != Builtin::Syntactic,
            None if self.role(op) == Role::Function && self.quotes_arguments(op) => true,
            None => sees_values && self.axioms_of(op).iter().all(is_plain),
        }
    }
}
