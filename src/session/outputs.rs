//! Keeps an output from replacing a file that is an input.

use std::path::Path;

use super::files::written_path;
use super::{Run, Session};
use crate::syntax::{Diagnostic, Span};

impl Session {
    /// Notes a file that has been or will be read. The session notes those that it loads by itself.
    pub fn note_input(&mut self, path: &Path) {
        let found = self.find_file(path).unwrap_or_else(|| self.resolve(path));
        self.inputs.insert(found);
    }

    /// Fails, with the code `usage`, if writing to `path` would replace an input or a page of the prelude in use.
    ///
    /// Links and other spellings of a path are seen through.
    pub fn check_output(&self, path: &Path) -> Result<(), Diagnostic> {
        let Some(output) = identity(&self.resolve(path)) else { return Ok(()) };
        let pages = self.options.prelude.iter().flat_map(|root| crate::module::prelude_paths(root).unwrap_or_default());
        match self.inputs.iter().cloned().chain(pages).find(|input| identity(input).as_ref() == Some(&output)) {
            None => Ok(()),
            Some(input) if input == path => Err(refusal(path, "it is an input")),
            Some(input) => Err(refusal(path, &format!("it is the input `{}`", input.display()))),
        }
    }
}

impl Run<'_> {
    /// Vets the file, if any, that a command is to write a drawing to.
    pub(super) fn check_drawing(&mut self, file: &Span) -> Result<(), Diagnostic> {
        let path = written_path(file.text());
        let is_specification = |path: &Path| path.extension().is_some_and(|end| end == "cafe" || end == "mod");
        let checked =
            self.session.check_output(&path).and_then(|()| match self.session.resolve(&path).canonicalize() {
                // A later command may be about to load it.
                Ok(real) if real.is_file() && (is_specification(&real) || is_specification(&path)) => {
                    Err(refusal(&path, "it is a specification"))
                }
                _ => Ok(()),
            });
        self.outcome.misused |= checked.is_err();
        checked.map_err(|error| error.at(file))
    }

    /// Prints a drawing, or writes it to a file that has been vetted.
    pub(super) fn draw(&mut self, file: &Span, dot: &str) -> Result<(), Diagnostic> {
        if file.text().is_empty() {
            self.print(dot);
            return Ok(());
        }
        std::fs::write(self.session.resolve(&written_path(file.text())), format!("{dot}\n")).map_err(|error| {
            Diagnostic::error("unwritable", format!("cannot write `{}`: {error}", file.text())).at(file)
        })
    }
}

fn refusal(path: &Path, reason: &str) -> Diagnostic {
    Diagnostic::error("usage", format!("`{}` is not replaced: {reason}", path.display()))
        .help("give the output another name")
}

/// What all the names of one regular file share. A terminal or a pipe loses nothing by being written to.
#[cfg(unix)]
fn identity(path: &Path) -> Option<[u64; 2]> {
    use std::os::unix::fs::MetadataExt;
    path.metadata().ok().filter(std::fs::Metadata::is_file).map(|file| [file.dev(), file.ino()])
}

#[cfg(not(unix))]
fn identity(path: &Path) -> Option<std::path::PathBuf> {
    path.canonicalize().ok().filter(|path| path.is_file())
}
