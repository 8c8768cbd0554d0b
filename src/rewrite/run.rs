//! The machine's inner loop. It is `unsafe` to do without bounds checks, which cost a prototype 6 to 33%.
//!
//! It keeps its state in local pointers, and hands anything rare back to `drive`, which deals with it and
//! comes back to the same instruction. So an instruction changes nothing before it knows that it can finish.

use super::code::{Function, Instr, Reg, Relation, Role};
use super::heap::{Header, Heap, Symbol, Word, Words};
use super::limits::Halt;
use super::program::Program;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Position {
    /// The index of the next instruction.
    pub next: usize,
    /// The stack index of register 0.
    pub frame: usize,
}

/// A call or return that native code may take over.
#[derive(Clone, Copy)]
pub enum Transfer {
    /// To the instruction that the position names.
    Jump,
    /// Of this result, from the frame that the position names.
    Return(Word),
}

/// Why the inner loop stopped, at the instruction that needs help.
pub enum Pause {
    Done,
    Transfer(Transfer),
    Collect,
    GrowStack,
    Link(Function),
    /// The allowance of rewrites is used up.
    Refuel,
    /// Loops have taken their allowance of steps.
    Poll,
    BuildConstant(u32),
    /// A condition or test is neither `true` nor `false`.
    Undecided(Word),
    Service,
    Doubt,
    Halt(Halt),
}

/// Runs from `at`. The stack must have room for a frame there, and `program` must be prepared for the heap's module.
pub fn run(
    program: &Program,
    heap: &mut Heap,
    stack: &mut [Word],
    constants: &[Word],
    allowance: &mut i64,
    at: &mut Position,
) -> Pause {
    let room = program.frame_room();
    assert!(at.frame + room <= stack.len() && at.next < program.code.len());
    // SAFETY: every access below is in bounds by one of these invariants.
    // - Registers: the compiler records each function's frame size, and a frame is entered only below `last_frame`.
    // - Code: the compiler resolves every label and pool index within the program, and no function runs off its
    //   end. `entries` has a slot for each function of each symbol of the module, and 0 is never jumped to.
    // - Heap: every word on the stack or in a node is a small integer or the address of a whole node below
    //   `top`, for the collector rewrites or clears the entire stack. Fields are read only after the symbol,
    //   and so the size, is known. New nodes end below `limit`, which is within `cells`.
    // - `cells` is read again after every call that may grow the heap.
    // A debug build checks them: here, and in `get_unchecked` for the program's tables.
    debug_assert!(heap.limit <= heap.cells.len() && heap.top <= heap.cells.len());
    debug_assert!(program.resumes.len() > program.code.len());
    unsafe {
        let code = program.code.as_ptr();
        let last_frame = stack.as_mut_ptr().add(stack.len() - room);
        let bottom = last_frame.sub(stack.len() - room);
        let mut frame = bottom.add(at.frame);
        let mut next = code.add(at.next);
        let (mut cells, mut top) = (heap.cells.as_mut_ptr(), heap.top);
        let (mut fuel, is_tiered) = (*allowance, program.is_tiered);

        macro_rules! reg {
            ($reg:expr) => {
                *{
                    let reg = usize::from($reg);
                    debug_assert!(reg < room, "a register lies beyond the largest frame");
                    frame.add(reg)
                }
            };
        }
        macro_rules! header {
            ($word:expr) => {{
                let address = $word.header_address();
                debug_assert!(address < top, "a word points beyond the heap");
                let header = Header((*cells.add(address)).0);
                debug_assert!(header.symbol() != Symbol::MOVED, "the collector has missed a word");
                header
            }};
        }
        macro_rules! field {
            ($word:expr, $place:expr) => {
                *{
                    let (node, place): (Word, usize) = ($word, $place);
                    debug_assert!(!node.is_small() && node.index() + 1 + place < top, "a field lies beyond the heap");
                    debug_assert!(place < heap.info(header!(node).symbol()).arity.max(1) as usize, "no such field");
                    cells.add(node.index() + 1 + place)
                }
            };
        }
        macro_rules! listed {
            ($regs:expr, $count:expr) => {
                program
                    .regs
                    .get_unchecked($regs as usize..$regs as usize + usize::from($count))
                    .iter()
                    .map(|&reg: &Reg| reg!(reg))
            };
        }
        macro_rules! jump {
            ($target:expr) => {{
                debug_assert!(($target as usize) < program.code.len(), "a jump leaves the program");
                next = code.add($target as usize);
                continue;
            }};
        }
        let pause = 'run: loop {
            debug_assert!(next.offset_from_unsigned(code) < program.code.len(), "a function runs off its end");
            debug_assert!(bottom <= frame && frame <= last_frame, "a frame lies outside the stack");
            debug_assert!(cells.cast_const() == heap.cells.as_ptr(), "the heap has moved");
            macro_rules! pause {
                ($pause:expr) => {{
                    std::hint::cold_path();
                    break 'run $pause;
                }};
            }
            macro_rules! follow {
                ($word:expr) => {{
                    let mut word: Word = $word;
                    while header!(word) == Header::INDIRECTION {
                        word = field!(word, 0);
                    }
                    word
                }};
            }
            macro_rules! has_sort {
                ($word:expr, $row:expr) => {{
                    let word = follow!($word);
                    let sort = if word.is_small() {
                        *heap.integer_sorts.get_unchecked((word.integer().signum() + 1) as usize)
                    } else {
                        header!(word).sort()
                    };
                    *program.sort_rows.get_unchecked($row as usize + sort.index())
                }};
            }
            macro_rules! equal {
                ($a:expr, $b:expr) => {{
                    let (a, b): (Word, Word) = ($a, $b);
                    let (left, right) = (header!(a), header!(b));
                    let plainly_differ = a.is_small() && b.is_small()
                        || left.symbol() != right.symbol() && !Header(left.0 | right.0).is_suspended();
                    a == b || !plainly_differ && heap.equal(a, b)
                }};
            }
            macro_rules! build {
                ($header:expr, $size:expr, $fields:expr) => {{
                    let size: usize = $size;
                    if top + 1 + size > heap.limit {
                        pause!(Pause::Collect);
                    }
                    debug_assert!(heap.limit <= heap.cells.len(), "the nursery ends beyond the heap");
                    *cells.add(top) = Word($header.0);
                    for (place, field) in $fields.into_iter().enumerate() {
                        debug_assert!(place < size, "a node has more fields than room");
                        *cells.add(top + 1 + place) = field;
                    }
                    let node = Word::node(top);
                    top += 1 + size;
                    node
                }};
            }
            macro_rules! in_heap {
                ($work:expr) => {{
                    if top > heap.limit {
                        pause!(Pause::Collect);
                    }
                    heap.top = top;
                    let result = $work;
                    (cells, top) = (heap.cells.as_mut_ptr(), heap.top);
                    result
                }};
            }
            macro_rules! entry {
                ($function:expr) => {{
                    let entry = *program.entries.get_unchecked($function.0 as usize);
                    if entry == 0 {
                        pause!(Pause::Link($function));
                    }
                    entry
                }};
            }
            macro_rules! enter {
                ($entry:expr) => {{
                    next = code.add($entry as usize);
                    if is_tiered {
                        break 'run Pause::Transfer(Transfer::Jump);
                    }
                    continue;
                }};
            }
            macro_rules! call {
                ($function:expr, $base:expr, $arguments:expr) => {{
                    let (entry, callee) = (entry!($function), frame.add(usize::from($base)));
                    if callee > last_frame {
                        pause!(Pause::GrowStack);
                    }
                    let arguments = $arguments;
                    debug_assert!(arguments.len() < room, "the arguments overflow their frame");
                    frame = callee;
                    *frame = Word::count(next.offset_from_unsigned(code) + 1);
                    std::ptr::copy_nonoverlapping(arguments.as_ptr(), frame.add(1), arguments.len());
                    enter!(entry)
                }};
            }
            macro_rules! call_instead {
                ($function:expr, $arguments:expr) => {{
                    let base = program.resumes.get_unchecked(next.offset_from_unsigned(code) + 1).base;
                    call!($function, base, $arguments)
                }};
            }
            macro_rules! leave {
                ($result:expr) => {{
                    let (result, address): (Word, usize) = ($result, (*frame).index());
                    debug_assert!((*frame).is_small(), "a return address has been overwritten");
                    if is_tiered {
                        break 'run Pause::Transfer(Transfer::Return(result));
                    }
                    let resume = *program.resumes.get_unchecked(address);
                    debug_assert!(usize::from(resume.base) <= frame.offset_from_unsigned(bottom), "no caller's frame");
                    frame = frame.sub(usize::from(resume.base));
                    reg!(resume.dst) = result;
                    jump!(address)
                }};
            }
            macro_rules! rewrite {
                ($result:expr) => {{
                    if fuel <= 0 {
                        pause!(Pause::Refuel);
                    }
                    let result = $result;
                    fuel -= 1;
                    result
                }};
            }
            macro_rules! tail_call {
                ($function:expr, $arguments:expr) => {{
                    let entry = rewrite!(entry!($function));
                    let arguments = $arguments;
                    debug_assert!(arguments.len() < room, "the arguments overflow their frame");
                    std::ptr::copy_nonoverlapping(arguments.as_ptr(), frame.add(1), arguments.len());
                    enter!(entry)
                }};
            }
            macro_rules! matching {
                ($src:expr, $symbol:expr, $fail:expr, $dst:expr, $count:expr) => {{
                    let word = reg!($src);
                    if header!(word).symbol() != $symbol {
                        jump!($fail);
                    }
                    for place in 0..$count {
                        reg!(usize::from($dst) + place) = field!(word, place);
                    }
                }};
            }
            macro_rules! jump_if {
                ($condition:expr, $target:expr) => {
                    if $condition {
                        jump!($target);
                    }
                };
            }

            match *next {
                Instr::Match0 { src, symbol, fail } => jump_if!(header!(reg!(src)).symbol() != symbol, fail),
                Instr::Match1 { src, dst, symbol, fail } => matching!(src, symbol, fail, dst, 1),
                Instr::Match2 { src, dst, symbol, fail } => matching!(src, symbol, fail, dst, 2),
                Instr::MatchMany { src, dst, count, symbol, fail } => {
                    matching!(src, symbol, fail, dst, usize::from(count))
                }
                Instr::Switch { src, count, first, table } => {
                    let entry = header!(reg!(src)).symbol().0.wrapping_sub(first.0).min(count);
                    jump!(*program.tables.get_unchecked((table + entry) as usize))
                }
                Instr::Unpack { src, dst, count } => {
                    let word = reg!(src);
                    for place in 0..count {
                        reg!(dst + place) = field!(word, usize::from(place));
                    }
                }
                Instr::Follow { reg } => reg!(reg) = follow!(reg!(reg)),

                Instr::Length { dst, list } => reg!(dst) = Word::count(heap.length(reg!(list))),
                Instr::Element { dst, list, index, offset } => {
                    reg!(dst) = heap.element(reg!(list), reg!(index).index() + usize::from(offset));
                }
                Instr::Offset { dst, src, by } => reg!(dst) = reg!(src).plus(by),
                Instr::Step { index, end, done } => {
                    if heap.watch.steps <= 0 {
                        pause!(Pause::Poll);
                    }
                    heap.watch.steps -= 1;
                    reg!(index) = reg!(index).plus(1);
                    jump_if!(reg!(index).integer() >= reg!(end).integer(), done);
                }
                Instr::JumpIf { a, relation, b, target } => match relation {
                    Relation::Below => jump_if!(reg!(a).integer() < reg!(b).integer(), target),
                    Relation::Same => jump_if!(reg!(a) == reg!(b), target),
                    Relation::Different => jump_if!(reg!(a) != reg!(b), target),
                },
                Instr::List { dst, work, count, regs, symbol } => {
                    reg!(dst) = in_heap!(heap.work_on_list(work, symbol, &listed!(regs, count).collect::<Words>()));
                }

                Instr::Jump { target } => jump!(target),
                Instr::JumpIfWord { src, word, target } => jump_if!(reg!(src) == word, target),
                Instr::JumpUnlessWord { src, word, target } => jump_if!(reg!(src) != word, target),
                Instr::JumpIfEqual { a, b, target } => jump_if!(equal!(reg!(a), reg!(b)), target),
                Instr::JumpUnlessEqual { a, b, target } => jump_if!(!equal!(reg!(a), reg!(b)), target),
                Instr::JumpUnlessSort { src, row, target } => jump_if!(!has_sort!(reg!(src), row), target),
                Instr::Test { src, fail: otherwise } | Instr::Branch { src, otherwise, .. } => {
                    jump_if!(reg!(src) == heap.truth[0], otherwise);
                    if reg!(src) != heap.truth[1] {
                        pause!(Pause::Undecided(reg!(src)));
                    }
                }
                Instr::Require { src, row } => {
                    if !has_sort!(reg!(src), row) {
                        pause!(Pause::Doubt);
                    }
                }
                Instr::Doubt => pause!(Pause::Doubt),

                Instr::Move { dst, src } => reg!(dst) = reg!(src),
                Instr::Load { dst, word } => reg!(dst) = word,
                Instr::Constant { dst, index } => match *constants.get_unchecked(index as usize) {
                    Word::NONE => pause!(Pause::BuildConstant(index)),
                    word => reg!(dst) = word,
                },
                Instr::Build1 { dst, a, header } => reg!(dst) = build!(header, 1, [reg!(a)]),
                Instr::Build2 { dst, a, b, header } => reg!(dst) = build!(header, 2, [reg!(a), reg!(b)]),
                Instr::BuildMany { dst, count, regs, header } => {
                    reg!(dst) = build!(header, usize::from(count), listed!(regs, count))
                }
                Instr::BuildSorted { dst, count, regs, symbol, suspended } => {
                    reg!(dst) = in_heap!(heap.application(symbol, &listed!(regs, count).collect::<Words>(), suspended));
                }
                Instr::Join { dst, count, regs, header } => {
                    match in_heap!(heap.join_as(header, &listed!(regs, count).collect::<Words>())) {
                        Some(list) => reg!(dst) = list,
                        None => pause!(Pause::Halt(heap.watch.out_of_room())),
                    }
                }

                Instr::Call { base, args, function } => call!(function, base, args.map(|arg| reg!(arg))),
                Instr::CallMany { base, count, regs, function } => {
                    call!(function, base, listed!(regs, count).collect::<Wide>())
                }
                Instr::Fast { fast, dst, args, function } => {
                    let [a, b] = args.map(|arg| reg!(arg));
                    let result = match fast.compute(a, b, heap.truth) {
                        Some(result) => result,
                        None => match in_heap!(fast.compute_big(heap, a, b)) {
                            Some(result) => result,
                            None => call_instead!(function, [a, b]),
                        },
                    };
                    (reg!(dst), fuel) = (result, fuel - 1);
                }
                Instr::Native { dst, args, function } => {
                    let arguments = args.map(|arg| reg!(arg));
                    match in_heap!(heap.call_native(function.symbol(), &arguments)) {
                        Ok(Some(result)) => (reg!(dst), fuel) = (result, fuel - 1),
                        Ok(None) => call_instead!(function, arguments),
                        Err(halt) => pause!(Pause::Halt(halt)),
                    }
                }
                Instr::Force { reg, base, context } => {
                    if header!(reg!(reg)).is_suspended() {
                        let word = follow!(reg!(reg));
                        reg!(reg) = word;
                        if header!(word).is_suspended() {
                            let symbol: Symbol = header!(word).symbol();
                            call!(Function::new(symbol, Role::Force, context), base, [word]);
                        }
                    }
                }

                Instr::Count { rewrites } => fuel -= i64::from(rewrites),
                Instr::TailCall { args, function } => tail_call!(function, args.map(|arg| reg!(arg))),
                Instr::TailCallMany { count, regs, function } => {
                    tail_call!(function, listed!(regs, count).collect::<Wide>())
                }
                Instr::Return { src } => leave!(rewrite!(reg!(src))),
                Instr::ReturnWord { word } => leave!(rewrite!(word)),
                Instr::ReturnBuild1 { a, header } => leave!(rewrite!(build!(header, 1, [reg!(a)]))),
                Instr::ReturnBuild2 { a, b, header } => leave!(rewrite!(build!(header, 2, [reg!(a), reg!(b)]))),
                Instr::Leave { src } => leave!(reg!(src)),
                Instr::Update { src } => {
                    let (node, result) = (reg!(1u16), reg!(src));
                    (*cells.add(node.index()), field!(node, 0)) = (Word(Header::INDIRECTION.0), result);
                    if node.index() < heap.young {
                        heap.updated.push(node.index() + 1);
                    }
                    leave!(result)
                }
                Instr::Service { .. } => break Pause::Service,
                Instr::Exit => break Pause::Done,
            }
            next = next.add(1);
        };
        *at = Position { next: next.offset_from_unsigned(code), frame: frame.offset_from_unsigned(bottom) };
        (heap.top, *allowance) = (top, fuel);
        pause
    }
}

type Wide = smallvec::SmallVec<[Word; 32]>;
