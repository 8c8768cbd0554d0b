//! Finding what can be relied on in a module.
//!
//! Each fact starts out as the module declares it, and stays only if it is shown with the help of those that stay too.
//! That is sound because each is about a single step of rewriting, or comes with a proof that the steps end.

mod coverage;
mod order;
mod peaks;
mod sorts;
mod termination;
mod totality;

use std::sync::Arc;

use super::kernel::{Rejection, Sequent, Theorem};
use super::{Axiom, Reach, Reasoner, SolverUse, Theory};
use crate::rewrite::{Budget, Halt, Machine};
use crate::term::Term;

/// For each reduction in the proof of a fact.
const MOST_STEPS: usize = 2000;

/// What a theory is wanted for. Nothing is established beyond that.
pub enum Scope<'s> {
    /// Any term of the module.
    Whole,
    /// Proofs about these terms.
    Proofs(&'s [&'s Term]),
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
    let theory = Theory::as_declared(machine.module());
    let (reach, rewritten) = match *scope {
        Scope::Whole => (theory.whole(), None),
        Scope::Proofs(terms) => (theory.wide_reach(terms.iter().copied()), None),
        Scope::Questions(terms) => {
            let assumed = theory.assumptions().flat_map(|axiom| axiom.terms());
            (theory.wide_reach(terms.iter().copied().chain(assumed)), Some(theory.reach(theory.assumed_calls())))
        }
    };
    let mut examiner = Examiner { reasoner: Reasoner::new(theory, machine, budget), reach };
    examiner.reasoner.solver_use = if asks_solver { SolverUse::Arithmetic } else { SolverUse::Never };
    examiner.prepare();
    examiner = examiner.widen_sorts()?;
    let rewritten = rewritten.unwrap_or_else(|| examiner.reach.clone());
    examiner = examiner.order_equations(&rewritten)?;
    let (theory, Examiner { reasoner, reach }) = examiner.find_partial_operators()?;
    Ok((Reasoner::new(theory, reasoner.into_machine(), budget), reach))
}

impl Examiner {
    fn prepare(&mut self) {
        // Z3 must not be told the very equations that are in question.
        self.reasoner.oracle.ignore_definitions();
        self.reasoner.most_steps = MOST_STEPS;
        self.reasoner.computes = false;
        self.reasoner.refutes_with_solver = false;
    }

    /// Goes on in a weaker theory.
    fn revised(self, theory: Theory) -> Self {
        let (budget, solver_use) = (self.reasoner.budget().clone(), self.reasoner.solver_use);
        let mut next =
            Self { reasoner: Reasoner::new(theory, self.reasoner.into_machine(), &budget), reach: self.reach };
        next.reasoner.solver_use = solver_use;
        next.prepare();
        next
    }

    fn asks_solver(&self) -> bool {
        self.reasoner.solver_use != SolverUse::Never
    }

    fn prove(&mut self, claim: &Axiom, general: &[Arc<Axiom>]) -> Result<Option<Theorem>, Halt> {
        match self.reasoner.settle_goal(&Sequent::claiming(claim.map_terms(Term::clone)), general) {
            Ok(theorem) => Ok(theorem),
            Err(Rejection::Halted(halt)) => Err(halt),
            Err(Rejection::Invalid(_)) => Ok(None),
        }
    }

    /// Whether a formula is true wherever the conditions are.
    fn shows(&mut self, conditions: &[Term], formula: Option<Term>) -> Result<bool, Halt> {
        let Some((formula, truth)) = formula.zip(self.reasoner.theory.truth(true)) else { return Ok(false) };
        Ok(self.prove(&Axiom::new(formula, truth, conditions.to_vec(), Vec::new()), &[])?.is_some())
    }
}
