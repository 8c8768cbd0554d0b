//! Equations and transitions that parse only at an error sort.

use std::sync::Arc;

use indexmap::IndexMap;

use super::Checker;
use crate::logic::Builtin;
use crate::logic::canonical::canonical;
use crate::mixfix::sort_name;
use crate::module::Rule;
use crate::rewrite::Halt;
use crate::signature::{OpId, Rank, SortId};
use crate::syntax::{Diagnostic, Span};
use crate::term::{Literal, Term};

const CODE: &str = "error-sort";
const SHORT_GUARD: usize = 30;

/// An operator, and the sorts of the arguments that it was given.
type Misuse = (OpId, Vec<SortId>);

impl Checker<'_> {
    pub(super) fn error_sorts(&mut self) -> Result<(), Halt> {
        let theory = self.reasoner.theory.clone();
        // One mistake in a declaration shows in many equations.
        let mut faults: IndexMap<Misuse, (Diagnostic, Vec<&Span>)> = IndexMap::new();
        for rule in theory.module().all_rules() {
            let Some(span) = rule.span.as_ref().filter(|span| self.is_in_scope(Some(span))) else { continue };
            if !rule.terms().flat_map(Term::subterms).any(|part| self.is_ill_sorted(part)) {
                continue;
            }
            self.reasoner.budget().check()?;
            for (part, known) in self.ill_sorted_parts(rule) {
                let Some(op) = part.op() else { continue };
                let key = (op, part.arguments().iter().map(Term::sort).collect());
                if !theory.operator(op).ranks.iter().any(|rank| self.is_guaranteed(&part, rank, &known)) {
                    let (_, spans) = faults.entry(key).or_insert_with(|| (self.describe_sorts(op, &part), Vec::new()));
                    if !spans.last().is_some_and(|last| std::ptr::eq(*last, span)) {
                        spans.push(span);
                    }
                }
            }
        }
        faults.retain(|_, (_, spans)| self.is_news(CODE, &[Some(spans[0])]));
        for (mut finding, spans) in faults.into_values() {
            if spans.len() > 1 {
                finding = finding.help(format!("the same holds in {} more of the equations", spans.len() - 1));
            }
            self.report(finding, &[Some(spans[0])]);
        }
        Ok(())
    }

    /// Whether the term fits no declaration of its operator, although its arguments are well-sorted.
    fn is_ill_sorted(&self, term: &Term) -> bool {
        let theory = &self.reasoner.theory;
        let fits = |rank: &Rank| {
            term.arguments()
                .iter()
                .zip(rank.arguments.iter().cycle())
                .all(|(part, &sort)| theory.sorts().leq(part.sort(), sort))
        };
        term.sort().is_error()
            && term.arguments().iter().all(|argument| !argument.sort().is_error())
            && term.op().is_some_and(|op| !theory.operator(op).ranks.iter().any(fits))
    }

    /// Each with what is known to hold when it is evaluated.
    fn ill_sorted_parts(&self, rule: &Arc<Rule>) -> Vec<(Term, Term)> {
        let theory = &self.reasoner.theory;
        let left = canonical(theory.module(), &rule.left);
        let axioms = left.op().map_or(&[][..], |op| theory.axioms_of(op));
        let axiom = axioms.iter().find(|axiom| axiom.rule.as_ref().is_some_and(|own| Arc::ptr_eq(own, rule)));
        let mut known = axiom.map(|axiom| theory.left_by_earlier(axiom)).unwrap_or_default();

        let mut pending = vec![(&rule.left, theory.truth(true))];
        for conjunct in rule.condition.iter().flat_map(|condition| theory.conjuncts(condition)) {
            pending.push((conjunct, theory.all(known.clone())));
            known.push(canonical(theory.module(), conjunct));
        }
        pending.push((&rule.right, theory.all(known)));
        pending.reverse();

        let mut found = Vec::new();
        while let Some((term, Some(known))) = pending.pop() {
            if self.is_ill_sorted(term) {
                found.push((term.clone(), known));
                continue;
            }
            for (place, argument) in term.arguments().iter().enumerate().rev() {
                let more = theory.test_before(term, place);
                pending.push((argument, theory.all([known.clone()].into_iter().chain(more))));
            }
        }
        found
    }

    fn is_guaranteed(&mut self, term: &Term, rank: &Rank, known: &Term) -> bool {
        let theory = self.reasoner.theory.clone();
        term.arguments().iter().zip(rank.arguments.iter().cycle()).all(|(argument, &sort)| {
            let (sorts, argument) = (theory.sorts(), canonical(theory.module(), argument));
            let is_tested = |test: &&Term| match (theory.builtin_at(test), test.arguments()) {
                (Some(Builtin::HasSort), [subject, name]) if *subject == argument => {
                    matches!(name.as_literal(), Some(&Literal::SortName(tested)) if sorts.leq(tested, sort))
                }
                _ => false,
            };
            // Outside the numbers Z3 seldom has anything to say, so it is not shown long guards.
            let is_worth_asking = theory.numbers.contains(sorts, argument.sort()) || known.size() <= SHORT_GUARD;
            sorts.leq(argument.sort(), sort)
                || theory.conjuncts(known).iter().any(is_tested)
                || is_worth_asking && self.reasoner.oracle.shows_sort(known, &argument, sort)
        })
    }

    fn describe_sorts(&self, op: OpId, term: &Term) -> Diagnostic {
        let theory = &self.reasoner.theory;
        let (operator, name) = (theory.operator(op), |sort| sort_name(theory.signature(), sort));
        let misfits = |rank: &'_ Rank| {
            let pairs = term.arguments().iter().zip(rank.arguments.iter().copied().cycle());
            pairs.filter(|(argument, sort)| !theory.sorts().leq(argument.sort(), *sort)).collect::<Vec<_>>()
        };
        let nearest = operator.ranks.iter().rev().map(misfits).min_by_key(Vec::len).unwrap_or_default();
        let mut message = format!("`{}` has only the error sort {}", self.show(term), theory.sorts().name(term.sort()));
        if let Some((argument, wanted)) = nearest.first() {
            let (op, found) = (operator.name(), name(argument.sort()));
            message += &format!(": `{op}` takes {}, but `{}` has sort {found}", name(*wanted), self.show(argument));
        }
        Diagnostic::warning(CODE, message)
            .help("widen the declaration, narrow a variable, or add a guard that ensures the sort")
    }
}
