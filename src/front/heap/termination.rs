//! Shows that no run comes back to a node of the product for ever.
//!
//! Such a run would in the end keep to the cycles through the node. If none of their edges raises some rank, the
//! rank is constant from some time on, and an edge that always lowers it is not taken again. That edge is struck
//! out, and the argument is repeated on the cycles that are left, each time with any rank: a lexicographic order.

use indexmap::IndexSet;

use super::candidates::{Candidates, Family, Footprint};
use super::effort::Stop;
use super::exclusion::Exclusion;
use super::formula::Formula;
use super::product::Product;
use super::ranks::Rank;
use super::sat;
use super::specification::Specification;

const WORK_FOR_A_RANK: u64 = 40_000_000;
/// What invariants are made of in each attempt, and whether it tries only the likeliest ranks.
const ATTEMPTS: [(Family, bool); 5] = [
    (Family::Basic, true),
    (Family::Sharing, true),
    (Family::Basic, false),
    (Family::Sharing, false),
    (Family::Order, false),
];

pub struct Termination<'a> {
    product: &'a Product<'a>,
    candidates: &'a Candidates<'a>,
    pub exclusion: Exclusion<'a>,
    /// For each edge, what is true of the heap all but finitely many of the times that a run takes it.
    guards: Vec<Formula>,
    /// The ranks used, each with a node where it falls.
    pub ranks: IndexSet<(usize, Rank)>,
}

impl<'a> Termination<'a> {
    pub fn new(product: &'a Product<'a>, candidates: &'a Candidates<'a>) -> Self {
        let guards = product.edges.iter().map(|edge| edge.condition).collect();
        Self { product, candidates, exclusion: Exclusion::new(product, candidates), guards, ranks: IndexSet::new() }
    }

    /// Whether every run is shown to leave a node for good. The node must be one with a heap.
    pub fn leaves(&mut self, specification: &mut Specification, node: usize) -> Result<bool, Stop> {
        'cycles: loop {
            let edges = self.edges_round(node);
            if edges.is_empty() {
                return Ok(true);
            }
            for (family, only_likely) in ATTEMPTS {
                self.exclusion.family = family;
                if self.narrow(specification, &edges, only_likely)? {
                    continue 'cycles;
                }
            }
            return Ok(false);
        }
    }

    /// The edges of the cycles through a node that are not struck out.
    fn edges_round(&self, node: usize) -> Vec<usize> {
        let Product { nodes, edges, .. } = self.product;
        let reached = |forwards: bool| {
            let (mut reached, mut pending) = (IndexSet::new(), vec![node]);
            while let Some(node) = pending.pop() {
                for &edge in if forwards { &nodes[node].outgoing } else { &nodes[node].incoming } {
                    if self.guards[edge] != Formula::FALSE && reached.insert(edge) {
                        pending.push(if forwards { edges[edge].to } else { edges[edge].from });
                    }
                }
            }
            reached
        };
        reached(true).intersection(&reached(false)).copied().collect()
    }

    /// Strikes out or narrows some of the edges, if it can.
    fn narrow(&mut self, specification: &mut Specification, edges: &[usize], only_likely: bool) -> Result<bool, Stop> {
        let (effort, mut footprint) = (specification.effort.clone(), Footprint::default());
        let mut conditions = Vec::new();
        for edge in edges.iter().map(|&edge| &self.product.edges[edge]) {
            footprint.include(self.candidates.footprint(edge.from));
            conditions.extend(specification.formulas.atoms(edge.condition));
        }
        let mut ranks = Rank::likely(&footprint, &conditions, &specification.formulas);
        if !only_likely {
            ranks.extend(Rank::sets(&footprint));
        }
        for rank in ranks {
            if effort.within(WORK_FOR_A_RANK, || self.strike_out(specification, edges, rank))? == Some(true) {
                return Ok(true);
            }
        }
        if only_likely {
            return Ok(false);
        }
        let mut is_narrowed = false;
        for truth in Rank::truths(&footprint, &mut specification.formulas) {
            is_narrowed |= effort.within(WORK_FOR_A_RANK, || self.settle(specification, edges, truth))? == Some(true);
        }
        for &edge in edges {
            if effort.within(WORK_FOR_A_RANK, || self.never(specification, edge, Formula::TRUE))? == Some(true) {
                self.guards[edge] = Formula::FALSE;
                is_narrowed = true;
            }
        }
        Ok(is_narrowed)
    }

    /// If no edge adds a cell to a set, strikes out those that always take one away.
    fn strike_out(&mut self, specification: &mut Specification, edges: &[usize], rank: Rank) -> Result<bool, Stop> {
        let counts = rank.counts(&mut specification.formulas, specification.names.any_cell());
        let mut falls = Vec::new();
        for &edge in edges {
            falls.push((edge, self.loses_a_cell(specification, edge, counts)?));
        }
        falls.retain(|&(_, falls)| falls != Formula::FALSE);
        if falls.is_empty() {
            return Ok(false);
        }
        for &edge in edges {
            let actions = self.product.actions(edge);
            let after = specification.before_all(actions, counts)?;
            let mut gains = specification.before_with_new_cells(actions, counts)?;
            gains.push(specification.formulas.and(!counts, after));
            for gain in gains {
                if !self.never(specification, edge, gain)? {
                    return Ok(false);
                }
            }
        }
        let mut struck = Vec::new();
        for (edge, falls) in falls {
            struck.extend(self.never(specification, edge, !falls)?.then_some(edge));
        }
        for &edge in &struck {
            self.guards[edge] = Formula::FALSE;
            self.ranks.insert((self.product.edges[edge].from, rank));
        }
        Ok(!struck.is_empty())
    }

    /// If no edge makes a formula true, it changes once at most: keeps only the steps that do not make it false.
    fn settle(&mut self, specification: &mut Specification, edges: &[usize], truth: Formula) -> Result<bool, Stop> {
        let (mut rises, mut falls) = (Vec::new(), Vec::new());
        for &edge in edges {
            let after = specification.before_all(self.product.actions(edge), truth)?;
            rises.push((edge, specification.formulas.and(!truth, after)));
            let fall = specification.formulas.and(truth, !after);
            let taken = specification.formulas.and(self.guards[edge], fall);
            if self.exclusion.allows(specification, self.product.edges[edge].from, taken)? {
                falls.push((edge, fall));
            }
        }
        for (edge, rise) in rises {
            if falls.is_empty() || !self.never(specification, edge, rise)? {
                return Ok(false);
            }
        }
        for (edge, fall) in falls {
            self.guards[edge] = specification.formulas.and(self.guards[edge], !fall);
            self.ranks.insert((self.product.edges[edge].from, Rank::Truth(truth)));
        }
        Ok(true)
    }

    /// Heaps from which an edge takes a cell out of a set. The logic cannot say "some cell", so this names those
    /// that the edge can touch: the cells of the variables, and the next ones.
    fn loses_a_cell(&self, specification: &mut Specification, edge: usize, counts: Formula) -> Result<Formula, Stop> {
        let after = specification.before_all(self.product.actions(edge), counts)?;
        let (is_lost, mut named) = (specification.formulas.and(counts, !after), Footprint::default());
        named.add(&specification.formulas, is_lost);
        named.places.remove(&specification.names.any_cell());
        let known = self.exclusion.known_at(&mut specification.formulas, self.product.edges[edge].from);
        let mut roots = vec![specification.formulas.and(known, self.guards[edge])];
        for field in [None].into_iter().chain(named.fields.iter().copied().map(Some)) {
            for place in named.variables() {
                roots.push(specification.with_cell(place, field, is_lost)?);
            }
        }
        // A cell that is only lost along with an earlier one would just make the formula longer.
        let (mut circuit, literals) =
            sat::encode(&specification.formulas, &roots, specification.names, &specification.effort)?;
        let (mut assumptions, mut falls) = (vec![literals[0]], Formula::FALSE);
        for (&case, &literal) in roots.iter().zip(&literals).skip(1) {
            if circuit.solve(&[&assumptions[..], &[literal]].concat())? {
                assumptions.push(!literal);
                falls = specification.formulas.or(falls, case);
            }
        }
        Ok(falls)
    }

    /// Whether it is shown that no run takes an edge, within its guard, from a heap that satisfies a formula.
    fn never(&mut self, specification: &mut Specification, edge: usize, formula: Formula) -> Result<bool, Stop> {
        let taken = specification.formulas.and(self.guards[edge], formula);
        self.exclusion.excludes(specification, self.product.edges[edge].from, taken)
    }
}
