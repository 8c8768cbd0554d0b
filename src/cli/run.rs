//! `cortado run`: files and commands, without a prompt.

use std::path::{Path, PathBuf};

use cortado::{Event, Format, Outcome, Session};

use super::{Common, Status};

pub const STANDARD_INPUT: &str = "<stdin>";

const EXAMPLES: &str = "\
Examples:
  cortado run stack.cafe proof.cafe
  cortado run stack.cafe -e 'red in STACK : top(push(1, empty))'
  cortado run --json --timeout 10 - < proof.cafe";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Run {
    /// Specifications to run, in order; `-` is standard input
    #[arg(value_name = "FILE", required_unless_present = "commands")]
    files: Vec<PathBuf>,

    /// A command to run after the files; its full stop may be left out
    #[arg(short = 'e', long = "eval", value_name = "COMMAND", allow_hyphen_values = true)]
    commands: Vec<String>,
}

pub fn run(arguments: &Run, common: &Common) -> anyhow::Result<Status> {
    let mut session = common.session();
    let mut outcome = load(&mut session, &arguments.files, common)?;
    for command in &arguments.commands {
        if !outcome.quit && !outcome.unreadable {
            let source = Format::CafeObj.decode("<command>", command.as_bytes())?;
            outcome += session.run(source, &mut |event| common.event(event));
        }
    }
    // The process is about to end, which frees large terms faster than their owner would.
    std::mem::forget(session);
    Ok(outcome.into())
}

/// Runs files, and then those of `--with`, until one quits or cannot be read.
pub fn load(session: &mut Session, files: &[PathBuf], common: &Common) -> anyhow::Result<Outcome> {
    super::help::define(session);
    // Before any runs, since one file may name a later one as its output. Standard input may be a file too.
    files.iter().map(PathBuf::as_path).chain([Path::new("/dev/stdin")]).for_each(|file| session.note_input(file));
    let mut outcome = Outcome::default();
    for file in files.iter().chain(&common.with) {
        outcome += if file == Path::new("-") {
            let source = Format::CafeObj.read(STANDARD_INPUT, std::io::stdin().lock(), common.limits().max_memory)?;
            session.run(source, &mut |event| common.event(event))
        } else {
            session.run_file(file, &mut |event| match event {
                Event::Diagnostic(mut warning) if warning.code == "not-open" && !files.contains(file) => {
                    warning.message =
                        "this declaration is outside any module, so only the command `jvm` uses it".into();
                    common.report(&warning)
                }
                event => common.event(event),
            })
        };
        if outcome.quit || outcome.unreadable || outcome.cancelled {
            break;
        }
    }
    Ok(outcome)
}
