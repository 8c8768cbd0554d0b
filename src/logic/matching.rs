//! Matching of canonical terms modulo the operators' attributes.
//!
//! The machine matches its own values to compute; this matches terms with unknowns, to give reasons.

use super::canonical::{Bindings, build, lookup};
use super::{Theory, with_stack};
use crate::signature::{Identity, OpId};
use crate::term::{Term, Variable};

const MOST_MATCHES: usize = 64;
const MOST_BRANCHES: usize = 20_000;

#[derive(Clone)]
enum Goal {
    Pair(Term, Term),
    /// The arguments of an associative operator in the pattern and in the subject.
    Spread(OpId, Vec<Term>, Vec<Term>),
}

/// A match of part of an associative term, with the arguments before and after that part.
pub struct Extended {
    pub bindings: Bindings,
    pub before: Option<Term>,
    pub after: Option<Term>,
}

pub struct Matcher<'a> {
    theory: &'a Theory,
    variables: Vec<Variable>,
    found: Vec<Bindings>,
    branches: usize,
    complete: bool,
}

impl<'a> Matcher<'a> {
    /// A matcher that may bind `variables`, and takes any other for a constant.
    pub fn new(theory: &'a Theory, variables: &[Variable]) -> Self {
        Self { theory, variables: variables.to_vec(), found: Vec::new(), branches: 0, complete: true }
    }

    /// Whether no match has been missed so far.
    pub fn is_complete(&self) -> bool {
        self.complete
    }

    /// The ways to extend `bindings` so that `pattern` becomes `subject`.
    pub fn all(&mut self, pattern: &Term, subject: &Term, bindings: Bindings) -> Vec<Bindings> {
        self.solve(vec![Goal::Pair(pattern.clone(), subject.clone())], bindings);
        std::mem::take(&mut self.found)
    }

    /// As [`Self::all`], and also the matches of some of the arguments of an associative subject.
    pub fn extended(&mut self, pattern: &Term, subject: &Term) -> Vec<Extended> {
        let whole = self.all(pattern, subject, Vec::new());
        let mut found: Vec<_> =
            whole.into_iter().map(|bindings| Extended { bindings, before: None, after: None }).collect();
        let Some(op) = pattern.op().filter(|&op| subject.op() == Some(op) && subject.arguments().len() > 2) else {
            return found;
        };
        let operator = self.theory.operator(op);
        if !operator.attributes.assoc {
            return found;
        }
        let sort = self.theory.sorts().kind(subject.sort());
        let [before, after] = [" before", " after"].map(|name| Variable { name: name.into(), sort });
        self.variables.extend([before, after]);
        let sides = [(None, Some(after)), (Some(before), None), (Some(before), Some(after))];
        for (front, back) in &sides[..if operator.attributes.comm { 1 } else { 3 }] {
            let inner = pattern.arguments().iter().cloned();
            let patterns = front.map(Term::variable).into_iter().chain(inner).chain(back.map(Term::variable));
            self.solve(vec![Goal::Spread(op, patterns.collect(), subject.arguments().to_vec())], Vec::new());
            found.extend(self.found.drain(..).map(|mut bindings| {
                let [first, last] = [before, after].map(|variable| lookup(&bindings, variable).cloned());
                bindings.retain(|(variable, _)| ![before, after].contains(variable));
                Extended { bindings, before: first, after: last }
            }));
        }
        found
    }

    /// Tries one alternative. Returns false when the search must stop.
    fn branch(&mut self, goals: &[Goal], more: impl IntoIterator<Item = Goal>, bindings: &Bindings) -> bool {
        self.branches += 1;
        if self.branches > MOST_BRANCHES || self.found.len() >= MOST_MATCHES {
            self.complete = false;
            return false;
        }
        with_stack(|| self.solve(goals.iter().cloned().chain(more).collect(), bindings.clone()));
        true
    }

    fn solve(&mut self, mut goals: Vec<Goal>, mut bindings: Bindings) {
        while let Some(goal) = goals.pop() {
            let (pattern, subject) = match goal {
                Goal::Pair(pattern, subject) => (pattern, subject),
                Goal::Spread(op, patterns, subjects) => return self.spread(op, patterns, &subjects, &goals, &bindings),
            };
            if let Some(variable) = self.bindable(&pattern) {
                match lookup(&bindings, variable) {
                    Some(bound) if *bound == subject => {}
                    None if self.theory.sorts().leq(subject.sort(), variable.sort) => {
                        bindings.push((variable, subject))
                    }
                    _ => return,
                }
            } else if let Some(op) = pattern.op().filter(|&op| self.theory.operator(op).has_theory()) {
                return self.modulo(op, &pattern, &subject, &goals, &bindings);
            } else if pattern.head() == subject.head() {
                let pairs = pattern.arguments().iter().zip(subject.arguments()).rev();
                goals.extend(pairs.map(|(pattern, subject)| Goal::Pair(pattern.clone(), subject.clone())));
            } else {
                return;
            }
        }
        self.found.push(bindings);
    }

    fn bindable(&self, pattern: &Term) -> Option<Variable> {
        pattern.as_variable().filter(|variable| self.variables.contains(variable))
    }

    fn identity(&self, op: OpId) -> Option<&'a Term> {
        let matched = self.theory.operator(op).attributes.identity == Some(Identity::Matched);
        self.theory.module().identity(op).filter(|_| matched)
    }

    fn modulo(&mut self, op: OpId, pattern: &Term, subject: &Term, goals: &[Goal], bindings: &Bindings) {
        let attributes = &self.theory.operator(op).attributes;
        if attributes.assoc {
            // Two parts of an idempotent pattern could share an argument.
            self.complete &= !attributes.idem;
            let subjects = match subject.op() {
                Some(top) if top == op => subject.arguments(),
                _ if self.identity(op) == Some(subject) => &[],
                _ => std::slice::from_ref(subject),
            };
            return self.spread(op, pattern.arguments().to_vec(), subjects, goals, bindings);
        }
        let mut readings: Vec<[&Term; 2]> = Vec::new();
        if let (true, [a, b]) = (subject.op() == Some(op), subject.arguments()) {
            readings.push([a, b]);
            readings.extend(attributes.comm.then_some([b, a]));
        }
        readings.extend(self.identity(op).into_iter().flat_map(|identity| [[subject, identity], [identity, subject]]));
        readings.extend(attributes.idem.then_some([subject, subject]));
        for reading in readings {
            let pairs = pattern.arguments().iter().zip(reading).rev();
            self.branch(goals, pairs.map(|(pattern, subject)| Goal::Pair(pattern.clone(), subject.clone())), bindings);
        }
    }

    /// Gives one pattern its share of the subjects, in each possible way.
    fn spread(&mut self, op: OpId, mut patterns: Vec<Term>, subjects: &[Term], goals: &[Goal], bindings: &Bindings) {
        let theory = self.theory;
        let operator = theory.operator(op);
        let takes_many = |pattern: &Term| {
            let holds_compound = |sort| operator.ranks.iter().any(|rank| theory.sorts().leq(rank.result, sort));
            self.bindable(pattern).is_some_and(|variable| holds_compound(variable.sort))
        };
        // Under `comm` the most choosy pattern goes first.
        let choosiest =
            || (0..patterns.len()).min_by_key(|&at| (takes_many(&patterns[at]), patterns[at].op().is_none()));
        let pattern = patterns.remove(if operator.attributes.comm { choosiest().unwrap_or(0) } else { 0 });
        let fewest = usize::from(self.identity(op).is_none());
        let most = if takes_many(&pattern) { subjects.len() } else { subjects.len().min(1) };
        let fewest = if patterns.is_empty() { fewest.max(subjects.len()) } else { fewest };

        for count in fewest..=most {
            let mut chosen: Vec<usize> = (0..count).collect();
            loop {
                // A branch copies the subjects, so a long list has fewer.
                self.branches += subjects.len() / 64;
                let share = build(theory.module(), op, chosen.iter().map(|&at| subjects[at].clone()));
                let rest =
                    (0..subjects.len()).filter(|at| chosen.binary_search(at).is_err()).map(|at| subjects[at].clone());
                let rest = (!patterns.is_empty()).then(|| Goal::Spread(op, patterns.clone(), rest.collect()));
                if !self.branch(goals, rest.into_iter().chain([Goal::Pair(pattern.clone(), share)]), bindings) {
                    return;
                } else if !operator.attributes.comm || !next_choice(&mut chosen, subjects.len()) {
                    break;
                }
            }
        }
    }
}

/// Advances to the next increasing selection of positions below `total`.
fn next_choice(chosen: &mut [usize], total: usize) -> bool {
    let count = chosen.len();
    let Some(movable) = (0..count).rfind(|&at| chosen[at] + count - at < total) else { return false };
    let start = chosen[movable] + 1;
    chosen[movable..].iter_mut().zip(start..).for_each(|(position, next)| *position = next);
    true
}
