//! An interpreter for the CafeOBJ equational and behavioural specification language.

pub mod syntax;

pub mod signature;

pub mod term;

pub mod module;

pub mod mixfix;

pub mod rewrite;

pub mod egraph;

pub mod smt;

pub use syntax::{decode_source, read_source};
