//! The readings that a chart has found, with those of equal cost packed together.

use std::cmp::Ordering;
use std::ops::Range;

use smallvec::SmallVec;

use super::form::{Form, Outline};
use crate::signature::{SortId, SortOrder};

pub(super) type NodeId = u32;
/// A list of arguments, the last first.
pub(super) type Arguments = u32;
pub(super) const NO_ARGUMENTS: Arguments = u32::MAX;

/// One way to read a stretch of tokens.
#[derive(Clone, Copy)]
pub(super) enum Derivation<'a> {
    /// An index into the tokens' leaves.
    Leaf(u32),
    Apply(Form<'a>, Arguments),
}

/// The cheapest derivations of one thing. Of several, the two that nest furthest left and right are kept.
#[derive(Clone, Copy)]
pub(super) struct Choice<T> {
    pub leftmost: T,
    pub rightmost: Option<T>,
    pub cost: u32,
}

impl<T: Copy> Choice<T> {
    pub fn only(derivation: T, cost: u32) -> Self {
        Self { leftmost: derivation, rightmost: None, cost }
    }

    pub fn map<U>(self, mut change: impl FnMut(T) -> U) -> Choice<U> {
        Choice { leftmost: change(self.leftmost), rightmost: self.rightmost.map(change), cost: self.cost }
    }
}

/// A term of one sort and outline over one stretch of tokens.
pub(super) struct Node<'a> {
    pub start: u32,
    pub end: u32,
    pub sort: SortId,
    pub outline: Outline,
    pub choice: Choice<Derivation<'a>>,
}

#[derive(Default)]
pub(super) struct Forest<'a> {
    pub nodes: Vec<Node<'a>>,
    pub links: Vec<(NodeId, Arguments)>,
}

impl<'a> Forest<'a> {
    pub fn node(&self, node: NodeId) -> &Node<'a> {
        &self.nodes[node as usize]
    }

    pub fn tokens(&self, node: NodeId) -> Range<usize> {
        self.node(node).start as usize..self.node(node).end as usize
    }

    pub fn append(&mut self, arguments: Arguments, last: NodeId) -> Arguments {
        self.links.push((last, arguments));
        self.links.len() as u32 - 1
    }

    pub fn arguments(&self, mut arguments: Arguments) -> SmallVec<[NodeId; 8]> {
        let mut nodes = SmallVec::new();
        while let Some(&(node, earlier)) = self.links.get(arguments as usize) {
            nodes.push(node);
            arguments = earlier;
        }
        nodes.reverse();
        nodes
    }

    /// Keeps the better of two choices, or both if neither is.
    pub fn merge<T: Copy>(
        &self,
        order: &SortOrder,
        old: Choice<T>,
        new: Choice<T>,
        view: impl Fn(T) -> Derivation<'a>,
    ) -> Choice<T> {
        match new.cost.cmp(&old.cost).then_with(|| self.by_sorts(order, view(new.leftmost), view(old.leftmost))) {
            Ordering::Less => new,
            Ordering::Greater => old,
            Ordering::Equal => {
                let further_left = |a: T, b: T| self.by_nesting(view(a), view(b)).is_lt();
                let (old_right, new_right) =
                    (old.rightmost.unwrap_or(old.leftmost), new.rightmost.unwrap_or(new.leftmost));
                Choice {
                    leftmost: if further_left(new.leftmost, old.leftmost) { new.leftmost } else { old.leftmost },
                    rightmost: Some(if further_left(new_right, old_right) { old_right } else { new_right }),
                    cost: old.cost,
                }
            }
        }
    }

    /// Of two applications of one operator to the same stretches, the one with lower argument sorts is less.
    fn by_sorts(&self, order: &SortOrder, a: Derivation, b: Derivation) -> Ordering {
        let (Derivation::Apply(form_a, a), Derivation::Apply(form_b, b)) = (a, b) else { return Ordering::Equal };
        if form_a.op() != form_b.op() {
            return Ordering::Equal;
        }
        let (a, b) = (self.arguments(a), self.arguments(b));
        let below = |low: &[NodeId], high: &[NodeId]| {
            let mut pairs = low.iter().zip(high).map(|(&low, &high)| (self.node(low), self.node(high)));
            pairs.all(|(low, high)| low.end == high.end && order.leq(low.sort, high.sort))
        };
        below(&b, &a).cmp(&below(&a, &b))
    }

    /// The order in which CafeOBJ lists readings: longer first arguments first, and constants before variables.
    fn by_nesting(&self, mut a: Derivation<'a>, mut b: Derivation<'a>) -> Ordering {
        let mut reversed = false;
        let order = loop {
            let (form, of_a, of_b) = match (a, b) {
                (Derivation::Leaf(a), Derivation::Leaf(b)) => break a.cmp(&b),
                (Derivation::Leaf(_), _) => break Ordering::Greater,
                (_, Derivation::Leaf(_)) => break Ordering::Less,
                (Derivation::Apply(a, _), Derivation::Apply(b, _)) if a.outline.open_left != b.outline.open_left => {
                    break b.outline.open_left.cmp(&a.outline.open_left);
                }
                (Derivation::Apply(form, a), Derivation::Apply(_, b)) => (form, self.arguments(a), self.arguments(b)),
            };
            let end = |node: &NodeId| self.node(*node).end;
            let order = of_b.iter().map(end).cmp(of_a.iter().map(end));
            let differing = of_a.iter().zip(&of_b).zip(form.holes()).find(|((a, b), _)| a != b);
            let Some(((&inner_a, &inner_b), dot)) = differing.filter(|_| order.is_eq()) else { break order };
            reversed ^= reverses_readings(form, dot);
            (a, b) = (self.node(inner_a).choice.leftmost, self.node(inner_b).choice.leftmost);
        };
        if reversed { order.reverse() } else { order }
    }
}

/// Whether CafeOBJ lists the readings of the argument at `dot` backwards: it turns its list at every symbol.
pub(super) fn reverses_readings(form: Form, dot: usize) -> bool {
    dot > 0 && (form.symbols().count() - dot) % 2 == 1
}
