//! `cortado prelude`: the built-in specifications as files.

use std::path::PathBuf;

use anyhow::{Context, ensure};

use super::{Common, Status};

#[derive(clap::Subcommand)]
pub enum Prelude {
    /// Write them to a directory, to be read, edited and used with --prelude
    #[command(after_help = "Example:\n  cortado prelude export mine\n  cortado jvm verify --prelude mine app.jar")]
    Export {
        #[arg(value_name = "DIR")]
        directory: PathBuf,

        /// Replace files that have been edited
        #[arg(long)]
        force: bool,
    },
}

pub fn run(Prelude::Export { directory, force }: &Prelude, common: &Common) -> anyhow::Result<Status> {
    let files: Vec<_> = cortado::prelude_files().map(|(path, text)| (directory.join(path), text)).collect();
    let session = common.session();
    for (path, text) in &files {
        session.check_output(path)?;
        let differs = std::fs::read(path).is_ok_and(|old| old != text.as_bytes());
        ensure!(*force || !differs, "`{}` differs from the built-in file; --force replaces it", path.display());
    }
    for (path, text) in &files {
        let written =
            std::fs::create_dir_all(path.parent().unwrap_or(directory)).and_then(|()| std::fs::write(path, text));
        written.with_context(|| format!("cannot write `{}`", path.display()))?;
    }
    common.note(format_args!("-- wrote {} files to {}", files.len(), directory.display()));
    Ok(Status::Success)
}
