//! Matching of sequences: `assoc`, with or without an identity.

use super::pattern::{Kind, List, Part};
use super::{Elements, Matcher, Rest, deeper_if};
use crate::rewrite::heap::Word;

/// The sequence being matched, and where the match began in it.
struct Sequence {
    elements: Elements,
    begin: usize,
    /// The match is of a proper part, so it may stop before the end.
    partial: bool,
}

impl<'h> Matcher<'h> {
    pub(super) fn assoc(&mut self, list: &List, subject: Word, rest: Rest<'_, 'h>) -> bool {
        let elements = self.elements(list.symbol, subject, list.extend);
        let least = list.parts.iter().filter(|part| !part.may_be_empty).count();
        let Some(spare) = elements.len.checked_sub(least) else { return false };
        let mut sequence = Sequence { elements, begin: 0, partial: false };
        if !list.extend {
            return self.sequence(&list.parts, &sequence, 0, rest);
        }
        // The whole first; then each proper part, from the left.
        let run = &list.parts[..list.parts.iter().take_while(|part| part.is_single()).count()];
        self.choose(spare + 2, |matcher, choice| {
            (sequence.partial, sequence.begin) = (choice > 0, choice.saturating_sub(1));
            matcher.could_start(run, &sequence.elements, sequence.begin)
                && matcher.sequence(&list.parts, &sequence, sequence.begin, rest)
        })
    }

    fn sequence(&mut self, parts: &[Part], sequence: &Sequence, at: usize, rest: Rest<'_, 'h>) -> bool {
        let run = parts.iter().take_while(|part| part.is_single() && part.pattern.simple).count();
        let mark = self.trail.len();
        at + run <= sequence.elements.len
            && (0..run).all(|offset| self.simple(&parts[offset].pattern, self.element(&sequence.elements, at + offset)))
            && deeper_if(parts.len() > 16, || self.sequence_choice(&parts[run..], sequence, at + run, rest))
            || self.undo(mark)
    }

    fn sequence_choice(&mut self, parts: &[Part], sequence: &Sequence, at: usize, rest: Rest<'_, 'h>) -> bool {
        let Some((part, later)) = parts.split_first() else { return self.sequence_end(sequence, at, rest) };
        let elements = &sequence.elements;
        let needed = later.iter().filter(|part| !part.may_be_empty).count();
        let Some(room) = elements.len.checked_sub(at + needed) else { return false };
        if let Kind::Variable(variable) = &part.pattern.kind
            && self.bindings[variable.slot] != Word::NONE
        {
            let bound = self.elements(elements.symbol, self.bindings[variable.slot], false);
            return bound.len <= room
                && (bound.len > 0 || part.may_be_empty)
                && (0..bound.len)
                    .all(|offset| self.heap.equal(self.element(&bound, offset), self.element(elements, at + offset)))
                && self.sequence(later, sequence, at + bound.len, rest);
        }
        let shortest = usize::from(!part.may_be_empty);
        let longest = if part.may_be_many { room } else { room.min(1) };
        if longest < shortest {
            return false;
        } else if !sequence.partial && later.iter().all(Part::is_single) {
            return room <= longest && self.sequence_part(parts, sequence, at, room, rest);
        }
        let run = &later[..later.iter().take_while(|part| part.is_single()).count()];
        self.choose(longest + 1 - shortest, |matcher, choice| {
            // The shortest first, but as in CafeOBJ the identity last.
            let length = if part.may_be_empty { (choice + 1) % (longest + 1) } else { shortest + choice };
            matcher.could_start(run, elements, at + length) && matcher.sequence_part(parts, sequence, at, length, rest)
        })
    }

    /// A quick look at top symbols and bound variables, before anything is built or bound.
    #[inline(always)]
    fn could_start(&self, run: &[Part], elements: &Elements, at: usize) -> bool {
        for (part, position) in run.iter().zip(at..) {
            let element = self.heap.follow(self.element(elements, position));
            let fits = match &part.pattern.kind {
                Kind::Free(symbol, _) => self.heap.symbol(element) == *symbol,
                Kind::Small(word) => element == *word,
                Kind::Variable(variable) => {
                    let bound = self.bindings[variable.slot];
                    bound == Word::NONE || self.heap.compare(bound, element).is_eq()
                }
                _ => true,
            };
            if !fits {
                return false;
            }
        }
        true
    }

    /// Gives the first of `parts` so many elements.
    fn sequence_part(
        &mut self,
        parts: &[Part],
        sequence: &Sequence,
        at: usize,
        length: usize,
        rest: Rest<'_, 'h>,
    ) -> bool {
        let (pattern, elements) = (&parts[0].pattern, &sequence.elements);
        let mut go_on = |matcher: &mut Self| matcher.sequence(&parts[1..], sequence, at + length, rest);
        if let Some(slot) = self.deferrable(pattern, elements, length).filter(|_| !self.is_batch) {
            let found = go_on(self);
            if found {
                self.bindings[slot] = self.heap.slice(elements, at, length);
            }
            return found;
        }
        let value = self.heap.slice(elements, at, length);
        self.one(pattern, value, &mut go_on)
    }

    fn sequence_end(&mut self, sequence: &Sequence, end: usize, rest: Rest<'_, 'h>) -> bool {
        let (elements, begin) = (&sequence.elements, sequence.begin);
        if !sequence.partial {
            return end == elements.len && rest(self);
        }
        let extension = |matcher: &mut Self| {
            [(0, begin), (end, elements.len - end)].map(|(at, length)| {
                if length == 0 { Word::NONE } else { matcher.heap.slice(&elements.for_extension(), at, length) }
            })
        };
        (2..elements.len).contains(&(end - begin)) && self.extended(extension, rest)
    }
}
