//! The rule compiler and the machine that runs its code.
//!
//! An operator's rules are compiled when it is first used: `plan` works out its strategy, `compile` emits
//! the instructions of `code`, and `run` executes them over the `heap`, with help from `drive` and `service`.
//! `theory` matches modulo the attributes, and `builtin` holds the standard host operators.
//! `jit` turns hot bytecode into native code.

mod budget;
mod builtin;
mod by_address;
mod code;
mod compile;
mod drive;
mod heap;
mod host;
#[cfg(native_code)]
mod jit;
mod keys;
mod limits;
mod loops;
mod machine;
mod matching;
mod memory;
mod nesting;
mod plan;
mod program;
mod repeats;
mod run;
mod service;
mod successors;
mod suspects;
mod theory;
mod tiers;
mod trace;
mod trial;
mod value;
mod watch;

pub use budget::Budget;
pub(crate) use host::contain;
pub use host::{Call, Hosts, Reply};
pub(crate) use keys::{Dictionary, Lease, widen};
pub use limits::{Cancel, Halt, Limits};
pub use machine::{Machine, Settings, Solver, Statistics};
pub(crate) use matching::Pattern;
pub use memory::{Class, Form, Memory};
pub(crate) use successors::TransitionId;
pub use tiers::NativeCode;
pub use trace::Step;
pub use value::{Builder, Node, Value, View};
