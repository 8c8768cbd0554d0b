//! The states of the module that have been found, with their propositions and their transitions, each computed once.

use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::read::{Claim, Test};
use crate::rewrite::{Halt, Machine, TransitionId, Value};
use crate::search::States;
use crate::term::Term;

const UNKNOWN: u32 = u32::MAX;

/// Why checking has ended without a verdict.
pub enum Stop {
    Halt(Halt),
    /// The proposition with this number is neither true nor false in a state.
    Stuck {
        proposition: usize,
        state: Term,
        value: Term,
    },
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

/// The propositions of a claim, ready for one machine.
pub struct Observer<'c> {
    claim: &'c Claim,
    /// For each, its further arguments.
    arguments: Vec<Vec<Value>>,
}

impl<'c> Observer<'c> {
    pub fn new(machine: &mut Machine, claim: &'c Claim) -> Result<Self, Halt> {
        let arguments = claim.propositions.iter().map(|proposition| match &proposition.test {
            Test::Call { arguments, .. } => arguments.iter().map(|argument| machine.evaluate(argument)).collect(),
            Test::Term { .. } => Ok(Vec::new()),
        });
        Ok(Self { claim, arguments: arguments.collect::<Result<_, _>>()? })
    }

    /// Replaces `truths` with those of all the propositions in a state.
    pub fn observe(&self, machine: &mut Machine, state: &Value, truths: &mut Vec<bool>) -> Result<(), Stop> {
        truths.clear();
        for (proposition, further) in self.claim.propositions.iter().zip(&self.arguments) {
            let value = match proposition.test {
                Test::Call { op, place, .. } => {
                    let mut arguments: smallvec::SmallVec<[&Value; 4]> = further.iter().collect();
                    arguments.insert(place, state);
                    machine.apply(op, &arguments)?
                }
                Test::Term { state: variable, .. }
                    if !machine.module().signature().sorts().leq(machine.view(state).sort(), variable.sort) =>
                {
                    let state = machine.view(state).try_term()?;
                    return Err(Stop::Stuck { proposition: truths.len(), value: state.clone(), state });
                }
                Test::Term { ref term, state: variable } => machine.instantiate(term, &[(variable, state.clone())])?,
            };
            let Some(truth) = machine.view(&value).as_bool() else {
                let (state, value) = (machine.view(state).try_term()?, machine.view(&value).try_term()?);
                return Err(Stop::Stuck { proposition: truths.len(), state, value });
            };
            truths.push(truth);
        }
        Ok(())
    }
}

/// What is known of one state.
#[derive(Clone)]
struct Known {
    /// The number of its valuation.
    valuation: u32,
    /// Where its transitions are. There is at least one, once they have been found.
    edges: Range<u32>,
}

pub struct System<'s> {
    pub machine: &'s mut Machine,
    pub claim: &'s Claim,
    observer: Observer<'s>,
    states: States,
    known: Vec<Known>,
    /// The truths of the propositions, for each combination that occurs.
    valuations: IndexSet<Vec<bool>, FxBuildHasher>,
    targets: Vec<u32>,
    /// If the claim has fair labels: for each edge, the number of its class.
    edge_classes: Vec<u16>,
    /// Sets of those labels, as bits. The first is empty.
    pub classes: IndexSet<u64, FxBuildHasher>,
    class_of: FxHashMap<TransitionId, u16>,
    pub max_states: usize,
    /// What the search holds beside this, in bytes.
    pub beside: usize,
    /// Whether no transition applies to the start.
    pub is_stuck_at_start: bool,
    /// Buffers for one state.
    truths: Vec<bool>,
    keys: Vec<u32>,
    steps: Vec<(TransitionId, usize)>,
}

impl<'s> System<'s> {
    pub fn new(machine: &'s mut Machine, claim: &'s Claim) -> Result<Self, Halt> {
        let (mut class_of, mut classes) = (FxHashMap::default(), IndexSet::from_iter([0]));
        for transition in TransitionId::all(machine.module()).filter(|_| !claim.fairness.is_empty()) {
            let class = classes.insert_full(claim.fair_labels_of(transition.rule(machine.module()))).0;
            let too_many = |_| Halt::Cap { what: "combinations of fair labels", most: u16::MAX.into() };
            class_of.insert(transition, u16::try_from(class).map_err(too_many)?);
        }
        let mut system = Self {
            observer: Observer::new(machine, claim)?,
            states: States::new(machine),
            max_states: machine.budget().limits().max_states.unwrap_or(usize::MAX),
            machine,
            claim,
            known: Vec::new(),
            valuations: IndexSet::default(),
            targets: Vec::new(),
            edge_classes: Vec::new(),
            classes,
            class_of,
            beside: 0,
            is_stuck_at_start: false,
            truths: Vec::new(),
            keys: Vec::new(),
            steps: Vec::new(),
        };
        let start = system.machine.evaluate(&claim.start)?;
        system.machine.write_key(&start, &mut system.keys);
        system.number(0..system.keys.len())?;
        Ok(system)
    }

    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    /// All that is held, here and beside.
    pub fn bytes(&self) -> usize {
        self.states.bytes() + self.own_bytes()
    }

    fn own_bytes(&self) -> usize {
        let valuations = self.valuations.len() * (self.claim.propositions.len() + 64);
        size_of_val(&self.known[..]) + 4 * self.targets.len() + 2 * self.edge_classes.len() + valuations + self.beside
    }

    /// The number of the state whose key is in that part of `keys`.
    fn number(&mut self, key: Range<usize>) -> Result<u32, Halt> {
        if let Some(number) = self.states.find(&self.keys[key.clone()]) {
            return Ok(number as u32);
        } else if self.states.len() >= self.max_states.max(1) {
            return Err(Halt::States);
        }
        let number = self.states.add(self.machine, &self.keys[key], self.own_bytes())?;
        self.known.push(Known { valuation: UNKNOWN, edges: 0..0 });
        Ok(number as u32)
    }

    /// The number of a state's valuation.
    pub fn observe(&mut self, state: usize) -> Result<usize, Stop> {
        if self.known[state].valuation == UNKNOWN {
            let value = self.states.value(self.machine, state)?;
            self.observer.observe(self.machine, &value, &mut self.truths)?;
            let number = self.valuations.get_index_of(&self.truths);
            self.known[state].valuation =
                number.unwrap_or_else(|| self.valuations.insert_full(self.truths.clone()).0) as u32;
        }
        Ok(self.known[state].valuation as usize)
    }

    pub fn valuation(&self, number: usize) -> &[bool] {
        &self.valuations[number]
    }

    /// The truths in a state that has been observed.
    pub fn truths(&self, state: usize) -> &[bool] {
        self.valuation(self.known[state].valuation as usize)
    }

    /// Finds the transitions from a state, in the machine's order. A state that has none leads to itself.
    pub fn expand(&mut self, state: usize) -> Result<(), Halt> {
        if !self.known[state].edges.is_empty() {
            return Ok(());
        }
        let (value, steps) = (self.states.value(self.machine, state)?, &mut self.steps);
        self.keys.clear();
        steps.clear();
        self.machine.successor_keys(&value, &mut self.keys, |transition, end| steps.push((transition, end)))?;
        let (first, mut start) = (self.targets.len(), 0);
        for position in 0..self.steps.len() {
            let (transition, end) = self.steps[position];
            let target = self.number(std::mem::replace(&mut start, end)..end)?;
            self.add_edge(target, Some(transition));
        }
        if self.steps.is_empty() {
            self.is_stuck_at_start |= state == 0;
            self.add_edge(state as u32, None);
        }
        let end = u32::try_from(self.targets.len())
            .map_err(|_| Halt::Cap { what: "transitions", most: u32::MAX as usize })?;
        self.known[state].edges = first as u32..end;
        Ok(())
    }

    fn add_edge(&mut self, target: u32, transition: Option<TransitionId>) {
        self.targets.push(target);
        if !self.claim.fairness.is_empty() {
            self.edge_classes.push(transition.map_or(0, |transition| self.class_of[&transition]));
        }
    }

    /// The numbers of the edges of an expanded state.
    #[inline]
    pub fn edges(&self, state: usize) -> Range<usize> {
        let Range { start, end } = self.known[state].edges;
        start as usize..end as usize
    }

    #[inline]
    pub fn target(&self, edge: usize) -> usize {
        self.targets[edge] as usize
    }

    #[inline]
    pub fn class(&self, edge: usize) -> usize {
        self.edge_classes.get(edge).map_or(0, |&class| class.into())
    }

    /// The fair labels that can be taken in an expanded state.
    pub fn enabled(&self, state: usize) -> u64 {
        let classes = self.edge_classes.get(self.edges(state)).unwrap_or_default();
        classes.iter().fold(0, |all, &class| all | self.classes[usize::from(class)])
    }
}
