//! A file as tokens, and the moves of a parser that descends through them.

use std::ops::Range;
use std::sync::Arc;

use super::{blanks, deeper};
use crate::{Diagnostic, Source, Span};

pub(super) type Parsed<T> = Result<T, Diagnostic>;

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a, Kind> {
    pub kind: Kind,
    /// Empty at the end of the file.
    pub text: &'a str,
    pub start: usize,
}

impl<Kind> Token<'_, Kind> {
    pub fn range(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }
}

pub(super) struct Tokens<'a, Kind> {
    source: &'a Arc<Source>,
    /// The last stands for the end of the file.
    pub all: Vec<Token<'a, Kind>>,
    pub position: usize,
    nesting: usize,
}

impl<'a, Kind> Tokens<'a, Kind> {
    /// `measure` gives the kind and the length of the token that a text starts with. An error of its own is placed
    /// at the first character.
    pub fn read(source: &'a Arc<Source>, end: Kind, measure: impl Fn(&str) -> Parsed<(Kind, usize)>) -> Parsed<Self> {
        let (mut all, mut offset) = (Vec::new(), 0);
        loop {
            let start = blanks::skip(source, offset)?;
            let rest = &source.text()[start..];
            let Some(first) = rest.chars().next() else {
                all.push(Token { kind: end, text: "", start: offset });
                return Ok(Self { source, all, position: 0, nesting: 0 });
            };
            let placed = |error: Diagnostic| error.at(&Span::new(source, start..start + first.len_utf8()));
            let (kind, length) = measure(rest).map_err(placed)?;
            all.push(Token { kind, text: &rest[..length], start });
            offset = start + length;
        }
    }
}

/// The error for a text that starts with no token.
pub(super) fn unexpected_character(text: &str) -> Diagnostic {
    let character = text.chars().next().unwrap_or_default();
    let message = format!("unexpected character `{}` (U+{:04X})", character.escape_debug(), u32::from(character));
    Diagnostic::error("syntax", message)
}

pub(super) trait Descent<'a>: Sized {
    type Kind: Copy;
    const MAX_NESTING: usize;

    fn tokens(&self) -> &Tokens<'a, Self::Kind>;
    fn tokens_mut(&mut self) -> &mut Tokens<'a, Self::Kind>;

    /// A better error than "expected…, found…" for the next token, if the language has one.
    fn objection(&self) -> Option<Diagnostic> {
        None
    }

    fn ahead(&self, distance: usize) -> Token<'a, Self::Kind> {
        let Tokens { all, position, .. } = self.tokens();
        all[(position + distance).min(all.len() - 1)]
    }

    fn peek(&self) -> Token<'a, Self::Kind> {
        self.ahead(0)
    }

    fn previous(&self) -> Token<'a, Self::Kind> {
        self.tokens().all[self.tokens().position.saturating_sub(1)]
    }

    fn advance(&mut self) -> Token<'a, Self::Kind> {
        let token = self.peek();
        self.tokens_mut().position += usize::from(!token.text.is_empty());
        token
    }

    fn at(&self, text: &str) -> bool {
        self.peek().text == text
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        self.tokens_mut().position += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    /// Parses something one level deeper.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.tokens().nesting == Self::MAX_NESTING {
            return Err(self.too_deep(self.peek()));
        }
        self.tokens_mut().nesting += 1;
        let parsed = deeper(|| parse(self));
        self.tokens_mut().nesting -= 1;
        parsed
    }

    fn span(&self, range: Range<usize>) -> Span {
        Span::new(self.tokens().source, range)
    }

    fn error(&self, code: &'static str, token: Token<Self::Kind>, message: String) -> Diagnostic {
        Diagnostic::error(code, message).at(&self.span(token.range()))
    }

    fn too_deep(&self, token: Token<Self::Kind>) -> Diagnostic {
        self.error("too-deep", token, format!("this is nested more than {} levels deep", Self::MAX_NESTING))
    }

    fn expected(&self, wanted: &str) -> Diagnostic {
        let found = match self.peek().text {
            "" => "the end of the file".to_owned(),
            text => format!("`{text}`"),
        };
        self.objection()
            .unwrap_or_else(|| self.error("syntax", self.peek(), format!("expected {wanted}, found {found}")))
    }
}
