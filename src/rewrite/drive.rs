//! Runs a function to its end, doing for the inner loop what it cannot: compiling, collecting, growing the stack.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::Machine;
use super::code::{Function, Instr};
use super::heap::{Word, lengthen};
use super::limits::Halt;
use super::loops::LoopDetector;
use super::run::{self, FRAME_SLACK, Pause, Position, Transfer};

/// Rewrites between two looks at the clock.
const FUEL: u64 = 1 << 12;
/// Cells that the stack grows by; also how much of it a collection need not clear.
const STACK_STEP: usize = 1 << 10;
/// The work of a question that Z3 answers. Most of those without an answer never reach it.
const SOLVER_WORK: usize = 10_000;

/// Why a run ended without a result.
pub enum Stop {
    /// An assumption of the confident run failed.
    Doubt,
    Halt(Halt),
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

impl Machine {
    /// Calls a function of the given program on one word.
    pub(super) fn drive(&mut self, program: usize, function: Function, argument: Word) -> Result<Word, Stop> {
        let frame = self.stack_floor;
        let next = match self.programs[program].entries[function.0 as usize] {
            0 => self.programs[program].link(&self.heap.module, &mut self.constants, function)?,
            entry => entry,
        };
        let mut at = Position { next: next as usize, frame };
        self.reserve_frame(program, frame);
        // Instruction 0 is `Exit`.
        self.stack[frame..frame + 2].copy_from_slice(&[Word::count(0), argument]);
        self.consider_native_code(program);
        let mut detector = LoopDetector::default();
        loop {
            if self.heap.top > self.heap.limit {
                self.collect(self.frame_end(program, at.frame))?;
            }
            self.reserve_frame(program, at.frame);
            let code = &self.programs[program];
            let pause = match code.code[at.next] {
                Instr::Service { .. } => Pause::Service,
                _ => run::run(code, &mut self.heap, &mut self.stack, &self.constants.words, &mut self.fuel, &mut at),
            };
            match pause {
                Pause::Transfer(transfer) => self.transfer(program, &mut at, transfer),
                Pause::Done => return Ok(self.stack[frame]),
                Pause::Collect => self.collect(self.frame_end(program, at.frame))?,
                Pause::GrowStack => {
                    let length = self.stack.len() + STACK_STEP;
                    lengthen(&mut self.stack, length);
                    self.heap.watch.tick()?;
                    self.heap.watch.allow_bytes(self.bytes_kept())?;
                }
                Pause::Link(function) => {
                    _ = self.programs[program].link(&self.heap.module, &mut self.constants, function)?
                }
                Pause::Refuel => {
                    self.refuel()?;
                    self.consider_native_code(program);
                    if detector.has_looped(self, at, &self.stack[frame..self.frame_end(program, at.frame)]) {
                        return Err(Halt::Loop(self.programs[program].operator_at(&self.heap.module, at.next)).into());
                    }
                }
                Pause::BuildConstant(index) => {
                    self.constants.words[index as usize] =
                        self.heap.import_value(&self.constants.terms[index as usize]);
                }
                Pause::Undecided(test) => at.next = self.decide(program, at, test)?,
                Pause::Service => {
                    at.next = self.serve(program, at)?;
                    // A host operator may have had larger functions compiled.
                    self.reserve_frame(program, at.frame);
                    self.transfer(program, &mut at, Transfer::Jump);
                }
                Pause::Doubt => return Err(Stop::Doubt),
                Pause::Halt(halt) => return Err(halt.into()),
            }
        }
    }

    pub(super) fn frame_end(&self, program: usize, frame: usize) -> usize {
        frame + self.programs[program].largest_frame + FRAME_SLACK
    }

    #[inline]
    fn reserve_frame(&mut self, program: usize, frame: usize) {
        let end = self.frame_end(program, frame);
        if self.stack.len() < end {
            self.stack.resize(end + STACK_STEP, Word::NONE);
        }
    }

    /// Moves the rewrites done into the totals.
    pub(super) fn settle_fuel(&mut self) {
        let spent = (self.fuel_given - self.fuel) as u64;
        self.statistics.rewrites += spent;
        self.rewrites_in_reduction += spent;
        self.rewrites_in_module += spent;
        self.heap.watch.spend(spent as usize);
        (self.fuel, self.fuel_given) = (0, 0);
    }

    pub(super) fn refuel(&mut self) -> Result<(), Halt> {
        self.settle_fuel();
        self.heap.watch.check()?;
        if self.give_fuel() { Ok(()) } else { Err(Halt::Rewrites) }
    }

    /// Allows the next batch of rewrites, if the limit leaves any.
    pub(super) fn give_fuel(&mut self) -> bool {
        let left = self.heap.watch.max_rewrites().map_or(FUEL, |most| most.saturating_sub(self.rewrites_in_reduction));
        self.fuel_given = left.min(FUEL) as i64;
        self.fuel = self.fuel_given;
        left > 0
    }

    /// Where a stuck condition or test leads, after the solver has had its say.
    fn decide(&mut self, program: usize, at: Position, test: Word) -> Result<usize, Halt> {
        let verdict = self.solver.as_mut().and_then(|solver| solver.decide(&self.heap.module, &self.heap.export(test)));
        self.heap.watch.spend(if verdict.is_some() { SOLVER_WORK } else { SOLVER_WORK / 50 });
        self.statistics.solver_decisions += u64::from(verdict.is_some());
        // A solver that was stopped gives no verdict, which must not pass for an open condition.
        self.heap.watch.check()?;
        Ok(match (verdict, self.programs[program].code[at.next]) {
            (None, Instr::Branch { undecided: target, .. })
            | (Some(false), Instr::Branch { otherwise: target, .. })
            | (None | Some(false), Instr::Test { fail: target, .. }) => target as usize,
            _ => at.next + 1,
        })
    }

    /// The memory needed for what a collection of the nursery will not free, and to go on working with it:
    /// nodes are copied by the collector, and joining two lists takes several times their size.
    fn bytes_kept(&self) -> usize {
        let words = 2 * self.heap.young + 8 * self.heap.longest_list + self.stack.len();
        size_of::<Word>() * words + self.heap.old_leaf_bytes + self.remembered.bytes()
    }

    /// Between runs, collects garbage if the nursery is full.
    pub(super) fn collect_if_due(&mut self) -> Result<(), Halt> {
        if self.heap.top > self.heap.limit { self.collect(self.stack_floor) } else { Ok(()) }
    }

    /// Collects garbage. The stack is live below `end`.
    pub(super) fn collect(&mut self, end: usize) -> Result<(), Halt> {
        self.stack.truncate(end);
        self.heap.watch.check()?;
        let major = self.heap.wants_major_collection();
        self.collect_generation(major);
        if self.heap.watch.allow_bytes(self.bytes_kept()).is_ok() {
            return Ok(());
        }
        self.remembered.forget();
        self.collect_generation(true);
        // Without some room to spare, the machine would do little but collect.
        self.heap.watch.allow_bytes(self.bytes_kept() / 3 * 4)
    }

    fn collect_generation(&mut self, major: bool) {
        let mut collection = self.heap.start_collection(major);
        collection.keep_all(&mut self.stack);
        collection.keep_all(&mut self.constants.words);
        let handles = self.handles.get_mut();
        let first = if major { 0 } else { self.old_handles };
        let mut kept = first;
        for position in first..handles.len() {
            if Arc::strong_count(&handles[position]) > 1 {
                let word = collection.keep(Word(handles[position].load(Ordering::Relaxed)));
                handles[position].store(word.0, Ordering::Relaxed);
                handles.swap(kept, position);
                kept += 1;
            }
        }
        handles.truncate(kept);
        self.old_handles = kept;
        self.remembered.keep_results(&mut collection);
        collection.scan();
        self.remembered.follow_moves(&collection);
        collection.finish();
    }
}
