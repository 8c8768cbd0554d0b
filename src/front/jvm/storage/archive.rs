//! Jars and jmods, which several threads read at once.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use zip::ZipArchive;

use super::{ReadError, is_class, read_limited};

const VERSIONS: &str = "META-INF/versions/";

pub struct Archive {
    pub path: PathBuf,
    pub is_jmod: bool,
    zip: ZipArchive<SharedFile>,
    /// The releases that a multi-release jar has classes for, newest first.
    releases: Vec<u32>,
}

impl Archive {
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut file = File::open(path)?;
        let mut start = [0; 2];
        let is_jmod = file.read_exact(&mut start).is_ok() && &start == b"JM";
        let zip = ZipArchive::new(SharedFile::new(file)?)
            .map_err(|error| io::Error::other(format!("it is truncated or not a zip archive ({error})")))?;
        let mut archive = Self { path: path.to_owned(), is_jmod, zip, releases: Vec::new() };
        archive.releases = archive.read_releases();
        Ok(archive)
    }

    fn read_releases(&self) -> Vec<u32> {
        const MAX_MANIFEST: u64 = 16 << 20;
        let release = |name: &[u8]| {
            let digits = name.strip_prefix(VERSIONS.as_bytes())?.split(|&byte| byte == b'/').next()?;
            std::str::from_utf8(digits).ok()?.parse().ok()
        };
        let mut releases: Vec<u32> = self.zip.file_names_raw().filter_map(release).collect();
        releases.sort_unstable_by(|a, b| b.cmp(a));
        releases.dedup();
        let declared = || {
            let manifest = self.read(self.zip.index_for_name("META-INF/MANIFEST.MF")?, MAX_MANIFEST).ok()?;
            let mut lines = manifest.split(|&byte| byte == b'\n');
            Some(lines.any(|line| line.trim_ascii().eq_ignore_ascii_case(b"Multi-Release: true")))
        };
        if !releases.is_empty() && declared() == Some(true) { releases } else { Vec::new() }
    }

    pub fn classes(&self) -> impl Iterator<Item = usize> {
        self.zip.file_names_raw().enumerate().filter(|(_, name)| is_class(name)).map(|(index, _)| index)
    }

    pub fn find(&self, class: &str, release: u32) -> Option<usize> {
        let index = |prefix: &str| self.zip.index_for_name_raw(format!("{prefix}{class}.class").as_bytes());
        let mut usable = self.releases.iter().filter(|&&candidate| candidate <= release);
        usable
            .find_map(|release| index(&format!("{VERSIONS}{release}/")))
            .or_else(|| index(if self.is_jmod { "classes/" } else { "" }))
    }

    pub fn name(&self, index: usize) -> String {
        self.zip
            .by_index_data(index)
            .map(|entry| String::from_utf8_lossy(entry.name_raw()).into_owned())
            .unwrap_or_default()
    }

    /// The size that an entry claims to unpack to.
    pub fn size(&self, index: usize) -> u64 {
        self.zip.by_index_data(index).map_or(0, |entry| entry.size())
    }

    pub fn read(&self, index: usize, limit: u64) -> Result<Vec<u8>, ReadError> {
        // A clone shares the directory, and has its own position.
        let mut zip = self.zip.clone();
        read_limited(zip.by_index(index).map_err(io::Error::other)?, self.size(index), limit)
    }
}

/// One open file, in which each clone has its own position.
#[derive(Clone)]
struct Cursor {
    file: Arc<Mutex<File>>,
    length: u64,
    position: u64,
}

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.position))?;
        let count = file.read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Cursor {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
            SeekFrom::End(distance) => self.length.checked_add_signed(distance),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// A buffered `Cursor` that can be cloned, as `ZipArchive` needs.
pub(super) struct SharedFile(BufReader<Cursor>);

impl SharedFile {
    pub(super) fn new(file: File) -> io::Result<Self> {
        let length = file.metadata()?.len();
        Ok(Self(BufReader::new(Cursor { file: Arc::new(Mutex::new(file)), length, position: 0 })))
    }
}

impl Clone for SharedFile {
    fn clone(&self) -> Self {
        let mut cursor = self.0.get_ref().clone();
        cursor.position -= self.0.buffer().len() as u64;
        Self(BufReader::new(cursor))
    }
}

impl Read for SharedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Seek for SharedFile {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        // A short move stays inside the buffer.
        let here = self.0.stream_position()?;
        match target {
            SeekFrom::Start(there) if there.checked_signed_diff(here).is_some() => {
                self.0.seek_relative(there.wrapping_sub(here).cast_signed()).map(|()| there)
            }
            _ => self.0.seek(target),
        }
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        self.0.stream_position()
    }
}
