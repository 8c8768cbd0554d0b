//! How far a run has come.

use std::sync::{Mutex, PoisonError};

/// How far a run has come. Text is the measure, since the checks are not known until it has been read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The bytes that have run.
    pub done: u64,
    /// All the bytes. It grows when a score loads another file.
    pub total: u64,
    /// The checks that have passed so far.
    pub passed: usize,
    /// Those that have failed.
    pub failed: usize,
}

pub(super) struct Meter<'a> {
    state: Mutex<Progress>,
    listener: &'a (dyn Fn(Progress) + Sync),
}

impl<'a> Meter<'a> {
    pub fn new(total: u64, listener: &'a (dyn Fn(Progress) + Sync)) -> Self {
        Self { state: Mutex::new(Progress { total, ..Progress::default() }), listener }
    }

    pub fn update(&self, change: impl FnOnce(&mut Progress)) {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        change(&mut state);
        (self.listener)(*state);
    }
}
