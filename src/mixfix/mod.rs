//! Terms to and from text, under a signature.
//!
//! Text is cut into words (`words`), each word is given its possible meanings (`tokens`), a chart finds the cheapest
//! ways to fit them together (`chart`), and one of those becomes a term (`reading`). Nothing recurses over a term.

mod ambiguity;
mod axiom;
mod chart;
mod diagnose;
mod forest;
mod form;
mod grammar;
mod literal;
mod parser;
mod print;
mod reading;
mod scope;
#[cfg(test)]
mod tests;
mod tokens;
mod unknown;
mod words;

pub(crate) use axiom::Axiom;
pub use grammar::Grammar;
pub use parser::Parser;
pub use print::{Printer, print, sort_name};
pub use scope::Scope;
pub use words::name_words;
pub(crate) use words::next_word;
