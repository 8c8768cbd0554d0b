//! What may end a reduction early.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Why a reduction ended without a result.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Halt {
    /// See [`Limits::timeout`].
    #[error("the time limit was reached")]
    Timeout,
    /// See [`Limits::max_memory`].
    #[error("the memory limit was reached")]
    Memory,
    /// See [`Limits::max_rewrites`].
    #[error("the limit on rewrites was reached")]
    Rewrites,
    /// A product would have more than 2^27 bits.
    #[error("a number has grown beyond 40 million digits")]
    HugeNumber,
    /// The reduction came back to an earlier state, in a rule of the named operator.
    #[error("the reduction never ends: the rules for `{0}` keep leading back to the same term")]
    Loop(String),
    /// See [`Cancel`].
    #[error("the reduction was cancelled")]
    Cancelled,
    /// A host operator failed, or the specification asks for more than the machine can do.
    #[error("{0}")]
    Host(String),
}

/// A switch that stops reductions from another thread. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Stops the reduction under way, and every later one until [`reset`](Self::reset).
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Lets reductions run again.
    pub fn reset(&self) {
        self.0.store(false, Ordering::Relaxed);
    }

    /// Whether the switch is thrown.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Bounds on the work of a machine.
#[derive(Clone, Debug)]
pub struct Limits {
    /// Time on the clock, from when the limits are set.
    pub timeout: Option<Duration>,
    /// Bytes for terms, the room to collect them, and the stack.
    pub max_memory: usize,
    /// Applications of rules and host operators, in one reduction.
    pub max_rewrites: Option<u64>,
    /// Stops the work from another thread.
    pub cancel: Cancel,
}

impl Default for Limits {
    fn default() -> Self {
        Self { timeout: None, max_memory: 2 << 30, max_rewrites: Some(2_000_000_000), cancel: Cancel::default() }
    }
}

/// Keeps an eye on the limits from inside long loops.
#[derive(Default)]
pub struct Watch {
    pub limits: Limits,
    deadline: Option<Instant>,
    ticks: u32,
}

impl Watch {
    /// What 32-bit words can address, with room to spare for a step under way.
    const ADDRESSABLE: u64 = 6 << 30;

    pub fn new(limits: Limits) -> Self {
        Self { deadline: limits.timeout.and_then(|timeout| Instant::now().checked_add(timeout)), limits, ticks: 0 }
    }

    pub fn check(&self) -> Result<(), Halt> {
        if self.limits.cancel.is_cancelled() {
            Err(Halt::Cancelled)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Halt::Timeout)
        } else {
            Ok(())
        }
    }

    /// Like `check`, but cheap enough for an inner loop.
    #[inline]
    pub fn tick(&mut self) -> Result<(), Halt> {
        self.ticks = self.ticks.wrapping_add(1);
        if self.ticks % 256 == 1 { self.check() } else { Ok(()) }
    }

    pub fn allow_bytes(&self, bytes: usize) -> Result<(), Halt> {
        if bytes > self.limits.max_memory || bytes as u64 > Self::ADDRESSABLE { Err(Halt::Memory) } else { Ok(()) }
    }
}
