//! Searches, traces, rewriting by hand, `why` and the induction prover, through a session.

mod by_hand;
mod inspect;
mod lemmas;
mod prover;
mod search;
mod soundness;
mod why;

use std::sync::Arc;

use cortado::{Event, Limits, Options, Search, Session, Severity, Source};

/// What some commands have reported.
#[derive(Debug, Default)]
struct Transcript {
    results: Vec<String>,
    output: Vec<String>,
    searches: Vec<Arc<Search>>,
    /// The open goals after the prover's last step.
    open: Option<Vec<String>>,
    /// Each as `code: message`, followed by its help.
    errors: Vec<String>,
    warnings: Vec<&'static str>,
}

impl Transcript {
    fn is_proved(&self) -> bool {
        self.open.as_ref().is_some_and(Vec::is_empty)
    }

    fn text(&self) -> String {
        self.output.join("\n")
    }
}

fn session(modules: &str) -> Session {
    let mut session = Session::new(Options::default());
    run(&mut session, modules);
    session
}

/// One in which an endless reduction soon ends.
fn frugal_session(modules: &str) -> Session {
    let limits = Limits::default().with_max_memory(512 << 10).with_max_rewrites(2000);
    let mut session = Session::new(Options::default().with_limits(limits));
    run(&mut session, modules);
    session
}

fn attempt(session: &mut Session, text: &str) -> Transcript {
    let mut transcript = Transcript::default();
    session.run(Source::new("test", text), &mut |event| match event {
        Event::Result(reduction) => transcript.results.push(reduction.module.print(&reduction.term)),
        Event::Output(text) => transcript.output.push(text),
        Event::Search(search) => transcript.searches.push(search),
        Event::Goals { open, .. } => transcript.open = Some(open),
        Event::Diagnostic(each) if each.severity == Severity::Warning => transcript.warnings.push(each.code),
        Event::Diagnostic(each) => {
            transcript.errors.push(format!("{}: {} {}", each.code, each.message, each.help.join(" ")))
        }
        _ => {}
    });
    transcript
}

#[track_caller]
fn run(session: &mut Session, text: &str) -> Transcript {
    let transcript = attempt(session, text);
    assert!(transcript.errors.is_empty(), "{text}\n{:#?}", transcript.errors);
    transcript
}

#[track_caller]
fn assert_fails(session: &mut Session, text: &str, expected: &str) {
    let errors = attempt(session, text).errors;
    assert!(matches!(&errors[..], [only] if only.contains(expected)), "{text}\n{errors:#?}");
}
