//! Boolean terms, put together and taken apart.

use super::{Axiom, Builtin, Theory};
use crate::logic::canonical::build;
use crate::signature::SortId;
use crate::term::{Literal, Term};

impl Theory {
    /// `left = right`, written as a person would: a formula stands for its own truth.
    pub fn same(&self, left: &Term, right: &Term) -> Option<Term> {
        for (formula, other) in [(left, right), (right, left)] {
            match self.as_bool(other).filter(|_| self.is_bool(formula.sort())) {
                Some(true) => return Some(formula.clone()),
                Some(false) => return self.not(formula),
                None => {}
            }
        }
        self.open_equality(left, right)
    }

    /// `left = right`, with the operator that stays as it is until equations decide it.
    pub fn open_equality(&self, left: &Term, right: &Term) -> Option<Term> {
        Some(build(&self.module, self.same?, [left.clone(), right.clone()]))
    }

    /// The Boolean term that says what a statement says of its variables.
    pub fn formula(&self, statement: &Axiom) -> Option<Term> {
        let conclusion = self.same(&statement.left, &statement.right)?;
        if statement.conditions.is_empty() {
            return Some(conclusion);
        }
        self.apply(Builtin::Implies, [self.all(statement.conditions.iter().cloned())?, conclusion])
    }

    /// The condition `term :is sort`.
    pub fn has_sort(&self, term: &Term, sort: SortId) -> Option<Term> {
        self.apply(Builtin::HasSort, [term.clone(), Term::literal(self.signature(), Literal::SortName(sort))?])
    }

    /// What holds when an argument of `if`, `and-also` or `or-else` is evaluated.
    pub fn test_before(&self, term: &Term, place: usize) -> Option<Term> {
        match (self.builtin_at(term), place) {
            (Some(Builtin::If | Builtin::AndAlso), 1) => Some(self.canonical(&term.arguments()[0])),
            (Some(Builtin::If), 2) | (Some(Builtin::OrElse), 1) => self.not(&self.canonical(&term.arguments()[0])),
            _ => None,
        }
    }

    /// Whether the condition does arithmetic, or compares numbers.
    pub fn mentions_arithmetic(&self, condition: &Term) -> bool {
        self.numbers.are_computed_in(self.signature(), condition)
    }

    /// The pattern and the subject of a condition `pattern := subject`.
    pub fn as_match<'a>(&self, condition: &'a Term) -> Option<[&'a Term; 2]> {
        match (self.builtin_at(condition), condition.arguments()) {
            (Some(Builtin::Match), [pattern, subject]) => Some([pattern, subject]),
            _ => None,
        }
    }

    pub fn is_bool(&self, sort: SortId) -> bool {
        let truth = self.signature().truth(true);
        truth.is_some_and(|op| self.sorts().leq(sort, self.operator(op).ranks[0].result))
    }

    pub fn as_bool(&self, term: &Term) -> Option<bool> {
        term.as_bool(self.signature())
    }

    pub fn truth(&self, value: bool) -> Option<Term> {
        Term::truth(self.signature(), value)
    }

    /// A built-in operator applied to canonical arguments, if the module has that operator.
    pub fn apply(&self, builtin: Builtin, arguments: impl IntoIterator<Item = Term>) -> Option<Term> {
        Some(build(&self.module, *self.first_with.get(&builtin)?, arguments))
    }

    pub fn not(&self, term: &Term) -> Option<Term> {
        self.apply(Builtin::Not, [term.clone()])
    }

    pub fn equals(&self, left: &Term, right: &Term) -> Option<Term> {
        self.apply(Builtin::Equal, [left.clone(), right.clone()])
    }

    pub fn all(&self, parts: impl IntoIterator<Item = Term>) -> Option<Term> {
        self.connect(Builtin::And, true, parts)
    }

    pub fn any(&self, parts: impl IntoIterator<Item = Term>) -> Option<Term> {
        self.connect(Builtin::Or, false, parts)
    }

    fn connect(&self, connective: Builtin, unit: bool, parts: impl IntoIterator<Item = Term>) -> Option<Term> {
        let mut parts: Vec<Term> = parts.into_iter().filter(|part| self.as_bool(part) != Some(unit)).collect();
        match parts.len() {
            0 => self.truth(unit),
            1 => parts.pop(),
            _ => self.apply(connective, parts),
        }
    }

    pub fn conjuncts<'a>(&self, condition: &'a Term) -> Vec<&'a Term> {
        let (mut pending, mut conjuncts) = (vec![condition], Vec::new());
        while let Some(part) = pending.pop() {
            match self.builtin_at(part) {
                Some(Builtin::And | Builtin::AndAlso) => pending.extend(part.arguments().iter().rev()),
                _ => conjuncts.push(part),
            }
        }
        conjuncts
    }
}
