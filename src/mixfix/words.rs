//! Cutting text into words.

use std::ops::Range;

use crate::signature::Name;
use crate::syntax::{first_word, string_length};

/// The place of the first word of `text` at or after `from`. A string that is never closed runs to the end.
pub(crate) fn next_word(text: &str, from: usize) -> Option<Range<usize>> {
    let rest = text[from..].trim_start();
    let start = text.len() - rest.len();
    let length = match rest.chars().next()? {
        '"' => string_length(rest).unwrap_or(rest.len()),
        _ => first_word(rest).len(),
    };
    Some(start..start + length)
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
