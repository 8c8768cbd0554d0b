//! Native code for registers, words and nodes.

use dynasmrt::DynamicLabel;

use super::cache::{Held, Move, Place, RAX, RCX, RDX, Register, Slot};
use super::control::Translator;
use super::runtime::{self, field};
use crate::rewrite::code::{Reg, SortRow};
use crate::rewrite::heap::{Header, Symbol, Word, sort_cache};

/// The bits of a header that are its symbol.
pub const SYMBOL: i32 = Header::SUSPENDED as i32 - 1;

impl Translator<'_> {
    pub fn place(&self, reg: Reg) -> Place {
        self.cache.place(self.slot(reg))
    }

    /// This, `store` and `allocate` leave the flags alone.
    pub fn load(&mut self, register: Register, from: Place) {
        match from {
            Place::Register(own) if own == register => {}
            Place::Register(own) => asm!(self.jit.code; mov Rd(register), Rd(own)),
            Place::Known(word) => asm!(self.jit.code; mov Rd(register), word.0 as i32),
            Place::Frame(slot @ ..32) => asm!(self.jit.code; mov Rd(register), [BYTE FRAME + 4 * slot as i8]),
            Place::Frame(slot) => asm!(self.jit.code; mov Rd(register), [FRAME + 4 * slot as i32]),
        }
    }

    /// May change `rcx`.
    pub fn store(&mut self, slot: Slot, from: Place) {
        match (from, slot) {
            (Place::Register(own), ..32) => asm!(self.jit.code; mov [BYTE FRAME + 4 * slot as i8], Rd(own)),
            (Place::Register(own), _) => asm!(self.jit.code; mov [FRAME + 4 * slot as i32], Rd(own)),
            (Place::Known(word), _) => asm!(self.jit.code; mov DWORD [FRAME + 4 * slot as i32], word.0 as i32),
            (Place::Frame(_), _) => {
                self.load(RCX, from);
                self.store(slot, Place::Register(RCX));
            }
        }
    }

    /// Makes all the moves as if at once. May change `rax` and `rcx`.
    pub fn moves(&mut self, mut moves: Vec<Move>) {
        moves.retain(|next| next.to != next.from);
        while let Some(&Move { from: in_circle, .. }) = moves.first() {
            match moves.iter().position(|next| moves.iter().all(|other| other.from != next.to)) {
                Some(ready) => match moves.remove(ready) {
                    Move { to: Place::Register(register), from } => self.load(register, from),
                    Move { to: Place::Frame(slot), from } => self.store(slot, from),
                    Move { to: Place::Known(_), .. } => unreachable!("a constant is not written"),
                },
                None => {
                    self.load(RAX, in_circle);
                    moves
                        .iter_mut()
                        .filter(|next| next.from == in_circle)
                        .for_each(|next| next.from = Place::Register(RAX));
                }
            }
        }
    }

    /// A register that holds nothing, and that the instruction is not using.
    pub fn allocate(&mut self) -> Register {
        let register = self.cache.stalest(|register| self.pinned >> register & 1 == 0);
        let register = register.expect("no instruction uses all the registers at once");
        let saves = self.cache.evict(|held| held.place == Place::Register(register));
        self.moves(saves);
        register
    }

    /// Gets a word into a register that keeps it for the rest of the instruction.
    pub fn in_register(&mut self, reg: Reg) -> Register {
        let (slot, place) = (self.slot(reg), self.place(reg));
        let register = if let Place::Register(register) = place { register } else { self.allocate() };
        self.load(register, place);
        let is_unsaved = self.cache.get(slot).is_some_and(|held| held.is_unsaved);
        self.cache.put(Held { slot, place: Place::Register(register), is_unsaved });
        self.pinned |= 1 << register;
        register
    }

    /// Ends an instruction that does not jump, and has its result in `rax`.
    pub fn set(&mut self, dst: Reg) {
        let slot = self.slot(dst);
        (self.cache, self.pinned) = (self.live_part(self.at + 1), 0);
        self.cache.retain(|own| own != slot);
        let register = self.allocate();
        self.load(register, Place::Register(RAX));
        self.cache.write(slot, Place::Register(register));
    }

    /// Loads those fields of a node that are needed later.
    pub fn unpack(&mut self, src: Reg, dst: Reg, count: u16) {
        let live = self.current().flow.live_at(self.at + 1);
        for place in (0..count).filter(|place| live.has((dst + place).into())) {
            let (node, slot) = (self.in_register(src), self.slot(dst + place));
            self.cache.retain(|own| own != slot);
            let register = self.allocate();
            match 4 * (1 + i32::from(place)) {
                near @ ..128 => asm!(self.jit.code; mov Rd(register), [BYTE CELLS + Rq(node) * 2 + near as i8]),
                far => asm!(self.jit.code; mov Rd(register), [CELLS + Rq(node) * 2 + far]),
            }
            self.cache.write(slot, Place::Register(register));
        }
    }

    /// Takes a register past its indirections. For a node, the code that follows has the header in `rax`; any other
    /// word goes to the label, which the caller must bind. `None` for a known word, which is a value.
    pub fn follow(&mut self, reg: Reg) -> Option<(Register, DynamicLabel)> {
        if let Place::Known(_) = self.place(reg) {
            return None;
        }
        let (word, slot) = (self.in_register(reg), self.slot(reg));
        let [again, indirect, small] = [(); 3].map(|()| self.label());
        asm!(self.jit.code
            ; =>again
            ; test Rb(word), 1
            ; jnz =>small
            ; mov eax, [CELLS + Rq(word) * 2]
            ; cmp eax, Header::INDIRECTION.0 as i32
            ; je =>indirect
        );
        // Other slots that share the register lose nothing by this.
        self.later(move |this| {
            asm!(this.jit.code; =>indirect; mov Rd(word), [CELLS + Rq(word) * 2 + 4]);
            this.store(slot, Place::Register(word));
            asm!(this.jit.code; jmp =>again);
        });
        Some((word, small))
    }

    /// Puts the index of a word's sort in `rcx`. Changes `rax`.
    fn sort(&mut self, place: Place) {
        if let Place::Known(word) = place {
            return asm!(self.jit.code; mov ecx, self.heap.sort(word).index() as i32);
        }
        let [again, indirect, small, done] = [(); 4].map(|()| self.label());
        self.load(RAX, place);
        asm!(self.jit.code
            ; =>again
            ; test al, 1
            ; jnz =>small
            ; mov ecx, [CELLS + rax * 2]
            ; cmp ecx, Header::INDIRECTION.0 as i32
            ; je =>indirect
            ; shr ecx, Header::SORT_SHIFT as i8
            ; =>done
        );
        let [negative, zero, positive] = self.heap.integer_sorts.map(|sort| sort.index() as i32);
        self.later(move |this| {
            asm!(this.jit.code
                ; =>indirect
                ; mov eax, [CELLS + rax * 2 + 4]
                ; jmp =>again
                ; =>small
                ; cmp eax, Word::ZERO.0 as i32
                ; mov ecx, positive
                ; jg =>done
                ; mov ecx, zero
                ; je =>done
                ; mov ecx, negative
                ; jmp =>done
            )
        });
    }

    pub fn jump_unless_sort(&mut self, src: Reg, row: SortRow, target: DynamicLabel) {
        self.sort(self.place(src));
        asm!(self.jit.code; add rcx, [BYTE SHARED + field::SORT_ROWS]; cmp BYTE [rcx + row as i32], 0; je =>target);
    }

    /// Puts the header of an application to one or two registers in `rdx`, if the heap's cache has its sort.
    pub fn cached_header(&mut self, symbol: Symbol, regs: &[Reg], suspended: bool) {
        let missing = self.handover();
        asm!(self.jit.code; mov edx, symbol.0 as i32);
        for (place, &reg) in regs.iter().enumerate() {
            self.sort(self.place(reg));
            asm!(self.jit.code; shl rcx, sort_cache::key_shift(place) as i8; or rdx, rcx);
        }
        asm!(self.jit.code
            ; mov rax, QWORD sort_cache::MULTIPLIER as i64
            ; imul rax, rdx
            ; shr rax, (64 - sort_cache::BITS) as i8
            ; mov rcx, [BYTE SHARED + field::SORT_CACHE]
            ; mov rcx, [rcx + rax * 8]
            ; mov rax, rcx
            ; shr rax, (32 - Header::SORT_SHIFT) as i8
            ; cmp rax, rdx
            ; jne =>missing
            ; mov edx, ecx
            ; shl edx, Header::SORT_SHIFT as i8
            ; or edx, (symbol.0 | if suspended { Header::SUSPENDED } else { 0 }) as i32
        );
    }

    /// Builds a node, whose word is then in `rax`.
    pub fn build(&mut self, header: Place, regs: &[Reg]) {
        let full = self.handover();
        asm!(self.jit.code
            ; lea rax, [TOP + 2 * (1 + regs.len() as i32)]
            ; cmp rax, [BYTE SHARED + field::LIMIT]
            ; ja =>full
        );
        let cells: Vec<Place> = [header].into_iter().chain(regs.iter().map(|&reg| self.place(reg))).collect();
        for (offset, cell) in (0..).step_by(4).zip(cells) {
            match cell {
                Place::Known(word) => asm!(self.jit.code; mov DWORD [CELLS + TOP * 2 + offset], word.0 as i32),
                Place::Register(own) => asm!(self.jit.code; mov [CELLS + TOP * 2 + offset], Rd(own)),
                Place::Frame(_) => {
                    self.load(RCX, cell);
                    asm!(self.jit.code; mov [CELLS + TOP * 2 + offset], ecx);
                }
            }
        }
        asm!(self.jit.code; mov rcx, TOP; mov TOP, rax; mov eax, ecx);
    }

    /// Has Rust work out this instruction's result, which is then in `rax`.
    pub fn compute(&mut self, regs: &[Reg]) {
        let full = self.handover();
        asm!(self.jit.code; cmp TOP, [BYTE SHARED + field::LIMIT]; ja =>full);
        for (offset, &reg) in (field::OPERANDS..).step_by(4).zip(regs) {
            self.load(RAX, self.place(reg));
            asm!(self.jit.code; mov [SHARED + offset], eax);
        }
        self.call_compute(self.at);
    }

    pub fn call_compute(&mut self, at: usize) {
        let helper = runtime::compute as runtime::Helper as usize as i64;
        asm!(self.jit.code; mov ecx, at as i32; mov rax, QWORD helper; call =>self.jit.routines.helper);
    }

    /// Jumps if two terms are equal, or if they are not.
    pub fn jump_on_equality(&mut self, [a, b]: [Reg; 2], wanted: bool, target: DynamicLabel) {
        let rest = self.label();
        let (equal, different) = if wanted { (target, rest) } else { (rest, target) };
        // Two words below this are small integers or constants, each of which has one word.
        let permanent = Word::node(self.heap.constants_end()).0 as i32;
        self.load(RCX, self.place(a));
        self.load(RDX, self.place(b));
        asm!(self.jit.code
            ; cmp ecx, edx
            ; je =>equal
            ; mov eax, ecx
            ; cmovb eax, edx
            ; cmp eax, permanent
            ; jb =>different
            ; call =>self.jit.routines.equal
            ; test eax, eax
        );
        if wanted {
            asm!(self.jit.code; jnz =>target; =>rest);
        } else {
            asm!(self.jit.code; jz =>target; =>rest);
        }
    }
}
