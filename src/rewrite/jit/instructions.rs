//! Each bytecode instruction as native code. `run` is the reference.

use super::cache::{Held, Place, RAX, RCX, RDX};
use super::control::Translator;
use super::runtime::{MOST_OPERANDS, field};
use super::values::SYMBOL;
use crate::rewrite::code::{Instr, Reg, Relation, Target};
use crate::rewrite::heap::{Header, Symbol, Word};
use crate::rewrite::theory::ListWork;

impl Translator<'_> {
    /// Translates the current instruction, and says whether the code that follows is for the next.
    pub fn instruction(&mut self) -> bool {
        let (program, instr) = (self.program, self.program.code[self.at]);
        let known = |header: Header| Place::Known(Word(header.0));
        match instr {
            Instr::Match0 { src, symbol, fail } => return self.matching(src, symbol, fail, 0, 0),
            Instr::Match1 { src, dst, symbol, fail } => return self.matching(src, symbol, fail, dst, 1),
            Instr::Match2 { src, dst, symbol, fail } => return self.matching(src, symbol, fail, dst, 2),
            Instr::MatchMany { src, dst, count, symbol, fail } => return self.matching(src, symbol, fail, dst, count),
            Instr::Switch { src, count, first, table } => {
                self.switch(src, first, &program.tables[table as usize..=(table + count) as usize])
            }
            Instr::Unpack { src, dst, count } => self.unpack(src, dst, count),
            Instr::Follow { reg } => {
                if let Some((_, done)) = self.follow(reg) {
                    asm!(self.jit.code; =>done);
                }
            }

            Instr::Length { dst, list } => self.length(dst, list),
            Instr::Element { dst, list, index, offset } => self.element(dst, list, index, offset),
            Instr::Offset { dst, src, by } => match self.place(src) {
                Place::Known(word) => self.cache.write(self.slot(dst), Place::Known(word.plus(by))),
                place => {
                    self.load(RAX, place);
                    asm!(self.jit.code; add eax, 2 * by);
                    self.set(dst);
                }
            },
            Instr::Step { index, end, done } => self.step(index, end, done),
            Instr::JumpIf { a, relation, b, target } => {
                self.compare(a, b);
                let target = self.target(target as usize);
                match relation {
                    Relation::Below => asm!(self.jit.code; jl =>target),
                    Relation::Same => asm!(self.jit.code; je =>target),
                    Relation::Different => asm!(self.jit.code; jne =>target),
                }
            }
            Instr::List { dst, work: ListWork::Open, regs, symbol, .. } => {
                self.open_list(dst, program.listed(regs, 1)[0], symbol)
            }

            Instr::Jump { target } if self.current().flow.range.contains(&(target as usize)) => {
                self.jump(target as usize)
            }
            Instr::Jump { target } => self.hand_on(target as usize),
            Instr::JumpIfWord { src, word, target } => return self.jump_on_word(src, word, true, target),
            Instr::JumpUnlessWord { src, word, target } => return self.jump_on_word(src, word, false, target),
            Instr::JumpIfEqual { a, b, target } | Instr::JumpUnlessEqual { a, b, target } => {
                let target = self.target(target as usize);
                self.jump_on_equality([a, b], matches!(instr, Instr::JumpIfEqual { .. }), target);
            }
            Instr::JumpUnlessSort { src, row, target } => {
                let target = self.target(target as usize);
                self.jump_unless_sort(src, row, target);
            }
            Instr::Test { src, fail: otherwise } | Instr::Branch { src, otherwise, .. } => {
                return self.test(src, otherwise);
            }
            Instr::Require { src, row } => {
                let doubt = self.handover();
                self.jump_unless_sort(src, row, doubt);
            }

            Instr::Move { dst, src } => {
                let place = match self.place(src) {
                    Place::Frame(_) => Place::Register(self.in_register(src)),
                    place => place,
                };
                self.cache.write(self.slot(dst), place);
            }
            Instr::Load { dst, word } => self.cache.write(self.slot(dst), Place::Known(word)),
            Instr::Constant { dst, index } => {
                let unbuilt = self.handover();
                asm!(self.jit.code; mov rax, [BYTE SHARED + field::CONSTANTS]; mov eax, [rax + 4 * index as i32]);
                asm!(self.jit.code; test eax, eax; jz =>unbuilt);
                self.set(dst);
            }
            Instr::Build1 { dst, a, header } => self.node(dst, known(header), &[a]),
            Instr::Build2 { dst, a, b, header } => self.node(dst, known(header), &[a, b]),
            Instr::BuildMany { dst, count, regs, header } => self.node(dst, known(header), program.listed(regs, count)),
            Instr::BuildSorted { dst, count: count @ 1..=2, regs, symbol, suspended }
                if !self.heap.info(symbol).assoc =>
            {
                self.cached_header(symbol, program.listed(regs, count), suspended);
                self.node(dst, Place::Register(RDX), program.listed(regs, count));
            }
            Instr::List { dst, count, regs, .. }
            | Instr::BuildSorted { dst, count, regs, .. }
            | Instr::Join { dst, count, regs, .. }
                if usize::from(count) <= MOST_OPERANDS =>
            {
                self.compute(program.listed(regs, count));
                if let Instr::Join { .. } = instr {
                    self.insist_on_result();
                }
                self.set(dst);
            }

            Instr::Call { args, function, .. } => return self.call(function, &args),
            Instr::CallMany { count, regs, function, .. } => return self.call(function, program.listed(regs, count)),
            Instr::Fast { fast, dst, args, .. } => {
                self.fast(fast, args);
                asm!(self.jit.code; dec FUEL);
                self.set(dst);
            }
            Instr::Native { dst, args, function } => {
                self.compute(&args[..self.heap.info(function.symbol()).arity as usize]);
                self.insist_on_result();
                asm!(self.jit.code; dec FUEL);
                self.set(dst);
            }
            Instr::Force { reg, base, context } => self.force(reg, base, context),

            Instr::Count { rewrites } => asm!(self.jit.code; sub FUEL, rewrites as i32),
            Instr::TailCall { args, function } => self.tail_call(function, &args),
            Instr::TailCallMany { count, regs, function } => self.tail_call(function, program.listed(regs, count)),
            Instr::Return { src } => self.rewrite_to(self.place(src)),
            Instr::ReturnWord { word } => self.rewrite_to(Place::Known(word)),
            Instr::ReturnBuild1 { a, header } => self.rewrite_to_node(known(header), &[a]),
            Instr::ReturnBuild2 { a, b, header } => self.rewrite_to_node(known(header), &[a, b]),
            Instr::Leave { src } => self.give(self.place(src)),
            Instr::Update { src } => self.update(src),

            Instr::List { .. }
            | Instr::BuildSorted { .. }
            | Instr::Join { .. }
            | Instr::Doubt
            | Instr::Service { .. }
            | Instr::Exit => {
                self.hand_over();
                return false;
            }
        }
        instr.falls_through()
    }

    fn node(&mut self, dst: Reg, header: Place, regs: &[Reg]) {
        self.build(header, regs);
        self.set(dst);
    }

    /// Where Rust has declined or failed, the interpreter finds out which.
    fn insist_on_result(&mut self) {
        let none = self.handover();
        asm!(self.jit.code; test eax, eax; jz =>none);
    }

    fn rewrite_to(&mut self, result: Place) {
        self.count_rewrite();
        self.give(result);
    }

    fn rewrite_to_node(&mut self, header: Place, regs: &[Reg]) {
        self.count_rewrite();
        self.build(header, regs);
        self.give(Place::Register(RAX));
    }

    /// A jump that is decided when the code is compiled.
    fn settle(&mut self, jumps: bool, target: Target) -> bool {
        if jumps {
            self.jump(target as usize);
        }
        !jumps
    }

    fn compare_with_word(&mut self, reg: Reg, other: Word) {
        let word = self.in_register(reg);
        asm!(self.jit.code; cmp Rd(word), other.0 as i32);
    }

    fn compare(&mut self, reg: Reg, other: Reg) {
        let word = self.in_register(reg);
        match self.place(other) {
            Place::Known(known) => asm!(self.jit.code; cmp Rd(word), known.0 as i32),
            Place::Register(register) => asm!(self.jit.code; cmp Rd(word), Rd(register)),
            Place::Frame(slot) => asm!(self.jit.code; cmp Rd(word), [FRAME + 4 * slot as i32]),
        }
    }

    fn jump_on_word(&mut self, src: Reg, word: Word, wanted: bool, target: Target) -> bool {
        if let Place::Known(known) = self.place(src) {
            return self.settle((known == word) == wanted, target);
        }
        self.compare_with_word(src, word);
        let target = self.target(target as usize);
        if wanted {
            asm!(self.jit.code; je =>target);
        } else {
            asm!(self.jit.code; jne =>target);
        }
        true
    }

    fn test(&mut self, src: Reg, otherwise: Target) -> bool {
        let [no, yes] = self.heap.truth;
        if !self.jump_on_word(src, no, true, otherwise) {
            return false;
        } else if self.place(src) != Place::Known(yes) {
            self.compare_with_word(src, yes);
            let undecided = self.handover();
            asm!(self.jit.code; jne =>undecided);
        }
        true
    }

    fn matching(&mut self, src: Reg, symbol: Symbol, fail: Target, dst: Reg, count: u16) -> bool {
        // A known word is a small integer or a constant, and has no fields.
        if let Place::Known(word) = self.place(src) {
            return self.settle(self.heap.symbol(word) != symbol, fail);
        }
        let word = self.in_register(src);
        let fail = self.target(fail as usize);
        asm!(self.jit.code
            ; test Rb(word), 1
            ; jnz =>fail
            ; mov eax, [CELLS + Rq(word) * 2]
            ; and eax, SYMBOL
            ; cmp eax, symbol.0 as i32
            ; jne =>fail
        );
        self.unpack(src, dst, count);
        true
    }

    /// The last of the targets is for all other symbols.
    fn switch(&mut self, src: Reg, first: Symbol, targets: &[Target]) {
        let count = targets.len() - 1;
        if let Place::Known(word) = self.place(src) {
            let case = self.heap.symbol(word).0.wrapping_sub(first.0) as usize;
            return self.jump(targets[case.min(count)] as usize);
        }
        let word = self.in_register(src);
        let mut distinct = targets.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        let labels: Vec<_> = distinct.iter().map(|&target| self.target(target as usize)).collect();
        let cases: Vec<_> =
            targets.iter().map(|target| labels[distinct.partition_point(|other| other < target)]).collect();
        let (table, otherwise) = (self.label(), cases[count]);
        asm!(self.jit.code
            ; test Rb(word), 1
            ; jnz =>otherwise
            ; mov eax, [CELLS + Rq(word) * 2]
            ; and eax, SYMBOL
            ; sub eax, first.0 as i32
            ; cmp eax, count as i32
            ; jae =>otherwise
            ; lea rcx, [=>table]
            ; lea rcx, [rcx + rax * 4]
            ; movsxd rax, DWORD [rcx]
            ; add rax, rcx
            ; jmp rax
        );
        self.later(move |this| {
            asm!(this.jit.code; .align 4; =>table);
            cases[..count].iter().for_each(|&case| asm!(this.jit.code; .rel32 =>case));
        });
    }

    fn update(&mut self, src: Reg) {
        let [node, result] = [1, src].map(|reg| self.in_register(reg));
        // The collector must be told of an old node that is written.
        let old = self.handover();
        asm!(self.jit.code
            ; cmp Rq(node), [BYTE SHARED + field::YOUNG]
            ; jb =>old
            ; mov DWORD [CELLS + Rq(node) * 2], Header::INDIRECTION.0 as i32
            ; mov [CELLS + Rq(node) * 2 + 4], Rd(result)
        );
        self.give(Place::Register(result));
    }

    fn step(&mut self, index: Reg, end: Reg, done: Target) {
        let poll = self.handover();
        asm!(self.jit.code; sub DWORD [BYTE SHARED + field::STEPS], 1; js =>poll);
        self.load(RAX, self.place(index));
        let (slot, register) = (self.slot(index), self.allocate());
        asm!(self.jit.code; lea Rd(register), [rax + 2]);
        // The head of the loop wants it in the frame anyway.
        self.store(slot, Place::Register(register));
        self.cache.put(Held { slot, place: Place::Register(register), is_unsaved: false });
        self.compare(index, end);
        let done = self.target(done as usize);
        asm!(self.jit.code; jge =>done);
    }

    /// As [`Heap::length`](crate::rewrite::heap::Heap::length).
    fn length(&mut self, dst: Reg, list: Reg) {
        let (list, done) = (self.in_register(list), self.label());
        asm!(self.jit.code
            ; mov eax, [CELLS + Rq(list) * 2 + 4]
            ; test al, 1
            ; jnz =>done
            ; mov eax, [CELLS + Rq(list) * 2 + 12]
            ; =>done
        );
        self.set(dst);
    }

    /// An index is twice the position plus one, and a node's word half its address.
    fn element(&mut self, dst: Reg, list: Reg, index: Reg, offset: u16) {
        let ([window, done], rope, offset) = ([(); 2].map(|()| self.label()), self.handover(), 4 * i32::from(offset));
        self.load(RAX, self.place(list));
        self.load(RCX, self.place(index));
        asm!(self.jit.code
            ; test BYTE [CELLS + rax * 2 + 4], 1
            ; jz =>window
            ; add rax, rcx
            ; mov eax, [CELLS + rax * 2 + 6 + offset]
            ; =>done
        );
        self.later(move |this| {
            asm!(this.jit.code
                ; =>window
                ; mov edx, [CELLS + rax * 2 + 8]
                ; test dl, 1
                ; jz =>rope
                ; mov eax, [CELLS + rax * 2 + 4]
                ; add rcx, rdx
                ; add rax, rcx
                ; mov eax, [CELLS + rax * 2 - 4 + offset]
                ; jmp =>done
            )
        });
        self.set(dst);
    }

    fn open_list(&mut self, dst: Reg, src: Reg, symbol: Symbol) {
        let ([other, done], at) = ([(); 2].map(|()| self.label()), self.at);
        self.load(RAX, self.place(src));
        asm!(self.jit.code
            ; test al, 1
            ; jnz =>other
            ; mov ecx, [CELLS + rax * 2]
            ; and ecx, SYMBOL
            ; cmp ecx, symbol.0 as i32
            ; jne =>other
            ; =>done
        );
        // The record is small enough to pass the end of the nursery.
        self.later(move |this| {
            asm!(this.jit.code; =>other; mov [SHARED + field::OPERANDS], eax);
            this.call_compute(at);
            asm!(this.jit.code; jmp =>done);
        });
        self.set(dst);
    }
}
