//! Merging of equal states.

use std::hash::Hasher;

use rustc_hash::{FxHashMap, FxHasher};
use smallvec::SmallVec;

use super::reduction::Sleeper;
use super::semantics::Semantics;
use crate::{Value, View};

struct Visit {
    state: Value,
    depth: u64,
    asleep: Vec<Sleeper>,
}

#[derive(Default)]
pub(super) struct Visited {
    visits: FxHashMap<u64, SmallVec<[Visit; 1]>>,
    count: usize,
    sleepers: usize,
}

impl Visited {
    /// A rough size of one visit, with the part of its state that it alone keeps alive.
    const VISIT_BYTES: usize = 1000;

    /// Notes a visit. If the state was visited before, and no deeper, gives the threads that slept then and
    /// are awake now: only they are owed a turn. `asleep` keeps those that slept both times.
    pub fn visit(
        &mut self,
        semantics: &Semantics,
        state: &Value,
        depth: u64,
        asleep: &mut Vec<Sleeper>,
    ) -> Option<Vec<usize>> {
        let view = semantics.view(state);
        let visits = self.visits.entry(fingerprint(semantics, view)).or_default();
        let owed = |visit: &Visit| {
            visit
                .asleep
                .iter()
                .filter(|sleeper| !asleep.contains(sleeper))
                .map(|sleeper| sleeper.thread)
                .collect::<Vec<_>>()
        };
        let earlier = visits.iter().filter(|visit| visit.depth <= depth && semantics.view(&visit.state) == view);
        let best = earlier.map(|visit| (owed(visit), visit)).min_by_key(|(owed, _)| owed.len());
        let owed = best.map(|(owed, visit)| {
            asleep.retain(|sleeper| visit.asleep.contains(sleeper));
            owed
        });
        if owed.as_ref().is_none_or(|owed| !owed.is_empty()) {
            visits.push(Visit { state: state.clone(), depth, asleep: asleep.clone() });
            self.count += 1;
            self.sleepers += asleep.len();
        }
        owed
    }

    /// A rough size of the table, without the states, which the machine holds.
    pub fn bytes(&self) -> usize {
        2 * self.count * size_of::<Visit>() + self.sleepers * size_of::<Sleeper>()
    }

    /// Forgetting costs time, never correctness.
    pub fn fit_into(&mut self, bytes: usize) {
        if self.count * Self::VISIT_BYTES + self.sleepers * size_of::<Sleeper>() > bytes {
            *self = Self::default();
        }
    }
}

/// Hashes a thread, taking the site of its next act for each piece of code.
pub(super) fn hash_thread(semantics: &Semantics, thread: View, hasher: &mut FxHasher) {
    let mut frame = thread;
    while matches!(semantics.name(frame), "thread" | "caller") {
        let act = frame.argument(0).arguments().next();
        hasher.write_u64(act.and_then(|act| act.arguments().next()).map_or(0, View::hash));
        hasher.write_u64(frame.argument(1).hash());
        frame = frame.argument(2);
    }
}

fn fingerprint(semantics: &Semantics, state: View) -> u64 {
    let mut hasher = FxHasher::default();
    for (_, thread) in state.argument(0).entries() {
        hash_thread(semantics, thread, &mut hasher);
    }
    for (_, value) in state.argument(1).entries() {
        hasher.write_u64(value.hash());
    }
    state.argument(4).arguments().for_each(|knowledge| hasher.write_u64(knowledge.hash()));
    hasher.finish()
}
