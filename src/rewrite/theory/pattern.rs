//! Patterns, prepared for the backtracking matcher.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::deeper;
use crate::module::Module;
use crate::rewrite::heap::{Symbol, Word};
use crate::signature::{Identity, OpId, SortId, SortOrder};
use crate::term::{Head, Literal, Term, Variable};

/// A pattern up to this size that leaves no choice is matched by plain recursion.
const SIMPLE_SIZE: usize = 64;

/// Patterns that are matched together, under one substitution.
pub struct Problem {
    pub(super) patterns: Vec<Pattern>,
    /// By slot: first those bound beforehand, then those that the match binds.
    pub variables: Vec<Variable>,
}

pub struct Pattern {
    pub kind: Kind,
    pub simple: bool,
    /// Matching it may need more stack than there is.
    pub large: bool,
}

pub enum Kind {
    Variable(Slot),
    Small(Word),
    Literal(Literal),
    Free(Symbol, Vec<Pattern>),
    /// An operator with `comm`, `id:` or `idem`, but not `assoc`.
    Pair(Symbol, Vec<Pattern>),
    List(List),
}

pub struct Slot {
    pub slot: usize,
    sort: SortId,
    /// Bit `n` says whether the sort with index `n` is at most `sort`.
    admitted: u128,
    /// Occurs once in the problem, and is not bound beforehand.
    pub linear: bool,
    /// Linear and absent from the condition, so that one value is as good as another.
    pub indifferent: bool,
}

impl Slot {
    #[inline]
    pub fn admits(&self, sort: SortId, sorts: &SortOrder) -> bool {
        if sort.index() < 128 { self.admitted >> sort.index() & 1 == 1 } else { sorts.leq(sort, self.sort) }
    }
}

pub struct List {
    pub symbol: Symbol,
    pub parts: Vec<Part>,
    /// The list is a whole left side, which may match a part of its subject.
    pub extend: bool,
}

/// A [`Shape`] with its pattern prepared.
pub struct Part {
    pub pattern: Pattern,
    pub copies: usize,
    pub may_be_empty: bool,
    pub may_be_many: bool,
}

impl Part {
    pub fn is_single(&self) -> bool {
        !self.may_be_empty && !self.may_be_many
    }
}

impl Drop for Pattern {
    fn drop(&mut self) {
        if self.large {
            let kind = std::mem::replace(&mut self.kind, Kind::Small(Word::ZERO));
            deeper(|| drop(kind));
        }
    }
}

impl Problem {
    /// With `extend`, the only pattern is the left side of a rule for an associative operator.
    pub fn new(
        module: &Module,
        patterns: &[&Term],
        known: &[Variable],
        condition: Option<&Term>,
        extend: bool,
    ) -> Self {
        // A variable bound beforehand counts as seen twice already.
        let mut occurrences: IndexMap<Variable, usize, FxBuildHasher> =
            known.iter().map(|&variable| (variable, 2)).collect();
        let mut pending: Vec<&Term> = patterns.iter().rev().copied().collect();
        while let Some(term) = pending.pop() {
            pending.extend(term.arguments().iter().rev().filter(|argument| !argument.is_ground()));
            if let Some(variable) = term.as_variable() {
                *occurrences.entry(variable).or_default() += 1;
            }
        }
        let builder = Builder { module, occurrences, tested: condition.map(Term::variables).unwrap_or_default() };
        let patterns = patterns.iter().map(|pattern| builder.pattern(pattern, extend)).collect();
        Self { patterns, variables: builder.occurrences.into_keys().collect() }
    }
}

struct Builder<'m> {
    module: &'m Module,
    occurrences: IndexMap<Variable, usize, FxBuildHasher>,
    tested: Vec<Variable>,
}

impl Builder<'_> {
    fn pattern(&self, term: &Term, extend: bool) -> Pattern {
        let kind = match term.head() {
            Head::Variable(variable) => {
                let (slot, _, &count) = self.occurrences.get_full(variable).expect("every variable was counted");
                let (linear, sorts) = (count == 1, self.module.signature().sorts());
                let admitted =
                    (0..sorts.id_count().min(128)).filter(|&index| sorts.leq(SortId::from_index(index), variable.sort));
                Kind::Variable(Slot {
                    slot,
                    sort: variable.sort,
                    admitted: admitted.fold(0, |all, index| all | 1 << index),
                    linear,
                    indifferent: linear && !self.tested.contains(variable),
                })
            }
            Head::Literal(literal) => {
                literal.as_i64().and_then(Word::small).map_or_else(|| Kind::Literal(literal.clone()), Kind::Small)
            }
            Head::Operator(op) => deeper(|| {
                let operator = self.module.signature().operator(*op);
                let arguments = || term.arguments().iter().map(|argument| self.pattern(argument, false)).collect();
                match (operator.has_theory(), operator.attributes.assoc) {
                    (false, _) => Kind::Free(Symbol::of(*op), arguments()),
                    (true, false) => Kind::Pair(Symbol::of(*op), arguments()),
                    (true, true) => Kind::List(self.list(*op, term, extend)),
                }
            }),
        };
        let simple = match &kind {
            Kind::Free(_, arguments) => term.size() <= SIMPLE_SIZE && arguments.iter().all(|argument| argument.simple),
            Kind::Pair(..) | Kind::List(_) => false,
            _ => true,
        };
        Pattern { kind, simple, large: term.size() > SIMPLE_SIZE }
    }

    fn list(&self, op: OpId, term: &Term, extend: bool) -> List {
        let shapes = shapes(self.module, op, term, extend, |variable| self.occurrences[&variable] == 1);
        let part = |Shape { term, copies, may_be_empty, may_be_many }| Part {
            pattern: self.pattern(term, false),
            copies,
            may_be_empty,
            may_be_many,
        };
        List { symbol: Symbol::of(op), parts: shapes.into_iter().map(part).collect(), extend }
    }
}

/// An argument of a flattened associative pattern, as it is written.
pub struct Shape<'t> {
    pub term: &'t Term,
    /// How often it occurs; more than once only under `comm`.
    pub copies: usize,
    pub may_be_empty: bool,
    pub may_be_many: bool,
}

impl Shape<'_> {
    pub fn is_single(&self) -> bool {
        !self.may_be_empty && !self.may_be_many
    }
}

/// The arguments of a pattern of the associative `op`, in the order in which they are matched.
pub fn shapes<'t>(
    module: &Module,
    op: OpId,
    term: &'t Term,
    extend: bool,
    is_linear: impl Fn(Variable) -> bool,
) -> Vec<Shape<'t>> {
    let comm = module.signature().operator(op).attributes.comm;
    let mut elements: Vec<(&Term, usize)> = Vec::new();
    let mut pending = vec![term];
    while let Some(next) = pending.pop() {
        let repeated = || elements.iter().position(|&(earlier, _)| earlier == next);
        if next.op() == Some(op) {
            pending.extend(next.arguments().iter().rev());
        } else if let Some(position) = (comm && next.as_variable().is_some()).then(repeated).flatten() {
            elements[position].1 += 1;
        } else {
            elements.push((next, 1));
        }
    }
    // A written identity is dropped if it can be matched, unless the rule would then rewrite every term to
    // itself, as `X + 0 = X` would. One that stays never matches.
    let is_identity = |&(element, _): &(&Term, usize)| module.identity(op) == Some(element);
    let others: usize = elements.iter().filter(|element| !is_identity(element)).map(|&(_, copies)| copies).sum();
    if module.signature().operator(op).attributes.identity == Some(Identity::Matched) && (others > 1 || !extend) {
        elements.retain(|element| !is_identity(element));
    }
    let mut shapes: Vec<_> = elements.into_iter().map(|(element, copies)| shape(module, op, element, copies)).collect();
    if comm {
        // The most selective parts first, and last a variable that can take whatever is left.
        shapes.sort_by_key(|shape| match shape.term.as_variable() {
            Some(variable) => (2, shape.may_be_many, shape.may_be_empty, is_linear(variable)),
            None => (u8::from(!shape.is_single()), false, false, false),
        });
    }
    shapes
}

fn shape<'t>(module: &Module, op: OpId, term: &'t Term, copies: usize) -> Shape<'t> {
    let signature = module.signature();
    let (operator, sorts) = (signature.operator(op), signature.sorts());
    let identity = module.identity(op).filter(|_| operator.attributes.identity == Some(Identity::Matched));
    let (may_be_empty, may_be_many) = match term.head() {
        Head::Variable(variable) => (
            identity.is_some_and(|identity| sorts.leq(identity.sort(), variable.sort)),
            operator.ranks.iter().any(|rank| sorts.leq(rank.result, variable.sort)),
        ),
        Head::Operator(inner) => {
            // A term of another operator may collapse to one of its variables.
            let attributes = &signature.operator(*inner).attributes;
            let collapses = (attributes.identity == Some(Identity::Matched) || attributes.idem)
                && term.arguments().iter().any(|argument| argument.as_variable().is_some());
            let holds_list = |argument: &Term| {
                argument.op() == Some(op)
                    || argument
                        .as_variable()
                        .is_some_and(|variable| operator.ranks.iter().any(|rank| sorts.leq(rank.result, variable.sort)))
            };
            let rigid = term
                .arguments()
                .iter()
                .filter(|argument| argument.as_variable().is_none() && argument.op() != Some(op));
            let collapses = collapses && rigid.count() == 0;
            (collapses && identity.is_some(), collapses && term.arguments().iter().any(holds_list))
        }
        Head::Literal(_) => (false, false),
    };
    Shape { term, copies, may_be_empty, may_be_many }
}
