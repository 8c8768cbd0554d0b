//! The least sort of a part of a list whose operator is overloaded, mostly without reading all of the part.

use super::{Heap, Symbol, Word, Words};
use crate::signature::SortId;

/// A shorter part is simply read.
const LONG_PART: usize = 64;

impl Heap {
    /// The least sort of `part`, which holds some elements of the evaluated list `whole`.
    pub fn part_sort(&mut self, whole: Word, part: Word) -> SortId {
        let (symbol, goal, length) = (self.symbol(whole), self.sort(whole), self.length(part));
        if length < LONG_PART || !self.is_lasting(symbol, goal) {
            self.watch.spend(length / 4);
            return self.least_sort(symbol, &Words::from(self.fields(part)));
        }
        let mut sort = self.sort(self.element(part, length - 1));
        for position in (0..length - 1).rev() {
            sort = self.cached_least_sort(symbol, [self.sort(self.element(part, position)), sort]);
            if sort == goal {
                break;
            }
            self.watch.spend(1);
        }
        sort
    }

    /// Whether a list of this sort keeps it when given anything that another such list may hold.
    ///
    /// That is so for non-empty sets, but not for sums that are even.
    fn is_lasting(&mut self, symbol: Symbol, sort: SortId) -> bool {
        let (signature, Some(op)) = (self.module.signature(), symbol.op()) else { return false };
        *self.lasting_sorts.entry((symbol, sort)).or_insert_with(|| {
            let (sorts, ranks) = (signature.sorts(), &signature.operator(op).ranks);
            let (mut bounds, mut next) = (vec![sort], 0);
            while let Some(&bound) = bounds.get(next) {
                let fitting = ranks.iter().filter(|rank| sorts.leq(rank.result, bound));
                for &argument in fitting.flat_map(|rank| &rank.arguments) {
                    if !bounds.contains(&argument) {
                        bounds.push(argument);
                    }
                }
                next += 1;
            }
            (0..sorts.id_count())
                .map(SortId::from_index)
                .filter(|&element| bounds.iter().any(|&bound| sorts.leq(element, bound)))
                .all(|element| signature.least_sort(op, &[element, sort]) == sort)
        })
    }
}
