//! Reading big-endian numbers and modified UTF-8.

use std::borrow::Cow;

/// Why bytes are not read as a class file.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Malformed {
    #[error("{0}")]
    Illegal(Box<str>),
    /// A limit of ours, which says nothing against the class.
    #[error("its long names, counted at each use, have more than {0} bytes; `--max-class-size` raises the limit")]
    Oversized(u64),
}

pub type Parsed<T> = Result<T, Malformed>;

/// Returns `Malformed` with the formatted message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::front::jvm::classfile::Malformed::new(format!($($message)+)));
        }
    };
}
pub(super) use require;

impl Malformed {
    pub fn new(message: impl Into<Box<str>>) -> Self {
        Self::Illegal(message.into())
    }

    pub fn within(self, place: impl std::fmt::Display) -> Self {
        match self {
            Self::Illegal(reason) => Self::new(format!("{place}: {reason}")),
            Self::Oversized(_) => self,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Bytes<'a> {
    rest: &'a [u8],
    /// What is being read, for the message when it ends early.
    what: &'a str,
}

impl<'a> Bytes<'a> {
    pub fn new(rest: &'a [u8], what: &'a str) -> Self {
        Self { rest, what }
    }

    pub fn remaining(&self) -> usize {
        self.rest.len()
    }

    #[cold]
    fn truncated(&self) -> Malformed {
        Malformed::new(format!("the {} is truncated", self.what))
    }

    pub fn take(&mut self, count: usize) -> Parsed<&'a [u8]> {
        self.rest.split_off(..count).ok_or_else(|| self.truncated())
    }

    fn array<const N: usize>(&mut self) -> Parsed<[u8; N]> {
        let (first, rest) = self.rest.split_first_chunk().ok_or_else(|| self.truncated())?;
        self.rest = rest;
        Ok(*first)
    }

    pub fn u8(&mut self) -> Parsed<u8> {
        self.array().map(u8::from_be_bytes)
    }

    pub fn u16(&mut self) -> Parsed<u16> {
        self.array().map(u16::from_be_bytes)
    }

    pub fn i32(&mut self) -> Parsed<i32> {
        self.array().map(i32::from_be_bytes)
    }

    /// A 32-bit length, then as many bytes.
    pub fn sized(&mut self) -> Parsed<&'a [u8]> {
        let length = self.array().map(u32::from_be_bytes)?;
        self.take(length as usize)
    }

    /// A 16-bit count, then as many items.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let count = usize::from(self.u16()?);
        let mut items = Vec::with_capacity(count.min(self.remaining()));
        for _ in 0..count {
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub fn skip_rest(&mut self) -> &'a [u8] {
        std::mem::take(&mut self.rest)
    }

    pub fn finish(self) -> Parsed<()> {
        require!(self.rest.is_empty(), "the {} has {} bytes too many", self.what, self.rest.len());
        Ok(())
    }
}

/// JVMS 4.4.7. `overlong` admits the longer encodings that class files up to version 47 may use.
pub fn modified_utf8(bytes: &[u8], overlong: bool) -> Option<Cow<'_, str>> {
    if bytes.is_ascii() && !bytes.contains(&0) {
        return std::str::from_utf8(bytes).ok().map(Cow::Borrowed);
    }
    let mut units = Vec::with_capacity(bytes.len());
    let mut rest = bytes;
    let low = |byte: u8| u16::from(byte & 0x3F);
    while !rest.is_empty() {
        let (unit, shortest, length) = match *rest {
            [a @ 0x01..=0x7F, ..] => (u16::from(a), true, 1),
            [a @ 0xC0..=0xDF, b @ 0x80..=0xBF, ..] => {
                let unit = u16::from(a & 0x1F) << 6 | low(b);
                (unit, unit == 0 || unit >= 0x80, 2)
            }
            [a @ 0xE0..=0xEF, b @ 0x80..=0xBF, c @ 0x80..=0xBF, ..] => {
                let unit = u16::from(a & 0x0F) << 12 | low(b) << 6 | low(c);
                (unit, unit >= 0x800, 3)
            }
            _ => return None,
        };
        if !shortest && !overlong {
            return None;
        }
        units.push(unit);
        rest = &rest[length..];
    }
    Some(Cow::Owned(from_utf16(&units)))
}

/// A Java string may hold lone surrogates. They become the last private-use characters, and so do
/// the halves of those characters themselves, so that different names stay different.
fn from_utf16(units: &[u16]) -> String {
    const STAND_INS: u32 = 0x10_F800;
    let stand_in = |unit: u16| char::from_u32(STAND_INS + u32::from(unit - 0xD800));
    let mut text = String::with_capacity(units.len());
    for decoded in char::decode_utf16(units.iter().copied()) {
        match decoded {
            Ok(character) if u32::from(character) < STAND_INS => text.push(character),
            Ok(character) => text.extend(character.encode_utf16(&mut [0; 2]).iter().filter_map(|&unit| stand_in(unit))),
            Err(lone) => text.extend(stand_in(lone.unpaired_surrogate())),
        }
    }
    text
}
