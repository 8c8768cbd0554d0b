//! What tells the sorts and operators of one signature from those that another has under the same ids.

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;

/// A digest of a declaration and of all those before it.
///
/// It depends only on what was declared, so a module has the stamps of any that it extends, in any session.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Stamp(u32);

impl Stamp {
    /// Says nothing: that of an id which was made without its signature at hand.
    pub const NONE: Self = Self(0);
    /// No declaration has it.
    pub const FOREIGN: Self = Self(2);

    /// The stamp of what comes next.
    pub fn then(self, next: impl Hash) -> Self {
        let hash = FxBuildHasher.hash_one((self, next));
        Self((hash ^ hash >> 32) as u32 | 1)
    }
}
