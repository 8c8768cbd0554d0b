//! Finding the instances of definitions and lemmas, and adding those whose conditions hold.

use std::rc::Rc;
use std::sync::Arc;

use egg::Id;
use smallvec::SmallVec;

use super::matching::Match;
use super::rules::{Rule, Stage};
use super::{GoalGraph, Node, Rules};
use crate::egraph::equalities::Inferred;
use crate::logic::Axiom;
use crate::logic::canonical::Bindings;
use crate::logic::kernel::Descent;
use crate::term::{Head, Term, Variable};

/// A member for each variable of an axiom.
pub(super) type Members = SmallVec<[Id; 6]>;

/// An axiom by its address, with the classes that it has been used on.
pub(super) type Applied = (usize, Members);

/// What has come of an instance.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Use {
    Holds {
        is_news: bool,
    },
    /// A condition is not known to hold. It may be new to the graph.
    Waits {
        is_news: bool,
    },
}

impl Use {
    pub fn is_news(self) -> bool {
        matches!(self, Self::Holds { is_news: true } | Self::Waits { is_news: true })
    }
}

/// Whether the conditions that an instance waits for are worth a split.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Waits {
    No,
    /// As a last resort.
    Idly,
    /// A definition would rewrite this class.
    AtCall(Id),
}

struct Found {
    rule: Rc<Rule>,
    class: Id,
    node: Node,
    members: Members,
}

impl GoalGraph {
    /// One round of the rules of a stage, the smallest instances first. Says whether any was news.
    pub(super) fn apply_rules(&mut self, rules: &Rules, stage: Stage, most_nodes: usize) -> bool {
        let before = self.graph.distinct_nodes();
        // What was waited for in the last round may no longer matter.
        match stage {
            Stage::Definitions => self.waiting.retain(|(_, call)| call.is_none()),
            Stage::Tame => self.waiting.retain(|(_, call)| call.is_some()),
            Stage::Wild => {}
        }
        let mut found = self.instances(rules, stage);
        if stage == Stage::Wild {
            found.sort_by_cached_key(|each| each.members.iter().map(|&id| self.graph.term(id).size()).sum::<usize>());
        }
        let mut has_news = self.graph.distinct_nodes() > before;
        for Found { rule, class, node, members } in found {
            if self.graph.distinct_nodes() > most_nodes {
                break;
            }
            let waits = match stage {
                Stage::Definitions => Waits::AtCall(class),
                _ if rule.is_awaited => Waits::Idly,
                _ => Waits::No,
            };
            let used = self.apply(&rule.axiom, &members, None, waits);
            has_news |= used.is_news();
            if rule.reduces && matches!(used, Use::Holds { .. }) {
                has_news |= self.reduced.insert(node);
            }
        }
        has_news
    }

    fn instances(&mut self, rules: &Rules, stage: Stage) -> Vec<Found> {
        let rules_at = |goal: &Self, node: &Node| match goal.graph.head_of(node) {
            Head::Operator(op) => rules.of(*op),
            _ => &[],
        };
        let is_wanted = |node: &Node| {
            rules_at(self, node).iter().any(|rule| rule.stage == stage)
                && (stage != Stage::Definitions || !self.reduced.contains(node))
        };
        let mut found = Vec::new();
        for (class, node) in self.active_nodes(is_wanted) {
            let is_reduced = self.reduced.contains(&node);
            for rule in rules_at(self, &node).iter().filter(|rule| rule.stage == stage && !(rule.reduces && is_reduced))
            {
                let variables = &rule.variables;
                let mut ways = self.matches_at(&rule.triggers[0], &node, variables, &rule.axiom);
                for trigger in &rule.triggers[1..] {
                    ways = self.matches_anywhere(trigger, variables, ways);
                }
                ways.iter_mut().for_each(|way| way.truncate(rule.axiom.variables.len()));
                for way in self.through_matching_conditions(&rule.axiom, ways) {
                    let is_known = || {
                        way.iter()
                            .copied()
                            .collect::<Option<Members>>()
                            .is_some_and(|classes| self.is_applied(&rule.axiom, &classes))
                    };
                    if !rule.reduces && is_known() {
                        continue;
                    }
                    let members = way.iter().zip(variables).map(|(class, own)| self.member((*class)?, own.sort));
                    if let Some(members) = members.collect() {
                        found.push(Found { rule: rule.clone(), class, node: node.clone(), members });
                    }
                }
            }
        }
        found
    }

    pub(super) fn matches_anywhere(&self, pattern: &Term, variables: &[Variable], ways: Vec<Match>) -> Vec<Match> {
        let mut found = Vec::new();
        for way in ways {
            self.survey
                .active
                .iter()
                .for_each(|&class| self.match_class(pattern, class, variables, way.clone(), &mut found));
        }
        found
    }

    /// Binds the variables of the patterns in conditions `pattern := subject`.
    fn through_matching_conditions(&mut self, axiom: &Axiom, mut ways: Vec<Match>) -> Vec<Match> {
        let theory = self.theory.clone();
        for [pattern, subject] in axiom.conditions.iter().filter_map(|condition| theory.as_match(condition)) {
            for way in std::mem::take(&mut ways) {
                let bound =
                    axiom.variables.iter().zip(&way).filter_map(|(own, class)| Some((*own, self.normal((*class)?))));
                let subject = self.graph.add(subject, &bound.collect::<Vec<_>>());
                self.add_root(subject);
                self.match_class(pattern, subject, &axiom.variables, way, &mut ways);
            }
        }
        ways
    }

    pub(super) fn add_root(&mut self, id: Id) -> bool {
        let is_new = self.roots.iter().all(|&root| self.graph.class(root) != self.graph.class(id));
        self.roots.extend(is_new.then_some(id));
        is_new
    }

    fn key(&self, axiom: &Arc<Axiom>, members: &[Id]) -> Applied {
        (Arc::as_ptr(axiom).addr(), members.iter().map(|&id| self.graph.class(id)).collect())
    }

    pub(super) fn is_applied(&self, axiom: &Arc<Axiom>, members: &[Id]) -> bool {
        self.applied.contains(&self.key(axiom, members))
    }

    /// Unites the sides of an instance if its obligations are met.
    pub(super) fn apply(&mut self, axiom: &Arc<Axiom>, members: &[Id], descent: Option<&Descent>, waits: Waits) -> Use {
        let call = if let Waits::AtCall(class) = waits { Some(class) } else { None };
        if self.is_applied(axiom, members) {
            return Use::Holds { is_news: false };
        }
        let theory = self.theory.clone();
        let ids: Vec<(Variable, Id)> = axiom.variables.iter().copied().zip(members.iter().copied()).collect();
        let bindings: Bindings = ids.iter().map(|&(own, id)| (own, self.graph.term(id).clone())).collect();
        let smaller = descent.map_or(Some(Vec::new()), |descent| descent.obligations(&theory, &bindings));
        let obligations = smaller.and_then(|smaller| Some([theory.obligations(axiom, &bindings)?, smaller].concat()));
        let Some(obligations) = obligations else { return Use::Waits { is_news: false } };
        let (mut premises, mut unmet) = (Vec::new(), Vec::new());
        for (condition, value) in obligations {
            let Some(truth) = theory.truth(value) else { return Use::Waits { is_news: false } };
            let [condition, truth] = [&condition, &truth].map(|term| self.graph.add(term, &[]));
            premises.push([condition, truth]);
            if self.graph.class(condition) != self.graph.class(truth) {
                if theory.as_bool(self.graph.term(self.normal(condition))).is_some() {
                    return Use::Waits { is_news: false };
                }
                unmet.push(condition);
            }
        }
        if let Some(&first) = unmet.first() {
            if waits != Waits::No && !self.waiting.contains(&(first, call)) {
                self.waiting.push((first, call));
            }
            // A later one may be false for all to see, which spares the split.
            return Use::Waits { is_news: unmet.into_iter().filter(|&condition| self.add_root(condition)).count() > 0 };
        }
        self.applied.insert(self.key(axiom, members));
        let before = self.graph.distinct_nodes();
        let [left, right] = [&axiom.left, &axiom.right].map(|side| self.graph.add(side, &ids));
        let is_news = self.graph.unite_by(left, right, Inferred::Instance { axiom: axiom.clone(), bindings, premises });
        if call.is_none() {
            self.roots.push(left);
        }
        Use::Holds { is_news: is_news || self.graph.distinct_nodes() > before }
    }
}
