//! The values of Java's literals (JLS 3.10).

use dashu_int::UBig;
use dashu_ratio::RBig;

use super::value::{Primitive, Type};

const MALFORMED: &str = "this is not a well-formed number";

/// `negated` says that a minus sign stands before it, which alone admits 2147483648.
pub(super) fn number(text: &str, negated: bool) -> Result<Primitive, &'static str> {
    let text = text.to_ascii_lowercase();
    let (radix, body) = match text.split_at_checked(2) {
        Some(("0x", body)) => (16, body),
        Some(("0b", body)) => (2, body),
        _ => (10, text.as_str()),
    };
    let is_digit = |character: char| character.is_digit(radix);
    let between_digits = |(before, after): (&str, &str)| {
        before.trim_end_matches('_').ends_with(is_digit) && after.trim_start_matches('_').starts_with(is_digit)
    };
    let mut runs = body.match_indices('_').filter(|(at, _)| !body[..*at].ends_with('_'));
    if !runs.all(|(at, _)| between_digits(body.split_at(at))) {
        return Err("an underscore must stand between digits");
    }
    let body = body.replace('_', "");
    match radix {
        16 if body.contains(['.', 'p']) => real(&body, 16),
        10 if body.contains(['.', 'e', 'f', 'd']) => real(&body, 10),
        10 if body.starts_with('0') => integer(&body, 8, negated),
        _ => integer(&body, radix, negated),
    }
}

fn integer(text: &str, radix: u32, negated: bool) -> Result<Primitive, &'static str> {
    let (of, bits, digits) = text.strip_suffix('l').map_or((Type::Int, 32, text), |digits| (Type::Long, 64, digits));
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return Err(MALFORMED);
    }
    let limit: u128 = if radix == 10 { (1 << (bits - 1)) + u128::from(negated) } else { 1 << bits };
    match u128::from_str_radix(digits, radix) {
        Ok(value) if value < limit => {
            Ok(Primitive::integer(of, if bits == 32 { (value as i32).into() } else { value as i64 }))
        }
        _ if of == Type::Int => Err("this number is too large for an int; a long ends in `L`"),
        _ => Err("this number is too large for a long"),
    }
}

fn real(text: &str, radix: u32) -> Result<Primitive, &'static str> {
    let of = if text.ends_with('f') { Type::Float } else { Type::Double };
    let text = text.strip_suffix(['f', 'd']).unwrap_or(text);
    let (digits, exponent) = text.split_once(if radix == 16 { 'p' } else { 'e' }).unwrap_or((text, ""));
    let value = match (radix, of) {
        (16, _) => hexadecimal(digits, exponent, of),
        (_, Type::Float) => text.parse::<f32>().ok().map(f64::from),
        _ => text.parse().ok(),
    };
    match value.ok_or(MALFORMED)? {
        value if value.is_infinite() => Err("this number is too large for its type"),
        0.0 if digits.contains(|digit| !matches!(digit, '0' | '.')) => Err("this number is too small for its type"),
        value => Ok(Primitive::real(of, value)),
    }
}

fn hexadecimal(digits: &str, exponent: &str, of: Type) -> Option<f64> {
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let significand = UBig::from_str_radix(&format!("{whole}{fraction}"), 16).ok()?;
    // Past this bound the value is zero or infinite anyway.
    let bound = 2000 + 4 * digits.len() as i64;
    let exponent = (i64::from(exponent.parse::<i32>().ok()?) - 4 * fraction.len() as i64).clamp(-bound, bound);
    let scale = RBig::from(UBig::ONE << exponent.unsigned_abs() as usize);
    let exact = if exponent < 0 { RBig::from(significand) / scale } else { RBig::from(significand) * scale };
    Some(if of == Type::Float { exact.to_f32().value().into() } else { exact.to_f64().value() })
}

/// The value of what stands between the quotes of a character literal.
pub(super) fn character(text: &str) -> Result<Primitive, &'static str> {
    let all_digits = |digits: &str, radix| digits.chars().all(|digit| digit.is_digit(radix));
    let code = match text.strip_prefix('\\') {
        None | Some("") => match text.encode_utf16().collect::<Vec<_>>()[..] {
            [unit] => Some(unit),
            _ => return Err("a character literal holds exactly one UTF-16 code unit"),
        },
        Some("b") => Some(8),
        Some("t") => Some(9),
        Some("n") => Some(10),
        Some("f") => Some(12),
        Some("r") => Some(13),
        Some("s") => Some(32),
        Some(quoted @ ("\"" | "'" | "\\")) => quoted.encode_utf16().next(),
        Some(escape) if escape.starts_with('u') => Some(escape.trim_start_matches('u'))
            .filter(|digits| digits.len() == 4 && all_digits(digits, 16))
            .and_then(|digits| u16::from_str_radix(digits, 16).ok()),
        Some(octal) if octal.len() <= 3 && all_digits(octal, 8) => u8::from_str_radix(octal, 8).ok().map(u16::from),
        Some(_) => None,
    };
    code.map(|code| Primitive::integer(Type::Char, code.into())).ok_or("this is not one of Java's escape sequences")
}
