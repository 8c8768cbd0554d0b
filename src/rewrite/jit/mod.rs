//! Compiles hot bytecode to x86-64, in one pass and at about the cost of interpreting it a hundred times.
//!
//! Native code uses the machine's own stack, so recursion is as deep as ever. It passes arguments in registers, and
//! returns through a table in which any entry may lead back to the interpreter. It handles the common case only: on
//! anything rare it hands the instruction over, with a record of the words that the frame does not have yet.
//!
//! - `flow` finds which registers of a function are live, and `cache` notes where their words are;
//! - `control` and `calls` lay out jumps, calls and inlined calls;
//! - `instructions`, `values` and `numbers` have the code for each instruction;
//! - `routines` and `runtime` are the ways in and out.

#![allow(clippy::useless_conversion, reason = "dynasm converts every register that is chosen at run time")]

/// Assembles with the names of the registers that have one job. `rax`, `rcx` and `rdx` are free within an instruction.
macro_rules! asm {
    ($code:expr; $($line:tt)*) => {{
        #[allow(unused_imports)]
        use dynasmrt::{DynasmApi, DynasmLabelApi};
        dynasmrt::dynasm!($code
            ; .arch x64
            ; .alias FRAME, rbx
            ; .alias SHARED, rbp
            ; .alias CELLS, r12
            // The word that the next node will have.
            ; .alias TOP, r13
            ; .alias FUEL, r14
            ; $($line)*
        )
    }};
}

mod cache;
mod calls;
mod control;
mod flow;
mod instructions;
mod numbers;
mod routines;
mod runtime;
mod values;

use std::sync::Arc;

use dynasmrt::mmap::MutableBuffer;
use dynasmrt::x64::Assembler;
use dynasmrt::{DynamicLabel, DynasmApi};
use rustc_hash::FxHashMap;

use super::heap::Heap;
use super::program::Program;
use cache::Held;
use flow::Flow;
use routines::Routines;
use runtime::Handover;
pub use runtime::Memory;

/// Where control enters native code: twice the index of an instruction, plus one if a call returns there.
/// So a return address, as the stack holds it, is an entry.
pub type Entry = usize;

/// With so many bytes of code, whatever is left stays bytecode.
const MOST_CODE: usize = 32 << 20;

pub struct Jit {
    code: Assembler,
    /// Where the code is now. It moves when it outgrows its pages.
    base: usize,
    routines: Routines,
    /// The address to go to for each entry.
    table: Vec<usize>,
    /// What the table holds where there is no native code, for jumps and for returns.
    stubs: [usize; 2],
    /// How often each entry has been reached without native code.
    heat: Vec<u32>,
    threshold: u32,
    /// The entries that have code, or will have it at the end of this batch.
    labels: FxHashMap<Entry, DynamicLabel>,
    /// By the first instruction of a function.
    flows: FxHashMap<usize, Arc<Flow>>,
    handovers: Vec<Handover>,
    unsaved: Vec<Held>,
}

impl Jit {
    /// `None` where memory cannot be made executable. An entry is compiled when it has been reached `threshold` times.
    pub fn new(threshold: u32) -> Option<Self> {
        // The assembler would panic at that.
        MutableBuffer::new(1).ok()?.make_exec().ok()?;
        let mut code = Assembler::new_with_capacity(64 << 10).ok()?;
        let routines = Routines::new(&mut code);
        let mut jit = Self {
            code,
            base: 0,
            routines,
            table: Vec::new(),
            stubs: [0; 2],
            heat: Vec::new(),
            threshold,
            labels: FxHashMap::default(),
            flows: FxHashMap::default(),
            handovers: Vec::new(),
            unsaved: Vec::new(),
        };
        jit.commit();
        jit.stubs = routines.stubs.map(|stub| jit.address(stub));
        Some(jit)
    }

    /// Makes the new code executable.
    fn commit(&mut self) {
        self.code.commit().expect("every label is bound, and within reach");
        let base = self.code.reader().lock().as_ptr().addr();
        if base != self.base {
            for address in self.table.iter_mut().chain(&mut self.stubs) {
                *address = base + (*address - self.base);
            }
            self.base = base;
        }
    }

    fn address(&self, label: DynamicLabel) -> usize {
        self.base + self.code.labels().resolve_dynamic(label).expect("the label is bound").0
    }

    /// Counts an arrival at an entry, and says whether it has native code.
    #[inline]
    pub fn arrive(&mut self, program: &Program, heap: &Heap, entry: Entry) -> bool {
        while self.table.len() < 2 * (program.code.len() + 1) {
            self.table.extend(self.stubs);
            self.heat.extend([0; 2]);
        }
        if self.table[entry] != self.stubs[entry % 2] {
            return true;
        }
        self.heat[entry] = self.heat[entry].saturating_add(1);
        self.heat[entry] > self.threshold && self.compile(program, heap, entry)
    }

    /// Has an entry compiled when it is next reached.
    pub fn make_hot(&mut self, entry: Entry) {
        if let Some(heat) = self.heat.get_mut(entry) {
            *heat = self.threshold;
        }
    }

    /// Compiles an entry, in one batch with the warm functions that it calls.
    #[cold]
    fn compile(&mut self, program: &Program, heap: &Heap, entry: Entry) -> bool {
        // Instruction 0 ends the run.
        if entry / 2 == 0 || self.code.offset().0 > MOST_CODE {
            return false;
        }
        let compiled = control::translate(self, program, heap, entry);
        self.commit();
        for entry in compiled {
            self.table[entry] = self.address(self.labels[&entry]);
        }
        true
    }

    /// Whether a function has been called often enough to be compiled along with a hot caller.
    fn is_warm(&self, first: usize) -> bool {
        self.heat[2 * first] >= self.threshold / 8 || self.labels.contains_key(&(2 * first))
    }

    /// The flow of the function that holds an instruction.
    fn flow(&mut self, program: &Program, heap: &Heap, instruction: usize) -> Arc<Flow> {
        let (function, range) = program.piece_at(instruction).expect("the instruction belongs to a function");
        self.flows.entry(range.start).or_insert_with(|| Arc::new(Flow::new(program, heap, function, range))).clone()
    }
}
