//! Whether a search that found no bug has got to the clauses at all.

use super::semantics::{Outcome, Step};
use super::tree::Program;
use super::{Options, Report};
use crate::Diagnostic;

/// What has happened on at least one path.
#[derive(Clone, Copy, Default)]
pub(super) struct Coverage {
    /// The entry's `requires` was true.
    entered: bool,
    /// The entry returned.
    pub returned: bool,
    /// The site of the entry's `requires`, which was false.
    requires: Option<usize>,
    /// An `assume` was false.
    excluded: bool,
    /// An exception left a thread.
    uncaught: bool,
}

impl Coverage {
    /// `is_first` marks the action that assumes the entry's `requires`.
    pub fn note(&mut self, step: &Step, is_first: bool) {
        match step.outcome {
            Outcome::Next(_) => self.entered = true,
            Outcome::Discarded if is_first => self.requires = Some(step.site),
            Outcome::Discarded => self.excluded = true,
            Outcome::Uncaught => self.uncaught = true,
            _ => {}
        }
    }

    /// Says so if the verdict `valid` holds only because nothing was checked.
    pub fn warning(self, source: &Program, report: &Report, options: &Options) -> Option<Diagnostic> {
        if self.returned {
            return None;
        } else if let (false, Some(site)) = (self.entered, self.requires) {
            let warning = Diagnostic::warning("vacuous", "no input meets `requires`, so nothing was checked");
            let bounds = format!(
                "if it needs an array of more than {} elements, raise `--symbolic-array-size`",
                options.array_size
            );
            return Some(warning.at(&source.span(site)).help(bounds));
        }
        let fates = [
            (self.uncaught, "throws an exception"),
            (self.excluded, "breaks an assumption"),
            (report.cut_by_size, "needs a larger array"),
            (report.cut_by_depth, "is cut at the depth bound"),
        ];
        let fates: Vec<&str> = fates.into_iter().filter_map(|(is_met, fate)| is_met.then_some(fate)).collect();
        let reason = match fates[..] {
            [] => "every path runs for ever".to_owned(),
            _ => format!("every path that ends {}", fates.join(", or ")),
        };
        Some(Diagnostic::warning("no-return", format!("no path returns, so `ensures` was never checked: {reason}")))
    }
}
