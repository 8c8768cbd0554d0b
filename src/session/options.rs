//! The settings of a session.

use std::path::PathBuf;

use crate::rewrite::Limits;

/// Which calls the e-graph remembers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Those that `Plain` does, and those of operators that are seen to repeat costly calls.
    #[default]
    Auto,
    /// All of them.
    Egraph,
    /// Those of `memo` operators and, under `bred`, of behavioural ones.
    Plain,
}

impl Engine {
    /// Each engine, with the name that options and `set engine` have for it.
    pub const NAMES: &[(&str, Self)] = &[("auto", Self::Auto), ("egraph", Self::Egraph), ("plain", Self::Plain)];

    /// The engine of a name.
    pub fn named(name: &str) -> Option<Self> {
        Self::NAMES.iter().find(|(own, _)| *own == name).map(|&(_, engine)| engine)
    }

    /// Its name.
    pub fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(_, own)| *own == self).map_or("", |(name, _)| name)
    }
}

/// The settings of a session.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Only rewrites, as CafeOBJ does: the solver is never asked about a condition.
    pub strict: bool,
    /// Which calls are remembered.
    pub engine: Engine,
    /// A directory to use in place of the embedded prelude.
    pub prelude: Option<PathBuf>,
    /// Where `in` and `require` look after the current directory.
    pub library_path: Vec<PathBuf>,
    /// The limits of each command.
    pub limits: Limits,
}

/// Each sets one field.
impl Options {
    /// Sets [`strict`](Self::strict).
    pub fn with_strict(self, strict: bool) -> Self {
        Self { strict, ..self }
    }

    /// Sets [`engine`](Self::engine).
    pub fn with_engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// Sets [`prelude`](Self::prelude).
    pub fn with_prelude(self, directory: impl Into<PathBuf>) -> Self {
        Self { prelude: Some(directory.into()), ..self }
    }

    /// Sets [`limits`](Self::limits).
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }
}
