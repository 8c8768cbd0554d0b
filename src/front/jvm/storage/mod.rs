//! Where class files are kept: files, folders, archives and the JDK's image.

mod archive;
mod image;
pub mod jdk;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use archive::Archive;
use image::Image;

use crate::Diagnostic;

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error("it has more than {0} bytes, the limit for a class file; `--max-class-size` raises it")]
    TooLarge(u64),
    #[error("it cannot be read: {0}")]
    Unreadable(#[from] io::Error),
}

/// One class file.
#[derive(Clone)]
pub enum Entry {
    File(PathBuf),
    Archived(Arc<Archive>, usize),
    Imaged(Arc<Image>, image::Resource),
    Memory { name: String, bytes: Arc<[u8]> },
}

impl Entry {
    /// Its path, with `!` after an archive.
    pub fn label(&self) -> String {
        match self {
            Self::File(path) => path.display().to_string(),
            Self::Archived(archive, index) => format!("{}!{}", archive.path.display(), archive.name(*index)),
            Self::Imaged(image, resource) => format!("{}!{}", image.path.display(), image.name(resource)),
            Self::Memory { name, .. } => name.clone(),
        }
    }

    pub fn read(&self, limit: u64) -> Result<Vec<u8>, ReadError> {
        match self {
            Self::File(path) => {
                let file = File::open(path)?;
                read_limited(&file, file.metadata()?.len(), limit)
            }
            Self::Archived(archive, index) => archive.read(*index, limit),
            Self::Imaged(image, resource) => image.read(resource, limit),
            Self::Memory { bytes, .. } => read_limited(&bytes[..], bytes.len() as u64, limit),
        }
    }
}

/// Reads what claims to have a size, and never more than that.
fn read_limited(reader: impl Read, size: u64, limit: u64) -> Result<Vec<u8>, ReadError> {
    if size > limit {
        return Err(ReadError::TooLarge(limit));
    }
    let mut bytes = Vec::with_capacity(size as usize + 1);
    if reader.take(size + 1).read_to_end(&mut bytes)? as u64 > size {
        return Err(io::Error::other(format!("it is longer than the {size} bytes it claims")).into());
    }
    Ok(bytes)
}

/// A place where classes are found by their names.
#[derive(Clone)]
pub enum Root {
    Folder(PathBuf),
    Archive(Arc<Archive>),
    Image(Arc<Image>),
}

impl Root {
    /// `None` for a file that holds no others, which is then taken for a class file.
    pub fn open(path: &Path) -> io::Result<Option<Self>> {
        let metadata = path.metadata()?;
        if metadata.is_dir() {
            return Ok(Some(Self::Folder(path.to_owned())));
        } else if !metadata.is_file() {
            return Err(io::Error::other("it is neither a file nor a folder"));
        } else if has_extension(path, &["class"]) {
            return Ok(None);
        }
        let mut start = Vec::new();
        File::open(path)?.take(4).read_to_end(&mut start)?;
        Ok(if start == image::MAGIC {
            Some(Self::Image(Arc::new(Image::open(path)?)))
        } else if start.starts_with(b"PK") || has_extension(path, ARCHIVES) {
            Some(Self::Archive(Arc::new(Archive::open(path)?)))
        } else {
            None
        })
    }

    /// The file for a class, as the given release of Java would choose it.
    pub fn find(&self, class: &str, release: u32) -> Option<Entry> {
        // No class has such a name, and as a path it could leave the folder.
        if class.contains(['.', '\\']) || class.starts_with('/') {
            return None;
        }
        match self {
            Self::Folder(folder) => {
                Some(folder.join(format!("{class}.class"))).filter(|path| path.is_file()).map(Entry::File)
            }
            Self::Archive(archive) => Some(Entry::Archived(archive.clone(), archive.find(class, release)?)),
            Self::Image(image) => Some(Entry::Imaged(image.clone(), image.find(class)?)),
        }
    }

    /// Whether it holds modules of a JDK, which may replace those of the installed one.
    pub fn is_platform(&self) -> bool {
        matches!(self, Self::Image(_)) || matches!(self, Self::Archive(archive) if archive.is_jmod)
    }
}

const ARCHIVES: &[&str] = &["jar", "jmod", "war", "zip"];

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|extension| extensions.iter().any(|known| extension.eq_ignore_ascii_case(known)))
}

/// A module descriptor is in the format of a class, but is none.
fn is_class(name: &[u8]) -> bool {
    name.ends_with(b".class") && name.rsplit(|&byte| byte == b'/').next() != Some(b"module-info.class")
}

pub fn unreadable(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::error("unreadable", format!("cannot read {}: {error}", path.display()))
}

/// The class files under some paths.
#[derive(Default)]
pub struct Contents {
    pub entries: Vec<Entry>,
    pub roots: Vec<Root>,
    pub problems: Vec<Diagnostic>,
}

impl Contents {
    /// `limit` bounds what the classes of one archive may unpack to.
    pub fn add(&mut self, path: &Path, limit: u64) {
        match Root::open(path) {
            Err(error) => self.problems.push(unreadable(path, &error)),
            Ok(None) if path.file_name().is_some_and(|name| name == "module-info.class") => {}
            Ok(None) => self.entries.push(Entry::File(path.to_owned())),
            Ok(Some(root)) => {
                self.roots.push(root.clone());
                match root {
                    Root::Folder(folder) => self.add_folder(folder, limit),
                    Root::Archive(archive) => self.add_archive(&archive, limit),
                    Root::Image(image) => {
                        self.entries.extend(image.classes().map(|class| Entry::Imaged(image.clone(), class)))
                    }
                }
            }
        }
    }

    fn add_archive(&mut self, archive: &Arc<Archive>, limit: u64) {
        let size = archive.classes().fold(0, |total: u64, index| total.saturating_add(archive.size(index)));
        if size <= limit {
            self.entries.extend(archive.classes().map(|index| Entry::Archived(archive.clone(), index)));
        } else {
            let message =
                format!("the classes in {} unpack to {size} bytes, and the limit is {limit}", archive.path.display());
            self.problems.push(Diagnostic::error("limit", message).help("`--max-archive-size` raises it"));
        }
    }

    fn add_folder(&mut self, folder: PathBuf, limit: u64) {
        // Links may lead back to a folder that was read already.
        let mut seen = FxHashSet::default();
        let mut pending = vec![folder];
        while let Some(path) = pending.pop() {
            if !path.is_dir() {
                if has_extension(&path, &["class", "jar", "jmod"]) {
                    self.add(&path, limit);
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
}

/// The roots of a class path, where `folder/*` stands for the jars in a folder. Like `java`, goes on without a bad one.
pub fn class_path_roots(paths: &[PathBuf], problems: &mut Vec<Diagnostic>) -> Vec<Root> {
    let expand = |path: &PathBuf| match (path.file_name().filter(|&name| name == "*"), path.parent()) {
        (Some(_), Some(folder)) => files_in(&Path::new(".").join(folder), "jar"),
        _ => vec![path.clone()],
    };
    let open = |path: PathBuf| {
        let root =
            Root::open(&path).and_then(|root| root.ok_or_else(|| io::Error::other("it is no folder or archive")));
        let message = |error| format!("the class path entry {} is ignored: {error}", path.display());
        root.map_err(|error| problems.push(Diagnostic::warning("class-path", message(error)))).ok()
    };
    paths.iter().filter(|path| !path.as_os_str().is_empty()).flat_map(expand).filter_map(open).collect()
}

fn files_in(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let children = folder.read_dir().into_iter().flatten().flatten().map(|child| child.path());
    let mut files: Vec<_> = children.filter(|path| has_extension(path, &[extension])).collect();
    files.sort_unstable();
    files
}
