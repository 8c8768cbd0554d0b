//! Integer terms that are equal as polynomials, and comparisons that signs decide.
//!
//! Nothing here is trusted. Each union is put down as a step of Z3, which the kernel asks for if a proof uses it.

use std::collections::BTreeMap;

use egg::Id;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{GoalGraph, Node};
use crate::logic::kernel::Question;
use crate::logic::{Arithmetic, Builtin, Derivation, How, Theory};
use crate::term::Term;

const MOST_MONOMIALS: usize = 60;
const LARGEST_TERM: usize = 200;

/// The coefficient of each product of atoms.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Polynomial(BTreeMap<Vec<usize>, i64>);

impl Polynomial {
    fn constant(value: i64) -> Self {
        Self((value != 0).then_some((Vec::new(), value)).into_iter().collect())
    }

    fn as_constant(&self) -> Option<i64> {
        self.0.keys().all(Vec::is_empty).then(|| self.0.values().sum())
    }

    fn add_monomial(&mut self, atoms: Vec<usize>, coefficient: i64) -> Option<()> {
        match self.0.remove(&atoms).unwrap_or(0).checked_add(coefficient)? {
            0 => None,
            sum => self.0.insert(atoms, sum),
        };
        (self.0.len() <= MOST_MONOMIALS).then_some(())
    }

    fn plus(mut self, other: &Self, times: i64) -> Option<Self> {
        other.0.iter().try_for_each(|(atoms, own)| self.add_monomial(atoms.clone(), own.checked_mul(times)?))?;
        Some(self)
    }

    fn times(&self, other: &Self) -> Option<Self> {
        let mut product = Self::default();
        for ((first, a), (second, b)) in self.0.iter().flat_map(|own| other.0.iter().map(move |theirs| (own, theirs))) {
            let mut atoms = [&first[..], second].concat();
            atoms.sort_unstable();
            product.add_monomial(atoms, a.checked_mul(*b)?)?;
        }
        Some(product)
    }
}

/// Reads terms as polynomials over the same atoms.
struct Reader<'t> {
    theory: &'t Theory,
    atoms: IndexSet<Term, FxBuildHasher>,
}

impl Reader<'_> {
    fn read(&mut self, term: &Term) -> Option<Polynomial> {
        if !self.theory.is_integer(term.sort()) || term.size() > LARGEST_TERM {
            return None;
        } else if let Some(literal) = term.as_literal() {
            return literal.as_i64().map(Polynomial::constant);
        }
        self.computed(term).or_else(|| {
            let atom = self.theory.is_proper(term).then(|| self.atoms.insert_full(term.clone()).0)?;
            Some(Polynomial([(vec![atom], 1)].into()))
        })
    }

    fn computed(&mut self, term: &Term) -> Option<Polynomial> {
        let Some(Builtin::Arithmetic(function)) = self.theory.builtin_at(term) else { return None };
        let parts: Vec<Polynomial> = term.arguments().iter().map(|part| self.read(part)).collect::<Option<_>>()?;
        let (first, rest) = parts.split_first()?;
        match function {
            Arithmetic::Add => rest.iter().try_fold(first.clone(), |sum, part| sum.plus(part, 1)),
            Arithmetic::Multiply => rest.iter().try_fold(first.clone(), |product, part| product.times(part)),
            Arithmetic::Subtract => first.clone().plus(rest.first()?, -1),
            Arithmetic::Negate => Polynomial::default().plus(first, -1),
            Arithmetic::Successor => Polynomial::constant(1).plus(first, 1),
            Arithmetic::Predecessor => Polynomial::constant(-1).plus(first, 1),
            Arithmetic::Distance => {
                let differences = [first.clone().plus(rest.first()?, -1)?, rest[0].clone().plus(first, -1)?];
                differences.into_iter().find(|difference| self.is_at_least(difference, 0))
            }
            _ => None,
        }
    }

    fn is_at_least(&self, polynomial: &Polynomial, bound: i64) -> bool {
        let is_natural = |&atom: &usize| {
            self.theory
                .numbers
                .above(self.theory.sorts(), self.atoms[atom].sort())
                .is_some_and(|(_, range)| !range.negative)
        };
        let adds = |(atoms, &coefficient): (&Vec<usize>, &i64)| {
            atoms.is_empty() || coefficient > 0 && atoms.iter().all(is_natural)
        };
        polynomial.0.iter().all(adds) && polynomial.0.get(&Vec::new()).copied().unwrap_or(0) >= bound
    }

    fn decide(&mut self, comparison: &Term) -> Option<bool> {
        let [a, b] = comparison.arguments() else { return None };
        let (a, b) = (self.read(a)?, self.read(b)?);
        let (rise, fall) = (b.clone().plus(&a, -1)?, a.plus(&b, -1)?);
        let ordered = |up: &Polynomial, down: &Polynomial, least: i64| {
            self.is_at_least(up, least).then_some(true).or(self.is_at_least(down, 1 - least).then_some(false))
        };
        let differ = || (self.is_at_least(&rise, 1) || self.is_at_least(&fall, 1)).then_some(true);
        match self.theory.builtin_at(comparison)? {
            Builtin::Arithmetic(Arithmetic::Less) => ordered(&rise, &fall, 1),
            Builtin::Arithmetic(Arithmetic::AtMost) => ordered(&rise, &fall, 0),
            Builtin::Arithmetic(Arithmetic::Greater) => ordered(&fall, &rise, 1),
            Builtin::Arithmetic(Arithmetic::AtLeast) => ordered(&fall, &rise, 0),
            Builtin::Equal => differ().map(|_| false),
            Builtin::Unequal => differ(),
            _ => None,
        }
    }
}

impl GoalGraph {
    /// Says whether any union was news.
    pub(super) fn compute(&mut self) -> bool {
        let theory = self.theory.clone();
        let is_numeric = |node: &Node| {
            self.builtin_of(node).is_some_and(|own| own.is_equality() || matches!(own, Builtin::Arithmetic(_)))
                && !self.reduced.contains(node)
                && node.children.iter().all(|&child| theory.is_integer(self.graph.term(self.normal(child)).sort()))
        };
        let mut reader = Reader { theory: &theory, atoms: IndexSet::default() };
        let (mut first_with, mut has_news) = (FxHashMap::<Polynomial, Id>::default(), false);
        for (_, node) in self.active_nodes(is_numeric) {
            let call = self.spelt_out(&node);
            let term = self.graph.term(call).clone();
            let simpler = match reader.computed(&term) {
                None => reader.decide(&term).and_then(|value| theory.truth(value)),
                Some(polynomial) => match (polynomial.as_constant(), polynomial.0.first_key_value()) {
                    (Some(value), _) => Term::literal(theory.signature(), value),
                    (_, Some((atoms, 1))) if atoms.len() == 1 && polynomial.0.len() == 1 => {
                        Some(reader.atoms[atoms[0]].clone())
                    }
                    _ => {
                        let alike = *first_with.entry(polynomial).or_insert(call);
                        has_news |= self.unite_by_solver(call, alike);
                        None
                    }
                },
            };
            if let Some(simpler) = simpler {
                let simpler = self.graph.add(&simpler, &[]);
                self.unite_by_solver(call, simpler);
                has_news |= self.reduced.insert(node);
            }
        }
        has_news
    }

    fn unite_by_solver(&mut self, from: Id, to: Id) -> bool {
        let step = || Derivation::new(self.graph.term(from), self.graph.term(to), How::Solver(Question::default()));
        self.graph.class(from) != self.graph.class(to) && self.graph.unite(from, to, Some(step()))
    }
}
