//! Unicode escapes, which Java translates before it reads comments or tokens (JLS 3.3).

use std::ops::Range;
use std::sync::Arc;

use crate::{Diagnostic, Source, Span};

/// A file with its escapes translated, and the way back to the places in the file.
pub(super) struct Unescaped<'a> {
    written: &'a Arc<Source>,
    pub source: Arc<Source>,
    /// Where each escape ends: in the translation, and in the file.
    ends: Vec<(usize, usize)>,
}

impl<'a> Unescaped<'a> {
    /// Half a surrogate pair is no `char` of Rust's, so it stays as it is written, for a character literal to read.
    pub fn new(written: &'a Arc<Source>) -> Result<Self, Diagnostic> {
        let (mut text, mut ends, mut offset) = (String::new(), Vec::new(), 0);
        // In `\\u0041` the first backslash quotes the second.
        let (mut is_quoting, mut was_escape) = (false, false);
        while let Some(first) = written.text()[offset..].chars().next() {
            let rest = &written.text()[offset..];
            let mut translated = None;
            if rest.starts_with("\\u") && (!is_quoting || was_escape) {
                let (unit, length) = code_unit(rest).ok_or_else(|| malformed(written, offset))?;
                let second = code_unit(&rest[length..]);
                let character = char::decode_utf16([unit].into_iter().chain(second.map(|(unit, _)| unit))).next();
                translated = character.and_then(Result::ok).map(|character| match second {
                    Some((_, more)) if character.len_utf16() == 2 => (character, length + more),
                    _ => (character, length),
                });
            }
            let (character, length) = translated.unwrap_or((first, first.len_utf8()));
            text.push(character);
            offset += length;
            ends.extend(translated.map(|_| (text.len(), offset)));
            (is_quoting, was_escape) = (character == '\\' && !is_quoting, translated.is_some());
        }
        Ok(Self { written, source: Source::new(written.name(), text), ends })
    }

    /// The place in the file of some bytes of the translation.
    pub fn written(&self, range: Range<usize>) -> Span {
        let back = |offset: usize| {
            let earlier = &self.ends[..self.ends.partition_point(|&(end, _)| end <= offset)];
            earlier.last().map_or(offset, |&(end, written_end)| written_end + (offset - end))
        };
        Span::new(self.written, back(range.start)..back(range.end))
    }

    /// Moves an error from the translation to the file.
    pub fn placed(&self, mut error: Diagnostic) -> Diagnostic {
        for span in error.span.iter_mut().chain(error.labels.iter_mut().map(|(span, _)| span)) {
            *span = self.written(span.range());
        }
        error
    }
}

/// The value and the length of the escape that a text starts with.
fn code_unit(text: &str) -> Option<(u16, usize)> {
    let rest = text.strip_prefix("\\u")?.trim_start_matches('u');
    let digits = rest.get(..4).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()))?;
    Some((u16::from_str_radix(digits, 16).ok()?, text.len() - rest.len() + 4))
}

fn malformed(source: &Arc<Source>, offset: usize) -> Diagnostic {
    Diagnostic::error("syntax", "`\\u` must be followed by four hexadecimal digits")
        .at(&Span::new(source, offset..offset + 2))
        .help("Java reads Unicode escapes everywhere, even in a comment; write `\\\\u` there")
}
