//! The module's states in step with the automaton's. Only nodes are stored: their edges follow from the two.

use std::cell::Cell;
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::automaton::{Assumption, Automaton, Move};
use super::fair::{FairParts, Marks};
use super::formula::Formula;
use super::graph::{Edge, Graph};
use super::system::{Stop, System};
use crate::rewrite::{Budget, Halt};

/// The first states of the automaton have an array of their nodes, and the others share a hash table.
const DENSE: usize = 8;
const ABSENT: u32 = u32::MAX;
/// A node, with what the searches through it take.
const NODE_BYTES: usize = 56;
const ROW_BYTES: usize = 256;

/// The automaton is about to read the state.
#[derive(Clone, Copy)]
struct Node {
    state: u32,
    duties: u32,
    /// [`ABSENT`] until the node is expanded.
    row: u32,
}

/// A move of the automaton, in states that are alike in their propositions and their enabled labels.
#[derive(Clone, Copy)]
struct Choice {
    duties: u32,
    /// Among `Product::marks`.
    marks: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Situation {
    duties: usize,
    valuation: usize,
    enabled: u64,
}

/// Node 0 is the start. The conditions are the promises, then the assumptions, then the fair labels.
pub struct Product<'p, 's> {
    pub system: &'p mut System<'s>,
    pub automaton: Automaton,
    assumptions: Vec<Assumption>,
    budget: Budget,
    nodes: Vec<Node>,
    dense: [Vec<u32>; DENSE],
    sparse: FxHashMap<(u32, u32), u32>,
    /// By the automaton's state and the valuation.
    moves: FxHashMap<(usize, usize), Rc<[Move]>>,
    /// The choices of each situation. The first has none.
    rows: Vec<Box<[Choice]>>,
    row_of: FxHashMap<Situation, u32>,
    /// For each row, whether the formula is false there whatever follows.
    doomed_rows: Vec<bool>,
    marks: IndexSet<Marks, FxBuildHasher>,
    table_bytes: usize,
    /// Why a search through the graph was abandoned.
    halt: Cell<Option<Halt>>,
}

impl<'p, 's> Product<'p, 's> {
    pub fn new(system: &'p mut System<'s>, formula: &Formula) -> Result<Self, Halt> {
        let (automaton, assumptions) = Automaton::beside_assumptions(formula)?;
        let mut product = Self {
            budget: system.machine.budget(),
            system,
            automaton,
            assumptions,
            nodes: Vec::new(),
            dense: Default::default(),
            sparse: FxHashMap::default(),
            moves: FxHashMap::default(),
            rows: vec![Box::default()],
            row_of: FxHashMap::default(),
            doomed_rows: vec![false],
            marks: IndexSet::default(),
            table_bytes: 0,
            halt: Cell::new(None),
        };
        product.add_node(0, 0)?;
        Ok(product)
    }

    pub fn state(&self, node: usize) -> usize {
        self.nodes[node].state as usize
    }

    pub fn is_expanded(&self, node: usize) -> bool {
        self.nodes[node].row != ABSENT
    }

    /// Whether the way to an expanded node violates the formula, whatever follows.
    pub fn is_doomed(&self, node: usize) -> bool {
        self.doomed_rows.get(self.nodes[node].row as usize) == Some(&true)
    }

    #[inline]
    fn find(&self, state: usize, duties: u32) -> Option<u32> {
        match self.dense.get(duties as usize) {
            Some(nodes) => nodes.get(state).copied().filter(|&node| node != ABSENT),
            None => self.sparse.get(&(state as u32, duties)).copied(),
        }
    }

    fn add_node(&mut self, state: usize, duties: u32) -> Result<(), Halt> {
        let node = self.nodes.len() as u32;
        if node.is_multiple_of(1024) {
            let tables =
                self.dense.iter().map(|nodes| size_of_val(&nodes[..])).sum::<usize>() + 16 * self.sparse.capacity();
            self.system.beside = NODE_BYTES * self.nodes.len() + tables + self.table_bytes;
            self.system.machine.check_limits(self.system.bytes())?;
        }
        self.nodes.push(Node { state: state as u32, duties, row: ABSENT });
        match self.dense.get_mut(duties as usize) {
            Some(nodes) => {
                nodes.resize(nodes.len().max(state + 1), ABSENT);
                nodes[state] = node;
            }
            None => _ = self.sparse.insert((state as u32, duties), node),
        }
        Ok(())
    }

    /// Gives a node its edges, and returns their number. If it fails, the node has none.
    pub fn expand(&mut self, node: usize) -> Result<usize, Stop> {
        let (state, duties) = (self.state(node), self.nodes[node].duties as usize);
        let valuation = self.system.observe(state)?;
        let moves = self.moves(duties, valuation)?;
        // A state that the automaton cannot read need not be left.
        let mut row = 0;
        if !moves.is_empty() {
            self.system.expand(state)?;
            row = self.row(Situation { duties, valuation, enabled: self.system.enabled(state) }, &moves);
        }
        let (choices, edges) = (self.rows[row as usize].len(), self.system.edges(state));
        for choice in 0..choices {
            let duties = self.rows[row as usize][choice].duties;
            for edge in edges.clone() {
                if self.find(self.system.target(edge), duties).is_none() {
                    self.add_node(self.system.target(edge), duties)?;
                }
            }
        }
        self.nodes[node].row = row;
        Ok(choices * edges.len())
    }

    fn moves(&mut self, duties: usize, valuation: usize) -> Result<Rc<[Move]>, Halt> {
        if let Some(moves) = self.moves.get(&(duties, valuation)) {
            return Ok(moves.clone());
        }
        let truths = Some(self.system.valuation(valuation));
        let moves: Rc<[Move]> = self.automaton.moves(duties, truths, &mut |work| self.budget.spend(work))?.into();
        self.table_bytes += ROW_BYTES * (1 + moves.len());
        self.budget.check_room(self.table_bytes)?;
        self.moves.insert((duties, valuation), moves.clone());
        Ok(moves)
    }

    fn row(&mut self, situation: Situation, moves: &[Move]) -> u32 {
        if let Some(&row) = self.row_of.get(&situation) {
            return row;
        }
        let (promises, fairness) = (self.automaton.promises(), &self.system.claim.fairness);
        let judged = self.automaton.judge(&self.assumptions, self.system.valuation(situation.valuation));
        // Weak fairness is always requested, and is granted too where the label cannot be taken.
        let labels = fairness.iter().enumerate().map(|(bit, fair)| {
            let is_enabled = situation.enabled >> bit & 1 == 1;
            if fair.is_strong { [is_enabled, false] } else { [true, !is_enabled] }
        });
        let conditions: Vec<[bool; 2]> = std::iter::repeat_n([true; 2], promises).chain(judged).chain(labels).collect();
        let mut common = Marks::none(conditions.len());
        for (condition, [requests, grants]) in conditions.into_iter().enumerate() {
            common.requests.set(condition, requests);
            common.grants.set(condition, grants);
        }
        let choice = |own: &Move| {
            let mut marks = common.clone();
            own.postponed.iter().for_each(|&promise| marks.grants.remove(promise));
            Choice { duties: own.to as u32, marks: self.marks.insert_full(marks).0 as u32 }
        };
        self.rows.push(moves.iter().map(choice).collect());
        // Any way can go on fairly by its labels, but not always as the formula assumes.
        self.doomed_rows.push(self.assumptions.is_empty() && moves.iter().any(|own| self.automaton.is_doomed(own.to)));
        self.table_bytes += ROW_BYTES * (1 + moves.len() * self.system.classes.len());
        *self.row_of.entry(situation).or_insert(self.rows.len() as u32 - 1)
    }

    /// The marks of each kind of edge.
    pub fn kinds(&self) -> Vec<Marks> {
        let (first_label, labels) =
            (self.automaton.promises() + self.assumptions.len(), self.system.claim.fairness.len());
        let with_taken = |marks: &Marks, taken: u64| {
            let mut marks = marks.clone();
            (0..labels).filter(|bit| taken >> bit & 1 == 1).for_each(|bit| marks.grants.insert(first_label + bit));
            marks
        };
        self.marks
            .iter()
            .flat_map(|marks| self.system.classes.iter().map(move |&taken| with_taken(marks, taken)))
            .collect()
    }

    /// The nodes that a fair cycle might pass, as far as the automaton alone can tell. Often that spares most of them.
    pub fn hopeful_nodes(&self) -> Vec<u32> {
        let (first_label, mut moves) =
            (self.automaton.promises() + self.assumptions.len(), vec![Vec::new(); self.automaton.states()]);
        for (situation, &row) in &self.row_of {
            let edges = self.rows[row as usize]
                .iter()
                .map(|choice| Edge { to: choice.duties as usize, kind: choice.marks as usize });
            moves[situation.duties].extend(edges);
        }
        let mut marks: Vec<Marks> = self.marks.iter().cloned().collect();
        marks.iter_mut().for_each(|marks| marks.grants.insert_range(first_label..));
        let (states, graph) = ((0..moves.len() as u32).collect(), Moves(moves));
        let parts = FairParts::new(&graph, &marks, states);
        let is_hopeful: Vec<bool> = (0..graph.node_count()).map(|state| parts.contains(state)).collect();
        (0..self.nodes.len() as u32).filter(|&node| is_hopeful[self.nodes[node as usize].duties as usize]).collect()
    }

    /// The node that has the state of one node, and the duties of another.
    pub fn mixed(&self, node: usize, other: usize) -> Option<usize> {
        self.find(self.state(node), self.nodes[other].duties).map(|found| found as usize)
    }

    /// Fails if a search through the graph has been abandoned.
    pub fn check_searches(&self) -> Result<(), Halt> {
        self.halt.take().map_or(Ok(()), Err)
    }
}

impl Graph for Product<'_, '_> {
    fn node_count(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    fn edge(&self, node: usize, position: usize) -> Option<Edge> {
        let Node { state, row, .. } = self.nodes[node];
        let (choices, edges) = (self.rows.get(row as usize)?, self.system.edges(state as usize));
        // Most nodes have one choice, and are spared the division.
        let (choice, edge) = match position {
            _ if position < edges.len() => (choices.first()?, edges.start + position),
            _ if choices.len() < 2 => return None,
            _ => (choices.get(position / edges.len())?, edges.start + position % edges.len()),
        };
        let to = self.find(self.system.target(edge), choice.duties)? as usize;
        Some(Edge { to, kind: choice.marks as usize * self.system.classes.len() + self.system.class(edge) })
    }

    /// What has been explored is worth a last look when work or room is used up, but not when time is.
    fn is_abandoned(&self) -> bool {
        let halt = self.budget.check().err().filter(|halt| matches!(halt, Halt::Timeout | Halt::Cancelled));
        let is_halted = halt.is_some();
        self.halt.set(self.halt.take().or(halt));
        is_halted
    }
}

/// The moves that the automaton has made, from each of its states.
struct Moves(Vec<Vec<Edge>>);

impl Graph for Moves {
    fn node_count(&self) -> usize {
        self.0.len()
    }

    fn edge(&self, node: usize, position: usize) -> Option<Edge> {
        self.0[node].get(position).copied()
    }
}
