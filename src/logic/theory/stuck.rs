//! Where it shows that `red` leaves a call stuck which a model would give a value.
//!
//! An equation that comes after others applies wherever those do not, and so also where they are only stuck.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Axiom, Builtin, Reach, Rival, Role, Theory};
use crate::signature::OpId;
use crate::term::Term;

/// What is taken to tell a stuck call from a value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Tellers {
    All,
    /// Only `==` and the order of cases. A law is about values, and so is `:is`.
    Definitions,
}

impl Theory {
    /// Whether the term holds a call that is not shown to end.
    pub fn may_not_end(&self, term: &Term) -> bool {
        let endless = &self.findings.endless;
        !endless.is_empty() && term.subterms().filter_map(Term::op).any(|op| endless.contains(&op))
    }

    /// Whether a formula is `true` or `false`, and not just one of them to the connectives. An equality always is.
    pub fn is_decided(&self, formula: &Term) -> bool {
        let mut pending = vec![formula];
        while let Some(part) = pending.pop() {
            match self.builtin_at(part) {
                Some(builtin) if builtin.is_equality() => {}
                Some(builtin) if builtin.is_connective() => pending.extend(part.arguments()),
                _ if self.is_proper(part) => {}
                _ => return false,
            }
        }
        true
    }

    /// Whether a formula may be stuck, and something in the reach of the statements could tell that from both truths.
    pub fn needs_stuck_case<'a>(&'a self, formula: &Term, statements: impl Iterator<Item = &'a Axiom>) -> bool {
        !self.is_decided(formula) && self.can_tell_stuck(statements, Tellers::All)
    }

    /// The theory in which each call that ends has some value of its sort, with the functions that this is new for.
    ///
    /// `None` if the claim could tell. Otherwise no reduction depends on a call being stuck, so it has its result there too.
    pub fn completed(&self, claim: &Axiom, reach: &Reach) -> Option<(Self, Vec<OpId>)> {
        let is_gap = |op: &OpId| self.role(*op) == Role::Function && self.builtin(*op).is_none() && !self.is_total(*op);
        let gaps: Vec<OpId> = reach.operators().filter(is_gap).collect();
        let is_whole = |op: OpId| !self.findings.endless.contains(&op) && !self.is_widened(op);
        if !gaps.iter().copied().all(is_whole)
            || self.can_tell_stuck(
                reach.axioms(self).filter(|own| !own.is_built_in()).map(|own| &**own).chain([claim]),
                Tellers::Definitions,
            )
        {
            return None;
        }
        let mut theory = self.clone();
        theory.findings.partial.retain(|op| !gaps.contains(op));
        Some((theory, gaps))
    }

    fn can_tell_stuck<'a>(&'a self, statements: impl Iterator<Item = &'a Axiom>, tellers: Tellers) -> bool {
        let statements: Vec<&Axiom> = statements.collect();
        let reach = self.reach(statements.iter().flat_map(|statement| statement.terms()));
        let own = || reach.axioms(self).filter(|axiom| !axiom.is_built_in()).map(|axiom| &**axiom);
        let parts = || own().chain(statements.iter().copied()).flat_map(Axiom::parts);
        // An `if` or a guard hands its being stuck on to the call, whatever the sort, and a function to its variables.
        let may_stick =
            |term: &Term| if self.is_bool(term.sort()) { !self.is_decided(term) } else { !self.is_proper(term) };
        let given_stuck = parts().filter(|part| part.arguments().iter().any(may_stick)).filter_map(Term::op);
        let given_stuck: FxHashSet<OpId> = given_stuck.filter(|&op| self.builtin(op).is_none()).collect();
        let cases = given_stuck.into_iter().flat_map(|op| self.axioms_of(op)).flat_map(|case| case.terms());
        let downstream = self.reach(cases);
        let compares = |part: &Term| {
            self.builtin_at(part)
                .is_some_and(|own| own.is_equality() || own == Builtin::HasSort && tellers == Tellers::All)
                && part.op() != self.same
        };
        let counts = |axiom: &Axiom| tellers == Tellers::All || !self.is_law(axiom);
        let is_fallback = |axiom: &Axiom| {
            let may_be_stuck = |rival: Rival| rival.axiom.conditions.iter().flat_map(Term::subterms).any(may_stick);
            counts(axiom) && self.rivals(axiom).any(may_be_stuck)
        };
        let tells = |axiom: &Arc<Axiom>| {
            !axiom.is_built_in()
                && (counts(axiom) && self.rivals(axiom).next().is_some() || axiom.parts().any(compares))
        };
        own().any(is_fallback)
            || parts().any(|part| compares(part) && part.arguments().iter().any(may_stick))
            || downstream.axioms(self).any(tells)
    }

    /// Whether `red` may fail to match the left side with a call that is an instance of it in each model.
    ///
    /// A call in a pattern, such as `s N`, matches no value, and `strat:` may leave an argument as it is written.
    pub fn is_passed_over(&self, axiom: &Axiom) -> bool {
        let is_function = |part: &Term| part.op().is_some_and(|op| self.role(op) == Role::Function);
        let is_call = |part: &Term| self.is_computed(part) || is_function(part);
        let hides = |op: OpId, part: &Term| {
            let mut patterns = part.arguments().iter().enumerate();
            patterns.any(|(place, pattern)| pattern.as_variable().is_none() && !self.is_reduced_first(op, place))
        };
        let is_seen_unreduced = |part: &Term| part.op().is_some_and(|op| hides(op, part));
        axiom.patterns().any(is_call) && !axiom.variables.is_empty()
            || is_function(&axiom.left) && axiom.left.subterms().any(is_seen_unreduced)
    }

    /// Whether a guard may come out otherwise in `red`, since it calls a function with a case that `red` passes over.
    pub fn has_misleading_guard(&self, axiom: &Axiom) -> bool {
        let reach = self.reach(&axiom.conditions);
        reach.axioms(self).any(|case| !case.is_built_in() && !self.is_law(case) && self.is_passed_over(case))
    }
}
