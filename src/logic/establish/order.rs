//! Which equations hold outright.
//!
//! The machine takes the first equation that applies, with the first match, to arguments that it has rewritten. An
//! equation is an axiom only where every other way to rewrite the same call is shown to give an equal result. Elsewhere
//! it is guarded by "that other equation does not apply", or, if it disagrees with itself, is not used.

use std::sync::Arc;

use super::Examiner;
use super::peaks::{self, Claims};
use crate::logic::kernel::Sequent;
use crate::logic::matching::Matcher;
use crate::logic::theory::{Findings, Rival};
use crate::logic::{Axiom, Axioms, Builtin, Index, Means, Reach, Role, Theory};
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
        let mut start = Theory::clone(&self.reasoner.theory);
        let (mut agreeing, mut failed) = (self.overlaps(rewritten, &mut start.findings)?, Vec::new());
        let mut restricted = Axioms::default();
        loop {
            self = self.restricted(&start, failed.iter());
            // A proof that used an equation outright is void once that has a guard.
            let is_due =
                |overlap: &mut Overlap| overlap.grounds.as_ref().is_none_or(|used| !used.is_disjoint(&restricted));
            let due: Vec<Overlap> = agreeing.extract_if(.., is_due).collect();
            restricted.clear();
            for mut overlap in due {
                overlap.grounds = self.agreement(&overlap)?;
                if overlap.grounds.is_some() {
                    agreeing.push(overlap);
                } else {
                    restricted.extend(overlap.losers.iter().map(|(loser, _)| loser.clone()));
                    failed.push(overlap);
                }
            }
            if restricted.is_empty() {
                return self.reconsider(&start, failed);
            }
        }
    }

    /// Tries each equation's failed overlaps again, since a looping lemma that is now held back may have spoilt them.
    fn reconsider(mut self, start: &Theory, mut failed: Vec<Overlap>) -> Result<Self, Halt> {
        let losers: Axioms = failed.iter().map(|overlap| overlap.losers[0].0.clone()).collect();
        let mut is_stale = false;
        for loser in losers.iter().filter(|_| losers.len() > 1) {
            let is_hopeful = |overlap: &mut Overlap| {
                let is_spoilt = |claims: &Vec<Axiom>| {
                    let reach = start.reach(claims.iter().flat_map(|claim| claim.terms()));
                    losers.iter().any(|other| other != loser && other.left.op().is_some_and(|op| reach.contains(op)))
                };
                overlap.losers[0].0 == *loser && !overlap.is_innocent && overlap.claims.as_ref().is_some_and(is_spoilt)
            };
            let mut hopeful: Vec<Overlap> = failed.extract_if(.., is_hopeful).collect();
            // They may lean on each other, so they pass only all together.
            while !hopeful.is_empty() {
                (self, is_stale) = (self.restricted(start, failed.iter()), true);
                let before = failed.len();
                for overlap in std::mem::take(&mut hopeful) {
                    if self.agreement(&overlap)?.is_some() { hopeful.push(overlap) } else { failed.push(overlap) }
                }
                if failed.len() == before {
                    break;
                }
            }
        }
        Ok(if is_stale { self.restricted(start, failed.iter()) } else { self })
    }

    /// Goes on in the theory in which the losers of the overlaps wait for their rivals, or are not used.
    fn restricted<'o>(self, start: &Theory, failed: impl Iterator<Item = &'o Overlap>) -> Self {
        let mut theory = start.clone();
        for (loser, rival) in failed.flat_map(|overlap| &overlap.losers) {
            match rival {
                Some(rival) => theory.findings.rivals.entry(loser.clone()).or_default().push(rival.clone()),
                None => drop(theory.findings.unusable.insert(loser.clone())),
            }
        }
        // Read as axioms, equations that disagree with an attribute make values equal.
        let tops = theory.findings.unusable.iter().filter_map(|axiom| axiom.left.op());
        let doubted: Vec<OpId> =
            tops.filter(|&op| self.reach.contains(op) && start.operator(op).has_theory()).collect();
        doubted.into_iter().for_each(|op| theory.doubt_results_of(op));
        self.revised(theory)
    }

    /// The overlaps whose results are not plainly the same. An equation that is not examined becomes unusable.
    fn overlaps(&self, rewritten: &Reach, findings: &mut Findings) -> Result<Vec<Overlap>, Halt> {
        let (theory, mut overlaps) = (&self.reasoner.theory, Vec::new());
        let is_open = |overlap: &Overlap| overlap.claims.as_ref().is_none_or(|claims| !claims.is_empty());
        for (op, _) in theory.signature().operators() {
            let is_wanted =
                |axiom: &Axiom| rewritten.contains(op) || self.reach.contains(op) && axiom.variables.is_empty();
            let own = || theory.axioms_of(op).iter().filter(|axiom| !axiom.is_built_in());
            findings
                .unusable
                .extend(own().filter(|axiom| !is_wanted(axiom) || has_stray_match(theory, axiom)).cloned());
            if !own().any(|axiom| is_wanted(axiom)) {
                continue;
            }
            let axioms: Vec<&Arc<Axiom>> =
                own().filter(|axiom| axiom.is_executable && !theory.is_permutative(axiom)).collect();
            let index = Index::new(theory, &axioms);
            for (position, &later) in axioms.iter().enumerate() {
                for earlier in index.candidates_before(position, &later.left) {
                    self.reasoner.budget().spend(100)?;
                    if is_wanted(earlier) || is_wanted(later) {
                        overlaps.extend(between(theory, op, earlier, later).filter(is_open));
                    }
                }
                if is_wanted(later) {
                    overlaps.extend(within(theory, op, later).into_iter().filter(is_open));
                }
            }
        }
        Ok(overlaps)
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
            let means = Means { splits: 4, inductions: 0, general: &lemmas };
            let mut theorem = self.prove(claim, means)?;
            let general = claim.map_terms(Term::clone).generalised(&[]);
            if theorem.is_none() && !general.variables.is_empty() && !self.reasoner.seems_false(&general)? {
                // The two ways need only agree on values.
                theorem = self.prove_briefly(&Sequent::claiming(general), Means { inductions: 2, ..means })?;
            }
            let Some(theorem) = theorem else { return Ok(None) };
            used.extend(theorem.grounds().axioms.iter().cloned());
        }
        Ok(Some(used))
    }
}

fn is_lemma(axiom: &Arc<Axiom>) -> bool {
    !axiom.variables.is_empty() && axiom.patterns().next().is_some()
}

/// Whether a `:=` binds variables anywhere but as a conjunct of the condition, or has a pattern that could be rewritten.
///
/// Such a pattern may equal a normal form that it does not match.
fn has_stray_match(theory: &Theory, axiom: &Axiom) -> bool {
    let rewrites = |op: OpId| {
        let mut own = theory.axioms_of(op).iter().filter(|other| other.is_executable);
        own.any(|other| !drops_only_repeats(theory, op, other))
    };
    let is_stray = |part: &Term| {
        let is_unsteady = |each: &Term| theory.is_computed(each) || each.op().is_some_and(rewrites);
        !axiom.conditions.contains(part) || part.arguments()[0].subterms().any(is_unsteady)
    };
    axiom.is_executable && axiom.parts().filter(|part| theory.builtin_at(part) == Some(Builtin::Match)).any(is_stray)
}

/// Whether the equation says of a list what `idem` would.
fn drops_only_repeats(theory: &Theory, op: OpId, axiom: &Axiom) -> bool {
    theory.operator(op).attributes.assoc && theory.keeps_elements(op, &axiom.left, &axiom.right)
}

fn has_pattern(axiom: &Axiom, is_such: impl Fn(OpId) -> bool) -> bool {
    axiom.patterns().filter_map(Term::op).any(is_such)
}

/// The overlap of two equations of one operator.
fn between(theory: &Theory, op: OpId, earlier: &Arc<Axiom>, later: &Arc<Axiom>) -> Option<Overlap> {
    let (role, is_assoc) = (theory.role(op), theory.operator(op).attributes.assoc);
    // Where `red` passes over the earlier equation, the later one goes first.
    let is_passed_over = theory.is_passed_over(earlier) || theory.has_misleading_guard(earlier);
    let is_constraint = role == Role::Host && earlier.variables.is_empty() && later.variables.is_empty();
    if is_constraint || later.is_otherwise() && !is_assoc && !is_passed_over {
        return None;
    }
    let are_cases = !theory.is_law(earlier) && !theory.is_law(later);
    let covers = |wide: &Axiom, narrow: &Axiom| {
        !Matcher::new(theory, &wide.variables).all(&wide.left, &narrow.left, Vec::new()).is_empty()
    };
    let is_exception = || match role {
        Role::Function => covers(later, earlier) || covers(earlier, later),
        // Laws on `=` for different cases hold together, and only a catch-all is meant to come last.
        Role::Host => later.conditions.is_empty() && covers(later, earlier),
        _ => covers(later, earlier),
    };
    let are_alternatives = || {
        let is_law_like = |op| theory.role(op) == Role::Function || theory.is_algebraic(op);
        let is_plain = |axiom: &&Arc<Axiom>| !has_pattern(axiom, is_law_like);
        !theory.builtin(op).is_some_and(Builtin::is_equality)
            && !theory.is_algebraic(op)
            && [earlier, later].iter().all(is_plain)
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
            if drops_only_repeats(theory, inner, other) {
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
