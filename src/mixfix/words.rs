//! Cutting text into words.

use std::ops::Range;

use crate::signature::Name;

/// Whether a character is a word by itself.
pub(super) fn is_delimiter(character: char) -> bool {
    matches!(character, '(' | ')' | ',' | '[' | ']' | '{' | '}' | ';')
}

pub(super) fn ends_word(character: char) -> bool {
    is_delimiter(character) || character.is_whitespace()
}

/// Whether a word starts a comment, if no operator has taken it.
pub(super) fn is_comment_marker(word: &str) -> bool {
    matches!(word, "**" | "**>" | "-->") || word.len() > 1 && word.bytes().all(|byte| byte == b'-')
}

/// The place of the first word of `text` at or after `from`. A string that is never closed runs to the end.
pub(crate) fn next_word(text: &str, from: usize) -> Option<Range<usize>> {
    let rest = text[from..].trim_start();
    let start = text.len() - rest.len();
    let length = match rest.chars().next()? {
        '"' => string_length(rest).unwrap_or(rest.len()),
        first if is_delimiter(first) => 1,
        _ => rest.find(ends_word).unwrap_or(rest.len()),
    };
    Some(start..start + length)
}

/// The length, with both quotes, of the string that `text` starts with.
pub(super) fn string_length(text: &str) -> Option<usize> {
    let mut bytes = text.bytes().enumerate().skip(1);
    loop {
        match bytes.next()? {
            (index, b'"') => return Some(index + 1),
            (_, b'\\') => _ = bytes.next(),
            _ => {}
        }
    }
}

fn words(text: &str) -> impl Iterator<Item = Range<usize>> {
    std::iter::successors(next_word(text, 0), |last| next_word(text, last.end))
}

/// The words of an operator's name, with `_` for each argument place: `_[_]` has four.
pub fn name_words(name: &str) -> Vec<Name> {
    let mut found = Vec::new();
    for word in words(name) {
        for piece in name[word].split_inclusive('_') {
            let letters = piece.trim_end_matches('_');
            found.extend((!letters.is_empty()).then(|| Name::from(letters)));
            found.extend(piece.ends_with('_').then(|| Name::from("_")));
        }
    }
    found
}
