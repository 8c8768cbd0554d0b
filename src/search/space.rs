//! The states found so far, each once, and the steps that lead on from them.

use std::ops::ControlFlow;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Query;
use super::condition::attempts;
use crate::module::{Rule, RuleKind};
use crate::rewrite::{Halt, Machine, Value};
use crate::term::{Term, Variable};

/// What a state takes outside the machine's heap: its handle, its entry in the table and its origin.
const STATE_BYTES: usize = 112;

/// One application of a transition.
pub(super) struct Step {
    pub rule: Arc<Rule>,
    pub target: Value,
    /// The reduced condition, if the query asks for it.
    pub guard: Option<Value>,
}

impl Step {
    pub fn is_enabled(&self, machine: &Machine) -> bool {
        self.guard.as_ref().is_none_or(|guard| machine.view(guard).as_bool() == Some(true))
    }
}

pub(super) enum Arrival {
    New(usize),
    Known(usize),
}

pub(super) struct Space {
    /// In the order of discovery, which gives them their numbers.
    pub states: Vec<Value>,
    /// A state whose hash is taken goes under the next free one.
    numbers: FxHashMap<u64, u32>,
    same_state: Option<(Term, [Variable; 2])>,
    is_guarded: bool,
}

impl Space {
    /// A space that holds the start of `query`.
    pub fn new(machine: &mut Machine, query: &Query) -> Result<Self, Halt> {
        let same_state = query.same_state.as_ref().map(|test| match test.variables()[..] {
            [new, old] => Ok((test.clone(), [new, old])),
            ref variables => Err(Halt::Host(format!(
                "the term after `withStateEq` needs one variable for each of two states, but it has {}",
                variables.len()
            ))),
        });
        let mut space = Self {
            states: Vec::new(),
            numbers: FxHashMap::default(),
            same_state: same_state.transpose()?,
            is_guarded: query.guard.is_some(),
        };
        let start = machine.evaluate(&query.start)?;
        space.arrive(machine, &start)?;
        Ok(space)
    }

    /// Finds a state's number, or gives it the next.
    pub fn arrive(&mut self, machine: &mut Machine, state: &Value) -> Result<Arrival, Halt> {
        let view = machine.view(state);
        let mut hash = view.hash();
        while let Some(&number) = self.numbers.get(&hash) {
            if machine.view(&self.states[number as usize]) == view {
                return Ok(Arrival::Known(number as usize));
            }
            hash = hash.wrapping_add(1);
        }
        if let Some(number) = self.equivalent(machine, state)? {
            return Ok(Arrival::Known(number));
        }
        let number = self.states.len();
        if number.is_multiple_of(64) {
            machine.check_limits(number * STATE_BYTES)?;
        }
        self.numbers
            .insert(hash, u32::try_from(number).map_err(|_| Halt::Cap { what: "states", most: u32::MAX as usize })?);
        self.states.push(state.clone());
        Ok(Arrival::New(number))
    }

    fn equivalent(&self, machine: &mut Machine, state: &Value) -> Result<Option<usize>, Halt> {
        let Some((test, variables)) = &self.same_state else { return Ok(None) };
        let (sorts, sort) = (machine.module().signature().sorts(), machine.view(state).sort());
        if let Some(variable) = variables.iter().find(|variable| !sorts.leq(sort, variable.sort)) {
            let (name, found) = (variable.name, sorts.name(sort));
            return Err(Halt::Host(format!(
                "the variable `{name}` of `withStateEq` cannot hold a state of sort {found}"
            )));
        }
        for (number, old) in self.states.iter().enumerate() {
            let verdict = machine.instantiate(test, &[(variables[0], state.clone()), (variables[1], old.clone())])?;
            if machine.view(&verdict).as_bool() == Some(true) {
                return Ok(Some(number));
            }
        }
        Ok(None)
    }

    /// The steps from a state, in an order that is the same in every run.
    pub fn steps(&self, machine: &mut Machine, state: &Value) -> Result<Vec<Step>, Halt> {
        if self.is_guarded {
            return guarded_steps(machine, state);
        }
        Ok(machine.successors(state)?.into_iter().map(|(rule, target)| Step { rule, target, guard: None }).collect())
    }
}

/// A state as a term that is small enough to be written out, or walked as a tree. `held` counts such copies' bytes.
pub(super) fn printable(machine: &Machine, state: &Value, held: &mut usize) -> Result<Term, Halt> {
    let term = machine.view(state).term_beside(held)?;
    machine.check_text(&term).map(|()| term)
}

/// A step for each match of a transition's left side, whatever its condition reduces to.
fn guarded_steps(machine: &mut Machine, state: &Value) -> Result<Vec<Step>, Halt> {
    let module = machine.module().clone();
    let (signature, state) = (module.signature(), printable(machine, state, &mut 0)?);
    let mut steps = Vec::new();
    let mut add = |rule: &Arc<Rule>, place: &[usize], redex: &Term| {
        for occurrence in machine.occurrences(&rule.left, redex, true, usize::MAX)? {
            let outcomes = match &rule.condition {
                Some(condition) => (attempts(machine, condition, &occurrence.bindings)?.into_iter())
                    .map(|attempt| Ok((attempt.bindings, machine.evaluate(&attempt.value)?)))
                    .collect::<Result<_, Halt>>()?,
                None => vec![(occurrence.bindings.clone(), machine.truth(true))],
            };
            for (bindings, guard) in outcomes {
                let result = occurrence.replace(signature, redex, rule.right.instance(signature, &bindings));
                let target = machine.evaluate(&state.replace_at(signature, place, result))?;
                steps.push(Step { rule: rule.clone(), target, guard: Some(guard) });
            }
        }
        Ok(())
    };
    let halt = state.visit_places(|place, redex| {
        let rules = redex.op().and_then(|op| module.rules(RuleKind::Transition, op));
        match rules.into_iter().flat_map(|rules| rules.iter()).try_for_each(|rule| add(rule, place, redex)) {
            Ok(()) => ControlFlow::Continue(()),
            Err(halt) => ControlFlow::Break(halt),
        }
    });
    halt.map_or(Ok(steps), Err)
}
