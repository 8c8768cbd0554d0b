//! Terms as formulas.
//!
//! Numbers and Booleans are themselves. Every other sort lies in an uninterpreted type, one for each kind,
//! into which numbers and Booleans are boxed. A term of an error sort, such as `1 quo N` for an integer `N`,
//! means something only where it is `defined`. A call that may be stuck or endless has some value, so that equals give
//! equals, but arithmetic and the constants of its sort say nothing of that value unless it is `proper`.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Arithmetic, Builtin, Range, Theory};
use crate::signature::{OpId, SortId};
use crate::smt::{Formula, Type};
use crate::term::{Head, Literal, Term, Variable};

#[derive(Clone)]
pub struct Encoded {
    pub value: Formula,
    pub defined: Formula,
    pub proper: Formula,
    /// A formula is `true` or `false`, and not stuck. An equality is, whatever its sides are.
    decided: Formula,
    sort: SortId,
    /// What is known of this node, apart from its arguments.
    facts: Vec<Formula>,
}

impl Encoded {
    /// The term, a Boolean, is well-sorted and has this value.
    pub fn is(&self, value: bool) -> Formula {
        match self.value.ty() {
            Some(Type::Bool) => self.defined.and(&self.value.equals(&Formula::truth(value))),
            _ => Formula::truth(false),
        }
    }
}

pub struct Encoder {
    theory: Arc<Theory>,
    known: FxHashMap<Term, Encoded>,
    /// A number for each constructor and literal, which tells their terms apart.
    tags: FxHashMap<Head, usize>,
    /// The facts found while one node is being encoded.
    facts: Vec<Formula>,
}

impl Encoder {
    pub fn new(theory: Arc<Theory>) -> Self {
        Self { theory, known: FxHashMap::default(), tags: FxHashMap::default(), facts: Vec::new() }
    }

    pub fn encode(&mut self, term: &Term) -> Encoded {
        let mut pending = vec![term];
        while let Some(&next) = pending.last() {
            let before = pending.len();
            if !self.known.contains_key(next) {
                pending.extend(next.arguments().iter().filter(|argument| !self.known.contains_key(argument)));
                if pending.len() > before {
                    continue;
                }
                let arguments: Vec<Encoded> = next.arguments().iter().map(|part| self.known[part].clone()).collect();
                let (value, defined) = self.node(next, &arguments);
                let proper = self.proper(next, &value, &arguments);
                self.enumerate(next, &value, &defined.and(&proper));
                let facts = std::mem::take(&mut self.facts);
                let decided = match self.theory.builtin_at(next) {
                    Some(builtin) if builtin.is_equality() => Formula::truth(true),
                    Some(builtin) if builtin.is_connective() => {
                        Formula::all(arguments.iter().map(|argument| argument.decided.clone()))
                    }
                    _ => proper.clone(),
                };
                let encoded = Encoded { value, defined, proper, decided, sort: next.sort(), facts };
                self.known.insert(next.clone(), encoded);
            }
            pending.pop();
        }
        self.known[term].clone()
    }

    /// The formula that two terms are equal, with the condition that both are defined. It is `proper` if both or neither are.
    pub fn equality(&mut self, left: &Term, right: &Term) -> Encoded {
        let (left, right) = (self.encode(left), self.encode(right));
        let value = self.equal(&left, &right);
        let facts = Formula::all(self.facts.drain(..));
        let defined = left.defined.and(&right.defined);
        Encoded {
            value,
            defined,
            proper: left.proper.equals(&right.proper),
            decided: Formula::truth(true),
            sort: SortId::UNIVERSAL,
            facts: vec![facts],
        }
    }

    /// Which numbers in the terms an axiom with variables may be used on.
    pub fn proper_numbers<'a>(&mut self, terms: impl IntoIterator<Item = &'a Term>) -> Formula {
        let numbers = terms.into_iter().flat_map(Term::subterms).map(|part| self.encode(part));
        let numbers: Vec<Encoded> = numbers.filter(|part| part.value.ty().is_some_and(Type::is_number)).collect();
        Formula::all(numbers.iter().map(|number| number.defined.and(&number.proper).implies(&is_proper(&number.value))))
    }

    /// The formula that each call with which the term does arithmetic has a value.
    pub fn are_numbers(&mut self, term: &Term) -> Formula {
        self.encode(term);
        let is_sum = |part: &&Term| matches!(self.theory.builtin_at(part), Some(Builtin::Arithmetic(_)));
        let operands = term.subterms().filter(is_sum).flat_map(Term::arguments);
        let operands = operands.filter(|operand| self.theory.is_standard(operand.sort()));
        Formula::all(operands.map(|operand| self.known[operand].proper.clone()))
    }

    fn proper(&mut self, term: &Term, value: &Formula, arguments: &[Encoded]) -> Formula {
        let theory = &self.theory;
        if theory.is_abstract(term.sort()) && !theory.may_not_end(term) || theory.is_rigid(term) && arguments.is_empty()
        {
            return Formula::truth(true);
        } else if let (Some(Builtin::If), [test, then, otherwise]) = (theory.builtin_at(term), arguments) {
            let (holds, _) = self.unboxed(&test.value, Type::Bool);
            return test.decided.and(&holds.ite(&then.proper, &otherwise.proper));
        }
        let inside = Formula::all(arguments.iter().map(|argument| argument.proper.clone()));
        let is_computed = theory.builtin_at(term).is_some_and(Builtin::is_interpreted);
        if is_computed || term.op().is_none_or(|op| theory.is_total(op)) && theory.is_standard(term.sort()) {
            return inside;
        }
        // Equal terms are proper together.
        inside.and(&is_proper(value))
    }

    /// What the sorts and constructors say about the terms and their parts, other than the variables `except`.
    pub fn facts<'a>(&mut self, terms: impl IntoIterator<Item = &'a Term>, except: &[Variable]) -> Vec<Formula> {
        let (mut seen, mut facts) = (FxHashSet::default(), Vec::new());
        for term in terms {
            self.encode(term);
            let parts = term.subterms().filter(|part| part.as_variable().is_none_or(|own| !except.contains(&own)));
            let found = parts.filter(|part| seen.insert(*part)).flat_map(|part| &self.known[part].facts);
            facts.extend(found.filter(|fact| fact.as_bool().is_none()).cloned());
        }
        facts
    }

    /// As [`Self::facts`], for the result of [`Self::equality`].
    pub fn own_facts(encoded: &Encoded) -> Formula {
        Formula::all(encoded.facts.iter().cloned())
    }

    /// The formula that the term is defined and has the sort, and the facts that it needs.
    pub fn has_sort(&mut self, term: &Term, sort: SortId) -> (Formula, Formula) {
        let encoded = self.encode(term);
        (encoded.defined.and(&self.fits(&encoded, sort)), Formula::all(self.facts.drain(..)))
    }

    fn type_of(&self, sort: SortId) -> Type {
        let sorts = self.theory.sorts();
        match self.theory.numbers.above(sorts, sort) {
            Some((_, range)) if range.fractions => Type::Real,
            Some(_) => Type::Int,
            None if self.theory.is_bool(sort) => Type::Bool,
            None => self.universe(sort),
        }
    }

    fn universe(&self, sort: SortId) -> Type {
        Type::uninterpreted(&format!("kind {}", self.theory.sorts().kind(sort).index()))
    }

    /// A value of an uninterpreted type read at a native one, and the formula that it is one.
    pub fn unboxed(&mut self, value: &Formula, native: Type) -> (Formula, Formula) {
        let Some(universe @ Type::Uninterpreted(_)) = value.ty() else {
            let converted = self.convert(value, native);
            let is_native = converted.equals(value);
            return (converted.clone(), if is_native.ty().is_some() { is_native } else { Formula::truth(false) });
        };
        let content = self.convert(value, native);
        (content.clone(), self.convert(&content, universe).equals(value))
    }

    /// The value at another type; unspecified if it does not belong there.
    fn convert(&mut self, value: &Formula, wanted: Type) -> Formula {
        // One box for all numbers, so that 1 is the same as an integer and as a fraction.
        let number = if self.theory.numbers.has_fractions() { Type::Real } else { Type::Int };
        let boxed = |ty: Type| if ty.is_number() { number } else { ty };
        match (value.ty(), wanted) {
            (Some(found), _) if found == wanted => value.clone(),
            (Some(Type::Int), Type::Real) => value.to_real(),
            (Some(Type::Real), Type::Int) => value.floor(),
            (Some(native @ (Type::Bool | Type::Int | Type::Real)), Type::Uninterpreted(_)) => {
                let content = self.convert(value, boxed(native));
                let packed = Formula::function("box", [content.clone()], wanted);
                self.facts.push(Formula::function("unbox", [packed.clone()], boxed(native)).equals(&content));
                self.facts.push(tag_of(&packed).equals(&Formula::int(if native == Type::Bool { -1 } else { -2 })));
                packed
            }
            (Some(Type::Uninterpreted(_)), Type::Int) if number == Type::Real => self.convert(value, number).floor(),
            _ => Formula::function("unbox", [value.clone()], wanted),
        }
    }

    fn unify(&mut self, a: &Encoded, b: &Encoded) -> [Formula; 2] {
        let both_numbers = [a, b].iter().all(|side| side.value.ty().is_some_and(Type::is_number));
        if both_numbers || a.value.ty() == b.value.ty() {
            return [a.value.clone(), b.value.clone()];
        }
        let universe = self.universe(a.sort);
        [self.convert(&a.value, universe), self.convert(&b.value, universe)]
    }

    fn equal(&mut self, a: &Encoded, b: &Encoded) -> Formula {
        let sorts = self.theory.sorts();
        if sorts.kind(a.sort) != sorts.kind(b.sort) {
            // Nothing is known, not even that they differ: one may have the universal sort.
            return Formula::function("equal across kinds", [a.value.clone(), b.value.clone()], Type::Bool);
        }
        let [a, b] = self.unify(a, b);
        a.equals(&b)
    }

    fn fits(&mut self, term: &Encoded, sort: SortId) -> Formula {
        if self.theory.sorts().leq(term.sort, sort) { Formula::truth(true) } else { self.member(&term.value, sort) }
    }

    /// The formula that a value lies in a sort.
    fn member(&mut self, value: &Formula, sort: SortId) -> Formula {
        let theory = self.theory.clone();
        let sorts = theory.sorts();
        // A built-in sort of numbers already holds its subsorts.
        let is_within = |lower: SortId| {
            sorts.declared().any(|other| {
                other != lower
                    && sorts.leq(lower, other)
                    && sorts.leq(other, sort)
                    && theory.numbers.above(sorts, other).is_some_and(|(own, _)| own == other)
            })
        };
        let below = sorts.declared().filter(|&lower| sorts.leq(lower, sort) && !is_within(lower));
        let cases: Vec<Formula> = below.map(|lower| self.declared_member(value, lower)).collect();
        Formula::any(cases)
    }

    /// The formula that a value lies in a sort, without looking at the user's subsorts of it.
    fn declared_member(&mut self, value: &Formula, sort: SortId) -> Formula {
        let predicate = |value: Formula| Formula::function(&format!("sort {}", sort.index()), [value], Type::Bool);
        let ty = self.type_of(sort);
        if let Type::Uninterpreted(_) = ty {
            return predicate(self.convert(value, ty));
        }
        let (content, is_native) = self.unboxed(value, ty);
        let is_bool = || self.theory.truth(true).is_some_and(|truth| truth.sort() == sort);
        is_native.and(&match self.theory.numbers.above(self.theory.sorts(), sort) {
            Some((numbers, range)) if numbers == sort => within(&content, range),
            Some((_, range)) => within(&content, range).and(&predicate(content)),
            None if is_bool() => Formula::truth(true),
            None => predicate(content),
        })
    }

    /// Adds the fact that a value is one of the constants of its sort, for questions that close the sort.
    fn enumerate(&mut self, term: &Term, value: &Formula, is_value: &Formula) {
        let theory = self.theory.clone();
        let is_plain =
            matches!(value.ty(), Some(Type::Uninterpreted(_))) && !term.op().is_some_and(|op| theory.generates(op));
        let Some(constants) = is_plain.then(|| theory.enumeration(term.sort())).flatten() else { return };
        let mut cases = Vec::new();
        for constant in constants {
            let Some(op) = constant.op() else { return };
            let named = Formula::function(&name_of(op), [], self.universe(term.sort()));
            if theory.is_rigid(&constant) {
                self.tag(constant.head(), &named);
            }
            cases.push(named.equals(value));
        }
        self.facts.push(is_closed(term.sort()).and(is_value).implies(&Formula::any(cases)));
    }

    fn tag(&mut self, head: &Head, value: &Formula) {
        let next = self.tags.len();
        let tag = *self.tags.entry(head.clone()).or_insert(next);
        self.facts.push(tag_of(value).equals(&Formula::int(tag)));
    }

    fn node(&mut self, term: &Term, arguments: &[Encoded]) -> (Formula, Formula) {
        let always = Formula::truth(true);
        let op = match term.head() {
            Head::Literal(Literal::Integer(integer)) => return (Formula::int(integer.clone()), always),
            Head::Literal(Literal::Fraction(fraction)) => return (Formula::real((**fraction).clone()), always),
            Head::Literal(literal) => return self.unknown(term, &format!("literal {literal:?}")),
            Head::Variable(Variable { name, sort }) => {
                return self.unknown(term, &format!("{name} : {}", sort.index()));
            }
            Head::Operator(op) => *op,
        };
        let interpreted = match self.theory.builtin_at(term) {
            Some(Builtin::HasSort) if let Some(test) = self.is_number_of_sort(term, arguments) => Some(test),
            builtin
                if matches!(builtin, Some(Builtin::HasSort | Builtin::Syntactic))
                    || self.theory.quotes_arguments(op) =>
            {
                return self.unknown(term, &format!("atom {}", self.known.len()));
            }
            Some(Builtin::Arithmetic(function)) => self.arithmetic(function, term, arguments),
            Some(builtin) => self.logic(builtin, arguments),
            None => None,
        };
        interpreted.unwrap_or_else(|| self.application(op, term, arguments))
    }

    /// `N :is Nat`, for a number `N`.
    fn is_number_of_sort(&mut self, test: &Term, arguments: &[Encoded]) -> Option<(Formula, Formula)> {
        let &Literal::SortName(sort) = test.arguments()[1].as_literal()? else { return None };
        let is_numeric = [sort, arguments[0].sort].iter().all(|&sort| self.type_of(sort).is_number());
        is_numeric.then(|| (self.fits(&arguments[0], sort), arguments[0].defined.clone()))
    }

    fn unknown(&mut self, term: &Term, name: &str) -> (Formula, Formula) {
        let value = Formula::constant(name, self.type_of(term.sort()));
        if term.sort().is_error() || term.sort() == SortId::UNIVERSAL {
            return (value, Formula::constant(&format!("defined {name}"), Type::Bool));
        }
        let member = self.declared_member(&value, term.sort());
        self.facts.push(member);
        if self.theory.is_rigid(term) {
            self.tag(term.head(), &value);
        }
        (value, Formula::truth(true))
    }

    fn logic(&mut self, builtin: Builtin, arguments: &[Encoded]) -> Option<(Formula, Formula)> {
        let all_defined = Formula::all(arguments.iter().map(|argument| argument.defined.clone()));
        let mut truth = |argument: &Encoded| {
            let (value, is_bool) = self.unboxed(&argument.value, Type::Bool);
            (value, argument.defined.and(&is_bool))
        };
        Some(match (builtin, arguments) {
            (Builtin::Truth(value), _) => (Formula::truth(value), all_defined),
            (_, [a, b]) if builtin.is_equality() => {
                // A stuck predicate is true or false to the connectives, and yet is neither `true` nor `false`.
                let is_stuck_truth = a.value.ty() == Some(Type::Bool) && b.value.ty() == Some(Type::Bool);
                let equal = self.equal(a, b);
                let mut is_plain = a.proper.equals(&b.proper);
                if !is_stuck_truth {
                    self.facts.push(all_defined.and(&equal).implies(&is_plain));
                    is_plain = Formula::truth(true);
                }
                (if builtin == Builtin::Unequal { equal.not() } else { equal }, all_defined.and(&is_plain))
            }
            (Builtin::If, [test, then, otherwise]) => {
                let (decided, (test, defined)) = (test.decided.clone(), truth(test));
                let defined = defined.and(&decided);
                let [a, b] = self.unify(then, otherwise);
                (test.ite(&a, &b), defined.and(&test.ite(&then.defined, &otherwise.defined)))
            }
            _ if !builtin.is_connective() => return None,
            _ => {
                let (mut values, defined): (Vec<_>, Vec<_>) = arguments.iter().map(&mut truth).unzip();
                if matches!(builtin, Builtin::Not | Builtin::Implies | Builtin::Iff) {
                    values[0] = values[0].not();
                }
                let absorbing = if builtin == Builtin::Implies { Some(true) } else { builtin.absorbing() };
                let settles = |(value, defined): (&Formula, &Formula)| {
                    absorbing.map(|absorbing| defined.and(&value.equals(&Formula::truth(absorbing))))
                };
                let settled = Formula::any(values.iter().zip(&defined).filter_map(settles));
                let value = match absorbing {
                    Some(true) => Formula::any(values),
                    Some(false) => Formula::all(values),
                    None => values.into_iter().reduce(|a, b| a.xor(&b))?,
                };
                (value, Formula::all(defined).or(&settled))
            }
        })
    }

    fn arithmetic(&mut self, function: Arithmetic, term: &Term, arguments: &[Encoded]) -> Option<(Formula, Formula)> {
        use Arithmetic::*;
        let values: Vec<&Formula> = arguments.iter().map(|argument| &argument.value).collect();
        let are = |wanted: fn(Type) -> bool| values.iter().all(|value| value.ty().is_some_and(wanted));
        let is_native = term.sort().is_error() || !matches!(self.type_of(term.sort()), Type::Uninterpreted(_));
        if !are(Type::is_number) || !is_native {
            return None;
        }
        let (zero, one, integers) = (Formula::int(0), Formula::int(1), are(|ty| ty == Type::Int));
        let abs = |value: &Formula| value.less(&zero).ite(&value.negated(), value);
        let value = match (function, &values[..]) {
            (Add, [first, rest @ ..]) => rest.iter().fold((*first).clone(), |sum, next| sum.plus(next)),
            (Multiply, [first, rest @ ..]) => rest.iter().fold((*first).clone(), |product, next| product.times(next)),
            (Subtract, [a, b]) => a.minus(b),
            (Negate, [a]) => a.negated(),
            (Successor, [a]) => a.plus(&one),
            (Predecessor, [a]) => a.minus(&one),
            (Distance, [a, b]) => abs(&a.minus(b)),
            (Abs, [a]) => abs(a),
            (Min, [a, b]) => a.less(b).ite(a, b),
            (Max, [a, b]) => a.less(b).ite(b, a),
            (Divide, [a, b]) => a.over(b),
            (Quotient, [a, b]) if integers => a.quo(b),
            (Remainder, [a, b]) if integers => a.rem(b),
            (DivEuclid, [a, b]) if integers => a.div_euclid(b),
            (ModEuclid, [a, b]) if integers => a.mod_euclid(b),
            (Divides, [a, b]) if integers => b.mod_euclid(a).equals(&zero),
            (Less, [a, b]) => a.less(b),
            (AtMost, [a, b]) => a.at_most(b),
            (Greater, [a, b]) => b.less(a),
            (AtLeast, [a, b]) => b.at_most(a),
            _ => return None,
        };
        let are_numbers = Formula::all(arguments.iter().map(|argument| argument.proper.clone()));
        let mut defined = self.well_sorted(term.op()?, term, arguments).and(&are_numbers);
        if let (DivEuclid | ModEuclid, [_, divisor]) = (function, &values[..]) {
            defined = defined.and(&divisor.equals(&zero).not());
        }
        Some((value, defined))
    }

    /// The formula that the arguments are defined and fit a rank of the operator.
    fn well_sorted(&mut self, op: OpId, term: &Term, arguments: &[Encoded]) -> Formula {
        let all_defined = Formula::all(arguments.iter().map(|argument| argument.defined.clone()));
        if !term.sort().is_error() {
            return all_defined;
        }
        let theory = self.theory.clone();
        let ranks = theory.operator(op).ranks.iter().map(|rank| self.fit_rank(&rank.arguments, arguments));
        all_defined.and(&Formula::any(ranks.collect::<Vec<_>>()))
    }

    fn fit_rank(&mut self, sorts: &[SortId], arguments: &[Encoded]) -> Formula {
        if sorts.len() < arguments.len() && sorts[0] != sorts[1] {
            return Formula::truth(false);
        }
        let fitting = arguments.iter().zip(sorts.iter().cycle()).map(|(argument, &sort)| self.fits(argument, sort));
        Formula::all(fitting.collect::<Vec<_>>())
    }

    fn application(&mut self, op: OpId, term: &Term, arguments: &[Encoded]) -> (Formula, Formula) {
        let theory = self.theory.clone();
        let operator = theory.operator(op);
        let widest = |sorts: &mut dyn Iterator<Item = SortId>| sorts.reduce(|a, b| theory.sorts().join(a, b));
        let type_for = |this: &Self, widest: Option<SortId>, own: SortId| match widest {
            Some(sort) if sort != SortId::UNIVERSAL => this.type_of(sort),
            _ => this.universe(own),
        };
        let results = || operator.ranks.iter().map(|rank| rank.result);
        let result = type_for(self, widest(&mut results()), term.sort());
        let mut values = Vec::new();
        for (position, argument) in arguments.iter().enumerate() {
            let declared = if operator.has_theory() {
                let either = operator.ranks.iter().flat_map(|rank| rank.arguments.iter().copied());
                widest(&mut either.chain(results().filter(|_| operator.attributes.assoc)))
            } else {
                widest(&mut operator.ranks.iter().map(|rank| rank.arguments[position]))
            };
            values.push(self.convert(&argument.value, type_for(self, declared, argument.sort)));
        }
        let name = name_of(op);
        let mut call = |values: &[Formula]| {
            let value = Formula::function(&name, values.iter().cloned(), result);
            if operator.attributes.comm {
                self.facts.push(value.equals(&Formula::function(&name, values.iter().rev().cloned(), result)));
            }
            value
        };
        let value = match values.split_last() {
            Some((last, front)) if front.len() > 1 && operator.attributes.assoc => {
                front.iter().rfold(last.clone(), |rest, next| call(&[next.clone(), rest]))
            }
            _ => call(&values),
        };

        // A stuck predicate is no argument that the equations for `true` and `false` could be about.
        let truths = arguments.iter().filter(|argument| argument.value.ty() == Some(Type::Bool));
        let mut defined =
            self.well_sorted(op, term, arguments).and(&Formula::all(truths.map(|truth| truth.proper.clone())));
        if results().any(SortId::is_error) && term.sort().is_error() {
            defined = defined.and(&Formula::function(&format!("defined {name}"), values.clone(), Type::Bool));
        }
        for rank in operator.ranks.iter().filter(|rank| !rank.result.is_error() && rank.result != SortId::UNIVERSAL) {
            let fits = defined.and(&self.fit_rank(&rank.arguments, arguments));
            let member = self.declared_member(&value, rank.result);
            self.facts.push(fits.implies(&member));
        }
        if theory.is_rigid(term) && !term.sort().is_error() && defined.as_bool() == Some(true) {
            self.tag(term.head(), &value);
            for (position, argument) in values.iter().enumerate().filter(|_| theory.is_free(term)) {
                let ty = argument.ty().unwrap_or(Type::Bool);
                self.facts.push(Formula::function(&format!("{name}.{position}"), [value.clone()], ty).equals(argument));
            }
        }
        let is_narrower = !term.sort().is_error() && !matches!(self.type_of(term.sort()), Type::Uninterpreted(_));
        if is_narrower && self.type_of(term.sort()) != result {
            let member = self.declared_member(&value, term.sort());
            self.facts.push(defined.implies(&member));
            return (self.convert(&value, self.type_of(term.sort())), defined);
        }
        (value, defined)
    }
}

/// The formula that a value is no stuck or endless call.
pub fn is_proper(value: &Formula) -> Formula {
    Formula::function("proper", [value.clone()], Type::Bool)
}

/// The switch with which a question closes a sort.
pub fn is_closed(sort: SortId) -> Formula {
    Formula::constant(&format!("closed {}", sort.index()), Type::Bool)
}

fn name_of(op: OpId) -> String {
    format!("op {}", op.index())
}

fn tag_of(value: &Formula) -> Formula {
    Formula::function("tag", [value.clone()], Type::Int)
}

fn within(number: &Formula, range: Range) -> Formula {
    let zero = Formula::int(0);
    match (range.negative || range.fractions, range.zero, range.positive) {
        (true, true, _) => Formula::truth(true),
        (true, false, _) => number.equals(&zero).not(),
        (false, true, true) => zero.at_most(number),
        (false, true, false) => number.equals(&zero),
        (false, false, _) => zero.less(number),
    }
}
