//! The loop that settles one property: abstract, check, try the counterexample on a heap, add predicates.

use std::cell::OnceCell;

use super::abstraction::Abstraction;
use super::candidates::{Candidates, Family, Given};
use super::concrete::{Heap, Observer, Run};
use super::effort::Stop;
use super::formula::Formula;
use super::graph::Lasso;
use super::invariant::{self, Finding};
use super::product::Product;
use super::ranks::Rank;
use super::specification::Specification;
use super::termination::Termination;

// Allowances of work. A unit is about one propagation of the SAT solver.
const REFINEMENT: u64 = 300_000_000;
const FIRST_ABSTRACTION: u64 = 1_000_000;
const PATH_CONDITIONS: u64 = 4_000_000;
const INVARIANT_SEARCH: u64 = 60_000_000;
const RANKING: u64 = 150_000_000;

const MOST_ROUNDS: usize = 40;
/// The candidates of each search for an invariant, and whether the preconditions along the spurious paths so far
/// are among them.
const ATTEMPTS: [(Family, bool); 11] = [
    (Family::Basic, false),
    (Family::Rings, false),
    (Family::Sharing, false),
    (Family::Segments, false),
    (Family::Crossing, false),
    (Family::Order, false),
    (Family::Basic, true),
    (Family::Segments, true),
    (Family::Segments, true),
    (Family::Order, true),
    (Family::Everything, true),
];
/// Without a rank, a loop that a real run goes round so often may never end.
const TURNS: usize = 3;
const LONGEST_REPLAY: usize = 2000;

pub enum Outcome {
    Holds,
    Fails(Run),
    /// A real run goes round a loop, and no rank says that it ever leaves.
    MayNotTerminate,
    NoPredicatesFound,
}

/// What became of an abstract counterexample, or of a path.
enum Trial {
    Violation(Run),
    /// A real run takes it, and violates nothing.
    Harmless,
    Spurious,
}

/// Some formulas for each node of the product.
type ByNode = Vec<Vec<Formula>>;

/// A node, and the truth of each predicate tracked there.
pub type AbstractState = (usize, Vec<(Formula, bool)>);

pub struct Refinement<'a, 'p> {
    pub specification: &'a mut Specification<'p>,
    pub product: &'a Product<'a>,
    pub observer: &'a Observer,
    pub progress: &'a mut Progress,
}

/// What has been learnt, which outlasts a refinement that is stopped.
#[derive(Default)]
pub struct Progress {
    /// For each node, the predicates of the abstraction, and the clauses found.
    pub tracked: ByNode,
    pub found: ByNode,
    /// The ranks that end loops, each with a node where it falls.
    pub ranks: Vec<(usize, Rank)>,
    /// Whether a search that might have removed the doubt ran out of work.
    pub lacked_effort: bool,
    pub rounds: usize,
    pub abstract_states: usize,
    /// The last abstract counterexample, and where its cycle starts.
    pub trace: (Vec<AbstractState>, Option<usize>),
}

impl Refinement<'_, '_> {
    pub fn settle(&mut self, given: &Given) -> Result<Outcome, Stop> {
        let effort = self.specification.effort.clone();
        let mut doubt = None;
        match (effort.at_most(REFINEMENT, || self.abstract_and_refine(given, &mut doubt)), doubt) {
            // The proof had failed already, and more work would not mend it.
            (Err(Stop::Effort), Some(doubt)) => Ok(doubt),
            (outcome, _) => outcome,
        }
    }

    fn abstract_and_refine(&mut self, given: &Given, doubt: &mut Option<Outcome>) -> Result<Outcome, Stop> {
        let (product, effort) = (self.product, self.specification.effort.clone());
        let nothing = vec![Vec::new(); product.nodes.len()];
        self.progress.found = nothing.clone();
        self.progress.tracked = tracked_with_heap(product, &given.own);
        let mut abstraction = match effort.within(FIRST_ABSTRACTION, || self.explore(&nothing))? {
            Some(abstraction) => abstraction,
            // The edges test the property's predicates anyway: tracking them is only a first guess at an invariant.
            None => {
                self.progress.tracked = nothing.clone();
                self.explore(&nothing)?
            }
        };
        effort.take_shortfall();
        let (candidates, mut context) = (OnceCell::new(), nothing.clone());
        let candidates = |specification: &mut Specification| match candidates.get() {
            Some(known) => Ok(known),
            None => Candidates::new(specification, product, given).map(|new| candidates.get_or_init(|| new)),
        };
        let (mut termination, mut unranked, mut ignored) = (None, Vec::new(), Vec::new());
        let mut rounds = 0;
        while rounds < MOST_ROUNDS {
            let node_of = |state: usize| abstraction.states[state].0;
            let Some(lasso) = product.violation(&abstraction.graph, node_of, &ignored) else {
                return Ok(doubt.take().unwrap_or(Outcome::Holds));
            };
            if doubt.is_none() {
                self.note_trace(&abstraction, &lasso);
            }
            let node = node_of(lasso.stem.last().map_or(0, |&(_, state)| state));
            if product.needs_endless_loop(node) && doubt.is_none() && !unranked.contains(&node) {
                let candidates = candidates(self.specification)?;
                let termination = termination.get_or_insert_with(|| Termination::new(product, candidates));
                let nodes = if self.rank(termination, node)? { &mut ignored } else { &mut unranked };
                nodes.push(node);
                continue;
            }
            rounds += 1;
            let goal = Goal::new(self.specification, product, &lasso)?;
            let stem: Vec<usize> = lasso.stem.iter().map(|&(edge, _)| edge).collect();
            let mut trial = self.try_path(&stem, goal.conditions[0].1)?;
            if let Trial::Spurious = trial {
                let candidates = candidates(self.specification)?;
                match self.refine(candidates, &goal)? {
                    Ok(pool) => {
                        abstraction = self.explore(&context)?;
                        if goal.is_met(product, &abstraction) {
                            context.iter_mut().zip(pool).for_each(|(context, pool)| context.extend(pool));
                            abstraction = self.explore(&context)?;
                        }
                        continue;
                    }
                    Err(failed) => trial = failed,
                }
            }
            if doubt.is_none() {
                self.progress.lacked_effort = effort.take_shortfall();
            }
            match trial {
                Trial::Violation(run) => return Ok(Outcome::Fails(run)),
                Trial::Harmless if product.needs_endless_loop(goal.node) => {
                    doubt.get_or_insert(Outcome::MayNotTerminate)
                }
                _ => doubt.get_or_insert(Outcome::NoPredicatesFound),
            };
            ignored.push(goal.node);
            if !product.needs_endless_loop(goal.node) {
                break;
            }
        }
        Ok(doubt.take().unwrap_or(Outcome::NoPredicatesFound))
    }

    /// Whether ranks show that no run comes back to a node for ever.
    fn rank(&mut self, termination: &mut Termination, node: usize) -> Result<bool, Stop> {
        let effort = self.specification.effort.clone();
        if effort.within(RANKING, || termination.leaves(self.specification, node))? != Some(true) {
            return Ok(false);
        }
        self.progress.ranks = termination.ranks.iter().copied().collect();
        for (found, known) in self.progress.found.iter_mut().zip(&termination.exclusion.known) {
            let new: Vec<Formula> = known.iter().copied().filter(|clause| !found.contains(clause)).collect();
            found.extend(new);
        }
        Ok(true)
    }

    fn explore(&mut self, context: &[Vec<Formula>]) -> Result<Abstraction, Stop> {
        let abstraction =
            Abstraction::explore(self.specification, self.product, &self.progress.tracked, context, usize::MAX)?;
        self.progress.abstract_states = abstraction.states.len() - 1;
        Ok(abstraction)
    }

    fn note_trace(&mut self, abstraction: &Abstraction, lasso: &Lasso) {
        let cycle = lasso.cycle.split_last().map(|(_, before_return)| before_return);
        let state = |&(_, state): &(usize, usize)| {
            let (node, truths) = &abstraction.states[state];
            (*node, self.progress.tracked[*node].iter().copied().zip(truths.iter().copied()).collect())
        };
        let states = lasso.stem.iter().chain(cycle.unwrap_or_default()).map(state).collect();
        self.progress.trace = (states, cycle.map(|_| lasso.stem.len() - 1));
    }

    /// Looks for a heap from which the program takes a path and ends in `goal`, and replays it.
    fn try_path(&mut self, path: &[usize], goal: Formula) -> Result<Trial, Stop> {
        let Some(heap) = self.product.heap_along(self.specification, path, goal)? else { return Ok(Trial::Spurious) };
        Ok(self.replay(&heap)?.map_or(Trial::Harmless, Trial::Violation))
    }

    /// Replays a heap, without its garbage if that is not to blame.
    fn replay(&mut self, heap: &Heap) -> Result<Option<Run>, Stop> {
        let mut replay = |heap: &Heap| self.observer.replay(self.specification, self.product, heap, LONGEST_REPLAY);
        let Some(run) = replay(heap)? else { return Ok(None) };
        let tidy = heap.renumbered(false);
        Ok(Some(if tidy.cells.len() < heap.cells.len() { replay(&tidy)?.unwrap_or(run) } else { run }))
    }

    /// Adds predicates that exclude the goal, and gives the candidates that they came from; or says why it cannot.
    fn refine(&mut self, candidates: &Candidates, goal: &Goal) -> Result<Result<ByNode, Trial>, Stop> {
        let (product, effort) = (self.product, self.specification.effort.clone());
        let mut learnt = vec![Vec::new(); product.nodes.len()];
        let mut tried = Vec::new();
        for (family, with_preconditions) in ATTEMPTS {
            let attempt = effort.within(INVARIANT_SEARCH, || {
                let extra = if with_preconditions { learnt.clone() } else { vec![Vec::new(); learnt.len()] };
                let (pool, goals) = goal.with_candidates(self.specification, product, candidates, family, extra)?;
                if tried.contains(&pool) {
                    return Ok(None);
                }
                tried.push(pool.clone());
                Ok(Some((invariant::search(self.specification, product, &pool, &goals)?, pool)))
            })?;
            match attempt.flatten() {
                Some((Finding::Invariant(clauses), pool)) => {
                    self.track(goal, clauses);
                    return Ok(Ok(pool));
                }
                Some((Finding::Path(path), _)) => {
                    let end = goal.condition_at(path.last().map_or(0, |&edge| product.edges[edge].to));
                    match self.try_path(&path, end)? {
                        Trial::Spurious => {}
                        trial => return Ok(Err(trial)),
                    }
                    let conditions =
                        effort.within(PATH_CONDITIONS, || product.conditions(self.specification, &path, end))?;
                    for (&edge, condition) in path.iter().zip(conditions.unwrap_or_default()).skip(1) {
                        learnt[product.edges[edge].from].push(condition);
                    }
                }
                None => {}
            }
        }
        Ok(Err(Trial::Spurious))
    }

    /// One predicate for each node, the conjunction of its clauses, keeps the abstract system small.
    fn track(&mut self, goal: &Goal, clauses: ByNode) {
        let invariants = clauses.iter().map(|clauses| self.specification.formulas.all(clauses.iter().copied()));
        let predicates: Vec<(usize, Formula)> = invariants.enumerate().chain(goal.conditions.iter().copied()).collect();
        for (node, predicate) in predicates {
            if !predicate.is_constant() && !self.progress.tracked[node].contains(&predicate) {
                self.progress.tracked[node].push(predicate);
            }
        }
        self.progress.found.iter_mut().zip(clauses).for_each(|(found, clauses)| found.extend(clauses));
        self.progress.rounds += 1;
    }
}

/// The same predicates at every node where a run has a heap.
pub fn tracked_with_heap(product: &Product, predicates: &[Formula]) -> ByNode {
    let predicates: Vec<Formula> = predicates.iter().copied().filter(|predicate| !predicate.is_constant()).collect();
    let has_heap = |node: usize| node > 0 && !product.nodes[node].site.aborted;
    (0..product.nodes.len()).map(|node| if has_heap(node) { predicates.clone() } else { Vec::new() }).collect()
}

/// What a run has to reach to be like an abstract counterexample: its node, with a heap that goes round its cycle.
struct Goal {
    node: usize,
    /// The nodes along the cycle, starting with `node`, and the heaps that go on from each.
    conditions: Vec<(usize, Formula)>,
}

impl Goal {
    fn new(specification: &mut Specification, product: &Product, lasso: &Lasso) -> Result<Self, Stop> {
        let node = lasso.stem.last().map_or(0, |&(edge, _)| product.edges[edge].to);
        let cycle: Vec<usize> = lasso.cycle.iter().map(|&(edge, _)| edge).collect();
        let path = cycle.repeat(if product.needs_endless_loop(node) { TURNS } else { 1 });
        let nodes = std::iter::once(node).chain(path.iter().map(|&edge| product.edges[edge].to));
        Ok(Self { node, conditions: nodes.zip(product.conditions(specification, &path, Formula::TRUE)?).collect() })
    }

    /// The nodes at which the property is already violated are goals too, with any heap.
    fn condition_at(&self, node: usize) -> Formula {
        if node == self.node { self.conditions[0].1 } else { Formula::TRUE }
    }

    /// The candidates of each node, and the goals among them.
    fn with_candidates(
        &self,
        specification: &mut Specification,
        product: &Product,
        candidates: &Candidates,
        family: Family,
        mut extra: ByNode,
    ) -> Result<(ByNode, Vec<(usize, usize)>), Stop> {
        extra[self.node].push(self.conditions[0].1);
        let (mut pool, mut goals) = (Vec::new(), Vec::new());
        for (node, extra) in extra.iter().enumerate() {
            let mut found = candidates.at(specification, product, node, family, extra)?;
            if node == self.node || product.nodes[node].doomed && product.nodes[self.node].doomed {
                goals.push((node, found.insert_full(self.condition_at(node)).0));
            }
            pool.push(found.into_iter().collect());
        }
        Ok((pool, goals))
    }

    fn is_met(&self, product: &Product, abstraction: &Abstraction) -> bool {
        let others: Vec<usize> = (0..product.nodes.len()).filter(|&node| node != self.node).collect();
        product.violation(&abstraction.graph, |state| abstraction.states[state].0, &others).is_some()
    }
}
