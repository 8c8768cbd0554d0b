//! What a verification or a run finds.

use super::Data;
use crate::{Diagnostic, Halt, Span};

/// The result of [`Verifier::verify`](super::Verifier::verify).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The answer.
    pub verdict: Verdict,
    /// The depth bound ended some path early.
    pub cut_by_depth: bool,
    /// Some path was dropped because a `new` array of symbolic size could exceed the bound.
    pub cut_by_size: bool,
    /// The depth up to which no path goes wrong, as far as the search has shown. If no path was cut, that of the longest.
    pub depth: u64,
    /// The limit that ended the search, if one did.
    pub limit: Option<Halt>,
    /// What makes `valid` say less than it seems to: no input meets `requires`, or no path returns.
    pub warnings: Vec<Diagnostic>,
    /// For `valid`: in the methods that were entered, the first of each run of statements that no path reached.
    pub unreached: Vec<Span>,
    /// The work done.
    pub statistics: Statistics,
}

impl Report {
    /// Whether the verdict would stand at any depth.
    pub fn is_complete(&self) -> bool {
        match self.verdict {
            Verdict::Valid => !self.cut_by_depth && !self.cut_by_size,
            Verdict::Invalid(_) | Verdict::Deadlock(_) => true,
            Verdict::Unknown(_) => false,
        }
    }
}

/// Whether a program meets its specification within the bounds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Verdict {
    /// No run within the bounds goes wrong.
    Valid,
    /// A run breaks a clause.
    Invalid(Counterexample),
    /// A run leaves every thread waiting.
    Deadlock(Counterexample),
    /// With the reason.
    Unknown(String),
}

impl Verdict {
    /// `valid`, `invalid`, `deadlock` or `unknown`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Valid => "valid",
            Self::Invalid(_) => "invalid",
            Self::Deadlock(_) => "deadlock",
            Self::Unknown(_) => "unknown",
        }
    }
}

/// A concrete run that goes wrong. It has been replayed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// The arguments of the entry method.
    pub inputs: Data,
    /// The order in which the threads act.
    pub schedule: Vec<Turn>,
    /// The least depth bound that lets this run happen.
    pub depth: u64,
    /// How it goes wrong.
    pub ending: Ending,
}

/// Consecutive actions of one thread. Threads are numbered as they start, from 0.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Turn {
    /// Its number.
    pub thread: usize,
    /// The line and the place of each.
    pub actions: Vec<(usize, Span)>,
}

/// The result of [`Verifier::run`](super::Verifier::run).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// How it ended.
    pub ending: Ending,
    /// The least depth bound that lets this run happen.
    pub depth: u64,
}

/// How a concrete run ends.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Ending {
    /// Every thread finished. Holds `retval`, if there is one, and the reference arguments.
    Returned(Data),
    /// A clause is false. `cause` is the call that broke a `requires`, or what threw for an `exceptional`.
    #[non_exhaustive]
    Failed {
        /// Its kind.
        clause: Clause,
        /// Its text.
        span: Span,
        /// The call or the throw.
        cause: Option<Span>,
        /// The thread that reached it.
        thread: usize,
    },
    /// Every thread that is left is waiting.
    Deadlock(Vec<Wait>),
    /// An exception, thrown there, left a thread.
    Uncaught(Span),
    /// An assumption, or the entry's `requires`, is false.
    Excluded(Span),
    /// The run cannot end, or a limit or a gap in the specification stopped it; with the reason.
    Unfinished(String),
}

/// The kinds of claim in a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Clause {
    /// `assert`.
    Assert,
    /// A precondition.
    Requires,
    /// A postcondition.
    Ensures,
    /// A postcondition for an exception.
    Exceptional,
}

impl Clause {
    /// The clause's keyword.
    pub fn name(self) -> &'static str {
        match self {
            Self::Assert => "assert",
            Self::Requires => "requires",
            Self::Ensures => "ensures",
            Self::Exceptional => "exceptional",
        }
    }
}

/// A thread that cannot go on.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Wait {
    /// Its number.
    pub thread: usize,
    /// The statement at which it waits.
    pub span: Span,
    /// The object whose lock it wants, such as `Fork #2`; `None` at a `join`.
    pub lock: Option<String>,
    /// The lock's holder, or the children that are still running.
    pub on: Vec<usize>,
}

/// The work of an exploration.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// The depth that the search has reached.
    pub depth: u64,
    /// The actions performed, on all paths.
    pub actions: u64,
    /// Paths followed to their end or to the bound.
    pub paths: u64,
    /// States that were skipped because an equal one had been explored.
    pub merged: u64,
    /// The questions put to Z3.
    pub solver_queries: u64,
    /// The questions answered from earlier ones.
    pub cache_hits: u64,
}
