//! The verifier's report, for people.

use cortado::front::jvm::{ClassReport, Finding, Frame, Row, Table, Verdict};
use unicode_width::UnicodeWidthStr;

/// Each table and each finding, followed by an empty line.
pub fn blocks(classes: &[ClassReport]) -> impl Iterator<Item = String> {
    // When time is up, it is up for all the rest; the summary counts them.
    let mut timed_out = false;
    classes.iter().flat_map(move |class| {
        let is_new = |finding: &&Finding| finding.code != "timeout" || !std::mem::replace(&mut timed_out, true);
        let findings: Vec<_> = class.findings.iter().filter(is_new).collect();
        let tables = class.tables.iter().map(|shown| table(class, shown));
        tables.chain(findings.into_iter().map(|found| finding(class, found)))
    })
}

pub fn summary(classes: &[ClassReport]) -> String {
    let counted = |count: usize, one: &str, many: &str| format!("{count} {}", if count == 1 { one } else { many });
    let tally =
        [Verdict::Ok, Verdict::Rejected, Verdict::Unresolved, Verdict::Unknown].into_iter().filter_map(|verdict| {
            let count = classes.iter().filter(|class| class.verdict() == verdict).count();
            (count > 0).then(|| format!("{count} {}", verdict.name()))
        });
    format!(
        "{}, {}, {}: {}",
        counted(classes.len(), "class", "classes"),
        counted(classes.iter().map(|class| class.methods).sum(), "method", "methods"),
        counted(classes.iter().map(|class| class.instructions).sum(), "instruction", "instructions"),
        tally.collect::<Vec<_>>().join(", ")
    )
}

fn finding(class: &ClassReport, finding: &Finding) -> String {
    let name = class.class.as_ref().unwrap_or(&class.file);
    let method = finding.method.as_ref().map(|method| format!(".{method}")).unwrap_or_default();
    let mut lines = vec![format!("{}: {name}{method}: {}", finding.verdict.name(), finding.reason)];
    let mut add = |label: &str, text: &str| lines.push(format!("{label:>12}  {text}"));
    if class.class.is_some() {
        add("file", &class.file);
    }
    match (&class.source_file, finding.line) {
        (Some(source), Some(line)) => add("source", &format!("{source}:{line}")),
        (None, Some(line)) => add("source", &format!("line {line}")),
        (_, None) => {}
    }
    if let Some(offset) = finding.offset {
        add(
            "offset",
            &finding.instruction.as_ref().map_or_else(|| offset.to_string(), |text| format!("{offset}: {text}")),
        );
    }
    if let Some((expected, found)) = &finding.mismatch {
        add("expected", expected);
        add("found", found);
    }
    if let Some(before) = &finding.frame {
        add("frame", &frame(before));
    }
    if let Some((offset, target)) = &finding.target {
        add(&format!("frame at {offset}"), &frame(target));
    }
    if !finding.path.is_empty() {
        add("branches", &path(&finding.path));
    }
    if finding.verdict == Verdict::Unresolved {
        add("help", "give the jar or folder that has it with `--classpath`");
    }
    lines.iter().map(|line| one_line(line) + "\n").collect()
}

fn frame(frame: &Frame) -> String {
    let flag = if frame.this_initialized { "" } else { ", `this` uninitialized" };
    format!("locals {}, stack {}{flag}", types(&frame.locals), types(&frame.stack))
}

fn path(branches: &[(u32, u32)]) -> String {
    const SHOWN: usize = 20;
    let skipped = branches.len().saturating_sub(SHOWN);
    let earlier = (skipped > 0).then(|| format!("({skipped} earlier)"));
    let last = branches[skipped..].iter().map(|(from, to)| format!("{from} -> {to}"));
    earlier.into_iter().chain(last).collect::<Vec<_>>().join(", ")
}

fn table(class: &ClassReport, table: &Table) -> String {
    // One long cell should not push a whole column out of sight.
    const WIDEST: usize = 48;
    let heading = ["PC", "INSTRUCTION", "STACK", "LOCALS", "NEXT"].map(String::from);
    let rows: Vec<[String; 5]> = std::iter::once(heading).chain(table.rows.iter().map(cells)).collect();
    let widths: [usize; 4] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].width().min(WIDEST)).max().unwrap_or(0));
    let name = class.class.as_deref().unwrap_or_default();
    let mut text =
        one_line(&format!("{name}.{}, by type {}", table.method, class.algorithm.unwrap_or_default())) + "\n";
    for [offset, middle @ .., next] in &rows {
        text += &format!("{offset:>width$}  ", width = widths[0] + 2);
        for (cell, width) in middle.iter().zip(&widths[1..]) {
            text.extend([cell.as_str(), &" ".repeat(width.saturating_sub(cell.width()) + 2)]);
        }
        text += next;
        text.truncate(text.trim_end().len());
        text.push('\n');
    }
    text
}

fn cells(row: &Row) -> [String; 5] {
    let [stack, locals] = match &row.frame {
        Some(frame) => [types(&frame.stack), types(&frame.locals)],
        None => ["-", "-"].map(String::from),
    };
    let handlers = row.handlers.iter().map(|offset| format!("catch:{offset}"));
    let next: Vec<String> = row.successors.iter().map(u32::to_string).chain(handlers).collect();
    [row.offset.to_string(), one_line(&row.instruction), one_line(&stack), one_line(&locals), next.join(" ")]
}

/// Text from a class file, made to stay on its line and to read from left to right.
fn one_line(text: &str) -> String {
    let moves_text = |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    let mut line = String::with_capacity(text.len());
    for character in text.chars() {
        if moves_text(character) { line.extend(character.escape_default()) } else { line.push(character) }
    }
    line
}

fn types(types: &[String]) -> String {
    format!("[{}]", types.join(", "))
}
