//! The tokens of a `.pml` file.

use std::sync::Arc;

use crate::front::tokens::{self, Parsed, Tokens, unexpected_character};
use crate::{Diagnostic, Source};

/// Longer symbols come before their prefixes.
const SYMBOLS: &[&str] = &[
    "==>", "<->", "%%", ":=", "==", "!=", "&&", "||", "->", "[]", "<>", "=", "!", "&", "|", "(", ")", "{", "}", "<",
    ">", "~", ".", ",", ";", ":",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Word,
    Symbol,
    End,
}

pub type Token<'a> = tokens::Token<'a, Class>;

pub fn tokens(source: &Arc<Source>) -> Parsed<Tokens<'_, Class>> {
    Tokens::read(source, Class::End, |text| {
        let word = text.find(|next: char| !next.is_alphanumeric() && next != '_').unwrap_or(text.len());
        if word > 0 {
            return Ok((Class::Word, word));
        }
        let symbol = SYMBOLS.iter().find(|symbol| text.starts_with(**symbol));
        Ok((Class::Symbol, symbol.ok_or_else(|| stray(text))?.len()))
    })
}

fn stray(text: &str) -> Diagnostic {
    let error = unexpected_character(text);
    let meant = match text.chars().next() {
        Some('□') => "[]",
        Some('◇' | '◊' | '⋄') => "<>",
        Some('˜' | '∼') => "~",
        Some('@') => return error.help("a formula at the cell of `x` is written `x ==> formula`"),
        _ => return error,
    };
    error.help(format!("write `{meant}` for this mathematical sign"))
}
