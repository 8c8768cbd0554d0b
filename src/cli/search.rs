//! A search as JSON Lines: one for each solution, and one for its end.

use cortado::Search;
use cortado::search::{Ending, Match};
use serde_json::{Map, Value, json};

use super::Common;

impl Common {
    pub(super) fn search(&self, search: &Search) {
        if !self.json {
            return self.print(search);
        }
        let module = &search.module;
        let describe = |found: &Match| {
            let bindings: Map<String, Value> = found
                .bindings
                .iter()
                .map(|(variable, term)| (variable.name.to_string(), module.print(term).into()))
                .collect();
            json!({"bindings": bindings, "shown": found.shown.as_ref().map(|shown| module.print(shown))})
        };
        for solution in &search.solutions {
            self.emit(&json!({
                "kind": "solution",
                "state": solution.state,
                "sort": module.sort_name(solution.term.sort()),
                "term": module.print(&solution.term),
                "rule": solution.rule.as_ref().map(|rule| module.print_rule(rule)),
                "matches": solution.matches.iter().map(describe).collect::<Vec<_>>(),
            }));
        }
        let ending = match search.ending {
            Ending::Exhausted => "exhausted",
            Ending::Solutions => "solutions",
            Ending::Depth => "depth",
            _ => "halted",
        };
        self.emit(&json!({"kind": "search", "solutions": search.found, "states": search.states, "depth": search.depth, "ending": ending}));
    }
}
