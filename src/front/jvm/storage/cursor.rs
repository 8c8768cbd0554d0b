//! A place in an archive's bytes, of which each thread can have its own.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;

#[derive(Clone)]
pub enum Source {
    File(Arc<Path>),
    /// An archive that was inside another.
    Memory(Arc<Vec<u8>>),
}

/// A file is opened by the first read: a run may have more jars than a process can keep open.
struct Cursor {
    source: Source,
    file: Option<File>,
    length: u64,
    position: u64,
}

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match &self.source {
            Source::Memory(bytes) => (&bytes[self.position.min(self.length) as usize..]).read(buffer)?,
            Source::File(path) => {
                let file = match &mut self.file {
                    Some(file) => file,
                    closed => closed.insert(File::open(path)?),
                };
                file.seek(SeekFrom::Start(self.position))?;
                file.read(buffer)?
            }
        };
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
pub struct Reopened(BufReader<Cursor>);

impl Reopened {
    pub fn new(source: Source) -> io::Result<Self> {
        let length = match &source {
            Source::File(path) => path.metadata()?.len(),
            Source::Memory(bytes) => bytes.len() as u64,
        };
        Ok(Self(BufReader::new(Cursor { source, file: None, length, position: 0 })))
    }
}

impl Clone for Reopened {
    fn clone(&self) -> Self {
        let cursor = self.0.get_ref();
        let position = cursor.position - self.0.buffer().len() as u64;
        Self(BufReader::new(Cursor { source: cursor.source.clone(), file: None, length: cursor.length, position }))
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
