//! The goals of a proof, each below the one that it helps to prove.

use super::{Goal, Outcome, Step};
use crate::logic::kernel::{Argument, Theorem};

pub(crate) struct Node {
    pub goal: Goal,
    /// `root`, `2` or `2-1`.
    pub name: String,
    /// The tactic that made the goal.
    pub tactic: String,
    parent: Option<usize>,
    children: Vec<usize>,
    /// From the goal as it was made to the goal as it is, in order.
    changes: Vec<Argument>,
    /// From the goal to its children.
    split: Option<Argument>,
}

impl Node {
    fn new(goal: Goal, name: String, tactic: &str, parent: Option<usize>) -> Self {
        Self { goal, name, tactic: tactic.to_owned(), parent, children: Vec::new(), changes: Vec::new(), split: None }
    }
}

/// Nodes are known by their positions. One that has been cut off keeps its position.
pub(crate) struct Tree {
    nodes: Vec<Node>,
    selected: Option<usize>,
    /// That the first goal holds if it holds.
    start: Argument,
}

impl std::ops::Index<usize> for Tree {
    type Output = Node;

    fn index(&self, node: usize) -> &Node {
        &self.nodes[node]
    }
}

impl Tree {
    pub const ROOT: usize = 0;

    pub fn new(goal: Goal) -> Self {
        let start = Argument::new(&goal.theory, &goal.sequent);
        Self { nodes: vec![Node::new(goal, "root".into(), "", None)], selected: None, start }
    }

    /// The theorem of the first goal, if the kernel can put one together from the arguments of all the tactics.
    pub fn theorem(&self) -> Option<Theorem> {
        let mut whole = self.start.clone();
        for node in self.below(Self::ROOT).map(|node| &self.nodes[node]) {
            node.changes.iter().chain(&node.split).try_for_each(|part| whole.graft(part.clone())).ok()?;
        }
        whole.conclude()
    }

    /// A node and all below it, each before its children.
    pub fn below(&self, top: usize) -> impl Iterator<Item = usize> {
        let mut pending = vec![top];
        std::iter::from_fn(move || {
            pending.pop().inspect(|&node| pending.extend(self.nodes[node].children.iter().rev()))
        })
    }

    /// The leaves below `top` that have something to prove.
    pub fn open(&self, top: usize) -> impl Iterator<Item = usize> {
        self.below(top).filter(|&node| self.nodes[node].children.is_empty() && self.nodes[node].goal.is_open())
    }

    pub fn is_proved(&self, node: usize) -> bool {
        self.open(node).next().is_none()
    }

    /// The goal that commands mean: the selected or the first open one.
    ///
    /// Obligations wait for the end, so that a script written for CafeOBJ meets the goals that it expects.
    pub fn target(&self) -> Option<usize> {
        self.selected.or_else(|| self.open(Self::ROOT).min_by_key(|&node| self.nodes[node].goal.obligation.is_some()))
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.below(Self::ROOT).find(|&node| self.nodes[node].name == name)
    }

    /// Gives the node that was selected before.
    pub fn select(&mut self, node: Option<usize>) -> Option<usize> {
        std::mem::replace(&mut self.selected, node)
    }

    /// Cuts off what is below a node, and gives its goal to be changed.
    pub fn reopen(&mut self, node: usize) -> &mut Goal {
        self.nodes[node].children.clear();
        self.nodes[node].split = None;
        &mut self.nodes[node].goal
    }

    /// Takes back the tactic that made a node, and gives the goal that it was applied to.
    pub fn roll_back(&mut self, node: usize) -> Option<usize> {
        let parent = self.nodes[node].parent?;
        self.reopen(parent);
        self.selected = Some(parent);
        Some(parent)
    }

    /// Puts what a tactic has made of a goal in place of what was below it, and gives the new leaves.
    pub fn record(&mut self, node: usize, tactic: &str, Step { outcome, argument }: Step) -> Vec<usize> {
        let subgoals = match outcome {
            Outcome::Unchanged => return vec![node],
            Outcome::Replaced(goal) => {
                *self.reopen(node) = goal;
                self.nodes[node].changes.push(argument);
                return vec![node];
            }
            Outcome::Split(subgoals) => subgoals,
        };
        let prefix = if node == Self::ROOT { String::new() } else { format!("{}-", self.nodes[node].name) };
        let first = self.nodes.len();
        let child = |(goal, number)| Node::new(goal, format!("{prefix}{number}"), tactic, Some(node));
        self.nodes.extend(subgoals.into_iter().zip(1..).map(child));
        self.nodes[node].split = Some(argument);
        self.nodes[node].children = (first..self.nodes.len()).collect();
        self.nodes[node].children.clone()
    }
}
