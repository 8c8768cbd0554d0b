//! What one module declares itself, in the ids of the flat module that holds it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{Module, Rule};
use crate::signature::{Attributes, LiteralClass, Name, OpId, Rank, SortId};
use crate::syntax::ast::{Denotation, ImportMode};
use crate::term::Term;

/// The identity of a part or a sort across all modules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Key(u64);

impl Key {
    pub(super) fn fresh() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }

    /// The key of a copy, which depends only on its content: `LIST(NAT)` is one module wherever it is written.
    pub(super) fn of(content: impl Hash) -> Self {
        let mut hasher = DefaultHasher::new();
        content.hash(&mut hasher);
        Self(hasher.finish())
    }
}

#[derive(Clone, Debug)]
pub(super) struct Import {
    pub part: Key,
    /// `None` for an import that nobody wrote, such as that of `BOOL`, and for a parameter.
    pub mode: Option<ImportMode>,
    /// The module expression, or the theory of a parameter.
    pub text: Name,
    pub alias: Option<Name>,
}

#[derive(Clone, Debug)]
pub(super) struct Declaration {
    /// The family that the declaration belongs to.
    pub op: OpId,
    pub words: Vec<Name>,
    pub rank: Rank,
    pub attributes: Attributes,
    pub identity: Option<Term>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Part {
    pub key: Key,
    /// The key of the part that this one was first copied from, or its own.
    pub root: Key,
    /// The name of the module or parameter, which qualifies what it declares.
    pub name: Name,
    pub is_parameter: bool,
    /// Comes from `prelude/std`.
    pub is_standard: bool,
    pub denotation: Denotation,
    pub principal_sort: Option<SortId>,
    pub imports: Vec<Import>,
    pub sorts: Vec<SortId>,
    pub subsorts: Vec<(SortId, SortId)>,
    pub literal_sorts: Vec<(LiteralClass, SortId)>,
    pub declarations: Vec<Declaration>,
    pub rules: Vec<Arc<Rule>>,
    /// The positions of the rules, written by a user, that have a subterm of an error sort.
    pub ill_sorted: Vec<usize>,
}

impl Part {
    pub(super) fn new(name: Name) -> Self {
        let key = Key::fresh();
        Self { key, root: key, name, ..Self::default() }
    }

    pub(super) fn declares_nothing(&self) -> bool {
        self.sorts.is_empty()
            && self.subsorts.is_empty()
            && self.literal_sorts.is_empty()
            && self.declarations.is_empty()
            && self.rules.is_empty()
    }

    /// The sorts that the signature of this part speaks of.
    pub(super) fn mentioned_sorts(&self) -> impl Iterator<Item = SortId> {
        let ranks = self.declarations.iter().map(|declaration| &declaration.rank);
        (self.subsorts.iter().flat_map(|&(lower, upper)| [lower, upper]))
            .chain(ranks.flat_map(|rank| rank.arguments.iter().copied().chain([rank.result])))
            .chain(self.principal_sort)
    }

    pub(super) fn terms(&self) -> impl Iterator<Item = &Term> {
        let identities = self.declarations.iter().filter_map(|declaration| declaration.identity.as_ref());
        identities.chain(self.rules.iter().flat_map(|rule| rule.terms()))
    }
}

impl Import {
    pub(super) fn implicit(part: Key, text: Name) -> Self {
        Self { part, mode: None, text, alias: None }
    }

    pub(super) fn protecting(module: &Module) -> Self {
        Self { mode: Some(ImportMode::Protecting), ..Self::implicit(module.top(), module.name) }
    }
}
