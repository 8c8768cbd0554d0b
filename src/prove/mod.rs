//! Proving and refuting equations, and explaining reductions.
//!
//! [`Session::prove`](crate::Session::prove) is the way in, and a [`Proof`] what comes out.

mod coinduction;
mod explain;
mod grounds;
mod operators;
mod proof;
mod prover;
mod refute;

pub(crate) use explain::explanation;
pub use grounds::{ClosedSort, Grounds};
pub(crate) use operators::{Questioner, define_smt_operators};
pub(crate) use proof::name_of;
pub use proof::{Chain, Counterexample, Link, Method, Proof, Reason, Verdict};
use prover::{Effort, Prover};
pub(crate) use prover::{PATIENCE, prove};
