//! Modules: imports, parameters, views, renaming and flattening.

mod flat;
mod rule;

pub use flat::{Module, Rules};
pub use rule::{Combine, Rule, RuleKind};
