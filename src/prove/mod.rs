//! Proving and refuting equations, and explaining reductions.
//!
//! [`Session::prove`](crate::Session::prove) is the way in, and a [`Proof`] what comes out.

mod coinduction;
mod explain;
mod operators;
mod proof;
mod prover;
mod refute;
mod replay;

pub(crate) use explain::explanation;
pub(crate) use operators::define_smt_operators;
pub use proof::{Chain, Counterexample, Link, Method, Proof, Reason, Verdict};
pub(crate) use prover::{Effort, Prover};
