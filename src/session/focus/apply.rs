//! `apply ACTION [with X = T, ...] at|within SELECTION .`

use std::ops::ControlFlow;

use super::selection::select;
use super::{Focus, Pending, with_sort};
use crate::module::Rule;
use crate::rewrite::{Halt, Machine, Settings};
use crate::session::Run;
use crate::session::phrase::{pieces, usage};
use crate::session::reduce::halted;
use crate::signature::SortId;
use crate::syntax::Diagnostic;
use crate::syntax::ast::Command;
use crate::term::Term;

const FORM: &str = "apply ACTION [with VARIABLE = TERM, ...] at|within SELECTION .";

/// What a rule makes of the subterm at one place.
struct Rewrite {
    place: Vec<usize>,
    result: Term,
    condition: Option<Term>,
}

/// The rewrites of the whole of `term` or, `within` it, of the outermost subterms that the rule matches.
fn rewrites(machine: &mut Machine, rule: &Rule, term: &Term, within: bool) -> Result<Vec<Rewrite>, Halt> {
    let module = machine.module().clone();
    let signature = module.signature();
    let mut found: Vec<Rewrite> = Vec::new();
    let halt = term.visit_places(|place, subterm| {
        let is_candidate = signature.sorts().kind(subterm.sort()) == signature.sorts().kind(rule.left.sort())
            || rule.left.sort() == SortId::UNIVERSAL;
        if is_candidate && found.last().is_none_or(|last| !place.starts_with(&last.place)) {
            // The match with all of the subterm is the one that is meant, if there is one.
            let whole = machine.occurrences(&rule.left, subterm, false, 1);
            let matches = whole.and_then(|whole| {
                if whole.is_empty() { machine.occurrences(&rule.left, subterm, true, 1) } else { Ok(whole) }
            });
            match machine.check_limits(0).and(matches) {
                Ok(matches) => found.extend(matches.iter().map(|occurrence| Rewrite {
                    place: place.to_vec(),
                    result: occurrence.replace(signature, subterm, occurrence.instance(signature, &rule.right)),
                    condition: rule.condition.as_ref().map(|condition| occurrence.instance(signature, condition)),
                })),
                Err(halt) => return ControlFlow::Break(Some(halt)),
            }
        }
        let is_done = !within || rule.condition.is_some() && !found.is_empty();
        if is_done { ControlFlow::Break(None) } else { ControlFlow::Continue(()) }
    });
    halt.flatten().map_or(Ok(found), Err)
}

impl Run<'_> {
    pub(in crate::session) fn apply(&mut self, command: &Command) -> Result<(), Diagnostic> {
        let words = pieces(&command.text);
        let malformed = || usage(&command.word.to(&command.text), FORM);
        if command.text.text() == "?" {
            self.print(FORM);
            return Ok(());
        }
        let range = words.iter().rposition(|word| matches!(word.text(), "at" | "within")).ok_or_else(malformed)?;
        let (action, substitution) = match &words[..range] {
            [action] => (action, &[][..]),
            [action, with, substitution @ ..] if with.text() == "with" => (action, substitution),
            _ => return Err(malformed()),
        };
        let mut focus = self.focus()?;
        let (whole, place) = select(&focus, &words[range + 1..], &[], &words[range])?;
        let (module, subterm) = (focus.module.clone(), whole.at(&place).unwrap_or(&whole));
        let signature = module.signature();
        let stopped = |halt| halted(&halt).at(&command.text);
        match action.text() {
            "print" => {
                self.print(format!("term {}", with_sort(&module, subterm)));
                return Ok(());
            }
            word @ ("red" | "reduce" | "reduction" | "bred" | "breduce" | "exec" | "execute") => {
                let machine = self.session.machine_for(&module);
                machine.set_settings(Settings {
                    behavioural: word.starts_with('b'),
                    transitions: word.starts_with('e'),
                    ..machine.settings()
                });
                let result = self.reduce_and_trace(subterm);
                self.report_searches();
                let result = result.map_err(|halt| self.session.halted(&halt).at(&command.text))?;
                focus.term = whole.replace_at(signature, &place, result);
            }
            _ => {
                let rule = self.named_rule(&module, action)?;
                let bindings = self.substitution(&module, &rule, substitution, "=", ",")?;
                let rule = rule.map_terms(|term| term.instance(signature, &bindings));
                let machine = self.session.machine_for(&module);
                let found = rewrites(machine, &rule, subterm, words[range].text() == "within").map_err(stopped)?;
                if found.is_empty() {
                    let message = format!(
                        "`{}` matches nothing {} `{}`",
                        module.print(&rule.left),
                        words[range].text(),
                        module.print(subterm)
                    );
                    self.report(Diagnostic::warning("not-applied", message).at(action));
                }
                let rewritten = found.iter().fold(subterm.clone(), |term, rewrite| {
                    term.replace_at(signature, &rewrite.place, rewrite.result.clone())
                });
                focus.term = whole.replace_at(signature, &place, rewritten);
                if let Some(condition) = found.into_iter().find_map(|rewrite| rewrite.condition) {
                    self.print("-- the rule applies once its condition has been rewritten to true");
                    focus.pending.push(Pending { outcomes: [whole, std::mem::replace(&mut focus.term, condition)] });
                    focus.chosen.clear();
                }
            }
        }
        // The chosen place means the same only if nothing around it has changed.
        if place != focus.chosen {
            focus.chosen.clear();
        }
        self.settle(focus);
        Ok(())
    }

    /// Goes back to the rules whose conditions are decided, and shows where that leads.
    fn settle(&mut self, mut focus: Focus) {
        while let Some(holds) = focus.term.as_bool(focus.module.signature())
            && let Some(pending) = focus.pending.pop()
        {
            self.print(if holds {
                "-- the condition holds, so the rule applies"
            } else {
                "-- the condition fails, so the rule does not apply"
            });
            (focus.term, focus.chosen) = (pending.outcomes[usize::from(holds)].clone(), Vec::new());
        }
        let heading =
            if focus.pending.is_empty() { "result".into() } else { format!("condition({})", focus.pending.len()) };
        self.print(format!("{heading} {}", with_sort(&focus.module, &focus.term)));
        self.session.focus = Some(focus);
    }
}
