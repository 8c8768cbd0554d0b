//! Which signatures a term means something in, told in constant time.

use super::{Head, Literal, Term};
use crate::signature::{Signature, SortId, Stamp};
use crate::syntax::Diagnostic;

/// The first operators and sorts of a signature: as many as a term needs. Any signature that starts so can read it.
#[derive(Clone, Copy)]
pub(super) struct Footing {
    operators: u32,
    last_sort: SortId,
    /// Of the last operator and the last sort, which stand for all those before.
    stamp: Stamp,
}

impl Footing {
    /// That of a term which mixes signatures.
    pub const NOWHERE: Self = Self { operators: 0, last_sort: SortId::UNIVERSAL, stamp: Stamp::FOREIGN };

    /// That of a variable which was made without a signature: any that has so many sorts.
    pub fn of_bare_sort(sort: SortId) -> Self {
        Self { operators: 0, last_sort: sort, stamp: Stamp::NONE }
    }

    /// That of a new node, whose head and arguments are of `signature`.
    pub fn of_node(signature: &Signature, head: &Head, arguments: &[Term], sort: SortId) -> Self {
        let (mut operators, mut last_sort) = match *head {
            Head::Operator(op) => (op.index() as u32 + 1, sort),
            Head::Literal(Literal::SortName(named)) => (0, sort.max(named)),
            _ => (0, sort),
        };
        for footing in arguments.iter().map(|argument| argument.0.footing) {
            operators = operators.max(footing.operators);
            last_sort = last_sort.max(footing.last_sort);
        }
        let stamp = stamp_of(signature, operators, last_sort);
        stamp.map_or(Self::NOWHERE, |stamp| Self { operators, last_sort, stamp })
    }

    pub fn is_in(self, signature: &Signature) -> bool {
        let found = stamp_of(signature, self.operators, self.last_sort);
        found.is_some_and(|stamp| self.stamp == stamp || self.stamp == Stamp::NONE)
    }
}

fn stamp_of(signature: &Signature, operators: u32, last_sort: SortId) -> Option<Stamp> {
    let of_operators = match operators.checked_sub(1) {
        Some(last) => signature.stamp(last as usize)?,
        None => Stamp::NONE,
    };
    Some(of_operators.then(signature.sorts().stamp(last_sort)?))
}

/// A term was used under a module in which it means nothing.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("the term belongs to another module, or gives an operator the wrong number of arguments")]
pub(crate) struct Foreign;

impl From<Foreign> for Diagnostic {
    fn from(foreign: Foreign) -> Self {
        Self::error("foreign-term", foreign.to_string())
    }
}

impl Term {
    /// Whether the term means in `signature` what it meant where it was made: there, or in an extension such as an `open`.
    pub fn belongs_to(&self, signature: &Signature) -> bool {
        self.0.footing.is_in(signature) || self.literal_in(signature).is_some()
    }

    /// The term, if it [belongs to](Self::belongs_to) `signature`.
    pub(crate) fn under(&self, signature: &Signature) -> Result<Self, Foreign> {
        if self.0.footing.is_in(signature) { Ok(self.clone()) } else { self.literal_in(signature).ok_or(Foreign) }
    }

    /// A number or a text is the same in every module that has its sort, under whatever id.
    fn literal_in(&self, signature: &Signature) -> Option<Self> {
        let literal = self.as_literal().filter(|literal| !matches!(literal, Literal::SortName(_)))?;
        Self::literal(signature, literal.clone())
    }
}
