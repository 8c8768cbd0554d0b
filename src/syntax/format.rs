//! The kinds of text file that are read, and the reading of one.

use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use super::decode::decode_source;
use super::{Diagnostic, Source};

/// The kind of a text. It says where comments are, whose encoding does not matter, and how much memory parsing takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Specifications and commands.
    CafeObj,
    /// A language with `//` and `/* */`: OOX, PML, Java or contracts.
    CLike,
    /// ATL bytecode.
    Xml,
}

impl Format {
    /// Turns bytes into clean text.
    ///
    /// UTF-8, UTF-16, Shift_JIS, EUC-JP, ISO-2022-JP and Latin-1 are recognised. A byte-order mark is dropped and every
    /// line ends with `\n`. Outside strings and character literals, no-break and full-width spaces become plain ones.
    pub fn decode(self, name: &str, bytes: &[u8]) -> Result<Arc<Source>, Diagnostic> {
        decode_source(name, bytes, self)
    }

    /// Reads and decodes a file, unless it is too long to be parsed in `max_memory` bytes.
    pub fn read_file(self, path: impl AsRef<Path>, max_memory: usize) -> Result<Arc<Source>, Diagnostic> {
        let name = path.as_ref().display().to_string();
        let file = std::fs::File::open(path).map_err(|error| failed(&name, &error))?;
        self.read(&name, file, max_memory)
    }

    /// Like [`read_file`](Self::read_file), for any stream.
    pub fn read(self, name: &str, stream: impl Read, max_memory: usize) -> Result<Arc<Source>, Diagnostic> {
        let (mut bytes, longest) = (Vec::new(), self.longest(max_memory));
        stream.take(longest as u64 + 1).read_to_end(&mut bytes).map_err(|error| failed(name, &error))?;
        if bytes.len() > longest {
            let reason = format!("it is longer than {} MB, so parsing it would pass the memory limit", longest >> 20);
            return Err(unreadable(name, &reason).help("`--max-memory` raises the limit"));
        }
        self.decode(name, &bytes)
    }

    /// The most bytes that [`read`](Self::read) takes.
    pub fn longest(self, max_memory: usize) -> usize {
        let memory_per_byte = if self == Self::CLike { 256 } else { 64 };
        // A low limit is meant for reductions, and should not refuse an ordinary file.
        (max_memory / memory_per_byte).clamp(4 << 20, 1 << 30)
    }

    /// The characters that are in no comment, with their offsets.
    pub(super) fn outside_comments(self, text: &str) -> impl Iterator<Item = (usize, char)> {
        let mut closer: Option<&str> = None;
        let (mut in_string, mut escaped, mut previous) = (false, false, '\n');
        text.char_indices().filter(move |&(offset, character)| {
            let rest = &text[offset..];
            match closer {
                Some(end) => closer = closer.filter(|_| !rest.starts_with(end)),
                None if in_string => in_string = character != '\n' && (escaped || character != '"'),
                None => {
                    closer = self.comment_closer(previous, rest);
                    in_string = closer.is_none() && character == '"' && self != Self::Xml;
                }
            }
            (escaped, previous) = (character == '\\' && !escaped, character);
            closer.is_none()
        })
    }

    /// What ends the comment that `rest` starts with, if it does.
    fn comment_closer(self, previous: char, rest: &str) -> Option<&'static str> {
        let (at, starts_line) = (|mark: &str| rest.starts_with(mark), previous == '\n');
        match self {
            Self::CLike if at("//") => Some("\n"),
            Self::CLike if at("/*") => Some("*/"),
            Self::Xml if at("<!--") => Some("-->"),
            Self::CafeObj if (at("--") || at("**")) && super::ends_word(previous) => Some("\n"),
            Self::CafeObj if at("#|") => Some("|#"),
            // A string at the top level is a comment.
            Self::CafeObj if starts_line && at("\"") => Some("\""),
            // A text has no zero byte, so this closer never comes.
            Self::CafeObj if starts_line && super::first_word(rest) == "eof" => Some("\0"),
            _ => None,
        }
    }
}

pub(super) fn unreadable(name: &str, reason: &str) -> Diagnostic {
    Diagnostic::error("unreadable", format!("cannot read `{name}`: {reason}"))
}

fn failed(name: &str, error: &io::Error) -> Diagnostic {
    match error.kind() {
        io::ErrorKind::NotFound => unreadable(name, "there is no such file"),
        io::ErrorKind::IsADirectory => unreadable(name, "it is a directory"),
        _ => unreadable(name, &error.to_string()),
    }
}
