//! Proves temporal properties of pointer programs, for heaps of any size, by predicate abstraction over the modal
//! logic 2CTLN. The method is that of Tanabe, Yuasa, Sekizawa and Takahashi; its rules are in `prelude/heap`.
//!
//! ```
//! use cortado::front::heap::{Options, Problem, SPECIFICATION, Verdict, Verifier};
//! use cortado::{Session, Source};
//!
//! let text = "%%Decl Var x; Field next; %%Source x := x.next; %%Spec safe = [] !abort";
//! let problem = Problem::parse(&Source::new("step.pml", text))?;
//! let mut session = Session::new(Default::default());
//! let module = session.module(SPECIFICATION)?;
//! for report in Verifier::new(&session, &module, &problem, Options::default())? {
//!     assert_eq!(report?.verdict(), Verdict::Fails);
//! }
//! # Ok::<(), cortado::Diagnostic>(())
//! ```

// From text to terms, and the questions put to the specification.
mod changes;
mod formula;
mod specification;
mod syntax;
mod terms;

// The program beside the automaton of a property.
mod automaton;
mod flow;
mod graph;
mod product;

// Abstraction, counterexamples and refinement.
mod abstraction;
mod candidates;
mod concrete;
mod effort;
mod invariant;
mod refinement;
mod sampling;
mod sat;
mod transitions;
mod verifier;

// Proofs that loops end.
mod exclusion;
mod ranks;
mod termination;

// Results.
mod describe;
mod dot;
mod notation;
mod report;

pub use report::{Report, Verdict};
pub use syntax::Problem;
pub use verifier::{Options, SPECIFICATION, Verifier};
