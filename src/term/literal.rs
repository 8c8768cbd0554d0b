//! Built-in values.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use dashu_base::Sign;
use dashu_int::IBig;
use dashu_ratio::RBig;

use crate::signature::{LiteralClass, Name, SortId};

/// A built-in value.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Literal {
    /// An integer of any size.
    Integer(IBig),
    /// Never a whole number: build it with `Literal::from`.
    Fraction(Arc<RBig>),
    /// A 64-bit floating-point number.
    Float(Float),
    /// A string.
    String(Arc<str>),
    /// A character.
    Character(char),
    /// A quoted identifier, without its quote.
    Qid(Name),
    /// The right side of `:is`.
    SortName(SortId),
}

impl Literal {
    pub(crate) fn class(&self) -> LiteralClass {
        match self {
            Self::Integer(integer) if integer.is_zero() => LiteralClass::Zero,
            Self::Integer(integer) if integer.sign() == Sign::Positive => LiteralClass::Positive,
            Self::Integer(_) => LiteralClass::Negative,
            Self::Fraction(_) => LiteralClass::Fraction,
            Self::Float(_) => LiteralClass::Float,
            Self::String(_) => LiteralClass::String,
            Self::Character(_) => LiteralClass::Character,
            Self::Qid(_) => LiteralClass::Qid,
            Self::SortName(_) => LiteralClass::SortName,
        }
    }

    /// The quoted identifier `'name`.
    pub fn qid(name: &str) -> Self {
        Self::Qid(name.into())
    }

    /// The value, if it is an integer.
    pub fn as_integer(&self) -> Option<&IBig> {
        if let Self::Integer(integer) = self { Some(integer) } else { None }
    }

    /// The value, if it is an integer that fits.
    pub fn as_i64(&self) -> Option<i64> {
        self.as_integer()?.try_into().ok()
    }

    /// The value, if it is a float.
    pub fn as_f64(&self) -> Option<f64> {
        if let Self::Float(Float(float)) = self { Some(*float) } else { None }
    }

    /// The text of a string or of a quoted identifier.
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::String(text) => Some(text),
            Self::Qid(name) => Some(name),
            _ => None,
        }
    }
}

macro_rules! integer_literals {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Literal {
            fn from(integer: $integer) -> Self {
                Self::Integer(integer.into())
            }
        }
    )*};
}
integer_literals!(IBig, i32, i64, u32, u64, usize);

impl From<RBig> for Literal {
    fn from(number: RBig) -> Self {
        if number.is_int() { Self::Integer(number.into_parts().0) } else { Self::Fraction(Arc::new(number)) }
    }
}

impl From<f64> for Literal {
    fn from(float: f64) -> Self {
        // One NaN, so that equal results are equal terms.
        Self::Float(Float(if float.is_nan() { f64::NAN } else { float }))
    }
}

impl From<&str> for Literal {
    fn from(text: &str) -> Self {
        Self::String(text.into())
    }
}

impl From<String> for Literal {
    fn from(text: String) -> Self {
        Self::String(text.into())
    }
}

impl From<char> for Literal {
    fn from(character: char) -> Self {
        Self::Character(character)
    }
}

/// A double compared by its bits, so that terms have a total order.
///
/// `Literal::from` makes one, and [`Literal::as_f64`] reads it.
#[derive(Clone, Copy, Debug)]
pub struct Float(pub(crate) f64);

impl PartialEq for Float {
    fn eq(&self, other: &Self) -> bool {
        self.0.to_bits() == other.0.to_bits()
    }
}

impl Eq for Float {}

impl PartialOrd for Float {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Float {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl Hash for Float {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}
