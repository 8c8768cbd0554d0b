//! Finding the instances of hypotheses that a case comes nearest to making false.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::system::{Property, System};
use crate::egraph::{GoalGraph, Residue};
use crate::logic::canonical::{Bindings, build, instantiate, lookup};
use crate::logic::{Axiom, Builtin, Reasoner, Theory, with_stack};
use crate::rewrite::Halt;
use crate::term::{Term, Variable};

/// The distance of a formula that cannot have the value at all.
const NEVER: usize = 1000;
/// For one hypothesis in one case: the terms that are tried for a variable, and the partial instances.
const MOST_TERMS: usize = 14;
const MOST_TRIES: usize = 4000;
const LARGEST_TERM: usize = 30;
const DEEPEST_VALUE: usize = 30;

/// A property as it is supposed of the state before a transition.
pub(super) struct Hypothesis {
    /// The number of the property. A theorem about data has none.
    pub property: Option<usize>,
    pub axiom: Arc<Axiom>,
    body: Term,
    /// The calls in it that look at the state.
    triggers: Vec<Term>,
}

/// A hypothesis by its place among those on offer, with a term for each of its variables.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Instance {
    pub hypothesis: usize,
    pub values: Vec<Term>,
}

impl Hypothesis {
    pub fn new(system: &System, number: usize, property: &Property, state: &Term) -> Self {
        let (theory, body) = (&system.theory, system.at(&property.body, state));
        let is_trigger = |part: &&Term| {
            part.op().is_some_and(|op| theory.builtin(op).is_none())
                && part.subterms().any(|inner| inner == state)
                && part.variables().iter().any(|own| property.parameters.contains(own))
        };
        let triggers = body.subterms().filter(is_trigger).cloned().collect::<IndexSet<_>>().into_iter().collect();
        // It is used only by instances, and so it stands out from the equations of a case.
        let mut axiom = system.holding(property, state);
        axiom.is_executable = false;
        Self { property: Some(number), axiom: Arc::new(axiom), body, triggers }
    }
}

impl Hypothesis {
    /// `None` unless the theorem is a formula. Any other is a rule.
    pub fn of_data(theory: &Theory, theorem: &Arc<Axiom>) -> Option<Self> {
        theory.builtin_at(&theorem.left).filter(|own| own.is_connective() && theorem.conditions.is_empty())?;
        let is_trigger = |part: &&Term| {
            theory.is_bool(part.sort()) && theory.builtin_at(part).is_none() && part.variables().len() > 1
        };
        let triggers = theorem.left.subterms().filter(is_trigger).cloned().collect();
        Some(Self { property: None, axiom: theorem.clone(), body: theorem.left.clone(), triggers })
    }
}

/// What a case says of terms that its graph may not have. It only guides the search.
pub(super) struct Valuation<'v> {
    theory: &'v Theory,
    reasoner: &'v mut Reasoner,
    values: FxHashMap<Term, Term>,
    /// The results of definitions that are being looked into, one inside another.
    depth: usize,
}

impl<'v> Valuation<'v> {
    pub fn new(theory: &'v Theory, reasoner: &'v mut Reasoner, residue: &Residue) -> Self {
        let facts = residue.facts.iter().map(|[call, value]| (call.clone(), value.clone()));
        let normal = residue.facts.iter().map(|[_, value]| (value.clone(), value.clone()));
        Self { theory, reasoner, values: normal.chain(facts).collect(), depth: 0 }
    }

    /// One that knows the definitions alone.
    pub fn plain(theory: &'v Theory, reasoner: &'v mut Reasoner) -> Self {
        Self { theory, reasoner, values: FxHashMap::default(), depth: 0 }
    }

    pub fn value(&mut self, term: &Term) -> Result<Term, Halt> {
        if let Some(known) = self.values.get(term) {
            return Ok(known.clone());
        }
        let Some(op) = term.op() else { return Ok(term.clone()) };
        // Should the definitions lead back here, the term is as far as they go.
        self.values.insert(term.clone(), term.clone());
        let arguments =
            term.arguments().iter().map(|part| with_stack(|| self.value(part))).collect::<Result<Vec<_>, _>>()?;
        let rebuilt = build(self.theory.module(), op, arguments);
        let next = if rebuilt == *term {
            self.reasoner.simplify(term)?.filter(|own| own.size() < 10 * LARGEST_TERM)
        } else {
            Some(rebuilt)
        };
        self.reasoner.budget().spend(1)?;
        self.depth += 1;
        let next = next.filter(|_| self.depth <= DEEPEST_VALUE);
        let value = next.map_or(Ok(term.clone()), |next| with_stack(|| self.value(&next)));
        self.depth -= 1;
        let value = value?;
        self.values.insert(term.clone(), value.clone());
        Ok(value)
    }

    /// How many atoms that the case leaves open must be decided, for a formula to be false, and to be true.
    ///
    /// An atom with a variable that `is_bound` denies could be either, at no cost.
    fn distances(
        &mut self,
        formula: &Term,
        bindings: &Bindings,
        is_bound: &dyn Fn(&Term) -> bool,
    ) -> Result<[usize; 2], Halt> {
        let (theory, parts) = (self.theory, formula.arguments());
        let is_logic = |own: &Builtin| {
            own.is_connective()
                || (own.is_equality() || *own == Builtin::If) && parts.iter().all(|part| theory.is_bool(part.sort()))
        };
        let Some(connective) = theory.builtin_at(formula).filter(is_logic) else {
            if !is_bound(formula) {
                return Ok([0, 0]);
            }
            let value = self.value(&instantiate(theory.module(), formula, bindings))?;
            return match theory.as_bool(&value) {
                Some(holds) => Ok(if holds { [NEVER, 0] } else { [0, NEVER] }),
                None if theory.builtin_at(&value).is_some_and(Builtin::is_connective) && value != *formula => {
                    self.distances(&value, &Vec::new(), &|_| true)
                }
                None => Ok([1, 1]),
            };
        };
        let each = parts.iter().map(|part| self.distances(part, bindings, is_bound)).collect::<Result<Vec<_>, _>>()?;
        let and = |[a, b]: [usize; 2], [c, d]: [usize; 2]| [a.min(c), NEVER.min(b + d)];
        let not = |[no, yes]: [usize; 2]| [yes, no];
        let or = |a, b| not(and(not(a), not(b)));
        let choice = |test, then, otherwise| or(and(test, then), and(not(test), otherwise));
        Ok(match (connective, &each[..]) {
            (Builtin::Not, &[only]) => not(only),
            (Builtin::Implies, &[a, b]) => or(not(a), b),
            (Builtin::If, &[test, then, otherwise]) => choice(test, then, otherwise),
            (Builtin::And | Builtin::AndAlso, _) => each.into_iter().fold([NEVER, 0], and),
            (Builtin::Or | Builtin::OrElse, _) => each.into_iter().fold([0, NEVER], or),
            (Builtin::Xor | Builtin::Unequal, _) => each.into_iter().fold([0, NEVER], |a, b| choice(a, not(b), b)),
            _ => each.into_iter().fold([NEVER, 0], |a, b| choice(a, b, not(b))),
        })
    }

    /// The instances that so many decisions or fewer would make false, each with that number, the nearest first.
    pub fn instances(
        &mut self,
        graph: &GoalGraph,
        hypotheses: &[Hypothesis],
        before: &Term,
        farthest: usize,
    ) -> Result<Vec<(usize, Instance)>, Halt> {
        // The hypotheses are about the state before, and so should their terms be.
        let is_fit = |term: &&Term| {
            let is_other_state =
                |part: &Term| self.theory.sorts().same_kind(part.sort(), before.sort()) && part != before;
            term.size() <= LARGEST_TERM && self.theory.is_proper(term) && !term.subterms().any(is_other_state)
        };
        let mut terms = Vec::from_iter(graph.normal_forms().filter(is_fit).cloned().collect::<IndexSet<_>>());
        terms.sort_by_key(Term::size);
        let (theory, mut found) = (self.theory, Vec::new());
        for (number, hypothesis) in hypotheses.iter().enumerate() {
            let variables = &hypothesis.axiom.variables;
            let fitting = |sort| {
                terms.iter().filter(move |term| theory.sorts().leq(term.sort(), sort)).take(MOST_TERMS).collect()
            };
            let mut search = Completion {
                hypothesis,
                choices: variables.iter().map(|own| fitting(own.sort)).collect(),
                farthest,
                tries_left: MOST_TRIES,
                found: IndexMap::new(),
            };
            let seeds: IndexSet<_> =
                hypothesis.triggers.iter().flat_map(|trigger| graph.matches(trigger, variables)).collect();
            let is_few = search.choices.iter().map(Vec::len).fold(1, usize::saturating_mul) <= MOST_TRIES / 8;
            for seed in seeds.into_iter().chain(is_few.then(Vec::new)) {
                let bindings: Bindings =
                    variables.iter().zip(seed).filter_map(|(own, value)| Some((*own, value?))).collect();
                if bindings
                    .iter()
                    .all(|(own, value)| self.theory.sorts().leq(value.sort(), own.sort) && terms.contains(value))
                {
                    search.complete(self, bindings)?;
                }
            }
            found.extend(
                search.found.into_iter().map(|(values, distance)| (distance, Instance { hypothesis: number, values })),
            );
        }
        found.sort_by_cached_key(|(distance, own)| {
            (*distance, own.values.iter().map(|value| value.size() - 1).sum::<usize>())
        });
        Ok(found)
    }
}

/// The search for the rest of an instance, which drops each that is too far from false already.
struct Completion<'c> {
    hypothesis: &'c Hypothesis,
    choices: Vec<Vec<&'c Term>>,
    farthest: usize,
    tries_left: usize,
    found: IndexMap<Vec<Term>, usize>,
}

impl Completion<'_> {
    fn complete(&mut self, valuation: &mut Valuation, mut bindings: Bindings) -> Result<(), Halt> {
        let Some(tries_left) = self.tries_left.checked_sub(1) else { return Ok(()) };
        self.tries_left = tries_left;
        let Hypothesis { axiom, body, .. } = self.hypothesis;
        valuation.reasoner.budget().spend(10 * body.size() as u64)?;
        let is_free = |own| axiom.variables.contains(&own) && lookup(&bindings, own).is_none();
        let [distance, _] = valuation.distances(body, &bindings, &|atom| !has_variable(atom, &is_free))?;
        if distance > self.farthest {
            return Ok(());
        }
        let Some(next) = axiom.variables.iter().position(|&own| is_free(own)) else {
            self.found
                .insert(axiom.variables.iter().filter_map(|&own| lookup(&bindings, own)).cloned().collect(), distance);
            return Ok(());
        };
        for value in self.choices[next].clone() {
            bindings.push((axiom.variables[next], value.clone()));
            self.complete(valuation, bindings.clone())?;
            bindings.pop();
        }
        Ok(())
    }
}

fn has_variable(term: &Term, is_such: &dyn Fn(Variable) -> bool) -> bool {
    !term.is_ground()
        && (term.as_variable().is_some_and(is_such) || term.arguments().iter().any(|part| has_variable(part, is_such)))
}
