//! Calls that return their answer, for programs that have no use for a stream of events.

use std::path::Path;
use std::sync::Arc;

use super::{Event, Options, Outcome, Session, congruence};
use crate::module::{Module, Rule};
use crate::rewrite::{Halt, Limits, Machine};
use crate::syntax::{Diagnostic, Format, Severity};
use crate::term::Term;
use crate::values::{Error, FromTerm};

impl Default for Session {
    fn default() -> Self {
        Self::new(Options::default())
    }
}

impl Session {
    /// Runs declarations and commands, and gives all that they report, warnings included.
    ///
    /// It fails with every error, or if a claim is not proved. The sound statements take effect even so.
    /// Messages call the text `name`.
    pub fn load(&mut self, name: &str, text: &str) -> Result<Vec<Event>, Error> {
        let mut events = Vec::new();
        let outcome = self.run(Format::CafeObj.decode(name, text.as_bytes())?, &mut |event| events.push(event));
        conclude(outcome, events)
    }

    /// Like [`load`](Self::load), for a file in any encoding that [`Format::decode`] knows.
    pub fn load_file(&mut self, path: impl AsRef<Path>) -> Result<Vec<Event>, Error> {
        let mut events = Vec::new();
        let outcome = self.run_file(path.as_ref(), &mut |event| events.push(event));
        conclude(outcome, events)
    }

    /// The normal form of a term of the module, as `red` gives it. Compiled rules are kept for the next call.
    pub fn reduce(&mut self, module: &Arc<Module>, term: &Term) -> Result<Term, Halt> {
        self.machine_for(module).reduce(term)
    }

    /// The rules that the last reduction kept applying, if it met a limit or a loop.
    pub fn suspects(&self) -> &[Arc<Rule>] {
        self.machine.as_ref().map_or(&[], Machine::suspects)
    }

    /// Parses a term under a module expression, reduces it, and converts the result.
    pub fn evaluate<T: FromTerm>(&mut self, module: &str, term: &str) -> Result<T, Error> {
        let module = self.checked_module(module)?;
        module.read(&self.reduce(&module, &module.parse(term)?)?)
    }

    /// Replaces the limits of later commands, and of machines made later.
    pub fn set_limits(&mut self, limits: Limits) {
        self.library.set_prover(congruence::prover(&limits));
        self.options.limits = limits;
        // Its solver listens to the old switch.
        self.machine = None;
    }
}

fn conclude(outcome: Outcome, events: Vec<Event>) -> Result<Vec<Event>, Error> {
    if outcome.is_success() {
        return Ok(events);
    } else if outcome.cancelled {
        return Err(Halt::Cancelled.into());
    }
    let errors = events.into_iter().filter_map(|event| match event {
        Event::Diagnostic(diagnostic) if diagnostic.severity == Severity::Error => Some(diagnostic),
        _ => None,
    });
    let mut errors: Vec<Diagnostic> = errors.collect();
    if outcome.refuted > 0 {
        errors.push(Diagnostic::error("refuted", "a claim is refuted"));
    } else if errors.is_empty() {
        errors.push(Diagnostic::error("unknown", "a claim is neither proved nor refuted"));
    }
    Err(errors.into())
}
