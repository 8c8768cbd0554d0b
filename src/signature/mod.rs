//! Sorts, subsorts and overloaded operators.

mod operator;
mod sorts;
mod stamp;

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

pub(crate) use operator::spell;
pub use operator::{Attributes, Grouping, Identity, OpId, Operator, Rank};
pub use sorts::{Sort, SortId, SortOrder};
pub(crate) use stamp::Stamp;

/// An interned name: copied, compared and hashed in constant time.
pub type Name = ustr::Ustr;

/// The classes of built-in values. A signature gives a sort to each class that it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LiteralClass {
    Zero,
    Positive,
    Negative,
    Fraction,
    Float,
    String,
    Character,
    Qid,
    SortName,
}

impl LiteralClass {
    pub const COUNT: usize = Self::SortName as usize + 1;
}

/// The sorts and operators of a flattened module.
///
/// Cloning is cheap and ids are stable under extension, so an `open` costs what it adds.
#[derive(Clone, Debug, Default)]
pub struct Signature {
    sorts: Arc<SortOrder>,
    operators: Vec<Arc<Operator>>,
    /// One for each operator. Its first declaration fixes it, whatever becomes of the ranks.
    stamps: Vec<Stamp>,
    /// By the hash of a name, the last operator that has it. Ids alone make a clone one copy of memory.
    latest: FxHashMap<u64, OpId>,
    /// For each operator, the one before it with the same hash.
    earlier: Vec<Option<OpId>>,
    literal_sorts: [Option<SortId>; LiteralClass::COUNT],
    /// The constants `false` and `true`.
    truth: Option<[OpId; 2]>,
}

impl Signature {
    /// The most operators that the machine's node header can tell apart.
    pub(crate) const MAX_OPERATORS: usize = 130_000;

    /// The sorts and their order.
    pub fn sorts(&self) -> &Arc<SortOrder> {
        &self.sorts
    }

    pub(crate) fn sorts_mut(&mut self) -> &mut SortOrder {
        Arc::make_mut(&mut self.sorts)
    }

    /// The declarations of an operator of this signature.
    ///
    /// # Panics
    /// If it is one of another.
    #[inline]
    pub fn operator(&self, op: OpId) -> &Arc<Operator> {
        assert!(self.has_operator(op), "the operator belongs to another module");
        &self.operators[op.index()]
    }

    /// Whether `op` is an operator of this signature, or of one that it extends.
    #[inline]
    pub fn has_operator(&self, op: OpId) -> bool {
        self.stamp(op.index()).is_some_and(|stamp| op.stamp == stamp || op.stamp == Stamp::NONE)
    }

    /// That of the operator with this index, if there is one.
    #[inline]
    pub(crate) fn stamp(&self, index: usize) -> Option<Stamp> {
        self.stamps.get(index).copied()
    }

    /// An id of this signature in the form that may leave the crate.
    #[inline]
    pub(crate) fn stamped(&self, op: OpId) -> OpId {
        op.stamped(self.stamps[op.index()])
    }

    pub(crate) fn operator_mut(&mut self, op: OpId) -> &mut Operator {
        Arc::make_mut(&mut self.operators[op.index()])
    }

    /// All the operators, the imported ones too.
    pub fn operators(&self) -> impl ExactSizeIterator<Item = (OpId, &Arc<Operator>)> {
        self.operators.iter().enumerate().map(|(index, operator)| (self.stamped(OpId::from_index(index)), operator))
    }

    /// Whether the two share their sorts, and differ at most in where their operators are declared.
    pub(crate) fn declares_the_same(&self, other: &Self) -> bool {
        let are_alike = |(a, b): (&Arc<Operator>, &Arc<Operator>)| {
            let [these, those] = [a, b]
                .map(|operator| operator.ranks.iter().map(|rank| (&rank.arguments, rank.result, rank.constructor)));
            (&a.words, a.origin, &a.attributes) == (&b.words, b.origin, &b.attributes) && these.eq(those)
        };
        Arc::ptr_eq(&self.sorts, &other.sorts)
            && (self.literal_sorts, self.truth, self.stamps.last())
                == (other.literal_sorts, other.truth, other.stamps.last())
            && self.operators.len() == other.operators.len()
            && self.operators.iter().zip(&other.operators).filter(|(a, b)| !Arc::ptr_eq(a, b)).all(are_alike)
    }

    /// The families with this name, the latest first.
    pub(crate) fn operators_named(&self, words: &[Name]) -> impl Iterator<Item = OpId> {
        let latest = self.latest.get(&FxBuildHasher.hash_one(words)).copied();
        std::iter::successors(latest, |op| self.earlier[op.index()]).filter(move |&op| self.operator(op).words == words)
    }

    /// Adds a new family of overloadings.
    pub(crate) fn add_operator(&mut self, operator: Arc<Operator>) -> OpId {
        let Rank { arguments, result, .. } = &operator.ranks[0];
        let stamp = self.stamps.last().copied().unwrap_or_default().then((&operator.words, operator.origin));
        let stamp = arguments.iter().chain([result]).fold(stamp, |stamp, &sort| stamp.then(self.sorts.stamp(sort)));
        let op = OpId::from_index(self.operators.len()).stamped(stamp);
        self.stamps.push(stamp);
        self.earlier.push(self.latest.insert(FxBuildHasher.hash_one(&operator.words[..]), op));
        self.operators.push(operator);
        op
    }

    /// Replaces every family, which voids their ids.
    pub(crate) fn set_operators(&mut self, operators: Vec<Arc<Operator>>) {
        (self.operators, self.stamps, self.latest, self.earlier) = Default::default();
        for operator in operators {
            self.add_operator(operator);
        }
    }

    pub(crate) fn literal_sort(&self, class: LiteralClass) -> Option<SortId> {
        self.literal_sorts[class as usize]
    }

    /// Whether some built-in values have just this sort.
    pub(crate) fn has_literals(&self, sort: SortId) -> bool {
        self.literal_sorts.contains(&Some(sort))
    }

    pub(crate) fn set_literal_sort(&mut self, class: LiteralClass, sort: SortId) {
        self.literal_sorts[class as usize] = Some(sort);
    }

    /// The built-in constant `true` or `false`.
    pub(crate) fn truth(&self, value: bool) -> Option<OpId> {
        self.truth.map(|constants| constants[usize::from(value)])
    }

    pub(crate) fn set_truth(&mut self, when_false: OpId, when_true: OpId) {
        self.truth = Some([when_false, when_true]);
    }

    /// The least sort of `op` applied to arguments of the given sorts: an error sort if no rank fits.
    ///
    /// An associative operator takes two arguments or more.
    pub(crate) fn least_sort(&self, op: OpId, arguments: &[SortId]) -> SortId {
        let operator = self.operator(op);
        match arguments {
            [front @ .., last] if operator.attributes.assoc && front.len() > 1 => {
                front.iter().rfold(*last, |rest, &sort| operator.least_sort(&self.sorts, &[sort, rest]))
            }
            _ => operator.least_sort(&self.sorts, arguments),
        }
    }
}
