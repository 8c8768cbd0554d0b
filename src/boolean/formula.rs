//! Formulas of `and`, `or` and `not`, and their text.

/// An atom, by its number, and the value that it is said to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Literal {
    pub atom: usize,
    pub value: bool,
}

/// An empty `And` is true, and an empty `Or` false.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Formula {
    Literal(Literal),
    And(Vec<Formula>),
    Or(Vec<Formula>),
}

/// How the top of a formula is written.
enum Shape {
    Word(String),
    Chain { connective: &'static str, parts: Vec<Formula> },
}

/// A longer formula is broken into lines.
const WIDTH: usize = 90;

impl Formula {
    pub fn and(parts: Vec<Self>) -> Self {
        let parts = parts.into_iter().flat_map(|part| if let Self::And(inner) = part { inner } else { vec![part] });
        Self::chain(parts.collect(), Self::And)
    }

    pub fn or(parts: Vec<Self>) -> Self {
        let parts = parts.into_iter().flat_map(|part| if let Self::Or(inner) = part { inner } else { vec![part] });
        Self::chain(parts.collect(), Self::Or)
    }

    fn chain(mut parts: Vec<Self>, join: fn(Vec<Self>) -> Self) -> Self {
        if parts.len() == 1 { parts.remove(0) } else { join(parts) }
    }

    pub fn all(literals: &[Literal]) -> Self {
        Self::and(literals.iter().copied().map(Self::Literal).collect())
    }

    pub fn negated(self) -> Self {
        let each = |parts: Vec<Self>| parts.into_iter().map(Self::negated).collect();
        match self {
            Self::Literal(Literal { atom, value }) => Self::Literal(Literal { atom, value: !value }),
            Self::And(parts) => Self::Or(each(parts)),
            Self::Or(parts) => Self::And(each(parts)),
        }
    }

    /// The number of literals.
    pub fn length(&self) -> usize {
        self.count(true) + self.count(false)
    }

    fn count(&self, value: bool) -> usize {
        match self {
            Self::Literal(literal) => usize::from(literal.value == value),
            Self::And(parts) | Self::Or(parts) => parts.iter().map(|part| part.count(value)).sum(),
        }
    }

    fn shape(&self, names: &[String]) -> Shape {
        match self {
            Self::Literal(Literal { atom, value: true }) => Shape::Word(enclosed(&names[*atom])),
            Self::Literal(Literal { atom, .. }) => Shape::Word(format!("not {}", enclosed(&names[*atom]))),
            Self::And(parts) if parts.is_empty() => Shape::Word("true".into()),
            Self::Or(parts) if parts.is_empty() => Shape::Word("false".into()),
            Self::And(parts) => Shape::Chain { connective: "and", parts: parts.clone() },
            Self::Or(parts) => {
                // The parts that are mostly denials read better as premises.
                let (denied, stated): (Vec<_>, Vec<_>) =
                    parts.iter().cloned().partition(|part| part.count(false) > part.count(true));
                if denied.is_empty() || stated.is_empty() {
                    return Shape::Chain { connective: "or", parts: parts.clone() };
                }
                Shape::Chain { connective: "implies", parts: vec![Self::or(denied).negated(), Self::or(stated)] }
            }
        }
    }

    /// The text, which CafeOBJ can read back. `names` has that of each atom.
    pub fn on_one_line(&self, names: &[String]) -> String {
        self.text(names, None)
    }

    /// The same words, on as many lines as they need.
    pub fn laid_out(&self, names: &[String]) -> String {
        self.text(names, Some(0))
    }

    fn text(&self, names: &[String], column: Option<usize>) -> String {
        if let Self::Literal(Literal { atom, value: true }) = self {
            return names[*atom].clone();
        }
        let (connective, parts) = match self.shape(names) {
            Shape::Word(word) => return word,
            Shape::Chain { connective, parts } => (connective, parts),
        };
        let column = column.filter(|column| column + self.on_one_line(names).len() > WIDTH);
        let operands = parts.iter().enumerate().map(|(position, part)| match part.shape(names) {
            Shape::Word(word) => word,
            Shape::Chain { .. } => {
                let lead = if position == 0 { 1 } else { connective.len() + 2 };
                format!("({})", part.text(names, column.map(|column| column + lead)))
            }
        });
        let gap = column.map_or(" ".into(), |column| format!("\n{}", " ".repeat(column)));
        operands.collect::<Vec<_>>().join(&format!("{gap}{connective} "))
    }
}

/// A term's text as an operand: in parentheses, unless it is a name or a call.
pub fn enclosed(text: &str) -> String {
    let mut depth = 0isize;
    let is_mixfix = text.chars().any(|character| {
        depth += isize::from(character == '(') - isize::from(character == ')');
        depth <= 0 && character == ' '
    });
    if is_mixfix { format!("({text})") } else { text.to_owned() }
}
