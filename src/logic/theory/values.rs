//! Which terms are values, and which values differ.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Axiom, Theory};
use crate::logic::{Builtin, Collection, is_element};
use crate::signature::{LiteralClass, OpId, Rank, SortId};
use crate::syntax::ast::Denotation;
use crate::term::{Head, Term};

impl Theory {
    /// A sort of a `mod!` with no `constr` is built by the operators beside it that have no equations.
    pub(super) fn infer_constructors(&mut self) {
        let module = self.module.clone();
        let (signature, sorts) = (module.signature(), module.signature().sorts());
        let ranks = signature.operators().flat_map(|(_, operator)| &operator.ranks);
        let declared: FxHashSet<SortId> = ranks.filter(|rank| rank.constructor).map(|rank| rank.result).collect();
        for (op, operator) in signature.operators() {
            let symbol = &mut self.symbols[op.index()];
            let is_undefined = symbol.builtin.is_none() && symbol.axioms.is_empty() && !symbol.constructor;
            // What an `open` or the induction prover declares is an unknown.
            let is_written = is_undefined && operator.ranks[0].span.is_some();
            let origin = is_written.then(|| module.origin_of_operator(op)).flatten();
            let origin = origin.filter(|origin| !origin.starts_with('%'));
            let is_beside =
                |sort: SortId| origin == Some(sorts.sort(sort).origin) && module.denotation(sort) == Denotation::Tight;
            let builds = |sort: SortId| {
                let is_plain = sort != SortId::UNIVERSAL && !sort.is_error() && !sorts.sort(sort).hidden;
                is_plain && !declared.contains(&sort) && is_beside(sort)
            };
            symbol.constructor |= operator.ranks.iter().any(|rank| builds(rank.result));
            if origin.is_some() && !symbol.constructor && !operator.attributes.behavioural {
                let results = operator.ranks.iter().map(|rank| rank.result);
                self.open_sorts.extend(results.filter(|&sort| module.denotation(sort) == Denotation::Tight));
            }
            let is_building = |rank: &&Rank| symbol.constructor && (rank.constructor || !operator.is_constructor());
            for rank in operator.ranks.iter().filter(is_building) {
                self.constructors.entry(sorts.kind(rank.result)).or_default().push((op, rank.clone()));
            }
        }
    }

    /// Finds the axioms that make values equal which would otherwise be taken to differ.
    pub(super) fn find_confusion(&mut self) {
        for axiom in self.axioms.clone().iter().filter(|axiom| !axiom.is_built_in()) {
            let (left, right) = (&axiom.left, &axiom.right);
            if let Some(op) = right.op().filter(|_| !axiom.is_executable() && self.builtin_at(right).is_none()) {
                let bound = left.variables();
                self.symbols[op.index()].is_confused |= left.op().is_some_and(|own| self.is_constructor(own))
                    || right.variables().iter().any(|variable| !bound.contains(variable));
            }
            let is_wider = !right.sort().is_error() && !self.sorts().leq(right.sort(), left.sort());
            if is_wider && self.constructors(left.sort()).next().is_none() && !self.has_literals(left.sort()) {
                self.leaking_sorts.insert(left.sort());
            }
        }
    }

    pub fn is_constructor(&self, op: OpId) -> bool {
        self.symbols[op.index()].constructor
    }

    /// The constructors of a sort and of those below it.
    pub fn constructors(&self, sort: SortId) -> impl Iterator<Item = &(OpId, Rank)> {
        let of_kind = self.constructors.get(&self.sorts().kind(sort)).into_iter().flatten();
        of_kind.filter(move |(_, rank)| self.sorts().leq(rank.result, sort))
    }

    fn literal_sorts(&self) -> impl Iterator<Item = SortId> {
        use LiteralClass::*;
        let classes = [Zero, Positive, Negative, Fraction, Float, String, Character, Qid, SortName].into_iter();
        classes.filter_map(|class| self.signature().literal_sort(class))
    }

    pub fn is_literal_sort(&self, sort: SortId) -> bool {
        self.literal_sorts().any(|own| own == sort)
    }

    /// Whether literals have the sort, or one below it.
    fn has_literals(&self, sort: SortId) -> bool {
        self.literal_sorts().any(|own| self.sorts().leq(own, sort))
    }

    /// The sorts at or below `sort` that neither constructors nor literals fill, such as those of parameters.
    pub fn loose_sorts(&self, sort: SortId) -> impl Iterator<Item = SortId> {
        let below = self.sorts().declared().filter(move |&lower| self.sorts().leq(lower, sort));
        below.filter(|&lower| self.constructors(lower).next().is_none() && !self.has_literals(lower))
    }

    /// The constants of a sort that has no other members.
    pub fn enumeration(&self, sort: SortId) -> Option<Vec<OpId>> {
        let constants = self.constructors(sort).map(|(op, rank)| {
            (rank.arguments.is_empty() && self.builtin(*op).is_none() && self.builds_values(*op)).then_some(*op)
        });
        let constants: Vec<OpId> = constants.collect::<Option<_>>()?;
        // A loose sort above an enumeration may hold more.
        let is_closed = self.module.denotation(sort) == Denotation::Tight
            || self.constructors(sort).any(|(_, rank)| rank.result == sort);
        let has_more = self.has_literals(sort)
            || self.loose_sorts(sort).next().is_some()
            || self.open_sorts.iter().any(|&open| self.sorts().leq(open, sort));
        (is_closed && !has_more).then_some(constants)
    }

    /// Whether no equation or attribute can give the term another top.
    pub fn is_rigid(&self, term: &Term) -> bool {
        match term.head() {
            Head::Literal(_) => true,
            Head::Variable(variable) => is_element(*variable),
            Head::Operator(op) => {
                let attributes = &self.operator(*op).attributes;
                let collapses = attributes.identity.is_some() || attributes.idem;
                self.builds_values(*op) && !collapses && self.builtin(*op) != Some(Builtin::Collection(Collection::Put))
            }
        }
    }

    /// Whether the term is rigid, and equal to another with its top only if their arguments are equal.
    pub fn is_free(&self, term: &Term) -> bool {
        self.is_rigid(term) && term.op().is_none_or(|op| !self.operator(op).has_theory())
    }

    pub(super) fn builds_values(&self, op: OpId) -> bool {
        let operator = self.operator(op);
        // Idempotent sequences have no canonical form that is cheap to find.
        let is_band = operator.attributes.assoc && operator.attributes.idem && !operator.attributes.comm;
        // A `constr` of a built-in sort, such as an infinite `Nat`, is only an unknown of that sort.
        let result = operator.ranks[0].result;
        let is_junk =
            self.builtin(op).is_none() && (self.numbers.contains(self.sorts(), result) || self.is_bool(result));
        let has_laws = !self.axioms_of(op).is_empty() || self.symbols[op.index()].is_confused;
        self.is_constructor(op) && !has_laws && !is_band && !is_junk && !self.is_hidden(result)
    }

    /// Whether an axiom that never runs may make two normal forms with this constructor equal.
    pub fn has_hidden_laws(&self, op: OpId) -> bool {
        let is_hidden = |axiom: &Arc<Axiom>| !axiom.is_executable() && !axiom.is_built_in();
        self.is_constructor(op) && (self.symbols[op.index()].is_confused || self.axioms_of(op).iter().any(is_hidden))
    }

    /// Whether the term is data: two different canonical values are unequal.
    pub fn is_value(&self, term: &Term) -> bool {
        term.subterms().all(|part| match part.op() {
            Some(op) => self.builds_values(op) && !part.sort().is_error(),
            None => self.is_rigid(part),
        })
    }

    /// Whether the term is made of variables, literals and constructors.
    pub fn is_pattern(&self, term: &Term) -> bool {
        term.subterms().all(|part| part.op().is_none_or(|op| self.is_constructor(op)))
    }

    /// Whether the term, whose top may be rigid, could be equal to a term of the sort.
    pub fn may_have_sort(&self, term: &Term, sort: SortId) -> bool {
        let sorts = self.sorts();
        let leaks = |&leaking: &SortId| {
            let may_be_leaked = term.as_variable().is_some() && sorts.leq(leaking, term.sort());
            sorts.kind(leaking) == sorts.kind(term.sort()) && (sorts.leq(leaking, sort) || may_be_leaked)
        };
        match term.head() {
            _ if sorts.leq(term.sort(), sort) || self.leaking_sorts.iter().any(leaks) => true,
            Head::Operator(op) if self.is_rigid(term) && !self.is_value(term) => {
                self.operator(*op).ranks.iter().any(|rank| sorts.leq(rank.result, sort))
            }
            _ if self.is_value(term) => false,
            Head::Variable(variable) => !self.common_subsorts(variable.sort, sort).is_empty(),
            _ => true,
        }
    }

    /// The greatest sorts at or below both.
    pub fn common_subsorts(&self, a: SortId, b: SortId) -> Vec<SortId> {
        let sorts = self.sorts();
        if sorts.leq(a, b) || sorts.leq(b, a) {
            return vec![if sorts.leq(a, b) { a } else { b }];
        }
        let below: Vec<SortId> = sorts.declared().filter(|&sort| sorts.leq(sort, a) && sorts.leq(sort, b)).collect();
        let is_greatest = |sort: &SortId| below.iter().all(|other| other == sort || !sorts.leq(*sort, *other));
        below.iter().copied().filter(is_greatest).collect()
    }
}
