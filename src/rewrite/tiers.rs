//! Passing control between the interpreter and native code.

use super::code::{Function, Instr};
use super::run::{Position, Transfer};
use super::{Halt, Machine};

/// When a machine compiles rules to native code. It never does without the `jit` feature, or on other
/// processors than x86-64.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum NativeCode {
    /// Everything stays bytecode.
    Never,
    /// Code that has run often enough to repay the compiler.
    #[default]
    WhenHot,
    /// All code, on its first use. This is slow, and serves to test the compiler.
    Always,
}

impl Machine {
    /// Chooses when rules are compiled to native code.
    ///
    /// # Panics
    /// If called from a host operator.
    pub fn set_native_code(&mut self, choice: NativeCode) {
        assert!(self.is_idle(), "a host operator cannot change how its machine compiles");
        self.native_code = choice;
        self.programs.iter_mut().for_each(super::program::Program::forget_module);
    }

    /// Gives a function its code.
    pub(super) fn link(&mut self, program: usize, function: Function) -> Result<usize, Halt> {
        let (module, program) = (&self.heap.module, &mut self.programs[program]);
        let entry = program.link(module, &mut self.constants, function)? as usize;
        // A function that is compiled on its first use has called nothing yet, and could otherwise inline nothing.
        let mut pending = Vec::from_iter((self.native_code == NativeCode::Always).then_some(entry));
        while let Some((_, range)) = pending.pop().and_then(|entry| program.piece_at(entry)) {
            for at in range {
                if let Instr::Call { function, .. } | Instr::TailCall { function, .. } = program.code[at]
                    && program.entries[function.0 as usize] == 0
                {
                    pending.push(program.link(module, &mut self.constants, function)? as usize);
                }
            }
        }
        Ok(entry)
    }

    /// Completes a transfer for the interpreter to go on from.
    fn resume(&mut self, program: usize, at: &mut Position, transfer: Transfer) {
        if let Transfer::Return(result) = transfer {
            at.next = self.stack[at.frame].index();
            let resume = self.programs[program].resumes[at.next];
            at.frame -= usize::from(resume.base);
            self.stack[at.frame + usize::from(resume.dst)] = result;
        }
    }
}

#[cfg(not(native_code))]
impl Machine {
    pub(super) fn consider_native_code(&mut self, _: usize) {}

    pub(super) fn enter_loop(&mut self, _: usize, _: &mut Position) {}

    pub(super) fn transfer(&mut self, program: usize, at: &mut Position, transfer: Transfer) {
        self.resume(program, at, transfer);
    }
}

#[cfg(native_code)]
impl Machine {
    /// A machine that has done fewer rewrites and steps of loops in its module counts nothing and compiles nothing.
    const BUSY: u64 = 40_000;
    /// Compiling a function costs about as much as interpreting it so many times.
    const HOT: u32 = 200;

    pub(super) fn consider_native_code(&mut self, program: usize) {
        let threshold = match self.native_code {
            _ if self.programs[program].is_tiered => return,
            NativeCode::WhenHot if self.work_in_module >= Self::BUSY => Self::HOT,
            NativeCode::Always => 0,
            _ => return,
        };
        let program = &mut self.programs[program];
        program.jit = super::jit::Jit::new(threshold).map(Box::new);
        program.is_tiered = program.jit.is_some();
        if !program.is_tiered {
            self.native_code = NativeCode::Never;
        }
    }

    /// Goes on with a loop that has run long, in native code if there is any.
    pub(super) fn enter_loop(&mut self, program: usize, at: &mut Position) {
        self.consider_native_code(program);
        if let Some(jit) = &mut self.programs[program].jit {
            jit.make_hot(2 * at.next);
        }
        self.transfer(program, at, Transfer::Jump);
    }

    /// Follows a transfer through native code for as long as there is some.
    #[inline]
    pub(super) fn transfer(&mut self, program: usize, at: &mut Position, mut transfer: Transfer) {
        let Some(mut jit) = self.programs[program].jit.take() else { return self.resume(program, at, transfer) };
        loop {
            let (entry, result) = match transfer {
                Transfer::Jump => (2 * at.next, super::heap::Word::NONE),
                Transfer::Return(result) => (self.stack[at.frame].0 as usize, result),
            };
            let code = &self.programs[program];
            if at.frame + code.frame_room() > self.stack.len() || !jit.arrive(code, &self.heap, entry) {
                self.resume(program, at, transfer);
                break;
            }
            let (heap, stack, fuel) = (&mut self.heap, &mut self.stack[..], &mut self.fuel);
            let memory = super::jit::Memory { heap, stack, constants: &self.constants.words, fuel };
            match jit.run(code, memory, at, entry, result) {
                Some(next) => transfer = next,
                None => break,
            }
        }
        self.programs[program].jit = Some(jit);
    }
}
