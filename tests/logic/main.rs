//! The solver, the prover and the checker.

mod solver;
