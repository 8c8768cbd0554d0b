//! Propositional logic: the normal form of a Boolean term as an `xor` of `and`s, which is `true` for a tautology.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Kernel;
use crate::logic::{Builtin, Theory, with_stack};
use crate::rewrite::{Budget, Halt};
use crate::term::Term;

/// The numbers of some atoms, in order.
type Product = Vec<usize>;
type Sum = FxHashSet<Product>;

/// A product, with the term that it will become.
const BYTES_FOR_EACH_PRODUCT: usize = 400;

struct Ring<'r> {
    theory: &'r Theory,
    budget: &'r Budget,
    atoms: IndexSet<Term, FxBuildHasher>,
}

fn constant(value: bool) -> Sum {
    value.then(Product::new).into_iter().collect()
}

fn toggle(sum: &mut Sum, product: Product) {
    if !sum.remove(&product) {
        sum.insert(product);
    }
}

fn plus(mut a: Sum, b: Sum) -> Sum {
    b.into_iter().for_each(|product| toggle(&mut a, product));
    a
}

fn not(a: Sum) -> Sum {
    plus(a, constant(true))
}

impl Ring<'_> {
    fn times(&self, a: &Sum, b: &Sum) -> Result<Sum, Halt> {
        let mut sum = Sum::default();
        for first in a {
            self.budget.spend(10 * b.len() as u64)?;
            self.budget.check_room(BYTES_FOR_EACH_PRODUCT * sum.len())?;
            for second in b {
                let mut product = [&first[..], second].concat();
                product.sort_unstable();
                product.dedup();
                toggle(&mut sum, product);
            }
        }
        Ok(sum)
    }

    fn atom(&mut self, term: Term) -> Sum {
        Sum::from_iter([vec![self.atoms.insert_full(term).0]])
    }

    fn sum(&mut self, term: &Term) -> Result<Sum, Halt> {
        let Some(builtin) = self.theory.builtin_at(term) else { return Ok(self.atom(term.clone())) };
        if let Builtin::Truth(value) = builtin {
            return Ok(constant(value));
        } else if let (Builtin::Equal | Builtin::Unequal, [a, b]) = (builtin, term.arguments())
            && let Some(equality) = self.theory.open_equality(a, b)
        {
            // All ways to write one equality are one atom.
            let atom = self.atom(equality);
            return Ok(if builtin == Builtin::Equal { atom } else { not(atom) });
        } else if !builtin.is_connective() {
            return Ok(self.atom(term.clone()));
        }
        let mut sum = with_stack(|| self.sum(&term.arguments()[0]))?;
        for argument in &term.arguments()[1..] {
            let next = with_stack(|| self.sum(argument))?;
            sum = match builtin {
                Builtin::And | Builtin::AndAlso => self.times(&sum, &next)?,
                Builtin::Or | Builtin::OrElse => not(self.times(&not(sum), &not(next))?),
                Builtin::Implies => not(self.times(&sum, &not(next))?),
                Builtin::Iff => not(plus(sum, next)),
                _ => plus(sum, next),
            };
        }
        Ok(if builtin == Builtin::Not { not(sum) } else { sum })
    }

    fn term(&self, sum: &Sum) -> Option<Term> {
        let product = |atoms: &Product| self.theory.all(atoms.iter().map(|&atom| self.atoms[atom].clone()));
        let mut products: Vec<Term> = sum.iter().map(product).collect::<Option<_>>()?;
        match products.len() {
            0 => self.theory.truth(false),
            1 => products.pop(),
            _ => self.theory.apply(Builtin::Xor, products),
        }
    }
}

impl Kernel {
    /// The normal form of a well-sorted Boolean term, if that is another term.
    pub fn ring_form(&self, term: &Term) -> Result<Option<Term>, Halt> {
        if !self.theory.is_bool(term.sort()) {
            return Ok(None);
        }
        let mut ring = Ring { theory: &self.theory, budget: &self.budget, atoms: IndexSet::default() };
        let sum = ring.sum(term)?;
        Ok(ring.term(&sum).filter(|normal| normal != term))
    }
}
