//! The solver, the prover and the checker.

mod check;
mod facts;
mod fallback;
mod induction;
mod invariant;
mod limits;
mod prove;
mod random;

use std::time::Duration;

use cortado::{Diagnostic, Event, Limits, Options, Proof, Session, Severity, Source};

/// What a text had to say.
#[derive(Default)]
struct Transcript {
    results: Vec<String>,
    solver_decisions: u64,
    proofs: Vec<Proof>,
    output: String,
    warnings: Vec<Diagnostic>,
}

impl Transcript {
    fn verdicts(&self) -> Vec<&str> {
        self.proofs.iter().map(|proof| proof.verdict.name()).collect()
    }
}

/// Verdicts must not depend on how busy the machine is.
fn patient() -> Options {
    Options::default().with_limits(Limits::default().with_timeout(Duration::from_secs(600)))
}

fn run(text: &str) -> Transcript {
    run_with(patient(), text)
}

fn run_with(options: Options, text: &str) -> Transcript {
    let mut transcript = Transcript::default();
    Session::new(options).run(Source::new("test", text), &mut |event| match event {
        Event::Result(reduction) => {
            transcript.results.push(reduction.module.print(&reduction.term));
            transcript.solver_decisions += reduction.statistics.solver_decisions;
        }
        Event::Proof(proof) => transcript.proofs.push(*proof),
        Event::Output(text) => transcript.output += &(text + "\n"),
        Event::Diagnostic(error) if error.severity == Severity::Error => panic!("{error}"),
        Event::Diagnostic(warning) => transcript.warnings.push(warning),
        _ => {}
    });
    transcript
}
