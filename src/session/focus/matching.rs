//! `match TERM to PATTERN .`, `match TERM to rules .` and `find`.

use std::sync::Arc;

use super::reversed;
use crate::module::{Module, Rule};
use crate::session::Run;
use crate::session::phrase::{joined, pieces, usage};
use crate::session::reduce::halted;
use crate::syntax::Diagnostic;
use crate::syntax::ast::Command;
use crate::term::Term;

/// A list can match in more ways than anyone would read.
const LISTED_MATCHES: usize = 100;

/// The directions in which `word` asks to try the rules: forwards is `true`.
fn directions(word: &str) -> Option<&'static [bool]> {
    match word.strip_suffix('s').unwrap_or(word) {
        "rule" => Some(&[true, false]),
        "+rule" => Some(&[true]),
        "-rule" => Some(&[false]),
        _ => None,
    }
}

impl Run<'_> {
    pub(in crate::session) fn match_term(&mut self, command: &Command) -> Result<(), Diagnostic> {
        let words = pieces(&command.text);
        let malformed = || usage(&command.word.to(&command.text), "match TERM to PATTERN .");
        let middle = words.iter().position(|word| matches!(word.text(), "to" | "with")).ok_or_else(malformed)?;
        let (subject, pattern) = joined(&words[..middle]).zip(joined(&words[middle + 1..])).ok_or_else(malformed)?;
        let (module, subject) = match subject.text() {
            "term" | "top" => self.focus().map(|focus| (focus.module, focus.term))?,
            "subterm" | "it" => self.focus().map(|focus| (focus.module.clone(), focus.subterm().clone()))?,
            _ => {
                let module = self.context(command)?;
                let term = self.session.library.term(&module, &subject, None)?;
                (module, term)
            }
        };
        let (all, last) = match &words[middle + 1..] {
            [all, last] if all.text() == "all" => (true, last),
            _ => (false, &pattern),
        };
        if let Some(directions) = directions(last.text()) {
            return self.list_matching_rules(&module, &[&subject], directions, all);
        }
        let pattern = self.session.library.term(&module, &pattern, Some(subject.sort()))?;
        let matches = self.session.machine_for(&module).occurrences(&pattern, &subject, false, LISTED_MATCHES + 1);
        let mut lines: Vec<String> =
            matches.map_err(|halt| halted(&halt))?.iter().map(|found| module.print_bindings(&found.bindings)).collect();
        if let Some(excess) = lines.get_mut(LISTED_MATCHES) {
            *excess = "-- and more".into();
        }
        self.print(if lines.is_empty() { "-- no match".into() } else { lines.join("\n") });
        Ok(())
    }

    /// `find +rule`: the rules that match anywhere in the chosen subterm.
    pub(in crate::session) fn find(&mut self, command: &Command) -> Result<(), Diagnostic> {
        let (all, word) =
            command.text.text().strip_prefix("all ").map_or((false, command.text.text()), |rest| (true, rest.trim()));
        let directions = directions(word).ok_or_else(|| usage(&command.word, "find [all] rule|+rule|-rule"))?;
        let focus = self.focus()?;
        self.list_matching_rules(&focus.module, &focus.subterm().subterms().collect::<Vec<_>>(), directions, all)
    }

    fn list_matching_rules(
        &mut self,
        module: &Arc<Module>,
        subjects: &[&Term],
        directions: &[bool],
        all: bool,
    ) -> Result<(), Diagnostic> {
        let (numbered, machine, mut lines) = (module.numbered_rules(), self.session.machine_for(module), Vec::new());
        for rule in module.all_rules().filter(|rule| all || !rule.built_in) {
            let number =
                numbered.iter().position(|other| Arc::ptr_eq(rule, other)).map(|position| (position + 1).to_string());
            let key = number.or_else(|| rule.labels.first().map(|label| label.to_string()));
            for &forwards in directions {
                let turned = if forwards { Rule::clone(rule) } else { reversed(rule) };
                let name = key
                    .as_ref()
                    .map(|key| format!("{}.{key} : ", if forwards { '+' } else { '-' }))
                    .unwrap_or_default();
                for subject in subjects {
                    if let Some(found) =
                        machine.occurrences(&turned.left, subject, true, 1).map_err(|halt| halted(&halt))?.first()
                    {
                        lines.push(format!(
                            "{name}{}\n   {}",
                            module.print_rule(rule),
                            module.print_bindings(&found.bindings)
                        ));
                        break;
                    }
                }
            }
        }
        self.print(if lines.is_empty() { "-- no rule matches".into() } else { lines.join("\n") });
        Ok(())
    }
}
