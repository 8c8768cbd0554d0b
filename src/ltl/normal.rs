//! Formulas with negation only at propositions, each stored once, and simplified as they are built.
//!
//! The rules are of the kinds given by Etessami and Holzmann, and by Somenzi and Bloem (both 2000). Each has a dual, so
//! they are written once, for a [`Side`].

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::formula::{Connective, Formula};

/// A formula's operands have lower numbers than it has.
pub type Id = usize;

/// Wider conjunctions are not searched for parts that imply each other.
const WIDEST_PRUNED: usize = 48;
/// The steps that one question of implication may take.
const IMPLICATION_STEPS: usize = 100;
/// A rule that takes a formula apart and builds it again leaves deeper ones alone.
const DEEPEST_REBUILT: usize = 32;

/// One of two duals: `\/`, `U` and `<>`, or `/\`, `R` and `[]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Some,
    All,
}

impl Side {
    fn dual(self) -> Self {
        if self == Self::Some { Self::All } else { Self::Some }
    }

    /// The junction of nothing.
    pub const fn unit(self) -> Id {
        self as Id
    }
}

pub const FALSE: Id = Side::Some.unit();
pub const TRUE: Id = Side::All.unit();

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Literal {
        proposition: usize,
        wanted: bool,
    },
    /// A disjunction or conjunction, in ascending order.
    Junction(Side, Vec<Id>),
    Next(Id),
    /// `a U b` or `a R b`.
    Binary(Side, Id, Id),
}

#[derive(Clone, Copy)]
struct Traits {
    is_temporal: bool,
    /// By side: whether `<>`, or `[]`, would add nothing to it.
    absorbs: [bool; 2],
    /// How deeply expanding it recurses.
    depth: usize,
}

pub struct Normal {
    nodes: IndexSet<Node, FxBuildHasher>,
    traits: Vec<Traits>,
}

impl Normal {
    /// The negation of a formula, in a table of its own.
    pub fn negation(formula: &Formula) -> (Self, Id) {
        let mut normal = Self { nodes: IndexSet::default(), traits: Vec::new() };
        [Side::Some, Side::All].into_iter().for_each(|side| _ = normal.add(Node::Junction(side, Vec::new())));
        let [_, negation] = formula.fold(|connective, operands| normal.both_ways(connective, operands));
        (normal, negation)
    }

    /// A formula and its negation, from the same of its operands.
    fn both_ways(&mut self, connective: Connective, operands: &[[Id; 2]]) -> [Id; 2] {
        let not = |[yes, no]: [Id; 2]| [no, yes];
        let (a, b) = (operands.first().copied().unwrap_or_default(), operands.last().copied().unwrap_or_default());
        let mut apply = |connective, operands: &[[Id; 2]]| self.both_ways(connective, operands);
        match connective {
            Connective::Constant(true) => [TRUE, FALSE],
            Connective::Constant(false) => [FALSE, TRUE],
            Connective::Proposition(proposition) => {
                [true, false].map(|wanted| self.add(Node::Literal { proposition, wanted }))
            }
            Connective::Not => not(a),
            Connective::Next => a.map(|a| if self.is_lasting(a) { a } else { self.add(Node::Next(a)) }),
            Connective::Or => [self.junction(Side::Some, &[a[0], b[0]]), self.junction(Side::All, &[a[1], b[1]])],
            Connective::Until => [self.binary(Side::Some, a[0], b[0]), self.binary(Side::All, a[1], b[1])],
            Connective::And => not(apply(Connective::Or, &[not(a), not(b)])),
            Connective::Implies => apply(Connective::Or, &[not(a), b]),
            Connective::Release => not(apply(Connective::Until, &[not(a), not(b)])),
            Connective::Eventually => apply(Connective::Until, &[[TRUE, FALSE], a]),
            Connective::Always => apply(Connective::Release, &[[FALSE, TRUE], a]),
            Connective::Iff => {
                let both = [apply(Connective::Implies, &[a, b]), apply(Connective::Implies, &[b, a])];
                apply(Connective::And, &both)
            }
            Connective::WeakUntil => {
                let either = apply(Connective::Or, &[a, b]);
                apply(Connective::Release, &[b, either])
            }
            Connective::LeadsTo => {
                let later = apply(Connective::Eventually, &[b]);
                apply(Connective::AlwaysImplies, &[a, later])
            }
            Connective::AlwaysImplies | Connective::AlwaysIff => {
                let now = apply(
                    if connective == Connective::AlwaysIff { Connective::Iff } else { Connective::Implies },
                    &[a, b],
                );
                apply(Connective::Always, &[now])
            }
        }
    }

    pub fn node(&self, id: Id) -> &Node {
        &self.nodes[id]
    }

    pub fn depth(&self, id: Id) -> usize {
        self.traits[id].depth
    }

    pub fn deepest(&self) -> usize {
        self.traits.iter().map(|traits| traits.depth).max().unwrap_or(0)
    }

    pub fn is_temporal(&self, id: Id) -> bool {
        self.traits[id].is_temporal
    }

    /// Whether a formula is the same at every position of a run, as `[] <> p` is.
    fn is_lasting(&self, id: Id) -> bool {
        self.traits[id].absorbs == [true; 2]
    }

    /// For each formula without a temporal connective, whether it is true in a state. The others get `false`.
    pub fn truths(&self, propositions: &[bool]) -> Vec<bool> {
        let mut truths: Vec<bool> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            truths.push(match node {
                &Node::Literal { proposition, wanted } => propositions[proposition] == wanted,
                Node::Junction(Side::Some, parts) => parts.iter().any(|&part| truths[part]),
                Node::Junction(Side::All, parts) => parts.iter().all(|&part| truths[part]),
                _ => false,
            });
        }
        truths
    }

    fn add(&mut self, node: Node) -> Id {
        if let Some(id) = self.nodes.get_index_of(&node) {
            return id;
        }
        let traits = match node {
            Node::Literal { .. } => Traits { is_temporal: false, absorbs: [false; 2], depth: 1 },
            Node::Junction(_, ref parts) => Traits {
                is_temporal: parts.iter().any(|&part| self.is_temporal(part)),
                absorbs: [0, 1].map(|side| parts.iter().all(|&part| self.traits[part].absorbs[side])),
                depth: 1 + parts.iter().map(|&part| self.depth(part)).max().unwrap_or(0),
            },
            Node::Next(a) => Traits { is_temporal: true, depth: 1, ..self.traits[a] },
            Node::Binary(side, a, b) => {
                let is_unary = a == side.dual().unit();
                let absorbs = [Side::Some, Side::All]
                    .map(|own| is_unary && (own == side || self.traits[b].absorbs[own as usize]));
                Traits { is_temporal: true, absorbs, depth: 1 + self.depth(a).max(self.depth(b)) }
            }
        };
        self.traits.push(traits);
        self.nodes.insert_full(node).0
    }

    /// The parts of a junction, or else the formula itself.
    pub fn parts(&self, side: Side, id: Id) -> Vec<Id> {
        match self.node(id) {
            Node::Junction(own, parts) if *own == side => parts.clone(),
            _ => vec![id],
        }
    }

    /// The `a` of `<> a`, or of `[] a`.
    fn under(&self, side: Side, id: Id) -> Option<Id> {
        match *self.node(id) {
            Node::Binary(own, first, a) if own == side && first == side.dual().unit() => Some(a),
            _ => None,
        }
    }

    fn unary(&mut self, side: Side, a: Id) -> Id {
        self.binary(side, side.dual().unit(), a)
    }

    /// The `p` of `<> [] p`, or of `[] <> p`, if it speaks of one state.
    pub fn in_the_limit(&self, side: Side, id: Id) -> Option<Id> {
        self.under(side.dual(), self.under(side, id)?).filter(|&body| !self.is_temporal(body))
    }

    pub fn junction(&mut self, side: Side, operands: &[Id]) -> Id {
        let mut parts: Vec<Id> = operands.iter().flat_map(|&operand| self.parts(side, operand)).collect();
        // `<> p \/ <> q` is `<> (p \/ q)`, and the same holds of `[] <>`: one promise in place of two.
        let once = |this: &Self, id: Id| this.under(side, id).filter(|&body| !this.is_temporal(body));
        if let Some(body) = self.merge(side, &mut parts, once) {
            parts.push(self.unary(side, body));
        }
        if let Some(body) = self.merge(side, &mut parts, |this, id| this.in_the_limit(side.dual(), id)) {
            let inner = self.unary(side, body);
            parts.push(self.unary(side.dual(), inner));
        }
        parts.retain(|&part| part != side.unit());
        parts.sort_unstable();
        parts.dedup();
        // The two literals of a proposition are added together.
        let are_opposite = |pair: &[Id]| match [self.node(pair[0]), self.node(pair[1])] {
            [Node::Literal { proposition: a, .. }, Node::Literal { proposition: b, .. }] => a == b,
            _ => false,
        };
        if parts.contains(&side.dual().unit()) || parts.windows(2).any(are_opposite) {
            return side.dual().unit();
        }
        for place in (0..parts.len()).rev().take(if parts.len() <= WIDEST_PRUNED { usize::MAX } else { 0 }) {
            let part = parts[place];
            if parts.iter().any(|&other| other != part && self.is_within(side, part, other)) {
                parts.remove(place);
            }
        }
        if let [only] = parts[..] { only } else { self.add(Node::Junction(side, parts)) }
    }

    /// Takes out the parts that have a body, if there are several, and joins their bodies.
    fn merge(&mut self, side: Side, parts: &mut Vec<Id>, body: impl Fn(&Self, Id) -> Option<Id>) -> Option<Id> {
        let bodies: Vec<Id> = parts.iter().filter_map(|&part| body(self, part)).collect();
        (bodies.len() > 1).then(|| {
            parts.retain(|&part| body(self, part).is_none());
            self.junction(side, &bodies)
        })
    }

    /// The comments speak of `U`.
    fn binary(&mut self, side: Side, a: Id, b: Id) -> Id {
        let repeats = matches!(*self.node(b), Node::Binary(own, first, _) if own == side && first == a);
        if self.traits[b].absorbs[side as usize] || self.is_within(side, a, b) || repeats {
            return b;
        } else if a != side.dual().unit() || !self.is_temporal(b) || self.depth(b) > DEEPEST_REBUILT {
            return self.add(Node::Binary(side, a, b));
        }
        match self.node(b).clone() {
            // `<> (c U d)` is `<> d`.
            Node::Binary(own, _, last) if own == side => self.unary(side, last),
            // `<>` goes into a disjunction, where it may make a fairness condition of a part.
            Node::Junction(own, parts) if own == side => {
                let parts: Vec<Id> = parts.into_iter().map(|part| self.unary(side, part)).collect();
                self.junction(side, &parts)
            }
            // What is the same at every position comes out of it.
            Node::Junction(own, parts) if parts.iter().any(|&part| self.is_lasting(part)) => {
                let (mut lasting, others): (Vec<Id>, Vec<Id>) =
                    parts.into_iter().partition(|&part| self.is_lasting(part));
                let others = self.junction(own, &others);
                lasting.push(self.unary(side, others));
                self.junction(own, &lasting)
            }
            _ => self.add(Node::Binary(side, a, b)),
        }
    }

    /// Whether `a` plainly adds nothing to a junction that has `b`.
    fn is_within(&self, side: Side, a: Id, b: Id) -> bool {
        let (premise, conclusion) = if side == Side::Some { (a, b) } else { (b, a) };
        self.implies(premise, conclusion, &mut { IMPLICATION_STEPS })
    }

    fn implies(&self, a: Id, b: Id, steps: &mut usize) -> bool {
        if a == b || a == FALSE || b == TRUE {
            return true;
        } else if *steps == 0 {
            return false;
        }
        *steps -= 1;
        let mut implies = |a: Id, b: Id| self.implies(a, b, steps);
        match (self.node(a), self.node(b)) {
            (_, Node::Junction(Side::All, parts)) => parts.iter().all(|&part| implies(a, part)),
            (Node::Junction(Side::Some, parts), _) => parts.iter().all(|&part| implies(part, b)),
            (Node::Junction(Side::All, parts), _) if parts.iter().any(|&part| implies(part, b)) => true,
            (_, Node::Junction(Side::Some, parts)) if parts.iter().any(|&part| implies(a, part)) => true,
            (&Node::Next(a), &Node::Next(b)) => implies(a, b),
            (&Node::Binary(side, w, x), &Node::Binary(own, y, z)) if side == own && implies(w, y) && implies(x, z) => {
                true
            }
            (_, &Node::Binary(Side::Some, _, goal)) if implies(a, goal) => true,
            (&Node::Binary(Side::All, _, now), _) if implies(now, b) => true,
            (&Node::Binary(Side::Some, x, y), _) if implies(x, b) && implies(y, b) => true,
            (_, &Node::Binary(Side::All, x, y)) => implies(a, x) && implies(a, y),
            _ => false,
        }
    }
}
