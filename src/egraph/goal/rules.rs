//! How each equation is used in a goal: what sets it off, and how freely.

use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::logic::canonical::replace;
use crate::logic::{Axiom, Builtin, Precedence, Reach, Role, Theory};
use crate::signature::OpId;
use crate::term::{Term, Variable};

/// A stage of saturation begins when those before it have nothing to add.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    Definitions,
    /// Lemmas that lead to simpler terms or to facts, and the hypothesis of the induction.
    Tame,
    /// All other uses of lemmas. They can fill any graph, so they work on a copy.
    Wild,
}

#[derive(Clone)]
pub(super) struct Rule {
    pub axiom: Arc<Axiom>,
    /// An instance is made where the graph has all of these. The first is a call.
    pub triggers: Vec<Term>,
    /// Those of the axiom, and then any that stands in a trigger for whatever is there.
    pub variables: Vec<Variable>,
    pub stage: Stage,
    /// Whether what the first trigger has matched is then no longer a normal form.
    pub reduces: bool,
    /// Whether a condition that it waits for may be split, although it is no definition.
    pub is_awaited: bool,
}

impl Rule {
    fn new(axiom: &Arc<Axiom>, triggers: Vec<Term>, stage: Stage) -> Self {
        Self {
            axiom: axiom.clone(),
            triggers,
            variables: axiom.variables.clone(),
            stage,
            reduces: false,
            is_awaited: false,
        }
    }

    /// In `drop(len(L), L @ K)` the call of `len` binds nothing. The graph may have its value under another name.
    fn loosened(theory: &Theory, lemma: &Arc<Axiom>, side: &Term) -> Option<Self> {
        let mut inner = calls_in(theory, side.arguments().iter().filter(|_| is_call(theory, side)));
        inner.sort_by_key(Term::size);
        inner.into_iter().find_map(|call| {
            let anything = Variable { name: " anything".into(), sort: call.sort() };
            let trigger = replace(theory.module(), side, |part| (*part == call).then(|| Term::variable(anything)));
            let mut rule = Self::new(lemma, covering(lemma, &trigger, &[])?, Stage::Wild);
            rule.variables.push(anything);
            Some(rule)
        })
    }
}

/// The rules by the operator at the top of their first trigger.
#[derive(Clone)]
pub struct Rules {
    theory: Arc<Theory>,
    precedence: Rc<Precedence>,
    by_operator: FxHashMap<OpId, Vec<Rc<Rule>>>,
    /// Equations without variables that no trigger would find.
    pub(super) facts: Vec<Arc<Axiom>>,
}

impl Rules {
    /// The definitions of the operators, and the laws of the module.
    pub fn new(theory: &Arc<Theory>, reach: &Reach) -> Self {
        Self::read(theory, reach, false)
    }

    /// The same, but a law that `red` would run is used only as `red` would. The authors of proof scores count on that.
    pub fn as_written(theory: &Arc<Theory>, reach: &Reach) -> Self {
        Self::read(theory, reach, true)
    }

    fn read(theory: &Arc<Theory>, reach: &Reach, runs_laws: bool) -> Self {
        let precedence = Rc::new(Precedence::new(theory, reach.operators()));
        let mut rules =
            Self { theory: theory.clone(), precedence, by_operator: FxHashMap::default(), facts: Vec::new() };
        let axioms = reach.operators().flat_map(|op| theory.axioms_of(op)).chain(theory.laws());
        for axiom in axioms.filter(|axiom| theory.is_usable(axiom) && !axiom.is_behavioural).collect::<IndexSet<_>>() {
            if axiom.is_executable && (!theory.is_law(axiom) || theory.defines_values(axiom) || axiom.is_built_in()) {
                let triggers = vec![axiom.left.clone()];
                rules.insert(Rule { reduces: true, ..Rule::new(axiom, triggers, Stage::Definitions) });
            } else if axiom.variables.is_empty() && axiom.conditions.is_empty() {
                rules.facts.push(axiom.clone());
            } else if runs_laws && axiom.is_executable && !theory.is_permutative(axiom) {
                rules.insert(Rule { is_awaited: true, ..Rule::new(axiom, vec![axiom.left.clone()], Stage::Tame) });
            } else {
                rules.add_lemma(axiom);
            }
        }
        rules
    }

    fn insert(&mut self, rule: Rule) {
        if let Some(op) = rule.triggers.first().and_then(Term::op) {
            self.by_operator.entry(op).or_default().push(Rc::new(rule));
        }
    }

    pub(super) fn of(&self, op: OpId) -> &[Rc<Rule>] {
        self.by_operator.get(&op).map_or(&[], Vec::as_slice)
    }

    pub fn add_lemma(&mut self, lemma: &Arc<Axiom>) {
        let theory = self.theory.clone();
        let in_conditions = calls_in(&theory, &lemma.conditions);
        let mut is_tamed = false;
        for (side, other) in [(&lemma.left, &lemma.right), (&lemma.right, &lemma.left)] {
            let is_trigger = side.op().is_some_and(|op| !theory.is_constructor(op) || theory.is_pattern(other));
            let Some(triggers) = covering(lemma, side, &in_conditions).filter(|_| is_trigger) else { continue };
            let reduces = triggers.len() == 1 && self.precedence.is_simpler(&theory, other, side);
            let shrinks = other.size() < side.size() && !self.precedence.is_simpler(&theory, side, other);
            let stage = if reduces || shrinks || theory.is_pattern(other) { Stage::Tame } else { Stage::Wild };
            // A sum or a formula is seldom met in just the form that the lemma has.
            is_tamed |= stage == Stage::Tame && is_call(&theory, side);
            self.insert(Rule { reduces, ..Rule::new(lemma, triggers, stage) });
            Rule::loosened(&theory, lemma, side).into_iter().for_each(|rule| self.insert(rule));
        }
        let is_plain = [&lemma.left, &lemma.right].iter().all(|side| theory.builtin_at(side).is_none());
        let has_call = [&lemma.left, &lemma.right].iter().any(|side| is_call(&theory, side));
        let only_rearranges = is_plain && has_call && lemma.conditions.is_empty();
        if !is_tamed && !only_rearranges {
            let calls = calls_in(&theory, lemma.terms());
            let triggers = calls.first().and_then(|first| covering(lemma, first, &calls)).unwrap_or_default();
            self.insert(Rule::new(lemma, triggers, Stage::Tame));
        }
        // From what is known to what follows.
        if let Some(triggers) = in_conditions.first().and_then(|first| covering(lemma, first, &in_conditions)) {
            self.insert(Rule::new(lemma, triggers, Stage::Wild));
        }
    }
}

/// Whether the term is a call of one of the user's functions.
pub(super) fn is_call(theory: &Theory, term: &Term) -> bool {
    let is_function =
        |op| theory.builtin(op).is_none_or(|own| own == Builtin::Other) && theory.role(op) != Role::Constructor;
    !term.arguments().is_empty() && term.op().is_some_and(is_function)
}

/// The calls in the terms, those with the most variables first, and then the smallest.
pub(super) fn calls_in<'t>(theory: &Theory, terms: impl IntoIterator<Item = &'t Term>) -> Vec<Term> {
    let calls = terms.into_iter().flat_map(Term::subterms).filter(|part| is_call(theory, part));
    let mut calls: Vec<Term> = calls.cloned().collect::<IndexSet<_>>().into_iter().collect();
    calls.sort_by_cached_key(|call| (std::cmp::Reverse(call.variables().len()), call.size()));
    calls
}

/// The first term and as many others as it takes to have all variables of the lemma.
fn covering(lemma: &Axiom, first: &Term, others: &[Term]) -> Option<Vec<Term>> {
    let (mut triggers, mut missing): (_, Vec<Variable>) = (Vec::new(), lemma.variables.clone());
    for term in [first].into_iter().chain(others) {
        let (own, before) = (term.variables(), missing.len());
        missing.retain(|variable| !own.contains(variable));
        if missing.len() < before || triggers.is_empty() {
            triggers.push(term.clone());
        }
    }
    missing.is_empty().then_some(triggers)
}
