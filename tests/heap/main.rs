//! The heap verifier and its specification.
#![cfg(feature = "heap")]

mod changes;
mod command;
#[path = "../support/mutation.rs"]
mod mutation;
mod oracle;
mod passes;
mod programs;
mod random;
mod reader;
mod runs;
mod satisfiability;
mod specification;
mod termination;
#[path = "../support/workspace.rs"]
mod workspace;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use cortado::front::heap::{self, Problem, Report, SPECIFICATION, Verifier};
use cortado::{Module, Options, Session, Source};

struct Tool {
    session: Session,
    module: Arc<Module>,
    options: heap::Options,
}

impl Tool {
    fn new() -> Self {
        Self::with(Options::default())
    }

    fn with(options: Options) -> Self {
        let mut session = Session::new(options);
        Self { module: session.module(SPECIFICATION).unwrap(), session, options: heap::Options::default() }
    }

    /// For tests of proofs: a counterexample that is found first would hide a wrong one.
    fn proving_first() -> Self {
        let mut tool = Self::new();
        tool.options.sample_first = false;
        tool
    }

    fn verify(&self, text: &str) -> Vec<Report> {
        let problem = Problem::parse(&Source::new("test.pml", text)).unwrap_or_else(|error| panic!("{error}\n{text}"));
        self.reports(&problem)
    }

    fn reports(&self, problem: &Problem) -> Vec<Report> {
        Verifier::new(&self.session, &self.module, problem, self.options).unwrap().map(Result::unwrap).collect()
    }
}

fn record(report: &Report) -> serde_json::Value {
    serde_json::from_str(&report.json()).unwrap()
}

/// The PML files of a folder of the project, in order.
fn files(folder: &str) -> Vec<PathBuf> {
    let entries = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).read_dir().unwrap();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "pml"));
    paths.sort();
    paths
}

/// Repeats a seeded test `least` times, and then for as long as `CORTADO_FUZZ_SECONDS` says.
fn seeds(least: u64) -> impl Iterator<Item = fastrand::Rng> {
    let seconds = std::env::var("CORTADO_FUZZ_SECONDS").map_or(0.0, |seconds| seconds.parse().unwrap());
    let start = std::time::Instant::now();
    (0..).take_while(move |&seed| seed < least || start.elapsed().as_secs_f64() < seconds).map(fastrand::Rng::with_seed)
}
