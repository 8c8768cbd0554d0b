//! Whether the assumptions of a passage contradict each other.
//!
//! The machine picks out the few passages that look so, and only the kernel's word counts. To it the constants of a
//! passage are fixed variables, so one theory serves all the passages of a module.

use std::sync::{Arc, Mutex, PoisonError};

use crate::logic::kernel::{Argument, Rejection, Sequent};
use crate::logic::{Axiom, Reasoner, Scope, SolverUse, establish};
use crate::module::{Module, Rule, RuleKind};
use crate::rewrite::{Budget, Machine};
use crate::session::Session;
use crate::signature::{LiteralClass, Signature};
use crate::term::{Term, Variable};

/// Work, and not time, bounds each part, so that the answer is the same on every computer.
const WORK_TO_SUSPECT: u64 = 1_000_000;
const WORK_TO_ESTABLISH: u64 = 200_000_000;
const WORK_TO_PROVE: u64 = 5_000_000;
const MOST_KEPT: usize = 64;

struct Kept {
    module: Arc<Module>,
    asks_solver: bool,
    /// `None` if the theory was too much work.
    reasoner: Option<Reasoner>,
}

/// The reasoners that no thread is using.
#[derive(Default)]
pub(super) struct Reasoners(Mutex<Vec<Kept>>);

/// The equations that passages have added to a module.
pub(super) fn assumed(module: &Module) -> Vec<&Arc<Rule>> {
    let rules = module.rule_origins().filter(|(_, origin)| origin.is_open()).map(|(rule, _)| rule);
    rules.filter(|rule| rule.kind == RuleKind::Equation && !rule.behavioural && !rule.otherwise).collect()
}

impl Reasoners {
    /// `module` is the one that is open in the session.
    pub fn are_contradictory(&self, session: &mut Session, module: &Arc<Module>) -> bool {
        let mut rules = assumed(module);
        rules.retain(|rule| rule.condition.is_none() && rule.terms().all(Term::is_ground));
        let Some(base) = session.opened().cloned().filter(|_| !rules.is_empty()) else { return false };
        let asks_solver = session.asks_solver();
        let is_suspect = rules.iter().any(|rule| hides_facts(module.signature(), rule, asks_solver))
            || session.probe(module, WORK_TO_SUSPECT, |machine| rules.iter().any(|rule| sides_part(machine, rule)));
        if !is_suspect {
            return false;
        }
        let lifted: Option<Vec<Rule>> = rules.iter().map(|rule| lifted(&base, module, rule)).collect();
        // A passage with sorts or functions of its own needs a theory of its own.
        let (subject, rules) = match lifted {
            Some(lifted) => (base, lifted),
            None => (Arc::new(module.without_assumptions()), rules.into_iter().map(|rule| Rule::clone(rule)).collect()),
        };
        let budget = Budget::start(&session.options().limits);
        let mut kept = self.take(&subject, asks_solver).unwrap_or_else(|| {
            let budget = budget.at_most_work(WORK_TO_ESTABLISH);
            let established = establish(session.machine(&subject), &Scope::Whole, &budget, asks_solver);
            Kept { module: subject, asks_solver, reasoner: established.ok().map(|(reasoner, _)| reasoner) }
        });
        let is_shown = kept.reasoner.as_mut().is_some_and(|reasoner| {
            reasoner.set_budget(&Budget::start(&session.options().limits).at_most_work(WORK_TO_PROVE));
            reasoner.solver_use = SolverUse::Never;
            reasoner.refutes_with_solver = asks_solver;
            refute(reasoner, &rules).unwrap_or(false)
        });
        let mut idle = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        idle.insert(0, kept);
        idle.truncate(MOST_KEPT);
        is_shown
    }

    fn take(&self, module: &Arc<Module>, asks_solver: bool) -> Option<Kept> {
        let mut idle = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let fits = |kept: &Kept| Arc::ptr_eq(&kept.module, module) && kept.asks_solver == asks_solver;
        idle.iter().position(fits).map(|position| idle.remove(position))
    }
}

/// Whether the sides of an assumption have different normal forms, as they do when another equation gets in first.
fn sides_part(machine: &mut Machine, rule: &Rule) -> bool {
    matches!([&rule.left, &rule.right].map(|side| machine.reduce(side)), [Ok(left), Ok(right)] if left != right)
}

/// Whether an assumption says more than rewriting with it can show.
fn hides_facts(signature: &Signature, rule: &Rule, asks_solver: bool) -> bool {
    let is_number = |term: &Term| {
        signature.literal_sort(LiteralClass::Zero).is_some_and(|zero| signature.sorts().same_kind(zero, term.sort()))
    };
    match rule.left.host(signature) {
        None => false,
        Some("same") if rule.right.as_bool(signature) == Some(false) => false,
        Some("same" | "not" | "and" | "or" | "xor" | "implies" | "iff") => true,
        Some(_) => asks_solver && rule.left.arguments().iter().any(is_number),
    }
}

/// An assumption in the signature of `base`, with variables for the passage's constants, if it needs nothing else.
fn lifted(base: &Module, passage: &Module, rule: &Rule) -> Option<Rule> {
    let (old, new) = (base.signature(), passage.signature());
    let lift = |term: &Term| {
        term.try_fold(|part, arguments: &[Term]| match part.op() {
            None => Ok(part.clone()),
            Some(op) if old.has_operator(op) && old.operator(op).ranks.len() == new.operator(op).ranks.len() => {
                Ok(Term::apply(old, op, arguments.iter().cloned()))
            }
            Some(op) if arguments.is_empty() && !new.operator(op).is_constructor() => {
                let name = format!("{}@{}", new.operator(op).name(), op.index());
                Ok(Term::variable(Variable { name: name.as_str().into(), sort: part.sort() }))
            }
            Some(_) => Err(()),
        })
    };
    Arc::ptr_eq(old.sorts(), new.sorts()).then_some(())?;
    Some(Rule::equation(lift(&rule.left).ok()?, lift(&rule.right).ok()?))
}

/// Whether the kernel accepts that `true = false` follows from the equations.
fn refute(reasoner: &mut Reasoner, rules: &[Rule]) -> Result<bool, Rejection> {
    let theory = reasoner.theory.clone();
    let Some((yes, no)) = theory.truth(true).zip(theory.truth(false)) else { return Ok(false) };
    let sides = rules.iter().map(|rule| [&rule.left, &rule.right].map(|side| theory.canonical(side)));
    let written: Vec<[Term; 2]> = sides.collect();
    let hypotheses: Vec<_> = written.iter().map(|[left, right]| Axiom::equation(left.clone(), right.clone())).collect();
    let fixed: indexmap::IndexSet<Variable> = hypotheses.iter().flat_map(|each| each.fixed_variables()).collect();
    let claims = vec![Axiom::equation(yes, no)];
    let goal = Arc::new(Sequent { hypotheses, claims, fixed: fixed.into_iter().collect(), descent: None });
    let mut argument = Argument::new(&theory, &goal);
    let goal = reasoner.absorb(&mut argument, &goal, 0, &written)?;
    let goal = reasoner.interreduce(&mut argument, &goal, 0)?;
    Ok(reasoner.close_if_absurd(&mut argument, &goal)? && argument.conclude().is_some())
}
