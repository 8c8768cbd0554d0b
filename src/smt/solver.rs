//! The questions that can be asked about formulas.

use std::cell::RefCell;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::backend::{Mode, ModelId};
use super::bounds::{Bounds, QueryTime};
use super::worker::Worker;
use super::{Formula, Model, Type};
use crate::rewrite::{Budget, Halt};

/// The work that a query is charged, and each of its formulas. What Z3 really does differs between its versions.
const QUERY_WORK: u64 = 10_000;
const FORMULA_WORK: u64 = 50;

thread_local! {
    /// Whether recent small queries were satisfiable. Each case of a proof score asks what the one before it did.
    static ANSWERS: RefCell<FxHashMap<Vec<Formula>, bool>> = RefCell::default();
}

/// Why a query has no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Unknown {
    /// See [`Solver::set_timeout`].
    #[error("Z3 ran out of time")]
    Timeout,
    /// See [`Solver::set_interrupt`].
    #[error("Z3 was interrupted")]
    Interrupted,
    /// The formula lies outside what Z3 decides, or needs too much memory; with the reason.
    #[error("Z3 gave up: {0}")]
    Incomplete(String),
    /// A formula applies an operation to the wrong types.
    #[error("the formula is ill-typed")]
    IllTyped,
}

/// The settings of queries: cheap to make and clone, and free to move between threads.
///
/// Each thread starts one Z3 on its first query. That Z3 keeps the formulas of the last query, so a query costs only
/// what follows the prefix that the two share. It runs on a thread of its own, which is left to finish alone if it does
/// not stop when told to.
#[derive(Clone)]
pub struct Solver {
    bounds: Bounds,
    mode: Mode,
}

impl Default for Solver {
    fn default() -> Self {
        Self { bounds: Bounds::default(), mode: Mode::Incremental }
    }
}

impl Solver {
    /// An incremental solver.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes queries end with `budget`, and charges it some work for each. It also sets the memory.
    pub fn set_budget(&mut self, budget: &Budget) {
        self.bounds.max_memory = budget.max_memory();
        self.bounds.budget = budget.clone();
    }

    /// The time that one query may take. At first it is ten seconds, unless the budget's limits name a timeout.
    pub fn set_timeout(&mut self, timeout: Option<Duration>) {
        self.bounds.time = timeout.map_or(QueryTime::Unbounded, QueryTime::AtMost);
    }

    /// The bytes by which Z3 may grow during one query: 2 GB at first, and at least 64 MB. Z3 has one count for all threads.
    pub fn set_max_memory(&mut self, bytes: usize) {
        self.bounds.max_memory = bytes;
    }

    /// A query ends when `wanted` is true. It is asked about a hundred times a second.
    pub fn set_interrupt(&mut self, wanted: impl Fn() -> bool + Send + Sync + 'static) {
        self.bounds.interrupt = Some(Arc::new(wanted));
    }

    /// When off, each query starts afresh. That costs milliseconds, and solves more non-linear and quantified ones.
    pub fn set_incremental(&mut self, incremental: bool) {
        self.mode = if incremental { Mode::Incremental } else { Mode::Fresh };
    }

    /// Each query starts afresh, and gives up once no term in sight instantiates a quantifier.
    pub(crate) fn instantiate_by_triggers_only(&mut self) {
        self.mode = Mode::TriggersOnly;
    }

    /// Whether the formulas can all hold.
    pub fn satisfiable(&self, formulas: &[Formula]) -> Result<bool, Unknown> {
        match self.undecided(formulas)? {
            None => Ok(false),
            Some(formulas) if formulas.is_empty() => Ok(true),
            Some(formulas) => self.check_once(formulas),
        }
    }

    /// Like `check`, for a query that may have been answered before.
    fn check_once(&self, formulas: Vec<Formula>) -> Result<bool, Unknown> {
        const MOST_FORMULAS: usize = 32;
        const LARGEST_FORMULA: usize = 256;
        const MOST_ANSWERS: usize = 1024;
        if formulas.len() > MOST_FORMULAS || formulas.iter().any(|formula| formula.size() > LARGEST_FORMULA) {
            return self.check(&*Worker::current()?, formulas, None);
        } else if let Some(answer) = ANSWERS.with_borrow(|answers| answers.get(&formulas).copied()) {
            return Ok(answer);
        }
        let answer = self.check(&*Worker::current()?, formulas.clone(), None)?;
        ANSWERS.with_borrow_mut(|answers| {
            if answers.len() == MOST_ANSWERS {
                answers.clear();
            }
            answers.insert(formulas, answer);
        });
        Ok(answer)
    }

    /// Values that satisfy the formulas, or `None` if there are none.
    pub fn model(&self, formulas: &[Formula]) -> Result<Option<Model>, Unknown> {
        let Some(formulas) = self.undecided(formulas)? else { return Ok(None) };
        let worker = Worker::current()?;
        let model = Model::reserve(worker.clone(), self.bounds.clone());
        Ok(self.check(&worker, formulas, Some(model.id))?.then_some(model))
    }

    fn check(&self, worker: &Worker, formulas: Vec<Formula>, model: Option<ModelId>) -> Result<bool, Unknown> {
        let mode = self.mode;
        worker.run(&self.bounds, move |backend| backend.check(&formulas, mode, model))?
    }

    /// The formulas that Z3 is to be asked about; `None` if one of them is plainly false.
    fn undecided(&self, formulas: &[Formula]) -> Result<Option<Vec<Formula>>, Unknown> {
        const DEEPEST: usize = 100_000;
        let formulas: Vec<Formula> =
            formulas.iter().filter(|formula| formula.as_bool() != Some(true)).cloned().collect();
        if formulas.iter().any(|formula| formula.ty() != Some(Type::Bool)) {
            Err(Unknown::IllTyped)
        } else if formulas.iter().any(|formula| formula.as_bool() == Some(false)) {
            Ok(None)
        } else if formulas.is_empty() {
            Ok(Some(formulas))
        } else if formulas.iter().any(|formula| formula.depth() > DEEPEST) {
            Err(Halt::Cap { what: "nested levels in a formula", most: DEEPEST }.into())
        } else {
            self.bounds.budget.spend(QUERY_WORK + FORMULA_WORK * formulas.len() as u64)?;
            self.bounds.check(0)?;
            Ok(Some(formulas))
        }
    }
}
