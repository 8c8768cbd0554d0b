//! Proving and refuting equations, and explaining reductions.
//!
//! [`Session::prove`](crate::Session::prove) is the way in, and a [`Proof`] what comes out.

mod by_induction;
mod coinduction;
mod explain;
mod grounds;
mod induction;
mod invariant;
mod operators;
mod proof;
mod prover;
mod refute;

pub(crate) use explain::explanation;
pub use grounds::{ClosedSort, Grounds};
pub use induction::{Case, Exploration, Induction, Proved, Unfinished};
pub(crate) use induction::{Library, Progress, explore};
pub use invariant::{Attack, AttackStep, Change, FoundLemma, Invariant, Invariants, Obstacle, Standing};
pub(crate) use invariant::{PATIENCE as INVARIANT_PATIENCE, Record, Score, invariants};
pub(crate) use operators::{Questioner, define_smt_operators};
pub(crate) use proof::name_of;
pub use proof::{Chain, Counterexample, Link, Method, Proof, Reason, Verdict};
use prover::Prover;
pub(crate) use prover::{PATIENCE, Surroundings, prove};

pub use crate::logic::Statement;
