//! The results of a run.

use std::path::PathBuf;
use std::time::Duration;

use crate::syntax::{Diagnostic, Span};

/// The results of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The specifications, then the scores, in the order of the suite.
    pub files: Vec<FileReport>,
    /// Every file that was read, those of `in` and `require` too.
    pub inputs: Vec<PathBuf>,
    /// The run was cancelled, so some checks may be missing.
    pub cancelled: bool,
}

/// The results of one file, with those of the files that it loads.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FileReport {
    /// As the suite has it.
    pub path: PathBuf,
    /// In the order they ended. A specification has only those that fail.
    pub checks: Vec<Check>,
    /// Each is given once.
    pub warnings: Vec<Diagnostic>,
    /// The time on the clock.
    pub elapsed: Duration,
}

/// A command that claims something, or a statement with an error.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// Its text.
    pub place: Span,
    /// How it ended.
    pub status: Status,
}

/// How a check ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Status {
    /// It holds.
    Passed,
    /// It has passed, but in a case that cannot arise.
    #[non_exhaustive]
    Vacuous {
        /// The axioms of its passage, which the kernel has shown to have no model.
        assumptions: Vec<Span>,
    },
    /// It is not shown to hold.
    Failed(Box<Failure>),
}

/// Why a check has failed, and what to try next.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Failure {
    /// The kind of failure.
    pub cause: Cause,
    /// What is left to show, on one line. Of a reduction it is a short formula that is equivalent to the result.
    pub term: String,
    /// The same on several lines, with the counterexample or the open goal if there is one.
    pub details: String,
    /// The axioms of its passage.
    pub assumptions: Vec<Span>,
    /// The kernel has shown that they have no model.
    pub is_contradictory: bool,
    /// The cases to go on with.
    pub split: Option<Split>,
    /// The errors of the statement.
    pub errors: Vec<Diagnostic>,
}

/// The kind of a failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// A reduction of sort `Bool` gave something other than `true`.
    NotTrue,
    /// A claim is refuted.
    Refuted,
    /// A claim is neither proved nor refuted.
    Unknown,
    /// A `:goal` was not finished.
    OpenGoal,
    /// The statement has an error.
    Error,
    /// The command met a limit.
    Limit,
    /// The command did not run, because of an earlier error.
    Skipped,
    /// The file could not be read.
    Unreadable,
}

/// Two cases that together are the one that has failed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Split {
    /// The term that is true in one case and false in the other.
    pub atom: String,
    /// The text of each, from `open` to `close`.
    pub passages: [String; 2],
}

/// The numbers of checks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// With the vacuous ones.
    pub passed: usize,
    /// For any cause.
    pub failed: usize,
    /// Passed, under assumptions that contradict each other.
    pub vacuous: usize,
}

impl Tally {
    pub(super) fn of<'a>(checks: impl IntoIterator<Item = &'a Check>) -> Self {
        let mut tally = Self::default();
        for check in checks {
            *if check.failure().is_some() { &mut tally.failed } else { &mut tally.passed } += 1;
            tally.vacuous += usize::from(matches!(check.status, Status::Vacuous { .. }));
        }
        tally
    }
}

impl Report {
    /// The checks of all files.
    pub fn checks(&self) -> impl Iterator<Item = &Check> {
        self.files.iter().flat_map(|file| &file.checks)
    }

    /// How many have passed and failed.
    pub fn tally(&self) -> Tally {
        Tally::of(self.checks())
    }

    /// Whether there was something to test, and all of it has run and passed.
    pub fn is_success(&self) -> bool {
        let tally = self.tally();
        tally.passed > 0 && tally.failed == 0 && !self.cancelled
    }
}

impl FileReport {
    pub(super) fn is_unreadable(&self) -> bool {
        self.checks.iter().filter_map(Check::failure).any(|failure| failure.cause == Cause::Unreadable)
    }
}

impl Check {
    /// Why it has failed, if it has.
    pub fn failure(&self) -> Option<&Failure> {
        if let Status::Failed(failure) = &self.status { Some(failure) } else { None }
    }

    /// The name of the file that it stands in.
    pub fn file(&self) -> &str {
        self.place.source().name()
    }

    /// The line where it starts, counted from 1.
    pub fn line(&self) -> usize {
        self.place.line_and_column().0
    }
}

impl Failure {
    pub(super) fn new(cause: Cause, term: impl Into<String>) -> Self {
        let term = term.into();
        let (assumptions, errors) = (Vec::new(), Vec::new());
        Self { cause, details: term.clone(), term, assumptions, is_contradictory: false, split: None, errors }
    }

    /// The assumptions, what is left and the cases to go on with, as lines. The errors are not part of it.
    pub fn explanation(&self) -> String {
        let mut lines = assuming(&self.assumptions);
        if self.is_contradictory {
            lines.push(
                "  these contradict each other, so the case cannot arise, but rewriting does not see that".into(),
            );
        }
        if matches!(self.cause, Cause::NotTrue | Cause::Refuted | Cause::Unknown | Cause::OpenGoal) {
            lines.push(
                if matches!(self.cause, Cause::NotTrue | Cause::OpenGoal) { "  left:" } else { "  answer:" }.into(),
            );
            lines.extend(self.details.lines().map(|line| format!("    {line}")));
        }
        if let Some(Split { atom, passages: [yes, no] }) = &self.split {
            lines.push(format!("  split on {atom}:\n\n{yes}\n\n{no}"));
        }
        lines.join("\n")
    }
}

fn assuming(assumptions: &[Span]) -> Vec<String> {
    let heading = (!assumptions.is_empty()).then(|| "  assuming:".to_owned());
    let lines = assumptions.iter().flat_map(|each| each.text().lines()).map(|line| format!("    {line}"));
    heading.into_iter().chain(lines).collect()
}

impl From<Failure> for Status {
    fn from(failure: Failure) -> Self {
        Self::Failed(Box::new(failure))
    }
}

impl Cause {
    /// A stable name, such as `not-true`.
    pub fn name(self) -> &'static str {
        match self {
            Self::NotTrue => "not-true",
            Self::Refuted => "refuted",
            Self::Unknown => "unknown",
            Self::OpenGoal => "open-goal",
            Self::Error => "error",
            Self::Limit => "limit",
            Self::Skipped => "skipped",
            Self::Unreadable => "unreadable",
        }
    }

    /// A few words for people.
    pub fn summary(self) -> &'static str {
        match self {
            Self::NotTrue => "the result is not true",
            Self::Refuted => "the claim is refuted",
            Self::Unknown => "the claim is neither proved nor refuted",
            Self::OpenGoal => "the proof is not finished",
            Self::Error => "there is an error",
            Self::Limit => "a limit was reached",
            Self::Skipped => "not run, because of an earlier error",
            Self::Unreadable => "the file cannot be read",
        }
    }
}
