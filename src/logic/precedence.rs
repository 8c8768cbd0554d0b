//! Which of two terms is the simpler: a path order in which a function is above those that it calls.

use rustc_hash::FxHashMap;

use super::{Role, Theory};
use crate::signature::OpId;
use crate::term::Term;

/// The comparison takes time exponential in the depth, at worst.
const LARGEST_TERM: usize = 40;

pub struct Precedence(FxHashMap<OpId, usize>);

impl Precedence {
    pub fn new(theory: &Theory, ops: impl Iterator<Item = OpId>) -> Self {
        let mut functions: Vec<OpId> = ops.filter(|&op| theory.role(op) == Role::Function).collect();
        // A function with an accumulator mostly comes after the plain one, and has one more argument.
        functions.sort_by_key(|&op| (theory.builtin(op).is_none(), op.index()));
        let mut order = Self(FxHashMap::default());
        functions.into_iter().for_each(|op| order.place(theory, op, &mut Vec::new()));
        order
    }

    fn place(&mut self, theory: &Theory, op: OpId, callers: &mut Vec<OpId>) {
        if self.0.contains_key(&op) || callers.contains(&op) || theory.role(op) != Role::Function {
            return;
        }
        callers.push(op);
        for callee in theory.cases_of(op).flat_map(|case| case.parts()).filter_map(Term::op) {
            super::with_stack(|| self.place(theory, callee, callers));
        }
        callers.pop();
        self.0.insert(op, self.0.len());
    }

    /// Values come lowest, then what the host computes, and then the functions.
    fn rank(&self, theory: &Theory, term: &Term) -> (usize, usize) {
        match term.op() {
            None => (0, 0),
            Some(op) if theory.is_constructor(op) => (1, theory.operator(op).arity()),
            Some(op) => self.0.get(&op).map_or((2, op.index()), |&place| (3, place)),
        }
    }

    pub fn is_simpler(&self, theory: &Theory, term: &Term, than: &Term) -> bool {
        term.size().max(than.size()) <= LARGEST_TERM && self.exceeds(theory, than, term)
    }

    fn exceeds(&self, theory: &Theory, big: &Term, small: &Term) -> bool {
        if big.as_variable().is_some() || big == small {
            return false;
        } else if small.as_variable().is_some() {
            return big.subterms().any(|part| part == small);
        }
        let is_higher = match big.head() == small.head() {
            true => {
                let differing = big.arguments().iter().zip(small.arguments()).find(|(a, b)| a != b);
                differing.is_some_and(|(a, b)| self.exceeds(theory, a, b))
            }
            false => self.rank(theory, big) > self.rank(theory, small),
        };
        is_higher && small.arguments().iter().all(|part| self.exceeds(theory, big, part))
            || big.arguments().iter().any(|part| part == small || self.exceeds(theory, part, small))
    }
}
