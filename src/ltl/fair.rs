//! The search for a fair cycle: one that grants each condition that it requests.
//!
//! A promise of the automaton, an assumption of the formula and the fairness of a label are all such conditions.

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Components, Edge, Graph, Hop};

/// A cycle is sought from so many of the nearest places, in a graph that is not larger than this.
const ENTRIES: usize = 8;
const SMALL_GRAPH: usize = 50_000;

/// What an edge, or several, do about the conditions.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Marks {
    pub requests: FixedBitSet,
    pub grants: FixedBitSet,
}

impl Marks {
    pub fn none(conditions: usize) -> Self {
        Self { requests: FixedBitSet::with_capacity(conditions), grants: FixedBitSet::with_capacity(conditions) }
    }

    fn add(&mut self, other: &Self) {
        self.requests.union_with(&other.requests);
        self.grants.union_with(&other.grants);
    }

    fn unmet(&self) -> FixedBitSet {
        let mut unmet = self.requests.clone();
        unmet.difference_with(&self.grants);
        unmet
    }
}

/// A way from node 0, and a way round from there.
pub struct Lasso {
    pub stem: Vec<Hop>,
    pub cycle: Vec<Hop>,
}

/// The components in which a cycle through all the edges would be fair.
pub struct FairParts<'f, G> {
    graph: &'f G,
    /// By the kind of an edge.
    marks: &'f [Marks],
    /// For each node, the number of the last component that it was found in, or 0.
    zones: Vec<u32>,
    /// For each fair one, the conditions that its cycles must not request.
    fair: FxHashMap<u32, FixedBitSet>,
}

impl<'f, G: Graph> FairParts<'f, G> {
    /// Looks for fair cycles among some of the nodes.
    pub fn new(graph: &'f G, marks: &'f [Marks], nodes: Vec<u32>) -> Self {
        let mut parts = Self { graph, marks, zones: vec![0; graph.node_count()], fair: FxHashMap::default() };
        parts.find(nodes, marks.first().map_or(0, |marks| marks.requests.len()));
        parts
    }

    /// Whether a fair cycle goes through a node.
    pub fn contains(&self, node: usize) -> bool {
        self.fair.contains_key(&self.zones[node])
    }

    /// A short lasso whose cycle is fair, if there is any.
    pub fn lasso(&self) -> Option<Lasso> {
        let (graph, mut best, mut tried) = (self.graph, None::<Lasso>, FxHashSet::default());
        let length = |lasso: &Lasso| lasso.stem.len() + lasso.cycle.len();
        while !self.fair.is_empty() && tried.len() < if graph.node_count() <= SMALL_GRAPH { ENTRIES } else { 1 } {
            let is_entry = |node: usize| self.contains(node) && !tried.contains(&node);
            let stem =
                if is_entry(0) { Some(Vec::new()) } else { graph.shortest_path(0, |_| true, |edge| is_entry(edge.to)) };
            let Some(stem) = stem.filter(|stem| best.as_ref().is_none_or(|best| stem.len() + 1 < length(best))) else {
                break;
            };
            let entry = stem.last().map_or(0, |hop| hop.edge.to);
            tried.insert(entry);
            let lasso = Lasso { stem, cycle: self.cycle_from(entry)? };
            best = best.into_iter().chain([lasso]).min_by_key(length);
        }
        best
    }

    /// A component that requests what it never grants may still hold a fair cycle, among the edges that do not.
    fn find(&mut self, nodes: Vec<u32>, conditions: usize) {
        let (graph, marks, mut components) = (self.graph, self.marks, Components::new(self.graph.node_count()));
        let mut pending = vec![(nodes, FixedBitSet::with_capacity(conditions))];
        let (mut zone, mut seen_in) = (0, vec![0; marks.len()]);
        while let Some((nodes, banned)) = pending.pop() {
            let is_first = banned.is_clear();
            let follows = |edge: Edge| is_first || marks[edge.kind].requests.is_disjoint(&banned);
            components.cyclic(graph, nodes.iter().map(|&node| node as usize), follows, |members| {
                zone += 1;
                members.iter().for_each(|&member| self.zones[member as usize] = zone);
                let (mut all, mut kinds) = (Marks::none(conditions), Vec::new());
                for edge in members.iter().flat_map(|&member| graph.edges(member as usize)) {
                    if seen_in[edge.kind] != zone && self.zones[edge.to] == zone && follows(edge) {
                        seen_in[edge.kind] = zone;
                        all.add(&marks[edge.kind]);
                        kinds.push(edge.kind);
                    }
                }
                let mut unmet = all.unmet();
                if unmet.is_clear() {
                    self.fair.insert(zone, banned.clone());
                } else if kinds.iter().any(|&kind| marks[kind].requests.is_disjoint(&unmet)) {
                    unmet.union_with(&banned);
                    pending.push((members.to_vec(), unmet));
                }
            });
        }
    }

    /// Goes to the nearest edge that grants something still wanted, and home once nothing is.
    pub fn cycle_from(&self, entry: usize) -> Option<Vec<Hop>> {
        let (zone, marks) = (self.zones[entry], self.marks);
        let follows =
            |edge: Edge| self.zones[edge.to] == zone && marks[edge.kind].requests.is_disjoint(&self.fair[&zone]);
        // What every edge requests is wanted from the start.
        let mut so_far = Marks { requests: marks[0].requests.clone(), ..Marks::none(marks[0].requests.len()) };
        marks.iter().for_each(|own| so_far.requests.intersect_with(&own.requests));
        let mut cycle: Vec<Hop> = Vec::new();
        loop {
            let (wanted, at) = (so_far.unmet(), cycle.last().map(|hop| hop.edge.to));
            if wanted.is_clear() && at == Some(entry) {
                return Some(cycle);
            }
            let ends = |edge: Edge| {
                if wanted.is_clear() { edge.to == entry } else { !marks[edge.kind].grants.is_disjoint(&wanted) }
            };
            let path = self.graph.shortest_path(at.unwrap_or(entry), follows, ends)?;
            path.iter().for_each(|hop| so_far.add(&marks[hop.edge.kind]));
            cycle.extend(path);
        }
    }
}
