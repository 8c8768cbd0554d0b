//! Paths and cycles in a graph whose states are all reached from state 0.

use crate::ltl::graph::{self, Components, Edge, Graph as _};

/// An edge of the product, and the state that it leads to.
pub type Move = (usize, usize);

#[derive(Default)]
pub struct Graph {
    pub moves: Vec<Vec<Move>>,
}

/// A way from state 0 to some state, and a way round from there, which is empty if the rest does not matter.
#[derive(Clone)]
pub struct Lasso {
    pub stem: Vec<Move>,
    pub cycle: Vec<Move>,
}

impl Graph {
    pub fn predecessors(&self) -> Vec<Vec<usize>> {
        let mut predecessors = vec![Vec::new(); self.moves.len()];
        for (from, moves) in self.moves.iter().enumerate() {
            moves.iter().for_each(|&(_, to)| predecessors[to].push(from));
        }
        predecessors
    }

    /// For each state, whether it is on a cycle.
    pub fn on_cycle(&self) -> Vec<bool> {
        let (count, mut on_cycle) = (self.moves.len(), vec![false; self.moves.len()]);
        let mark = |members: &[u32]| members.iter().for_each(|&state| on_cycle[state as usize] = true);
        Components::new(count).cyclic(self, 0..count, |_| true, mark);
        on_cycle
    }

    /// A shortest path of at least one move; empty if there is none.
    fn path(&self, from: usize, to: usize) -> Vec<Move> {
        let path = self.shortest_path(from, |_| true, |edge| edge.to == to);
        path.into_iter().flatten().map(|hop| (hop.edge.kind, hop.edge.to)).collect()
    }

    pub fn lasso(&self, state: usize) -> Lasso {
        Lasso { stem: self.path(0, state), cycle: self.path(state, state) }
    }
}

impl graph::Graph for Graph {
    fn node_count(&self) -> usize {
        self.moves.len()
    }

    fn edge(&self, node: usize, position: usize) -> Option<Edge> {
        self.moves[node].get(position).map(|&(kind, to)| Edge { to, kind })
    }
}
