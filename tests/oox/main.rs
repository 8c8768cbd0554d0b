//! The OOX verifier: the language, the optimisations, the reader and the commands.
#![cfg(feature = "oox")]

mod changes;
mod commands;
mod concurrency;
mod errors;
mod extent;
mod fuzz;
mod inheritance;
mod language;
mod optimisations;
mod reach;
#[path = "../support/workspace.rs"]
#[allow(dead_code)]
mod workspace;

use cortado::front::oox::{Ending, Options, Program, Report, Verdict, Verifier};
use cortado::{Session, Source};

fn parse(text: &str) -> Program {
    Program::parse(&Source::new("test.oox", text)).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn options(depth: u64) -> Options {
    let mut options = Options::default();
    options.depth = depth;
    options
}

fn verifier(options: Options) -> Verifier {
    Verifier::new(&mut Session::new(cortado::Options::default()), &[], options).unwrap()
}

fn verify(verifier: &mut Verifier, text: &str) -> Report {
    verifier.verify(&parse(text), "Main.main", &mut |_| ()).unwrap_or_else(|errors| panic!("{}\n{text}", errors[0]))
}

/// The clause that fails, or else the verdict.
fn outcome(report: &Report) -> String {
    match &report.verdict {
        Verdict::Invalid(found) if let Ending::Failed { clause, .. } = found.ending => clause.name().to_owned(),
        Verdict::Unknown(reason) => format!("unknown: {reason}"),
        verdict => verdict.name().to_owned(),
    }
}

/// Verifies each `static void main` followed by a row's text, in a class with the members `others`.
fn expect(options: Options, others: &str, rows: &[(&str, &str)]) {
    let mut verifier = verifier(options);
    for (wanted, main) in rows {
        let cell = "class Cell { int x; int y; Cell next; Cell() { } Cell(int x) { this.x := x; } }";
        let text = format!("{cell}\nclass Main {{ {others}\nstatic void main{main} }}");
        assert_eq!(outcome(&verify(&mut verifier, &text)), *wanted, "main{main}");
    }
}
