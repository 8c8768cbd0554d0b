//! `cortado check`: mistakes in specifications.

use std::path::{Path, PathBuf};

use anyhow::Context;
use cortado::Event;

use super::{Common, Status};

const EXAMPLES: &str = "\
Examples:
  cortado check stack.cafe
  cortado check --json specs/

Reports missing-case, overlap, unreachable and error-sort. The status is 1 if there is any finding.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Check {
    /// Specifications, or directories of `.cafe` files, in the order they are to be read
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
}

pub fn run(arguments: &Check, common: &Common) -> anyhow::Result<Status> {
    let mut files = Vec::new();
    for paths in [&arguments.files, &common.with] {
        for path in paths {
            collect(path, &mut files).with_context(|| format!("cannot read {}", path.display()))?;
        }
        anyhow::ensure!(!files.is_empty(), "there is no `.cafe` file to check");
    }
    let mut has_modules = false;
    let outcome = common.session().check_files(&files, &mut |event| match event {
        Event::Defined { .. } => has_modules = true,
        other => common.event(other),
    });
    let is_idle = outcome.is_success() && !has_modules && arguments.files.iter().any(|path| path.is_dir());
    anyhow::ensure!(!is_idle, "there is no module to check");
    common.note(format_args!("-- findings: {}", outcome.refuted));
    Ok(outcome.into())
}

fn collect(path: &Path, files: &mut Vec<PathBuf>) -> std::io::Result<()> {
    if !path.is_dir() {
        files.push(path.to_owned());
        return Ok(());
    }
    let mut entries = std::fs::read_dir(path)?.collect::<Result<Vec<_>, _>>()?;
    entries.sort_by_key(std::fs::DirEntry::file_name);
    for entry in entries {
        // A link to a directory is not followed, so there is no cycle.
        let path = entry.path();
        if entry.file_type()?.is_dir()
            || path.is_file() && path.extension().is_some_and(|extension| extension == "cafe")
        {
            collect(&path, files)?;
        }
    }
    Ok(())
}
