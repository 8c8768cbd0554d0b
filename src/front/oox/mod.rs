//! Verifies, runs and mutates OOX programs. The language is defined in `prelude/oox`; this is the plumbing.
//!
//! ```
//! use cortado::front::oox::{Options, Program, Verdict, Verifier};
//! use cortado::{Session, Source};
//!
//! let text = "class Main { static void halve(int n) { assert n / 2 * 2 == n; } }";
//! let program = Program::parse(&Source::new("halve.oox", text)).unwrap();
//! let mut verifier = Verifier::new(&mut Session::new(Default::default()), &[], Options::default()).unwrap();
//! let report = verifier.verify(&program, "Main.halve", &mut |_| ()).unwrap();
//! assert!(matches!(report.verdict, Verdict::Invalid(_)));
//! ```

mod arguments;
mod chain;
mod changes;
mod concrete;
mod constraints;
mod coverage;
mod data;
mod explore;
mod mutation;
mod parse;
mod premises;
mod reduction;
mod repetition;
mod report;
mod semantics;
mod syntax_error;
mod tree;
mod verifier;
mod visited;

pub use data::{Data, Datum, Object};
pub use mutation::Mutation;
pub use report::{Clause, Counterexample, Ending, Report, Run, Statistics, Turn, Verdict, Wait};
pub use tree::Program;
pub use verifier::{Options, Verifier};
