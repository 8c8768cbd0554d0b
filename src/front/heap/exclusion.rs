//! Shows that no run is at a node with a certain kind of heap, by an invariant that is found and then checked.
//!
//! The formula for that kind may mention `Names::any_cell`, and is then excluded for every cell.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::candidates::{Candidates, Family, Footprint};
use super::effort::Stop;
use super::formula::{Formula, Formulas};
use super::invariant::{self, Finding};
use super::product::Product;
use super::sat;
use super::specification::Specification;
use super::transitions::Transitions;

pub struct Exclusion<'a> {
    product: &'a Product<'a>,
    candidates: &'a Candidates<'a>,
    /// What invariants are made of.
    pub family: Family,
    /// For each node, clauses that are shown to hold there.
    pub known: Vec<IndexSet<Formula>>,
    /// The goals that a family was not enough for; under `None`, those that a real run reaches.
    failures: FxHashSet<(usize, Formula, Option<Family>)>,
}

impl<'a> Exclusion<'a> {
    pub fn new(product: &'a Product<'a>, candidates: &'a Candidates<'a>) -> Self {
        let known = vec![IndexSet::new(); product.nodes.len()];
        Self { product, candidates, family: Family::Basic, known, failures: FxHashSet::default() }
    }

    pub fn known_at(&self, formulas: &mut Formulas, node: usize) -> Formula {
        formulas.all(self.known[node].iter().copied())
    }

    /// Whether a formula may be true at a node, by what is known already.
    pub fn allows(&self, specification: &mut Specification, node: usize, formula: Formula) -> Result<bool, Stop> {
        let known = self.known_at(&mut specification.formulas, node);
        may_hold(specification, &[known, formula])
    }

    pub fn excludes(&mut self, specification: &mut Specification, node: usize, goal: Formula) -> Result<bool, Stop> {
        if self.failures.contains(&(node, goal, None)) {
            return Ok(false);
        } else if !self.allows(specification, node, goal)? {
            return Ok(true);
        } else if self.failures.contains(&(node, goal, Some(self.family))) {
            return Ok(false);
        }
        // Noted first, so that a search that runs out of work is not repeated.
        self.failures.insert((node, goal, Some(self.family)));
        let (product, mut pool, mut goals) = (self.product, Vec::new(), Vec::new());
        for at in 0..product.nodes.len() {
            let mut found = self.candidates.at(specification, product, at, self.family, &[])?;
            goals.extend((at == node).then(|| (node, found.insert_full(goal).0)));
            pool.push(Vec::from_iter(found));
        }
        match invariant::search(specification, product, &pool, &goals)? {
            Finding::Path(path) => {
                if product.heap_along(specification, &path, goal)?.is_some() {
                    self.failures.insert((node, goal, None));
                }
                Ok(false)
            }
            Finding::Invariant(mut clauses) => {
                clauses[node].push(!goal);
                let no_context = vec![Vec::new(); pool.len()];
                if !self.is_invariant(specification, &clauses, &no_context)?
                    && !self.is_invariant(specification, &clauses, &pool)?
                {
                    return Ok(false);
                }
                self.failures.remove(&(node, goal, Some(self.family)));
                for (known, clauses) in self.known.iter_mut().zip(clauses) {
                    // Those about the goal are long, and of no use for other goals.
                    let is_plain = |&clause: &Formula| {
                        !specification.formulas.parts(clause, |_| true).contains(&goal.positive())
                            && !mentions_any_cell(specification, clause)
                    };
                    known.extend(clauses.into_iter().filter(is_plain));
                }
                Ok(true)
            }
        }
    }

    /// Whether every edge keeps the clauses true, of all cells. `context` only gives the check more cells to reason about.
    fn is_invariant(
        &self,
        specification: &mut Specification,
        clauses: &[Vec<Formula>],
        context: &[Vec<Formula>],
    ) -> Result<bool, Stop> {
        let product = self.product;
        let whole: Vec<Formula> =
            clauses.iter().map(|clauses| specification.formulas.all(clauses.iter().copied())).collect();
        let predicates: Vec<Vec<Formula>> =
            whole.iter().zip(context).map(|(&whole, context)| [&[whole], &context[..]].concat()).collect();
        let mut transitions = Transitions::new(product, &predicates);
        for &number in product.nodes.iter().flat_map(|node| &node.outgoing) {
            let edge = &product.edges[number];
            if whole[edge.to] == Formula::TRUE {
                continue;
            }
            let (circuit, relation) = transitions.of(specification, number)?;
            if circuit.solve(&[relation.condition, relation.before[0], !relation.after[0]])? {
                return Ok(false);
            }
            // That was for the cells that were there before the edge.
            if mentions_any_cell(specification, whole[edge.to]) {
                for kept in specification.before_with_new_cells(product.actions(number), whole[edge.to])? {
                    if may_hold(specification, &[edge.condition, whole[edge.from], !kept])? {
                        return Ok(false);
                    }
                }
            }
        }
        // Nothing is known before the program starts.
        Ok(whole[0] == Formula::TRUE)
    }
}

fn mentions_any_cell(specification: &Specification, formula: Formula) -> bool {
    let mut footprint = Footprint::default();
    footprint.add(&specification.formulas, formula);
    footprint.places.contains(&specification.names.any_cell())
}

fn may_hold(specification: &Specification, formulas: &[Formula]) -> Result<bool, Stop> {
    if formulas.contains(&Formula::FALSE) {
        return Ok(false);
    }
    let (mut circuit, literals) =
        sat::encode(&specification.formulas, formulas, specification.names, &specification.effort)?;
    circuit.solve(&literals)
}
