//! Reading terms under a module, with the advice that only the library can give when that fails.

use super::{Library, Module, RuleKind, already_reported};
use crate::mixfix::Parser;
use crate::signature::SortId;
use crate::syntax::{Diagnostic, Span};
use crate::term::Term;

impl Library {
    /// Reads a term under `module`, with advice on a missing import if that fails.
    pub(crate) fn term(&mut self, module: &Module, text: &Span, expected: Option<SortId>) -> Result<Term, Diagnostic> {
        let recent = self.recent.term(module, text, expected);
        recent.map_or_else(|| self.read(module, text, |parser| parser.term(text, expected)), Ok)
    }

    /// Reads the two sides of `T = U`. A condition on its own is claimed to be true.
    pub(crate) fn claim(&mut self, module: &Module, text: &Span) -> Result<[Term; 2], Diagnostic> {
        self.read(module, text, |parser| {
            let sides = parser.axiom(text, RuleKind::Equation, false).map(|axiom| [axiom.left, axiom.right]);
            sides.or_else(|error| {
                let Some(truth) = Term::truth(module.signature(), true) else { return Err(error) };
                match parser.term(text, Some(truth.sort())) {
                    Ok(condition) => Ok([condition, truth]),
                    Err(other) if other.code == "unknown-token" => Err(other),
                    Err(_) => Err(error),
                }
            })
        })
    }

    pub(super) fn read<T>(
        &mut self,
        module: &Module,
        text: &Span,
        parse: impl FnOnce(&mut Parser) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let mut parser = module.parser();
        let result = parse(&mut parser);
        parser.take_warnings().into_iter().for_each(|warning| self.report.add(warning));
        result.map_err(|error| {
            if let Some(escape) = text.text().find("#!") {
                return Diagnostic::error("lisp-escape", "`#!` is a Lisp escape, and Lisp is never run")
                    .at(&text.part(escape..escape + 2))
                    .help("a program that embeds the interpreter can supply an operator declared `{host: NAME}`");
            } else if error.code != "unknown-token" && self.report.excuses(text) {
                return already_reported();
            }
            self.advise(module, error)
        })
    }

    /// Adds to an error about an unknown name the module that has it.
    pub(super) fn advise(&mut self, module: &Module, error: Diagnostic) -> Diagnostic {
        let error = self.report.in_view_of(module, error);
        let Some(name) = error.span.as_ref().map(|span| span.text().to_owned()) else { return error };
        let exporter = match error.code {
            _ if error.help.iter().any(|advice| advice.contains("pr(") || advice.contains("protecting(")) => None,
            "unknown-token" => self.exporter(module, |other| other.declares_word(&name)),
            "unknown-sort" => self.exporter(module, |other| {
                other.parts.last().is_some_and(|own| {
                    other.sort(&name).is_some_and(|sort| own.is_standard || own.sorts.contains(&sort))
                })
            }),
            _ => None,
        };
        match exporter {
            Some(exporter) => {
                error.help(format!("`{name}` is declared in {exporter}: import it with `pr({exporter})`"))
            }
            None if error.code == "unknown-sort" && error.help.is_empty() => {
                error.help(format!("declare it with `[{name}]`"))
            }
            None => error,
        }
    }
}
