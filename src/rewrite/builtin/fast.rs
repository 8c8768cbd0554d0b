//! The host operators on integers and truth values, as the inner loop computes them.

use dashu_base::BitTest;
use dashu_int::IBig;

use super::numbers::MOST_BITS;
use crate::rewrite::heap::{Heap, Word};
use crate::term::{Head, Literal};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fast {
    Add,
    Subtract,
    Multiply,
    Quotient,
    Remainder,
    Distance,
    Successor,
    Predecessor,
    Negate,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Min,
    Max,
    BitAnd,
    BitOr,
    Not,
    And,
    Or,
    Xor,
    Implies,
    Iff,
}

impl Fast {
    pub fn named(name: &str, arity: usize) -> Option<Self> {
        Some(match (name, arity) {
            ("add", 2) => Self::Add,
            ("subtract", 2) => Self::Subtract,
            ("multiply", 2) => Self::Multiply,
            ("quotient", 2) => Self::Quotient,
            ("remainder", 2) => Self::Remainder,
            ("distance", 2) => Self::Distance,
            ("successor", 1) => Self::Successor,
            ("predecessor", 1) => Self::Predecessor,
            ("negate", 1) => Self::Negate,
            ("less", 2) => Self::Less,
            ("at-most", 2) => Self::AtMost,
            ("greater", 2) => Self::Greater,
            ("at-least", 2) => Self::AtLeast,
            ("min", 2) => Self::Min,
            ("max", 2) => Self::Max,
            ("bit-and", 2) => Self::BitAnd,
            ("bit-or", 2) => Self::BitOr,
            ("not", 1) => Self::Not,
            ("and" | "and-also", 2) => Self::And,
            ("or" | "or-else", 2) => Self::Or,
            ("xor", 2) => Self::Xor,
            ("implies", 2) => Self::Implies,
            ("iff", 2) => Self::Iff,
            _ => return None,
        })
    }

    pub fn is_arithmetic(self) -> bool {
        self < Self::Not
    }

    /// `None` if the operands or the result are of another kind. For one operand, `b` is some small integer.
    #[inline(always)]
    pub fn compute(self, a: Word, b: Word, truth: [Word; 2]) -> Option<Word> {
        let numbers = || (a.0 & b.0 & 1 == 1).then(|| (a.integer(), b.integer()));
        let boolean = |word: Word| if word == truth[1] { Some(true) } else { (word == truth[0]).then_some(false) };
        let verdict = match self {
            Self::Add => return numbers().and_then(|(a, b)| Word::small(a + b)),
            Self::Subtract => return numbers().and_then(|(a, b)| Word::small(a - b)),
            Self::Multiply => return numbers().and_then(|(a, b)| Word::small(a * b)),
            Self::Quotient => {
                return numbers().and_then(|(a, b)| Word::small((a as i32).checked_div(b as i32)?.into()));
            }
            Self::Remainder => {
                return numbers().and_then(|(a, b)| Word::small((a as i32).checked_rem(b as i32)?.into()));
            }
            Self::Distance => {
                return numbers().filter(|&(a, b)| a >= 0 && b >= 0).and_then(|(a, b)| Word::small((a - b).abs()));
            }
            Self::Successor => return numbers().and_then(|(a, _)| Word::small(a + 1)),
            Self::Predecessor => return numbers().filter(|&(a, _)| a > 0).and_then(|(a, _)| Word::small(a - 1)),
            Self::Negate => return numbers().and_then(|(a, _)| Word::small(-a)),
            Self::Min => return numbers().and_then(|(a, b)| Word::small(a.min(b))),
            Self::Max => return numbers().and_then(|(a, b)| Word::small(a.max(b))),
            Self::BitAnd => return numbers().and_then(|(a, b)| Word::small(a & b)),
            Self::BitOr => return numbers().and_then(|(a, b)| Word::small(a | b)),
            Self::Less => numbers().map(|(a, b)| a < b)?,
            Self::AtMost => numbers().map(|(a, b)| a <= b)?,
            Self::Greater => numbers().map(|(a, b)| a > b)?,
            Self::AtLeast => numbers().map(|(a, b)| a >= b)?,
            Self::Not => !boolean(a)?,
            Self::And => boolean(a)? & boolean(b)?,
            Self::Or => boolean(a)? | boolean(b)?,
            Self::Xor => boolean(a)? ^ boolean(b)?,
            Self::Implies => !boolean(a)? | boolean(b)?,
            Self::Iff => boolean(a)? == boolean(b)?,
        };
        Some(if verdict { truth[1] } else { truth[0] })
    }

    /// The commonest operations on integers of any size, which spares them a call of the host function.
    #[inline(never)]
    pub fn compute_big(self, heap: &mut Heap, a: Word, b: Word) -> Option<Word> {
        let small = [a, b].map(|word| IBig::from(word.integer()));
        let integer = |word: Word, place: usize| match heap.leaf(word) {
            Some(Head::Literal(Literal::Integer(big))) => Some(big),
            _ => word.is_small().then_some(&small[place]),
        };
        let (a, b) = (integer(a, 0)?, integer(b, 1)?);
        let result = match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply if a.bit_len() + b.bit_len() <= MOST_BITS => a * b,
            Self::Quotient if !b.is_zero() => a / b,
            Self::Remainder if !b.is_zero() => a % b,
            Self::Less => return Some(heap.boolean(a < b)),
            Self::AtMost => return Some(heap.boolean(a <= b)),
            Self::Greater => return Some(heap.boolean(a > b)),
            Self::AtLeast => return Some(heap.boolean(a >= b)),
            _ => return None,
        };
        Some(heap.literal(result.into()))
    }
}
