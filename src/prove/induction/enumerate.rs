//! Equations between small terms that no test tells apart, found by building all terms in order of size.
//!
//! The method is that of QuickSpec (Claessen, Smallbone and Hughes, 2010). A term that equals a smaller one is never
//! built upon.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::canonical::{build, instantiate};
use crate::logic::matching::Matcher;
use crate::logic::testing::{Fingerprint, Outcome, Sample, Tester};
use crate::logic::{Arithmetic, Builtin, Role, Statement, Theory, variable_of};
use crate::rewrite::{Budget, Halt};
use crate::signature::{OpId, SortId};
use crate::term::Term;

const VARIABLES_OF_A_SORT: usize = 3;
const WIDEST_OPERATOR: usize = 4;

pub(super) struct Enumerator {
    /// Each with the sorts of its arguments.
    operators: Vec<(OpId, Vec<SortId>)>,
    /// By their size less one: terms that differ from all before them.
    distinct: Vec<Vec<(Term, Fingerprint)>>,
    first_with: FxHashMap<Fingerprint, Vec<Term>>,
    laws: Vec<Statement>,
    /// How many of them there were after each size.
    counts: Vec<usize>,
    /// The laws by the operator at the top of either side.
    by_operator: FxHashMap<OpId, Vec<usize>>,
    is_exhausted: bool,
}

impl Enumerator {
    /// For terms of some functions, and the constructors of their sorts.
    pub fn new(theory: &Theory, functions: &[OpId], tester: &mut Tester) -> Self {
        let ranks = |op: OpId| theory.widest_ranks(op).into_iter().map(move |rank| (op, rank));
        let mut operators: Vec<_> = functions.iter().copied().flat_map(ranks).collect();
        let met: IndexSet<SortId> =
            operators.iter().flat_map(|(_, rank)| rank.arguments.iter().chain([&rank.result])).copied().collect();
        let constructors: IndexSet<OpId> =
            met.iter().flat_map(|&sort| theory.constructors(sort)).map(|(op, _)| *op).collect();
        // Of two equal terms the earlier is built upon, and that should be the one of constructors.
        operators.splice(0..0, constructors.into_iter().flat_map(ranks));
        let mut operators: Vec<_> = operators.into_iter().map(|(op, rank)| (op, rank.arguments.clone())).collect();
        operators.retain(|(_, sorts)| sorts.len() <= WIDEST_OPERATOR && !sorts.contains(&SortId::UNIVERSAL));

        let (mut leaves, mut taken) = (Vec::new(), Vec::new());
        let sorts: IndexSet<SortId> = operators.iter().flat_map(|(_, sorts)| sorts).copied().collect();
        for &sort in &sorts {
            leaves.extend((0..VARIABLES_OF_A_SORT).map(|_| variable_of(theory.sorts(), sort, &mut taken)));
        }
        if let Some(&numbers) = met
            .iter()
            .filter(|&&sort| theory.is_integer(sort))
            .reduce(|a, b| if theory.sorts().leq(*a, *b) { b } else { a })
        {
            leaves.extend([0i64, 1].into_iter().filter_map(|number| Term::literal(theory.signature(), number)));
            let used = theory.reach(functions.iter().flat_map(|&op| theory.cases_of(op)).flat_map(|case| case.terms()));
            let is_ring = |op: &OpId| {
                matches!(theory.builtin(*op), Some(Builtin::Arithmetic(Arithmetic::Add | Arithmetic::Multiply)))
            };
            operators.extend(used.operators().filter(is_ring).map(|op| (op, vec![numbers; 2])));
        }
        let constants = operators.extract_if(.., |(_, sorts)| sorts.is_empty());
        leaves.extend(constants.map(|(op, _)| build(theory.module(), op, [])));

        let mut enumerator = Self {
            operators,
            distinct: vec![Vec::new()],
            first_with: FxHashMap::default(),
            laws: Vec::new(),
            counts: vec![0],
            by_operator: FxHashMap::default(),
            is_exhausted: false,
        };
        for (leaf, fingerprint) in leaves.iter().zip(tester.fingerprints(&Vec::from_iter(&leaves))) {
            enumerator.first_with.entry(fingerprint).or_default().push(leaf.clone());
            enumerator.distinct[0].push((leaf.clone(), fingerprint));
        }
        enumerator
    }

    /// The size of the largest terms so far.
    fn size(&self) -> usize {
        self.distinct.len()
    }

    /// The laws that the terms of a size from 2 on have brought, if those are built.
    pub fn laws_of_size(&self, size: usize) -> Option<&[Statement]> {
        Some(&self.laws[*self.counts.get(size - 2)?..*self.counts.get(size - 1)?])
    }

    /// Builds the terms up to a size, and stops before one that has more than `most`.
    pub fn grow_to(
        &mut self,
        size: usize,
        most: usize,
        theory: &Theory,
        tester: &mut Tester,
        budget: &Budget,
    ) -> Result<(), Halt> {
        while self.size() < size && self.grow(theory, tester, budget, most)? {}
        Ok(())
    }

    fn grow(&mut self, theory: &Theory, tester: &mut Tester, budget: &Budget, most: usize) -> Result<bool, Halt> {
        let Some(calls) = self.calls(theory, most).filter(|_| !self.is_exhausted) else {
            return Ok(false);
        };
        budget.spend(60 * calls.len() as u64)?;
        let part = |&[size, place]: &[usize; 2]| &self.distinct[size][place];
        let built = calls
            .into_iter()
            .map(|(op, parts)| (build(theory.module(), op, parts.iter().map(|own| part(own).0.clone())), op, parts));
        let mut built: Vec<_> = built.filter(|(term, ..)| !term.sort().is_error()).collect();
        // The general law goes before its instances, which it then makes needless.
        built.sort_by_cached_key(|(term, ..)| std::cmp::Reverse(term.variables().len()));
        let mut pending: FxHashSet<Term> = built.iter().map(|(term, ..)| term.clone()).collect();
        let mut distinct = Vec::new();
        // Should a limit stop the work here, the size is left half done.
        self.is_exhausted = true;
        for (term, op, parts) in built {
            budget.spend(150)?;
            if !pending.remove(&term) || is_defined_away(theory, &term) || self.is_rewritten(theory, &term, &pending) {
                continue;
            }
            let arguments =
                |test: usize| parts.iter().map(|&[size, place]| self.distinct[size][place].1[test]).collect();
            let fingerprint: Fingerprint = std::array::from_fn(|test| tester.apply(op, arguments(test)));
            let answered = fingerprint.iter().filter(|&&value| value != Sample::NONE).count();
            if 2 * answered > fingerprint.len() && !self.finds_law(theory, tester, &term, &fingerprint)? {
                self.first_with.entry(fingerprint).or_default().push(term.clone());
                distinct.push((term, fingerprint));
            }
        }
        self.is_exhausted = false;
        self.distinct.push(distinct);
        self.counts.push(self.laws.len());
        Ok(true)
    }

    /// Each operator with each choice of arguments that makes the next size.
    fn calls(&self, theory: &Theory, most: usize) -> Option<Vec<(OpId, Vec<[usize; 2]>)>> {
        let mut calls = Vec::new();
        for (op, sorts) in &self.operators {
            let mut chosen: Vec<(usize, Vec<[usize; 2]>)> = vec![(self.size(), Vec::new())];
            for (place, &sort) in sorts.iter().enumerate() {
                let later = sorts.len() - 1 - place;
                for (room, front) in std::mem::take(&mut chosen) {
                    let sizes = (1..=room.saturating_sub(later)).filter(|&size| later > 0 || size == room);
                    for size in sizes {
                        let terms = self.distinct[size - 1].iter().enumerate();
                        let fitting = terms.filter(|(_, (term, _))| theory.sorts().leq(term.sort(), sort));
                        chosen.extend(fitting.map(|(at, _)| (room - size, [&front[..], &[[size - 1, at]]].concat())));
                    }
                    if calls.len() + chosen.len() > most {
                        return None;
                    }
                }
            }
            calls.extend(chosen.into_iter().map(|(_, parts)| (*op, parts)));
        }
        Some(calls)
    }

    /// Whether a law makes the term one that has been looked at.
    fn is_rewritten(&self, theory: &Theory, term: &Term, pending: &FxHashSet<Term>) -> bool {
        let laws = term.op().and_then(|op| self.by_operator.get(&op)).into_iter().flatten().map(|&law| &self.laws[law]);
        laws.flat_map(|law| [[&law.left, &law.right], [&law.right, &law.left]]).any(|[from, to]| {
            if from.size() < to.size() || from.size() > term.size() || !may_match(theory, from, term) {
                return false;
            }
            let variables = from.variables();
            Matcher::new(theory, &variables).all(from, term, Vec::new()).iter().any(|bindings| {
                let other = instantiate(theory.module(), to, bindings);
                other != *term && other.size() <= term.size() && !pending.contains(&other)
            })
        })
    }

    /// Whether the term equals an earlier one.
    fn finds_law(
        &mut self,
        theory: &Theory,
        tester: &mut Tester,
        term: &Term,
        fingerprint: &Fingerprint,
    ) -> Result<bool, Halt> {
        let is_of_its_kind = |other: &&Term| theory.sorts().kind(other.sort()) == theory.sorts().kind(term.sort());
        for other in self.first_with.get(fingerprint).into_iter().flatten().filter(is_of_its_kind).take(3) {
            let law = Statement::equation(term.clone(), other.clone());
            if tester.test(&law)? == Outcome::Holds {
                let tops: IndexSet<OpId> = law.terms().filter_map(Term::op).collect();
                tops.into_iter().for_each(|op| self.by_operator.entry(op).or_default().push(self.laws.len()));
                self.laws.push(law);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The laws that have a call as a side, of which a part of the terms is an instance.
    pub fn laws_about<'t>(&self, theory: &Theory, terms: impl Iterator<Item = &'t Term>) -> IndexSet<&Statement> {
        let (parts, mut found) = (terms.flat_map(Term::subterms).collect::<IndexSet<_>>(), IndexSet::new());
        for part in parts {
            let op = part.op().filter(|&op| theory.role(op) == Role::Function);
            for law in op.and_then(|op| self.by_operator.get(&op)).into_iter().flatten().map(|&law| &self.laws[law]) {
                let is_instance = |(side, other): (&Term, &Term)| {
                    may_match(theory, side, part)
                        && other.variables().iter().all(|own| side.variables().contains(own))
                        && (side.size() + 2 >= other.size())
                        && !Matcher::new(theory, &side.variables()).all(side, part, Vec::new()).is_empty()
                };
                if [(&law.left, &law.right), (&law.right, &law.left)].into_iter().any(is_instance) {
                    found.insert(law);
                }
            }
        }
        found
    }
}

/// Whether a case of a definition turns the call into something else. A law about it is one about that.
fn is_defined_away(theory: &Theory, term: &Term) -> bool {
    term.op().into_iter().flat_map(|op| theory.cases_of(op)).any(|case| {
        case.patterns().any(|part| part.as_variable().is_none())
            && may_match(theory, &case.left, term)
            && case.conditions.is_empty()
            && !theory.is_withheld(case)
            && !Matcher::new(theory, &case.variables).all(&case.left, term, Vec::new()).is_empty()
    })
}

/// A quick look at the tops of the arguments, which spares most calls of the matcher.
fn may_match(theory: &Theory, pattern: &Term, subject: &Term) -> bool {
    let has_theory = |term: &Term| term.op().is_some_and(|op| theory.operator(op).has_theory());
    let fits = |(pattern, subject): (&Term, &Term)| {
        pattern.as_variable().is_some() || has_theory(pattern) || may_match(theory, pattern, subject)
    };
    pattern.head() == subject.head()
        && (has_theory(pattern) || pattern.arguments().iter().zip(subject.arguments()).all(fits))
}
