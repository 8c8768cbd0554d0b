//! Finds the equations of an operator that may apply to a call, so that a table is not compared pair by pair.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Axiom, Theory};
use crate::signature::OpId;
use crate::term::{Head, Term};

/// Constructors below this depth tell no equations apart.
const DEEPEST: usize = 64;

/// Left sides by the constructors in their arguments.
pub struct Index<'i, 't> {
    theory: &'t Theory,
    axioms: &'i [&'t Arc<Axiom>],
    /// The operator of all the left sides, if its arguments keep their places.
    top: Option<OpId>,
    root: Branch<'t>,
}

/// The left sides that share the constructors down to one place.
#[derive(Default)]
struct Branch<'t> {
    members: Vec<usize>,
    arguments: Vec<Fork<'t>>,
}

#[derive(Default)]
struct Fork<'t> {
    by_constructor: FxHashMap<&'t Head, Branch<'t>>,
    /// Those with a variable or a call here, which may stand for anything.
    open: Vec<usize>,
}

impl<'i, 't> Index<'i, 't> {
    pub fn new(theory: &'t Theory, axioms: &'i [&'t Arc<Axiom>]) -> Self {
        let top = axioms
            .first()
            .and_then(|axiom| axiom.left.op())
            .filter(|&op| !theory.operator(op).has_theory() && axioms.iter().all(|axiom| axiom.left.op() == Some(op)));
        let mut root = Branch::default();
        for (position, axiom) in axioms.iter().enumerate() {
            root.insert(theory, position, if top.is_some() { axiom.left.arguments() } else { &[] }, 0);
        }
        Self { theory, axioms, top, root }
    }

    /// In order, all the axioms whose left side has an instance in common with `call`, and perhaps more.
    pub fn candidates(&self, call: &Term) -> Vec<&'t Arc<Axiom>> {
        self.candidates_before(self.axioms.len(), call)
    }

    /// The candidates among the first `count` axioms.
    pub fn candidates_before(&self, count: usize, call: &Term) -> Vec<&'t Arc<Axiom>> {
        let arguments = if call.op() == self.top { call.arguments() } else { &[] };
        let mut positions = self.root.fewest(self.theory, arguments).concat();
        positions.retain(|&position| position < count);
        positions.sort_unstable();
        positions.into_iter().map(|position| self.axioms[position]).collect()
    }
}

/// Whether all that the term matches has its top.
fn keeps_its_top(theory: &Theory, term: &Term) -> bool {
    term.as_literal().is_some() || term.op().is_some_and(|op| !theory.collapses(op) && !theory.is_computed(term))
}

impl<'t> Branch<'t> {
    fn insert(&mut self, theory: &Theory, position: usize, arguments: &'t [Term], depth: usize) {
        self.members.push(position);
        self.arguments.resize_with(arguments.len(), Fork::default);
        for (fork, argument) in self.arguments.iter_mut().zip(arguments) {
            if keeps_its_top(theory, argument) {
                let inner = if !argument.op().is_some_and(|op| theory.operator(op).has_theory()) && depth < DEEPEST {
                    argument.arguments()
                } else {
                    &[]
                };
                fork.by_constructor.entry(argument.head()).or_default().insert(theory, position, inner, depth + 1);
            } else {
                fork.open.push(position);
            }
        }
    }

    /// Disjoint lists of the members that are left by the argument that rules out the most.
    fn fewest(&self, theory: &Theory, arguments: &[Term]) -> Vec<&[usize]> {
        let telling = self.arguments.iter().zip(arguments).filter(|(_, argument)| keeps_its_top(theory, argument));
        let choices = telling.map(|(fork, argument)| {
            let branch = fork.by_constructor.get(argument.head());
            let mut lists = branch.map(|branch| branch.fewest(theory, argument.arguments())).unwrap_or_default();
            lists.push(&fork.open);
            lists
        });
        let best = choices.min_by_key(|lists| lists.iter().map(|list| list.len()).sum::<usize>());
        best.unwrap_or_else(|| vec![&self.members])
    }
}
