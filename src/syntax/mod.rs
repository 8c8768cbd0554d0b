//! The fixed grammar of declarations and commands, and places in source text.

mod diagnostic;
mod source;

pub use diagnostic::{Diagnostic, Severity};
pub use source::{Source, Span};
