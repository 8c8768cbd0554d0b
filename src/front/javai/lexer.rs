//! Java source text as tokens.

use std::sync::Arc;

use crate::front::mistakes::pasted;
use crate::front::tokens::{self, Parsed, Tokens, unexpected_character};
use crate::{Diagnostic, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    Keyword,
    Number,
    Character,
    Symbol,
    End,
}

pub(super) type Token<'a> = tokens::Token<'a, Kind>;

/// Longer symbols come before their prefixes.
const SYMBOLS: &str = ">>>= <<= >>= >>> ... -> :: ++ -- && || == != <= >= += -= *= /= %= &= |= ^= << >> \
                       ( ) { } [ ] ; , . @ = > < ! ~ ? : + - * / & | ^ %";

const KEYWORDS: &str = "abstract assert boolean break byte case catch char class const continue default do double \
                        else enum extends false final finally float for goto if implements import instanceof int \
                        interface long native new null package private protected public return short static \
                        strictfp super switch synchronized this throw throws transient true try void volatile while _";

pub(super) fn tokens(source: &Arc<Source>) -> Parsed<Tokens<'_, Kind>> {
    let symbols: Vec<&str> = SYMBOLS.split(' ').collect();
    let keywords: Vec<&str> = KEYWORDS.split(' ').collect();
    Tokens::read(source, Kind::End, |text| {
        if text.strip_prefix('.').unwrap_or(text).starts_with(|digit: char| digit.is_ascii_digit()) {
            Ok((Kind::Number, number_length(text)))
        } else if text.starts_with(is_name_part) {
            let length = text.find(|next| !is_name_part(next)).unwrap_or(text.len());
            Ok((if keywords.contains(&&text[..length]) { Kind::Keyword } else { Kind::Name }, length))
        } else if text.starts_with('\'') {
            Ok((Kind::Character, character_length(text).ok_or_else(|| unclosed_quote(text))?))
        } else if text.starts_with('"') {
            Err(Diagnostic::error("unsupported", "strings are outside the subset Java_I"))
        } else if text.starts_with('\\') {
            Err(Diagnostic::error("syntax", "a backslash can only stand in a character literal"))
        } else {
            let symbol = symbols.iter().find(|symbol| text.starts_with(**symbol));
            Ok((Kind::Symbol, symbol.ok_or_else(|| unexpected_character(text))?.len()))
        }
    })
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
            (_, '\n' | '\r') => return None,
            (_, '\\') => drop(characters.next()),
            _ => {}
        }
    }
}

fn unclosed_quote(text: &str) -> Diagnostic {
    if text[1..].starts_with(['\n', '\r']) {
        return Diagnostic::error("syntax", "the line ends inside this character literal")
            .help("Java reads `\\u000a` and `\\u000d` as the end of a line; write `'\\n'` or `'\\r'`");
    }
    let closer = text.chars().nth(2).and_then(pasted);
    closer.into_iter().fold(Diagnostic::error("syntax", "this quote is never closed"), Diagnostic::help)
}
