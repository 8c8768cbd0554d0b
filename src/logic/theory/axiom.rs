//! Statements: the equations of a module, and the hypotheses and claims of a proof.

use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::module::{Origin, Rule};
use crate::signature::Name;
use crate::term::{Term, Variable};

/// Two terms are equal for all values of `variables` that meet the conditions. Any other variable is one fixed unknown.
///
/// An axiom equals only itself, however alike another is.
#[derive(Debug)]
pub struct Axiom {
    id: u64,
    pub left: Term,
    pub right: Term,
    /// The conjuncts of the condition, in the order they are written.
    pub conditions: Vec<Term>,
    pub variables: Vec<Variable>,
    /// `None` for a hypothesis or a claim.
    pub rule: Option<Arc<Rule>>,
    pub(super) origin: Option<Origin>,
    /// It says only that no experiment tells the two states apart.
    pub is_behavioural: bool,
    /// False for `:nonexec`. That guides rewriting, and changes no meaning.
    pub is_executable: bool,
    pub labels: Vec<Name>,
}

impl Axiom {
    pub fn new(left: Term, right: Term, conditions: Vec<Term>, variables: Vec<Variable>) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self {
            id: NEXT.fetch_add(1, Ordering::Relaxed),
            left,
            right,
            conditions,
            variables,
            rule: None,
            origin: None,
            is_behavioural: false,
            is_executable: true,
            labels: Vec::new(),
        }
    }

    /// An equation between two fixed terms.
    pub fn equation(left: Term, right: Term) -> Arc<Self> {
        Arc::new(Self::new(left, right, Vec::new(), Vec::new()))
    }

    /// The statement with other terms. It binds those of its variables that are left.
    pub fn restated(&self, left: Term, right: Term, conditions: Vec<Term>) -> Self {
        let mut restated = Self::new(left, right, conditions, Vec::new());
        let occurring = restated.all_variables();
        restated.variables = self.variables.iter().copied().filter(|own| occurring.contains(own)).collect();
        restated.labels = self.labels.clone();
        Self { is_behavioural: self.is_behavioural, is_executable: self.is_executable, ..restated }
    }

    pub fn map_terms(&self, mut change: impl FnMut(&Term) -> Term) -> Self {
        self.restated(change(&self.left), change(&self.right), self.conditions.iter().map(change).collect())
    }

    /// The statement for all values of its variables, but for backquoted ones, which are constants, and the `fixed`.
    pub fn generalised(mut self, fixed: &[Variable]) -> Self {
        self.variables = self.all_variables();
        self.variables.retain(|variable| !variable.name.starts_with('`') && !fixed.contains(variable));
        self
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> + Clone {
        [&self.left, &self.right].into_iter().chain(&self.conditions)
    }

    pub fn parts(&self) -> impl Iterator<Item = &Term> {
        self.terms().flat_map(Term::subterms)
    }

    /// The parts of the left side, without the whole.
    pub fn patterns(&self) -> impl Iterator<Item = &Term> {
        self.left.subterms().skip(1)
    }

    fn all_variables(&self) -> Vec<Variable> {
        self.parts().filter_map(Term::as_variable).collect::<indexmap::IndexSet<_>>().into_iter().collect()
    }

    /// The variables that stand for one unknown each.
    pub fn fixed_variables(&self) -> impl Iterator<Item = Variable> {
        self.parts().filter_map(Term::as_variable).filter(|variable| !self.variables.contains(variable))
    }

    /// Whether the term has one of the variables that the axiom binds.
    pub fn binds_in(&self, term: &Term) -> bool {
        !term.is_ground() && term.subterms().filter_map(Term::as_variable).any(|own| self.variables.contains(&own))
    }

    pub fn is_otherwise(&self) -> bool {
        self.rule.as_ref().is_some_and(|rule| rule.otherwise)
    }

    pub fn is_built_in(&self) -> bool {
        self.rule.as_ref().is_some_and(|rule| rule.built_in)
    }

    /// Whether one module, or one `open`, states both.
    pub fn is_beside(&self, other: &Self) -> bool {
        self.origin.map(|origin| origin.name) == other.origin.map(|origin| origin.name)
    }
}

impl PartialEq for Axiom {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Axiom {}

impl Hash for Axiom {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.id);
    }
}
