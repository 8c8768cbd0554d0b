//! Source texts and places in them.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// A named text: a file, a prelude page or a line typed at the prompt.
#[derive(Debug)]
pub struct Source {
    name: String,
    text: String,
    /// The offset of each `\n`, found when a place is first asked for.
    line_ends: OnceLock<Vec<usize>>,
}

impl Source {
    /// A text, and the name by which messages refer to it.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        Arc::new(Self { name: name.into(), text: text.into(), line_ends: OnceLock::new() })
    }

    /// The path, or another name for messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.text
    }
}

/// A range of bytes in a [`Source`].
#[derive(Clone)]
pub struct Span {
    source: Arc<Source>,
    range: Range<usize>,
}

impl Span {
    /// The given bytes of a source. Both ends must be at character boundaries.
    pub fn new(source: &Arc<Source>, range: Range<usize>) -> Self {
        Self { source: source.clone(), range }
    }

    /// The source that the span is part of.
    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }

    /// The byte offsets in the source's text.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// The text that the span covers.
    pub fn text(&self) -> &str {
        &self.source.text[self.range()]
    }

    /// The span of some bytes of this one's text.
    pub(crate) fn part(&self, range: Range<usize>) -> Self {
        Self::new(&self.source, self.range.start + range.start..self.range.start + range.end)
    }

    /// From the start of this span to the end of `last`.
    pub(crate) fn to(&self, last: &Self) -> Self {
        Self::new(&self.source, self.range.start..last.range.end.max(self.range.end))
    }

    pub(crate) fn on_one_line(&self) -> String {
        self.text().split_whitespace().collect::<Vec<_>>().join(" ")
    }

    pub(crate) fn trimmed(&self) -> Self {
        let kept = self.text().trim_end();
        self.part(kept.len() - kept.trim_start().len()..kept.len())
    }

    /// What stands between one pair of parentheses round the whole text, or else the whole text.
    pub(crate) fn without_parentheses(&self) -> Self {
        let text = self.text();
        let mut depth = 0isize;
        let closing = text.bytes().position(|byte| {
            depth += isize::from(byte == b'(') - isize::from(byte == b')');
            depth <= 0
        });
        match closing {
            Some(last) if last > 1 && last + 1 == text.len() => self.part(1..last).trimmed(),
            _ => self.clone(),
        }
    }

    /// The line and the column, in characters, where the span starts; both count from 1.
    pub fn line_and_column(&self) -> (usize, usize) {
        let Source { text, line_ends, .. } = &*self.source;
        let line_ends = line_ends.get_or_init(|| text.match_indices('\n').map(|(offset, _)| offset).collect());
        let earlier = &line_ends[..line_ends.partition_point(|&end| end < self.range.start)];
        let line_start = earlier.last().map_or(0, |end| end + 1);
        (earlier.len() + 1, text[line_start..self.range.start].chars().count() + 1)
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (line, column) = self.line_and_column();
        write!(f, "{}:{line}:{column}", self.source.name)
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
