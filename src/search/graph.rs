//! The paths and the graph of a search, found again by repeating its steps.

use std::fmt::Write;
use std::sync::Arc;

use indexmap::IndexMap;

use super::Search;
use super::space::{Space, Steps, printable};
use super::states::Arrival;
use crate::graphviz::quoted;
use crate::module::{Module, Rule};
use crate::rewrite::{Halt, Machine};
use crate::term::Term;

/// A step from one numbered state to another.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transition {
    /// The state before.
    pub from: usize,
    /// The rule that was applied.
    pub rule: Arc<Rule>,
    /// The state after.
    pub to: usize,
}

/// Some states of a search, and the transitions between them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StateGraph {
    /// The module of the terms and rules.
    pub module: Arc<Module>,
    /// Each with its number, in the order of the numbers.
    pub states: Vec<(usize, Term)>,
    /// In the order of the states that they leave.
    pub transitions: Vec<Transition>,
    /// The numbers of the search's listed solutions.
    pub solutions: Vec<usize>,
}

fn not_repeatable() -> Halt {
    Halt::Host("the search took other steps when it was repeated, so some host operator is not pure".into())
}

impl Search {
    fn empty_graph(&self) -> StateGraph {
        let solutions = self.solutions.iter().filter_map(|solution| solution.state).collect();
        StateGraph { module: self.module.clone(), states: Vec::new(), transitions: Vec::new(), solutions }
    }

    /// A shortest way from the start to one of the states, with a machine for the search's module.
    pub(crate) fn path(&self, machine: &mut Machine, end: usize) -> Result<StateGraph, Halt> {
        if end >= self.states {
            return Err(Halt::Host(format!("the search has no state {end}")));
        }
        let before = |&state: &usize| state.checked_sub(1).map(|position| self.origins[position].state as usize);
        let numbers: Vec<usize> = std::iter::successors(Some(end), before).collect();
        let (space, mut path) = (Space::new(machine, &self.query)?, self.empty_graph());
        let (mut state, mut steps, mut held) = (space.states.value(machine, 0)?, Steps::default(), 0);
        path.states.push((0, printable(machine, &state, &mut held)?));
        for &to in numbers.iter().rev().skip(1) {
            let origin = self.origins[to - 1];
            space.find_steps(machine, &state, &mut steps)?;
            let step = steps.all.get(origin.step as usize).ok_or_else(not_repeatable)?;
            state = machine.read_key(steps.key(step))?;
            path.states.push((to, printable(machine, &state, &mut held)?));
            path.transitions.push(Transition {
                from: origin.state as usize,
                rule: step.transition.rule(&self.module).clone(),
                to,
            });
        }
        Ok(path)
    }

    /// All the states, and the transitions from those that the search left, with a machine for its module.
    pub(crate) fn graph(&self, machine: &mut Machine) -> Result<StateGraph, Halt> {
        let (mut space, mut graph) = (Space::new(machine, &self.query)?, self.empty_graph());
        let mut steps = Steps::default();
        for from in 0..self.expanded {
            if from >= space.states.len() {
                return Err(not_repeatable());
            }
            let (state, mut arcs) = (space.states.value(machine, from)?, IndexMap::new());
            space.find_steps(machine, &state, &mut steps)?;
            for step in &steps.all {
                if step.is_enabled(machine) {
                    let (Arrival::New(to) | Arrival::Known(to)) = space.arrive(machine, steps.key(step))?;
                    let rule = step.transition.rule(&self.module).clone();
                    arcs.insert((to, step.transition), Transition { from, rule, to });
                }
            }
            graph.transitions.extend(arcs.into_values().filter(|arc| arc.to < self.states));
        }
        let mut held = 0;
        for number in 0..space.states.len().min(self.states) {
            machine.check_limits(0)?;
            let state = space.states.value(machine, number)?;
            graph.states.push((number, printable(machine, &state, &mut held)?));
        }
        Ok(graph)
    }
}

impl StateGraph {
    /// The graph in the language of Graphviz. The start is bold, and a solution has a double border.
    pub fn to_dot(&self) -> String {
        let mut dot = format!("digraph {} {{\n  node [shape=box];\n", quoted(self.module.name()));
        for (number, term) in &self.states {
            let label = quoted(&format!("{number}: {}", self.module.print(term)));
            let start = if *number == 0 { ", style=bold" } else { "" };
            let solution = if self.solutions.contains(number) { ", peripheries=2" } else { "" };
            _ = writeln!(dot, "  {number} [label={label}{start}{solution}];");
        }
        for Transition { from, rule, to } in &self.transitions {
            let label = rule.labels.first().map(|label| format!(" [label={}]", quoted(label))).unwrap_or_default();
            _ = writeln!(dot, "  {from} -> {to}{label};");
        }
        dot + "}"
    }
}
