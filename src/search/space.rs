//! The states of a query, and the steps that lead on from them.

use std::ops::{ControlFlow, Range};

use super::Query;
use super::condition::attempts;
use super::explore::Origin;
use super::states::{Arrival, States};
use crate::module::RuleKind;
use crate::rewrite::{Halt, Machine, TransitionId, Value};
use crate::term::{Term, Variable};

/// One application of a transition.
pub(super) struct Step {
    pub transition: TransitionId,
    /// Where the key of its target is.
    key: Range<usize>,
    /// The reduced condition, if the query asks for it.
    pub guard: Option<Value>,
}

/// The steps from one state, in an order that is the same in every run.
#[derive(Default)]
pub(super) struct Steps {
    pub all: Vec<Step>,
    keys: Vec<u32>,
}

impl Steps {
    pub fn key(&self, step: &Step) -> &[u32] {
        &self.keys[step.key.clone()]
    }

    pub fn keys_mut(&mut self) -> &mut [u32] {
        &mut self.keys
    }

    /// Adds the steps that can be taken from a state, to none.
    pub fn find(&mut self, machine: &mut Machine, state: &Value) -> Result<(), Halt> {
        let mut start = 0;
        machine.successor_keys(state, &mut self.keys, |transition, end| {
            self.all.push(Step { transition, key: std::mem::replace(&mut start, end)..end, guard: None })
        })
    }
}

impl Step {
    pub fn is_enabled(&self, machine: &Machine) -> bool {
        self.guard.as_ref().is_none_or(|guard| machine.view(guard).as_bool() == Some(true))
    }
}

pub(super) struct Space {
    pub states: States,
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
            states: States::new(machine),
            same_state: same_state.transpose()?,
            is_guarded: query.guard.is_some(),
        };
        let (start, mut key) = (machine.evaluate(&query.start)?, Vec::new());
        machine.write_key(&start, &mut key);
        space.arrive(machine, &key)?;
        Ok(space)
    }

    /// Finds a state's number, or gives it the next.
    #[inline]
    pub fn arrive(&mut self, machine: &mut Machine, key: &[u32]) -> Result<Arrival, Halt> {
        if let Some(number) =
            self.states.find(key).map_or_else(|| self.equivalent(machine, key), |found| Ok(Some(found)))?
        {
            return Ok(Arrival::Known(number));
        }
        self.states.add(machine, key, self.states.len() * size_of::<Origin>()).map(Arrival::New)
    }

    fn equivalent(&self, machine: &mut Machine, key: &[u32]) -> Result<Option<usize>, Halt> {
        let Some((test, variables)) = &self.same_state else { return Ok(None) };
        let state = &machine.read_key(key)?;
        let (sorts, sort) = (machine.module().signature().sorts(), machine.view(state).sort());
        if let Some(variable) = variables.iter().find(|variable| !sorts.leq(sort, variable.sort)) {
            let (name, found) = (variable.name, sorts.name(sort));
            return Err(Halt::Host(format!(
                "the variable `{name}` of `withStateEq` cannot hold a state of sort {found}"
            )));
        }
        for number in 0..self.states.len() {
            let old = self.states.value(machine, number)?;
            let verdict = machine.instantiate(test, &[(variables[0], state.clone()), (variables[1], old)])?;
            if machine.view(&verdict).as_bool() == Some(true) {
                return Ok(Some(number));
            }
        }
        Ok(None)
    }

    /// Replaces `steps` with those from a state.
    pub fn find_steps(&self, machine: &mut Machine, state: &Value, steps: &mut Steps) -> Result<(), Halt> {
        steps.all.clear();
        steps.keys.clear();
        if self.is_guarded { guarded_steps(machine, state, steps) } else { steps.find(machine, state) }
    }
}

/// A state as a term that is small enough to be written out, or walked as a tree. `held` counts such copies' bytes.
pub(super) fn printable(machine: &Machine, state: &Value, held: &mut usize) -> Result<Term, Halt> {
    let term = machine.view(state).term_beside(held)?;
    machine.check_text(&term).map(|()| term)
}

/// A step for each match of a transition's left side, whatever its condition reduces to.
fn guarded_steps(machine: &mut Machine, state: &Value, steps: &mut Steps) -> Result<(), Halt> {
    let module = machine.module().clone();
    let (signature, state) = (module.signature(), printable(machine, state, &mut 0)?);
    let mut add = |transition: TransitionId, place: &[usize], redex: &Term| {
        let rule = transition.rule(&module);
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
                let start = steps.keys.len();
                machine.write_key(&target, &mut steps.keys);
                steps.all.push(Step { transition, key: start..steps.keys.len(), guard: Some(guard) });
            }
        }
        Ok(())
    };
    let halt = state.visit_places(|place, redex| {
        let Some(op) = redex.op() else { return ControlFlow::Continue(()) };
        let count = module.rules(RuleKind::Transition, op).map_or(0, |rules| rules.len() as u32);
        match (0..count).try_for_each(|position| add(TransitionId { op, position }, place, redex)) {
            Ok(()) => ControlFlow::Continue(()),
            Err(halt) => ControlFlow::Break(halt),
        }
    });
    halt.map_or(Ok(()), Err)
}
