//! Formulas of 2CTLN, each stored once. A formula is a number, and negation flips its lowest bit.

use std::ops::Not;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

/// A nominal: NULL, or the cell of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Place(pub usize);

impl Place {
    pub const NULL: Self = Self(0);

    pub fn of_variable(variable: usize) -> Self {
        Self(variable + 1)
    }

    pub fn variable(self) -> Option<usize> {
        self.0.checked_sub(1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Modality {
    pub field: usize,
    pub backward: bool,
}

impl Modality {
    pub fn forward(field: usize) -> Self {
        Self { field, backward: false }
    }

    pub fn backward(field: usize) -> Self {
        Self { field, backward: true }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Formula(pub u32);

impl Formula {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn truth(value: bool) -> Self {
        Self::TRUE.negated_if(!value)
    }

    pub fn is_constant(self) -> bool {
        self.positive() == Self::TRUE
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn positive(self) -> Self {
        Self(self.0 & !1)
    }

    pub fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }

    fn index(self) -> usize {
        (self.0 >> 1) as usize
    }
}

impl Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        self.negated_if(true)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    True,
    Cell(Place),
    Value(usize),
    And(Formula, Formula),
    At(Place, Formula),
    Next(Modality, Formula),
    Until(Modality, Formula, Formula),
    Release(Modality, Formula, Formula),
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = Formula> {
        let operands = match self {
            Self::True | Self::Cell(_) | Self::Value(_) => [None, None],
            Self::At(_, operand) | Self::Next(_, operand) => [Some(operand), None],
            Self::And(a, b) | Self::Until(_, a, b) | Self::Release(_, a, b) => [Some(a), Some(b)],
        };
        operands.into_iter().flatten()
    }

    pub fn modality(self) -> Option<Modality> {
        match self {
            Self::Next(modality, _) | Self::Until(modality, ..) | Self::Release(modality, ..) => Some(modality),
            _ => None,
        }
    }
}

pub struct Formulas {
    nodes: IndexSet<Node, FxBuildHasher>,
    closed: Vec<bool>,
}

impl Default for Formulas {
    fn default() -> Self {
        Self { nodes: [Node::True].into_iter().collect(), closed: vec![true] }
    }
}

impl Formulas {
    /// The top of a formula, without its negation.
    pub fn node(&self, formula: Formula) -> Node {
        self.nodes[formula.index()]
    }

    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    pub fn contains(&self, formula: Formula) -> bool {
        formula.index() < self.nodes.len()
    }

    /// Whether a formula is about the whole heap, and so the same at every cell.
    pub fn is_closed(&self, formula: Formula) -> bool {
        self.closed[formula.index()]
    }

    /// Stores a node. Constants and the order of operands are settled here, so that equal things share a number.
    pub fn add(&mut self, node: Node) -> Formula {
        let node = match node {
            Node::And(a, b) if a > b => return self.add(Node::And(b, a)),
            Node::And(a, b) if a == Formula::FALSE || a == !b => return Formula::FALSE,
            Node::And(a, b) if a == Formula::TRUE || a == b => return b,
            Node::At(_, body) if self.is_closed(body) => return body,
            Node::At(place, body) if body.is_negated() => return !self.add(Node::At(place, !body)),
            Node::At(place, body) => match self.node(body) {
                Node::Cell(other) if other == place => return Formula::TRUE,
                Node::Cell(other) if other > place => Node::At(other, self.add(Node::Cell(place))),
                _ => node,
            },
            _ => node,
        };
        let (index, is_new) = self.nodes.insert_full(node);
        if is_new {
            self.closed.push(match node {
                Node::And(a, b) => self.is_closed(a) && self.is_closed(b),
                _ => matches!(node, Node::At(..)),
            });
        }
        Formula(2 * index as u32)
    }

    pub fn cell(&mut self, place: Place) -> Formula {
        self.add(Node::Cell(place))
    }

    pub fn at(&mut self, place: Place, body: Formula) -> Formula {
        self.add(Node::At(place, body))
    }

    pub fn and(&mut self, a: Formula, b: Formula) -> Formula {
        self.add(Node::And(a, b))
    }

    pub fn or(&mut self, a: Formula, b: Formula) -> Formula {
        !self.and(!a, !b)
    }

    pub fn all(&mut self, operands: impl IntoIterator<Item = Formula>) -> Formula {
        operands.into_iter().fold(Formula::TRUE, |all, operand| self.and(all, operand))
    }

    /// The distinct subformulas, without their negations, looking only inside those that `enter` accepts.
    pub fn parts(&self, formula: Formula, enter: impl Fn(Formula) -> bool) -> Vec<Formula> {
        let (mut parts, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![formula]);
        while let Some(part) = pending.pop().map(Formula::positive) {
            if seen.insert(part) {
                parts.push(part);
                pending.extend(self.node(part).operands().filter(|_| enter(part)));
            }
        }
        parts
    }

    /// What a formula is a Boolean combination of.
    pub fn atoms(&self, formula: Formula) -> Vec<Formula> {
        let is_connective = |part| matches!(self.node(part), Node::And(..) | Node::True);
        self.parts(formula, is_connective).into_iter().filter(|&part| !is_connective(part)).collect()
    }
}
