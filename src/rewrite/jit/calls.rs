//! Calls and returns: real ones, with arguments in registers, and those that are inlined.
//!
//! An inlined call has a frame like any other, which is only written if the interpreter or a real call needs it.

use std::sync::Arc;

use dynasmrt::DynamicLabel;

use super::cache::{Cache, Move, PASSED, Place, RAX, REGISTERS, Register, Slot};
use super::control::{Edge, Translator};
use super::flow::{Flow, arity};
use super::runtime::field;
use crate::rewrite::code::{Context, Function, Reg, Role};
use crate::rewrite::heap::{Header, Symbol, Word};
use crate::rewrite::program::INLINED_ROOM;

/// A function is inlined if it has at most so many instructions and arguments, and is nested at most so deeply.
const LARGEST_INLINED: usize = 40;
const MOST_INLINED_ARGUMENTS: usize = 5;
const DEEPEST_INLINED: usize = 6;
/// A call with more arguments is left to the interpreter.
const MOST_ARGUMENTS: usize = 64;

/// An inlined call that is not the last thing its caller does.
pub struct Inlined {
    /// Where its result goes.
    slot: Slot,
    /// The register in which its first return has left the result.
    register: Option<Register>,
    returns: Vec<Edge>,
}

/// How to get to a function.
#[derive(Clone, Copy)]
enum Way {
    Direct(DynamicLabel),
    /// Through the table, by the entry in `rdx`.
    Table,
}

impl Translator<'_> {
    /// How many instructions may be inlined into a function.
    pub fn allowance_for(flow: &Flow) -> usize {
        400 + flow.range.len()
    }

    /// Says whether the code that follows is for the next instruction.
    pub fn call(&mut self, function: Function, regs: &[Reg]) -> bool {
        let (after, regs) = (self.at + 1, &regs[..arity(self.heap, function)]);
        let resume = self.program.resumes[after];
        let frame = self.slot(resume.base);
        if let Some(flow) = self.worth_inlining(function, frame) {
            let arguments = self.gather(regs);
            self.cache = self.live_part(after);
            self.cache.retain(|slot| slot < frame);
            self.cache.write(frame, Place::Known(Word::count(after)));
            self.inlined.push(Inlined { slot: self.slot(resume.dst), register: None, returns: Vec::new() });
            self.inline(flow, frame, &arguments);
            let returns = self.inlined.pop().expect("the call was pushed above").returns;
            if !returns.is_empty() {
                self.merge(&returns);
            }
            return !returns.is_empty();
        } else if regs.len() > MOST_ARGUMENTS {
            self.hand_over();
            return false;
        }
        let no_way = self.handover();
        self.check_stack(frame, no_way);
        let (way, moves) = (self.way_to(function, no_way), self.call_moves(frame, regs));
        self.enter(way, frame, moves);
        // A call from an inlined function returns to that function's own code.
        let entry = 2 * after + 1;
        let goes_on = self.inlined.is_empty() && !self.jit.labels.contains_key(&entry);
        if goes_on {
            let label = self.add_entry(entry);
            asm!(self.jit.code; =>label);
            self.receive_result(after);
        }
        goes_on
    }

    /// The start of the code that a call returns to. The interpreter may have made the call, so nothing is known.
    pub fn receive_result(&mut self, at: usize) {
        let resume = self.program.resumes[at];
        asm!(self.jit.code; sub FRAME, 4 * i32::from(resume.base));
        self.cache = Cache::default();
        self.cache.write(resume.dst.into(), Place::Register(REGISTERS[0]));
    }

    pub fn tail_call(&mut self, function: Function, regs: &[Reg]) {
        let (frame, regs) = (self.current().offset, &regs[..arity(self.heap, function)]);
        if regs.len() > MOST_ARGUMENTS {
            return self.hand_over();
        }
        self.count_rewrite();
        let first = self.program.entries[function.0 as usize] as usize;
        let mut same_frame = self.bodies.iter().filter(|body| body.offset == frame);
        if let Some(restart) =
            same_frame.find(|body| body.flow.range.start == first).and_then(|body| body.restart.clone())
        {
            let arguments = self.gather(regs);
            self.bind_arguments(frame, &arguments);
            self.go_back(&restart);
        } else if let Some(flow) = self.worth_inlining(function, frame) {
            let arguments = self.gather(regs);
            self.inline(flow, frame, &arguments);
        } else {
            let no_way = self.handover();
            let way = self.way_to(function, no_way);
            self.replace_frame(way, regs, no_way);
        }
    }

    /// Goes on with the same arguments in the code for the function's other equations.
    pub fn hand_on(&mut self, first: usize) {
        let regs: Vec<Reg> = (1..=self.current().flow.arity as Reg).collect();
        if regs.len() > MOST_ARGUMENTS {
            return self.hand_over();
        }
        let (no_room, way) = (self.handover(), self.way_to_code(first));
        self.replace_frame(way, &regs, no_room);
    }

    fn replace_frame(&mut self, way: Way, regs: &[Reg], no_room: DynamicLabel) {
        let frame = self.current().offset;
        if frame > 0 {
            self.check_stack(frame, no_room);
        }
        let moves = self.cache.saves(frame + 1).into_iter().chain(self.argument_moves(frame, regs)).collect();
        self.enter(way, frame, moves);
    }

    /// Evaluates a register in place. Which function does that is known only at run time.
    pub fn force(&mut self, reg: Reg, base: Reg, context: Context) {
        let Some((word, done)) = self.follow(reg) else { return };
        let (suspended, frame, no_way) = (self.label(), self.slot(base), self.handover());
        asm!(self.jit.code; test eax, Header::SUSPENDED as i32; jnz =>suspended; =>done);
        let (moves, first) = (self.call_moves(frame, &[reg]), Function::new(Symbol(0), Role::Force, context).0 as i32);
        self.later(move |this| {
            asm!(this.jit.code
                ; =>suspended
                ; mov edx, [CELLS + Rq(word) * 2]
                ; and edx, Header::SUSPENDED as i32 - 1
                ; imul edx, edx, Function::PER_SYMBOL as i32
                ; add edx, first
            );
            this.look_up_entry(no_way);
            this.check_stack(frame, no_way);
            this.enter(Way::Table, frame, moves);
        });
    }

    /// Returns a word.
    pub fn give(&mut self, result: Place) {
        let (frame, Some(&Inlined { slot, register, ref returns })) = (self.current().offset, self.inlined.last())
        else {
            self.load(REGISTERS[0], result);
            return asm!(self.jit.code; mov eax, [FRAME]; mov rcx, [BYTE SHARED + field::TABLE]; jmp QWORD [rcx + rax * 8]);
        };
        let is_only =
            returns.is_empty() && self.bodies.iter().all(|body| body.offset < frame || body.pending.is_empty());
        self.cache.retain(|own| own < frame);
        let place = match result {
            Place::Known(_) | Place::Register(_) if is_only && result != Place::Register(RAX) => result,
            // If every return uses one register, they meet without further moves.
            _ => {
                let register = register.filter(|&register| !self.cache.is_used(register));
                let register = register.unwrap_or_else(|| self.allocate());
                self.load(register, result);
                Place::Register(register)
            }
        };
        self.cache.write(slot, place);
        let edge = Edge { label: self.label(), cache: self.cache.clone() };
        self.open = Some(edge.label);
        let inlined = self.inlined.last_mut().expect("the call was found above");
        if let Place::Register(register) = place {
            inlined.register.get_or_insert(register);
        }
        inlined.returns.push(edge);
    }

    pub fn count_rewrite(&mut self) {
        self.has_paid = true;
        let empty = self.handover();
        asm!(self.jit.code; sub FUEL, 1; js =>empty);
    }

    fn worth_inlining(&mut self, function: Function, frame: Slot) -> Option<Arc<Flow>> {
        let first = self.program.entries[function.0 as usize] as usize;
        let size = self.program.piece_at(first).map(|(_, range)| range.len())?;
        let fits = size <= LARGEST_INLINED.min(self.allowance)
            && arity(self.heap, function) <= MOST_INLINED_ARGUMENTS
            && frame as usize <= INLINED_ROOM
            && self.bodies.len() <= DEEPEST_INLINED
            && self.bodies.iter().all(|body| body.flow.range.start != first);
        let flow = (fits && self.jit.is_warm(first)).then(|| self.jit.flow(self.program, self.heap, first))?;
        (!flow.recurses && !flow.has_list_loops()).then_some(flow)
    }

    fn inline(&mut self, flow: Arc<Flow>, frame: Slot, arguments: &[Place]) {
        self.allowance -= flow.range.len();
        self.bind_arguments(frame, arguments);
        let restart = flow.loops.then(|| {
            // What the callers hold would only be thrown out and fetched back in each round.
            let mut saves = self.cache.evict(|held| held.slot < frame && matches!(held.place, Place::Register(_)));
            let loose = self.cache.loosened(frame + 1);
            saves.extend(self.cache.moves_to(&loose));
            self.moves(saves);
            self.cache = loose;
            self.here()
        });
        self.body(flow.clone(), flow.range.start, frame, restart);
    }

    /// The arguments of an inlined call, out of the slots that its frame is about to take.
    fn gather(&mut self, regs: &[Reg]) -> Vec<Place> {
        let place = |&reg: &Reg| match self.place(reg) {
            known @ Place::Known(_) => known,
            _ => Place::Register(self.in_register(reg)),
        };
        regs.iter().map(place).collect()
    }

    fn bind_arguments(&mut self, frame: Slot, arguments: &[Place]) {
        self.cache.retain(|slot| slot <= frame);
        (frame + 1..).zip(arguments).for_each(|(slot, &place)| self.cache.write(slot, place));
    }

    /// The moves that save what is needed after this instruction, and fill the frame of its call.
    fn call_moves(&self, frame: Slot, regs: &[Reg]) -> Vec<Move> {
        let mut moves = self.live_part(self.at + 1).saves(frame);
        moves.push(Move { to: Place::Frame(frame), from: Place::Known(Word::count(self.at + 1)) });
        moves.extend(self.argument_moves(frame, regs));
        moves
    }

    fn argument_moves(&self, frame: Slot, regs: &[Reg]) -> impl Iterator<Item = Move> {
        let to = move |place: usize| {
            if place < PASSED { Place::Register(REGISTERS[place]) } else { Place::Frame(frame + 1 + place as Slot) }
        };
        regs.iter().enumerate().map(move |(place, &reg)| Move { to: to(place), from: self.place(reg) })
    }

    fn check_stack(&mut self, frame: Slot, no_room: DynamicLabel) {
        asm!(self.jit.code; lea rax, [FRAME + 4 * frame as i32]; cmp rax, [BYTE SHARED + field::LAST_FRAME]; ja =>no_room);
    }

    fn way_to(&mut self, function: Function, unlinked: DynamicLabel) -> Way {
        match self.program.entries[function.0 as usize] {
            0 => {
                asm!(self.jit.code; mov edx, function.0 as i32);
                self.look_up_entry(unlinked);
                Way::Table
            }
            first => self.way_to_code(first as usize),
        }
    }

    fn way_to_code(&mut self, first: usize) -> Way {
        if self.jit.is_warm(first) {
            return Way::Direct(self.plan(2 * first));
        }
        asm!(self.jit.code; mov edx, 2 * first as i32);
        Way::Table
    }

    /// Turns the number of a function in `rdx` into its entry.
    fn look_up_entry(&mut self, unlinked: DynamicLabel) {
        asm!(self.jit.code; mov rcx, [BYTE SHARED + field::ENTRIES]; mov edx, [rcx + rdx * 4]; add edx, edx; jz =>unlinked);
    }

    fn enter(&mut self, way: Way, frame: Slot, moves: Vec<Move>) {
        self.moves(moves);
        if frame > 0 {
            asm!(self.jit.code; add FRAME, 4 * frame as i32);
        }
        match way {
            Way::Direct(label) => asm!(self.jit.code; jmp =>label),
            Way::Table => asm!(self.jit.code; mov rcx, [BYTE SHARED + field::TABLE]; jmp QWORD [rcx + rdx * 8]),
        }
    }
}
