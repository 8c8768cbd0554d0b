//! One step of a built-in operator, where that step is right whatever the unknowns are.

use dashu_int::IBig;

use super::canonical::{Bindings, build, canonical, instantiate};
use super::obligations::is_primed;
use super::{Builtin, Collection, Theory};
use crate::rewrite::Machine;
use crate::term::{Literal, Term, Variable};

/// One step on a larger number or string can take seconds, and cannot be interrupted.
const LARGEST_LITERAL: usize = 64 << 10;

/// The size of a term that is a number or a string.
pub(super) fn bytes_of_literal(term: &Term) -> usize {
    let of_integer = |integer: &IBig| size_of_val(integer.as_sign_words().1);
    match term.as_literal() {
        Some(Literal::Integer(integer)) => of_integer(integer),
        Some(Literal::Fraction(fraction)) => {
            of_integer(fraction.numerator()) + size_of_val(fraction.denominator().as_words())
        }
        Some(Literal::String(text)) => text.len(),
        _ => 0,
    }
}

impl Theory {
    /// What the operator at the top of a canonical term makes of it. `machine` computes with values.
    pub fn evaluate(&self, term: &Term, machine: &mut Machine) -> Option<Term> {
        let (op, builtin, arguments) = (term.op()?, self.builtin_at(term)?, term.arguments());
        let result = match (builtin, arguments) {
            (Builtin::If, [test, then, otherwise]) => if self.as_bool(test)? { then } else { otherwise }.clone(),
            (Builtin::Equal | Builtin::Match, [a, b]) => self.equality(a, b)?,
            (Builtin::Unequal, [a, b]) => self.not(&self.equality(a, b)?)?,
            (Builtin::HasSort, [subject, name]) => {
                let &Literal::SortName(sort) = name.as_literal()? else { return None };
                let holds = self.sorts().leq(subject.sort(), sort);
                self.truth(holds).filter(|_| holds || !self.may_have_sort(subject, sort))?
            }
            (Builtin::Collection(collection), _) => self.access(collection, term, machine)?,
            (Builtin::Syntactic, _) => return None,
            _ if builtin.is_connective() => self.connective(builtin, term)?,
            _ => {
                let (values, rest): (Vec<_>, Vec<_>) = arguments.iter().cloned().partition(|part| self.is_value(part));
                let attributes = &self.operator(op).attributes;
                let is_ready = rest.is_empty() || attributes.assoc && attributes.comm && values.len() > 1;
                if !is_ready || values.iter().map(bytes_of_literal).sum::<usize>() > LARGEST_LITERAL {
                    return None;
                }
                let value = canonical(self.module(), &machine.reduce(&Term::apply(self.signature(), op, values)).ok()?);
                if !self.is_value(&value) {
                    return None;
                }
                if rest.is_empty() { value } else { build(self.module(), op, rest.into_iter().chain([value])) }
            }
        };
        (result != *term).then_some(result)
    }

    /// Something simpler that holds exactly when the two terms are equal.
    pub fn equality(&self, a: &Term, b: &Term) -> Option<Term> {
        let excludes =
            |variable: &Term, other| variable.as_variable().is_some_and(|own| !self.may_have_sort(other, own.sort));
        let heads_clash = self.is_rigid(a) && self.is_rigid(b) && a.head() != b.head();
        if a == b {
            self.truth(true)
        } else if heads_clash || self.is_value(a) && self.is_value(b) || excludes(a, b) || excludes(b, a) {
            self.truth(false)
        } else if self.is_free(a) && a.head() == b.head() {
            let pairs = a.arguments().iter().zip(b.arguments()).filter(|(a, b)| a != b);
            self.all(pairs.map(|(a, b)| self.equals(a, b)).collect::<Option<Vec<_>>>()?)
        } else {
            None
        }
    }

    fn connective(&self, connective: Builtin, term: &Term) -> Option<Term> {
        let arguments = term.arguments();
        let truths: Vec<Option<bool>> = arguments.iter().map(|argument| self.as_bool(argument)).collect();
        let signed = |value: bool, term: &Term| if value { Some(term.clone()) } else { self.not(term) };
        match (connective, &truths[..]) {
            _ if connective.absorbing().is_some() && truths.contains(&connective.absorbing()) => {
                self.truth(connective.absorbing()?)
            }
            (Builtin::Implies, [Some(false), _] | [_, Some(true)]) => self.truth(true),
            _ if term.sort().is_error() => None,
            (Builtin::Not, [Some(value)]) => self.truth(!value),
            (Builtin::Not, _) if self.builtin_at(&arguments[0]) == Some(Builtin::Not) => {
                Some(arguments[0].arguments()[0].clone())
            }
            (Builtin::Implies | Builtin::Iff, [Some(value), _]) => signed(*value, &arguments[1]),
            (Builtin::Implies | Builtin::Iff, [_, Some(value)]) => signed(*value, &arguments[0]),
            (Builtin::Implies | Builtin::Iff, _) if arguments[0] == arguments[1] => self.truth(true),
            (Builtin::Not | Builtin::Implies | Builtin::Iff, _) => None,
            _ => {
                let mut open: Vec<Term> =
                    arguments.iter().filter(|part| self.as_bool(part).is_none()).cloned().collect();
                let flips = truths.iter().filter(|&&truth| truth == Some(true)).count() % 2 == 1;
                if connective != Builtin::Xor {
                    open.dedup();
                }
                if open.len() == arguments.len() {
                    return self.propagate(connective, arguments);
                }
                let rest = match &open[..] {
                    [] => self.truth(connective.absorbing() == Some(false))?,
                    [only] => only.clone(),
                    _ => build(self.module(), term.op()?, open),
                };
                signed(!(connective == Builtin::Xor && flips), &rest)
            }
        }
    }

    /// In `X′ == T and P(X′)`, puts `T` into `P`, so that a pattern in a condition binds its variables.
    fn propagate(&self, connective: Builtin, conjuncts: &[Term]) -> Option<Term> {
        conjuncts.iter().filter(|_| connective == Builtin::And).find_map(|equality| {
            let (Builtin::Equal | Builtin::Match, [pattern, value]) =
                (self.builtin_at(equality)?, equality.arguments())
            else {
                return None;
            };
            let variable = pattern.as_variable().filter(|&variable| is_primed(variable))?;
            if value.variables().into_iter().any(is_primed) {
                return None;
            }
            let bindings = [(variable, value.clone())];
            let bound =
                |part: &Term| if part == equality { part.clone() } else { instantiate(self.module(), part, &bindings) };
            let changed: Vec<Term> = conjuncts.iter().map(bound).collect();
            self.all(changed.iter().cloned()).filter(|_| changed != conjuncts)
        })
    }

    /// Lets the machine work on a map or vector whose keys are values, with variables in place of its elements.
    fn access(&self, collection: Collection, term: &Term, machine: &mut Machine) -> Option<Term> {
        if matches!(collection, Collection::Empty | Collection::Append) {
            return None;
        }
        let (mut spine, mut next) = (Vec::new(), Some((collection, term)));
        while let Some((collection, node)) = next.take() {
            spine.push((collection, node));
            if let Some(first) = node.arguments().first().filter(|first| first.as_literal().is_none()) {
                match self.builtin_at(first)? {
                    Builtin::Collection(Collection::Access { .. }) => return None,
                    Builtin::Collection(inner) => next = Some((inner, first)),
                    _ => return None,
                }
            }
        }
        let (mut hidden, mut built) = (Bindings::new(), None);
        for (collection, node) in spine.into_iter().rev() {
            let mut arguments = Vec::new();
            for (position, argument) in node.arguments().iter().enumerate() {
                arguments.push(if let Some(inner) = built.take() {
                    inner
                } else if collection.element() == Some(position) {
                    let variable = Variable { name: format!(" {}", hidden.len()).into(), sort: argument.sort() };
                    hidden.push((variable, argument.clone()));
                    Term::variable(variable)
                } else {
                    Some(argument).filter(|key| self.is_value(key))?.clone()
                });
            }
            built = Some(Term::apply(self.signature(), node.op()?, arguments));
        }
        Some(instantiate(self.module(), &machine.reduce(&built?).ok()?, &hidden))
    }
}
