//! The breadth-first search itself, and what it finds.

use std::sync::Arc;

use super::space::{Space, Step, Steps, printable};
use super::states::Arrival;
use super::team::Team;
use super::{Arrow, Query};
use crate::module::{Module, Rule};
use crate::rewrite::{Halt, Machine, Pattern, Value};
use crate::term::{Term, Variable};

/// Why a search ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// Every reachable state has been seen.
    Exhausted,
    /// As many solutions were found as the query asked for.
    Solutions,
    /// The states at the greatest depth that the query allows were not left.
    Depth,
    /// A limit of the machine was reached, or a reduction failed.
    Halted(Halt),
}

/// One way in which a state fits the query.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Match {
    /// The values of the pattern's variables, and of the guard.
    pub bindings: Vec<(Variable, Term)>,
    /// The normal form of the query's `shown` term.
    pub shown: Option<Term>,
}

/// A state that fits the query.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The state's number; `None` after a transition whose condition is not `true`.
    pub state: Option<usize>,
    /// The state.
    pub term: Term,
    /// The transition that was examined, if the query has a guard.
    pub rule: Option<Arc<Rule>>,
    /// Never empty.
    pub matches: Vec<Match>,
    /// Only the first hundred are listed.
    pub has_more_matches: bool,
}

/// How a state was first reached: the number of the state before it, and which of that one's steps was taken.
#[derive(Clone, Copy, Debug)]
pub(super) struct Origin {
    pub state: u32,
    pub step: u32,
}

/// A search that has ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Search {
    /// The module whose transitions were applied.
    pub module: Arc<Module>,
    /// What was asked.
    pub query: Query,
    /// The first solutions, nearest first.
    pub solutions: Vec<Solution>,
    /// The number of solutions, listed or not.
    pub found: usize,
    /// The number of different states that were reached.
    pub states: usize,
    /// The distance of the farthest of them from the start.
    pub depth: usize,
    /// Why the search ended.
    pub ending: Ending,
    /// For each state but the start.
    pub(super) origins: Vec<Origin>,
    /// How many states have had their steps taken; the last, perhaps, only some.
    pub(super) expanded: usize,
}

impl Search {
    /// Runs a query in the machine's module, and lists up to `listed` of the solutions.
    pub(crate) fn run(machine: &mut Machine, query: Query, listed: usize) -> Self {
        let mut search = Self {
            module: machine.module().clone(),
            query,
            solutions: Vec::new(),
            found: 0,
            states: 0,
            depth: 0,
            ending: Ending::Exhausted,
            origins: Vec::new(),
            expanded: 0,
        };
        let ending = machine.as_one_reduction(|machine| {
            search.query.terms().try_for_each(|term| machine.check_term(term))?;
            let (space, pattern) = (Space::new(machine, &search.query)?, machine.prepare(&search.query.pattern));
            let max_states = machine.budget().limits().max_states;
            Explorer { machine, space, pattern, listed, max_states, held: 0, search: &mut search }.explore()
        });
        search.ending = ending.unwrap_or_else(Ending::Halted);
        search
    }

    /// Whether there is a solution; `None` if a limit came before the first.
    pub fn verdict(&self) -> Option<bool> {
        (self.found > 0 || !matches!(self.ending, Ending::Halted(_))).then_some(self.found > 0)
    }
}

struct Explorer<'a> {
    machine: &'a mut Machine,
    space: Space,
    pattern: Pattern,
    listed: usize,
    max_states: Option<usize>,
    /// The bytes of the terms in the listed solutions.
    held: usize,
    search: &'a mut Search,
}

impl Explorer<'_> {
    fn explore(&mut self) -> Result<Ending, Halt> {
        let Query { arrow, max_depth, guard, .. } = self.search.query;
        self.search.states = 1;
        if arrow == Arrow::Any && self.examine_known(0)? {
            return Ok(Ending::Solutions);
        }
        let (mut depth, mut level_end, mut ending) = (0, 1, Ending::Exhausted);
        let (mut team, mut steps) = (Team::new(self.machine, guard.is_none()), Steps::default());
        for number in 0.. {
            if number == self.space.states.len() {
                break;
            } else if number == level_end {
                (depth, level_end) = (depth + 1, self.space.states.len());
            }
            let is_deepest = max_depth == Some(depth);
            if is_deepest && arrow != Arrow::Final {
                return Ok(Ending::Depth);
            }
            if let Some(prepared) = team.take(self.machine, &self.space.states, number) {
                steps = prepared;
            } else {
                let state = self.space.states.value(self.machine, number)?;
                self.space.find_steps(self.machine, &state, &mut steps)?;
            }
            team.steps_taken += steps.all.len() as u64;
            let is_final = !steps.all.iter().any(|step| step.is_enabled(self.machine));
            if arrow == Arrow::Final && is_final && number > 0 && self.examine_known(number)? {
                return Ok(Ending::Solutions);
            } else if is_deepest {
                ending = if is_final { ending } else { Ending::Depth };
                continue;
            }
            self.search.expanded += 1;
            for (position, step) in steps.all.iter().enumerate() {
                let origin = Origin { state: number as u32, step: position as u32 };
                let target = match self.take(step, steps.key(step), origin, depth + 1)? {
                    Some(Arrival::New(target)) if arrow != Arrow::Final => Some(target),
                    Some(Arrival::Known(target)) if guard.is_some() => Some(target),
                    Some(_) => continue,
                    None => None,
                };
                let state = self.machine.read_key(steps.key(step))?;
                if self.examine(&state, target, Some(step))? {
                    return Ok(Ending::Solutions);
                }
            }
        }
        Ok(ending)
    }

    /// Takes a step, unless its condition forbids that.
    fn take(&mut self, step: &Step, key: &[u32], origin: Origin, depth: usize) -> Result<Option<Arrival>, Halt> {
        if !step.is_enabled(self.machine) {
            return Ok(None);
        }
        let arrival = self.space.arrive(self.machine, key)?;
        if let Arrival::New(number) = arrival {
            if self.max_states.is_some_and(|most| number >= most) {
                return Err(Halt::States);
            }
            self.search.origins.push(origin);
            (self.search.states, self.search.depth) = (number + 1, depth);
        }
        Ok(Some(arrival))
    }

    fn examine_known(&mut self, number: usize) -> Result<bool, Halt> {
        let state = self.space.states.value(self.machine, number)?;
        self.examine(&state, Some(number), None)
    }

    /// Records a state if it is a solution, and says whether that makes enough of them.
    fn examine(&mut self, state: &Value, number: Option<usize>, step: Option<&Step>) -> Result<bool, Halt> {
        /// The most matches that are listed for one solution.
        const LISTED_MATCHES: usize = 100;
        let (machine, query) = (&mut *self.machine, &self.search.query);
        let is_listed = self.search.solutions.len() < self.listed;
        let wanted = if is_listed { LISTED_MATCHES + 1 } else { 1 };
        let candidates =
            machine.solutions(&self.pattern, state, if query.condition.is_some() { usize::MAX } else { wanted })?;
        let mut fitting = Vec::new();
        for mut bindings in candidates {
            bindings.extend(query.guard.zip(step.and_then(|step| step.guard.clone())));
            let verdict =
                query.condition.as_ref().map(|condition| machine.instantiate(condition, &bindings)).transpose()?;
            if verdict.is_none_or(|verdict| machine.view(&verdict).as_bool() == Some(true)) {
                fitting.push(bindings);
            }
            if fitting.len() == wanted {
                break;
            }
        }
        if fitting.is_empty() {
            return Ok(false);
        }
        if is_listed {
            let has_more_matches = fitting.len() > LISTED_MATCHES;
            fitting.truncate(LISTED_MATCHES);
            let matches = fitting
                .iter()
                .map(|bindings| describe(machine, query, bindings, &mut self.held))
                .collect::<Result<_, _>>()?;
            let rule =
                step.filter(|step| step.guard.is_some()).map(|step| step.transition.rule(machine.module()).clone());
            self.search.solutions.push(Solution {
                state: number,
                term: printable(machine, state, &mut self.held)?,
                rule,
                matches,
                has_more_matches,
            });
        }
        self.search.found += 1;
        Ok(query.max_solutions.is_some_and(|most| self.search.found >= most))
    }
}

fn describe(
    machine: &mut Machine,
    query: &Query,
    bindings: &[(Variable, Value)],
    held: &mut usize,
) -> Result<Match, Halt> {
    let shown = query.shown.as_ref().map(|shown| machine.instantiate(shown, bindings)).transpose()?;
    let shown = shown.map(|shown| printable(machine, &shown, held)).transpose()?;
    let bindings = bindings.iter().map(|(variable, value)| Ok((*variable, machine.view(value).term_beside(held)?)));
    Ok(Match { bindings: bindings.collect::<Result<_, Halt>>()?, shown })
}
