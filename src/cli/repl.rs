//! The read-eval-print loop, at a terminal or on a pipe.

use std::io::{BufRead, BufReader, IsTerminal};
use std::path::PathBuf;

use anyhow::Context;
use cortado::{Cancel, Completeness, Format, Outcome, Session};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use super::editor::Assistant;
use super::render::harmless;
use super::run::{STANDARD_INPUT, load};
use super::{Common, Status};

/// The name of the source of what is typed at the prompt.
pub const TYPED: &str = "<prompt>";

pub fn run(files: &[PathBuf], batch: bool, quiet: bool, common: &Common) -> anyhow::Result<Status> {
    let mut session = common.session();
    let cancel = session.options().limits.cancel.clone();
    let interactive = !batch && std::io::stdin().is_terminal();
    if interactive {
        let cancel = cancel.clone();
        ctrlc::set_handler(move || cancel.cancel()).context("cannot catch Ctrl-C")?;
        if !quiet {
            common.note(concat!(
                "Cortado ",
                env!("CARGO_PKG_VERSION"),
                ". Type `help` for the commands, `quit` to leave."
            ));
        }
    }
    let mut outcome = load(&mut session, files, common)?;
    if batch || outcome.quit || outcome.unreadable {
        return Ok(outcome.into());
    } else if interactive {
        converse(session, &cancel, common)?;
        return Ok(Status::Success);
    }
    outcome += follow_pipe(&mut session, common)?;
    Ok(outcome.into())
}

fn converse(session: Session, cancel: &Cancel, common: &Common) -> anyhow::Result<()> {
    let config = Config::builder().completion_type(CompletionType::List).max_history_size(2000)?.build();
    let mut editor: Editor<Assistant, FileHistory> = Editor::with_config(config)?;
    editor.set_helper(Some(Assistant::new(session)));
    // History is a convenience: a home that cannot be written must not stop the work.
    let history = history_file();
    let _ = history.as_ref().map(|file| editor.load_history(file));
    while let Some(prompt) = editor.helper_mut().map(Assistant::begin_input) {
        let input = match editor.readline(&*harmless(&prompt)) {
            Ok(input) => input,
            Err(ReadlineError::Interrupted | ReadlineError::Signal(_)) => continue,
            Err(ReadlineError::Eof) => break,
            Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                common.fail(anyhow::anyhow!("the terminal sent text that is not UTF-8"));
                continue;
            }
            Err(error) => return Err(error).context("cannot read from the terminal"),
        };
        if !input.trim().is_empty() && editor.add_history_entry(&input)? {
            let _ = history.as_ref().map(|file| editor.append_history(file));
        }
        cancel.reset();
        match (Format::CafeObj.decode(TYPED, input.as_bytes()), editor.helper_mut()) {
            (Ok(source), Some(assistant)) => {
                if assistant.session.run(source, &mut |event| common.event(event)).quit {
                    break;
                }
            }
            (Err(error), _) => common.report(&error),
            (_, None) => break,
        }
    }
    Ok(())
}

/// `$CORTADO_HISTORY`, or `~/.cortado_history`; none if the variable is set and empty.
fn history_file() -> Option<PathBuf> {
    match std::env::var_os("CORTADO_HISTORY") {
        Some(file) => (!file.is_empty()).then(|| file.into()),
        None => Some(std::env::home_dir()?.join(".cortado_history")),
    }
}

/// Runs the commands on standard input as soon as they are whole, since the writer may be waiting for the answers.
fn follow_pipe(session: &mut Session, common: &Common) -> anyhow::Result<Outcome> {
    let mut input = BufReader::with_capacity(1 << 24, std::io::stdin().lock());
    let (mut outcome, mut pending, mut lines_done) = (Outcome::default(), Vec::new(), 0);
    let max_memory = common.limits().max_memory;
    loop {
        let arrived = input.fill_buf().context("cannot read standard input")?;
        let length = arrived.len();
        pending.extend_from_slice(arrived);
        input.consume(length);
        if length > 0 && !pending.ends_with(b"\n") && pending.len() <= Format::CafeObj.longest(max_memory) {
            continue;
        }
        let text = Format::CafeObj.read(STANDARD_INPUT, &pending[..], max_memory)?;
        if length == 0 || session.completeness(text.text()) == Completeness::Complete {
            // Blank lines stand for what has run, so that diagnostics count lines from the start.
            let source = cortado::Source::new(STANDARD_INPUT, "\n".repeat(lines_done) + text.text());
            outcome += session.run(source, &mut |event| common.event(event));
            lines_done += text.text().matches('\n').count();
            pending.clear();
        }
        if length == 0 || outcome.quit {
            return Ok(outcome);
        }
    }
}
