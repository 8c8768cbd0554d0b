//! Where class files are kept: files, folders, archives and the JDK's image.

mod archive;
pub mod contents;
mod cursor;
mod image;
pub mod jdk;
mod launch;
mod manifest;

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use archive::Archive;
use image::Image;

use super::classfile::{ClassFile, Format, Malformed, Preamble};

/// How files start.
const ZIP: &[u8] = b"PK\x03\x04";
const JMOD: &[u8] = b"JM\x01\x00";
const SCRIPT: &[u8] = b"#!";
const CLASS: &[u8] = b"\xCA\xFE\xBA\xBE";

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error("it has more than {0} bytes, the limit for a class file; `--max-class-size` raises it")]
    TooLarge(u64),
    #[error("it cannot be read: {0}")]
    Unreadable(#[from] io::Error),
    #[error(transparent)]
    Malformed(#[from] Malformed),
}

impl ReadError {
    pub fn code(&self) -> &'static str {
        match self {
            Self::TooLarge(_) | Self::Malformed(Malformed::Oversized(_)) => "limit",
            Self::Unreadable(_) => "unreadable",
            Self::Malformed(Malformed::Illegal(_)) => "malformed",
        }
    }
}

/// One class file.
#[derive(Clone)]
pub enum Entry {
    /// With the folder among the inputs that it was found under.
    File(PathBuf, Option<Arc<Path>>),
    Archived(Arc<Archive>, usize),
    Imaged(Arc<Image>, image::Resource),
    Memory {
        name: String,
        bytes: Arc<[u8]>,
    },
}

impl Entry {
    /// Its path, with `!` after an archive.
    pub fn label(&self) -> String {
        match self {
            Self::File(path, _) => path.display().to_string(),
            Self::Archived(archive, index) => archive.label(*index),
            Self::Imaged(image, resource) => format!("{}!{}", image.path.display(), image.name(resource)),
            Self::Memory { name, .. } => name.clone(),
        }
    }

    /// Tells files apart, which labels may not.
    pub fn identity(&self) -> (&Path, u64) {
        match self {
            Self::File(path, _) => (path, 0),
            Self::Archived(archive, index) => (&archive.path, *index as u64),
            Self::Imaged(image, resource) => (&image.path, resource.start),
            Self::Memory { name, bytes } => (Path::new(name), bytes.as_ptr().addr() as u64),
        }
    }

    /// Where the classes are that came with this one, given its name and the release in use; and the release that
    /// sees this one there.
    pub fn home(&self, class: &str, release: u32) -> Option<(Tree, u32)> {
        match self {
            Self::File(path, Some(input)) if path.ends_with(format!("{class}.class")) => {
                let folder = path.ancestors().nth(class.split('/').count()).filter(|above| above.starts_with(input))?;
                Some((Tree::whole(Root::Folder(folder.to_owned())), release))
            }
            Self::Archived(archive, index) if !archive.is_jmod => {
                let (folder, release) = archive.place_of(*index, class, release)?;
                Some((Tree { root: Root::Archive(archive.clone()), folder }, release))
            }
            _ => None,
        }
    }

    /// Whether a search for the class that it declares would find it. A file that is given by itself may have any name.
    pub fn is_in_place(&self, class: &str) -> bool {
        match self {
            Self::File(path, Some(_)) => path.ends_with(format!("{class}.class")),
            Self::Archived(archive, index) => archive.is_in_place(*index, class),
            _ => true,
        }
    }

    /// In a multi-release jar, the release that it is for.
    pub fn release(&self) -> Option<u32> {
        let Self::Archived(archive, index) = self else { return None };
        archive.release_of(*index)
    }

    /// Whether it belongs to a module of a JDK.
    pub fn is_platform(&self) -> bool {
        matches!(self, Self::Imaged(..)) || matches!(self, Self::Archived(archive, _) if archive.is_jmod)
    }

    /// The descriptor of that module.
    pub fn descriptor(&self) -> Option<Self> {
        match self {
            Self::Imaged(image, resource) => Some(Self::Imaged(image.clone(), image.descriptor(resource)?)),
            Self::Archived(archive, _) if archive.is_jmod => {
                Some(Self::Archived(archive.clone(), archive.find("module-info", 0)?))
            }
            _ => None,
        }
    }

    /// Shows the class file to `then`, which cannot keep it because it borrows the bytes.
    pub fn parse<T>(&self, format: &Format, limit: u64, then: impl FnOnce(&ClassFile) -> T) -> Result<T, ReadError> {
        let bytes = self.read(limit)?;
        Ok(then(&ClassFile::parse(&Preamble::parse(&bytes, limit)?, format)?))
    }

    pub fn read(&self, limit: u64) -> Result<Vec<u8>, ReadError> {
        match self {
            Self::File(path, _) => {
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
    // A claim is no reason to reserve much.
    const RESERVED: u64 = 1 << 20;
    if size > limit {
        return Err(ReadError::TooLarge(limit));
    }
    let mut bytes = Vec::with_capacity(size.min(RESERVED) as usize + 1);
    if reader.take(size.saturating_add(1)).read_to_end(&mut bytes)? as u64 > size {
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
        let (file, mut start) = (File::open(path)?, Vec::new());
        (&file).take(4).read_to_end(&mut start)?;
        Ok(if start == image::MAGIC {
            Some(Self::Image(Arc::new(Image::open(path)?)))
        } else if start == ZIP || start == JMOD || has_extension(path, ARCHIVES) {
            Some(Self::Archive(Arc::new(Archive::open(path)?)))
        } else if start != CLASS && ends_like_zip(&file, metadata.len())? {
            // A launcher may stand in front of a jar.
            Archive::open(path).ok().map(|archive| Self::Archive(Arc::new(archive)))
        } else {
            None
        })
    }

    /// The file for a class, as the given release of Java would choose it.
    pub fn find(&self, class: &str, release: u32) -> Option<Entry> {
        self.find_under("", class, release)
    }

    /// The same under a folder of an archive.
    fn find_under(&self, inner: &str, class: &str, release: u32) -> Option<Entry> {
        // No class has such a name, and as a path it could leave the folder.
        if class.contains(['.', '\\']) || class.starts_with('/') {
            return None;
        }
        match self {
            Self::Folder(folder) => {
                let path = folder.join(format!("{class}.class"));
                path.is_file().then_some(Entry::File(path, None))
            }
            Self::Archive(archive) => {
                Some(Entry::Archived(archive.clone(), archive.find(&[inner, class].concat(), release)?))
            }
            Self::Image(image) => Some(Entry::Imaged(image.clone(), image.find(class)?)),
        }
    }

    /// Whether it holds modules of a JDK, which may replace those of the installed one.
    pub fn is_platform(&self) -> bool {
        matches!(self, Self::Image(_)) || matches!(self, Self::Archive(archive) if archive.is_jmod)
    }

    fn path(&self) -> &Path {
        match self {
            Self::Folder(path) => path,
            Self::Archive(archive) => &archive.path,
            Self::Image(image) => &image.path,
        }
    }
}

/// The part of a jar or folder that has one tree of packages, such as `BOOT-INF/classes/`.
#[derive(Clone)]
pub struct Tree {
    root: Root,
    folder: String,
}

pub type TreeId = (PathBuf, String);

impl Tree {
    fn whole(root: Root) -> Self {
        Self { root, folder: String::new() }
    }

    pub fn identity(&self) -> TreeId {
        (self.root.path().to_owned(), self.folder.clone())
    }

    pub fn find(&self, class: &str, release: u32) -> Option<Entry> {
        self.root.find_under(&self.folder, class, release)
    }
}

/// A file with one of these extensions is at fault if it is no archive.
const ARCHIVES: &[&str] = &["jar", "jmod", "war", "ear", "aar", "zip"];

/// Whether the end of a file has the mark that ends a zip's directory, before a comment of at most 64 KB.
fn ends_like_zip(mut file: &File, length: u64) -> io::Result<bool> {
    const LONGEST_END: u64 = 22 + u16::MAX as u64;
    let mut end = Vec::new();
    file.seek(SeekFrom::Start(length.saturating_sub(LONGEST_END)))?;
    file.take(LONGEST_END).read_to_end(&mut end)?;
    Ok(end.windows(4).rev().any(|mark| mark == b"PK\x05\x06"))
}

/// What macOS keeps about a file, beside it or under a folder of its own.
fn is_litter(name: &[u8]) -> bool {
    let mut parts = name.rsplit(|&byte| byte == b'/');
    parts.clone().next().is_some_and(|last| last.starts_with(b"._")) || parts.any(|part| part == b"__MACOSX")
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|extension| extensions.iter().any(|known| extension.eq_ignore_ascii_case(known)))
}

/// A module descriptor is in the format of a class, but is none.
fn is_class(name: &[u8]) -> bool {
    name.ends_with(b".class")
        && name.rsplit(|&byte| byte == b'/').next() != Some(b"module-info.class")
        && !is_litter(name)
}

fn files_in(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let children = folder.read_dir().into_iter().flatten().flatten().map(|child| child.path());
    let mut files: Vec<_> = children.filter(|path| has_extension(path, &[extension])).collect();
    files.sort_unstable();
    files
}
