//! The work that the inner loop hands out: matching modulo theories, host operators, the memory and traces.

use super::Machine;
use super::code::{Instr, Redex, Reg, Service};
use super::drive::Stop;
use super::heap::{Symbol, Word, Words};
use super::run::Position;
use super::theory::{Batch, Matcher};
use crate::term::{Head, Variable};

impl Machine {
    /// Performs the service at `at`, and returns the instruction to go on with.
    pub(super) fn serve(&mut self, program: usize, at: Position) -> Result<usize, Stop> {
        let Instr::Service { dst, index, fail } = self.programs[program].code[at.next] else {
            unreachable!("the inner loop asks for a service only at this instruction")
        };
        self.heap.watch.spend(6);
        self.heap.watch.tick()?;
        let dst = at.frame + usize::from(dst);
        let read = |stack: &[Word], reg: Reg| stack[at.frame + usize::from(reg)];
        let succeeded = match &*self.programs[program].services[index as usize] {
            Service::Match { problem, subjects, known, wants_all: true } => {
                let (width, mut batch) = (2 + problem.variables.len() - known.len(), Batch(self.stack[dst]));
                loop {
                    let is_first = batch.0 == Word::NONE;
                    if !is_first && let Some(found) = batch.take(&mut self.heap, width) {
                        self.stack[dst] = batch.0;
                        self.stack[dst + 1..][..width].copy_from_slice(found);
                        break true;
                    }
                    let choices = if is_first { None } else { batch.choices(&self.heap) };
                    if !is_first && choices.is_none() {
                        break false;
                    }
                    let subjects: Words = subjects.iter().map(|&reg| read(&self.stack, reg)).collect();
                    let mut matcher =
                        Matcher::new(&mut self.heap, problem, known.iter().map(|&reg| read(&self.stack, reg)));
                    let Some(next) = matcher.solve_batch(problem, &subjects, known.len(), choices)? else {
                        break false;
                    };
                    batch = next;
                }
            }
            Service::Match { problem, subjects, known, .. } => {
                let subjects: Words = subjects.iter().map(|&reg| read(&self.stack, reg)).collect();
                let mut matcher =
                    Matcher::new(&mut self.heap, problem, known.iter().map(|&reg| read(&self.stack, reg)));
                let progress = matcher.solve(problem, &subjects, self.stack[dst])?;
                if let Some(progress) = progress {
                    let found = &matcher.bindings[known.len()..];
                    self.stack[dst..dst + 3].copy_from_slice(&[progress, matcher.extension[0], matcher.extension[1]]);
                    self.stack[dst + 3..][..found.len()].copy_from_slice(found);
                }
                progress.is_some()
            }
            Service::Narrow { problem, list, known } => {
                let matcher = Matcher::new(&mut self.heap, problem, known.iter().map(|&reg| read(&self.stack, reg)));
                let candidates = matcher.narrow(problem, read(&self.stack, *list));
                self.stack[dst] = Word::count(candidates.start).plus(-1);
                self.stack[dst + 1] = Word::count(candidates.end);
                true
            }
            Service::Lookup { src, entries } => {
                let entry = match self.heap.head(read(&self.stack, *src)) {
                    Head::Literal(literal) => entries.get(&literal),
                    _ => None,
                };
                return Ok(entry.map_or(fail, |&entry| self.programs[program].tables[entry as usize]) as usize);
            }
            &Service::Host { ref redex, on_literals, in_condition } => {
                let (op, mut arguments) = (redex.op, self.arguments(redex, at));
                let is_literal =
                    |&word: &Word| word.is_small() || matches!(self.heap.leaf(word), Some(Head::Literal(_)));
                if on_literals
                    && !(arguments.len() == self.heap.info(Symbol::of(op)).arity as usize
                        && arguments.iter().all(is_literal))
                {
                    return Ok(fail as usize);
                }
                let reply = self.ask_host(op, &mut arguments, self.frame_end(program, at.frame))?;
                if let Some(reply) = reply {
                    self.trace_host(op, &arguments, reply, at.frame, in_condition)?;
                    self.stack[dst] = reply;
                }
                reply.is_some()
            }
            Service::Instantiate { term, bindings } => {
                let binding = |variable: Variable| {
                    bindings.iter().find(|bound| bound.0 == variable).map(|bound| read(&self.stack, bound.1))
                };
                self.stack[dst] = self.heap.import(term, binding);
                true
            }
            Service::DropIdentities { op, arguments } => {
                let symbol = Symbol::of(*op);
                let all = arguments.iter().map(|&reg| self.heap.follow(read(&self.stack, reg)));
                let kept: Words = all.filter(|&word| !self.heap.is_identity(symbol, word)).collect();
                self.stack[dst] = match kept[..] {
                    [] => self.heap.info(symbol).identity,
                    [only] => only,
                    _ => self.heap.term(*op, &kept),
                };
                true
            }
            Service::CopySuspended { src } => {
                self.stack[dst] = self.heap.copy_suspended(read(&self.stack, *src));
                true
            }
            &Service::Recall { ref redex, context, is_trial } => {
                let (op, arguments, bytes) = (redex.op, self.arguments(redex, at), self.remembered.bytes());
                let manner = self.manner(program, is_trial);
                let (ticket, result) =
                    self.remembered.recall(&self.heap, op, context, manner, &arguments, &mut self.statistics);
                if is_trial {
                    self.note_recall(op, ticket, result.is_some(), self.remembered.bytes().saturating_sub(bytes));
                }
                match result {
                    Some(result) => self.stack[dst] = result,
                    None => self.stack[dst + 1..dst + 3].copy_from_slice(&ticket),
                }
                result.is_some()
            }
            &Service::Remember { op, is_trial } => {
                let (ticket, bytes) = ([self.stack[dst + 1], self.stack[dst + 2]], self.remembered.bytes());
                let manner = self.manner(program, is_trial);
                self.remembered.remember(&self.heap, ticket, manner, self.stack[dst], &mut self.statistics);
                if is_trial {
                    self.note_result(op, ticket, self.remembered.bytes().saturating_sub(bytes));
                }
                true
            }
            Service::Update { check_sort } => {
                let (node, result) = (read(&self.stack, 1), self.stack[dst]);
                if *check_sort && !self.heap.has_sort(result, self.heap.sort(node)) {
                    return Err(Stop::Doubt);
                }
                // The memory may answer for a blocked term with that very term.
                if self.heap.follow(result) != node {
                    self.remembered.note_update(node);
                    self.heap.update(node, result);
                }
                true
            }
            Service::Concrete { redex } => {
                self.arguments(redex, at).iter().all(|&argument| self.heap.is_concrete(argument))
            }
            Service::Trace { redex, rule, bindings, extension, in_condition } => {
                let (op, arguments, rule, in_condition) =
                    (redex.op, self.arguments(redex, at), rule.clone(), *in_condition);
                let bindings: Vec<_> =
                    bindings.iter().map(|&(variable, reg)| (variable, read(&self.stack, reg))).collect();
                let extension = extension.map_or([Word::NONE; 2], |regs| regs.map(|reg| read(&self.stack, reg)));
                self.trace_rule((op, &arguments), rule, &bindings, extension, at.frame, in_condition)?;
                true
            }
        };
        Ok(if succeeded { at.next + 1 } else { fail as usize })
    }

    fn arguments(&self, redex: &Redex, at: Position) -> Words {
        let words = redex
            .arguments
            .iter()
            .map(|&reg| self.stack[at.frame + usize::from(reg)])
            .filter(|&word| word != Word::NONE);
        let words: Words = words.map(|word| self.heap.follow(word)).collect();
        if redex.flattened { self.heap.fields(words[0]).into() } else { words }
    }
}
