//! Confirms a counterexample on the transitions and on the formula as it is written, with no automaton and no keys.

use std::sync::Arc;

use super::read::Claim;
use super::search::Trail;
use super::system::{Observer, Stop};
use crate::module::Rule;
use crate::rewrite::{Machine, Value};
use crate::term::Term;

/// A state of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Moment {
    /// The state.
    pub state: Term,
    /// Whether each of the check's propositions is true in it.
    pub truths: Vec<bool>,
}

/// A step of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The transition; `None` where none applies, and the state repeats.
    pub rule: Option<Arc<Rule>>,
    /// What it leads to.
    pub after: Moment,
}

/// A run that violates the formula.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// The normal form of the given state.
    pub start: Moment,
    /// The steps that are taken once.
    pub prefix: Vec<Step>,
    /// The steps that then repeat for ever. There are none if the prefix violates the formula whatever follows.
    pub cycle: Vec<Step>,
}

impl Counterexample {
    /// Each step of the prefix and the cycle, after the state that it leaves.
    pub fn steps(&self) -> impl Iterator<Item = (&Moment, &Step)> {
        let steps = || self.prefix.iter().chain(&self.cycle);
        [&self.start].into_iter().chain(steps().map(|step| &step.after)).zip(steps())
    }
}

/// The fair labels of a cycle, as bits.
struct Labels {
    taken: u64,
    sometimes_enabled: u64,
    always_enabled: u64,
}

/// `None` if the trail is no fair run that violates the formula.
pub fn replay(machine: &mut Machine, claim: &Claim, trail: &Trail) -> Result<Option<Counterexample>, Stop> {
    let (observer, mut held) = (Observer::new(machine, claim)?, 0);
    let mut moment = |machine: &mut Machine, state: &Value| -> Result<Moment, Stop> {
        let (term, mut truths) = (machine.view(state).term_beside(&mut held)?, Vec::new());
        let copy = machine.unshared(state);
        observer.observe(machine, &copy, &mut truths)?;
        Ok(Moment { state: term, truths })
    };
    let mut state = machine.evaluate(&claim.start)?;
    let mut run = Counterexample { start: moment(machine, &state)?, prefix: Vec::new(), cycle: Vec::new() };
    let (mut entry, mut labels) = (state.clone(), Labels { taken: 0, sometimes_enabled: 0, always_enabled: u64::MAX });
    for turn in trail.prefix.iter().chain(&trail.cycle) {
        let copy = machine.unshared(&state);
        let successors = machine.successors(&copy)?;
        let (rule, next) = match successors.get(turn.transition) {
            Some((rule, next)) => (Some(rule.clone()), next.clone()),
            None if successors.is_empty() => (None, state),
            None => return Ok(None),
        };
        state = next;
        let step = Step { rule, after: moment(machine, &state)? };
        if run.prefix.len() < trail.prefix.len() {
            entry = state.clone();
            run.prefix.push(step);
            continue;
        }
        let enabled = successors.iter().fold(0, |all, (rule, _)| all | claim.fair_labels_of(rule));
        labels.taken |= step.rule.as_ref().map_or(0, |rule| claim.fair_labels_of(rule));
        labels.sometimes_enabled |= enabled;
        labels.always_enabled &= enabled;
        run.cycle.push(step);
    }
    let again = (!run.cycle.is_empty()).then_some(run.prefix.len());
    let mut truths: Vec<&[bool]> =
        [&run.start].into_iter().chain(run.steps().map(|(_, step)| &step.after)).map(|own| &own.truths[..]).collect();
    // The last step of a cycle leads to a state that is there already.
    truths.truncate(truths.len() - usize::from(again.is_some()));
    let is_fair = claim.fairness.iter().enumerate().all(|(bit, fair)| {
        let owed = if fair.is_strong { labels.sometimes_enabled } else { labels.always_enabled };
        again.is_none() || (owed & !labels.taken) >> bit & 1 == 0
    });
    let is_closed = machine.view(&state) == machine.view(&entry);
    Ok((is_closed && is_fair && claim.formula.holds_on(&truths, again) == Some(false)).then_some(run))
}
