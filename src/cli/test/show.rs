//! The results of `cortado test`, as text or JSON.

use std::collections::BTreeSet;

use cortado::Span;
use cortado::score::{Cause, Check, Failure, Report, Status, Tally};
use serde_json::json;

use crate::cli::Common;

pub fn report(report: &Report, common: &Common) {
    let mut warned = BTreeSet::new();
    for file in &report.files {
        // Each score that loads a file meets its warnings again.
        file.warnings.iter().filter(|each| warned.insert(each.to_string())).for_each(|each| common.report(each));
        let mut skipped = Vec::new();
        for (check, failure) in file.checks.iter().filter_map(|check| Some((check, check.failure()?))) {
            if failure.cause == Cause::Skipped && !common.json {
                skipped.push(check);
            } else {
                show_failure(check, failure, common);
            }
        }
        // One broken module can stop thousands.
        if let [first, more @ ..] = &skipped[..] {
            let others = if more.is_empty() { String::new() } else { format!(" (and {} more)", more.len()) };
            common.print(format_args!(
                "FAILED {}:{}{others}: {}\n",
                first.file(),
                first.line(),
                Cause::Skipped.summary()
            ));
        }
    }
    show_vacuous(report, common);
    let Tally { passed, failed, vacuous, .. } = report.tally();
    if common.json {
        common.emit(&json!({"kind": "tally", "passed": passed, "failed": failed, "vacuous": vacuous}));
    } else if vacuous > 0 {
        common.print(format_args!("{passed} passed, {failed} failed; {vacuous} under contradictory assumptions"));
    } else {
        common.print(format_args!("{passed} passed, {failed} failed"));
    }
}

fn texts(spans: &[Span]) -> Vec<&str> {
    spans.iter().map(Span::text).collect()
}

fn show_failure(check: &Check, failure: &Failure, common: &Common) {
    failure.errors.iter().for_each(|error| common.report(error));
    if common.json {
        return common.emit(&json!({
            "kind": "failure",
            "file": check.file(),
            "line": check.line(),
            "term": failure.term,
            "cause": failure.cause.name(),
            "assumptions": texts(&failure.assumptions),
            "contradictory": failure.is_contradictory,
            "split": failure.split.as_ref().map(|split| &split.atom),
            "passages": failure.split.as_ref().map_or(&[][..], |split| &split.passages),
        }));
    }
    let line = if failure.cause == Cause::Unreadable { String::new() } else { format!(":{}", check.line()) };
    let text = format!("FAILED {}{line}: {}\n{}", check.file(), failure.cause.summary(), failure.explanation());
    common.print(format_args!("{}\n", text.trim_end()));
}

fn show_vacuous(report: &Report, common: &Common) {
    let mut lines = Vec::new();
    for check in report.checks() {
        let Status::Vacuous { assumptions, .. } = &check.status else { continue };
        let (file, line) = (check.file(), check.line());
        if common.json {
            common.emit(&json!({"kind": "vacuous", "file": file, "line": line, "assumptions": texts(assumptions)}));
        } else {
            lines.push(format!("  {file}:{line}\n"));
        }
    }
    if !lines.is_empty() {
        common.print(format_args!("Passed, but the assumptions contradict each other:\n{}", lines.concat()));
    }
}
