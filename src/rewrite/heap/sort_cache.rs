//! The least sorts of applications to one or two arguments, in a direct-mapped table that native code reads too.
//!
//! An entry is a key, and below it the sort. A key is the symbol, and above it the sorts of the arguments.

use super::{Header, Heap, Symbol};
use crate::signature::SortId;

pub const BITS: u32 = 10;
pub const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;
const SORT_BITS: u32 = 32 - Header::SORT_SHIFT;

pub const fn key_shift(place: usize) -> u32 {
    Header::SORT_SHIFT + SORT_BITS * place as u32
}

impl Heap {
    pub(super) fn clear_sort_cache(&mut self) {
        self.sort_cache.clear();
        self.sort_cache.resize(1 << BITS, 0);
    }

    #[inline]
    pub(super) fn cached_least_sort<const N: usize>(&mut self, symbol: Symbol, sorts: [SortId; N]) -> SortId {
        let key =
            (0..N).fold(u64::from(symbol.0), |key, place| key | (sorts[place].index() as u64) << key_shift(place));
        let slot = (key.wrapping_mul(MULTIPLIER) >> (64 - BITS)) as usize;
        if self.sort_cache[slot] >> SORT_BITS != key {
            self.sort_cache[slot] = key << SORT_BITS | self.declared_least_sort(symbol, &sorts).index() as u64;
        }
        SortId::from_index((self.sort_cache[slot] % (1 << SORT_BITS)) as usize)
    }
}
