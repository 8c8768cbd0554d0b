//! Puts what the refinement has found into words, for a report.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::abstraction::Abstraction;
use super::automaton::Automaton;
use super::effort::Stop;
use super::formula::Formula;
use super::notation;
use super::product::{Meanings, Product};
use super::refinement::{Progress, tracked_with_heap};
use super::report::{AbstractState, Report, System, Trace};
use super::specification::Specification;
use super::syntax::Problem;

const MOST_STATES_DRAWN: usize = 150;

pub struct Describer<'a, 'p> {
    pub specification: &'a mut Specification<'p>,
    pub problem: &'a Problem,
    pub product: &'a Product<'a>,
    pub meanings: &'a Meanings,
    /// The tracked predicates that the file has no name for.
    pub invented: IndexSet<Formula>,
}

impl Describer<'_, '_> {
    fn text(&self, formula: Formula) -> String {
        notation::text(&self.specification.formulas, &self.problem.names, formula)
    }

    fn place(&self, product: &Product, node: usize) -> String {
        product.flow.name(product.nodes[node].site.point, &self.problem.names)
    }

    fn name(&mut self, predicate: Formula) -> String {
        let mut named = self.problem.predicates.keys().zip(&self.meanings.on_heap);
        match named.find(|&(_, &formula)| formula == predicate) {
            Some((name, _)) => name.clone(),
            None => format!("#{}", self.invented.insert_full(predicate).0 + 1),
        }
    }

    pub fn legend(&self) -> Vec<(String, String)> {
        (1..).zip(&self.invented).map(|(number, &predicate)| (format!("#{number}"), self.text(predicate))).collect()
    }

    pub fn findings(&self, progress: &Progress, report: &mut Report) {
        let atoms = |formulas: &mut dyn Iterator<Item = &Formula>| -> IndexSet<Formula> {
            formulas.flat_map(|&formula| self.specification.formulas.atoms(formula)).collect()
        };
        let (found, given) = (atoms(&mut progress.found.iter().flatten()), atoms(&mut self.meanings.on_heap.iter()));
        report.predicates = found.difference(&given).map(|&atom| self.text(atom)).collect();
        for (node, clauses) in progress.found.iter().enumerate() {
            let clauses = clauses.iter().filter(|clause| !clause.is_constant());
            report.invariant.extend(clauses.map(|&clause| (self.place(self.product, node), self.text(clause))));
        }
        let (formulas, names) = (&self.specification.formulas, &self.problem.names);
        let ranks =
            progress.ranks.iter().map(|&(node, rank)| (self.place(self.product, node), rank.text(formulas, names)));
        report.ranks = ranks.collect::<IndexSet<_>>().into_iter().collect();
        (report.refinements, report.abstract_states) = (progress.rounds, progress.abstract_states);
    }

    fn state(
        &mut self,
        product: &Product,
        node: usize,
        truths: impl Iterator<Item = (Formula, bool)>,
    ) -> AbstractState {
        let truths = truths.map(|(predicate, truth)| (self.name(predicate), truth)).collect();
        AbstractState {
            at: self.place(product, node),
            truths: Some(truths).filter(|_| !product.nodes[node].site.aborted),
        }
    }

    pub fn trace(&mut self, progress: &Progress) -> Option<Trace<AbstractState>> {
        let (states, repeats_from) = &progress.trace;
        let states = states.iter().map(|(node, truths)| self.state(self.product, *node, truths.iter().copied()));
        Some(Trace { states: states.collect(), repeats_from: *repeats_from }).filter(|trace| !trace.states.is_empty())
    }

    /// The abstract system of the program alone, over the given predicates and those found for each point.
    pub fn system(&mut self, progress: &Progress, given: &[Formula]) -> Result<System, Stop> {
        let whole = Product::new(self.specification, self.product.flow, Automaton::everything().into(), self.meanings)?;
        let mut tracked = tracked_with_heap(&whole, given);
        for (node, tracked) in whole.nodes.iter().zip(&mut tracked).skip(1) {
            let here = self.product.nodes.iter().zip(&progress.tracked).filter(|(other, _)| other.site == node.site);
            let found: IndexSet<&Formula> =
                here.flat_map(|(_, found)| found).filter(|found| !given.contains(found)).collect();
            tracked.extend(found);
        }
        let no_context = vec![Vec::new(); tracked.len()];
        let Abstraction { states, graph, .. } =
            Abstraction::explore(self.specification, &whole, &tracked, &no_context, MOST_STATES_DRAWN)?;
        let count = states.len().min(MOST_STATES_DRAWN);
        let state = |(node, truths): &(usize, Vec<bool>)| {
            self.state(&whole, *node, tracked[*node].iter().copied().zip(truths.iter().copied()))
        };
        let moves = graph.moves[..count]
            .iter()
            .enumerate()
            .skip(1)
            .flat_map(|(from, moves)| moves.iter().map(move |&(_, to)| (from, to)));
        let arrows: BTreeSet<(usize, usize)> =
            moves.filter(|&(_, to)| to < count).map(|(from, to)| (from - 1, to - 1)).collect();
        Ok(System {
            states: states.iter().take(count).skip(1).map(state).collect(),
            arrows,
            is_whole: states.len() < MOST_STATES_DRAWN,
        })
    }
}
