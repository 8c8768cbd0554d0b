//! The built-in sorts of numbers, whatever a module has renamed them to.

use super::Builtin;
use crate::signature::{LiteralClass, Signature, SortId, SortOrder};
use crate::term::Term;

/// Which numbers a built-in sort holds.
#[derive(Clone, Copy, Debug)]
pub struct Range {
    pub zero: bool,
    pub positive: bool,
    pub negative: bool,
    pub fractions: bool,
}

#[derive(Clone, Debug)]
pub struct Numbers {
    /// Each sort comes before those above it.
    tower: Vec<(SortId, Range)>,
}

impl Numbers {
    pub fn new(signature: &Signature) -> Self {
        use LiteralClass::{Fraction, Negative, Positive, Zero};
        let sorts = signature.sorts();
        let literal_sorts = [Zero, Positive, Negative, Fraction].map(|class| signature.literal_sort(class));
        let holds = |sort: SortId| literal_sorts.map(|literals| literals.is_some_and(|own| sorts.leq(own, sort)));
        // `Nat`, `Int` and `Rat` are declared beside a sort of literals; a user's supersort may hold more than numbers.
        let is_built_in = |sort: &SortId| {
            literal_sorts.iter().flatten().any(|&own| sorts.sort(own).origin == sorts.sort(*sort).origin)
                && holds(*sort).contains(&true)
        };
        let mut tower: Vec<SortId> = sorts.declared().filter(is_built_in).collect();
        tower.sort_by_key(|&sort| holds(sort).into_iter().filter(|&held| held).count());
        let range = |[zero, positive, negative, fractions]: [bool; 4]| Range { zero, positive, negative, fractions };
        Self { tower: tower.into_iter().map(|sort| (sort, range(holds(sort)))).collect() }
    }

    /// Whether the signature has any numbers.
    pub fn are_in(signature: &Signature) -> bool {
        use LiteralClass::{Fraction, Negative, Positive, Zero};
        [Zero, Positive, Negative, Fraction].into_iter().any(|class| signature.literal_sort(class).is_some())
    }

    /// The least built-in sort of numbers at or above `sort`.
    pub fn above(&self, sorts: &SortOrder, sort: SortId) -> Option<(SortId, Range)> {
        self.tower.iter().copied().find(|&(numbers, _)| sorts.leq(sort, numbers))
    }

    pub fn contains(&self, sorts: &SortOrder, sort: SortId) -> bool {
        self.above(sorts, sort).is_some()
    }

    /// Whether some sort of numbers lies at or below `sort`.
    pub fn has_subsort_within(&self, sorts: &SortOrder, sort: SortId) -> bool {
        sorts.declared().any(|lower| sorts.leq(lower, sort) && self.contains(sorts, lower))
    }

    /// Whether the term does arithmetic, or compares numbers.
    pub fn are_computed_in(&self, signature: &Signature, term: &Term) -> bool {
        term.subterms().any(|part| {
            let builtin = part.op().and_then(|op| Builtin::of(signature.operator(op)));
            builtin.is_some_and(|builtin| builtin.is_equality() || matches!(builtin, Builtin::Arithmetic(_)))
                && part.arguments().iter().all(|argument| self.contains(signature.sorts(), argument.sort()))
        })
    }

    /// The sort of all the module's numbers.
    pub fn widest(&self) -> Option<SortId> {
        self.tower.last().map(|&(sort, _)| sort)
    }

    pub fn has_fractions(&self) -> bool {
        self.tower.iter().any(|(_, range)| range.fractions)
    }
}
