//! A report in the XML that build servers read.

use super::{Cause, Check, Report, Status, Tally};

impl Report {
    /// JUnit XML, with a suite for each file and a case for each check.
    pub fn junit(&self) -> String {
        let mut lines = vec![r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned()];
        lines.push(format!(r#"<testsuites name="cortado" {}>"#, counts(self.tally())));
        for file in self.files.iter().filter(|file| !file.checks.is_empty()) {
            let name = attribute(&file.path.display().to_string());
            let (counts, seconds) = (counts(Tally::of(&file.checks)), file.elapsed.as_secs_f64());
            lines.push(format!(r#"  <testsuite name="{name}" {counts} time="{seconds:.3}">"#));
            lines.extend(file.checks.iter().map(|check| case(check, &name)));
            lines.push("  </testsuite>".into());
        }
        lines.push("</testsuites>\n".into());
        lines.join("\n")
    }
}

fn counts(tally: Tally) -> String {
    format!(r#"tests="{}" failures="{}" errors="0""#, tally.passed + tally.failed, tally.failed)
}

fn case(check: &Check, suite: &str) -> String {
    let (file, line) = (attribute(check.file()), check.line());
    let tag = format!(r#"    <testcase name="{file}:{line}" classname="{suite}" file="{file}" line="{line}""#);
    let content = match &check.status {
        Status::Passed => return tag + "/>",
        Status::Vacuous { .. } => "<system-out>the assumptions contradict each other</system-out>".to_owned(),
        Status::Failed(failure) => {
            let message = match (failure.errors.first(), failure.cause) {
                (Some(error), _) => error.message.clone(),
                (None, Cause::Skipped) => failure.cause.summary().to_owned(),
                (None, cause) => format!("{}: {}", cause.summary(), failure.term),
            };
            let errors: String = failure.errors.iter().map(|error| format!("{error}\n")).collect();
            let (kind, body) = (failure.cause.name(), escaped(&(errors + &failure.explanation())));
            format!(r#"<failure type="{kind}" message="{}">{body}</failure>"#, attribute(&message))
        }
    };
    format!("{tag}>\n      {content}\n    </testcase>")
}

fn attribute(text: &str) -> String {
    escaped(text).replace('"', "&quot;").replace('\n', "&#10;")
}

fn escaped(text: &str) -> String {
    // XML 1.0 has no way to write these.
    let is_forbidden = |c: char| c < ' ' && !matches!(c, '\n' | '\t') || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(is_forbidden, "\u{fffd}")
}
