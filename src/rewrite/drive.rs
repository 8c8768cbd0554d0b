//! Runs a function to its end, doing for the inner loop what it cannot: compiling, collecting, growing the stack.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::Machine;
use super::code::{Context, Function, Instr, Role};
use super::heap::{Word, lengthen, trim};
use super::limits::Halt;
use super::loops::LoopDetector;
use super::machine::Standing;
use super::repeats::RepeatDetector;
use super::run::{self, Pause, Position, Transfer};
use super::suspects::{SAMPLES, Samples};
use crate::module::{Rule, RuleKind};

/// Rewrites between two looks at the clock. It is prime, so that the looks fall on each rule of a cycle in turn.
const FUEL: u64 = 4093;
/// So many rewrites before their limit are allowed one at a time, to see which rules make them.
const LAST_REWRITES: u64 = 64;
/// Cells that the stack grows by; also how much of it a collection need not clear.
const STACK_STEP: usize = 1 << 10;
/// A deep stack grows by several steps at once.
const MOST_STACK_STEPS: usize = 16;
/// The work of filling one step with calls.
const STACK_STEP_WORK: usize = 64;
/// The work of a question that Z3 answers. Most of those without an answer never reach it.
const SOLVER_WORK: usize = 10_000;

/// What a run does with its word.
#[derive(Clone, Copy)]
pub enum Task<'t> {
    /// Calls a function of its top operator.
    Top(Role, Context),
    /// Tests whether it may match a left side.
    Test(&'t Arc<Rule>),
}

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
    pub(super) fn drive(&mut self, program: usize, task: Task<'_>, argument: Word) -> Result<Word, Stop> {
        let frame = self.stack_floor;
        let next = match task {
            Task::Top(role, context) => {
                let function = Function::new(self.heap.symbol(argument), role, context);
                match self.programs[program].entries[function.0 as usize] {
                    0 => self.link(program, function)?,
                    entry => entry as usize,
                }
            }
            Task::Test(rule) => {
                self.programs[program].link_test(&self.heap.module, &mut self.constants, rule)? as usize
            }
        };
        let mut at = Position { next, frame };
        self.consider_native_code(program);
        self.reserve_frame(program, frame)?;
        // Instruction 0 is `Exit`.
        self.stack[frame..frame + 2].copy_from_slice(&[Word::count(0), argument]);
        self.transfer(program, &mut at, Transfer::Jump);
        let mut samples = Samples::default();
        let result = self.drive_from(program, &mut at, &mut samples);
        if let Err(Stop::Halt(halt)) = &result
            && halt.may_be_endless()
        {
            self.note_suspects(program, at, &samples, halt);
        }
        result
    }

    fn drive_from(&mut self, program: usize, at: &mut Position, samples: &mut Samples) -> Result<Word, Stop> {
        let (frame, mut detector, mut repeats) = (self.stack_floor, LoopDetector::default(), None);
        // Once a loop is certain: its error, and how many single rewrites are still to be watched.
        let mut last_lap: Option<(Halt, usize)> = None;
        loop {
            self.reserve_frame(program, at.frame)?;
            if self.heap.top > self.heap.limit {
                self.collect(self.frame_end(program, at.frame))?;
            }
            let code = &self.programs[program];
            let pause = match code.code[at.next] {
                Instr::Service { .. } => Pause::Service,
                Instr::Exit => Pause::Done,
                _ => run::run(code, &mut self.heap, &mut self.stack, &self.constants.words, &mut self.fuel, at),
            };
            match pause {
                Pause::Transfer(transfer) => self.transfer(program, at, transfer),
                Pause::Done => return Ok(self.stack[frame]),
                Pause::Collect => self.collect(self.frame_end(program, at.frame))?,
                Pause::GrowStack => self.grow_stack(self.stack.len())?,
                Pause::Link(function) => _ = self.link(program, function)?,
                Pause::Refuel if let Some((halt, left)) = &mut last_lap => {
                    samples.note(at.next);
                    *left -= 1;
                    if *left == 0 || self.refuel().is_err() {
                        return Err(halt.clone().into());
                    }
                    (self.fuel, self.fuel_given) = (1, 1);
                }
                Pause::Refuel => {
                    samples.note(at.next);
                    self.refuel()?;
                    if self.may_begin_trials(program) {
                        let repeats: &mut Box<RepeatDetector> = repeats.get_or_insert_default();
                        for op in repeats.observe(&self.programs[program], &self.heap, &self.stack, *at) {
                            self.begin_trial(program, op);
                        }
                    }
                    if detector.has_looped(self, *at, &self.stack[frame..self.frame_end(program, at.frame)]) {
                        let operator = self.programs[program].operator_at(&self.heap.module, at.next);
                        last_lap = Some((Halt::Loop(operator), SAMPLES));
                        (self.fuel, self.fuel_given) = (1, 1);
                    }
                    self.consider_native_code(program);
                }
                Pause::Poll => {
                    self.heap.watch.poll()?;
                    self.work_in_module += self.heap.watch.steps as u64;
                    self.enter_loop(program, at);
                }
                Pause::BuildConstant(index) => {
                    self.constants.words[index as usize] =
                        self.heap.import_value(&self.constants.terms[index as usize]);
                }
                Pause::Undecided(test) => at.next = self.decide(program, *at, test)?,
                Pause::Service => {
                    at.next = self.serve(program, *at)?;
                    self.transfer(program, at, Transfer::Jump);
                }
                Pause::Doubt => return Err(Stop::Doubt),
                Pause::Halt(halt) => return Err(halt.into()),
            }
        }
    }

    pub(super) fn frame_end(&self, program: usize, frame: usize) -> usize {
        frame + self.programs[program].frame_room()
    }

    #[inline]
    fn reserve_frame(&mut self, program: usize, frame: usize) -> Result<(), Halt> {
        let end = self.frame_end(program, frame);
        if self.stack.len() < end { self.grow_stack(end) } else { Ok(()) }
    }

    /// Makes the stack somewhat longer than `least`.
    fn grow_stack(&mut self, least: usize) -> Result<(), Halt> {
        let steps = (least / STACK_STEP / 4).clamp(1, MOST_STACK_STEPS);
        lengthen(&mut self.stack, least + steps * STACK_STEP);
        // A rewrite is counted once its right side is ready, which in an endless descent is never.
        self.heap.watch.spend(steps * STACK_STEP_WORK);
        self.heap.watch.check()?;
        self.heap.watch.allow_bytes(self.bytes_kept())
    }

    /// Moves the rewrites done into the totals.
    pub(super) fn settle_fuel(&mut self) {
        let spent = (self.fuel_given - self.fuel) as u64;
        self.statistics.rewrites += spent;
        self.rewrites_in_reduction += spent;
        self.work_in_module += spent;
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
        let left =
            self.heap.watch.max_rewrites().map_or(u64::MAX, |most| most.saturating_sub(self.rewrites_in_reduction));
        self.fuel_given = left.saturating_sub(LAST_REWRITES).clamp(left.min(1), FUEL) as i64;
        self.fuel = self.fuel_given;
        left > 0
    }

    /// Where a stuck condition or test leads, after the solver has had its say.
    fn decide(&mut self, program: usize, at: Position, test: Word) -> Result<usize, Halt> {
        if self.standing == (Standing::Helper { lacks_solver: true }) {
            return Err(Halt::Host("a helper cannot ask the solver".into()));
        }
        let verdict = match self.solver.as_mut().filter(|solver| solver.is_useful_in(&self.heap.module)) {
            Some(solver) => solver.decide(&self.heap.module, &self.heap.try_export(test)?),
            None => None,
        };
        self.heap.watch.spend(if verdict.is_some() { SOLVER_WORK } else { SOLVER_WORK / 50 });
        self.statistics.solver_decisions += u64::from(verdict.is_some());
        // A solver that was stopped gives no verdict, which must not pass for an open condition.
        self.heap.watch.check()?;
        let code = &self.programs[program];
        if let (None, None, Instr::Test { .. }) = (verdict, &self.open_transition, code.code[at.next])
            && let Some(rule) = code.rule_at(at.next).filter(|rule| rule.kind == RuleKind::Transition)
        {
            self.open_transition = self.heap.try_export(test).ok().map(|condition| (rule.clone(), condition));
        }
        Ok(match (verdict, code.code[at.next]) {
            (None, Instr::Branch { undecided: target, .. })
            | (Some(false), Instr::Branch { otherwise: target, .. })
            | (None | Some(false), Instr::Test { fail: target, .. }) => target as usize,
            _ => at.next + 1,
        })
    }

    fn bytes_kept(&self) -> usize {
        self.heap.bytes_needed(self.stack.len()) + self.remembered.bytes()
    }

    /// Frees what a reduction that ran out of memory has left, which would otherwise add to the next machine's.
    pub(super) fn release_memory(&mut self) {
        self.stack = Vec::new();
        self.remembered.forget();
        self.collect_generation(true);
    }

    /// Between runs, collects garbage if the nursery is full.
    pub(super) fn collect_if_due(&mut self) -> Result<(), Halt> {
        if self.heap.top > self.heap.limit { self.collect(self.stack_floor) } else { Ok(()) }
    }

    /// Collects garbage. The stack is live below `end`.
    pub(super) fn collect(&mut self, end: usize) -> Result<(), Halt> {
        self.stack.truncate(end);
        trim(&mut self.stack, end);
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
        self.parts.keep_all(&mut collection);
        self.remembered.keep_results(&mut collection);
        collection.scan();
        self.remembered.follow_moves(&collection);
        collection.finish();
    }
}
