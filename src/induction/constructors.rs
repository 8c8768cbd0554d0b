//! The shapes that the values of a sort can have.

use crate::module::{Module, RuleKind};
use crate::signature::{LiteralClass, OpId, Operator, Rank, SortId};
use crate::syntax::ast::Denotation;
use crate::term::Term;

#[derive(Clone, PartialEq)]
pub(super) enum Shape {
    /// A constructor, with the sorts of its arguments.
    Built(OpId, Vec<SortId>),
    /// A built-in value.
    Value(Term),
    /// Any value of a subsort that has no constructors.
    Opaque(SortId),
}

impl Shape {
    /// The one value of this shape, if there is only one.
    pub fn constant(&self, module: &Module) -> Option<Term> {
        match self {
            Self::Built(op, arguments) if arguments.is_empty() => Some(Term::apply(module.signature(), *op, [])),
            Self::Value(value) => Some(value.clone()),
            _ => None,
        }
    }

    pub fn is_recursive(&self, module: &Module, sort: SortId) -> bool {
        matches!(self, Self::Built(_, arguments) if arguments.iter().any(|&argument| module.signature().sorts().leq(argument, sort)))
    }
}

/// Shapes that cover all values of `sort`, those without a part of that sort first; none if it has no constructors.
pub(super) fn shapes(module: &Module, sort: SortId) -> Vec<Shape> {
    let (signature, sorts) = (module.signature(), module.signature().sorts());
    let ranks =
        || signature.operators().flat_map(|(op, operator)| operator.ranks.iter().map(move |rank| (op, operator, rank)));
    let has_constructors = |sort| ranks().any(|(.., rank)| rank.constructor && sorts.leq(rank.result, sort));
    if sort.is_error() || sort == SortId::UNIVERSAL {
        return Vec::new();
    } else if !has_constructors(sort) {
        return natural_numbers(module, sort).unwrap_or_default();
    }
    let fitting: Vec<(OpId, &Rank)> = ranks()
        .filter(|&(op, operator, rank)| {
            sorts.leq(rank.result, sort) && (operator.is_constructor() || is_undefined(module, op, operator, rank))
        })
        .map(|(op, _, rank)| (op, rank))
        .collect();
    let is_below = |a: &Rank, b: &Rank| a.arguments.iter().zip(&b.arguments).all(|(&a, &b)| sorts.leq(a, b));
    let mut shapes = Vec::new();
    for &(op, rank) in &fitting {
        let is_covered =
            fitting.iter().any(|&(other, wider)| other == op && is_below(rank, wider) && !is_below(wider, rank));
        let shape = Shape::Built(op, rank.arguments.clone());
        if !is_covered && !shapes.contains(&shape) {
            shapes.push(shape);
        }
    }
    let opaque: Vec<SortId> = sorts
        .declared()
        .filter(|&lower| sorts.leq(lower, sort) && (signature.has_literals(lower) || !has_constructors(lower)))
        .collect();
    let widest = opaque.iter().filter(|&&lower| !opaque.iter().any(|&upper| upper != lower && sorts.leq(lower, upper)));
    shapes.extend(widest.map(|&lower| Shape::Opaque(lower)));
    shapes.sort_by_key(|shape| shape.is_recursive(module, sort));
    shapes
}

/// Whether a `mod!` declares an operator beside its result sort and gives it no equation: `constr` or not, it makes new values.
fn is_undefined(module: &Module, op: OpId, operator: &Operator, rank: &Rank) -> bool {
    // The prover's own constants are declared nowhere.
    rank.span.is_some()
        && operator.attributes.host.is_none()
        && module.rules(RuleKind::Equation, op).is_none()
        && module.denotation(rank.result) == Denotation::Tight
        && module.origin_of_operator(op) == Some(module.signature().sorts().sort(rank.result).origin)
        && !module.all_rules().any(|rule| rule.kind == RuleKind::Equation && rule.left.op() == Some(op))
}

/// Zero and successor, if `sort` is the built-in Nat and holds nothing else.
fn natural_numbers(module: &Module, sort: SortId) -> Option<Vec<Shape>> {
    let (signature, sorts) = (module.signature(), module.signature().sorts());
    let (zero, positive) = (Term::literal(signature, 0i64)?, signature.literal_sort(LiteralClass::Positive)?);
    let is_nat = sorts.join(zero.sort(), positive) == sort
        && sorts.declared().filter(|&lower| sorts.leq(lower, sort)).count() == 3;
    let (successor, _) =
        signature.operators().find(|(_, operator)| operator.attributes.host.is_some_and(|host| host == "successor"))?;
    (is_nat && signature.least_sort(successor, &[sort]) == positive)
        .then(|| vec![Shape::Value(zero), Shape::Built(successor, vec![sort])])
}
