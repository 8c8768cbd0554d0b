//! What is tried when: all steps, then for each that fails an attack or a lemma, and at last the kernel.

mod attacks;
mod lemmas;

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::cases::Zeal;
use super::report::{Obstacle, Standing};
use super::states::States;
use super::steps::{Failure, Proved, Shared, Task, Worker, ZEALS, in_parallel};
use super::system::{Property, System};
use super::verdicts::{Outcome, obstacle};
use super::{data, replay};
use crate::logic::kernel::{Rejection, Theorem};
use crate::logic::{Reasoner, SolverUse, Statement};
use crate::prove::induction::Lemma;
use crate::rewrite::{Budget, Halt, Machine};
use crate::term::Term;

/// For the backward search from an invariant, before lemmas are tried and after.
const ATTACK_WORK: [u64; 2] = [30_000_000, 600_000_000];
/// For one of the user's invariants, with the lemmas for it.
const MOST_REPAIRS: usize = 40;
const MOST_THREADS: usize = 16;

pub(super) struct Campaign<'c> {
    system: &'c System,
    machines: &'c dyn Fn() -> Machine,
    budget: &'c Budget,
    watcher: &'c mut dyn FnMut(&dyn Fn() -> String),
    /// The user's come first, and are `named` many.
    properties: Vec<Property>,
    named: usize,
    /// For each lemma, the user's invariant that it was found for.
    patrons: FxHashMap<usize, usize>,
    /// Those that are not given up.
    offered: IndexSet<usize>,
    lemmas: Vec<Arc<Lemma>>,
    proved: IndexMap<Task, Proved>,
    failed: IndexMap<Task, Failure>,
    /// The failed steps that have had all the zeal, with what is on offer now.
    exhausted: IndexSet<Task>,
    verdicts: FxHashMap<usize, Standing>,
    /// For an invariant, those that its steps have leant on and that are given up.
    lost: FxHashMap<usize, IndexSet<usize>>,
    /// For an invariant, how often lemmas were sought for it, and the first that was offered.
    repairs: FxHashMap<usize, usize>,
    best: FxHashMap<Task, Term>,
    tried: IndexSet<Statement>,
    states: Option<States<'c>>,
}

impl<'c> Campaign<'c> {
    pub fn new(
        system: &'c System,
        properties: Vec<Property>,
        machines: &'c dyn Fn() -> Machine,
        budget: &'c Budget,
        watcher: &'c mut dyn FnMut(&dyn Fn() -> String),
    ) -> Self {
        Self {
            system,
            machines,
            budget,
            watcher,
            named: properties.len(),
            offered: (0..properties.len()).collect(),
            properties,
            patrons: FxHashMap::default(),
            lemmas: Vec::new(),
            proved: IndexMap::new(),
            failed: IndexMap::new(),
            exhausted: IndexSet::new(),
            verdicts: FxHashMap::default(),
            lost: FxHashMap::default(),
            repairs: FxHashMap::default(),
            best: FxHashMap::default(),
            tried: IndexSet::new(),
            states: None,
        }
    }

    pub fn run(mut self) -> Result<Outcome, Halt> {
        // The kernel needs time too, for what is proved when the search must stop.
        let (whole, search) = (self.budget, self.budget.tenths(9).afresh());
        if let Err(halt) = self.search(&search) {
            if halt == Halt::Cancelled {
                return Err(halt);
            }
            let safe = self.safe();
            for property in self
                .offered
                .clone()
                .into_iter()
                .filter(|own| *own < self.named && !safe.contains(own))
                .collect::<Vec<_>>()
            {
                let failed = self.failed.iter().find(|(task, _)| task.property == property);
                let mut obstacle = failed.map(|(task, failure)| self.obstacle(*task, failure)).unwrap_or_default();
                obstacle.reason = [halt.with_option(), obstacle.reason]
                    .iter()
                    .filter(|own| !own.is_empty())
                    .cloned()
                    .collect::<Vec<_>>()
                    .join("\n");
                self.verdicts.insert(property, Standing::Unknown(obstacle));
            }
            self.offered = safe;
        }
        self.drop_unneeded_lemmas();
        let shared = Shared {
            system: self.system,
            properties: &self.properties,
            offered: &self.offered,
            lemmas: &self.lemmas,
            budget: whole,
        };
        let (total, mut reasoner) =
            (self.proved.len(), Worker::new(self.system, (self.machines)(), &[], &whole.afresh()).reasoner);
        let mut watch = |done: usize| (self.watcher)(&|| format!("checking {}", bar(done, total)));
        let theorem = (total > 0)
            .then(|| replay::check(&mut reasoner, threads(self.machines, total), &shared, &self.proved, &mut watch));
        whole.cancel().is_cancelled().then_some(Halt::Cancelled).map_or(Ok(()), Err)?;
        let theorem = theorem.map(|checked| tested(&mut reasoner, checked));
        let Self { properties, named, offered, proved, lemmas, verdicts, .. } = self;
        Ok(Outcome { properties, named, offered, proved, lemmas, verdicts, theorem })
    }

    fn search(&mut self, budget: &Budget) -> Result<(), Halt> {
        self.glance(budget)?;
        if self.offered.is_empty() {
            return Ok(());
        }
        let mut reasoner = Worker::new(self.system, (self.machines)(), &[], budget).reasoner;
        self.lemmas = data::groundwork(self.system, &mut reasoner, self.machines, budget)?;
        loop {
            let pending = self
                .tasks()
                .filter(|task| !self.proved.contains_key(task) && !self.failed.contains_key(task))
                .collect();
            self.attempt(pending, &ZEALS[..1], budget)?;
            if self.failed.is_empty() {
                return self.spare_lemmas(budget);
            } else if self.states.is_none() {
                self.explore(budget)?;
                continue;
            }
            // A lemma that fails is settled first, since it may take others with it.
            let Some(task) = self
                .failed
                .keys()
                .copied()
                .max_by_key(|task| (task.property >= self.named, std::cmp::Reverse(task.property)))
            else {
                continue;
            };
            if self.exhausted.insert(task) {
                self.attempt(vec![task], &ZEALS[..2], budget)?;
                continue;
            }
            let patron = self.patrons.get(&task.property).copied().unwrap_or(task.property);
            let repairs = *self.repairs.entry(patron).and_modify(|count| *count += 1).or_insert(0);
            if self.add_data_lemma(task, budget)?
                || repairs == 0 && self.attack(patron, ATTACK_WORK[0], budget)?
                || repairs < MOST_REPAIRS && self.add_lemmas(task, patron, budget)?
            {
                continue;
            } else if task.property < self.named {
                self.attempt(vec![task], &ZEALS[2..], budget)?;
                if self.proved.contains_key(&task)
                    || self.attack(patron, ATTACK_WORK[1], budget)?
                    || self.explore_deeply(patron, budget)?
                {
                    continue;
                }
                self.verdicts.insert(patron, Standing::Unknown(self.obstacle(task, &self.failed[&task])));
            }
            self.withdraw(task.property);
        }
    }

    fn tasks(&self) -> impl Iterator<Item = Task> {
        let count = self.system.transitions.len();
        self.offered.iter().flat_map(move |&property| (0..count).map(move |transition| Task { property, transition }))
    }

    fn attempt(&mut self, tasks: Vec<Task>, zeals: &[Zeal], budget: &Budget) -> Result<(), Halt> {
        let shared = Shared {
            system: self.system,
            properties: &self.properties,
            offered: &self.offered,
            lemmas: &self.lemmas,
            budget,
        };
        let mut watch = |done: usize| (self.watcher)(&|| format!("steps {}", bar(done, tasks.len())));
        let mut results = in_parallel(
            threads(self.machines, tasks.len()),
            &shared,
            &tasks,
            |worker, task| worker.attempt(&shared, task, zeals),
            &mut watch,
        );
        for task in tasks {
            match results.shift_remove(&task).unwrap_or(Err(Failure::Stopped(None))) {
                Ok(proved) => {
                    self.failed.shift_remove(&task);
                    self.proved.insert(task, proved);
                }
                // A case from more zeal has more facts that only instances have brought.
                Err(failure) if zeals[0].rounds == ZEALS[0].rounds => drop(self.failed.insert(task, failure)),
                Err(_) => {}
            }
        }
        budget.check()
    }

    /// Gives up a property. The steps that lean on it are then to be proved again.
    fn withdraw(&mut self, property: usize) {
        self.offered.shift_remove(&property);
        let is_its = |own: &usize| self.patrons.get(own) == Some(&property);
        let orphans: Vec<usize> = self.offered.iter().copied().filter(is_its).collect();
        self.failed.retain(|task, _| task.property != property);
        for (task, _) in self.proved.extract_if(.., |task, proved| {
            task.property == property || proved.leans_on.iter().any(|(own, _)| *own == property)
        }) {
            self.lost.entry(task.property).or_default().extend((property < self.named).then_some(property));
        }
        orphans.into_iter().for_each(|lemma| self.withdraw(lemma));
    }

    /// The properties all of whose steps are proved, with the help of only such.
    fn safe(&self) -> IndexSet<usize> {
        let mut safe = self.offered.clone();
        loop {
            let holds = |task: &Task| {
                self.proved.get(task).is_some_and(|step| step.leans_on.iter().all(|(own, _)| safe.contains(own)))
            };
            let Some(task) = self.tasks().find(|task| safe.contains(&task.property) && !holds(task)) else {
                return safe;
            };
            safe.shift_remove(&task.property);
        }
    }

    fn obstacle(&self, task: Task, failure: &Failure) -> Obstacle {
        let lost = self.lost.get(&task.property).into_iter().flatten().filter(|&&own| own != task.property);
        let lost: Vec<&str> = lost.map(|&own| self.properties[own].name.as_str()).collect();
        let mut machine = (self.machines)();
        obstacle(self.system, &mut machine, &self.properties[task.property], task, failure, &lost, self.best.get(&task))
    }
}

/// The theorem, unless a test shows that a law which it assumes cannot hold. Or else why there is none.
fn tested(reasoner: &mut Reasoner, checked: Result<Theorem, Rejection>) -> Result<Theorem, String> {
    let theorem = checked.map_err(|rejection| match rejection {
        Rejection::Halted(halt) => halt.with_option(),
        Rejection::Invalid(fault) => format!("a proof was found, but the kernel rejects it: {fault}"),
    })?;
    (reasoner.solver_use, reasoner.oracle.may_close) = (SolverUse::Arithmetic, false);
    for law in theorem.assumed() {
        if let Some(how) = reasoner.contradiction_of(law, &[]).map_err(|halt| halt.with_option())? {
            return Err(format!("the equations contradict each other: {how}"));
        }
    }
    Ok(theorem)
}

/// A machine for each thread that so many tasks can use.
fn threads(machines: &dyn Fn() -> Machine, tasks: usize) -> Vec<Machine> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    (0..cores.min(MOST_THREADS).min(tasks)).map(|_| machines()).collect()
}

fn bar(done: usize, total: usize) -> String {
    const WIDTH: usize = 30;
    let filled = WIDTH * done / total.max(1);
    format!("[{}{}] {done}/{total}", "#".repeat(filled), "-".repeat(WIDTH.saturating_sub(filled)))
}
