//! The part of a module that some terms depend on.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Axiom, Builtin, Theory};
use crate::module::RuleKind;
use crate::signature::{OpId, SortId};
use crate::term::Term;

/// Operators, with all those in their equations.
#[derive(Clone, Default)]
pub struct Reach(IndexSet<OpId, FxBuildHasher>);

impl Reach {
    pub fn operators(&self) -> impl Iterator<Item = OpId> + Clone {
        self.0.iter().copied()
    }

    pub fn contains(&self, op: OpId) -> bool {
        self.0.contains(&op)
    }

    /// The equations that the machine may run.
    pub fn axioms<'a>(&'a self, theory: &'a Theory) -> impl Iterator<Item = &'a Arc<Axiom>> {
        self.operators().flat_map(|op| theory.axioms_of(op)).filter(|axiom| axiom.is_executable)
    }

    fn add<'a>(&mut self, terms: impl IntoIterator<Item = &'a Term>) {
        self.0.extend(terms.into_iter().flat_map(Term::subterms).filter_map(Term::op));
    }

    /// Adds what the operators from a position on lead to.
    fn close(&mut self, theory: &Theory, mut next: usize) {
        while let Some(&op) = self.0.get_index(next) {
            next += 1;
            self.add(theory.axioms_of(op).iter().flat_map(|axiom| axiom.terms()).chain(theory.module().identity(op)));
            if theory.builtin(op) == Some(Builtin::Search) {
                let transitions = theory.module().all_rules().filter(|rule| rule.kind == RuleKind::Transition);
                self.add(transitions.flat_map(|rule| rule.terms()));
            }
        }
    }
}

impl Theory {
    /// The operators that a reduction of the terms may meet.
    pub fn reach<'a>(&self, terms: impl IntoIterator<Item = &'a Term>) -> Reach {
        let mut reach = Reach::default();
        reach.add(terms);
        reach.close(self, 0);
        reach
    }

    pub fn whole(&self) -> Reach {
        Reach(self.signature().operators().map(|(op, _)| op).collect())
    }

    /// The operators that a proof about the terms may meet: those of the laws too, and what builds and observes values.
    pub fn wide_reach<'a>(&'a self, terms: impl IntoIterator<Item = &'a Term>) -> Reach {
        let terms: Vec<&Term> = terms.into_iter().chain(self.laws().flat_map(|law| law.terms())).collect();
        let (mut reach, sorts) = (self.reach(terms.iter().copied()), self.sorts());
        let mut kinds: FxHashSet<SortId> =
            terms.iter().flat_map(|term| term.subterms()).map(|part| sorts.kind(part.sort())).collect();
        let unmarked: FxHashSet<SortId> = sorts.declared().filter(|&sort| self.is_unmarked(sort)).collect();
        loop {
            let ranks = reach.operators().map(|op| &self.operator(op).ranks[0]);
            kinds.extend(
                ranks.flat_map(|rank| rank.arguments.iter().chain([&rank.result])).map(|&sort| sorts.kind(sort)),
            );
            let before = reach.0.len();
            for (op, operator) in self.signature().operators() {
                let is_met = |sort: SortId| kinds.contains(&sorts.kind(sort));
                let is_state = |sort: SortId| is_met(sort) && self.is_hidden(sort);
                let is_needed = operator.ranks.iter().any(|rank| {
                    is_met(rank.result)
                        && (self.generates(op) || operator.has_theory() || unmarked.contains(&rank.result))
                        || is_state(rank.result)
                        || operator.attributes.behavioural && rank.arguments.iter().any(|&sort| is_state(sort))
                });
                reach.0.extend(is_needed.then_some(op));
            }
            if reach.0.len() == before {
                return reach;
            }
            reach.close(self, before);
        }
    }
}
