//! The fixed grammar of declarations and commands, and places in source text.

mod decode;
mod diagnostic;
mod source;

pub use decode::{decode_source, plain_form, read_source};
pub use diagnostic::{Diagnostic, Severity};
pub use source::{Source, Span};
