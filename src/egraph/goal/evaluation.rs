//! What follows from the meaning of constructors and built-in operators.

use egg::{Id, Language};

use super::GoalGraph;
use super::survey::Standing;
use crate::egraph::equalities::Inferred;
use crate::logic::kernel::Kernel;
use crate::logic::{Axiom, Derivation, How};

impl GoalGraph {
    /// Each node of an active class that `is_wanted` accepts, with the normal form of the class if that is a value's.
    fn beside_values(&mut self, is_wanted: impl Fn(&Self, &super::Node) -> bool) -> Vec<[Id; 2]> {
        let mut pairs = Vec::new();
        for (class, node) in self.active_nodes(|node| is_wanted(self, node)) {
            let value = self.chosen(class).filter(|own| **own != node && self.standing(own) == Standing::Built);
            if value.is_some() {
                pairs.push([self.spelt_out(&node), self.normal(class)]);
            }
        }
        // After a union, a node over normal forms joins its class only with the next rebuild.
        pairs.retain(|&[a, b]| self.graph.class(a) == self.graph.class(b));
        pairs
    }

    /// Two members of one class that cannot be equal.
    pub(super) fn clash(&mut self) -> Option<[Id; 2]> {
        let pairs = self.beside_values(|goal, node| goal.standing(node) == Standing::Built);
        pairs.into_iter().find(|&[a, b]| self.theory.are_apart(self.graph.term(a), self.graph.term(b)))
    }

    /// Equal terms of a free constructor have equal parts, and a true conjunction has true ones. Says if that was news.
    pub(super) fn take_apart(&mut self) -> bool {
        let has_parts = |goal: &Self, node: &super::Node| match goal.standing(node) {
            Standing::Built => !node.is_leaf(),
            Standing::Stuck => goal.builtin_of(node).is_some_and(|own| own.is_connective() || own.is_equality()),
            _ => false,
        };
        let mut has_news = false;
        for whole in self.beside_values(has_parts) {
            let [left, right] = whole.map(|id| self.graph.term(id).clone());
            for part in self.theory.unpacked(&Axiom::new(left, right, Vec::new(), Vec::new())).unwrap_or_default() {
                let [from, to] = part.each_ref().map(|side| self.graph.add(side, &[]));
                has_news |= self.graph.unite_by(from, to, Inferred::PartOf(whole));
            }
        }
        has_news
    }

    /// Makes the steps of built-in operators, and says if any was news.
    pub(super) fn evaluate(&mut self, kernel: &mut Kernel) -> bool {
        let mut has_news = false;
        for (_, node) in self.active_nodes(|node| !node.is_leaf() && self.builtin_of(node).is_some()) {
            let call = self.spelt_out(&node);
            if !self.evaluated.insert(call) {
                continue;
            }
            let term = self.graph.term(call).clone();
            let Some(result) = kernel.evaluate(&term) else {
                // Congruence may have made a node one with its own result.
                has_news |= self.reduced.remove(&node);
                continue;
            };
            let value = self.graph.add(&result, &[]);
            self.graph.unite(call, value, Some(Derivation::new(&term, &result, How::Builtin)));
            self.reduced.insert(node);
            has_news = true;
        }
        has_news
    }
}
