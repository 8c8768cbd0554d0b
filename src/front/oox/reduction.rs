//! Partial-order reduction: which orders of threads need not be tried.
//!
//! Both methods here are exact under a depth bound, which persistent sets are not: a thread that is put
//! first may use up the depth that another needs to reach its bug.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// One entry of the specification's `accesses`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Access {
    pub location: usize,
    pub writes: bool,
    /// The location counts a thread's children: conflicts on it order threads, and are no race.
    pub orders: bool,
}

/// A thread whose next turn has been explored already, and stays so until a conflicting turn of another.
#[derive(Clone, PartialEq)]
pub(super) struct Sleeper {
    pub thread: usize,
    /// Sorted.
    pub footprint: Rc<[Access]>,
}

impl Sleeper {
    pub fn is_woken_by(&self, footprint: &[Access]) -> bool {
        footprint.iter().any(|access| {
            let later = &self.footprint[self.footprint.partition_point(|own| own.location < access.location)..];
            later.iter().take_while(|own| own.location == access.location).any(|own| own.writes || access.writes)
        })
    }
}

/// For each thread, the cost of those of its actions that are known to come earlier.
#[derive(Clone, Default)]
struct Clock(SmallVec<[u64; 4]>);

impl Clock {
    fn of(&self, thread: usize) -> u64 {
        self.0.get(thread).copied().unwrap_or(0)
    }

    fn raise(&mut self, thread: usize, time: u64) {
        if self.0.len() <= thread {
            self.0.resize(thread + 1, 0);
        }
        self.0[thread] = self.0[thread].max(time);
    }

    fn absorb(&mut self, other: &Self) {
        other.0.iter().enumerate().for_each(|(thread, &time)| self.raise(thread, time));
    }

    fn covers(&self, other: &Self) -> bool {
        other.0.iter().enumerate().all(|(thread, &time)| self.of(thread) >= time)
    }
}

/// The order that `fork` and `join` put on the actions of one schedule.
///
/// Each thread runs until the actions that must precede its next one cost more than the bound. If every
/// two conflicting actions are ordered, any schedule within the bound is a part of this one, reordered.
#[derive(Clone, Default)]
pub(super) struct History {
    clocks: FxHashMap<usize, Clock>,
    /// The reads and the writes of each location.
    accesses: FxHashMap<usize, [Clock; 2]>,
    /// The threads that go no further.
    pub stopped: Vec<usize>,
}

impl History {
    /// The least depth at which any schedule gets to the next action of `thread`.
    pub fn depth_of(&self, thread: usize) -> u64 {
        self.clocks.get(&thread).map_or(0, |clock| clock.0.iter().sum())
    }

    /// Notes an action, and says whether it races with an earlier one.
    pub fn races(&mut self, thread: usize, cost: u64, accesses: &[Access]) -> bool {
        let clock = self.clocks.entry(thread).or_default();
        clock.raise(thread, clock.of(thread) + cost);
        accesses.iter().any(|access| {
            let [reads, writes] = self.accesses.entry(access.location).or_default();
            match (access.orders, access.writes) {
                (true, true) => clock.absorb(reads),
                (true, false) => reads.absorb(clock),
                (false, true) => writes.raise(thread, clock.of(thread)),
                (false, false) => reads.raise(thread, clock.of(thread)),
            }
            // Clocks cannot order an access that costs nothing.
            !access.orders && (cost == 0 || !clock.covers(writes) || access.writes && !clock.covers(reads))
        })
    }

    /// Notes the running threads after an action of `parent`: it has forked those that are new.
    pub fn note_threads(&mut self, parent: usize, threads: &[usize]) {
        let inherited = self.clocks.entry(parent).or_default().clone();
        for &thread in threads {
            self.clocks.entry(thread).or_insert_with(|| inherited.clone());
        }
    }

    /// Whether every action so far comes before the next one of `thread`.
    pub fn ends_in(&self, thread: usize) -> bool {
        self.clocks.get(&thread).is_some_and(|own| self.clocks.values().all(|clock| own.covers(clock)))
    }
}
