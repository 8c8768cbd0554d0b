//! One step of a module's transitions, anywhere in a term.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::code::{Context, Role};
use super::drive::Task;
use super::heap::{Heap, Word, Words};
use super::{Halt, Machine, Value};
use crate::module::{Module, Rule, RuleKind};
use crate::signature::OpId;
use crate::term::Term;

/// A transition, by its operator and its place among that one's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TransitionId {
    pub op: OpId,
    pub position: u32,
}

impl TransitionId {
    /// Those of a module that can be applied.
    pub fn all(module: &Module) -> impl Iterator<Item = Self> {
        module.signature().operators().flat_map(|(op, _)| {
            let rules = module.rules(RuleKind::Transition, op);
            (0..rules.map_or(0, |rules| rules.len() as u32)).map(move |position| Self { op, position })
        })
    }

    pub fn rule(self, module: &Module) -> &Arc<Rule> {
        &module.rules(RuleKind::Transition, self.op).expect("the operator has transitions")[self.position as usize]
    }
}

/// A subterm whose operator has transitions.
struct Redex {
    op: OpId,
    path: SmallVec<[usize; 4]>,
}

impl Heap {
    /// Whether a look at a few nodes shows that no transition applies anywhere in a term.
    pub(super) fn is_plainly_still(&self, word: Word) -> bool {
        const MOST_NODES: usize = 64;
        let (mut pending, mut next): (SmallVec<[Word; 16]>, usize) = (smallvec![word], 0);
        while let Some(word) = pending.get(next).map(|&word| self.follow(word)) {
            let info = self.info(self.symbol(word));
            let is_long = info.assoc && self.length(word) > MOST_NODES;
            if info.moves || is_long || pending.len() > MOST_NODES {
                return false;
            } else if !self.symbol(word).is_packed() {
                pending.extend_from_slice(self.fields(word));
            }
            next += 1;
        }
        true
    }
}

impl Machine {
    /// Each way to apply one transition to a state, with the normal form that results.
    ///
    /// Outer places come first, and at each place the transitions in their order. A state may be listed twice.
    pub fn successors(&mut self, state: &Value) -> Result<Vec<(Arc<Rule>, Value)>, Halt> {
        let mut successors = Vec::new();
        self.each_successor(state, |machine, transition, word| {
            successors.push((transition.rule(machine.module()).clone(), machine.keep(word)))
        })?;
        Ok(successors)
    }

    /// The first transition whose condition has been neither true nor false, and what that was.
    pub(crate) fn open_transition(&self) -> Option<(&Arc<Rule>, &Term)> {
        self.open_transition.as_ref().map(|(rule, condition)| (rule, condition))
    }

    /// Appends the keys of the [successors](Self::successors), and notes each with the end of its key.
    pub(crate) fn successor_keys(
        &mut self,
        state: &Value,
        keys: &mut Vec<u32>,
        mut note: impl FnMut(TransitionId, usize),
    ) -> Result<(), Halt> {
        self.each_successor(state, |machine, transition, word| {
            machine.write_key_of(word, keys);
            note(transition, keys.len());
        })
    }

    /// `visit` must not let the heap be collected.
    fn each_successor(
        &mut self,
        state: &Value,
        mut visit: impl FnMut(&mut Self, TransitionId, Word),
    ) -> Result<(), Halt> {
        self.check_value(state)?;
        // A transition uses fuel, but only an equation stops for more.
        if self.fuel <= 0 && !self.is_idle() {
            self.refuel()?;
        }
        for Redex { op, path } in self.redexes(self.word(state))? {
            let descend =
                |machine: &Self, word: Word, place: usize| machine.heap.follow(machine.heap.fields(word)[place]);
            let subterm = |machine: &mut Self| {
                path.iter().fold(machine.word(state), |word, &place| descend(machine, word, place))
            };
            // The code for a value may assume more.
            let redex = subterm(self);
            let context = if self.heap.header(redex).is_suspended() { Context::Blocked } else { Context::Plain };
            let (mut list, mut found) =
                (self.run(Task::Top(Role::Successors, context), subterm)?, SmallVec::<[_; 32]>::new());
            while let &[rule, result, rest] = self.heap.fields(list) {
                found.push((TransitionId { op, position: rule.index() as u32 }, result));
                list = rest;
            }
            if path.is_empty() {
                found.into_iter().rev().for_each(|(transition, result)| visit(self, transition, result));
                continue;
            }
            let found: Vec<_> =
                found.into_iter().rev().map(|(transition, result)| (transition, self.keep(result))).collect();
            for (transition, result) in found {
                let whole = self.run(Task::Top(Role::Force, Context::Plain), |machine| {
                    machine.replace(machine.word(state), &path, machine.word(&result))
                })?;
                visit(self, transition, whole);
            }
        }
        Ok(())
    }

    fn redexes(&mut self, root: Word) -> Result<SmallVec<[Redex; 1]>, Halt> {
        let (mut redexes, mut path, mut bytes) = (SmallVec::new(), SmallVec::<[usize; 8]>::new(), 0);
        let mut pending: SmallVec<[_; 8]> = smallvec![(root, 0, 0)];
        while let Some((word, depth, place)) = pending.pop() {
            let word = self.heap.follow(word);
            let symbol = self.heap.symbol(word);
            let Some(op) = symbol.op().filter(|_| !symbol.is_packed()) else { continue };
            self.heap.watch.spend(2);
            self.heap.watch.tick()?;
            path.truncate(depth);
            path.push(place);
            if self.heap.info(symbol).moves {
                redexes.push(Redex { op, path: SmallVec::from_slice(&path[1..]) });
                bytes += size_of_val(&path[..]) + size_of::<Redex>();
                self.heap.watch.spend(path.len());
                self.heap.watch.allow_bytes(bytes)?;
            }
            for (place, &field) in self.heap.fields(word).iter().enumerate().rev() {
                let is_still = match self.heap.is_permanent(field) {
                    true => !self.heap.info(self.heap.symbol(field)).moves,
                    false => self.parts.is_known_still(field),
                };
                if !is_still {
                    pending.push((field, depth + 1, place));
                }
            }
        }
        Ok(redexes)
    }

    /// `root` with `subterm` at `path`; the nodes above it are to be evaluated again.
    fn replace(&mut self, root: Word, path: &[usize], subterm: Word) -> Word {
        let mut above: Words = smallvec![root];
        for &place in &path[..path.len() - 1] {
            above.push(self.heap.follow(self.heap.fields(above[above.len() - 1])[place]));
        }
        above.into_iter().zip(path).rev().fold(subterm, |inner, (node, &place)| {
            let mut fields = Words::from(self.heap.fields(node));
            fields[place] = inner;
            self.heap.application(self.heap.symbol(node), &fields, true)
        })
    }
}
