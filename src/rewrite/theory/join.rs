//! The normal form of an application: flattened, sorted, and without identities or repeats.

use smallvec::SmallVec;

use crate::rewrite::heap::{Header, Heap, Symbol, Word, Words};

type Buffer = SmallVec<[Word; 32]>;

impl Heap {
    #[inline]
    pub fn is_identity(&self, symbol: Symbol, word: Word) -> bool {
        let identity = self.info(symbol).identity;
        identity != Word::NONE
            && (identity == word || self.symbol(identity) == self.symbol(word) && self.equal(identity, word))
    }

    /// Applies an operator that has a theory. The result may be one of the arguments, or the identity.
    ///
    /// An associative operator takes any number of arguments, and skips [`Word::NONE`].
    pub fn join(&mut self, symbol: Symbol, arguments: &[Word]) -> Word {
        if self.info(symbol).assoc {
            return self.join_list(symbol, arguments);
        }
        let (left, right) = (self.follow(arguments[0]), self.follow(arguments[1]));
        if self.is_identity(symbol, right) || self.info(symbol).idem && self.equal(left, right) {
            left
        } else if self.is_identity(symbol, left) {
            right
        } else if self.info(symbol).comm && self.compare(left, right).is_gt() {
            self.application(symbol, &[right, left], false)
        } else {
            self.application(symbol, &[left, right], false)
        }
    }

    fn join_list(&mut self, symbol: Symbol, arguments: &[Word]) -> Word {
        let info = self.info(symbol);
        let mut elements = Buffer::new();
        // One word for each argument, whose sorts give that of the whole without a look at every element.
        let mut pieces = Words::new();
        let mut sorted = true;
        let mut pending: Words = arguments.iter().rev().copied().filter(|&argument| argument != Word::NONE).collect();
        while let Some(next) = pending.pop() {
            let next = self.follow(next);
            let header = self.header(next);
            let run = if header.symbol() != symbol {
                if self.is_identity(symbol, next) {
                    continue;
                }
                std::slice::from_ref(&next)
            } else if header.is_suspended() || !info.eager {
                pending.extend(self.fields(next).iter().rev().copied());
                continue;
            } else {
                self.fields(next)
            };
            pieces.push(next);
            // Many pieces are sorted once at the end, so that a long literal multiset is not quadratic.
            sorted &= pieces.len() <= 8;
            if info.comm && sorted && !elements.is_empty() {
                elements = self.merge(&elements, run);
            } else {
                elements.extend_from_slice(run);
            }
        }
        if info.comm && !sorted {
            elements.sort_by(|&a, &b| self.compare(a, b));
        }
        if info.idem {
            elements.dedup_by(|a, b| self.equal(*a, *b));
        }
        match (&elements[..], &pieces[..]) {
            ([], _) => info.identity,
            ([only], _) | (_, [only]) => *only,
            _ if info.only_sort.is_none() => self.application(symbol, &elements, false),
            _ => {
                let header = Header::new(symbol, self.least_sort(symbol, &pieces), false);
                self.variadic(header, &elements)
            }
        }
    }

    fn merge(&self, a: &[Word], b: &[Word]) -> Buffer {
        let (mut long, short) = if a.len() >= b.len() { (a, b) } else { (b, a) };
        let mut merged = Buffer::with_capacity(long.len() + short.len());
        let bisect = long.len() > 4 * short.len();
        for &element in short {
            let is_before = |&other: &Word| self.compare(other, element).is_lt();
            let before = if bisect {
                long.partition_point(is_before)
            } else {
                long.iter().take_while(|other| is_before(other)).count()
            };
            merged.extend_from_slice(&long[..before]);
            merged.push(element);
            long = &long[before..];
        }
        merged.extend_from_slice(long);
        merged
    }
}
