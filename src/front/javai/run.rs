//! Drives the trustful machine and reads its states.

use super::notation::{self, natural};
use super::value::Primitive;
use super::{Method, links};
use crate::front::TranslationError;
use crate::front::outline::{Outline, operator, parts, unexpected};
use crate::{Machine, Term};

/// Steps between two looks at the state, when no trace is wanted.
const STRIDE: u64 = 1024;

/// How a run ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Ending {
    /// With this value, unless the method is void.
    Returned(Option<Primitive>),
    /// At a `Halt`.
    Halted,
    /// At the instruction with this offset, where Java throws an `ArithmeticException`.
    DivisionByZero(usize),
    /// A state came again, so the run never ends.
    Endless,
    /// The steps allowed were used up.
    OutOfSteps,
}

/// A state of the machine. A word is a number, or `hi(n)` or `lo(n)` for half of a long or a double.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct State {
    /// The offset of the next instruction.
    pub pc: usize,
    /// The registers that have been set, by number.
    pub registers: Vec<(usize, String)>,
    /// The operand stack, with its top last.
    pub stack: Vec<String>,
}

impl Method {
    /// Runs the method on values from [`Method::arguments`]. `trace` sees the state before each step.
    pub fn run(
        &self,
        machine: &mut Machine,
        arguments: &[Primitive],
        max_steps: u64,
        trace: Option<&mut dyn FnMut(State)>,
    ) -> Result<Ending, TranslationError> {
        machine.with_one_budget(|machine| self.run_steps(machine, arguments, max_steps, trace))
    }

    fn run_steps(
        &self,
        machine: &mut Machine,
        arguments: &[Primitive],
        max_steps: u64,
        mut trace: Option<&mut dyn FnMut(State)>,
    ) -> Result<Ending, TranslationError> {
        let run = operator(&self.module, "run", 3)?;
        let program = machine.evaluate(&self.program)?;
        let mut now = machine.evaluate(&self.start(arguments)?)?;
        let stride = if trace.is_some() { 1 } else { STRIDE };
        // Brent's search for a cycle: each state is compared with the last one seen at a power of two.
        let mut remembered = None;
        let mut round = 0u64;
        loop {
            let term = machine.view(&now).try_term()?;
            if parts(&self.module, &term).0 != "state" {
                return self.ending(&term).ok_or_else(|| unexpected(&self.module, &term));
            } else if remembered.as_ref() == Some(&term) {
                return Ok(Ending::Endless);
            }
            let steps = stride.min(max_steps.saturating_sub(round * stride));
            if steps == 0 {
                return Ok(Ending::OutOfSteps);
            }
            if let Some(trace) = &mut trace {
                trace(self.state(&term).ok_or_else(|| unexpected(&self.module, &term))?);
            }
            machine.check_limits(0)?;
            round += 1;
            if round.is_power_of_two() {
                remembered = Some(term);
            }
            let steps = machine.literal(steps);
            now = machine.apply(run, &[&program, &steps, &now])?;
        }
    }

    fn start(&self, arguments: &[Primitive]) -> Result<Term, TranslationError> {
        let mut outline = Outline::default();
        let mut words = outline.apply("no-words", &[]);
        for argument in arguments {
            let [of, value] = argument.outline(&mut outline);
            words = outline.apply("with-argument", &[words, of, value]);
        }
        let start = outline.apply("start", &[words]);
        Ok(outline.build(&self.module)?[start].clone())
    }

    fn ending(&self, term: &Term) -> Option<Ending> {
        Some(match parts(&self.module, term) {
            ("returned", [value]) => {
                Ending::Returned(Some(Primitive::from_term(&self.module, self.header.result, value)?))
            }
            ("returned-void", []) => Ending::Returned(None),
            ("halted", _) => Ending::Halted,
            ("division-by-zero", [pc]) => Ending::DivisionByZero(natural(pc)?),
            _ => return None,
        })
    }

    fn state(&self, term: &Term) -> Option<State> {
        let [pc, registers, stack] = term.arguments() else { return None };
        let word = |term| notation::word(&self.module, term);
        let registers = links(&self.module, registers, "put")?.into_iter();
        Some(State {
            pc: natural(pc)?,
            registers: registers
                .map(|entry| Some((natural(entry.first()?)?, word(entry.last()?))))
                .collect::<Option<_>>()?,
            stack: links(&self.module, stack, "|")?.into_iter().flatten().map(word).collect(),
        })
    }
}
