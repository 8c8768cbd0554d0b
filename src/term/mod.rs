//! Terms and built-in values. Nothing here recurses over a term, so depth is limited only by memory.

mod footing;
mod literal;
mod places;

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use footing::Footing;
pub(crate) use footing::Foreign;
pub use literal::{Float, Literal};

use crate::signature::{Name, OpId, Signature, SortId};

/// A variable, such as `N:Nat`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable {
    /// The part before the colon.
    pub name: Name,
    /// It stands for terms of this sort and its subsorts.
    pub sort: SortId,
}

/// What stands at the top of a term.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Head {
    /// An operator, applied to the term's arguments.
    Operator(OpId),
    /// A variable.
    Variable(Variable),
    /// A built-in value.
    Literal(Literal),
}

/// An immutable term over one signature. Clones share it.
///
/// An associative operator may have more than two arguments. `==` on terms is syntactic; the
/// machine returns terms in a canonical form, in which it is equality modulo the attributes.
#[derive(Clone)]
pub struct Term(Arc<Node>);

struct Node {
    head: Head,
    arguments: SmallVec<[Term; 2]>,
    sort: SortId,
    ground: bool,
    size: u32,
    hash: u64,
    footing: Footing,
}

impl Term {
    /// `op` applied to `arguments`, which must be as many as it takes. [`Module::apply`](crate::Module::apply) checks them.
    ///
    /// If the operator or an argument is of another signature, or the count is wrong, the result belongs to none.
    pub fn apply(signature: &Signature, op: OpId, arguments: impl IntoIterator<Item = Term>) -> Self {
        let mut arguments: SmallVec<[Term; 2]> = arguments.into_iter().collect();
        let mut fits = signature.has_operator(op) && signature.operator(op).takes(arguments.len());
        for argument in arguments.iter_mut().filter(|argument| !argument.0.footing.is_in(signature)) {
            match argument.under(signature) {
                Ok(literal) => *argument = literal,
                Err(Foreign) => fits = false,
            }
        }
        if !fits {
            return Self::node(Head::Operator(op), arguments, SortId::UNIVERSAL, Footing::NOWHERE);
        }
        let sorts: SmallVec<[SortId; 8]> = arguments.iter().map(Term::sort).collect();
        Self::new(signature, Head::Operator(op), arguments, signature.least_sort(op, &sorts))
    }

    /// The term that is just a variable.
    pub fn variable(variable: Variable) -> Self {
        Self::node(Head::Variable(variable), SmallVec::new(), variable.sort, Footing::of_bare_sort(variable.sort))
    }

    /// A variable that no other signature takes for one of its own.
    pub(crate) fn variable_of(signature: &Signature, variable: Variable) -> Self {
        Self::new(signature, Head::Variable(variable), SmallVec::new(), variable.sort)
    }

    /// A built-in value, or `None` if the signature does not import its sort.
    pub fn literal(signature: &Signature, literal: impl Into<Literal>) -> Option<Self> {
        let literal = literal.into();
        let sort = signature.literal_sort(literal.class())?;
        Some(Self::new(signature, Head::Literal(literal), SmallVec::new(), sort))
    }

    /// `true` or `false`, or `None` if the signature has no Booleans.
    pub fn truth(signature: &Signature, value: bool) -> Option<Self> {
        Some(Self::apply(signature, signature.truth(value)?, []))
    }

    /// A term whose parts are of `signature`, and whose least sort the caller already knows.
    pub(crate) fn new(signature: &Signature, head: Head, arguments: SmallVec<[Term; 2]>, sort: SortId) -> Self {
        let head = if let Head::Operator(op) = head { Head::Operator(signature.stamped(op)) } else { head };
        let footing = Footing::of_node(signature, &head, &arguments, sort);
        Self::node(head, arguments, sort, footing)
    }

    fn node(head: Head, arguments: SmallVec<[Term; 2]>, sort: SortId, footing: Footing) -> Self {
        let hash = FxBuildHasher.hash_one((&head, &arguments));
        let ground = !matches!(head, Head::Variable(_)) && arguments.iter().all(Term::is_ground);
        let size = arguments.iter().fold(1u32, |size, argument| size.saturating_add(argument.0.size));
        Self(Arc::new(Node { head, arguments, sort, ground, size, hash, footing }))
    }

    /// What stands at the top.
    pub(crate) fn head(&self) -> &Head {
        &self.0.head
    }

    /// The arguments of the operator at the top; none for a variable or a literal.
    pub fn arguments(&self) -> &[Term] {
        &self.0.arguments
    }

    /// The least sort, in the signature as it was when the term was built.
    pub fn sort(&self) -> SortId {
        self.0.sort
    }

    /// The operator at the top, unless the term is a variable or a literal.
    pub fn op(&self) -> Option<OpId> {
        if let Head::Operator(op) = self.0.head { Some(op) } else { None }
    }

    /// The variable, if the term is one.
    pub fn as_variable(&self) -> Option<Variable> {
        if let Head::Variable(variable) = self.0.head { Some(variable) } else { None }
    }

    /// The built-in value, if the term is one.
    pub fn as_literal(&self) -> Option<&Literal> {
        if let Head::Literal(literal) = &self.0.head { Some(literal) } else { None }
    }

    /// The truth value, if the term is `true` or `false`.
    pub fn as_bool(&self, signature: &Signature) -> Option<bool> {
        let op = self.op().filter(|&op| signature.has_operator(op))?;
        [false, true].into_iter().find(|&value| signature.truth(value) == Some(op))
    }

    /// Whether the term has no variables.
    pub fn is_ground(&self) -> bool {
        self.0.ground
    }

    /// How many nodes `let` names or a view may add to a term. Each can double it, and much work is by the node.
    pub(crate) const MOST_EXPANSION: usize = 4_000_000;

    /// The number of nodes when written out as a tree, capped at `u32::MAX`.
    pub fn size(&self) -> usize {
        self.0.size as usize
    }

    /// An identity for a node that has several owners, which a traversal may meet again.
    pub(crate) fn shared_address(&self) -> Option<usize> {
        (!self.0.arguments.is_empty() && Arc::strong_count(&self.0) > 1).then_some(Arc::as_ptr(&self.0) as usize)
    }

    /// The subterms in prefix order. A node that is shared is given once.
    pub fn subterms(&self) -> impl Iterator<Item = &Term> {
        let mut pending: SmallVec<[&Term; 16]> = smallvec::smallvec![self];
        let mut seen = FxHashSet::default();
        std::iter::from_fn(move || {
            loop {
                let term = pending.pop()?;
                if term.shared_address().is_none_or(|address| seen.insert(address)) {
                    pending.extend(term.arguments().iter().rev());
                    return Some(term);
                }
            }
        })
    }

    /// The distinct variables, from left to right.
    pub fn variables(&self) -> Vec<Variable> {
        let distinct: indexmap::IndexSet<Variable, FxBuildHasher> =
            self.subterms().filter_map(Term::as_variable).collect();
        distinct.into_iter().collect()
    }

    /// Computes a value for each node from those of its arguments, once for a node that is shared.
    pub fn try_fold<T: Clone, E>(&self, mut combine: impl FnMut(&Term, &[T]) -> Result<T, E>) -> Result<T, E> {
        let mut known: FxHashMap<usize, T> = FxHashMap::default();
        let mut values: Vec<T> = Vec::new();
        let mut path: Vec<(&Term, usize)> = Vec::new();
        let (mut term, mut next) = (self, 0);
        loop {
            if let Some(argument) = term.arguments().get(next) {
                next += 1;
                match argument.shared_address().and_then(|address| known.get(&address)) {
                    Some(value) => values.push(value.clone()),
                    None => {
                        path.push((term, next));
                        (term, next) = (argument, 0);
                    }
                }
                continue;
            }
            let shared = term.shared_address();
            let first = values.len() - next;
            let value = combine(term, &values[first..])?;
            values.truncate(first);
            let Some(parent) = path.pop() else { return Ok(value) };
            if let Some(address) = shared {
                known.insert(address, value.clone());
            }
            values.push(value);
            (term, next) = parent;
        }
    }

    /// Like [`try_fold`](Self::try_fold), for a computation that cannot fail.
    pub fn fold<T: Clone>(&self, mut combine: impl FnMut(&Term, &[T]) -> T) -> T {
        let Ok(value) = self.try_fold(|term, values| Ok::<T, std::convert::Infallible>(combine(term, values)));
        value
    }

    /// Replaces each variable for which `binding` gives a term.
    pub(crate) fn substitute(&self, signature: &Signature, mut binding: impl FnMut(Variable) -> Option<Term>) -> Term {
        self.fold(|term, arguments: &[Term]| match term.head() {
            Head::Variable(variable) => binding(*variable).unwrap_or_else(|| term.clone()),
            Head::Operator(op) if !term.is_ground() => Term::apply(signature, *op, arguments.iter().cloned()),
            _ => term.clone(),
        })
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        let mut pending: SmallVec<[(&Term, &Term); 8]> = smallvec::smallvec![(self, other)];
        let mut compared = FxHashSet::default();
        while let Some((a, b)) = pending.pop() {
            if Arc::ptr_eq(&a.0, &b.0) {
                continue;
            } else if a.0.hash != b.0.hash || a.head() != b.head() || a.arguments().len() != b.arguments().len() {
                return false;
            }
            // Without this, two equal graphs would be compared as the trees they unfold to.
            let again =
                a.size() > 64 && a.shared_address().zip(b.shared_address()).is_some_and(|pair| !compared.insert(pair));
            if !again {
                pending.extend(a.arguments().iter().zip(b.arguments()));
            }
        }
        true
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        const SHALLOW: u32 = 32;
        if self.size <= SHALLOW {
            return;
        }
        let mut orphans = std::mem::take(&mut self.arguments).into_vec();
        while let Some(orphan) = orphans.pop() {
            if let Some(mut node) = Arc::into_inner(orphan.0) {
                node.size = 0;
                orphans.extend(node.arguments.drain(..));
            }
        }
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 200;
        write!(f, "{:?}", self.head())?;
        match self.size() {
            1 => Ok(()),
            2..=SHOWN => f.debug_list().entries(self.arguments()).finish(),
            size => write!(f, "[{size} nodes]"),
        }
    }
}
