//! Abstract systems and the heaps of counterexamples, for Graphviz.

use super::concrete::Heap;
use super::report::{Report, System, cell_name};
use super::syntax::Names;
use crate::graphviz::{quoted, quoted_lines};

impl Report {
    /// One graph with a box for each report: its verdict, its abstract system if
    /// [`Options::draw`](super::Options::draw) was set, and the heap that its counterexample starts from.
    pub fn dot(reports: &[Self]) -> String {
        let mut lines = vec!["digraph heap {".to_owned(), "  node [shape=box];".to_owned()];
        for (number, report) in reports.iter().enumerate() {
            let mut title = vec![format!("{}: {}", report.name, report.verdict)];
            title.extend(report.legend.iter().map(|(name, meaning)| format!("{name} = {meaning}")));
            lines.push(format!("  subgraph cluster_{number} {{"));
            lines.push(format!("    label={}; labeljust=l;", quoted_lines(&title, "\\l")));
            if let Some(system) = &report.system {
                let title = if system.is_whole { "abstract system" } else { "abstract system (its first states)" };
                cluster(&mut lines, &format!("s{number}"), title, |prefix| system_lines(prefix, system));
            }
            if let Some(heap) = report.counterexample.as_ref().and_then(|run| run.states.first()?.heap.as_ref()) {
                let title = "heap of the counterexample";
                cluster(&mut lines, &format!("h{number}"), title, |prefix| heap_lines(prefix, heap, &report.names));
            }
            lines.push("  }".to_owned());
        }
        lines.push("}".to_owned());
        lines.join("\n")
    }
}

fn cluster(lines: &mut Vec<String>, prefix: &str, title: &str, contents: impl FnOnce(&str) -> Vec<String>) {
    lines.push(format!("    subgraph cluster_{prefix} {{"));
    lines.push(format!("      label=\"{title}\";"));
    lines.extend(contents(prefix).iter().map(|line| format!("      {line};")));
    lines.push("    }".to_owned());
}

fn system_lines(prefix: &str, system: &System) -> Vec<String> {
    let states = system.states.iter().enumerate();
    let states = states.map(|(number, state)| {
        format!("{prefix}_{number} [label={}]", quoted_lines(&[&state.at, &state.valuation()], "\\n"))
    });
    states.chain(system.arrows.iter().map(|(from, to)| format!("{prefix}_{from} -> {prefix}_{to}"))).collect()
}

fn heap_lines(prefix: &str, heap: &Heap, names: &Names) -> Vec<String> {
    let mut lines = Vec::new();
    for (number, cell) in heap.cells.iter().enumerate() {
        let text: Vec<String> =
            [cell_name(number)].into_iter().chain(names.values.get_index(cell.value).cloned()).collect();
        lines.push(format!("{prefix}_{number} [shape=ellipse, label={}]", quoted_lines(&text, "\\n")));
        for (field, to) in names.fields.iter().zip(&cell.links).filter(|_| number > 0) {
            lines.push(format!("{prefix}_{number} -> {prefix}_{to} [label={}]", quoted(field)));
        }
    }
    for (number, (variable, cell)) in names.variables.iter().zip(&heap.variables).enumerate() {
        lines.push(format!("{prefix}_v{number} [shape=plaintext, label={}]", quoted(variable)));
        lines.push(format!("{prefix}_v{number} -> {prefix}_{cell} [style=dashed]"));
    }
    lines
}
