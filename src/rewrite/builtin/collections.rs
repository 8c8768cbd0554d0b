//! What maps and vectors share. Each is the empty constant of its sort, or a tree of packed nodes whose first
//! field is the number of entries. The shape depends on the content alone, so they compare as any terms do.

use super::{Native, map, vector};
use crate::rewrite::heap::{Header, Heap, Symbol, Word, Words};
use crate::signature::{OpId, Operator, Signature, SortId};

/// The absent subtree.
pub const NIL: Word = Word::ZERO;

pub fn native(name: &str) -> Option<Native> {
    macro_rules! total {
        ($function:expr) => {
            |heap, symbol, arguments| {
                Ok(Collection::of(heap, symbol).and_then(|collection| $function(heap, collection, arguments)))
            }
        };
    }
    Some(match name {
        "collection-size" => total!(size_of),
        "map-put" => total!(map::put),
        "map-remove" => total!(map::remove),
        "map-get" => total!(map::get),
        "map-has" => total!(map::has),
        "map-first-key" => total!(map::first_key),
        "map-last-key" => total!(map::last_key),
        "vector-append" => total!(vector::append),
        "vector-filled" => total!(vector::filled),
        "vector-set" => total!(vector::set),
        "vector-drop-last" => total!(vector::drop_last),
        "vector-at" => total!(vector::at),
        "vector-at-or" => total!(vector::at_or),
        _ => return None,
    })
}

/// For a native operator on collections: the empty one and the operator that extends one, of the same sort.
/// For `and` and `xor`: those two.
pub fn companions(signature: &Signature, operator: &Operator) -> Option<[OpId; 2]> {
    let (name, rank) = (operator.attributes.host?, &operator.ranks[0]);
    let find = |names: &[&str], sort: SortId| {
        let fits = |other: &Operator| other.attributes.host.is_some_and(|name| names.contains(&name.as_str()));
        signature.operators().find(|(_, other)| other.ranks[0].result == sort && fits(other)).map(|(op, _)| op)
    };
    let sort = if name == "vector-filled" { rank.result } else { *rank.arguments.first()? };
    match name.as_str() {
        "and" | "xor" => Some([find(&["and"], sort)?, find(&["xor"], sort)?]),
        _ => Some([find(&["empty-collection"], sort)?, find(&["map-put", "vector-append"], sort)?]),
    }
}

/// One instance of MAP or VECTOR.
#[derive(Clone, Copy)]
pub struct Collection {
    empty: Word,
    header: Header,
}

impl Collection {
    #[inline]
    fn of(heap: &Heap, symbol: Symbol) -> Option<Self> {
        let [empty, extend] = heap.info(symbol).companions?;
        let empty = Word::constant(empty);
        Some(Self { empty, header: Header::new(Symbol::packed(extend), heap.header(empty).sort(), false) })
    }

    /// The tree of a word; `None` if it is some other term, such as an unknown.
    #[inline]
    pub fn tree(self, heap: &Heap, word: Word) -> Option<Word> {
        if word == self.empty { Some(NIL) } else { (heap.header(word) == self.header).then_some(word) }
    }

    pub fn word(self, tree: Word) -> Word {
        if tree == NIL { self.empty } else { tree }
    }

    #[inline]
    pub fn node(self, heap: &mut Heap, fields: &[Word]) -> Word {
        heap.variadic(self.header, fields)
    }
}

#[inline]
pub fn field(heap: &Heap, tree: Word, place: usize) -> Word {
    heap.cells[tree.index() + 2 + place]
}

#[inline]
pub fn size(heap: &Heap, tree: Word) -> usize {
    if tree == NIL { 0 } else { field(heap, tree, 0).index() }
}

fn size_of(heap: &mut Heap, collection: Collection, arguments: &[Word]) -> Option<Word> {
    Some(Word::count(size(heap, collection.tree(heap, *arguments.first()?)?)))
}

/// The elements of a vector, or the keys and values of a map by turns.
pub fn contents(heap: &Heap, tree: Word) -> Words {
    let mut contents = Words::new();
    let list = if heap.info(heap.symbol(tree)).arity == 2 { vector::list } else { map::list };
    list(heap, tree, &mut contents);
    contents
}
