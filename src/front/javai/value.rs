//! Java's primitive types, and their values as text.

use std::fmt;

use super::literal;
use crate::front::outline::{Node, Outline, parts};
use crate::{Module, Term};

/// A primitive type of Java, or `void`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Type {
    Boolean,
    Byte,
    Short,
    Char,
    Int,
    Long,
    Float,
    Double,
    Void,
}

impl Type {
    /// Each type with its keyword, which is also its constant in the specification, and its descriptor.
    const ALL: [(Self, &str, char); 9] = [
        (Self::Boolean, "boolean", 'Z'),
        (Self::Byte, "byte", 'B'),
        (Self::Short, "short", 'S'),
        (Self::Char, "char", 'C'),
        (Self::Int, "int", 'I'),
        (Self::Long, "long", 'J'),
        (Self::Float, "float", 'F'),
        (Self::Double, "double", 'D'),
        (Self::Void, "void", 'V'),
    ];

    pub fn named(word: &str) -> Option<Self> {
        Self::ALL.iter().find(|entry| entry.1 == word).map(|entry| entry.0)
    }

    pub fn keyword(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub fn descriptor(self) -> char {
        Self::ALL[self as usize].2
    }
}

/// A value as the specification holds it: Booleans and characters are integers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Number {
    Integer(i64),
    Real(f64),
}

/// A value of a primitive type. It prints as Java prints it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Primitive {
    pub(super) of: Type,
    pub(super) number: Number,
}

impl Primitive {
    pub(super) fn integer(of: Type, value: i64) -> Self {
        Self { of, number: Number::Integer(value) }
    }

    pub(super) fn real(of: Type, value: f64) -> Self {
        Self { of, number: Number::Real(value) }
    }

    /// Java's name for the type.
    pub fn type_name(&self) -> &'static str {
        self.of.keyword()
    }

    /// Reads an argument as a user types it on a command line.
    pub(super) fn parse(of: Type, text: &str) -> Option<Self> {
        let within = |low: i64, high: i64| {
            let (negative, digits) = text.strip_prefix('-').map_or((false, text), |digits| (true, digits));
            let suffix = if of == Type::Long && !digits.ends_with(['l', 'L']) { "L" } else { "" };
            let Number::Integer(value) = literal::number(&format!("{digits}{suffix}"), negative).ok()?.number else {
                return None;
            };
            let value = if negative && value != i64::from(i32::MIN) { value.wrapping_neg() } else { value };
            (low..=high).contains(&value).then_some(Self::integer(of, value))
        };
        let unsuffixed = text.strip_suffix(['f', 'F', 'd', 'D']).unwrap_or(text);
        match of {
            Type::Boolean => text.parse::<bool>().ok().map(|value| Self::integer(of, value.into())),
            Type::Byte => within(i8::MIN.into(), i8::MAX.into()),
            Type::Short => within(i16::MIN.into(), i16::MAX.into()),
            Type::Int => within(i32::MIN.into(), i32::MAX.into()),
            Type::Long => within(i64::MIN, i64::MAX),
            Type::Char => {
                let quoted = text.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\''));
                literal::character(quoted.unwrap_or(text)).ok()
            }
            Type::Float => unsuffixed.parse::<f32>().ok().map(|value| Self::real(of, value.into())),
            Type::Double => unsuffixed.parse().ok().map(|value| Self::real(of, value)),
            Type::Void => None,
        }
    }

    /// The type and the value, as two terms.
    pub(super) fn outline(self, outline: &mut Outline) -> [Node; 2] {
        let (constructor, number) = match self.number {
            Number::Integer(value) => ("integer", outline.literal(value)),
            Number::Real(value) => ("real", outline.literal(value)),
        };
        [outline.apply(self.of.keyword(), &[]), outline.apply(constructor, &[number])]
    }

    pub(super) fn from_term(module: &Module, of: Type, term: &Term) -> Option<Self> {
        match parts(module, term) {
            ("integer", [value]) => Some(Self::integer(of, value.as_literal()?.as_i64()?)),
            ("real", [value]) => Some(Self::real(of, value.as_literal()?.as_f64()?)),
            _ => None,
        }
    }
}

impl fmt::Display for Primitive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.of, self.number) {
            (Type::Boolean, Number::Integer(value)) => write!(f, "{}", value != 0),
            (Type::Char, Number::Integer(value)) => match char::from_u32(value as u32) {
                Some(character) if character.escape_debug().len() == 1 || character.is_ascii_graphic() => {
                    write!(f, "{character}")
                }
                _ => write!(f, "\\u{value:04x}"),
            },
            (_, Number::Integer(value)) => write!(f, "{value}"),
            (Type::Float, Number::Real(value)) => write_real(f, value, &(value as f32)),
            (_, Number::Real(value)) => write_real(f, value, &value),
        }
    }
}

/// The notation of `Double.toString`, with the digits that `exact` needs in its own precision.
fn write_real(f: &mut fmt::Formatter<'_>, value: f64, exact: &(impl fmt::Display + fmt::UpperExp)) -> fmt::Result {
    if value.is_nan() {
        return f.write_str("NaN");
    } else if value.is_infinite() {
        return f.write_str(if value < 0.0 { "-Infinity" } else { "Infinity" });
    }
    let plain = value == 0.0 || (1e-3..1e7).contains(&value.abs());
    let text = if plain { exact.to_string() } else { format!("{exact:E}") };
    let (digits, exponent) = text.split_at(text.find('E').unwrap_or(text.len()));
    write!(f, "{digits}{}{exponent}", if digits.contains('.') { "" } else { ".0" })
}
