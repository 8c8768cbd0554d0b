//! The command `jvm NAME = FILE METHOD [CLASSPATH]`, which binds a method of a class file to a state of the verifier.

use std::path::PathBuf;
use std::sync::Arc;

use super::class::Unloadable;
use super::classfile::instructions::Instructions;
use super::classfile::{ClassFile, Format, Malformed};
use super::loader::{Loader, Registration};
use super::storage::{Entry, ReadError};
use super::terms::{Body, Encoder};
use super::vocabulary::Vocabulary;
use super::{ClassPath, Input, Options, SPECIFICATION, selects};
use crate::{Diagnostic, Event, Literal, Session, Severity, Span, Term};

const USAGE: &str = "write `jvm S = Main.class main`, or `jvm S = app.jar a.B.f(I)V lib/*` with a class path";

pub fn define(session: &mut Session, with: Vec<PathBuf>) {
    session.define_command("jvm", move |session, line, sink| {
        bind(session, line, &with, sink).map_err(|error| if error.span.is_some() { error } else { error.at(line) })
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

/// Takes the options that raise limits from the end of the words.
fn limits(words: &mut Vec<&str>) -> Result<Options, Diagnostic> {
    let mut options = Options::default();
    while let [.., option, value] = words[..]
        && option.starts_with("--")
    {
        let unit = value.find(|c: char| !c.is_ascii_digit()).unwrap_or(value.len());
        let power = ["", "K", "M", "G", "T"].iter().position(|known| known.eq_ignore_ascii_case(&value[unit..]));
        let number = value[..unit].parse::<u64>().ok().zip(power);
        let number = number.map(|(number, power)| number.saturating_mul(1 << (10 * power)));
        let number = number.ok_or_else(|| error(format!("`{option}` takes a whole number, such as 2000 or 8G")))?;
        match option {
            "--max-class-size" => options.max_class_size = number,
            "--max-archive-size" => options.max_archive_size = number,
            "--max-archive-depth" => options.max_archive_depth = number.try_into().unwrap_or(usize::MAX),
            "--max-hierarchy-depth" => options.max_hierarchy_depth = number.try_into().unwrap_or(usize::MAX),
            _ => return Err(error(format!("`jvm` has no option `{option}`")).help(USAGE)),
        }
        words.truncate(words.len() - 2);
    }
    Ok(options)
}

fn bind(session: &mut Session, line: &Span, with: &[PathBuf], sink: &mut dyn FnMut(Event)) -> Result<(), Diagnostic> {
    let mut words = words(line.text());
    words.pop_if(|last| *last == ".");
    let limits = limits(&mut words)?;
    let (&[name, "=", file, pattern], class_path @ ([] | [_])) = words.split_at(words.len().min(4)) else {
        return Err(error("`jvm` takes a name, `=`, a file and a method").help(USAGE));
    };
    let class_path = class_path.iter().flat_map(std::env::split_paths).map(|path| session.resolve(&path)).collect();
    let options = Options { class_path, ..limits };
    options.class_path.iter().chain([&PathBuf::from(file)]).for_each(|input| session.note_input(input));
    let (contents, path) = options.open(&[Input::Path(session.resolve(&PathBuf::from(file)))], Format::of(session)?)?;
    for problem in contents.problems {
        if problem.severity == Severity::Error {
            return Err(problem);
        }
        sink(Event::Diagnostic(problem.at(line)));
    }
    let entry = only_match(&contents.entries, pattern, &path.format, &options)?;

    let mut ops = match session.current_module().map(Vocabulary::new) {
        Some(Ok(ops)) => ops,
        _ => Vocabulary::new(session.select(SPECIFICATION)?)?,
    };
    if !with.is_empty() {
        ops = Vocabulary::new(session.open_with(with).map_err(|mut errors| errors.swap_remove(0))?)?;
    }
    let (state, summary) = entry
        .parse(&path.format, options.max_class_size, |file| first_state(session, &ops, file, pattern, entry, &path))
        .map_err(|reason| unread(entry, &reason))??;
    session.bind(name, state)?;
    sink(Event::Output(format!("{name} is {summary}")));
    Ok(())
}

fn unread(entry: &Entry, reason: &ReadError) -> Diagnostic {
    Diagnostic::error(reason.code(), format!("{}: {reason}", entry.label()))
}

/// The file with the one method that a pattern names.
fn only_match<'e>(
    entries: &'e [Entry],
    pattern: &str,
    format: &Format,
    options: &Options,
) -> Result<&'e Entry, Diagnostic> {
    const SHOWN: usize = 8;
    let (mut matches, mut others, mut first_bad) = (Vec::new(), Vec::new(), None);
    for entry in entries {
        let listed = entry.parse(format, options.max_class_size, |file| {
            for (method, _) in file.bodies() {
                let title = || format!("{}.{}", file.name, method.title());
                if selects(pattern, file.name, method) {
                    matches.push((entry, title()));
                } else if others.len() <= SHOWN {
                    others.push((entry, title()));
                }
            }
        });
        // A bad file among many need not be the one that is meant.
        first_bad = first_bad.or(listed.err().map(|reason| unread(entry, &reason)));
    }
    if let Some(bad) = first_bad.filter(|_| matches.is_empty()) {
        return Err(bad);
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
    path: &Arc<ClassPath>,
) -> Result<(Term, String), Diagnostic> {
    let found = file.bodies().find(|(method, _)| selects(pattern, file.name, method));
    let (method, code) = found.ok_or_else(|| error("the file changed while it was being read"))?;
    let title = format!("{}.{}", file.name, method.title());
    let instructions = Instructions::decode(file, code).map_err(|flaw| match flaw.reason {
        Malformed::Oversized(_) => unread(entry, &flaw.reason.into()),
        Malformed::Illegal(reason) => error(format!("{title}, offset {}: {reason}", flaw.offset)),
    })?;
    let body = Body { method, code, instructions };
    let loader = Loader::new(path, file, entry).map_err(|reason| match reason {
        Unloadable::Invalid { code, .. } => Diagnostic::error(code, reason.to_string()),
        Unloadable::Missing(_) => error(reason.to_string()).help(USAGE),
    })?;

    let mut machine = session.machine(&ops.module);
    let method = Encoder::reduce(&mut machine, ops, file, |encoder| encoder.method(&body));
    let method = method.map_err(|halt| Diagnostic::from(&halt))?;

    let registration = Registration::new(loader);
    let signature = ops.module.signature();
    let home = [Literal::from(file.name), registration.number.into()].map(|literal| Term::literal(signature, literal));
    let home = Term::apply(signature, ops.home, home.into_iter().flatten());
    // The term may be reduced at any later time, so its loader has to stay.
    std::mem::forget(registration);
    let state = Term::apply(signature, ops.start, [home, machine.view(&method).term()]);
    Ok((state, format!("{title}, with {} instructions", body.instructions.0.len())))
}
