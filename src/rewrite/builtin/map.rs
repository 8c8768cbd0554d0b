//! Maps, as treaps whose priorities are hashes of the keys. Their depth, and the recursion here, is logarithmic.

use std::cmp::Ordering;

use super::collections::{Collection, NIL, field, size};
use crate::rewrite::heap::{Heap, Word, Words};

const KEY: usize = 1;
const VALUE: usize = 2;
const LEFT: usize = 3;
const RIGHT: usize = 4;
const PRIORITY: usize = 5;

#[derive(Clone, Copy)]
struct Entry {
    key: Word,
    value: Word,
    priority: Word,
}

impl Entry {
    fn new(heap: &Heap, key: Word, value: Word) -> Self {
        let hash = if key.is_small() { u64::from(key.0) } else { heap.hash(key) };
        // Two rounds of mixing, so that consecutive numbers get unrelated priorities.
        let mixed = (0..2).fold(hash, |hash, _| (hash ^ hash >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15));
        Self { key, value, priority: Word::count((mixed >> 34) as usize) }
    }

    fn at(heap: &Heap, tree: Word) -> Self {
        Self { key: field(heap, tree, KEY), value: field(heap, tree, VALUE), priority: field(heap, tree, PRIORITY) }
    }

    fn outranks(self, other: Self, heap: &Heap) -> bool {
        self.priority.0.cmp(&other.priority.0).then_with(|| heap.compare(self.key, other.key)).is_gt()
    }

    fn node(self, heap: &mut Heap, map: Collection, left: Word, right: Word) -> Word {
        let size = Word::count(1 + size(heap, left) + size(heap, right));
        map.node(heap, &[size, self.key, self.value, left, right, self.priority])
    }
}

fn open(heap: &Heap, tree: Word) -> (Word, Entry, Word) {
    (field(heap, tree, LEFT), Entry::at(heap, tree), field(heap, tree, RIGHT))
}

#[inline]
fn find(heap: &Heap, mut tree: Word, key: Word) -> Option<Word> {
    while tree != NIL {
        tree = match heap.compare(key, field(heap, tree, KEY)) {
            Ordering::Less => field(heap, tree, LEFT),
            Ordering::Greater => field(heap, tree, RIGHT),
            Ordering::Equal => return Some(field(heap, tree, VALUE)),
        };
    }
    None
}

fn insert(heap: &mut Heap, map: Collection, tree: Word, new: Entry) -> Word {
    if tree == NIL || new.outranks(Entry::at(heap, tree), heap) {
        let (left, right) = split(heap, map, tree, new.key);
        return new.node(heap, map, left, right);
    }
    let (mut left, mut entry, mut right) = open(heap, tree);
    match heap.compare(new.key, entry.key) {
        Ordering::Less => left = insert(heap, map, left, new),
        Ordering::Greater => right = insert(heap, map, right, new),
        Ordering::Equal => entry = new,
    }
    entry.node(heap, map, left, right)
}

/// The entries before and after a key that the tree does not have.
fn split(heap: &mut Heap, map: Collection, tree: Word, key: Word) -> (Word, Word) {
    if tree == NIL {
        return (NIL, NIL);
    }
    let (left, entry, right) = open(heap, tree);
    if heap.compare(key, entry.key).is_lt() {
        let (before, after) = split(heap, map, left, key);
        (before, entry.node(heap, map, after, right))
    } else {
        let (before, after) = split(heap, map, right, key);
        (entry.node(heap, map, left, before), after)
    }
}

/// Removes a key that the tree has.
fn delete(heap: &mut Heap, map: Collection, tree: Word, key: Word) -> Word {
    let (mut left, entry, mut right) = open(heap, tree);
    match heap.compare(key, entry.key) {
        Ordering::Less => left = delete(heap, map, left, key),
        Ordering::Greater => right = delete(heap, map, right, key),
        Ordering::Equal => return concatenate(heap, map, left, right),
    }
    entry.node(heap, map, left, right)
}

fn concatenate(heap: &mut Heap, map: Collection, before: Word, after: Word) -> Word {
    if before == NIL || after == NIL {
        return if before == NIL { after } else { before };
    }
    let ((first_left, first, first_right), (second_left, second, second_right)) =
        (open(heap, before), open(heap, after));
    if first.outranks(second, heap) {
        let right = concatenate(heap, map, first_right, after);
        first.node(heap, map, first_left, right)
    } else {
        let left = concatenate(heap, map, before, second_left);
        second.node(heap, map, left, second_right)
    }
}

pub fn put(heap: &mut Heap, map: Collection, arguments: &[Word]) -> Option<Word> {
    let &[tree, key, value] = arguments.first_chunk()?;
    Some(insert(heap, map, map.tree(heap, tree)?, Entry::new(heap, key, value)))
}

pub fn remove(heap: &mut Heap, map: Collection, arguments: &[Word]) -> Option<Word> {
    let &[tree, key] = arguments.first_chunk()?;
    let tree = map.tree(heap, tree)?;
    Some(map.word(if find(heap, tree, key).is_some() { delete(heap, map, tree, key) } else { tree }))
}

pub fn get(heap: &mut Heap, map: Collection, arguments: &[Word]) -> Option<Word> {
    let &[tree, key, default] = arguments.first_chunk()?;
    Some(find(heap, map.tree(heap, tree)?, key).unwrap_or(default))
}

pub fn has(heap: &mut Heap, map: Collection, arguments: &[Word]) -> Option<Word> {
    let &[tree, key] = arguments.first_chunk()?;
    Some(heap.boolean(find(heap, map.tree(heap, tree)?, key).is_some()))
}

pub fn first_key(heap: &mut Heap, map: Collection, arguments: &[Word]) -> Option<Word> {
    outermost_key(heap, map.tree(heap, *arguments.first()?)?, LEFT)
}

pub fn last_key(heap: &mut Heap, map: Collection, arguments: &[Word]) -> Option<Word> {
    outermost_key(heap, map.tree(heap, *arguments.first()?)?, RIGHT)
}

fn outermost_key(heap: &Heap, tree: Word, side: usize) -> Option<Word> {
    let present = |tree: Word| Some(tree).filter(|&tree| tree != NIL);
    std::iter::successors(present(tree), |&tree| present(field(heap, tree, side)))
        .last()
        .map(|tree| field(heap, tree, KEY))
}

pub fn list(heap: &Heap, tree: Word, contents: &mut Words) {
    if tree != NIL {
        let (left, entry, right) = open(heap, tree);
        list(heap, left, contents);
        contents.extend([entry.key, entry.value]);
        list(heap, right, contents);
    }
}
