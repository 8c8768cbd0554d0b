//! Turning one derivation of a forest into a term.

use super::chart::cost;
use super::forest::{Derivation, Forest, NodeId, reverses_readings};
use super::form::{Form, Shape};
use super::tokens::Tokens;
use crate::signature::{OpId, Signature, SortId};
use crate::term::Term;

/// The outcome of a successful chart.
pub(super) struct Readings<'a, 't> {
    pub signature: &'a Signature,
    pub tokens: &'t Tokens<'a>,
    pub forest: Forest<'a>,
    pub root: NodeId,
}

pub(super) struct Reading {
    pub term: Term,
    /// The first node met that has more than one derivation.
    pub ambiguity: Option<NodeId>,
    /// A node such as `10 - 3 - 2`, which does not nest as it does at school.
    pub surprise: Option<NodeId>,
}

enum Task {
    /// Reads a node, as an argument of `parent`, by its rightmost derivation if `reversed`.
    Read { node: NodeId, parent: Option<OpId>, reversed: bool },
    /// Applies an operator to the terms from this index on.
    Apply(OpId, usize),
}

impl<'a> Readings<'a, '_> {
    pub fn cost(&self) -> u32 {
        self.forest.node(self.root).choice.cost
    }

    pub fn is_well_sorted(&self) -> bool {
        self.cost() < cost::ERROR_SORT
    }

    /// The sort of the whole term, and that of a rival reading if it differs.
    pub fn sorts(&self) -> (SortId, Option<SortId>) {
        let [first, last] = [false, true].map(|reversed| match self.derivation(self.root, reversed) {
            Derivation::Apply(_, whole) => self.forest.node(self.forest.arguments(whole)[0]).sort,
            Derivation::Leaf(leaf) => self.tokens.leaves[leaf as usize].sort(),
        });
        (first, (first != last).then_some(last))
    }

    /// The reading that CafeOBJ takes for a side of an equation. It turns its list once more if all have the same top.
    pub fn chosen(&self) -> Reading {
        self.read(self.root, self.top(false) == self.top(true))
    }

    pub fn derivation(&self, node: NodeId, reversed: bool) -> Derivation<'a> {
        let choice = &self.forest.node(node).choice;
        choice.rightmost.filter(|_| reversed).unwrap_or(choice.leftmost)
    }

    fn top(&self, reversed: bool) -> Option<OpId> {
        let mut node = self.root;
        loop {
            match self.derivation(node, reversed) {
                Derivation::Apply(Form { operator: None, .. }, inside) => node = self.forest.arguments(inside)[0],
                Derivation::Apply(form, _) => return form.op(),
                Derivation::Leaf(_) => return None,
            }
        }
    }

    /// The term of a node, with the nestings of each associative operator made flat.
    pub fn read(&self, node: NodeId, reversed: bool) -> Reading {
        let (mut ambiguity, mut surprise) = (None, None);
        let mut terms: Vec<Term> = Vec::new();
        let mut tasks = Vec::with_capacity(16);
        tasks.push(Task::Read { node, parent: None, reversed });
        while let Some(task) = tasks.pop() {
            let (node, parent, reversed) = match task {
                Task::Read { node, parent, reversed } => (node, parent, reversed),
                Task::Apply(op, first) => {
                    let term = Term::apply(self.signature, op, terms.drain(first..));
                    terms.push(term);
                    continue;
                }
            };
            let choice = &self.forest.node(node).choice;
            ambiguity = ambiguity.or(choice.rightmost.map(|_| node));
            let (form, arguments) = match self.derivation(node, reversed) {
                Derivation::Apply(form, arguments) => (form, self.forest.arguments(arguments)),
                Derivation::Leaf(leaf) => {
                    terms.push(self.tokens.leaves[leaf as usize].clone());
                    continue;
                }
            };
            if let Some((op, operator)) = form.operator
                && !(operator.attributes.assoc && parent == Some(op) && arguments.len() == 2)
            {
                tasks.push(Task::Apply(op, terms.len()));
            }
            if surprise.is_none() && self.nests_surprisingly(form, &arguments) {
                surprise = Some(node);
            }
            let (first, parent) = (tasks.len(), form.op().or(parent));
            tasks.extend(arguments.iter().zip(form.holes()).map(|(&node, dot)| Task::Read {
                node,
                parent,
                reversed: reversed ^ (form.shape == Shape::Mixfix && reverses_readings(form, dot)),
            }));
            tasks[first..].reverse();
        }
        Reading { term: terms.swap_remove(0), ambiguity, surprise }
    }

    /// Whether a built-in subtraction or division has, without parentheses, an operator of its own level on its right.
    fn nests_surprisingly(&self, form: Form, arguments: &[NodeId]) -> bool {
        let (Some((_, operator)), Shape::Mixfix, &[_, right]) = (form.operator, form.shape, arguments) else {
            return false;
        };
        operator.attributes.host.is_some()
            && self.forest.node(right).outline == form.outline
            && matches!(operator.words[1].as_str(), "-" | "/" | "quo" | "rem")
    }
}
