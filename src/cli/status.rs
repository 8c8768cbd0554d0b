//! Exit statuses.

use std::process::ExitCode;

use cortado::Outcome;

/// How a command ended. The later outweighs the earlier, so `max` combines two.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Success,
    /// A limit was reached, or the verdict is unknown.
    NoAnswer,
    /// An error in a specification, or a negative verdict.
    Failure,
    /// Wrong usage, or unreadable input.
    Usage,
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(match status {
            Status::Success => 0,
            Status::Failure => 1,
            Status::Usage => 2,
            Status::NoAnswer => 3,
        })
    }
}

impl From<Outcome> for Status {
    fn from(outcome: Outcome) -> Self {
        match outcome {
            Outcome { unreadable: true, .. } | Outcome { misused: true, .. } => Self::Usage,
            _ if outcome.errors + outcome.refuted > 0 => Self::Failure,
            _ if outcome.is_success() => Self::Success,
            _ => Self::NoAnswer,
        }
    }
}
