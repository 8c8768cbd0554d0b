//! The questions that can be asked about formulas.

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

/// The settings of queries: cheap to make and clone, and free to move between threads.
///
/// Each thread starts one Z3 on its first query. That Z3 keeps the formulas of the last query, so a query costs only
/// what follows the prefix that the two share.
#[derive(Clone)]
pub struct Solver {
    timeout: Option<Duration>,
    interrupt: Option<Interrupt>,
    mode: Mode,
}

impl Default for Solver {
    fn default() -> Self {
        Self { timeout: Some(Duration::from_secs(10)), interrupt: None, mode: Mode::Incremental }
    }
}

impl Solver {
    /// An incremental solver.
    pub fn new() -> Self {
        Self::default()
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

    /// Whether the formulas can all hold.
    pub fn satisfiable(&self, formulas: &[Formula]) -> Result<bool, Unknown> {
        match self.query(formulas)? {
            None => Ok(false),
            Some(query) if query.formulas.is_empty() => Ok(true),
            Some(query) => Ok(backend::solve(&query, |_| Some(()))?.is_some()),
        }
    }

    /// Values that satisfy the formulas, or `None` if there are none.
    pub fn model(&self, formulas: &[Formula]) -> Result<Option<Model>, Unknown> {
        self.query(formulas)?.map_or(Ok(None), |query| backend::solve(&query, Model::of))
    }

    /// `None` if one of the formulas is plainly false.
    fn query<'a>(&'a self, formulas: &'a [Formula]) -> Result<Option<Query<'a>>, Unknown> {
        let formulas: Vec<&Formula> = formulas.iter().filter(|formula| formula.as_bool() != Some(true)).collect();
        if formulas.iter().any(|formula| formula.ty() != Some(Type::Bool)) {
            return Err(Unknown::IllTyped);
        } else if formulas.iter().any(|formula| formula.as_bool() == Some(false)) {
            return Ok(None);
        }
        let Self { timeout, mode, .. } = *self;
        Ok(Some(Query { formulas, timeout, interrupt: self.interrupt.as_ref(), mode }))
    }
}
