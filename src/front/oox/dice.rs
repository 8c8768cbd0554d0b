//! Choices that look random and are the same on every run.

use std::hash::{DefaultHasher, Hash, Hasher};

pub(super) fn scrambled(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Holds its seed.
pub(super) struct Dice(pub u64);

impl Dice {
    /// A number below `count`, or 0.
    pub fn below(&mut self, count: usize) -> usize {
        self.0 = scrambled(self.0);
        (self.0 % count.max(1) as u64) as usize
    }
}
