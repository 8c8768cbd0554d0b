//! Satisfiability modulo theories: the only code that names Z3. The OOX verifier asks it about paths.
//!
//! ```
//! use cortado::smt::{Formula, Solver, Type};
//!
//! let n = Formula::constant("n", Type::Int);
//! let between = |low: i32, high: i32| [Formula::int(low).less(&n), n.less(&Formula::int(high))];
//! assert_eq!(Solver::new().satisfiable(&between(5, 6)), Ok(false));
//!
//! let model = Solver::new().model(&between(5, 7)).unwrap().expect("6 will do");
//! assert_eq!(model.integer(&n), Some(6.into()));
//! ```

mod backend;
mod bounds;
mod formula;
mod model;
mod solver;
#[cfg(test)]
mod tests;
mod translate;
mod worker;

pub use formula::{Formula, Type};
pub use model::{Model, Value};
pub use solver::{Solver, Unknown};
