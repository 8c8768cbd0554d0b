//! Rewriting by hand: `start` gives a term, `choose` a part of it, and `apply` takes one step there.

mod apply;
mod matching;
mod selection;

use std::ops::ControlFlow;
use std::sync::Arc;

use super::Run;
use super::phrase::pieces;
use crate::mixfix::sort_name;
use crate::module::{Module, Rule};
use crate::syntax::ast::Command;
use crate::syntax::{self, Diagnostic, Severity, Span};
use crate::term::Term;

/// The term that is being worked on.
#[derive(Clone)]
pub(super) struct Focus {
    module: Arc<Module>,
    term: Term,
    /// The place of the chosen subterm.
    chosen: Vec<usize>,
    /// The conditional rules that wait for their conditions; that of the last is the term.
    pending: Vec<Pending>,
}

#[derive(Clone)]
struct Pending {
    /// The whole term, should the condition fail and should it hold.
    outcomes: [Term; 2],
}

impl Focus {
    /// The term or its chosen part, read again if `module` is not the one that it came from.
    pub(super) fn term_in(&self, module: &Arc<Module>, is_whole: bool) -> Result<Term, Diagnostic> {
        let term = if is_whole { &self.term } else { self.subterm() };
        if Arc::ptr_eq(module, &self.module) {
            return Ok(term.clone());
        }
        let foreign = |_| Diagnostic::error("no-parse", format!("the last result is not a term of {}", module.name()));
        module.parse(&self.module.print(term)).map_err(foreign)
    }

    pub(super) fn new(module: Arc<Module>, term: Term) -> Self {
        Self { module, term, chosen: Vec::new(), pending: Vec::new() }
    }

    fn subterm(&self) -> &Term {
        self.term.at(&self.chosen).unwrap_or(&self.term)
    }
}

fn with_sort(module: &Module, term: &Term) -> String {
    format!("{} : {}", module.print(term), sort_name(module.signature(), term.sort()))
}

/// Whether the terms of `old` mean the same in `new`, as they do after more declarations in an open module.
fn extends(new: &Module, old: &Module) -> bool {
    let (new, old) = (new.signature(), old.signature());
    old.operators().last().is_none_or(|(op, _)| new.has_operator(op))
        && old.sorts().declared().last().is_none_or(|sort| old.sorts().stamp(sort) == new.sorts().stamp(sort))
}

impl Run<'_> {
    pub(super) fn start(&mut self, command: &Command) -> Result<(), Diagnostic> {
        self.session.focus = None;
        let (module, term) = self.subject(command)?;
        self.session.focus = Some(Focus::new(module, term));
        Ok(())
    }

    /// The focus, with what has been declared since it was set.
    fn focus(&mut self) -> Result<Focus, Diagnostic> {
        let missing =
            || Diagnostic::error("no-term", "there is no term to work on").help("give one with `start TERM .`");
        let mut focus = self.session.focus.clone().ok_or_else(missing)?;
        if let Ok(current) = self.session.context(None)
            && current.name() == focus.module.name()
            && current.is_sound()
            && extends(&current, &focus.module)
        {
            focus.module = current;
        }
        Ok(focus)
    }

    pub(super) fn choose(&mut self, command: &Command) -> Result<(), Diagnostic> {
        let mut focus = self.focus()?;
        (focus.term, focus.chosen) = selection::select(&focus, &pieces(&command.text), &focus.chosen, &command.word)?;
        self.session.focus = Some(focus);
        Ok(())
    }

    /// `show term` and `show subterm`; with `tree`, one operator on each line.
    pub(super) fn show_focus(&mut self, topic: &str, form: &Span) -> Result<(), Diagnostic> {
        let focus = self.focus().map_err(|error| Diagnostic { severity: Severity::Warning, ..error })?;
        let (module, term) = (&focus.module, if topic == "subterm" { focus.subterm() } else { &focus.term });
        if topic != "tree" && form.text().is_empty() {
            self.print(with_sort(module, term));
            return Ok(());
        }
        const MOST_LINES: usize = 2000;
        let mut lines = Vec::new();
        term.visit_places(|place, subterm| {
            let operator = subterm.op().map(|op| module.signature().operator(op));
            let name = operator.map_or_else(|| module.print(subterm), |operator| operator.name());
            let is_full = lines.len() == MOST_LINES;
            lines.push(if is_full { "...".into() } else { "  ".repeat(place.len()) + &name });
            if is_full { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        self.print(lines.join("\n"));
        Ok(())
    }

    /// `show rules`, with the numbers that `apply` takes.
    pub(super) fn show_rules(&mut self, module: &Module, all: bool) {
        let own = module.numbered_rules();
        let imported = module.all_rules().filter(|rule| all && !own.iter().any(|other| Arc::ptr_eq(rule, other)));
        let numbered = own.iter().zip(1..).map(|(rule, number)| format!("{number:3} : {}", module.print_rule(rule)));
        let lines: Vec<String> =
            numbered.chain(imported.map(|rule| format!("      {}", module.print_rule(rule)))).collect();
        if !lines.is_empty() {
            self.print(lines.join("\n"));
        }
    }

    /// `show rule .2`
    pub(super) fn show_rule(&mut self, name: &Span) -> Result<(), Diagnostic> {
        let module = self.session.context(None)?;
        let rule = self.named_rule(&module, name)?;
        self.print(module.print_rule(&rule));
        Ok(())
    }

    /// The rule that `[+|-][MODULE].NUMBER` or `[+|-][MODULE].LABEL` names, turned round after `-`.
    /// Without a module the dot may be left out.
    fn named_rule(&mut self, module: &Module, name: &Span) -> Result<Rule, Diagnostic> {
        let sign = usize::from(name.text().starts_with(['+', '-']));
        let (stop, key) =
            name.text().split_once('.').map_or((sign, &name.text()[sign..]), |(owner, key)| (owner.len(), key));
        let owner = name.part(sign..stop);
        let owned;
        let source = if owner.text().is_empty() {
            module
        } else {
            owned = self.session.context(Some(&syntax::module_expression(&owner)?))?;
            &owned
        };
        let found = match key.parse::<usize>() {
            Ok(number) => source.numbered_rules().get(number.wrapping_sub(1)).copied(),
            Err(_) => source.all_rules().rev().find(|rule| rule.labels.iter().any(|label| *label == key)),
        };
        // An importer has a copy of its own, from the same place in the source.
        let is_copy = |rule: &Rule, found: &Rule| match (&rule.span, &found.span) {
            (Some(a), Some(b)) => Arc::ptr_eq(a.source(), b.source()) && a.range() == b.range(),
            _ => false,
        };
        let found = if owner.text().is_empty() {
            found
        } else {
            found.and_then(|found| module.all_rules().find(|rule| is_copy(rule, found)))
        };
        let rule = found.ok_or_else(|| {
            let message = format!("{} has no rule `{}`", module.name(), &name.text()[sign..]);
            Diagnostic::error("unknown-rule", message).at(name).help("`show rules` lists the rules with their numbers")
        })?;
        Ok(if name.text().starts_with('-') { reversed(rule) } else { Rule::clone(rule) })
    }
}

fn reversed(rule: &Rule) -> Rule {
    Rule { left: rule.right.clone(), right: rule.left.clone(), ..rule.clone() }
}
