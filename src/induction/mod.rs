//! The induction prover: a `tree` of goals, and the `tactics` that turn a `goal` into simpler ones.
//!
//! A proved goal holds in each model of its module in which the constructors generate their sorts. Each tactic keeps
//! to that: where a user's cases or lemma would have to be taken on trust, they become a further goal.

mod audit;
mod cases;
mod constructors;
mod goal;
mod prover;
mod structural;
mod tactics;
mod tree;

pub(crate) use audit::Audit;
pub(crate) use goal::Goal;
pub(crate) use prover::{Failure, Prover};
pub(crate) use tactics::{Outcome, Tactic};
pub(crate) use tree::Tree;
