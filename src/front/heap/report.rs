//! The answer for one property, as text and as JSON.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use serde_json::{Map, Value, json};
use unicode_width::UnicodeWidthStr;

use super::concrete::Heap;
use super::syntax::Names;

/// Whether a property is true of every run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Proved, for heaps of any size.
    Holds,
    /// A concrete run violates it, and has been replayed.
    Fails,
    /// Neither could be shown.
    Unknown,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Holds => "holds",
            Self::Fails => "fails",
            Self::Unknown => "unknown",
        })
    }
}

/// The verdict on one property, with its evidence. It displays as `cortado heap verify` prints it.
#[derive(Debug)]
pub struct Report {
    pub(super) name: String,
    pub(super) names: Arc<Names>,
    pub(super) verdict: Verdict,
    pub(super) reason: Option<String>,
    /// The predicates found, and the clauses over them at each point.
    pub(super) predicates: Vec<String>,
    pub(super) invariant: Vec<(String, String)>,
    /// What falls at each point, and so ends its loop.
    pub(super) ranks: Vec<(String, String)>,
    pub(super) refinements: usize,
    pub(super) abstract_states: usize,
    pub(super) counterexample: Option<Trace<ConcreteState>>,
    pub(super) abstract_trace: Option<Trace<AbstractState>>,
    pub(super) system: Option<System>,
    /// The meaning of the numbered predicates in abstract states.
    pub(super) legend: Vec<(String, String)>,
}

#[derive(Debug)]
pub struct Trace<State> {
    pub states: Vec<State>,
    pub repeats_from: Option<usize>,
}

#[derive(Debug)]
pub struct ConcreteState {
    pub at: String,
    /// `None` after an abort.
    pub heap: Option<Heap>,
}

#[derive(Debug)]
pub struct AbstractState {
    pub at: String,
    /// `None` after an abort.
    pub truths: Option<Vec<(String, bool)>>,
}

#[derive(Debug)]
pub struct System {
    pub states: Vec<AbstractState>,
    pub arrows: BTreeSet<(usize, usize)>,
    pub is_whole: bool,
}

pub fn cell_name(cell: usize) -> String {
    if cell == 0 { "NULL".to_owned() } else { format!("c{cell}") }
}

impl Report {
    pub(super) fn unknown(name: &str, names: &Arc<Names>) -> Self {
        Self {
            name: name.to_owned(),
            names: names.clone(),
            verdict: Verdict::Unknown,
            reason: None,
            predicates: Vec::new(),
            invariant: Vec::new(),
            ranks: Vec::new(),
            refinements: 0,
            abstract_states: 0,
            counterexample: None,
            abstract_trace: None,
            system: None,
            legend: Vec::new(),
        }
    }

    /// The name of the property in `%%Spec`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What was shown of the property.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Why the verdict is [`Verdict::Unknown`].
    pub fn reason(&self) -> Option<&str> {
        self.reason.as_deref()
    }

    /// All the evidence, as the JSON object that `cortado heap verify --json` prints.
    pub fn json(&self) -> String {
        let invariant: Value = self.invariant.iter().map(|(at, clause)| json!({"at": at, "clause": clause})).collect();
        let mut record = json!({
            "kind": "spec",
            "name": self.name,
            "verdict": self.verdict.to_string(),
            "abstract_states": self.abstract_states,
            "refinements": self.refinements,
            "predicates": self.predicates,
            "invariant": invariant,
            "ranks": self.ranks.iter().map(|(at, rank)| json!({"at": at, "rank": rank})).collect::<Value>(),
        });
        if let Some(reason) = &self.reason {
            record["reason"] = json!(reason);
        }
        if let Some(Trace { states, repeats_from }) = &self.counterexample {
            let heap = |state: &ConcreteState| state.heap.as_ref().map(|heap| self.heap_json(heap));
            let run: Value = states.iter().map(|state| json!({"at": state.at, "heap": heap(state)})).collect();
            record["counterexample"] = json!({"heap": run[0]["heap"], "run": run, "repeats_from": repeats_from});
        }
        if let Some(Trace { states, repeats_from }) = &self.abstract_trace {
            let truths = |state: &AbstractState| state.truths.clone().map(Value::from_iter);
            let run: Value = states.iter().map(|state| json!({"at": state.at, "predicates": truths(state)})).collect();
            let legend = Value::from_iter(self.legend.iter().cloned());
            record["abstract_trace"] = json!({"run": run, "repeats_from": repeats_from, "legend": legend});
        }
        record.to_string()
    }

    fn heap_json(&self, heap: &Heap) -> Value {
        let pointers = |names: &indexmap::IndexSet<String>, cells: &[usize]| -> Map<String, Value> {
            names.iter().zip(cells).map(|(name, &cell)| (name.clone(), cell_name(cell).into())).collect()
        };
        let cells = heap.cells.iter().enumerate().map(|(number, cell)| {
            let mut contents = pointers(&self.names.fields, &cell.links);
            contents.extend(self.names.values.get_index(cell.value).map(|value| ("val".to_owned(), json!(value))));
            (cell_name(number), Value::Object(contents))
        });
        json!({"variables": pointers(&self.names.variables, &heap.variables), "cells": Value::from_iter(cells)})
    }

    /// A heap as equations such as `x = c1` and `c1.next = NULL`.
    fn facts(&self, heap: &Heap) -> Vec<String> {
        let Names { variables, fields, values, .. } = &*self.names;
        let variables = variables.iter().zip(&heap.variables);
        let mut facts: Vec<String> = variables.map(|(name, &cell)| format!("{name} = {}", cell_name(cell))).collect();
        for (number, cell) in heap.cells.iter().enumerate() {
            let links = fields.iter().zip(&cell.links).filter(|_| number > 0);
            facts.extend(links.map(|(field, &to)| format!("{}.{field} = {}", cell_name(number), cell_name(to))));
            facts.extend(values.get_index(cell.value).map(|value| format!("{}.val = {value}", cell_name(number))));
        }
        facts
    }

    /// The first heap in full, and then what has changed.
    fn changes(&self, states: &[ConcreteState]) -> Vec<(String, String)> {
        let mut earlier = Vec::new();
        let row = |state: &ConcreteState| {
            let Some(heap) = &state.heap else { return (state.at.clone(), "aborted".to_owned()) };
            let facts = self.facts(heap);
            let known: BTreeSet<&String> = earlier.iter().collect();
            let changed: Vec<&str> = facts.iter().filter(|fact| !known.contains(fact)).map(String::as_str).collect();
            let changed = changed.join(", ");
            earlier = facts;
            (state.at.clone(), changed)
        };
        states.iter().map(row).collect()
    }
}

impl AbstractState {
    /// Such as `q1 !q2`.
    pub fn valuation(&self) -> String {
        let Some(truths) = &self.truths else { return "aborted".to_owned() };
        let literals = truths.iter().map(|(name, truth)| format!("{}{name}", if *truth { "" } else { "!" }));
        literals.collect::<Vec<_>>().join(" ")
    }
}

fn write_run(f: &mut fmt::Formatter<'_>, rows: &[(String, String)], repeats_from: Option<usize>) -> fmt::Result {
    let width = rows.iter().map(|(at, _)| at.width()).max().unwrap_or(0);
    for (number, (at, state)) in rows.iter().enumerate() {
        if repeats_from == Some(number) {
            f.write_str("\n  and then for ever:")?;
        }
        let padding = width - at.width();
        write!(f, "\n    {}", format!("{at}{:padding$}  {state}", "").trim_end())?;
    }
    Ok(())
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name, self.verdict)?;
        if let Some(reason) = &self.reason {
            write!(f, "\n  {reason}")?;
        }
        if self.verdict == Verdict::Holds && !self.predicates.is_empty() {
            f.write_str("\n  with these predicates added:")?;
            self.predicates.iter().try_for_each(|predicate| write!(f, "\n    {predicate}"))?;
        }
        if self.verdict == Verdict::Holds && !self.ranks.is_empty() {
            f.write_str("\n  with these ranks, which cannot fall for ever:")?;
            write_run(f, &self.ranks, None)?;
        }
        if let Some(Trace { states, repeats_from }) = &self.counterexample {
            f.write_str("\n  on this run (the heap, then its changes):")?;
            write_run(f, &self.changes(states), *repeats_from)?;
        }
        if let Some(Trace { states, repeats_from }) = &self.abstract_trace {
            f.write_str("\n  abstract trace:")?;
            let rows: Vec<_> = states.iter().map(|state| (state.at.clone(), state.valuation())).collect();
            write_run(f, &rows, *repeats_from)?;
            self.legend.iter().try_for_each(|(name, meaning)| write!(f, "\n  {name} = {meaning}"))?;
        }
        Ok(())
    }
}
