//! Whether proof scores hold: what `cortado test` does.
//!
//! ```
//! use cortado::Session;
//! use cortado::score::{self, Suite};
//!
//! let folder = tempfile::tempdir()?;
//! std::fs::write(folder.path().join("order.cafe"), "open NAT . op n : -> Nat . red 1 < 2 . red n < 2 . close")?;
//! let suite = Suite::find(&[], &[folder.path().to_owned()])?;
//! let report = score::run(&mut Session::default(), &suite, &|_| {});
//! assert_eq!((report.tally().passed, report.tally().failed), (1, 1));
//! let left: Vec<_> = report.checks().filter_map(|check| Some(&check.failure()?.term)).collect();
//! assert_eq!(left, ["n < 2"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod contradiction;
mod driver;
mod judge;
mod junit;
mod progress;
mod report;
mod split;
mod suite;
mod workshop;

use driver::Driver;
use judge::{Judge, Passage};
pub use progress::Progress;
use rayon::prelude::*;
pub use report::{Cause, Check, Failure, FileReport, Report, Split, Status, Tally};
pub use suite::Suite;
use workshop::Workshop;

use crate::session::Session;

/// Runs the suite's specifications in `session`, and then each of its scores in a copy of that, on rayon's threads.
///
/// The report is the same for any number of threads. Afterwards the session knows all the files that were read as its
/// inputs. `progress` is called from any thread.
pub fn run(session: &mut Session, suite: &Suite, progress: &(dyn Fn(Progress) + Sync)) -> Report {
    suite.files().for_each(|path| session.note_input(path));
    session.forget_errors();
    let workshop = Workshop::new(suite, progress);
    let (mut files, mut passage) = (Vec::new(), Passage::default());
    for path in &suite.specifications {
        let mut judge = Judge::new(&workshop, passage);
        judge.counts_passes = false;
        let mut driver = Driver::new(judge);
        files.push(driver.file(session, path));
        passage = driver.judge.passage;
    }
    let inputs = session.inputs().clone();
    let mut read = Vec::new();
    if !files.iter().any(FileReport::is_unreadable) {
        let snapshot = session.snapshot();
        let run_score = |path: &std::path::PathBuf| {
            workshop.with_session(&snapshot, |session| {
                session.inputs().clone_from(&inputs);
                let report = Driver::new(Judge::new(&workshop, passage.clone())).file(session, path);
                (report, Vec::from_iter(session.inputs().difference(&inputs).cloned()))
            })
        };
        let (reports, loaded): (Vec<_>, Vec<_>) = suite.scores.par_iter().with_max_len(1).map(run_score).unzip();
        files.extend(reports);
        read = loaded.concat();
    }
    session.inputs().extend(read);
    let cancelled = session.options().limits.cancel.is_cancelled();
    Report { files, inputs: session.inputs().iter().cloned().collect(), cancelled }
}
