//! The built-in sorts of numbers, whatever a module has renamed them to.

use crate::signature::{LiteralClass, Signature, SortId, SortOrder};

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

    /// The least built-in sort of numbers at or above `sort`.
    pub fn above(&self, sorts: &SortOrder, sort: SortId) -> Option<(SortId, Range)> {
        self.tower.iter().copied().find(|&(numbers, _)| sorts.leq(sort, numbers))
    }

    pub fn contains(&self, sorts: &SortOrder, sort: SortId) -> bool {
        self.above(sorts, sort).is_some()
    }

    pub fn has_fractions(&self) -> bool {
        self.tower.iter().any(|(_, range)| range.fractions)
    }
}
