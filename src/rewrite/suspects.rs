//! The rules that were at work when a reduction was stopped.
//!
//! They are found without slowing the inner loop: from where it pauses for fuel, and from the stack.

use std::collections::VecDeque;
use std::sync::Arc;

use indexmap::IndexMap;

use super::run::Position;
use super::{Halt, Machine};
use crate::mixfix::Printer;
use crate::module::{Module, Rule};
use crate::syntax::Diagnostic;

/// So many of the last pauses, and of the innermost calls, are looked at.
pub const SAMPLES: usize = 256;
const NAMED_RULES: usize = 6;

/// The instructions at which a run last paused for fuel. Each completes a rewrite.
#[derive(Default)]
pub struct Samples(VecDeque<usize>);

impl Samples {
    pub fn note(&mut self, instruction: usize) {
        if self.0.len() == SAMPLES {
            self.0.pop_front();
        }
        self.0.push_back(instruction);
    }
}

impl Machine {
    /// The rules that the last reduction kept applying, the busy ones first, if it met a limit or a loop.
    pub fn suspects(&self) -> &[Arc<Rule>] {
        &self.suspects
    }

    /// The error for the halt of the last reduction, which names its [suspects](Self::suspects).
    pub fn diagnose(&self, halt: &Halt) -> Diagnostic {
        let mut error = Diagnostic::from(halt);
        if let Some(names) = self.name_suspects(halt) {
            error.help.insert(0, names);
        }
        error
    }

    /// The clause of [`diagnose`](Self::diagnose) that names the suspects, if there are any.
    pub fn name_suspects(&self, halt: &Halt) -> Option<String> {
        if self.suspects.is_empty() || !halt.may_be_endless() {
            return None;
        }
        let mut names: Vec<String> =
            self.suspects.iter().take(NAMED_RULES).map(|rule| name(self.module(), rule)).collect();
        if self.suspects.len() > NAMED_RULES {
            names.push(format!("and {} more", self.suspects.len() - NAMED_RULES));
        }
        let role = if matches!(halt, Halt::Loop(_)) { "the cycle goes through" } else { "it was busy with" };
        Some(format!("{role} {}", names.join(", ")))
    }

    /// Notes the rules of the samples, and unless those cover a whole cycle, of the calls under way.
    pub(super) fn note_suspects(&mut self, program: usize, at: Position, samples: &Samples, halt: &Halt) {
        let code = &self.programs[program];
        let depth = if matches!(halt, Halt::Loop(_)) { 1 } else { SAMPLES };
        let calls = code.callers(&self.stack, at).take(depth).map(|at| at.next);
        let mut counts: IndexMap<*const Rule, (&Arc<Rule>, usize)> = IndexMap::new();
        for rule in samples.0.iter().copied().chain(calls).filter_map(|instruction| code.rule_at(instruction)) {
            counts.entry(Arc::as_ptr(rule)).or_insert((rule, 0)).1 += 1;
        }
        let mut counts: Vec<_> = counts.into_values().collect();
        // A standard rule, or one that was seen once, is named only for want of a better one.
        if counts.iter().any(|(rule, _)| !rule.built_in) {
            counts.retain(|(rule, _)| !rule.built_in);
        }
        if counts.iter().any(|&(_, count)| count > 1) && !matches!(halt, Halt::Loop(_)) {
            counts.retain(|&(_, count)| count > 1);
        }
        // Those that take turns are seen about equally often, so the busy ones are listed as they are written.
        let most = counts.iter().map(|&(_, count)| count).max().unwrap_or(0);
        counts.sort_by_key(|&(rule, count)| (4 * count < most, rule.span.as_ref().map(|span| span.range().start)));
        // A host operator's own reduction is nearer to the cause.
        if self.suspects.is_empty() {
            self.suspects = counts.into_iter().map(|(rule, _)| rule.clone()).collect();
        }
    }
}

/// A rule's label, or else its left side, and its place.
fn name(module: &Module, rule: &Rule) -> String {
    const SHOWN_BYTES: usize = 40;
    let title = match rule.title() {
        Some(label) => format!("[{label}]"),
        None => {
            let printer = Printer::new(module.signature()).bare_variables().limit(SHOWN_BYTES);
            format!("`{}`", printer.print(&rule.left))
        }
    };
    rule.span.as_ref().map_or_else(|| title.clone(), |span| format!("{title} at {span}"))
}
