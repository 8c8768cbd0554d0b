//! The boundary between Rust and generated code, and so the only `unsafe` code of the compiler.

use std::ops::Range;

use super::cache::{PASSED, Place, REGISTERS, Slot};
use super::flow::arity;
use super::{Entry, Jit};
use crate::rewrite::code::Instr;
use crate::rewrite::heap::{Heap, Word};
use crate::rewrite::program::Program;
use crate::rewrite::run::{Position, Transfer};

pub const MOST_OPERANDS: usize = 16;

/// Why native code came back; `Shared::detail` says more.
#[derive(Clone, Copy)]
pub enum Exit {
    /// The number of a [`Handover`].
    Handover,
    /// The entry of a function that has no native code.
    Jump,
    /// The return address has no native code.
    Return,
}

/// How the interpreter takes over at one point of the native code.
pub struct Handover {
    pub next: usize,
    /// Where the instruction's frame begins, if its function is inlined.
    pub offset: Slot,
    /// The instruction has taken its fuel, and the interpreter will again.
    pub has_paid: bool,
    /// The words that the frames lack, among `Jit::unsaved`.
    pub unsaved: Range<usize>,
}

/// What generated code reads and writes besides the stack and the heap.
#[repr(C)]
pub struct Shared {
    frame: *mut Word,
    /// The heap's `top`, `limit` and `young`, each doubled to make it a word.
    top: usize,
    limit: usize,
    young: usize,
    fuel: i64,
    steps: i32,
    detail: u32,
    last_frame: *mut Word,
    cells: *mut Word,
    table: *const usize,
    entries: *const u32,
    sort_rows: *const bool,
    sort_cache: *const u64,
    constants: *const Word,
    heap: *mut Heap,
    code: *const [Instr],
    /// By their numbers, on the way in and on the way out.
    registers: [Word; 16],
    operands: [Word; MOST_OPERANDS],
}

/// The offsets in [`Shared`]. Those that fit a byte make for shorter code.
pub mod field {
    use std::mem::offset_of;

    use super::Shared;

    pub const FRAME_POINTER: i8 = offset_of!(Shared, frame) as i8;
    pub const NEXT_NODE: i8 = offset_of!(Shared, top) as i8;
    pub const LIMIT: i8 = offset_of!(Shared, limit) as i8;
    pub const YOUNG: i8 = offset_of!(Shared, young) as i8;
    pub const FUEL_LEFT: i8 = offset_of!(Shared, fuel) as i8;
    pub const STEPS: i8 = offset_of!(Shared, steps) as i8;
    pub const DETAIL: i8 = offset_of!(Shared, detail) as i8;
    pub const LAST_FRAME: i8 = offset_of!(Shared, last_frame) as i8;
    pub const FIRST_CELL: i8 = offset_of!(Shared, cells) as i8;
    pub const TABLE: i8 = offset_of!(Shared, table) as i8;
    pub const ENTRIES: i8 = offset_of!(Shared, entries) as i8;
    pub const SORT_ROWS: i8 = offset_of!(Shared, sort_rows) as i8;
    pub const SORT_CACHE: i8 = offset_of!(Shared, sort_cache) as i8;
    pub const CONSTANTS: i8 = offset_of!(Shared, constants) as i8;
    const _: () = assert!(offset_of!(Shared, constants) <= i8::MAX as usize);
    pub const REGISTERS: i32 = offset_of!(Shared, registers) as i32;
    pub const OPERANDS: i32 = offset_of!(Shared, operands) as i32;
}

/// Runs the code at an address, and gives the [`Exit`].
pub type Trampoline = unsafe extern "sysv64" fn(*mut Shared, usize) -> u32;
/// A function that generated code calls: on the shared state and two numbers, it gives a word or a truth value.
pub type Helper = unsafe extern "sysv64" fn(*mut Shared, u32, u32) -> u32;

pub unsafe extern "sysv64" fn equal(shared: *mut Shared, a: u32, b: u32) -> u32 {
    // SAFETY: both pointers come from the exclusive borrows that `Jit::run` holds while generated code runs.
    u32::from(unsafe { &*(*shared).heap }.equal(Word(a), Word(b)))
}

/// The result of an instruction on the operands. [`Word::NONE`] if it declines or fails.
pub unsafe extern "sysv64" fn compute(shared: *mut Shared, instruction: u32, _: u32) -> u32 {
    // SAFETY: as in `equal`; the program is borrowed for as long.
    let (shared, heap, code) = unsafe { (&mut *shared, &mut *(*shared).heap, &*(*shared).code) };
    heap.top = shared.top / 2;
    let operands = |count: u16| &shared.operands[..usize::from(count)];
    let result = match code[instruction as usize] {
        Instr::List { work, count, symbol, .. } => Some(heap.work_on_list(work, symbol, operands(count))),
        Instr::BuildSorted { count, symbol, suspended, .. } => {
            Some(heap.application(symbol, operands(count), suspended))
        }
        Instr::Join { count, header, .. } => heap.join_as(header, operands(count)),
        Instr::Native { function, .. } => {
            let count = heap.info(function.symbol()).arity as u16;
            heap.call_native(function.symbol(), operands(count)).ok().flatten()
        }
        _ => None,
    };
    (shared.top, shared.limit, shared.cells) = (2 * heap.top, 2 * heap.limit, heap.cells.as_mut_ptr());
    result.unwrap_or(Word::NONE).0
}

/// What a run works on.
pub struct Memory<'m> {
    pub heap: &'m mut Heap,
    pub stack: &'m mut [Word],
    pub constants: &'m [Word],
    pub fuel: &'m mut i64,
}

impl Jit {
    /// Runs native code from an entry that has some, with the result if it is a return. Gives the transfer that had
    /// none, unless `at` is simply where the interpreter must go on.
    #[inline]
    pub fn run(
        &self,
        program: &Program,
        memory: Memory<'_>,
        at: &mut Position,
        entry: Entry,
        result: Word,
    ) -> Option<Transfer> {
        let Memory { heap, stack, constants, fuel } = memory;
        let room = program.frame_room();
        assert!(at.frame + room <= stack.len() && self.table.len() > 2 * program.code.len());
        let mut registers = [Word::NONE; 16];
        for (&register, &argument) in REGISTERS.iter().zip(&stack[at.frame + 1..][..PASSED]) {
            registers[usize::from(register)] = argument;
        }
        if entry % 2 == 1 {
            registers[usize::from(REGISTERS[0])] = result;
        }
        let (length, bottom) = (stack.len(), stack.as_mut_ptr());
        let mut shared = Shared {
            frame: bottom.wrapping_add(at.frame),
            top: 2 * heap.top,
            limit: 2 * heap.limit,
            young: 2 * heap.young,
            fuel: *fuel,
            steps: heap.watch.steps,
            detail: 0,
            last_frame: bottom.wrapping_add(length - room),
            cells: heap.cells.as_mut_ptr(),
            table: self.table.as_ptr(),
            entries: program.entries.as_ptr(),
            sort_rows: program.sort_rows.as_ptr(),
            sort_cache: heap.sort_cache.as_ptr(),
            constants: constants.as_ptr(),
            heap: &raw mut *heap,
            code: &raw const program.code[..],
            registers,
            operands: [Word::NONE; MOST_OPERANDS],
        };
        // SAFETY: the code starts with the trampoline, and the table holds addresses within it. It does what the
        // interpreter would, and so stays in bounds by the invariants stated in `run`; an inlined frame is within
        // `room` too. The table has an entry for every instruction, and neither code nor program changes meanwhile.
        let exit = unsafe { std::mem::transmute::<usize, Trampoline>(self.base)(&raw mut shared, self.table[entry]) };
        (heap.top, heap.watch.steps, *fuel) = (shared.top / 2, shared.steps, shared.fuel);
        at.frame = (shared.frame.addr() - bottom.addr()) / size_of::<Word>();
        let word_in = |register: u8| shared.registers[usize::from(register)];
        if exit == Exit::Return as u32 {
            return Some(Transfer::Return(word_in(REGISTERS[0])));
        } else if exit == Exit::Jump as u32 {
            at.next = shared.detail as usize / 2;
            let count = program.function_at(at.next).map_or(0, |function| arity(heap, function)).min(PASSED);
            (stack[at.frame + 1..].iter_mut().zip(&REGISTERS[..count]))
                .for_each(|(cell, &register)| *cell = word_in(register));
            return Some(Transfer::Jump);
        }
        let handover = &self.handovers[shared.detail as usize];
        for held in &self.unsaved[handover.unsaved.clone()] {
            stack[at.frame + held.slot as usize] = match held.place {
                Place::Register(register) => word_in(register),
                Place::Known(word) => word,
                Place::Frame(_) => unreachable!("a word in the frame is not held"),
            };
        }
        *at = Position { next: handover.next, frame: at.frame + handover.offset as usize };
        *fuel += i64::from(handover.has_paid);
        None
    }
}
