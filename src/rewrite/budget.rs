//! The one value that bounds a long computation: time, work, memory and cancellation.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use super::{Cancel, Halt, Limits};

/// [`Budget::spend`] reads the clock once in so many units.
const UNITS_PER_LOOK: u64 = 256;

/// [`Limits`] that are being used up. Clones share the work spent, so a computation hands one to each of its parts.
///
/// ```
/// use cortado::{Budget, Halt, Limits};
///
/// let budget = Budget::start(&Limits::default().with_max_work(100));
/// assert_eq!(budget.clone().spend(60), Ok(()));
/// assert_eq!(budget.limits().max_work, Some(40));
/// assert_eq!(budget.spend(60), Err(Halt::Work));
/// ```
#[derive(Clone, Debug)]
pub struct Budget {
    /// `timeout` is the one that was asked for, and `max_work` the most that `spent` may reach.
    limits: Limits,
    deadline: Option<Instant>,
    spent: Arc<AtomicU64>,
}

impl Default for Budget {
    fn default() -> Self {
        Self::start(&Limits::default())
    }
}

impl Budget {
    /// Starts the clock.
    pub fn start(limits: &Limits) -> Self {
        let deadline = limits.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Self { limits: limits.clone(), deadline, spent: Arc::default() }
    }

    /// Ends after `patience` from now, unless the limits name a timeout.
    pub fn or_within(self, patience: Duration) -> Self {
        if self.limits.timeout.is_some() { self } else { self.part(patience) }
    }

    /// A share that ends after `time` at the latest. Its work counts against the whole.
    pub fn part(&self, time: Duration) -> Self {
        Self { deadline: least(self.deadline, Instant::now().checked_add(time)), ..self.clone() }
    }

    /// So many tenths of the time and the work that are left.
    pub(crate) fn tenths(&self, tenths: u32) -> Self {
        let limits = self.limits();
        let part = self.part(limits.timeout.map_or(Duration::MAX, |left| left / 10 * tenths));
        limits.max_work.map_or(part.clone(), |left| part.at_most_work(left / 10 * u64::from(tenths)))
    }

    /// A share that ends once `units` more are spent, through it or any other share.
    pub fn at_most_work(&self, units: u64) -> Self {
        let mut part = self.clone();
        part.limits.max_work = least(self.limits.max_work, Some(self.spent().saturating_add(units)));
        part
    }

    /// A share in which one reduction has at most so many rewrites.
    pub fn at_most_rewrites(&self, rewrites: u64) -> Self {
        let mut part = self.clone();
        part.limits.max_rewrites = least(self.limits.max_rewrites, Some(rewrites));
        part
    }

    /// A share with room for at most so many bytes.
    pub fn at_most_memory(&self, bytes: usize) -> Self {
        let mut part = self.clone();
        part.limits.max_memory = self.limits.max_memory.min(bytes);
        part
    }

    /// The same deadline and switch, with work that is counted apart and from nothing: for one of many inputs.
    pub fn afresh(&self) -> Self {
        Self { spent: Arc::default(), ..self.clone() }
    }

    /// Counts work, in units of roughly ten to twenty nanoseconds. It is cheap enough for an inner loop.
    #[inline]
    pub fn spend(&self, units: u64) -> Result<(), Halt> {
        let before = self.charge(units);
        let after = before.saturating_add(units);
        let is_due = before / UNITS_PER_LOOK != after / UNITS_PER_LOOK;
        if is_due || self.is_overdrawn(after) || self.cancel().is_cancelled() { self.check() } else { Ok(()) }
    }

    /// Fails if the work is cancelled, or if time or work is used up.
    pub fn check(&self) -> Result<(), Halt> {
        if self.cancel().is_cancelled() {
            Err(Halt::Cancelled)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Halt::Timeout)
        } else if self.is_overdrawn(self.spent()) {
            Err(Halt::Work)
        } else {
            Ok(())
        }
    }

    /// Like [`check`](Self::check), for work that holds so many bytes.
    pub fn check_room(&self, bytes: usize) -> Result<(), Halt> {
        self.check()?;
        if bytes > self.max_memory() { Err(Halt::Memory) } else { Ok(()) }
    }

    /// The time that is left, if there is a deadline.
    pub fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// The limits, with the time and the work that are left.
    pub fn limits(&self) -> Limits {
        let max_work = self.limits.max_work.map(|most| most.saturating_sub(self.spent()));
        Limits { timeout: self.remaining(), max_work, ..self.limits.clone() }
    }

    /// The switch that stops the work.
    pub fn cancel(&self) -> &Cancel {
        &self.limits.cancel
    }

    /// The work counted so far, by all the shares.
    pub fn spent(&self) -> u64 {
        self.spent.load(Ordering::Relaxed)
    }

    /// See [`Limits::max_memory`].
    #[inline]
    pub fn max_memory(&self) -> usize {
        self.limits.max_memory
    }

    pub(super) fn max_rewrites(&self) -> Option<u64> {
        self.limits.max_rewrites
    }

    /// Counts work without looking at any limit, and gives the count before.
    #[inline]
    pub(super) fn charge(&self, units: u64) -> u64 {
        // The count must not wrap round to an unspent budget.
        let add = |spent: u64| Some(spent.saturating_add(units));
        self.spent.fetch_update(Ordering::Relaxed, Ordering::Relaxed, add).unwrap_or(u64::MAX)
    }

    /// Counts work from nothing again, apart from the shares handed out so far.
    pub(super) fn restart_work(&mut self) {
        if Arc::strong_count(&self.spent) == 1 {
            self.spent.store(0, Ordering::Relaxed);
        } else {
            self.spent = Arc::default();
        }
    }

    fn is_overdrawn(&self, spent: u64) -> bool {
        self.limits.max_work.is_some_and(|most| spent > most)
    }
}

/// The tighter of two bounds.
fn least<T: Ord>(a: Option<T>, b: Option<T>) -> Option<T> {
    a.into_iter().chain(b).min()
}
