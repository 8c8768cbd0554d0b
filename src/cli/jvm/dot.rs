//! Flow graphs for Graphviz: a cluster for each method, and a box for each basic block.

use std::collections::BTreeSet;

use cortado::front::jvm::{ClassReport, Row, Table};

use super::{one_line, types};

pub fn graph(classes: &[ClassReport]) -> String {
    let tables = classes.iter().flat_map(|class| class.tables.iter().map(move |table| (class, table)));
    let clusters: String = tables.enumerate().map(|(number, (class, table))| cluster(number, class, table)).collect();
    format!("digraph methods {{\n  node [shape=box, fontname=monospace];\n{clusters}}}")
}

fn cluster(number: usize, class: &ClassReport, table: &Table) -> String {
    let title = escaped(&format!("{}.{}", class.class.as_deref().unwrap_or_default(), table.method));
    let mut text = format!("  subgraph cluster_{number} {{\n    label=\"{title}\";\n");
    let findings: Vec<_> =
        class.findings.iter().filter(|finding| finding.method.as_ref() == Some(&table.method)).collect();
    for block in blocks(&table.rows) {
        let (first, last) = (&block[0], &block[block.len() - 1]);
        let (mut lines, mut style) = (Vec::new(), if first.frame.is_some() { "" } else { ", style=dashed" });
        let mut locals = None;
        for row in block {
            if let Some(frame) = row.frame.as_ref().filter(|frame| locals.replace(&frame.locals) != Some(&frame.locals))
            {
                lines.push(format!("locals {}", types(&frame.locals)));
            }
            let stack = row.frame.as_ref().map(|frame| types(&frame.stack)).unwrap_or_default();
            lines.push(format!("{:>5}: {:<20} {stack}", row.offset, row.instruction));
            for finding in findings.iter().filter(|finding| finding.offset == Some(row.offset)) {
                lines.push(format!("{}: {}", finding.verdict.name(), finding.reason));
                style = ", color=red";
            }
        }
        let label: String = lines.iter().map(|line| escaped(line.trim_end()) + "\\l").collect();
        let node = |offset: u32| format!("m{number}_{offset}");
        text += &format!("    {} [label=\"{label}\"{style}];\n", node(first.offset));
        for (targets, style) in [(&last.successors, ""), (&last.handlers, " [style=dotted]")] {
            for &target in BTreeSet::from_iter(targets) {
                text += &format!("    {} -> {}{style};\n", node(first.offset), node(target));
            }
        }
    }
    text + "  }\n"
}

/// Runs of instructions that are entered at the first, left at the last, and have the same handlers.
fn blocks(rows: &[Row]) -> impl Iterator<Item = &[Row]> {
    let mut targets: BTreeSet<u32> = rows.iter().flat_map(|row| &row.handlers).copied().collect();
    for (index, row) in rows.iter().enumerate() {
        let next = rows.get(index + 1).map(|next| next.offset);
        targets.extend(row.successors.iter().filter(|&&target| Some(target) != next));
    }
    rows.chunk_by(move |row, next| {
        row.successors == [next.offset] && row.handlers == next.handlers && !targets.contains(&next.offset)
    })
}

/// Graphviz reads backslashes, quotes and HTML entities in a label.
fn escaped(text: &str) -> String {
    one_line(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
