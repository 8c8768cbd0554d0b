//! From the text of an equation or a transition to a rule.

use super::library::Author;
use super::{Combine, Library, Module, Rule, RuleKind, already_reported};
use crate::mixfix::Parser;
use crate::signature::{OpId, SortId};
use crate::syntax::ast::AxiomDeclaration;
use crate::syntax::{Diagnostic, Span};
use crate::term::{Term, Variable};

impl Library {
    /// Reads a term under `module`, with advice on a missing import if that fails.
    pub(crate) fn term(&mut self, module: &Module, text: &Span, expected: Option<SortId>) -> Result<Term, Diagnostic> {
        self.read(module, text, |parser| parser.term(text, expected))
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

    fn read<T>(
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

    /// An axiom as it is stated, whether or not it could run.
    pub(crate) fn sentence(
        &mut self,
        module: &Module,
        axiom: &AxiomDeclaration,
        span: &Span,
    ) -> Result<Rule, Diagnostic> {
        let sides =
            self.read(module, &axiom.text, |parser| parser.axiom(&axiom.text, axiom.kind, axiom.conditional))?;
        let has_label = |labels: &[&str]| axiom.labels.iter().any(|label| labels.contains(&label.text()));
        let combine = [
            (":m-and", Combine::And),
            (":m-and-also", Combine::And),
            (":m-or", Combine::Or),
            (":m-or-else", Combine::Or),
        ];
        Ok(Rule {
            kind: axiom.kind,
            condition: sides.condition,
            behavioural: axiom.behavioural,
            executable: !has_label(&[":nonexec", ":non-exec", ":no-ex", ":noex", ":noexec", "nonexec"]),
            otherwise: has_label(&[":owise", "owise", "otherwise"]),
            combine: combine.into_iter().find(|(label, _)| has_label(&[label])).map(|(_, combine)| combine),
            built_in: self.author == Author::Standard,
            labels: axiom.labels.iter().map(|label| label.text().into()).collect(),
            span: Some(span.clone()),
            ..Rule::equation(sides.left, sides.right)
        })
    }

    pub(crate) fn rule(&mut self, module: &Module, axiom: &AxiomDeclaration, span: &Span) -> Result<Rule, Diagnostic> {
        let mut rule = self.sentence(module, axiom, span)?;
        if let Some(reason) = module.why_it_cannot_run(&rule).filter(|_| rule.executable) {
            rule.executable = false;
            let what = axiom.kind.noun();
            let warning = Diagnostic::warning("not-executable", format!("this {what} is never applied: {reason}"));
            self.report.add(warning.at(&axiom.text).help("if that is meant, label it `[:nonexec] :`"));
        }
        Ok(rule)
    }
}

impl Module {
    /// Whether `op` is one of RWL's short forms, such as `_==>_`.
    fn is_short_search(&self, op: OpId) -> bool {
        let operator = self.signature.operator(op);
        operator.ranks[0].arguments.first() == Some(&SortId::UNIVERSAL)
            && operator.words.iter().any(|word| word.contains("=>"))
    }

    /// An operator that may tell equivalent states apart, in a side of a behavioural rule.
    fn incoherent_operator(&self, rule: &Rule) -> Option<String> {
        let sides = rule.terms().take(if rule.behavioural { 2 } else { 0 });
        let is_hidden = |&sort: &SortId| self.signature.sorts().sort(sort).hidden;
        sides.flat_map(Term::subterms).filter_map(Term::op).map(|op| self.signature.operator(op)).find_map(|operator| {
            let is_safe = operator.attributes.behavioural || operator.attributes.coherent;
            (!is_safe && operator.ranks[0].arguments.iter().any(is_hidden)).then(|| operator.name())
        })
    }

    pub(crate) fn why_it_cannot_run(&self, rule: &Rule) -> Option<String> {
        if rule.left.op().is_none() {
            let what = if rule.left.as_variable().is_some() { "a variable" } else { "a built-in value" };
            return Some(format!("its left side is {what}"));
        }
        if let Some(name) = self.incoherent_operator(rule) {
            return Some(format!("`{name}` takes a hidden sort, and is neither a `bop` nor `coherent`"));
        }
        let mut bound = rule.left.variables();
        let rest = || rule.terms().skip(1).filter(|term| !term.is_ground());
        // `:=` binds the variables of its pattern, and a search those of all but its first argument.
        for term in rest().flat_map(Term::subterms) {
            let binders = match term.op().and_then(|op| self.signature.operator(op).attributes.host) {
                Some(host) if host == "match" => term.arguments().get(..1),
                Some(host) if host.starts_with("search") => term.arguments().get(1..),
                _ if term.op().is_some_and(|op| self.is_short_search(op)) => term.arguments().get(1..),
                _ => None,
            };
            bound.extend(binders.into_iter().flatten().flat_map(Term::variables));
        }
        let is_free = |variable: &Variable| !bound.contains(variable) && !variable.name.starts_with('`');
        let free = rest().flat_map(Term::variables).find(is_free)?;
        Some(format!("the variable `{}` is not on its left side", free.name))
    }
}
