//! The named cells: which are the same, and how each field leads from one to the next.

use std::rc::Rc;

use super::circuit::{Circuit, Lit};

/// A relation between named cells.
pub type Matrix = Rc<[Rc<[Lit]>]>;

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(move |i| (0..count).map(move |j| (i, j)))
}

fn distinct_triples(count: usize) -> impl Iterator<Item = (usize, usize, usize)> {
    pairs(count)
        .flat_map(move |(i, j)| (0..count).map(move |k| (i, j, k)))
        .filter(|(i, j, k)| i != j && j != k && i != k)
}

/// A symmetric and transitive relation with the given diagonal.
pub fn partial_equivalence(circuit: &mut Circuit, diagonal: &[Lit]) -> Matrix {
    let count = diagonal.len();
    let lower: Vec<Rc<[Lit]>> = (0..count).map(|i| circuit.several(i)).collect();
    let entry = |i: usize, j: usize| if i == j { diagonal[i] } else { lower[i.max(j)][i.min(j)] };
    for (i, j) in pairs(count) {
        circuit.implies(&[entry(i, j)], diagonal[i]);
    }
    for (i, j, k) in distinct_triples(count).filter(|(i, _, k)| i < k) {
        circuit.implies(&[entry(i, j), entry(j, k)], entry(i, k));
    }
    (0..count).map(|i| (0..count).map(|j| entry(i, j)).collect()).collect()
}

/// Two names of one cell agree on a fact.
pub fn congruent(circuit: &mut Circuit, same: &Matrix, facts: &[Lit]) {
    for (i, j) in pairs(facts.len()).filter(|(i, j)| i < j) {
        circuit.equates(&[same[i][j]], facts[i], facts[j]);
    }
}

/// The first named cell that a field leads to from some cell.
#[derive(Clone)]
pub struct Jump {
    /// True for every name of that cell.
    pub to: Rc<[Lit]>,
    /// The path ends in a cycle of anonymous cells instead.
    pub lost: Lit,
}

impl Jump {
    pub fn new(circuit: &mut Circuit, same: &Matrix) -> Self {
        let to = circuit.several(same.len());
        congruent(circuit, same, &to);
        for (i, j) in pairs(to.len()).filter(|(i, j)| i < j) {
            circuit.implies(&[to[i], to[j]], same[i][j]);
        }
        Self { lost: !circuit.any(to.to_vec()), to }
    }

    /// The fact of the cell jumped to; false if there is none.
    pub fn select(&self, circuit: &mut Circuit, facts: &[Lit]) -> Lit {
        let selected = circuit.fresh();
        for (&to, &fact) in self.to.iter().zip(facts) {
            circuit.equates(&[to], selected, fact);
        }
        circuit.implies(&[self.lost], !selected);
        selected
    }

    pub fn equates(&self, circuit: &mut Circuit, premises: &[Lit], other: &Self) {
        for (&a, &b) in self.to.iter().zip(other.to.iter()) {
            circuit.equates(premises, a, b);
        }
    }
}

/// The jumps of all named cells along one field, and exactly which cell reaches which.
pub struct Skeleton {
    pub jumps: Vec<Jump>,
    pub reaches: Matrix,
    pub on_cycle: Vec<Lit>,
}

impl Skeleton {
    pub fn new(circuit: &mut Circuit, same: &Matrix) -> Self {
        let count = same.len();
        let null = Jump { to: same[0].clone(), lost: !circuit.yes };
        let jumps: Vec<Jump> = std::iter::once(null).chain((1..count).map(|_| Jump::new(circuit, same))).collect();
        let reaches: Matrix = (0..count)
            .map(|i| (0..count).map(|j| if i == j || i == 0 { same[i][j] } else { circuit.fresh() }).collect())
            .collect();
        let mut on_cycle = Vec::new();
        for goal in 0..count {
            let column: Vec<Lit> = reaches.iter().map(|row| row[goal]).collect();
            for (i, jump) in jumps.iter().enumerate() {
                let later = jump.select(circuit, &column);
                let now_or_later = circuit.or(same[i][goal], later);
                circuit.equates(&[], reaches[i][goal], now_or_later);
                if i == goal {
                    on_cycle.push(later);
                }
            }
        }
        for (i, j) in pairs(count).filter(|(i, j)| i < j) {
            jumps[i].equates(circuit, &[same[i][j]], &jumps[j]);
        }
        for (i, j, k) in distinct_triples(count) {
            circuit.implies(&[reaches[i][j], reaches[j][k]], reaches[i][k]);
            if j < k {
                circuit.clause([!reaches[i][j], !reaches[i][k], reaches[j][k], reaches[k][j]]);
            }
        }
        let skeleton = Self { jumps, reaches, on_cycle };
        skeleton.keep_cycles_closed(circuit, same);
        skeleton
    }

    /// The unfolding of `reaches` alone would let a cycle reach anything. These clauses leave it only its own cells.
    fn keep_cycles_closed(&self, circuit: &mut Circuit, same: &Matrix) {
        let Self { jumps, reaches, on_cycle } = self;
        let count = same.len();
        // Jumps go down an order, except from one leader on each cycle, so two cycles cannot pass for one.
        let leads = circuit.several(count);
        let lower: Vec<Rc<[Lit]>> = (0..count).map(|i| circuit.several(i)).collect();
        let above = |i: usize, j: usize| if i > j { lower[i][j] } else { !lower[j][i] };
        for (i, j, k) in distinct_triples(count).filter(|(i, j, k)| i < j && i < k) {
            circuit.implies(&[above(i, j), above(j, k)], above(i, k));
        }
        for i in 0..count {
            circuit.implies(&[jumps[i].to[i]], leads[i]);
            circuit.implies(&[leads[i]], on_cycle[i]);
        }
        for (i, j) in pairs(count).filter(|(i, j)| i != j) {
            circuit.implies(&[jumps[i].to[j], !leads[i]], above(i, j));
            circuit.implies(&[leads[i], leads[j], reaches[i][j]], same[i][j]);
            circuit.implies(&[on_cycle[i], reaches[i][j]], reaches[j][i]);
            circuit.implies(&[on_cycle[i], reaches[i][j]], on_cycle[j]);
            for k in (0..count).filter(|_| i < j) {
                circuit.implies(&[on_cycle[i], on_cycle[j], jumps[i].to[k], jumps[j].to[k]], same[i][j]);
            }
        }
    }
}
