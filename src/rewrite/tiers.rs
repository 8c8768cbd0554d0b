//! Passing control between the interpreter and native code.

use super::Machine;
use super::run::{Position, Transfer};

/// When a machine compiles rules to native code. Without the `jit` feature it never does.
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

#[cfg(not(feature = "jit"))]
impl Machine {
    pub(super) fn consider_native_code(&mut self, _: usize) {}

    pub(super) fn transfer(&mut self, program: usize, at: &mut Position, transfer: Transfer) {
        self.resume(program, at, transfer);
    }
}

#[cfg(feature = "jit")]
impl Machine {
    /// A machine that has done fewer rewrites in its module counts nothing and never starts Cranelift.
    const BUSY: u64 = 200_000;
    /// Compiling a region costs about as much as interpreting it so many times.
    const HOT: u32 = 4000;

    pub(super) fn consider_native_code(&mut self, program: usize) {
        let threshold = match self.native_code {
            _ if self.programs[program].is_tiered => return,
            NativeCode::WhenHot if self.rewrites_in_module >= Self::BUSY => Self::HOT,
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

    /// Follows a transfer through native code for as long as there is some.
    #[inline]
    pub(super) fn transfer(&mut self, program: usize, at: &mut Position, mut transfer: Transfer) {
        let Some(mut jit) = self.programs[program].jit.take() else { return self.resume(program, at, transfer) };
        loop {
            let (entry, value) = match transfer {
                Transfer::Jump => (2 * at.next, super::heap::Word::NONE),
                Transfer::Return(result) => (self.stack[at.frame].0 as usize, result),
            };
            let code = &self.programs[program];
            if !jit.arrive(code, &self.heap, entry) {
                self.resume(program, at, transfer);
                break;
            }
            match jit.run(
                code,
                (&mut self.heap, &mut self.stack, &self.constants.words),
                &mut self.fuel,
                at,
                entry,
                value,
            ) {
                Some(next) => transfer = next,
                None => break,
            }
        }
        self.programs[program].jit = Some(jit);
    }
}
