//! `red`, `bred`, `exec` and `parse`.

use std::sync::Arc;
use std::time::Instant;

use super::search::endless_search;
use super::{Event, Focus, Reduction, Run, Session};
use crate::mixfix::{Printer, sort_name};
use crate::module::Module;
use crate::rewrite::{Halt, Machine, Settings};
use crate::syntax::ast::Command;
use crate::syntax::{Diagnostic, Span, Verb};
use crate::term::Term;

/// Stands for the last result, or the term of `start` or `parse`.
const LAST_RESULT: &str = "$$term";
/// Stands for the part of that which `choose` has picked.
const CHOSEN_PART: &str = "$$subterm";

impl Run<'_> {
    /// The module that a command works in, and the term that is its text.
    pub(super) fn subject(&mut self, command: &Command) -> Result<(Arc<Module>, Term), Diagnostic> {
        let module = self.session.context(command.context.as_ref())?;
        if command.text.text().is_empty() {
            return Err(Diagnostic::error("syntax", format!("`{}` needs a term", command.word.text())));
        }
        // Even a module with errors can show the mistakes in a term.
        let term = self.term_with_last_result(&module, &command.text)?;
        if module.is_sound() { Ok((module, term)) } else { Err(self.unusable(&module)) }
    }

    pub(super) fn term_with_last_result(&mut self, module: &Arc<Module>, text: &Span) -> Result<Term, Diagnostic> {
        let mut scope = module.clone();
        for name in [LAST_RESULT, CHOSEN_PART] {
            if let Some(last) = self.session.focus.as_ref().filter(|_| text.text().contains(name)) {
                let term = last.term_in(module, name == LAST_RESULT).map_err(|error| error.at(text))?;
                Arc::make_mut(&mut scope).bind(name, term);
            }
        }
        self.session.library.term(&scope, text, None)
    }

    pub(super) fn reduce(&mut self, command: &Command) -> Result<(), Diagnostic> {
        let (module, term) = self.subject(command)?;
        let name = match command.verb {
            Verb::BehaviouralReduce => "bred",
            Verb::Execute => "exec",
            _ => "red",
        };
        self.reduce_term(name, module, term, &command.text)
    }

    /// Does what the command `name` does: `red`, `bred` or `exec`.
    pub(super) fn reduce_term(
        &mut self,
        name: &'static str,
        module: Arc<Module>,
        term: Term,
        text: &Span,
    ) -> Result<(), Diagnostic> {
        let (behavioural, transitions) = (name == "bred", name == "exec");
        self.emit(Event::Started { command: name, module: module.clone(), term: term.clone(), span: text.clone() });
        let start = Instant::now();
        let machine = self.session.machine_for(&module);
        machine.set_settings(Settings { behavioural, transitions, ..machine.settings() });
        self.session.focus = None;
        let result = self.reduce_and_trace(&term);
        let statistics = self.session.machine.as_mut().map(Machine::take_statistics).unwrap_or_default();
        let remembered = self.session.machine.iter().flat_map(Machine::remembered_operators);
        let remembered = remembered.map(|op| module.signature().operator(op).name()).collect();
        let is_search = self.report_searches();
        let explain = |halt| if is_search { endless_search(&halt) } else { self.session.halted(&halt) };
        let term = result.map_err(|halt| explain(halt).at(text))?;
        self.session.focus = Some(Focus::new(module.clone(), term.clone()));
        self.emit(Event::Result(Reduction {
            command: name,
            module,
            term,
            statistics,
            remembered,
            elapsed: start.elapsed(),
        }));
        Ok(())
    }

    pub(super) fn parse(&mut self, command: &Command) -> Result<(), Diagnostic> {
        let (module, term) = self.subject(command)?;
        let signature = module.signature();
        let text = Printer::new(signature).explicit().print(&term);
        self.print(format!("({text}):{}", sort_name(signature, term.sort())));
        self.session.focus = Some(Focus::new(module, term));
        Ok(())
    }
}

const ENDLESS_EQUATIONS: &str = "the equations may rewrite for ever; `set trace on` shows their steps";

impl Session {
    /// The error for a reduction of the session's own machine that ended early, with the rules to blame.
    pub(super) fn halted(&self, halt: &Halt) -> Diagnostic {
        let Some(machine) = &self.machine else { return halted(halt) };
        with_cause(machine.diagnose(halt), halt, ENDLESS_EQUATIONS)
    }
}

/// The error for a reduction that ended early.
pub(super) fn halted(halt: &Halt) -> Diagnostic {
    suspecting(halt, ENDLESS_EQUATIONS)
}

/// The error for a halt, with the likely cause if it was at a limit.
pub(super) fn suspecting(halt: &Halt, cause: &str) -> Diagnostic {
    with_cause(Diagnostic::from(halt), halt, cause)
}

fn with_cause(mut error: Diagnostic, halt: &Halt, cause: &str) -> Diagnostic {
    if halt.option().is_some() {
        error.help.insert(0, cause.into());
    }
    error
}
