//! The written forms of operators: their words, argument places and precedences.

use std::sync::LazyLock;

use crate::signature::{Grouping, Name, OpId, Operator, SortId, SortOrder};

pub(super) struct Punctuation {
    pub hole: Name,
    pub open: Name,
    pub close: Name,
    pub comma: Name,
}

pub(super) static PUNCTUATION: LazyLock<Punctuation> =
    LazyLock::new(|| Punctuation { hole: "_".into(), open: "(".into(), close: ")".into(), comma: ",".into() });

pub(super) fn is_hole(word: Name) -> bool {
    word == PUNCTUATION.hole
}

/// Whether the name says where the arguments go.
pub(super) fn is_mixfix(operator: &Operator) -> bool {
    operator.arity() > 0 && operator.words.iter().filter(|word| is_hole(**word)).count() == operator.arity()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Symbol {
    Word(Name),
    Hole,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    /// Only words: `nil`.
    Constant,
    /// Words and arguments, as the name has them: `_+_`.
    Mixfix,
    /// A name of so many tokens, then the arguments in parentheses.
    Call(u16),
    /// A term in parentheses.
    Group,
    /// The whole input.
    Root,
}

/// What a term shows to the operators around it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Outline {
    pub precedence: u8,
    /// The term begins with an argument.
    pub open_left: bool,
    /// The term ends with an argument.
    pub open_right: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Form<'a> {
    pub operator: Option<(OpId, &'a Operator)>,
    pub shape: Shape,
    pub outline: Outline,
}

impl<'a> Form<'a> {
    pub const GROUP: Self = Self::bare(Shape::Group);
    pub const ROOT: Self = Self::bare(Shape::Root);

    const fn bare(shape: Shape) -> Self {
        Self { operator: None, shape, outline: Outline { precedence: 0, open_left: false, open_right: false } }
    }

    /// The form that the declaration gives.
    pub fn declared(op: OpId, operator: &'a Operator) -> Self {
        const UNARY_PREFIX: u8 = 15;
        const OPEN: u8 = 41;
        let words = &operator.words;
        let mut outline = Outline::default();
        let shape = if is_mixfix(operator) {
            (outline.open_left, outline.open_right) = (is_hole(words[0]), is_hole(words[words.len() - 1]));
            outline.precedence = match (outline.open_left, outline.open_right) {
                (false, false) => 0,
                (false, true) if operator.arity() == 1 => UNARY_PREFIX,
                _ => OPEN,
            };
            Shape::Mixfix
        } else if operator.arity() == 0 {
            Shape::Constant
        } else {
            Shape::Call(words.len() as u16)
        };
        outline.precedence = operator.attributes.precedence.unwrap_or(outline.precedence);
        let mut form = Self { operator: Some((op, operator)), shape, outline };
        if outline.open_left && outline.open_right && form.grouping().is_some() {
            // A chain is made to nest to one side by asking for less on the other.
            form.outline.precedence = outline.precedence.max(1);
        }
        form
    }

    /// A mixfix name used as a function: `_+_(a, b)`.
    pub fn called(op: OpId, operator: &'a Operator) -> Self {
        Self { operator: Some((op, operator)), ..Self::bare(Shape::Call(1)) }
    }

    pub fn op(&self) -> Option<OpId> {
        self.operator.map(|(op, _)| op)
    }

    pub fn symbol(&self, dot: usize) -> Symbol {
        let (words, arity) = self.operator.map_or((&[][..], 1), |(_, operator)| (&operator.words, operator.arity()));
        let after_name = match self.shape {
            Shape::Root => return if dot == 0 { Symbol::Hole } else { Symbol::End },
            Shape::Group => dot,
            Shape::Call(length) if dot >= usize::from(length) => dot - usize::from(length),
            _ => {
                return match words.get(dot) {
                    Some(&word) if self.shape == Shape::Mixfix && is_hole(word) => Symbol::Hole,
                    Some(&word) => Symbol::Word(word),
                    None => Symbol::End,
                };
            }
        };
        match after_name {
            0 => Symbol::Word(PUNCTUATION.open),
            index if index > 2 * arity => Symbol::End,
            index if index == 2 * arity => Symbol::Word(PUNCTUATION.close),
            index if index % 2 == 1 => Symbol::Hole,
            _ => Symbol::Word(PUNCTUATION.comma),
        }
    }

    pub fn symbols(self) -> impl Iterator<Item = Symbol> {
        (0..).map(move |dot| self.symbol(dot)).take_while(|&symbol| symbol != Symbol::End)
    }

    /// The places of the arguments among the symbols.
    pub fn holes(self) -> impl Iterator<Item = usize> {
        self.symbols().enumerate().filter_map(|(dot, symbol)| (symbol == Symbol::Hole).then_some(dot))
    }

    /// Whether the argument at `dot` has a word on each side.
    pub fn encloses(&self, dot: usize) -> bool {
        let is_word = |dot| matches!(self.symbol(dot), Symbol::Word(_));
        self.shape != Shape::Mixfix || dot > 0 && is_word(dot - 1) && is_word(dot + 1)
    }

    /// The side to which a chain of the operator nests.
    pub fn grouping(&self) -> Option<Grouping> {
        let attributes = &self.operator?.1.attributes;
        attributes.grouping.or(attributes.assoc.then_some(Grouping::Right))
    }

    /// The highest precedence that the argument at `dot` may have.
    pub fn bound(&self, dot: usize) -> u8 {
        if self.encloses(dot) {
            return u8::MAX;
        }
        let against_grouping = match self.grouping() {
            Some(Grouping::Right) => dot == 0,
            Some(Grouping::Left) => self.symbol(dot + 1) == Symbol::End,
            None => false,
        };
        self.outline.precedence.saturating_sub(u8::from(against_grouping))
    }
}

/// Whether `sort` is connected to the sorts declared for an argument.
pub(super) fn takes_kind(order: &SortOrder, operator: &Operator, argument: usize, sort: SortId) -> bool {
    order.same_kind(sort, operator.ranks[0].arguments[argument])
}

/// Whether some declaration accepts `sort` for an argument.
pub(super) fn takes_sort(order: &SortOrder, operator: &Operator, argument: usize, sort: SortId) -> bool {
    let commutes = operator.attributes.comm && operator.arity() == 2;
    operator.ranks.iter().any(|rank| {
        order.leq(sort, rank.arguments[argument]) || commutes && order.leq(sort, rank.arguments[1 - argument])
    })
}

/// The two arguments of `_==_`, `if_then_else_fi` and the like, which may have any kind but must have the same.
pub(super) fn twin_arguments(operator: &Operator) -> Option<(usize, usize)> {
    let rank = &operator.ranks[0];
    let mut universal = (0..rank.arguments.len()).filter(|&index| rank.arguments[index] == SortId::UNIVERSAL);
    universal.next().zip(universal.next()).filter(|_| !rank.constructor)
}
