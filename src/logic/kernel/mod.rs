//! The only code that can make a [`Theorem`] or a `Refutation`.
//!
//! An [`Argument`] says that a goal holds if some open goals do. It starts as "the goal holds if it holds", and only
//! [`Kernel::infer`] changes it. Search may be as clever and as wrong as it likes, since all that it can do is propose
//! an [`Inference`], with [`Derivation`]s that `steps` checks without any search of its own.

mod cases;
mod coinduction;
mod derivation;
mod descent;
mod encode;
mod evaluate;
mod inference;
mod machine;
mod refutation;
mod ring;
mod solver;
mod steps;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

pub use coinduction::experiments;
pub use derivation::{Derivation, Frame, How, Sequence};
pub use descent::Descent;
pub use evaluate::bytes_of_literal;
pub use inference::{Inference, Place};
use machine::Computer;
pub use refutation::{Challenge, Witness};
pub use solver::{Meaning, Question, Solver};

use super::{Axiom, Axioms, Theory};
use crate::rewrite::{Budget, Halt, Machine};
use crate::signature::SortId;
use crate::term::{Term, Variable};

/// Each claim holds in each model of the theory, for all values of the fixed variables that meet the hypotheses.
#[derive(Clone, Debug, Default)]
pub struct Sequent {
    pub hypotheses: Vec<Arc<Axiom>>,
    pub claims: Vec<Arc<Axiom>>,
    /// The variables that inferences have fixed, in that order.
    pub fixed: Vec<Variable>,
    /// The hypothesis of an induction that is under way.
    pub descent: Option<Descent>,
}

/// Anyone can state a goal. It is known by its address.
pub type Goal = Arc<Sequent>;

/// What an argument rests on, beside the facts of the theory.
#[derive(Clone, Debug, Default)]
pub struct Grounds {
    /// The axioms of the module that were used, or that Z3 or the machine may have used.
    pub axioms: Axioms,
    pub by_solver: bool,
    /// The sorts that were taken to have no values but their named constants.
    pub closed: BTreeSet<SortId>,
}

/// A goal holds if the open ones do.
#[derive(Clone)]
pub struct Argument {
    theory: Arc<Theory>,
    goal: Goal,
    open: Vec<Goal>,
    grounds: Grounds,
}

/// A goal that holds.
pub struct Theorem(Argument);

/// Why the kernel has not made an inference.
#[derive(Debug, thiserror::Error)]
pub enum Rejection {
    #[error("{0}")]
    Invalid(&'static str),
    #[error(transparent)]
    Halted(#[from] Halt),
}

fn require(holds: bool, fault: &'static str) -> Result<(), Rejection> {
    if holds { Ok(()) } else { Err(Rejection::Invalid(fault)) }
}

fn required<T>(found: Option<T>, fault: &'static str) -> Result<T, Rejection> {
    found.ok_or(Rejection::Invalid(fault))
}

const NEEDS_BOOL: &str = "the module does not import BOOL";

impl Sequent {
    /// The goal of one claim, with nothing supposed.
    pub fn claiming(claim: Axiom) -> Goal {
        Arc::new(Self { claims: vec![Arc::new(claim)], ..Self::default() })
    }

    fn statements(&self) -> impl Iterator<Item = &Arc<Axiom>> {
        self.hypotheses.iter().chain(&self.claims).chain(self.descent.iter().map(|descent| &descent.claim))
    }

    /// A new fixed variable, with a name like `N@Nat` that neither the goal nor the module has.
    fn fix(&mut self, theory: &Theory, stem: &str, mark: char, sort: SortId) -> Term {
        let occurring = self.statements().flat_map(|each| each.parts()).filter_map(Term::as_variable);
        let taken: FxHashSet<_> = occurring.chain(self.fixed.iter().copied()).map(|each| each.name.as_str()).collect();
        let stem = stem.trim_start_matches('`');
        let name = format!("{stem}{mark}{}", theory.sorts().name(sort)).replace('_', "-");
        let mut numbered = (1..).map(|number| if number == 1 { name.clone() } else { format!("{name}-{number}") });
        let is_new = |name: &String| !taken.contains(name.as_str()) && theory.module().operators(name, 0).is_empty();
        let variable = Variable { name: numbered.find(is_new).unwrap_or_default().into(), sort };
        self.fixed.push(variable);
        Term::variable(variable)
    }
}

impl Grounds {
    fn extend(&mut self, more: Self) {
        self.axioms.extend(more.axioms);
        self.by_solver |= more.by_solver;
        self.closed.extend(more.closed);
    }
}

impl Argument {
    pub fn new(theory: &Arc<Theory>, goal: &Goal) -> Self {
        Self { theory: theory.clone(), goal: goal.clone(), open: vec![goal.clone()], grounds: Grounds::default() }
    }

    /// Goes on from an open goal as another argument does.
    pub fn graft(&mut self, other: Self) -> Result<(), Rejection> {
        require(Arc::ptr_eq(&self.theory, &other.theory), "the arguments are about different theories")?;
        let position = self.open.iter().rposition(|open| Arc::ptr_eq(open, &other.goal));
        self.open.swap_remove(required(position, "the goal is not open")?);
        self.open.extend(other.open);
        self.grounds.extend(other.grounds);
        Ok(())
    }

    /// The theorem, if nothing is left to show.
    pub fn conclude(self) -> Option<Theorem> {
        self.open.iter().all(|open| open.claims.is_empty()).then_some(Theorem(self))
    }
}

impl Theorem {
    pub fn goal(&self) -> &Goal {
        &self.0.goal
    }

    pub fn is_about(&self, theory: &Arc<Theory>) -> bool {
        Arc::ptr_eq(&self.0.theory, theory)
    }

    pub fn grounds(&self) -> &Grounds {
        &self.0.grounds
    }

    /// The laws among its grounds. Unlike the cases of a definition, they are not known to have a model.
    pub fn assumed(&self) -> IndexSet<&Arc<Axiom>> {
        let Argument { theory, grounds, goal, .. } = &self.0;
        let used = grounds.axioms.iter().filter(|axiom| theory.is_taken_on_trust(axiom));
        used.chain(theory.wide_equalities(&goal.claims)).collect()
    }
}

/// The rules of inference for one theory, with the two outside tools that they trust.
pub struct Kernel {
    theory: Arc<Theory>,
    computer: Computer,
    pub solver: Solver,
    budget: Budget,
}

impl Kernel {
    /// `machine` supplies the host operators.
    pub fn new(theory: &Arc<Theory>, machine: Machine, budget: &Budget) -> Self {
        let (computer, solver) = (Computer::new(theory, machine), Solver::new(theory, budget));
        Self { theory: theory.clone(), computer, solver, budget: budget.clone() }
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    pub fn set_budget(&mut self, budget: &Budget) {
        self.budget = budget.clone();
        self.solver.set_budget(budget);
    }

    pub fn into_machine(self) -> Machine {
        self.computer.into_machine()
    }

    /// Replaces an open goal of the argument with those from which it follows, and gives them.
    pub fn infer(
        &mut self,
        argument: &mut Argument,
        goal: &Goal,
        inference: Inference,
    ) -> Result<Vec<Goal>, Rejection> {
        let mut grounds = Grounds::default();
        let open: Vec<Goal> = self.premises(goal, inference, &mut grounds)?.into_iter().map(Arc::new).collect();
        argument.graft(Argument { theory: self.theory.clone(), goal: goal.clone(), open: open.clone(), grounds })?;
        Ok(open)
    }
}
