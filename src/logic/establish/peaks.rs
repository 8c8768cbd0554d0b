//! Calls that can be rewritten in two ways. Each gives the claim that both ways lead to equal results.

use indexmap::IndexSet;

use crate::logic::canonical::{Bindings, build, instantiate, replace};
use crate::logic::unify::{Unification, Unifier};
use crate::logic::{Axiom, Role, Theory};
use crate::signature::OpId;
use crate::term::Term;

/// `None` where not all the ways could be listed.
pub(super) type Claims = Option<Vec<Axiom>>;

struct Peaks<'t> {
    theory: &'t Theory,
    unification: Unification<'t>,
    claims: Claims,
}

impl<'t> Peaks<'t> {
    fn new(theory: &'t Theory, axiom: &Axiom) -> Self {
        Self { theory, unification: Unification::new(theory, &axiom.variables), claims: Some(Vec::new()) }
    }

    fn renamed(&mut self, axiom: &Axiom) -> Axiom {
        let renaming = self.unification.renaming(&axiom.variables);
        axiom.map_terms(|term| instantiate(self.theory.module(), term, &renaming))
    }

    /// The sides of an equation, and under `assoc` also with further arguments around them: a single one, or any number.
    fn extended(&mut self, axiom: &Axiom, is_single: bool) -> Vec<[Term; 2]> {
        let (theory, sides) = (self.theory, [axiom.left.clone(), axiom.right.clone()]);
        let Some(op) = axiom.left.op().filter(|&op| theory.operator(op).attributes.assoc) else { return vec![sides] };
        let operator = theory.operator(op);
        let sorts = operator.ranks.iter().flat_map(|rank| rank.arguments.iter().copied());
        let widest = sorts.fold(operator.ranks[0].result, |a, b| theory.sorts().join(a, b));
        let mut further =
            || if is_single { self.unification.fresh("Other", widest) } else { self.unification.extension(widest) };
        let (before, after) = (further(), further());
        let contexts = [(None, None), (None, Some(&after)), (Some(&before), None), (Some(&before), Some(&after))];
        let within = |&(before, after): &(Option<&Term>, Option<&Term>)| {
            sides
                .each_ref()
                .map(|side| build(theory.module(), op, before.into_iter().chain([side]).chain(after).cloned()))
        };
        contexts[..if operator.attributes.comm { 2 } else { 4 }].iter().map(within).collect()
    }

    fn add(&mut self, unifier: &Unifier, results: [&Term; 2], conditions: &[&[Term]]) {
        let theory = self.theory;
        let under = |term: &Term| instantiate(theory.module(), term, &unifier.bindings);
        let [left, right] = results.map(under);
        let residue = unifier.residue.iter().map(|[a, b]| theory.equals(a, b));
        let own = conditions.iter().copied().flatten().map(|condition| Some(under(condition)));
        let mut conditions: Option<Vec<Term>> = residue.chain(own).collect();
        // The smaller ones may be needed to rewrite the larger.
        conditions.iter_mut().for_each(|conditions| conditions.sort_by_key(Term::size));
        let is_void =
            |all: &Vec<Term>| theory.all(all.iter().cloned()).is_some_and(|all| theory.is_plainly_false(&all));
        match (conditions, &mut self.claims) {
            _ if left == right => {}
            (Some(conditions), _) if is_void(&conditions) => {}
            (Some(conditions), Some(claims)) => claims.push(Axiom::new(left, right, conditions, Vec::new())),
            _ => self.claims = None,
        }
    }

    fn finish(self) -> Claims {
        self.claims.filter(|_| self.unification.is_complete)
    }
}

/// Two equations, or two matches of one, at the top of a call.
pub(super) fn at_top(theory: &Theory, earlier: &Axiom, later: &Axiom) -> Claims {
    // However they overlap, one ground result is the same.
    let is_assoc = later.left.op().is_some_and(|op| theory.operator(op).attributes.assoc);
    if earlier.right == later.right && later.right.is_ground() && !is_assoc {
        return Some(Vec::new());
    }
    let mut peaks = Peaks::new(theory, later);
    let earlier = peaks.renamed(earlier);
    // Two pairs that overlap in a function's arguments leave each other just one more.
    let is_function = later.left.op().is_some_and(|op| theory.role(op) == Role::Function);
    let is_single = is_function && [&earlier, later].iter().all(|axiom| axiom.left.arguments().len() == 2);
    let (firsts, seconds) = (peaks.extended(&earlier, is_single), peaks.extended(later, is_single));
    for (first, second) in firsts.iter().flat_map(|first| seconds.iter().map(move |second| (first, second))) {
        for unifier in peaks.unification.of_calls(&first[0], &second[0]) {
            peaks.add(&unifier, [&first[1], &second[1]], &[&earlier.conditions, &later.conditions]);
        }
    }
    peaks.finish()
}

/// An equation for a part of another's left side, which is rewritten first.
pub(super) fn inside(theory: &Theory, outer: &Axiom, part: &Term, inner: &Axiom) -> Claims {
    let mut peaks = Peaks::new(theory, outer);
    let inner = peaks.renamed(inner);
    for [left, right] in peaks.extended(&inner, false) {
        let rewritten = with_part(theory, &outer.left, part, &right);
        for unifier in peaks.unification.of_calls(part, &left) {
            peaks.add(&unifier, [&rewritten, &outer.right], &[&inner.conditions, &outer.conditions]);
        }
    }
    peaks.finish()
}

/// A part of a left side whose operator drops repeated elements, where two of its arguments share one.
pub(super) fn with_repeats(theory: &Theory, axiom: &Axiom, op: OpId, part: &Term) -> Claims {
    let (mut peaks, module, parts) = (Peaks::new(theory, axiom), theory.module(), part.arguments());
    let unifier = |bindings: Bindings| Unifier { bindings, residue: Vec::new() };
    for (a, b) in parts.iter().enumerate().flat_map(|(place, a)| parts[..place].iter().map(move |b| (a, b))) {
        let as_many = |term: &Term| term.as_variable().filter(|_| peaks.unification.takes_many(op, term));
        let both = |a: &Term, b: &Term| build(module, op, [a.clone(), b.clone()]);
        let unifiers = match [(as_many(a), b), (as_many(b), a)] {
            [(None, _), (None, _)] => peaks.unification.of_patterns(a, b),
            [(Some(first), _), (Some(second), _)] => {
                let shared = peaks.unification.fresh("Shared", first.sort);
                vec![unifier(vec![(first, both(&shared, a)), (second, both(&shared, b))])]
            }
            [(Some(many), element), _] | [_, (Some(many), element)] => {
                let values = [element.clone(), both(element, &Term::variable(many))];
                values.map(|value| unifier(vec![(many, value)])).into()
            }
        };
        for unifier in unifiers {
            let repeated = instantiate(module, part, &unifier.bindings);
            let once: IndexSet<&Term> = repeated.elements(op).into_iter().collect();
            let call = instantiate(module, &axiom.left, &unifier.bindings);
            let call = with_part(theory, &call, &repeated, &build(module, op, once.into_iter().cloned()));
            let under = |term: &Term| instantiate(module, term, &unifier.bindings);
            let conditions: Vec<Term> = axiom.conditions.iter().map(under).collect();
            let rest = Unifier { bindings: Vec::new(), residue: unifier.residue.clone() };
            peaks.add(&rest, [&call, &under(&axiom.right)], &[&conditions]);
        }
    }
    peaks.finish()
}

/// The calls to which both an equation and its own operator's `id:` or `idem` apply.
pub(super) fn with_attributes(theory: &Theory, axiom: &Axiom, op: OpId) -> Claims {
    let (mut peaks, parts) = (Peaks::new(theory, axiom), axiom.left.arguments());
    let vanishing = parts.iter().filter_map(|part| Some((part, theory.module().identity(op)?)));
    let repeated = parts.iter().enumerate().flat_map(|(place, a)| parts[..place].iter().map(move |b| (a, b)));
    for (a, b) in vanishing.chain(repeated.filter(|_| theory.operator(op).attributes.idem)) {
        for unifier in peaks.unification.of_patterns(a, b) {
            peaks.add(&unifier, [&axiom.left, &axiom.right], &[&axiom.conditions]);
        }
    }
    peaks.finish()
}

fn with_part(theory: &Theory, whole: &Term, part: &Term, replacement: &Term) -> Term {
    replace(theory.module(), whole, |each| (each == part).then(|| replacement.clone()))
}
