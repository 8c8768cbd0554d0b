//! How a module differs from the built-in one that it stands in for.
//!
//! The two may come from different preludes, so sorts and operators are paired by name, and rules by their shape.

use std::fmt;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Draft, Library, Module, Rule, RuleKind};
use crate::signature::{Name, OpId, Operator, Rank, Signature, SortId};
use crate::syntax::{Diagnostic, Span};
use crate::term::{Head, Term, Variable};

/// One way in which an operator may compute something else than the built-in one does.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Change {
    /// The operator, in the changed module.
    pub op: OpId,
    /// Its name.
    pub name: String,
    /// What is different.
    pub kind: ChangeKind,
    /// Where, if that is one place.
    pub span: Option<Span>,
}

/// What is different about an operator.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum ChangeKind {
    /// It has this equation, which the built-in one lacks.
    Added(Arc<Rule>),
    /// It lacks an equation, or tries overlapping ones in another order.
    Rearranged,
    /// Its ranks, its attributes, or the order of its sorts.
    Redeclared,
}

impl fmt::Display for Change {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "`{}` is changed", self.name)?;
        self.span.iter().try_for_each(|span| write!(out, " at {span}"))
    }
}

/// All that sets a module apart from a built-in one; see [`Session::changes`](crate::Session::changes).
///
/// Comments, labels, the names of variables, an equation that is only repeated, and equations that no term of the
/// built-in module can lead to are no changes.
#[derive(Clone, Debug)]
pub struct Changes {
    module: Arc<Module>,
    changes: Vec<Change>,
    /// The built-in equations of each built-in operator, in the ids of `module`.
    built_in: FxHashMap<OpId, Vec<Rule>>,
    /// The equations that can come to be applied, in the order they are tried.
    live: FxHashMap<OpId, Vec<Arc<Rule>>>,
}

impl Changes {
    /// Whether the module computes just what the built-in one does.
    pub fn is_empty(&self) -> bool {
        self.changes.is_empty()
    }

    /// Every change, those that have a place first.
    pub fn all(&self) -> &[Change] {
        &self.changes
    }

    /// The changes to the built-in operators named in `roots`, and to all that their equations match or call.
    ///
    /// The operators named in `except` are not looked into.
    pub fn beneath(&self, roots: &[&str], except: &[&str]) -> Vec<&Change> {
        let name = |op: OpId| self.module.signature.operator(op).name();
        let mut pending: Vec<OpId> = self.built_in.keys().copied().filter(|&op| roots.contains(&&*name(op))).collect();
        let mut reached = FxHashSet::default();
        while let Some(op) = pending.pop() {
            let is_excepted = self.is_built_in(op) && except.contains(&&*name(op));
            if !is_excepted && reached.insert(op) {
                let terms = self.live.get(&op).into_iter().flatten().flat_map(|rule| rule.terms());
                pending.extend(terms.flat_map(Term::subterms).filter_map(Term::op));
            }
        }
        self.changes.iter().filter(|change| reached.contains(&change.op)).collect()
    }

    /// Whether the built-in module has this operator too.
    pub fn is_built_in(&self, op: OpId) -> bool {
        self.built_in.contains_key(&op)
    }

    /// The equations that the built-in module has for an operator, as rules of the changed one.
    pub fn built_in_equations(&self, op: OpId) -> &[Rule] {
        self.built_in.get(&op).map_or(&[], Vec::as_slice)
    }

    /// The equations of an operator that can come to be applied, in the order they are tried.
    pub fn equations(&self, op: OpId) -> &[Arc<Rule>] {
        self.live.get(&op).map_or(&[], Vec::as_slice)
    }

    /// The name of the module that first declares an operator.
    pub fn declared_in(&self, op: OpId) -> Option<Name> {
        self.module.operator_origins().find(|(own, _)| *own == op).map(|(_, origin)| origin.name)
    }

    fn between(original: &Module, module: &Arc<Module>) -> Self {
        let pairing = Pairing::new(&original.signature, &module.signature);
        let live = live_equations(module, &pairing);
        let (mut changes, mut built_in) = (Vec::new(), FxHashMap::default());
        let originals: FxHashMap<OpId, OpId> = pairing.operators.iter().map(|(&old, &new)| (new, old)).collect();
        let reordered = pairing.reordered_kinds();
        for (op, operator) in module.signature.operators() {
            let mut note = |kind, span| changes.push(Change { op, name: operator.name(), kind, span });
            let old = originals.get(&op).copied();
            let old_rules: Vec<Option<Rule>> =
                (old.and_then(|old| original.rules(RuleKind::Equation, old)).into_iter())
                    .flat_map(|rules| rules.iter().map(|rule| pairing.rule(rule)))
                    .collect();
            let known: Vec<Rule> = old_rules.iter().flatten().cloned().collect();
            let mut order = Vec::new();
            for rule in live.get(&op).into_iter().flatten() {
                let shape = numbered(rule, &module.signature);
                match known.iter().position(|other| is_same(other, &shape)) {
                    Some(position) if order.contains(&position) => {}
                    Some(position) => order.push(position),
                    None => note(ChangeKind::Added(rule.clone()), rule.span.clone()),
                }
            }
            if known.len() < old_rules.len() || !keeps_order(&known, &order, &module.signature) {
                note(ChangeKind::Rearranged, None);
            }
            if let Some(old) = old {
                let sorts = operator.ranks.iter().flat_map(|rank| rank.arguments.iter().chain([&rank.result]));
                if sorts.into_iter().any(|&sort| reordered.contains(&module.signature.sorts().kind(sort)))
                    || !pairing.is_declared_alike(original.signature.operator(old), operator)
                    || original.identity(old).map(|term| pairing.term(term)) != module.identity(op).cloned().map(Some)
                {
                    note(ChangeKind::Redeclared, None);
                }
                built_in.insert(op, known);
            }
        }
        // A change that has a place is the more helpful one to name.
        changes.sort_by_key(|change| change.span.is_none());
        Self { module: module.clone(), changes, built_in, live }
    }
}

impl Library {
    /// How `module` differs from the module `name` of this library's prelude.
    pub(crate) fn changes(&mut self, name: &str, module: &Arc<Module>) -> Result<Changes, Diagnostic> {
        let missing = || Diagnostic::error("unknown-module", format!("the prelude has no module `{name}`"));
        let original = self.prelude_module(name)?.ok_or_else(missing)?;
        if Arc::ptr_eq(&original, module) {
            let (built_in, live) = Default::default();
            return Ok(Changes { module: original, changes: Vec::new(), built_in, live });
        }
        // Importing RAT adds to `_+_` and changes nothing, so the original gets the same standard modules.
        let mut draft = Draft::opening(&original);
        for part in module.parts.iter().filter(|part| part.is_standard && !part.is_parameter) {
            if !original.part_names().any(|name| name == part.name)
                && let Some(standard) = self.prelude_module(&part.name)?.filter(|found| !found.has_parameters())
            {
                self.protect(&mut draft, &standard)?;
            }
        }
        Ok(Changes::between(self.finish(&mut draft), module))
    }
}

/// For each sort and operator of an old signature, the one that stands for it in a new signature.
struct Pairing<'a> {
    old: &'a Signature,
    new: &'a Signature,
    sorts: FxHashMap<SortId, SortId>,
    operators: FxHashMap<OpId, OpId>,
}

impl<'a> Pairing<'a> {
    fn new(old: &'a Signature, new: &'a Signature) -> Self {
        let mut sorts = FxHashMap::from_iter([(SortId::UNIVERSAL, SortId::UNIVERSAL)]);
        for sort in old.sorts().declared() {
            let name = old.sorts().sort(sort).name;
            sorts.extend(old.sorts().named(&name).iter().copied().zip(new.sorts().named(&name).iter().copied()));
        }
        let mut pairing = Self { old, new, sorts, operators: FxHashMap::default() };
        let mut taken = FxHashSet::default();
        // The second pass pairs by name alone those whose ranks were edited.
        for by_rank in [true, false] {
            for (op, operator) in old.operators() {
                let fits = |other: &Operator| match by_rank {
                    true => other.ranks.iter().any(|rank| pairing.is_same_rank(&operator.ranks[0], rank)),
                    false => other.arity() == operator.arity(),
                };
                let namesakes = new.operators_named(&operator.words).filter(|other| !taken.contains(other));
                if !pairing.operators.contains_key(&op)
                    && let Some(other) = namesakes.filter(|&other| fits(new.operator(other))).min()
                {
                    taken.insert(other);
                    pairing.operators.insert(op, other);
                }
            }
        }
        pairing
    }

    fn sort(&self, sort: SortId) -> Option<SortId> {
        let paired = *self.sorts.get(&sort.without_error())?;
        Some(if sort.is_error() { paired.with_error() } else { paired })
    }

    fn is_old(&self, sort: SortId) -> bool {
        self.sorts.values().any(|&paired| paired == sort.without_error())
    }

    fn is_same_rank(&self, old: &Rank, new: &Rank) -> bool {
        let old_sorts = old.arguments.iter().chain([&old.result]).map(|&sort| self.sort(sort));
        old_sorts.eq(new.arguments.iter().chain([&new.result]).copied().map(Some))
    }

    /// Notation and `memo` change no result, and nor does an overloading for new sorts.
    fn is_declared_alike(&self, old: &Operator, new: &Operator) -> bool {
        let mut attributes = new.attributes.clone();
        attributes.memo = old.attributes.memo;
        attributes.precedence = old.attributes.precedence;
        attributes.grouping = old.attributes.grouping;
        let mut on_old_sorts = new.ranks.iter().filter(|rank| rank.arguments.iter().all(|&sort| self.is_old(sort)));
        attributes == old.attributes
            && old.ranks.iter().all(|rank| new.ranks.iter().any(|other| self.is_same_rank(rank, other)))
            && on_old_sorts.all(|other| old.ranks.iter().any(|rank| self.is_same_rank(rank, other)))
    }

    /// The kinds in which two of the old sorts have come to be ordered differently.
    fn reordered_kinds(&self) -> FxHashSet<SortId> {
        let mut kinds = FxHashSet::default();
        for (&old_lower, &lower) in &self.sorts {
            for (&old_upper, &upper) in &self.sorts {
                if self.old.sorts().leq(old_lower, old_upper) != self.new.sorts().leq(lower, upper) {
                    kinds.extend([lower, upper].map(|sort| self.new.sorts().kind(sort)));
                }
            }
        }
        kinds
    }

    fn term(&self, term: &Term) -> Option<Term> {
        let paired = term.try_fold(|term, arguments: &[Term]| {
            let paired = match term.head() {
                Head::Operator(op) => self.operators.get(op).map(|&op| Term::apply(self.new, op, arguments.to_vec())),
                Head::Variable(old) => self.sort(old.sort).map(|sort| Term::variable(Variable { sort, ..*old })),
                Head::Literal(literal) => Term::literal(self.new, literal.clone()),
            };
            paired.ok_or(())
        });
        paired.ok()
    }

    /// `None` if the new signature lacks something that the rule mentions.
    fn rule(&self, rule: &Rule) -> Option<Rule> {
        let condition = match &rule.condition {
            Some(condition) => Some(self.term(condition)?),
            None => None,
        };
        let paired = Rule { left: self.term(&rule.left)?, right: self.term(&rule.right)?, condition, ..rule.clone() };
        Some(numbered(&paired, self.new))
    }
}

/// The equations that can match a term made of the old operators, or of what such equations bring in.
fn live_equations(module: &Module, pairing: &Pairing) -> FxHashMap<OpId, Vec<Arc<Rule>>> {
    let signature = &module.signature;
    let mut operators: FxHashSet<OpId> = pairing.operators.values().copied().collect();
    let mut sorts: FxHashSet<SortId> = pairing.sorts.values().copied().collect();
    loop {
        let can_occur = |term: &Term| match term.head() {
            Head::Operator(op) => operators.contains(op) || signature.operator(*op).has_theory(),
            Head::Variable(Variable { sort, .. }) => {
                sort.is_error() || sorts.contains(sort) || sorts.iter().any(|&held| signature.sorts().leq(held, *sort))
            }
            Head::Literal(_) => true,
        };
        let of_operator = |op: OpId| {
            let rules = module.rules(RuleKind::Equation, op).into_iter().flat_map(|rules| rules.iter());
            (op, rules.filter(|rule| rule.left.subterms().all(can_occur)).cloned().collect())
        };
        let live: FxHashMap<OpId, Vec<Arc<Rule>>> = operators.iter().copied().map(of_operator).collect();
        let known = operators.len() + sorts.len();
        for term in live.values().flatten().flat_map(|rule| rule.terms().skip(1)).flat_map(Term::subterms) {
            operators.extend(term.op());
            sorts.insert(term.sort());
        }
        let ranks = operators.iter().filter(|op| !pairing.operators.values().any(|old| old == *op));
        sorts.extend(ranks.flat_map(|&op| &signature.operator(op).ranks).map(|rank| rank.result));
        if operators.len() + sorts.len() == known {
            return live;
        }
    }
}

/// The rule with its variables named after the order in which they first occur.
fn numbered(rule: &Rule, signature: &Signature) -> Rule {
    let variables: indexmap::IndexSet<Variable> = rule.terms().flat_map(Term::variables).collect();
    let renamed = |variable: Variable| {
        let name = variables.get_index_of(&variable)?.to_string().as_str().into();
        Some(Term::variable(Variable { name, ..variable }))
    };
    rule.map_terms(|term| term.substitute(signature, renamed))
}

fn is_same(one: &Rule, other: &Rule) -> bool {
    one.terms().eq(other.terms()) && one.combine == other.combine && one.behavioural == other.behavioural
}

/// Whether trying `rules` in `order` picks the same one for every term as trying them in turn.
fn keeps_order(rules: &[Rule], order: &[usize], signature: &Signature) -> bool {
    let is_kept = |rule: &Rule| order.iter().any(|&position| is_same(&rules[position], rule));
    let overtakes =
        |first: usize, later: usize| first > later && !clash(&rules[first].left, &rules[later].left, signature);
    rules.iter().all(is_kept)
        && order.iter().enumerate().all(|(at, &first)| !order[at..].iter().any(|&later| overtakes(first, later)))
}

/// Whether two patterns plainly match no term in common.
fn clash(one: &Term, other: &Term, signature: &Signature) -> bool {
    let is_rigid = |term: &Term| match term.op().map(|op| signature.operator(op)) {
        Some(operator) => !operator.has_theory() && (operator.attributes.host.is_none() || operator.arity() == 0),
        None => term.as_literal().is_some(),
    };
    is_rigid(one)
        && is_rigid(other)
        && (one.head() != other.head()
            || one.arguments().iter().zip(other.arguments()).any(|(a, b)| clash(a, b, signature)))
}
