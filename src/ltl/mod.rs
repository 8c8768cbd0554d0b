//! Model checking: whether every run of a module's transitions satisfies a formula of linear temporal logic.
//!
//! [`Session::ltl`](crate::Session::ltl) gives a [`Check`]. The parts that know nothing of terms, which are [`Formula`],
//! [`Automaton`] and [`graph`], also serve the verifier of heaps.
//!
//! - `read` makes a claim of the text, `normal` simplifies its negation, and `automaton` expands that on demand;
//! - `system` holds the states found so far, and `product` explores them beside the automaton;
//! - `fair` looks for a violating cycle in what has been explored, and `search` decides when;
//! - `replay` confirms a counterexample without any of those, and `change` and `report` show it;
//! - `check` puts these together, and `vacuity` asks whether a formula that holds says anything.

mod automaton;
mod change;
mod check;
mod fair;
mod formula;
pub mod graph;
mod normal;
mod product;
mod read;
mod replay;
mod report;
mod search;
mod system;
mod vacuity;

pub use automaton::{Automaton, Move};
pub use change::Change;
pub use check::{Check, Verdict};
pub(crate) use check::{Progress, check};
pub use formula::{Connective, Formula};
pub(crate) use read::{read_claim, split_at_turnstile};
pub use replay::{Counterexample, Moment, Step};
