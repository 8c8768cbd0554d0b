//! Bounds on the verifier's work. Work is counted, not timed, so a verdict is the same on every machine.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Instant;

use crate::{Cancel, Halt, Limits};

/// Why the verifier gave up.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Stop {
    #[error("the bound on work was reached; a higher `--effort` may help")]
    Effort,
    #[error(transparent)]
    Halt(#[from] Halt),
    #[error("the specification gave no usable answer for `{0}`")]
    Stuck(&'static str),
}

pub struct Budget {
    deadline: Option<Instant>,
    cancel: Cancel,
    /// Scales every allowance.
    effort: u64,
    max_memory: usize,
    /// The sum of all that is [`Held`].
    memory: Cell<usize>,
    spent: Cell<u64>,
    limit: Cell<u64>,
    next_look_at_clock: Cell<u64>,
}

impl Budget {
    const BETWEEN_LOOKS: u64 = 10_000;

    pub fn new(limits: &Limits, effort: u64) -> Self {
        Self {
            deadline: limits.timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            cancel: limits.cancel.clone(),
            effort,
            max_memory: limits.max_memory,
            memory: Cell::new(0),
            spent: Cell::new(0),
            limit: Cell::new(u64::MAX),
            next_look_at_clock: Cell::new(0),
        }
    }

    /// Counts work, for the next [`spend`](Self::spend) to check.
    pub fn charge(&self, work: u64) {
        self.spent.set(self.spent.get().saturating_add(work));
    }

    pub fn spend(&self, work: u64) -> Result<(), Stop> {
        self.charge(work);
        if self.spent.get() >= self.next_look_at_clock.get() {
            if self.cancel.is_cancelled() {
                return Err(Halt::Cancelled.into());
            } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return Err(Halt::Timeout.into());
            } else if self.memory.get() > self.max_memory {
                return Err(Halt::Memory.into());
            }
            self.next_look_at_clock.set(self.spent.get() + Self::BETWEEN_LOOKS);
        }
        if self.spent.get() > self.limit.get() { Err(Stop::Effort) } else { Ok(()) }
    }

    /// Runs a task with an allowance of its own.
    pub fn at_most<T>(&self, allowance: u64, task: impl FnOnce() -> Result<T, Stop>) -> Result<T, Stop> {
        let outer = self.limit.get();
        self.limit.set(outer.min(self.spent.get().saturating_add(allowance.saturating_mul(self.effort))));
        let result = task();
        self.limit.set(outer);
        result
    }

    /// Like [`at_most`](Self::at_most), but `None` if only this allowance was too little.
    pub fn within<T>(&self, allowance: u64, task: impl FnOnce() -> Result<T, Stop>) -> Result<Option<T>, Stop> {
        match self.at_most(allowance, task) {
            Err(Stop::Effort) => self.spend(0).map(|()| None),
            result => result.map(Some),
        }
    }
}

/// An estimate of the bytes in one table. They count against the limit on memory until this is dropped.
pub struct Held {
    budget: Rc<Budget>,
    bytes: usize,
}

impl Held {
    pub fn new(budget: &Rc<Budget>) -> Self {
        Self { budget: budget.clone(), bytes: 0 }
    }

    pub fn add(&mut self, bytes: usize) {
        self.set(self.bytes + bytes);
    }

    pub fn set(&mut self, bytes: usize) {
        self.budget.memory.update(|memory| memory - self.bytes + bytes);
        self.bytes = bytes;
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        self.set(0);
    }
}
