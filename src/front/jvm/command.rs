//! The command `jvm NAME = FILE METHOD [CLASSPATH]`, which binds a method of a class file to a state of the verifier.

use std::path::PathBuf;
use std::sync::Arc;

use super::classfile::instructions::Instructions;
use super::classfile::{ClassFile, Preamble};
use super::loader::{Loader, Registration};
use super::storage::Entry;
use super::terms::{Body, Encoder};
use super::vocabulary::Vocabulary;
use super::{ClassPath, Input, Options, SPECIFICATION, selects};
use crate::{Diagnostic, Event, Halt, Literal, Session, Severity, Span, Term};

const USAGE: &str = "write `jvm S = Main.class main`, or `jvm S = app.jar a.B.f(I)V lib/*` with a class path";

pub fn define(session: &mut Session) {
    session.define_command("jvm", |session, line, sink| {
        let bound = bind(session, line, sink);
        bound.map_err(|error| if error.span.is_some() { error } else { error.at(line) })
    });
}

fn error(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error("jvm", message)
}

/// Double quotes keep the spaces in a path.
fn words(line: &str) -> Vec<&str> {
    let parts = line.split('"').enumerate();
    parts
        .flat_map(|(index, part)| if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() })
        .collect()
}

fn bind(session: &mut Session, line: &Span, sink: &mut dyn FnMut(Event)) -> Result<(), Diagnostic> {
    let words = words(line.text());
    let (&[name, "=", file, pattern], class_path @ ([] | [_])) = ({
        let words = words.strip_suffix(&["."]).unwrap_or(&words);
        words.split_at(words.len().min(4))
    }) else {
        return Err(error("`jvm` takes a name, `=`, a file and a method").help(USAGE));
    };
    let class_path = class_path.iter().flat_map(std::env::split_paths).map(|path| session.resolve(&path)).collect();
    let options = Options { class_path, ..Options::default() };
    let (contents, path) = options.open(&[Input::Path(session.resolve(&PathBuf::from(file)))])?;
    for problem in contents.problems {
        if problem.severity == Severity::Error {
            return Err(problem);
        }
        sink(Event::Diagnostic(problem.at(line)));
    }
    let entry = only_match(&contents.entries, pattern, &options)?;

    let ops = match session.current_module().map(Vocabulary::new) {
        Some(Ok(ops)) => ops,
        _ => Vocabulary::new(session.select(SPECIFICATION)?)?,
    };
    let (state, summary) = read(entry, &options, |file| first_state(session, &ops, file, pattern, entry, path))?;
    session.bind(name, state)?;
    sink(Event::Output(format!("{name} is {summary}")));
    Ok(())
}

fn read<T>(
    entry: &Entry,
    options: &Options,
    then: impl FnOnce(&ClassFile) -> Result<T, Diagnostic>,
) -> Result<T, Diagnostic> {
    let unreadable = |reason: &dyn std::fmt::Display| error(format!("{}: {reason}", entry.label()));
    let bytes = entry.read(options.max_class_size).map_err(|reason| unreadable(&reason))?;
    let preamble = Preamble::parse(&bytes).map_err(|reason| unreadable(&reason))?;
    then(&ClassFile::parse(&preamble).map_err(|reason| unreadable(&reason))?)
}

/// The file with the one method that a pattern names.
fn only_match<'e>(entries: &'e [Entry], pattern: &str, options: &Options) -> Result<&'e Entry, Diagnostic> {
    const SHOWN: usize = 8;
    let (mut matches, mut others) = (Vec::new(), Vec::new());
    for entry in entries {
        let listed = read(entry, options, |file| {
            for (method, _) in file.bodies() {
                let title = || format!("{}.{}", file.name, method.title());
                if selects(pattern, file.name, method) {
                    matches.push((entry, title()));
                } else if others.len() <= SHOWN {
                    others.push((entry, title()));
                }
            }
            Ok(())
        });
        // A bad file among many need not be the one that is meant.
        if entries.len() == 1 {
            listed?;
        }
    }
    let (message, candidates) = match matches[..] {
        [(entry, _)] => return Ok(entry),
        [] => (format!("no method with code is called `{pattern}`"), others),
        _ => (format!("{} methods are called `{pattern}`", matches.len()), matches),
    };
    let more = if candidates.len() > SHOWN { ", ..." } else { "" };
    let titles: Vec<_> = candidates.into_iter().take(SHOWN).map(|(_, title)| title).collect();
    Err(if titles.is_empty() {
        error(message)
    } else {
        error(message).help(format!("choose from {}{more}", titles.join(", ")))
    })
}

/// The term `start(home(CLASS, LOADER), METHOD)`, and a description of the method.
fn first_state(
    session: &Session,
    ops: &Vocabulary,
    file: &ClassFile,
    pattern: &str,
    entry: &Entry,
    path: Arc<ClassPath>,
) -> Result<(Term, String), Diagnostic> {
    let found = file.bodies().find(|(method, _)| selects(pattern, file.name, method));
    let (method, code) = found.ok_or_else(|| error("the file changed while it was being read"))?;
    let title = format!("{}.{}", file.name, method.title());
    let instructions = Instructions::decode(file, code)
        .map_err(|flaw| error(format!("{title}, offset {}: {}", flaw.offset, flaw.reason)))?;
    let body = Body { method, code, instructions };
    let subject = path.define(file, entry).map_err(|reason| error(reason.to_string()).help(USAGE))?;

    let mut machine = session.machine(&ops.module);
    let max_memory = session.options().limits.max_memory;
    let method = Encoder::reduce(&mut machine, ops, file, max_memory, |encoder| encoder.method(&body));
    let method = method.map_err(|halt: Halt| error(halt.to_string()))?;

    let registration = Registration::new(Loader { subject, path });
    let signature = ops.module.signature();
    let home = [Literal::from(file.name), registration.number.into()].map(|literal| Term::literal(signature, literal));
    let home = Term::apply(signature, ops.home, home.into_iter().flatten());
    // The term may be reduced at any later time, so its loader has to stay.
    std::mem::forget(registration);
    let state = Term::apply(signature, ops.start, [home, machine.view(&method).term()]);
    Ok((state, format!("{title}, with {} instructions", body.instructions.0.len())))
}
