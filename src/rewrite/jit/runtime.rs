//! The boundary between Rust and generated code, and so the only `unsafe` code of the compiler.

use cranelift_jit::JITModule;

use super::{Entry, Jit};
use crate::rewrite::heap::{Heap, Symbol, Word};
use crate::rewrite::program::Program;
use crate::rewrite::run::{FRAME_SLACK, Position, Transfer};

pub const MOST_OPERANDS: usize = 16;

/// Why native code came back; `Shared::detail` says more.
#[derive(Clone, Copy)]
pub enum Exit {
    /// The interpreter must go on at this instruction.
    Interpret,
    /// This entry has no native code.
    Jump,
    /// The return address has no native code, for this result.
    Return,
}

/// What generated code reads and writes besides the stack and the heap.
#[repr(C)]
pub struct Shared {
    pub frame: *mut Word,
    /// The heap's `top`, `limit` and `young`, each doubled to make it a word.
    pub top: usize,
    pub limit: usize,
    pub young: usize,
    pub fuel: i64,
    pub exit: usize,
    pub detail: usize,
    pub last_frame: *mut Word,
    pub cells: *mut Word,
    pub heap: *mut Heap,
    pub table: *const usize,
    pub entries: *const u32,
    pub jump_tables: *const u32,
    pub sort_rows: *const bool,
    pub sort_cache: *const u64,
    pub constants: *const Word,
    pub operands: [Word; MOST_OPERANDS],
}

/// A function that generated code calls: on the shared state and two numbers, it gives a word or a truth value.
pub type Helper = unsafe extern "C" fn(*mut Shared, usize, usize) -> usize;

impl Shared {
    fn read_heap(&mut self, heap: &mut Heap) {
        (self.top, self.limit, self.young) = (2 * heap.top, 2 * heap.limit, 2 * heap.young);
        (self.cells, self.sort_cache) = (heap.cells.as_mut_ptr(), heap.sort_cache.as_ptr());
    }
}

/// Lets a helper allocate.
///
/// # Safety
/// `shared` is the one that `Jit::run` made, and generated code has stored its `top` there.
unsafe fn with_heap(shared: *mut Shared, work: impl FnOnce(&mut Heap, &[Word]) -> Word) -> usize {
    // SAFETY: both pointers come from the exclusive borrows that `Jit::run` holds while generated code runs.
    let (shared, heap) = unsafe { (&mut *shared, &mut *(*shared).heap) };
    heap.top = shared.top / 2;
    let result = work(heap, &shared.operands);
    shared.read_heap(heap);
    result.0 as usize
}

pub unsafe extern "C" fn equal(shared: *mut Shared, a: usize, b: usize) -> usize {
    // SAFETY: as in `with_heap`.
    usize::from(unsafe { &*(*shared).heap }.equal(Word(a as u32), Word(b as u32)))
}

/// Gives [`Word::NONE`] if the function declines or fails; the interpreter then finds out which.
pub unsafe extern "C" fn native(shared: *mut Shared, symbol: usize, count: usize) -> usize {
    // SAFETY: generated code keeps the contract of `with_heap`.
    unsafe {
        with_heap(shared, |heap, operands| {
            heap.call_native(Symbol(symbol as u32), &operands[..count]).ok().flatten().unwrap_or(Word::NONE)
        })
    }
}

/// Gives [`Word::NONE`] if the list is too long, which the interpreter then reports.
pub unsafe extern "C" fn join(shared: *mut Shared, symbol: usize, count: usize) -> usize {
    // SAFETY: generated code keeps the contract of `with_heap`.
    unsafe {
        with_heap(shared, |heap, operands| heap.join(Symbol(symbol as u32), &operands[..count]).unwrap_or(Word::NONE))
    }
}

pub unsafe extern "C" fn build<const SUSPENDED: bool>(shared: *mut Shared, symbol: usize, count: usize) -> usize {
    // SAFETY: generated code keeps the contract of `with_heap`.
    unsafe {
        with_heap(shared, |heap, operands| heap.application(Symbol(symbol as u32), &operands[..count], SUSPENDED))
    }
}

impl Jit {
    /// Runs native code from an entry that has some. Gives the transfer that had none, unless `at` is simply
    /// where the interpreter must go on.
    #[inline]
    pub fn run(
        &self,
        program: &Program,
        memory: (&mut Heap, &mut [Word], &[Word]),
        fuel: &mut i64,
        at: &mut Position,
        entry: Entry,
        value: Word,
    ) -> Option<Transfer> {
        let (heap, stack, constants) = memory;
        let room = program.largest_frame + FRAME_SLACK;
        assert!(at.frame + room <= stack.len() && self.table.len() > 2 * program.code.len());
        let (bottom, address) = (stack.as_mut_ptr(), self.table[entry]);
        let mut shared = Shared {
            frame: bottom.wrapping_add(at.frame),
            top: 2 * heap.top,
            limit: 2 * heap.limit,
            young: 2 * heap.young,
            fuel: *fuel,
            exit: 0,
            detail: 0,
            last_frame: bottom.wrapping_add(stack.len() - room),
            cells: heap.cells.as_mut_ptr(),
            table: self.table.as_ptr(),
            entries: program.entries.as_ptr(),
            jump_tables: program.tables.as_ptr(),
            sort_rows: program.sort_rows.as_ptr(),
            sort_cache: heap.sort_cache.as_ptr(),
            constants: constants.as_ptr(),
            operands: [Word::NONE; MOST_OPERANDS],
            heap: &raw mut *heap,
        };
        type Trampoline = unsafe extern "C" fn(*mut Shared, *mut Word, *mut Word, usize, i64, usize, usize);
        // SAFETY: `trampoline` and the table hold finished functions of this module, with these signatures. They do
        // what the interpreter would, and so stay in bounds by the invariants stated in `run`. The table has an
        // entry for every instruction, and the program cannot change before they return.
        unsafe {
            let trampoline = std::mem::transmute::<usize, Trampoline>(self.trampoline);
            trampoline(&raw mut shared, shared.frame, shared.cells, shared.top, shared.fuel, value.0 as usize, address);
        }
        (heap.top, *fuel) = (shared.top / 2, shared.fuel);
        at.frame = (shared.frame.addr() - bottom.addr()) / size_of::<Word>();
        if shared.exit == Exit::Return as usize {
            return Some(Transfer::Return(Word(shared.detail as u32)));
        }
        at.next = shared.detail / 2;
        (shared.exit == Exit::Jump as usize).then_some(Transfer::Jump)
    }
}

/// Executable memory, which Cranelift would otherwise never give back.
pub struct Code(Option<JITModule>);

impl Code {
    pub fn new(module: JITModule) -> Self {
        Self(Some(module))
    }

    pub fn module(&mut self) -> &mut JITModule {
        self.0.as_mut().expect("the module is taken only when dropped")
    }
}

impl Drop for Code {
    fn drop(&mut self) {
        if let Some(module) = self.0.take() {
            // SAFETY: only the `Jit` that owns this holds addresses of its functions, and none is running, since
            // generated code calls nothing that can drop a program.
            unsafe { module.free_memory() }
        }
    }
}
