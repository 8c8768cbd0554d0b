//! The fixed grammar of declarations and commands, and places in source text.

pub(crate) mod ast;
mod decode;
mod diagnostic;
mod format;
mod grammar;
mod keywords;
mod mistakes;
mod reader;
mod scan;
mod source;
mod stray;

pub use diagnostic::{Diagnostic, Severity};
pub use format::Format;
pub(crate) use keywords::{Verb, known_words};
pub(crate) use mistakes::{refusal, suggest};
pub(crate) use reader::{Reader, module_expression};
pub(crate) use scan::{Vocabulary, ends_word, first_word, starts_comment, string_length};
pub use source::{Source, Span};
pub(crate) use stray::plain_form;
pub use stray::stray_character;
