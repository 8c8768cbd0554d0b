//! Choosing what Z3 is told: the assumptions that bear on a question, and as few closed sorts as will do.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::kernel::{Kernel, Question};
use super::{Axiom, Axioms, Derivation, How, Meaning, Theory};
use crate::signature::{OpId, SortId};
use crate::smt::Unknown;
use crate::term::Term;

struct Assumption {
    axiom: Arc<Axiom>,
    symbols: FxHashSet<OpId>,
}

pub struct Oracle {
    theory: Arc<Theory>,
    pub kernel: Kernel,
    assumptions: Vec<Assumption>,
    /// Those of the goal in hand.
    pub(super) hypotheses: Vec<Arc<Axiom>>,
    /// Axioms that no answer may rest on.
    pub(super) banned: Axioms,
    /// Whether a sort may be taken to hold only its constants, where nothing less will do.
    pub may_close: bool,
    enumerated: FxHashMap<SortId, bool>,
    consistent: FxHashMap<Vec<Arc<Axiom>>, bool>,
    /// Why a query had no answer, if one had none.
    pub gave_up: Option<Unknown>,
    /// Assumptions that cannot all hold, if some were met.
    pub contradiction: Option<Vec<Arc<Axiom>>>,
}

impl Oracle {
    pub fn new(theory: &Arc<Theory>, kernel: Kernel) -> Self {
        let assumption =
            |axiom: &Arc<Axiom>| Assumption { axiom: axiom.clone(), symbols: theory.symbols_in(axiom.terms()) };
        Self {
            theory: theory.clone(),
            kernel,
            assumptions: theory.assumptions().map(assumption).collect(),
            hypotheses: Vec::new(),
            banned: Axioms::default(),
            may_close: false,
            enumerated: FxHashMap::default(),
            consistent: FxHashMap::default(),
            gave_up: None,
            contradiction: None,
        }
    }

    /// Leaves the ground equations of the user's operators to rewriting, which makes each query smaller.
    pub fn ignore_definitions(&mut self) {
        self.assumptions.retain(|assumption| self.theory.builtin_at(&assumption.axiom.left).is_some());
    }

    pub fn shows(&mut self, condition: &Term, value: bool) -> bool {
        self.theory.truth(value).is_some_and(|truth| self.equate(condition, &truth, &[]).is_some())
    }

    /// The step from one term to the other, if Z3 can make it with the assumptions and some general axioms.
    pub fn equate(&mut self, left: &Term, right: &Term, general: &[Arc<Axiom>]) -> Option<Arc<Derivation>> {
        let mut question = self.question(&[left, right], general)?;
        let closable = std::mem::take(&mut question.closed);
        if !self.entails(&question, left, right) {
            question.closed = closable;
            if question.closed.is_empty() || !self.entails(&question, left, right) {
                return None;
            }
            for position in (0..question.closed.len()).rev() {
                let sort = question.closed.remove(position);
                if !self.entails(&question, left, right) {
                    question.closed.insert(position, sort);
                }
            }
        }
        Some(Derivation::new(left, right, How::Solver(question)))
    }

    fn entails(&mut self, question: &Question, left: &Term, right: &Term) -> bool {
        match self.kernel.solver.entails(question, left, right) {
            // With general axioms, running out of instances is the usual way to say no.
            Err(Unknown::Incomplete(_)) if question.is_general() => false,
            answer => self.noted(answer) == Ok(true),
        }
    }

    fn noted<T>(&mut self, answer: Result<T, Unknown>) -> Result<T, Unknown> {
        answer.inspect_err(|reason| self.gave_up = Some(reason.clone()))
    }

    /// Whether the term must have the sort wherever the condition holds.
    pub fn shows_sort(&mut self, condition: &Term, term: &Term, sort: SortId) -> bool {
        let question = self.question(&[condition, term], &[]);
        question.is_some_and(|question| self.kernel.solver.entails_sort(&question, condition, term, sort))
    }

    /// Whether the condition can hold, if every operator that Z3 does not know may be any function.
    pub fn satisfiable(&mut self, condition: &Term) -> Result<bool, Unknown> {
        let Some(question) = self.question(&[condition], &[]) else { return Ok(false) };
        let answer = self.kernel.solver.satisfiable(&question, &[condition]);
        self.noted(answer)
    }

    /// What each part of the condition, and of the assumptions about it, means in a model where it holds.
    pub fn model(&mut self, condition: &Term) -> Result<Option<Vec<(Term, Meaning)>>, Unknown> {
        let Some(mut question) = self.question(&[condition], &[]) else { return Ok(None) };
        // Only the named constants can be shown as values.
        question.closed = self.closable(&[condition], &question.axioms);
        let parts = condition.subterms().chain(question.axioms.iter().flat_map(|axiom| axiom.parts()));
        let parts: IndexSet<&Term> = parts.collect();
        let answer = self.kernel.solver.model(&question, condition, parts.into_iter());
        self.noted(answer)
    }

    /// All that is known about the terms, or `None` if the module's assumptions contradict each other.
    fn question(&mut self, terms: &[&Term], general: &[Arc<Axiom>]) -> Option<Question> {
        let ground = self.hypotheses.iter().filter(|hypothesis| hypothesis.variables.is_empty());
        let supposed: Vec<Arc<Axiom>> = ground.cloned().collect();
        let mut axioms = self.relevant(terms.iter().copied().chain(supposed.iter().flat_map(|each| each.terms())));
        if !self.are_consistent(&axioms) {
            return None;
        }
        axioms.extend(supposed.iter().chain(general).filter(|axiom| !self.banned.contains(*axiom)).cloned());
        let closed = if self.may_close { self.closable(terms, &axioms) } else { Vec::new() };
        Some(Question { axioms, closed })
    }

    fn closable(&mut self, terms: &[&Term], axioms: &[Arc<Axiom>]) -> Vec<SortId> {
        let parts = terms.iter().flat_map(|term| term.subterms()).chain(axioms.iter().flat_map(|axiom| axiom.parts()));
        let sorts: IndexSet<SortId> = parts.map(Term::sort).collect();
        let is_enumerated =
            |sort: &SortId| *self.enumerated.entry(*sort).or_insert_with(|| self.theory.enumeration(*sort).is_some());
        sorts.into_iter().filter(is_enumerated).collect()
    }

    /// The assumptions that share an operator with the terms, or with another such assumption.
    fn relevant<'a>(&self, terms: impl IntoIterator<Item = &'a Term>) -> Vec<Arc<Axiom>> {
        let mut symbols = self.theory.symbols_in(terms);
        let backquoted = |assumption: &Assumption| assumption.axiom.terms().any(|term| !term.is_ground());
        let mut chosen = vec![false; self.assumptions.len()];
        loop {
            let mut grew = false;
            for (assumption, chosen) in self.assumptions.iter().zip(&mut chosen) {
                if !*chosen && (!assumption.symbols.is_disjoint(&symbols) || backquoted(assumption)) {
                    symbols.extend(&assumption.symbols);
                    (*chosen, grew) = (true, true);
                }
            }
            if !grew {
                let found = self.assumptions.iter().zip(chosen).filter(|(_, chosen)| *chosen);
                return found
                    .map(|(each, _)| each.axiom.clone())
                    .filter(|axiom| !self.banned.contains(axiom))
                    .collect();
            }
        }
    }

    /// Whether any assumption or hypothesis may say something about the term.
    pub fn is_constrained(&self, term: &Term) -> bool {
        !self.hypotheses.is_empty() || !self.relevant([term]).is_empty()
    }

    /// Looks for a contradiction among the assumptions that are about built-in operators.
    pub fn review_assumptions(&mut self) {
        let lefts = self.assumptions.iter().map(|assumption| &assumption.axiom.left);
        let axioms = self.relevant(lefts.filter(|left| self.theory.builtin_at(left).is_some()));
        self.are_consistent(&axioms);
    }

    fn are_consistent(&mut self, axioms: &[Arc<Axiom>]) -> bool {
        if let Some(&known) = self.consistent.get(axioms).or(axioms.is_empty().then_some(&true)) {
            return known;
        }
        let consistent = !self.exclude_each_other(axioms);
        if consistent && self.kernel.budget().check().is_err() {
            return true;
        } else if !consistent {
            // Keep only the assumptions that the contradiction needs.
            let mut needed = axioms.to_vec();
            for axiom in axioms {
                let others: Vec<Arc<Axiom>> = needed.iter().filter(|other| *other != axiom).cloned().collect();
                if self.kernel.budget().check().is_ok() && self.exclude_each_other(&others) {
                    needed = others;
                }
            }
            self.contradiction = Some(needed);
        }
        *self.consistent.entry(axioms.to_vec()).or_insert(consistent)
    }

    fn exclude_each_other(&mut self, axioms: &[Arc<Axiom>]) -> bool {
        self.kernel.solver.satisfiable(&Question { axioms: axioms.to_vec(), closed: Vec::new() }, &[]) == Ok(false)
    }
}
