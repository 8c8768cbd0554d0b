//! Java source text as tokens.

use std::ops::Range;
use std::sync::Arc;

use crate::stray_character;
use crate::{Diagnostic, Source, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    Keyword,
    Number,
    Character,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub fn range(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }
}

/// Longer symbols come before their prefixes.
const SYMBOLS: &str = ">>>= <<= >>= >>> ... -> :: ++ -- && || == != <= >= += -= *= /= %= &= |= ^= << >> \
                       ( ) { } [ ] ; , . @ = > < ! ~ ? : + - * / & | ^ %";

const KEYWORDS: &str = "abstract assert boolean break byte case catch char class const continue default do double \
                        else enum extends false final finally float for goto if implements import instanceof int \
                        interface long native new null package private protected public return short static \
                        strictfp super switch synchronized this throw throws transient true try void volatile while _";

/// The tokens of a file, the last of kind [`Kind::End`].
pub(super) fn tokens(source: &Arc<Source>) -> Result<Vec<Token<'_>>, Diagnostic> {
    let text = source.text();
    let symbols: Vec<&str> = SYMBOLS.split(' ').collect();
    let keywords: Vec<&str> = KEYWORDS.split(' ').collect();
    let mut tokens = Vec::new();
    let mut rest = text;
    loop {
        rest = rest.trim_start();
        let start = text.len() - rest.len();
        let error = |code, length: usize, message: &str| {
            Diagnostic::error(code, message).at(&Span::new(source, start..start + length))
        };
        let Some(first) = rest.chars().next() else {
            tokens.push(Token { kind: Kind::End, text: "", start: text.trim_end().len() });
            return Ok(tokens);
        };
        let (kind, length) = if rest.starts_with("//") {
            (None, rest.find(['\n', '\r']).unwrap_or(rest.len()))
        } else if let Some(comment) = rest.strip_prefix("/*") {
            (None, comment.find("*/").ok_or_else(|| error("syntax", 2, "this comment is never closed"))? + 4)
        } else if rest.strip_prefix('.').unwrap_or(rest).starts_with(|digit: char| digit.is_ascii_digit()) {
            (Some(Kind::Number), number_length(rest))
        } else if is_name_part(first) {
            let length = rest.find(|next| !is_name_part(next)).unwrap_or(rest.len());
            (Some(if keywords.contains(&&rest[..length]) { Kind::Keyword } else { Kind::Name }), length)
        } else if first == '\'' {
            let length = character_length(rest).ok_or_else(|| error("syntax", 1, "this quote is never closed"))?;
            (Some(Kind::Character), length)
        } else if first == '"' {
            return Err(error("unsupported", 1, "strings are outside the subset Java_I"));
        } else if let Some(symbol) = symbols.iter().find(|symbol| rest.starts_with(**symbol)) {
            (Some(Kind::Symbol), symbol.len())
        } else {
            return Err(error("syntax", first.len_utf8(), &stray(first)));
        };
        tokens.extend(kind.map(|kind| Token { kind, text: &rest[..length], start }));
        rest = &rest[length..];
    }
}

fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '$')
}

/// Takes all that could belong to a number, so that a malformed one is reported whole.
fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let exponent_mark = if text.starts_with("0x") || text.starts_with("0X") { b'p' } else { b'e' };
    let continues = |at: usize| match bytes[at] {
        b'+' | b'-' => bytes[at - 1].to_ascii_lowercase() == exponent_mark,
        byte => byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.'),
    };
    (1..bytes.len()).find(|&at| !continues(at)).unwrap_or(bytes.len())
}

fn character_length(text: &str) -> Option<usize> {
    let mut characters = text.char_indices().skip(1);
    loop {
        match characters.next()? {
            (at, '\'') => return Some(at + 1),
            (_, '\n') => return None,
            (_, '\\') => drop(characters.next()),
            _ => {}
        }
    }
}

fn stray(character: char) -> String {
    let shown = character.escape_debug();
    match stray_character(character) {
        Some((kind, remedy)) => format!("`{shown}` is {kind}; {remedy}"),
        None if character == '\\' => "a backslash can only stand in a character literal".into(),
        None => format!("the character `{shown}` (U+{:04X}) cannot stand here", u32::from(character)),
    }
}
