//! The verifier's report in SARIF 2.1.0, the format that tools for code review read.

use std::collections::BTreeSet;
use std::path::Path;

use cortado::front::jvm::{ClassReport, Finding, Report, Verdict};
use cortado::{Diagnostic, Severity};
use serde_json::{Value, json};

/// Where builds usually keep sources, seen from the folder that the command runs in.
const SOURCE_ROOTS: [&str; 7] =
    ["src/main/java/", "src/main/kotlin/", "src/main/scala/", "src/main/groovy/", "src/test/java/", "src/", ""];

pub fn log(report: &Report) -> Value {
    let findings =
        || report.classes.iter().flat_map(|class| class.findings.iter().map(move |finding| (class, finding)));
    let codes: BTreeSet<&str> = findings().map(|(_, finding)| finding.code.as_str()).collect();
    let driver = json!({
        "name": "cortado jvm verify",
        "version": env!("CARGO_PKG_VERSION"),
        "rules": codes.iter().map(|code| json!({"id": code})).collect::<Value>(),
    });
    let is_whole =
        !report.classes.is_empty() && report.problems.iter().all(|problem| problem.severity != Severity::Error);
    let invocation = json!({
        "executionSuccessful": is_whole,
        "toolExecutionNotifications": report.problems.iter().map(notification).collect::<Value>(),
    });
    let results: Value = findings().map(|(class, finding)| result(class, finding)).collect();
    json!({"version": "2.1.0", "runs": [{"tool": {"driver": driver}, "invocations": [invocation], "results": results}]})
}

fn notification(problem: &Diagnostic) -> Value {
    let level = if problem.severity == Severity::Error { "error" } else { "warning" };
    json!({"level": level, "message": {"text": problem.message}})
}

fn result(class: &ClassReport, finding: &Finding) -> Value {
    let name = class.class.as_ref().unwrap_or(&class.file);
    let name = finding.method.as_ref().map_or_else(|| name.clone(), |method| format!("{name}.{method}"));
    let physical = match source_of(class) {
        Some(source) => {
            json!({"artifactLocation": {"uri": uri(&source)}, "region": {"startLine": finding.line.unwrap_or(1).max(1)}})
        }
        None => json!({"artifactLocation": {"uri": uri(class.file.split('!').next().unwrap_or_default())}}),
    };
    json!({
        "ruleId": finding.code,
        "level": if finding.verdict == Verdict::Rejected { "error" } else { "warning" },
        "message": {"text": format!("{}: {name}: {}", finding.verdict.name(), finding.reason)},
        "locations": [{"physicalLocation": physical, "logicalLocations": [{"fullyQualifiedName": name}]}],
        "properties": {"file": class.file, "offset": finding.offset, "line": finding.line},
    })
}

/// The file that a class was compiled from, if it is at hand.
fn source_of(class: &ClassReport) -> Option<String> {
    let name = class.class.as_ref()?;
    let package = &name[..name.rfind('/').map_or(0, |slash| slash + 1)];
    let source = class.source_file.as_ref().filter(|source| !source.contains(['/', '\\']))?;
    SOURCE_ROOTS.iter().map(|root| format!("{root}{package}{source}")).find(|path| Path::new(path).is_file())
}

fn uri(path: &str) -> String {
    let escaped = |byte: u8| match byte.is_ascii_alphanumeric() || b"/-._~$".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    let scheme = if path.starts_with('/') { "file://" } else { "" };
    [scheme.to_owned()].into_iter().chain(path.bytes().map(escaped)).collect()
}
