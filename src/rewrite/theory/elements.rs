//! Reading a list by position, and building its parts, for the general matcher and for compiled patterns alike.

use smallvec::SmallVec;

use crate::rewrite::heap::{Header, Heap, SHORTEST_WINDOW, Symbol, Word};

/// The elements of a list: a range of heap cells, unless the list is a rope.
#[derive(Clone, Copy)]
pub struct Elements {
    pub symbol: Symbol,
    pub list: Word,
    pub is_rope: bool,
    pub start: usize,
    pub len: usize,
    /// Whether a part of the list has yet to be evaluated.
    pub suspend: bool,
    /// The header of every part of two elements or more, if they all have the same.
    pub part_header: Option<Header>,
}

impl Elements {
    /// The same, for parts that are only to be joined again, which is quicker if they count as evaluated.
    pub fn for_extension(mut self) -> Self {
        self.suspend = false;
        self.part_header = self.part_header.map(|header| Header::new(self.symbol, header.sort(), false));
        self
    }
}

/// What a part of a list is built as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece {
    Value,
    Suspended,
    /// A value, or [`Word::NONE`] if it has no elements.
    Extension,
}

/// What a compiled pattern asks of the heap. The first operand is the list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ListWork {
    /// As [`Heap::as_list`].
    Open,
    /// The position in a sorted list of the first element whose symbol is at least the given one.
    Bound,
    /// The elements from one position up to another.
    Slice(Piece),
    /// The elements at all but some positions.
    Without(Piece),
}

impl Heap {
    #[inline]
    pub fn work_on_list(&mut self, work: ListWork, symbol: Symbol, operands: &[Word]) -> Word {
        let (list, positions) = (operands[0], &operands[1..]);
        match work {
            ListWork::Open => self.as_list(symbol, list),
            ListWork::Bound => Word::count(self.partition_point(list, |element| self.symbol(element) < symbol)),
            ListWork::Slice(Piece::Extension) if positions[0] == positions[1] => Word::NONE,
            ListWork::Without(Piece::Extension) if positions.len() == self.length(list) => Word::NONE,
            ListWork::Slice(piece) => {
                let elements = self.elements(symbol, list, piece == Piece::Suspended);
                self.slice(&elements, positions[0].index(), positions[1].index() - positions[0].index())
            }
            ListWork::Without(piece) => {
                let elements = self.elements(symbol, list, piece == Piece::Suspended);
                self.without(&elements, positions.iter().map(|position| position.index()))
            }
        }
    }

    /// A word that is a list of `symbol`. Any other is put into a record, which for the identity stays empty.
    #[inline]
    pub fn as_list(&mut self, symbol: Symbol, word: Word) -> Word {
        if self.symbol(word) == symbol {
            word
        } else if self.is_identity(symbol, word) {
            self.record(&[])
        } else {
            self.record(&[word])
        }
    }

    /// The elements of what `as_list` gave.
    #[inline]
    pub(super) fn elements(&self, symbol: Symbol, list: Word, suspend: bool) -> Elements {
        let (header, is_rope) = (self.header(list), self.is_rope(list));
        let range = if is_rope { 0..self.length(list) } else { self.array(list) };
        let sort = self.info(symbol).only_sort.filter(|&sort| header.symbol() == symbol && header.sort() == sort);
        let part_header = sort.map(|sort| Header::new(symbol, sort, suspend));
        Elements { symbol, list, is_rope, start: range.start, len: range.len(), suspend, part_header }
    }

    /// The term made of some of the elements, in order; [`Word::NONE`] if none and there is no identity.
    pub(super) fn part(&mut self, elements: &Elements, chosen: &[Word]) -> Word {
        match (chosen, elements.part_header) {
            ([], _) => self.info(elements.symbol).identity,
            ([only], _) => *only,
            (_, Some(header)) => self.variadic(header, chosen),
            (_, None) => self.application(elements.symbol, chosen, elements.suspend),
        }
    }

    /// The term made of consecutive elements of a list that is no rope.
    #[inline]
    pub(super) fn slice(&mut self, elements: &Elements, at: usize, length: usize) -> Word {
        let cells = elements.start + at..elements.start + at + length;
        match length {
            0 => self.info(elements.symbol).identity,
            1 => self.cells[cells.start],
            _ => {
                let part = self.sublist(Header::RECORD, elements.list, cells);
                self.name_part(elements, part)
            }
        }
    }

    /// The term made of the elements at all but some positions.
    #[inline]
    pub(super) fn without(&mut self, elements: &Elements, taken: impl Iterator<Item = usize>) -> Word {
        if elements.len >= SHORTEST_WINDOW {
            let mut taken: SmallVec<[usize; 8]> = taken.collect();
            taken.sort_unstable();
            return self.long_without(elements, &taken);
        }
        let mut free = taken.fold((1u32 << elements.len) - 1, |free, position| free & !(1 << position));
        let left = free.count_ones() as usize;
        if left < 2 {
            return self.slice(elements, free.trailing_zeros() as usize, left);
        }
        let node = self.blank_list(Header::RECORD, left);
        let (old, new) = self.cells.split_at_mut(node.index() + 2);
        for cell in &mut new[..left] {
            *cell = old[elements.start + free.trailing_zeros() as usize];
            free &= free - 1;
        }
        self.name_part(elements, node)
    }

    /// The positions are in ascending order.
    fn long_without(&mut self, elements: &Elements, taken: &[usize]) -> Word {
        // A suspended list is about to be read in full.
        let suits_rope = !elements.suspend && self.suits_rope(elements.symbol, elements.len, taken.len());
        if elements.is_rope && !suits_rope {
            let list = self.flattened(elements.list);
            return self
                .long_without(&Elements { list, is_rope: false, start: self.array(list).start, ..*elements }, taken);
        }
        let left = elements.len - taken.len();
        let in_front = taken.iter().enumerate().take_while(|&(place, &position)| place == position).count();
        if !elements.is_rope && taken.get(in_front).is_none_or(|&position| position == in_front + left) {
            return self.slice(elements, in_front, left);
        } else if suits_rope {
            let rope = self.rope_without(elements.list, taken.iter().copied());
            return self.name_part(elements, rope);
        }
        let node = self.blank_list(Header::RECORD, left);
        let (mut from, mut to) = (0, node.index() + 2);
        for &gap in taken.iter().chain([&elements.len]) {
            self.cells.copy_within(elements.start + from..elements.start + gap, to);
            (from, to) = (gap + 1, to + gap - from);
        }
        self.name_part(elements, node)
    }

    /// Makes a term of a new node that holds some of the elements.
    #[inline]
    fn name_part(&mut self, elements: &Elements, part: Word) -> Word {
        let header = elements
            .part_header
            .unwrap_or_else(|| Header::new(elements.symbol, self.part_sort(elements.list, part), elements.suspend));
        self.set_header(part, header);
        part
    }
}
