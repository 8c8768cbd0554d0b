//! `cortado heap`: temporal properties of pointer programs.

use std::num::NonZeroU64;
use std::path::PathBuf;

use anyhow::Context;
use cortado::front::heap::{Options, Problem, Report, SPECIFICATION, Verdict, Verifier};

use super::{Common, Status};

const EXAMPLES: &str = "\
Examples:
  cortado heap verify specs/heap/append.pml
  cortado heap verify --dot specs/heap/append-broken.pml | dot -Tsvg > append.svg";

#[derive(clap::Subcommand)]
pub enum Heap {
    /// Prove or refute each property of a PML file, for heaps of any size
    #[command(after_help = EXAMPLES)]
    Verify(Verify),
}

#[derive(clap::Args)]
pub struct Verify {
    /// A program with its predicates and properties
    file: PathBuf,

    /// Draw the abstract systems and the heaps of counterexamples for Graphviz, on standard output or in OUT
    #[arg(long, value_name = "OUT", num_args = 0..=1, require_equals = true)]
    dot: Option<Option<PathBuf>>,

    /// Do N times as much work on a property before answering `unknown`
    #[arg(long, value_name = "N", default_value = "1")]
    effort: NonZeroU64,
}

pub fn run(Heap::Verify(arguments): &Heap, common: &Common) -> anyhow::Result<Status> {
    let problem = Problem::parse(&cortado::Format::CLike.read_file(&arguments.file, common.limits().max_memory)?)?;
    let mut session = common.session_reading([&arguments.file]);
    let module = common.specification(&mut session, SPECIFICATION)?;
    if let Some(Some(path)) = &arguments.dot {
        session.check_output(path)?;
    }
    let mut options = Options::default();
    (options.effort, options.draw) = (arguments.effort, arguments.dot.is_some());
    let draws_to_output = arguments.dot == Some(None);
    let mut reports = Vec::new();
    for report in Verifier::new(&session, &module, &problem, options)? {
        let report = report?;
        if common.json {
            let mut record: serde_json::Value = serde_json::from_str(&report.json())?;
            if draws_to_output {
                record["dot"] = Report::dot(std::slice::from_ref(&report)).into();
            }
            common.emit(&record);
        } else if draws_to_output {
            common.note(&report);
        } else {
            common.print(&report);
        }
        reports.push(report);
    }
    match &arguments.dot {
        Some(Some(path)) => std::fs::write(path, Report::dot(&reports) + "\n")
            .with_context(|| format!("cannot write `{}`", path.display()))?,
        Some(None) if !common.json => common.print(Report::dot(&reports)),
        _ => {}
    }
    let status = |report: &Report| match report.verdict() {
        Verdict::Holds => Status::Success,
        Verdict::Fails => Status::Failure,
        _ => Status::NoAnswer,
    };
    Ok(reports.iter().map(status).max().unwrap_or_default())
}
