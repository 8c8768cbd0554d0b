//! Modules: imports, parameters, views, renaming and flattening.
//!
//! A [`Module`] is flat. It is a list of *parts*, one for each module that it imports directly or not, and the
//! signature and rule tables that follow from them. A part has the same key wherever it is imported, which is how
//! common imports are shared. Importing, renaming and instantiating are all one operation, in `morphism`.

mod attributes;
mod axiom;
mod backlog;
mod changes;
mod coverage;
mod elaborate;
mod equivalence;
mod expression;
mod families;
mod flat;
mod identity;
mod library;
mod logical;
mod morphism;
mod names;
mod operators;
mod order;
mod part;
mod prelude;
mod recent;
mod regularity;
mod report;
mod rule;
mod show;
mod terms;
mod translate;
mod view;

pub use changes::{Change, ChangeKind, Changes};
pub(crate) use coverage::Gap;
pub(crate) use elaborate::Draft;
pub(crate) use equivalence::{Congruence, Prover};
pub use flat::{Module, Rules};
pub(crate) use library::Library;
pub(crate) use logical::Origin;
pub use prelude::prelude_files;
pub(crate) use prelude::{Prelude, prelude_paths};
pub(crate) use report::already_reported;
pub use rule::{Combine, Rule};
pub(crate) use show::Section;

pub use crate::syntax::ast::RuleKind;
