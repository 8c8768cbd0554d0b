//! From the text of an equation or a transition to a rule.

use rustc_hash::FxHashSet;

use super::library::Author;
use super::{Combine, Library, Module, Rule};
use crate::mixfix::Axiom;
use crate::signature::{OpId, SortId};
use crate::syntax::ast::AxiomDeclaration;
use crate::syntax::{Diagnostic, Span};
use crate::term::{Term, Variable};

impl Library {
    /// An axiom as it is stated, whether or not it could run.
    pub(crate) fn sentence(
        &mut self,
        module: &Module,
        axiom: &AxiomDeclaration,
        span: &Span,
    ) -> Result<Rule, Diagnostic> {
        let sides =
            self.read(module, &axiom.text, |parser| parser.axiom(&axiom.text, axiom.kind, axiom.conditional))?;
        Ok(self.labelled(sides, axiom, span))
    }

    pub(super) fn labelled(&self, sides: Axiom, axiom: &AxiomDeclaration, span: &Span) -> Rule {
        let has_label = |labels: &[&str]| axiom.labels.iter().any(|label| labels.contains(&label.text()));
        let combine = [
            (":m-and", Combine::And),
            (":m-and-also", Combine::And),
            (":m-or", Combine::Or),
            (":m-or-else", Combine::Or),
        ];
        Rule {
            kind: axiom.kind,
            condition: sides.condition,
            behavioural: axiom.behavioural,
            executable: !has_label(&[":nonexec", ":non-exec", ":no-ex", ":noex", ":noexec", "nonexec"]),
            otherwise: has_label(&[":owise", "owise", "otherwise"]),
            combine: combine.into_iter().find(|(label, _)| has_label(&[label])).map(|(_, combine)| combine),
            built_in: self.author == Author::Standard,
            is_users: self.author == Author::User,
            labels: axiom.labels.iter().map(|label| label.text().into()).collect(),
            span: Some(span.clone()),
            ..Rule::equation(sides.left, sides.right)
        }
    }

    /// A sentence as a rule of `module`: one that cannot run is marked so, with a warning.
    pub(super) fn rule(&mut self, module: &Module, mut rule: Rule, axiom: &AxiomDeclaration) -> Rule {
        if let Some(reason) = module.why_it_cannot_run(&rule).filter(|_| rule.executable) {
            rule.executable = false;
            let what = axiom.kind.noun();
            let warning = Diagnostic::warning("not-executable", format!("this {what} is never applied: {reason}"));
            self.report.add(warning.at(&axiom.text).help("if that is meant, label it `[:nonexec] :`"));
        }
        rule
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
        let mut bound = FxHashSet::from_iter(rule.left.variables());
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
