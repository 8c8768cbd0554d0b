//! Normal forms and matching modulo `assoc`, `comm`, `id:` and `idem`.
//!
//! The matcher backtracks on the Rust stack, to a depth that the pattern bounds. A condition runs on the
//! machine, and may move the heap, so nothing is kept across it but the numbers of the choices made: to find
//! the next match, the matcher replays them and goes on from there. Where all matches are wanted, it finds a batch at a time.

mod assoc;
mod assoc_comm;
mod bag;
mod batch;
mod binary;
mod elements;
mod join;
mod pattern;

use smallvec::SmallVec;

pub use batch::Batch;
use elements::Elements;
pub use elements::{ListWork, Piece};
use pattern::{Kind, Pattern};
pub use pattern::{Problem, Shape, shapes};

use super::heap::{Header, Heap, Symbol, Word, Words};
use super::limits::Halt;
use crate::term::Head;

/// The rest of a match. Returns whether it succeeded; if not, it has undone its bindings.
type Rest<'r, 'h> = &'r mut dyn FnMut(&mut Matcher<'h>) -> bool;

pub struct Matcher<'h> {
    heap: &'h mut Heap,
    /// A word for each variable of the problem, or [`Word::NONE`].
    pub bindings: Words,
    /// What lies before and after the matched part of a list.
    pub extension: [Word; 2],
    trail: SmallVec<[u32; 16]>,
    choices: Words,
    /// The choices that led to the previous match, while they are being replayed.
    replay: Option<Words>,
    halt: Option<Halt>,
    /// The search goes on after a match, so each value must be built before the match is complete.
    is_batch: bool,
}

impl<'h> Matcher<'h> {
    /// `known` are the values of the problem's first variables.
    pub fn new(heap: &'h mut Heap, problem: &Problem, known: impl Iterator<Item = Word>) -> Self {
        let mut bindings: Words = known.collect();
        bindings.resize(problem.variables.len(), Word::NONE);
        Self {
            heap,
            bindings,
            extension: [Word::NONE; 2],
            trail: SmallVec::new(),
            choices: Words::new(),
            replay: None,
            halt: None,
            is_batch: false,
        }
    }

    /// Finds the first match, or the one after `previous`; the result serves as `previous` for the next.
    pub fn solve(&mut self, problem: &Problem, subjects: &[Word], previous: Word) -> Result<Option<Word>, Halt> {
        self.heap.watch.spend(16);
        self.replay = (previous != Word::NONE).then(|| self.heap.fields(previous).into());
        let found = self.each(&problem.patterns, subjects, &mut |matcher| matcher.replay.take().is_none());
        match self.halt.take() {
            Some(halt) => Err(halt),
            None => Ok(found.then(|| self.heap.record(&self.choices))),
        }
    }

    /// Whether the choices made so far leave room for more. Each holds a few frames of the Rust stack.
    fn has_room_to_choose(&mut self) -> bool {
        const BYTES_PER_CHOICE: usize = 768;
        let room = self.heap.watch.allow_bytes(self.heap.bytes() + BYTES_PER_CHOICE * self.choices.len());
        room.map_err(|halt| self.halt = Some(halt)).is_ok()
    }

    /// Tries the options below `count` in turn until one succeeds.
    #[inline]
    fn choose(&mut self, count: usize, mut option: impl FnMut(&mut Self, usize) -> bool) -> bool {
        let depth = self.choices.len();
        let first = self.replay.as_ref().and_then(|replay| replay.get(depth)).map_or(0, |choice| choice.index());
        self.choices.push(Word::ZERO);
        for choice in first..count {
            self.choices[depth] = Word::count(choice);
            self.heap.watch.spend(1);
            if option(self, choice) {
                return true;
            }
            self.replay = None;
            if self.halt.is_some() {
                break;
            }
        }
        self.choices.pop();
        if let Err(halt) = self.heap.watch.tick().and_then(|()| self.heap.watch.allow_bytes(self.heap.bytes())) {
            self.halt = Some(halt);
        }
        false
    }

    fn each(&mut self, patterns: &[Pattern], subjects: &[Word], rest: Rest<'_, 'h>) -> bool {
        // What needs no choice goes first, since its bindings narrow the search.
        let mark = self.trail.len();
        let simple =
            patterns.iter().zip(subjects).all(|(pattern, &word)| !pattern.simple || self.simple(pattern, word));
        simple && self.each_complex(patterns, subjects, rest) || self.undo(mark)
    }

    fn each_complex(&mut self, patterns: &[Pattern], subjects: &[Word], rest: Rest<'_, 'h>) -> bool {
        match patterns.iter().position(|pattern| !pattern.simple) {
            None => rest(self),
            // Otherwise a deep pattern ends in as deep a chain of calls that only pass the match on.
            Some(last) if last + 1 == patterns.len() => self.one(&patterns[last], subjects[last], rest),
            Some(next) => self.one(&patterns[next], subjects[next], &mut |matcher| {
                matcher.each_complex(&patterns[next + 1..], &subjects[next + 1..], rest)
            }),
        }
    }

    #[inline]
    fn one(&mut self, pattern: &Pattern, subject: Word, rest: Rest<'_, 'h>) -> bool {
        if pattern.simple {
            let mark = self.trail.len();
            return self.simple(pattern, subject) && rest(self) || self.undo(mark);
        }
        let subject = self.heap.follow(subject);
        deeper_if(pattern.large, || match &pattern.kind {
            Kind::List(list) if self.heap.info(list.symbol).comm => self.assoc_comm(list, subject, rest),
            Kind::List(list) => self.assoc(list, subject, rest),
            Kind::Pair(symbol, pair) => self.binary(*symbol, pair, subject, rest),
            Kind::Free(symbol, arguments) if self.heap.symbol(subject) == *symbol => {
                let fields = Words::from(self.heap.fields(subject));
                self.each(arguments, &fields, rest)
            }
            _ => false,
        })
    }

    /// Matches a pattern that leaves no choice. The caller undoes the bindings.
    fn simple(&mut self, pattern: &Pattern, subject: Word) -> bool {
        let subject = self.heap.follow(subject);
        match &pattern.kind {
            Kind::Variable(variable) => match self.bindings[variable.slot] {
                Word::NONE => {
                    self.bindings[variable.slot] = subject;
                    self.trail.push(variable.slot as u32);
                    variable.admits(self.heap.sort(subject), self.heap.sorts())
                }
                bound => self.heap.equal(bound, subject),
            },
            Kind::Small(word) => *word == subject,
            Kind::Literal(literal) => matches!(self.heap.leaf(subject), Some(Head::Literal(found)) if found == literal),
            Kind::Free(symbol, arguments) => {
                self.heap.symbol(subject) == *symbol
                    && (arguments.iter().zip(subject.index() + 1..))
                        .all(|(argument, field)| self.simple(argument, self.heap.cells[field]))
            }
            Kind::List(_) | Kind::Pair(..) => false,
        }
    }

    /// Goes on with a match of a part of a list. What lies around it is built only if the match is sure to be used.
    #[inline]
    fn extended(&mut self, extension: impl FnOnce(&mut Self) -> [Word; 2], rest: Rest<'_, 'h>) -> bool {
        if self.is_batch {
            self.extension = extension(self);
            let is_enough = rest(self);
            self.extension = [Word::NONE; 2];
            return is_enough;
        }
        let found = rest(self);
        if found {
            self.extension = extension(self);
        }
        found
    }

    /// Forgets the bindings made since `mark`. Always false, to end a failed attempt with.
    #[inline]
    fn undo(&mut self, mark: usize) -> bool {
        while self.trail.len() > mark {
            if let Some(slot) = self.trail.pop() {
                self.bindings[slot as usize] = Word::NONE;
            }
        }
        false
    }

    /// Reads a word as a list of `symbol`: its own elements, itself alone, or nothing if it is the identity.
    fn elements(&mut self, symbol: Symbol, word: Word, is_redex: bool) -> Elements {
        let mut word = self.heap.follow(word);
        let (inert, eager) = (self.heap.info(symbol).inert, self.heap.info(symbol).eager);
        let suspended = self.heap.header(word).is_suspended();
        if self.heap.symbol(word) == symbol && (suspended || !eager) {
            // The match is lost, and may go on with any word until `solve` reports that.
            word = self.heap.join(symbol, &[word]).unwrap_or_else(|| {
                self.halt = Some(self.heap.watch.out_of_room());
                Word::ZERO
            });
        }
        let list = self.heap.as_list(symbol, word);
        // Part of a normal form is one too, since rules match with extension.
        self.heap.elements(symbol, list, suspended || !inert && (is_redex || !eager))
    }

    #[inline]
    fn element(&self, elements: &Elements, position: usize) -> Word {
        if elements.is_rope {
            self.heap.element(elements.list, position)
        } else {
            self.heap.cells[elements.start + position]
        }
    }

    /// The slot of a variable that can take any `count` elements and that nothing else in the problem looks at.
    ///
    /// Its value need be built only once the whole match has succeeded.
    #[inline]
    fn deferrable(&self, pattern: &Pattern, elements: &Elements, count: usize) -> Option<usize> {
        let Kind::Variable(variable) = &pattern.kind else { return None };
        let fits = |header: Header| variable.admits(header.sort(), self.heap.sorts());
        (variable.linear && count > 1 && elements.part_header.is_some_and(fits)).then_some(variable.slot)
    }
}

#[inline(always)]
fn deeper_if<T>(may_be_deep: bool, step: impl FnOnce() -> T) -> T {
    if may_be_deep { deeper(step) } else { step() }
}

/// Runs `step` on a larger stack if this one is nearly full, so that no pattern is too large.
#[inline]
pub fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, step)
}
