//! Bounds on the verifier's work. Work is counted, not timed, so a verdict is the same on every machine.

use std::cell::Cell;
use std::rc::Rc;

use crate::front::limits::explained;
use crate::{Budget, Halt};

/// Why the verifier gave up.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Stop {
    #[error("the bound on work was reached; a higher `--effort` may help")]
    Effort,
    /// One method has met a fixed cap. Another may do without.
    #[error("{0}")]
    TooLarge(Halt),
    #[error("{}", explained(.0))]
    Halt(#[from] Halt),
    #[error("the specification gave no usable answer for `{0}`")]
    Stuck(&'static str),
    #[error("{0}, and the verifier cannot follow the runs that this gives")]
    Unfollowable(String),
}

/// Allowances for the verifier's methods, within the budget of the whole verification.
pub struct Effort {
    budget: Budget,
    /// Scales every allowance.
    scale: u64,
    /// The sum of all that is [`Held`].
    memory: Cell<usize>,
    spent: Cell<u64>,
    limit: Cell<u64>,
    /// How much of `spent` the budget has been told.
    paid: Cell<u64>,
    /// Whether a task was given up that a higher scale would have given more work.
    fell_short: Cell<bool>,
}

impl Effort {
    pub fn new(budget: Budget, scale: u64) -> Self {
        let (memory, spent, paid, fell_short) = Default::default();
        Self { budget, scale, memory, spent, limit: Cell::new(u64::MAX), paid, fell_short }
    }

    /// Counts work, for the next [`spend`](Self::spend) to check.
    pub fn charge(&self, work: u64) {
        self.spent.set(self.spent.get().saturating_add(work));
    }

    pub fn spend(&self, work: u64) -> Result<(), Stop> {
        self.charge(work);
        self.budget.spend(self.spent.get() - self.paid.replace(self.spent.get()))?;
        if self.memory.get() > self.budget.max_memory() {
            return Err(Halt::Memory.into());
        }
        if self.spent.get() > self.limit.get() { Err(Stop::Effort) } else { Ok(()) }
    }

    /// Runs a task with an allowance of its own.
    pub fn at_most<T>(&self, allowance: u64, task: impl FnOnce() -> Result<T, Stop>) -> Result<T, Stop> {
        self.briefly(allowance.saturating_mul(self.scale), task)
    }

    /// Like [`at_most`](Self::at_most), for a task that is to stay cheap at any scale.
    pub fn briefly<T>(&self, allowance: u64, task: impl FnOnce() -> Result<T, Stop>) -> Result<T, Stop> {
        let outer = self.limit.get();
        self.limit.set(outer.min(self.spent.get().saturating_add(allowance)));
        let result = task();
        self.limit.set(outer);
        result
    }

    /// Like [`at_most`](Self::at_most), but `None` if only this allowance was too little.
    pub fn within<T>(&self, allowance: u64, task: impl FnOnce() -> Result<T, Stop>) -> Result<Option<T>, Stop> {
        let result = self.at_most(allowance, task);
        self.fell_short.update(|earlier| earlier || matches!(result, Err(Stop::Effort)));
        self.unless_spent(result)
    }

    /// Whether [`within`](Self::within) has run out of work since this was last asked.
    pub fn take_shortfall(&self) -> bool {
        self.fell_short.take()
    }

    /// The result of a task, or `None` if only its own allowance was too little.
    pub fn unless_spent<T>(&self, result: Result<T, Stop>) -> Result<Option<T>, Stop> {
        match result {
            Err(Stop::Effort | Stop::TooLarge(_)) => self.spend(0).map(|()| None),
            result => result.map(Some),
        }
    }
}

/// An estimate of the bytes in one table. They count against the limit on memory until this is dropped.
pub struct Held {
    effort: Rc<Effort>,
    bytes: usize,
}

impl Held {
    pub fn new(effort: &Rc<Effort>) -> Self {
        Self { effort: effort.clone(), bytes: 0 }
    }

    pub fn add(&mut self, bytes: usize) {
        self.set(self.bytes + bytes);
    }

    pub fn set(&mut self, bytes: usize) {
        self.effort.memory.update(|memory| memory - self.bytes + bytes);
        self.bytes = bytes;
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        self.set(0);
    }
}
