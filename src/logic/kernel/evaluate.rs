//! One step of a built-in operator, where that step is right whatever the unknowns are.

use dashu_int::IBig;

use super::Kernel;
use crate::logic::canonical::{Bindings, build, instantiate};
use crate::logic::{Builtin, Collection, Shape, Theory, is_primed, with_stack};
use crate::signature::LiteralClass;
use crate::term::{Literal, Term, Variable};

/// One step on a larger number or string can take seconds, and cannot be interrupted.
const LARGEST_LITERAL: usize = 64 << 10;

/// A larger term is not searched for the other side of an equality.
const DEEPEST_PART: usize = 200;

/// The size of a term that is a number or a string.
pub fn bytes_of_literal(term: &Term) -> usize {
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

impl Kernel {
    /// What the built-in operator at the top of a canonical term makes of it.
    pub fn evaluate(&mut self, term: &Term) -> Option<Term> {
        let theory = self.theory.clone();
        let (builtin, arguments) = (theory.builtin_at(term)?, term.arguments());
        let result = match (builtin, arguments) {
            (Builtin::If, [test, then, otherwise]) => if theory.as_bool(test)? { then } else { otherwise }.clone(),
            (Builtin::Equal | Builtin::Match, [a, b]) => self.equality(a, b)?,
            (Builtin::Unequal, [a, b]) => theory.not(&self.equality(a, b)?)?,
            (Builtin::HasSort, [subject, name]) => {
                let &Literal::SortName(sort) = name.as_literal()? else { return None };
                let holds = theory.sorts().leq(subject.sort(), sort);
                theory.truth(holds).filter(|_| holds || !theory.may_have_sort(subject, sort))?
            }
            (Builtin::Collection(collection), _) => self.access(collection, term)?,
            // `=b=`: a state behaves as itself.
            (Builtin::Syntactic, [a, b]) if a == b && !theory.quotes_arguments(term.op()?) => theory.truth(true)?,
            (Builtin::Syntactic | Builtin::Search, _) => return None,
            _ if builtin.is_connective() => theory.connective(builtin, term)?,
            _ => self.on_values(term)?,
        };
        (result != *term).then_some(result)
    }

    /// Asks the host about the arguments that are values: all of them, or some of a sum or product.
    fn on_values(&mut self, term: &Term) -> Option<Term> {
        let (theory, op) = (self.theory.clone(), term.op()?);
        let (values, rest): (Vec<_>, Vec<_>) = term.arguments().iter().cloned().partition(|part| theory.is_value(part));
        let attributes = &theory.operator(op).attributes;
        let is_ready = rest.is_empty() || attributes.assoc && attributes.comm && values.len() > 1;
        if !is_ready || values.iter().map(bytes_of_literal).sum::<usize>() > LARGEST_LITERAL {
            return None;
        }
        let value = self.computer.call_host(&Term::apply(theory.signature(), op, values), &self.budget)?;
        let value = Some(value).filter(|value| theory.is_value(value))?;
        Some(if rest.is_empty() { value } else { build(theory.module(), op, rest.into_iter().chain([value])) })
    }

    fn equality(&mut self, a: &Term, b: &Term) -> Option<Term> {
        let theory = self.theory.clone();
        theory.equality(a, b).or_else(|| {
            // The host gives equal maps one spelling.
            let mut normal = |side| theory.is_value(side).then(|| self.computer.call_host(side, &self.budget))?;
            theory.truth(normal(a)? == normal(b)?)
        })
    }

    /// Lets the machine work on a map or vector whose keys are values, with variables in place of its elements.
    fn access(&mut self, collection: Collection, term: &Term) -> Option<Term> {
        let theory = self.theory.clone();
        if matches!(collection, Collection::Empty | Collection::Append) {
            return None;
        }
        let (mut spine, mut next) = (Vec::new(), Some((collection, term)));
        while let Some((collection, node)) = next.take() {
            spine.push((collection, node));
            if let Some(first) = node.arguments().first().filter(|first| first.as_literal().is_none()) {
                match theory.builtin_at(first)? {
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
                    Some(argument).filter(|key| theory.is_value(key))?.clone()
                });
            }
            built = Some(Term::apply(theory.signature(), node.op()?, arguments));
        }
        Some(instantiate(theory.module(), &self.computer.call_host(&built?, &self.budget)?, &hidden))
    }
}

impl Theory {
    /// Whether the term has a sum or product of floats whose brackets `assoc` has dropped, although rounding needs them.
    pub fn regroups_floats(&self, term: &Term) -> bool {
        let Some(float) = self.signature().literal_sort(LiteralClass::Float) else { return false };
        let is_chain = |part: &Term| part.arguments().len() > 2 && part.sort() == float;
        term.subterms().any(|part| is_chain(part) && matches!(self.builtin_at(part), Some(Builtin::Arithmetic(_))))
    }

    /// Whether two terms plainly differ, whatever their unknowns are.
    pub fn are_apart(&self, a: &Term, b: &Term) -> bool {
        self.equality(a, b).is_some_and(|equal| self.as_bool(&equal) == Some(false))
    }

    /// Something simpler that holds exactly when the two terms are equal.
    pub fn equality(&self, a: &Term, b: &Term) -> Option<Term> {
        let is_number = |term: &Term| self.numbers.contains(self.sorts(), term.sort());
        let excludes = |a: &Term, b: &Term| {
            (a.as_variable().is_some() || is_number(a) && is_number(b)) && !self.may_have_sort(b, a.sort())
        };
        let heads_clash = self.is_rigid(a) && self.is_rigid(b) && a.head() != b.head();
        if a == b {
            self.truth(true)
        } else if heads_clash
            || self.is_canonical_value(a) && self.is_canonical_value(b)
            || excludes(a, b)
            || excludes(b, a)
            || self.lies_inside(a, b)
            || self.lies_inside(b, a)
        {
            self.truth(false)
        } else if self.is_free(a) && a.head() == b.head() {
            let pairs = a.arguments().iter().zip(b.arguments()).filter(|(a, b)| a != b);
            self.all(pairs.map(|(a, b)| self.equals(a, b)).collect::<Option<Vec<_>>>()?)
        } else {
            None
        }
    }

    /// Whether a value is a part of a term of free constructors. No value of a generated sort is a part of itself.
    fn lies_inside(&self, part: &Term, whole: &Term) -> bool {
        let holds = |own: &Term| own == part || with_stack(|| self.lies_inside(part, own));
        let is_generated = || {
            self.closing_shapes(whole.sort())
                .is_some_and(|shapes| !shapes.iter().any(|own| matches!(own, Shape::Opaque(_))))
        };
        whole.size() > part.size()
            && whole.size() <= DEEPEST_PART
            && self.is_free(whole)
            && whole.arguments().iter().any(holds)
            && self.is_proper(whole)
            && is_generated()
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
}
