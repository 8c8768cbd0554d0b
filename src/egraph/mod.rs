//! Everything that uses egg.

mod drawing;
mod equalities;
mod memory;
mod saturation;

pub use memory::Remembered;
pub(crate) use saturation::{Saturated, Saturation};
