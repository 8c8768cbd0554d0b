//! The Boolean ring: `xor` adds and `and` multiplies.
//!
//! A product of sums is multiplied out on bit sets of its atoms, without building the terms in between. If users
//! have rules for `and` or `xor`, the new terms that those may match are left suspended.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Native;
use super::polynomial::{Monomial, Multiplier, cancel};
use super::triggers::Triggers;
use crate::rewrite::Halt;
use crate::rewrite::heap::{Comparer, Header, Heap, Symbol, Word, Words};
use crate::signature::SortId;

pub fn native(name: &str) -> Option<Native> {
    match name {
        "and" => {
            Some(|heap, symbol, factors| Ring::of(heap, symbol).map_or(Ok(None), |ring| ring.multiply(heap, factors)))
        }
        "xor" => Some(|heap, symbol, terms| Ok(Ring::of(heap, symbol).and_then(|ring| ring.add(heap, terms)))),
        _ => None,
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
        let mut comparer = Comparer::for_about(terms.len());
        for &term in terms.iter().filter(|&&term| term != heap.boolean(false)) {
            if kept.last().is_some_and(|&last| comparer.compare(heap, last, term).is_eq()) {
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
        kept.sort_by_key(|factor| Reverse(Self::operands(heap, self.xor, factor).len()));
        let (atoms, numbers) = self.number_atoms(heap, &kept);
        let expand = match atoms.len() {
            0..=64 => Self::expand::<[u64; 1]>,
            65..=256 => Self::expand::<[u64; 4]>,
            _ => Self::expand::<Box<[u64]>>,
        };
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
    ///
    /// Of equal atoms the first is kept. The product then shares those of the first factor, and is quick to add to it.
    fn number_atoms(self, heap: &Heap, factors: &[Word]) -> (Vec<Word>, FxHashMap<Word, usize>) {
        const FEW: usize = 14;
        let mut numbers = FxHashMap::with_capacity_and_hasher(FEW, Default::default());
        let (mut words, mut last): (Vec<Word>, &[Word]) = (Vec::with_capacity(FEW), &[]);
        for term in factors.iter().flat_map(|factor| Self::operands(heap, self.xor, factor)) {
            let atoms = self.atoms_of(heap, term);
            let fresh = &atoms[common_start(last, atoms)..];
            words.extend(fresh.iter().filter(|&&atom| numbers.insert(atom, 0).is_none()));
            last = atoms;
        }
        words.sort_by(|&a, &b| heap.compare(a, b));
        let mut atoms: Vec<Word> = Vec::with_capacity(words.len());
        for word in words {
            if atoms.last().is_none_or(|&last| !heap.equal(last, word)) {
                atoms.push(word);
            }
            numbers.insert(word, atoms.len() - 1);
        }
        (atoms, numbers)
    }

    /// Multiplies the factors, from the last one on.
    fn expand<M: Monomial>(
        self,
        heap: &mut Heap,
        factors: &[Word],
        atoms: &[Word],
        numbers: &FxHashMap<Word, usize>,
    ) -> Result<Word, Halt> {
        let (bytes, mut product) = (heap.bytes(), None::<Vec<M>>);
        for factor in factors.iter().rev() {
            let length = Self::operands(heap, self.xor, factor).len();
            Multiplier { watch: &mut heap.watch, atoms: atoms.len(), bytes }.allow(length)?;
            let sum = self.polynomial(heap, factor, atoms.len(), numbers);
            let mut multiplier = Multiplier { watch: &mut heap.watch, atoms: atoms.len(), bytes };
            product = Some(if let Some(product) = product { multiplier.multiply(&product, &sum)? } else { sum });
        }
        self.sum_of(heap, product.unwrap_or_default(), atoms)
    }

    fn polynomial<M: Monomial>(
        self,
        heap: &Heap,
        sum: &Word,
        atoms: usize,
        numbers: &FxHashMap<Word, usize>,
    ) -> Vec<M> {
        // The products of the last term's first atoms: none of them, one, and so on.
        let (mut starts, mut last) = (SmallVec::<[M; 16]>::from_elem(M::one(atoms), 1), &[][..]);
        let monomial = |term| {
            let atoms = self.atoms_of(heap, term);
            starts.truncate(1 + common_start(std::mem::replace(&mut last, atoms), atoms));
            let mut monomial = starts[starts.len() - 1].clone();
            for atom in &atoms[starts.len() - 1..] {
                monomial.set(numbers[atom], true);
                starts.push(monomial.clone());
            }
            monomial
        };
        let mut terms: Vec<M> = Self::operands(heap, self.xor, sum).iter().map(monomial).collect();
        // Those of each degree are one run, which the stable sort only merges.
        terms.sort();
        cancel(terms)
    }

    /// The term for a polynomial.
    fn sum_of<M: Monomial>(self, heap: &mut Heap, mut polynomial: Vec<M>, atoms: &[Word]) -> Result<Word, Halt> {
        let cells: usize = polynomial.iter().map(|monomial| 3 + monomial.degree()).sum();
        // All of the sum survives, so the collector may have to copy it.
        heap.watch.allow_bytes(size_of_val(&polynomial[..]) + 2 * (heap.bytes() + size_of::<Word>() * cells))?;
        heap.expect_survivors(cells);
        // This is the order of the products in the heap: by length, then by their atoms.
        polynomial.reverse();
        polynomial.sort_by_key(M::degree);
        let (sort, triggers) = (self.product_sort(heap, atoms), Triggers::new(heap, self.and, atoms));
        let mut terms = Vec::with_capacity(polynomial.len());
        for monomial in &polynomial {
            let degree = monomial.degree();
            terms.push(if let (Some(sort), 2..) = (sort, degree) {
                let node = heap.blank_list(Header::new(self.and, sort, triggers.may_rewrite(monomial)), degree);
                let mut cells = heap.cells[node.index() + 2..][..degree].iter_mut().rev();
                monomial.for_each_atom(|atom| *cells.next().expect("each atom has a cell") = atoms[atom]);
                node
            } else {
                let mut factors = Words::new();
                monomial.for_each_atom(|atom| factors.push(atoms[atom]));
                factors.reverse();
                self.combine(heap, self.and, &factors)
            });
        }
        let singles = if sort.is_some() { polynomial.partition_point(|term| term.degree() < 2) } else { terms.len() };
        terms[..singles].sort_by(|&a, &b| heap.compare(a, b));
        if let Some(&product) = terms.get(singles) {
            let before = terms[..singles].partition_point(|&single| heap.compare(single, product).is_lt());
            terms[before..].rotate_left(singles - before);
        }
        Ok(self.combine(heap, self.xor, &terms))
    }

    /// The sort of every product of these atoms, if they all have the same.
    fn product_sort(self, heap: &mut Heap, atoms: &[Word]) -> Option<SortId> {
        let first = *atoms.first()?;
        let sort = heap.sort(first);
        let is_plain = |&atom: &Word| {
            heap.sort(atom) == sort && !heap.header(atom).is_suspended() && heap.symbol(atom) != self.and
        };
        (atoms.iter().all(is_plain) && heap.least_sort(self.and, &[first, first]) == sort).then_some(sort)
    }
}

/// How many atoms two products start with alike. For neighbours in a sum that is most of them.
fn common_start(a: &[Word], b: &[Word]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}
