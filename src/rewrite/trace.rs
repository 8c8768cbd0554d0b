//! Recording the steps of a reduction.

use std::sync::Arc;

use super::heap::Word;
use super::{Halt, Machine, View};
use crate::module::Rule;
use crate::signature::OpId;
use crate::term::{Term, Variable};

/// One rewrite.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// How many of the earlier steps are still evaluating their right sides.
    pub depth: usize,
    /// The step belongs to the test of some rule's condition.
    pub in_condition: bool,
    /// `None` for a host operator.
    pub rule: Option<Arc<Rule>>,
    /// The values of the rule's variables.
    pub bindings: Vec<(Variable, Term)>,
    /// The term that was rewritten.
    pub redex: Term,
    /// What it became, before any further evaluation.
    pub contractum: Term,
}

pub struct Trace {
    steps: Vec<Step>,
    most_steps: usize,
    /// The memory of the steps' terms.
    bytes: usize,
    /// The stack frames of the steps that may be unfinished.
    frames: Vec<usize>,
}

impl Machine {
    /// Reduces a term, and gives the first `most_steps` rewrites too, even if a limit ends it. Nothing is remembered.
    pub fn trace(&mut self, term: &Term, most_steps: usize) -> (Result<Term, Halt>, Vec<Step>) {
        if !self.is_idle() {
            // The steps of a host operator are not recorded, and the trace under way must stay.
            return (self.reduce(term), Vec::new());
        }
        self.trace = Some(Trace { steps: Vec::new(), most_steps, bytes: 0, frames: Vec::new() });
        let result = self.reduce(term);
        (result, self.trace.take().map(|trace| trace.steps).unwrap_or_default())
    }

    fn is_recording(&self) -> bool {
        self.nesting.depth == 0 && self.trace.as_ref().is_some_and(|trace| trace.steps.len() < trace.most_steps)
    }

    pub(super) fn trace_rule(
        &mut self,
        redex: (OpId, &[Word]),
        rule: Arc<Rule>,
        bindings: &[(Variable, Word)],
        extension: [Word; 2],
        frame: usize,
        in_condition: bool,
    ) -> Result<(), Halt> {
        if !self.is_recording() {
            return Ok(());
        }
        let bindings = bindings.iter().map(|&(variable, word)| Ok((variable, self.traced_term(word)?)));
        let bindings: Vec<(Variable, Term)> = bindings.collect::<Result<_, Halt>>()?;
        let [before, after] = extension.map(|word| (word != Word::NONE).then(|| self.traced_term(word)).transpose());
        let signature = self.heap.module.signature();
        let right = rule.right.substitute(signature, |variable| {
            bindings.iter().find(|bound| bound.0 == variable).map(|bound| bound.1.clone())
        });
        let contractum = match (before?, after?) {
            (None, None) => right,
            (before, after) => Term::apply(signature, redex.0, before.into_iter().chain([right]).chain(after)),
        };
        let redex = self.redex(redex.0, redex.1)?;
        self.record(Step { depth: 0, in_condition, rule: Some(rule), bindings, redex, contractum }, frame);
        Ok(())
    }

    pub(super) fn trace_host(
        &mut self,
        op: OpId,
        arguments: &[Word],
        reply: Word,
        frame: usize,
        in_condition: bool,
    ) -> Result<(), Halt> {
        if self.is_recording() {
            let (redex, contractum) = (self.redex(op, arguments)?, self.traced_term(reply)?);
            self.record(Step { depth: 0, in_condition, rule: None, bindings: Vec::new(), redex, contractum }, frame);
        }
        Ok(())
    }

    fn redex(&mut self, op: OpId, arguments: &[Word]) -> Result<Term, Halt> {
        let arguments: Vec<Term> = arguments.iter().map(|&word| self.traced_term(word)).collect::<Result<_, _>>()?;
        Ok(Term::apply(self.heap.module.signature(), op, arguments))
    }

    /// Each step has its own copy of a term that keeps growing, so the steps count against the memory limit together.
    fn traced_term(&mut self, word: Word) -> Result<Term, Halt> {
        let mut held = self.trace.as_ref().map_or(0, |trace| trace.bytes);
        let term = View::new(self, word).term_beside(&mut held)?;
        self.trace.iter_mut().for_each(|trace| trace.bytes = held);
        Ok(term)
    }

    fn record(&mut self, mut step: Step, frame: usize) {
        if let Some(trace) = &mut self.trace {
            step.depth = trace.frames.partition_point(|&outer| outer < frame);
            trace.frames.truncate(step.depth);
            trace.frames.push(frame);
            trace.steps.push(step);
        }
    }
}
