//! Testing conjectures on the compiled machine. A test suggests what to prove or to refute, and shows nothing.
//!
//! Each value gets a number, and each call on numbered values is run once. Small values repeat so often that most of a
//! test is looking up.

mod model;
mod random;
mod shrink;

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use dashu_base::BitTest;
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHasher};
use smallvec::SmallVec;

use super::canonical::replace;
use super::{Builtin, Reach, Statement, Theory};
use crate::rewrite::{Budget, Halt, Machine, Settings, Value};
use crate::signature::{OpId, SortId};
use crate::term::{Term, Variable};
use model::Model;
use random::Generator;

/// A test is given up on if one call takes more rewrites, or has a result of more symbols.
const MOST_REWRITES: u64 = 6000;
const LARGEST_VALUE: usize = 700;
/// A conjecture passes when so many tests have met its conditions, or when all tests are made.
const ENOUGH_TESTS: usize = 120;
const MOST_TESTS: usize = 1500;
const FEWEST_TESTS: usize = 8;
/// The values of the tests: so many of each size, up to the largest.
const VALUES_OF_A_SIZE: usize = 12;
const LARGEST_SIZE: usize = 14;
const MOST_CALLS_KEPT: usize = 2_000_000;

const FIRST_TESTS: usize = 40;

/// The values of a term in the first tests.
pub type Fingerprint = [Sample; FIRST_TESTS];

/// The number of a value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Sample(u32);

impl Sample {
    /// What a call gives that takes too long.
    pub const NONE: Self = Self(u32::MAX);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Holds,
    Fails,
    /// No test has met the conditions.
    Vacuous,
    /// Too few tests have met the conditions and had results.
    Untested,
}

struct Known {
    value: Value,
    truth: Option<bool>,
    /// It is made of constructors, with no call that is stuck.
    is_data: bool,
}

pub struct Tester {
    theory: Arc<Theory>,
    machine: Machine,
    budget: Budget,
    most_rewrites: u64,
    model: Model,
    generator: Generator,
    known: Vec<Known>,
    by_hash: FxHashMap<u64, Sample>,
    calls: FxHashMap<(OpId, SmallVec<[Sample; 3]>), Sample>,
    leaves: FxHashMap<Term, Sample>,
    /// For each sort, its values by size.
    pools: FxHashMap<SortId, Vec<Vec<Sample>>>,
    /// For the so-manieth variable of a sort, its value in each test.
    columns: FxHashMap<(SortId, usize), Arc<[Sample]>>,
}

impl Tester {
    /// For conjectures about the operators in `reach`.
    pub fn new(theory: &Arc<Theory>, reach: &Reach, mut machine: Machine, budget: &Budget) -> Self {
        machine.set_settings(Settings::default());
        machine.remove_solver();
        let mut tester = Self {
            theory: theory.clone(),
            machine,
            budget: budget.clone(),
            most_rewrites: MOST_REWRITES,
            model: Model::plain(theory),
            generator: Generator::new(theory),
            known: Vec::new(),
            by_hash: FxHashMap::default(),
            calls: FxHashMap::default(),
            leaves: FxHashMap::default(),
            pools: FxHashMap::default(),
            columns: FxHashMap::default(),
        };
        let laws: Vec<Statement> =
            theory.laws().filter(|law| !law.is_behavioural).map(|law| Statement::of(law)).collect();
        for model in Model::candidates(theory, reach) {
            tester.adopt(model);
            if tester.model.rows.is_empty() || laws.iter().all(|law| tester.test(law) != Ok(Outcome::Fails)) {
                break;
            }
        }
        tester
    }

    fn adopt(&mut self, model: Model) {
        (self.known, self.by_hash, self.calls) = Default::default();
        (self.leaves, self.pools, self.columns) = Default::default();
        self.machine.retarget(model.module.clone());
        self.model = model;
        self.set_budget(&self.budget.clone());
    }

    pub fn set_budget(&mut self, budget: &Budget) {
        self.budget = budget.clone();
        self.machine.set_budget(&budget.at_most_rewrites(self.most_rewrites));
    }

    /// For one call, from the next budget on.
    pub fn allow_rewrites(&mut self, most: u64) {
        self.most_rewrites = most;
    }

    /// What is chosen for the functions that no equation defines.
    pub fn tables(&self) -> &[(Term, Term)] {
        &self.model.rows
    }

    /// So many of the smallest values of a sort, and all its constants.
    pub fn first_values(&mut self, sort: SortId, count: usize) -> Vec<Term> {
        let samples = self.generator.samples.of(sort);
        let is_named = |own: &Term| own.op().is_some() && own.arguments().is_empty();
        // The named members go first, since a run reads better with those.
        let (named, others): (Vec<&Term>, Vec<&Term>) = samples.iter().partition(|own| is_named(own));
        let count = count.max(named.len());
        named.into_iter().chain(others).take(count).cloned().collect()
    }

    /// A value as a term, with made-up members as variables.
    pub fn term(&self, sample: Sample) -> Option<Term> {
        let term = self.machine.view(&self.known.get(sample.0 as usize)?.value).term();
        let member = |part: &Term| {
            self.model.constants.iter().find(|(_, own)| own.op() == part.op()).map(|(member, _)| member.clone())
        };
        Some(replace(self.theory.module(), &term, |part| member(part).filter(|_| part.op().is_some())))
    }

    pub fn test(&mut self, conjecture: &Statement) -> Result<Outcome, Halt> {
        let variables = conjecture.variables();
        let columns = self.columns(&variables);
        let (mut met, mut unanswered, mut values) = (0, 0, Vec::new());
        for test in 0..if variables.is_empty() { 1 } else { MOST_TESTS } {
            self.budget.spend(4 * conjecture.size() as u64)?;
            values.clear();
            values.extend(variables.iter().zip(&columns).map(|(own, column)| (*own, column[test])));
            match self.sides(conjecture, &values) {
                None => {}
                Some(sides) if sides.contains(&Sample::NONE) => unanswered += 1,
                Some([left, right]) if left == right => met += 1,
                Some(_) => return Ok(Outcome::Fails),
            }
            if met + unanswered == ENOUGH_TESTS {
                break;
            }
        }
        Ok(match (met, unanswered) {
            (0, 0) => Outcome::Vacuous,
            (0, _) => Outcome::Untested,
            (..FEWEST_TESTS, _) if !variables.is_empty() => Outcome::Untested,
            _ => Outcome::Holds,
        })
    }

    /// The values of each term in the first few tests.
    pub fn fingerprints(&mut self, terms: &[&Term]) -> Vec<Fingerprint> {
        let variables = Vec::from_iter(terms.iter().flat_map(|term| term.variables()).collect::<IndexSet<_>>());
        let columns = self.columns(&variables);
        let values = |test: usize| variables.iter().zip(&columns).map(|(own, column)| (*own, column[test])).collect();
        let tests: [Vec<(Variable, Sample)>; FIRST_TESTS] = std::array::from_fn(values);
        terms.iter().map(|term| tests.each_ref().map(|values| self.evaluate(term, values))).collect()
    }

    fn columns(&mut self, variables: &[Variable]) -> Vec<Arc<[Sample]>> {
        let earlier = |place: usize| variables[..place].iter().filter(|own| own.sort == variables[place].sort).count();
        (0..variables.len()).map(|place| self.column(variables[place].sort, earlier(place))).collect()
    }

    /// The values of the sides, unless a condition is false.
    fn sides(&mut self, conjecture: &Statement, values: &[(Variable, Sample)]) -> Option<[Sample; 2]> {
        for condition in &conjecture.conditions {
            let value = self.evaluate(condition, values);
            match self.truth(value) {
                Some(true) => {}
                Some(false) => return None,
                None => return Some([Sample::NONE; 2]),
            }
        }
        Some([&conjecture.left, &conjecture.right].map(|side| self.evaluate(side, values)))
    }

    /// The values of the so-manieth variable of a sort, in the order of the tests. Small and large ones take turns.
    fn column(&mut self, sort: SortId, number: usize) -> Arc<[Sample]> {
        const SIZES: [usize; 10] = [2, 3, 1, 3, 4, 2, 7, 3, 5, LARGEST_SIZE];
        if let Some(column) = self.columns.get(&(sort, number)) {
            return column.clone();
        }
        self.fill_pool(sort);
        let (pool, mut random) = (&self.pools[&sort], fastrand::Rng::with_seed((sort.index() * 64 + number) as u64));
        let draw = |test: usize| {
            // Conditions are met most often where all values are small, but such tests alone would show too little.
            let turn = if test % 3 == 2 { random.usize(..) } else { test };
            let values = &pool[random.usize(..=SIZES[turn % SIZES.len()])];
            random.choice(values).copied().unwrap_or(Sample::NONE)
        };
        let column: Arc<[Sample]> = (0..MOST_TESTS).map(draw).collect();
        self.columns.insert((sort, number), column.clone());
        column
    }

    fn fill_pool(&mut self, sort: SortId) {
        if !self.pools.contains_key(&sort) {
            let mut of_size = |size| {
                let terms: Vec<Term> = (0..VALUES_OF_A_SIZE).filter_map(|_| self.generator.value(sort, size)).collect();
                terms.iter().map(|term| self.evaluate(term, &[])).collect()
            };
            let pool = (0..=LARGEST_SIZE).map(&mut of_size).collect();
            self.pools.insert(sort, pool);
        }
    }

    fn truth(&self, sample: Sample) -> Option<bool> {
        self.known.get(sample.0 as usize)?.truth
    }

    pub fn is_data(&self, sample: Sample) -> bool {
        self.known.get(sample.0 as usize).is_some_and(|known| known.is_data)
    }

    pub fn evaluate(&mut self, term: &Term, values: &[(Variable, Sample)]) -> Sample {
        let Some(op) = term.op() else {
            let bound = values.iter().find(|(own, _)| term.as_variable() == Some(*own));
            return bound.map_or_else(|| self.leaf(term), |&(_, value)| value);
        };
        if let (Some(Builtin::If), [test, then, otherwise]) = (self.theory.builtin(op), term.arguments()) {
            let test = self.evaluate(test, values);
            return self
                .truth(test)
                .map_or(Sample::NONE, |holds| self.evaluate(if holds { then } else { otherwise }, values));
        }
        let evaluate = |part| {
            if term.size() > 64 {
                super::with_stack(|| self.evaluate(part, values))
            } else {
                self.evaluate(part, values)
            }
        };
        let arguments = term.arguments().iter().map(evaluate).collect();
        self.apply(op, arguments)
    }

    fn leaf(&mut self, term: &Term) -> Sample {
        if let Some(&known) = self.leaves.get(term) {
            return known;
        }
        let value = self.machine.evaluate(self.model.constants.get(term).unwrap_or(term));
        let sample = value.map_or(Sample::NONE, |value| self.number(value));
        self.leaves.insert(term.clone(), sample);
        sample
    }

    pub fn apply(&mut self, op: OpId, arguments: SmallVec<[Sample; 3]>) -> Sample {
        let call = (op, arguments);
        if let Some(&known) = self.calls.get(&call) {
            return known;
        }
        let values = call.1.iter().map(|own| self.known.get(own.0 as usize).map(|known| &known.value));
        let values = values.collect::<Option<SmallVec<[&Value; 3]>>>().filter(|_| self.calls.len() < MOST_CALLS_KEPT);
        let Some(value) = values.map(|values| self.machine.apply(op, &values)) else { return Sample::NONE };
        let result = value.map_or(Sample::NONE, |value| self.number(value));
        self.calls.insert(call, result);
        result
    }

    fn number(&mut self, value: Value) -> Sample {
        let view = self.machine.view(&value);
        // The machine's own hash looks only at the top of a large value.
        let (mut pending, mut symbols, mut is_data, mut hasher) = (vec![view], 0, true, FxHasher::default());
        while let Some(part) = pending.pop() {
            let literal = part.literal();
            symbols += literal.as_ref().and_then(|own| own.as_integer()).map_or(1, |own| 1 + own.bit_len() / 4);
            if symbols > LARGEST_VALUE {
                return Sample::NONE;
            }
            is_data &= part.op().is_none_or(|op| self.model.builds_data(&self.theory, op));
            (part.op().map(|op| op.index()), literal, part.as_variable(), part.arguments().len()).hash(&mut hasher);
            pending.extend(part.arguments().chain(part.entries().into_iter().flat_map(<[_; 2]>::from)));
        }
        let _ = self.budget.spend(30 + 3 * symbols as u64);
        let (hash, truth, next) = (hasher.finish(), view.as_bool(), Sample(self.known.len() as u32));
        let sample = *self.by_hash.entry(hash).or_insert(next);
        if sample == next {
            self.known.push(Known { value, truth, is_data });
        }
        sample
    }
}
