//! Calls that no equation answers.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::cases::{Case, Splitter};
use super::{Checker, MOST_FINDINGS, span_of};
use crate::logic::canonical::{build, instantiate};
use crate::logic::{
    Arithmetic, Axiom, Builtin, Meaning, Theory, fresh_variable, is_primed, presentable, variable_of, with_stack,
};
use crate::mixfix::print;
use crate::rewrite::Halt;
use crate::signature::{OpId, Rank};
use crate::syntax::Diagnostic;
use crate::term::Term;

const CODE: &str = "missing-case";

/// A part of an operator's domain that is left out.
struct Gap {
    call: Term,
    /// The conjuncts of the condition under which the call is not answered.
    conditions: Vec<Term>,
    witness: Term,
    /// Whether the witness needs the conditions, as a state does.
    is_conditional: bool,
}

impl Checker<'_> {
    pub(super) fn missing_cases(&mut self, op: OpId) -> Result<(), Halt> {
        let theory = self.reasoner.theory.clone();
        let (operator, axioms) = (theory.operator(op), theory.axioms_of(op));
        let declared = operator.ranks.iter().map(|rank| rank.span.as_ref()).find(|span| self.is_in_scope(*span));
        let Some(place) = declared.or_else(|| axioms.iter().find(|axiom| self.owns(axiom)).map(|axiom| span_of(axiom)))
        else {
            return Ok(());
        };
        let takes_state = operator.ranks[0].arguments.iter().any(|&sort| theory.is_hidden(sort));
        let actions = if takes_state { self.actions.clone() } else { Arc::default() };
        let Some(cases) = defining_cases(&theory, op, &actions).filter(|_| self.is_news(CODE, &[place])) else {
            return Ok(());
        };

        let mut gaps = Vec::new();
        for rank in theory.widest_ranks(op) {
            let mut taken = Vec::new();
            let arguments = rank.arguments.iter().enumerate().map(|(position, &sort)| {
                // The names that the equations use read best.
                let named = cases.iter().filter_map(|axiom| axiom.left.arguments().get(position)?.as_variable());
                match named.into_iter().find(|variable| variable.sort == sort) {
                    Some(variable) => fresh_variable(&variable.name, sort, &mut taken),
                    None => variable_of(theory.sorts(), sort, &mut taken),
                }
            });
            let call = build(theory.module(), op, arguments.collect::<Vec<_>>());
            self.gaps(&call, &cases, &actions, &mut gaps)?;
        }
        for (number, gap) in gaps.iter().enumerate().take(MOST_FINDINGS) {
            let mut finding = self.describe(op, gap, &actions);
            if has_successor_pattern(&theory, op) {
                finding = finding.help("`s N` matches no numeral; take `N:NzNat`, and write `p N` for its predecessor");
            }
            if number + 1 == MOST_FINDINGS && gaps.len() > MOST_FINDINGS {
                finding = finding.help("more cases of this operator are missing");
            } else if number + 1 == gaps.len() && !cases.is_empty() {
                finding = finding.help("if the operator is partial on purpose, label one of its equations `[partial]`");
            }
            self.report(finding, &[place]);
        }
        Ok(())
    }

    fn gaps(&mut self, call: &Term, axioms: &[Arc<Axiom>], actions: &[OpId], gaps: &mut Vec<Gap>) -> Result<(), Halt> {
        let theory = self.reasoner.theory.clone();
        let Some(always) = theory.truth(true) else { return Ok(()) };
        let is_flat = |part: &Term| part.op().is_some_and(|op| theory.operator(op).has_theory());
        let top = call.op().map(|op| &theory.operator(op).attributes);
        let is_modulo = top.is_some_and(|top| top.assoc || top.idem || top.identity.is_some())
            || axioms.iter().any(|axiom| axiom.left.arguments().iter().flat_map(Term::subterms).any(is_flat));
        if is_modulo {
            gaps.extend(self.sampled_gap(call, &always)?);
            return Ok(());
        }
        let budget = self.reasoner.budget().clone();
        let splitter = Splitter { theory: &theory, budget: &budget, actions, splits: true };
        let mut calls = vec![call.clone()];
        if let Some(state) = call.variables().into_iter().find(|own| axioms.is_empty() && theory.is_hidden(own.sort)) {
            let after = |action: Term| instantiate(theory.module(), call, &[(state, action)]);
            calls = splitter.split(call, state).into_iter().map(after).collect();
        }
        for case in calls.iter().flat_map(|call| splitter.cases(call, &always, axioms).unwrap_or_else(|first| first)) {
            if gaps.len() <= MOST_FINDINGS {
                gaps.extend(self.gap(case)?);
            }
        }
        Ok(())
    }

    /// Under `assoc` the cases cannot be listed, so small values are tried.
    fn sampled_gap(&mut self, call: &Term, always: &Term) -> Result<Option<Gap>, Halt> {
        let theory = self.reasoner.theory.clone();
        self.reasoner.witness(call, always, |reasoner, witness, _| {
            let instance = witness.apply(&theory, call);
            let Some(op) = call.op().filter(|&op| instance.op() == Some(op)) else { return Ok(None) };
            for axiom in theory.axioms_of(op).iter().filter(|axiom| axiom.is_executable) {
                let Some(applies) = theory.applicability(axiom, &instance) else { return Ok(None) };
                if reasoner.simplify(&applies)? != theory.truth(false) {
                    return Ok(None);
                }
            }
            let is_normal = reasoner.simplify(&instance)?.as_ref() == Some(&instance);
            Ok(is_normal.then(|| Gap {
                call: instance.clone(),
                conditions: Vec::new(),
                witness: instance,
                is_conditional: false,
            }))
        })
    }

    fn gap(&mut self, Case { call, mut guards, .. }: Case) -> Result<Option<Gap>, Halt> {
        let theory = self.reasoner.theory.clone();
        // Where an argument rewrites, as an action does whose precondition fails, the call never comes about.
        for part in call.arguments().iter().flat_map(Term::subterms) {
            let rewriters =
                part.op().map_or(&[][..], |op| theory.axioms_of(op)).iter().filter(|axiom| axiom.is_executable);
            guards.extend(rewriters.filter_map(|axiom| theory.applicability(axiom, part)));
        }
        guards.retain(|guard| theory.as_bool(guard) != Some(false));
        if guards.is_empty() {
            return Ok(Some(Gap { witness: call.clone(), call, conditions: Vec::new(), is_conditional: false }));
        }
        let Some(uncovered) = theory.any(guards.clone()).and_then(|covered| theory.not(&covered)) else {
            return Ok(None);
        };
        let found = self.reasoner.witness(&call, &uncovered, |_, witness, rest| {
            let is_clear = !rest.variables().into_iter().any(is_primed);
            Ok(is_clear.then(|| (witness.apply(&theory, &call), theory.as_bool(rest).is_none())))
        })?;
        let Some((witness, is_conditional)) = found else { return Ok(None) };

        const READABLE: usize = 40;
        let conditions = if uncovered.variables().into_iter().any(is_primed) {
            None
        } else if uncovered.size() <= READABLE {
            let negations = guards.iter().map(|guard| negation(&theory, guard)).collect::<Option<Vec<Term>>>();
            negations.map(|negations| {
                fewest(negations, |others, dropped| {
                    let implication = theory
                        .all(others.iter().cloned())
                        .and_then(|all| theory.any([theory.not(&all)?, dropped.clone()]));
                    implication.is_some_and(|implication| self.reasoner.oracle.shows(&implication, true))
                })
            })
        } else {
            self.one_reason(&uncovered)
        };
        Ok(Some(match conditions {
            Some(conditions) => {
                Gap { witness: if is_conditional { call.clone() } else { witness }, call, conditions, is_conditional }
            }
            None => Gap { call: witness.clone(), conditions: Vec::new(), witness, is_conditional: false },
        }))
    }

    /// A few atoms of a long condition, or their negations, that together make it true.
    fn one_reason(&mut self, condition: &Term) -> Option<Vec<Term>> {
        let theory = self.reasoner.theory.clone();
        let model = self.reasoner.oracle.model(condition).ok()??;
        let (mut atoms, mut pending) = (IndexSet::new(), vec![condition]);
        while let Some(part) = pending.pop() {
            if theory.builtin_at(part).is_some_and(Builtin::is_connective) {
                pending.extend(part.arguments().iter().rev());
            } else {
                atoms.insert(part);
            }
        }
        let truth = |(term, meaning): &(Term, Meaning)| match meaning {
            Meaning::Value(value) if atoms.contains(term) => Some((term.clone(), theory.as_bool(value)?)),
            _ => None,
        };
        let mut truths: Vec<(Term, bool)> = model.iter().filter_map(truth).collect();
        truths.sort_by_key(|(atom, _)| atom.size());
        let needed = fewest(truths, |others, _| {
            let known: FxHashMap<&Term, bool> = others.iter().map(|(atom, value)| (atom, *value)).collect();
            truth_of(&theory, condition, &known) == Some(true)
        });
        needed.into_iter().map(|(atom, value)| if value { Some(atom) } else { negation(&theory, &atom) }).collect()
    }

    fn describe(&self, op: OpId, gap: &Gap, actions: &[OpId]) -> Diagnostic {
        let theory = &self.reasoner.theory;
        let (operator, witness) = (theory.operator(op), self.show(&gap.witness));
        let is_loose = |term: &Term| {
            theory.builtin_at(term).is_some_and(|builtin| {
                builtin == Builtin::HasSort
                    || builtin.is_connective() && !matches!(builtin, Builtin::Not | Builtin::And)
            })
        };
        let conjunct = |term: &Term| if is_loose(term) { format!("({})", self.show(term)) } else { self.show(term) };
        let condition = gap.conditions.iter().map(conjunct).collect::<Vec<_>>().join(" and ");
        let action = gap.call.arguments().iter().find_map(|state| state.op().filter(|op| actions.contains(op)));
        let name = operator.name();
        let message = match action.filter(|_| gap.conditions.is_empty()) {
            Some(action) => {
                format!(
                    "the observer `{name}` has no equation for the action `{}`: `{witness}`",
                    theory.operator(action).name()
                )
            }
            None if gap.is_conditional => format!("no equation of `{name}` applies to `{witness}` when `{condition}`"),
            None => format!("no equation of `{name}` applies to `{witness}`"),
        };
        let is_behavioural =
            theory.axioms_of(op).iter().any(|axiom| axiom.rule.as_ref().is_some_and(|rule| rule.behavioural));
        let (b, left) = (
            if is_behavioural { "b" } else { "" },
            print(theory.signature(), &presentable(theory.signature(), &gap.call)),
        );
        Diagnostic::warning(CODE, message).help(match condition.is_empty() {
            true => format!("add `{b}eq {left} = ... .`"),
            false => format!("add `{b}ceq {left} = ... if {condition} .`"),
        })
    }
}

/// Drops, from the last to the first, each item that the others make needless.
fn fewest<T>(mut items: Vec<T>, mut is_needless: impl FnMut(&[T], &T) -> bool) -> Vec<T> {
    for position in (0..items.len()).rev() {
        let item = items.remove(position);
        if items.is_empty() || !is_needless(&items, &item) {
            items.insert(position, item);
        }
    }
    items
}

/// The value of a condition, if the known atoms settle it through `and`, `or` and `not`.
fn truth_of(theory: &Theory, condition: &Term, known: &FxHashMap<&Term, bool>) -> Option<bool> {
    let mut parts = condition.arguments().iter().map(|part| with_stack(|| truth_of(theory, part, known)));
    match theory.builtin_at(condition) {
        Some(Builtin::Not) => parts.next()?.map(|value| !value),
        Some(connective) if let Some(absorbing) = connective.absorbing() => {
            let mut result = Some(!absorbing);
            for part in parts {
                if part == Some(absorbing) {
                    return part;
                }
                result = result.and(part);
            }
            result
        }
        _ => known.get(condition).copied(),
    }
}

/// The operators that make a state from a state, but for those that equations turn into others.
pub(super) fn actions(theory: &Theory) -> Arc<[OpId]> {
    let observed = theory.axioms().iter().flat_map(|axiom| axiom.left.arguments()).filter_map(Term::op);
    let observed: IndexSet<OpId> = observed.collect();
    let acts = |rank: &Rank| {
        let sorts = theory.sorts();
        let takes_state = rank.arguments.iter().any(|&sort| sorts.kind(sort) == sorts.kind(rank.result));
        theory.is_hidden(rank.result) && (takes_state || rank.constructor)
    };
    let acting = theory.signature().operators().filter(|(_, operator)| operator.ranks.iter().any(acts));
    acting.map(|(op, _)| op).filter(|op| theory.axioms_of(*op).is_empty() || observed.contains(op)).collect()
}

/// The equations that define an operator by cases, if it is meant to be defined everywhere.
fn defining_cases(theory: &Theory, op: OpId, actions: &[OpId]) -> Option<Vec<Arc<Axiom>>> {
    let (operator, axioms) = (theory.operator(op), theory.axioms_of(op));
    let is_partial =
        |axiom: &Arc<Axiom>| axiom.rule.iter().any(|rule| rule.labels.iter().any(|label| *label == "partial"));
    let is_exempt = theory.builtin(op).is_some() || theory.is_constructor(op) || actions.contains(&op);
    if is_exempt || operator.ranks.iter().any(|rank| rank.result.is_error()) || axioms.iter().any(is_partial) {
        return None;
    } else if axioms.is_empty() {
        // An observer without any equation is a gap only where others have theirs.
        let is_observed = |axiom: &Arc<Axiom>| {
            axiom.left.arguments().iter().any(|state| state.op().is_some_and(|op| actions.contains(&op)))
        };
        return (operator.attributes.behavioural && theory.axioms().iter().any(is_observed)).then(Vec::new);
    }
    // A sort without constructors has laws, not cases.
    let is_loose = |sort| !theory.is_hidden(sort) && theory.loose_sorts(sort).any(|loose| loose == sort);
    let is_case = |part: &Term| part.op().is_none_or(|op| theory.is_constructor(op) || theory.is_hidden(part.sort()));
    let parts = || axioms.iter().flat_map(|axiom| axiom.left.arguments()).flat_map(Term::subterms);
    let is_abstract = operator.arity() > 0 && operator.ranks[0].arguments.iter().all(|&sort| is_loose(sort));
    let has_guards =
        axioms.iter().all(|axiom| axiom.is_executable) && axioms.iter().any(|axiom| !axiom.conditions.is_empty());
    // An equation for `s N` is meant as a case, but answers no call on a numeral.
    let is_computed = |part: &Term| {
        theory.builtin_at(part).is_some_and(|builtin| builtin != Builtin::Arithmetic(Arithmetic::Successor))
    };
    let is_law = |part: &Term| !is_case(part) && (is_loose(part.sort()) || !part.is_ground() && is_computed(part));
    if parts().any(is_law) || is_abstract && !has_guards {
        return None;
    }
    let is_defining = |axiom: &&Arc<Axiom>| {
        axiom.is_executable
            && !theory.is_permutative(axiom)
            && axiom.left.arguments().iter().flat_map(Term::subterms).all(is_case)
    };
    let cases: Vec<Arc<Axiom>> = axioms.iter().filter(is_defining).cloned().collect();
    (!cases.is_empty() || has_successor_pattern(theory, op)).then_some(cases)
}

fn has_successor_pattern(theory: &Theory, op: OpId) -> bool {
    let mut patterns = theory.cases_of(op).flat_map(|case| case.patterns());
    patterns.any(|part| theory.builtin_at(part) == Some(Builtin::Arithmetic(Arithmetic::Successor)))
}

/// The opposite of a condition, as a person would write it.
fn negation(theory: &Theory, condition: &Term) -> Option<Term> {
    use Arithmetic::{AtLeast, AtMost, Greater, Less};
    let opposite = match theory.builtin_at(condition) {
        Some(Builtin::Not) => return condition.arguments().first().cloned(),
        Some(Builtin::Equal) => Builtin::Unequal,
        Some(Builtin::Unequal) => Builtin::Equal,
        Some(Builtin::Arithmetic(Less)) => Builtin::Arithmetic(AtLeast),
        Some(Builtin::Arithmetic(AtLeast)) => Builtin::Arithmetic(Less),
        Some(Builtin::Arithmetic(Greater)) => Builtin::Arithmetic(AtMost),
        Some(Builtin::Arithmetic(AtMost)) => Builtin::Arithmetic(Greater),
        _ => return theory.not(condition),
    };
    let flipped = theory.apply(opposite, condition.arguments().iter().cloned());
    flipped.filter(|flipped| !flipped.sort().is_error()).or_else(|| theory.not(condition))
}
