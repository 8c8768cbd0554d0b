//! The Boolean ring: `xor` adds and `and` multiplies.
//!
//! A product of sums is multiplied out on bit sets of its atoms, without building the terms in between. If users
//! have rules for `and` or `xor`, the results are left suspended, so that those rules see every new term.

use std::hash::Hash;
use std::ops::BitOr;

use dashu_int::UBig;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Native;
use crate::rewrite::Halt;
use crate::rewrite::heap::{Heap, Symbol, Word, Words};

pub fn native(name: &str) -> Option<Native> {
    match name {
        "and" => {
            Some(|heap, symbol, factors| Ring::of(heap, symbol).map_or(Ok(None), |ring| ring.multiply(heap, factors)))
        }
        "xor" => Some(|heap, symbol, terms| Ok(Ring::of(heap, symbol).and_then(|ring| ring.add(heap, terms)))),
        _ => None,
    }
}

/// A set of atoms, by their numbers.
trait Monomial: Clone + Default + Hash + Ord + for<'a> BitOr<&'a Self, Output = Self> {
    fn atom(number: usize) -> Self;
    fn atoms(&self) -> impl Iterator<Item = usize>;
    /// Orders monomials as the heap orders their terms, or nearly.
    fn sort_key(&self) -> (u32, u64);
}

impl Monomial for u64 {
    fn atom(number: usize) -> Self {
        1 << number
    }

    fn atoms(&self) -> impl Iterator<Item = usize> {
        let present = |bits: u64| Some(bits).filter(|&bits| bits != 0);
        std::iter::successors(present(*self), move |bits| present(bits & (bits - 1)))
            .map(|bits| bits.trailing_zeros() as usize)
    }

    fn sort_key(&self) -> (u32, u64) {
        (self.count_ones(), !self.reverse_bits())
    }
}

impl Monomial for UBig {
    fn atom(number: usize) -> Self {
        Self::ONE << number
    }

    fn atoms(&self) -> impl Iterator<Item = usize> {
        let width = dashu_int::Word::BITS as usize;
        self.as_words().iter().enumerate().flat_map(move |(block, &bits)| {
            (0..width).filter(move |bit| bits >> bit & 1 == 1).map(move |bit| block * width + bit)
        })
    }

    fn sort_key(&self) -> (u32, u64) {
        (self.count_ones() as u32, 0)
    }
}

#[derive(Clone, Copy)]
struct Ring {
    and: Symbol,
    xor: Symbol,
}

impl Ring {
    fn of(heap: &Heap, symbol: Symbol) -> Option<Self> {
        heap.info(symbol).companions.map(|[and, xor]| Self { and: Symbol::of(and), xor: Symbol::of(xor) })
    }

    /// Drops `false` and cancels equal terms, which are neighbours.
    fn add(self, heap: &mut Heap, terms: &[Word]) -> Option<Word> {
        let mut kept = Words::with_capacity(terms.len());
        for &term in terms.iter().filter(|&&term| term != heap.boolean(false)) {
            if kept.last().is_some_and(|&last| heap.equal(last, term)) {
                kept.pop();
            } else {
                kept.push(term);
            }
        }
        (kept.len() < terms.len()).then(|| self.combine(heap, self.xor, &kept))
    }

    fn multiply(self, heap: &mut Heap, factors: &[Word]) -> Result<Option<Word>, Halt> {
        if factors.contains(&heap.boolean(false)) {
            return Ok(Some(heap.boolean(false)));
        }
        let mut kept: Words = factors.iter().copied().filter(|&factor| factor != heap.boolean(true)).collect();
        kept.dedup_by(|a, b| heap.equal(*a, *b));
        if kept.len() < 2 || kept.iter().all(|&factor| heap.symbol(factor) != self.xor) {
            return Ok((kept.len() < factors.len()).then(|| self.combine(heap, self.and, &kept)));
        }
        let (atoms, numbers) = self.number_atoms(heap, &kept);
        let expand = if atoms.len() <= 64 { Self::expand::<u64> } else { Self::expand::<UBig> };
        expand(self, heap, &kept, &atoms, &numbers).map(Some)
    }

    /// The sum or product of sorted terms.
    fn combine(self, heap: &mut Heap, symbol: Symbol, terms: &[Word]) -> Word {
        match terms {
            [] => heap.boolean(symbol == self.and),
            [only] => *only,
            _ => {
                let unfinished =
                    heap.info(symbol).extended || terms.iter().any(|&term| heap.header(term).is_suspended());
                heap.application(symbol, terms, unfinished)
            }
        }
    }

    fn operands<'h>(heap: &'h Heap, symbol: Symbol, word: &'h Word) -> &'h [Word] {
        if heap.symbol(*word) == symbol { heap.fields(*word) } else { std::slice::from_ref(word) }
    }

    fn atoms_of<'h>(self, heap: &'h Heap, term: &'h Word) -> &'h [Word] {
        if *term == heap.boolean(true) { &[] } else { Self::operands(heap, self.and, term) }
    }

    /// The distinct atoms in order, and the place among them of each word that is an atom.
    fn number_atoms(self, heap: &Heap, factors: &[Word]) -> (Vec<Word>, FxHashMap<Word, usize>) {
        let terms = factors.iter().flat_map(|factor| Self::operands(heap, self.xor, factor));
        let mut numbers: FxHashMap<Word, usize> = FxHashMap::default();
        terms.flat_map(|term| self.atoms_of(heap, term)).for_each(|&atom| _ = numbers.insert(atom, 0));
        let mut words: Vec<Word> = numbers.keys().copied().collect();
        words.sort_unstable_by(|&a, &b| heap.compare(a, b));
        let mut atoms: Vec<Word> = Vec::new();
        for word in words {
            if atoms.last().is_none_or(|&last| !heap.equal(last, word)) {
                atoms.push(word);
            }
            numbers.insert(word, atoms.len() - 1);
        }
        (atoms, numbers)
    }

    fn expand<M: Monomial>(
        self,
        heap: &mut Heap,
        factors: &[Word],
        atoms: &[Word],
        numbers: &FxHashMap<Word, usize>,
    ) -> Result<Word, Halt> {
        let monomial = |term: &Word| {
            self.atoms_of(heap, term).iter().fold(M::default(), |all, atom| all | &M::atom(numbers[atom]))
        };
        let mut sums: Vec<Vec<M>> = factors
            .iter()
            .map(|factor| Self::operands(heap, self.xor, factor).iter().map(monomial).collect())
            .collect();
        sums.sort_by_key(Vec::len);
        let mut product = vec![M::default()];
        for sum in &sums {
            let mut next: FxHashSet<M> =
                FxHashSet::with_capacity_and_hasher(sum.len().max(product.len()), Default::default());
            for left in &product {
                heap.watch.spend(sum.len() / 2);
                heap.watch.tick()?;
                heap.watch.allow_bytes(heap.bytes() + (next.len() + sum.len()) * 4 * atoms.len().max(16))?;
                for right in sum {
                    if let Some(cancelled) = next.replace(left.clone() | right) {
                        next.remove(&cancelled);
                    }
                }
            }
            product = next.into_iter().collect();
        }
        product.sort_unstable_by_key(M::sort_key);
        let mut terms = Vec::with_capacity(product.len());
        for monomial in &product {
            let factors: smallvec::SmallVec<[Word; 32]> = monomial.atoms().map(|number| atoms[number]).collect();
            terms.push(self.combine(heap, self.and, &factors));
            // All of the sum survives, so the collector will copy it.
            heap.watch.allow_bytes(size_of_val(&product[..]) + 2 * heap.bytes())?;
        }
        terms.sort_by(|&a, &b| heap.compare(a, b));
        Ok(self.combine(heap, self.xor, &terms))
    }
}
