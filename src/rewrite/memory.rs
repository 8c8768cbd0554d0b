//! Remembered calls: the machine's side of the e-graph.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Statistics;
use super::by_address::ByAddress;
use super::code::Context;
use super::heap::{Collection, Heap, Word, leaf_bytes};
use super::program::Mode;
use crate::module::Module;
use crate::signature::OpId;
use crate::term::Head;

/// The memory is emptied when it has this many nodes, since an e-graph never deletes any.
const MOST_NODES: usize = 1 << 20;
/// What a node costs in the e-graph and in the tables here, roughly.
const BYTES_PER_NODE: usize = 200;
const BYTES_PER_ARGUMENT: usize = 24;
const WORK_PER_NODE: usize = 50;

/// An equivalence class of a [`Memory`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Class(pub u32);

/// What a node of a [`Memory`] stands for. Nodes of different forms are never congruent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Form {
    Value,
    /// A term that had not been evaluated when it was passed.
    Suspended,
    /// A node of the tree behind a map or vector.
    Packed,
    /// A call; the number sums up the circumstances that can change its result.
    Call(u8),
}

/// How one call is remembered.
#[derive(Clone, Copy)]
pub struct Manner {
    pub mode: Mode,
    /// The user has not asked for it.
    pub is_trial: bool,
    /// It is not, if its arguments or result hold a suspended term. Callers would share that, and see each other evaluate it.
    pub shuns_suspensions: bool,
}

/// Where a machine remembers the results of calls.
pub trait Memory: Send {
    /// The class of a node, which is added if it is new.
    fn add(&mut self, head: Head, form: Form, arguments: &[Class]) -> Class;
    /// Records that a call has a result, which the machine keeps under the number `slot`.
    fn unite(&mut self, call: Class, result: Class, slot: u32);
    /// The slot of the result that a call has been united with.
    fn slot(&self, call: Class) -> Option<u32>;
    fn node_count(&self) -> usize;
    /// An empty memory of the same kind.
    fn another(&self) -> Box<dyn Memory>;
    /// Empties it, and keeps its room.
    fn clear(&mut self);
    /// Empties it, and frees its room.
    fn release(&mut self);
    fn graphviz(&self, module: &Module) -> String;
}

#[derive(Default)]
pub struct Remembered {
    memory: Option<Box<dyn Memory>>,
    /// Counts the times that the memory was emptied, which voids the calls under way.
    generation: usize,
    results: Vec<Word>,
    old_results: usize,
    /// The bytes of the arguments and literals of all the terms that were entered. One node may have very many.
    contents: usize,
    /// The classes of heap nodes, so that a large state is entered once.
    settled: ByAddress,
    /// The same for those that hold a suspended term, whose class is good only until that is evaluated.
    unsettled: FxHashMap<Word, Class>,
}

impl Remembered {
    pub fn new(memory: Box<dyn Memory>) -> Self {
        Self { memory: Some(memory), ..Self::default() }
    }

    pub fn another(&self) -> Self {
        Self { memory: self.memory.as_ref().map(|memory| memory.another()), ..Self::default() }
    }

    pub fn has_memory(&self) -> bool {
        self.memory.is_some()
    }

    pub fn node_count(&self) -> usize {
        self.memory.as_ref().map_or(0, |memory| memory.node_count())
    }

    pub fn bytes(&self) -> usize {
        BYTES_PER_NODE * self.node_count() + self.contents
    }

    pub fn graphviz(&self, module: &Module) -> Option<String> {
        self.memory.as_ref().map(|memory| memory.graphviz(module))
    }

    pub fn forget(&mut self) {
        if self.node_count() > 0 {
            self.memory.iter_mut().for_each(|memory| memory.release());
            *self =
                Self { memory: self.memory.take(), generation: (self.generation + 1) % (1 << 30), ..Self::default() };
        }
    }

    /// Like `forget`, for a memory that will fill again. Growing its tables anew would take longer than filling them.
    fn start_again(&mut self) {
        self.memory().clear();
        (self.generation, self.old_results, self.contents) = ((self.generation + 1) % (1 << 30), 0, 0);
        self.results.clear();
        self.settled.clear();
        self.unsettled.clear();
    }

    /// The ticket to `remember` a call with, and its result if that is known.
    pub fn recall(
        &mut self,
        heap: &Heap,
        op: OpId,
        context: Context,
        Manner { mode, shuns_suspensions, .. }: Manner,
        arguments: &[Word],
        statistics: &mut Statistics,
    ) -> ([Word; 2], Option<Word>) {
        // A state that is larger than the bound must not be entered anew for every call.
        let is_full = self.node_count() > MOST_NODES && self.results.len() > self.node_count() / 64;
        if heap.watch.allow_bytes(self.bytes()).is_err() {
            self.forget();
        } else if is_full {
            self.start_again();
        }
        self.forget_unsettled(mode);
        let before = self.node_count();
        let (classes, unsettled): (SmallVec<[Class; 4]>, SmallVec<[bool; 4]>) =
            arguments.iter().map(|&argument| self.class_of(heap, argument)).unzip();
        if shuns_suspensions && unsettled.contains(&true) {
            self.count_new_nodes(before, heap, statistics);
            return ([Word::NONE; 2], None);
        }
        let circumstances = context as u8 | u8::from(mode.behavioural) << 2 | u8::from(mode.logical) << 3;
        let call = self.memory().add(Head::Operator(op), Form::Call(circumstances), &classes);
        self.count_new_nodes(before, heap, statistics);
        let slot = self.memory().slot(call);
        statistics.hits += u64::from(slot.is_some());
        let ticket = [Word::count(call.0 as usize), Word::count(self.generation)];
        (ticket, slot.map(|slot| heap.follow(self.results[slot as usize])))
    }

    /// Code that expects no memory does not [say](Self::note_update) when it evaluates a suspended term.
    fn forget_unsettled(&mut self, mode: Mode) {
        if !mode.remembers && !self.unsettled.is_empty() {
            self.unsettled = FxHashMap::default();
        }
    }

    pub fn remember(
        &mut self,
        heap: &Heap,
        [call, generation]: [Word; 2],
        manner: Manner,
        result: Word,
        statistics: &mut Statistics,
    ) {
        if call == Word::NONE || generation.index() != self.generation {
            return;
        }
        let (call, before, result) = (Class(call.index() as u32), self.node_count(), heap.follow(result));
        self.forget_unsettled(manner.mode);
        // Otherwise only a drawing needs the nodes of a result, and a trial cannot afford those of a large one.
        let is_entered =
            !manner.is_trial || manner.shuns_suspensions || heap.is_permanent(result) || heap.leaf(result).is_some();
        let (class, is_unsettled) = if is_entered { self.class_of(heap, result) } else { (call, false) };
        self.count_new_nodes(before, heap, statistics);
        if !(manner.shuns_suspensions && is_unsettled || manner.is_trial && heap.header(result).is_suspended()) {
            let slot = self.results.len() as u32;
            self.results.push(result);
            self.memory().unite(call, class, slot);
        }
    }

    fn count_new_nodes(&self, before: usize, heap: &Heap, statistics: &mut Statistics) {
        let added = self.node_count() - before;
        statistics.enodes += added as u64;
        heap.watch.spend(WORK_PER_NODE * added);
    }

    pub fn note_update(&mut self, node: Word) {
        if self.unsettled.contains_key(&node) {
            self.unsettled = FxHashMap::default();
        }
    }

    fn memory(&mut self) -> &mut dyn Memory {
        self.memory.as_deref_mut().expect("calls are remembered only by a machine that has a memory")
    }

    /// A node's class, and whether it holds a suspended term.
    #[inline]
    fn known(&self, word: Word) -> Option<(Class, bool)> {
        let settled = if word.is_small() { None } else { self.settled.get(word) };
        settled.map(|class| (Class(class), false)).or_else(|| self.unsettled.get(&word).map(|&class| (class, true)))
    }

    /// Enters a snapshot of a term, and says whether that holds a suspended one.
    #[inline]
    fn class_of(&mut self, heap: &Heap, word: Word) -> (Class, bool) {
        self.known(heap.follow(word)).unwrap_or_else(|| self.enter(heap, word))
    }

    fn enter(&mut self, heap: &Heap, root: Word) -> (Class, bool) {
        let mut pending: SmallVec<[(Word, bool); 16]> = smallvec::smallvec![(root, false)];
        let mut classes: SmallVec<[Class; 16]> = SmallVec::new();
        let mut unsettled: SmallVec<[bool; 16]> = SmallVec::new();
        while let Some((word, expanded)) = pending.pop() {
            let word = heap.follow(word);
            let fields = heap.fields(word);
            let (class, is_unsettled) = if expanded {
                let (header, first) = (heap.header(word), classes.len() - fields.len());
                let form = match (header.is_suspended(), header.symbol().is_packed()) {
                    (true, _) => Form::Suspended,
                    (_, true) => Form::Packed,
                    _ => Form::Value,
                };
                let before = self.node_count();
                let class = self.memory().add(heap.head(word), form, &classes[first..]);
                let leaf = if heap.is_permanent(word) { 0 } else { heap.leaf(word).map_or(0, leaf_bytes) };
                self.contents += (BYTES_PER_ARGUMENT * fields.len() + leaf) * (self.node_count() - before);
                heap.watch.spend(4 * fields.len());
                heap.watch.spend_on_bytes(leaf);
                let is_unsettled = header.is_suspended() || unsettled[first..].contains(&true);
                classes.truncate(first);
                unsettled.truncate(first);
                if is_unsettled {
                    self.unsettled.insert(word, class);
                } else if !word.is_small() {
                    self.settled.insert(word, class.0);
                }
                (class, is_unsettled)
            } else if let Some(known) = self.known(word) {
                known
            } else {
                pending.push((word, true));
                pending.extend(fields.iter().rev().map(|&field| (field, false)));
                continue;
            };
            classes.push(class);
            unsettled.push(is_unsettled);
        }
        (classes[0], unsettled[0])
    }

    pub fn keep_results(&mut self, collection: &mut Collection<'_>) {
        let first = if collection.is_major() { 0 } else { self.old_results };
        collection.keep_all(&mut self.results[first..]);
        self.old_results = self.results.len();
    }

    pub fn follow_moves(&mut self, collection: &Collection<'_>) {
        self.settled.follow_moves(collection);
        self.unsettled = FxHashMap::default();
    }
}
