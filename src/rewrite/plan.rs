//! What a caller must know about an operator: which arguments to evaluate, and which sorts to trust.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::builtin::{self, Primitive};
use super::program::Mode;
use super::theory::deeper;
use crate::module::{Module, Rule, RuleKind};
use crate::signature::{OpId, Operator, Rank, SortId, SortOrder};
use crate::term::{Head, Term};

/// A larger right side is built as data, and neither analysed nor compiled.
pub const LARGEST_COMPILED: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passing {
    /// The caller evaluates the argument.
    Evaluated,
    /// It is evaluated when a right side needs it, or after the rules have failed.
    Lazy,
    /// A negative number in `strat:`: it is evaluated when a pattern looks at it.
    OnDemand,
    /// The strategy never evaluates it.
    Frozen,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Evaluate(usize),
    TryRules,
}

pub struct Plan {
    pub operator: Arc<Operator>,
    pub passing: Vec<Passing>,
    /// The whole strategy, with at least one `TryRules`.
    pub strategy: Vec<Action>,
    /// No rule and no host function applies at the top, so a node is built without a call.
    pub inert: bool,
    /// Nothing but transitions applies at the top.
    pub only_moves: bool,
    /// For a constant that one plain equation defines, its right side.
    pub definition: Option<Term>,
    pub primitive: Option<Primitive>,
    /// The sorts that arguments and result are known to have in a confident run.
    pub rank: Option<Rank>,
}

impl PartialEq for Plan {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.operator, &other.operator)
            && (&self.passing, &self.strategy) == (&other.passing, &other.strategy)
            && (self.inert, self.only_moves, self.primitive) == (other.inert, other.only_moves, other.primitive)
            && self.definition == other.definition
    }
}

impl Plan {
    pub fn is_list(&self) -> bool {
        self.operator.has_theory() && self.operator.attributes.assoc
    }

    /// Whether the rules are tried once, on the arguments as they were passed. Then the code for the first few
    /// rules can end with a jump to the code for the others.
    pub fn is_divisible(&self) -> bool {
        let attributes = &self.operator.attributes;
        self.strategy.iter().filter(|&&action| action == Action::TryRules).count() == 1
            && !(self.operator.has_theory() && (attributes.assoc || attributes.idem || attributes.identity.is_some()))
            && !builtin::prefers_literals(&self.operator)
    }

    pub fn is_eager(&self) -> bool {
        self.passing.iter().all(|&passing| passing == Passing::Evaluated)
    }
}

/// The plans of one module in one mode, each made when it is first asked for.
pub struct Plans {
    known: Vec<Option<Arc<Plan>>>,
    /// For an operator, those whose analysis has read its plan.
    readers: FxHashMap<OpId, FxHashSet<OpId>>,
}

/// A plan that may still claim to evaluate the lazy arguments in `assumed`.
struct Draft {
    plan: Plan,
    assumed: u64,
}

type Drafts = IndexMap<OpId, Draft, FxBuildHasher>;

impl Plans {
    pub fn new(module: &Module) -> Self {
        Self { known: vec![None; module.signature().operators().len()], readers: FxHashMap::default() }
    }

    /// Turns to a module that differs from the last one in `changed` only, and keeps the plans that still hold.
    pub fn update(&mut self, module: &Module, mode: Mode, changed: &[OpId]) {
        // Most new equations leave a plan as it was, and then its readers need not hear of them.
        let still_holds = |op: OpId, plan: &Plan| {
            module.signature().has_operator(op) && Arc::ptr_eq(module.signature().operator(op), &plan.operator) && {
                let draft = draft(module, mode, op);
                draft.assumed == 0 && draft.plan == *plan
            }
        };
        let is_void = |op: &OpId| matches!(self.known.get(op.index()), Some(Some(plan)) if !still_holds(*op, plan));
        let mut void: Vec<OpId> = changed.iter().copied().filter(is_void).collect();
        while let Some(op) = void.pop() {
            if self.known.get_mut(op.index()).and_then(Option::take).is_some() {
                void.extend(self.readers.remove(&op).into_iter().flatten());
            }
        }
        self.known.resize(module.signature().operators().len(), None);
    }

    pub fn get(&mut self, module: &Module, mode: Mode, op: OpId) -> &Arc<Plan> {
        if self.known[op.index()].is_none() {
            self.analyse(module, mode, op);
        }
        self.known[op.index()].as_ref().expect("an analysis plans its root")
    }

    /// Strictness analysis. A lazy argument is evaluated anyway if no rule applies; if every rule needs it too,
    /// the caller may as well evaluate it. This assumes so of all, and withdraws until nothing changes.
    fn analyse(&mut self, module: &Module, mode: Mode, root: OpId) {
        let mut drafts = Drafts::default();
        let mut pending = vec![root];
        while let Some(op) = pending.pop() {
            if self.known[op.index()].is_none() && !drafts.contains_key(&op) {
                let draft = draft(module, mode, op);
                if draft.assumed != 0 {
                    for called in rules_of(module, op).flat_map(bodies).flat_map(Term::subterms).filter_map(Term::op) {
                        self.readers.entry(called).or_default().insert(op);
                        pending.push(called);
                    }
                }
                drafts.insert(op, draft);
            }
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for position in (0..drafts.len()).rev() {
                let (&op, &Draft { assumed, .. }) = drafts.get_index(position).expect("the position is in range");
                let needs = |rule: &Arc<Rule>| {
                    bodies(rule).fold(0, |needed, body| needed | self.needed(&drafts, rule.left.arguments(), body))
                };
                let kept =
                    rules_of(module, op).fold(assumed, |kept, rule| if kept == 0 { 0 } else { kept & needs(rule) });
                changed |= kept != assumed;
                drafts[position].assumed = kept;
            }
        }
        for (op, Draft { mut plan, assumed }) in drafts {
            for (place, passing) in plan.passing.iter_mut().enumerate().take(64) {
                if assumed >> place & 1 == 1 {
                    *passing = Passing::Evaluated;
                }
            }
            self.known[op.index()] = Some(Arc::new(plan));
        }
    }

    /// A bit for each of `parameters` that evaluating `term` is sure to evaluate.
    fn needed(&self, drafts: &Drafts, parameters: &[Term], term: &Term) -> u64 {
        let op = match term.head() {
            Head::Operator(op) if !term.is_ground() => *op,
            Head::Variable(_) => {
                return parameters.iter().take(64).position(|other| other == term).map_or(0, |place| 1 << place);
            }
            _ => return 0,
        };
        let (plan, assumed) = match &self.known[op.index()] {
            Some(plan) => (&**plan, 0),
            None => (&drafts[&op].plan, drafts[&op].assumed),
        };
        let needed = |argument: &Term| deeper(|| self.needed(drafts, parameters, argument));
        if let (Some(Primitive::If), [test, then, otherwise]) = (plan.primitive, term.arguments()) {
            return needed(test) | needed(then) & needed(otherwise);
        }
        let evaluated = |place: usize| {
            plan.passing[place.min(plan.passing.len() - 1)] == Passing::Evaluated
                || place < 64 && assumed >> place & 1 == 1
        };
        term.arguments()
            .iter()
            .enumerate()
            .filter(|&(place, _)| evaluated(place))
            .fold(0, |all, (_, argument)| all | needed(argument))
    }
}

fn rules_of(module: &Module, op: OpId) -> impl Iterator<Item = &Arc<Rule>> {
    [RuleKind::Equation, RuleKind::Transition]
        .into_iter()
        .filter_map(move |kind| module.rules(kind, op))
        .flat_map(|rules| rules.iter())
}

fn bodies(rule: &Arc<Rule>) -> impl Iterator<Item = &Term> {
    rule.condition.iter().chain([&rule.right]).filter(|body| body.size() <= LARGEST_COMPILED)
}

fn draft(module: &Module, mode: Mode, op: OpId) -> Draft {
    let (operator, sorts) = (module.signature().operator(op), &**module.signature().sorts());
    let computes = builtin::computes(operator);
    let inert = !computes && rules_of(module, op).next().is_none();
    let extended = rules_of(module, op).any(|rule| !rule.built_in);
    let primitive = builtin::primitive(operator, extended, mode);
    // A repeated variable compares its arguments, so it looks at them as a constructor would.
    let unseen = |place: usize| {
        let is_open = |rule: &Arc<Rule>| {
            let (all, argument) = (rule.left.arguments(), &rule.left.arguments()[place]);
            let repeated = |(other, term): (usize, &Term)| {
                let is_it = |term: &Term| term.head() == argument.head();
                other != place
                    && if term.arguments().is_empty() {
                        is_it(term)
                    } else {
                        !term.is_ground() && term.subterms().any(is_it)
                    }
            };
            argument.as_variable().is_some_and(|variable| {
                operator.ranks.iter().all(|rank| sorts.leq(rank.arguments[place], variable.sort))
            }) && !all.iter().enumerate().any(repeated)
        };
        !inert && !computes && !operator.has_theory() && rules_of(module, op).all(is_open)
    };
    let places = 0..operator.arity();
    let mut strategy: Vec<Action> = match &operator.attributes.strategy {
        Some(written) => (written.iter().filter(|&&place| (0..=operator.arity() as i32).contains(&place)))
            .map(|&place| if place == 0 { Action::TryRules } else { Action::Evaluate(place as usize - 1) })
            .collect(),
        None => {
            let (lazy, eager): (Vec<usize>, Vec<usize>) = places.clone().partition(|&place| unseen(place));
            (eager
                .into_iter()
                .map(Action::Evaluate)
                .chain([Action::TryRules])
                .chain(lazy.into_iter().map(Action::Evaluate)))
            .collect()
        }
    };
    if !strategy.contains(&Action::TryRules) {
        strategy.push(Action::TryRules);
    }
    let is_list = operator.has_theory() && operator.attributes.assoc;
    let all_at_once = inert || is_list || matches!(primitive, Some(Primitive::Fast(_)));
    let first_try = strategy.iter().position(|&action| action == Action::TryRules).unwrap_or_default();
    let on_demand = |place: usize| {
        operator.attributes.strategy.as_ref().is_some_and(|written| written.contains(&(-1 - place as i32)))
    };
    let passing: Vec<Passing> = (places.clone())
        .map(|place| match strategy.iter().position(|&action| action == Action::Evaluate(place)) {
            Some(turn) if turn < first_try || all_at_once => Passing::Evaluated,
            Some(_) => Passing::Lazy,
            None if on_demand(place) => Passing::OnDemand,
            None => Passing::Frozen,
        })
        .collect();
    // A careful run expects stuck `if`s and ill-sorted values, which would show that an argument came early.
    let assumed = (places.take(64).filter(|&place| !mode.careful && passing[place] == Passing::Lazy && unseen(place)))
        .fold(0, |assumed, place| assumed | 1 << place);
    let arithmetic = matches!(primitive, Some(Primitive::Fast(fast)) if fast.is_arithmetic());
    let rank = if mode.careful || arithmetic { None } else { widest_rank(operator, sorts) };
    let only_moves = !computes && module.rules(RuleKind::Equation, op).is_none_or(|rules| rules.is_empty());
    let definition = definition(module, mode, op).filter(|_| !computes).cloned();
    let operator = operator.clone();
    Draft { plan: Plan { operator, passing, strategy, inert, only_moves, definition, primitive, rank }, assumed }
}

/// What a constant is sure to be rewritten to, where nobody watches that step.
fn definition(module: &Module, mode: Mode, op: OpId) -> Option<&Term> {
    let is_watched = mode.traced || mode.remembers || mode.hidden_equations;
    let mut rules = rules_of(module, op).filter(|_| !is_watched && module.signature().operator(op).arity() == 0);
    let (rule, None) = (rules.next()?, rules.next()) else { return None };
    let is_plain = rule.kind == RuleKind::Equation && !rule.behavioural && !rule.otherwise && rule.combine.is_none();
    // The equations of a proof score, which mostly identify two constants, are left out to keep plans alike.
    let is_data = !rule.right.arguments().is_empty()
        || rule.right.as_literal().is_some()
        || module.equations_before_opening(op).is_none();
    (is_plain && is_data && rule.condition.is_none() && rule.right.size() <= LARGEST_COMPILED).then_some(&rule.right)
}

/// The rank that covers all the others, if there is one.
fn widest_rank(operator: &Operator, sorts: &SortOrder) -> Option<Rank> {
    let covers = |wide: &Rank, narrow: &Rank| {
        sorts.leq(narrow.result, wide.result)
            && narrow.arguments.iter().zip(&wide.arguments).all(|(&a, &b)| sorts.leq(a, b))
    };
    // A term with a theory may have its arguments swapped, or collapse to one of them.
    let is_stable = |rank: &Rank| {
        let attributes = &operator.attributes;
        let collapses = attributes.assoc || attributes.idem || attributes.identity.is_some();
        !operator.has_theory()
            || rank.arguments[0] == rank.arguments[1] && (!collapses || sorts.leq(rank.arguments[0], rank.result))
    };
    (operator.ranks.iter())
        .find(|wide| {
            wide.result != SortId::UNIVERSAL
                && is_stable(wide)
                && operator.ranks.iter().all(|narrow| covers(wide, narrow))
        })
        .cloned()
}
