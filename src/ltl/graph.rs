//! Strongly connected components and shortest paths, in a graph whose edges need not be stored.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

/// The work between two questions whether to go on.
const STEPS_PER_LOOK: usize = 1 << 14;

/// An edge, as seen from the node that it leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    /// The node that it leads to.
    pub to: usize,
    /// Whatever the graph wants to say of it.
    pub kind: usize,
}

/// A step of a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hop {
    /// The node that it leaves.
    pub from: usize,
    /// Which of that node's edges it takes.
    pub position: usize,
    /// That edge.
    pub edge: Edge,
}

/// A directed graph with fewer than 2^32 nodes, numbered from 0.
pub trait Graph {
    /// The number of nodes.
    fn node_count(&self) -> usize;

    /// One of a node's edges, counting from 0; `None` after the last.
    fn edge(&self, node: usize, position: usize) -> Option<Edge>;

    /// Asked now and then. After `true` a search ends early, and its result means nothing.
    fn is_abandoned(&self) -> bool {
        false
    }

    /// All of a node's edges.
    fn edges(&self, node: usize) -> impl Iterator<Item = Edge> {
        (0..).map_while(move |position| self.edge(node, position))
    }

    /// A shortest path of at least one step along edges that `follows` accepts, whose last is one that `ends` it.
    fn shortest_path(
        &self,
        from: usize,
        follows: impl Fn(Edge) -> bool,
        ends: impl Fn(Edge) -> bool,
    ) -> Option<Vec<Hop>> {
        let (mut came_by, mut pending) = (FxHashMap::<u32, (u32, u32)>::default(), VecDeque::from([from]));
        let mut steps = 0usize;
        while let Some(node) = pending.pop_front() {
            for (position, edge) in self.edges(node).enumerate().filter(|&(_, edge)| follows(edge)) {
                steps += 1;
                if ends(edge) {
                    let earlier = |hop: &Hop| {
                        let (from, position) =
                            came_by.get(&(hop.from as u32)).map(|&(a, b)| (a as usize, b as usize))?;
                        Some(Hop { from, position, edge: self.edge(from, position)? })
                    };
                    let mut path: Vec<Hop> =
                        std::iter::successors(Some(Hop { from: node, position, edge }), earlier).collect();
                    path.reverse();
                    return Some(path);
                } else if steps.is_multiple_of(STEPS_PER_LOOK) && self.is_abandoned() {
                    return None;
                } else if edge.to != from
                    && let Entry::Vacant(new) = came_by.entry(edge.to as u32)
                {
                    new.insert((node as u32, position as u32));
                    pending.push_back(edge.to);
                }
            }
        }
        None
    }
}

/// Tarjan's algorithm, without recursion. It can be run again on a part of the graph.
pub struct Components {
    /// For each node: [`UNSEEN`], its place among the open nodes counting from 1, or [`CLOSED`].
    places: Vec<u32>,
}

const UNSEEN: u32 = 0;
const CLOSED: u32 = u32::MAX;

/// A node on the path of the search.
struct Visit {
    node: u32,
    next_edge: u32,
    /// The earliest open node that it is known to reach.
    low: u32,
}

impl Components {
    /// For a graph of so many nodes.
    pub fn new(node_count: usize) -> Self {
        Self { places: vec![CLOSED; node_count] }
    }

    /// Shows `found` each component that has a cycle, in the subgraph of some nodes and the edges that `follows` accepts.
    pub fn cyclic(
        &mut self,
        graph: &impl Graph,
        nodes: impl Iterator<Item = usize> + Clone,
        follows: impl Fn(Edge) -> bool,
        mut found: impl FnMut(&[u32]),
    ) {
        nodes.clone().for_each(|node| self.places[node] = UNSEEN);
        let (mut open, mut path, mut steps) = (Vec::<u32>::new(), Vec::<Visit>::new(), 0usize);
        for root in nodes {
            let mut entering = (self.places[root] == UNSEEN).then_some(root as u32);
            loop {
                if let Some(node) = entering.take() {
                    open.push(node);
                    self.places[node as usize] = open.len() as u32;
                    path.push(Visit { node, next_edge: 0, low: open.len() as u32 });
                }
                let Some(visit) = path.last_mut() else { break };
                steps += 1;
                if steps.is_multiple_of(STEPS_PER_LOOK) && graph.is_abandoned() {
                    return;
                } else if let Some(edge) = graph.edge(visit.node as usize, visit.next_edge as usize) {
                    visit.next_edge += 1;
                    match self.places[edge.to] {
                        _ if !follows(edge) => {}
                        UNSEEN => entering = Some(edge.to as u32),
                        place => visit.low = visit.low.min(place),
                    }
                    continue;
                }
                let (node, low) = (visit.node as usize, visit.low);
                path.pop();
                if let Some(parent) = path.last_mut().filter(|_| low < self.places[node]) {
                    parent.low = parent.low.min(low);
                    continue;
                }
                let members = &open[low as usize - 1..];
                members.iter().for_each(|&member| self.places[member as usize] = CLOSED);
                if members.len() > 1 || graph.edges(node).any(|edge| edge.to == node && follows(edge)) {
                    found(members);
                }
                open.truncate(low as usize - 1);
            }
        }
    }
}
