//! What the threads of a run share.

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use super::contradiction::Reasoners;
use super::progress::Meter;
use super::{Progress, Suite};
use crate::session::{Session, Snapshot};

/// What a program's main thread has, so that a score runs alike on any.
const STACK: usize = 8 << 20;

pub(super) struct Workshop<'a> {
    pub meter: Meter<'a>,
    pub reasoners: Reasoners,
    /// Kept for their machines, which have compiled the specification.
    idle: Mutex<Vec<Session>>,
}

impl<'a> Workshop<'a> {
    pub fn new(suite: &Suite, progress: &'a (dyn Fn(Progress) + Sync)) -> Self {
        let meter = Meter::new(suite.files().map(|path| size_of_file(path)).sum(), progress);
        Self { meter, reasoners: Reasoners::default(), idle: Mutex::default() }
    }

    /// Lends a session that is in the state of the snapshot.
    pub fn with_session<T>(&self, snapshot: &Snapshot, work: impl FnOnce(&mut Session) -> T) -> T {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let used = idle().pop();
        let mut session = used.unwrap_or_else(|| snapshot.blank_session());
        session.restore(snapshot);
        let result = stacker::maybe_grow(STACK, 2 * STACK, || work(&mut session));
        idle().push(session);
        result
    }
}

pub(super) fn size_of_file(path: &Path) -> u64 {
    path.metadata().map_or(0, |file| file.len())
}
