//! Which equations hold outright.
//!
//! The machine takes the first equation that applies, with the first match, to arguments that it has rewritten. An
//! equation is an axiom only where every other way to rewrite the same call is shown to give an equal result. Elsewhere
//! it is guarded by "that other equation does not apply", or, if it disagrees with itself, is not used.

use std::sync::Arc;

use super::Examiner;
use super::peaks::{self, Claims};
use crate::logic::matching::Matcher;
use crate::logic::theory::{Findings, Rival};
use crate::logic::{Axiom, Axioms, Builtin, Index, Reach, Role, Theory};
use crate::rewrite::Halt;
use crate::signature::OpId;
use crate::term::Term;

/// Two ways to rewrite some calls, and what becomes of an equation if they are not shown to agree.
struct Overlap {
    claims: Claims,
    /// Laws hold together, unless they are shown not to.
    is_innocent: bool,
    /// Each equation with the rival that it would have to wait for, or without one if that would not help.
    losers: Vec<(Arc<Axiom>, Option<Rival>)>,
    /// What the proof of agreement has used; `None` until there is one.
    grounds: Option<Axioms>,
}

impl Overlap {
    fn new(claims: Claims, loser: &Arc<Axiom>, rival: Option<Rival>) -> Self {
        Self { claims, is_innocent: false, losers: vec![(loser.clone(), rival)], grounds: None }
    }
}

impl Examiner {
    /// Only for the `rewritten` operators is an agreement worth the proof.
    pub(super) fn order_equations(mut self, rewritten: &Reach) -> Result<Self, Halt> {
        let (theory, mut findings) = (self.reasoner.theory.clone(), Findings::default());
        let mut overlaps = Vec::new();
        for (op, _) in theory.signature().operators() {
            let is_wanted = |axiom: &Axiom| {
                axiom.is_built_in() || rewritten.contains(op) || self.reach.contains(op) && axiom.variables.is_empty()
            };
            let is_fit = |axiom: &Axiom| is_wanted(axiom) && !has_stray_match(&theory, axiom);
            findings.unusable.extend(theory.axioms_of(op).iter().filter(|axiom| !is_fit(axiom)).cloned());
            let runs = |axiom: &&Arc<Axiom>| axiom.is_executable && !theory.is_permutative(axiom);
            let axioms: Vec<&Arc<Axiom>> =
                match theory.axioms_of(op).iter().any(|axiom| is_wanted(axiom) && !axiom.is_built_in()) {
                    true => theory.axioms_of(op).iter().filter(runs).collect(),
                    false => continue,
                };
            let index = Index::new(&theory, &axioms);
            for (position, &later) in axioms.iter().enumerate().filter(|(_, axiom)| !axiom.is_built_in()) {
                for earlier in index.candidates_before(position, &later.left) {
                    self.reasoner.budget().spend(100)?;
                    if is_wanted(earlier) || is_wanted(later) {
                        overlaps.extend(between(&theory, op, earlier, later));
                    }
                }
                overlaps.extend(is_wanted(later).then(|| within(&theory, op, later)).into_iter().flatten());
                overlaps.retain(|overlap| overlap.claims.as_ref().is_none_or(|claims| !claims.is_empty()));
            }
        }
        let mut restricted = Axioms::default();
        loop {
            let mut revised = Theory::clone(&theory);
            revised.findings = findings.clone();
            // Read as axioms, equations that disagree with an attribute make values equal.
            for op in findings.unusable.iter().filter_map(|axiom| axiom.left.op()) {
                if self.reach.contains(op) && theory.operator(op).has_theory() {
                    revised.doubt_results_of(op);
                }
            }
            self = self.revised(revised);
            // A proof that used an equation outright is void once that has a guard.
            let is_due =
                |overlap: &mut Overlap| overlap.grounds.as_ref().is_none_or(|used| !used.is_disjoint(&restricted));
            let due: Vec<Overlap> = overlaps.extract_if(.., is_due).collect();
            restricted.clear();
            for mut overlap in due {
                overlap.grounds = self.agreement(&overlap)?;
                if overlap.grounds.is_some() {
                    overlaps.push(overlap);
                    continue;
                }
                for (loser, rival) in overlap.losers {
                    match rival {
                        Some(rival) => findings.rivals.entry(loser.clone()).or_default().push(rival),
                        None => drop(findings.unusable.insert(loser.clone())),
                    }
                    restricted.insert(loser);
                }
            }
            if restricted.is_empty() {
                return Ok(self);
            }
        }
    }

    /// What the agreement of the two ways rests on, if they agree.
    fn agreement(&mut self, overlap: &Overlap) -> Result<Option<Axioms>, Halt> {
        let (theory, mut used) = (self.reasoner.theory.clone(), Axioms::default());
        let Some(claims) = &overlap.claims else { return Ok(overlap.is_innocent.then_some(used)) };
        for claim in claims {
            if overlap.is_innocent {
                let differ = theory.equals(&claim.left, &claim.right).and_then(|equal| theory.not(&equal));
                if self.shows(
                    &[],
                    differ.and_then(|differ| theory.all(claim.conditions.iter().cloned().chain([differ]))),
                )? {
                    return Ok(None);
                }
                continue;
            }
            // A lemma that is stated as an equation may need others, such as that a sum commutes.
            let mut lemmas =
                if theory.laws().any(is_lemma) { theory.axioms_about(claim.terms(), 100) } else { Vec::new() };
            lemmas.retain(|axiom| is_lemma(axiom) && theory.is_law(axiom));
            let Some(theorem) = self.prove(claim, &lemmas)? else { return Ok(None) };
            used.extend(theorem.grounds().axioms.iter().cloned());
        }
        Ok(Some(used))
    }
}

fn is_lemma(axiom: &Arc<Axiom>) -> bool {
    !axiom.variables.is_empty() && axiom.patterns().next().is_some()
}

/// Whether a `:=` binds variables anywhere but as a conjunct of the condition, or has a pattern that no value matches.
fn has_stray_match(theory: &Theory, axiom: &Axiom) -> bool {
    let matches = axiom.parts().filter(|part| theory.builtin_at(part) == Some(Builtin::Match));
    let is_stray = |part: &Term| {
        !axiom.conditions.contains(part) || part.arguments()[0].subterms().any(|each| theory.is_computed(each))
    };
    axiom.is_executable && matches.into_iter().any(is_stray)
}

fn has_pattern(axiom: &Axiom, is_such: impl Fn(OpId) -> bool) -> bool {
    axiom.patterns().filter_map(Term::op).any(is_such)
}

/// The overlap of two equations of one operator.
fn between(theory: &Theory, op: OpId, earlier: &Arc<Axiom>, later: &Arc<Axiom>) -> Option<Overlap> {
    let (role, is_assoc) = (theory.role(op), theory.operator(op).attributes.assoc);
    // A call in a pattern, such as `s N`, matches no value, so there a later equation goes first.
    let is_call =
        |part: &Term| theory.is_computed(part) || part.op().is_some_and(|op| theory.role(op) == Role::Function);
    let is_passed_over = earlier.patterns().any(is_call) && !earlier.variables.is_empty();
    let is_constraint = role == Role::Host && earlier.variables.is_empty() && later.variables.is_empty();
    if is_constraint || earlier.is_built_in() || later.is_otherwise() && !is_assoc && !is_passed_over {
        return None;
    }
    let are_cases = !theory.is_law(earlier) && !theory.is_law(later);
    let covers = |wide: &Axiom, narrow: &Axiom| {
        !Matcher::new(theory, &wide.variables).all(&wide.left, &narrow.left, Vec::new()).is_empty()
    };
    let is_exception = || covers(later, earlier) || role == Role::Function && covers(earlier, later);
    let are_alternatives = || {
        let is_law_like = |op| theory.role(op) == Role::Function || theory.is_algebraic(op);
        let is_plain = |axiom: &&Arc<Axiom>| !has_pattern(axiom, is_law_like);
        role != Role::Host && !theory.is_algebraic(op) && !is_assoc && [earlier, later].iter().all(is_plain)
    };
    let rival = |axiom: &Arc<Axiom>, of: &Axiom| Rival { axiom: axiom.clone(), part: of.left.clone() };
    // No guard makes a function associative.
    let guard = (!is_assoc || role != Role::Function).then(|| rival(earlier, later));
    let mut overlap = Overlap::new(peaks::at_top(theory, earlier, later), later, guard);
    overlap.is_innocent = !are_cases && !(earlier.is_beside(later) && (is_exception() || are_alternatives()));
    overlap
        .losers
        .extend((is_passed_over && !overlap.is_innocent).then(|| (earlier.clone(), Some(rival(later, earlier)))));
    Some(overlap)
}

/// The overlaps of an equation with itself, with attributes, and with the equations for parts of its left side.
fn within(theory: &Theory, op: OpId, axiom: &Arc<Axiom>) -> Vec<Overlap> {
    let (operator, role, mut overlaps) = (theory.operator(op), theory.role(op), Vec::new());
    let is_structure = theory.is_algebraic(op) || role != Role::Function && operator.has_theory();
    if role == Role::Host || is_structure || has_pattern(axiom, |op| theory.role(op) == Role::Function) {
        return overlaps;
    }
    let matched = axiom.conditions.iter().filter_map(|condition| theory.as_match(condition));
    let is_ambiguous =
        |part: &Term| theory.is_computed(part) || part.op().is_some_and(|op| theory.operator(op).has_theory());
    let binds_freely =
        |[pattern, _]: [&Term; 2]| pattern.subterms().all(|part| part.op().is_none() || theory.is_free(part));
    let has_choice =
        !axiom.variables.is_empty() && axiom.left.subterms().any(is_ambiguous) || operator.attributes.assoc;
    if has_choice || !matched.into_iter().all(binds_freely) {
        overlaps.push(Overlap::new(peaks::at_top(theory, axiom, axiom), axiom, None));
    }
    if theory.is_law(axiom) {
        return overlaps;
    } else if theory.collapses(op) {
        overlaps.push(Overlap::new(peaks::with_attributes(theory, axiom, op), axiom, None));
    }
    for (part, inner) in axiom.patterns().filter_map(|part| Some((part, part.op()?))) {
        let attributes = &theory.operator(inner).attributes;
        let runs = |other: &&Arc<Axiom>| other.is_executable && !other.is_built_in() && !theory.is_permutative(other);
        let mut drops_repeats = attributes.assoc && attributes.idem;
        for other in theory.axioms_of(inner).iter().filter(runs).filter(|_| theory.builtin(inner).is_none()) {
            if attributes.assoc && theory.keeps_elements(inner, &other.left, &other.right) {
                drops_repeats = true;
            } else {
                let rival = Rival { axiom: other.clone(), part: part.clone() };
                overlaps.push(Overlap::new(peaks::inside(theory, axiom, part, other), axiom, Some(rival)));
            }
        }
        overlaps
            .extend(drops_repeats.then(|| Overlap::new(peaks::with_repeats(theory, axiom, inner, part), axiom, None)));
    }
    overlaps
}
