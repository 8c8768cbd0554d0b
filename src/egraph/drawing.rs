//! An e-graph for Graphviz: a dotted frame for each class, and an arrow from each node to its arguments.

use std::fmt::Write;

use egg::{Analysis, EGraph, Id, Language};
use indexmap::IndexSet;

use crate::graphviz::quoted;

/// Graphviz takes minutes to lay out more.
const MOST_NODES: usize = 400;
const MOST_NODES_OF_A_CLASS: usize = 40;

/// Draws the classes that can be reached from `roots`, the nearest first. `look` gives a node's label and shape.
pub fn draw<L: Language, A: Analysis<L>>(
    graph: &EGraph<L, A>,
    roots: impl IntoIterator<Item = Id>,
    look: impl Fn(&L) -> (String, &'static str),
) -> String {
    let (mut text, mut edges) = ("digraph egraph {\n  compound=true\n".to_owned(), Vec::new());
    let mut classes: IndexSet<Id> = roots.into_iter().map(|root| graph.find(root)).collect();
    let (mut drawn, mut nodes, mut is_cut) = (0, 0, false);
    while let Some(&class) = classes.get_index(drawn).filter(|_| nodes < MOST_NODES) {
        _ = writeln!(text, "  subgraph cluster_{drawn} {{\n    style=dotted");
        for (number, node) in graph[class].iter().enumerate().take(MOST_NODES_OF_A_CLASS) {
            let (label, shape) = look(node);
            _ = writeln!(text, "    n{drawn}_{number} [shape={shape} label={}]", quoted(&label));
            for (place, &argument) in (1..).zip(node.children()) {
                let target = classes.insert_full(graph.find(argument)).0;
                edges.push((drawn, number, target, (node.len() > 1).then_some(place)));
            }
            nodes += 1;
        }
        text += "  }\n";
        is_cut |= graph[class].len() > MOST_NODES_OF_A_CLASS;
        drawn += 1;
    }
    for (class, number, target, place) in edges.into_iter().filter(|&(_, _, target, _)| target < drawn) {
        // An arrow cannot end at the frame that it starts in.
        let head = if target == class { "style=dashed".to_owned() } else { format!("lhead=cluster_{target}") };
        let label = place.map(|place: usize| format!(" label={place}")).unwrap_or_default();
        _ = writeln!(text, "  n{class}_{number} -> n{target}_0 [{head}{label}]");
    }
    if is_cut || drawn < classes.len() {
        _ = writeln!(text, "  label=\"a part of the graph: {nodes} nodes\"");
    }
    text + "}"
}
