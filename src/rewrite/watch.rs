//! The machine's tab with its [`Budget`]: work is added up in a plain cell, and paid in at each look at the limits.

use std::cell::Cell;

use super::{Budget, Halt, Limits};

#[derive(Default)]
pub struct Watch {
    budget: Budget,
    /// Whether the budget came from outside, and so spans reductions.
    is_shared: bool,
    ticks: u32,
    unpaid: Cell<u64>,
    /// The steps that the loops of compiled patterns may take before the next look.
    pub steps: i32,
}

impl Watch {
    /// What 32-bit words can address, with room to spare for a step under way.
    const ADDRESSABLE_GIGABYTES: usize = 6;
    const STEPS: i32 = 1 << 12;

    /// Each reduction may do all the work that the limits allow.
    pub fn new(limits: &Limits) -> Self {
        Self { budget: Budget::start(limits), is_shared: false, ticks: 0, unpaid: Cell::new(0), steps: Self::STEPS }
    }

    pub fn sharing(budget: &Budget) -> Self {
        Self { budget: budget.clone(), is_shared: true, ticks: 0, unpaid: Cell::new(0), steps: Self::STEPS }
    }

    pub fn is_shared(&self) -> bool {
        self.is_shared
    }

    pub fn set_shared(&mut self, is_shared: bool) {
        self.is_shared = is_shared;
    }

    pub fn budget(&self) -> &Budget {
        self.pay();
        &self.budget
    }

    pub fn max_rewrites(&self) -> Option<u64> {
        self.budget.max_rewrites()
    }

    /// Counts work, in the units of [`Budget::spend`].
    #[inline]
    pub fn spend(&self, units: usize) {
        self.unpaid.set(self.unpaid.get() + units as u64);
    }

    /// Counts the work of copying or comparing so many bytes.
    #[inline]
    pub fn spend_on_bytes(&self, bytes: usize) {
        self.spend(bytes / 32);
    }

    pub fn pay(&self) {
        self.budget.charge(self.unpaid.take());
    }

    pub fn start_reduction(&mut self) {
        if !self.is_shared {
            self.unpaid.set(0);
            self.budget.restart_work();
        }
    }

    pub fn check(&self) -> Result<(), Halt> {
        self.budget().check()
    }

    /// Pays for the steps that loops have taken, and allows as many again.
    pub fn poll(&mut self) -> Result<(), Halt> {
        self.steps = Self::STEPS;
        self.spend(Self::STEPS as usize / 2);
        self.check()
    }

    /// Like `check`, but cheap enough for an inner loop.
    #[inline]
    pub fn tick(&mut self) -> Result<(), Halt> {
        self.ticks = self.ticks.wrapping_add(1);
        if self.ticks % 256 == 1 { self.check() } else { Ok(()) }
    }

    /// The bytes that the machine may hold.
    #[inline]
    pub fn room(&self) -> usize {
        self.budget.max_memory().min(Self::ADDRESSABLE_GIGABYTES.saturating_mul(1 << 30))
    }

    #[inline]
    pub fn allow_bytes(&self, bytes: usize) -> Result<(), Halt> {
        if bytes > self.room() { Err(self.out_of_room()) } else { Ok(()) }
    }

    #[cold]
    pub fn out_of_room(&self) -> Halt {
        if self.room() == self.budget.max_memory() {
            Halt::Memory
        } else {
            Halt::Cap { what: "gigabytes in one machine", most: Self::ADDRESSABLE_GIGABYTES }
        }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.pay();
    }
}
