//! Jars and jmods, which several threads read at once.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use zip::{CompressionMethod, ZipArchive};

use super::{ReadError, is_class, read_limited};

const VERSIONS: &str = "META-INF/versions/";

pub struct Archive {
    pub path: PathBuf,
    pub is_jmod: bool,
    zip: ZipArchive<Reopened>,
    /// The releases that a multi-release jar has classes for, newest first.
    releases: Vec<u32>,
}

impl Archive {
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut file = File::open(path)?;
        let mut start = [0; 2];
        let is_jmod = file.read_exact(&mut start).is_ok() && &start == b"JM";
        let cursor = Cursor { path: path.into(), file: None, length: file.metadata()?.len(), position: 0 };
        let zip = ZipArchive::new(Reopened(BufReader::new(cursor)))
            .map_err(|error| io::Error::other(format!("it is truncated or not a zip archive ({error})")))?;
        let mut archive = Self { path: path.to_owned(), is_jmod, zip: zip.clone(), releases: Vec::new() };
        archive.releases = archive.read_releases();
        Ok(archive)
    }

    fn read_releases(&self) -> Vec<u32> {
        let mut releases: Vec<u32> = self.zip.file_names_raw().filter_map(release_of).collect();
        releases.sort_unstable_by(|a, b| b.cmp(a));
        releases.dedup();
        if !releases.is_empty() && self.is_multi_release() == Some(true) { releases } else { Vec::new() }
    }

    /// Reads the manifest's main section, and keeps only the start of each line.
    fn is_multi_release(&self) -> Option<bool> {
        const LINE: u64 = 80;
        let mut zip = self.zip.clone();
        let mut manifest = BufReader::new(zip.by_name("META-INF/MANIFEST.MF").ok()?);
        let mut line = Vec::new();
        loop {
            line.clear();
            manifest.by_ref().take(LINE).read_until(b'\n', &mut line).ok()?;
            if matches!(&line[..], b"" | b"\n" | b"\r\n") {
                return Some(false);
            } else if line.trim_ascii_end().eq_ignore_ascii_case(b"Multi-Release: true") {
                return Some(true);
            } else if !line.ends_with(b"\n") {
                manifest.skip_until(b'\n').ok()?;
            }
        }
    }

    pub fn classes(&self) -> impl Iterator<Item = usize> {
        self.zip.file_names_raw().enumerate().filter(|(_, name)| is_class(name)).map(|(index, _)| index)
    }

    /// The file that a release of Java would choose for a class.
    pub fn find(&self, class: &str, release: u32) -> Option<usize> {
        let index = |prefix: &str| self.zip.index_for_name_raw(format!("{prefix}{class}.class").as_bytes());
        let mut usable = self.releases.iter().filter(|&&candidate| candidate <= release);
        usable
            .find_map(|release| index(&format!("{VERSIONS}{release}/")))
            .or_else(|| index(if self.is_jmod { "classes/" } else { "" }))
    }

    /// The folder and the release under which `find` leads to a file; that release is `preferred` if possible.
    pub fn place_of(&self, index: usize, class: &str, preferred: u32) -> Option<(String, u32)> {
        let name = self.name(index);
        let mut releases = [preferred, release_of(name.as_bytes()).unwrap_or(0)].into_iter();
        if let Some(release) = releases.find(|&release| self.find(class, release) == Some(index)) {
            return Some((String::new(), release));
        }
        let folder = name.strip_suffix(".class")?.strip_suffix(class)?;
        folder.ends_with('/').then(|| (folder.to_owned(), 0))
    }

    pub fn name(&self, index: usize) -> String {
        self.zip
            .by_index_data(index)
            .map(|entry| String::from_utf8_lossy(entry.name_raw()).into_owned())
            .unwrap_or_default()
    }

    /// The most bytes that reading its classes may take. Packed bytes count too, since entries may share them.
    pub fn size(&self) -> u64 {
        let entries = self.classes().filter_map(|index| self.zip.by_index_data(index).ok());
        entries.fold(0, |total, entry| total.saturating_add(entry.size().max(entry.compressed_size())))
    }

    pub fn read(&self, index: usize, limit: u64) -> Result<Vec<u8>, ReadError> {
        // A clone shares the directory, and opens the file for itself.
        let mut zip = self.zip.clone();
        if let Some(bytes) = inflate_at_once(&mut zip, index, limit) {
            return Ok(bytes);
        }
        let entry = zip.by_index(index).map_err(io::Error::other)?;
        let size = entry.size();
        read_limited(entry, size, limit)
    }
}

/// Unpacks a sound entry of the usual kind and size, in half the time that a stream takes. `None` for any other.
fn inflate_at_once(zip: &mut ZipArchive<Reopened>, index: usize, limit: u64) -> Option<Vec<u8>> {
    const LARGEST: u64 = 1 << 20;
    let mut entry = zip.by_index_raw(index).ok()?;
    let is_usual = entry.compression() == CompressionMethod::Deflated && !entry.encrypted();
    if !is_usual || entry.size() > limit.min(LARGEST) || entry.compressed_size() > LARGEST {
        return None;
    }
    let (mut packed, mut bytes) = (vec![0; entry.compressed_size() as usize], vec![0; entry.size() as usize]);
    entry.read_exact(&mut packed).ok()?;
    let size = libdeflater::Decompressor::new().deflate_decompress(&packed, &mut bytes).ok()?;
    (size == bytes.len() && libdeflater::crc32(&bytes) == entry.crc32()).then_some(bytes)
}

/// The release that a file of a multi-release jar is for.
fn release_of(name: &[u8]) -> Option<u32> {
    let digits = name.strip_prefix(VERSIONS.as_bytes())?.split(|&byte| byte == b'/').next()?;
    std::str::from_utf8(digits).ok()?.parse().ok()
}

/// A position in a file, which is opened by the first read: a run may have more jars than a process can keep open.
struct Cursor {
    path: Arc<Path>,
    file: Option<File>,
    length: u64,
    position: u64,
}

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let file = match &mut self.file {
            Some(file) => file,
            closed => closed.insert(File::open(&self.path)?),
        };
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
struct Reopened(BufReader<Cursor>);

impl Clone for Reopened {
    fn clone(&self) -> Self {
        let cursor = self.0.get_ref();
        let position = cursor.position - self.0.buffer().len() as u64;
        Self(BufReader::new(Cursor { path: cursor.path.clone(), file: None, length: cursor.length, position }))
    }
}

impl Read for Reopened {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Seek for Reopened {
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
