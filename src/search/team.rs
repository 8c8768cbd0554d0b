//! Other threads, which find the steps of the next states of a search ahead of time.
//!
//! The search still takes those steps one by one and in order, so the numbers of the states and all the answers are as
//! with one thread. A state that a helper fails on, for whatever reason, is simply left to the search's own machine.

use std::collections::VecDeque;

use super::space::Steps;
use super::states::States;
use crate::rewrite::{Dictionary, Lease, Machine};

/// Helpers must each compile the rules, and their keys must be translated. That pays after so much work if a step
/// takes so much, and otherwise only in a far longer search.
const LEAST_WORK: u64 = 2_000_000;
const COSTLY_STEP: u64 = 200;
const LONG_SEARCH: u64 = 80_000_000;
/// The work of one helper between two meetings.
const ROUND: u64 = 400_000;
const MOST_STATES_A_ROUND: u64 = 4096;
const MOST_HELPERS: usize = 16;

struct Helper {
    machine: Machine,
    /// For the keys that it is given, and for those that it gives.
    inward: Dictionary,
    outward: Dictionary,
    _lease: Lease,
}

/// The steps of one state, with the keys of a helper, and what they have cost it.
struct Prepared {
    helper: usize,
    steps: Steps,
    rewrites: u64,
    work: u64,
}

#[derive(Default)]
pub(super) struct Team {
    helpers: Vec<Helper>,
    /// For the states from the current one on.
    ready: VecDeque<Option<Prepared>>,
    is_disbanded: bool,
    /// The budget's count when the search began, and the steps that it has taken.
    first_work: u64,
    pub steps_taken: u64,
    /// The work that helpers have done, and that it has taken to give it to them.
    saved: u64,
    lost: u64,
}

impl Team {
    /// A team that never starts unless it `may_help`.
    pub fn new(machine: &Machine, may_help: bool) -> Self {
        let budget = machine.budget();
        // A limit on rewrites must be met at the very rewrite.
        let is_disbanded = !may_help || budget.limits().max_rewrites.is_some();
        Self { first_work: budget.spent(), is_disbanded, ..Self::default() }
    }

    /// The steps of a state, if a helper has found them. It must be asked of every state, in order.
    #[inline]
    pub fn take(&mut self, machine: &mut Machine, states: &States, number: usize) -> Option<Steps> {
        let is_due = !self.helpers.is_empty() || number % 64 == 63;
        if self.ready.is_empty() && is_due && !self.is_disbanded {
            self.prepare(machine, states, number);
        }
        let Prepared { helper, mut steps, rewrites, work } = self.ready.pop_front()??;
        let Helper { machine: theirs, outward, .. } = &mut self.helpers[helper];
        self.lost += machine.translate_keys(theirs, outward, steps.keys_mut());
        self.saved += work;
        machine.count_help(rewrites, work);
        Some(steps)
    }

    fn prepare(&mut self, machine: &mut Machine, states: &States, first: usize) {
        let budget = machine.budget();
        let work = budget.spent().saturating_sub(self.first_work);
        if self.helpers.is_empty() {
            if work < LEAST_WORK || work < LONG_SEARCH && work < COSTLY_STEP * self.steps_taken {
                return;
            }
            self.recruit(machine);
        }
        if self.helpers.len() < 2 || self.lost > self.saved / 2 + LEAST_WORK {
            (self.is_disbanded, self.helpers) = (true, Vec::new());
            return;
        }
        let usual = 1 + work / (first as u64 + 1);
        let share =
            ((ROUND / usual).clamp(1, MOST_STATES_A_ROUND) as usize).min((states.len() - first) / self.helpers.len());
        if (share as u64) * usual < ROUND / 16 {
            return;
        }
        let (room, allowance) = (budget.max_memory() / (4 * self.helpers.len()), 8 * share as u64 * usual + ROUND);
        let mut tasks = Vec::new();
        for (number, helper) in self.helpers.iter_mut().enumerate() {
            let mut keys: Vec<Vec<u32>> =
                (0..share).map(|place| states.key(first + number * share + place).to_vec()).collect();
            // A state beyond the last that the search will reach may never end.
            helper.machine.set_budget(&budget.afresh().at_most_work(allowance).at_most_memory(room));
            self.lost +=
                keys.iter_mut().map(|key| helper.machine.translate_keys(machine, &mut helper.inward, key)).sum::<u64>();
            tasks.push((number, &mut helper.machine, keys));
        }
        std::thread::scope(|scope| {
            let spawn = |(number, machine, keys)| {
                std::thread::Builder::new().spawn_scoped(scope, move || expand(number, machine, keys))
            };
            let threads: Vec<_> = tasks.into_iter().map(spawn).collect();
            for thread in threads {
                let prepared = thread.ok().and_then(|thread| thread.join().ok()).unwrap_or_default();
                self.lost += (share - prepared.len()) as u64 * usual;
                self.ready.extend(prepared.into_iter().map(Some).chain(std::iter::repeat_with(|| None)).take(share));
            }
        });
    }

    fn recruit(&mut self, machine: &Machine) {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let count = machine.budget().limits().max_threads.unwrap_or_else(cores).min(MOST_HELPERS);
        let helper = |_| {
            let mut machine = machine.helper();
            Helper {
                _lease: machine.lease_keys(),
                machine,
                inward: Dictionary::default(),
                outward: Dictionary::default(),
            }
        };
        self.helpers = (0..count).map(helper).collect();
    }
}

/// The steps of the states, up to the first that fails.
fn expand(helper: usize, machine: &mut Machine, keys: Vec<Vec<u32>>) -> Vec<Prepared> {
    machine.as_one_reduction(|machine| {
        machine.take_statistics();
        let mut before = machine.budget().spent();
        let prepare = |key: &Vec<u32>| {
            let (state, mut steps) = (machine.read_key(key).ok()?, Steps::default());
            steps.find(machine, &state).ok()?;
            let (rewrites, spent) = (machine.take_statistics().rewrites, machine.budget().spent());
            Some(Prepared { helper, steps, rewrites, work: spent - std::mem::replace(&mut before, spent) })
        };
        keys.iter().map_while(prepare).collect()
    })
}
