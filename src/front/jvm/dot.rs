//! Flow graphs for Graphviz: a cluster for each method, and a box for each basic block.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::flow::blocks;
use super::report::{Finding, Report, Row, Table};
use crate::graphviz::{quoted, quoted_lines};

/// A class's findings by their methods and offsets.
type Findings<'f> = FxHashMap<(&'f str, u32), Vec<&'f Finding>>;

impl Report {
    /// One graph for Graphviz, of the methods that [`Options::tables`](super::Options::tables) asked for.
    pub fn dot(&self) -> String {
        let mut text = "digraph methods {\n  fontname=monospace;\n  node [shape=box, fontname=monospace];\n".to_owned();
        let mut numbers = 0..;
        for class in &self.classes {
            let mut findings = Findings::default();
            for finding in &class.findings {
                if let Some(place) = finding.method.as_deref().zip(finding.offset) {
                    findings.entry(place).or_default().push(finding);
                }
            }
            for (table, number) in class.tables.iter().zip(&mut numbers) {
                text += &cluster(number, class.class.as_deref().unwrap_or_default(), table, &findings);
            }
        }
        text + "}"
    }
}

fn cluster(number: usize, class: &str, table: &Table, findings: &Findings) -> String {
    let title = quoted(&format!("{class}.{}", table.method));
    let mut text = format!("  subgraph cluster_{number} {{\n    label={title};\n");
    let node = |offset: u32| format!("m{number}_{offset}");
    for block in blocks(&table.rows) {
        let (first, last) = (&block[0], &block[block.len() - 1]);
        text += &format!("    {} [{}];\n", node(first.offset), attributes(block, &table.method, findings));
        for (targets, style) in [(&last.successors, ""), (&last.handlers, " [style=dotted]")] {
            for &target in BTreeSet::from_iter(targets) {
                text += &format!("    {} -> {}{style};\n", node(first.offset), node(target));
            }
        }
    }
    text + "  }\n"
}

/// The label and style of a block's box: dashed if it was not reached, and red if it has a fault.
fn attributes(block: &[Row], method: &str, findings: &Findings) -> String {
    let (mut lines, mut style) = (Vec::new(), if block[0].frame.is_some() { "" } else { ", style=dashed" });
    let mut locals = None;
    for row in block {
        if let Some(frame) = row.frame.as_ref().filter(|frame| locals.replace(&frame.locals) != Some(&frame.locals)) {
            lines.push(format!("locals [{}]", frame.locals.join(", ")));
        }
        let (offset, instruction) = (row.offset, &row.instruction);
        lines.push(match &row.frame {
            Some(frame) => format!("{offset:>5}: {instruction:<20} [{}]", frame.stack.join(", ")),
            None => format!("{offset:>5}: {instruction}"),
        });
        for finding in findings.get(&(method, offset)).into_iter().flatten() {
            lines.push(format!("{}: {}", finding.verdict.name(), finding.reason));
            style = ", color=red";
        }
    }
    format!("label={}{style}", quoted_lines(&lines, "\\l"))
}
