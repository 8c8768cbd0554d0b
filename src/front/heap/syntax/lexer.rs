//! The tokens of a `.pml` file.

use std::sync::Arc;

use crate::stray_character;
use crate::{Diagnostic, Source, Span};

/// Longer symbols come before their prefixes.
const SYMBOLS: &[&str] = &[
    "==>", "<->", "%%", ":=", "==", "!=", "&&", "||", "->", "[]", "<>", "=", "!", "&", "|", "(", ")", "{", "}", "<",
    ">", "~", ".", ",", ";", ":",
];

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    /// Empty at the end of the file.
    pub text: &'a str,
    pub start: usize,
    pub line: usize,
}

impl Token<'_> {
    pub fn is_word(&self) -> bool {
        self.text.starts_with(is_word_character)
    }

    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }
}

fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// All tokens, and an empty one after the last.
pub fn tokens(source: &Arc<Source>) -> Result<Vec<Token<'_>>, Diagnostic> {
    let text = source.text();
    let mut tokens: Vec<Token> = Vec::new();
    let (mut start, mut line) = (0, 1);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let length = if first.is_whitespace() {
            first.len_utf8()
        } else if rest.starts_with("//") {
            rest.find('\n').unwrap_or(rest.len())
        } else if let Some(comment) = rest.strip_prefix("/*") {
            let unclosed = || {
                Diagnostic::error("syntax", "this comment is never closed")
                    .at(&Span::new(source, start..start + 2))
                    .help("end it with `*/`")
            };
            comment.find("*/").ok_or_else(unclosed)? + 4
        } else {
            let length = if is_word_character(first) {
                rest.find(|character| !is_word_character(character)).unwrap_or(rest.len())
            } else {
                let symbol = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol));
                symbol.ok_or_else(|| stray(first).at(&Span::new(source, start..start + first.len_utf8())))?.len()
            };
            tokens.push(Token { text: &rest[..length], start, line });
            length
        };
        line += rest[..length].matches('\n').count();
        start += length;
    }
    let (start, line) = tokens.last().map_or((0, 1), |last| (last.end(), last.line));
    tokens.push(Token { text: "", start, line });
    Ok(tokens)
}

fn stray(character: char) -> Diagnostic {
    let error = Diagnostic::error("syntax", format!("unexpected character `{}`", character.escape_debug()));
    let meant = match character {
        '¬' => "!",
        '∧' => "&",
        '∨' => "|",
        '⇒' | '⟹' => "==>",
        '□' => "[]",
        '◇' | '◊' | '⋄' => "<>",
        '˜' | '∼' => "~",
        '@' => return error.help("a formula at the cell of `x` is written `x ==> formula`"),
        _ => {
            let Some((cause, remedy)) = stray_character(character) else { return error };
            return error.help(format!("this is {cause}; {remedy}"));
        }
    };
    error.help(format!("write `{meant}` for this mathematical sign"))
}
