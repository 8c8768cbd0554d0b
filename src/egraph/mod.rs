//! Everything that uses egg.

mod drawing;
mod equalities;
mod memory;
mod saturation;

pub use memory::Remembered;
pub(crate) use saturation::{BYTES_FOR_EACH_NODE, Saturated, Saturation};
