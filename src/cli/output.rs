//! Where results, diagnostics and progress go, as text or as JSON Lines.

use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Write};
use std::sync::Mutex;

use cortado::{Diagnostic, Event, Halt, Printer, Reduction, Severity};
use indicatif::ProgressBar;
use serde_json::{Value, json};

use super::render::{dimmed, harmless, render};
use super::{Common, Status};

/// An error whose diagnostics have been shown already.
#[derive(Debug, thiserror::Error)]
#[error("the errors have been reported")]
pub struct Reported(pub Status);

/// Writes to standard output, and ends the process if that is no longer possible.
pub(super) fn write_out(bytes: &[u8]) {
    // What a shell reports for a process that SIGPIPE ended.
    const CLOSED_PIPE: i32 = 141;
    let mut out = std::io::stdout().lock();
    match out.write_all(bytes).and_then(|()| out.flush()) {
        Ok(()) => {}
        Err(error) if error.kind() == ErrorKind::BrokenPipe => std::process::exit(CLOSED_PIPE),
        Err(error) => {
            write_error(&format!("error: cannot write the output: {error}"));
            std::process::exit(2);
        }
    }
}

/// A state of the JVM verifier is far too long for one line.
#[cfg_attr(not(feature = "jvm"), expect(unused_variables, reason = "no other result has a table"))]
fn as_table(reduction: &Reduction) -> Option<String> {
    #[cfg(feature = "jvm")]
    if let Some(state) = cortado::front::jvm::State::of(&reduction.module, &reduction.term) {
        return Some(super::jvm::text::state(&state));
    }
    None
}

fn write_error(line: &str) {
    // There is nowhere left to report a failure to.
    let _ = std::io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// Writes a line at a terminal that the next one replaces, or wipes it.
fn show_status(text: Option<&String>) {
    static LINE: Mutex<Option<ProgressBar>> = Mutex::new(None);
    let Ok(mut line) = LINE.lock() else { return };
    match text {
        Some(text) => line.get_or_insert_with(ProgressBar::new_spinner).set_message(harmless(text).to_string()),
        None => line.take().iter().for_each(ProgressBar::finish_and_clear),
    }
}

fn diagnostic_json(diagnostic: &Diagnostic) -> Value {
    let span = diagnostic.span.as_ref();
    let (line, column) = span.map(|span| span.line_and_column()).unzip();
    json!({
        "kind": if diagnostic.severity == Severity::Error { "error" } else { "warning" },
        "code": diagnostic.code,
        "file": span.map(|span| span.source().name()),
        "line": line,
        "column": column,
        "message": diagnostic.message,
        "help": diagnostic.help,
    })
}

impl Common {
    /// Writes a line of text to standard output, with its control characters made visible.
    pub fn print(&self, text: impl Display) {
        write_out(harmless(&format!("{text}\n")).as_bytes());
    }

    /// Writes a line of JSON to standard output.
    pub fn emit(&self, object: &Value) {
        write_out(format!("{object}\n").as_bytes());
    }

    /// Writes a line of progress to standard error, if someone is watching.
    pub fn note(&self, text: impl Display) {
        if self.is_watched() {
            write_error(&dimmed(&harmless(&text.to_string())));
        }
    }

    fn is_watched(&self) -> bool {
        self.verbose || !self.json && std::io::stderr().is_terminal()
    }

    pub fn report(&self, diagnostic: &Diagnostic) {
        if !self.json {
            return write_error(&render(diagnostic));
        }
        self.emit(&diagnostic_json(diagnostic));
    }

    /// Reports an error that ends a command, and gives the status that it calls for.
    pub fn fail(&self, error: anyhow::Error) -> Status {
        if let Some(Reported(status)) = error.downcast_ref() {
            return *status;
        }
        let diagnostic = match (error.downcast_ref::<Diagnostic>(), error.downcast_ref::<Halt>()) {
            (Some(diagnostic), _) => diagnostic.clone(),
            (_, Some(halt)) => {
                let mut diagnostic = Diagnostic::from(halt);
                diagnostic.message = format!("{error:#}");
                diagnostic
            }
            _ => Diagnostic::error("usage", format!("{error:#}")),
        };
        self.report(&diagnostic);
        match diagnostic.code {
            _ if diagnostic.is_limit() || error.is::<Halt>() => Status::NoAnswer,
            "unreadable" | "encoding" | "usage" => Status::Usage,
            _ => Status::Failure,
        }
    }

    /// Shows what a session has to say.
    pub fn event(&self, event: Event) {
        show_status(if let Event::Progress(text) = &event { Some(text).filter(|_| !self.json) } else { None });
        match event {
            Event::Defined { kind, name } => self.note(format_args!("-- defined {kind} {name}")),
            Event::Started { command, module, term, span }
                if self.is_watched() && span.source().name() != super::repl::TYPED =>
            {
                let term = Printer::new(module.signature()).limit(200).print(&term);
                self.note(format_args!("-- {command} in {} : {term}", module.name()));
            }
            Event::Result(reduction) => self.result(&reduction),
            Event::Proof(proof) => self.proof(&proof),
            Event::Laws(found) => self.laws(&found),
            Event::Invariants(report) => self.invariants(&report),
            Event::Ltl(check) => self.ltl(&check),
            Event::Grounds(grounds) => self.grounds(&grounds),
            Event::Search(search) => self.search(&search),
            Event::Goals { open, target } if self.json => {
                self.emit(&json!({"kind": "goals", "open": open, "target": target}))
            }
            Event::Goals { open, .. } if open.is_empty() => self.print("** All goals are successfully discharged."),
            Event::Goals { open, target } => {
                self.print(format_args!(">> Next goal: {}. Open goals: {}.", target.unwrap_or_default(), open.len()));
            }
            Event::Echo(text) if self.json => self.emit(&json!({"kind": "comment", "text": text})),
            Event::Output(text) if self.json => self.emit(&json!({"kind": "output", "text": text})),
            Event::Echo(text) | Event::Output(text) => self.print(text),
            Event::Diagnostic(diagnostic) => self.report(&diagnostic),
            Event::Skipped(count) => self.skipped(count),
            _ => {}
        }
    }

    fn skipped(&self, count: usize) {
        let commands = if count == 1 { "1 command was".to_owned() } else { format!("{count} commands were") };
        let warning = Diagnostic::warning("skipped", format!("{commands} skipped because of earlier errors"));
        if self.json {
            let mut object = diagnostic_json(&warning);
            object["count"] = count.into();
            self.emit(&object);
        } else {
            self.report(&warning);
        }
    }

    fn result(&self, reduction: &Reduction) {
        let Reduction { command, module, term, statistics, remembered, elapsed, .. } = reduction;
        let text = module.print(term);
        let sort = reduction.sort_name();
        if self.json {
            return self.emit(&json!({
                "kind": "result",
                "command": command,
                "module": module.name(),
                "sort": sort,
                "term": text,
                "rewrites": statistics.rewrites,
                "enodes": statistics.enodes,
                "hits": statistics.hits,
                "solver_decisions": statistics.solver_decisions,
                "seconds": elapsed.as_secs_f64(),
            "remembered": remembered,
            }));
        } else if let Some(table) = as_table(reduction) {
            self.print(table);
        } else if term.as_variable().is_some() {
            self.print(text);
        } else {
            self.print(format_args!("({text}):{sort}"));
        }
        let mut cost = format!("rewrites: {}", statistics.rewrites);
        if statistics.enodes > 0 || statistics.hits > 0 {
            cost += &format!(", e-nodes: {}, hits: {}", statistics.enodes, statistics.hits);
        }
        if !remembered.is_empty() {
            cost += &format!(", remembered: {}", remembered.join(" "));
        }
        if statistics.solver_decisions > 0 {
            cost += &format!(", decided by Z3: {}", statistics.solver_decisions);
        }
        self.note(format_args!("-- {cost}, time: {elapsed:.1?}"));
    }
}
