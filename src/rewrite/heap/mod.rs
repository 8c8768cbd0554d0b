//! The collected heap of terms.
//!
//! One vector holds the constants, then the old generation, then the nursery. A node is a header and its
//! arguments; one of an associative operator has a length between them. Allocating never collects, so a
//! [`Word`] stays good until the machine chooses to.

mod collect;
mod convert;
mod lists;
mod order;
mod part_sort;
mod portable;
mod rope;
pub mod sort_cache;
mod symbols;
mod word;

use std::cell::Cell;
use std::sync::Arc;

use elsa::FrozenMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

pub use collect::{Collection, leaf_bytes};
pub use lists::SHORTEST_WINDOW;
pub use order::Comparer;
pub use symbols::SymbolInfo;
pub use word::{Header, Symbol, Word};

use super::watch::Watch;
use crate::module::Module;
use crate::signature::{LiteralClass, OpId, SortId, SortOrder};
use crate::term::{Head, Literal};

pub type Words = SmallVec<[Word; 8]>;

/// What an element of a list may take while the list is joined to another: buffers, the new list and spare room.
pub const BYTES_PER_ELEMENT: usize = 8 * size_of::<Word>();

/// Gives back the memory of a large vector that has become mostly empty.
pub fn trim(words: &mut Vec<Word>, length: usize) {
    const SMALL: usize = 1 << 20;
    if words.capacity() > 2 * length + SMALL {
        words.truncate(length);
        words.shrink_to(length + length / 4);
    }
}

/// Grows a vector by less than the usual doubling, so that its address space stays near the memory limit.
pub fn lengthen(words: &mut Vec<Word>, length: usize) {
    if length > words.capacity() {
        words.reserve_exact(length + length / 4 - words.len());
    }
    words.resize(length.max(words.len()), Word::NONE);
}

#[derive(Default)]
pub struct Heap {
    pub module: Arc<Module>,
    pub cells: Vec<Word>,
    /// The first free cell.
    pub top: usize,
    /// Passing this asks for a collection. Never beyond the end of `cells`.
    pub limit: usize,
    /// The first cell of the nursery.
    pub young: usize,
    /// The cells of old nodes that have been written since the last collection.
    pub updated: Vec<usize>,
    /// `false` and `true`.
    pub truth: [Word; 2],
    /// The sorts of negative integers, zero and positive integers.
    pub integer_sorts: [SortId; 3],
    pub watch: Watch,
    pub sort_cache: Vec<u64>,
    symbols: Vec<SymbolInfo>,
    /// The symbols that have an identity element, which is a root.
    with_identity: Vec<Symbol>,
    /// The literals and variables that nodes refer to; those of old nodes come first.
    leaves: Vec<Head>,
    old_leaves: usize,
    pub old_leaf_bytes: usize,
    young_leaf_bytes: usize,
    /// The size in bytes at which the old generation is collected too.
    major_threshold: usize,
    nursery: usize,
    /// The most elements that a list has had in this reduction.
    pub longest_list: usize,
    survivors: Vec<Word>,
    /// The cells in the nursery that are known not to be garbage.
    sure_survivors: usize,
    /// So many more nurseries become old without a look, since most of the last one survived.
    trusted_nurseries: u8,
    finger: Cell<rope::Finger>,
    unrolled: FrozenMap<Word, Vec<Word>, FxBuildHasher>,
    /// Whether a list of the operator keeps the sort as it grows; see `part_sort`.
    lasting_sorts: FxHashMap<(Symbol, SortId), bool>,
}

impl Heap {
    /// Empties the heap and prepares it for the terms of `module`, which differs from the last one in `changed` only.
    pub fn reset(&mut self, module: Arc<Module>, changed: &[OpId]) {
        self.module = module;
        for symbol in self.with_identity.drain(..) {
            self.symbols[symbol.index()].identity = Word::NONE;
        }
        symbols::update(&mut self.symbols, &self.module, changed);
        self.clear_sort_cache();
        self.lasting_sorts.clear();
        self.forget_ropes();
        self.leaves.clear();
        self.updated.clear();
        (self.old_leaves, self.old_leaf_bytes, self.young_leaf_bytes) = (0, 0, 0);
        let module = self.module.clone();
        let signature = module.signature();
        self.truth = [false, true].map(|value| signature.truth(value).map_or(Word::NONE, Word::constant));
        self.integer_sorts = [LiteralClass::Negative, LiteralClass::Zero, LiteralClass::Positive]
            .map(|class| signature.literal_sort(class).unwrap_or(SortId::UNIVERSAL));
        self.top = 0;
        self.allocate(self.constants_end());
        self.cells[..self.top].fill(Word::NONE);
        for (op, info) in (0..).map(OpId::from_index).zip(&self.symbols[Symbol::FIRST_OPERATOR..]) {
            if info.arity == 0 {
                let sort = info.only_sort.unwrap_or_else(|| signature.least_sort(op, &[]));
                self.cells[Word::constant(op).index()] = Word(Header::new(Symbol::of(op), sort, false).0);
            }
        }
        (self.young, self.nursery, self.sure_survivors, self.trusted_nurseries) = (self.top, 0, 0, 0);
        self.major_threshold = collect::LEAST_MAJOR_THRESHOLD;
        // A short reduction should not pay for clearing a whole nursery.
        self.open_nursery(collect::FIRST_NURSERY);
        for (op, operator) in signature.operators() {
            if operator.attributes.identity.is_some()
                && let Some(identity) = module.identity(op)
            {
                self.symbols[Symbol::of(op).index()].identity = self.import_value(identity);
                self.with_identity.push(Symbol::of(op));
            }
        }
    }

    pub fn constants_end(&self) -> usize {
        2 * self.symbols.len()
    }

    /// Whether a word needs no root: it is a small integer or a constant.
    pub fn is_permanent(&self, word: Word) -> bool {
        word.is_small() || word.index() < self.constants_end()
    }

    pub fn bytes(&self) -> usize {
        size_of::<Word>() * self.top + self.old_leaf_bytes + self.young_leaf_bytes
    }

    #[inline]
    pub fn sorts(&self) -> &SortOrder {
        self.module.signature().sorts()
    }

    pub fn infos(&self) -> &[SymbolInfo] {
        &self.symbols
    }

    #[inline]
    pub fn info(&self, symbol: Symbol) -> &SymbolInfo {
        &self.symbols[symbol.index()]
    }

    #[inline]
    pub fn allocate(&mut self, size: usize) -> usize {
        let address = self.top;
        self.top += size;
        if self.top > self.cells.len() {
            self.grow();
        }
        address
    }

    #[cold]
    fn grow(&mut self) {
        lengthen(&mut self.cells, self.top + 4096);
    }

    /// A node of fixed size. It has room for an indirection even if it has no fields.
    #[inline]
    pub fn fixed(&mut self, header: Header, fields: &[Word]) -> Word {
        let address = self.allocate(1 + fields.len().max(1));
        let node = &mut self.cells[address..self.top];
        match *fields {
            [] => node.copy_from_slice(&[Word(header.0), Word::NONE]),
            [a] => node.copy_from_slice(&[Word(header.0), a]),
            [a, b] => node.copy_from_slice(&[Word(header.0), a, b]),
            [a, b, c] => node.copy_from_slice(&[Word(header.0), a, b, c]),
            _ => {
                node[0] = Word(header.0);
                node[1..].copy_from_slice(fields);
            }
        }
        Word::node(address)
    }

    /// A node that carries its length.
    #[inline]
    pub fn variadic(&mut self, header: Header, fields: &[Word]) -> Word {
        let node = self.blank_list(header, fields.len());
        self.cells[node.index() + 2..][..fields.len()].copy_from_slice(fields);
        node
    }

    pub fn record(&mut self, fields: &[Word]) -> Word {
        self.variadic(Header::RECORD, fields)
    }

    /// An application, just as given, with its least sort.
    pub fn application(&mut self, symbol: Symbol, arguments: &[Word], suspended: bool) -> Word {
        if arguments.is_empty() && !suspended {
            return Word::node(2 * symbol.index());
        }
        let header = Header::new(symbol, self.least_sort(symbol, arguments), suspended);
        if self.info(symbol).assoc { self.variadic(header, arguments) } else { self.fixed(header, arguments) }
    }

    /// `op` applied to `arguments`: a value if it plainly is one, and otherwise suspended.
    #[inline]
    pub fn term(&mut self, op: OpId, arguments: &[Word]) -> Word {
        let symbol = Symbol::of(op);
        let info = self.info(symbol);
        if info.inert && arguments.is_empty() {
            return Word::constant(op);
        }
        // Programs that build large terms mostly apply plain constructors to values of the very sorts that they take.
        let is_as_declared = |(&argument, &sort): (&Word, &SortId)| {
            let own = self.header(argument);
            !own.is_suspended() && (own.sort() == sort || self.has_sort(argument, sort))
        };
        match info.only_sort.filter(|_| info.inert && !info.theory) {
            Some(sort) if arguments.iter().zip(&info.argument_sorts).all(is_as_declared) => {
                self.fixed(Header::new(symbol, sort, false), arguments)
            }
            _ => self.any_term(symbol, arguments),
        }
    }

    fn any_term(&mut self, symbol: Symbol, arguments: &[Word]) -> Word {
        let info = self.info(symbol);
        let suspended = !info.inert || arguments.iter().any(|&argument| self.header(argument).is_suspended());
        if info.theory && !suspended {
            self.join_or_suspend(symbol, arguments)
        } else {
            self.application(symbol, arguments, suspended)
        }
    }

    /// A list that is too long to join is left for its evaluation to fail on.
    fn join_or_suspend(&mut self, symbol: Symbol, arguments: &[Word]) -> Word {
        self.join(symbol, arguments).unwrap_or_else(|| self.application(symbol, arguments, true))
    }

    pub fn boolean(&self, value: bool) -> Word {
        self.truth[usize::from(value)]
    }

    pub fn as_bool(&self, word: Word) -> Option<bool> {
        self.truth.iter().position(|&constant| constant == word).map(|position| position == 1)
    }

    pub fn integer(&mut self, integer: i64) -> Word {
        Word::small(integer).unwrap_or_else(|| self.literal(integer.into()))
    }

    pub fn literal(&mut self, literal: Literal) -> Word {
        if let Some(small) = literal.as_i64().and_then(Word::small) {
            return small;
        }
        let sort = self.module.signature().literal_sort(literal.class()).unwrap_or(SortId::UNIVERSAL);
        let symbol = if literal.as_integer().is_some() { Symbol::INTEGER } else { Symbol::LEAF };
        self.leaf_node(Header::new(symbol, sort, false), Head::Literal(literal))
    }

    fn leaf_node(&mut self, header: Header, leaf: Head) -> Word {
        let bytes = collect::leaf_bytes(&leaf);
        self.young_leaf_bytes += bytes;
        self.limit = self.limit.saturating_sub(bytes / size_of::<Word>());
        self.leaves.push(leaf);
        self.fixed(header, &[Word::count(self.leaves.len() - 1)])
    }

    /// The literal or variable that a node holds; `None` for applications and small integers.
    #[inline]
    pub fn leaf(&self, word: Word) -> Option<&Head> {
        (!word.is_small() && self.symbol(word).is_leaf()).then(|| &self.leaves[self.cells[word.index() + 1].index()])
    }

    #[inline]
    pub fn header(&self, word: Word) -> Header {
        Header(self.cells[word.header_address()].0)
    }

    /// Completes a node that nothing has been told about yet.
    #[inline]
    pub fn set_header(&mut self, node: Word, header: Header) {
        self.cells[node.index()] = Word(header.0);
    }

    #[inline]
    pub fn symbol(&self, word: Word) -> Symbol {
        self.header(word).symbol()
    }

    /// What a word stands for, past any indirections.
    #[inline]
    pub fn follow(&self, mut word: Word) -> Word {
        while self.header(word) == Header::INDIRECTION {
            word = self.cells[word.index() + 1];
        }
        word
    }

    /// Makes a suspended node stand for its result from now on.
    #[inline]
    pub fn update(&mut self, suspended: Word, result: Word) {
        self.cells[suspended.index()] = Word(Header::INDIRECTION.0);
        self.cells[suspended.index() + 1] = result;
        if suspended.index() < self.young {
            self.updated.push(suspended.index() + 1);
        }
    }

    /// The arguments of a word that is no indirection.
    #[inline]
    pub fn fields(&self, word: Word) -> &[Word] {
        let (address, symbol) = (word.header_address(), self.symbol(word));
        let info = self.info(symbol);
        if !info.assoc && !symbol.is_packed() {
            &self.cells[address + 1..][..info.arity as usize]
        } else if self.is_rope(word) {
            self.unroll(word)
        } else {
            &self.cells[self.array(word)]
        }
    }

    #[inline]
    pub fn sort(&self, word: Word) -> SortId {
        let word = self.follow(word);
        if word.is_small() {
            self.integer_sorts[(word.integer().signum() + 1) as usize]
        } else {
            self.header(word).sort()
        }
    }

    #[inline]
    pub fn has_sort(&self, word: Word, sort: SortId) -> bool {
        let found = self.sort(word);
        found == sort || self.sorts().leq(found, sort)
    }

    #[inline]
    pub fn least_sort(&mut self, symbol: Symbol, arguments: &[Word]) -> SortId {
        match *arguments {
            [a] => self.cached_least_sort(symbol, [self.sort(a)]),
            [a, b] => self.cached_least_sort(symbol, [self.sort(a), self.sort(b)]),
            [ref front @ .., last] if self.info(symbol).assoc => {
                // Long lists mostly repeat one step.
                let (mut step, mut sort) = (None, self.sort(last));
                for &element in front.iter().rev() {
                    let pair = [self.sort(element), sort];
                    if step != Some(pair) {
                        sort = self.cached_least_sort(symbol, pair);
                        step = (sort == pair[1]).then_some(pair);
                    }
                }
                sort
            }
            _ if let Some(sort) = self.sort_by_only_rank(symbol, arguments) => sort,
            _ => {
                let sorts: SmallVec<[SortId; 16]> = arguments.iter().map(|&argument| self.sort(argument)).collect();
                self.declared_least_sort(symbol, &sorts)
            }
        }
    }

    #[inline]
    fn sort_by_only_rank(&self, symbol: Symbol, arguments: &[Word]) -> Option<SortId> {
        let info = self.info(symbol);
        let fits =
            || arguments.iter().zip(&info.argument_sorts).all(|(&argument, &sort)| self.has_sort(argument, sort));
        info.only_sort.filter(|_| fits())
    }

    fn declared_least_sort(&self, symbol: Symbol, sorts: &[SortId]) -> SortId {
        symbol.op().map_or(SortId::UNIVERSAL, |op| self.module.signature().least_sort(op, sorts))
    }
}
