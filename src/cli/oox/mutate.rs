//! `cortado oox mutate`: a table of the verdicts on a program's mutants.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use cortado::front::oox::{Ending, Mutation, Report, Verdict};
use indicatif::ProgressBar;
use rayon::prelude::*;
use serde_json::{Value, json};

use super::{Verify, show, verifier};
use crate::cli::{Common, Status};

/// A mutant may do far more work than its original; `--timeout` replaces this.
const TIME_FOR_ONE: Duration = Duration::from_secs(20);

const COLUMNS: [&str; 7] = ["valid", "assert", "requires", "ensures", "exceptional", "deadlock", "unknown"];

/// The column that a report counts in: the clause that fails, or else the verdict.
fn column(report: &Report) -> &'static str {
    match &report.verdict {
        Verdict::Invalid(found) if let Ending::Failed { clause, .. } = found.ending => clause.name(),
        verdict => verdict.name(),
    }
}

pub fn run(arguments: &Verify, common: &Common) -> anyhow::Result<Status> {
    let files = arguments.files();
    let (program, entry) = (super::read_program(&files, common)?, &arguments.target.entry);
    // Without `-k`, the program itself has the time that `verify` gives it.
    let time = arguments.depth.and(Some(TIME_FOR_ONE));
    let mut first = verifier(&mut super::session(&files, common, time), arguments.options(), common)?;

    let started = Instant::now();
    let original = first.verify(&program, entry, &mut |_| ()).map_err(|faults| common.refused(faults))?;
    if !matches!(original.verdict, Verdict::Valid) {
        return Ok(super::conclude(&original, arguments, common, started.elapsed()));
    }

    original.warnings.iter().for_each(|warning| common.report(warning));

    // Many mutants never end, so they need a bound even where the program does not.
    let mut options = arguments.options();
    options.depth = arguments.depth.unwrap_or(original.depth.saturating_mul(2));
    let (mutations, mut session) = (program.mutations(entry), super::session(&files, common, Some(TIME_FOR_ONE)));
    let verifiers = (0..rayon::current_num_threads().min(mutations.len()))
        .map(|_| verifier(&mut session, options.clone(), common))
        .collect::<anyhow::Result<Vec<_>>>()?;
    let (next, bar) = (AtomicUsize::new(0), ProgressBar::new(mutations.len() as u64));
    let reports = verifiers.into_par_iter().flat_map_iter(|mut verifier| {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
            .take_while(|&index| index < mutations.len());
        // A mutant that is ill-typed does not count.
        let reports = indices.filter_map(|index| {
            let report = verifier.verify(&program.mutated(&mutations[index]), entry, &mut |_| ());
            bar.inc(1);
            Some((index, report.ok()?))
        });
        reports.collect::<Vec<_>>()
    });
    let reports: BTreeMap<usize, Report> = reports.collect();
    bar.finish_and_clear();

    let results: Vec<(&Mutation, Report)> =
        reports.into_iter().map(|(index, report)| (&mutations[index], report)).collect();
    if common.json {
        emit(&results, options.depth, common)
    } else if arguments.depth.is_none() {
        let heading =
            format!("the longest path has depth {}; mutants are tried up to {}", original.depth, options.depth);
        common.print(format_args!("{heading}\n\n{}", table(&results)))
    } else {
        common.print(table(&results))
    }
    Ok(if count(&results, None, Some("unknown")) > 0 { Status::NoAnswer } else { Status::Success })
}

fn count(results: &[(&Mutation, Report)], operator: Option<&str>, wanted: Option<&str>) -> usize {
    let rows = results.iter().filter(|(mutation, _)| operator.is_none_or(|operator| mutation.operator == operator));
    rows.filter(|(_, report)| wanted.is_none_or(|wanted| column(report) == wanted)).count()
}

fn table(results: &[(&Mutation, Report)]) -> String {
    let mut operators: Vec<&str> = results.iter().map(|(mutation, _)| mutation.operator).collect();
    operators.sort_unstable();
    operators.dedup();
    let columns: Vec<&str> =
        COLUMNS.into_iter().filter(|&name| name == "valid" || count(results, None, Some(name)) > 0).collect();
    let mut lines = vec![format!("operator  mutants  {}", columns.join("  "))];
    for operator in operators.into_iter().map(Some).chain([None]) {
        let cells = columns.iter().map(|name| format!("  {:>1$}", count(results, operator, Some(name)), name.len()));
        lines.push(format!(
            "{:8}  {:>7}{}",
            operator.unwrap_or("all"),
            count(results, operator, None),
            cells.collect::<String>()
        ));
    }

    for (wanted, title) in [("valid", "surviving mutants:"), ("unknown", "mutants without a verdict:")] {
        lines.extend((count(results, None, Some(wanted)) > 0).then(|| format!("\n{title}")));
        for (mutation, report) in results.iter().filter(|(_, report)| column(report) == wanted) {
            let remark = match &report.verdict {
                Verdict::Unknown(reason) => format!(" ({reason})"),
                _ => String::new(),
            };
            let (Mutation { operator, span, change, .. }, source) = (mutation, show::excerpt(&mutation.span));
            lines.push(format!("  {span}: {operator} `{source}`: {change}{remark}"));
        }
    }
    lines.join("\n")
}

fn emit(results: &[(&Mutation, Report)], depth: u64, common: &Common) {
    for (mutation, report) in results {
        let mut line = json!({
            "kind": "mutant",
            "operator": mutation.operator,
            "change": mutation.change,
            "verdict": report.verdict.name(),
            "clause": matches!(report.verdict, Verdict::Invalid(_)).then(|| column(report)),
            "complete": report.is_complete(),
        });
        for (key, value) in show::place_json(&mutation.span).as_object().into_iter().flatten() {
            line[key] = value.clone();
        }
        common.emit(&line);
    }
    let counts: Value = COLUMNS.into_iter().map(|name| (name, count(results, None, Some(name)))).collect();
    common.emit(&json!({"kind": "mutation", "mutants": results.len(), "counts": counts, "depth": depth}));
}
