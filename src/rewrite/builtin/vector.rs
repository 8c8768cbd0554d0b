//! Vectors, as trees that are 16 wide. A node of up to 16 elements holds them; a larger one holds full
//! subtrees of the largest fitting size, and then one with what is left.

use smallvec::SmallVec;

use super::collections::{Collection, NIL, field, size};
use crate::rewrite::heap::{Heap, Symbol, Word, Words};

const BITS: u32 = 4;
type Fields = SmallVec<[Word; 18]>;

/// The base-2 logarithm of the size of each full child, in a node with `size` elements; 0 in a leaf.
#[inline]
fn shift(size: usize) -> u32 {
    (size.saturating_sub(1) | 1).ilog2() / BITS * BITS
}

fn position(heap: &Heap, tree: Word, index: Word) -> Option<usize> {
    index.is_small().then(|| index.integer() as usize).filter(|&position| position < size(heap, tree))
}

#[inline]
fn element(heap: &Heap, mut tree: Word, mut position: usize) -> Word {
    loop {
        let shift = shift(size(heap, tree));
        tree = field(heap, tree, 1 + (position >> shift));
        if shift == 0 {
            return tree;
        }
        position &= (1 << shift) - 1;
    }
}

fn replace(heap: &mut Heap, vector: Collection, tree: Word, position: usize, value: Word) -> Word {
    let shift = shift(size(heap, tree));
    let mut fields = Fields::from_slice(heap.fields(tree));
    let child = &mut fields[1 + (position >> shift)];
    *child = if shift == 0 { value } else { replace(heap, vector, *child, position & ((1 << shift) - 1), value) };
    vector.node(heap, &fields)
}

fn push(heap: &mut Heap, vector: Collection, tree: Word, value: Word) -> Word {
    let old_size = size(heap, tree);
    let mut fields = if tree == NIL { smallvec::smallvec![NIL] } else { Fields::from_slice(heap.fields(tree)) };
    let new_shift = shift(old_size + 1);
    if new_shift > shift(old_size) {
        fields = smallvec::smallvec![NIL, tree];
    }
    let last = if old_size.is_multiple_of(1 << new_shift) { NIL } else { fields.pop().unwrap_or(NIL) };
    fields.push(if new_shift == 0 { value } else { push(heap, vector, last, value) });
    fields[0] = Word::count(old_size + 1);
    vector.node(heap, &fields)
}

fn pop(heap: &mut Heap, vector: Collection, tree: Word) -> Word {
    let (old_size, mut fields) = (size(heap, tree), Fields::from_slice(heap.fields(tree)));
    if old_size == 1 {
        return NIL;
    } else if shift(old_size - 1) < shift(old_size) {
        return fields[1];
    }
    if let Some(last) = fields.pop().filter(|_| shift(old_size) > 0) {
        fields.extend(Some(pop(heap, vector, last)).filter(|&rest| rest != NIL));
    }
    fields[0] = Word::count(old_size - 1);
    vector.node(heap, &fields)
}

fn repeat(heap: &mut Heap, vector: Collection, count: usize, value: Word) -> Word {
    let shift = shift(count);
    let full = if shift == 0 { value } else { repeat(heap, vector, 1 << shift, value) };
    let mut fields: Fields =
        std::iter::once(Word::count(count)).chain(std::iter::repeat_n(full, count >> shift)).collect();
    match count % (1 << shift) {
        0 => {}
        rest => fields.push(repeat(heap, vector, rest, value)),
    }
    vector.node(heap, &fields)
}

pub fn append(heap: &mut Heap, vector: Collection, arguments: &[Word]) -> Option<Word> {
    let &[tree, value] = arguments.first_chunk()?;
    let tree = vector.tree(heap, tree)?;
    Word::small(size(heap, tree) as i64 + 1).map(|_| push(heap, vector, tree, value))
}

pub fn filled(heap: &mut Heap, vector: Collection, arguments: &[Word]) -> Option<Word> {
    let &[count, value] = arguments.first_chunk()?;
    let count = count.is_small().then(|| usize::try_from(count.integer()).ok())??;
    Some(vector.word(if count == 0 { NIL } else { repeat(heap, vector, count, value) }))
}

pub fn set(heap: &mut Heap, vector: Collection, arguments: &[Word]) -> Option<Word> {
    let &[tree, index, value] = arguments.first_chunk()?;
    let tree = vector.tree(heap, tree)?;
    let position = position(heap, tree, index)?;
    Some(if element(heap, tree, position) == value { tree } else { replace(heap, vector, tree, position, value) })
}

pub fn drop_last(heap: &mut Heap, vector: Collection, arguments: &[Word]) -> Option<Word> {
    let tree = vector.tree(heap, *arguments.first()?).filter(|&tree| tree != NIL)?;
    Some(vector.word(pop(heap, vector, tree)))
}

pub fn at(heap: &mut Heap, vector: Collection, arguments: &[Word]) -> Option<Word> {
    let &[tree, index] = arguments.first_chunk()?;
    let tree = vector.tree(heap, tree)?;
    Some(element(heap, tree, position(heap, tree, index)?))
}

pub fn at_or(heap: &mut Heap, vector: Collection, arguments: &[Word]) -> Option<Word> {
    let &[tree, index, default] = arguments.first_chunk()?;
    let tree = vector.tree(heap, tree).filter(|_| heap.symbol(index) == Symbol::INTEGER)?;
    Some(position(heap, tree, index).map_or(default, |position| element(heap, tree, position)))
}

pub fn list(heap: &Heap, tree: Word, contents: &mut Words) {
    let children = &heap.fields(tree)[1..];
    match shift(size(heap, tree)) {
        0 => contents.extend_from_slice(children),
        _ => children.iter().for_each(|&child| list(heap, child, contents)),
    }
}
