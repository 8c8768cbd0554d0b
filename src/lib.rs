//! An interpreter for the CafeOBJ equational and behavioural specification language.

pub mod syntax;

pub mod signature;

pub mod term;

pub mod module;

pub mod mixfix;

pub mod rewrite;

pub mod smt;

mod logic;

pub mod egraph;

pub mod search;

mod induction;
pub mod prove;

mod check;

pub mod session;

pub mod front;

pub use module::{Module, Rule, RuleKind};
pub use prove::{Proof, Verdict};
pub use rewrite::{
    Builder, Call, Cancel, Halt, Hosts, Limits, Machine, NativeCode, Node, Reply, Settings, Statistics, Value, View,
};
pub use search::{Arrow, Query, Search};
pub use session::{Completeness, Engine, Event, Options, Outcome, Reduction, Session, prelude_files};
pub use signature::{Name, OpId, Signature, SortId};
pub use syntax::{Diagnostic, Severity, Source, Span, decode_source, read_source};
pub use term::{Head, Literal, Term, Variable};
