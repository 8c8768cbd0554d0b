//! Reasoning about terms with unknowns, shared by the solver fallback, `prove` and `check`.
//!
//! A `Theory` is a module read as axioms. The `Oracle` puts questions about its terms to Z3, and the
//! `Reasoner` rewrites them, giving a `Derivation` of each result.

mod builtin;
pub mod canonical;
mod clock;
mod derivation;
mod encode;
mod evaluate;
mod fallback;
mod instances;
pub mod matching;
mod numbers;
mod obligations;
mod oracle;
pub mod overlap;
mod reasoner;
mod samples;
mod theory;
mod trace;
mod unify;
mod variables;

pub use builtin::{Arithmetic, Builtin, Collection};
pub use clock::Clock;
pub(crate) use clock::Limit;
pub use derivation::{Derivation, Frame, How, Sequence};
pub use fallback::{Fallback, OpenConditions};
pub use instances::Witness;
pub use obligations::is_primed;
pub use oracle::{Meaning, Oracle};
pub use reasoner::Reasoner;
pub use theory::{Axiom, Theory};
pub use trace::trace;
pub use variables::{element, fresh_variable, is_element, presentable, show, variable_of};

/// Runs a recursive step, on a new stack if this one is nearly used up.
pub fn with_stack<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, step)
}
