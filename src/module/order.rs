//! The order in which rules are tried.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Module, Rule, RuleKind};
use crate::signature::{Identity, OpId};
use crate::term::Term;

impl Module {
    pub(crate) fn is_sealed(&self) -> bool {
        !self.is_growing && self.ordered == self.parts.len()
    }

    /// Makes what was declared since the last call ready to run. Operators without new rules keep their tables.
    ///
    /// `:owise` rules come last. Otherwise the rules of a lower overloading go first, then those of a later part,
    /// then those declared earlier.
    pub(crate) fn seal(&mut self) {
        self.settle();
        let parts = &self.parts[self.ordered..];
        for declaration in parts.iter().flat_map(|part| &part.declarations) {
            if let Some(identity) = &declaration.identity {
                self.identities.entry(declaration.op).or_insert_with(|| identity.clone());
            }
        }
        let mut added: [FxHashMap<OpId, Vec<Arc<Rule>>>; 2] = Default::default();
        for rule in parts.iter().rev().flat_map(|part| &part.rules).filter(|rule| rule.executable) {
            for rule in [rule.clone()].into_iter().chain(self.without_identities(rule)) {
                if let Some(op) = rule.left.op() {
                    added[usize::from(rule.kind == RuleKind::Transition)].entry(op).or_default().push(rule);
                }
            }
        }
        for (kind, added) in [RuleKind::Equation, RuleKind::Transition].into_iter().zip(added) {
            for (op, mut rules) in added {
                rules.extend(self.rules(kind, op).into_iter().flat_map(|earlier| earlier.iter().cloned()));
                rules.sort_by_cached_key(|rule| (rule.otherwise, Reverse(self.overloadings_above(op, &rule.left))));
                let table = if kind == RuleKind::Equation { &mut self.equations } else { &mut self.transitions };
                table.insert(op, Arc::new(rules));
            }
        }
        (self.ordered, self.is_growing) = (self.parts.len(), false);
    }

    /// How many declarations of `op` take the arguments of `left`: the more, the lower its own.
    fn overloadings_above(&self, op: OpId, left: &Term) -> usize {
        let (sorts, operator) = (self.signature.sorts(), self.signature.operator(op));
        if operator.ranks.len() == 1 {
            return 1;
        }
        let takes = |wanted: &[_]| {
            // The arguments of a chain beyond the second stand in the second place.
            let places = wanted.iter().chain(wanted.last().into_iter().cycle());
            left.arguments().iter().zip(places).all(|(argument, &sort)| sorts.leq(argument.sort(), sort))
        };
        operator.ranks.iter().filter(|rank| takes(&rank.arguments)).count()
    }

    /// What a rule such as `a ; X = b ; X` says of `a` alone, when its other elements can all be the identity.
    fn without_identities(&self, rule: &Rule) -> Option<Arc<Rule>> {
        let op =
            rule.left.op().filter(|&op| self.signature.operator(op).attributes.identity == Some(Identity::Matched))?;
        let identity = self.identity(op)?;
        let (mut pending, mut vanishing, mut kept) = (vec![&rule.left], Vec::new(), Vec::new());
        while let Some(term) = pending.pop() {
            match term.as_variable() {
                Some(variable) if self.signature.sorts().leq(identity.sort(), variable.sort) => {
                    vanishing.push(variable)
                }
                None if term.op() == Some(op) => pending.extend(term.arguments()),
                _ => kept.push(term),
            }
        }
        let [element] = kept[..] else { return None };
        if element == identity || element.op().is_none() {
            return None;
        }
        let vanish = |term: &Term| {
            term.substitute(&self.signature, |variable| vanishing.contains(&variable).then(|| identity.clone()))
        };
        Some(Arc::new(Rule { left: element.clone(), ..rule.clone() }.map_terms(vanish)))
    }
}
