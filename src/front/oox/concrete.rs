//! Runs without unknowns: `oox run`, and the replay of a counterexample.

use super::data::{self, Data};
use super::repetition::Repetition;
use super::semantics::{Answered, Numbering, Outcome, Semantics, Trouble};
use super::tree::Program;
use super::{Clause, Counterexample, Ending, Options, Statistics, Turn, Wait};
use crate::{Span, Value};

/// Actions between two looks at the limits.
const STRIDE: usize = 256;

pub(super) struct Execution<'a> {
    pub semantics: &'a mut Semantics,
    pub state: Value,
    pub depth: u64,
    source: &'a Program,
    program: &'a Value,
    /// The objects that were passed in keep their numbers in a report.
    inputs: &'a Data,
    threads: Numbering,
    running: Vec<usize>,
    /// For each thread, the site of its last action and of the last one that threw.
    sites: Vec<[Option<usize>; 2]>,
}

enum Progress {
    Moved,
    Blocked,
    Ended(Ending),
}

impl<'a> Execution<'a> {
    pub fn new(
        semantics: &'a mut Semantics,
        source: &'a Program,
        program: &'a Value,
        key: &Value,
        inputs: &'a Data,
    ) -> Answered<Self> {
        let state = inputs.launch(semantics, program, key)?;
        let (threads, running, sites) = (Numbering::default(), Vec::new(), Vec::new());
        let mut execution = Self { semantics, state, depth: 0, source, program, inputs, threads, running, sites };
        execution.count_threads()?;
        Ok(execution)
    }

    fn count_threads(&mut self) -> Answered<()> {
        let count = self.semantics.call("thread-count", &[&self.state])?;
        // An action starts or ends one thread at most.
        if self.semantics.number::<usize>(self.semantics.view(&count))? != self.running.len() {
            let threads = self.semantics.threads(&self.state)?;
            self.running = threads.into_iter().map(|(id, _)| self.threads.of(self.semantics, id)).collect();
            self.running.sort_unstable();
            self.sites.resize(self.threads.values.len(), [None; 2]);
        }
        Ok(())
    }

    fn act(&mut self, thread: usize) -> Answered<Progress> {
        let step = self.semantics.step(self.program, &self.threads.values[thread], &self.state)?;
        if matches!(step.outcome, Outcome::Waits { .. } | Outcome::Joins) {
            return Ok(Progress::Blocked);
        }
        self.depth += step.cost;
        let [last, thrown] = self.sites[thread];
        let raised = matches!(step.outcome, Outcome::Raised(_));
        self.sites[thread] = [Some(step.site), if raised { Some(step.site) } else { thrown }];
        let span = |site: usize| self.source.span(site);
        Ok(Progress::Ended(match step.outcome {
            Outcome::Next(state) | Outcome::Raised(state) => {
                self.state = state;
                self.count_threads()?;
                return Ok(Progress::Moved);
            }
            Outcome::Fails(clause) => {
                let cause = match clause {
                    Clause::Requires => last,
                    Clause::Exceptional => thrown,
                    Clause::Assert | Clause::Ensures => None,
                };
                Ending::Failed { clause, span: span(step.site), cause: cause.map(span), thread }
            }
            Outcome::Discarded => Ending::Excluded(span(step.site)),
            Outcome::Uncaught => Ending::Uncaught(span(thrown.unwrap_or(step.site))),
            _ => return Err(Trouble::Unconfirmed("the specification asks about an unknown in a concrete run")),
        }))
    }

    /// What each thread waits for, if they all do.
    fn deadlock(&mut self) -> Answered<Option<Ending>> {
        let (mut waits, mut locks) = (Vec::new(), Numbering::default());
        for position in 0..self.inputs.objects.len() {
            let input = self.semantics.build(&self.inputs.tree(&data::Datum::Reference(position)))?;
            locks.of(self.semantics, self.semantics.view(&input));
        }
        for &thread in &self.running {
            let id = self.threads.values[thread].clone();
            let step = self.semantics.step(self.program, &id, &self.state)?;
            let (lock, on) = match step.outcome {
                Outcome::Waits { lock, holder } => {
                    let number = locks.of(self.semantics, self.semantics.view(&lock)) + 1;
                    let holder = self.threads.of(self.semantics, self.semantics.view(&holder));
                    (Some(format!("{} #{number}", data::type_name(self.semantics, &lock)?)), vec![holder])
                }
                Outcome::Joins => {
                    let parent = |other: usize| self.semantics.view(&self.threads.values[other]).arguments().next();
                    let children =
                        self.running.iter().filter(|&&other| parent(other) == Some(self.semantics.view(&id)));
                    (None, children.copied().collect())
                }
                _ => return Ok(None),
            };
            waits.push(Wait { thread, span: self.source.span(step.site), lock, on });
        }
        Ok((!waits.is_empty()).then_some(Ending::Deadlock(waits)))
    }

    /// Runs until something goes wrong, or gives `None` once every thread has finished.
    ///
    /// The threads act in rotation or, given a seed, at random.
    pub fn run(
        &mut self,
        seed: Option<u64>,
        options: &Options,
        report: &mut dyn FnMut(&Statistics),
    ) -> Answered<Option<Ending>> {
        let Options { depth: max_depth, max_threads, .. } = *options;
        let unfinished = |reason: String| Ok(Some(Ending::Unfinished(reason)));
        let (mut random, mut repetition) = (seed.map(fastrand::Rng::with_seed), Repetition::default());
        for round in 0_usize.. {
            let count = self.running.len();
            if count != 1 {
                repetition = Repetition::default();
            }
            if count == 0 {
                break;
            } else if count == 1 && repetition.is_found(self.semantics, &self.state, self.sites[self.running[0]][0]) {
                return unfinished("the run never ends: its state repeats".to_owned());
            } else if self.depth >= max_depth {
                return unfinished(format!("the run is still going at depth {max_depth}; `-k` raises that limit"));
            } else if count > max_threads {
                return unfinished(format!(
                    "more than {max_threads} threads are running; `--max-threads` raises that limit"
                ));
            } else if round.is_multiple_of(STRIDE) {
                self.semantics.machine.check_limits(self.threads.bytes())?;
                report(&Statistics { depth: self.depth, actions: round as u64, ..Statistics::default() });
            }
            let first = random.as_mut().map_or(round, |random| random.usize(..count));
            let mut progress = Progress::Blocked;
            for offset in 0..count {
                progress = self.act(self.running[(first + offset) % count])?;
                if !matches!(progress, Progress::Blocked) {
                    break;
                }
            }
            match progress {
                Progress::Moved => {}
                Progress::Blocked => return self.deadlock(),
                Progress::Ended(ending) => return Ok(Some(ending)),
            }
        }
        Ok(None)
    }

    /// Follows a schedule, which must end in `failure`, or in a deadlock if there is none.
    pub fn replay(mut self, schedule: &[(Value, u64)], failure: Option<(Clause, usize)>) -> Answered<Counterexample> {
        let astray = || Trouble::Unconfirmed("a counterexample was found, but it does not replay");
        let (mut turns, mut ending): (Vec<Turn>, _) = (Vec::new(), None);
        let (mut last_site, line) = (None, self.source.line_finder());
        // The list of actions is kept whole, so its size is known from the start.
        let length: u64 = schedule.iter().map(|(_, actions)| actions).sum();
        self.semantics.machine.check_limits(size_of::<(usize, Span)>().saturating_mul(length as usize))?;
        for (id, actions) in schedule {
            let thread = self.threads.of(self.semantics, self.semantics.view(id));
            for _ in 0..*actions {
                if ending.is_some() || !self.running.contains(&thread) {
                    return Err(astray());
                }
                match self.act(thread)? {
                    Progress::Moved => {}
                    Progress::Blocked => return Err(astray()),
                    Progress::Ended(end) => ending = Some(end),
                }
                last_site = self.sites[thread][0];
                let action = last_site.map(|site| (line(site), self.source.span(site)));
                match turns.last_mut().filter(|turn| turn.thread == thread) {
                    Some(turn) => turn.actions.extend(action),
                    None => turns.push(Turn { thread, actions: action.into_iter().collect() }),
                }
            }
        }
        let ending = match (ending, failure) {
            (Some(ending @ Ending::Failed { clause, .. }), Some(_))
                if last_site.map(|site| (clause, site)) == failure =>
            {
                ending
            }
            (None, None) => self.deadlock()?.ok_or_else(astray)?,
            _ => return Err(astray()),
        };
        Ok(Counterexample { inputs: self.inputs.clone(), schedule: turns, depth: self.depth, ending })
    }
}
