//! The member that stands for each class, which is its normal form, and the classes that matter.

use egg::{Id, Language};
use smallvec::SmallVec;

use super::{GoalGraph, Node};
use crate::logic::{Builtin, with_stack};
use crate::term::Head;

/// How well a node serves as a normal form, from the best to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    Built,
    Stuck,
    Reduced,
    /// An `if` that is not decided. The call that it came from says the same in fewer words.
    Undecided,
}

/// All is by the id of a class.
#[derive(Clone, Default)]
pub(super) struct Survey {
    /// The classes that the sides and the roots lead to.
    pub active: Vec<Id>,
    chosen: Vec<Option<Node>>,
    members: Vec<Option<Id>>,
}

impl GoalGraph {
    pub(super) fn builtin_of(&self, node: &Node) -> Option<Builtin> {
        if let Head::Operator(op) = self.graph.head_of(node) { self.theory.builtin(*op) } else { None }
    }

    pub(super) fn standing(&self, node: &Node) -> Standing {
        match self.graph.head_of(node) {
            Head::Literal(_) => Standing::Built,
            _ if self.builtin_of(node) == Some(Builtin::If) && !self.reduced.contains(node) => Standing::Undecided,
            _ if self.reduced.contains(node) => Standing::Reduced,
            Head::Operator(op) if self.theory.is_constructor(*op) => Standing::Built,
            _ => Standing::Stuck,
        }
    }

    pub(super) fn update_survey(&mut self) {
        let reduced = std::mem::take(&mut self.reduced).into_iter();
        self.reduced = reduced.map(|node| node.map_children(|child| self.graph.class(child))).collect();
        // A list that `id:` or `idem` has made equal to its own part is no normal form.
        let collapses =
            |node: &Node| matches!(self.graph.head_of(node), Head::Operator(op) if self.theory.collapses(*op));
        for class in self.graph.roots() {
            let collapsed =
                self.graph.nodes_of(class).iter().filter(|node| node.children.contains(&class) && collapses(node));
            self.reduced.extend(collapsed.cloned());
        }
        self.survey = Survey {
            active: self.active_classes(),
            chosen: self.choose_nodes(),
            members: vec![None; self.graph.len()],
        };
        for class in self.graph.roots().collect::<Vec<_>>() {
            self.add_normal_form(class);
        }
    }

    fn active_classes(&self) -> Vec<Id> {
        let (mut active, mut seen) = (Vec::new(), vec![false; self.graph.len()]);
        let mut pending: Vec<Id> = self.sides.iter().chain(&self.roots).rev().copied().collect();
        while let Some(class) = pending.pop().map(|id| self.graph.class(id)) {
            if !std::mem::replace(&mut seen[usize::from(class)], true) {
                active.push(class);
                for node in self.graph.nodes_of(class) {
                    let needed = if self.builtin_of(node) == Some(Builtin::If) { 1 } else { node.len() };
                    pending.extend(node.children[..needed].iter().rev());
                }
            }
        }
        active
    }

    /// For each class, the top of the smallest term whose nodes have the best standing in their classes.
    fn choose_nodes(&self) -> Vec<Option<Node>> {
        let mut best: Vec<Option<(u32, &Node)>> = vec![None; self.graph.len()];
        let mut options: Vec<(Id, &Node)> = Vec::new();
        for class in self.graph.roots() {
            let nodes = self.graph.nodes_of(class);
            let standings: SmallVec<[Standing; 8]> = nodes.iter().map(|node| self.standing(node)).collect();
            let first = standings.iter().min();
            options.extend(
                nodes.iter().zip(&standings).filter(|(_, own)| Some(*own) == first).map(|(node, _)| (class, node)),
            );
        }
        loop {
            let mut has_improved = false;
            for &(class, node) in options.iter().rev() {
                let mut sizes = node.children.iter().map(|&child| best[usize::from(self.graph.class(child))]);
                let size = sizes.try_fold(1u32, |sum, child| Some(sum.saturating_add(child?.0)));
                if let Some(size) = size.filter(|&size| best[usize::from(class)].is_none_or(|(old, _)| size < old)) {
                    (best[usize::from(class)], has_improved) = (Some((size, node)), true);
                }
            }
            if has_improved {
                continue;
            }
            // Where the best nodes lead round in a circle, as in `N = s(N)`, a worse one must do.
            let is_ready =
                |node: &&Node| node.children.iter().all(|&child| best[usize::from(self.graph.class(child))].is_some());
            let mut left_out = self.graph.roots().filter(|&class| best[usize::from(class)].is_none());
            match left_out.find_map(|class| {
                Some((
                    class,
                    self.graph.nodes_of(class).iter().filter(is_ready).min_by_key(|node| self.standing(node))?,
                ))
            }) {
                Some(option) => options.push(option),
                None => return best.into_iter().map(|chosen| Some(chosen?.1.clone())).collect(),
            }
        }
    }

    fn add_normal_form(&mut self, class: Id) -> Id {
        let place = usize::from(class);
        if let Some(member) = self.survey.members[place] {
            return member;
        }
        // Should sizes overflow, any member is better than going round.
        self.survey.members[place] = Some(class);
        let Some(node) = self.survey.chosen[place].clone() else { return class };
        let node = node.map_children(|child| with_stack(|| self.add_normal_form(child)));
        let member = self.graph.add_node(node);
        self.survey.members[place] = Some(member);
        member
    }

    /// The member of a class that is its normal form, if the class is as old as the survey.
    pub(super) fn normal(&self, id: Id) -> Id {
        let member = |id: Id| self.survey.members.get(usize::from(id)).copied().flatten();
        member(id).or_else(|| member(self.graph.class(id))).unwrap_or(id)
    }

    /// The top of the normal form of a class.
    pub(super) fn chosen(&self, id: Id) -> Option<&Node> {
        let node = |id: Id| self.survey.chosen.get(usize::from(id))?.as_ref();
        node(id).or_else(|| node(self.graph.class(id)))
    }

    /// The member that is a node over normal forms.
    pub(super) fn spelt_out(&mut self, node: &Node) -> Id {
        let node = node.clone().map_children(|child| self.normal(child));
        self.graph.add_node(node)
    }

    /// The nodes of the active classes that `is_wanted` accepts, each with its class.
    pub(super) fn active_nodes(&self, is_wanted: impl Fn(&Node) -> bool) -> Vec<(Id, Node)> {
        let nodes = self
            .survey
            .active
            .iter()
            .flat_map(|&class| self.graph.nodes_of(class).iter().map(move |node| (class, node)));
        nodes.filter(|(_, node)| is_wanted(node)).map(|(class, node)| (class, node.clone())).collect()
    }
}
