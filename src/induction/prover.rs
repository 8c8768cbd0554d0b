//! Reasoning within one goal: reducing, assuming, and finding that the assumptions contradict each other.

use std::sync::Arc;
use std::time::Duration;

use super::audit::preempted;
use super::constructors::shapes;
use super::{Audit, Goal};
use crate::logic::canonical::canonical;
use crate::logic::{Clock, Fallback, OpenConditions, Reasoner, trace};
use crate::module::{Module, Rule, RuleKind};
use crate::rewrite::{Halt, Hosts, Limits, Machine, Settings, Solver};
use crate::signature::LiteralClass;
use crate::syntax::Diagnostic;
use crate::term::{Term, Variable};

/// The time for one command, unless the limits name another.
const PATIENCE: Duration = Duration::from_secs(60);
/// Under the default limits, the rewrites and bytes after which a reduction is taken to be endless, as a hypothesis
/// can easily make it.
const BUDGET: (u64, usize) = (50_000_000, 256 << 20);
/// The same for a reduction that the proof can do without.
const OPTIONAL_BUDGET: (u64, usize) = (200_000, 16 << 20);

/// Why a tactic has not been applied.
#[derive(Debug)]
pub(crate) enum Failure {
    Halted(Halt),
    /// It does not fit the goal, for the given reason.
    Unfit(String),
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Self {
        Self::Halted(halt)
    }
}

/// Applies the tactics of one command.
pub(crate) struct Prover {
    machine: Machine,
    hosts: Hosts,
    pub clock: Clock,
    audit: Arc<Audit>,
    open_conditions: OpenConditions,
    /// Decides arithmetic.
    solver: Option<Fallback>,
    /// Why terms were left as they are.
    pub warnings: Vec<Diagnostic>,
}

/// The built-in operator with the given host function, applied.
pub(super) fn connect(module: &Module, host: &str, arguments: impl IntoIterator<Item = Term>) -> Result<Term, Failure> {
    let mut operators = module.signature().operators();
    let (op, _) = operators
        .find(|(_, operator)| operator.attributes.host.is_some_and(|name| name == host))
        .ok_or_else(needs_bool)?;
    Ok(Term::apply(module.signature(), op, arguments))
}

fn needs_bool() -> Failure {
    Failure::Unfit("the prover needs a module that imports BOOL".into())
}

pub(super) fn truth(module: &Module, value: bool) -> Result<Term, Failure> {
    Term::truth(module.signature(), value).ok_or_else(needs_bool)
}

/// The Boolean term that says that two terms are equal.
pub(super) fn equality(module: &Module, left: &Term, right: &Term) -> Result<Term, Failure> {
    let is_boolean = |term: &Term| truth(module, true).is_ok_and(|truth| truth.sort() == term.sort());
    for (formula, other) in [(left, right), (right, left)] {
        match other.as_bool(module.signature()).filter(|_| is_boolean(formula)) {
            Some(true) => return Ok(formula.clone()),
            Some(false) => return connect(module, "not", [formula.clone()]),
            None => {}
        }
    }
    connect(module, "same", [left.clone(), right.clone()])
}

/// The Boolean term that says what an equation says.
pub(super) fn formula(module: &Module, equation: &Rule) -> Result<Term, Failure> {
    let conclusion = equality(module, &equation.left, &equation.right)?;
    match &equation.condition {
        Some(condition) => connect(module, "implies", [condition.clone(), conclusion]),
        None => Ok(conclusion),
    }
}

fn is_ground(rule: &Rule) -> bool {
    rule.terms().all(Term::is_ground)
}

impl Prover {
    /// `solver` shows assumptions contradictory; if `decides_conditions`, it serves reductions too.
    pub fn new(
        mut machine: Machine,
        hosts: &Hosts,
        limits: &Limits,
        audit: Arc<Audit>,
        solver: Option<Fallback>,
        decides_conditions: bool,
    ) -> Self {
        let (mut limits, usual) = (limits.clone(), Limits::default());
        if limits.max_rewrites == usual.max_rewrites {
            limits.max_rewrites = Some(BUDGET.0);
        }
        if limits.max_memory == usual.max_memory {
            limits.max_memory = BUDGET.1;
        }
        let clock = Clock::start(&limits, Some(PATIENCE));
        solver.iter().for_each(|solver| solver.start(&clock.limits()));
        machine.set_settings(Settings { logical_equality: true, ..machine.settings() });
        let open_conditions = OpenConditions::watch(&mut machine, solver.clone().filter(|_| decides_conditions));
        Self { machine, hosts: hosts.clone(), clock, audit, open_conditions, solver, warnings: Vec::new() }
    }

    pub(super) fn reduce(&mut self, module: &Arc<Module>, term: &Term) -> Result<Term, Halt> {
        self.reduce_within(module, term, self.clock.limits())
    }

    /// The normal form, or the term itself if the way there need not hold of all values.
    fn reduce_within(&mut self, module: &Arc<Module>, term: &Term, limits: Limits) -> Result<Term, Halt> {
        self.clock.check()?;
        self.machine.retarget(module.clone());
        self.machine.set_limits(limits);
        let mut result = self.machine.reduce(term)?;
        self.machine.check_text(&result)?;
        if self.audit.is_needed(module, term, self.open_conditions.were_met()) {
            result = self.audited(module, term)?.unwrap_or_else(|warning| {
                self.warnings.push(warning);
                term.clone()
            });
        }
        Ok(self.machine.canonical(&result))
    }

    fn audited(&mut self, module: &Arc<Module>, term: &Term) -> Result<Result<Term, Diagnostic>, Halt> {
        let (Some(result), steps) = trace(&mut self.machine, term, &self.clock)? else {
            let message = "a reduction is left out: its steps must be examined, and they are too many";
            return Ok(Err(Diagnostic::warning("not-reduced", message)));
        };
        let mut reasoner = None;
        for step in &steps {
            let mut fault = self.audit.fault(module, step);
            for earlier in step.rule.iter().flat_map(|rule| self.audit.rivals(rule)) {
                let reasoner: &mut Reasoner = reasoner.get_or_insert_with(|| self.reasoner(module));
                if fault.is_none() && !reasoner.rules_out(earlier, &canonical(module, &step.redex))? {
                    fault = Some(preempted(module, step, earlier));
                }
            }
            if let Some(fault) = fault {
                return Ok(Err(fault));
            }
        }
        Ok(Ok(result))
    }

    fn reasoner(&self, module: &Arc<Module>) -> Reasoner {
        let mut reasoner = Reasoner::new(Machine::new(module.clone(), self.hosts.clone()), &self.clock.limits());
        reasoner.asks_solver = self.solver.is_some();
        self.audit.instruct(&mut reasoner);
        reasoner
    }

    /// An equal term: the normal form, unless that is out of easy reach.
    fn simplify(&mut self, module: &Arc<Module>, term: &Term) -> Result<Term, Halt> {
        let (mut limits, (rewrites, bytes)) = (self.clock.limits(), OPTIONAL_BUDGET);
        limits.max_rewrites = Some(limits.max_rewrites.map_or(rewrites, |most| most.min(rewrites)));
        limits.max_memory = limits.max_memory.min(bytes);
        match self.reduce_within(module, term, limits) {
            Err(Halt::Rewrites | Halt::Work | Halt::Memory | Halt::HugeText(_) | Halt::Loop(_)) => Ok(term.clone()),
            other => other,
        }
    }

    /// The truth value that a term is easily shown to have.
    pub(super) fn value(&mut self, module: &Arc<Module>, term: &Term) -> Result<Option<bool>, Halt> {
        Ok(self.simplify(module, term)?.as_bool(module.signature()))
    }

    /// A substitution under which `pattern` is `term`.
    pub(super) fn first_match(
        &mut self,
        module: &Arc<Module>,
        pattern: &Term,
        term: &Term,
    ) -> Result<Option<Vec<(Variable, Term)>>, Halt> {
        self.machine.retarget(module.clone());
        self.machine.set_limits(self.clock.limits());
        Ok(self.machine.occurrences(pattern, term, false, 1)?.pop().map(|found| found.bindings))
    }

    /// The sentence with its terms in normal form.
    pub(super) fn normalise(&mut self, module: &Arc<Module>, sentence: &Rule) -> Result<Rule, Halt> {
        let condition = sentence.condition.as_ref().map(|condition| self.reduce(module, condition)).transpose()?;
        let condition = condition.filter(|condition| condition.as_bool(module.signature()) != Some(true));
        let (left, right) = (self.reduce(module, &sentence.left)?, self.reduce(module, &sentence.right)?);
        Ok(Rule { left, right, condition, ..sentence.clone() })
    }

    /// Whether a sentence in normal form plainly holds.
    pub(super) fn is_evident(&mut self, module: &Arc<Module>, sentence: &Rule) -> Result<bool, Failure> {
        let condition = sentence.condition.as_ref().and_then(|condition| condition.as_bool(module.signature()));
        Ok(sentence.left == sentence.right
            || condition == Some(false)
            || self.value(module, &equality(module, &sentence.left, &sentence.right)?)? == Some(true))
    }

    /// Assumes that two ground terms are equal, by equations that will apply: from normal forms, and towards values.
    pub(super) fn assume_equal(
        &mut self,
        goal: &mut Goal,
        left: &Term,
        right: &Term,
        label: &str,
    ) -> Result<(), Failure> {
        let mut pending = vec![(left.clone(), right.clone())];
        // The user's equations for `=` could lead round in circles.
        let mut steps = 0..1000;
        while let Some((left, right)) = pending.pop() {
            let module = goal.module();
            let signature = module.signature();
            let (mut left, mut right) = (self.reduce(&module, &left)?, self.reduce(&module, &right)?);
            let is_value = |term: &Term| {
                term.subterms().all(|part| part.op().is_none_or(|op| signature.operator(op).is_constructor()))
            };
            if is_value(&left) && !is_value(&right) || right.subterms().any(|part| *part == left) {
                std::mem::swap(&mut left, &mut right);
            }
            let (host, value) = (left.host(signature).filter(|_| steps.next().is_some()), right.as_bool(signature));
            let rest: Vec<&Term> =
                left.arguments().iter().filter(|part| part.as_bool(signature) != Some(true)).collect();
            match (host, value, left.arguments()) {
                _ if left == right => {}
                (Some("same" | "equal"), Some(true), [a, b]) | (Some("unequal"), Some(false), [a, b]) => {
                    pending.push((a.clone(), b.clone()))
                }
                (Some("same"), Some(false), [a, b])
                    if a.as_bool(signature).or(b.as_bool(signature)).is_some() && equality(&module, a, b)? != left =>
                {
                    pending.push((equality(&module, a, b)?, right));
                }
                (Some("and" | "and-also"), Some(true), parts) => {
                    pending.extend(parts.iter().rev().map(|part| (part.clone(), right.clone())))
                }
                (Some("xor"), Some(value), [_, _]) if rest.len() == 1 => {
                    pending.push((rest[0].clone(), truth(&module, !value)?))
                }
                _ => goal.assume(Rule { executable: true, ..Rule::equation(left, right) }, label),
            }
        }
        Ok(())
    }

    /// Assumes that a ground Boolean term has the given value.
    pub(super) fn assume_value(
        &mut self,
        goal: &mut Goal,
        formula: &Term,
        value: bool,
        label: &str,
    ) -> Result<(), Failure> {
        let value = truth(&goal.base, value)?;
        self.assume_equal(goal, formula, &value, label)
    }

    /// Whether the assumptions have been shown to have no model.
    pub(super) fn is_contradictory(&mut self, goal: &Goal) -> Result<bool, Failure> {
        let module = goal.module();
        let is_absurd =
            |rule: &&Arc<Rule>| !rule.built_in && rule.left.as_bool(module.signature()).is_some() && is_ground(rule);
        for rule in goal.base.all_rules().filter(is_absurd).filter(|rule| rule.kind == RuleKind::Equation) {
            if self.is_refuted(&module, rule)? {
                return Ok(true);
            }
        }
        for (position, assumption) in
            goal.assumptions.iter().enumerate().filter(|(_, assumption)| is_ground(assumption))
        {
            if self.is_refuted(&goal.module_without(position), assumption)? || self.excludes_all(&module, assumption)? {
                return Ok(true);
            }
        }
        self.is_bad_arithmetic(goal)
    }

    /// Whether a ground equation is false in a module.
    fn is_refuted(&mut self, module: &Arc<Module>, equation: &Rule) -> Result<bool, Failure> {
        if let Some(condition) = &equation.condition
            && self.value(module, condition)? != Some(true)
        {
            return Ok(false);
        }
        let (left, right) = (self.simplify(module, &equation.left)?, self.simplify(module, &equation.right)?);
        let numbers_differ =
            left.as_literal().zip(right.as_literal()).is_some_and(|(a, b)| a != b && a.class() != LiteralClass::Float);
        Ok(numbers_differ || self.value(module, &equality(module, &left, &right)?)? == Some(false))
    }

    /// Whether a side of a denied equality differs from each constant of a sort that has no other values.
    fn excludes_all(&mut self, module: &Arc<Module>, assumption: &Rule) -> Result<bool, Failure> {
        let sides =
            if assumption.left.host(module.signature()) == Some("same") { assumption.left.arguments() } else { &[] };
        'sides: for side in sides {
            let constants: Option<Vec<Term>> =
                shapes(module, side.sort()).iter().map(|shape| shape.constant(module)).collect();
            let Some(constants) = constants.filter(|constants| !constants.is_empty()) else { continue };
            for constant in constants {
                if self.value(module, &connect(module, "same", [side.clone(), constant])?)? != Some(false) {
                    continue 'sides;
                }
            }
            return Ok(true);
        }
        Ok(false)
    }

    fn is_bad_arithmetic(&mut self, goal: &Goal) -> Result<bool, Failure> {
        let (module, signature) = (&goal.base, goal.base.signature());
        let ground: Vec<&Rule> = goal.assumptions.iter().filter(|assumption| is_ground(assumption)).collect();
        let number = Term::literal(signature, 1i64).map(|one| signature.sorts().kind(one.sort()));
        let is_number = |term: &Term| Some(signature.sorts().kind(term.sort())) == number;
        let has_numbers =
            ground.iter().flat_map(|assumption| assumption.terms()).flat_map(Term::subterms).any(is_number);
        let Some(solver) = self.solver.as_mut().filter(|_| has_numbers) else { return Ok(false) };
        let all = ground.into_iter().try_fold(truth(module, true)?, |all, assumption| {
            connect(module, "and", [all, formula(module, assumption)?])
        })?;
        Ok(solver.decide(module, &all) == Some(false))
    }
}
