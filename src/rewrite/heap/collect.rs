//! A generational copying collector.
//!
//! Survivors are copied aside, already holding their final addresses, and then back to the end of the old
//! generation. A major collection is the same with an empty old generation.

use dashu_base::BitTest;

use super::lists::WINDOW_SIZE;
use super::{BYTES_PER_ELEMENT, Header, Heap, Symbol, SymbolInfo, Word, lengthen, trim};
use crate::term::{Head, Literal};

pub const FIRST_NURSERY: usize = 8 << 10;
/// In cells. Small enough to stay in the processor's caches.
const NURSERY: usize = 128 << 10;
/// When much survives, the nursery grows up to this size, to give terms time to die.
const LARGEST_NURSERY: usize = 2 << 20;
/// When over half of a nursery survives, copying so many more is unlikely to pay.
const TRUSTED_NURSERIES: u8 = 3;
pub const LEAST_MAJOR_THRESHOLD: usize = 10 << 20;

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
    is_promoted: bool,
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

    /// Makes the nursery old as it stands, if it is large and known or likely to hold little garbage.
    fn promote_in_place(&mut self) -> bool {
        let survivors = std::mem::take(&mut self.sure_survivors);
        if survivors > NURSERY && survivors > (self.top - self.young) / 4 * 3 {
            self.major_threshold = self.major_threshold.max(size_of::<Word>() * survivors * 5 / 2);
        } else if self.trusted_nurseries > 0 {
            self.trusted_nurseries -= 1;
        } else {
            return false;
        }
        (self.young, self.old_leaves) = (self.top, self.leaves.len());
        self.old_leaf_bytes += std::mem::take(&mut self.young_leaf_bytes);
        true
    }

    pub fn start_collection(&mut self, major: bool) -> Collection<'_> {
        self.watch.spend_on_bytes(size_of::<Word>() * (self.top - self.young) + self.young_leaf_bytes);
        let is_promoted = self.promote_in_place();
        let (from, first_leaf) = if major { (self.constants_end(), 0) } else { (self.young, self.old_leaves) };
        self.forget_ropes();
        let mut copies = std::mem::take(&mut self.survivors);
        copies.reserve_exact(self.top - from);
        let mut collection =
            Collection { heap: self, from, first_leaf, copies, leaves: Vec::new(), roots: 0, is_promoted };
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
        if word.is_small() || word.index() < self.from { word } else { self.copier().copy(word) }
    }

    #[inline(always)]
    fn copier(&mut self) -> Copier<'_> {
        let Heap { cells, symbols, leaves, .. } = &mut *self.heap;
        let (from, first_leaf) = (self.from, self.first_leaf);
        Copier {
            cells,
            symbols,
            from,
            copies: &mut self.copies,
            old_leaves: leaves,
            leaves: &mut self.leaves,
            first_leaf,
        }
    }

    /// Keeps all that the roots reach.
    pub fn scan(&mut self) {
        let (mut copier, mut next) = (self.copier(), 0);
        while let Some(&[header, first]) = copier.copies.get(next..next + 2) {
            let end = next + copier.size(Header(header.0).symbol(), first);
            for field in next + 1..end {
                let word = copier.copies[field];
                if !word.is_small() && word.index() >= copier.from {
                    copier.copies[field] = copier.copy(word);
                }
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
        if !major && !self.is_promoted {
            let (used, survived) = (heap.top - heap.young, self.copies.len());
            if used >= NURSERY && 2 * survived > used {
                heap.trusted_nurseries = TRUSTED_NURSERIES;
            }
            let size = if 8 * survived > used {
                2 * heap.nursery
            } else if 32 * survived < used {
                heap.nursery * 7 / 8
            } else {
                heap.nursery
            };
            heap.nursery = size.clamp(NURSERY, LARGEST_NURSERY);
        }
        // Where little has died, the next major collection can wait longer.
        let growth = if 4 * self.copies.len() > 3 * (heap.top - self.from) { 8 } else { 5 };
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
            heap.major_threshold = LEAST_MAJOR_THRESHOLD.max(heap.bytes() / 2 * growth);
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

/// The parts of a collection that its inner loop needs, as slices that it can keep in registers.
struct Copier<'c> {
    cells: &'c mut [Word],
    symbols: &'c [SymbolInfo],
    from: usize,
    copies: &'c mut Vec<Word>,
    old_leaves: &'c mut [Head],
    leaves: &'c mut Vec<Head>,
    first_leaf: usize,
}

impl Copier<'_> {
    #[inline(always)]
    fn copy(&mut self, mut word: Word) -> Word {
        loop {
            let address = word.index();
            let (header, first) = (Header(self.cells[address].0), self.cells[address + 1]);
            match header.symbol() {
                Symbol::MOVED => return first,
                Symbol::INDIRECTION if first.is_small() || first.index() < self.from => return first,
                Symbol::INDIRECTION => word = first,
                symbol => {
                    let moved = Word::node(self.from + self.copies.len());
                    if symbol.is_leaf() {
                        let vacant = Head::Literal(Literal::Character('\0'));
                        self.copies.extend([Word(header.0), Word::count(self.first_leaf + self.leaves.len())]);
                        self.leaves.push(std::mem::replace(&mut self.old_leaves[first.index()], vacant));
                    } else {
                        match self.size(symbol, first) {
                            2 => self.copies.extend_from_slice(&[Word(header.0), first]),
                            3 => self.copies.extend_from_slice(&[Word(header.0), first, self.cells[address + 2]]),
                            size => self.copies.extend_from_slice(&self.cells[address..address + size]),
                        }
                    }
                    self.cells[address] = Word(Symbol::MOVED.0);
                    self.cells[address + 1] = moved;
                    return moved;
                }
            }
        }
    }

    #[inline(always)]
    fn size(&self, symbol: Symbol, first: Word) -> usize {
        let info = &self.symbols[symbol.index()];
        match (info.assoc || symbol.is_packed(), first.is_small()) {
            (false, _) => 1 + info.arity.max(1) as usize,
            (true, true) => 2 + first.index(),
            (true, false) => WINDOW_SIZE,
        }
    }
}
