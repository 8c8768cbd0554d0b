//! A table from the nodes of a heap to numbers, which follows the nodes when they move.

use super::heap::{Collection, Word};

/// A page covers the nodes in twice so many cells, since none is shorter than two.
const PAGE: usize = 1 << 10;
const VACANT: u32 = u32::MAX;

/// Nodes that were made together lie together here too, which a hash table would scatter.
#[derive(Default)]
pub struct ByAddress {
    pages: Vec<Option<Box<[u32; PAGE]>>>,
    /// The nodes in the table. So many come first that are in the old generation.
    nodes: Vec<Word>,
    old: usize,
}

impl ByAddress {
    #[inline]
    pub fn get(&self, node: Word) -> Option<u32> {
        let place = node.index() / 2;
        Some(self.pages.get(place / PAGE)?.as_ref()?[place % PAGE]).filter(|&number| number != VACANT)
    }

    #[inline]
    fn cell(&mut self, node: Word) -> &mut u32 {
        let place = node.index() / 2;
        if self.pages.len() <= place / PAGE {
            self.pages.resize_with(place / PAGE + 1, || None);
        }
        &mut self.pages[place / PAGE].get_or_insert_with(|| Box::new([VACANT; PAGE]))[place % PAGE]
    }

    /// Adds a node that the table does not have.
    #[inline]
    pub fn insert(&mut self, node: Word, number: u32) {
        *self.cell(node) = number;
        self.nodes.push(node);
    }

    pub fn clear(&mut self) {
        self.pages.iter_mut().flatten().for_each(|page| page.fill(VACANT));
        self.nodes.clear();
        self.old = 0;
    }

    pub fn follow_moves(&mut self, collection: &Collection<'_>) {
        let moving = self.nodes.split_off(if collection.is_major() { 0 } else { self.old });
        // All are taken out first, since one may move to where another was.
        let survivors: Vec<(Word, u32)> = (moving.into_iter())
            .filter_map(|node| {
                let number = std::mem::replace(self.cell(node), VACANT);
                Some((collection.survivor(node)?, number))
            })
            .collect();
        survivors.into_iter().for_each(|(node, number)| self.insert(node, number));
        self.old = self.nodes.len();
    }
}
