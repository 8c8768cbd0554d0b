//! Opening the inputs and the class path.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Entry, Root, files_in, has_extension};
use crate::Diagnostic;

/// The class files to verify, and the places to find others in.
#[derive(Default)]
pub struct Contents {
    pub entries: Vec<Entry>,
    /// The folders and archives among the inputs.
    pub roots: Vec<Root>,
    /// Those on the class path.
    pub libraries: Vec<Root>,
    pub problems: Vec<Diagnostic>,
    max_archive_size: u64,
}

impl Contents {
    pub fn new(max_archive_size: u64) -> Self {
        Self { max_archive_size, ..Self::default() }
    }

    /// `input` is the folder that the path was found under.
    pub fn add(&mut self, path: &Path, input: Option<&Arc<Path>>) {
        match Root::open(path) {
            Err(error) => self.problems.push(unreadable(path, &error)),
            Ok(None) if path.file_name().is_some_and(|name| name == "module-info.class") => {}
            Ok(None) => self.entries.push(Entry::File(path.to_owned(), input.cloned())),
            Ok(Some(root)) => self.add_root(root),
        }
    }

    fn add_root(&mut self, root: Root) {
        let Some(root) = self.admit(root) else { return };
        self.roots.push(root.clone());
        match root {
            Root::Folder(folder) => self.add_folder(&folder.into()),
            Root::Archive(archive) => {
                self.entries.extend(archive.classes().map(|index| Entry::Archived(archive.clone(), index)))
            }
            Root::Image(image) => self.entries.extend(image.classes().map(|class| Entry::Imaged(image.clone(), class))),
        }
    }

    fn add_folder(&mut self, folder: &Arc<Path>) {
        // Links may lead back to a folder that was read already.
        let mut seen = FxHashSet::default();
        let mut pending = vec![folder.to_path_buf()];
        while let Some(path) = pending.pop() {
            if !path.is_dir() {
                if has_extension(&path, &["class", "jar", "jmod"]) {
                    self.add(&path, Some(folder));
                }
            } else if seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
                let children = path.read_dir().and_then(|children| children.map(|child| Ok(child?.path())).collect());
                match children {
                    Ok::<Vec<PathBuf>, _>(mut children) => {
                        children.sort_unstable_by(|a, b| b.cmp(a));
                        pending.append(&mut children);
                    }
                    Err(error) => self.problems.push(unreadable(&path, &error)),
                }
            }
        }
    }

    /// `folder/*` stands for the jars in a folder. Like `java`, goes on without an entry that is bad.
    pub fn add_library(&mut self, path: &Path) {
        let paths = match (path.file_name().filter(|&name| name == "*"), path.parent()) {
            (Some(_), Some(folder)) => files_in(&Path::new(".").join(folder), "jar"),
            _ if path.as_os_str().is_empty() => Vec::new(),
            _ => vec![path.to_owned()],
        };
        for path in paths {
            match Root::open(&path).and_then(|root| root.ok_or_else(|| io::Error::other("it is no folder or archive")))
            {
                Ok(root) => {
                    let admitted = self.admit(root);
                    self.libraries.extend(admitted);
                }
                Err(error) => {
                    let message = format!("the class path entry {} is ignored: {error}", path.display());
                    self.problems.push(Diagnostic::warning("class-path", message));
                }
            }
        }
    }

    /// Refuses an archive that unpacks to too much.
    fn admit(&mut self, root: Root) -> Option<Root> {
        let size = match &root {
            Root::Folder(_) => 0,
            Root::Archive(archive) => archive.size(),
            Root::Image(image) => image.size(),
        };
        let (path, limit) = (root.path().display(), self.max_archive_size);
        if size > limit {
            let message = format!("the classes in {path} take {size} bytes to unpack, and the limit is {limit}");
            self.problems.push(Diagnostic::error("limit", message).help("`--max-archive-size` raises it"));
            return None;
        }
        Some(root)
    }
}

fn unreadable(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::error("unreadable", format!("cannot read {}: {error}", path.display()))
}
