//! The control flow of the program, in step with the automaton of a property. Heaps play no part yet.

use std::rc::Rc;

use indexmap::IndexSet;

use super::automaton::{Automaton, Transition};
use super::concrete::Heap;
use super::effort::{Held, Stop};
use super::flow::{Flow, Site};
use super::formula::Formula;
use super::graph::{Graph, Lasso};
use super::sat;
use super::specification::{Action, Specification};

const EDGE_COST: u64 = 200;
const EDGE_BYTES: usize = 400;
const HEAP_SEARCH: u64 = 4_000_000;
/// The numbers of cells besides those of the variables that a heap for a path is tried with.
const SPARE_CELLS: [usize; 3] = [0, 3, 7];

/// What each predicate says of a heap, and whether it is true after an abort.
pub struct Meanings {
    pub on_heap: Vec<Formula>,
    pub after_abort: Vec<Formula>,
}

pub struct Node {
    pub site: Site,
    pub accepting: bool,
    pub doomed: bool,
    pub outgoing: Vec<usize>,
    pub incoming: Vec<usize>,
}

pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub step: usize,
    /// `None` where the step ends at a point that the property does not see.
    pub transition: Option<Transition>,
    /// The heaps from which the program takes the step and the automaton the transition.
    pub condition: Formula,
}

/// Node 0 comes before the program starts. Edges from which no violation can follow are left out.
pub struct Product<'a> {
    pub flow: &'a Flow<'a>,
    pub automaton: Rc<Automaton>,
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    is_outline: bool,
    held: Held,
}

impl<'a> Product<'a> {
    pub fn new(
        specification: &mut Specification,
        flow: &'a Flow<'a>,
        automaton: Rc<Automaton>,
        meanings: &Meanings,
    ) -> Result<Self, Stop> {
        Self::build(specification, flow, automaton, meanings, false)
    }

    /// A product whose conditions leave out the property's predicates. It is cheap, and enough to replay a run.
    pub fn outline(
        specification: &mut Specification,
        flow: &'a Flow<'a>,
        automaton: Rc<Automaton>,
        meanings: &Meanings,
    ) -> Result<Self, Stop> {
        Self::build(specification, flow, automaton, meanings, true)
    }

    fn build(
        specification: &mut Specification,
        flow: &'a Flow<'a>,
        automaton: Rc<Automaton>,
        meanings: &Meanings,
        is_outline: bool,
    ) -> Result<Self, Stop> {
        let mut places: IndexSet<Option<(Site, usize)>> = [None].into();
        let held = Held::new(&specification.effort);
        let mut product = Self { flow, automaton, nodes: Vec::new(), edges: Vec::new(), is_outline, held };
        let mut graph = Graph::default();
        while let Some(&place) = places.get_index(product.nodes.len()) {
            let (site, state) = place.unwrap_or((flow.steps[Flow::ENTRY].to, 0));
            let (accepting, doomed) = (product.automaton.is_accepting(state), product.automaton.is_doomed(state));
            let steps = match place {
                None => &[Flow::ENTRY],
                Some(_) if doomed => &[][..],
                Some(_) => flow.steps_from(site),
            };
            let (from, mut moves) = (product.nodes.len(), Vec::new());
            for &step in steps {
                for (transition, condition) in product.ways(specification, step, state, meanings)? {
                    let state = transition.as_ref().map_or(state, |transition| transition.to);
                    let to = places.insert_full(Some((flow.steps[step].to, state))).0;
                    moves.push((product.edges.len(), to));
                    product.edges.push(Edge { from, to, step, transition, condition });
                    product.held.add(EDGE_BYTES);
                }
            }
            graph.moves.push(moves);
            product.nodes.push(Node { site, accepting, doomed, outgoing: Vec::new(), incoming: Vec::new() });
        }
        product.connect_towards_violations(&graph);
        Ok(product)
    }

    /// The transitions that can go with a step, and from which heaps.
    fn ways(
        &self,
        specification: &mut Specification,
        step: usize,
        state: usize,
        meanings: &Meanings,
    ) -> Result<Vec<(Option<Transition>, Formula)>, Stop> {
        let step = &self.flow.steps[step];
        if !self.flow.is_observed(step.to.point) {
            return Ok(vec![(None, step.condition)]);
        }
        let predicates = if step.to.aborted { &meanings.after_abort } else { &meanings.on_heap };
        let mut ways = Vec::new();
        for transition in &self.automaton.transitions[state] {
            specification.effort.spend(EDGE_COST)?;
            let labels = self.flow.labels(step.to.point);
            let guard = self.automaton.guard(transition, labels, predicates, &mut specification.formulas);
            let guard = if self.is_outline {
                Formula::truth(guard != Formula::FALSE)
            } else {
                specification.before_all(&step.actions, guard)?
            };
            let condition = specification.formulas.and(step.condition, guard);
            ways.extend((condition != Formula::FALSE).then(|| (Some(transition.clone()), condition)));
        }
        Ok(ways)
    }

    fn connect_towards_violations(&mut self, graph: &Graph) {
        let (predecessors, mut is_useful) = (graph.predecessors(), vec![false; self.nodes.len()]);
        let mut pending = self.violations(graph, |state| state);
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut is_useful[node], true) {
                pending.extend(&predecessors[node]);
            }
        }
        for (number, edge) in self.edges.iter().enumerate().filter(|(_, edge)| is_useful[edge.to]) {
            self.nodes[edge.from].outgoing.push(number);
            self.nodes[edge.to].incoming.push(number);
        }
    }

    /// The states of a graph over this product at which an accepted run ends or turns round.
    fn violations(&self, graph: &Graph, node_of: impl Fn(usize) -> usize) -> Vec<usize> {
        let on_cycle = graph.on_cycle();
        let violates = |&state: &usize| {
            let node = &self.nodes[node_of(state)];
            node.doomed || node.accepting && on_cycle[state]
        };
        (0..graph.moves.len()).filter(violates).collect()
    }

    /// An accepted run in a graph over this product, whose states are numbered breadth first. One that needs
    /// no endless loop is preferred.
    pub fn violation(&self, graph: &Graph, node_of: impl Fn(usize) -> usize, ignored: &[usize]) -> Option<Lasso> {
        let states = self.violations(graph, &node_of).into_iter().filter(|&state| !ignored.contains(&node_of(state)));
        states.min_by_key(|&state| self.needs_endless_loop(node_of(state))).map(|state| graph.lasso(state))
    }

    /// Whether a run that is accepted at this node has to keep a loop going.
    pub fn needs_endless_loop(&self, node: usize) -> bool {
        let Node { site, doomed, .. } = self.nodes[node];
        !(doomed || site.aborted || self.flow.is_end(site.point))
    }

    pub fn actions(&self, edge: usize) -> &'a [Action] {
        &self.flow.steps[self.edges[edge].step].actions
    }

    /// Looks for a small heap from which the program takes a path and ends in `goal`.
    pub fn heap_along(
        &self,
        specification: &mut Specification,
        path: &[usize],
        goal: Formula,
    ) -> Result<Option<Heap>, Stop> {
        let effort = specification.effort.clone();
        let heap = effort.within(HEAP_SEARCH, || {
            let condition = self.conditions(specification, path, goal)?[0];
            let search =
                |spare| sat::small_heap(&specification.formulas, condition, spare, specification.names, &effort);
            SPARE_CELLS.into_iter().find_map(|spare| search(spare).transpose()).transpose()
        })?;
        Ok(heap.flatten())
    }

    /// For each position in a path, the heaps from which the rest is taken and ends in `goal`.
    pub fn conditions(
        &self,
        specification: &mut Specification,
        path: &[usize],
        goal: Formula,
    ) -> Result<Vec<Formula>, Stop> {
        let mut conditions = vec![goal; path.len() + 1];
        for (position, &edge) in path.iter().enumerate().rev() {
            let later = specification.before_all(self.actions(edge), conditions[position + 1])?;
            conditions[position] = specification.formulas.and(self.edges[edge].condition, later);
        }
        Ok(conditions)
    }
}
