//! `in`, `require`, and the directories in which they look.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Run, Session};
use crate::syntax::ast::Command;
use crate::syntax::{Diagnostic, Format, Source, Span, Verb, suggest};

/// How deep files may load one another.
const DEEPEST_LOADING: usize = 200;

/// A path as a command writes it: perhaps quoted, perhaps below the home directory.
pub(super) fn written_path(text: &str) -> PathBuf {
    let text = text.trim_matches('"');
    match (text.strip_prefix('~').filter(|rest| rest.is_empty() || rest.starts_with('/')), std::env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest.trim_start_matches('/')),
        _ => text.into(),
    }
}

fn entries(directory: &Path) -> std::io::Result<Vec<String>> {
    let name = |entry: std::fs::DirEntry| {
        entry.file_name().to_string_lossy().into_owned() + if entry.path().is_dir() { "/" } else { "" }
    };
    let mut names = std::fs::read_dir(Path::new(".").join(directory))?
        .map(|entry| entry.map(name))
        .collect::<Result<Vec<_>, _>>()?;
    names.sort();
    Ok(names)
}

impl Session {
    /// `path` as seen from the directory that `cd` chose. The process's own never changes.
    pub fn resolve(&self, path: &Path) -> PathBuf {
        self.directories.last().map_or_else(|| path.to_owned(), |directory| directory.join(path))
    }

    /// Looks in the current directory, beside the file being read, and along the library path.
    pub(super) fn find_file(&self, path: &Path) -> Option<PathBuf> {
        let beside = self.loading.last().and_then(|file| file.parent());
        let along = self
            .switches
            .library_path
            .iter()
            .chain(&self.options.library_path)
            .map(|directory| self.resolve(directory));
        let places = [self.resolve(path)]
            .into_iter()
            .chain(beside.map(Path::to_owned).into_iter().chain(along).map(|directory| directory.join(path)));
        let spellings = |place: PathBuf| {
            ["", ".cafe", ".mod"].map(|extension| {
                let mut name = place.clone().into_os_string();
                name.push(extension);
                PathBuf::from(name)
            })
        };
        places.flat_map(spellings).find(|candidate| candidate.exists() && !candidate.is_dir())
    }

    pub(super) fn read(&self, path: &Path) -> Result<Arc<Source>, Diagnostic> {
        Format::CafeObj.read_file(path, self.options.limits.max_memory)
    }

    fn is_loading(&self, path: &Path) -> bool {
        let canonical = path.canonicalize().ok();
        canonical.is_some() && self.loading.iter().any(|file| file.canonicalize().ok() == canonical)
    }
}

impl Run<'_> {
    pub(super) fn file(&mut self, path: &Path) -> Result<(), Diagnostic> {
        if self.session.is_loading(path) {
            return Err(Diagnostic::error(
                "cyclic-load",
                format!("{} is being read already, so this would never end", path.display()),
            ));
        } else if self.session.loading.len() >= DEEPEST_LOADING {
            return Err(Diagnostic::error(
                "too-large",
                format!("files load one another more than {DEEPEST_LOADING} deep"),
            ));
        }
        let source = self.session.read(path)?;
        self.session.inputs.insert(path.to_owned());
        self.session.loading.push(path.to_owned());
        // If the caller's sink panics, the file must not count as being read for ever.
        let read = catch_unwind(AssertUnwindSafe(|| stacker::maybe_grow(512 << 10, 4 << 20, || self.source(&source))));
        self.session.loading.pop();
        read.unwrap_or_else(|panic| resume_unwind(panic));
        Ok(())
    }

    fn locate(&self, written: &str, place: &Span) -> Result<PathBuf, Diagnostic> {
        if written.is_empty() {
            return Err(Diagnostic::error("syntax", "this command needs the name of a file"));
        }
        let path = written_path(written);
        let without_full_stop = || self.session.find_file(&written_path(written.strip_suffix('.')?));
        self.session.find_file(&path).or_else(without_full_stop).ok_or_else(|| {
            let error = Diagnostic::error("no-file", format!("there is no file `{}`", path.display())).at(place);
            let neighbours = entries(&self.session.resolve(path.parent().unwrap_or(Path::new("")))).unwrap_or_default();
            let names = neighbours.iter().flat_map(|name| [name.as_str(), name.trim_end_matches(".cafe")]);
            suggest(error, &path.file_name().unwrap_or_default().to_string_lossy(), names)
        })
    }

    pub(super) fn input(&mut self, text: &Span) -> Result<(), Diagnostic> {
        self.file(&self.locate(text.text(), text)?)
    }

    /// `require FEATURE [FILE]` reads the file unless one has said `provide FEATURE`.
    pub(super) fn require(&mut self, text: &Span) -> Result<(), Diagnostic> {
        let (feature, file) = text.text().split_once(char::is_whitespace).unwrap_or((text.text(), ""));
        if self.session.features.contains(feature) {
            return Ok(());
        }
        let file = if file.is_empty() { feature.replace("::", "/") } else { file.trim().to_owned() };
        match self.locate(&file, text) {
            Ok(path) if self.session.is_loading(&path) => Ok(()),
            Ok(path) => self.file(&path),
            // CafeOBJ keeps `NAT` in a library file called `nat`.
            Err(_) if self.session.library.is_in_prelude(&feature.to_uppercase()) => Ok(()),
            Err(error) => Err(error),
        }
    }

    pub(super) fn change_directory(&mut self, command: &Command) -> Result<(), Diagnostic> {
        let written = if command.text.text().is_empty() { "~" } else { command.text.text() };
        let found = self.session.resolve(&written_path(written)).canonicalize().ok().filter(|path| path.is_dir());
        let missing = || Diagnostic::error("no-file", format!("there is no directory `{written}`")).at(&command.text);
        let (directory, directories) = (found.ok_or_else(missing)?, &mut self.session.directories);
        if command.verb == Verb::ChangeDirectory {
            directories.pop();
        } else if directories.is_empty() {
            directories.push(PathBuf::new());
        }
        directories.push(directory);
        Ok(())
    }

    pub(super) fn pop_directory(&mut self) -> Result<(), Diagnostic> {
        if self.session.directories.len() < 2 {
            return Err(Diagnostic::error("no-file", "there is no `pushd` to undo"));
        }
        self.session.directories.pop();
        Ok(())
    }

    pub(super) fn print_directory(&mut self) {
        let directory = self.session.resolve(Path::new("."));
        self.print(directory.canonicalize().unwrap_or(directory).display().to_string());
    }

    pub(super) fn list(&mut self, text: &Span) -> Result<(), Diagnostic> {
        let directory = self.session.resolve(&written_path(text.text()));
        let names = entries(&directory)
            .map_err(|error| Diagnostic::error("no-file", format!("cannot list `{}`: {error}", directory.display())))?;
        self.print(names.join("\n"));
        Ok(())
    }
}
