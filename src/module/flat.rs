//! A flattened module: all that the machine needs to know.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::part::{Import, Key, Part};
use super::{Rule, RuleKind};
use crate::mixfix::Grammar;
use crate::signature::{Name, OpId, Signature, Sort, SortId, SortOrder};
use crate::syntax::{Diagnostic, Span};
use crate::term::{Term, Variable};

/// The executable rules with one operator at the top of their left sides, in the order they are tried.
///
/// The machine keeps an operator's code for as long as this stays the same allocation.
pub type Rules = Arc<Vec<Arc<Rule>>>;

pub(super) type Variables = Arc<IndexMap<Name, (Variable, Span), FxBuildHasher>>;
pub(super) type Bindings = Arc<IndexMap<Name, Term, FxBuildHasher>>;

/// Whether errors were found in a module or in what it imports.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Health {
    #[default]
    Sound,
    /// Good only for checking the text that depends on it.
    Faulty,
    /// An import is missing, so nothing that fails to fit is news.
    Blind,
}

/// A module with everything that it imports. Cloning is cheap, and ids are stable when a clone is extended.
#[derive(Clone, Debug, Default)]
pub struct Module {
    pub(super) name: Name,
    pub(super) signature: Signature,
    pub(super) grammar: Grammar,
    pub(super) identities: FxHashMap<OpId, Term>,
    pub(super) equations: FxHashMap<OpId, Rules>,
    pub(super) transitions: FxHashMap<OpId, Rules>,
    /// For each operator that has gained equations since the module was opened, those that it had.
    pub(super) before_opening: FxHashMap<OpId, Option<Rules>>,
    /// Each part comes after those that it imports; the last is the module's own.
    pub(super) parts: Vec<Arc<Part>>,
    /// How many parts have their rules in the tables.
    pub(super) ordered: usize,
    /// Whether a module was imported since the tables were last brought up to date.
    pub(super) has_new_imports: bool,
    /// The rank, by its address, of each rule that is tried out of turn.
    pub(super) promoted: Arc<FxHashMap<usize, usize>>,
    /// Whether the last part still takes declarations.
    pub(super) is_growing: bool,
    /// Whether two families of operators may have become one.
    pub(super) is_unsettled: bool,
    /// The key of each declared sort, in the order of their ids.
    pub(super) sort_keys: Arc<Vec<Key>>,
    pub(super) variables: Variables,
    pub(super) bindings: Bindings,
    pub(super) health: Health,
}

impl Module {
    /// The declared name, or the module expression.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The sorts and operators.
    pub fn signature(&self) -> &Signature {
        &self.signature
    }

    /// The ground term written after `id:` or `idr:`.
    pub(crate) fn identity(&self, op: OpId) -> Option<&Term> {
        self.identities.get(&op)
    }

    /// The executable rules with `op` at the top of their left sides, in the order they are tried.
    pub(crate) fn rules(&self, kind: RuleKind, op: OpId) -> Option<&Rules> {
        match kind {
            RuleKind::Equation => self.equations.get(&op),
            RuleKind::Transition => self.transitions.get(&op),
        }
    }

    /// The equations that `op` had when the module was opened, if it has others now.
    pub(crate) fn equations_before_opening(&self, op: OpId) -> Option<&[Arc<Rule>]> {
        self.before_opening.get(&op).map(|rules| rules.as_ref().map_or(&[][..], |rules| rules))
    }

    /// The operators of either module whose declarations or rules the two do not share.
    pub(crate) fn changed_operators(&self, other: &Self) -> Vec<OpId> {
        let (these, those) = (self.signature.operators(), other.signature.operators());
        let mut is_changed = vec![true; these.len().max(those.len())];
        if Arc::ptr_eq(self.signature.sorts(), other.signature.sorts()) {
            for ((op, this), (_, that)) in these.zip(those) {
                is_changed[op.index()] = !Arc::ptr_eq(this, that);
            }
            for (these, those) in [(&self.equations, &other.equations), (&self.transitions, &other.transitions)] {
                for (op, rules) in these {
                    is_changed[op.index()] |= those.get(op).is_none_or(|others| !Arc::ptr_eq(rules, others));
                }
                those.keys().for_each(|op| is_changed[op.index()] |= !these.contains_key(op));
            }
        }
        (0..is_changed.len()).filter(|&index| is_changed[index]).map(OpId::from_index).collect()
    }

    /// Every equation and transition, executable or not: the imported ones first, then as they were declared.
    pub(crate) fn all_rules(&self) -> impl DoubleEndedIterator<Item = &Arc<Rule>> {
        self.parts.iter().flat_map(|part| &part.rules)
    }

    /// The rules that the module states itself.
    pub(crate) fn own_rules(&self) -> impl Iterator<Item = &Arc<Rule>> {
        self.own_parts().iter().flat_map(|part| &part.rules)
    }

    /// The rules that `apply` knows by number: the module's own, from before it was opened too; equations first.
    pub(crate) fn numbered_rules(&self) -> Vec<&Arc<Rule>> {
        let is_own = |part: &&Arc<Part>| part.name.trim_start_matches('%') == self.name.trim_start_matches('%');
        let mut rules: Vec<_> = self.parts.iter().filter(is_own).flat_map(|part| &part.rules).collect();
        rules.sort_by_key(|rule| rule.kind == RuleKind::Transition);
        rules
    }

    /// The variables declared with `var` in the module itself.
    pub(crate) fn variables(&self) -> impl Iterator<Item = Variable> {
        self.variables.values().map(|(variable, _)| *variable)
    }

    /// The term that `let` gave a name.
    pub(crate) fn binding(&self, name: &str) -> Option<&Term> {
        self.bindings.get(&Name::from_existing(name)?)
    }

    /// The functions that the module's own operators ask of the host, each with the place of the declaration.
    pub(crate) fn own_hosts(&self) -> impl Iterator<Item = (Name, &Span)> {
        let declarations = self.own_parts().iter().flat_map(|part| &part.declarations);
        declarations.filter_map(|declaration| declaration.attributes.host.zip(declaration.rank.span.as_ref()))
    }

    /// Where the module's own operators and rules are declared.
    pub(crate) fn own_places(&self) -> impl Iterator<Item = &Span> {
        let declarations = self.own_parts().iter().flat_map(|part| &part.declarations);
        declarations.map(|each| &each.rank.span).chain(self.own_rules().map(|rule| &rule.span)).flatten()
    }

    /// The names of the module and of all that it imports.
    pub(crate) fn part_names(&self) -> impl Iterator<Item = Name> {
        self.parts.iter().map(|part| part.name)
    }

    /// Whether it is `other`, or imports that.
    pub(crate) fn includes(&self, other: &Self) -> bool {
        self.contains(other.top())
    }

    /// Whether it is the module of a passage.
    pub(crate) fn is_open(&self) -> bool {
        self.name.starts_with('%')
    }

    pub(crate) fn is_sound(&self) -> bool {
        self.health == Health::Sound
    }

    pub(crate) fn has_parameters(&self) -> bool {
        self.parts.iter().any(|part| part.is_parameter)
    }

    /// The last part, and those before it that an `open` split from it.
    pub(super) fn own_parts(&self) -> &[Arc<Part>] {
        let last = self.parts.last().map(|part| part.name);
        let own = self.parts.iter().rev().take_while(|part| Some(part.name) == last).count();
        &self.parts[self.parts.len() - own..]
    }

    pub(super) fn top(&self) -> Key {
        self.parts.last().map(|part| part.key).unwrap_or_default()
    }

    pub(super) fn contains(&self, part: Key) -> bool {
        self.parts.iter().any(|held| held.key == part)
    }

    /// The part at `position` and all that it imports, directly or not.
    pub(super) fn closure(&self, position: usize) -> FxHashSet<Key> {
        let mut keys = FxHashSet::from_iter([self.parts[position].key]);
        for part in self.parts[..=position].iter().rev() {
            if keys.contains(&part.key) {
                keys.extend(part.imports.iter().map(|import| import.part));
            }
        }
        keys
    }

    /// The part that takes new declarations. After `seal`, that is a new one, whose rules beat the earlier ones.
    pub(super) fn own_mut(&mut self) -> &mut Part {
        if !std::mem::replace(&mut self.is_growing, true) {
            let mut part = Part::new(self.name);
            if let Some(last) = self.parts.last() {
                part.imports.push(Import::implicit(last.key, last.name));
            }
            self.parts.push(Arc::new(part));
        }
        let last = self.parts.len() - 1;
        Arc::make_mut(&mut self.parts[last])
    }

    /// Adds an equation or a transition. It runs once the module is sealed.
    pub(crate) fn add_rule(&mut self, rule: Rule) {
        self.own_mut().rules.push(Arc::new(rule));
    }

    pub(crate) fn bind(&mut self, name: &str, term: Term) {
        Arc::make_mut(&mut self.bindings).insert(name.into(), term);
    }

    /// The key of a sort; for `?S`, that of `S`.
    pub(super) fn sort_key(&self, sort: SortId) -> Key {
        (sort.index() / 2).checked_sub(1).map(|position| self.sort_keys[position]).unwrap_or_default()
    }

    pub(super) fn sorts_by_key(&self) -> FxHashMap<Key, SortId> {
        let declared = self.sort_keys.iter().copied().zip(self.signature.sorts().declared());
        declared.chain([(Key::default(), SortId::UNIVERSAL)]).collect()
    }

    pub(super) fn add_sort(&mut self, sort: Sort, key: Key) -> Result<SortId, Diagnostic> {
        if self.sort_keys.len() + 1 >= SortOrder::MAX_SORTS {
            let message = format!("a module can have at most {} sorts", SortOrder::MAX_SORTS - 1);
            return Err(Diagnostic::error("too-large", message));
        }
        Arc::make_mut(&mut self.sort_keys).push(key);
        Ok(self.signature.sorts_mut().add(sort))
    }

    pub(super) fn add_subsort(&mut self, lower: SortId, upper: SortId) -> Result<(), Diagnostic> {
        let sorts = self.signature.sorts();
        if sorts.leq(lower, upper) {
            return Ok(());
        } else if sorts.leq(upper, lower) {
            let (lower, upper) = (sorts.name(lower), sorts.name(upper));
            let message = format!("`{lower} < {upper}` makes a cycle: `{upper}` is already below `{lower}`");
            return Err(Diagnostic::error("cyclic-subsorts", message));
        }
        self.signature.sorts_mut().add_subsort(lower, upper);
        self.is_unsettled = true;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The machine compiles again only what is not shared.
    #[test]
    fn an_open_shares_what_it_does_not_change() {
        let mut session = crate::Session::default();
        session.load("base", "mod PRICES { pr(NAT) ops tea milk : -> Nat eq tea = 2 . eq milk = 1 . }").unwrap();
        let base = session.module("PRICES").unwrap();
        session.load("passage", "open PRICES . op jam : -> Nat . eq milk = jam .").unwrap();
        let opened = session.current_module().unwrap();
        let is_shared = |name| {
            let op = base.operator(name, 0).unwrap();
            Arc::ptr_eq(&base.equations[&op], &opened.equations[&op])
        };
        assert!(is_shared("tea") && !is_shared("milk"));
        assert!(Arc::ptr_eq(base.signature.sorts(), opened.signature.sorts()));
    }
}
