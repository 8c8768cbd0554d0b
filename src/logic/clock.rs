//! What ends a piece of reasoning early.

use std::time::{Duration, Instant};

use crate::rewrite::{Cancel, Halt, Limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Limit {
    #[error("rewriting did not end within its limits")]
    Rewriting,
    #[error("the time limit was reached")]
    Time,
    #[error("the memory limit was reached")]
    Memory,
    #[error("the work was cancelled")]
    Cancelled,
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Self {
        match limit {
            Limit::Rewriting => Self::Rewrites,
            Limit::Time => Self::Timeout,
            Limit::Memory => Self::Memory,
            Limit::Cancelled => Self::Cancelled,
        }
    }
}

/// Limits whose time runs from one moment, however many reductions and queries share them.
#[derive(Clone)]
pub struct Clock {
    limits: Limits,
    deadline: Option<Instant>,
}

impl Clock {
    /// `patience` is the time there is if `limits` names none.
    pub fn start(limits: &Limits, patience: Option<Duration>) -> Self {
        let deadline = limits.timeout.or(patience).and_then(|timeout| Instant::now().checked_add(timeout));
        Self { limits: limits.clone(), deadline }
    }

    pub fn cancel(&self) -> &Cancel {
        &self.limits.cancel
    }

    pub fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// The limits for work that starts now.
    pub fn limits(&self) -> Limits {
        let mut limits = self.limits.clone();
        limits.timeout = self.remaining();
        limits
    }

    pub fn check(&self) -> Result<(), Limit> {
        if self.cancel().is_cancelled() {
            Err(Limit::Cancelled)
        } else if self.remaining() == Some(Duration::ZERO) {
            Err(Limit::Time)
        } else {
            Ok(())
        }
    }

    /// As [`Self::check`], for work that holds so many bytes.
    pub fn check_room(&self, bytes: usize) -> Result<(), Limit> {
        if bytes > self.limits.max_memory { Err(Limit::Memory) } else { self.check() }
    }
}
