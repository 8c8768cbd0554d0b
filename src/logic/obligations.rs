//! What must be shown before an axiom may be used.

use std::sync::Arc;

use super::canonical::{Bindings, instantiate, lookup};
use super::matching::Matcher;
use super::{Axiom, Theory};
use crate::term::{Term, Variable};

/// Ends the name of a variable that stands for whatever a rival equation would bind.
const PRIME: char = '′';

pub fn is_primed(variable: Variable) -> bool {
    variable.name.ends_with(PRIME)
}

impl Theory {
    /// Conditions with the truth value that each must have: the axiom's own hold, and none of its rivals applies.
    pub fn obligations(&self, axiom: &Arc<Axiom>, bindings: &Bindings) -> Option<Vec<(Term, bool)>> {
        let instance = |term: &Term| instantiate(self.module(), term, bindings);
        let own = axiom.conditions.iter().map(|condition| Some((instance(condition), true)));
        let rivals = self.rivals(axiom).map(|rival| Some((self.applicability(rival, &instance(&axiom.left))?, false)));
        own.chain(rivals)
            .filter(|needed| needed.as_ref().is_none_or(|(term, value)| self.as_bool(term) != Some(*value)))
            .collect()
    }

    /// A condition that holds, for some values of its primed variables, wherever the axiom applies to `subject`.
    pub fn applicability(&self, axiom: &Axiom, subject: &Term) -> Option<Term> {
        let Some(op) = axiom.left.op().filter(|&op| subject.op() == Some(op)) else { return self.truth(true) };
        let (attributes, patterns) = (&self.operator(op).attributes, axiom.left.arguments());
        if attributes.assoc || attributes.idem || attributes.identity.is_some() {
            let mut matcher = Matcher::new(self, &axiom.variables);
            let matches = matcher.extended(&axiom.left, subject);
            if !matcher.is_complete() || !subject.arguments().iter().all(|argument| self.is_value(argument)) {
                return self.truth(true);
            }
            let cases = matches.into_iter().map(|found| self.guard(axiom, subject, found.bindings, &[]));
            return self.any(cases.collect::<Option<Vec<_>>>()?);
        }
        let straight = self.fit(axiom, subject, patterns.iter().zip(subject.arguments()).collect())?;
        if !attributes.comm {
            return Some(straight);
        }
        self.any([straight, self.fit(axiom, subject, patterns.iter().rev().zip(subject.arguments()).collect())?])
    }

    /// Matches as far as the shape of the subject is known, and leaves the rest as equalities.
    fn fit<'a>(&self, axiom: &Axiom, whole: &Term, mut pairs: Vec<(&'a Term, &'a Term)>) -> Option<Term> {
        let (mut bindings, mut open) = (Bindings::new(), Vec::new());
        while let Some((pattern, subject)) = pairs.pop() {
            if let Some(variable) = pattern.as_variable().filter(|variable| axiom.variables.contains(variable)) {
                if !self.may_have_sort(subject, variable.sort) {
                    return self.truth(false);
                } else if lookup(&bindings, variable).is_none() && self.sorts().leq(subject.sort(), variable.sort) {
                    bindings.push((variable, subject.clone()));
                    continue;
                }
            } else if self.is_rigid(pattern) && self.is_rigid(subject) && pattern.head() != subject.head() {
                return self.truth(false);
            } else if self.is_free(pattern) && pattern.head() == subject.head() {
                pairs.extend(pattern.arguments().iter().zip(subject.arguments()));
                continue;
            }
            open.push((pattern, subject));
        }

        // Against values, matching is exact even modulo attributes.
        let mut matcher = Matcher::new(self, &axiom.variables);
        let (exact, rest): (Vec<_>, Vec<_>) =
            open.iter().partition(|(pattern, subject)| pattern.op().is_some() && self.is_value(subject));
        let mut cases = vec![bindings.clone()];
        for (pattern, subject) in exact {
            let only_values = |bindings: &Bindings| {
                pattern.variables().iter().all(|&own| lookup(bindings, own).is_none_or(|term| self.is_value(term)))
            };
            if !only_values(&bindings) || !self.is_pattern(pattern) {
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
