//! The Büchi automaton of the runs that violate a property: the one of `ltl`, written out and with one accepting set.

use std::rc::Rc;

use indexmap::IndexSet;

use super::effort::{Effort, Held, Stop};
use super::formula::{Formula, Formulas};
use super::syntax::{Expression, Operator};
use crate::front::deeper;
use crate::ltl::{self, Connective};

/// The verifier's units of work in one of the tableau's.
const TABLEAU_COST: u64 = 4;
/// Without its tests.
const TRANSITION_BYTES: usize = 500;
const TEST_BYTES: usize = 32;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Transition {
    /// The tests that the state read must pass, or fail.
    tests: Vec<(usize, bool)>,
    pub to: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct State {
    /// A state of the generalised automaton.
    duties: usize,
    /// How many of its promises in turn have been seen not to be put off.
    kept: usize,
    is_doomed: bool,
}

#[derive(Default)]
pub struct Automaton {
    /// The largest parts of the property that speak of one state.
    tests: IndexSet<Expression>,
    promises: usize,
    /// State 0 is the first.
    states: IndexSet<State>,
    pub transitions: Vec<Vec<Transition>>,
    _held: Option<Held>,
}

impl Automaton {
    pub fn violating(property: &Expression, effort: &Rc<Effort>) -> Result<Self, Stop> {
        let (mut automaton, mut held) = (Self::everything(), Held::new(effort));
        let mut general = ltl::Automaton::violating(&automaton.formula(property))?;
        automaton.promises = general.promises();
        automaton.transitions.clear();
        while let Some(&State { duties, kept, .. }) = automaton.states.get_index(automaton.transitions.len()) {
            let (mut transitions, promises) = (IndexSet::new(), automaton.promises);
            for own in general.moves(duties, None, &mut |work| effort.spend(TABLEAU_COST * work))? {
                held.add(TRANSITION_BYTES + TEST_BYTES * own.tests.len());
                let from = if kept == promises { 0 } else { kept };
                let kept = (from..promises).find(|promise| own.postponed.contains(promise)).unwrap_or(promises);
                let to = State { duties: own.to, kept, is_doomed: general.is_doomed(own.to) };
                transitions.insert(Transition { tests: own.tests, to: automaton.states.insert_full(to).0 });
            }
            automaton.transitions.push(transitions.into_iter().collect());
        }
        Ok(Self { _held: Some(held), ..automaton })
    }

    /// The automaton that follows every run.
    pub fn everything() -> Self {
        let transitions = vec![vec![Transition { tests: Vec::new(), to: 0 }]];
        Self { states: [State { duties: 0, kept: 0, is_doomed: false }].into(), transitions, ..Self::default() }
    }

    fn formula(&mut self, property: &Expression) -> ltl::Formula {
        let is_temporal = property.operators().any(|operator| operator == Operator::Until);
        let mut operand = |place: usize| deeper(|| self.formula(&property.operands[place]));
        match property.operator {
            Operator::Truth(value) => ltl::Formula::new(Connective::Constant(value), []),
            Operator::Not => ltl::Formula::new(Connective::Not, [operand(0)]),
            Operator::And if is_temporal => ltl::Formula::new(Connective::And, [0, 1].map(operand)),
            Operator::Or if is_temporal => ltl::Formula::new(Connective::Or, [0, 1].map(operand)),
            Operator::Until => ltl::Formula::new(Connective::Until, [0, 1].map(operand)),
            _ => ltl::Formula::new(Connective::Proposition(self.tests.insert_full(property.clone()).0), []),
        }
    }

    pub fn is_accepting(&self, state: usize) -> bool {
        self.states[state].kept == self.promises
    }

    /// Whether the property is violated whatever happens next.
    pub fn is_doomed(&self, state: usize) -> bool {
        self.states[state].is_doomed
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
