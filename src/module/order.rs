//! The order in which rules are tried.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::part::{Key, Part};
use super::{Module, Rule, RuleKind};
use crate::signature::OpId;
use crate::syntax::ast::ImportMode;
use crate::term::Term;

/// The identity of a rule for as long as a module holds it.
fn address(rule: &Arc<Rule>) -> usize {
    Arc::as_ptr(rule) as usize
}

impl Module {
    pub(crate) fn is_sealed(&self) -> bool {
        !self.is_growing && self.ordered == self.parts.len()
    }

    /// Makes what was declared since the last call ready to run. Operators without new rules keep their tables.
    ///
    /// `:owise` rules come last. Otherwise the rules of a lower overloading go first, then the promoted ones, then
    /// those of a later part, then those declared earlier.
    pub(crate) fn seal(&mut self) {
        self.settle();
        for declaration in self.parts[self.ordered..].iter().flat_map(|part| &part.declarations) {
            if let Some(identity) = &declaration.identity {
                self.identities.entry(declaration.op).or_insert_with(|| identity.clone());
            }
        }
        let mut added: FxHashMap<(RuleKind, OpId), Vec<Arc<Rule>>> = FxHashMap::default();
        let rules = by_priority(&self.parts[self.ordered..]).into_iter().flat_map(|part| &part.rules);
        // A rule that hands over to a built-in operator is void once a later overloading has united the two.
        let runs = |rule: &&Arc<Rule>| rule.executable && !(rule.built_in && rule.left == rule.right);
        for rule in rules.filter(runs).flat_map(|rule| self.modulo_identity(rule)).flatten() {
            if let Some(op) = rule.left.op() {
                added.entry((rule.kind, op)).or_default().push(rule);
            }
        }
        if std::mem::take(&mut self.has_new_imports) {
            let promoted = self.promoted_rules();
            for (kind, op) in promoted.iter().filter_map(|rule| Some((rule.kind, rule.left.op()?))) {
                added.entry((kind, op)).or_default();
            }
            self.promoted = Arc::new(promoted.into_iter().map(address).zip(0..).collect());
        }
        for ((kind, op), mut rules) in added {
            if kind == RuleKind::Equation && self.is_open() {
                self.before_opening.entry(op).or_insert_with(|| self.equations.get(&op).cloned());
            }
            rules.extend(self.rules(kind, op).into_iter().flat_map(|earlier| earlier.iter().cloned()));
            rules.sort_by_cached_key(|rule| {
                let promotion = self.promoted.get(&address(rule)).copied().unwrap_or(usize::MAX);
                (rule.otherwise, Reverse(self.overloadings_above(op, &rule.left)), promotion)
            });
            let table = if kind == RuleKind::Equation { &mut self.equations } else { &mut self.transitions };
            if !rules.is_empty() {
                table.insert(op, Arc::new(rules));
            }
        }
        (self.ordered, self.is_growing) = (self.parts.len(), false);
    }

    /// The imported rules with an ill-sorted subterm. CafeOBJ copies these at each import, which puts them before
    /// all others and reverses their order, and the answers of real specifications depend on that.
    fn promoted_rules(&self) -> Vec<&Arc<Rule>> {
        if self.parts.iter().all(|part| part.ill_sorted.is_empty()) {
            return Vec::new();
        }
        let by_key: FxHashMap<Key, &Part> = self.parts.iter().map(|part| (part.key, &**part)).collect();
        let (mut depths, mut pending) = (FxHashMap::<Key, usize>::default(), vec![(self.top(), 0)]);
        while let Some((key, depth)) = pending.pop() {
            if let Some(part) = by_key.get(&key).filter(|_| !depths.contains_key(&key)) {
                depths.insert(key, depth);
                // Only a written import makes a copy: `open` does not.
                pending.extend(
                    part.imports.iter().rev().map(|import| (import.part, depth + usize::from(import.mode.is_some()))),
                );
            }
        }
        let mut promoted = Vec::new();
        for part in self.parts.iter().rev() {
            let (first, depth) = (promoted.len(), depths.get(&part.key).copied().unwrap_or(0));
            promoted.extend(part.ill_sorted.iter().filter(|_| depth > 0).map(|&position| &part.rules[position]));
            if depth % 2 == 1 {
                promoted[first..].reverse();
            }
        }
        promoted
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
}

/// The last part first. A part imported by `using` counts as the start of its importer's text.
fn by_priority(parts: &[Arc<Part>]) -> Vec<&Part> {
    let (mut sorted, mut seen) = (Vec::new(), FxHashSet::default());
    let mut pending: Vec<(&Part, bool)> = parts.iter().map(|part| (&**part, false)).collect();
    while let Some((part, is_expanded)) = pending.pop() {
        if is_expanded {
            sorted.push(part);
        } else if seen.insert(part.key) {
            pending.push((part, true));
            let used = part.imports.iter().rev().filter(|import| import.mode == Some(ImportMode::Using));
            pending
                .extend(used.filter_map(|import| Some((&**parts.iter().find(|used| used.key == import.part)?, false))));
        }
    }
    sorted
}
