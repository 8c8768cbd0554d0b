//! Reasoning within one goal: reducing its claims, and finding that its hypotheses contradict each other.

use std::sync::Arc;
use std::time::Duration;

use super::{Goal, Outcome};
use crate::logic::kernel::{self, Argument, Inference, Place, Rejection};
use crate::logic::{Axiom, Axioms, Builtin, Reasoner, Scope, SolverUse, Theory, establish};
use crate::rewrite::{Budget, Halt, Limits, Machine};
use crate::signature::OpId;
use crate::syntax::Diagnostic;
use crate::term::Term;

/// The time for one command, unless the limits name another.
const PATIENCE: Duration = Duration::from_secs(60);
/// The steps after which a reduction is taken to be endless, as a hypothesis can easily make it, unless the limits
/// name a number of rewrites.
const MOST_STEPS: u64 = 500_000;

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

impl From<Rejection> for Failure {
    fn from(rejection: Rejection) -> Self {
        match rejection {
            Rejection::Halted(halt) => Self::Halted(halt),
            Rejection::Invalid(fault) => Self::Unfit(format!("this step cannot be taken: {fault}")),
        }
    }
}

/// Applies the tactics of one proof.
pub(crate) struct Prover {
    pub(super) reasoner: Reasoner,
    /// The laws that a test has refuted.
    pub false_laws: Axioms,
    /// The operators whose cases an induction puts first, in order. `None` stands for all others.
    pub order: Vec<Option<OpId>>,
    /// Why terms were left as they are.
    pub warnings: Vec<Diagnostic>,
}

impl Prover {
    /// `known` is the theory of the machine's module, if an earlier proof has established that.
    pub fn new(machine: Machine, known: Option<Arc<Theory>>, limits: &Limits, asks_solver: bool) -> Result<Self, Halt> {
        let budget = Budget::start(limits).or_within(PATIENCE);
        let mut reasoner = match known {
            Some(theory) => Reasoner::new(theory, machine, &budget),
            None => establish(machine, &Scope::Whole, &budget, asks_solver)?.0,
        };
        reasoner.solver_use = if asks_solver { SolverUse::Arithmetic } else { SolverUse::Never };
        let (theory, mut false_laws, mut warnings) = (reasoner.theory.clone(), Axioms::default(), Vec::new());
        // The assumptions of a passage may well be contradictory: its case is then impossible.
        for law in theory.laws().filter(|law| theory.is_constraint(law) && !theory.is_assumption(law)) {
            if let Some(how) = reasoner.contradiction_of(law, &[])? {
                let mut warning =
                    Diagnostic::warning("contradiction", format!("the equations contradict each other: {how}"));
                warning.span = law.rule.as_ref().and_then(|rule| rule.span.clone());
                warnings.push(warning.help("the proof does without this equation"));
                false_laws.insert(law.clone());
                reasoner.ban(&false_laws);
            }
        }
        (reasoner.is_like_red, reasoner.oracle.may_close) = (true, true);
        Ok(Self { reasoner, false_laws, order: Vec::new(), warnings })
    }

    pub fn theory(&self) -> &Arc<Theory> {
        &self.reasoner.theory
    }

    /// Starts the budget of a command. Z3 shows hypotheses contradictory if it is asked at all.
    pub fn begin_command(&mut self, limits: &Limits, asks_solver: bool, decides_conditions: bool) -> Budget {
        let (reasoner, budget) = (&mut self.reasoner, Budget::start(limits).or_within(PATIENCE));
        reasoner.set_budget(&budget);
        reasoner.most_steps = usize::try_from(limits.max_rewrites.unwrap_or(MOST_STEPS)).unwrap_or(usize::MAX);
        reasoner.refutes_with_solver = asks_solver;
        reasoner.solver_use = if asks_solver && decides_conditions { SolverUse::Arithmetic } else { SolverUse::Never };
        budget
    }

    /// A sentence that names the equations of the last reduction, if that did not end.
    pub fn describe_cycle(&self) -> Option<String> {
        self.reasoner.describe_cycle()
    }

    /// Discharges the claims that reduce to plain truths, or all if the hypotheses are contradictory.
    pub(super) fn reduce(
        &mut self,
        argument: &mut Argument,
        goal: &Goal,
        keeps_form: bool,
    ) -> Result<Outcome, Failure> {
        let (mut rest, mut discharged) = (goal.sequent.clone(), Vec::new());
        // CafeOBJ rewrites with an induction hypothesis even if its sentence is `:nonexec`.
        let is_idle = |each: &&Arc<Axiom>| !each.is_executable && goal.makers.get(*each).is_some_and(|by| *by == "SI");
        let idle: Vec<&Arc<Axiom>> = goal.sequent.hypotheses.iter().filter(is_idle).collect();
        for (position, claim) in goal.sequent.claims.iter().enumerate() {
            let (place, mut trial) = (position - discharged.len(), Argument::new(self.theory(), &rest));
            let normal = self.reasoner.rewrite(&mut trial, &rest, Place::Claim(place))?;
            let shorter = match self.reasoner.drop_if_evident(&mut trial, &normal, place)? {
                None => self.reasoner.drop_by_idle(&mut trial, &normal, place, &idle)?,
                shorter => shorter,
            };
            rest = match shorter {
                Some(shorter) => {
                    discharged.push(claim.clone());
                    shorter
                }
                None if keeps_form => continue,
                None => normal,
            };
            argument.graft(trial)?;
        }
        let warnings = self.reasoner.withheld(rest.claims.iter().flat_map(|claim| claim.terms()));
        if rest.claims.is_empty() || self.close_if_contradictory(argument, &rest)? {
            return goal.discharged(&rest);
        } else if keeps_form && discharged.is_empty() {
            return Ok(Outcome::Unchanged);
        }
        self.warnings.extend(warnings);
        Ok(Outcome::Split(vec![Goal { discharged, ..goal.successor(rest, "")? }]))
    }

    /// Closes a goal whose hypotheses have no model, and says whether it did.
    pub(super) fn close_if_contradictory(
        &mut self,
        argument: &mut Argument,
        goal: &kernel::Goal,
    ) -> Result<bool, Failure> {
        if self.reasoner.close_if_absurd(argument, goal)? {
            return Ok(true);
        }
        let theory = self.theory().clone();
        let ground = goal.hypotheses.iter().filter(|hypothesis| hypothesis.variables.is_empty());
        let denied = ground.filter(|each| theory.builtin_at(&each.left) == Some(Builtin::Equal));
        for side in denied.flat_map(|denied| denied.left.arguments()) {
            let mut trial = Argument::new(&theory, goal);
            if self.is_no_constant(goal, side)? && self.close_each_shape(&mut trial, goal, side)? {
                return Ok(argument.graft(trial).map(|()| true)?);
            }
        }
        Ok(false)
    }

    /// Whether a term of a sort of constants is supposed to differ from each of them.
    fn is_no_constant(&mut self, goal: &kernel::Goal, term: &Term) -> Result<bool, Halt> {
        let theory = self.theory().clone();
        let Some(constants) = theory.enumeration(term.sort()) else { return Ok(false) };
        self.reasoner.set_hypotheses(&goal.hypotheses);
        for equality in constants.iter().filter_map(|constant| theory.open_equality(term, constant)) {
            if self.reasoner.simplify(&equality)? != theory.truth(false) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn close_each_shape(&mut self, argument: &mut Argument, goal: &kernel::Goal, term: &Term) -> Result<bool, Failure> {
        for case in self.reasoner.infer(argument, goal, Inference::Shapes { term: term.clone(), parts: None })? {
            if !self.reasoner.close_if_absurd(argument, &case)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl Goal {
    /// The goal with nothing left to prove, once the kernel has closed what was left of it.
    pub(super) fn discharged(&self, rest: &kernel::Goal) -> Result<Outcome, Failure> {
        let closed = Arc::new(kernel::Sequent { claims: Vec::new(), ..kernel::Sequent::clone(rest) });
        let discharged = [&self.discharged[..], &self.sequent.claims].concat();
        Ok(Outcome::Replaced(Goal { discharged, ..self.successor(closed, "")? }))
    }
}
