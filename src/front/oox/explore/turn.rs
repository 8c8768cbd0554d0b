//! One turn of a thread: its local actions, and then one that other threads can observe.
//!
//! The local actions come first. A shortest path to a bug needs none after a thread's last shared
//! action, so taking them together loses no bug within the depth bound.

use std::rc::Rc;

use super::{Explorer, Order, Stop, Task, Witness};
use crate::Value;
use crate::front::oox::reduction::Access;
use crate::front::oox::repetition::Repetition;
use crate::front::oox::semantics::{Answered, Outcome, Step, Trouble};
use crate::front::oox::tree::Tree;
use crate::smt::Unknown;

/// A turn ends after so many actions or case splits at the latest, so that one thread cannot hold up a band.
const ACTIONS: u64 = 64;
const SPLITS: u32 = 4;
/// The search gives up when the solver has failed so often.
const DOUBTS: usize = 3;
/// A history's clocks grow with the square of the threads.
const HISTORY_THREADS: usize = 500;
/// How many actions a single schedule may take beyond the bound, besides as many as were taken within it.
const OVERDRAFT: u64 = 50_000;
/// What a question, which may need the solver, counts for in that.
const QUESTION: u64 = 100;

/// The thread that runs the entry method is the first to get a number.
const ENTRY: usize = 0;

pub(super) struct Turn {
    pub ends: Vec<Task>,
    /// On every path the thread only comes to a lock or a `join`, and waits there.
    pub only_arrives: bool,
    /// What any of its paths reads and writes, sorted.
    pub footprint: Vec<Access>,
}

/// A path in the middle of a turn.
struct Midway {
    task: Task,
    actions: u64,
    splits: u32,
    answered: bool,
}

impl Midway {
    fn end(self, thread: usize, confluent: bool) -> Task {
        let schedule = match self.task.schedule.split_last() {
            Some(((last, actions), earlier)) if last == thread => earlier.with((thread, actions + self.actions)),
            _ => self.task.schedule.with((thread, self.actions)),
        };
        Task { schedule, confluent, ..self.task }
    }
}

impl Explorer<'_> {
    /// `None` if the thread is blocked. `running` counts the threads.
    pub(super) fn turn(
        &mut self,
        from: &Task,
        thread: usize,
        running: usize,
        bound: u64,
    ) -> Result<Option<Turn>, Stop> {
        let id = self.threads.values[thread].clone();
        let shared = running > 1 || matches!(from.order, Order::Single(Some(_)));
        let mut turn = Turn { ends: Vec::new(), only_arrives: false, footprint: Vec::new() };
        let mut arrivals = 0;
        let mut task = from.clone();
        if task.schedule.split_last().is_some_and(|((last, _), _)| last != thread) {
            task.repetition = Repetition::default();
        }
        let mut pending = vec![Midway { task, actions: 0, splits: 0, answered: false }];
        while let Some(mut midway) = pending.pop() {
            self.tick(from)?;
            let step = self.semantics.step(self.program, &id, &midway.task.state)?;
            let blocked = matches!(step.outcome, Outcome::Waits { .. } | Outcome::Joins);
            if matches!((&step.outcome, &from.order), (Outcome::Waits { .. }, Order::Single(_))) {
                return Err(Stop::OrderMatters);
            } else if blocked && midway.actions == 0 && !midway.answered {
                return Ok(None);
            }
            let depth = midway.task.depth.saturating_add(step.cost);
            // Waiting costs nothing, and it may take a question about a reference to see that a thread waits.
            let free = blocked || matches!(&step.outcome, Outcome::Asks(question) if self.is_about_reference(question));
            if depth > self.max_depth && !free {
                self.cut_by_depth = true;
                if !self.overdraws(&midway.task, thread, &step)? {
                    turn.ends.extend(self.stop(midway, thread));
                    continue;
                }
            }

            self.coverage.note(&step, midway.task.depth == 0);
            self.longest = self.longest.max(if free { 0 } else { depth });
            if let Outcome::Asks(question) = &step.outcome {
                self.has_asked = true;
                if running > 1 {
                    turn.footprint.extend(self.accesses("consulted", &[question])?);
                }
                let answers = self.answers(&midway.task, question)?;
                let splits = midway.splits + u32::from(answers.len() > 1);
                pending.extend(answers.into_iter().rev().map(|task| Midway { task, splits, answered: true, ..midway }));
                continue;
            }
            let accesses = if shared { self.accesses("accesses", &[&id, &midway.task.state])? } else { Vec::new() };
            turn.footprint.extend(&accesses);
            midway.actions += u64::from(!blocked);
            match step.outcome {
                Outcome::Next(state) | Outcome::Raised(state) => {
                    (midway.task.state, midway.task.depth) = (state, depth);
                    let threads_changed = self.semantics.threads(&midway.task.state)?.len() != running;
                    if threads_changed && thread == ENTRY && !self.coverage.returned {
                        self.coverage.returned = !self.running(&midway.task.state)?.contains(&ENTRY);
                    }
                    self.record(&mut midway.task, thread, step.cost, &accesses, threads_changed)?;
                    let long = midway.actions >= ACTIONS || midway.splits >= SPLITS;
                    let over = if shared { !accesses.is_empty() || !self.options.reduction } else { depth >= bound };
                    if self.spins(&mut midway.task, step.site, &accesses) {
                        turn.ends.extend(self.stop(midway, thread));
                    } else if over || long || threads_changed {
                        turn.ends.push(midway.end(thread, shared));
                    } else {
                        pending.push(midway);
                    }
                }
                Outcome::Fails(clause) => {
                    midway.task.depth = depth;
                    let witness = Witness { task: midway.end(thread, shared), failure: Some((clause, step.site)) };
                    return Err(Stop::Bug(Box::new(witness)));
                }
                Outcome::Waits { .. } | Outcome::Joins => {
                    arrivals += 1;
                    turn.ends.push(midway.end(thread, shared));
                }
                Outcome::Discarded | Outcome::Uncaught | Outcome::Asks(_) => self.abandon(&midway.task)?,
            }
        }
        turn.only_arrives = arrivals > 0 && arrivals == turn.ends.len();
        turn.footprint.sort_unstable();
        turn.footprint.dedup();
        Ok(Some(turn))
    }

    fn tick(&mut self, task: &Task) -> Answered<()> {
        self.statistics.actions += 1;
        if self.statistics.actions.is_multiple_of(64) {
            let paths = task.path.bytes_of_family() + task.schedule.bytes_of_family();
            let tables =
                self.constraints.bytes() + self.threads.bytes() + self.locations.bytes() + self.visited.bytes();
            self.semantics.machine.check_limits(paths + tables)?;
            let statistics = self.statistics();
            (self.progress)(&statistics);
        }
        Ok(())
    }

    /// Whether a thread has come back to an earlier state by itself, so that going on with it can show nothing new.
    ///
    /// A single schedule has recorded all that the loop touches. Sleep sets may have put other threads off until
    /// after a shared action, so there only a loop of local actions counts, and merging closes the others.
    fn spins(&self, task: &mut Task, site: usize, accesses: &[Access]) -> bool {
        if matches!(task.order, Order::All(_)) && !accesses.is_empty() {
            task.repetition = Repetition::default();
            return false;
        }
        task.repetition.is_found(self.semantics, &task.state, Some(site))
    }

    fn is_about_reference(&self, question: &Value) -> bool {
        matches!(self.semantics.name(self.semantics.view(question)), "whether-null" | "which-object")
    }

    /// Whether a single schedule takes a step beyond the bound, because another could take it within.
    fn overdraws(&mut self, task: &Task, thread: usize, step: &Step) -> Result<bool, Stop> {
        let Order::Single(Some(history)) = &task.order else { return Ok(false) };
        self.overdrawn += if matches!(step.outcome, Outcome::Asks(_)) { QUESTION } else { 1 };
        if 2 * self.overdrawn > self.statistics.actions + OVERDRAFT {
            return Err(Stop::OrderMatters);
        }
        Ok(history.depth_of(thread).saturating_add(step.cost) <= self.max_depth)
    }

    /// A thread can go no further. That ends the path, but a single schedule goes on with the other threads.
    fn stop(&mut self, mut midway: Midway, thread: usize) -> Option<Task> {
        let Order::Single(Some(history)) = &mut midway.task.order else {
            self.statistics.paths += 1;
            return None;
        };
        Rc::make_mut(history).stopped.push(thread);
        Some(midway.end(thread, true))
    }

    /// A path ends early. In another schedule the other threads might have got further.
    fn abandon(&mut self, task: &Task) -> Result<(), Stop> {
        self.statistics.paths += 1;
        if matches!(task.order, Order::Single(Some(_))) { Err(Stop::OrderMatters) } else { Ok(()) }
    }

    /// Adds an action to the history of a single schedule.
    fn record(
        &mut self,
        task: &mut Task,
        thread: usize,
        cost: u64,
        accesses: &[Access],
        threads_changed: bool,
    ) -> Result<(), Stop> {
        let Order::Single(history) = &mut task.order else { return Ok(()) };
        if history.is_none() && !threads_changed {
            return Ok(());
        }
        // All that a lone thread has done precedes its first fork.
        let cost = if history.is_none() { task.depth } else { cost };
        let past = Rc::make_mut(history.get_or_insert_default());
        if past.races(thread, cost, accesses) || self.threads.values.len() > HISTORY_THREADS {
            return Err(Stop::OrderMatters);
        }
        if threads_changed || accesses.iter().any(|access| access.orders) {
            let running = self.running(&task.state)?;
            past.note_threads(thread, &running);
            if running == [thread] && past.ends_in(thread) {
                *history = None;
            }
        }
        Ok(())
    }

    fn accesses(&mut self, function: &'static str, arguments: &[&Value]) -> Answered<Vec<Access>> {
        let list = self.semantics.call(function, arguments)?;
        let semantics = &*self.semantics;
        let accesses = semantics.items(semantics.view(&list), "no-accesses")?.into_iter().map(|access| {
            if semantics.name(access) != "access" {
                return Err(semantics.stuck(access));
            }
            let (mode, location) = (access.argument(0), access.argument(1));
            let (writes, orders) = (semantics.name(mode) != "reads", semantics.name(location) == "offspring");
            Ok(Access { location: self.locations.of(semantics, location), writes, orders })
        });
        accesses.collect()
    }

    /// A task for each answer to a question that is possible on this path.
    fn answers(&mut self, task: &Task, question: &Value) -> Result<Vec<Task>, Stop> {
        let list = self.semantics.call("answers", &[self.program, question, &task.state])?;
        let mut offered = Vec::new();
        for answer in self.semantics.items(self.semantics.view(&list), "no-answers")? {
            let too_large = self.semantics.name(answer) == "too-large";
            if !too_large && self.semantics.name(answer) != "answer" {
                return Err(self.semantics.stuck(answer).into());
            }
            offered.push((answer.argument(0).term(), answer.argument(1).keep(), too_large));
        }

        let (count, mut refuted, mut possible) = (offered.len(), 0, Vec::new());
        for (condition, value, too_large) in offered {
            // The answers cover all cases, so the last one holds if no other can.
            let constraint =
                if refuted + 1 == count { None } else { self.constraints.constraint(self.semantics, &condition)? };
            match constraint.map_or(Ok(true), |constraint| self.constraints.allows(&task.path, constraint)) {
                Ok(true) => possible.push((constraint, value, too_large)),
                Ok(false) => refuted += 1,
                Err(trouble) => self.doubt(trouble)?,
            }
        }

        let implied = refuted + 1 == count;
        let mut tasks = Vec::new();
        for (constraint, value, too_large) in possible {
            let path = constraint.filter(|_| !implied).map_or_else(|| task.path.clone(), |new| task.path.with(new));
            let state = match too_large {
                false => Some(value),
                true if implied => self.with_only_size(task, &value)?,
                true => None,
            };
            match state {
                Some(state) => tasks.push(Task { state, path, ..task.clone() }),
                None => {
                    self.cut_by_size = true;
                    self.abandon(task)?;
                }
            }
        }
        Ok(tasks)
    }

    /// The bound is for sizes that vary. One that the path has fixed is as good as a constant.
    fn with_only_size(&mut self, task: &Task, size: &Value) -> Answered<Option<Value>> {
        let term = self.semantics.view(size).term();
        let formula = self.constraints.formula(self.semantics, &term)?;
        let Some(only) = self.constraints.only_value(&task.path, &formula)? else { return Ok(None) };
        let only = self.semantics.build(&Tree::node("num", [Tree::Literal(only)]))?;
        self.semantics.call("learn", &[size, &only, &task.state]).map(Some)
    }

    /// The program can no longer be shown valid, but another path may still show it invalid.
    fn doubt(&mut self, trouble: Trouble) -> Answered<()> {
        self.budget.check()?;
        if self.doubts.len() + 1 >= DOUBTS
            || self.overdrawn > 0
            || !matches!(trouble, Trouble::Solver(Unknown::Timeout | Unknown::Incomplete(_)))
        {
            return Err(trouble);
        }
        self.doubts.push(trouble);
        Ok(())
    }
}
