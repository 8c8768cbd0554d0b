//! The verifier's report as JSON Lines.

use cortado::front::jvm::{ClassReport, Finding, Frame, Row, Table};
use serde_json::{Value, json};

/// A line for each table; then one for the class, or one for each thing that is wrong with it.
pub fn lines(class: &ClassReport) -> impl Iterator<Item = Value> {
    let verdict = json!({
        "kind": "class",
        "file": class.file,
        "class": class.class,
        "verdict": class.verdict().name(),
        "algorithm": class.algorithm,
    });
    let alone = class.findings.is_empty().then(|| verdict.clone());
    let findings = class.findings.iter().map(move |finding| with_finding(verdict.clone(), class, finding));
    class.tables.iter().map(|shown| table(class, shown)).chain(alone).chain(findings)
}

fn with_finding(mut line: Value, class: &ClassReport, finding: &Finding) -> Value {
    let (expected, found) = finding.mismatch.clone().unzip();
    let details = [
        ("method", json!(finding.method)),
        ("offset", json!(finding.offset)),
        ("reason", json!(finding.reason)),
        ("code", json!(finding.code)),
        ("source", json!(class.source_file)),
        ("line", json!(finding.line)),
        ("instruction", json!(finding.instruction)),
        ("expected", json!(expected)),
        ("found", json!(found)),
        ("frame", json!(finding.frame.as_ref().map(frame))),
        ("target", json!(finding.target.as_ref().map(|(offset, at)| json!({"offset": offset, "frame": frame(at)})))),
        ("path", json!(finding.frame.as_ref().map(|_| &finding.path))),
        ("missing", json!(finding.missing)),
    ];
    for (key, value) in details.into_iter().filter(|(_, value)| !value.is_null()) {
        line[key] = value;
    }
    line
}

fn frame(frame: &Frame) -> Value {
    json!({"locals": frame.locals, "stack": frame.stack, "this_initialized": frame.this_initialized})
}

fn table(class: &ClassReport, table: &Table) -> Value {
    let row = |row: &Row| {
        json!({
            "offset": row.offset,
            "instruction": row.instruction,
            "frame": row.frame.as_ref().map(frame),
            "next": row.successors,
            "handlers": row.handlers,
        })
    };
    let rows: Vec<Value> = table.rows.iter().map(row).collect();
    json!({"kind": "frames", "file": class.file, "class": class.class, "method": table.method, "rows": rows})
}
