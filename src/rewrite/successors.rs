//! One step of a module's transitions, anywhere in a term.

use std::sync::Arc;

use super::code::{Context, Role};
use super::heap::{Word, Words};
use super::{Halt, Machine, Value};
use crate::module::{Rule, RuleKind, Rules};

impl Machine {
    /// Each way to apply one transition to a state, with the normal form that results.
    ///
    /// Outer places come first, and at each place the transitions in their order. A state may be listed twice.
    pub fn successors(&mut self, state: &Value) -> Result<Vec<(Arc<Rule>, Value)>, Halt> {
        self.check_value(state)?;
        // A transition uses fuel, but only an equation stops for more.
        if self.fuel <= 0 && !self.is_idle() {
            self.refuel()?;
        }
        let mut successors = Vec::new();
        for (path, rules) in self.places_with_transitions(self.word(state))? {
            let descend =
                |machine: &Self, word: Word, &place: &usize| machine.heap.follow(machine.heap.fields(word)[place]);
            let subterm =
                |machine: &mut Self| path.iter().fold(machine.word(state), |word, place| descend(machine, word, place));
            let mut list = self.run(Role::Successors, Context::Plain, subterm)?;
            let first = successors.len();
            while let &[rule, result, rest] = self.heap.fields(list) {
                successors.push((rules[rule.index()].clone(), self.keep(result)));
                list = rest;
            }
            successors[first..].reverse();
            for (_, successor) in successors[first..].iter_mut().filter(|_| !path.is_empty()) {
                let whole = self.run(Role::Force, Context::Plain, |machine| {
                    machine.replace(machine.word(state), &path, machine.word(successor))
                })?;
                *successor = self.keep(whole);
            }
        }
        Ok(successors)
    }

    fn places_with_transitions(&mut self, root: Word) -> Result<Vec<(Vec<usize>, Rules)>, Halt> {
        let (mut places, mut path, mut bytes) = (Vec::new(), Vec::new(), 0);
        let mut pending = vec![(root, 0, 0)];
        while let Some((word, depth, place)) = pending.pop() {
            let word = self.heap.follow(word);
            let symbol = self.heap.symbol(word);
            let Some(op) = symbol.op().filter(|_| !symbol.is_packed()) else { continue };
            self.heap.watch.spend(2);
            self.heap.watch.tick()?;
            path.truncate(depth);
            path.push(place);
            if let Some(rules) =
                (!self.heap.info(symbol).inert).then(|| self.heap.module.rules(RuleKind::Transition, op)).flatten()
            {
                places.push((path[1..].to_vec(), rules.clone()));
                bytes += size_of_val(&path[..]) + size_of::<(Vec<usize>, Rules)>();
                self.heap.watch.spend(path.len());
                self.heap.watch.allow_bytes(bytes)?;
            }
            // A constant without rules leads nowhere.
            let may_move = |&(_, &field): &(usize, &Word)| {
                !self.heap.is_permanent(field) || !self.heap.info(self.heap.symbol(field)).inert
            };
            pending.extend(
                self.heap
                    .fields(word)
                    .iter()
                    .enumerate()
                    .rev()
                    .filter(may_move)
                    .map(|(place, &field)| (field, depth + 1, place)),
            );
        }
        Ok(places)
    }

    /// `root` with `subterm` at `path`; the nodes above it are to be evaluated again.
    fn replace(&mut self, root: Word, path: &[usize], subterm: Word) -> Word {
        let mut above = vec![root];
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
