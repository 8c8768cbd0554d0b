//! Declarations, modules and commands, through the library's interface.

mod cases;
mod embedding;
mod limits;
mod mistakes;

use std::fmt::Write;

use cortado::{Diagnostic, Event, Options, Session, Severity, Source};

/// What an event shows to a user, or nothing.
fn shown(event: &Event) -> String {
    let mut text = String::new();
    match event {
        Event::Result(answer) => writeln!(text, "({}):{}", answer.module.print(&answer.term), answer.sort_name()),
        Event::Output(output) | Event::Echo(output) => writeln!(text, "{output}"),
        Event::Diagnostic(diagnostic) => {
            let severity = if diagnostic.severity == Severity::Error { "error" } else { "warning" };
            let line = diagnostic.span.as_ref().map_or(0, |span| span.line_and_column().0);
            writeln!(text, "{severity} on line {line}: {}", diagnostic.message)
        }
        _ => Ok(()),
    }
    .unwrap();
    text
}

fn transcript(session: &mut Session, text: &str) -> String {
    let mut transcript = String::new();
    session.run(Source::new("test", text), &mut |event| transcript += &shown(&event));
    transcript
}

fn diagnostics(text: &str) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    Session::new(Options::default()).run(Source::new("test", text), &mut |event| {
        if let Event::Diagnostic(diagnostic) = event {
            found.push(diagnostic);
        }
    });
    found
}
