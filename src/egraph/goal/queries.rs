//! What a search that chooses its own instances asks of a simplified graph.

use std::sync::Arc;

use super::GoalGraph;
use super::instances::{Members, Waits};
use crate::logic::Axiom;
use crate::term::{Term, Variable};

impl GoalGraph {
    /// Adds an instance of a hypothesis, with a term for each of its variables.
    pub fn add_instance(&mut self, hypothesis: &Arc<Axiom>, values: &[Term]) {
        let members: Members = values.iter().map(|value| self.graph.add(value, &[])).collect();
        self.apply(hypothesis, &members, None, Waits::No);
    }

    /// The normal form of each class that matters.
    pub fn normal_forms(&self) -> impl Iterator<Item = &Term> {
        self.survey.active.iter().map(|&class| self.graph.term(self.normal(class)))
    }

    /// The normal form of a variable that a case may have merged or split.
    pub fn normal_form(&mut self, leaf: &Term) -> Term {
        let id = self.graph.add(leaf, &[]);
        self.graph.term(self.normal(id)).clone()
    }

    /// For each place where a pattern matches, the normal forms that its variables stand for.
    pub fn matches(&self, pattern: &Term, variables: &[Variable]) -> Vec<Vec<Option<Term>>> {
        self.tries.set(0);
        let found = self.matches_anywhere(pattern, variables, vec![smallvec::smallvec![None; variables.len()]]);
        let normal = |class: Option<_>| class.map(|class| self.graph.term(self.normal(class)).clone());
        found.into_iter().map(|way| way.into_iter().map(normal).collect()).collect()
    }
}
