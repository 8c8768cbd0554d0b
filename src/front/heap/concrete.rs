//! Concrete heaps, and the replay of a run on the specification's own semantics.

use indexmap::{IndexMap, IndexSet};

use super::effort::Stop;
use super::formula::Formula;
use super::graph::Graph;
use super::product::Product;
use super::specification::Specification;
use super::syntax::Names;
use crate::Value;

/// A run that has allocated so many cells is not followed further.
const MOST_NEW_CELLS: usize = 48;

/// Cell 0 is NULL.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Heap {
    pub variables: Vec<usize>,
    pub cells: Vec<Cell>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cell {
    pub value: usize,
    pub links: Vec<usize>,
}

impl Heap {
    /// A heap of `size` cells besides NULL. Most links go to a neighbour, as they do in lists.
    pub fn random(random: &mut fastrand::Rng, size: usize, names: &Names) -> Self {
        let (count, disorder) = (size + 1, random.usize(0..4));
        let cell = |number: usize| {
            let link = |field: usize| match random.usize(0..8) {
                _ if number == 0 => 0,
                roll if roll < disorder * disorder => random.usize(0..count) * random.usize(0..4).min(1),
                _ if field.is_multiple_of(2) => (number + 1) % count,
                _ => number - 1,
            };
            let links = (0..names.fields.len()).map(link).collect();
            Cell { links, value: random.usize(0..names.values.len().max(1)) }
        };
        let cells = (0..count).map(cell).collect();
        let variable = |_| if random.usize(0..4) == 0 { size.min(1) } else { random.usize(0..count) };
        Self { cells, variables: (0..names.variables.len()).map(variable).collect() }
    }

    /// The cells that variables lead to, numbered in the order they are met; then the others, if they are wanted.
    pub fn renumbered(&self, with_garbage: bool) -> Self {
        let mut order = IndexSet::from([0]);
        let garbage = (0..self.cells.len()).filter(|_| with_garbage);
        for root in self.variables.iter().copied().chain(garbage) {
            let mut pending = vec![root];
            while let Some(cell) = pending.pop() {
                if order.insert(cell) {
                    pending.extend(self.cells[cell].links.iter().rev());
                }
            }
        }
        let renamed = |cells: &[usize]| cells.iter().filter_map(|cell| order.get_index_of(cell)).collect();
        let cell = |&old: &usize| Cell { value: self.cells[old].value, links: renamed(&self.cells[old].links) };
        Self { variables: renamed(&self.variables), cells: order.iter().map(cell).collect() }
    }
}

/// A point of the program with a heap, or with none after an abort.
#[derive(Clone, PartialEq)]
pub struct State {
    pub point: usize,
    pub heap: Option<Heap>,
}

/// A run that violates the property. From `repeats_from` on, its states come again and again.
pub struct Run {
    pub states: Vec<State>,
    pub repeats_from: Option<usize>,
}

/// The predicates of a property, as the specification's terms.
pub struct Observer {
    pub claims: Vec<(usize, Value)>,
    pub predicate_count: usize,
    /// Only a backward modality can see the cells that no variable leads to.
    pub sees_garbage: bool,
}

impl Observer {
    /// A constant for each predicate.
    pub fn truths(&self, specification: &mut Specification, state: &Value) -> Result<Vec<Formula>, Stop> {
        let mut truths = vec![Formula::FALSE; self.predicate_count];
        for (predicate, claim) in &self.claims {
            truths[*predicate] = Formula::truth(specification.holds(state, claim)?);
        }
        Ok(truths)
    }

    /// Runs the program from a heap, beside the automaton, for at most `most_states` states of the two.
    pub fn replay(
        &self,
        specification: &mut Specification,
        product: &Product,
        heap: &Heap,
        most_states: usize,
    ) -> Result<Option<Run>, Stop> {
        let heap = heap.renumbered(true);
        let most_cells = heap.cells.len() + MOST_NEW_CELLS;
        let mut states = IndexMap::from([((0, None), (specification.state(&heap)?, Some(heap)))]);
        let mut graph = Graph::default();
        while let Some((&(node, _), (state, heap))) = states.get_index(graph.moves.len()) {
            let goes_on =
                graph.moves.len() < most_states && heap.as_ref().is_none_or(|heap| heap.cells.len() < most_cells);
            let (state, mut moves) = (state.clone(), Vec::new());
            let edges = if goes_on { &product.nodes[node].outgoing[..] } else { &[] };
            for edges in edges.chunk_by(|&a, &b| product.edges[a].step == product.edges[b].step) {
                let step = &product.flow.steps[product.edges[edges[0]].step];
                let Some(next) = specification.run(&step.actions, &state)? else { continue };
                let heap = specification.heap(&next)?;
                if heap.is_none() != step.to.aborted {
                    continue;
                }
                let (truths, labels) = (self.truths(specification, &next)?, product.flow.labels(step.to.point));
                for &edge in edges {
                    let guard = |way| product.automaton.guard(way, labels, &truths, &mut specification.formulas);
                    if product.edges[edge].transition.as_ref().map(guard) != Some(Formula::FALSE) {
                        let shape = heap.as_ref().map(|heap| heap.renumbered(self.sees_garbage));
                        let entry = states.entry((product.edges[edge].to, shape));
                        moves.push((edge, entry.index()));
                        entry.or_insert_with(|| (next.clone(), heap.clone()));
                    }
                }
            }
            graph.moves.push(moves);
        }
        let node_of = |state: usize| states.get_index(state).map_or(0, |(key, _)| key.0);
        let Some(lasso) = product.violation(&graph, node_of, &[]) else { return Ok(None) };
        let shown = |&(_, state): &(usize, usize)| State {
            point: product.nodes[node_of(state)].site.point,
            heap: states[state].1.clone(),
        };
        let mut run = Run { states: lasso.stem.iter().map(shown).collect(), repeats_from: None };
        if let Some((_, before_return)) = lasso.cycle.split_last() {
            run.repeats_from = Some(run.states.len() - 1);
            run.states.extend(before_return.iter().map(shown));
        }
        if let Some(end) = run.states.iter().position(|state| product.flow.is_end(state.point)) {
            run.states.truncate(end + 1);
            run.repeats_from = run.repeats_from.map(|_| end);
        }
        Ok(Some(run))
    }
}
