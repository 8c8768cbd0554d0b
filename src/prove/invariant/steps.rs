//! The steps of all properties: which are proved, and on which others they lean.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use indexmap::{IndexMap, IndexSet};

use super::cases::{Closed, Step, Stuck, Zeal};
use super::instances::Hypothesis;
use super::system::{Property, System};
use crate::egraph::Rules;
use crate::logic::kernel::Rejection;
use crate::logic::{Axiom, Reasoner, SolverUse, is_endless};
use crate::prove::induction::Lemma;
use crate::rewrite::{Budget, Halt, Machine};

/// A step gets the next only if the one before has failed.
pub(super) const ZEALS: [Zeal; 3] = [
    Zeal {
        rounds: 2,
        deciding: 25,
        splitting: 0,
        unfoldings: 1,
        open_cases: 1,
        splits_denials: true,
        work: 20_000_000,
    },
    Zeal {
        rounds: 3,
        deciding: 40,
        splitting: 4,
        unfoldings: 2,
        open_cases: 1,
        splits_denials: true,
        work: 60_000_000,
    },
    Zeal {
        rounds: 5,
        deciding: 80,
        splitting: 10,
        unfoldings: 3,
        open_cases: 1,
        splits_denials: true,
        work: 150_000_000,
    },
];
/// Enough for the recursion of a search, which grows the stack as it needs.
const STACK: usize = 8 << 20;

/// A property and a transition, by their numbers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Task {
    pub property: usize,
    pub transition: usize,
}

pub(super) struct Proved {
    pub closed: Closed,
    /// The hypotheses that it uses, each with the number of its property.
    pub leans_on: Vec<(usize, Arc<Axiom>)>,
}

pub(super) enum Failure {
    Open(Stuck),
    Stopped(Option<Halt>),
}

/// What all threads share.
pub(super) struct Shared<'s> {
    pub system: &'s System,
    pub properties: &'s [Property],
    /// The properties that may be supposed.
    pub offered: &'s IndexSet<usize>,
    /// Theorems about data.
    pub lemmas: &'s [Arc<Lemma>],
    pub budget: &'s Budget,
}

/// What one thread proves with.
pub(super) struct Worker {
    pub reasoner: Reasoner,
    pub rules: Rules,
}

impl Worker {
    pub fn new(system: &System, machine: Machine, lemmas: &[Arc<Lemma>], budget: &Budget) -> Self {
        let (mut reasoner, mut rules) =
            (Reasoner::new(system.theory.clone(), machine, budget), Rules::as_written(&system.theory, &system.reach));
        (reasoner.solver_use, reasoner.oracle.may_close) = (SolverUse::Never, true);
        let are_rules = lemmas.iter().filter(|lemma| Hypothesis::of_data(&system.theory, lemma.claim()).is_none());
        are_rules.for_each(|lemma| rules.add_lemma(lemma.claim()));
        Self { reasoner, rules }
    }

    pub fn attempt(&mut self, shared: &Shared, task: Task, zeals: &[Zeal]) -> Result<Proved, Failure> {
        let (system, transition) = (shared.system, &shared.system.transitions[task.transition]);
        let supposed = |before| {
            shared.offered.iter().map(|&own| Hypothesis::new(system, own, &shared.properties[own], before)).collect()
        };
        let mut hypotheses: Vec<Hypothesis> = transition.before.as_ref().map(supposed).unwrap_or_default();
        hypotheses.extend(shared.lemmas.iter().filter_map(|lemma| Hypothesis::of_data(&system.theory, lemma.claim())));
        let own = hypotheses.iter().position(|hypothesis| hypothesis.property == Some(task.property));
        let mut failure = Failure::Stopped(None);
        for &zeal in zeals {
            // Work is counted for each step, so that the outcome does not depend on the threads.
            self.reasoner.set_budget(&shared.budget.afresh().at_most_work(zeal.work));
            let mut step = Step {
                system,
                reasoner: &mut self.reasoner,
                rules: &self.rules,
                transition,
                hypotheses: &hypotheses,
                zeal,
                open: Vec::new(),
            };
            match (step.prove(&shared.properties[task.property], own), &failure) {
                (Ok(Some(closed)), _) => {
                    let used = hypotheses.iter().filter(|own| closed.used.contains(&own.axiom));
                    return Ok(Proved {
                        leans_on: used.filter_map(|own| Some((own.property?, own.axiom.clone()))).collect(),
                        closed,
                    });
                }
                (Err(Rejection::Halted(halt)), _) if halt != Halt::Work && !is_endless(&halt) => {
                    return Err(Failure::Stopped(Some(halt)));
                }
                // The first open case has the fewest facts that only instances have brought.
                (_, Failure::Open(_)) => {}
                (Err(Rejection::Halted(halt)), _) => failure = Failure::Stopped(Some(halt)),
                _ => failure = step.open.pop().map_or(Failure::Stopped(None), Failure::Open),
            }
        }
        Err(failure)
    }
}

/// Does the tasks on a thread for each machine. `watcher` is told how many are done.
pub(super) fn in_parallel<T: Send>(
    machines: Vec<Machine>,
    shared: &Shared,
    tasks: &[Task],
    work: impl Fn(&mut Worker, Task) -> T + Sync,
    watcher: &mut dyn FnMut(usize),
) -> IndexMap<Task, T> {
    let (next, (sender, receiver)) = (AtomicUsize::new(0), channel());
    let mut done = Vec::new();
    std::thread::scope(|scope| {
        for machine in machines {
            let (sender, next, work) = (sender.clone(), &next, &work);
            // If no thread can be had, its tasks are left to the others, or count as failed.
            let _ = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, move || {
                let mut worker = Worker::new(shared.system, machine, shared.lemmas, shared.budget);
                let places = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
                    .take_while(|&place| place < tasks.len());
                places.for_each(|place| drop(sender.send((place, work(&mut worker, tasks[place])))));
            });
        }
        drop(sender);
        loop {
            match receiver.recv_timeout(Duration::from_millis(200)) {
                Ok(result) => done.push(result),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            watcher(done.len());
        }
    });
    done.sort_by_key(|(place, _)| *place);
    done.into_iter().map(|(place, result)| (tasks[place], result)).collect()
}
