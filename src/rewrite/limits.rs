//! What may end a reduction early.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::syntax::Diagnostic;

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
    /// See [`Limits::max_work`].
    #[error("the limit on work was reached")]
    Work,
    /// See [`Limits::max_states`].
    #[error("the limit on the states of a search was reached")]
    States,
    /// A fixed cap, which no option raises.
    #[error("the fixed limit of {most} {what} was reached")]
    Cap {
        /// What is counted, in the plural.
        what: &'static str,
        /// How many there may be.
        most: usize,
    },
    /// A product would have more than 2^27 bits.
    #[error("a number has grown beyond 40 million digits")]
    HugeNumber,
    /// A result shares its parts, and has at least so many symbols when it is written out.
    #[error("the result is too large to write out: it has at least {0} symbols")]
    HugeText(usize),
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

impl Halt {
    /// The code of the [`Diagnostic`] that reports it.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Timeout => "timeout",
            Self::Memory | Self::HugeNumber | Self::HugeText(_) => "memory",
            Self::Rewrites => "rewrites",
            Self::Work => "work",
            Self::States => "states",
            Self::Cap { .. } => "limit",
            Self::Loop(_) => "loop",
            Self::Cancelled => "cancelled",
            Self::Host(_) => "host",
        }
    }

    /// The option of the command line that raises the limit that was reached.
    pub fn option(&self) -> Option<&'static str> {
        match self {
            Self::Timeout => Some("--timeout"),
            Self::Memory => Some("--max-memory"),
            Self::Rewrites => Some("--max-rewrites"),
            Self::Work => Some("--max-work"),
            Self::States => Some("--max-states"),
            _ => None,
        }
    }

    /// The cause, and the option that raises the limit if there is one.
    pub fn with_option(&self) -> String {
        self.option().map_or_else(|| self.to_string(), |option| format!("{self}; `{option}` raises it"))
    }

    /// Whether rules that never end would be stopped in this way.
    pub(super) fn may_be_endless(&self) -> bool {
        matches!(self, Self::Timeout | Self::Memory | Self::Rewrites | Self::Work | Self::HugeNumber | Self::Loop(_))
    }
}

impl From<&Halt> for Diagnostic {
    fn from(halt: &Halt) -> Self {
        let mut error = Self::error(halt.code(), halt.to_string());
        error.help.extend(halt.option().map(|option| format!("`{option}` raises the limit")));
        error.help.extend(
            matches!(halt, Halt::HugeText(_))
                .then(|| "reduce a measure of it, such as its depth, or raise `--max-memory`".into()),
        );
        error
    }
}

impl Diagnostic {
    /// Whether it says that a command was stopped before it had an answer, and not that something is wrong.
    pub fn is_limit(&self) -> bool {
        matches!(self.code, "timeout" | "memory" | "rewrites" | "work" | "states" | "loop" | "limit" | "cancelled")
    }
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
#[non_exhaustive]
pub struct Limits {
    /// Time on the clock, from when the limits are set.
    pub timeout: Option<Duration>,
    /// Bytes for terms, the room to collect them, and the stack.
    pub max_memory: usize,
    /// Applications of rules and host operators, in one reduction.
    pub max_rewrites: Option<u64>,
    /// The work of one command, such as a reduction, a search or a proof. A rewrite counts as one; matching, copying, comparing and asking the
    /// solver count by their rough cost. Unlike time, it is the same on every computer.
    pub max_work: Option<u64>,
    /// The different states of one search.
    pub max_states: Option<usize>,
    /// The threads that a long search may use. Without it, one for each core.
    pub max_threads: Option<usize>,
    /// Stops the work from another thread.
    pub cancel: Cancel,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            timeout: None,
            max_memory: 2 << 30,
            max_rewrites: None,
            max_work: Some(2_000_000_000),
            max_states: Some(5_000_000),
            max_threads: None,
            cancel: Cancel::default(),
        }
    }
}

/// Each sets one field. `None` lifts a limit.
impl Limits {
    /// Sets [`timeout`](Self::timeout).
    pub fn with_timeout(self, timeout: impl Into<Option<Duration>>) -> Self {
        Self { timeout: timeout.into(), ..self }
    }

    /// Sets [`max_memory`](Self::max_memory).
    pub fn with_max_memory(self, bytes: usize) -> Self {
        Self { max_memory: bytes, ..self }
    }

    /// Sets [`max_rewrites`](Self::max_rewrites).
    pub fn with_max_rewrites(self, most: impl Into<Option<u64>>) -> Self {
        Self { max_rewrites: most.into(), ..self }
    }

    /// Sets [`max_work`](Self::max_work).
    pub fn with_max_work(self, most: impl Into<Option<u64>>) -> Self {
        Self { max_work: most.into(), ..self }
    }

    /// Sets [`max_states`](Self::max_states).
    pub fn with_max_states(self, most: impl Into<Option<usize>>) -> Self {
        Self { max_states: most.into(), ..self }
    }

    /// Sets [`max_threads`](Self::max_threads).
    pub fn with_max_threads(self, most: impl Into<Option<usize>>) -> Self {
        Self { max_threads: most.into(), ..self }
    }

    /// Sets [`cancel`](Self::cancel).
    pub fn with_cancel(self, cancel: Cancel) -> Self {
        Self { cancel, ..self }
    }
}
