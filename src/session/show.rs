//! `show` and `describe`.

use std::sync::Arc;

use super::Run;
use crate::module::{Module, Section};
use crate::syntax::ast::Command;
use crate::syntax::{self, Diagnostic, Span, Verb};

/// The first word of `text`, and the rest.
pub(super) fn split_word(text: &Span) -> (&str, Span) {
    let end = text.text().find(char::is_whitespace).unwrap_or(text.text().len());
    (&text.text()[..end], text.part(end..text.text().len()).trimmed())
}

/// What CafeOBJ can show and Cortado cannot must not fail a file.
fn unsupported(text: &Span) -> Diagnostic {
    Diagnostic::warning("ignored", format!("`show {}` is not supported", text.text()))
        .at(text)
        .help("`show` takes a module, or one of `sorts`, `ops`, `vars`, `axioms`, `op NAME`, `modules`")
}

impl Run<'_> {
    /// `describe` and `show all` also write out what a module imports.
    pub(super) fn show(&mut self, command: &Command) -> Result<(), Diagnostic> {
        let text = command.text.part(0..command.text.text().trim_end_matches('.').len());
        let (text, flat) = match split_word(&text) {
            ("all", rest) => (rest, true),
            _ => (text.clone(), command.verb == Verb::Describe),
        };
        let (topic, rest) = split_word(&text);
        let sections: &[Section] = match topic {
            "sorts" => &[Section::Sorts],
            "ops" => &[Section::Operators],
            "sign" | "signature" => &[Section::Sorts, Section::Operators],
            "vars" => &[Section::Variables],
            "axioms" | "axs" | "eqs" | "equations" | "rls" => &[Section::Axioms],
            "params" => &[Section::Parameters],
            "subs" | "imports" => &[Section::Imports],
            "let" | "lets" | "bindings" => &[Section::Bindings],
            "rules" => return self.shown_module(&rest).map(|module| self.show_rules(&module, flat)),
            "rule" => return self.show_rule(&rest),
            "term" | "subterm" | "tree" if rest.text().is_empty() || rest.text() == "tree" => {
                return self.show_focus(topic, &rest);
            }
            "term" | "tree" => return Err(unsupported(&text)),
            "module" | "mod" if split_word(&rest).0 == "tree" => {
                let module = self.shown_module(&split_word(&rest).1)?;
                self.print_lines(module.section(Section::Imports, true));
                return Ok(());
            }
            "path" | "state" => return self.show_path(topic, &rest),
            "egraph" => return self.check_drawing(&rest).and_then(|()| self.show_egraph(&rest)),
            "proof" if rest.text().is_empty() && self.session.library.user_module_names().all(|name| name != topic) => {
                return self.show_last_proof();
            }
            "score" if self.session.library.user_module_names().all(|name| name != topic) => {
                return self.show_score(&rest);
            }
            "counterexample" if self.session.library.user_module_names().all(|name| name != topic) => {
                return self.show_counterexample(&rest);
            }
            "doubts" => return self.shown_module(&rest).and_then(|module| self.show_doubts(&module)),
            "sch" | "search" => return self.show_state_graph(&rest),
            _ => return self.show_one(topic, &rest, &text, flat),
        };
        let module = self.shown_module(&rest)?;
        let lines = sections.iter().flat_map(|&section| module.section(section, flat)).collect();
        self.print_lines(lines);
        Ok(())
    }

    fn show_one(&mut self, topic: &str, rest: &Span, whole: &Span, flat: bool) -> Result<(), Diagnostic> {
        let lines = match topic {
            "modules" => self.session.library.user_module_names().map(str::to_owned).collect(),
            "views" => self.session.library.views().map(|view| view.name.text().to_owned()).collect(),
            "features" => {
                let mut features: Vec<String> = self.session.features.iter().cloned().collect();
                features.sort();
                features
            }
            "switches" | "switch" | "libpath" | "limit" => {
                self.show_switches();
                return Ok(());
            }
            "context" | "selected" => vec![self.session.context(None)?.name().to_owned()],
            "sort" => {
                let module = self.session.context(None)?;
                vec![module.show_sort(module.resolve_sort(rest)?)]
            }
            "op" => {
                let module = self.session.context(None)?;
                let lines = module.show_operator(rest.without_parentheses().text());
                if lines.is_empty() {
                    let message = format!("there is no operator `{}` in {}", rest.text(), module.name());
                    return Err(Diagnostic::error("unknown-operator", message).at(rest));
                }
                lines
            }
            "view" => {
                let view = self.session.library.views().find(|view| view.name.text() == rest.text());
                let missing =
                    || Diagnostic::error("unknown-view", format!("there is no view `{}`", rest.text())).at(rest);
                vec![view.ok_or_else(missing)?.span.text().to_owned()]
            }
            "memo" | "time" | "stop" | "pending" | "sub" | "param" | "?" => return Err(unsupported(whole)),
            "module" | "mod" => vec![self.shown_module(rest)?.show(flat)],
            _ => vec![self.shown_module(whole)?.show(flat)],
        };
        self.print_lines(lines);
        Ok(())
    }

    pub(super) fn shown_module(&mut self, text: &Span) -> Result<Arc<Module>, Diagnostic> {
        let expression = (!text.text().is_empty()).then(|| syntax::module_expression(text)).transpose()?;
        let module = self.session.context(expression.as_ref())?;
        if module.is_sound() { Ok(module) } else { Err(self.unusable(&module)) }
    }

    fn print_lines(&mut self, lines: Vec<String>) {
        if !lines.is_empty() {
            self.print(lines.join("\n"));
        }
    }
}
