//! The terms that were read in recent passages.
//!
//! The cases of one step of a proof declare the same constants, and differ only in their last few assumptions.

use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::flat::{Bindings, Variables};
use super::{Module, RuleKind};
use crate::mixfix::{Axiom, Parser};
use crate::signature::{Signature, SortId};
use crate::syntax::Span;
use crate::syntax::ast::AxiomDeclaration;
use crate::term::Term;

/// With more declarations and rules than this, an open module is a specification, and does not repeat itself.
const LONGEST_PASSAGE: usize = 200;
const LONGEST_TEXT: usize = 1 << 14;
const MOST_TEXTS: usize = 1024;

/// It answers only for a text of a passage that reads without a warning. Any other is left to the caller.
#[derive(Debug, Default)]
pub(super) struct Recent {
    /// All that the texts were read under.
    scope: Option<(Signature, Variables, Bindings)>,
    terms: FxHashMap<(Option<SortId>, String), Term>,
    axioms: FxHashMap<((RuleKind, bool), String), Axiom>,
}

/// A copy of a library starts afresh, so that it stays cheap.
impl Clone for Recent {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Recent {
    pub(super) fn term(&mut self, module: &Module, text: &Span, expected: Option<SortId>) -> Option<Term> {
        let key = (expected, self.admit(module, text)?);
        read_once(&mut self.terms, key, module, |parser| parser.term(text, expected).ok())
    }

    pub(super) fn axiom(&mut self, module: &Module, axiom: &AxiomDeclaration) -> Option<Axiom> {
        let &AxiomDeclaration { kind, conditional, ref text, .. } = axiom;
        let key = ((kind, conditional), self.admit(module, text)?);
        read_once(&mut self.axioms, key, module, |parser| parser.axiom(text, kind, conditional).ok())
    }

    /// The text, if it is worth keeping. What was read under other declarations is dropped.
    fn admit(&mut self, module: &Module, text: &Span) -> Option<String> {
        let length = || module.own_parts().iter().map(|part| part.declarations.len() + part.rules.len()).sum::<usize>();
        // A qualifier depends on the imports too, and a comment on the text that follows.
        let is_plain =
            |text: &str| text.len() <= LONGEST_TEXT && ![".", "--", "**"].iter().any(|mark| text.contains(mark));
        if !module.is_open() || length() > LONGEST_PASSAGE || !is_plain(text.text()) {
            return None;
        }
        let is_same = self.scope.as_ref().is_some_and(|(signature, variables, bindings)| {
            Arc::ptr_eq(variables, &module.variables)
                && Arc::ptr_eq(bindings, &module.bindings)
                && signature.declares_the_same(&module.signature)
        });
        if !is_same {
            self.scope = Some((module.signature.clone(), module.variables.clone(), module.bindings.clone()));
        }
        if !is_same || self.terms.len() + self.axioms.len() >= MOST_TEXTS {
            self.terms.clear();
            self.axioms.clear();
        }
        Some(text.text().to_owned())
    }
}

fn read_once<K: Eq + Hash, T: Clone>(
    known: &mut FxHashMap<K, T>,
    key: K,
    module: &Module,
    parse: impl FnOnce(&mut Parser) -> Option<T>,
) -> Option<T> {
    if let Some(found) = known.get(&key) {
        return Some(found.clone());
    }
    let mut parser = module.parser();
    let found = parse(&mut parser).filter(|_| parser.take_warnings().is_empty())?;
    known.insert(key, found.clone());
    Some(found)
}
