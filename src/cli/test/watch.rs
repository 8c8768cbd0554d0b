//! Waiting until a file of a test run changes.
//!
//! It polls, which works alike on network drives and with editors that save by renaming.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use cortado::score::Suite;

const INTERVAL: Duration = Duration::from_millis(200);

#[derive(PartialEq)]
struct Stamp {
    modified: SystemTime,
    length: u64,
}

fn stamp(path: &Path) -> Option<Stamp> {
    let file = path.metadata().ok()?;
    Some(Stamp { modified: file.modified().ok()?, length: file.len() })
}

pub struct Watcher {
    start: SystemTime,
    suite: Option<Suite>,
    stamps: BTreeMap<PathBuf, Option<Stamp>>,
}

impl Watcher {
    /// Looks at the files before they run, so that a change during the run is not missed.
    pub fn start(suite: Option<Suite>, inputs: &[PathBuf]) -> Self {
        let files = suite.iter().flat_map(Suite::files).chain(inputs);
        let stamps = files.map(|path| (path.clone(), stamp(path))).collect();
        Self { start: SystemTime::now(), suite, stamps }
    }

    /// Returns when a file has changed, or `find` gives other files. `inputs` are those that the run has read.
    pub fn wait(&mut self, inputs: &[PathBuf], find: impl Fn() -> Option<Suite>) {
        let during_the_run = self.start..SystemTime::now();
        for path in inputs {
            let is_older = |stamp: &Stamp| !during_the_run.contains(&stamp.modified);
            self.stamps.entry(path.clone()).or_insert_with(|| stamp(path).filter(is_older));
        }
        while find() == self.suite && self.stamps.iter().all(|(path, old)| stamp(path) == *old) {
            std::thread::sleep(INTERVAL);
        }
        // An editor may not have written all of it yet.
        std::thread::sleep(INTERVAL / 4);
    }
}
