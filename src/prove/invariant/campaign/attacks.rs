//! When, and with how much work, the two searches for an attack are made.

use super::Campaign;
use crate::logic::testing::Tester;
use crate::prove::invariant::attack::Referee;
use crate::prove::invariant::backward::{Backward, LONGEST_RUN, Order};
use crate::prove::invariant::report::{Attack, Standing};
use crate::prove::invariant::states::States;
use crate::prove::invariant::steps::Worker;
use crate::prove::invariant::system::Property;
use crate::rewrite::{Budget, Halt};
use crate::term::Term;

/// For a search of concrete states, before proofs are tried and after.
const GLANCE_WORK: u64 = 1_000_000;
const STATES_WORK: u64 = 60_000_000;
/// For the search of a shorter run than one that was found forwards, and backwards.
const CHECK_WORK: u64 = 20_000_000;
const LONG_CHECK_WORK: u64 = 150_000_000;
/// The steps of a run, before lemmas are tried and after.
const FIRST_DEPTH: usize = 12;
const LAST_DEPTH: usize = 2000;

impl<'c> Campaign<'c> {
    fn referee(&self, tables: Vec<(Term, Term)>) -> Referee<'c> {
        Referee { system: self.system, machine: (self.machines)(), budget: self.budget, tables }
    }

    fn refute(&mut self, property: usize, attack: Attack) {
        self.verdicts.insert(property, Standing::Refuted(attack));
        self.withdraw(property);
    }

    /// A short search before any proof is tried. An invariant that a first step breaks is then not leant on.
    pub(super) fn glance(&mut self, budget: &Budget) -> Result<(), Halt> {
        let all = Vec::from_iter(0..self.named);
        self.run_forwards(&mut self.no_states(budget), &all, FIRST_DEPTH, &budget.afresh().at_most_work(GLANCE_WORK))
    }

    pub(super) fn explore(&mut self, budget: &Budget) -> Result<(), Halt> {
        let (mut states, safe) = (self.no_states(budget), self.safe());
        let doubtful: Vec<usize> =
            self.offered.iter().copied().filter(|own| *own < self.named && !safe.contains(own)).collect();
        self.run_forwards(&mut states, &doubtful, FIRST_DEPTH, &share(budget, STATES_WORK))?;
        self.states = Some(states);
        Ok(())
    }

    fn no_states(&self, budget: &Budget) -> States<'c> {
        States::new(
            self.system,
            Tester::new(&self.system.theory, &self.system.reach, (self.machines)(), &budget.afresh()),
        )
    }

    /// Whether a long run refutes an invariant. Its states are too costly to test lemmas on, and so are not kept.
    pub(super) fn explore_deeply(&mut self, property: usize, budget: &Budget) -> Result<bool, Halt> {
        if self.states.as_ref().is_some_and(States::may_go_deeper) {
            self.run_forwards(&mut self.no_states(budget), &[property], LAST_DEPTH, &share(budget, STATES_WORK))?;
        }
        Ok(self.verdicts.contains_key(&property))
    }

    fn run_forwards(
        &mut self,
        states: &mut States,
        doubtful: &[usize],
        depth: usize,
        budget: &Budget,
    ) -> Result<(), Halt> {
        (self.watcher)(&|| "looking for a run that breaks an invariant".into());
        let properties: Vec<Property> = doubtful.iter().map(|&own| self.properties[own].clone()).collect();
        let runs = states.explore(&properties, depth, budget)?;
        let mut referee = self.referee(states.tester.tables().to_vec());
        for (place, run) in runs {
            let Some(mut attack) = referee.confirm(run)? else { continue };
            // The search has tried few values of those sorts, and another may save steps.
            if self.system.takes_data(&properties[place]) {
                attack.is_shortest = attack.steps.len() == 1;
            }
            let attack = self.shortest(doubtful[place], attack, &mut states.tester, CHECK_WORK)?;
            self.refute(doubtful[place], attack);
        }
        Ok(())
    }

    /// Whether the backward search refutes an invariant.
    pub(super) fn attack(&mut self, property: usize, work: u64, budget: &Budget) -> Result<bool, Halt> {
        (self.watcher)(&|| format!("looking backwards for a run that breaks {}", self.properties[property].name));
        let Some(mut states) = self.states.take() else { return Ok(false) };
        if let Ok((Some(attack), _)) =
            self.run_backwards(property, Order::Nearest, &mut states.tester, &share(budget, work))
        {
            let attack = self.shortest(property, attack, &mut states.tester, work.min(LONG_CHECK_WORK))?;
            self.refute(property, attack);
        }
        self.states = Some(states);
        budget.check().map(|()| self.verdicts.contains_key(&property))
    }

    /// A shorter attack if one is found, or else the same, which may now be known to be a shortest.
    fn shortest(&self, property: usize, attack: Attack, tester: &mut Tester, work: u64) -> Result<Attack, Halt> {
        let length = attack.steps.len() - 1;
        if attack.is_shortest || length == 0 {
            return Ok(Attack { is_shortest: true, ..attack });
        }
        match self.run_backwards(property, Order::Shortest(length.min(LONGEST_RUN)), tester, &share(self.budget, work))
        {
            Ok((Some(shorter), _)) => Ok(shorter),
            Ok((None, is_whole)) => Ok(Attack { is_shortest: is_whole && length <= LONGEST_RUN, ..attack }),
            Err(Halt::Cancelled) => Err(Halt::Cancelled),
            Err(_) => Ok(attack),
        }
    }

    /// With the attack comes whether the search has left out no run.
    fn run_backwards(
        &self,
        property: usize,
        order: Order,
        tester: &mut Tester,
        budget: &Budget,
    ) -> Result<(Option<Attack>, bool), Halt> {
        let mut search = Backward {
            system: self.system,
            worker: &mut Worker::new(self.system, (self.machines)(), &self.lemmas, budget),
            referee: &mut self.referee(Vec::new()),
            tester,
            safe: self.safe().into_iter().map(|own| &self.properties[own]).collect(),
            is_whole: true,
        };
        Ok((search.attack(&self.properties[property], order, budget)?, search.is_whole))
    }
}

/// No one search may use up the time of the others.
fn share(budget: &Budget, work: u64) -> Budget {
    budget.afresh().tenths(3).at_most_work(work)
}
