//! Satisfiability modulo theories: the only code that names Z3.
//!
//! ```
//! use cortado::smt::{Formula, Solver, Type};
//!
//! let n = Formula::constant("n", Type::Int);
//! let mut solver = Solver::new();
//! solver.assert(Formula::int(5).less(&n));
//! assert_eq!(solver.entails(&Formula::int(3).less(&n)), Ok(true));
//!
//! let model = solver.model(&[n.less(&Formula::int(7))]).unwrap().expect("6 will do");
//! assert_eq!(model.integer(&n), Some(6.into()));
//! ```

mod backend;
mod formula;
mod solver;
mod watchdog;

pub use backend::{Model, Value};
pub use formula::{Formula, Type};
pub use solver::{Solver, Unknown};
