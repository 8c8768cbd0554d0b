//! A multiset, some of whose elements have been matched.

use smallvec::SmallVec;

use super::Elements;

/// Positions from here on are listed, since clearing a bit for each element would take longer than the match.
const FAR: usize = 4096;

pub(super) struct Bag {
    pub elements: Elements,
    /// The number of free elements.
    pub left: usize,
    pub extend: bool,
    /// A bit for each element, up to the last that was ever taken.
    taken: SmallVec<[u64; 4]>,
    /// In ascending order.
    taken_far: Vec<usize>,
}

impl Bag {
    #[inline]
    pub fn new(elements: Elements, extend: bool) -> Self {
        Self { left: elements.len, elements, extend, taken: SmallVec::from_buf([0; 4]), taken_far: Vec::new() }
    }

    #[inline]
    pub fn is_free(&self, position: usize) -> bool {
        match self.taken.get(position / 64) {
            Some(block) => block >> (position % 64) & 1 == 0,
            None => position < FAR || self.taken_far.binary_search(&position).is_err(),
        }
    }

    /// In ascending order.
    pub fn taken_positions(&self) -> impl Iterator<Item = usize> {
        let present = |bits: u64| Some(bits).filter(|&bits| bits != 0);
        let near = self.taken.iter().enumerate().flat_map(move |(block, &bits)| {
            std::iter::successors(present(bits), move |bits| present(bits & (bits - 1)))
                .map(move |bits| 64 * block + bits.trailing_zeros() as usize)
        });
        near.chain(self.taken_far.iter().copied())
    }

    #[inline]
    pub fn take(&mut self, position: usize) {
        self.left -= 1;
        if self.taken.len() <= position / 64 {
            if position >= FAR {
                return self.taken_far.insert(self.far_place(position), position);
            }
            self.taken.resize(position / 64 + 1, 0);
        }
        self.taken[position / 64] |= 1 << (position % 64);
    }

    #[inline]
    pub fn give_back(&mut self, position: usize) {
        self.left += 1;
        match self.taken.get_mut(position / 64) {
            Some(block) => *block &= !(1 << (position % 64)),
            None => _ = self.taken_far.remove(self.far_place(position)),
        }
    }

    fn far_place(&self, position: usize) -> usize {
        self.taken_far.partition_point(|&taken| taken < position)
    }
}
