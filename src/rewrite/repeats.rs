//! Notices operators whose costly calls repeat, from looks at the stack where a run pauses for fuel.
//!
//! A call that is under way at two pauses in a row has cost thousands of rewrites. If such a call ends, and an equal one
//! is seen later, remembering the first would have saved them. Cheap calls repeat all the time, and are never counted.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHashSet, FxHasher};
use smallvec::SmallVec;

use super::code::Role;
use super::heap::{Heap, Symbol, Word, leaf_bytes};
use super::program::Program;
use super::run::Position;
use crate::signature::OpId;

/// The pauses between two pairs of looks. They grow with the run, so that a long one pays next to nothing.
const GAPS: std::ops::RangeInclusive<u64> = 24..=1024;
/// A look reads the calls among so many innermost frames: so many in all, and of one operator.
const INNER_FRAMES: usize = 256;
const MOST_CALLS: usize = 64;
const MOST_CALLS_OF_ONE: usize = 24;
/// Now and then it walks the whole stack, and reads so many outermost calls too. Each pause pays for some cells of that.
const OUTER_CALLS: usize = 8;
const CELLS_PER_PAUSE: u64 = 24;
/// Of the arguments of one call so many nodes are read. What lies beyond counts by its address.
const MOST_NODES: usize = 48;
const LARGEST_LEAF: usize = 256;
const MOST_ENDED: usize = 1 << 12;
/// The repeats after which an operator is remembered for the first time.
const ENOUGH_REPEATS: u32 = 4;

/// A call under way.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Call {
    frame: usize,
    op: OpId,
    /// A hash of the operator and the arguments.
    key: u64,
}

/// The state of one run's watch.
#[derive(Default)]
pub struct RepeatDetector {
    pauses: u64,
    next_look: u64,
    /// When the whole stack was last walked.
    last_walk: u64,
    /// The first look of a pair, from the outermost call on.
    earlier: Option<Vec<Call>>,
    /// The costly calls that have not been seen to end, and the keys of those that have.
    under_way: Vec<Call>,
    ended: FxHashSet<u64>,
    repeats: FxHashMap<OpId, u32>,
}

impl RepeatDetector {
    /// Counts a pause, and gives the operators that have just repeated often enough.
    #[inline]
    pub fn observe(&mut self, program: &Program, heap: &Heap, stack: &[Word], at: Position) -> Vec<OpId> {
        self.pauses += 1;
        if self.pauses < self.next_look.max(*GAPS.start()) {
            return Vec::new();
        }
        // The second look of a pair goes as far as the first.
        let is_due = self.earlier.is_none() && (self.pauses - self.last_walk) * CELLS_PER_PAUSE >= at.frame as u64;
        if is_due {
            self.last_walk = self.pauses;
        }
        let (calls, lowest) = self.look(program, heap, stack, at, self.pauses - self.last_walk <= 1);
        let Some(earlier) = self.earlier.take() else {
            self.earlier = Some(calls);
            return Vec::new();
        };
        self.next_look = self.pauses + (self.pauses / 8).clamp(*GAPS.start(), *GAPS.end());

        if self.ended.len() > MOST_ENDED {
            self.ended.clear();
        }
        let has_ended = |call: &mut Call| call.frame >= lowest && !calls.contains(call);
        self.ended.extend(self.under_way.extract_if(.., has_ended).map(|call| call.key));

        // Above a frame that has changed all calls are new, however like the earlier ones they are.
        let in_both = calls.iter().filter_map(|call| Some((call, earlier.iter().find(|own| own.frame == call.frame)?)));
        let costly = in_both.take_while(|(now, then)| now == then).map(|(call, _)| call);
        let mut repeating = SmallVec::<[OpId; 4]>::new();
        for call in costly {
            if self.under_way.contains(call) {
                continue;
            } else if self.under_way.len() == MOST_CALLS {
                self.under_way.remove(0);
            }
            self.under_way.push(*call);
            if self.ended.contains(&call.key) && !repeating.contains(&call.op) {
                repeating.push(call.op);
            }
        }
        let is_enough = |op: &OpId| {
            let count = *self.repeats.entry(*op).and_modify(|count| *count += 1).or_insert(1);
            // If remembering it does not pay, it takes twice the evidence to try again.
            count >= ENOUGH_REPEATS && count.is_power_of_two()
        };
        repeating.into_iter().filter(is_enough).collect()
    }

    /// Some of the calls under way, the outermost first, and the lowest frame that was reached.
    #[cold]
    fn look(&self, program: &Program, heap: &Heap, stack: &[Word], at: Position, is_whole: bool) -> (Vec<Call>, usize) {
        let op_at = |at: &Position| {
            program.function_at(at.next).filter(|own| matches!(own.role(), Role::Call | Role::Compute))?.symbol().op()
        };
        // One that is left out while it is under way would seem to end, and then to come again.
        let mut watched: Vec<usize> = self.under_way.iter().map(|call| call.frame).collect();
        watched.sort_unstable();
        let (mut chosen, mut counts) = (Vec::new(), FxHashMap::<OpId, usize>::default());
        let (mut outer, mut lowest) = ([at; OUTER_CALLS], at.frame);
        let frames = program.callers(stack, at).take(if is_whole { usize::MAX } else { INNER_FRAMES });
        for (depth, at) in frames.enumerate() {
            (outer[depth % OUTER_CALLS], lowest) = (at, at.frame);
            while watched.pop_if(|frame| *frame > at.frame).is_some() {}
            let is_inner = depth < INNER_FRAMES
                && chosen.len() < MOST_CALLS
                && op_at(&at).is_some_and(|op| {
                    *counts.entry(op).and_modify(|count| *count += 1).or_insert(1) <= MOST_CALLS_OF_ONE
                });
            if is_inner || watched.last() == Some(&at.frame) {
                chosen.push(at);
            }
        }
        chosen.extend(outer.into_iter().filter(|_| is_whole));
        chosen.sort_unstable_by_key(|at| at.frame);
        chosen.dedup();
        let call = |at: &Position| {
            let op = op_at(at)?;
            let arguments = &stack[at.frame + 1..][..heap.info(Symbol::of(op)).arity as usize];
            Some(Call { frame: at.frame, op, key: key(heap, op, arguments) })
        };
        (chosen.iter().filter_map(call).collect(), lowest)
    }
}

fn key(heap: &Heap, op: OpId, arguments: &[Word]) -> u64 {
    let mut hasher = FxHasher::default();
    op.hash(&mut hasher);
    // Breadth first, so that a large argument does not hide a small one.
    let (mut pending, mut next) = (SmallVec::<[Word; 2 * MOST_NODES]>::from_slice(arguments), 0);
    while let Some(&word) = pending.get(next) {
        let word = heap.follow(word);
        next += 1;
        let is_long = || heap.info(heap.symbol(word)).assoc && heap.length(word) > MOST_NODES;
        if heap.is_permanent(word) {
            word.hash(&mut hasher);
            continue;
        }
        match heap.leaf(word) {
            Some(leaf) if leaf_bytes(leaf) <= LARGEST_LEAF => leaf.hash(&mut hasher),
            None if pending.len() < MOST_NODES && heap.symbol(word) != Symbol::RECORD && !is_long() => {
                heap.header(word).0.hash(&mut hasher);
                pending.extend_from_slice(heap.fields(word));
            }
            _ => word.hash(&mut hasher),
        }
    }
    hasher.finish()
}
