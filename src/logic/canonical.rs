//! One spelling for the terms that `assoc`, `comm`, `id:` and `idem` identify.

use std::cmp::Ordering;

use crate::module::Module;
use crate::signature::OpId;
use crate::term::{Head, Term, Variable};

/// What a few variables stand for.
pub type Bindings = Vec<(Variable, Term)>;

pub fn lookup(bindings: &[(Variable, Term)], variable: Variable) -> Option<&Term> {
    bindings.iter().find_map(|(bound, term)| (*bound == variable).then_some(term))
}

/// `op` applied to canonical arguments, in canonical form. An operator with an identity may get fewer than two.
pub fn build(module: &Module, op: OpId, arguments: impl IntoIterator<Item = Term>) -> Term {
    let signature = module.signature();
    let operator = signature.operator(op);
    if !operator.has_theory() {
        return Term::apply(signature, op, arguments);
    }
    let (attributes, identity) = (&operator.attributes, module.identity(op));
    let mut parts = Vec::new();
    for argument in arguments {
        if attributes.assoc && argument.op() == Some(op) {
            parts.extend_from_slice(argument.arguments());
        } else if Some(&argument) != identity {
            parts.push(argument);
        }
    }
    if attributes.comm {
        parts.sort_by(order);
    }
    if attributes.idem {
        parts.dedup();
    }
    match (&parts[..], identity) {
        ([], Some(identity)) => identity.clone(),
        ([only], _) => only.clone(),
        _ => Term::apply(signature, op, parts),
    }
}

pub fn canonical(module: &Module, term: &Term) -> Term {
    instantiate(module, term, &[])
}

/// The canonical form of `term` with canonical `bindings` in place of its variables.
pub fn instantiate(module: &Module, term: &Term, bindings: &[(Variable, Term)]) -> Term {
    replace(module, term, |part| lookup(bindings, part.as_variable()?).cloned())
}

/// The canonical form of `term` after replacing each part for which `replacement` has a canonical term.
pub fn replace(module: &Module, term: &Term, mut replacement: impl FnMut(&Term) -> Option<Term>) -> Term {
    term.fold(|part, arguments: &[Term]| {
        replacement(part).unwrap_or_else(|| match part.op() {
            Some(op) if !arguments.is_empty() => build(module, op, arguments.iter().cloned()),
            // A theory may grant a constant a wider sort than it was read with.
            Some(op) if module.signature().least_sort(op, &[]) != part.sort() => build(module, op, []),
            _ => part.clone(),
        })
    })
}

/// A total order: variables, then applications, then literals.
fn order(mut a: &Term, mut b: &Term) -> Ordering {
    let class = |head: &Head| match head {
        Head::Variable(_) => 0,
        Head::Operator(_) => 1,
        Head::Literal(_) => 2,
    };
    loop {
        let heads = match (a.head(), b.head()) {
            (Head::Variable(a), Head::Variable(b)) => a.cmp(b),
            (Head::Operator(a), Head::Operator(b)) => a.cmp(b),
            (Head::Literal(a), Head::Literal(b)) => a.cmp(b),
            (a, b) => class(a).cmp(&class(b)),
        };
        let tops = heads.then(a.arguments().len().cmp(&b.arguments().len()));
        if tops.is_ne() {
            return tops;
        }
        match a.arguments().iter().zip(b.arguments()).find(|(a, b)| a != b) {
            Some(different) => (a, b) = different,
            None => return Ordering::Equal,
        }
    }
}
