//! The states that a system reaches over a few made-up values, breadth first. States that no observer tells apart are one.

use std::sync::Arc;

use fastrand::Rng;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::attack::Run;
use super::system::{Property, System};
use crate::logic::canonical::{Bindings, build, instantiate};
use crate::logic::testing::{Sample, Tester};
use crate::rewrite::{Budget, Halt};
use crate::signature::{OpId, SortId};
use crate::term::{Term, Variable};

/// Of one depth. With more states, or more choices for one call, a random part is taken, and a run may not be a shortest.
const WIDEST: usize = 500;
const MOST_CHOICES: usize = 130;
/// The values of a sort that are tried in every state, beside those that its observations hold.
const FIRST_VALUES: usize = 5;
/// An observation of a late state works through all those before it.
const MOST_REWRITES: u64 = 400_000;

#[derive(Clone)]
pub(super) struct Value {
    pub term: Term,
    pub sample: Sample,
}

pub(super) struct State {
    pub value: Value,
    /// The result of each observation.
    seen: Vec<Sample>,
}

pub(super) struct States<'s> {
    system: &'s System,
    pub tester: Tester,
    pub all: Vec<State>,
    pub random: Rng,
    first_values: FxHashMap<SortId, Arc<[Value]>>,
    parts: FxHashMap<Sample, Arc<[Value]>>,
    /// Whether nothing has been left out so far.
    is_whole: bool,
    /// Whether the search has ended at its depth, with work and states to spare.
    may_go_deeper: bool,
}

impl<'s> States<'s> {
    pub fn new(system: &'s System, mut tester: Tester) -> Self {
        tester.allow_rewrites(MOST_REWRITES);
        Self {
            system,
            tester,
            all: Vec::new(),
            random: Rng::with_seed(1),
            first_values: FxHashMap::default(),
            parts: FxHashMap::default(),
            is_whole: true,
            may_go_deeper: false,
        }
    }

    pub fn may_go_deeper(&self) -> bool {
        self.may_go_deeper
    }

    /// Goes on until all properties are broken, or the depth or the budget ends. Gives the first run that breaks each.
    pub fn explore(
        &mut self,
        properties: &[Property],
        depth: usize,
        budget: &Budget,
    ) -> Result<IndexMap<usize, Run>, Halt> {
        let mut runs = IndexMap::new();
        self.tester.set_budget(budget);
        match self.search(properties, depth, budget, &mut runs) {
            Err(Halt::Cancelled) => Err(Halt::Cancelled),
            _ => Ok(runs),
        }
    }

    fn search(
        &mut self,
        properties: &[Property],
        depth: usize,
        budget: &Budget,
        runs: &mut IndexMap<usize, Run>,
    ) -> Result<(), Halt> {
        let (system, mut known) = (self.system, FxHashSet::default());
        let mut frontier: Vec<Option<usize>> = vec![None];
        for _ in 0..=depth {
            let (first, was_whole) = (self.all.len(), self.is_whole);
            for from in std::mem::take(&mut frontier) {
                for transition in system.transitions.iter().filter(|own| own.before.is_some() == from.is_some()) {
                    let sorts: Vec<SortId> = transition.after.arguments().iter().map(Term::sort).collect();
                    for arguments in self.choices(&sorts, from) {
                        budget.spend(50)?;
                        let Some(state) = self.successor(transition.op, &arguments, from, &mut known) else { continue };
                        self.all.push(state);
                        for (number, property) in properties
                            .iter()
                            .enumerate()
                            .filter(|(number, _)| !runs.contains_key(number))
                            .collect::<Vec<_>>()
                        {
                            runs.extend(self.breach(property, budget)?.map(|call| {
                                (
                                    number,
                                    Run {
                                        state: self.all[self.all.len() - 1].value.term.clone(),
                                        call,
                                        is_shortest: was_whole,
                                    },
                                )
                            }));
                        }
                        if runs.len() == properties.len() {
                            return Ok(());
                        }
                    }
                }
            }
            frontier = (first..self.all.len()).map(Some).collect();
            // Where each state has hundreds of successors, depth is worth more than breadth.
            let widest = if self.is_whole { WIDEST } else { WIDEST / 25 };
            if frontier.len() > widest {
                self.random.shuffle(&mut frontier);
                frontier.truncate(WIDEST / 25);
                self.is_whole = false;
            }
        }
        self.may_go_deeper = !frontier.is_empty();
        Ok(())
    }

    fn successor(
        &mut self,
        op: OpId,
        arguments: &[Value],
        from: Option<usize>,
        known: &mut FxHashSet<Vec<Sample>>,
    ) -> Option<State> {
        let (system, theory) = (self.system, &self.system.theory);
        let sample = self.tester.apply(op, arguments.iter().map(|own| own.sample).collect());
        if sample == Sample::NONE || from.is_some_and(|from| self.all[from].value.sample == sample) {
            return None;
        }
        let value = Value { term: build(theory.module(), op, arguments.iter().map(|own| own.term.clone())), sample };
        let mut seen = Vec::new();
        for &observer in &system.observers {
            let sorts = &theory.widest_ranks(observer)[0].arguments;
            let choices: Vec<Arc<[Value]>> = sorts
                .iter()
                .map(|&sort| if system.is_state(sort) { [value.clone()].into() } else { self.first_values(sort) })
                .collect();
            let count = choices.iter().map(|own| own.len()).fold(1, usize::saturating_mul).min(MOST_CHOICES);
            seen.extend(
                (0..count).map(|number| {
                    self.tester.apply(observer, chosen(&choices, number).map(|own| own.sample).collect())
                }),
            );
        }
        // Without observers a state is its own term.
        seen.extend(seen.is_empty().then_some(sample));
        (!seen.contains(&Sample::NONE) && known.insert(seen.clone())).then_some(State { value, seen })
    }

    /// An instance of the property that is false in the latest state.
    fn breach(&mut self, property: &Property, budget: &Budget) -> Result<Option<Term>, Halt> {
        let variables: Vec<Variable> =
            [self.system.state].into_iter().chain(property.parameters.iter().copied()).collect();
        let no = self.tester.evaluate(&self.system.truth(false), &[]);
        for values in self.choices(&Vec::from_iter(variables.iter().map(|own| own.sort)), Some(self.all.len() - 1)) {
            budget.spend(4 * property.body.size() as u64)?;
            let samples: Vec<(Variable, Sample)> =
                variables.iter().copied().zip(values.iter().map(|own| own.sample)).collect();
            if self.tester.evaluate(&property.body, &samples) == no {
                let bindings: Bindings =
                    variables.iter().copied().zip(values.into_iter().map(|own| own.term)).collect();
                return Ok(Some(instantiate(self.system.theory.module(), &property.formula, &bindings)));
            }
        }
        Ok(None)
    }

    /// Values for some sorts in a state: all choices, or a random part of them.
    fn choices(&mut self, sorts: &[SortId], state: Option<usize>) -> Vec<Vec<Value>> {
        let choices: Vec<Arc<[Value]>> = sorts.iter().map(|&sort| self.values(sort, state)).collect();
        let count = choices.iter().map(|own| own.len()).fold(1, usize::saturating_mul);
        self.is_whole &= count <= MOST_CHOICES;
        let numbers = (0..count.min(MOST_CHOICES))
            .map(|number| if count <= MOST_CHOICES { number } else { self.random.usize(..count) });
        numbers.map(|number| chosen(&choices, number).cloned().collect()).collect()
    }

    /// The first values of a sort, and those that a state holds. A guard mostly asks for one of these.
    pub fn values(&mut self, sort: SortId, state: Option<usize>) -> Arc<[Value]> {
        let system = self.system;
        let Some(state) = state.filter(|_| !system.theory.is_bool(sort)) else { return self.first_values(sort) };
        if system.is_state(sort) {
            return [self.all[state].value.clone()].into();
        }
        let mut values = self.first_values(sort).to_vec();
        for seen in self.all[state].seen.clone() {
            for part in self.parts(seen).iter().filter(|part| system.theory.sorts().leq(part.term.sort(), sort)) {
                if values.iter().all(|own| own.sample != part.sample) {
                    values.push(part.clone());
                }
            }
        }
        values.into()
    }

    fn first_values(&mut self, sort: SortId) -> Arc<[Value]> {
        if !self.first_values.contains_key(&sort) {
            let terms = self.tester.first_values(sort, FIRST_VALUES);
            let values =
                terms.into_iter().map(|term| Value { sample: self.tester.evaluate(&term, &[]), term }).collect();
            self.first_values.insert(sort, values);
        }
        self.first_values[&sort].clone()
    }

    fn parts(&mut self, sample: Sample) -> Arc<[Value]> {
        if !self.parts.contains_key(&sample) {
            let whole = self.tester.term(sample).filter(|_| self.tester.is_data(sample));
            let terms: IndexSet<Term> = whole.iter().flat_map(Term::subterms).cloned().collect();
            let values =
                terms.into_iter().map(|term| Value { sample: self.tester.evaluate(&term, &[]), term }).collect();
            self.parts.insert(sample, values);
        }
        self.parts[&sample].clone()
    }
}

/// The choice with a number, of one value from each list. The last list varies fastest.
fn chosen(choices: &[Arc<[Value]>], number: usize) -> impl Iterator<Item = &Value> {
    let later = |place: usize| choices[place + 1..].iter().map(|own| own.len()).fold(1, usize::saturating_mul);
    choices.iter().enumerate().map(move |(place, own)| &own[number / later(place) % own.len()])
}
