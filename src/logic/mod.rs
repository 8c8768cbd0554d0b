//! Reasoning about terms with unknowns, shared by `prove`, the induction prover, `check` and the solver fallback.
//!
//! A `theory` is a module read as axioms, and `establish` finds what can be relied on in it. The `kernel` alone makes
//! theorems. The files beside those three search: the `Reasoner` rewrites, and the `Oracle` chooses what to ask Z3.

pub mod canonical;
mod doubts;
mod establish;
mod fallback;
mod index;
mod instances;
pub mod kernel;
mod laws;
pub mod matching;
mod oracle;
pub mod overlap;
mod precedence;
mod reasoner;
mod samples;
mod statement;
mod tactics;
pub mod testing;
mod theory;
mod trace;
pub mod unify;
mod variables;
mod waterfall;
mod withheld;

pub use establish::{Scope, establish};
pub use fallback::Fallback;
pub use index::Index;
pub use kernel::{Derivation, Frame, How, Meaning, Sequence, Witness};
pub use oracle::Oracle;
pub use precedence::Precedence;
pub use reasoner::{Reasoner, SolverUse, is_endless};
pub use samples::combinations;
pub use statement::Statement;
pub use theory::{Arithmetic, Axiom, Axioms, Builtin, Collection, Range, Reach, Role, Shape, Theory, is_primed};
pub use trace::trace;
pub use variables::{element, fresh_variable, is_element, presentable, show, variable_of};
pub use waterfall::Means;

/// Runs a recursive step, on a new stack if this one is nearly used up.
pub fn with_stack<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, step)
}
