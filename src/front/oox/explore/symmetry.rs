//! Threads that are alike. Whatever one of them can lead to, so can the other, so only one needs a turn.

use std::hash::Hasher;

use rustc_hash::FxHasher;

use super::Explorer;
use crate::Value;
use crate::front::oox::semantics::Answered;
use crate::front::oox::visited::hash_thread;

/// A thread, and the oldest one that it is interchangeable with.
#[derive(Clone, Copy)]
pub(super) struct Twin {
    pub younger: usize,
    pub eldest: usize,
}

impl Explorer<'_> {
    /// Always taking the eldest keeps the orders in which like threads finish down to one.
    pub(super) fn twins(&mut self, state: &Value) -> Answered<Vec<Twin>> {
        let threads = self.semantics.threads(state)?;
        if threads.len() < 2 || !self.options.reduction || !self.options.merging {
            return Ok(Vec::new());
        }
        let mut records = Vec::new();
        for (id, record) in threads {
            let mut hasher = FxHasher::default();
            hash_thread(self.semantics, record, &mut hasher);
            records.push((hasher.finish(), self.threads.of(self.semantics, id), record));
        }
        records.sort_unstable_by_key(|&(hash, number, _)| (hash, number));
        let mut equal = Vec::new();
        for alike in records.chunk_by(|a, b| a.0 == b.0) {
            let (_, eldest, record) = alike[0];
            let same = alike[1..].iter().filter(|other| other.2 == record);
            equal.extend(same.map(|&(_, younger, _)| (Twin { younger, eldest }, record.keep())));
        }
        let mut twins = Vec::new();
        for (twin, record) in equal {
            let [one, other] = [twin.eldest, twin.younger].map(|number| &self.threads.values[number]);
            if self.semantics.holds("interchangeable", &[one, other, &record])? == Some(true) {
                twins.push(twin);
            }
        }
        Ok(twins)
    }
}
