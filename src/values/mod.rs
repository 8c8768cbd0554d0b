//! Rust values to and from terms, for programs that embed the interpreter.

mod convert;
mod error;
mod template;

pub use convert::{FromTerm, ToTerm};
pub use error::Error;
pub use template::Template;
