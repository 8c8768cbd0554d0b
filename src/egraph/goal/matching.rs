//! Where a pattern occurs in the graph.
//!
//! egg's own search knows nothing of attributes or of sorts, and looks at classes that do not matter here.

use egg::Id;
use smallvec::SmallVec;

use super::{GoalGraph, Node};
use crate::logic::Axiom;
use crate::logic::canonical::{instantiate, lookup};
use crate::logic::matching::{Extended, Matcher};
use crate::signature::SortId;
use crate::term::{Head, Term, Variable};

/// Of one pattern at one node.
const MOST_MATCHES: usize = 40;
/// The nodes that are tried in one round. A class that holds its own multiples matches in countless ways.
const MOST_TRIES: u64 = 20_000;
const MOST_MATCHES_MODULO: usize = 6;
const LARGEST_SUBJECT: usize = 80;

/// A class for each variable of an axiom that is bound so far.
pub(super) type Match = SmallVec<[Option<Id>; 6]>;

impl GoalGraph {
    pub(super) fn match_class(
        &self,
        pattern: &Term,
        class: Id,
        variables: &[Variable],
        mut so_far: Match,
        found: &mut Vec<Match>,
    ) {
        let class = self.graph.class(class);
        match pattern.as_variable().and_then(|own| variables.iter().position(|&other| other == own)) {
            Some(place) if *so_far[place].get_or_insert(class) == class => found.push(so_far),
            Some(_) => {}
            None => self
                .graph
                .nodes_of(class)
                .iter()
                .for_each(|node| self.match_node(pattern, node, variables, &so_far, found)),
        }
    }

    pub(super) fn match_node(
        &self,
        pattern: &Term,
        node: &Node,
        variables: &[Variable],
        so_far: &Match,
        found: &mut Vec<Match>,
    ) {
        let head = self.graph.head_of(node);
        let fits = head == pattern.head() && node.children.len() == pattern.arguments().len();
        if !fits || found.len() >= MOST_MATCHES || self.tries.replace(self.tries.get() + 1) > MOST_TRIES {
            return;
        }
        self.match_all(pattern.arguments(), &node.children, variables, so_far.clone(), found);
        if let (Head::Operator(op), &[a, b]) = (head, &node.children[..])
            && self.theory.operator(*op).attributes.comm
        {
            self.match_all(pattern.arguments(), &[b, a], variables, so_far.clone(), found);
        }
    }

    fn match_all(
        &self,
        patterns: &[Term],
        classes: &[Id],
        variables: &[Variable],
        so_far: Match,
        found: &mut Vec<Match>,
    ) {
        match patterns {
            [] => found.push(so_far),
            [last] => self.match_class(last, classes[0], variables, so_far, found),
            [first, rest @ ..] => {
                let mut ways = Vec::new();
                self.match_class(first, classes[0], variables, so_far, &mut ways);
                ways.into_iter().for_each(|way| self.match_all(rest, &classes[1..], variables, way, found));
            }
        }
    }

    /// The matches of a pattern at a node, with those that only `assoc`, `id:` or `idem` give on its normal form.
    pub(super) fn matches_at(
        &mut self,
        pattern: &Term,
        node: &Node,
        variables: &[Variable],
        axiom: &Axiom,
    ) -> Vec<Match> {
        let mut found = Vec::new();
        self.match_node(pattern, node, variables, &smallvec::smallvec![None; variables.len()], &mut found);
        if !self.regroups(pattern) {
            return found;
        }
        let (theory, member) = (self.theory.clone(), self.spelt_out(node));
        let subject = self.graph.term(member).clone();
        if subject.size() > LARGEST_SUBJECT {
            return found;
        }
        // With the identity for `C`, `size(B C) = size(B) + size(C)` leads from each call of `size` back to itself.
        let goes_round = |way: &Extended| {
            let sides = [&axiom.left, &axiom.right].map(|side| instantiate(theory.module(), side, &way.bindings));
            axiom.terms().any(|side| side == pattern)
                && sides.iter().all(|side| side.subterms().any(|part| *part == subject))
        };
        let ways = Matcher::new(&theory, variables).extended(pattern, &subject);
        for way in ways.into_iter().filter(|way| !goes_round(way)).take(MOST_MATCHES_MODULO) {
            let bound = |own: &Variable| lookup(&way.bindings, *own);
            let members: Match = variables.iter().map(|own| bound(own).map(|term| self.graph.add(term, &[]))).collect();
            if let Some(op) = pattern.op().filter(|_| way.before.is_some() || way.after.is_some()) {
                // The same term with brackets round the matched part, so that congruence carries the step to the whole.
                let inner = instantiate(theory.module(), pattern, &way.bindings);
                let pair = |a: Term, b: Term| Term::apply(theory.signature(), op, [a, b]);
                let front = way.before.into_iter().fold(inner, |inner, before| pair(before, inner));
                self.graph.add(&way.after.into_iter().fold(front, pair), &[]);
            }
            found.push(members);
        }
        found
    }

    fn regroups(&self, pattern: &Term) -> bool {
        let attributes = pattern.op().map(|op| &self.theory.operator(op).attributes);
        attributes.is_some_and(|own| own.assoc || own.idem || own.identity.is_some())
            || pattern.arguments().iter().any(|part| self.regroups(part))
    }

    /// A member of a class that has the sort: the normal form, if that will do.
    pub(super) fn member(&mut self, class: Id, sort: SortId) -> Option<Id> {
        let fits = |goal: &Self, id: Id| goal.theory.sorts().leq(goal.graph.term(id).sort(), sort);
        if let found @ Some(_) = [self.normal(class), class].into_iter().find(|&id| fits(self, id)) {
            return found;
        }
        self.graph
            .nodes_of(class)
            .to_vec()
            .iter()
            .find_map(|node| Some(self.spelt_out(node)).filter(|&id| fits(self, id)))
    }
}
