//! Statements that may or may not hold, compared by what they say.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::canonical::{Bindings, instantiate};
use super::matching::Matcher;
use super::{Axiom, Theory, show, variable_of, with_stack};
use crate::mixfix::sort_name;
use crate::signature::Signature;
use crate::term::{Term, Variable};

/// The sides are equal for all values of the variables that meet the conditions.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Statement {
    /// One side.
    pub left: Term,
    /// The other side.
    pub right: Term,
    /// Booleans that must all be true.
    pub conditions: Vec<Term>,
}

impl Statement {
    pub(crate) fn of(axiom: &Axiom) -> Self {
        Self { left: axiom.left.clone(), right: axiom.right.clone(), conditions: axiom.conditions.clone() }
    }

    pub(crate) fn equation(left: Term, right: Term) -> Self {
        Self { left, right, conditions: Vec::new() }
    }

    pub(crate) fn to_axiom(&self) -> Axiom {
        Axiom::new(self.left.clone(), self.right.clone(), self.conditions.clone(), Vec::new()).generalised(&[])
    }

    pub(crate) fn terms(&self) -> impl Iterator<Item = &Term> + Clone {
        [&self.left, &self.right].into_iter().chain(&self.conditions)
    }

    pub(crate) fn parts(&self) -> impl Iterator<Item = &Term> {
        self.terms().flat_map(Term::subterms)
    }

    pub(crate) fn size(&self) -> usize {
        self.terms().map(Term::size).sum()
    }

    pub(crate) fn variables(&self) -> Vec<Variable> {
        self.parts().filter_map(Term::as_variable).collect::<IndexSet<_, FxBuildHasher>>().into_iter().collect()
    }

    pub(crate) fn map_terms(&self, mut change: impl FnMut(&Term) -> Term) -> Self {
        let (left, right) = (change(&self.left), change(&self.right));
        Self { left, right, conditions: self.conditions.iter().map(change).collect() }
    }

    /// On one line, with its variables bare.
    pub fn show(&self, signature: &Signature) -> String {
        let is_mixfix = |term: &Term| {
            term.op().is_some_and(|op| term.arguments().len() > 1 && signature.operator(op).name().contains('_'))
        };
        let conditions =
            self.conditions.iter().map(|condition| match self.conditions.len() > 1 && is_mixfix(condition) {
                true => format!("({})", show(signature, condition)),
                false => show(signature, condition),
            });
        let conditions = Vec::from_iter(conditions).join(" and ");
        let keyword = if conditions.is_empty() { "" } else { " if " };
        let [left, right] = [&self.left, &self.right].map(|side| {
            let is_equation = side.op().is_some_and(|op| signature.operator(op).name() == "_=_");
            if is_equation { format!("({})", show(signature, side)) } else { show(signature, side) }
        });
        format!("{left} = {right}{keyword}{conditions}")
    }

    /// As `prove` reads it: each variable has its sort where it first occurs.
    pub fn show_with_sorts(&self, signature: &Signature) -> String {
        let mut seen = Vec::new();
        self.map_terms(|term| with_first_sorts(signature, term, &mut seen)).show(signature)
    }

    /// One spelling for most statements that differ only in the order of their parts and the names of their variables.
    pub(crate) fn tidied(&self, theory: &Theory) -> Self {
        let outline = |term: &Term| term.subterms().map(|part| part.op().map(|op| op.index())).collect::<Vec<_>>();
        let weight = |term: &Term| (!theory.is_pattern(term), term.size(), outline(term));
        let mut sorted = self.clone();
        if weight(&sorted.left) < weight(&sorted.right) {
            std::mem::swap(&mut sorted.left, &mut sorted.right);
        }
        sorted.conditions.sort_by_cached_key(weight);
        sorted.conditions.dedup();
        let mut taken = Vec::new();
        let rename = |own: Variable| (own, variable_of(theory.sorts(), own.sort, &mut taken));
        let names: Bindings = sorted.variables().into_iter().map(rename).collect();
        sorted.map_terms(|term| instantiate(theory.module(), term, &names))
    }

    /// Whether the other statement says the same of fewer values, or under more conditions.
    pub(crate) fn subsumes(&self, theory: &Theory, other: &Self) -> bool {
        let mut matcher = Matcher::new(theory, &self.variables());
        [[&other.left, &other.right], [&other.right, &other.left]].into_iter().any(|[left, right]| {
            let lefts = matcher.all(&self.left, left, Vec::new()).into_iter();
            let mut ways: Vec<Bindings> = lefts.flat_map(|way| matcher.all(&self.right, right, way)).collect();
            for own in &self.conditions {
                let pairs = ways.iter().flat_map(|way| other.conditions.iter().map(move |theirs| (way, theirs)));
                ways = pairs.flat_map(|(way, theirs)| matcher.all(own, theirs, way.clone())).collect();
            }
            !ways.is_empty()
        })
    }
}

fn with_first_sorts(signature: &Signature, term: &Term, seen: &mut Vec<Variable>) -> Term {
    match (term.as_variable(), term.op()) {
        (Some(own), _) if !seen.contains(&own) => {
            seen.push(own);
            Term::variable(Variable { name: format!("{}:{}", own.name, sort_name(signature, own.sort)).into(), ..own })
        }
        (_, Some(op)) if !term.is_ground() => {
            let arguments = term.arguments().iter().map(|part| with_stack(|| with_first_sorts(signature, part, seen)));
            Term::apply(signature, op, arguments.collect::<Vec<_>>())
        }
        _ => term.clone(),
    }
}
