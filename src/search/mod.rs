//! Breadth-first search of the states that a module's transitions reach.
//!
//! A `query` is run by `explore` over a `space` of `states`, with a `team` of threads if it is long.
//! The `predicates` of the module RWL ask such queries in the middle of a reduction. A finished search keeps no
//! states: `graph` finds them again when they are asked for.

mod condition;
mod explore;
mod graph;
mod predicates;
mod query;
mod report;
mod space;
mod states;
mod team;

pub(crate) use condition::attempts;
pub use explore::{Ending, Match, Search, Solution};
pub use graph::{StateGraph, Transition};
pub(crate) use predicates::{Journal, define_predicates};
pub use query::{Arrow, Query};
pub(crate) use states::States;
