//! What keeps a goal from being rewritten, and so which case split to make.

use indexmap::IndexMap;

use super::Effort;
use crate::egraph::{Guard, Residue};
use crate::logic::canonical::{Bindings, instantiate, lookup, replace};
use crate::logic::kernel::Inference;
use crate::logic::{Arithmetic, Axiom, Builtin, Role, Theory};
use crate::signature::SortId;
use crate::term::{Term, Variable};

/// Of one variable.
const MOST_SMALLER_VALUES: usize = 8;

#[derive(Clone, PartialEq)]
pub(in crate::prove) enum Split {
    Test(Term),
    Shapes(Term),
}

impl Split {
    /// The parts of shapes get other names than the `taken` ones.
    pub fn inference(&self, taken: &[Variable]) -> Inference {
        match self.clone() {
            Self::Test(test) => Inference::Alternatives(vec![test]),
            Self::Shapes(term) => Inference::Split { term, taken: taken.to_vec() },
        }
    }
}

/// The splits that lead to a goal.
#[derive(Clone, Default)]
pub(super) struct Path {
    made: Vec<Split>,
    /// Each variable that has been split, with its shape in this case.
    shapes: Bindings,
}

/// What the calls in some terms wait for.
#[derive(Default)]
pub(in crate::prove) struct Needs {
    /// Each with the number of calls that look at it.
    variables: IndexMap<Variable, usize>,
    /// Splits that unfold nothing new, and so are made first.
    finite: Vec<Split>,
    /// Calls of a recursive sort.
    calls: Vec<Term>,
}

impl Needs {
    /// All the terms whose shapes are waited for.
    pub fn shapes(self) -> Vec<Term> {
        let flat =
            self.finite.into_iter().filter_map(|split| if let Split::Shapes(term) = split { Some(term) } else { None });
        self.variables.into_keys().map(Term::variable).chain(flat).chain(self.calls).collect()
    }

    pub fn of<'t>(theory: &Theory, terms: impl IntoIterator<Item = &'t Term>) -> Self {
        let (mut needs, mut pending) = (Self::default(), Vec::from_iter(terms));
        pending.reverse();
        while let Some(term) = pending.pop() {
            match (theory.builtin_at(term), term.arguments()) {
                (Some(Builtin::If), [test, ..]) => {
                    pending.push(test);
                    continue;
                }
                (Some(builtin), _) if builtin.is_connective() => {
                    needs.finite.push(Split::Test(theory.first_atom(term).clone()))
                }
                (Some(builtin), [a, b]) if builtin.is_equality() => {
                    let is_built = |side: &Term| side.op().is_some_and(|op| theory.is_constructor(op));
                    [(a, b), (b, a)]
                        .into_iter()
                        .filter(|(own, other)| is_built(other) && !is_built(own))
                        .for_each(|(own, _)| needs.look_at(theory, own));
                }
                _ => needs.add_call(theory, term),
            }
            pending.extend(term.arguments().iter().rev());
        }
        needs
    }

    fn add_call(&mut self, theory: &Theory, call: &Term) {
        let Some(op) = call.op().filter(|&op| theory.role(op) == Role::Function) else { return };
        let mut looked_at: Vec<&Term> = Vec::new();
        for case in theory.cases_of(op).filter(|case| theory.is_usable(case)) {
            let Some((pattern, subject)) = first_unknown(theory, case, call) else { continue };
            // An integer has no shapes, and a repeated variable asks for none.
            let is_test = pattern.as_literal().is_some() && theory.closing_shapes(subject.sort()).is_none();
            if is_test
                || !case.binds_in(pattern) && !theory.is_pattern(pattern)
                || call.subterms().skip(1).any(|part| std::ptr::eq(part, pattern))
            {
                self.finite.extend(theory.equals(pattern, subject).map(Split::Test));
            } else if !looked_at.contains(&subject) {
                looked_at.push(subject);
            }
        }
        looked_at.into_iter().for_each(|subject| self.look_at(theory, subject));
    }

    fn look_at(&mut self, theory: &Theory, subject: &Term) {
        if theory.closing_shapes(subject.sort()).is_none() || !theory.is_proper(subject) {
            return;
        }
        match subject.as_variable() {
            _ if theory.is_bool(subject.sort()) => self.finite.push(Split::Test(subject.clone())),
            Some(variable) if !variable.name.starts_with('`') => *self.variables.entry(variable).or_default() += 1,
            _ if theory.is_flat(subject.sort()) => self.finite.push(Split::Shapes(subject.clone())),
            _ => self.calls.push(subject.clone()),
        }
    }
}

/// The first part of a call that a case must know more about, with what it is to be compared to.
///
/// `None` if the case matches, or cannot.
fn first_unknown<'t>(theory: &Theory, case: &'t Axiom, call: &'t Term) -> Option<(&'t Term, &'t Term)> {
    let is_built = |term: &Term| term.as_literal().is_some() || term.op().is_some_and(|op| theory.generates(op));
    let open_part = |term: &'t Term| term.arguments().iter().find(|part| !is_built(part) && part.sort() == term.sort());
    if call.op().is_some_and(|op| theory.operator(op).has_theory()) {
        let pattern = case.left.arguments().iter().find(|pattern| pattern.as_variable().is_none())?;
        return Some((pattern, call.arguments().iter().find(|part| !is_built(part))?));
    }
    let mut pending: Vec<(&Term, &Term)> = case.left.arguments().iter().zip(call.arguments()).rev().collect();
    let (mut bound, mut first): (Vec<(Variable, &Term)>, _) = (Vec::new(), None);
    while let Some((pattern, subject)) = pending.pop() {
        match pattern.as_variable() {
            Some(own) if let Some(&(_, earlier)) = bound.iter().find(|(other, _)| *other == own) => {
                first = first.or((earlier != subject).then_some((earlier, subject)));
            }
            Some(own) if theory.sorts().leq(subject.sort(), own.sort) => bound.push((own, subject)),
            _ if !is_built(subject) && pattern.head() != subject.head() => first = first.or(Some((pattern, subject))),
            _ if subject.op().is_some_and(|op| theory.operator(op).has_theory()) => {
                first = first.or(open_part(subject).map(|part| (pattern, part)));
            }
            _ if pattern.head() == subject.head() => {
                pending.extend(pattern.arguments().iter().zip(subject.arguments()).rev())
            }
            _ => return None,
        }
    }
    first
}

/// The measures that are worth an induction on a claim, the likeliest first.
pub(super) fn measures(theory: &Theory, claim: &Axiom, residue: &Residue) -> Vec<Vec<Term>> {
    let mut counts = Needs::of(theory, &residue.sides).variables;
    counts.values_mut().for_each(|count| *count *= 2);
    for (variable, count) in Needs::of(theory, residue.facts.iter().flatten()).variables {
        *counts.entry(variable).or_default() += count;
    }
    counts.sort_by(|_, a, _, b| b.cmp(a));
    let mut firsts: Vec<Term> = counts.into_keys().map(Term::variable).collect();

    // A recursion on integers is steered by its guards: down to a constant, or up to another argument.
    for (_, guard) in residue.guards.iter().filter(|(_, guard)| theory.mentions_arithmetic(guard)) {
        let is_integer = |part: &&Term| part.as_variable().is_some() && theory.is_integer(part.sort());
        let integers: Vec<&Term> = guard.subterms().filter(is_integer).collect();
        firsts.extend(integers.iter().copied().cloned());
        if let [a, b] = integers[..] {
            let difference =
                |pair: [&Term; 2]| theory.apply(Builtin::Arithmetic(Arithmetic::Subtract), pair.map(Term::clone));
            firsts.extend([[b, a], [a, b]].into_iter().filter_map(difference));
        }
    }
    firsts.retain(|first| theory.is_proper(first) && first.variables().iter().all(|own| claim.variables.contains(own)));
    let firsts: indexmap::IndexSet<Term> = firsts.into_iter().collect();
    let is_splittable = |own: &Term| own.as_variable().is_some() && theory.closing_shapes(own.sort()).is_some();
    let all: Vec<Term> = claim.variables.iter().map(|&own| Term::variable(own)).collect();
    let measure = |first: &Term| {
        let others = firsts.iter().chain(&all).filter(|own| is_splittable(own));
        [first].into_iter().chain(others).cloned().collect::<indexmap::IndexSet<_>>().into_iter().collect()
    };
    firsts.iter().map(measure).collect()
}

impl Path {
    pub fn is_empty(&self) -> bool {
        self.made.is_empty()
    }

    pub fn after(&self, split: &Split, supposed: Option<&Axiom>) -> Self {
        let mut next = self.clone();
        next.made.push(split.clone());
        if let (Split::Shapes(_), Some(Axiom { left, right, .. })) = (split, supposed) {
            next.shapes.extend(left.as_variable().map(|whole| (whole, right.clone())));
        }
        next
    }

    /// How many splits have led to a variable.
    fn depth(&self, variable: Variable) -> usize {
        let whole = self.shapes.iter().find(|(_, shape)| shape.variables().contains(&variable));
        whole.map_or(0, |&(whole, _)| 1 + self.depth(whole))
    }

    pub fn next_split(
        &self,
        theory: &Theory,
        residue: &Residue,
        first: Option<&Term>,
        effort: Effort,
    ) -> Option<Split> {
        let in_sides = Needs::of(theory, &residue.sides);
        let in_facts = Needs::of(theory, residue.facts.iter().flatten());
        let is_needed = |own: Variable| in_sides.variables.contains_key(&own) || in_facts.variables.contains_key(&own);
        if let Some(first) = first.filter(|first| self.is_empty() && first.as_variable().is_some_and(is_needed)) {
            return Some(Split::Shapes(first.clone()));
        }
        let tests = |place: Guard| {
            let mut tests: Vec<&Term> = residue
                .guards
                .iter()
                .filter(|(own, _)| *own == place)
                .map(|(_, test)| theory.first_atom(test))
                .collect();
            tests.sort_by_key(|test| test.size());
            tests.into_iter().filter(|test| theory.is_bool(test.sort())).cloned().map(Split::Test)
        };
        let is_arithmetic = |split: &Split| matches!(split, Split::Test(test) if theory.mentions_arithmetic(test));
        let has_room = self.made.len() - self.shapes.len() < effort.tests;
        let is_allowed = |split: &Split| has_room && !self.made.contains(split);
        // A recursion on integers goes on unfolding, so the hypothesis must have its turn first.
        let pressing = tests(Guard::OfHypothesis)
            .filter(is_arithmetic)
            .chain(tests(Guard::InSides))
            .chain(in_sides.finite.clone());
        let pressing = pressing.chain(tests(Guard::InFacts)).chain(in_facts.finite.clone()).find(is_allowed);

        let variables =
            in_sides.variables.iter().map(|own| (false, own)).chain(in_facts.variables.iter().map(|own| (true, own)));
        let variables = variables.filter(|(_, (own, _))| {
            self.shapes.len() < effort.variables
                && self.depth(**own) < effort.depth
                && lookup(&self.shapes, **own).is_none()
        });
        let variable = variables
            .min_by_key(|&(is_in_facts, (&own, &count))| (self.depth(own), is_in_facts, std::cmp::Reverse(count)));
        let variable = variable.map(|(_, (&own, _))| Split::Shapes(Term::variable(own)));
        let calls = in_sides.calls.iter().filter(|_| in_sides.variables.is_empty()).cloned().map(Split::Shapes);
        pressing.or(variable).or_else(|| tests(Guard::OfHypothesis).chain(calls).find(is_allowed))
    }

    /// For each variable of a claim, the values that the splits have shown to be smaller.
    pub fn smaller_values(&self, theory: &Theory, claim: &Axiom) -> Vec<(Term, Vec<Term>)> {
        let values = |&own: &Variable| {
            let mut smaller: Vec<Term> = self.parts(own, own.sort, theory).into_iter().map(Term::variable).collect();
            // The rest of a non-empty list is one too, once it is known to have that shape.
            let wider = self.shapes.iter().filter(|(part, shape)| {
                !theory.sorts().leq(part.sort, own.sort) && theory.sorts().leq(shape.sort(), own.sort)
            });
            smaller.extend(
                wider
                    .filter(|(part, _)| self.parts(own, part.sort, theory).contains(part))
                    .map(|(_, shape)| shape.clone()),
            );
            // A tree holds a forest, and the same tree with the rest of that forest is smaller.
            for inner in lookup(&self.shapes, own).into_iter().flat_map(Term::variables) {
                let is_mutual = inner.sort != own.sort && !self.parts(inner, own.sort, theory).is_empty();
                for rest in self.parts(inner, inner.sort, theory).into_iter().filter(|_| is_mutual) {
                    let whole = instantiate(theory.module(), &Term::variable(own), &self.shapes);
                    smaller.push(replace(theory.module(), &whole, |part| {
                        (part.as_variable() == Some(inner)).then(|| Term::variable(rest))
                    }));
                }
            }
            smaller.truncate(MOST_SMALLER_VALUES);
            (Term::variable(own), smaller)
        };
        claim.variables.iter().map(values).collect()
    }

    /// The variables of a sort that lie inside one, at any depth.
    fn parts(&self, whole: Variable, sort: SortId, theory: &Theory) -> Vec<Variable> {
        let Some(shape) = lookup(&self.shapes, whole) else { return Vec::new() };
        let is_smaller = |part: &Variable| shape.op().is_some() && theory.sorts().leq(part.sort, sort);
        let own = shape.variables();
        own.iter()
            .copied()
            .filter(is_smaller)
            .chain(own.iter().flat_map(|&part| self.parts(part, sort, theory)))
            .collect()
    }
}
