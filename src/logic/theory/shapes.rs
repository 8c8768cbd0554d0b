//! The shapes that the values of a sort can have.

use super::{Arithmetic, Builtin, Theory};
use crate::logic::canonical::build;
use crate::signature::{LiteralClass, OpId, Rank, SortId};
use crate::syntax::ast::Denotation;
use crate::term::Term;

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// An operator, with the sorts of its arguments.
    Built(OpId, Vec<SortId>),
    /// A built-in value.
    Value(Term),
    /// Any value of a subsort whose shapes are not known.
    Opaque(SortId),
}

impl Shape {
    /// The sorts of the unknowns in a value of this shape.
    pub fn part_sorts(&self) -> &[SortId] {
        match self {
            Self::Built(_, sorts) => sorts,
            Self::Value(_) => &[],
            Self::Opaque(sort) => std::slice::from_ref(sort),
        }
    }

    /// The value with one term for each of [`Self::part_sorts`].
    pub fn with_parts(&self, theory: &Theory, parts: &[Term]) -> Term {
        match self {
            Self::Built(op, _) => build(theory.module(), *op, parts.iter().cloned()),
            Self::Value(value) => value.clone(),
            Self::Opaque(_) => parts[0].clone(),
        }
    }
}

impl Theory {
    /// The ranks of the operators that generate values of a sort or of one below it.
    pub(super) fn generators_of(&self, sort: SortId) -> impl Iterator<Item = &(OpId, Rank)> {
        let of_kind = self.generators.get(&self.sorts().kind(sort)).into_iter().flatten();
        of_kind.filter(move |(_, rank)| self.sorts().leq(rank.result, sort))
    }

    /// The constructors of a sort and of those below it.
    pub fn constructors(&self, sort: SortId) -> impl Iterator<Item = &(OpId, Rank)> {
        self.generators_of(sort).filter(|(op, _)| self.is_constructor(*op))
    }

    fn literal_sorts(&self) -> impl Iterator<Item = SortId> {
        use LiteralClass::*;
        let classes = [Zero, Positive, Negative, Fraction, Float, String, Character, Qid, SortName].into_iter();
        classes.filter_map(|class| self.signature().literal_sort(class))
    }

    pub fn is_literal_sort(&self, sort: SortId) -> bool {
        self.signature().has_literals(sort)
    }

    /// Whether literals have the sort, or one below it.
    pub fn has_literals(&self, sort: SortId) -> bool {
        self.literal_sorts().any(|own| self.sorts().leq(own, sort))
    }

    /// Whether the sort is `Bool`, one of numbers, or another that the host fills.
    pub fn is_built_in_sort(&self, sort: SortId) -> bool {
        self.is_bool(sort) || self.is_literal_sort(sort) || self.numbers.contains(self.sorts(), sort)
    }

    /// Whether nothing is known of the members of a sort: it has neither constructors nor built-in values.
    pub fn is_abstract(&self, sort: SortId) -> bool {
        sort != SortId::UNIVERSAL
            && self.generators_of(sort).next().is_none()
            && !self.has_literals(sort)
            && !self.is_built_in_sort(sort)
    }

    /// Whether a built-in sort holds only its built-in values, and no `constr` of the user's such as an infinity.
    pub fn is_standard(&self, sort: SortId) -> bool {
        !self.is_built_in_sort(sort) || self.generators_of(sort).all(|(op, _)| self.builtin(*op).is_some())
    }

    /// The sorts at or below `sort` that neither constructors nor literals fill, such as those of parameters.
    pub fn loose_sorts(&self, sort: SortId) -> impl Iterator<Item = SortId> {
        let below = self.sorts().declared().filter(move |&lower| self.sorts().leq(lower, sort));
        below.filter(|&lower| self.constructors(lower).next().is_none() && !self.has_literals(lower))
    }

    /// Whether a `mod!` leaves it to the equations which operators build the sort.
    pub fn is_unmarked(&self, sort: SortId) -> bool {
        self.denotation(sort) == Denotation::Tight
            && !self.is_built_in_sort(sort)
            && !self.generators_of(sort).any(|(_, rank)| rank.constructor)
    }

    /// Whether the generators and the subsorts account for all values of the sort.
    fn is_generated(&self, sort: SortId) -> bool {
        let sorts = self.sorts();
        if self.is_built_in_sort(sort) || self.findings.opened.contains(&sort) || self.open_sorts.contains(&sort) {
            return self.is_bool(sort) && self.constructors(sort).next().is_some();
        }
        let has_subsort = || sorts.declared().any(|lower| lower != sort && sorts.leq(lower, sort));
        let mut constructors = self.constructors(sort).peekable();
        match self.denotation(sort) {
            Denotation::Tight => constructors.peek().is_some() || has_subsort(),
            Denotation::Unspecified => constructors.peek().is_some(),
            // A loose sort above a data type may hold more.
            Denotation::Loose => constructors.any(|(_, rank)| rank.result == sort || rank.arguments.contains(&sort)),
        }
    }

    /// Shapes that cover all values of `sort`, those without a part of that sort first, if such are known.
    ///
    /// This takes each named constant at its word; a proof asks [`Self::closing_shapes`].
    pub fn shapes(&self, sort: SortId) -> Option<Vec<Shape>> {
        let sorts = self.sorts();
        let mut shapes = match () {
            () if sort.is_error() || sort == SortId::UNIVERSAL => return None,
            () if self.is_generated(sort) => Vec::new(),
            () => self.natural_numbers(sort)?,
        };
        let is_within = |a: &Rank, b: &Rank| a.arguments.iter().zip(&b.arguments).all(|(&a, &b)| sorts.leq(a, b));
        for (op, rank) in self.generators_of(sort) {
            let is_wider =
                |(other, wider): &(OpId, Rank)| other == op && is_within(rank, wider) && !is_within(wider, rank);
            let shape = Shape::Built(*op, rank.arguments.clone());
            if !self.generators_of(sort).any(is_wider) && !shapes.contains(&shape) {
                shapes.push(shape);
            }
        }
        let is_opaque = |&lower: &SortId| lower != sort && sorts.leq(lower, sort) && !self.is_generated(lower);
        let opaque: Vec<SortId> = sorts.declared().filter(|_| self.is_generated(sort)).filter(is_opaque).collect();
        let is_widest = |lower: &&SortId| !opaque.iter().any(|upper| upper != *lower && sorts.leq(**lower, *upper));
        shapes.extend(opaque.iter().filter(is_widest).map(|&lower| Shape::Opaque(lower)));
        shapes.sort_by_key(|shape| self.is_recursive(shape, sort));
        // Without a value to start from, the sort would be empty, and everything true of it.
        shapes.iter().any(|shape| !self.is_recursive(shape, sort) || self.starts_above(shape, sort)).then_some(shapes)
    }

    /// The shapes on which a proof may split. One constant never closes a sort: it is a named value among others.
    pub fn closing_shapes(&self, sort: SortId) -> Option<Vec<Shape>> {
        self.shapes(sort).filter(|shapes| !matches!(&shapes[..], [only] if only.part_sorts().is_empty()))
    }

    /// The constants of a sort that is declared to have no other members.
    pub fn enumeration(&self, sort: SortId) -> Option<Vec<Term>> {
        if self.is_built_in_sort(sort) || self.generators_of(sort).any(|(_, rank)| !rank.arguments.is_empty()) {
            return None;
        }
        let constant = |shape: &Shape| shape.part_sorts().is_empty().then(|| shape.with_parts(self, &[]));
        self.closing_shapes(sort)?.iter().map(constant).collect()
    }

    /// Whether no shape of a sort has a part of the same kind.
    pub fn is_flat(&self, sort: SortId) -> bool {
        let is_flat = |shape: &Shape| {
            matches!(shape, Shape::Opaque(_))
                || shape.part_sorts().iter().all(|&part| !self.sorts().same_kind(part, sort))
        };
        self.shapes(sort).is_some_and(|shapes| shapes.iter().all(is_flat))
    }

    fn is_recursive(&self, shape: &Shape, sort: SortId) -> bool {
        matches!(shape, Shape::Built(_, arguments) if arguments.iter().any(|&argument| self.sorts().leq(sort, argument)))
    }

    /// Whether the recursive parts of a shape have wider sorts that hold a constant, as the rest of a non-empty list has.
    fn starts_above(&self, shape: &Shape, sort: SortId) -> bool {
        let has_constant = |part: SortId| self.generators_of(part).any(|(_, rank)| rank.arguments.is_empty());
        shape.part_sorts().iter().all(|&part| !self.sorts().leq(sort, part) || has_constant(part))
    }

    /// Zero and successor, if `sort` is the built-in `Nat`.
    fn natural_numbers(&self, sort: SortId) -> Option<Vec<Shape>> {
        let (own, range) = self.numbers.above(self.sorts(), sort)?;
        let successor = *self.first_with.get(&Builtin::Arithmetic(Arithmetic::Successor))?;
        let is_nat = own == sort && range.zero && range.positive && !range.negative && !range.fractions;
        let zero = Term::literal(self.signature(), 0i64)?;
        (is_nat && self.sorts().leq(self.signature().least_sort(successor, &[sort]), sort))
            .then(|| vec![Shape::Value(zero), Shape::Built(successor, vec![sort])])
    }
}
