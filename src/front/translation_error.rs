//! Why one of the two translators gave no result.

use crate::{Diagnostic, Halt};

/// Why a Java_I or ASM file was not translated.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TranslationError {
    /// The input has these mistakes. After a hundred, one more counts the rest.
    #[error("{}", .0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))]
    Input(Vec<Diagnostic>),
    /// The machine reached a limit.
    #[error(transparent)]
    Halted(#[from] Halt),
    /// A changed specification does not give what the front end reads.
    #[error("the specification is incomplete: {0}")]
    Specification(String),
}

impl From<Diagnostic> for TranslationError {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Input(vec![diagnostic])
    }
}
