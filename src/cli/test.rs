//! `cortado test`: whether proof scores hold.

mod show;
mod watch;

use std::path::{Path, PathBuf};

use anyhow::Context;
use cortado::Session;
use cortado::score::{self, Cause, Check, Progress, Report, Suite};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::{Common, Status};

const EXAMPLES: &str = "\
Examples:
  cortado test proof.cafe
  cortado test --load qlock.cafe proofs/
  cortado test --load qlock.cafe --junit report.xml proofs/
  cortado test --load qlock.cafe --watch proofs/inv1.cafe

A reduction of sort Bool must give true, a `prove` or a `:goal` must succeed, and an error is a failure.
The status is 0 only if there was something to test and all of it has passed.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Test {
    /// Proof scores, or folders of `.cafe` and `.mod` files; each runs by itself
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,

    /// A specification that is loaded once, before all the scores
    #[arg(long, value_name = "SPEC")]
    load: Vec<PathBuf>,

    /// Also write the results to FILE, as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,

    /// Run again whenever a file changes, until interrupted
    #[arg(long)]
    watch: bool,
}

pub fn run(arguments: &Test, common: &Common) -> anyhow::Result<Status> {
    let specifications = [&arguments.load[..], &common.with].concat();
    let find = || Suite::find(&specifications, &arguments.paths);
    if !arguments.watch {
        return run_once(&find()?, arguments, common, &mut Vec::new());
    }
    find()?;
    let mut inputs = Vec::new();
    loop {
        let mut watcher = watch::Watcher::start(find().ok(), &inputs);
        let ran = find().map_err(Into::into).and_then(|suite| run_once(&suite, arguments, common, &mut inputs));
        ran.unwrap_or_else(|error| common.fail(error));
        common.note("-- waiting for a change; Ctrl-C ends");
        watcher.wait(&inputs, || find().ok());
    }
}

/// Leaves in `inputs` the files that it has read.
fn run_once(suite: &Suite, arguments: &Test, common: &Common, inputs: &mut Vec<PathBuf>) -> anyhow::Result<Status> {
    let mut session = common.session();
    super::help::define(&mut session);
    suite.files().for_each(|file| session.note_input(file));
    // A specification may change the session's directory, which must not move the report.
    let junit = arguments.junit.as_deref().map(std::path::absolute).transpose()?;
    junit.iter().try_for_each(|path| check_output(&session, path))?;

    let style = ProgressStyle::with_template("{wide_bar} {percent}% {msg}")?;
    let bar = if common.json { ProgressBar::hidden() } else { ProgressBar::no_length() };
    let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
    let is_shown = !bar.is_hidden();
    let report = score::run(&mut session, suite, &|Progress { done, total, passed, failed, .. }| {
        if is_shown {
            bar.set_length(total);
            bar.set_position(done);
            bar.set_message(format!("{passed} passed, {failed} failed"));
        }
    });
    drop(bar);
    inputs.clone_from(&report.inputs);
    show::report(&report, common);

    if let Some(path) = &junit {
        // Only now are the files known that the scores load.
        check_output(&session, path)?;
        std::fs::write(path, report.junit()).with_context(|| format!("cannot write {}", path.display()))?;
    }
    anyhow::ensure!(
        report.checks().next().is_some(),
        "there is nothing to test: no reduction of sort Bool, no `prove` and no `:goal`"
    );
    Ok(status(&report))
}

fn check_output(session: &Session, path: &Path) -> anyhow::Result<()> {
    session.check_output(path)?;
    // As in `--junit proofs/*.cafe`, where the name of the report was forgotten.
    let is_score = path.canonicalize().is_ok_and(|real| Suite::is_source(&real) || Suite::is_source(path));
    anyhow::ensure!(!is_score, "`{}` is not replaced: it is a specification", path.display());
    Ok(())
}

fn status(report: &Report) -> Status {
    let statuses = report.checks().filter_map(Check::failure).map(|failure| match failure.cause {
        Cause::Unreadable => Status::Usage,
        _ if failure.errors.iter().any(|error| error.code == "usage") => Status::Usage,
        Cause::Limit | Cause::Unknown => Status::NoAnswer,
        _ => Status::Failure,
    });
    statuses.max().unwrap_or(if report.is_success() { Status::Success } else { Status::NoAnswer })
}
