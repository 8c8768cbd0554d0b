//! The files of a test run.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::syntax::Diagnostic;

/// Specifications, and the proof scores that each run after them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Suite {
    /// They run once, in this order.
    pub specifications: Vec<PathBuf>,
    /// They do not see one another.
    pub scores: Vec<PathBuf>,
}

impl Suite {
    /// Each of `paths` is a score, or a folder whose `.cafe` and `.mod` files at any depth are, in order of their names.
    ///
    /// A score counts once, and a specification that lies in such a folder is none.
    pub fn find(specifications: &[PathBuf], paths: &[PathBuf]) -> Result<Self, Diagnostic> {
        let real = |path: &PathBuf| path.canonicalize().unwrap_or_else(|_| path.clone());
        let loaded: BTreeSet<PathBuf> = specifications.iter().map(real).collect();
        let mut scores = Vec::new();
        for path in paths {
            if path.is_dir() {
                let files = files_under(path)?;
                if files.is_empty() {
                    let message = format!("there is nothing to test in {}: no `.cafe` or `.mod` file", path.display());
                    return Err(Diagnostic::error("unreadable", message));
                }
                scores.extend(files.into_iter().filter(|file| !loaded.contains(&real(file))));
            } else {
                scores.push(path.clone());
            }
        }
        let mut seen = BTreeSet::new();
        scores.retain(|path| seen.insert(real(path)));
        Ok(Self { specifications: specifications.to_vec(), scores })
    }

    /// The specifications, then the scores.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.specifications.iter().chain(&self.scores)
    }

    /// Whether a name ends in `.cafe` or `.mod`.
    pub fn is_source(path: &Path) -> bool {
        path.extension().is_some_and(|extension| extension == "cafe" || extension == "mod")
    }
}

fn files_under(root: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
    let (mut folders, mut seen, mut files) = (vec![root.to_owned()], BTreeSet::new(), Vec::new());
    while let Some(folder) = folders.pop() {
        let unreadable = |error| Diagnostic::error("unreadable", format!("cannot read {}: {error}", folder.display()));
        // Links are followed, since a score that is passed over would hide its failures. They may form a cycle.
        if !seen.insert(folder.canonicalize().map_err(unreadable)?) {
            continue;
        }
        let entries = std::fs::read_dir(&folder).map_err(unreadable)?.map(|entry| Ok(entry?.path()));
        let mut entries = entries.collect::<std::io::Result<Vec<_>>>().map_err(unreadable)?;
        entries.sort();
        for path in entries.into_iter().rev() {
            // Emacs marks a file that is being edited with a dangling link.
            let is_lock = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".#"));
            if path.is_dir() {
                folders.push(path);
            } else if Suite::is_source(&path) && !is_lock {
                files.push(path);
            }
        }
    }
    files.sort();
    Ok(files)
}
