//! Equations that never get their turn.

use std::sync::Arc;

use super::cases::Splitter;
use super::{Checker, span_of};
use crate::logic::matching::Matcher;
use crate::logic::{Axiom, Index, is_primed};
use crate::rewrite::Halt;
use crate::signature::OpId;
use crate::syntax::Diagnostic;
use crate::term::Term;

const CODE: &str = "unreachable";
const LARGEST_GUARDS: usize = 200;

impl Checker<'_> {
    pub(super) fn unreachable_equations(&mut self, op: OpId) -> Result<(), Halt> {
        let theory = self.reasoner.theory.clone();
        let axioms: Vec<_> = theory.axioms_of(op).iter().filter(|axiom| axiom.is_executable).collect();
        let index = Index::new(&theory, &axioms);
        for (position, &axiom) in axioms.iter().enumerate() {
            let place = [span_of(axiom)];
            if !self.owns(axiom) || axiom.is_built_in() || theory.is_permutative(axiom) || !self.is_news(CODE, &place) {
                continue;
            }
            let never = format!("this equation never applies to `{}`", self.show(&axiom.left));
            let themselves = &mut axiom.left.variables().into_iter().map(|own| (own, Term::variable(own))).collect();
            let Some(guard) = theory.guard_of(axiom, themselves).or_else(|| theory.truth(true)) else { continue };
            let (reason, culprit) = if self.is_impossible(&guard)? {
                ("its condition is always false".to_owned(), None)
            } else if let Some((part, other)) = self.rewritten_argument(op, axiom) {
                (format!("its argument `{}` is rewritten first", self.show(&part)), Some(other))
            } else if let Some(first) = self.shadow(axiom, &guard, &index.candidates_before(position, &axiom.left))? {
                ("the equations before it cover all of its cases".to_owned(), Some(first))
            } else {
                continue;
            };
            let mut finding = Diagnostic::warning(CODE, format!("{never}: {reason}"));
            if let Some(span) = culprit.as_deref().and_then(span_of) {
                finding = finding.label(span, "this comes first");
            }
            self.report(finding, &place);
        }
        Ok(())
    }

    fn is_impossible(&mut self, condition: &Term) -> Result<bool, Halt> {
        let Some(normal) = self.reasoner.simplify(condition)? else { return Ok(false) };
        Ok(match self.reasoner.theory.as_bool(&normal) {
            Some(holds) => !holds,
            None => self.reasoner.oracle.shows(&normal, false),
        })
    }

    /// A part of the left side that an equation always rewrites before the top is tried.
    fn rewritten_argument(&self, op: OpId, axiom: &Axiom) -> Option<(Term, Arc<Axiom>)> {
        let theory = &self.reasoner.theory;
        let is_eager = |op: OpId| theory.operator(op).attributes.strategy.is_none();
        let parts = axiom.left.arguments().iter().flat_map(Term::subterms);
        if !is_eager(op) || !parts.filter_map(Term::op).all(is_eager) {
            return None;
        }
        axiom.left.arguments().iter().flat_map(Term::subterms).find_map(|part| {
            let always_applies = |other: &&Arc<Axiom>| {
                let is_plain = other.is_executable && other.conditions.is_empty() && !other.is_otherwise();
                let matches = || !Matcher::new(theory, &other.variables).all(&other.left, part, Vec::new()).is_empty();
                is_plain && !other.is_behavioural && !theory.is_permutative(other) && matches()
            };
            Some((part.clone(), theory.axioms_of(part.op()?).iter().find(always_applies)?.clone()))
        })
    }

    /// One of the earlier equations, if together they leave this one nothing.
    fn shadow(&mut self, axiom: &Axiom, guard: &Term, earlier: &[&Arc<Axiom>]) -> Result<Option<Arc<Axiom>>, Halt> {
        let theory = self.reasoner.theory.clone();
        // An equation with patterns of its own may be a lemma, and `:owise` may be there for terms with unknowns.
        let is_catch_all =
            !axiom.is_otherwise() && axiom.left.arguments().iter().all(|part| part.as_variable().is_some());
        let splitter = Splitter { theory: &theory, budget: self.reasoner.budget(), actions: &[], splits: is_catch_all };
        let may_apply = |other: &&Arc<Axiom>| {
            !theory.is_permutative(other) && theory.applicability(other, &axiom.left) != theory.truth(false)
        };
        let rivals: Vec<Arc<Axiom>> = earlier.iter().copied().filter(may_apply).cloned().collect();
        let Some(cases) = splitter.cases(&axiom.left, guard, &rivals).ok().filter(|_| !rivals.is_empty()) else {
            return Ok(None);
        };
        for case in cases {
            let is_useful = |guard: &Term| {
                let both = theory.all([guard.clone(), case.given.clone()]);
                !guard.variables().into_iter().any(is_primed)
                    && !both.is_some_and(|both| theory.is_plainly_false(&both))
            };
            // Leaving out the more distant guards can only lose a finding.
            let mut size = 0;
            let fits = |guard: &Term| {
                size += guard.size();
                size <= LARGEST_GUARDS
            };
            let exact: Vec<Term> = case.guards.into_iter().rev().filter(is_useful).take_while(fits).collect();
            if exact.is_empty() && theory.as_bool(&case.given) == Some(true) {
                return Ok(None);
            }
            let left_over = theory.any(exact).and_then(|covered| theory.all([case.given, theory.not(&covered)?]));
            if !left_over.map_or(Ok(false), |left_over| self.is_impossible(&left_over))? {
                return Ok(None);
            }
        }
        Ok(rivals.into_iter().next())
    }
}
