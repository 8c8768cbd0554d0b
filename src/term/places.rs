//! Subterms by their place: the argument numbers, counted from 0, that lead to them from the top.

use std::ops::ControlFlow;

use super::{Term, Variable};
use crate::signature::{OpId, Signature};

impl Term {
    /// Shows `visit` each subterm with its place, outermost and leftmost first, until it breaks off.
    pub(crate) fn visit_places<'t, B>(
        &'t self,
        mut visit: impl FnMut(&[usize], &'t Term) -> ControlFlow<B>,
    ) -> Option<B> {
        let (mut pending, mut place) = (vec![(self, 0, 0)], Vec::new());
        while let Some((term, depth, position)) = pending.pop() {
            place.truncate(depth);
            place.push(position);
            if let ControlFlow::Break(value) = visit(&place[1..], term) {
                return Some(value);
            }
            pending.extend(
                term.arguments().iter().enumerate().rev().map(|(position, argument)| (argument, depth + 1, position)),
            );
        }
        None
    }

    /// The subterm at a place, if there is one.
    pub(crate) fn at(&self, place: &[usize]) -> Option<&Term> {
        place.iter().try_fold(self, |term, &position| term.arguments().get(position))
    }

    /// This term with `replacement` at a place that it has.
    pub(crate) fn replace_at(&self, signature: &Signature, place: &[usize], replacement: Term) -> Term {
        let mut term = self;
        let above: Vec<&Term> = place
            .iter()
            .map(|&position| {
                let outer = term;
                term = &outer.arguments()[position];
                outer
            })
            .collect();
        above.into_iter().zip(place).rev().fold(replacement, |inner, (outer, &position)| {
            let mut arguments = outer.arguments().to_vec();
            arguments[position] = inner;
            Term::apply(signature, outer.op().expect("a term with arguments has an operator"), arguments)
        })
    }

    /// This term with the given terms in place of their variables.
    pub(crate) fn instance(&self, signature: &Signature, bindings: &[(Variable, Term)]) -> Term {
        self.substitute(signature, |variable| {
            bindings.iter().find(|bound| bound.0 == variable).map(|bound| bound.1.clone())
        })
    }

    /// The term as a flat list of an associative operator: just itself, if it has another at the top.
    pub(crate) fn elements(&self, op: OpId) -> Vec<&Term> {
        let (mut pending, mut elements) = (vec![self], Vec::new());
        while let Some(term) = pending.pop() {
            if term.op() == Some(op) {
                pending.extend(term.arguments().iter().rev());
            } else {
                elements.push(term);
            }
        }
        elements
    }

    /// The name of the host function of the top operator.
    pub(crate) fn host(&self, signature: &Signature) -> Option<&'static str> {
        Some(signature.operator(self.op()?).attributes.host?.as_str())
    }

    /// The parts that `and`, `and-also` and `/\` join, from left to right.
    pub(crate) fn conjuncts(&self, signature: &Signature) -> Vec<&Term> {
        let (mut pending, mut parts) = (vec![self], Vec::new());
        while let Some(term) = pending.pop() {
            match term.host(signature) {
                Some("and" | "and-also") => pending.extend(term.arguments().iter().rev()),
                _ => parts.push(term),
            }
        }
        parts
    }
}
