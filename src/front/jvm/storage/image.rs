//! The `lib/modules` file in which a JDK keeps its classes: a perfect hash table of paths, then their contents.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::{ReadError, read_limited};

/// An image is in the byte order of its machine.
pub const MAGIC: [u8; 4] = 0xCAFE_DADA_u32.to_ne_bytes();
const HEADER: usize = 28;
const HASH_MULTIPLIER: u32 = 0x0100_0193;

pub struct Image {
    pub path: PathBuf,
    /// The header, two tables of `slots` numbers each, the resources' attributes, and the strings.
    index: Vec<u8>,
    slots: usize,
    strings: usize,
}

/// A file in the image. The parts of its path are places among the strings.
#[derive(Clone, Copy)]
pub struct Resource {
    module: u64,
    folder: u64,
    stem: u64,
    extension: u64,
    pub start: u64,
    /// 0 if it is not compressed.
    packed_size: u64,
    size: u64,
}

impl Image {
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut file = File::open(path)?;
        let mut index = vec![0; HEADER];
        file.read_exact(&mut index)?;
        let field = |number: usize| u64::from(word(&index, 4 * number).unwrap_or(0));
        let (slots, strings) = (field(4), HEADER as u64 + 8 * field(4) + field(5));
        let size = strings + field(6);
        if index[..4] != MAGIC || field(1) >> 16 != 1 || slots == 0 || size > file.metadata()?.len() {
            return Err(io::Error::other("it is truncated or not a JDK's image of version 1"));
        }
        index.reserve_exact(size as usize);
        (&file).take(size - HEADER as u64).read_to_end(&mut index)?;
        Ok(Self { path: path.to_owned(), index, slots: slots as usize, strings: strings as usize })
    }

    fn string(&self, place: u64) -> &str {
        let tail = usize::try_from(place).ok().and_then(|place| self.index.get(self.strings.checked_add(place)?..));
        tail.and_then(|tail| std::ffi::CStr::from_bytes_until_nul(tail).ok()?.to_str().ok()).unwrap_or_default()
    }

    fn resource(&self, slot: usize) -> Option<Resource> {
        let place = word(&self.index, HEADER + 4 * (self.slots + slot))?;
        let mut rest = self.index.get(HEADER + 8 * self.slots + place as usize..)?;
        // Each attribute is a byte with its kind and length, then a big-endian number. Kind 0 ends them.
        let mut values = [0; 32];
        while let Some(&tag) = rest.split_off_first().filter(|&&tag| tag >> 3 != 0) {
            let digits = rest.split_off(..=usize::from(tag & 7))?;
            values[usize::from(tag >> 3)] = digits.iter().fold(0, |value, &digit| value << 8 | u64::from(digit));
        }
        let [_, module, folder, stem, extension, start, packed_size, size, ..] = values;
        Some(Resource { module, folder, stem, extension, start, packed_size, size })
    }

    /// Its path, without the leading slash.
    pub fn name(&self, resource: &Resource) -> String {
        let mut name = String::new();
        for part in
            [resource.module, resource.folder].map(|part| self.string(part)).into_iter().filter(|part| !part.is_empty())
        {
            name.extend([part, "/"]);
        }
        let extension = self.string(resource.extension);
        name.extend([self.string(resource.stem), if extension.is_empty() { "" } else { "." }, extension]);
        name
    }

    fn lookup(&self, path: &str) -> Option<Resource> {
        let slot = |seed: u32| {
            let hash = path.bytes().fold(seed, |hash, byte| hash.wrapping_mul(HASH_MULTIPLIER) ^ u32::from(byte));
            (hash & 0x7FFF_FFFF) as usize % self.slots
        };
        let slot = match word(&self.index, HEADER + 4 * slot(HASH_MULTIPLIER))?.cast_signed() {
            0 => return None,
            direct @ ..0 => !direct as usize,
            seed => slot(seed.cast_unsigned()),
        };
        self.resource(slot).filter(|resource| self.name(resource) == path[1..])
    }

    pub fn find(&self, class: &str) -> Option<Resource> {
        let package = class.rsplit_once('/')?.0.replace('/', ".");
        // A package lists its modules, each as a flag and a name.
        let modules = self.read(&self.lookup(&format!("/packages/{package}"))?, u64::MAX).ok()?;
        let mut names = modules.chunks(8).filter_map(|entry| word(entry, 4));
        names.find_map(|module| self.lookup(&format!("/{}/{class}.class", self.string(module.into()))))
    }

    /// The descriptor of a resource's module.
    pub fn descriptor(&self, resource: &Resource) -> Option<Resource> {
        self.lookup(&format!("/{}/module-info.class", self.string(resource.module)))
    }

    pub fn classes(&self) -> impl Iterator<Item = Resource> {
        let is_class = |resource: &Resource| {
            self.string(resource.extension) == "class"
                && self.string(resource.stem) != "module-info"
                && !matches!(self.string(resource.module), "packages" | "modules")
        };
        let mut classes: Vec<_> = (0..self.slots).filter_map(|slot| self.resource(slot)).filter(is_class).collect();
        classes.sort_unstable_by_key(|resource| resource.start);
        classes.into_iter()
    }

    /// The bytes of its classes.
    pub fn size(&self) -> u64 {
        self.classes().fold(0, |total, class| total.saturating_add(class.size))
    }

    pub fn read(&self, resource: &Resource, limit: u64) -> Result<Vec<u8>, ReadError> {
        let mut file = File::open(&self.path)?;
        file.seek(SeekFrom::Start(resource.start.saturating_add(self.index.len() as u64)))?;
        if resource.packed_size == 0 {
            return read_limited(file.take(resource.size), resource.size, limit);
        } else if resource.size > limit {
            return Err(ReadError::TooLarge(limit));
        }
        let packed = read_limited(file.take(resource.packed_size), resource.packed_size, limit)?;
        Ok(self.unpack(&packed, resource.size)?)
    }

    /// A packed resource starts with a mark, two sizes, the name of its method, and five more bytes.
    fn unpack(&self, packed: &[u8], size: u64) -> io::Result<Vec<u8>> {
        const METHOD: usize = 20;
        const CONTENT: usize = 29;
        /// Deflating never shrinks anything further.
        const BEST_RATIO: u64 = 1032;
        let damaged = || io::Error::other("its compressed form is damaged");
        let method = self.string(word(packed, METHOD).ok_or_else(damaged)?.into());
        let content = packed.get(CONTENT..).filter(|content| size <= BEST_RATIO * content.len() as u64);
        if method != "zip" {
            let how = if method == "compact-cp" { "by sharing strings (`--compress 1`)" } else { "in an unknown way" };
            return Err(io::Error::other(format!("`jlink` compressed the image {how}, and only zip can be unpacked")));
        }
        let (content, mut bytes) = content.map(|content| (content, vec![0; size as usize])).ok_or_else(damaged)?;
        let length = libdeflater::Decompressor::new().zlib_decompress(content, &mut bytes).map_err(|_| damaged())?;
        if length == bytes.len() { Ok(bytes) } else { Err(damaged()) }
    }
}

fn word(bytes: &[u8], place: usize) -> Option<u32> {
    Some(u32::from_ne_bytes(*bytes.get(place..)?.first_chunk()?))
}
