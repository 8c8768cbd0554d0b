//! Reading terms under a module, with the advice that only the library can give when that fails.

use super::{Library, Module, RuleKind, already_reported};
use crate::mixfix::{Axiom, Parser};
use crate::signature::SortId;
use crate::syntax::{Diagnostic, Source, Span};
use crate::term::Term;

/// The places where a claim without `=` is tried to be cut into a Boolean and its condition.
const MOST_IFS: usize = 12;

impl Library {
    /// Reads a term under `module`, with advice on a missing import if that fails.
    pub(crate) fn term(&mut self, module: &Module, text: &Span, expected: Option<SortId>) -> Result<Term, Diagnostic> {
        let recent = self.recent.term(module, text, expected);
        recent.map_or_else(|| self.read(module, text, |parser| parser.term(text, expected)), Ok)
    }

    /// Reads `T = U`, or a Boolean that is claimed to be true. Either may be followed by `if C`.
    pub(crate) fn claim(&mut self, module: &Module, text: &Span) -> Result<Axiom, Diagnostic> {
        self.read(module, text, |parser| {
            let error = match parser.axiom(text, RuleKind::Equation, false) {
                Ok(axiom) => return Ok(axiom),
                Err(error) => error,
            };
            let Some(truth) = Term::truth(module.signature(), true) else { return Err(error) };
            let formula = match parser.term(text, Some(truth.sort())) {
                Ok(left) => return Ok(Axiom { left, right: truth, condition: None }),
                Err(other) => other,
            };
            // Each `if` of a term has its `fi`.
            let count = |word: &str| {
                text.text().split([' ', '\t', '\r', '\n', '(', ')', ',']).filter(|own| *own == word).count()
            };
            let mut spelt_out = text.text().match_indices("if").take(MOST_IFS).map(|(place, _)| {
                let (formula, condition) = text.text().split_at(place);
                let whole = format!("({formula}) = true {condition}");
                Span::new(&Source::new("<claim>", &whole), 0..whole.len())
            });
            match parser.axiom(text, RuleKind::Equation, true) {
                Ok(axiom) => Ok(axiom),
                Err(_)
                    if let Some(axiom) =
                        spelt_out.find_map(|whole| parser.axiom(&whole, RuleKind::Equation, true).ok()) =>
                {
                    Ok(axiom)
                }
                Err(other) if count("if") > count("fi") => Err(other),
                Err(_) => Err(if formula.code == "unknown-token" { formula } else { error }),
            }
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
