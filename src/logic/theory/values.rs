//! Which terms are values, and which values differ.
//!
//! Constructors tell values apart only as far as no law of their kind can undo that. Each law is looked at for the
//! constructors that could stand at the top of its sides, whatever else it says.

use rustc_hash::FxHashSet;

use super::{Axiom, Builtin, Collection, Role, Standing, Theory};
use crate::logic::is_element;
use crate::signature::{OpId, SortId};
use crate::syntax::ast::Denotation;
use crate::term::{Head, Term};

/// What the laws leave of a constructor's power to tell values apart, from the least to the most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Freeness {
    #[default]
    Confused,
    /// Only a law about functions might confuse it, such as a lemma that is not true. Patterns still tell it apart.
    Presumed,
    /// Its terms differ from those of other constructors, but the laws may equate two of its own.
    Headed,
    /// Only its attributes equate its terms.
    Free,
}

impl Theory {
    pub(super) fn find_confusion(&mut self) {
        for op in (0..self.symbols.len()).map(OpId::from_index) {
            // A `constr` of a built-in sort, such as an infinite `Nat`, may be any of its values.
            let result = self.operator(op).ranks[0].result;
            let is_data = self.builtin(op).is_some() || !self.is_built_in_sort(result) && !self.is_hidden(result);
            if self.is_constructor(op) && is_data {
                self.symbols[op.index()].freeness = Freeness::Free;
            }
            if self.generates(op) && self.is_widened(op) {
                self.mixed_kinds.insert(self.sorts().kind(result));
            }
        }
        for axiom in self.axioms.clone().iter().filter(|axiom| !axiom.is_built_in()) {
            let (left, right) = (&axiom.left, &axiom.right);
            if self.is_constraint(axiom) {
                let pairs = self.equated_by(axiom);
                pairs.iter().for_each(|[left, right]| self.confuse(axiom, left, right));
                let is_rewriting = self.defines_values(axiom);
                let equated = pairs.iter().map(|[side, _]| side).chain([left]).filter(|_| !is_rewriting);
                self.lawful_kinds.extend(equated.map(|side| self.module.signature().sorts().kind(side.sort())));
            }
            // `two = 2` puts a number into `Even`, and no constructor says so.
            let is_wider = !right.sort().is_error() && !self.sorts().leq(right.sort(), left.sort());
            if is_wider && self.constructors(left.sort()).next().is_none() && !self.has_literals(left.sort()) {
                self.mixed_kinds.insert(self.sorts().kind(left.sort()));
            }
        }
    }

    /// Whether a law is a rule for a constructor or an action. `establish` holds the definitions against those.
    pub fn defines_values(&self, law: &Axiom) -> bool {
        let builds = |op: OpId| matches!(self.role(op), Role::Constructor | Role::Builder) && !self.is_algebraic(op);
        let has_call = law.patterns().filter_map(Term::op).any(|op| self.role(op) == Role::Function);
        law.is_executable && law.left.op().is_some_and(builds) && !has_call && !self.is_permutative(law)
    }

    /// Lets patterns tell apart the unmarked operators that a plain `mod`, or a hidden sort, uses as constructors.
    pub(super) fn presume_patterns(&mut self) {
        let cases = self.axioms.iter().filter(|axiom| !self.is_law(axiom));
        let is_used_so = |part: &&Term| {
            let (op, sort) = (part.op(), part.sort());
            let is_inert = op.is_some_and(|op| self.axioms_of(op).is_empty() && self.is_declared_beside(op, sort));
            let is_meant =
                self.is_hidden(sort) || self.is_abstract(sort) && self.denotation(sort) == Denotation::Unspecified;
            is_inert && is_meant && !self.is_lawful(part)
        };
        let ops: Vec<OpId> = cases.flat_map(|case| case.patterns()).filter(is_used_so).filter_map(Term::op).collect();
        ops.into_iter().for_each(|op| self.symbols[op.index()].freeness = Freeness::Presumed);
    }

    /// The pairs of terms that a law may make equal: its sides, and those of each equality that it may make true.
    pub(super) fn equated_by(&self, law: &Axiom) -> Vec<[Term; 2]> {
        let mut pairs = vec![[law.left.clone(), law.right.clone()]];
        let mut pending = vec![(&law.left, self.as_bool(&law.right)), (&law.right, self.as_bool(&law.left))];
        if self.restates_injectivity(law) {
            pending.clear();
        }
        while let Some((formula, value)) = pending.pop() {
            let (builtin, negated) = (self.builtin_at(formula), value.map(|value| !value));
            if let (Some(builtin), [a, b]) = (builtin.filter(|builtin| builtin.is_equality()), formula.arguments())
                && value != Some(builtin == Builtin::Unequal)
            {
                pairs.push([a.clone(), b.clone()]);
            }
            pending.extend(formula.arguments().iter().enumerate().map(|(place, part)| match builtin {
                Some(Builtin::Not) => (part, negated),
                Some(Builtin::Implies) => (part, if place == 0 { negated } else { value }),
                Some(connective) if connective.absorbing().is_some() => (part, value),
                _ => (part, None),
            }));
        }
        // Equal sides have equal parts anyway, as in `(M = N) = (sender(M) = sender(N) and ...)`.
        if let (Some(Builtin::Equal), sides @ [_, _]) = (self.builtin_at(&law.left), law.left.arguments()) {
            let are_its_sides = |a: &[Term], b: &[Term]| [a, b].concat() == sides || [b, a].concat() == sides;
            let is_implied = |[a, b]: &[Term; 2]| a.head() == b.head() && are_its_sides(a.arguments(), b.arguments());
            let conjuncts = self.conjuncts(&law.right);
            let is_conjunct = |pair: &[Term; 2]| {
                conjuncts.iter().any(|part| self.builtin_at(part) == Some(Builtin::Equal) && part.arguments() == pair)
            };
            pairs.retain(|pair| !is_implied(pair) || !is_conjunct(pair));
        }
        // An assumption about unknowns narrows down what they are. Between two constructors there is nothing to narrow.
        let builds = |term: &Term| term.op().is_some_and(|op| self.generates(op)) || term.as_literal().is_some();
        pairs.retain(|[a, b]| a != b && (!self.is_assumption(law) || builds(a) && builds(b)));
        pairs
    }

    /// Whether the law is `(c(A, B) = c(C, D)) = (A = C and B = D)`, which freeness implies.
    fn restates_injectivity(&self, law: &Axiom) -> bool {
        let (Some(Builtin::Equal), [a, b]) = (self.builtin_at(&law.left), law.left.arguments()) else { return false };
        let stated = [&law.right].into_iter().chain(&law.conditions).flat_map(|part| self.conjuncts(part));
        let stated: Vec<&Term> = stated.filter(|part| self.builtin_at(part) == Some(Builtin::Equal)).collect();
        let is_stated = |(a, b): (&Term, &Term)| {
            a == b || stated.iter().any(|equality| [a, b].iter().all(|side| equality.arguments().contains(side)))
        };
        let is_conjunction = self.conjuncts(&law.right).iter().all(|part| stated.contains(part));
        (is_conjunction || self.as_bool(&law.right) == Some(true))
            && a.op().is_some()
            && (a.op(), a.arguments().len()) == (b.op(), b.arguments().len())
            && a.arguments().iter().zip(b.arguments()).all(is_stated)
    }

    fn confuse(&mut self, law: &Axiom, left: &Term, right: &Term) {
        if let Some(op) = self.reshuffled(left, right) {
            // `S S = S` leaves the other constructors alone, but gives a term of its own another top.
            return self.weaken(op, if left.op() == right.op() { Freeness::Headed } else { Freeness::Confused });
        }
        let is_call = |term: &Term| term.op().is_some_and(|op| !self.generates(op));
        let may_be_lemma = !law.left.op().is_some_and(|op| self.generates(op) || self.role(op) == Role::Builder)
            && self.standing(law) != Standing::Refuted
            && (is_call(left) || is_call(right));
        let freeness = if may_be_lemma { Freeness::Presumed } else { Freeness::Confused };
        for side in [left, right] {
            let tops: Vec<OpId> = match side.op() {
                Some(op) if self.is_constructor(op) && !self.collapses(op) => vec![op],
                // It may stand for any value of its sort.
                _ if side.sort() == SortId::UNIVERSAL => {
                    self.generators.values().flatten().map(|each| each.0).collect()
                }
                _ => self.generators_of(side.sort()).map(|each| each.0).collect(),
            };
            tops.into_iter().for_each(|op| self.weaken(op, freeness));
            if !self.is_built_in_sort(side.sort()) && left.sort() != right.sort() {
                self.mixed_kinds.insert(self.sorts().kind(side.sort()));
            }
        }
    }

    /// The constructor at the top of both terms, or which alone repeats and reorders their variables, as in `S S = S`.
    fn reshuffled(&self, left: &Term, right: &Term) -> Option<OpId> {
        let op = left.op().or(right.op()).filter(|&op| self.is_constructor(op))?;
        if left.op() == right.op() && !self.collapses(op) {
            return Some(op);
        }
        (self.operator(op).has_theory() && self.keeps_elements(op, left, right)).then_some(op)
    }

    /// Whether two lists of an operator have the same elements, however often and in whatever order.
    pub fn keeps_elements(&self, op: OpId, left: &Term, right: &Term) -> bool {
        let [left, right] = [left, right].map(|side| side.elements(op).into_iter().collect::<FxHashSet<&Term>>());
        left == right
    }

    fn weaken(&mut self, op: OpId, freeness: Freeness) {
        // `true` and `false` differ, whatever the laws say.
        if !matches!(self.builtin(op), Some(Builtin::Truth(_))) {
            let own = &mut self.symbols[op.index()].freeness;
            // What is presumed must not be read as headed, nor what is only headed as having free arguments.
            let is_mixed =
                [*own, freeness].contains(&Freeness::Presumed) && [*own, freeness].contains(&Freeness::Headed);
            *own = if is_mixed { Freeness::Confused } else { freeness.min(*own) };
        }
    }

    fn freeness(&self, op: OpId) -> Freeness {
        self.symbols[op.index()].freeness
    }

    /// Stops relying on the constructors of what an operator gives.
    pub(in crate::logic) fn doubt_results_of(&mut self, op: OpId) {
        let results = self.operator(op).ranks.iter().map(|rank| rank.result);
        let tops: Vec<OpId> = results.flat_map(|sort| self.generators_of(sort)).map(|each| each.0).collect();
        tops.into_iter().for_each(|top| self.weaken(top, Freeness::Presumed));
    }

    /// Whether a law that no overlap accounts for may make the term equal to another.
    pub fn is_lawful(&self, term: &Term) -> bool {
        term.op().is_some_and(|op| !self.builds_values(op))
            && self.lawful_kinds.contains(&self.sorts().kind(term.sort()))
    }

    /// Whether an attribute can make a term of the operator equal to one of its arguments.
    pub fn collapses(&self, op: OpId) -> bool {
        let operator = self.operator(op);
        operator.has_theory() && (operator.attributes.identity.is_some() || operator.attributes.idem)
    }

    /// Whether no equation or attribute can give the term another top.
    pub fn is_rigid(&self, term: &Term) -> bool {
        match term.head() {
            Head::Literal(_) => true,
            Head::Variable(variable) => is_element(*variable),
            Head::Operator(op) => self.freeness(*op) >= Freeness::Headed && !self.collapses(*op) && !self.is_put(*op),
        }
    }

    /// Whether the term is rigid, and equal to another with its top only if their arguments are equal.
    pub fn is_free(&self, term: &Term) -> bool {
        self.is_rigid(term) && term.op().is_none_or(|op| self.builds_values(op) && !self.operator(op).has_theory())
    }

    /// Whether patterns are taken to tell the term from others by its top and arguments, even if a lemma could be false.
    ///
    /// An equation for all that an earlier pattern misses is short for one with each other constructor.
    pub(super) fn is_taken_apart(&self, term: &Term) -> bool {
        let is_presumed = |op| self.freeness(op) == Freeness::Presumed && !self.operator(op).has_theory();
        self.is_free(term) || term.op().is_some_and(is_presumed) && !self.is_computed(term)
    }

    fn is_put(&self, op: OpId) -> bool {
        self.builtin(op) == Some(Builtin::Collection(Collection::Put))
    }

    /// Whether different normal forms of the operator are different values.
    pub fn builds_values(&self, op: OpId) -> bool {
        let attributes = &self.operator(op).attributes;
        // Idempotent sequences have no canonical form that is cheap to find.
        let is_band = attributes.assoc && attributes.idem && !attributes.comm;
        let has_plain_identity = || {
            let parts = self.module.identity(op).into_iter().flat_map(Term::subterms).filter_map(Term::op);
            parts.into_iter().all(|part| self.freeness(part) == Freeness::Free)
        };
        self.freeness(op) == Freeness::Free && !is_band && has_plain_identity()
    }

    /// Whether the term is data: it has no unknown, and no call that is still to be computed but the `put`s of a map.
    pub fn is_value(&self, term: &Term) -> bool {
        term.subterms().all(|part| match part.op() {
            Some(op) => self.builds_values(op) && !part.sort().is_error(),
            None => self.is_rigid(part),
        })
    }

    /// Whether the term is a value that no other term of constructors spells. A map can be filled in any order.
    pub fn is_canonical_value(&self, term: &Term) -> bool {
        self.is_value(term) && !term.subterms().filter_map(Term::op).any(|op| self.is_put(op))
    }

    /// Whether the term stands for a value, and not for a call that is stuck or never ends, as far as that matters.
    pub fn is_proper(&self, term: &Term) -> bool {
        !self.may_not_end(term)
            && term.fold(|part, inside: &[bool]| {
                let has_value = !inside.contains(&false) && part.op().is_none_or(|op| self.is_total(op));
                !part.sort().is_error() && (has_value || self.is_abstract(part.sort()))
            })
    }

    /// Whether each call on values is shown to have a value.
    pub fn is_total(&self, op: OpId) -> bool {
        !self.findings.partial.contains(&op)
    }

    /// Whether the term could be equal to a term of the sort.
    pub fn may_have_sort(&self, term: &Term, sort: SortId) -> bool {
        let sorts = self.sorts();
        // A user's sort of numbers holds some of the built-in ones, and nothing says which.
        let numbers = |sort: SortId| self.numbers.above(sorts, sort).map(|(numbers, _)| numbers);
        if let (Some(own), Some(sort)) = (numbers(term.sort()), numbers(sort)) {
            let is_numeral = term.as_literal().is_some();
            return if is_numeral { sorts.leq(own, sort) } else { !self.common_subsorts(own, sort).is_empty() };
        }
        match term.head() {
            _ if sorts.leq(term.sort(), sort) || self.mixed_kinds.contains(&sorts.kind(term.sort())) => true,
            _ if numbers(term.sort()).is_some() && self.numbers.has_subsort_within(sorts, sort) => true,
            _ if self.is_value(term) => false,
            Head::Operator(op) if self.is_rigid(term) => {
                self.operator(*op).ranks.iter().any(|rank| sorts.leq(rank.result, sort))
            }
            Head::Variable(variable) => {
                numbers(sort).is_some() && self.numbers.has_subsort_within(sorts, variable.sort)
                    || !self.common_subsorts(variable.sort, sort).is_empty()
            }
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

    /// Whether a model can have the made-up members in the term.
    pub fn may_exist(&self, term: &Term) -> bool {
        term.variables().into_iter().filter(|&own| is_element(own)).all(|own| self.admits_new_members(own.sort))
    }

    /// Whether a model can be given more members of the sort, with every axiom still true.
    pub fn admits_new_members(&self, sort: SortId) -> bool {
        let sorts = self.sorts();
        // A law about lists of the sort is one about the sort too.
        let mut holders = FxHashSet::from_iter([sorts.kind(sort)]);
        loop {
            let before = holders.len();
            for (op, operator) in self.signature().operators() {
                let rank = &operator.ranks[0];
                let holds = rank.arguments.iter().any(|&argument| holders.contains(&sorts.kind(argument)));
                let is_container = self.role(op) != Role::Function && !self.is_built_in_sort(rank.result);
                if holds && is_container && !self.is_hidden(rank.result) {
                    holders.insert(sorts.kind(rank.result));
                }
            }
            if holders.len() == before {
                break;
            }
        }
        let constrains = |law: &Axiom| {
            let ranges_over = |own: SortId| own == SortId::UNIVERSAL || holders.contains(&sorts.kind(own));
            let only_equates_states = self.is_hidden(law.left.sort()) && law.is_executable;
            let says_nothing_new =
                self.builtin_at(&law.left) == Some(Builtin::Equal) && self.equated_by(law).len() == 1;
            law.variables.iter().any(|own| ranges_over(own.sort)) && !only_equates_states && !says_nothing_new
        };
        self.denotation(sort) != Denotation::Tight
            && self.is_abstract(sort)
            && !self.is_hidden(sort)
            && !self
                .axioms
                .iter()
                .filter(|axiom| self.is_constraint(axiom) || self.is_loosely_ordered(axiom))
                .any(|law| constrains(law))
    }
}
