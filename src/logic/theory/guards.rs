//! What must be shown before an equation is used: its conditions, and that none of its rivals applies.

use std::sync::Arc;

use super::{Axiom, Theory};
use crate::logic::canonical::{Bindings, instantiate, lookup};
use crate::logic::matching::Matcher;
use crate::term::{Term, Variable};

/// Ends the name of a variable that stands for whatever a rival equation would bind.
const PRIME: char = '′';

pub fn is_primed(variable: Variable) -> bool {
    variable.name.ends_with(PRIME)
}

/// An equation that goes before another, and may give a different result.
#[derive(Clone)]
pub struct Rival {
    pub axiom: Arc<Axiom>,
    /// The part of the other's left side that it may rewrite: the whole, or an argument.
    pub part: Term,
}

impl Theory {
    /// False for an equation that is not shown to hold, however it is guarded.
    pub fn is_usable(&self, axiom: &Axiom) -> bool {
        // Each match of `:m-and` or `:m-or` gives only a part of the result.
        !self.findings.unusable.contains(axiom) && axiom.rule.as_ref().is_none_or(|rule| rule.combine.is_none())
    }

    /// Whether a proof may have to leave a call that the equation matches, although its conditions hold.
    pub fn is_withheld(&self, axiom: &Axiom) -> bool {
        !self.is_usable(axiom) || self.rivals(axiom).next().is_some() || self.binds_in_quotation(axiom)
    }

    /// Whether a theory's equation is held back, although its author may mean it to hold together with the others.
    pub fn is_loosely_ordered(&self, axiom: &Axiom) -> bool {
        !axiom.is_otherwise() && axiom.left.op().is_some_and(|op| self.is_loose(op)) && self.is_withheld(axiom)
    }

    /// The equations that must not apply where this one is used.
    pub fn rivals(&self, axiom: &Axiom) -> impl Iterator<Item = Rival> {
        let all = axiom.left.op().filter(|_| axiom.is_otherwise()).map_or(&[][..], |op| self.axioms_of(op));
        let earlier = all.iter().take_while(move |other| ***other != *axiom);
        let earlier = earlier.map(|other| Rival { axiom: other.clone(), part: axiom.left.clone() });
        earlier.chain(self.findings.rivals.get(axiom).into_iter().flatten().cloned())
    }

    /// Conditions with the truth value that each must have: the axiom's own hold, and none of its rivals applies.
    ///
    /// `None` if the axiom may not be used with these bindings at all.
    pub fn obligations(&self, axiom: &Axiom, bindings: &Bindings) -> Option<Vec<(Term, bool)>> {
        // A hypothesis is about values only, since that is what a proof by induction shows.
        let is_about_them = axiom.rule.is_some() || bindings.iter().all(|(_, term)| self.is_proper(term));
        // `N >= 0` is true of numbers, and a call that never ends is none.
        let is_about_them =
            is_about_them && !(axiom.is_built_in() && bindings.iter().any(|(_, term)| self.may_not_end(term)));
        if !self.is_usable(axiom) || !is_about_them || self.binds_in_quotation(axiom) {
            return None;
        }
        let instance = |term: &Term| instantiate(self.module(), term, bindings);
        let own = axiom.conditions.iter().map(|condition| Some((instance(condition), true)));
        let rivals = self.rivals(axiom).map(|rival| {
            Some((self.applicability_within(&rival.axiom, &instance(&rival.part), Some(&rival.part))?, false))
        });
        own.chain(rivals)
            .filter(|needed| needed.as_ref().is_none_or(|(term, value)| self.as_bool(term) != Some(*value)))
            .collect()
    }

    /// Whether a variable stands where its spelling counts, as in `valid(X > 0)`. Then equals cannot take its place.
    pub fn binds_in_quotation(&self, axiom: &Axiom) -> bool {
        !axiom.variables.is_empty()
            && axiom.parts().any(|part| part.op().is_some_and(|op| self.quotes_arguments(op)) && axiom.binds_in(part))
    }

    /// Conditions that hold wherever the machine uses the equation, since those before it have not applied.
    pub fn left_by_earlier(&self, axiom: &Axiom) -> Vec<Term> {
        let all = axiom.left.op().map_or(&[][..], |op| self.axioms_of(op));
        let earlier = all.iter().take_while(|other| ***other != *axiom).filter(|other| other.is_executable);
        // With a primed variable, or as plain `true`, the condition is only a bound.
        let is_exact =
            |applies: &Term| self.as_bool(applies).is_none() && !applies.variables().into_iter().any(is_primed);
        let exact = earlier
            .filter_map(|other| self.applicability_within(other, &axiom.left, Some(&axiom.left)))
            .filter(is_exact);
        exact.filter_map(|applies| self.not(&applies)).collect()
    }

    /// A condition that holds, for some values of its primed variables, wherever the axiom applies to `subject`.
    pub fn applicability(&self, axiom: &Axiom, subject: &Term) -> Option<Term> {
        self.applicability_within(axiom, subject, None)
    }

    /// The same, for an instance of another equation's left side, the `outline`.
    ///
    /// As far as both left sides spell out a pattern, they are compared as written, whether or not it is free. That is
    /// how a person would guard the later one: `has(N, cons(K, S))` comes after `has(N, cons(N, S))` where `K` is not `N`.
    fn applicability_within(&self, axiom: &Axiom, subject: &Term, outline: Option<&Term>) -> Option<Term> {
        let op = axiom.left.op().filter(|&op| subject.op() == Some(op) && !self.binds_in_quotation(axiom));
        let Some(op) = op else { return self.truth(true) };
        let (attributes, patterns) = (&self.operator(op).attributes, axiom.left.arguments());
        if attributes.assoc || attributes.idem || attributes.identity.is_some() {
            let mut matcher = Matcher::new(self, &axiom.variables);
            let matches = matcher.extended(&axiom.left, subject);
            let is_exact = patterns.iter().all(|part| self.is_pattern(part))
                && axiom.fixed_variables().next().is_none()
                && subject.arguments().iter().all(|part| self.is_canonical_value(part));
            if !matcher.is_complete() || !is_exact {
                return self.truth(true);
            }
            let cases = matches.into_iter().map(|found| self.guard(axiom, subject, found.bindings, &[]));
            return self.any(cases.collect::<Option<Vec<_>>>()?);
        }
        let pairs = match outline.filter(|outline| outline.op() == Some(op) && !attributes.comm) {
            Some(outline) => self.below_outline(axiom, outline, subject),
            None => Some(patterns.iter().zip(subject.arguments()).collect()),
        };
        let straight = pairs.map_or(self.truth(false), |pairs| self.fit(axiom, subject, pairs))?;
        if !attributes.comm {
            return Some(straight);
        }
        self.any([straight, self.fit(axiom, subject, patterns.iter().rev().zip(subject.arguments()).collect())?])
    }

    /// The parts of the left side and of the subject where the outline ends. `None` if it is another pattern.
    fn below_outline<'a>(
        &self,
        axiom: &'a Axiom,
        outline: &Term,
        subject: &'a Term,
    ) -> Option<Vec<(&'a Term, &'a Term)>> {
        let is_spelt_out = |term: &Term| {
            term.op().is_some_and(|op| self.is_fit_for_patterns(op) && !self.operator(op).has_theory())
                && !self.is_computed(term)
        };
        let (mut pairs, mut pending) = (Vec::new(), vec![(&axiom.left, outline, subject)]);
        while let Some((patterns, outlines, subjects)) = pending.pop() {
            for ((pattern, outline), subject) in
                patterns.arguments().iter().zip(outlines.arguments()).zip(subjects.arguments())
            {
                match is_spelt_out(pattern) && is_spelt_out(outline) {
                    true if pattern.head() != outline.head() => return None,
                    true => pending.push((pattern, outline, subject)),
                    false => pairs.push((pattern, subject)),
                }
            }
        }
        Some(pairs)
    }

    /// Matches as far as the shape of the subject is known, and leaves the rest as equalities.
    fn fit<'a>(&self, axiom: &Axiom, whole: &Term, mut pairs: Vec<(&'a Term, &'a Term)>) -> Option<Term> {
        let (mut bindings, mut open) = (Bindings::new(), Vec::new());
        let has_own_top = |term: &Term| self.is_rigid(term) || self.is_taken_apart(term);
        while let Some((pattern, subject)) = pairs.pop() {
            if let Some(variable) = pattern.as_variable().filter(|variable| axiom.variables.contains(variable)) {
                if !self.may_have_sort(subject, variable.sort) {
                    return self.truth(false);
                } else if lookup(&bindings, variable).is_none() && self.sorts().leq(subject.sort(), variable.sort) {
                    bindings.push((variable, subject.clone()));
                    continue;
                }
            } else if [pattern, subject].map(has_own_top) == [true; 2] && pattern.head() != subject.head() {
                return self.truth(false);
            } else if self.is_taken_apart(pattern) && pattern.head() == subject.head() {
                pairs.extend(pattern.arguments().iter().zip(subject.arguments()));
                continue;
            }
            open.push((pattern, subject));
        }

        // Against values, matching is exact even modulo attributes.
        let mut matcher = Matcher::new(self, &axiom.variables);
        let (exact, rest): (Vec<_>, Vec<_>) =
            open.iter().partition(|(pattern, subject)| pattern.op().is_some() && self.is_canonical_value(subject));
        let mut cases = vec![bindings.clone()];
        for (pattern, subject) in exact {
            let only_values = |bindings: &Bindings| {
                let is_known = |own: &Variable| match lookup(bindings, *own) {
                    Some(term) => self.is_canonical_value(term),
                    None => axiom.variables.contains(own),
                };
                pattern.variables().iter().all(is_known)
            };
            let is_own =
                self.is_pattern(pattern) && pattern.variables().iter().all(|own| axiom.variables.contains(own));
            if is_own && matcher.all(pattern, subject, Vec::new()).is_empty() && matcher.is_complete() {
                // Whatever its variables stand for, `N ; B` is not the empty bag.
                return self.truth(false);
            } else if !only_values(&bindings) || !self.is_pattern(pattern) {
                return self.guard(axiom, whole, bindings, &open);
            }
            cases = cases.into_iter().flat_map(|case| matcher.all(pattern, subject, case)).collect();
        }
        if !matcher.is_complete() {
            return self.guard(axiom, whole, bindings, &open);
        }
        self.any(cases.into_iter().map(|case| self.guard(axiom, whole, case, &rest)).collect::<Option<Vec<_>>>()?)
    }

    fn guard(&self, axiom: &Axiom, subject: &Term, mut bindings: Bindings, open: &[(&Term, &Term)]) -> Option<Term> {
        if open.is_empty() && axiom.conditions.is_empty() {
            return self.truth(true);
        }
        let taken = subject.variables();
        for &variable in &axiom.variables {
            if lookup(&bindings, variable).is_none() {
                let names = (0..).map(|number| format!("{}.{number}{PRIME}", variable.name));
                let name = names.into_iter().find(|name| taken.iter().all(|other| other.name != *name))?;
                bindings.push((variable, Term::variable(Variable { name: name.into(), sort: variable.sort })));
            }
        }
        let instance = |term: &Term| instantiate(self.module(), term, &bindings);
        let equalities = open.iter().map(|(pattern, subject)| self.equals(&instance(pattern), subject));
        let equalities: Vec<Term> = equalities.collect::<Option<_>>()?;
        self.all(equalities.into_iter().chain(axiom.conditions.iter().map(instance)))
    }
}
