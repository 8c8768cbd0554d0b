//! Notices a reduction that has come back to where it was, and so will never end.

use super::heap::Word;
use super::run::Position;
use super::{Machine, Value};

/// A deeper stack is not watched: if it keeps growing, the memory limit ends it.
const DEEPEST_STACK: usize = 1 << 10;
/// A snapshot is compared with so many later states, which finds every cycle of up to that many rewrites.
const COMPARISONS: u64 = 64;
/// Terms that have not differed after so many nodes are taken to differ.
const LARGEST_COMPARISON: usize = 1 << 10;

/// Shown the machine at regular intervals, it takes a snapshot each time their number has doubled.
#[derive(Default)]
pub struct LoopDetector {
    visits: u64,
    snapshot: Option<(Position, Vec<Value>)>,
}

impl LoopDetector {
    /// `registers` are those of every frame of the run.
    pub fn has_looped(&mut self, machine: &Machine, at: Position, registers: &[Word]) -> bool {
        self.visits += 1;
        if self.visits < COMPARISONS || registers.len() > DEEPEST_STACK {
            return false;
        } else if self.visits.is_power_of_two() {
            self.snapshot = Some((at, registers.iter().map(|&word| machine.keep(word)).collect()));
            return false;
        }
        let is_due = self.visits - (1 << self.visits.ilog2()) <= COMPARISONS;
        let Some((_, snapshot)) = self
            .snapshot
            .as_ref()
            .filter(|(then, snapshot)| is_due && *then == at && snapshot.len() == registers.len())
        else {
            return false;
        };
        let heap = &machine.heap;
        let mut pending: Vec<(Word, Word)> =
            snapshot.iter().map(|value| machine.word(value)).zip(registers.iter().copied()).collect();
        let mut budget = LARGEST_COMPARISON;
        while let Some((a, b)) = pending.pop() {
            let (a, b) = (heap.follow(a), heap.follow(b));
            if a != b {
                let (these, those) = (heap.fields(a), heap.fields(b));
                let alike = ![a, b].contains(&Word::NONE)
                    && heap.header(a) == heap.header(b)
                    && these.len() == those.len()
                    && (!these.is_empty() || heap.equal(a, b));
                if !alike || budget < these.len() {
                    return false;
                }
                budget -= these.len();
                pending.extend(these.iter().copied().zip(those.iter().copied()));
            }
        }
        true
    }
}
