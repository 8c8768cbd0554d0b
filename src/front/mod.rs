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

// What several of them share.
#[cfg(any(feature = "asm", feature = "heap", feature = "javai"))]
mod blanks;
#[cfg(any(feature = "heap", feature = "oox"))]
mod limits;
#[cfg(any(feature = "asm", feature = "heap", feature = "javai", feature = "oox"))]
mod mistakes;
#[cfg(any(feature = "asm", feature = "javai"))]
mod outline;
#[cfg(any(feature = "heap", feature = "javai"))]
mod tokens;
#[cfg(any(feature = "asm", feature = "javai"))]
mod translation_error;

#[cfg(any(feature = "asm", feature = "javai"))]
pub use translation_error::TranslationError;

/// One level of a recursion whose depth depends on the input.
#[cfg(any(feature = "heap", feature = "javai", feature = "oox", feature = "jvm"))]
fn deeper<T>(recurse: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, recurse)
}
