//! A generational copying collector.
//!
//! Survivors are copied aside, already holding their final addresses, and then back to the end of the old
//! generation. A major collection is the same with an empty old generation.

use dashu_base::BitTest;

use super::lists::WINDOW_SIZE;
use super::{BYTES_PER_ELEMENT, Header, Heap, Symbol, Word, lengthen, trim};
use crate::term::{Head, Literal};

pub const FIRST_NURSERY: usize = 8 << 10;
/// In cells. Small enough to stay in the processor's caches.
const NURSERY: usize = 128 << 10;
/// When much survives, the nursery grows up to this size, to give terms time to die.
const LARGEST_NURSERY: usize = 2 << 20;
pub const LEAST_MAJOR_THRESHOLD: usize = 4 << 20;

pub fn leaf_bytes(leaf: &Head) -> usize {
    size_of::<Head>()
        + match leaf {
            Head::Literal(Literal::Integer(integer)) => integer.bit_len() / 8,
            Head::Literal(Literal::Fraction(ratio)) => {
                (ratio.numerator().bit_len() + ratio.denominator().bit_len()) / 8
            }
            Head::Literal(Literal::String(text)) => text.len(),
            _ => 0,
        }
}

/// A collection under way. Give it every root, then [`scan`](Self::scan) and [`finish`](Self::finish).
pub struct Collection<'h> {
    heap: &'h mut Heap,
    /// Nodes from this address on are collected.
    from: usize,
    first_leaf: usize,
    copies: Vec<Word>,
    leaves: Vec<Head>,
    roots: usize,
}

impl Heap {
    pub fn wants_major_collection(&self) -> bool {
        size_of::<Word>() * self.young + self.old_leaf_bytes > self.major_threshold
    }

    /// The memory that it takes to go on, with a stack of so many cells: the collector copies nodes and leaves.
    /// The least nursery is not counted.
    pub fn bytes_needed(&self, stack: usize) -> usize {
        let cells = 2 * self.top.saturating_sub(NURSERY).max(self.young) + stack;
        let leaves = self.old_leaf_bytes + self.old_leaves * size_of::<Head>();
        size_of::<Word>() * cells + leaves + BYTES_PER_ELEMENT * self.longest_list
    }

    /// Announces new nodes of so many cells, all of which are needed for a while.
    pub fn expect_survivors(&mut self, cells: usize) {
        self.sure_survivors = cells;
    }

    /// Makes the nursery old as it stands, if it is large and known to hold little garbage.
    fn promote_in_place(&mut self) {
        let survivors = std::mem::take(&mut self.sure_survivors);
        if survivors > NURSERY && survivors > (self.top - self.young) / 4 * 3 {
            self.major_threshold = self.major_threshold.max(size_of::<Word>() * survivors * 5 / 2);
            (self.young, self.old_leaves) = (self.top, self.leaves.len());
            self.old_leaf_bytes += std::mem::take(&mut self.young_leaf_bytes);
        }
    }

    pub fn start_collection(&mut self, major: bool) -> Collection<'_> {
        self.watch.spend_on_bytes(size_of::<Word>() * (self.top - self.young) + self.young_leaf_bytes);
        self.promote_in_place();
        let (from, first_leaf) = if major { (self.constants_end(), 0) } else { (self.young, self.old_leaves) };
        self.forget_ropes();
        let mut copies = std::mem::take(&mut self.survivors);
        copies.reserve_exact(self.top - from);
        let mut collection = Collection { heap: self, from, first_leaf, copies, leaves: Vec::new(), roots: 0 };
        while let Some(field) = collection.heap.updated.pop() {
            if !major {
                collection.heap.cells[field] = collection.keep(collection.heap.cells[field]);
            }
        }
        for position in 0..collection.heap.with_identity.len() {
            let symbol = collection.heap.with_identity[position].index();
            collection.heap.symbols[symbol].identity = collection.keep(collection.heap.symbols[symbol].identity);
        }
        collection
    }

    pub(super) fn open_nursery(&mut self, size: usize) {
        self.limit = self.top + size;
        lengthen(&mut self.cells, self.limit);
    }
}

impl Collection<'_> {
    pub fn is_major(&self) -> bool {
        self.from == self.heap.constants_end()
    }

    pub fn keep_all(&mut self, roots: &mut [Word]) {
        self.roots += roots.len();
        for root in roots {
            *root = self.keep(*root);
        }
    }

    /// Keeps a node alive, and gives its new address.
    #[inline]
    pub fn keep(&mut self, word: Word) -> Word {
        if word.is_small() || word.index() < self.from { word } else { self.copy(word) }
    }

    #[inline(always)]
    fn copy(&mut self, mut word: Word) -> Word {
        loop {
            let address = word.index();
            let (header, first) = (Header(self.heap.cells[address].0), self.heap.cells[address + 1]);
            match header.symbol() {
                Symbol::MOVED => return first,
                Symbol::INDIRECTION if first.is_small() || first.index() < self.from => return first,
                Symbol::INDIRECTION => word = first,
                symbol => {
                    let moved = Word::node(self.from + self.copies.len());
                    if symbol.is_leaf() {
                        self.copy_leaf(header, first);
                    } else {
                        match self.size(symbol, first) {
                            2 => self.copies.extend_from_slice(&[Word(header.0), first]),
                            3 => self.copies.extend_from_slice(&[Word(header.0), first, self.heap.cells[address + 2]]),
                            size => self.copies.extend_from_slice(&self.heap.cells[address..address + size]),
                        }
                    }
                    self.heap.cells[address] = Word(Symbol::MOVED.0);
                    self.heap.cells[address + 1] = moved;
                    return moved;
                }
            }
        }
    }

    #[inline(never)]
    fn copy_leaf(&mut self, header: Header, index: Word) {
        let vacant = Head::Literal(Literal::Character('\0'));
        self.copies.extend([Word(header.0), Word::count(self.first_leaf + self.leaves.len())]);
        self.leaves.push(std::mem::replace(&mut self.heap.leaves[index.index()], vacant));
    }

    #[inline(always)]
    fn size(&self, symbol: Symbol, first: Word) -> usize {
        let info = self.heap.info(symbol);
        match (info.assoc || symbol.is_packed(), first.is_small()) {
            (false, _) => 1 + info.arity.max(1) as usize,
            (true, true) => 2 + first.index(),
            (true, false) => WINDOW_SIZE,
        }
    }

    /// Keeps all that the roots reach.
    pub fn scan(&mut self) {
        let mut next = 0;
        while next < self.copies.len() {
            let end = next + self.size(Header(self.copies[next].0).symbol(), self.copies[next + 1]);
            for field in next + 1..end {
                self.copies[field] = self.keep(self.copies[field]);
            }
            next = end;
        }
    }

    /// After the scan: the new address of a node, if it is still alive.
    pub fn survivor(&self, word: Word) -> Option<Word> {
        if word.is_small() || word.index() < self.from {
            return Some(word);
        }
        (self.heap.symbol(word) == Symbol::MOVED).then(|| self.heap.cells[word.index() + 1])
    }

    pub fn finish(mut self) {
        let major = self.is_major();
        let heap = self.heap;
        if !major {
            let (used, survived) = (heap.top - heap.young, self.copies.len());
            let size = if 8 * survived > used {
                2 * heap.nursery
            } else if 32 * survived < used {
                heap.nursery * 7 / 8
            } else {
                heap.nursery
            };
            heap.nursery = size.clamp(NURSERY, LARGEST_NURSERY);
        }
        heap.top = self.from + self.copies.len();
        heap.young = heap.top;
        heap.cells[self.from..heap.top].copy_from_slice(&self.copies);
        heap.old_leaf_bytes =
            self.leaves.iter().map(leaf_bytes).sum::<usize>() + if major { 0 } else { heap.old_leaf_bytes };
        heap.young_leaf_bytes = 0;
        heap.leaves.truncate(self.first_leaf);
        heap.leaves.append(&mut self.leaves);
        heap.old_leaves = heap.leaves.len();
        if major {
            heap.major_threshold = LEAST_MAJOR_THRESHOLD.max(heap.bytes() * 5 / 2);
        }
        self.copies.clear();
        self.copies.shrink_to(LARGEST_NURSERY);
        heap.survivors = self.copies;
        // A nursery in proportion to the roots keeps deep recursion linear. Near the limit it takes only a share
        // of what is left, since all of it may survive and be copied.
        let spare = heap.watch.room().saturating_sub(heap.bytes_needed(self.roots)) / size_of::<Word>();
        let wanted = heap.nursery.max(self.roots);
        heap.open_nursery(wanted.min(spare / 8).max(self.roots / 8).max(NURSERY));
        trim(&mut heap.cells, heap.limit + LARGEST_NURSERY);
    }
}
