//! Splitting a call into cases by constructors, until only guards tell the equations apart.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::logic::canonical::{Bindings, build, instantiate, lookup};
use crate::logic::{Axiom, Index, Theory, fresh_variable, variable_of};
use crate::rewrite::Budget;
use crate::signature::{OpId, SortId};
use crate::term::{Term, Variable};

const MOST_CASES: usize = 20_000;

/// A call that no equation covers unconditionally.
pub struct Case {
    pub call: Term,
    /// What is given about the call's variables.
    pub given: Term,
    /// For each equation that may apply, when it does.
    pub guards: Vec<Term>,
}

enum Fit {
    Never,
    /// It depends on which constructor the variable is.
    Blocked(Variable),
    When(Term),
}

pub struct Splitter<'t> {
    pub theory: &'t Theory,
    pub budget: &'t Budget,
    /// What states are split into.
    pub actions: &'t [OpId],
    /// Whether variables are split at all.
    pub splits: bool,
}

impl Splitter<'_> {
    /// The instances of `call` that no axiom covers outright. If there are too many, or no time, the error has the first.
    pub fn cases(&self, call: &Term, given: &Term, axioms: &[Arc<Axiom>]) -> Result<Vec<Case>, Vec<Case>> {
        let mut cases = Vec::new();
        if self.list(call, given, axioms, &mut cases).is_some() { Ok(cases) } else { Err(cases) }
    }

    fn list(&self, call: &Term, given: &Term, axioms: &[Arc<Axiom>], cases: &mut Vec<Case>) -> Option<()> {
        let mut pending = vec![(call.clone(), given.clone(), axioms.iter().collect::<Vec<_>>())];
        let (mut room, mut has_shapes) = (MOST_CASES, FxHashMap::default());
        while let Some((call, given, axioms)) = pending.pop() {
            // A large case counts as several.
            room = room.checked_sub(1 + call.size() / 32)?;
            let (mut guards, mut live, mut blocked) = (Vec::new(), Vec::new(), None);
            for axiom in axioms {
                self.budget.spend(20).ok()?;
                let turned = call.op().is_some_and(|op| self.theory.operator(op).attributes.comm);
                let mut fit = |turned| self.fit(axiom, &call, turned, &mut has_shapes);
                let fits = [fit(false)?, if turned { fit(true)? } else { Fit::Never }];
                live.extend(fits.iter().any(|fit| !matches!(fit, Fit::Never)).then_some(axiom));
                for fit in fits {
                    match fit {
                        Fit::Never => {}
                        Fit::Blocked(variable) => blocked = blocked.or(Some(variable)),
                        Fit::When(guard) => guards.push(guard),
                    }
                }
            }
            match blocked {
                _ if guards.iter().any(|guard| self.theory.as_bool(guard) == Some(true)) => {}
                None => cases.push(Case { call, given, guards }),
                Some(variable) => {
                    let index = Index::new(self.theory, &live);
                    pending.extend(self.split(&call, variable).into_iter().rev().map(|shape| {
                        let [call, given] = [&call, &given]
                            .map(|term| instantiate(self.theory.module(), term, &[(variable, shape.clone())]));
                        let axioms = index.candidates(&call);
                        (call, given, axioms)
                    }));
                }
            }
        }
        Some(())
    }

    /// The shapes that a variable of the call can have.
    pub fn split(&self, call: &Term, variable: Variable) -> Vec<Term> {
        let (theory, sorts, sort) = (self.theory, self.theory.sorts(), variable.sort);
        let mut others = call.variables();
        others.retain(|other| *other != variable);
        let applied = |op: OpId, arguments: &[SortId]| {
            let mut taken = others.clone();
            build(theory.module(), op, arguments.iter().map(|&sort| variable_of(sorts, sort, &mut taken)))
        };
        if !self.splits || theory.numbers.contains(sorts, sort) || theory.is_literal_sort(sort) {
            return Vec::new();
        } else if theory.is_hidden(sort) {
            let ranks =
                self.actions.iter().flat_map(|&op| theory.operator(op).ranks.iter().map(move |rank| (op, rank)));
            return ranks
                .filter(|(_, rank)| sorts.leq(rank.result, sort))
                .map(|(op, rank)| applied(op, &rank.arguments))
                .collect();
        }
        let below: Vec<SortId> = sorts.declared().filter(|&lower| lower != sort && sorts.leq(lower, sort)).collect();
        let greatest =
            below.iter().filter(|&&lower| below.iter().all(|&other| other == lower || !sorts.leq(lower, other)));
        let own = theory.constructors(sort).filter(|(_, rank)| rank.result == sort);
        let narrowed = greatest.map(|&lower| fresh_variable(&variable.name, lower, &mut others.clone()));
        own.map(|(op, rank)| applied(*op, &rank.arguments)).chain(narrowed).collect()
    }

    /// `has_shapes` remembers which sorts can be split.
    fn fit(&self, axiom: &Axiom, call: &Term, turned: bool, has_shapes: &mut FxHashMap<SortId, bool>) -> Option<Fit> {
        let (theory, sorts) = (self.theory, self.theory.sorts());
        let mut patterns: Vec<&Term> = axiom.left.arguments().iter().collect();
        if turned {
            patterns.reverse();
        }
        let mut pairs: Vec<(&Term, &Term)> = patterns.into_iter().zip(call.arguments()).rev().collect();
        let (mut bindings, mut tests, mut blocked) = (Bindings::new(), Vec::new(), None);
        while let Some((pattern, subject)) = pairs.pop() {
            let mut splittable = || {
                subject.as_variable().filter(|&variable| {
                    *has_shapes.entry(variable.sort).or_insert_with(|| !self.split(subject, variable).is_empty())
                })
            };
            match (pattern.as_variable(), subject.as_variable()) {
                (Some(variable), _) => {
                    if !sorts.leq(subject.sort(), variable.sort) {
                        if !theory.may_have_sort(subject, variable.sort) {
                            return Some(Fit::Never);
                        }
                        blocked = blocked.or_else(splittable);
                        tests.push(theory.has_sort(subject, variable.sort)?);
                    }
                    match lookup(&bindings, variable) {
                        Some(bound) => tests.push(theory.equals(bound, subject)?),
                        None => bindings.push((variable, subject.clone())),
                    }
                }
                (None, Some(variable)) if !theory.may_have_sort(pattern, variable.sort) => return Some(Fit::Never),
                (None, Some(_)) => match splittable() {
                    Some(variable) => blocked = blocked.or(Some(variable)),
                    None if pattern.is_ground() => tests.push(theory.equals(subject, pattern)?),
                    None => return Some(Fit::Never),
                },
                (None, None)
                    if pattern.head() == subject.head() && pattern.arguments().len() == subject.arguments().len() =>
                {
                    pairs.extend(pattern.arguments().iter().zip(subject.arguments()).rev());
                }
                (None, None) => return Some(Fit::Never),
            }
        }
        Some(match (blocked, theory.guard_of(axiom, &mut bindings)) {
            (Some(variable), _) => Fit::Blocked(variable),
            (None, Some(guard)) => Fit::When(theory.all(tests.into_iter().chain([guard]))?),
            (None, None) => Fit::When(theory.applicability(axiom, call)?),
        })
    }
}
