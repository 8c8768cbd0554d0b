//! Errors and warnings, with their place, cause and way out.

use super::Span;

/// How grave a diagnostic is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The statement was skipped.
    Error,
    /// The statement took effect, but is probably not what was meant.
    Warning,
}

/// An error or a warning. It displays as `file:line:column: message`.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}{message}", span.as_ref().map(|span| format!("{span}: ")).unwrap_or_default())]
#[non_exhaustive]
pub struct Diagnostic {
    /// Whether it is an error.
    pub severity: Severity,
    /// A stable name for the kind of fault, such as `no-parse`.
    pub code: &'static str,
    /// The cause, in one sentence.
    pub message: String,
    /// The text at fault.
    pub span: Option<Span>,
    /// Remarks on places in the source, the main span among them.
    pub labels: Vec<(Span, String)>,
    /// Ways out.
    pub help: Vec<String>,
}

impl Diagnostic {
    /// An error with no place yet.
    pub fn error(code: &'static str, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { severity: Severity::Error, code, message, span: None, labels: Vec::new(), help: Vec::new() }
    }

    /// A warning with no place yet.
    pub fn warning(code: &'static str, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(code, message) }
    }

    /// Sets the text at fault.
    pub fn at(mut self, span: &Span) -> Self {
        self.span = Some(span.clone());
        self
    }

    /// Gives the diagnostic a place if it has none yet.
    pub(crate) fn or_at(self, span: &Span) -> Self {
        if self.span.is_some() { self } else { self.at(span) }
    }

    /// Adds a remark on a place.
    pub fn label(mut self, span: &Span, remark: impl Into<String>) -> Self {
        self.labels.push((span.clone(), remark.into()));
        self
    }

    /// Adds a way out.
    pub fn help(mut self, advice: impl Into<String>) -> Self {
        self.help.push(advice.into());
        self
    }
}
