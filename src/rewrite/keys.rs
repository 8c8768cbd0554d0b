//! The states of a search as short arrays of numbers, which are equal just if the states are.
//!
//! A key spells out the top of a state, down to the elements of its lists. Those are *parts*: each is kept in the heap
//! once and has a number. A transition changes only a few, and the others are recognised by their addresses.

use std::sync::Arc;

use hashbrown::HashTable;

use super::heap::{Collection, Heap, Symbol, Word};
use super::{Halt, Machine, Value};

/// A longer list is one part, since it may share its array with those of other states.
const LONGEST_SPELT: usize = 256;
const DEEPEST_SPELT: usize = 3;
const RECENT: usize = 1 << 11;

/// The word of a small integer or a constant stands for itself. No such word has these low bits.
const PART: u32 = 0b010;
const NODE: u32 = 0b110;
const TAG_BITS: u32 = 3;

/// Keeps the machine's parts, and so its keys, good.
pub(crate) struct Lease(#[expect(dead_code, reason = "only its count is read")] Arc<()>);

/// What a part is like.
#[derive(Clone, Copy)]
struct Traits {
    /// No transition applies anywhere in it.
    is_still: bool,
    /// It holds a suspended term. A state gets a copy of it, since to evaluate that would change every state that has it.
    is_lazy: bool,
}

/// The numbers that the parts of one machine have in another.
#[derive(Default)]
pub(crate) struct Dictionary(Vec<Option<u32>>);

/// The parts of the states of all the searches under way.
#[derive(Default)]
pub(super) struct Parts {
    words: Vec<Word>,
    traits: Vec<Traits>,
    /// The new lazy parts, which are not yet copies of their own.
    shared: Vec<usize>,
    /// So many of the words are in the old generation.
    old: usize,
    /// Hashes and numbers.
    table: HashTable<(u32, u32)>,
    /// Words and their numbers, by address, since the last collection.
    recent: Vec<(Word, u32)>,
    /// The arguments of the nodes that are being built.
    fields: Vec<Word>,
    leases: Arc<()>,
}

/// Spreads a hash that was kept short over the bits that a table looks at.
pub(crate) fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Parts {
    fn forget_if_unused(&mut self) {
        if !self.recent.is_empty() && Arc::strong_count(&self.leases) == 1 {
            *self = Self::default();
        }
    }

    pub fn keep_all(&mut self, collection: &mut Collection<'_>) {
        self.forget_if_unused();
        let first = if collection.is_major() { 0 } else { self.old };
        collection.keep_all(&mut self.words[first..]);
        self.old = self.words.len();
        self.recent.fill((Word::NONE, 0));
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.words[..]) + size_of_val(&self.traits[..]) + self.table.allocation_size()
    }

    #[inline]
    fn recognise(&self, word: Word) -> Option<u32> {
        self.recent.get(word.index() % RECENT).filter(|(own, _)| *own == word).map(|&(_, number)| number)
    }

    #[inline]
    pub fn is_known_still(&self, word: Word) -> bool {
        self.recognise(word).is_some_and(|number| self.traits[number as usize].is_still)
    }

    #[inline]
    fn word(&mut self, heap: &mut Heap, number: u32) -> Word {
        let word = self.words[number as usize];
        if self.traits[number as usize].is_lazy {
            return heap.unshared(word);
        }
        self.recent[word.index() % RECENT] = (word, number);
        word
    }

    #[inline]
    fn code(&mut self, heap: &Heap, word: Word) -> u32 {
        if heap.is_permanent(word) {
            return word.0;
        }
        self.recognise(word).unwrap_or_else(|| self.number(heap, word)) << TAG_BITS | PART
    }

    fn number(&mut self, heap: &Heap, word: Word) -> u32 {
        let (hash, is_lazy) = heap.hash_and_laziness(word);
        let hash = hash as u32;
        let is_it = |&(own, number): &(u32, u32)| own == hash && heap.equal(self.words[number as usize], word);
        self.table.find(widen(hash), is_it).map(|&(_, number)| number).unwrap_or_else(|| {
            let number = self.words.len() as u32;
            self.table.insert_unique(widen(hash), (hash, number), |&(hash, _)| widen(hash));
            self.words.push(word);
            self.traits.push(Traits { is_still: heap.is_plainly_still(word), is_lazy });
            self.shared.extend(is_lazy.then_some(number as usize));
            number
        })
    }

    /// Spells out a node whose arguments are values, and goes on into its lists and into an only argument.
    fn spell(&mut self, heap: &Heap, word: Word, depth: usize, key: &mut Vec<u32>) {
        let symbol = heap.symbol(word);
        let info = heap.info(symbol);
        let is_plain = info.eager && info.arity > 0 && symbol.op().is_some() && !symbol.is_packed();
        if !is_plain || depth > DEEPEST_SPELT || info.assoc && heap.length(word) > LONGEST_SPELT {
            return key.push(self.code(heap, word));
        }
        let fields = heap.fields(word);
        key.push(symbol.0 << TAG_BITS | NODE);
        if info.assoc {
            key.push(Word::count(fields.len()).0);
            return key.extend(fields.iter().map(|&element| self.code(heap, element)));
        }
        for field in fields.iter().map(|&field| heap.follow(field)) {
            if fields.len() == 1 || heap.info(heap.symbol(field)).assoc {
                self.spell(heap, field, depth + 1, key);
            } else {
                key.push(self.code(heap, field));
            }
        }
    }

    /// Builds the term at the start of `key`, and leaves the rest.
    #[inline]
    fn build(&mut self, heap: &mut Heap, key: &mut std::slice::Iter<'_, u32>) -> Word {
        let code = *key.next().expect("a key is whole");
        match code % (1 << TAG_BITS) {
            PART => self.word(heap, code >> TAG_BITS),
            NODE => self.build_node(heap, Symbol(code >> TAG_BITS), key),
            _ => Word(code),
        }
    }

    fn build_node(&mut self, heap: &mut Heap, symbol: Symbol, key: &mut std::slice::Iter<'_, u32>) -> Word {
        let count =
            if heap.info(symbol).assoc { self.build(heap, key).index() } else { heap.info(symbol).arity as usize };
        let first = self.fields.len();
        for _ in 0..count {
            let field = self.build(heap, key);
            self.fields.push(field);
        }
        let node = heap.application(symbol, &self.fields[first..], false);
        self.fields.truncate(first);
        node
    }
}

impl Machine {
    /// Keys can be made and read for as long as this is held.
    pub(crate) fn lease_keys(&mut self) -> Lease {
        self.parts.forget_if_unused();
        self.parts.recent.resize(RECENT, (Word::NONE, 0));
        Lease(self.parts.leases.clone())
    }

    /// Appends the key of a normal form.
    pub(crate) fn write_key(&mut self, state: &Value, key: &mut Vec<u32>) {
        self.write_key_of(self.word(state), key);
    }

    pub(super) fn write_key_of(&mut self, word: Word, key: &mut Vec<u32>) {
        let (word, length) = (self.heap.follow(word), key.len());
        // Where a `beq` may be blocked, a normal form may count as suspended and still equal one that does not.
        if self.has_hidden_equations {
            key.push(self.parts.number(&self.heap, word) << TAG_BITS | PART);
        } else {
            self.parts.spell(&self.heap, word, 0, key);
        }
        self.heap.watch.spend(1 + (key.len() - length) / 8);
        self.copy_lazy_parts();
    }

    #[inline]
    fn copy_lazy_parts(&mut self) {
        while let Some(number) = self.parts.shared.pop() {
            self.parts.words[number] = self.heap.unshared(self.parts.words[number]);
        }
    }

    /// Turns keys of another machine for the same module into this one's, and says how much work that was.
    pub(crate) fn translate_keys(&mut self, other: &Self, dictionary: &mut Dictionary, keys: &mut [u32]) -> u64 {
        /// Of copying one cell across, and looking it up.
        const WORK_PER_CELL: usize = 4;
        let before = self.heap.top;
        dictionary.0.resize(other.parts.words.len(), None);
        for code in keys.iter_mut().filter(|code| **code % (1 << TAG_BITS) == PART) {
            let theirs = (*code >> TAG_BITS) as usize;
            let ours = dictionary.0[theirs].get_or_insert_with(|| {
                let word = self.heap.restore(&other.heap.portable(other.parts.words[theirs]));
                self.parts.number(&self.heap, word)
            });
            *code = *ours << TAG_BITS | PART;
        }
        self.copy_lazy_parts();
        (keys.len() / 8 + WORK_PER_CELL * (self.heap.top - before)) as u64
    }

    /// The state that has this key.
    pub(crate) fn read_key(&mut self, key: &[u32]) -> Result<Value, Halt> {
        self.collect_if_due()?;
        let word = self.parts.build(&mut self.heap, &mut key.iter());
        Ok(self.keep(word))
    }
}
