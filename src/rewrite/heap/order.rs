//! Equality, a total order and a hash of terms in the heap. None of them recurses deeply.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use dashu_base::Sign;
use rustc_hash::{FxHashSet, FxHasher};
use smallvec::SmallVec;

use super::{Heap, Symbol, Word};
use crate::term::{Head, Literal};

/// After this many nodes a comparison suspects sharing, and remembers the pairs that it has seen.
const LONG_COMPARISON: usize = 1 << 16;
/// Terms of up to so many words are compared by plain recursion.
const SMALL_COMPARISON: usize = 96;
/// A hash reads no more nodes than this, since a shared graph can unfold to any size.
const HASHED_NODES: usize = 1 << 20;

/// Compares many terms in a row, while the heap does not change. Where they are lists of the same few elements, as
/// the products of a Boolean sum are, it compares each two of those once.
pub struct Comparer(Option<Box<[(Word, Word, Ordering); 256]>>);

impl Comparer {
    #[inline]
    pub fn for_about(comparisons: usize) -> Self {
        const FEWEST: usize = 32;
        Self((comparisons >= FEWEST).then(|| Box::new([(Word::NONE, Word::NONE, Ordering::Equal); 256])))
    }

    #[inline]
    pub fn compare(&mut self, heap: &Heap, a: Word, b: Word) -> Ordering {
        let Some(known) = &mut self.0 else { return heap.compare(a, b) };
        let symbol = heap.symbol(a);
        if a == b || symbol != heap.symbol(b) || !heap.info(symbol).assoc || heap.is_rope(a) || heap.is_rope(b) {
            return heap.compare(a, b);
        }
        let (these, those) = (&heap.cells[heap.array(a)], &heap.cells[heap.array(b)]);
        if these.len() != those.len() {
            return these.len().cmp(&those.len());
        }
        heap.watch.spend_on_bytes(size_of_val(these));
        for (&a, &b) in these.iter().zip(those).filter(|(a, b)| a != b) {
            let entry = &mut known[((a.0.rotate_left(16) ^ b.0).wrapping_mul(0x9E37_79B9) >> 24) as usize];
            if (entry.0, entry.1) != (a, b) {
                *entry = (a, b, heap.compare(a, b));
            }
            if entry.2.is_ne() {
                return entry.2;
            }
        }
        Ordering::Equal
    }
}

impl Heap {
    #[inline]
    pub fn equal(&self, a: Word, b: Word) -> bool {
        a == b
            || match (self.leaf(a), self.leaf(b)) {
                // Quicker than ordering them, which has to read strings of different lengths.
                (Some(a), Some(b)) => a == b,
                _ => self.compare(a, b).is_eq(),
            }
    }

    /// Orders by symbol, then by length, then by the arguments from the left; integers by value.
    ///
    /// The matcher relies on this to find the elements that fit a partly known pattern by bisection.
    #[inline]
    pub fn compare(&self, a: Word, b: Word) -> Ordering {
        if a == b {
            Ordering::Equal
        } else if a.is_small() && b.is_small() {
            a.integer().cmp(&b.integer())
        } else {
            self.compare_nodes(a, b)
        }
    }

    fn compare_nodes(&self, a: Word, b: Word) -> Ordering {
        self.compare_small(a, b, &mut { SMALL_COMPARISON }).unwrap_or_else(|| self.compare_large(a, b))
    }

    /// Most terms are small, or chains of one argument. This gives up on others, when the `budget` of words is used.
    fn compare_small(&self, mut a: Word, mut b: Word, budget: &mut usize) -> Option<Ordering> {
        let (cells, mut links) = (&self.cells[..], 0usize);
        loop {
            if a == b {
                return Some(Ordering::Equal);
            }
            let (symbol, other) = (self.symbol(a), self.symbol(b));
            if symbol == Symbol::INDIRECTION || other == Symbol::INDIRECTION {
                (a, b) = (self.follow(a), self.follow(b));
                continue;
            } else if symbol != other {
                return Some(symbol.cmp(&other));
            } else if symbol.is_leaf() {
                return Some(self.compare_leaves(a, b));
            }
            let info = self.info(symbol);
            let (mut these, mut those, mut count) = (a.index() + 1, b.index() + 1, info.arity as usize);
            if info.assoc || symbol.is_packed() {
                let (length, other) = (cells[these], cells[those]);
                if !length.is_small() || !other.is_small() {
                    return None;
                } else if length != other {
                    return Some(length.0.cmp(&other.0));
                }
                (these, those, count) = (these + 1, those + 1, length.index());
            }
            if count == 1 {
                links += 1;
                if links.is_multiple_of(64) {
                    self.watch.spend(16);
                }
                (a, b) = (cells[these], cells[those]);
                continue;
            }
            *budget = budget.checked_sub(count)?;
            for (&a, &b) in cells[these..][..count].iter().zip(&cells[those..][..count]).filter(|(a, b)| a != b) {
                if a.is_small() && b.is_small() {
                    return Some(a.integer().cmp(&b.integer()));
                }
                let order = self.compare_small(a, b, budget)?;
                if order.is_ne() {
                    return Some(order);
                }
            }
            return Some(Ordering::Equal);
        }
    }

    #[inline(never)]
    fn compare_large(&self, mut a: Word, mut b: Word) -> Ordering {
        let mut pending: SmallVec<[(&[Word], &[Word]); 8]> = SmallVec::new();
        let (mut left, mut right): (&[Word], &[Word]) = (&[], &[]);
        let (mut steps, mut seen) = (0, None);
        loop {
            (a, b) = (self.follow(a), self.follow(b));
            if a != b {
                let symbol = self.symbol(a);
                let order = symbol.cmp(&self.symbol(b));
                let order = if order.is_eq() && symbol.is_leaf() { self.compare_leaves(a, b) } else { order };
                if order.is_ne() {
                    return order;
                }
                if self.info(symbol).assoc || symbol.is_packed() {
                    let (length, other) = (self.length(a), self.length(b));
                    if length != other {
                        return length.cmp(&other);
                    }
                    self.watch.spend_on_bytes(size_of::<Word>() * length);
                }
                let (these, those) = (self.fields(a), self.fields(b));
                steps += 1;
                if steps % 64 == 0 {
                    self.watch.spend(32);
                }
                let again = steps > LONG_COMPARISON
                    && these.len() > 1
                    && !seen.get_or_insert_with(FxHashSet::default).insert((a, b));
                if !again {
                    if !left.is_empty() {
                        pending.push((left, right));
                    }
                    (left, right) = (these, those);
                }
            }
            loop {
                if let ([x, rest_left @ ..], [y, rest_right @ ..]) = (left, right) {
                    (a, b, left, right) = (*x, *y, rest_left, rest_right);
                    if a != b {
                        break;
                    }
                } else if let Some(next) = pending.pop() {
                    (left, right) = next;
                } else {
                    return Ordering::Equal;
                }
            }
        }
    }

    fn compare_leaves(&self, a: Word, b: Word) -> Ordering {
        let side = |big: &Head| match big {
            Head::Literal(Literal::Integer(integer)) if integer.sign() == Sign::Negative => Ordering::Less,
            _ => Ordering::Greater,
        };
        match (self.leaf(a), self.leaf(b)) {
            (Some(Head::Literal(a)), Some(Head::Literal(b))) if a == b => Ordering::Equal,
            (Some(a), Some(b)) => a.cmp(b),
            (Some(big), None) => side(big),
            (None, Some(big)) => side(big).reverse(),
            (None, None) => a.integer().cmp(&b.integer()),
        }
    }

    /// Equal terms have equal hashes, in every run.
    #[inline]
    pub fn hash(&self, word: Word) -> u64 {
        self.hash_and_laziness(word).0
    }

    /// The hash, and whether a part that it has read is suspended.
    pub fn hash_and_laziness(&self, word: Word) -> (u64, bool) {
        let (mut hasher, mut is_lazy) = (FxHasher::default(), false);
        let mut pending: SmallVec<[&[Word]; 16]> = SmallVec::new();
        let (mut rest, mut nodes) = (std::slice::from_ref(&word), 0);
        'term: loop {
            while let Some((&next, later)) = rest.split_first() {
                (rest, nodes) = (later, nodes + 1);
                if nodes > HASHED_NODES {
                    break 'term;
                } else if self.is_permanent(next) {
                    hasher.write_u32(next.0);
                    continue;
                }
                let next = self.follow(next);
                let (symbol, fields) = (self.symbol(next), self.fields(next));
                is_lazy |= self.header(next).is_suspended();
                if let Some(leaf) = self.leaf(next) {
                    leaf.hash(&mut hasher);
                } else if fields.is_empty() {
                    // A suspended constant equals the evaluated one.
                    hasher.write_u32(if next.is_small() { next } else { Word::node(2 * symbol.index()) }.0);
                } else {
                    hasher.write_u64(u64::from(symbol.0) | (fields.len() as u64) << 32);
                    if !rest.is_empty() {
                        pending.push(rest);
                    }
                    rest = fields;
                }
            }
            let Some(outer) = pending.pop() else { break };
            rest = outer;
        }
        self.watch.spend(nodes / 2);
        (hasher.finish(), is_lazy)
    }

    /// Whether a term is built from constructors and literals alone, so that it can stand for nothing else.
    pub fn is_concrete(&self, word: Word) -> bool {
        let signature = self.module.signature();
        let (mut pending, mut seen) = (vec![word], FxHashSet::default());
        while let Some(word) = pending.pop() {
            let word = self.follow(word);
            if matches!(self.leaf(word), Some(Head::Variable(_))) || self.header(word).is_suspended() {
                return false;
            } else if let Some(op) = self.symbol(word).op().filter(|_| seen.insert(word)) {
                if !signature.operator(op).is_constructor() {
                    return false;
                }
                pending.extend(self.fields(word));
                self.watch.spend(2);
            }
        }
        true
    }
}
