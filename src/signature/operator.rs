//! Operators: families of overloadings that share a name and attributes.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use super::{Name, SortId, SortOrder, Stamp};
use crate::syntax::Span;

/// An operator of one signature, with all of its subsort overloadings.
///
/// It serves in that signature and its extensions, and any other refuses it. Compare only ids of one signature.
#[derive(Clone, Copy)]
pub struct OpId {
    index: u32,
    pub(super) stamp: Stamp,
}

impl OpId {
    pub(crate) const fn from_index(index: usize) -> Self {
        Self { index: index as u32, stamp: Stamp::NONE }
    }

    pub(crate) const fn index(self) -> usize {
        self.index as usize
    }

    pub(super) fn stamped(self, stamp: Stamp) -> Self {
        Self { stamp, ..self }
    }
}

impl PartialEq for OpId {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index
    }
}

impl Eq for OpId {}

impl PartialOrd for OpId {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for OpId {
    fn cmp(&self, other: &Self) -> Ordering {
        self.index.cmp(&other.index)
    }
}

impl Hash for OpId {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.index.hash(state);
    }
}

impl fmt::Debug for OpId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("OpId").field(&self.index).finish()
    }
}

/// One declaration of an operator.
///
/// A universal result sort stands for the join of the arguments declared universal.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rank {
    /// The sort of each argument.
    pub arguments: Vec<SortId>,
    /// The sort after `->`.
    pub result: SortId,
    /// Declared `constr`.
    pub(crate) constructor: bool,
    /// Where it is declared.
    pub(crate) span: Option<Span>,
}

/// How an operator's identity element, which its module holds, takes part in rewriting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Identity {
    /// `id:`: the element is removed, and a variable can match it.
    Matched,
    /// `idr:`: the element is only removed.
    Removed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grouping {
    Left,
    Right,
}

/// What is written in braces after an operator's declaration.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Attributes {
    pub assoc: bool,
    pub comm: bool,
    pub idem: bool,
    pub identity: Option<Identity>,
    /// Its calls are remembered.
    pub memo: bool,
    /// Declared with `bop`.
    pub behavioural: bool,
    /// Respects behavioural equivalence.
    pub coherent: bool,
    /// As written after `strat:`; without one the machine derives CafeOBJ's default.
    pub strategy: Option<Vec<i32>>,
    pub precedence: Option<u8>,
    pub grouping: Option<Grouping>,
    /// The name, written after `host:`, of the Rust function that computes the operator.
    pub host: Option<Name>,
}

/// A family of declarations that share a name and attributes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Operator {
    /// The words of the name, with `_` for each argument place: `["_", "+", "_"]` or `["push"]`.
    pub words: Vec<Name>,
    /// The declarations. There is at least one; all have as many arguments, and sorts of the same kinds.
    pub ranks: Vec<Rank>,
    /// The module or parameter that first declared it.
    pub(crate) origin: Name,
    /// Shared by all the ranks.
    pub(crate) attributes: Attributes,
}

/// The words of a name as one text, with a space only where two would otherwise run together.
pub(crate) fn spell(words: &[Name]) -> String {
    let is_plain = |word: &str| !word.starts_with(['_', '(', ')', '[', ']', '{', '}', ',', ';']);
    let mut text = String::new();
    for (position, word) in words.iter().enumerate() {
        if position > 0 && is_plain(word) && is_plain(&words[position - 1]) {
            text.push(' ');
        }
        text.push_str(word);
    }
    text
}

impl Operator {
    /// The number of arguments.
    pub fn arity(&self) -> usize {
        self.ranks[0].arguments.len()
    }

    /// Whether it can be applied to so many arguments.
    pub(crate) fn takes(&self, arguments: usize) -> bool {
        arguments == self.arity() || arguments > 2 && self.arity() == 2 && self.attributes.assoc
    }

    /// The name as a declaration writes it: `_+_`, `if_then_else_fi`, `push`.
    pub fn name(&self) -> String {
        spell(&self.words)
    }

    /// Whether any of its ranks is declared `constr`.
    pub fn is_constructor(&self) -> bool {
        self.ranks.iter().any(|rank| rank.constructor)
    }

    /// Whether terms of this operator are identified by any of `assoc`, `comm`, `id:`, `idr:` and `idem`.
    pub(crate) fn has_theory(&self) -> bool {
        let Attributes { assoc, comm, idem, identity, .. } = self.attributes;
        self.arity() == 2 && (assoc || comm || idem || identity.is_some())
    }

    pub(super) fn least_sort(&self, sorts: &SortOrder, arguments: &[SortId]) -> SortId {
        let fits = |rank: &Rank, arguments: &[SortId]| {
            arguments.iter().zip(&rank.arguments).all(|(&found, &wanted)| sorts.leq(found, wanted))
        };
        let result = |rank: &Rank| match rank.result {
            SortId::UNIVERSAL => (arguments.iter().zip(&rank.arguments))
                .filter_map(|(&found, &wanted)| (wanted == SortId::UNIVERSAL).then_some(found))
                .reduce(|a, b| sorts.join(a, b))
                .unwrap_or(SortId::UNIVERSAL),
            declared => declared,
        };
        self.ranks
            .iter()
            .filter(|rank| {
                fits(rank, arguments) || matches!(*arguments, [a, b] if self.attributes.comm && fits(rank, &[b, a]))
            })
            .map(result)
            .reduce(|least, sort| if sorts.leq(sort, least) { sort } else { least })
            .unwrap_or_else(|| sorts.kind(result(&self.ranks[0])))
    }
}
