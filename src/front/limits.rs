//! The budget of one verification.

use std::time::Duration;

use crate::{Budget, Halt, Limits, Machine};

/// Starts the budget that a verifier shares with its machine. `patience` stands in for a timeout that is not given.
///
/// The default limit on work only stands in for a user's idea of too long a reduction, so it is for each of those.
/// Any other is for the whole verification.
pub fn start(machine: &mut Machine, limits: &Limits, patience: Option<Duration>) -> Budget {
    let limits = limits.clone().with_timeout(limits.timeout.or(patience));
    if limits.max_work == Limits::default().max_work {
        machine.set_limits(limits.clone());
        return Budget::start(&limits.with_max_work(None));
    }
    let budget = Budget::start(&limits);
    machine.set_budget(&budget);
    budget
}

/// The limit that was met, with the option that raises it.
pub fn explained(halt: &Halt) -> String {
    halt.option().map_or_else(|| halt.to_string(), |option| format!("{halt}; `{option}` raises it"))
}
