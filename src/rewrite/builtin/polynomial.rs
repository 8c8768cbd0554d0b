//! Polynomials of the Boolean ring over numbered atoms: sorted vectors of distinct bit sets.

use std::cmp::Ordering;

use crate::rewrite::Halt;
use crate::rewrite::watch::Watch;

/// So many products are sorted at once, which keeps them in the processor's cache.
const BATCH: usize = 1 << 15;
/// With fewer terms on one side, multiplying out costs little more than looking for a better way.
const SHORTEST_SPLIT: usize = 16;
/// So many terms of each side choose the atom to split on.
const SAMPLE: usize = 32;

/// A set of atoms. Atom 0 is the highest bit, so of two sets of one size the greater has the earlier atoms.
pub trait Monomial: Clone + Ord {
    /// The empty set, with room for so many atoms.
    fn one(atoms: usize) -> Self;
    fn blocks(&self) -> &[u64];
    fn blocks_mut(&mut self) -> &mut [u64];

    fn has(&self, atom: usize) -> bool {
        self.blocks()[atom / 64] & bit(atom) != 0
    }

    fn set(&mut self, atom: usize, present: bool) {
        let block = &mut self.blocks_mut()[atom / 64];
        *block = if present { *block | bit(atom) } else { *block & !bit(atom) };
    }

    fn times(&self, other: &Self) -> Self {
        let mut product = self.clone();
        product.blocks_mut().iter_mut().zip(other.blocks()).for_each(|(block, more)| *block |= more);
        product
    }

    fn meets(&self, other: &Self) -> bool {
        self.blocks().iter().zip(other.blocks()).any(|(a, b)| a & b != 0)
    }

    fn degree(&self) -> usize {
        self.blocks().iter().map(|block| block.count_ones() as usize).sum()
    }

    /// Visits the atoms, the last one first.
    fn for_each_atom(&self, mut visit: impl FnMut(usize)) {
        for (place, &(mut block)) in self.blocks().iter().enumerate().rev() {
            while block != 0 {
                visit(64 * place + 63 - block.trailing_zeros() as usize);
                block &= block - 1;
            }
        }
    }
}

fn bit(atom: usize) -> u64 {
    1 << (63 - atom % 64)
}

impl<const N: usize> Monomial for [u64; N] {
    fn one(_: usize) -> Self {
        [0; N]
    }

    fn blocks(&self) -> &[u64] {
        self
    }

    fn blocks_mut(&mut self) -> &mut [u64] {
        self
    }
}

impl Monomial for Box<[u64]> {
    fn one(atoms: usize) -> Self {
        vec![0; atoms.div_ceil(64)].into()
    }

    fn blocks(&self) -> &[u64] {
        self
    }

    fn blocks_mut(&mut self) -> &mut [u64] {
        self
    }
}

/// Makes a polynomial of sorted terms: equal ones cancel in pairs.
pub fn cancel<M: Monomial>(mut terms: Vec<M>) -> Vec<M> {
    let mut kept = 0;
    for place in 0..terms.len() {
        if kept > 0 && terms[kept - 1] == terms[place] {
            kept -= 1;
        } else {
            terms.swap(kept, place);
            kept += 1;
        }
    }
    terms.truncate(kept);
    terms
}

fn add<M: Monomial>(a: &[M], b: &[M]) -> Vec<M> {
    let mut sum = Vec::with_capacity(a.len() + b.len());
    let (mut left, mut right) = (0, 0);
    while let (Some(x), Some(y)) = (a.get(left), b.get(right)) {
        let order = x.cmp(y);
        if order != Ordering::Equal {
            sum.push(if order.is_lt() { x } else { y }.clone());
        }
        left += usize::from(order.is_le());
        right += usize::from(order.is_ge());
    }
    sum.extend_from_slice(&a[left..]);
    sum.extend_from_slice(&b[right..]);
    sum
}

/// What a polynomial becomes if the atom is false, and if it is true.
fn cases<M: Monomial>(terms: &[M], atom: usize) -> [Vec<M>; 2] {
    let (mut with, without): (Vec<M>, Vec<M>) = terms.iter().cloned().partition(|term| term.has(atom));
    with.iter_mut().for_each(|term| term.set(atom, false));
    let when_true = add(&without, &with);
    [without, when_true]
}

/// Multiplies within the machine's limits.
pub struct Multiplier<'w> {
    pub watch: &'w mut Watch,
    pub atoms: usize,
    /// The memory that is in use already.
    pub bytes: usize,
}

impl Multiplier<'_> {
    /// Fails unless so many terms fit, with the copies that sorting and adding make.
    pub fn allow(&self, terms: usize) -> Result<(), Halt> {
        self.watch.allow_bytes(terms.saturating_mul(64.max(self.atoms / 2)).saturating_add(self.bytes))
    }

    pub fn multiply<M: Monomial>(&mut self, a: &[M], b: &[M]) -> Result<Vec<M>, Halt> {
        let (long, short) = if a.len() < b.len() { (b, a) } else { (a, b) };
        let pairs = long.len().saturating_mul(short.len());
        if short.len() >= SHORTEST_SPLIT
            && let Some(product) = self.multiply_by_cases(long, short, pairs)?
        {
            return Ok(product);
        } else if pairs > BATCH && short.len() > 1 {
            let (front, back) = short.split_at(short.len() / 2);
            let (front, back) = (self.multiply(long, front)?, self.multiply(long, back)?);
            self.allow(front.len() + back.len())?;
            return Ok(add(&front, &back));
        }
        self.watch.spend(pairs / 2);
        if pairs > BATCH / 64 { self.watch.check() } else { self.watch.tick() }?;
        self.allow(pairs)?;
        let mut terms = Vec::with_capacity(pairs);
        short.iter().for_each(|factor| terms.extend(long.iter().map(|term| term.times(factor))));
        terms.sort_unstable();
        Ok(cancel(terms))
    }

    /// Premises and goals speak of the same atoms, so most of their products cancel. Fixing an atom makes them
    /// cancel before they are multiplied. `None` if that saves too little.
    fn multiply_by_cases<M: Monomial>(&mut self, a: &[M], b: &[M], pairs: usize) -> Result<Option<Vec<M>>, Halt> {
        let balances = [a, b].map(|terms| self.balances(terms));
        let scores = (0..self.atoms).map(|atom| (balances[0][atom] * balances[1][atom], atom));
        let Some((1.., atom)) = scores.max() else { return Ok(None) };
        self.watch.spend((a.len() + b.len()) / 2);
        let ([a_false, a_true], [b_false, b_true]) = (cases(a, atom), cases(b, atom));
        if a_false.len() * b_false.len() + a_true.len() * b_true.len() > pairs / 8 * 7 {
            return Ok(None);
        }
        let (when_false, when_true) = (self.multiply(&a_false, &b_false)?, self.multiply(&a_true, &b_true)?);
        self.allow(2 * when_false.len() + when_true.len())?;
        let mut with = add(&when_false, &when_true);
        with.iter_mut().for_each(|term| term.set(atom, true));
        Ok(Some(add(&when_false, &with)))
    }

    /// For each atom, how evenly it divides a sample of the terms.
    fn balances<M: Monomial>(&self, terms: &[M]) -> Vec<usize> {
        let sample = terms.iter().step_by(terms.len().div_ceil(SAMPLE));
        let (size, mut counts) = (sample.len(), vec![0; self.atoms]);
        sample.for_each(|term| term.for_each_atom(|atom| counts[atom] += 1));
        counts.into_iter().map(|count: usize| count.min(size - count)).collect()
    }
}
