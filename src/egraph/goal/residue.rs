//! What is left of a goal, read off its graph as terms.

use egg::Id;
use indexmap::IndexSet;

use super::GoalGraph;
use super::survey::Standing;
use crate::logic::is_primed;
use crate::term::{Head, Term};

/// A small graph can stand for a term of billions of symbols.
const LARGEST_TERM: usize = 300;

/// Where the test comes from that keeps a term from being rewritten, from the most pressing to the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Guard {
    InSides,
    /// Or of a law.
    OfHypothesis,
    InFacts,
    /// In a term of which nothing is asked or known.
    Elsewhere,
}

#[derive(Clone)]
pub struct Residue {
    /// In normal form.
    pub sides: [Term; 2],
    /// What else is known: a term that no definition rewrites, and the normal form that it equals.
    pub facts: Vec<[Term; 2]>,
    /// An `if` that is not decided, and the call that it came from.
    pub unfolded: Vec<[Term; 2]>,
    pub guards: Vec<(Guard, Term)>,
}

impl GoalGraph {
    /// Of a graph that has been simplified. `None` if the sides have grown too large to work on.
    pub fn residue(&mut self) -> Option<Residue> {
        let sides = self.sides.map(|side| self.graph.term(self.normal(side)).clone());
        if sides.iter().any(|side| side.size() > LARGEST_TERM) {
            return None;
        }
        let (mut facts, mut unfolded, mut known) = (Vec::new(), Vec::new(), Vec::new());
        for (class, node) in self.active_nodes(|node| self.standing(node) != Standing::Reduced) {
            let member = self.spelt_out(&node);
            let pair = [member, self.normal(class)].map(|id| self.graph.term(id).clone());
            // Of two names for one thing, the normal forms have only one.
            let is_small = pair.iter().all(|term| term.size() <= LARGEST_TERM);
            if is_small && pair[0] != pair[1] && !matches!(self.graph.head_of(&node), Head::Variable(_)) {
                if self.standing(&node) == Standing::Undecided { &mut unfolded } else { &mut facts }.push(pair);
                known.extend(node.children.iter().filter(|_| self.standing(&node) != Standing::Undecided));
            }
        }
        let mut guards = self.guards_below(self.sides.to_vec(), Guard::InSides);
        let of_hypothesis = self.waiting.iter().filter(|(_, call)| call.is_none());
        guards.extend(of_hypothesis.map(|&(test, _)| (Guard::OfHypothesis, test)));
        // A call that is known to have some value may itself wait for a guard.
        let is_valued = |&&class: &&Id| self.chosen(class).is_some_and(|node| self.standing(node) == Standing::Built);
        known.extend(self.survey.active.iter().filter(is_valued));
        guards.extend(self.guards_below(known, Guard::InFacts));
        guards.extend(self.guards_below(self.survey.active.clone(), Guard::Elsewhere));

        let guards = guards.into_iter().map(|(place, test)| (place, self.graph.term(self.normal(test)).clone()));
        let is_open = |test: &Term| {
            test.size() <= LARGEST_TERM
                && self.theory.as_bool(test).is_none()
                && !test.variables().into_iter().any(is_primed)
        };
        let guards = guards.filter(|(_, test)| is_open(test)).collect();
        Some(Residue { sides, facts, unfolded, guards })
    }

    /// The tests that the normal forms of some classes wait for.
    fn guards_below(&self, classes: Vec<Id>, place: Guard) -> Vec<(Guard, Id)> {
        let mut classes: IndexSet<Id> = classes.into_iter().map(|id| self.graph.class(id)).collect();
        let (mut guards, mut next) = (Vec::new(), 0);
        while let Some(&class) = classes.get_index(next) {
            next += 1;
            let Some(top) = self.chosen(class) else { continue };
            if place != Guard::InSides || self.standing(top) != Standing::Built {
                let nodes = self.graph.nodes_of(class).iter().filter(|node| self.standing(node) == Standing::Undecided);
                guards.extend(nodes.map(|node| (place, node.children[0])));
                let is_own = |call: &Option<Id>| call.is_some_and(|call| self.graph.class(call) == class);
                guards.extend(self.waiting.iter().filter(|(_, call)| is_own(call)).map(|&(test, _)| (place, test)));
            }
            let needed = if self.standing(top) == Standing::Undecided { 1 } else { top.children.len() };
            classes.extend(top.children[..needed].iter().map(|&child| self.graph.class(child)));
        }
        guards
    }
}
