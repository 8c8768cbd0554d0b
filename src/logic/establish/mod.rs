//! Finding what can be relied on in a module.
//!
//! Each fact starts out as the module declares it, and stays only if it is shown with the help of those that stay too.
//! That is sound because each is about a single step of rewriting, or comes with a proof that the steps end.

mod coverage;
mod lemmas;
mod order;
mod peaks;
mod sorts;
mod termination;
mod totality;

use std::time::Duration;

use super::kernel::{Goal, Sequent, Theorem};
use super::theory::{Lemmas, Standing};
use super::{Axiom, Means, Reach, Reasoner, SolverUse, Theory};
use crate::rewrite::{Budget, Halt, Machine};
use crate::signature::SortId;
use crate::term::Term;

/// For each reduction in the proof of a fact.
const MOST_STEPS: usize = 2000;
/// For a proof by induction. The work nearly always ends first, so that the outcome is the same on every computer.
const INDUCTION_WORK: u64 = 10_000_000;
const INDUCTION_TIME: Duration = Duration::from_secs(1);

/// What a theory is wanted for. Nothing is established beyond that.
pub enum Scope<'s> {
    /// Any term of the module.
    Whole,
    /// Proofs about these terms.
    Proofs(&'s [&'s Term]),
    /// The same, where some sorts have more members than their constants.
    OpenProofs(&'s [&'s Term], &'s [SortId]),
    /// Questions to Z3 about these terms, for which only the calls in assumptions are rewritten.
    Questions(&'s [&'s Term]),
}

/// A reasoner in the theory as far as it stands.
struct Examiner {
    reasoner: Reasoner,
    /// The operators that are examined.
    reach: Reach,
}

/// A reasoner for the machine's module that relies only on what is shown, and the operators that were examined.
pub fn establish(
    machine: Machine,
    scope: &Scope,
    budget: &Budget,
    asks_solver: bool,
) -> Result<(Reasoner, Reach), Halt> {
    let (module, mut machine) = (machine.module().clone(), machine);
    let open = if let Scope::OpenProofs(_, sorts) = *scope { sorts } else { &[] };
    let mut theory = Theory::as_declared(&module).with_open_sorts(open);
    let mut hopeful = if matches!(scope, Scope::Questions(_)) { Vec::new() } else { lemmas::candidates(&theory) };
    let (mut judged, reach) = (Lemmas::default(), scope.reach(&theory));
    while !hopeful.is_empty() {
        hopeful.iter().for_each(|rule| judged.set(rule, Standing::LeftOut));
        let without = Theory::with_lemmas(&module, judged.clone()).with_open_sorts(open);
        let mut examiner = Examiner::new(without, machine, reach.clone(), budget, asks_solver).examine(None)?;
        let found = examiner.judge_lemmas(&hopeful)?;
        machine = examiner.reasoner.into_machine();
        hopeful.iter().for_each(|rule| judged.set(rule, found.standing(rule)));
        // The proofs may have relied on constructors that the other lemmas, now back as laws, put in doubt.
        let before = hopeful.len();
        hopeful.retain(|rule| found.standing(rule) == Standing::Proved);
        if hopeful.len() == before || hopeful.is_empty() {
            theory = Theory::with_lemmas(&module, judged).with_open_sorts(open);
            break;
        }
    }
    let rewritten = matches!(scope, Scope::Questions(_)).then(|| theory.reach(theory.assumed_calls()));
    let Examiner { reasoner, reach } = Examiner::new(theory, machine, reach, budget, asks_solver).examine(rewritten)?;
    Ok((Reasoner::new(Theory::clone(&reasoner.theory), reasoner.into_machine(), budget), reach))
}

impl Scope<'_> {
    fn reach(&self, theory: &Theory) -> Reach {
        match *self {
            Self::Whole => theory.whole(),
            Self::Proofs(terms) | Self::OpenProofs(terms, _) => theory.wide_reach(terms.iter().copied()),
            Self::Questions(terms) => {
                theory.wide_reach(terms.iter().copied().chain(theory.assumptions().flat_map(|axiom| axiom.terms())))
            }
        }
    }
}

impl Examiner {
    fn new(theory: Theory, machine: Machine, reach: Reach, budget: &Budget, asks_solver: bool) -> Self {
        let mut reasoner = Reasoner::new(theory, machine, budget);
        // Z3 must not be told the very equations that are in question.
        reasoner.oracle.ignore_definitions();
        reasoner.solver_use = if asks_solver { SolverUse::Arithmetic } else { SolverUse::Never };
        (reasoner.most_steps, reasoner.computes, reasoner.refutes_with_solver) = (MOST_STEPS, false, false);
        Self { reasoner, reach }
    }

    /// Goes on in a weaker theory.
    fn revised(self, theory: Theory) -> Self {
        let (budget, asks_solver) = (self.reasoner.budget().clone(), self.asks_solver());
        Self::new(theory, self.reasoner.into_machine(), self.reach, &budget, asks_solver)
    }

    /// Takes back each fact that is not shown. Without `rewritten`, the equations of all the operators are wanted.
    fn examine(self, rewritten: Option<Reach>) -> Result<Self, Halt> {
        let rewritten = rewritten.unwrap_or_else(|| self.reach.clone());
        self.widen_sorts()?.order_equations(&rewritten)?.find_partial_operators()
    }

    fn asks_solver(&self) -> bool {
        self.reasoner.solver_use != SolverUse::Never
    }

    fn prove(&mut self, claim: &Axiom, means: Means) -> Result<Option<Theorem>, Halt> {
        self.reasoner.settle_goal(&Sequent::claiming(claim.map_terms(Term::clone)), means)
    }

    /// Gives a search a share of the budget, whose end only ends the search.
    fn prove_briefly(&mut self, goal: &Goal, means: Means) -> Result<Option<Theorem>, Halt> {
        let whole = self.reasoner.budget().clone();
        self.reasoner.set_budget(&whole.part(INDUCTION_TIME).at_most_work(INDUCTION_WORK));
        let theorem = self.reasoner.settle_goal(goal, means);
        self.reasoner.set_budget(&whole);
        whole.check().map(|()| theorem.ok().flatten())
    }

    /// Whether a formula is true wherever the conditions are.
    fn shows(&mut self, conditions: &[Term], formula: Option<Term>) -> Result<bool, Halt> {
        let Some((formula, truth)) = formula.zip(self.reasoner.theory.truth(true)) else { return Ok(false) };
        Ok(self.prove(&Axiom::new(formula, truth, conditions.to_vec(), Vec::new()), Means::default())?.is_some())
    }
}
