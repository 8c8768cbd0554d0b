//! A run that breaks a property, confirmed by `red` and laid out for a reader.

use std::sync::Arc;

use indexmap::IndexSet;

use super::passage::Passage;
use super::report::{Attack, AttackStep, Change};
use super::system::System;
use crate::logic::canonical::{Bindings, build, instantiate, replace};
use crate::logic::{Theory, combinations, is_element, is_endless};
use crate::rewrite::{Budget, Halt, Machine};
use crate::signature::SortId;
use crate::term::Term;

/// The instances of one law that are tested, and of one observer that are shown.
const MOST_INSTANCES: usize = 60;
const MOST_SHORTER_RUNS: usize = 200;

/// A state that is built of values, and values for the parameters of a property.
#[derive(Clone)]
pub(super) struct Run {
    pub state: Term,
    /// The property, at that state and those values.
    pub call: Term,
    pub is_shortest: bool,
}

pub(super) struct Referee<'r> {
    pub system: &'r System,
    pub machine: Machine,
    pub budget: &'r Budget,
    /// What is chosen for the functions that no equation defines.
    pub tables: Vec<(Term, Term)>,
}

impl System {
    /// The states of a run, from the initial one on.
    pub fn states_of<'t>(&self, last: &'t Term) -> Vec<&'t Term> {
        let before = |state: &&'t Term| state.arguments().iter().find(|part| self.is_state(part.sort()));
        let mut states: Vec<&Term> = std::iter::successors(Some(last), before).collect();
        states.reverse();
        states
    }

    /// The run without one step; and also with another member for one that the step was given. The plain ones come last.
    fn shorter_runs(&self, run: &Run) -> Vec<Run> {
        let (module, states) = (self.theory.module(), self.states_of(&run.state));
        let (mut plain, mut merged) = (Vec::new(), Vec::new());
        for pair in states.windows(2).filter(|_| !run.is_shortest) {
            let without = |term: &Term| replace(module, term, |part| (part == pair[1]).then(|| pair[0].clone()));
            let (state, call) = (without(&run.state), without(&run.call));
            let given = pair[1].arguments().iter().filter_map(Term::as_variable);
            for own in given {
                for other in state.variables().into_iter().filter(|other| *other != own && other.sort == own.sort) {
                    let [state, call] =
                        [&state, &call].map(|term| instantiate(module, term, &[(own, Term::variable(other))]));
                    merged.push(Run { state, call, is_shortest: false });
                }
            }
            plain.push(Run { state, call, is_shortest: false });
        }
        [merged, plain].concat()
    }
}

impl Referee<'_> {
    /// The attack, if `red` gives `false` for it, and its made-up members break no law. Needless steps are left out.
    pub fn confirm(&mut self, mut run: Run) -> Result<Option<Attack>, Halt> {
        let Some(mut attack) = self.judge_if_it_ends(&run)? else { return Ok(None) };
        let (mut shorter, mut tries) = (self.system.shorter_runs(&run), 0..MOST_SHORTER_RUNS);
        while let Some(other) = shorter.pop().filter(|_| tries.next().is_some() && self.budget.check().is_ok()) {
            if let Some(found) = self.judge_if_it_ends(&other)? {
                (attack, run) = (found, other);
                shorter = self.system.shorter_runs(&run);
            }
        }
        Ok(Some(attack))
    }

    fn judge_if_it_ends(&mut self, run: &Run) -> Result<Option<Attack>, Halt> {
        match self.judge(run) {
            Err(halt) if is_endless(&halt) => Ok(None),
            judged => judged,
        }
    }

    fn judge(&mut self, run: &Run) -> Result<Option<Attack>, Halt> {
        let (system, theory) = (self.system, &*self.system.theory);
        let mut passage = Passage::new(theory, &mut self.machine, self.budget);
        system.states_of(&run.state).into_iter().chain([&run.call]).try_for_each(|term| passage.declare(term))?;
        let values: IndexSet<&Term> = run
            .call
            .subterms()
            .skip(1)
            .filter(|part| !system.is_state(part.sort()) && theory.is_pattern(part))
            .collect();
        let is_known = |term: &Term| term.variables().iter().all(|own| values.contains(&Term::variable(*own)));
        let mut equations: Vec<[Term; 2]> = Vec::new();
        // A table may only fill what the module's equations leave open.
        for (call, value) in self.tables.iter().filter(|(call, value)| is_known(call) && is_known(value)) {
            if passage.reduce(&[], call)? == *call {
                equations.push([call.clone(), value.clone()]);
            }
        }

        // `red` leaves `p1 = p2` as it is, unless it is told.
        let named = theory
            .whole()
            .operators()
            .filter(|&op| {
                system.reach.contains(op)
                    && theory.is_constructor(op)
                    && theory.builtin(op).is_none()
                    && theory.operator(op).arity() == 0
            })
            .map(|op| build(theory.module(), op, []))
            .collect::<Vec<_>>();
        let made_up = values.iter().copied().filter(|own| own.as_variable().is_some_and(is_element));
        let members: Vec<&Term> = made_up
            .chain(named.iter().filter(|own| {
                theory.is_rigid(own) && theory.constructors(own.sort()).all(|(_, rank)| rank.arguments.is_empty())
            }))
            .collect();
        let pairs =
            members.iter().enumerate().flat_map(|(place, a)| members[place + 1..].iter().map(move |b| (*a, *b)));
        for equality in pairs
            .filter(|(a, b)| theory.sorts().same_kind(a.sort(), b.sort()))
            .filter_map(|(a, b)| theory.open_equality(a, b))
        {
            if passage.reduce(&[], &equality)? == equality {
                equations.push([equality, system.truth(false)]);
            }
        }
        if passage.reduce(&equations, &run.call)? != system.truth(false) {
            return Ok(None);
        }
        let of_sort = |sort: SortId| {
            values.iter().copied().filter(|own| theory.sorts().leq(own.sort(), sort)).cloned().collect::<Arc<[Term]>>()
        };
        for law in theory.laws().filter(|law| theory.is_constraint(law) && !law.is_behavioural) {
            let states = || system.states_of(&run.state).into_iter().cloned().collect();
            let choices: Vec<_> = law
                .variables
                .iter()
                .map(|own| if system.is_state(own.sort) { states() } else { of_sort(own.sort) })
                .collect();
            for chosen in combinations(&choices).take(MOST_INSTANCES) {
                let bindings: Bindings = law.variables.iter().copied().zip(chosen).collect();
                let Some(formula) =
                    theory.formula(&law.map_terms(|term| instantiate(theory.module(), term, &bindings)))
                else {
                    continue;
                };
                if passage.reduce(&equations, &formula)? == system.truth(false) {
                    return Ok(None);
                }
            }
        }
        let steps = steps(system, &mut passage, &equations, &run.state, &of_sort)?;
        Ok(Some(Attack {
            term: passage.show(&run.call),
            passage: passage.text(&equations, &run.call),
            steps,
            is_shortest: run.is_shortest,
        }))
    }
}

/// Each transition of a run, with the observations that it changes. For the initial state, what they were before.
fn steps(
    system: &System,
    passage: &mut Passage,
    equations: &[[Term; 2]],
    last: &Term,
    of_sort: &dyn Fn(SortId) -> Arc<[Term]>,
) -> Result<Vec<AttackStep>, Halt> {
    let (theory, any) = (&*system.theory, Term::variable(system.state));
    let mut observations = Vec::new();
    for &op in &system.observers {
        let choice = |&sort: &SortId| if system.is_state(sort) { Arc::from([any.clone()]) } else { of_sort(sort) };
        let choices: Vec<Arc<[Term]>> = theory.widest_ranks(op)[0].arguments.iter().map(choice).collect();
        observations
            .extend(combinations(&choices).take(MOST_INSTANCES).map(|arguments| build(theory.module(), op, arguments)));
    }
    // The state is left out of each call, since the row says which it is.
    let name = |passage: &Passage, call: &Term| {
        let others: Vec<String> = call
            .arguments()
            .iter()
            .filter(|part| !system.is_state(part.sort()))
            .map(|part| passage.show(part))
            .collect();
        let name = call.op().map(|op| theory.operator(op).name()).unwrap_or_default();
        if others.is_empty() { name } else { format!("{name}({})", others.join(", ")) }
    };
    let (mut steps, mut before) = (Vec::new(), vec![None; observations.len()]);
    for state in system.states_of(last) {
        let mut changes = Vec::new();
        for (observation, before) in observations.iter().zip(&mut before) {
            let value = passage.reduce(equations, &system.at(observation, state))?;
            let old = before.replace(value.clone());
            if old.as_ref() != Some(&value) {
                let gained = old.and_then(|old| gained(theory, &old, &value)).map(|part| passage.show(&part));
                changes.push(Change { observation: name(passage, observation), value: passage.show(&value), gained });
            }
        }
        steps.push(AttackStep { transition: name(passage, state), changes });
    }
    let changed: IndexSet<String> =
        steps[1..].iter().flat_map(|step| &step.changes).map(|own| own.observation.clone()).collect();
    if steps.len() > 1 {
        steps[0].changes.retain(|own| changed.contains(&own.observation));
    }
    Ok(steps)
}

/// What a bag has more than before, if it has lost nothing.
fn gained(theory: &Theory, old: &Term, new: &Term) -> Option<Term> {
    let op = new.op().filter(|&op| theory.operator(op).attributes.assoc && theory.operator(op).attributes.comm)?;
    let mut rest = new.arguments().to_vec();
    for element in old.elements(op) {
        rest.remove(rest.iter().position(|own| own == element)?);
    }
    Some(build(theory.module(), op, rest))
}
