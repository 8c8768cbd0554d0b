//! The one error type of the calls that give their answer directly.

use crate::rewrite::Halt;
use crate::syntax::Diagnostic;

/// Why a call gave no value.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A text, a file or a term is at fault. There is at least one diagnostic.
    #[error("{}", .0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))]
    Invalid(Vec<Diagnostic>),
    /// A reduction ended without a result.
    #[error(transparent)]
    Halted(#[from] Halt),
    /// A term is not a value of the Rust type asked for.
    #[error("`{term}` is not a value of type {expected}")]
    Conversion {
        /// The name of the type.
        expected: &'static str,
        /// The start of the term's text.
        term: String,
    },
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Invalid(vec![diagnostic])
    }
}

impl From<Vec<Diagnostic>> for Error {
    fn from(diagnostics: Vec<Diagnostic>) -> Self {
        Self::Invalid(diagnostics)
    }
}
