//! Common instances of two patterns.

use super::canonical::{Bindings, instantiate, lookup};
use super::matching::Matcher;
use super::{Theory, with_stack};
use crate::term::{Term, Variable};

const MOST_UNIFIERS: usize = 16;
const MOST_BRANCHES: usize = 1000;

/// Substitutions that make two canonical terms equal. Under `assoc` and `id:` some may be missed.
pub fn unifiers(theory: &Theory, a: &Term, b: &Term) -> Vec<Bindings> {
    let mut found = Vec::new();
    solve(theory, vec![(a.clone(), b.clone())], Vec::new(), &mut found, &mut 0);
    found
}

fn solve(
    theory: &Theory,
    mut pairs: Vec<(Term, Term)>,
    mut bindings: Bindings,
    found: &mut Vec<Bindings>,
    branches: &mut usize,
) {
    let module = theory.module();
    while let Some((a, b)) = pairs.pop() {
        let resolved = |term: Term| term.as_variable().and_then(|own| lookup(&bindings, own).cloned()).unwrap_or(term);
        let (a, b) = (resolved(a), resolved(b));
        let has_theory = |term: &Term| term.op().is_some_and(|op| theory.operator(op).has_theory());
        if a == b {
            continue;
        } else if a.as_variable().is_none() && b.as_variable().is_none() && !has_theory(&a) && !has_theory(&b) {
            if a.head() != b.head() {
                return;
            }
            pairs.extend(a.arguments().iter().cloned().zip(b.arguments().iter().cloned()));
            continue;
        }
        let (a, b) = (instantiate(module, &a, &bindings), instantiate(module, &b, &bindings));
        let mut ways = alternatives(theory, &a, &b);
        let Some((more_pairs, more_bindings)) = ways.pop() else { return };
        for (other_pairs, other_bindings) in ways {
            *branches += 1;
            if found.len() < MOST_UNIFIERS && *branches < MOST_BRANCHES {
                let (pairs, bindings) =
                    ([&pairs[..], &other_pairs].concat(), compose(theory, &bindings, other_bindings));
                with_stack(|| solve(theory, pairs, bindings, found, branches));
            }
        }
        pairs.extend(more_pairs);
        bindings = compose(theory, &bindings, more_bindings);
    }
    found.push(bindings);
}

fn compose(theory: &Theory, first: &Bindings, second: Bindings) -> Bindings {
    let updated = first.iter().map(|(variable, term)| (*variable, instantiate(theory.module(), term, &second)));
    let mut all: Bindings = updated.collect();
    all.extend(second);
    all
}

/// The ways forward for a pair with a variable or an operator with attributes at one top.
fn alternatives(theory: &Theory, a: &Term, b: &Term) -> Vec<(Vec<(Term, Term)>, Bindings)> {
    let mut ways = Vec::new();
    for (pattern, subject) in [(b, a), (a, b)] {
        let taken = subject.variables();
        let own: Vec<Variable> = pattern.variables().into_iter().filter(|own| !taken.contains(own)).collect();
        let matches = Matcher::new(theory, &own).all(pattern, subject, Vec::new());
        if pattern.as_variable().is_some() && !matches.is_empty() {
            return matches.into_iter().map(|bindings| (Vec::new(), bindings)).collect();
        }
        ways.extend(matches.into_iter().map(|bindings| (Vec::new(), bindings)));
    }
    if let (Some(x), Some(y)) = (a.as_variable(), b.as_variable()) {
        let both = |sort| [x, y].map(|variable| (variable, Term::variable(Variable { sort, ..x }))).to_vec();
        ways.extend(theory.common_subsorts(x.sort, y.sort).into_iter().map(|sort| (Vec::new(), both(sort))));
    } else if let Some(op) = a.op().filter(|&op| b.op() == Some(op) && a.arguments().len() == b.arguments().len()) {
        let (left, right) = (a.arguments().iter().cloned(), b.arguments().iter().cloned());
        ways.push((left.clone().zip(right.clone()).collect(), Vec::new()));
        if theory.operator(op).attributes.comm {
            ways.push((left.zip(right.rev()).collect(), Vec::new()));
        }
    }
    ways
}
