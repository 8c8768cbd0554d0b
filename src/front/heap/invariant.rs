//! Picks, from many candidate predicates, clauses that keep every run away from some goals.
//!
//! This is property-directed reachability (Bradley's IC3) over the predicate abstraction, which it never builds.
//! What it finds is only a proposal: the abstract system is built and checked again with it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexSet;

use super::effort::{Held, Stop};
use super::formula::Formula;
use super::product::Product;
use super::sat::{Lit, signed};
use super::specification::Specification;
use super::transitions::Transitions;

/// Truth values for some candidates of a node, in the order of the candidates.
type Cube = Vec<(usize, bool)>;

pub enum Finding {
    /// For each node, clauses that hold whenever a run is there.
    Invariant(Vec<Vec<Formula>>),
    /// Edges that lead to a goal even when all the candidates are tracked.
    Path(Vec<usize>),
}

/// No run is in the cube within `level` steps. Level 0 marks a lemma that a stronger one has replaced.
struct Lemma {
    cube: Cube,
    level: usize,
}

/// A cube to be shown unreachable, and the edge and obligation that it would lead to.
struct Obligation {
    node: usize,
    cube: Cube,
    leads_to: Option<(usize, usize)>,
}

/// What the circuit of an edge has been told, and has answered.
#[derive(Default)]
struct EdgeState {
    lemmas_told: usize,
    /// Assuming one of these turns on the lemmas of its level and above.
    switches: Vec<Lit>,
    /// Truths before and after, which answer many later queries without the solver.
    examples: Vec<(Vec<bool>, Vec<bool>)>,
}

enum Answer {
    Entered {
        edge: usize,
        from: Cube,
    },
    /// This part of the cube cannot be entered.
    Blocked(Cube),
}

struct Search<'a, 'p> {
    specification: &'a mut Specification<'p>,
    product: &'a Product<'a>,
    transitions: Transitions<'a>,
    lemmas: Vec<Vec<Lemma>>,
    edges: Vec<EdgeState>,
    /// The examples of all edges.
    held: Held,
}

/// Each goal is a node and the number of the candidate that must be false there. Simple candidates come first.
pub fn search(
    specification: &mut Specification,
    product: &Product,
    candidates: &[Vec<Formula>],
    goals: &[(usize, usize)],
) -> Result<Finding, Stop> {
    let mut search = Search {
        held: Held::new(&specification.effort),
        specification,
        product,
        transitions: Transitions::new(product, candidates),
        lemmas: product.nodes.iter().map(|_| Vec::new()).collect(),
        edges: product.edges.iter().map(|_| EdgeState::default()).collect(),
    };
    let mut depth = 0;
    loop {
        depth += 1;
        for &(node, goal) in goals {
            if let Some(path) = search.block(Obligation { node, cube: vec![(goal, true)], leads_to: None }, depth)? {
                return Ok(Finding::Path(path));
            }
        }
        for level in 1..depth {
            if search.push(level)? {
                let (cubes, formulas) = (search.needed_lemmas(level, goals)?, &mut specification.formulas);
                let clauses = |(cubes, candidates): (&Vec<Cube>, &Vec<Formula>)| {
                    let literal = |&(candidate, truth): &(usize, bool)| candidates[candidate].negated_if(!truth);
                    cubes.iter().map(|cube| !formulas.all(cube.iter().map(literal))).collect()
                };
                return Ok(Finding::Invariant(cubes.iter().zip(candidates).map(clauses).collect()));
            }
        }
    }
}

fn literals(of_candidates: &[Lit], cube: &Cube) -> impl Iterator<Item = Lit> {
    cube.iter().map(|&(candidate, truth)| signed(of_candidates[candidate], truth))
}

fn contains(truths: &[bool], cube: &[(usize, bool)]) -> bool {
    cube.iter().all(|&(candidate, truth)| truths[candidate] == truth)
}

fn is_part_of(part: &Cube, whole: &Cube) -> bool {
    part.iter().all(|literal| whole.binary_search(literal).is_ok())
}

impl Search<'_, '_> {
    /// Shows that the goal is not reached within `depth` steps, or gives a path to it.
    fn block(&mut self, goal: Obligation, depth: usize) -> Result<Option<Vec<usize>>, Stop> {
        let (mut obligations, mut held) = (vec![goal], Held::new(&self.specification.effort));
        let mut queue = BinaryHeap::from([(Reverse(depth), 0)]);
        while let Some((Reverse(level), number)) = queue.pop() {
            let Obligation { node, ref cube, .. } = obligations[number];
            if self.lemmas[node].iter().any(|lemma| lemma.level >= level && is_part_of(&lemma.cube, cube)) {
                continue;
            }
            match self.enter(node, cube, level)? {
                Answer::Entered { edge, .. } if self.product.edges[edge].from == 0 => {
                    let steps = std::iter::successors(Some((edge, number)), |&(_, next)| obligations[next].leads_to);
                    return Ok(Some(steps.map(|(edge, _)| edge).collect()));
                }
                Answer::Entered { edge, from } => {
                    queue.extend([(Reverse(level), number), (Reverse(level - 1), obligations.len())]);
                    let node = self.product.edges[edge].from;
                    held.add(size_of::<Obligation>() + size_of_val(&from[..]));
                    obligations.push(Obligation { node, cube: from, leads_to: Some((edge, number)) });
                }
                Answer::Blocked(part) => {
                    let (cube, mut level) = (self.generalise(node, part, level)?, level);
                    while level < depth && matches!(self.enter(node, &cube, level + 1)?, Answer::Blocked(_)) {
                        level += 1;
                    }
                    self.learn(node, cube, level);
                    queue.extend((level < depth).then_some((Reverse(level + 1), number)));
                }
            }
        }
        Ok(None)
    }

    /// Drops what a blocked cube can do without, the most involved candidates first.
    fn generalise(&mut self, node: usize, mut cube: Cube, level: usize) -> Result<Cube, Stop> {
        for literal in cube.clone().into_iter().rev() {
            let smaller: Cube = cube.iter().copied().filter(|&other| other != literal).collect();
            if smaller.len() < cube.len()
                && let Answer::Blocked(part) = self.enter(node, &smaller, level)?
            {
                cube = part;
            }
        }
        Ok(cube)
    }

    fn learn(&mut self, node: usize, cube: Cube, level: usize) {
        for lemma in self.lemmas[node].iter_mut().filter(|lemma| lemma.level <= level && is_part_of(&cube, &lemma.cube))
        {
            lemma.level = 0;
        }
        self.lemmas[node].push(Lemma { cube, level });
    }

    /// Raises the lemmas of a level that hold for one more step. If all do, they hold for ever.
    fn push(&mut self, level: usize) -> Result<bool, Stop> {
        for node in 0..self.lemmas.len() {
            for number in 0..self.lemmas[node].len() {
                if self.lemmas[node][number].level == level
                    && let Answer::Blocked(part) =
                        self.enter(node, &self.lemmas[node][number].cube.clone(), level + 1)?
                {
                    self.learn(node, part, level + 1);
                }
            }
        }
        Ok(self.lemmas.iter().flatten().all(|lemma| lemma.level != level))
    }

    /// Whether a run can first be in the cube at step `level`, as far as the lemmas tell.
    fn enter(&mut self, node: usize, cube: &Cube, level: usize) -> Result<Answer, Stop> {
        let product = self.product;
        let edges = product.nodes[node].incoming.iter().filter(|&&edge| level > 1 || product.edges[edge].from == 0);
        for &edge in edges.clone() {
            if let Some(from) = self.example(edge, cube, level)? {
                return Ok(Answer::Entered { edge, from });
            }
        }
        let mut needed = vec![false; cube.len()];
        for &edge in edges {
            if let Some(from) = self.solve(edge, cube, level, &mut needed)? {
                return Ok(Answer::Entered { edge, from });
            }
        }
        Ok(Answer::Blocked(
            cube.iter().zip(needed).filter_map(|(&literal, needed)| needed.then_some(literal)).collect(),
        ))
    }

    fn example(&self, edge: usize, cube: &Cube, level: usize) -> Result<Option<Cube>, Stop> {
        let (from, to) = (self.product.edges[edge].from, self.product.edges[edge].to);
        let examples = &self.edges[edge].examples;
        self.specification.effort.spend(1 + examples.len() as u64 / 8)?;
        let fits = |(before, after): &&(Vec<bool>, Vec<bool>)| {
            contains(after, cube)
                && !(from == to && contains(before, cube))
                && !self.lemmas[from]
                    .iter()
                    .any(|lemma| lemma.level + 1 >= level.max(2) && contains(before, &lemma.cube))
        };
        Ok(examples.iter().rev().find(fits).map(|(before, _)| before.iter().copied().enumerate().collect()))
    }

    /// A state before the edge that leads into the cube; if there is none, marks the literals that show it.
    fn solve(&mut self, edge: usize, cube: &Cube, level: usize, needed: &mut [bool]) -> Result<Option<Cube>, Stop> {
        let (from, to) = (self.product.edges[edge].from, self.product.edges[edge].to);
        let (circuit, relation) = self.transitions.of(self.specification, edge)?;
        let state = &mut self.edges[edge];
        let outside = |cube: &Cube| -> Vec<Lit> { literals(&relation.before, cube).map(|literal| !literal).collect() };
        let untold = &self.lemmas[from][state.lemmas_told..];
        while state.switches.len() <= untold.iter().map(|lemma| lemma.level).fold(level, usize::max) {
            let switch = circuit.fresh();
            state.switches.last().into_iter().for_each(|&lower| circuit.implies(&[lower], switch));
            state.switches.push(switch);
        }
        for lemma in untold.iter().filter(|lemma| lemma.level > 0) {
            circuit.clause(outside(&lemma.cube).into_iter().chain([!state.switches[lemma.level]]));
        }
        state.lemmas_told = self.lemmas[from].len();

        let mut assumptions = vec![relation.condition, state.switches[level - 1]];
        let first_time = (from == to).then(|| circuit.fresh());
        if let Some(first_time) = first_time {
            circuit.clause(outside(cube).into_iter().chain([!first_time]));
            assumptions.push(first_time);
        }
        let inside: Vec<Lit> = literals(&relation.after, cube).collect();
        assumptions.extend(&inside);
        let entered = if circuit.solve(&assumptions)? {
            let truths =
                |literals: &[Lit]| -> Vec<bool> { literals.iter().map(|&literal| circuit.is_true(literal)).collect() };
            self.held.add(size_of::<[Vec<bool>; 2]>() + relation.before.len() + relation.after.len());
            state.examples.push((truths(&relation.before), truths(&relation.after)));
            Some(truths(&relation.before).into_iter().enumerate().collect())
        } else {
            // Several candidates can have one precondition; the simplest stands for them.
            for used in circuit.needed_assumptions() {
                inside.iter().position(|&literal| literal == used).into_iter().for_each(|at| needed[at] = true);
            }
            None
        };
        first_time.into_iter().for_each(|first_time| circuit.clause([!first_time]));
        Ok(entered)
    }

    /// Of the lemmas that hold for ever, those that the goals rest on, directly or through each other.
    fn needed_lemmas(&mut self, level: usize, goals: &[(usize, usize)]) -> Result<Vec<Vec<Cube>>, Stop> {
        let lasting = |lemmas: &Vec<Lemma>| {
            let mut cubes: Vec<Cube> =
                lemmas.iter().filter(|lemma| lemma.level > level).map(|lemma| lemma.cube.clone()).collect();
            cubes.sort_by_key(Vec::len);
            cubes
        };
        let lasting: Vec<Vec<Cube>> = self.lemmas.iter().map(lasting).collect();
        let mut needed: Vec<IndexSet<usize>> = vec![IndexSet::new(); lasting.len()];
        let mut pending = Vec::new();
        for &(node, goal) in goals {
            let lemma = lasting[node].iter().position(|cube| is_part_of(cube, &vec![(goal, true)]));
            pending.extend(lemma.filter(|&lemma| needed[node].insert(lemma)).map(|lemma| (node, lemma)));
        }
        while let Some((node, lemma)) = pending.pop() {
            for &edge in &self.product.nodes[node].incoming {
                let from = self.product.edges[edge].from;
                let support = self.support(edge, &lasting[node][lemma], &lasting[from], &needed[from])?;
                pending
                    .extend(support.into_iter().filter(|&lemma| needed[from].insert(lemma)).map(|lemma| (from, lemma)));
            }
        }
        Ok(needed
            .iter()
            .zip(&lasting)
            .map(|(needed, cubes)| needed.iter().map(|&lemma| cubes[lemma].clone()).collect())
            .collect())
    }

    /// A minimal choice of `lemmas` that, with those `known`, keeps an edge from entering the cube.
    fn support(
        &mut self,
        edge: usize,
        cube: &Cube,
        lemmas: &[Cube],
        known: &IndexSet<usize>,
    ) -> Result<Vec<usize>, Stop> {
        let (circuit, relation) = self.transitions.of(self.specification, edge)?;
        let mut outside =
            |cube: &Cube| !literals(&relation.before, cube).fold(circuit.yes, |all, literal| circuit.and(all, literal));
        let lemmas: Vec<Lit> = lemmas.iter().map(&mut outside).collect();
        let mut given: Vec<Lit> = known.iter().map(|&lemma| lemmas[lemma]).chain([relation.condition]).collect();
        given.extend(literals(&relation.after, cube));
        let mut untried: Vec<usize> = (0..lemmas.len()).filter(|lemma| !known.contains(lemma)).collect();
        let mut support = Vec::new();
        while let Some(lemma) = untried.pop() {
            let assumptions: Vec<Lit> =
                given.iter().copied().chain(untried.iter().map(|&other| lemmas[other])).collect();
            if circuit.solve(&assumptions)? {
                support.push(lemma);
                given.push(lemmas[lemma]);
            } else {
                untried.retain(|&other| circuit.needed_assumptions().any(|used| used == lemmas[other]));
            }
        }
        Ok(support)
    }
}
