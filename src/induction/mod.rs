//! The induction prover: a `tree` of goals, and the `tactics` that turn a `goal` into simpler ones.
//!
//! A tactic only proposes inferences to the kernel, and a proof is complete when the kernel makes its theorem. So
//! where CafeOBJ takes a user's cases or lemma on trust, they become a further goal here.

mod cases;
mod goal;
mod lemmas;
mod pairs;
mod prover;
mod tactics;
mod tree;

pub(crate) use goal::Goal;
pub(crate) use lemmas::{Law, Lemma};
pub(crate) use pairs::Cited;
pub(crate) use prover::{Failure, Prover};
pub(crate) use tactics::{Outcome, Step, Tactic};
pub(crate) use tree::Tree;
