//! Matching of multisets: `assoc comm`, with or without an identity. The elements are sorted.

use std::cmp::Ordering;
use std::ops::Range;

use smallvec::SmallVec;

use super::bag::Bag;
use super::pattern::{Kind, List, Part, Pattern};
use super::{Elements, Matcher, Problem, Rest, deeper, deeper_if};
use crate::rewrite::heap::{Word, Words};

impl<'h> Matcher<'h> {
    pub(super) fn assoc_comm(&mut self, list: &List, subject: Word, rest: Rest<'_, 'h>) -> bool {
        let elements = self.elements(list.symbol, subject, list.extend);
        let least: usize = list.parts.iter().filter(|part| !part.may_be_empty).map(|part| part.copies).sum();
        elements.len >= least && self.bag(&list.parts, &mut Bag::new(elements, list.extend), rest)
    }

    fn bag(&mut self, parts: &[Part], bag: &mut Bag, rest: Rest<'_, 'h>) -> bool {
        let Some(part) = parts.first() else { return self.bag_end(bag, rest) };
        if let Kind::Variable(variable) = &part.pattern.kind
            && self.bindings[variable.slot] != Word::NONE
        {
            return self.bag_known(parts, self.bindings[variable.slot], bag, rest);
        }
        if part.is_single() {
            deeper_if(parts.len() > 16, || self.bag_element(parts, bag, rest))
        } else {
            self.bag_subset(parts, bag, rest)
        }
    }

    fn bag_end(&mut self, bag: &Bag, rest: Rest<'_, 'h>) -> bool {
        if bag.left == 0 {
            return rest(self);
        }
        let extension = |matcher: &mut Self| [Word::NONE, matcher.remainder(bag, &bag.elements.for_extension())];
        bag.extend && bag.elements.len - bag.left >= 2 && self.extended(extension, rest)
    }

    /// Removes the elements of a variable that is bound already.
    fn bag_known(&mut self, parts: &[Part], value: Word, bag: &mut Bag, rest: Rest<'_, 'h>) -> bool {
        let wanted = self.elements(bag.elements.symbol, value, false);
        let mut taken: SmallVec<[usize; 4]> = SmallVec::new();
        let present = (0..wanted.len).all(|position| {
            let element = self.element(&wanted, position);
            let equals = self.bisect(&bag.elements, |candidate| self.heap.compare(candidate, element));
            let before = taken.len();
            taken.extend(equals.filter(|&position| bag.is_free(position)).take(parts[0].copies));
            taken[before..].iter().for_each(|&position| bag.take(position));
            taken.len() - before == parts[0].copies
        });
        let found = present && (wanted.len > 0 || parts[0].may_be_empty) && self.bag(&parts[1..], bag, rest);
        taken.into_iter().rev().for_each(|position| bag.give_back(position));
        found
    }

    /// Gives one element to a part that takes exactly one.
    fn bag_element(&mut self, parts: &[Part], bag: &mut Bag, rest: Rest<'_, 'h>) -> bool {
        let part = &parts[0];
        let mut candidates = match part.pattern.kind {
            Kind::Free(symbol, _) if self.is_unconstrained(&part.pattern) => {
                self.bisect(&bag.elements, |element| self.heap.symbol(self.heap.follow(element)).cmp(&symbol))
            }
            Kind::Free(..) | Kind::Small(_) if bag.elements.len > 4 && !part.pattern.large => self
                .bisect(&bag.elements, |element| {
                    self.compare_partly(element, &part.pattern).unwrap_or(Ordering::Equal)
                }),
            _ => 0..bag.elements.len,
        };
        candidates.start = candidates.start.max(self.skip_distinct(bag, part));
        self.choose(candidates.len(), |matcher, choice| {
            let first = candidates.start + choice;
            let element = matcher.element(&bag.elements, first);
            bag.is_free(first)
                && matcher.one(&part.pattern, element, &mut |matcher| {
                    if !matcher.starts_run(bag, first, part.copies) {
                        return false;
                    }
                    let copies = first..first + part.copies;
                    copies.clone().for_each(|position| bag.take(position));
                    let found = matcher.bag(&parts[1..], bag, rest);
                    copies.for_each(|position| bag.give_back(position));
                    found
                })
        })
    }

    /// A position before which a part that occurs several times has nothing to take.
    #[inline]
    fn skip_distinct(&mut self, bag: &Bag, part: &Part) -> usize {
        let Elements { list, len, is_rope, .. } = bag.elements;
        if is_rope && part.copies > 1 { self.heap.first_repeat(list).unwrap_or(len) } else { 0 }
    }

    /// Whether `first` is the first free one of at least `copies` equal elements.
    ///
    /// Equal elements are taken from the left, so the free ones are together, and no match is found twice.
    #[inline]
    fn starts_run(&self, bag: &Bag, first: usize, copies: usize) -> bool {
        let same =
            |other: usize| self.heap.equal(self.element(&bag.elements, first), self.element(&bag.elements, other));
        first + copies <= bag.elements.len
            && bag.is_free(first)
            && (copies == 1 || same(first + copies - 1))
            && !(first > 0 && bag.is_free(first - 1) && same(first - 1))
    }

    /// Gives any number of elements to a part.
    fn bag_subset(&mut self, parts: &[Part], bag: &mut Bag, rest: Rest<'_, 'h>) -> bool {
        let part = &parts[0];
        let most = if part.may_be_many { bag.left / part.copies } else { (bag.left / part.copies).min(1) };
        if parts.len() == 1 && part.copies == 1 && most == bag.left && (most > 0 || part.may_be_empty) {
            let indifferent = matches!(&part.pattern.kind, Kind::Variable(variable) if variable.indifferent);
            let takes_all = self.deferrable(&part.pattern, &bag.elements, bag.left).is_some();
            if !bag.extend || indifferent && takes_all {
                return self.bag_all(&part.pattern, bag, rest);
            }
            return self.choose(2, |matcher, choice| match (choice, most) {
                (0, _) => matcher.bag_all(&part.pattern, bag, rest),
                (_, 0) => false,
                _ => matcher.bag_sizes(parts, bag, most - 1, rest),
            });
        } else if parts.len() == 1 && !bag.extend {
            return most * part.copies == bag.left
                && (most > 0 || part.may_be_empty)
                && self.bag_combination(parts, bag, most, 0, &mut Words::new(), rest);
        }
        self.bag_sizes(parts, bag, most, rest)
    }

    fn bag_all(&mut self, pattern: &Pattern, bag: &Bag, rest: Rest<'_, 'h>) -> bool {
        if let Some(slot) = self.deferrable(pattern, &bag.elements, bag.left).filter(|_| !self.is_batch) {
            let found = rest(self);
            if found {
                self.bindings[slot] = self.remainder(bag, &bag.elements);
            }
            return found;
        }
        let value = self.remainder(bag, &bag.elements);
        self.one(pattern, value, rest)
    }

    /// Tries the subsets of up to `most` elements: the small ones first, but the empty one last.
    fn bag_sizes(&mut self, parts: &[Part], bag: &mut Bag, most: usize, rest: Rest<'_, 'h>) -> bool {
        let (copies, from) = (parts[0].copies, self.skip_distinct(bag, &parts[0]));
        let repeated = || (from..bag.elements.len).any(|first| self.starts_run(bag, first, copies));
        let most = if copies == 1 || repeated() { most } else { 0 };
        self.choose(most + usize::from(parts[0].may_be_empty), |matcher, choice| {
            matcher.bag_combination(parts, bag, (choice + 1) % (most + 1), from, &mut Words::new(), rest)
        })
    }

    /// Extends `chosen` to `size` elements, with those from position `from` on.
    fn bag_combination(
        &mut self,
        parts: &[Part],
        bag: &mut Bag,
        size: usize,
        from: usize,
        chosen: &mut Words,
        rest: Rest<'_, 'h>,
    ) -> bool {
        let part = &parts[0];
        if chosen.len() == size {
            let value = self.heap.part(&bag.elements, chosen);
            return self.one(&part.pattern, value, &mut |matcher| matcher.bag(&parts[1..], bag, rest));
        } else if chosen.len() % 256 == 255 && !self.has_room_to_choose() {
            return false;
        }
        let needed = (size - chosen.len()) * part.copies;
        self.choose((bag.elements.len + 1).saturating_sub(from + needed), |matcher, choice| {
            let copies = from + choice..from + choice + part.copies;
            if !matcher.starts_run(bag, copies.start, part.copies) {
                return false;
            }
            copies.clone().for_each(|position| bag.take(position));
            chosen.push(matcher.element(&bag.elements, copies.start));
            let found = deeper(|| matcher.bag_combination(parts, bag, size, copies.end, chosen, rest));
            chosen.pop();
            copies.for_each(|position| bag.give_back(position));
            found
        })
    }

    /// The term made of the elements that are still free.
    fn remainder(&mut self, bag: &Bag, elements: &Elements) -> Word {
        self.heap.without(elements, bag.taken_positions())
    }

    /// The positions in a sorted list of the elements that may match the problem's one pattern.
    pub fn narrow(&self, problem: &Problem, list: Word) -> Range<usize> {
        let elements = self.heap.elements(self.heap.symbol(list), list, false);
        self.bisect(&elements, |element| self.compare_partly(element, &problem.patterns[0]).unwrap_or(Ordering::Equal))
    }

    /// The positions of the elements for which `order` says equal.
    #[inline]
    fn bisect(&self, elements: &Elements, order: impl Fn(Word) -> Ordering) -> Range<usize> {
        if elements.is_rope {
            let point = |bound: Ordering| self.heap.partition_point(elements.list, |element| order(element) < bound);
            return point(Ordering::Equal)..point(Ordering::Greater);
        }
        let all = &self.heap.cells[elements.start..][..elements.len];
        if all.first().is_some_and(|&first| order(first).is_eq()) && order(all[all.len() - 1]).is_eq() {
            return 0..all.len();
        }
        let start = all.partition_point(|&element| order(element).is_lt());
        // Most runs are short, so the end is found by doubling.
        let mut reach = 1;
        while all.get(start + reach - 1).is_some_and(|&element| order(element).is_eq()) {
            reach *= 2;
        }
        let unsure = start + reach / 2..all.len().min(start + reach - 1);
        start..unsure.start + all[unsure].partition_point(|&element| order(element).is_eq())
    }

    /// Whether the order can narrow the candidates for a pattern down to its top symbol only.
    fn is_unconstrained(&self, pattern: &Pattern) -> bool {
        let Kind::Free(_, arguments) = &pattern.kind else { return false };
        arguments.first().is_none_or(
            |first| matches!(&first.kind, Kind::Variable(variable) if self.bindings[variable.slot] == Word::NONE),
        )
    }

    /// How a word compares with every instance of a pattern; `None` if that depends on what is not yet known.
    fn compare_partly(&self, word: Word, pattern: &Pattern) -> Option<Ordering> {
        let word = self.heap.follow(word);
        match &pattern.kind {
            Kind::Small(small) => Some(self.heap.compare(word, *small)),
            Kind::Variable(variable) => {
                let bound = self.bindings[variable.slot];
                (bound != Word::NONE).then(|| self.heap.compare(word, bound))
            }
            Kind::Free(symbol, arguments) => {
                let mut order = self.heap.symbol(word).cmp(symbol);
                for (argument, field) in arguments.iter().zip(word.index() + 1..) {
                    if order.is_ne() {
                        break;
                    }
                    order = self.compare_partly(self.heap.cells[field], argument)?;
                }
                Some(order)
            }
            _ => None,
        }
    }
}
