//! The Büchi automaton of the runs that violate a property, built by tableau.

use std::collections::BTreeSet;
use std::rc::Rc;

use indexmap::IndexSet;

use super::effort::{Effort, Held, Stop};
use super::formula::{Formula, Formulas};
use super::syntax::{Expression, Operator};
use crate::front::deeper;

const BRANCH_COST: u64 = 100;
/// Without the elements of its sets.
const BRANCH_BYTES: usize = 500;
const ELEMENT_BYTES: usize = 32;

/// A part of the negated property, with negations pushed down to the tests of a single state.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Duty {
    Test(usize, bool),
    Both(usize, usize),
    Either(usize, usize),
    Until(usize, usize),
    Release(usize, usize),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Transition {
    /// The tests that the state read must pass, or fail.
    tests: BTreeSet<(usize, bool)>,
    pub to: usize,
}

/// One way of meeting some duties now.
#[derive(Clone, Default)]
struct Branch {
    todo: Vec<usize>,
    done: BTreeSet<usize>,
    tests: BTreeSet<(usize, bool)>,
    later: BTreeSet<usize>,
}

#[derive(Default)]
pub struct Automaton {
    tests: IndexSet<Expression>,
    duties: IndexSet<Duty>,
    untils: Vec<usize>,
    /// The duties left, and how many untils in turn have been seen not to be put off. State 0 is the first.
    states: IndexSet<(BTreeSet<usize>, usize)>,
    pub transitions: Vec<Vec<Transition>>,
    _held: Option<Held>,
}

impl Automaton {
    pub fn violating(property: &Expression, effort: &Rc<Effort>) -> Result<Self, Stop> {
        let (mut automaton, mut held) = (Self::default(), Held::new(effort));
        let first = automaton.duty(property, false);
        let is_until = |&duty: &usize| matches!(automaton.duties[duty], Duty::Until(..));
        automaton.untils = (0..automaton.duties.len()).filter(is_until).collect();
        automaton.states.insert(([first].into(), 0));
        while let Some((duties, seen)) = automaton.states.get_index(automaton.transitions.len()).cloned() {
            let mut transitions = IndexSet::new();
            for Branch { tests, later, .. } in automaton.branches(duties, effort)? {
                held.add(BRANCH_BYTES + ELEMENT_BYTES * tests.len());
                let untils = &automaton.untils;
                let from = if seen == untils.len() { 0 } else { seen };
                let seen = from + untils[from..].iter().take_while(|until| !later.contains(until)).count();
                transitions.insert(Transition { tests, to: automaton.states.insert_full((later, seen)).0 });
            }
            automaton.transitions.push(transitions.into_iter().collect());
        }
        Ok(Self { _held: Some(held), ..automaton })
    }

    /// The automaton that follows every run.
    pub fn everything() -> Self {
        let transitions = vec![vec![Transition { tests: BTreeSet::new(), to: 0 }]];
        Self { states: [([0].into(), 0)].into(), transitions, ..Self::default() }
    }

    fn duty(&mut self, property: &Expression, wanted: bool) -> usize {
        let duty = if !property.operators().any(|operator| operator == Operator::Until) {
            Duty::Test(self.tests.insert_full(property.clone()).0, wanted)
        } else if property.operator == Operator::Not {
            return deeper(|| self.duty(&property.operands[0], !wanted));
        } else {
            let [a, b] = [0, 1].map(|index| deeper(|| self.duty(&property.operands[index], wanted)));
            match (property.operator, wanted) {
                (Operator::And, true) | (Operator::Or, false) => Duty::Both(a, b),
                (Operator::And, false) | (Operator::Or, true) => Duty::Either(a, b),
                (_, true) => Duty::Until(a, b),
                (_, false) => Duty::Release(a, b),
            }
        };
        self.duties.insert_full(duty).0
    }

    fn branches(&self, duties: BTreeSet<usize>, effort: &Rc<Effort>) -> Result<Vec<Branch>, Stop> {
        let mut open = vec![Branch { todo: duties.into_iter().collect(), ..Branch::default() }];
        let (mut complete, mut held) = (Vec::new(), Held::new(effort));
        while let Some(mut branch) = open.pop() {
            let Some(duty) = branch.todo.pop() else {
                held.add(BRANCH_BYTES + ELEMENT_BYTES * branch.done.len());
                complete.push(branch);
                continue;
            };
            let mut fork = |now: usize, later: Option<usize>| {
                let mut other = branch.clone();
                other.todo.push(now);
                other.done.insert(duty);
                other.later.extend(later);
                effort.spend(BRANCH_COST + 10 * other.done.len() as u64).map(|()| open.push(other))
            };
            match self.duties[duty] {
                _ if branch.done.contains(&duty) => {}
                Duty::Test(test, wanted) => {
                    let is_impossible = self.tests[test].operator == Operator::Truth(!wanted);
                    if is_impossible || branch.tests.contains(&(test, !wanted)) {
                        continue;
                    }
                    branch.tests.insert((test, wanted));
                }
                Duty::Both(a, b) => branch.todo.extend([a, b]),
                Duty::Either(a, b) => fork(a, None).map(|()| branch.todo.push(b))?,
                Duty::Until(a, b) => fork(a, Some(duty)).map(|()| branch.todo.push(b))?,
                Duty::Release(a, b) => fork(b, Some(duty)).map(|()| branch.todo.extend([b, a]))?,
            }
            branch.done.insert(duty);
            open.push(branch);
        }
        Ok(complete)
    }

    pub fn is_accepting(&self, state: usize) -> bool {
        self.states[state].1 == self.untils.len()
    }

    /// Whether the property is violated whatever happens next.
    pub fn is_doomed(&self, state: usize) -> bool {
        self.states[state].0.is_empty()
    }

    /// When a transition can be taken at a point with these labels, given a formula for each predicate.
    pub fn guard(
        &self,
        transition: &Transition,
        labels: &[usize],
        predicates: &[Formula],
        formulas: &mut Formulas,
    ) -> Formula {
        transition.tests.iter().fold(Formula::TRUE, |guard, &(test, wanted)| {
            let test = outcome(&self.tests[test], labels, predicates, formulas);
            formulas.and(guard, test.negated_if(!wanted))
        })
    }
}

fn outcome(test: &Expression, labels: &[usize], predicates: &[Formula], formulas: &mut Formulas) -> Formula {
    let operands: Vec<Formula> =
        test.operands.iter().map(|operand| deeper(|| outcome(operand, labels, predicates, formulas))).collect();
    match test.operator {
        Operator::Truth(value) => Formula::truth(value),
        Operator::Label(label) => Formula::truth(labels.contains(&label)),
        Operator::Predicate(predicate) => predicates[predicate],
        Operator::Not => !operands[0],
        Operator::And => formulas.and(operands[0], operands[1]),
        Operator::Or => formulas.or(operands[0], operands[1]),
        other => unreachable!("the parser allows no {other:?} in a property"),
    }
}
