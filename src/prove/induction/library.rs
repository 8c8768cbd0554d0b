//! What has been proved in a module, for later claims in it.

use std::sync::Arc;

use indexmap::IndexMap;

use super::{Lemma, Search};
use crate::logic::{Axiom, Reach, Statement, Theory};
use crate::module::Module;
use crate::rewrite::Halt;
use crate::term::Term;

/// The lemmas of one module, each after those that it uses.
#[derive(Clone, Default)]
pub(crate) struct Library {
    footing: Option<(Arc<Theory>, Reach)>,
    lemmas: IndexMap<Arc<Axiom>, Arc<Lemma>>,
}

impl Library {
    /// The theory of the lemmas, if there are any, and the operators that it was established for.
    pub(in crate::prove) fn footing(&self) -> Option<&(Arc<Theory>, Reach)> {
        self.footing.as_ref().filter(|_| !self.lemmas.is_empty())
    }

    pub fn is_of(&self, module: &Arc<Module>) -> bool {
        self.footing().is_some_and(|(theory, _)| Arc::ptr_eq(theory.written(), module))
    }

    pub(in crate::prove) fn terms(&self) -> impl Iterator<Item = &Term> {
        self.lemmas.keys().flat_map(|claim| claim.terms())
    }

    pub(super) fn has(&self, lemma: &Lemma) -> bool {
        self.lemmas.contains_key(lemma.claim())
    }

    /// Keeps a lemma and those that it uses.
    pub(in crate::prove) fn keep(&mut self, lemma: &Arc<Lemma>) {
        let is_of_its_theory = self.footing.as_ref().is_some_and(|(theory, _)| lemma.theorem.is_about(theory));
        if is_of_its_theory && !self.has(lemma) {
            lemma.uses.iter().for_each(|used| self.keep(used));
            if lemma.needs_cases() || lemma.uses.len() > 1 {
                self.lemmas.insert(lemma.claim().clone(), lemma.clone());
            }
        }
    }

    /// Gives the lemmas to a search. A theorem belongs to one theory, so for another they are proved again.
    pub(in crate::prove) fn lend(&mut self, search: &mut Search, reach: &Reach) -> Result<(), Halt> {
        let theory = search.bench.reasoner.theory.clone();
        if self.footing.as_ref().is_some_and(|(own, _)| Arc::ptr_eq(own, &theory)) {
            self.lemmas.values().for_each(|lemma| search.bench.learn(lemma));
            return Ok(());
        }
        let mut renewed = Self { footing: Some((theory.clone(), reach.clone())), lemmas: IndexMap::new() };
        for old in self.lemmas.values() {
            let statement = Statement::of(old.claim()).map_terms(|term| theory.canonical(term));
            if let Ok(lemma) = search.attempt(&statement, old.effort)?.map(Arc::new) {
                search.bench.learn(&lemma);
                renewed.lemmas.insert(lemma.claim().clone(), lemma);
            }
        }
        *self = renewed;
        Ok(())
    }
}
