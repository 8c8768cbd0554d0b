//! Running one statement at a time, for a caller that decides where each runs and judges what it says.

use std::path::Path;
use std::sync::Arc;

use super::dispatch::Delegate;
use super::{Event, Outcome, Run, Session};
use crate::module::Module;
use crate::rewrite::{Budget, Machine};
use crate::syntax::ast::Item;
use crate::syntax::{Diagnostic, Reader};

/// What one statement has done.
pub(crate) struct Step {
    pub events: Vec<Event>,
    pub outcome: Outcome,
    /// It met an error, even if only one that follows from an earlier error and so has no event.
    pub has_failed: bool,
    pub ends_file: bool,
}

impl Session {
    pub(crate) fn next_item(&mut self, reader: &mut Reader) -> Option<Item> {
        reader.next(&mut self.vocabulary)
    }

    /// Runs a statement. If that loads a file, the text goes to `delegate`.
    pub(crate) fn step(&mut self, item: &Item, delegate: Delegate) -> Step {
        let (mut events, errors) = (Vec::new(), self.library.report.errors());
        // A trace can be far larger than its result.
        let mut keep = |event| events.extend((!matches!(event, Event::Output(_))).then_some(event));
        let mut run = Run { session: self, outcome: Outcome::default(), sink: &mut keep, delegate: Some(delegate) };
        let ends_file = run.item(item).is_break();
        run.flush();
        let outcome = run.outcome;
        Step { events, outcome, has_failed: self.library.report.errors() > errors, ends_file }
    }

    /// Reads the statements of the passage that wait for later declarations, and gives what is wrong with them.
    pub(crate) fn read_backlog(&mut self) -> Vec<Diagnostic> {
        if let Some(draft) = &mut self.open {
            self.library.read_backlog(draft);
        }
        self.library.report.take()
    }

    /// Finds a file as `run_file` does, and gives its text to `delegate`.
    pub(crate) fn delegate_file(&mut self, path: &Path, delegate: Delegate) -> Result<(), Diagnostic> {
        let found = self.find_file(path).unwrap_or_else(|| path.to_owned());
        Run { session: self, outcome: Outcome::default(), sink: &mut drop, delegate: Some(delegate) }.file(&found)
    }

    /// From now on, the errors of earlier runs excuse none.
    pub(crate) fn forget_errors(&mut self) {
        self.library.report.restart();
    }

    /// Does `work`, whose errors then excuse no later one.
    pub(crate) fn apart(&mut self, work: impl FnOnce(&mut Self)) {
        let report = self.library.report.clone();
        work(self);
        self.library.report = report;
    }

    pub(crate) fn is_open(&self) -> bool {
        self.open.is_some()
    }

    /// The module that is open, without what the passage has added.
    pub(crate) fn opened(&self) -> Option<&Arc<Module>> {
        self.opened.as_ref().filter(|_| self.is_open())
    }

    /// Lends the session's machine for questions that the user has not asked, within so much work.
    pub(crate) fn probe<T>(&mut self, module: &Arc<Module>, work: u64, ask: impl FnOnce(&mut Machine) -> T) -> T {
        let budget = Budget::start(&self.limits()).at_most_work(work);
        let machine = self.machine_for(module);
        machine.set_budget(&budget);
        let answer = ask(machine);
        self.fallback.iter().for_each(|fallback| drop(fallback.take_warnings()));
        self.questioner.take_warnings();
        answer
    }

    pub(crate) fn asks_solver(&self) -> bool {
        !self.options.strict && !self.switches.without_smt
    }
}
