//! Long lists share their elements, so that taking from or adding to an end does not copy the rest.
//!
//! A *window* is a list node `[header, owner, offset, length]` onto the fields of another node. An owner made for
//! growing has vacant cells at both ends; the first window to need one takes it.

use std::ops::Range;

use super::{Header, Heap, Word};

/// A shorter list is quicker to copy than to share.
pub const SHORTEST_WINDOW: usize = 32;
/// A rope's node has this size too.
pub const WINDOW_SIZE: usize = 4;

impl Heap {
    /// The number of elements of any list.
    #[inline]
    pub fn length(&self, list: Word) -> usize {
        let first = self.cells[list.index() + 1];
        if first.is_small() { first.index() } else { self.cells[list.index() + 3].index() }
    }

    /// Where the elements of a list that is no rope are in `cells`.
    #[inline(always)]
    pub fn array(&self, list: Word) -> Range<usize> {
        debug_assert!(!self.is_rope(list));
        let (address, first) = (list.index(), self.cells[list.index() + 1]);
        if first.is_small() {
            return address + 2..address + 2 + first.index();
        }
        let start = first.index() + self.cells[address + 2].index();
        start..start + self.cells[address + 3].index()
    }

    /// The node whose cells hold the elements of an evaluated list.
    fn owner(&self, list: Word) -> Word {
        Some(self.cells[list.index() + 1]).filter(|first| !first.is_small()).unwrap_or(list)
    }

    fn window(&mut self, header: Header, owner: Word, cells: Range<usize>) -> Word {
        self.fixed(header, &[owner, Word::count(cells.start - owner.index()), Word::count(cells.len())])
    }

    /// The list of some consecutive `cells` among the fields of the evaluated `list`.
    #[inline]
    pub fn sublist(&mut self, header: Header, list: Word, cells: Range<usize>) -> Word {
        if cells.len() >= SHORTEST_WINDOW {
            return self.window(header, self.owner(list), cells);
        }
        let node = self.blank_list(header, cells.len());
        self.cells.copy_within(cells, node.index() + 2);
        node
    }

    /// A list whose cells the caller must fill.
    #[inline]
    pub fn blank_list(&mut self, header: Header, length: usize) -> Word {
        let address = self.allocate(2 + length);
        self.longest_list = self.longest_list.max(length);
        self.cells[address] = Word(header.0);
        self.cells[address + 1] = Word::count(length);
        Word::node(address)
    }

    /// The evaluated `list` with more elements at its ends.
    pub fn extend_list(&mut self, header: Header, before: &[Word], list: Word, after: &[Word]) -> Word {
        let (mut owner, mut middle) = (self.owner(list), self.array(list));
        let length = before.len() + middle.len() + after.len();
        let room = self.array(owner);
        let is_vacant = |cells: Range<usize>| self.cells[cells].iter().all(|&cell| cell == Word::NONE);
        let fits = room.start + before.len() <= middle.start
            && middle.end + after.len() <= room.end
            && is_vacant(middle.start - before.len()..middle.start)
            && is_vacant(middle.end..middle.end + after.len());
        // Only a list that has been extended before gets spare room, since most never are again.
        let spare = if length < SHORTEST_WINDOW {
            0
        } else if owner == list {
            1
        } else {
            length / 2
        };
        if !fits {
            let (front, back) =
                (if before.is_empty() { spare / 4 } else { spare }, if after.is_empty() { spare / 4 } else { spare });
            owner = self.blank_list(if spare == 0 { header } else { Header::RECORD }, front + length + back);
            let (start, end) = (owner.index() + 2 + front, owner.index() + 2 + front + length);
            self.cells[start - front..start].fill(Word::NONE);
            self.cells[end..end + back].fill(Word::NONE);
            self.cells.copy_within(middle.clone(), start + before.len());
            middle = start + before.len()..end - after.len();
        }
        let whole = middle.start - before.len()..middle.end + after.len();
        self.cells[whole.start..middle.start].copy_from_slice(before);
        self.cells[middle.end..whole.end].copy_from_slice(after);
        if owner.index() < self.young {
            self.updated.extend((whole.start..middle.start).chain(middle.end..whole.end));
        }
        if spare == 0 && !fits { owner } else { self.window(header, owner, whole) }
    }
}
