//! Whether recursion ends, by the size-change principle of Lee, Jones and Ben-Amram: on each endless sequence of calls,
//! some measure of the arguments would have to fall for ever.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Examiner;
use super::totality::Callees;
use crate::logic::{Arithmetic, Axiom, Builtin, Role, Theory};
use crate::rewrite::Halt;
use crate::signature::OpId;
use crate::term::{Term, Variable};

const MOST_CHANGES: usize = 2000;
/// An integer that falls is a measure only above some bound. This one is below any that a guard is likely to name.
const FLOOR: i64 = -(1 << 62);

/// How the measures of a call compare with those of the call that led to it.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Change {
    from: OpId,
    to: OpId,
    /// For a measure of each, whether the second is smaller, or only no larger.
    descents: BTreeMap<[usize; 2], bool>,
}

impl Change {
    fn then(&self, next: &Self) -> Self {
        let mut descents = BTreeMap::new();
        for (&[first, middle], &falls) in &self.descents {
            for (&[_, last], &falls_next) in next.descents.range([middle, 0]..=[middle, usize::MAX]) {
                *descents.entry([first, last]).or_default() |= falls || falls_next;
            }
        }
        Self { from: self.from, to: next.to, descents }
    }

    fn may_repeat_for_ever(&self) -> bool {
        let falls = |(&[first, last], &falls): (&[usize; 2], &bool)| first == last && falls;
        self.from == self.to && self.then(self) == *self && !self.descents.iter().any(falls)
    }
}

/// Whether every way to combine the changes comes to an end.
fn all_end(steps: &[Change]) -> bool {
    let (mut all, mut next): (IndexSet<Change>, usize) = (steps.iter().cloned().collect(), 0);
    while let Some(change) = all.get_index(next).cloned() {
        if change.may_repeat_for_ever() || all.len() > MOST_CHANGES {
            return false;
        }
        all.extend(steps.iter().filter(|step| step.from == change.to).map(|step| change.then(step)));
        next += 1;
    }
    true
}

fn reachable(start: OpId, callees: &Callees) -> FxHashSet<OpId> {
    let (mut found, mut pending) = (FxHashSet::default(), vec![start]);
    while let Some(op) = pending.pop() {
        pending.extend(callees.get(&op).into_iter().flatten().filter(|&&callee| found.insert(callee)));
    }
    found
}

/// The number of symbols in a term of constructors that are sure to stay, and how often each variable occurs.
#[derive(Default)]
struct Weight {
    symbols: usize,
    variables: FxHashMap<Variable, usize>,
}

impl Weight {
    fn of(theory: &Theory, terms: &[Term]) -> Option<Self> {
        let (mut weight, mut pending) = (Self::default(), Vec::from_iter(terms));
        while let Some(term) = pending.pop() {
            match (term.as_variable(), term.op()) {
                (Some(variable), _) => *weight.variables.entry(variable).or_default() += 1,
                (_, Some(op)) if matches!(theory.role(op), Role::Function | Role::Host) => return None,
                // An unknown may be any value, however large.
                (_, Some(op)) if !theory.generates(op) && !theory.is_abstract(term.sort()) => return None,
                (_, Some(op)) if theory.operator(op).has_theory() => {}
                _ => weight.symbols += usize::from(!theory.identities().any(|identity| identity == term)),
            }
            pending.extend(term.arguments());
        }
        Some(weight)
    }

    /// Whether each instance of `other` is smaller than this, or only no larger; `None` if it may be larger.
    fn exceeds(&self, theory: &Theory, other: &Self) -> Option<bool> {
        let count = |weight: &Self, variable| weight.variables.get(variable).copied().unwrap_or(0);
        if other.variables.keys().any(|variable| count(other, variable) > count(self, variable)) {
            return None;
        }
        let weighs =
            |variable: &&Variable| !theory.identities().any(|each| theory.sorts().leq(each.sort(), variable.sort));
        let dropped = self.variables.keys().filter(weighs).map(|own| count(self, own) - count(other, own));
        (self.symbols + dropped.sum::<usize>()).checked_sub(other.symbols).map(|surplus| surplus > 0)
    }
}

impl Examiner {
    /// The functions that call themselves, directly or not, and are not shown to stop.
    pub(super) fn endless_functions(&mut self, functions: &[OpId], callees: &Callees) -> Result<FxHashSet<OpId>, Halt> {
        let reached: Callees = functions.iter().map(|&op| (op, reachable(op, callees))).collect();
        let (mut seen, mut endless) = (FxHashSet::default(), FxHashSet::default());
        for &op in functions.iter().filter(|op| reached[op].contains(op)) {
            if seen.contains(&op) {
                continue;
            }
            let is_mutual = |other: &OpId| reached[&op].contains(other) && reached[other].contains(&op);
            let circle: Vec<OpId> = functions.iter().copied().filter(is_mutual).collect();
            // Shapes settle most recursions, and numbers cost questions to Z3.
            if !all_end(&self.changes(&circle, false)?) && !all_end(&self.changes(&circle, true)?) {
                endless.extend(&circle);
            }
            seen.extend(circle);
        }
        Ok(endless)
    }

    fn changes(&mut self, circle: &[OpId], with_numbers: bool) -> Result<Vec<Change>, Halt> {
        let (theory, mut changes) = (self.reasoner.theory.clone(), Vec::new());
        for &from in circle {
            for case in theory.cases_of(from) {
                self.reasoner.budget().spend(100)?;
                for (call, known) in recursive_calls(&theory, case, circle, with_numbers) {
                    let mut descents = by_shape(&theory, &case.left, &call);
                    if with_numbers && self.asks_solver() {
                        self.by_number(&case.left, &call, &known, &mut descents)?;
                    }
                    changes.extend(call.op().map(|to| Change { from, to, descents }));
                }
            }
        }
        Ok(changes)
    }

    fn by_number(
        &mut self,
        left: &Term,
        call: &Term,
        known: &[Term],
        descents: &mut BTreeMap<[usize; 2], bool>,
    ) -> Result<(), Halt> {
        let theory = self.reasoner.theory.clone();
        let apply = |function, parts: [&Term; 2]| theory.apply(Builtin::Arithmetic(function), parts.map(Term::clone));
        let floor = Term::literal(theory.signature(), FLOOR).or_else(|| Term::literal(theory.signature(), 0i64));
        let Some(floor) = floor else { return Ok(()) };
        let before = integer_measures(&theory, left);
        for (second, [minuend, subtrahend]) in integer_measures(&theory, call) {
            // A difference is compared with itself, and an argument with any.
            let is_comparable = |first: usize| first == second || first.max(second) < DIFFERENCES;
            for (first, [a, b]) in before.iter().filter(|(first, _)| is_comparable(*first)) {
                // `a - b` against `minuend - subtrahend`, without the subtraction that `NAT` lacks.
                let sums = apply(Arithmetic::Add, [&minuend, b]).zip(apply(Arithmetic::Add, [a, &subtrahend]));
                let (Some((new, old)), Some(bound)) = (sums, apply(Arithmetic::Add, [b, &floor])) else { continue };
                if new == old || self.shows(known, apply(Arithmetic::AtMost, [&new, &old]))? {
                    let falls = apply(Arithmetic::Less, [&new, &old]).zip(apply(Arithmetic::AtMost, [&bound, a]));
                    let falls = new != old && self.shows(known, falls.and_then(|(a, b)| theory.all([a, b])))?;
                    descents.insert([NUMBERS + first, NUMBERS + second], falls);
                }
            }
        }
        Ok(())
    }
}

/// The measures are numbered: sizes of arguments, then from here integer arguments, and their differences after those.
const NUMBERS: usize = 1 << 20;
const DIFFERENCES: usize = 1 << 10;

/// Each integer argument less zero, zero less each, and each less each other, with its number.
fn integer_measures(theory: &Theory, call: &Term) -> Vec<(usize, [Term; 2])> {
    const MOST_INTEGERS: usize = 4;
    let Some((op, zero)) = call.op().zip(Term::literal(theory.signature(), 0i64)) else { return Vec::new() };
    let is_integer = |sort| theory.numbers.above(theory.sorts(), sort).is_some_and(|(_, range)| !range.fractions);
    let operator = theory.operator(op);
    let places =
        (0..operator.arity()).filter(|&place| operator.ranks.iter().all(|rank| is_integer(rank.arguments[place])));
    let places: Vec<usize> = places.take(if operator.has_theory() { 0 } else { MOST_INTEGERS }).collect();
    let (arguments, mut measures) = (call.arguments(), Vec::new());
    for (number, &place) in places.iter().enumerate() {
        measures.push((place, [arguments[place].clone(), zero.clone()]));
        for (other_number, &other) in places.iter().enumerate() {
            let minuend = if other == place { zero.clone() } else { arguments[other].clone() };
            measures.push((DIFFERENCES + number * MOST_INTEGERS + other_number, [minuend, arguments[place].clone()]));
        }
    }
    measures
}

/// Whether the equations of a constructor or an action make no term of it larger.
fn never_grows(theory: &Theory, op: OpId) -> bool {
    let rules = |op| theory.axioms_of(op).iter().filter(|rule| rule.is_executable && !rule.is_built_in());
    rules(op).all(|rule| {
        let [left, right] = [&rule.left, &rule.right].map(|side| Weight::of(theory, std::slice::from_ref(side)));
        let is_final =
            rule.right.subterms().filter_map(Term::op).all(|part| part == op || rules(part).next().is_none());
        is_final && left.zip(right).is_some_and(|(left, right)| left.exceeds(theory, &right).is_some())
    })
}

fn by_shape(theory: &Theory, left: &Term, call: &Term) -> BTreeMap<[usize; 2], bool> {
    // Attributes move arguments about, so those count together.
    let weights = |term: &Term| match term.op().is_some_and(|op| theory.operator(op).has_theory()) {
        true => vec![Weight::of(theory, term.arguments())],
        false => term.arguments().chunks(1).map(|argument| Weight::of(theory, argument)).collect(),
    };
    let (before, mut descents) = (weights(left), BTreeMap::new());
    let is_steady = |argument: &Term| argument.subterms().filter_map(Term::op).all(|op| never_grows(theory, op));
    for (second, after) in weights(call).iter().enumerate() {
        let measured = if call.op().is_some_and(|op| theory.operator(op).has_theory()) {
            call.arguments()
        } else {
            &call.arguments()[second..=second]
        };
        if after.is_none() || !measured.iter().all(is_steady) {
            continue;
        }
        for (first, before) in before.iter().enumerate() {
            let falls = before.as_ref().zip(after.as_ref()).and_then(|(before, after)| before.exceeds(theory, after));
            descents.extend(falls.map(|falls| ([first, second], falls)));
        }
    }
    descents
}

/// The calls that an equation makes within the circle, each with conditions that hold when it is made.
fn recursive_calls(theory: &Theory, case: &Axiom, circle: &[OpId], with_conditions: bool) -> Vec<(Term, Vec<Term>)> {
    let is_recursive = |part: &Term| part.op().is_some_and(|op| circle.contains(&op));
    if !case.terms().skip(1).flat_map(Term::subterms).any(is_recursive) {
        return Vec::new();
    }
    let earlier = if with_conditions { theory.left_by_earlier(case) } else { Vec::new() };
    // An `and` evaluates all of its parts, in any order.
    let mut pending: Vec<(&Term, Vec<Term>)> = case.conditions.iter().map(|part| (part, earlier.clone())).collect();
    pending.push((&case.right, [&earlier[..], &case.conditions].concat()));
    let mut calls = Vec::new();
    while let Some((term, known)) = pending.pop() {
        calls.extend(is_recursive(term).then(|| (term.clone(), known.clone())));
        for (place, argument) in term.arguments().iter().enumerate() {
            pending.push((argument, known.iter().cloned().chain(theory.test_before(term, place)).collect()));
        }
    }
    // What is said of a call in question is not known yet.
    calls.iter_mut().for_each(|(_, known)| known.retain(|condition| !condition.subterms().any(is_recursive)));
    calls
}
