//! The notation of built-in values.

use std::fmt::Write;

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::signature::Signature;
use crate::syntax::string_length;
use crate::term::{Float, Literal};

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The values that a word may stand for, the likelier first.
pub(super) fn read(word: &str) -> impl Iterator<Item = Literal> {
    let (first, second) = match word.as_bytes().first() {
        Some(b'"') => (string(word), None),
        Some(b'\'') => (character(word).map(Literal::from), (word.len() > 1).then(|| Literal::qid(&word[1..]))),
        Some(b'0'..=b'9' | b'-' | b'+' | b'.') => (number(word), None),
        _ => (None, None),
    };
    first.into_iter().chain(second)
}

fn string(word: &str) -> Option<Literal> {
    let mut characters = word[1..string_length(word)? - 1].chars();
    let unescaped =
        std::iter::from_fn(|| characters.next().and_then(|c| if c == '\\' { characters.next() } else { Some(c) }));
    Some(unescaped.collect::<String>().into())
}

const ESCAPES: [(char, char); 5] = [('n', '\n'), ('t', '\t'), ('r', '\r'), ('s', ' '), ('\\', '\\')];

pub(super) fn character(word: &str) -> Option<char> {
    let mut inside = word.strip_prefix('\'')?.strip_suffix('\'')?.chars();
    match (inside.next()?, inside.next(), inside.next()) {
        (character, None, _) => Some(character),
        ('\\', Some(letter), None) => ESCAPES.iter().find(|escape| escape.0 == letter).map(|escape| escape.1),
        _ => None,
    }
}

fn number(word: &str) -> Option<Literal> {
    let is_integer = |text: &str| is_digits(text.strip_prefix('-').unwrap_or(text));
    if is_integer(word) {
        return word.parse::<i64>().map(Literal::from).ok().or_else(|| word.parse::<IBig>().ok().map(Literal::from));
    }
    if let Some((numerator, denominator)) = word.split_once('/').filter(|&(a, b)| is_integer(a) && is_digits(b)) {
        let denominator = denominator.parse::<UBig>().ok().filter(|denominator| !denominator.is_zero())?;
        return Some(RBig::from_parts(numerator.parse().ok()?, denominator).into());
    }
    let (_, decimals) = word.split_once('.')?;
    let float = word.replace(['d', 'D'], "e").parse::<f64>().ok()?;
    (decimals.starts_with(|c: char| c.is_ascii_digit()) && float.is_finite()).then(|| float.into())
}

pub(super) fn write(out: &mut String, signature: &Signature, literal: &Literal) {
    // Writing to a string cannot fail.
    let _ = match literal {
        Literal::Integer(integer) => write!(out, "{integer}"),
        Literal::Fraction(fraction) => write!(out, "{}/{}", fraction.numerator(), fraction.denominator()),
        Literal::Float(Float(float)) => out.write_str(&float_text(*float)),
        Literal::String(text) => write!(out, "\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"")),
        Literal::Character(character) => match ESCAPES.iter().find(|escape| escape.1 == *character) {
            Some((letter, _)) if *character != ' ' => write!(out, "'\\{letter}'"),
            _ => write!(out, "'{character}'"),
        },
        Literal::Qid(name) => write!(out, "'{name}"),
        Literal::SortName(sort) => out.write_str(&super::sort_name(signature, *sort)),
    };
}

/// A double as Common Lisp prints it: `3.75d0`, `1.0d7`.
fn float_text(float: f64) -> String {
    if !float.is_finite() {
        return float.to_string();
    }
    let plain = float == 0.0 || (1e-3..1e7).contains(&float.abs());
    let text = if plain { format!("{float}e0") } else { format!("{float:e}") };
    text.replace('e', if text.contains('.') { "d" } else { ".0d" })
}
