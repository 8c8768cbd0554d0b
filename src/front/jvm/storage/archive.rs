//! Jars, jmods and their like, which several threads read at once.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use zip::{CompressionMethod, ZipArchive};

use super::cursor::{Reopened, Source};
use super::manifest::Manifest;
use super::{ARCHIVES, JMOD, ReadError, SCRIPT, ZIP, has_extension, is_class, is_litter, read_limited};

const VERSIONS: &str = "META-INF/versions/";
/// Where launchers look for classes, beside the top of an archive.
pub const BOOT_CLASSES: &str = "BOOT-INF/classes/";
pub const WEB_CLASSES: &str = "WEB-INF/classes/";
const JMOD_CLASSES: &str = "classes/";

pub struct Archive {
    /// With `!` after an archive that holds this one.
    pub path: PathBuf,
    pub is_jmod: bool,
    pub manifest: Manifest,
    zip: ZipArchive<Reopened>,
    /// The releases that a multi-release jar has classes for, newest first.
    releases: Vec<u32>,
}

impl Archive {
    pub fn open(path: &Path) -> io::Result<Self> {
        Self::new(path.to_owned(), Source::File(path.into()))
    }

    /// The archive that one of this one's files is.
    pub fn open_inner(&self, index: usize) -> io::Result<Self> {
        let bytes = self.read(index, u64::MAX).map_err(io::Error::other)?;
        Self::new(self.label(index).into(), Source::Memory(bytes.into()))
    }

    fn new(path: PathBuf, source: Source) -> io::Result<Self> {
        let (mut reader, mut start) = (Reopened::new(source)?, [0; 2]);
        let is_jmod = reader.read_exact(&mut start).is_ok() && start == JMOD[..2];
        let zip = ZipArchive::new(reader)
            .map_err(|error| io::Error::other(format!("it is truncated or not a zip archive ({error})")))?;
        let mut archive = Self { path, is_jmod, manifest: Manifest::default(), zip: zip.clone(), releases: Vec::new() };
        archive.manifest = archive.read_manifest().unwrap_or_default();
        if archive.manifest.is_multi_release() {
            archive.releases = archive.names().filter_map(|(_, name)| Some(versioned(name)?.0)).collect();
            archive.releases.sort_unstable_by(|a, b| b.cmp(a));
            archive.releases.dedup();
        }
        Ok(archive)
    }

    fn read_manifest(&self) -> Option<Manifest> {
        const LONGEST_MAIN_SECTION: u64 = 1 << 20;
        let (index, _) = self.names().find(|(_, name)| name.eq_ignore_ascii_case("META-INF/MANIFEST.MF"))?;
        let (mut zip, mut bytes) = (self.zip.clone(), Vec::new());
        zip.by_index(index).ok()?.take(LONGEST_MAIN_SECTION).read_to_end(&mut bytes).ok()?;
        Some(Manifest::parse(&bytes))
    }

    /// The files whose names are text.
    fn names(&self) -> impl Iterator<Item = (usize, &str)> {
        self.zip.file_names_raw().enumerate().filter_map(|(index, name)| Some((index, str::from_utf8(name).ok()?)))
    }

    pub fn has_folder(&self, folder: &str) -> bool {
        self.names().any(|(_, name)| name.starts_with(folder))
    }

    /// The files that may be archives, by their names or their first bytes. A jmod's `lib` is on no class path.
    pub fn inner_archives(&self) -> Vec<usize> {
        let mut zip = self.zip.clone();
        let mut may_be_archive = |index: usize, name: &str| {
            let mut start = [0; 4];
            has_extension(Path::new(name), ARCHIVES)
                || zip.by_index(index).is_ok_and(|mut file| file.read_exact(&mut start).is_ok())
                    && [ZIP, JMOD, SCRIPT].iter().any(|magic| start.starts_with(magic))
        };
        let is_resource = |name: &[u8]| {
            let is_on_path = !self.is_jmod || name.starts_with(JMOD_CLASSES.as_bytes());
            is_on_path && !name.ends_with(b".class") && !name.ends_with(b"/") && !is_litter(name)
        };
        let resources = self.zip.file_names_raw().enumerate().filter(|(_, name)| is_resource(name));
        resources
            .filter(|&(index, name)| may_be_archive(index, &String::from_utf8_lossy(name)))
            .map(|(index, _)| index)
            .collect()
    }

    /// Whether a release of Java would ever choose a class file.
    pub fn counts_in(&self, index: usize, release: u32) -> bool {
        let name = self.name(index);
        let plain = versioned(&name).map_or(name.as_str(), |(_, rest)| rest);
        let is_chosen = || self.find(plain.trim_end_matches(".class"), release) == Some(index);
        !plain.starts_with(VERSIONS) && (self.releases.is_empty() && plain == name || is_chosen())
    }

    /// The first release that may choose a class file, if it is one of a multi-release jar's versions.
    pub fn release_of(&self, index: usize) -> Option<u32> {
        (!self.releases.is_empty()).then(|| Some(versioned(&self.name(index))?.0))?
    }

    /// Whether a launcher that looks for a class comes upon a file. Any other zip may have classes under any folder.
    pub fn is_in_place(&self, index: usize, class: &str) -> bool {
        let name = self.name(index);
        let Some(folder) = name.strip_suffix(".class").and_then(|stem| stem.strip_suffix(class)) else { return false };
        let is_version = !self.releases.is_empty() && versioned(folder).is_some_and(|(_, rest)| rest.is_empty());
        match folder {
            _ if self.is_jmod => folder == JMOD_CLASSES,
            "" | BOOT_CLASSES | WEB_CLASSES => true,
            _ => is_version || folder.ends_with('/') && has_extension(&self.path, &["zip", "ear"]),
        }
    }

    pub fn label(&self, index: usize) -> String {
        format!("{}!{}", self.path.display(), self.name(index))
    }

    pub fn classes(&self) -> impl Iterator<Item = usize> {
        self.zip.file_names_raw().enumerate().filter(|(_, name)| is_class(name)).map(|(index, _)| index)
    }

    /// The file that a release of Java would choose for a class.
    pub fn find(&self, class: &str, release: u32) -> Option<usize> {
        let index = |prefix: &str| self.zip.index_for_name_raw(format!("{prefix}{class}.class").as_bytes());
        let mut usable = self.releases.iter().filter(|&&candidate| candidate <= release && release > 8);
        usable
            .find_map(|release| index(&format!("{VERSIONS}{release}/")))
            .or_else(|| index(if self.is_jmod { JMOD_CLASSES } else { "" }))
    }

    /// The folder and the release under which `find` leads to a file; that release is `preferred` if possible.
    pub fn place_of(&self, index: usize, class: &str, preferred: u32) -> Option<(String, u32)> {
        let name = self.name(index);
        let mut releases = [preferred, versioned(&name).map_or(0, |(release, _)| release)].into_iter();
        if let Some(release) = releases.find(|&release| self.find(class, release) == Some(index)) {
            return Some((String::new(), release));
        }
        let folder = name.strip_suffix(".class")?.strip_suffix(class)?;
        folder.ends_with('/').then(|| (folder.to_owned(), preferred))
    }

    pub fn name(&self, index: usize) -> String {
        self.zip
            .by_index_data(index)
            .map(|entry| String::from_utf8_lossy(entry.name_raw()).into_owned())
            .unwrap_or_default()
    }

    /// The most bytes that reading its classes may take. Packed bytes count too, since entries may share them.
    pub fn size(&self) -> u64 {
        self.classes().fold(0, |total, index| total.saturating_add(self.size_of(index)))
    }

    pub fn size_of(&self, index: usize) -> u64 {
        self.zip.by_index_data(index).map_or(0, |entry| entry.size().max(entry.compressed_size()))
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

/// The release that a file of a multi-release jar is for, and the rest of its name.
fn versioned(name: &str) -> Option<(u32, &str)> {
    let (digits, rest) = name.strip_prefix(VERSIONS)?.split_once('/')?;
    // The specification starts at 9, but Java looks under 8 too.
    Some((digits.parse().ok().filter(|&release: &u32| release >= 8 && release.to_string() == digits)?, rest))
}
