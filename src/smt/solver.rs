//! A stack of assertions, and the questions that can be asked of it.

use std::sync::Arc;
use std::time::Duration;

use super::backend::{self, Mode, Model, Query};
use super::watchdog::Interrupt;
use super::{Formula, Type};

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
    /// The formula lies outside what Z3 decides; with the reason it gave.
    #[error("Z3 gave up: {0}")]
    Incomplete(String),
    /// A formula applies an operation to the wrong types.
    #[error("the formula is ill-typed")]
    IllTyped,
}

/// An incremental solver.
///
/// It is plain data: cheap to make, clone, push and pop, and free to move between threads. Each thread
/// starts one Z3 on its first query. That Z3 keeps the assertions and assumptions of the last query, so
/// a query costs only what follows the prefix that the two share.
#[derive(Clone)]
pub struct Solver {
    assertions: Vec<Formula>,
    scopes: Vec<usize>,
    timeout: Option<Duration>,
    interrupt: Option<Interrupt>,
    mode: Mode,
}

impl Default for Solver {
    fn default() -> Self {
        let timeout = Some(Duration::from_secs(10));
        Self { assertions: Vec::new(), scopes: Vec::new(), timeout, interrupt: None, mode: Mode::Incremental }
    }
}

impl Solver {
    /// A solver with no assertions.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether a query has started Z3 on this thread.
    pub fn is_started() -> bool {
        backend::is_started()
    }

    /// The time that one query may take: ten seconds at first.
    pub fn set_timeout(&mut self, timeout: Option<Duration>) {
        self.timeout = timeout;
    }

    /// A query ends when `wanted` is true. Another thread asks it, about a hundred times a second.
    pub fn set_interrupt(&mut self, wanted: impl Fn() -> bool + Send + Sync + 'static) {
        self.interrupt = Some(Arc::new(wanted));
    }

    /// When off, each query starts afresh. That costs milliseconds, and solves more non-linear and quantified ones.
    pub fn set_incremental(&mut self, incremental: bool) {
        self.mode = if incremental { Mode::Incremental } else { Mode::Fresh };
    }

    /// Each query starts afresh, and gives up once no term in sight instantiates a quantifier.
    pub(crate) fn instantiate_by_triggers_only(&mut self) {
        self.mode = Mode::TriggersOnly;
    }

    /// Adds a fact, until the next [`pop`](Self::pop).
    pub fn assert(&mut self, formula: Formula) {
        self.assertions.push(formula);
    }

    /// Marks the assertions so far.
    pub fn push(&mut self) {
        self.scopes.push(self.assertions.len());
    }

    /// Retracts what was asserted since the matching [`Self::push`]; without one, nothing.
    pub fn pop(&mut self) {
        if let Some(length) = self.scopes.pop() {
            self.assertions.truncate(length);
        }
    }

    /// Whether the assertions and `assumptions` can all hold.
    pub fn satisfiable(&self, assumptions: &[Formula]) -> Result<bool, Unknown> {
        match self.query(assumptions)? {
            None => Ok(false),
            Some(query) if query.formulas.is_empty() => Ok(true),
            Some(query) => Ok(backend::solve(&query, |_| Some(()))?.is_some()),
        }
    }

    /// Whether `goal` holds wherever the assertions do.
    pub fn entails(&self, goal: &Formula) -> Result<bool, Unknown> {
        Ok(!self.satisfiable(&[goal.not()])?)
    }

    /// Values that satisfy the assertions and `assumptions`, or `None` if there are none.
    pub fn model(&self, assumptions: &[Formula]) -> Result<Option<Model>, Unknown> {
        self.query(assumptions)?.map_or(Ok(None), |query| backend::solve(&query, Model::of))
    }

    /// `None` if one of the formulas is plainly false.
    fn query<'a>(&'a self, assumptions: &'a [Formula]) -> Result<Option<Query<'a>>, Unknown> {
        let formulas: Vec<&Formula> =
            self.assertions.iter().chain(assumptions).filter(|formula| formula.as_bool() != Some(true)).collect();
        if formulas.iter().any(|formula| formula.ty() != Some(Type::Bool)) {
            return Err(Unknown::IllTyped);
        } else if formulas.iter().any(|formula| formula.as_bool() == Some(false)) {
            return Ok(None);
        }
        let Self { timeout, mode, .. } = *self;
        Ok(Some(Query { formulas, timeout, interrupt: self.interrupt.as_ref(), mode }))
    }
}
