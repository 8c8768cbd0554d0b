//! A file's names and strings in Boogie, where they must stay text.

use std::fmt::Write;

/// Part of an identifier, different for each text: a byte that is no letter, digit or `_` becomes `$` and its code.
pub(super) fn identifier(text: &str) -> String {
    let mut spelt = String::with_capacity(text.len());
    for byte in text.bytes() {
        if byte.is_ascii_alphanumeric() || byte == b'_' {
            spelt.push(byte.into());
        } else {
            let _ = write!(spelt, "${byte:02x}");
        }
    }
    spelt
}

/// One line of printable ASCII, for a comment.
pub(super) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            ' '..='~' => shown.push(character),
            _ => shown.extend(character.escape_default()),
        }
    }
    shown
}

/// A real as Boogie writes it.
pub(super) fn real(value: f64) -> String {
    match value.to_string() {
        _ if !value.is_finite() => "notFinite".into(),
        digits if digits.contains('.') => digits,
        digits => digits + ".0",
    }
}
