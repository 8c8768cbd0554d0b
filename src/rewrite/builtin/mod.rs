//! The host operators of the standard modules.
//!
//! Most are ordinary host functions. Those that work on the heap's own structures are *native*, and those
//! that the compiler turns into instructions are *primitive* as well.

pub mod collections;
mod fast;
mod logic;
mod map;
mod numbers;
mod polynomial;
mod ring;
mod text;
mod triggers;
mod vector;

pub use collections::companions;
pub use fast::Fast;

use super::heap::{Heap, Symbol, Word};
use super::program::Mode;
use super::{Call, Halt, Hosts, Reply};
use crate::signature::Operator;
use crate::term::Literal;

/// Gives the result of a call, which may be suspended, or `None` if the function does not apply.
pub type Native = fn(&mut Heap, Symbol, &[Word]) -> Result<Option<Word>, Halt>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primitive {
    If,
    /// The result when both arguments are equal.
    Equal(bool),
    Fast(Fast),
    /// A native function whose results are evaluated, so that it can be called without a frame.
    Native,
}

pub fn hosts() -> Hosts {
    let mut hosts = Hosts::default();
    logic::define(&mut hosts);
    numbers::define(&mut hosts);
    text::define(&mut hosts);
    hosts
}

pub fn native(name: &str) -> Option<Native> {
    ring::native(name).or_else(|| collections::native(name))
}

/// These names only tell the compiler what an operator is; its equations define it.
fn is_marker(name: &str) -> bool {
    matches!(
        name,
        "true" | "false" | "empty-collection" | "if" | "not" | "or" | "implies" | "iff" | "and-also" | "or-else"
    )
}

pub fn is_internal(name: &str) -> bool {
    is_marker(name) || native(name).is_some()
}

/// Whether a host function has a say in reducing the operator.
pub fn computes(operator: &Operator) -> bool {
    operator.attributes.host.is_some_and(|name| !is_marker(&name))
}

/// Whether the host function is about literals only, and so is asked before the equations, which are about unknowns.
pub fn prefers_literals(operator: &Operator) -> bool {
    operator.attributes.host.and_then(|name| Fast::named(&name, operator.arity())).is_some_and(Fast::is_arithmetic)
}

/// How a call can be compiled in line. An operator is `extended` if users have given it rules of their own.
pub fn primitive(operator: &Operator, extended: bool, mode: Mode) -> Option<Primitive> {
    let name = operator.attributes.host.filter(|_| !mode.traced && !operator.attributes.memo)?;
    let eager = operator.attributes.strategy.is_none();
    match (name.as_str(), operator.arity()) {
        // These evaluate their arguments anyway, and no rule of a user can change what they give for `true` and `false`.
        ("and" | "or" | "xor", 2) => Fast::named(&name, 2).map(Primitive::Fast),
        _ if extended => None,
        ("if", 3) => Some(Primitive::If),
        ("equal" | "unequal", 2) => (eager && !mode.logical).then_some(Primitive::Equal(name == "equal")),
        (name, 1..=3) if collections::native(name).is_some() => (eager && !mode.logical).then_some(Primitive::Native),
        (name, arity) => Fast::named(name, arity).map(Primitive::Fast),
    }
}

/// Host functions of one shape, each with its name.
type Table<F> = &'static [(&'static str, F)];

/// Defines a function of `N` literals.
fn on_literals<const N: usize, R: Into<Reply>>(
    hosts: &mut Hosts,
    name: &str,
    function: impl Fn([&Literal; N]) -> Option<R> + Send + Sync + 'static,
) {
    hosts.define(name, move |call| Ok(with_literals(call, &function).map(Into::into)));
}

fn with_literals<const N: usize, R>(call: &Call<'_>, function: impl Fn([&Literal; N]) -> Option<R>) -> Option<R> {
    let mut arguments = call.arguments();
    let literals: [_; N] = std::array::from_fn(|_| arguments.next().and_then(|argument| argument.literal()));
    if call.arguments().len() != N || literals.iter().any(Option::is_none) {
        return None;
    }
    function(literals.each_ref().map(|literal| literal.as_deref().expect("all are literals")))
}
