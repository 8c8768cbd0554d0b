//! The tools: each turns a file into terms of its specification, and result terms into a report.

#[cfg(feature = "asm")]
pub mod asm;
#[cfg(feature = "heap")]
pub mod heap;
#[cfg(feature = "javai")]
pub mod javai;
#[cfg(feature = "jvm")]
pub mod jvm;
#[cfg(feature = "oox")]
pub mod oox;
#[cfg(any(feature = "asm", feature = "javai"))]
mod outline;
#[cfg(any(feature = "asm", feature = "javai"))]
mod translation_error;

#[cfg(any(feature = "asm", feature = "javai"))]
pub use translation_error::TranslationError;
