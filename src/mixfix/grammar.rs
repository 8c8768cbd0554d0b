//! The index from words to the operators that use them.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::form::{is_hole, is_mixfix};
use crate::signature::{Name, OpId, Operator, Signature};

/// The uses of one word.
#[derive(Clone, Debug, Default)]
pub(super) struct Entry {
    /// The operators that begin with the word.
    pub starts: SmallVec<[OpId; 4]>,
    /// The operators that begin with an argument and then the word.
    pub continues: SmallVec<[OpId; 4]>,
    /// Whether some operator has the word anywhere but at its start.
    pub inner: bool,
}

type Index = FxHashMap<Name, Entry>;

/// The words of a signature. Clones share the index, and extending a clone costs what is added.
#[derive(Clone, Debug, Default)]
pub struct Grammar {
    settled: Arc<Index>,
    /// The entries changed while `settled` was shared.
    recent: Arc<Index>,
    /// The operators that begin with two arguments.
    juxtapositions: SmallVec<[OpId; 4]>,
    operators: usize,
}

impl Grammar {
    /// Indexes the operators that `signature` has gained since the last call.
    pub fn extend(&mut self, signature: &Signature) {
        let count = signature.operators().len();
        for op in (self.operators..count).map(OpId::from_index) {
            self.add(op, signature.operator(op));
        }
        self.operators = count;
    }

    fn add(&mut self, op: OpId, operator: &Operator) {
        let mixfix = is_mixfix(operator);
        let is_place = |word: &Name| mixfix && is_hole(*word);
        match &operator.words[..] {
            [first, ..] if !is_place(first) => self.entry_mut(*first).starts.push(op),
            [_, second, ..] if !is_place(second) => self.entry_mut(*second).continues.push(op),
            [_, _, ..] => self.juxtapositions.push(op),
            _ => {}
        }
        for word in operator.words.iter().skip(1).filter(|word| !is_place(word)) {
            self.entry_mut(*word).inner = true;
        }
    }

    fn entry_mut(&mut self, word: Name) -> &mut Entry {
        const MOST_RECENT: usize = 64;
        if self.recent.len() >= MOST_RECENT {
            let recent = Arc::unwrap_or_clone(std::mem::take(&mut self.recent));
            Arc::make_mut(&mut self.settled).extend(recent);
        }
        if self.recent.is_empty() && Arc::strong_count(&self.settled) == 1 {
            return Arc::make_mut(&mut self.settled).entry(word).or_default();
        }
        Arc::make_mut(&mut self.recent)
            .entry(word)
            .or_insert_with(|| self.settled.get(&word).cloned().unwrap_or_default())
    }

    pub(super) fn entry(&self, word: Name) -> Option<&Entry> {
        self.recent.get(&word).or_else(|| self.settled.get(&word))
    }

    pub(super) fn lookup(&self, text: &str) -> Option<(Name, &Entry)> {
        let word = Name::from_existing(text)?;
        Some((word, self.entry(word)?))
    }

    pub(super) fn words(&self) -> impl Iterator<Item = Name> {
        self.settled.keys().chain(self.recent.keys()).copied()
    }

    pub(super) fn juxtapositions(&self) -> &[OpId] {
        &self.juxtapositions
    }
}
