//! Everything that uses egg.

mod drawing;
mod equalities;
mod goal;
mod memory;
mod saturation;

pub(crate) use goal::{Closure, GoalGraph, Guard, Residue, Rules};
pub use memory::Remembered;
pub(crate) use saturation::{BYTES_FOR_EACH_NODE, Saturated, Saturation};
