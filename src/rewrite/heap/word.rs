//! The machine's 32-bit values, and the header that starts each node.

use crate::signature::{OpId, SortId};

/// A small integer (low bit set) or the address of a node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Word(pub u32);

impl Word {
    /// No value: an unbound variable, an empty extension, a constant not yet built.
    pub const NONE: Self = Self(0);
    pub const ZERO: Self = Self(1);

    #[inline(always)]
    pub fn small(integer: i64) -> Option<Self> {
        (-(1 << 30)..1 << 30).contains(&integer).then_some(Self((integer as u32) << 1 | 1))
    }

    /// A length, index or return address, tagged so that the collector passes over it.
    #[inline(always)]
    pub const fn count(count: usize) -> Self {
        Self((count as u32) << 1 | 1)
    }

    #[inline(always)]
    pub const fn node(address: usize) -> Self {
        Self((address as u32) << 1)
    }

    /// The one evaluated node of a constant, which never moves.
    pub const fn constant(op: OpId) -> Self {
        Self::node(2 * Symbol::of(op).index())
    }

    #[inline(always)]
    pub const fn is_small(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline(always)]
    pub const fn integer(self) -> i64 {
        (self.0 as i32 >> 1) as i64
    }

    /// A small integer, so much further on.
    #[inline(always)]
    pub const fn plus(self, distance: i32) -> Self {
        Self(self.0.wrapping_add_signed(2 * distance))
    }

    /// The address of a node, or the number in a [`Word::count`].
    #[inline(always)]
    pub const fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Where the header is. Small integers share the one at address 0, which spares matching a branch.
    #[inline(always)]
    pub const fn header_address(self) -> usize {
        ((self.0 & (self.0 & 1).wrapping_sub(1)) >> 1) as usize
    }
}

/// What a node is: an application of an operator, or one of the machine's own kinds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(pub u32);

impl Symbol {
    /// A small integer, or a node with the index of a big one among the heap's leaves.
    pub const INTEGER: Self = Self(0);
    /// Any other literal, or a variable.
    pub const LEAF: Self = Self(1);
    /// A suspended term that has been evaluated; its one field is the result.
    pub const INDIRECTION: Self = Self(2);
    /// Seen only during a collection.
    pub const MOVED: Self = Self(3);
    /// The machine's own records, of any length.
    pub const RECORD: Self = Self(4);
    pub const FIRST_OPERATOR: usize = 5;
    const PACKED: u32 = 1 << 17;

    pub const fn of(op: OpId) -> Self {
        Self((op.index() + Self::FIRST_OPERATOR) as u32)
    }

    /// The nodes of the tree that stands for a chain of `op`, as a map does for its `put`s.
    pub const fn packed(op: OpId) -> Self {
        Self(Self::of(op).0 | Self::PACKED)
    }

    #[inline(always)]
    pub const fn is_packed(self) -> bool {
        self.0 & Self::PACKED != 0
    }

    #[inline(always)]
    pub const fn index(self) -> usize {
        (self.0 & !Self::PACKED) as usize
    }

    pub fn op(self) -> Option<OpId> {
        self.index().checked_sub(Self::FIRST_OPERATOR).map(OpId::from_index)
    }

    #[inline(always)]
    pub fn is_leaf(self) -> bool {
        self <= Self::LEAF
    }
}

/// From the low bits up: the symbol (18), whether the node is still to be evaluated (1), its least sort (13).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header(pub u32);

impl Header {
    pub const SUSPENDED: u32 = 1 << 18;
    pub const SORT_SHIFT: u32 = 19;
    pub const RECORD: Self = Self(Symbol::RECORD.0);
    /// Marked suspended, so that one test tells a value from all else.
    pub const INDIRECTION: Self = Self(Symbol::INDIRECTION.0 | Self::SUSPENDED);

    #[inline(always)]
    pub const fn new(symbol: Symbol, sort: SortId, suspended: bool) -> Self {
        Self(symbol.0 | if suspended { Self::SUSPENDED } else { 0 } | (sort.index() as u32) << Self::SORT_SHIFT)
    }

    #[inline(always)]
    pub const fn symbol(self) -> Symbol {
        Symbol(self.0 & (Self::SUSPENDED - 1))
    }

    #[inline(always)]
    pub const fn is_suspended(self) -> bool {
        self.0 & Self::SUSPENDED != 0
    }

    #[inline(always)]
    pub const fn sort(self) -> SortId {
        SortId::from_index((self.0 >> Self::SORT_SHIFT) as usize)
    }
}
