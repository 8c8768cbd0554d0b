//! Verdicts, counterexamples and runs, as text and as JSON.

use std::time::Duration;

use cortado::front::oox::{Clause, Counterexample, Data, Datum, Ending, Report, Run, Statistics, Turn, Verdict, Wait};
use cortado::{Halt, Span};
use serde_json::{Map, Value, json};

use super::Verify;

/// The lines of one turn that are listed without `--inform 2`.
const LINES_SHOWN: usize = 24;

pub fn work(statistics: &Statistics) -> String {
    let Statistics { actions, paths, merged, solver_queries, cache_hits, .. } = statistics;
    format!(
        "{paths} paths, {actions} actions, {merged} states merged, {solver_queries} solver queries, {cache_hits} cache hits"
    )
}

/// The source of a span on one line, shortened if it is long.
pub fn excerpt(span: &Span) -> String {
    const LONGEST: usize = 100;
    let text = span.text().split_whitespace().collect::<Vec<_>>().join(" ");
    text.char_indices().nth(LONGEST).map_or_else(|| text.clone(), |(end, _)| format!("{}...", &text[..end]))
}

fn place(span: &Span) -> String {
    format!("{span}: {}", excerpt(span))
}

fn indented(lines: Vec<String>) -> impl Iterator<Item = String> {
    lines.into_iter().map(|line| format!("  {line}"))
}

pub fn report(report: &Report, arguments: &Verify, elapsed: Duration) -> String {
    let mut lines = match &report.verdict {
        Verdict::Valid if arguments.depth.is_none() => {
            let extent = if report.is_complete() { "the search is complete" } else { "the longest path ends" };
            vec![validity(report, arguments), format!("  {extent} at depth {}", report.depth)]
        }
        Verdict::Valid => vec![validity(report, arguments)],
        Verdict::Unknown(reason) => vec![format!("unknown: {reason}")],
        Verdict::Invalid(found) | Verdict::Deadlock(found) => counterexample(found, arguments),
        other => vec![other.name().to_owned()],
    };
    if matches!(report.verdict, Verdict::Invalid(_)) {
        lines[0].insert_str(0, "invalid: ");
    }
    lines.extend(indented(unreached(&report.unreached, arguments.inform >= 1)));
    if arguments.inform >= 1 || arguments.benchmark {
        lines.push(format!("{}, {elapsed:.1?}", work(&report.statistics)));
    }
    lines.join("\n")
}

fn unreached(statements: &[Span], lists_all: bool) -> Vec<String> {
    const SHOWN: usize = 10;
    let (shown, more) = statements.split_at(if lists_all { statements.len() } else { statements.len().min(SHOWN) });
    let rest = (!more.is_empty()).then(|| format!("and {} more, which `-i 1` lists", more.len()));
    shown.iter().map(|span| format!("no path reaches {}", place(span))).chain(rest).collect()
}

fn validity(report: &Report, arguments: &Verify) -> String {
    let depth = if report.cut_by_depth { format!(" up to depth {}", report.depth) } else { String::new() };
    let size = arguments.symbolic_array_size;
    let sizes = if report.cut_by_size { format!(" for new arrays of up to {size} elements") } else { String::new() };
    format!("valid{depth}{sizes}")
}

fn counterexample(found: &Counterexample, arguments: &Verify) -> Vec<String> {
    let mut lines = ending(&found.ending);
    if !found.inputs.values.is_empty() {
        lines.push("inputs:".to_owned());
        lines.extend(indented(data(&found.inputs)));
    }
    lines.push(format!("schedule, of depth {}:", found.depth));
    for turn in &found.schedule {
        if arguments.inform >= 2 {
            lines.extend(turn.actions.iter().map(|(_, span)| format!("  thread {}: {}", turn.thread, place(span))));
        } else {
            lines.push(format!("  thread {}: {}", turn.thread, lines_of(turn, !arguments.more.is_empty())));
        }
    }
    lines
}

fn lines_of(turn: &Turn, with_files: bool) -> String {
    let shown = |(line, span): &(usize, Span)| match with_files {
        true => format!("{}:{line}", span.source().name()),
        false => line.to_string(),
    };
    let mut numbers: Vec<String> = turn.actions.iter().map(shown).collect();
    numbers.dedup();
    if numbers.len() > LINES_SHOWN {
        numbers.splice(LINES_SHOWN / 2..numbers.len() - LINES_SHOWN / 2, ["...".to_owned()]);
    }
    format!("{} {}", if numbers.len() == 1 { "line" } else { "lines" }, numbers.join(" "))
}

pub fn ending(ending: &Ending) -> Vec<String> {
    let (headline, details) = match ending {
        Ending::Returned(results) => ("returned".to_owned(), data(results)),
        Ending::Failed { clause, span, cause, thread, .. } => {
            let verb = if *clause == Clause::Requires { "called" } else { "thrown" };
            let cause = cause.iter().map(|cause| format!("{verb} at {}", place(cause)));
            (format!("`{}` fails in thread {thread}", clause.name()), [place(span)].into_iter().chain(cause).collect())
        }
        Ending::Deadlock(waits) => ("deadlock".to_owned(), waits.iter().map(wait).collect()),
        Ending::Uncaught(span) => ("uncaught exception".to_owned(), vec![place(span)]),
        Ending::Excluded(span) => ("an assumption is false".to_owned(), vec![place(span)]),
        Ending::Unfinished(reason) => (format!("unfinished: {reason}"), Vec::new()),
        other => (format!("{other:?}"), Vec::new()),
    };
    [headline].into_iter().chain(indented(details)).collect()
}

fn wait(wait: &Wait) -> String {
    let others = wait.on.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
    let others = format!("{} {others}", if wait.on.len() == 1 { "thread" } else { "threads" });
    let wanted = wait.lock.as_ref().map_or_else(|| others.clone(), |lock| format!("{lock}, held by {others},"));
    format!("thread {} waits for {wanted} at {}", wait.thread, place(&wait.span))
}

fn data(data: &Data) -> Vec<String> {
    let values = data.values.iter().map(|(name, datum)| format!("{name} = {datum}"));
    let objects = data.objects.iter().enumerate().map(|(position, object)| {
        let part = |(name, datum): &(String, Datum)| {
            if object.is_array() { datum.to_string() } else { format!("{name} = {datum}") }
        };
        let parts = object.parts.iter().map(part).collect::<Vec<_>>().join(", ");
        format!("{} = {} {{{parts}}}", Datum::Reference(position), object.type_name)
    });
    values.chain(objects).collect()
}

pub fn report_json(report: &Report, arguments: &Verify, elapsed: Duration) -> Value {
    let mut object = json!({"kind": "verdict", "verdict": report.verdict.name(), "complete": report.is_complete()});
    match &report.verdict {
        Verdict::Valid => {
            object["message"] = validity(report, arguments).into();
            object["unreached"] = report.unreached.iter().map(place_json).collect();
        }
        Verdict::Unknown(reason) => object["reason"] = reason.as_str().into(),
        Verdict::Invalid(found) | Verdict::Deadlock(found) => {
            let mut counterexample = ending_json(&found.ending);
            let lines = |turn: &Turn| turn.actions.iter().map(|(line, _)| *line).collect::<Value>();
            let turn = |turn: &Turn| json!({"thread": turn.thread, "lines": lines(turn)});
            (counterexample["inputs"], counterexample["objects"]) = data_json(&found.inputs);
            counterexample["schedule"] = found.schedule.iter().map(turn).collect();
            counterexample["depth"] = found.depth.into();
            object["counterexample"] = counterexample;
        }
        _ => {}
    }
    if matches!(report.verdict, Verdict::Valid | Verdict::Unknown(_)) {
        object["depth"] = report.depth.into();
        object["limit"] = report.limit.as_ref().map(Halt::code).into();
    }
    let Statistics { actions, paths, merged, solver_queries, cache_hits, .. } = report.statistics;
    object["statistics"] = json!({
        "paths": paths,
        "actions": actions,
        "merged": merged,
        "solver_queries": solver_queries,
        "cache_hits": cache_hits,
        "seconds": elapsed.as_secs_f64(),
    });
    object
}

pub fn run_json(run: &Run) -> Value {
    let mut object = Map::from_iter([("kind".to_owned(), "run".into()), ("depth".to_owned(), run.depth.into())]);
    object.extend(ending_json(&run.ending).as_object().cloned().unwrap_or_default());
    object.into()
}

pub fn place_json(span: &Span) -> Value {
    let (line, column) = span.line_and_column();
    json!({"file": span.source().name(), "line": line, "column": column, "source": excerpt(span)})
}

fn ending_json(ending: &Ending) -> Value {
    let at = |span: &Span, outcome: &str| {
        let mut object = place_json(span);
        object["outcome"] = outcome.into();
        object
    };
    match ending {
        Ending::Returned(results) => {
            let (values, objects) = data_json(results);
            json!({"outcome": "returned", "values": values, "objects": objects})
        }
        Ending::Failed { clause, span, cause, thread, .. } => {
            let mut object = at(span, "failed");
            object["clause"] = clause.name().into();
            object["thread"] = (*thread).into();
            object["cause"] = cause.as_ref().map(place_json).into();
            object
        }
        Ending::Deadlock(waits) => {
            let wait = |Wait { thread, span, lock, on, .. }: &Wait| json!({"thread": thread, "line": span.line_and_column().0, "lock": lock, "waits_for": on});
            json!({"outcome": "deadlock", "waiting": waits.iter().map(wait).collect::<Value>()})
        }
        Ending::Uncaught(span) => at(span, "uncaught"),
        Ending::Excluded(span) => at(span, "excluded"),
        Ending::Unfinished(reason) => json!({"outcome": "unfinished", "reason": reason}),
        other => json!({"outcome": format!("{other:?}")}),
    }
}

/// The named values, and the objects.
fn data_json(data: &Data) -> (Value, Value) {
    let named = |parts: &[(String, Datum)]| {
        parts.iter().map(|(name, datum)| (name.clone(), datum_json(datum))).collect::<Value>()
    };
    let objects = data.objects.iter().enumerate().map(|(position, object)| {
        let mut entry = json!({"id": position + 1, "type": object.type_name});
        if object.is_array() {
            entry["elements"] = object.parts.iter().map(|(_, datum)| datum_json(datum)).collect();
        } else {
            entry["fields"] = named(&object.parts);
        }
        entry
    });
    (named(&data.values), objects.collect())
}

fn datum_json(datum: &Datum) -> Value {
    match datum {
        Datum::Null => Value::Null,
        Datum::Bool(truth) => (*truth).into(),
        Datum::Number(number) => number.as_i64().map_or_else(|| datum.to_string().into(), Value::from),
        Datum::Char(code) => char::from_u32(*code).map_or_else(|| (*code).into(), |letter| letter.to_string().into()),
        Datum::Text(text) => text.as_str().into(),
        Datum::Reference(position) => json!({"ref": position + 1}),
        other => other.to_string().into(),
    }
}
