//! Collecting diagnostics, without those that only follow from an earlier one.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Module;
use super::flat::Health;
use crate::syntax::{Diagnostic, Severity, Span};

const CONSEQUENCE: &str = "consequence";

/// A failure whose cause has been reported.
pub(crate) fn already_reported() -> Diagnostic {
    Diagnostic::error(CONSEQUENCE, "this failed because of an earlier error")
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Report {
    diagnostics: Vec<Diagnostic>,
    /// The errors of this run, shown or not.
    errors: usize,
    /// The words that a failed declaration of this run may have meant to declare.
    undeclared: FxHashSet<String>,
    warned: FxHashSet<(&'static str, String)>,
}

impl Report {
    /// Starts a run: what an earlier one reported has scrolled away, and is worth saying again.
    pub(crate) fn restart(&mut self) {
        *self = Self { diagnostics: std::mem::take(&mut self.diagnostics), ..Self::default() };
    }

    pub(crate) fn take(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.diagnostics)
    }

    pub(crate) fn errors(&self) -> usize {
        self.errors
    }

    /// Whether an error only follows from one that has been reported.
    pub(crate) fn explains(&self, error: &Diagnostic) -> bool {
        let is_undeclared =
            |span: &Span| span.text().split([':', '.']).chain([span.text()]).any(|word| self.undeclared.contains(word));
        error.code == CONSEQUENCE || is_about_a_name(error) && error.span.as_ref().is_some_and(is_undeclared)
    }

    pub(crate) fn add(&mut self, diagnostic: Diagnostic) {
        let is_news = if diagnostic.severity == Severity::Warning {
            self.warned.insert((diagnostic.code, diagnostic.message.clone()))
        } else {
            self.errors += 1;
            !self.explains(&diagnostic)
        };
        if is_news {
            if let ("unknown-sort" | "unknown-module", Some(name)) = (diagnostic.code, &diagnostic.span) {
                self.undeclared.insert(name.text().to_owned());
            }
            self.diagnostics.push(diagnostic);
        }
    }

    /// Adds a diagnostic that was found late before those about the text below it.
    pub(super) fn add_in_place(&mut self, diagnostic: Diagnostic) {
        let is_below = |other: &&Diagnostic| match (&other.span, &diagnostic.span) {
            (Some(a), Some(b)) => Arc::ptr_eq(a.source(), b.source()) && a.range().start > b.range().start,
            _ => false,
        };
        let below = self.diagnostics.iter().rev().take_while(is_below).count();
        let later = self.diagnostics.split_off(self.diagnostics.len() - below);
        self.add(diagnostic);
        self.diagnostics.extend(later);
    }

    /// Notes that the declaration of `names` failed.
    pub(crate) fn excuse(&mut self, names: &Span) {
        let words = names.text().split(|c: char| c.is_whitespace() || "_()[]{},;:".contains(c));
        self.undeclared.extend(words.filter(|word| !word.is_empty()).map(str::to_owned));
    }

    /// `error`, unless a fault of `module` explains it.
    pub(super) fn in_view_of(&self, module: &Module, error: Diagnostic) -> Diagnostic {
        let is_excused = module.health == Health::Blind && self.errors > 0;
        if is_excused { already_reported() } else { error }
    }

    /// Whether `text` uses a word whose declaration failed, which explains any failure to read it.
    pub(super) fn excuses(&self, text: &Span) -> bool {
        let mut words = text.text().split(|c: char| c.is_whitespace() || "()[]{},;:".contains(c));
        !self.undeclared.is_empty() && words.any(|word| self.undeclared.contains(word))
    }
}

fn is_about_a_name(error: &Diagnostic) -> bool {
    matches!(error.code, "unknown-token" | "unknown-sort" | "unknown-module" | "unknown-operator")
}
