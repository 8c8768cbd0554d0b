//! What the host operators of the standard prelude mean in logic.

use crate::signature::Operator;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    Truth(bool),
    Not,
    And,
    Or,
    Xor,
    Implies,
    Iff,
    AndAlso,
    OrElse,
    If,
    /// `==` and `=`, both read as equality.
    Equal,
    Unequal,
    /// `:=`, which is equality once its pattern is instantiated.
    Match,
    HasSort,
    /// Looks at how a term is written, so equal arguments need not give equal results.
    Syntactic,
    /// A search predicate, which binds the variables of its pattern.
    Search,
    Arithmetic(Arithmetic),
    Collection(Collection),
    /// A function of values that only its host knows.
    Other,
}

/// Hosts that have a meaning on integers and fractions. On floats and strings they are merely functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Negate,
    Successor,
    Predecessor,
    Distance,
    Quotient,
    Remainder,
    Divide,
    Divides,
    DivEuclid,
    ModEuclid,
    Abs,
    Min,
    Max,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Collection {
    Empty,
    Put,
    Append,
    /// Any other operation, with the argument that it only stores or hands back.
    Access {
        element: Option<usize>,
    },
}

impl Collection {
    /// The argument whose value the host does not look at.
    pub fn element(self) -> Option<usize> {
        match self {
            Self::Empty => None,
            Self::Put => Some(2),
            Self::Append => Some(1),
            Self::Access { element } => element,
        }
    }
}

impl Builtin {
    pub fn of(operator: &Operator) -> Option<Self> {
        use Arithmetic::*;
        let attributes = &operator.attributes;
        let unevaluated = attributes.strategy.as_deref() == Some(&[0]);
        let access = |element| Self::Collection(Collection::Access { element });
        Some(match (attributes.host?.as_str(), operator.arity()) {
            _ if unevaluated && operator.arity() > 0 => Self::Syntactic,
            (name, _) if name.starts_with("search-") => Self::Search,
            ("true", 0) => Self::Truth(true),
            ("false", 0) => Self::Truth(false),
            ("not", 1) => Self::Not,
            ("and", 2) => Self::And,
            ("or", 2) => Self::Or,
            ("xor", 2) => Self::Xor,
            ("implies", 2) => Self::Implies,
            ("iff", 2) => Self::Iff,
            ("and-also", 2) => Self::AndAlso,
            ("or-else", 2) => Self::OrElse,
            ("if", 3) => Self::If,
            ("equal", 2) if attributes.coherent => Self::Syntactic,
            ("equal" | "same", 2) => Self::Equal,
            ("unequal", 2) => Self::Unequal,
            ("match", 2) => Self::Match,
            ("has-sort", 2) => Self::HasSort,
            ("add", 2) => Self::Arithmetic(Add),
            ("subtract", 2) => Self::Arithmetic(Subtract),
            ("multiply", 2) => Self::Arithmetic(Multiply),
            ("negate", 1) => Self::Arithmetic(Negate),
            ("successor", 1) => Self::Arithmetic(Successor),
            ("predecessor", 1) => Self::Arithmetic(Predecessor),
            ("distance", 2) => Self::Arithmetic(Distance),
            ("quotient", 2) => Self::Arithmetic(Quotient),
            ("remainder", 2) => Self::Arithmetic(Remainder),
            ("divide", 2) => Self::Arithmetic(Divide),
            ("divides", 2) => Self::Arithmetic(Divides),
            ("div-euclid", 2) => Self::Arithmetic(DivEuclid),
            ("mod-euclid", 2) => Self::Arithmetic(ModEuclid),
            ("abs", 1) => Self::Arithmetic(Abs),
            ("min", 2) => Self::Arithmetic(Min),
            ("max", 2) => Self::Arithmetic(Max),
            ("less", 2) => Self::Arithmetic(Less),
            ("at-most", 2) => Self::Arithmetic(AtMost),
            ("greater", 2) => Self::Arithmetic(Greater),
            ("at-least", 2) => Self::Arithmetic(AtLeast),
            ("empty-collection", 0) => Self::Collection(Collection::Empty),
            ("map-put", 3) => Self::Collection(Collection::Put),
            ("vector-append", 2) => Self::Collection(Collection::Append),
            ("map-get" | "vector-set" | "vector-at", 3) => access(Some(2)),
            ("vector-filled", 2) => access(Some(1)),
            ("map-remove" | "map-has" | "vector-at", 2) => access(None),
            ("collection-size" | "map-first-key" | "map-last-key" | "vector-drop-last", 1) => access(None),
            _ => Self::Other,
        })
    }

    /// Whether the host of the operator has an answer for all values of its argument sorts.
    ///
    /// A divisor mostly has a sort without zero. Floats overflow.
    pub fn is_total(self, operator: &Operator, is_on_floats: bool) -> bool {
        const TOTAL: &str = "alike bit-and bit-or bit-xor capitalize char-code collection-size concatenate downcase \
            empty-collection has-case is-digit is-letter is-letter-or-digit is-lower-case is-printable is-upper-case \
            map-get map-has map-put map-remove positive-distance positive-quotient qid-name starts-with text-length \
            text-of upcase vector-append vector-at-or";
        match self {
            Self::Arithmetic(Arithmetic::DivEuclid | Arithmetic::ModEuclid) => false,
            Self::Arithmetic(_) => !is_on_floats,
            Self::Syntactic | Self::Search => false,
            Self::Collection(_) | Self::Other => {
                TOTAL.split(' ').any(|name| operator.attributes.host.is_some_and(|host| host == name))
            }
            _ => true,
        }
    }

    pub fn is_connective(self) -> bool {
        matches!(self, Self::Not | Self::Xor | Self::Implies | Self::Iff) || self.absorbing().is_some()
    }

    /// The truth value of one argument that settles a conjunction or disjunction.
    pub fn absorbing(self) -> Option<bool> {
        match self {
            Self::And | Self::AndAlso => Some(false),
            Self::Or | Self::OrElse => Some(true),
            _ => None,
        }
    }

    pub fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::Unequal | Self::Match)
    }

    /// Whether Z3 is told what the operator means.
    pub fn is_interpreted(self) -> bool {
        !matches!(self, Self::HasSort | Self::Syntactic | Self::Search | Self::Collection(_) | Self::Other)
    }
}
