//! Several matches from one search, for transitions. Each that is found alone has to replay the choices of the last.

use smallvec::SmallVec;

use super::{Matcher, Problem};
use crate::rewrite::heap::{Heap, Word};
use crate::rewrite::limits::Halt;

/// A pattern can have more matches than fit in memory, and its condition may reject nearly all.
const MOST_MATCHES: usize = 32;
/// The fields of a batch before its matches.
const HEAD: usize = 2;

/// A record of where its next match begins, and of the choices that led to its last, unless no match follows that.
/// Then come the extension and the new bindings of each match.
#[derive(Clone, Copy)]
pub struct Batch(pub Word);

impl Batch {
    /// Takes the next match, which has so many words.
    #[inline]
    pub fn take(self, heap: &mut Heap, width: usize) -> Option<&[Word]> {
        let cells = heap.array(self.0);
        let start = cells.start + heap.cells[cells.start].index();
        (start < cells.end).then(|| {
            heap.cells[cells.start] = Word::count(start - cells.start + width);
            &heap.cells[start..start + width]
        })
    }

    /// What to go on from, if there may be more matches.
    #[inline]
    pub fn choices(self, heap: &Heap) -> Option<Word> {
        Some(heap.cells[heap.array(self.0).start + 1]).filter(|&choices| choices != Word::NONE)
    }
}

impl Matcher<'_> {
    /// Finds the first matches, or those after some choices. The first `known` bindings are left out of the batch.
    pub fn solve_batch(
        &mut self,
        problem: &Problem,
        subjects: &[Word],
        known: usize,
        choices: Option<Word>,
    ) -> Result<Option<Batch>, Halt> {
        self.heap.watch.spend(16);
        (self.is_batch, self.replay) = (true, choices.map(|choices| self.heap.fields(choices).into()));
        let (mut fields, mut count) = (SmallVec::<[Word; 96]>::from_slice(&[Word::count(HEAD), Word::NONE]), 0);
        let is_full = self.each(&problem.patterns, subjects, &mut |matcher| {
            if matcher.replay.take().is_none() {
                matcher.heap.watch.spend(8);
                fields.extend_from_slice(&matcher.extension);
                fields.extend_from_slice(&matcher.bindings[known..]);
                count += 1;
            }
            count == MOST_MATCHES
        });
        if let Some(halt) = self.halt.take() {
            return Err(halt);
        } else if is_full {
            fields[1] = self.heap.record(&self.choices);
        }
        Ok((count > 0).then(|| Batch(self.heap.record(&fields))))
    }
}
