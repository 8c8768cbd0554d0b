//! A long multiset becomes a balanced tree when it is changed in the middle, so that no change copies all of it.
//!
//! A *rope* is a list node `[header, left, right, length]` whose halves are ropes, windows or plain lists. Only the root
//! is a term. A long leaf stands for a balanced tree that has not been built yet, so a rope costs nothing to start.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::{Header, Heap, Symbol, Word};

/// A shorter list is quicker to copy than to split.
const SHORTEST_ROPE: usize = 1024;
/// A part of up to this length is one array. A change costs about as much as copying so many elements.
const LONGEST_COPY: usize = 64;
/// Marks a part in which no element repeats.
const DISTINCT: Header = Header(Header::RECORD.0 | 1 << Header::SORT_SHIFT);

/// The leaf that was read last, which makes a walk along a rope as quick as one along an array.
#[derive(Clone, Copy, Default)]
pub struct Finger {
    list: Word,
    first_position: usize,
    first_cell: usize,
    length: usize,
}

impl Heap {
    /// Whether so many changes to a sorted list of this length are best made in a rope.
    #[inline]
    pub fn suits_rope(&self, symbol: Symbol, length: usize, changes: usize) -> bool {
        // A native operator reads all its elements after every change.
        length >= SHORTEST_ROPE && changes * LONGEST_COPY <= length && self.info(symbol).native.is_none()
    }

    #[inline]
    fn branches(&self, list: Word) -> Option<[Word; 2]> {
        let cell = |place: usize| Some(self.cells[list.index() + place]).filter(|word| !word.is_small());
        Some([cell(1)?, cell(2)?])
    }

    #[inline]
    pub fn is_rope(&self, list: Word) -> bool {
        self.branches(list).is_some()
    }

    /// One element of any list.
    #[inline]
    pub fn element(&self, list: Word, position: usize) -> Word {
        if self.is_rope(list) { self.rope_element(list, position) } else { self.cells[self.array(list)][position] }
    }

    fn rope_element(&self, list: Word, position: usize) -> Word {
        let mut finger = self.finger.get();
        if finger.list != list || position.wrapping_sub(finger.first_position) >= finger.length {
            let (first_position, cells) = self.find_leaf(list, |middle, _| position >= middle);
            finger = Finger { list, first_position, first_cell: cells.start, length: cells.len() };
            self.finger.set(finger);
        }
        self.cells[finger.first_cell + position - finger.first_position]
    }

    /// The number of elements at the start of a list for which `is_before` holds.
    #[inline]
    pub fn partition_point(&self, list: Word, is_before: impl Fn(Word) -> bool) -> usize {
        let first_of = |part: Word| self.cells[self.find_leaf(part, |_, _| false).1.start];
        let (first_position, cells) = self.find_leaf(list, |_, right| is_before(first_of(right)));
        first_position + self.cells[cells].partition_point(|&element| is_before(element))
    }

    /// The first position and the cells of a leaf. `goes_right` is shown each right half, after its first position.
    fn find_leaf(&self, mut part: Word, goes_right: impl Fn(usize, Word) -> bool) -> (usize, Range<usize>) {
        let mut first_position = 0;
        while let Some([left, right]) = self.branches(part) {
            let middle = first_position + self.length(left);
            (first_position, part) = if goes_right(middle, right) { (middle, right) } else { (first_position, left) };
        }
        (first_position, self.array(part))
    }

    fn elements_of(&self, list: Word) -> Vec<Word> {
        let mut elements = Vec::with_capacity(self.length(list));
        let mut pending: SmallVec<[Word; 32]> = smallvec![list];
        while let Some(part) = pending.pop() {
            match self.branches(part) {
                Some([left, right]) => pending.extend([right, left]),
                None => elements.extend_from_slice(&self.cells[self.array(part)]),
            }
        }
        self.watch.spend_on_bytes(size_of_val(&elements[..]));
        elements
    }

    /// The elements of a rope, for those who read them all. The copy lasts until a rope is made or moved.
    #[cold]
    pub(super) fn unroll(&self, rope: Word) -> &[Word] {
        self.unrolled.get(&rope).unwrap_or_else(|| self.unrolled.insert(rope, self.elements_of(rope)))
    }

    pub(super) fn forget_ropes(&mut self) {
        self.unrolled.as_mut().clear();
        self.finger.take();
    }

    /// The same term as one array.
    pub fn flattened(&mut self, rope: Word) -> Word {
        self.variadic(self.header(rope), &self.elements_of(rope))
    }

    /// A long sorted list with a few more elements. With `idem`, those that it has already are left out.
    pub fn rope_with(&mut self, header: Header, list: Word, elements: &[Word], idem: bool) -> Word {
        let mut rope = list;
        for &element in elements {
            let position = self.partition_point(rope, |other| self.compare(other, element).is_lt());
            if !(idem && position < self.length(rope) && self.equal(self.element(rope, position), element)) {
                rope = self.change(rope, position, Some(element));
            }
        }
        self.root(header, rope)
    }

    /// A long list without the elements at a few ascending positions.
    pub fn rope_without(&mut self, list: Word, positions: impl Iterator<Item = usize>) -> Word {
        let rope = positions.enumerate().fold(list, |rope, (gone, position)| self.change(rope, position - gone, None));
        self.root(Header::RECORD, rope)
    }

    fn root(&mut self, header: Header, rope: Word) -> Word {
        let ([left, right], length) = (self.halves(rope), self.length(rope));
        self.watch.spend(2 * LONGEST_COPY);
        self.forget_ropes();
        self.longest_list = self.longest_list.max(length);
        self.fixed(header, &[left, right, Word::count(length)])
    }

    /// Inserts `element` at a position or, without one, removes what is there.
    fn change(&mut self, part: Word, position: usize, element: Option<Word>) -> Word {
        if self.length(part) <= LONGEST_COPY {
            let mut elements = SmallVec::<[Word; 2 * LONGEST_COPY]>::from_slice(self.fields(part));
            match element {
                Some(element) => elements.insert(position, element),
                None => _ = elements.remove(position),
            }
            return self.record(&elements);
        }
        let [mut left, mut right] = self.halves(part);
        match position.checked_sub(self.length(left)) {
            None => left = self.change(left, position, element),
            Some(position) => right = self.change(right, position, element),
        }
        self.balance(left, right)
    }

    fn halves(&mut self, part: Word) -> [Word; 2] {
        self.branches(part).unwrap_or_else(|| {
            let header = if self.header(part) == DISTINCT { DISTINCT } else { Header::RECORD };
            let cells = self.array(part);
            let middle = cells.start + cells.len() / 2;
            [cells.start..middle, middle..cells.end].map(|half| self.sublist(header, part, half))
        })
    }

    /// Joins two parts that were in balance before one change, so that neither is over three times as long as the other.
    fn balance(&mut self, left: Word, right: Word) -> Word {
        let is_left_heavy = self.length(left) > self.length(right);
        // With its sides swapped where need be, one rotation serves for both directions.
        let facing = |[a, b]: [Word; 2]| if is_left_heavy { [b, a] } else { [a, b] };
        let [mut light, mut heavy] = facing([left, right]);
        if self.length(heavy) > 3 * self.length(light) {
            let [mut inner, mut outer] = facing(self.halves(heavy));
            if self.length(inner) >= 2 * self.length(outer) {
                let [near, far] = facing(self.halves(inner));
                (inner, outer) = (near, self.branch(facing([far, outer])));
            }
            (light, heavy) = (self.branch(facing([light, inner])), outer);
        }
        self.branch(facing([light, heavy]))
    }

    fn branch(&mut self, [left, right]: [Word; 2]) -> Word {
        let length = self.length(left) + self.length(right);
        if length > LONGEST_COPY {
            self.fixed(Header::RECORD, &[left, right, Word::count(length)])
        } else {
            self.record(&[self.fields(left), self.fields(right)].concat())
        }
    }

    /// The first position whose element equals the next. A part without one is marked, and not read again.
    pub fn first_repeat(&mut self, part: Word) -> Option<usize> {
        if self.header(part) == DISTINCT {
            return None;
        }
        let found = match self.branches(part) {
            None => self.fields(part).windows(2).position(|pair| self.equal(pair[0], pair[1])),
            Some([left, right]) => {
                let last = self.length(left) - 1;
                self.first_repeat(left)
                    .or_else(|| self.equal(self.element(left, last), self.element(right, 0)).then_some(last))
                    .or_else(|| Some(last + 1 + self.first_repeat(right)?))
            }
        };
        if found.is_none() && self.header(part) == Header::RECORD {
            self.set_header(part, DISTINCT);
        }
        found
    }
}
