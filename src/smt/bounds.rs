//! What ends a query early.

use std::sync::Arc;
use std::time::Duration;

use super::Unknown;
use crate::rewrite::{Budget, Halt, Limits};

/// The time of a query for which nobody has named one.
const PATIENCE: Duration = Duration::from_secs(10);
/// Z3 needs some room to start at all.
const LEAST_MEMORY: usize = 64 << 20;

/// The time that one query may take, within that of the budget.
#[derive(Clone, Copy)]
pub(super) enum QueryTime {
    /// [`PATIENCE`], unless the limits name a timeout.
    Usual,
    AtMost(Duration),
    Unbounded,
}

#[derive(Clone)]
pub(super) struct Bounds {
    pub budget: Budget,
    pub time: QueryTime,
    /// By how much Z3 may grow during one query.
    pub max_memory: usize,
    pub interrupt: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
}

impl Default for Bounds {
    fn default() -> Self {
        // A solver on its own may be asked any number of questions.
        let budget = Budget::start(&Limits::default().with_max_work(None));
        Self { max_memory: budget.max_memory(), budget, time: QueryTime::Usual, interrupt: None }
    }
}

impl Bounds {
    /// The bounds of a query that starts now.
    pub fn start_query(&self) -> Self {
        let budget = match self.time {
            QueryTime::Usual => self.budget.clone().or_within(PATIENCE),
            QueryTime::AtMost(time) => self.budget.part(time),
            QueryTime::Unbounded => self.budget.clone(),
        };
        Self { budget, ..self.clone() }
    }

    /// Fails if a query that has grown by `bytes` must end.
    pub fn check(&self, bytes: u64) -> Result<(), Unknown> {
        if self.interrupt.as_ref().is_some_and(|wanted| wanted()) {
            return Err(Unknown::Interrupted);
        }
        self.budget.check()?;
        if bytes > self.max_memory.max(LEAST_MEMORY) as u64 { Err(Halt::Memory.into()) } else { Ok(()) }
    }
}

impl From<Halt> for Unknown {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Cancelled => Self::Interrupted,
            Halt::Timeout => Self::Timeout,
            _ => Self::Incomplete(halt.with_option()),
        }
    }
}
