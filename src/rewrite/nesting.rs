//! Lending the machine out in the middle of a reduction, and making sure that it is the same one that comes back.
//!
//! A host operator is given `&mut Machine`, so it can put another in its place, or send this one to a thread that
//! starts a reduction of its own. The inner loop trusts its stack, and may go on only if that is as it was left.

use std::sync::Arc;

use super::{Halt, Machine};

#[derive(Default)]
pub struct Nesting {
    /// How many loans are open.
    pub depth: usize,
    /// The number of the innermost open loan, or 0.
    innermost: u64,
    /// Numbers are never used twice, so a loan that was given up cannot be closed later.
    last_number: u64,
    claims: Arc<()>,
    is_stand_in: bool,
}

/// Held by the outermost reduction. A machine with open loans and no claim was taken away from its reduction.
pub type Claim = Arc<()>;

/// An open loan, with what to go back to.
#[derive(Clone, Copy)]
pub struct Loan {
    epoch: u64,
    number: u64,
    outer: u64,
    outer_floor: usize,
}

impl Nesting {
    pub fn claim(&self) -> Claim {
        self.claims.clone()
    }
}

impl Machine {
    /// Opens a loan, during which the stack below `floor` is left alone.
    #[inline]
    pub(super) fn enter(&mut self, floor: usize) -> Loan {
        let nesting = &mut self.nesting;
        nesting.depth += 1;
        nesting.last_number += 1;
        Loan {
            epoch: self.epoch,
            number: nesting.last_number,
            outer: std::mem::replace(&mut nesting.innermost, nesting.last_number),
            outer_floor: std::mem::replace(&mut self.stack_floor, floor),
        }
    }

    /// Whether this is the machine that was lent, with no later loan still open.
    #[inline]
    pub(super) fn is_on(&self, loan: Loan) -> bool {
        self.epoch == loan.epoch && self.nesting.innermost == loan.number
    }

    /// Closes a loan. After an error the reduction must end without another look at the stack or the heap.
    #[inline]
    pub(super) fn leave(&mut self, loan: Loan) -> Result<(), Halt> {
        if !self.is_on(loan) {
            self.nesting.is_stand_in = true;
            return Err(Halt::Host("a host operator replaced the machine that called it".into()));
        }
        self.nesting.depth -= 1;
        self.nesting.innermost = loan.outer;
        self.stack_floor = loan.outer_floor;
        Ok(())
    }

    /// Whether no reduction is under way. One that has lost the machine is given up.
    #[inline]
    pub(super) fn is_idle(&mut self) -> bool {
        if self.nesting.depth > 0 && Arc::strong_count(&self.nesting.claims) == 1 {
            self.nesting.depth = 0;
            self.nesting.innermost = 0;
            self.stack_floor = 0;
            self.trace = None;
        }
        self.nesting.depth == 0
    }

    /// Whether a host operator has put this machine in the place of another, whose owner did not set it up.
    pub(crate) fn is_stand_in(&self) -> bool {
        self.nesting.is_stand_in
    }
}
