//! The goals of a proof, each below the one that it helps to prove.

use super::{Goal, Outcome};

pub(crate) struct Node {
    pub goal: Goal,
    /// `root`, `2` or `2-1`.
    pub name: String,
    /// The tactic that made the goal.
    pub tactic: String,
    parent: Option<usize>,
    children: Vec<usize>,
}

/// Nodes are known by their positions. One that has been cut off keeps its position.
pub(crate) struct Tree {
    nodes: Vec<Node>,
    selected: Option<usize>,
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
        let root = Node { goal, name: "root".into(), tactic: String::new(), parent: None, children: Vec::new() };
        Self { nodes: vec![root], selected: None }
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
        self.below(top)
            .filter(|&node| self.nodes[node].children.is_empty() && !self.nodes[node].goal.sentences.is_empty())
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

    pub fn select(&mut self, node: Option<usize>) {
        self.selected = node;
    }

    /// Cuts off what is below a node, and gives its goal to be changed.
    pub fn reopen(&mut self, node: usize) -> &mut Goal {
        self.nodes[node].children.clear();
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
    pub fn record(&mut self, node: usize, tactic: &str, outcome: Outcome) -> Vec<usize> {
        let subgoals = match outcome {
            Outcome::Unchanged => return vec![node],
            Outcome::Replaced(goal) => {
                *self.reopen(node) = goal;
                return vec![node];
            }
            Outcome::Split(subgoals) => subgoals,
        };
        let prefix = if node == Self::ROOT { String::new() } else { format!("{}-", self.nodes[node].name) };
        let first = self.nodes.len();
        self.nodes.extend(subgoals.into_iter().zip(1..).map(|(goal, number)| Node {
            goal,
            name: format!("{prefix}{number}"),
            tactic: tactic.to_owned(),
            parent: Some(node),
            children: Vec::new(),
        }));
        self.nodes[node].children = (first..self.nodes.len()).collect();
        self.nodes[node].children.clone()
    }
}
