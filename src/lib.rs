//! An interpreter for the CafeOBJ equational and behavioural specification language.
//!
#![doc = include_str!("../docs/embedding.md")]
#![warn(missing_docs, unnameable_types)]

// From the bottom layer up.
mod graphviz;
mod plural;

mod syntax;

mod signature;

mod term;

mod mixfix;

mod module;

mod boolean;

mod rewrite;

pub mod smt;

mod logic;

mod egraph;

pub mod search;

pub mod ltl;

mod induction;
pub mod prove;

mod check;

mod values;

mod session;

pub mod score;

pub mod front;

pub use dashu_int::IBig;
pub use dashu_ratio::RBig;

pub use mixfix::Printer;
pub use module::{Change, ChangeKind, Changes, Module, Rule, RuleKind};
pub use prove::{Proof, Verdict};
pub use rewrite::{
    Budget, Builder, Call, Cancel, Halt, Limits, Machine, NativeCode, Node, Reply, Settings, Statistics, Step, Value,
    View,
};
pub use search::{Arrow, Query, Search};
pub use session::{Completeness, Engine, Event, Options, Outcome, Reduction, Session, prelude_files};
pub use signature::{Name, OpId, Operator, Rank, Signature, SortId, SortOrder};
pub use syntax::{Diagnostic, Format, Severity, Source, Span, stray_character};
pub use term::{Float, Literal, Term, Variable};
pub use values::{Error, FromTerm, Template, ToTerm};
