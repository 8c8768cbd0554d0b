//! Terms that stay in a machine's heap: holding them, reading them and building them.

use std::borrow::Cow;
use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use super::heap::{Word, Words};
use super::{Halt, Machine};
use crate::signature::{OpId, SortId};
use crate::term::{Foreign, Head, Literal, Term, Variable};

const FOREIGN_VALUE: &str = "this value belongs to another machine or module";

/// Keeps a term alive in the machine that made it. Another machine or module refuses it, with an error if the call
/// can give one and otherwise with a panic.
#[derive(Clone, Debug)]
pub struct Value {
    place: Place,
    epoch: u64,
}

#[derive(Clone, Debug)]
enum Place {
    Fixed(Word),
    /// The collector keeps this up to date.
    Moving(Arc<AtomicU32>),
}

impl Machine {
    pub(super) fn keep(&self, word: Word) -> Value {
        let place = if self.heap.is_permanent(word) {
            Place::Fixed(word)
        } else {
            let handle = Arc::new(AtomicU32::new(word.0));
            self.handles.borrow_mut().push(handle.clone());
            Place::Moving(handle)
        };
        Value { place, epoch: self.epoch }
    }

    pub(super) fn check_value(&self, value: &Value) -> Result<(), Halt> {
        if value.epoch == self.epoch { Ok(()) } else { Err(Halt::Host(FOREIGN_VALUE.into())) }
    }

    pub(super) fn word(&self, value: &Value) -> Word {
        assert!(value.epoch == self.epoch, "{FOREIGN_VALUE}");
        match &value.place {
            Place::Fixed(word) => *word,
            Place::Moving(handle) => self.heap.follow(Word(handle.load(Ordering::Relaxed))),
        }
    }

    /// A copy whose suspended parts can be evaluated without changing the value.
    pub(crate) fn unshared(&mut self, value: &Value) -> Value {
        let copy = self.heap.unshared(self.word(value));
        self.keep(copy)
    }

    /// For the calls that cannot give an error.
    pub(super) fn import_or_panic(&mut self, term: &Term) -> Word {
        assert!(term.belongs_to(self.module().signature()), "{Foreign}");
        self.heap.import(term, |_| None)
    }

    /// Without Booleans the heap has only a mark for them, which must not become part of a term.
    pub(super) fn boolean_or_panic(&self, value: bool) -> Word {
        let word = self.heap.boolean(value);
        assert!(word != Word::NONE, "the module has no Booleans");
        word
    }

    /// Looks at a value without copying it.
    ///
    /// # Panics
    /// If it is one of another machine.
    pub fn view(&self, value: &Value) -> View<'_> {
        View::new(self, self.word(value))
    }

    pub(super) fn build_unevaluated(&mut self, build: impl for<'b> FnOnce(&mut Builder<'b>) -> Node<'b>) -> Value {
        let word = build(&mut Builder { machine: self }).0;
        self.keep(word)
    }
}

/// A term in a machine's heap, for reading. Views are equal if their terms are, modulo the attributes.
#[derive(Clone, Copy)]
pub struct View<'m> {
    machine: &'m Machine,
    word: Word,
}

impl<'m> View<'m> {
    pub(super) fn new(machine: &'m Machine, word: Word) -> Self {
        Self { machine, word: machine.heap.follow(word) }
    }

    /// The top operator; `None` for a literal or a variable.
    pub fn op(self) -> Option<OpId> {
        self.machine.heap.symbol(self.word).op().map(|op| self.machine.module().signature().stamped(op))
    }

    /// The arguments; all the elements for an associative operator, and none for a map or vector.
    pub fn arguments(self) -> impl ExactSizeIterator<Item = View<'m>> + DoubleEndedIterator + Clone {
        self.fields().iter().map(move |&word| Self::new(self.machine, word))
    }

    /// One argument, counting from 0.
    ///
    /// # Panics
    /// If there are not so many.
    pub fn argument(self, place: usize) -> View<'m> {
        Self::new(self.machine, self.fields()[place])
    }

    fn fields(self) -> &'m [Word] {
        let heap = &self.machine.heap;
        if heap.symbol(self.word).is_packed() { &[] } else { heap.fields(self.word) }
    }

    /// The keys and values of a map in order, or the positions and elements of a vector.
    pub fn entries(self) -> Vec<(View<'m>, View<'m>)> {
        let (heap, view) = (&self.machine.heap, |word: Word| Self::new(self.machine, word));
        let symbol = heap.symbol(self.word);
        match (symbol.is_packed(), heap.info(symbol).arity) {
            (false, _) => Vec::new(),
            (true, 2) => (0..)
                .zip(heap.parts(self.word))
                .map(|(position, word)| (view(Word::count(position)), view(word)))
                .collect(),
            (true, _) => heap.parts(self.word).chunks(2).map(|entry| (view(entry[0]), view(entry[1]))).collect(),
        }
    }

    /// The built-in value, if this is one.
    pub fn literal(self) -> Option<Cow<'m, Literal>> {
        match self.machine.heap.leaf(self.word) {
            Some(Head::Literal(literal)) => Some(Cow::Borrowed(literal)),
            _ => self.word.is_small().then(|| Cow::Owned(self.word.integer().into())),
        }
    }

    /// The integer, if this is one that fits.
    pub fn as_i64(self) -> Option<i64> {
        if self.word.is_small() { Some(self.word.integer()) } else { self.literal()?.as_i64() }
    }

    /// The text of a string or of a quoted identifier.
    pub fn as_str(self) -> Option<&'m str> {
        if let Some(Head::Literal(literal)) = self.machine.heap.leaf(self.word) { literal.as_str() } else { None }
    }

    /// The truth value, if this is `true` or `false`.
    pub fn as_bool(self) -> Option<bool> {
        self.machine.heap.as_bool(self.word)
    }

    /// The variable, if this is one.
    pub fn as_variable(self) -> Option<Variable> {
        if let Some(&Head::Variable(variable)) = self.machine.heap.leaf(self.word) { Some(variable) } else { None }
    }

    /// The least sort.
    pub fn sort(self) -> SortId {
        self.machine.heap.sort(self.word)
    }

    /// A copy that is independent of the machine.
    pub fn term(self) -> Term {
        self.machine.heap.export(self.word)
    }

    /// Like [`term`](Self::term), unless the copy would pass the machine's memory limit.
    pub fn try_term(self) -> Result<Term, Halt> {
        self.machine.heap.try_export(self.word)
    }

    /// Like [`try_term`](Self::try_term), for one of many copies: its size is added to `held`.
    pub(crate) fn term_beside(self, held: &mut usize) -> Result<Term, Halt> {
        let before = self.machine.heap.room_for_terms().saturating_sub(*held);
        let mut room = before;
        let term = self.machine.heap.export_within(self.word, &mut room)?;
        *held += before - room;
        Ok(term)
    }

    /// A handle that outlives this view.
    pub fn keep(self) -> Value {
        self.machine.keep(self.word)
    }

    /// A hash of the whole term, on which equal views agree.
    pub fn hash(self) -> u64 {
        self.machine.heap.hash(self.word)
    }

    /// Whether the term is made of literals and `constr` operators alone.
    pub fn is_concrete(self) -> bool {
        self.machine.heap.is_concrete(self.word)
    }
}

impl PartialEq for View<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.machine, other.machine) && self.machine.heap.equal(self.word, other.word)
    }
}

/// Builds a term in a machine's heap, from the leaves up. See [`Machine::build`].
pub struct Builder<'b> {
    machine: &'b mut Machine,
}

/// A term under construction. It cannot leave the closure that it was built in.
#[derive(Clone, Copy)]
pub struct Node<'b>(Word, PhantomData<fn(&'b ()) -> &'b ()>);

impl<'b> Builder<'b> {
    /// `op` applied to as many arguments as it takes.
    ///
    /// # Panics
    /// If it takes another number, or is an operator of another module.
    #[inline]
    pub fn apply(&mut self, op: OpId, arguments: &[Node<'b>]) -> Node<'b> {
        if let Err(halt) = self.machine.check_operator(op, arguments.len()) {
            panic!("{halt}");
        }
        let word = match *arguments {
            [] => self.machine.heap.term(op, &[]),
            [a] => self.machine.heap.term(op, &[a.0]),
            [a, b] => self.machine.heap.term(op, &[a.0, b.0]),
            [a, b, c] => self.machine.heap.term(op, &[a.0, b.0, c.0]),
            _ => self.machine.heap.term(op, &arguments.iter().map(|node| node.0).collect::<Words>()),
        };
        Node(word, PhantomData)
    }

    /// An integer.
    pub fn integer(&mut self, integer: i64) -> Node<'b> {
        Node(self.machine.heap.integer(integer), PhantomData)
    }

    /// Any built-in value.
    pub fn literal(&mut self, literal: impl Into<Literal>) -> Node<'b> {
        Node(self.machine.heap.literal(literal.into()), PhantomData)
    }

    /// `true` or `false`.
    ///
    /// # Panics
    /// If the module has no Booleans.
    pub fn truth(&mut self, value: bool) -> Node<'b> {
        Node(self.machine.boolean_or_panic(value), PhantomData)
    }

    /// A value of the same machine, at no cost.
    pub fn value(&mut self, value: &Value) -> Node<'b> {
        Node(self.machine.word(value), PhantomData)
    }

    /// A copy of a term.
    ///
    /// # Panics
    /// If it is one of another module.
    pub fn term(&mut self, term: &Term) -> Node<'b> {
        Node(self.machine.import_or_panic(term), PhantomData)
    }

    /// Keeps a node for later terms to share.
    pub fn keep(&mut self, node: Node<'b>) -> Value {
        self.machine.keep(node.0)
    }
}
