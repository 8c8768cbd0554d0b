//! Adding the lemmas that a failed step needs, and dropping those that no step does.

use indexmap::IndexSet;

use super::Campaign;
use crate::prove::invariant::candidates::candidates;
use crate::prove::invariant::cases::{Open, Stuck};
use crate::prove::invariant::data;
use crate::prove::invariant::steps::{Failure, Shared, Task, Worker, ZEALS};
use crate::rewrite::{Budget, Halt};
use crate::term::Term;

/// The candidates that a step is offered at first, and if those do not do.
const OFFERS: [usize; 2] = [30, 120];
/// The open cases of one step that candidates are gathered from.
const MOST_CASES: usize = 3;

impl<'c> Campaign<'c> {
    fn open_case(&self, task: Task) -> Option<(&'c Term, Stuck)> {
        let Failure::Open(case) = self.failed.get(&task)? else { return None };
        Some((self.system.transitions[task.transition].before.as_ref()?, case.clone()))
    }

    pub(super) fn add_data_lemma(&mut self, task: Task, budget: &Budget) -> Result<bool, Halt> {
        let Some((before, case)) = self.open_case(task) else { return Ok(false) };
        let mut reasoner = Worker::new(self.system, (self.machines)(), &[], &budget.afresh()).reasoner;
        let Some(lemma) = data::lemma(self.system, &mut reasoner, before, &case.full, &mut self.tried)? else {
            return Ok(false);
        };
        self.lemmas.push(lemma);
        // A fact about data mostly serves many steps.
        (self.failed, self.exhausted) = Default::default();
        Ok(true)
    }

    /// Whether some candidates prove a step. Those are then to be proved in their turn.
    pub(super) fn add_lemmas(&mut self, task: Task, patron: usize, budget: &Budget) -> Result<bool, Halt> {
        (self.watcher)(&|| format!("looking for lemmas for {}", self.properties[patron].name));
        let Some((before, mut case)) = self.open_case(task) else { return Ok(false) };
        let mut worker = Worker::new(self.system, (self.machines)(), &self.lemmas, &budget.afresh());
        let (mut kept, mut cases): (IndexSet<Term>, _) = (IndexSet::new(), Vec::new());
        // Each open case of a step may need a lemma of its own, and the next shows only when one is closed.
        while cases.len() < MOST_CASES && !cases.contains(&case.plain.residue.facts) {
            cases.push(case.plain.residue.facts.clone());
            let formulas = self.candidates(task, &mut worker, before, &case.plain, budget)?;
            let counts: IndexSet<usize> = OFFERS.map(|count| count.min(formulas.len())).into();
            for count in counts.into_iter().filter(|&count| count > 0) {
                let offer: IndexSet<Term> = kept.iter().chain(&formulas[..count]).cloned().collect();
                match self.try_lemmas(task, patron, &offer, &mut worker, budget) {
                    Ok(()) => return Ok(true),
                    Err(Failure::Open(next)) if !cases.contains(&next.plain.residue.facts) => {
                        (kept, case) = (offer, next);
                        break;
                    }
                    Err(_) => {}
                }
            }
        }
        budget.check().map(|()| false)
    }

    fn candidates(
        &mut self,
        task: Task,
        worker: &mut Worker,
        before: &Term,
        case: &Open,
        budget: &Budget,
    ) -> Result<Vec<Term>, Halt> {
        let Some(states) = &mut self.states else { return Ok(Vec::new()) };
        states.tester.set_budget(&budget.afresh());
        worker.reasoner.set_budget(&budget.afresh());
        worker.reasoner.set_hypotheses(&[]);
        let mut found =
            candidates(self.system, &self.properties[..self.named], states, &mut worker.reasoner, before, case)?;
        // One that has been tried is on offer already, or has failed.
        found.retain(|found| self.properties.iter().all(|own| own.formula != found.formula));
        if let Some(first) = found.iter().find(|own| own.is_decisive) {
            self.best.entry(task).or_insert_with(|| first.formula.clone());
        }
        Ok(found.into_iter().map(|own| own.formula).collect())
    }

    /// Tries a step with further hypotheses. Those that it uses become lemmas.
    fn try_lemmas(
        &mut self,
        task: Task,
        patron: usize,
        formulas: &IndexSet<Term>,
        worker: &mut Worker,
        budget: &Budget,
    ) -> Result<(), Failure> {
        let (known, mut properties) = (self.properties.len(), self.properties.clone());
        properties.extend(formulas.iter().map(|formula| self.system.property(String::new(), formula.clone())));
        let offered = self.offered.iter().copied().chain(known..properties.len()).collect();
        let shared =
            Shared { system: self.system, properties: &properties, offered: &offered, lemmas: &self.lemmas, budget };
        let mut step = worker.attempt(&shared, task, &ZEALS[..1])?;
        for (number, _) in step.leans_on.iter_mut().filter(|(own, _)| *own >= known) {
            self.best.entry(task).or_insert_with(|| properties[*number].formula.clone());
            self.properties.push(properties[*number].clone());
            *number = self.properties.len() - 1;
            self.offered.insert(*number);
            self.patrons.insert(*number, patron);
        }
        self.failed.shift_remove(&task);
        self.proved.insert(task, step);
        self.exhausted.clear();
        Ok(())
    }

    pub(super) fn drop_unneeded_lemmas(&mut self) {
        let (mut needed, mut next): (IndexSet<usize>, _) =
            (self.offered.iter().copied().filter(|&own| own < self.named).collect(), 0);
        while let Some(&property) = needed.get_index(next) {
            let steps = self.proved.iter().filter(|(task, _)| task.property == property);
            needed.extend(steps.flat_map(|(_, step)| &step.leans_on).map(|(own, _)| *own));
            next += 1;
        }
        self.offered.retain(|own| needed.contains(own));
        self.proved.retain(|task, _| needed.contains(&task.property));
        self.proved.sort_by_cached_key(|task, _| (task.property, task.transition));
    }

    /// Drops each lemma that the others make needless. The search takes the first that rules a case out.
    pub(super) fn spare_lemmas(&mut self, budget: &Budget) -> Result<(), Halt> {
        for lemma in self.offered.clone().into_iter().filter(|&own| own >= self.named).collect::<Vec<_>>() {
            self.drop_unneeded_lemmas();
            let leaning = self
                .proved
                .iter()
                .filter(|(task, step)| task.property != lemma && step.leans_on.iter().any(|(own, _)| *own == lemma));
            let (tasks, mut others): (Vec<Task>, _) = (leaning.map(|(task, _)| *task).collect(), self.offered.clone());
            others.shift_remove(&lemma);
            let shared = Shared {
                system: self.system,
                properties: &self.properties,
                offered: &others,
                lemmas: &self.lemmas,
                budget,
            };
            let mut worker = Worker::new(self.system, (self.machines)(), &self.lemmas, budget);
            let steps = tasks.into_iter().map(|task| Some((task, worker.attempt(&shared, task, &ZEALS[..1]).ok()?)));
            self.proved.extend(steps.collect::<Option<Vec<_>>>().unwrap_or_default());
        }
        budget.check()
    }
}
