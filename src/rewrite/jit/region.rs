//! The control flow of a region: its blocks, its checkpoints, and the ways out of it.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, MemFlagsData, SigRef, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use rustc_hash::FxHashMap;

use super::runtime::{Exit, Shared};
use super::{Entry, region_signature, signature};
use crate::rewrite::code::{Function, Instr, Reg, Target};
use crate::rewrite::heap::Heap;
use crate::rewrite::program::Program;

pub const MEMORY: MemFlagsData = MemFlagsData::trusted();
/// A region is cut at so many instructions, so that rarely used rules of a large operator are not compiled.
const LARGEST_REGION: usize = 120;
/// For the same reason, the cases of a wider switch are regions of their own.
const WIDEST_SWITCH: usize = 8;

/// What the native code knows of one register.
#[derive(Clone, Copy)]
pub struct Known {
    pub word: Value,
    pub header: Option<Value>,
    /// The frame does not have it yet.
    pub unsaved: bool,
}

/// The machine's state at one point of the native code.
#[derive(Clone)]
pub struct State {
    pub registers: Vec<Option<Known>>,
    pub cells: Value,
    /// The word that the next node will have.
    pub top: Value,
    pub fuel: Value,
    /// The block that goes back to the last checkpoint.
    pub checkpoint: usize,
}

struct Checkpoint {
    next: usize,
    state: State,
    block: Option<Block>,
}

pub struct Region<'r, 'f> {
    pub builder: &'r mut FunctionBuilder<'f>,
    pub program: &'r Program,
    pub heap: &'r Heap,
    pub shared: Value,
    pub frame: Value,
    pub state: State,
    pub helper_signature: SigRef,
    region_signature: SigRef,
    /// How many edges lead to each instruction of the region.
    edges: FxHashMap<usize, usize>,
    /// The blocks where edges meet. They know no registers.
    joins: FxHashMap<usize, Block>,
    /// For a region that starts a function: the block that its calls of itself go to, with the arguments.
    start: Option<(usize, Block, usize)>,
    checkpoints: Vec<Checkpoint>,
    pending: Vec<(usize, Block, Option<State>)>,
}

/// Returns to Rust with the frame, the top of the heap, the fuel and the detail.
pub fn leave(builder: &mut FunctionBuilder<'_>, shared: Value, values: [Value; 4], exit: Exit) {
    let exit = builder.ins().iconst(I64, exit as i64);
    let places =
        [offset_of!(Shared, frame), offset_of!(Shared, top), offset_of!(Shared, fuel), offset_of!(Shared, detail)];
    for (value, offset) in values.into_iter().zip(places).chain([(exit, offset_of!(Shared, exit))]) {
        builder.ins().store(MEMORY, value, shared, offset as i32);
    }
    builder.ins().return_(&[]);
}

/// The distinct targets of a switch, if there are few enough to keep in its region.
pub fn near_cases(program: &Program, table: u32, count: u32) -> Option<Vec<Target>> {
    let mut targets = program.tables[table as usize..=(table + count) as usize].to_vec();
    targets.sort_unstable();
    targets.dedup();
    (targets.len() <= WIDEST_SWITCH).then_some(targets)
}

fn count_edges(program: &Program, first: usize) -> FxHashMap<usize, usize> {
    let (mut edges, mut pending) = (FxHashMap::from_iter([(first, 1)]), std::collections::VecDeque::from([first]));
    while let Some(at) = pending.pop_front() {
        let mut successors = Vec::new();
        match program.code[at] {
            Instr::Switch { table, count, .. } => successors = near_cases(program, table, count).unwrap_or_default(),
            Instr::Branch { otherwise, .. } => successors = vec![at as Target + 1, otherwise],
            Instr::Service { .. } | Instr::NextElement { .. } => {}
            mut instr => {
                successors.extend(instr.falls_through().then_some(at as Target + 1));
                instr.for_each_target(|&mut target| successors.push(target));
            }
        }
        for successor in successors.into_iter().map(|target| target as usize) {
            if let Some(count) = edges.get_mut(&successor) {
                *count += 1;
            } else if edges.len() < LARGEST_REGION {
                edges.insert(successor, 1);
                pending.push_back(successor);
            }
        }
    }
    edges
}

pub fn translate(
    builder: &mut FunctionBuilder<'_>,
    parameters: &[Value],
    program: &Program,
    heap: &Heap,
    convention: CallConv,
    entry: Entry,
) {
    let &[shared, frame, cells, top, fuel, result] = parameters else {
        unreachable!("the signature has six parameters")
    };
    let first = entry / 2;
    let mut region = Region {
        helper_signature: builder.import_signature(signature(convention, 3, true)),
        region_signature: builder.import_signature(region_signature()),
        builder,
        program,
        heap,
        shared,
        frame,
        state: State { registers: Vec::new(), cells, top, fuel, checkpoint: 0 },
        edges: count_edges(program, first),
        joins: FxHashMap::default(),
        start: None,
        checkpoints: Vec::new(),
        pending: Vec::new(),
    };
    if entry % 2 == 1 {
        let resume = program.resumes[first];
        region.frame = region.builder.ins().iadd_imm_s(frame, -4 * i64::from(resume.base));
        let result = region.builder.ins().ireduce(I32, result);
        region.write(resume.dst, result);
    } else {
        region.open_loop(first);
    }
    region.checkpoint(first);
    region.straight_line(first);
    while let Some((at, block, state)) = region.pending.pop() {
        region.builder.switch_to_block(block);
        match state {
            Some(state) => region.state = state,
            None => region.start_afresh(block, at),
        }
        region.straight_line(at);
    }
    for Checkpoint { next, state, block } in std::mem::take(&mut region.checkpoints) {
        if let Some(block) = block {
            region.builder.switch_to_block(block);
            region.state = state;
            region.interpret(next);
        }
    }
}

impl Region<'_, '_> {
    /// If the region is a function that calls itself last, makes that a loop with the arguments in registers.
    fn open_loop(&mut self, first: usize) {
        let arity = self.edges.keys().find_map(|&at| match self.program.code[at] {
            Instr::TailCall { function, .. } | Instr::TailCallMany { function, .. } => {
                (self.program.entries[function.0 as usize] as usize == first)
                    .then(|| self.heap.info(function.symbol()).arity as usize)
            }
            _ => None,
        });
        if let Some(arity) = arity {
            let arguments: Vec<Value> = (1..=arity).map(|reg| self.read(reg as Reg)).collect();
            let block = self.block_with_state(arity);
            self.jump_with_state(block, &arguments);
            self.builder.switch_to_block(block);
            self.start_afresh(block, first);
            self.start = Some((first, block, arity));
        }
    }

    fn block_with_state(&mut self, arguments: usize) -> Block {
        let block = self.builder.create_block();
        for kind in [I64; 3].into_iter().chain(std::iter::repeat_n(I32, arguments)) {
            self.builder.append_block_param(block, kind);
        }
        block
    }

    fn jump_with_state(&mut self, block: Block, arguments: &[Value]) {
        let values = [self.state.cells, self.state.top, self.state.fuel].into_iter().chain(arguments.iter().copied());
        self.builder.ins().jump(block, &values.map(BlockArg::from).collect::<Vec<_>>());
    }

    fn start_afresh(&mut self, block: Block, at: usize) {
        let values = self.builder.block_params(block).to_vec();
        self.state = State { registers: Vec::new(), cells: values[0], top: values[1], fuel: values[2], checkpoint: 0 };
        (1..).zip(&values[3..]).for_each(|(reg, &word)| self.write(reg, word));
        self.checkpoint(at);
    }

    /// Translates from an instruction until control leaves or meets another edge.
    fn straight_line(&mut self, mut at: usize) {
        while self.instruction(at) {
            at += 1;
            if self.edges.get(&at) != Some(&1) {
                return self.go_to(at);
            }
        }
    }

    /// Ends the current block by going on at an instruction.
    pub fn go_to(&mut self, at: usize) {
        match self.edges.get(&at) {
            Some(1) => {
                let block = self.builder.create_block();
                self.builder.ins().jump(block, &[]);
                self.pending.push((at, block, Some(self.state.clone())));
            }
            Some(_) => {
                self.save(usize::MAX);
                let block = self.joins.get(&at).copied().unwrap_or_else(|| {
                    let block = self.block_with_state(0);
                    self.joins.insert(at, block);
                    self.pending.push((at, block, None));
                    block
                });
                self.jump_with_state(block, &[]);
            }
            None => {
                let at = self.builder.ins().iconst(I64, at as i64);
                self.jump_out(at);
            }
        }
    }

    /// Compiles a way out that is taken if `condition` is as `wanted`, and goes on with the other.
    pub fn when(&mut self, condition: Value, wanted: bool, way_out: impl FnOnce(&mut Self)) {
        let (taken, rest, state) = (self.builder.create_block(), self.builder.create_block(), self.state.clone());
        let (yes, no) = if wanted { (taken, rest) } else { (rest, taken) };
        self.builder.ins().brif(condition, yes, &[], no, &[]);
        self.builder.switch_to_block(taken);
        way_out(self);
        self.builder.switch_to_block(rest);
        self.state = state;
    }

    /// From here on the interpreter can take over at `next`, without undoing anything that is done so far.
    pub fn checkpoint(&mut self, next: usize) {
        self.state.checkpoint = self.checkpoints.len();
        self.checkpoints.push(Checkpoint { next, state: self.state.clone(), block: None });
    }

    /// Goes back to the checkpoint unless `condition` holds.
    pub fn insist(&mut self, condition: Value) {
        let (back, rest) = (self.way_back(), self.builder.create_block());
        self.builder.ins().brif(condition, rest, &[], back, &[]);
        self.builder.switch_to_block(rest);
    }

    pub fn way_back(&mut self) -> Block {
        *self.checkpoints[self.state.checkpoint].block.get_or_insert_with(|| {
            let block = self.builder.create_block();
            self.builder.set_cold_block(block);
            block
        })
    }

    /// Writes the registers below `end` to the frame.
    fn save(&mut self, end: usize) {
        for (reg, known) in self.state.registers.iter_mut().enumerate().take(end) {
            if let Some(known) = known.as_mut().filter(|known| known.unsaved) {
                self.builder.ins().store(MEMORY, known.word, self.frame, 4 * reg as i32);
                known.unsaved = false;
            }
        }
    }

    pub fn interpret(&mut self, next: usize) {
        self.save(usize::MAX);
        let entry = self.builder.ins().iconst(I64, 2 * next as i64);
        leave(self.builder, self.shared, [self.frame, self.state.top, self.state.fuel, entry], Exit::Interpret);
    }

    fn transfer(&mut self, frame: Value, entry: Value, last: Value) {
        let address = self.element(offset_of!(Shared, table), I64, entry);
        let arguments = [self.shared, frame, self.state.cells, self.state.top, self.state.fuel, last];
        self.builder.ins().return_call_indirect(self.region_signature, address, &arguments);
    }

    /// Goes on in the same frame, in another region.
    pub fn jump_out(&mut self, at: Value) {
        self.save(usize::MAX);
        let entry = self.builder.ins().iadd(at, at);
        self.transfer(self.frame, entry, entry);
    }

    /// The entry of a function whose number is known only at run time.
    pub fn entry_of(&mut self, function: Value) -> Value {
        let first = self.element(offset_of!(Shared, entries), I32, function);
        self.insist(first);
        let first = self.builder.ins().uextend(I64, first);
        self.builder.ins().iadd(first, first)
    }

    pub fn entry(&mut self, function: Function) -> Value {
        match self.program.entries[function.0 as usize] {
            0 => {
                let function = self.builder.ins().iconst(I64, i64::from(function.0));
                self.entry_of(function)
            }
            first => self.builder.ins().iconst(I64, 2 * i64::from(first)),
        }
    }

    fn pass(&mut self, frame: Value, entry: Value, arguments: &[Value]) {
        for (place, &argument) in (1..).zip(arguments) {
            self.builder.ins().store(MEMORY, argument, frame, 4 * place);
        }
        self.transfer(frame, entry, entry);
    }

    /// The call at instruction `at`.
    pub fn call(&mut self, at: usize, entry: Value, arguments: &[Value]) {
        let base = self.program.resumes[at + 1].base;
        let callee = self.builder.ins().iadd_imm_s(self.frame, 4 * i64::from(base));
        let last_frame = self.shared_field(offset_of!(Shared, last_frame));
        let fits = self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, callee, last_frame);
        self.insist(fits);
        self.save(usize::from(base));
        let address = self.builder.ins().iconst(I32, 2 * (at as i64 + 1) + 1);
        self.builder.ins().store(MEMORY, address, callee, 0);
        self.pass(callee, entry, arguments);
    }

    pub fn tail_call(&mut self, function: Function, arguments: &[Value]) {
        self.count_rewrite();
        match self.start.filter(|&(first, ..)| self.program.entries[function.0 as usize] as usize == first) {
            Some((_, block, arity)) => self.jump_with_state(block, &arguments[..arity]),
            None => {
                let entry = self.entry(function);
                self.pass(self.frame, entry, arguments);
            }
        }
    }

    pub fn count_rewrite(&mut self) {
        let left = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, self.state.fuel, 0);
        self.insist(left);
        self.state.fuel = self.builder.ins().iadd_imm_s(self.state.fuel, -1);
    }

    pub fn give(&mut self, result: Value) {
        let (entry, result) =
            (self.builder.ins().uload32(MEMORY, self.frame, 0), self.builder.ins().uextend(I64, result));
        self.transfer(self.frame, entry, result);
    }
}
