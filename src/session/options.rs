//! The settings of a session.

use std::path::PathBuf;

use crate::rewrite::Limits;

/// Which calls the e-graph remembers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// Those of `memo` operators and, under `bred`, of behavioural ones.
    #[default]
    Auto,
    /// All of them.
    Egraph,
}

/// The settings of a session. Write `..Options::default()` after the fields that you set, as more may be added.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Gives CafeOBJ's answers exactly, so never asks the solver.
    pub strict: bool,
    /// Which calls are remembered.
    pub engine: Engine,
    /// A directory to use in place of the embedded prelude.
    pub prelude: Option<PathBuf>,
    /// Where `in` and `require` look after the current directory.
    pub library_path: Vec<PathBuf>,
    /// The limits of each reduction.
    pub limits: Limits,
}
