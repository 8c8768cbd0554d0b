//! What native code must know of a function's bytecode as a whole: its loops, and where its registers are live.

use std::ops::Range;

use smallvec::SmallVec;

use crate::rewrite::code::{Function, Instr, Reg, RegList, Role, Service};
use crate::rewrite::heap::Heap;
use crate::rewrite::program::Program;

/// A set of registers. Those beyond its bits are always in it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Live(u128);

impl Live {
    fn of(regs: impl IntoIterator<Item = Reg>) -> Self {
        Self(regs.into_iter().fold(0, |all, reg| all | 1u128.checked_shl(reg.into()).unwrap_or(0)))
    }

    pub fn has(self, reg: u32) -> bool {
        self.0.checked_shr(reg).is_none_or(|bits| bits & 1 == 1)
    }
}

pub struct Flow {
    pub range: Range<usize>,
    pub arity: usize,
    /// It calls itself last, or elsewhere.
    pub loops: bool,
    pub recurses: bool,
    /// Before each instruction.
    live: Vec<Live>,
    /// The targets of backward jumps, in ascending order.
    loop_heads: Vec<usize>,
}

/// The number of words that a function is called with.
pub fn arity(heap: &Heap, function: Function) -> usize {
    match function.role() {
        Role::Call | Role::Compute => heap.info(function.symbol()).arity as usize,
        Role::Force | Role::Successors => 1,
    }
}

impl Flow {
    pub fn new(program: &Program, heap: &Heap, function: Function, range: Range<usize>) -> Self {
        let arity = arity(heap, function);
        // The looks for repeated calls and for cycles read the arguments of every frame.
        let always = Live::of(0..=arity as Reg);
        let (live, loop_heads) = (vec![always; range.len()], Vec::new());
        let mut flow = Self { range: range.clone(), arity, loops: false, recurses: false, live, loop_heads };
        for at in range.clone() {
            match program.code[at] {
                Instr::Call { function: called, .. } | Instr::CallMany { function: called, .. } => {
                    flow.recurses |= called == function
                }
                Instr::TailCall { function: called, .. } | Instr::TailCallMany { function: called, .. } => {
                    flow.loops |= called == function
                }
                _ => flow
                    .loop_heads
                    .extend(successors(program, at).into_iter().filter(|to| (range.start..=at).contains(to))),
            }
        }
        flow.loop_heads.sort_unstable();
        flow.loop_heads.dedup();
        // Without a loop, one pass from the end sees each successor first.
        while flow.spread_liveness(program, always) && flow.has_list_loops() {}
        flow
    }

    fn spread_liveness(&mut self, program: &Program, always: Live) -> bool {
        let mut changed = false;
        for at in self.range.clone().rev() {
            let instr = program.code[at];
            let written = Live::of(writes(instr, program.resumes[at + 1].dst));
            // A match that fails has written nothing.
            let after =
                |to: usize| self.live_at(to).0 & if to == at + 1 && !jumps_to(instr, to) { !written.0 } else { !0 };
            let live =
                successors(program, at).into_iter().fold(always.0 | reads(program, instr).0, |all, to| all | after(to));
            changed |= std::mem::replace(&mut self.live[at - self.range.start].0, live) != live;
        }
        changed
    }

    pub fn live_at(&self, instruction: usize) -> Live {
        instruction.checked_sub(self.range.start).and_then(|place| self.live.get(place)).copied().unwrap_or_default()
    }

    pub fn is_loop_head(&self, instruction: usize) -> bool {
        self.loop_heads.binary_search(&instruction).is_ok()
    }

    pub fn has_list_loops(&self) -> bool {
        !self.loop_heads.is_empty()
    }
}

fn jumps_to(mut instr: Instr, to: usize) -> bool {
    let mut found = false;
    instr.for_each_target(|target| found |= *target as usize == to);
    found
}

fn successors(program: &Program, at: usize) -> SmallVec<[usize; 4]> {
    let (mut instr, mut found) = (program.code[at], SmallVec::new());
    match instr {
        Instr::Switch { table, count, .. } => {
            found.extend(program.tables[table as usize..=(table + count) as usize].iter().map(|&to| to as usize))
        }
        Instr::Service { index, .. } if let Service::Lookup { entries, .. } = &*program.services[index as usize] => {
            found.extend(entries.values().map(|&entry| program.tables[entry as usize] as usize))
        }
        _ => {}
    }
    instr.for_each_target(|&mut target| found.push(target as usize));
    found.extend(
        (instr.falls_through() || matches!(instr, Instr::Call { .. } | Instr::CallMany { .. })).then_some(at + 1),
    );
    found
}

/// The registers that an instruction is sure to have written when it goes on to the next.
fn writes(instr: Instr, result: Reg) -> Range<Reg> {
    use Instr::*;
    match instr {
        Match2 { dst, .. } => dst..dst + 2,
        MatchMany { dst, count, .. } | Unpack { dst, count, .. } => dst..dst + count,
        Match1 { dst, .. } | Length { dst, .. } | Element { dst, .. } | Offset { dst, .. } | List { dst, .. } => {
            dst..dst + 1
        }
        Move { dst, .. } | Load { dst, .. } | Constant { dst, .. } | Fast { dst, .. } | Native { dst, .. } => {
            dst..dst + 1
        }
        Build1 { dst, .. }
        | Build2 { dst, .. }
        | BuildMany { dst, .. }
        | BuildSorted { dst, .. }
        | Join { dst, .. } => dst..dst + 1,
        Call { .. } | CallMany { .. } => result..result + 1,
        _ => 0..0,
    }
}

fn reads(program: &Program, instr: Instr) -> Live {
    use Instr::*;
    let listed = |regs: RegList, count: u16| Live::of(program.listed(regs, count).iter().copied());
    match instr {
        Jump { .. } | Doubt | Load { .. } | Constant { .. } | Count { .. } | ReturnWord { .. } | Exit => {
            Live::default()
        }
        Match0 { src, .. } | Match1 { src, .. } | Match2 { src, .. } | MatchMany { src, .. } => Live::of([src]),
        Switch { src, .. } | Unpack { src, .. } | Offset { src, .. } | Move { src, .. } => Live::of([src]),
        JumpIfWord { src, .. } | JumpUnlessWord { src, .. } | JumpUnlessSort { src, .. } => Live::of([src]),
        Test { src, .. } | Branch { src, .. } | Require { src, .. } => Live::of([src]),
        Return { src } | Leave { src } | Update { src } => Live::of([src]),
        Follow { reg: a } | Force { reg: a, .. } | Length { list: a, .. } => Live::of([a]),
        Build1 { a, .. } | ReturnBuild1 { a, .. } => Live::of([a]),
        Element { list: a, index: b, .. } | Step { index: a, end: b, .. } | JumpIf { a, b, .. } => Live::of([a, b]),
        JumpIfEqual { a, b, .. } | JumpUnlessEqual { a, b, .. } => Live::of([a, b]),
        Build2 { a, b, .. } | ReturnBuild2 { a, b, .. } => Live::of([a, b]),
        List { regs, count, .. } | BuildMany { regs, count, .. } | BuildSorted { regs, count, .. } => {
            listed(regs, count)
        }
        Join { regs, count, .. } | CallMany { regs, count, .. } | TailCallMany { regs, count, .. } => {
            listed(regs, count)
        }
        Call { args, .. } | TailCall { args, .. } => Live::of(args),
        Fast { args, .. } => Live::of(args),
        Native { args, .. } => Live::of(args),
        Service { dst, index, .. } => Live::of(program.services[index as usize].reads(dst)),
    }
}
