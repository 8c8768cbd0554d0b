//! Paths and cycles in a graph whose states are all reached from state 0.

use std::collections::VecDeque;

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

    /// For each state, whether it is on a cycle (Kosaraju's algorithm).
    pub fn on_cycle(&self) -> Vec<bool> {
        let count = self.moves.len();
        let (mut finished, mut seen, mut path) = (Vec::new(), vec![false; count], vec![(0, 0)]);
        seen[0] = true;
        while let Some((state, tried)) = path.pop() {
            let Some(&(_, next)) = self.moves[state].get(tried) else {
                finished.push(state);
                continue;
            };
            path.push((state, tried + 1));
            if !std::mem::replace(&mut seen[next], true) {
                path.push((next, 0));
            }
        }
        let (predecessors, mut component) = (self.predecessors(), vec![None; count]);
        for &root in finished.iter().rev() {
            let mut pending = vec![root];
            while let Some(state) = pending.pop() {
                if component[state].is_none() {
                    component[state] = Some(root);
                    pending.extend(&predecessors[state]);
                }
            }
        }
        (0..count).map(|state| self.moves[state].iter().any(|&(_, to)| component[to] == component[state])).collect()
    }

    /// A shortest path of at least one move; empty if there is none.
    pub fn path(&self, from: usize, to: usize) -> Vec<Move> {
        let mut came_by: Vec<Option<(usize, usize)>> = vec![None; self.moves.len()];
        let mut pending = VecDeque::from([from]);
        while let (Some(state), None) = (pending.pop_front(), came_by[to]) {
            for &(edge, next) in &self.moves[state] {
                if came_by[next].is_none() {
                    came_by[next] = Some((edge, state));
                    pending.push_back(next);
                }
            }
        }
        let (mut path, mut state) = (Vec::new(), to);
        while let Some((edge, previous)) = came_by[state].filter(|_| state != from || path.is_empty()) {
            path.push((edge, state));
            state = previous;
        }
        path.reverse();
        path
    }

    pub fn lasso(&self, state: usize) -> Lasso {
        Lasso { stem: self.path(0, state), cycle: self.path(state, state) }
    }
}
