//! The abstract transition system: a state is a node of the product with a truth value for each of its predicates.

use indexmap::IndexSet;

use super::effort::{Held, Stop};
use super::formula::Formula;
use super::graph::Graph;
use super::product::Product;
use super::sat::{Lit, signed};
use super::specification::Specification;
use super::transitions::Transitions;

const MOVE_COST: u64 = 200;
const MOVE_BYTES: usize = 32;
/// Without its truth values.
const STATE_BYTES: usize = 150;

pub struct Abstraction {
    pub states: IndexSet<(usize, Vec<bool>)>,
    pub graph: Graph,
    _held: Held,
}

impl Abstraction {
    /// The reachable states, breadth first. Only the first `most_states` of them are given their moves.
    ///
    /// Each node has `tracked` predicates, and formulas of `context`: these only give the satisfiability check more
    /// cells to reason about.
    pub fn explore(
        specification: &mut Specification,
        product: &Product,
        tracked: &[Vec<Formula>],
        context: &[Vec<Formula>],
        most_states: usize,
    ) -> Result<Self, Stop> {
        let predicates: Vec<Vec<Formula>> = tracked.iter().zip(context).map(|(a, b)| [&a[..], b].concat()).collect();
        let mut transitions = Transitions::new(product, &predicates);
        let (mut states, mut graph) = (IndexSet::from([(0, Vec::new())]), Graph::default());
        let mut held = Held::new(&specification.effort);
        while let Some((node, truths)) = states.get_index(graph.moves.len()).cloned() {
            let mut moves = Vec::new();
            for &edge in product.nodes[node].outgoing.iter().filter(|_| graph.moves.len() < most_states) {
                let to = product.edges[edge].to;
                let (circuit, relation) = transitions.of(specification, edge)?;
                let after = &relation.after[..tracked[to].len()];
                // While this is assumed, the successors found so far are excluded.
                let another = circuit.fresh();
                let now = relation.before.iter().zip(&truths).map(|(&literal, &truth)| signed(literal, truth));
                let assumptions: Vec<Lit> = [another, relation.condition].into_iter().chain(now).collect();
                while moves.len() < most_states && circuit.solve(&assumptions)? {
                    circuit.effort().charge(MOVE_COST);
                    let truths: Vec<bool> = after.iter().map(|&literal| circuit.is_true(literal)).collect();
                    let differs = after.iter().zip(&truths).map(|(&literal, &truth)| signed(literal, !truth));
                    circuit.clause(differs.chain([!another]));
                    let (state, is_new) = states.insert_full((to, truths));
                    held.add(MOVE_BYTES + if is_new { STATE_BYTES + after.len() } else { 0 });
                    moves.push((edge, state));
                }
                circuit.clause([!another]);
            }
            graph.moves.push(moves);
        }
        Ok(Self { states, graph, _held: held })
    }
}
