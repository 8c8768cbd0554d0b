//! The verifier's report, for people.

use std::collections::HashMap;

use cortado::front::jvm::{ClassReport, Finding, Frame, Row, State, Table, Verdict};
use unicode_width::UnicodeWidthStr;

/// What findings share if one example can stand for them all.
#[derive(PartialEq, Eq, Hash)]
enum Cause<'r> {
    Class(&'r str),
    Reason(&'r str),
}

impl<'r> Cause<'r> {
    /// A fault in the types of a method has no cause but that method.
    fn of(finding: &'r Finding) -> Option<Self> {
        let is_general = finding.when_run || finding.method.is_none();
        finding.missing.as_deref().map(Self::Class).or(is_general.then_some(Self::Reason(&finding.reason)))
    }
}

#[derive(Default)]
struct Tally<'r> {
    places: usize,
    classes: usize,
    last: Option<&'r ClassReport>,
}

/// Each table, and each finding or else the first of each cause, followed by an empty line.
pub fn blocks(classes: &[ClassReport], lists_all: bool) -> impl Iterator<Item = String> {
    // When time is up, it is up for all the rest.
    let cause = move |finding| Cause::of(finding).filter(|_| !lists_all || finding.code == "timeout");
    let mut tallies: HashMap<Cause, Tally> = HashMap::new();
    for class in classes {
        for cause in class.findings.iter().filter_map(cause) {
            let tally = tallies.entry(cause).or_default();
            tally.places += 1;
            tally.classes += usize::from(!tally.last.replace(class).is_some_and(|last| std::ptr::eq(last, class)));
        }
    }
    classes.iter().flat_map(move |class| {
        let block = |found| match cause(found) {
            Some(cause) => Some(finding(class, found, &tallies.remove(&cause)?)),
            None => Some(finding(class, found, &Tally::default())),
        };
        let findings: Vec<String> = class.findings.iter().filter_map(block).collect();
        let title = |shown: &Table| {
            let (name, algorithm) = (class.class.as_deref().unwrap_or_default(), class.algorithm.unwrap_or_default());
            format!("{name}.{}, by type {algorithm}", shown.method)
        };
        class.tables.iter().map(move |shown| table(&title(shown), shown, &[])).chain(findings)
    })
}

/// A state of type inference, with a star before each changed row.
pub fn state(state: &State) -> String {
    let title = format!("Table of {}: {}", state.table.method, state.verdict);
    table(&title, &state.table, &state.changed).trim_end().to_owned()
}

fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

pub fn summary(classes: &[ClassReport]) -> String {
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

fn finding(class: &ClassReport, finding: &Finding, tally: &Tally) -> String {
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
    if tally.places > 1 {
        let classes = counted(tally.classes, "class", "classes");
        add("in all", &format!("{} places in {classes}; `--all` lists them", tally.places));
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

fn table(title: &str, table: &Table, starred: &[u32]) -> String {
    // One long cell should not push a whole column out of sight.
    const WIDEST: usize = 48;
    let heading = ["PC", "INSTRUCTION", "STACK", "LOCALS", "NEXT"].map(String::from);
    let rows: Vec<[String; 5]> =
        std::iter::once(heading).chain(table.rows.iter().map(|row| cells(row, starred))).collect();
    let widths: [usize; 4] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].width().min(WIDEST)).max().unwrap_or(0));
    let mut text = one_line(title) + "\n";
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

fn cells(row: &Row, starred: &[u32]) -> [String; 5] {
    let [stack, locals] = match &row.frame {
        Some(frame) => [types(&frame.stack), types(&frame.locals)],
        None => ["-", "-"].map(String::from),
    };
    let handlers = row.handlers.iter().map(|offset| format!("catch:{offset}"));
    let next: Vec<String> = row.successors.iter().map(u32::to_string).chain(handlers).collect();
    let star = if starred.binary_search(&row.offset).is_ok() { "* " } else { "" };
    [format!("{star}{}", row.offset), one_line(&row.instruction), one_line(&stack), one_line(&locals), next.join(" ")]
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
