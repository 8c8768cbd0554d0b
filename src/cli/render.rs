//! Diagnostics and other text, made fit for a terminal.

use std::borrow::Cow;
use std::io::IsTerminal;
use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use cortado::{Diagnostic, Severity, Span};

fn uses_colour() -> bool {
    let forbidden = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    !forbidden && std::io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

pub fn dimmed(text: &str) -> String {
    if uses_colour() { format!("\x1b[2m{text}\x1b[0m") } else { text.to_owned() }
}

/// Whether a character could move the cursor, change the terminal's state or reorder the text.
fn is_harmful(character: char) -> bool {
    character.is_control() && !matches!(character, '\n' | '\t')
        || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Text with each harmful character written as an escape.
pub fn harmless(text: &str) -> Cow<'_, str> {
    let is_plain = text.bytes().all(|byte| matches!(byte, b' '..=b'~' | b'\n'));
    if is_plain || !text.contains(is_harmful) {
        return text.into();
    }
    let shown = text.chars().map(|c| if is_harmful(c) { c.escape_unicode().to_string() } else { c.to_string() });
    shown.collect::<String>().into()
}

/// A mark under source text.
struct Mark<'d> {
    span: &'d Span,
    range: Range<usize>,
    kind: AnnotationKind,
    remark: Option<&'d str>,
}

impl<'d> Mark<'d> {
    fn new(span: &'d Span, kind: AnnotationKind, remark: Option<&'d str>) -> Self {
        const LONGEST: usize = 600;
        let text = span.text();
        let length = text[..text.floor_char_boundary(LONGEST)].trim_end().len();
        Self { span, range: span.range().start..span.range().start + length, kind, remark }
    }

    /// Whether two marks are close enough to share an excerpt.
    fn is_near(&self, other: &Self) -> bool {
        const NEAR: usize = 4000;
        Arc::ptr_eq(self.span.source(), other.span.source()) && self.range.start.abs_diff(other.range.start) < NEAR
    }
}

pub fn render(diagnostic: &Diagnostic) -> String {
    let level = if diagnostic.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
    let mut group = Group::with_title(level.primary_title(harmless(&diagnostic.message)));

    let is_main = |span: &Span| {
        diagnostic
            .span
            .as_ref()
            .is_some_and(|main| main.range() == span.range() && Arc::ptr_eq(main.source(), span.source()))
    };
    let main_remark = diagnostic.labels.iter().find(|(span, _)| is_main(span)).map(|(_, remark)| remark.as_str());
    let others = diagnostic.labels.iter().filter(|(span, _)| !is_main(span));
    let mut marks: Vec<_> = (diagnostic.span.iter().map(|span| Mark::new(span, AnnotationKind::Primary, main_remark)))
        .chain(others.map(|(span, remark)| Mark::new(span, AnnotationKind::Context, Some(remark))))
        .collect();
    while !marks.is_empty() {
        let first = marks.remove(0);
        let near: Vec<_> = marks.extract_if(.., |mark| mark.is_near(&first)).collect();
        group = add_excerpt(group, &first, &near);
    }

    let renderer = if uses_colour() { Renderer::styled() } else { Renderer::plain() };
    let mut text = renderer.render(&[group]);
    for advice in &diagnostic.help {
        text += if uses_colour() { "\n\x1b[1;96mhelp\x1b[0m: " } else { "\nhelp: " };
        text += &harmless(advice);
    }
    text
}

/// Adds the lines around some marks. Of a very long line only a part is shown.
fn add_excerpt<'d>(group: Group<'d>, first: &Mark<'d>, others: &[Mark<'d>]) -> Group<'d> {
    const MARGIN: usize = 2000;
    let source = first.span.source();
    let (text, name) = (source.text(), harmless(source.name()));
    let marks = || std::iter::once(first).chain(others);
    let low = marks().map(|mark| mark.range.start).min().unwrap_or(0);
    let high = marks().map(|mark| mark.range.end).max().unwrap_or(0);
    let line_start = text[..low].rfind('\n').map_or(0, |newline| newline + 1);
    let line_end = text[high..].find('\n').map_or(text.len(), |length| high + length);
    let start = line_start.max(text.floor_char_boundary(low.saturating_sub(MARGIN)));
    let end = line_end.min(text.floor_char_boundary(high + MARGIN));

    // The stand-in has as many bytes, so that the marks keep their places.
    let stand_in = |c: char| ["?", "¿", "\u{fffd}"][c.len_utf8() - 1].to_owned();
    let shown: String = text[start..end].chars().map(|c| if is_harmful(c) { stand_in(c) } else { c.into() }).collect();
    let (first_line, _) = Span::new(source, start..start).line_and_column();
    let snippet =
        Snippet::source(shown).line_start(first_line).annotations(marks().map(|mark| {
            mark.kind.span(mark.range.start - start..mark.range.end - start).label(mark.remark.map(harmless))
        }));
    if start == line_start {
        return group.element(snippet.path(name));
    }
    let (line, column) = first.span.line_and_column();
    group.element(Origin::path(name).line(line).char_column(column)).element(snippet)
}
