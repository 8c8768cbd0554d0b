//! What has been found out about single laws, before the theory with them is read.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Axiom, Role, Theory};
use crate::module::Rule;
use crate::signature::OpId;
use crate::term::Term;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Standing {
    #[default]
    Assumed,
    /// The theory is read without it.
    LeftOut,
    /// It follows from the definitions, and so changes no model.
    Proved,
    /// It fails on free constructors, and so makes some of their terms equal.
    Refuted,
}

/// By the address of the rule, which the module keeps alive.
#[derive(Clone, Default)]
pub struct Lemmas(FxHashMap<usize, Standing>);

impl Lemmas {
    pub fn set(&mut self, rule: &Arc<Rule>, standing: Standing) {
        self.0.insert(Arc::as_ptr(rule).addr(), standing);
    }

    pub fn standing(&self, rule: &Arc<Rule>) -> Standing {
        self.0.get(&Arc::as_ptr(rule).addr()).copied().unwrap_or_default()
    }
}

impl Theory {
    pub(super) fn standing(&self, axiom: &Axiom) -> Standing {
        axiom.rule.as_ref().map(|rule| self.lemmas.standing(rule)).unwrap_or_default()
    }

    /// Whether the axiom is a law that may rule out models, as one that is proved does not.
    pub fn is_constraint(&self, axiom: &Axiom) -> bool {
        self.is_law(axiom) && self.standing(axiom) != Standing::Proved
    }

    /// Whether nothing shows that the axiom can hold. A predicate has two values, so one that never ends may have none.
    pub fn is_taken_on_trust(&self, axiom: &Axiom) -> bool {
        self.is_constraint(axiom) && !self.defines_values(axiom) || self.is_endless_predicate(&axiom.left)
    }

    /// The laws that may make `=` true of terms that differ, if the claims can reach a use of `=` on such terms.
    ///
    /// A proof puts equals for equals, and so it assumes that no function tells those terms apart.
    pub fn wide_equalities(&self, claims: &[Arc<Axiom>]) -> Vec<&Arc<Axiom>> {
        let compared = |term: &Term| Some(term.arguments().first()?.sort()).filter(|_| term.op() == self.same);
        let is_wide = |law: &&Arc<Axiom>| {
            let is_free = |op: OpId| self.builds_values(op) && !self.operator(op).has_theory();
            compared(&law.left).is_some_and(|sort| !self.constructors(sort).all(|(op, _)| is_free(*op)))
                && self.as_bool(&law.right) != Some(false)
                && law.left.arguments().iter().any(|side| *side != law.left.arguments()[0])
        };
        let mut laws: Vec<&Arc<Axiom>> = self.laws().filter(is_wide).collect();
        if !laws.is_empty() {
            let reach = self.reach(claims.iter().flat_map(|claim| claim.terms()));
            let users = claims
                .iter()
                .chain(reach.axioms(self).filter(|own| !own.is_built_in() && compared(&own.left).is_none()));
            let sorts: Vec<_> = users.flat_map(|own| own.parts()).filter_map(compared).collect();
            laws.retain(|law| sorts.iter().any(|&own| self.sorts().same_kind(own, law.left.arguments()[0].sort())));
        }
        laws
    }

    pub fn is_endless_predicate(&self, call: &Term) -> bool {
        self.is_bool(call.sort()) && call.op().is_some_and(|op| self.findings.endless.contains(&op))
    }

    /// Whether the axiom is a law about functions that keeps constructors from being known to differ.
    pub fn is_costly_lemma(&self, axiom: &Axiom) -> bool {
        let is_data =
            |side: &Term| !self.is_built_in_sort(side.sort()) && self.constructors(side.sort()).next().is_some();
        self.is_law(axiom)
            && !axiom.variables.is_empty()
            && !axiom.is_behavioural
            && !axiom.left.op().is_some_and(|op| self.generates(op))
            && axiom.parts().filter_map(Term::op).any(|op| self.role(op) == Role::Function)
            && self.equated_by(axiom).iter().flatten().any(|side| is_data(side) && !self.is_hidden(side.sort()))
    }
}
