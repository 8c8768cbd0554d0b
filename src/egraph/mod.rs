//! Everything that uses egg.

mod memory;

pub use memory::Remembered;
