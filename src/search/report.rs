//! Searches, paths and graphs as text.

use std::fmt;

use super::{Ending, Search, StateGraph};
use crate::mixfix::sort_name;
use crate::module::Module;
use crate::plural::counted;
use crate::term::Term;

fn sorted(module: &Module, term: &Term) -> String {
    format!("({}):{}", module.print(term), sort_name(module.signature(), term.sort()))
}

/// The listed solutions, and how the search ended.
impl fmt::Display for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let module = &self.module;
        for solution in &self.solutions {
            if let Some(rule) = &solution.rule {
                writeln!(f, "=> {}", module.print_rule(rule))?;
            }
            if let Some(state) = solution.state {
                writeln!(f, "** Found [state {state}] {}", sorted(module, &solution.term))?;
            }
            for found in &solution.matches {
                if !found.bindings.is_empty() {
                    writeln!(f, "   {}", module.print_bindings(&found.bindings))?;
                }
                if let Some(shown) = &found.shown {
                    writeln!(f, "   --> {}", sorted(module, shown))?;
                }
            }
            if solution.has_more_matches {
                writeln!(f, "   -- only the first {} matches are listed", solution.matches.len())?;
            }
        }
        let ending = match self.ending {
            Ending::Exhausted => "No more possible transitions",
            Ending::Solutions => "Found the solutions asked for",
            Ending::Depth => "Reached the depth asked for",
            Ending::Halted(_) => "Stopped early",
        };
        write!(f, "** {ending}: {}", counted(self.found, "solution"))?;
        if self.found > self.solutions.len() {
            write!(f, " ({} not listed)", self.found - self.solutions.len())?;
        }
        write!(f, ", {}, depth {}.", counted(self.states, "state"), self.depth)
    }
}

/// Each state, followed by the transitions that leave it.
impl fmt::Display for StateGraph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut transitions = self.transitions.iter().peekable();
        for (position, (number, term)) in self.states.iter().enumerate() {
            write!(f, "{}[state {number}] {}", if position == 0 { "" } else { "\n" }, sorted(&self.module, term))?;
            while let Some(transition) = transitions.next_if(|transition| transition.from == *number) {
                write!(f, "\n  --> [state {}] {}", transition.to, self.module.print_rule(&transition.rule))?;
            }
        }
        Ok(())
    }
}
