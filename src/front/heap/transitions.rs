//! Each edge of the product as a relation between the predicates before it and those after it.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::effort::Stop;
use super::formula::Formula;
use super::product::Product;
use super::sat::{self, Circuit, Lit};
use super::specification::Specification;

/// All three speak of the heap before the edge: `after` holds the preconditions.
pub struct Relation {
    pub condition: Lit,
    pub before: Vec<Lit>,
    pub after: Vec<Lit>,
}

/// The edges that take one step of the program share a circuit, which is built when it is first needed.
pub struct Transitions<'a> {
    product: &'a Product<'a>,
    /// For each node.
    predicates: &'a [Vec<Formula>],
    edges_of_step: FxHashMap<usize, Vec<usize>>,
    circuits: FxHashMap<usize, Circuit>,
    relations: FxHashMap<usize, Rc<Relation>>,
}

impl<'a> Transitions<'a> {
    pub fn new(product: &'a Product<'a>, predicates: &'a [Vec<Formula>]) -> Self {
        let mut edges_of_step: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        for &edge in product.nodes.iter().flat_map(|node| &node.outgoing) {
            edges_of_step.entry(product.edges[edge].step).or_default().push(edge);
        }
        Self { product, predicates, edges_of_step, circuits: FxHashMap::default(), relations: FxHashMap::default() }
    }

    pub fn of(&mut self, specification: &mut Specification, edge: usize) -> Result<(&mut Circuit, Rc<Relation>), Stop> {
        let step = self.product.edges[edge].step;
        let circuit = match self.circuits.remove(&step) {
            Some(circuit) => circuit,
            None => self.encode(specification, step)?,
        };
        Ok((self.circuits.entry(step).or_insert(circuit), self.relations[&edge].clone()))
    }

    fn encode(&mut self, specification: &mut Specification, step: usize) -> Result<Circuit, Stop> {
        let Self { product, predicates, .. } = *self;
        let mut roots = Vec::new();
        for edge in self.edges_of_step[&step].iter().map(|&edge| &product.edges[edge]) {
            roots.push(edge.condition);
            roots.extend(&predicates[edge.from]);
            for &predicate in &predicates[edge.to] {
                roots.push(specification.before_all(&product.flow.steps[step].actions, predicate)?);
            }
        }
        let (circuit, literals) =
            sat::encode(&specification.formulas, &roots, specification.names, &specification.effort)?;
        let mut literals = literals.into_iter();
        let mut take = |count: usize| -> Vec<Lit> { literals.by_ref().take(count).collect() };
        for &number in &self.edges_of_step[&step] {
            let edge = &product.edges[number];
            let (condition, before, after) =
                (take(1)[0], take(predicates[edge.from].len()), take(predicates[edge.to].len()));
            self.relations.insert(number, Rc::new(Relation { condition, before, after }));
        }
        Ok(circuit)
    }
}
