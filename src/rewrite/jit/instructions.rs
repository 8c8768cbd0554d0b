//! Each bytecode instruction as native code. `run` is the reference.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, JumpTableData, Value};

use super::region::{MEMORY, Region, near_cases};
use super::runtime::{self, MOST_OPERANDS, Shared};
use crate::rewrite::code::{Context, Function, Instr, Reg, RegList, Role, Target};
use crate::rewrite::heap::{Header, Symbol};

impl<'r> Region<'r, '_> {
    /// Translates one instruction, and says whether control goes on to the next.
    pub fn instruction(&mut self, at: usize) -> bool {
        let instr = self.program.code[at];
        match instr {
            Instr::Match0 { src, symbol, fail } => self.matching(src, symbol, fail, 0, 0),
            Instr::Match1 { src, dst, symbol, fail } => self.matching(src, symbol, fail, dst, 1),
            Instr::Match2 { src, dst, symbol, fail } => self.matching(src, symbol, fail, dst, 2),
            Instr::MatchMany { src, dst, count, symbol, fail } => self.matching(src, symbol, fail, dst, count),
            Instr::Switch { src, count, first, table } => self.switch(src, count, first, table),
            Instr::Unpack { src, dst, count } => self.unpack(src, dst, count),
            Instr::Follow { reg } => _ = self.follow(reg),

            Instr::Jump { target } => self.go_to(target as usize),
            Instr::JumpIfWord { src, word, target } | Instr::JumpUnlessWord { src, word, target } => {
                let src = self.read(src);
                let same = self.is(src, word.0);
                self.jump_when(same, matches!(instr, Instr::JumpIfWord { .. }), target);
            }
            Instr::JumpIfEqual { a, b, target } | Instr::JumpUnlessEqual { a, b, target } => {
                let equal = self.equal(a, b);
                self.jump_when(equal, matches!(instr, Instr::JumpIfEqual { .. }), target);
            }
            Instr::JumpUnlessSort { src, row, target } => {
                let fits = self.has_sort(src, row);
                self.jump_when(fits, false, target);
            }
            Instr::Test { src, fail: otherwise } | Instr::Branch { src, otherwise, .. } => {
                let src = self.read(src);
                let is_false = self.is(src, self.heap.truth[0].0);
                self.jump_when(is_false, true, otherwise);
                let is_true = self.is(src, self.heap.truth[1].0);
                self.insist(is_true);
            }
            Instr::Require { src, row } => {
                let fits = self.has_sort(src, row);
                self.insist(fits);
            }

            Instr::Move { dst, src } => self.set(dst, |this| this.read(src)),
            Instr::Load { dst, word } => self.set(dst, |this| this.number(word.0)),
            Instr::Constant { dst, index } => self.set(dst, |this| {
                let index = this.builder.ins().iconst(I64, i64::from(index));
                let word = this.element(offset_of!(Shared, constants), I32, index);
                this.insist(word);
                word
            }),
            Instr::Build1 { dst, a, header } => self.set(dst, |this| this.node(header, &[a])),
            Instr::Build2 { dst, a, b, header } => self.set(dst, |this| this.node(header, &[a, b])),
            Instr::BuildMany { dst, count, regs, header } => {
                self.set(dst, |this| this.node(header, this.listed(regs, count)))
            }
            Instr::BuildSorted { dst, count: count @ 1..=2, regs, symbol, suspended }
                if !self.heap.info(symbol).assoc =>
            {
                self.set(dst, |this| {
                    let header = this.cached_header(symbol, this.listed(regs, count), suspended);
                    this.build(header, this.listed(regs, count))
                })
            }
            Instr::BuildSorted { dst, count, regs, symbol, suspended } if usize::from(count) <= MOST_OPERANDS => {
                let helper = if suspended { runtime::build::<true> } else { runtime::build::<false> };
                self.set(dst, |this| this.allocating_helper(helper, symbol, this.listed(regs, count)));
            }
            Instr::Join { dst, count, regs, symbol } if usize::from(count) <= MOST_OPERANDS => {
                self.set(dst, |this| {
                    let list = this.allocating_helper(runtime::join, symbol, this.listed(regs, count));
                    this.insist(list);
                    list
                });
                // A list may have grown in place, which cannot be taken back.
                self.checkpoint(at + 1);
            }

            Instr::Call { args, function, .. } => self.plain_call(at, function, &args),
            Instr::CallMany { count, regs, function, .. } => self.plain_call(at, function, self.listed(regs, count)),
            Instr::Fast { fast, dst, args, .. } => self.computed(dst, |this| {
                let [a, b] = args.map(|reg| if reg == 0 { this.number(1) } else { this.read(reg) });
                this.fast(fast, a, b)
            }),
            Instr::Native { dst, args, function } => self.computed(dst, |this| {
                let arity = this.heap.info(function.symbol()).arity as usize;
                let result = this.allocating_helper(runtime::native, function.symbol(), &args[..arity]);
                this.insist(result);
                result
            }),
            Instr::Force { reg, context, .. } => self.force(at, reg, context),

            Instr::TailCall { args, function } => self.last_call(function, &args),
            Instr::TailCallMany { count, regs, function } => self.last_call(function, self.listed(regs, count)),
            Instr::Return { src } => self.rewrite_to(|this| this.read(src)),
            Instr::ReturnWord { word } => self.rewrite_to(|this| this.number(word.0)),
            Instr::ReturnBuild1 { a, header } => self.rewrite_to(|this| this.node(header, &[a])),
            Instr::ReturnBuild2 { a, b, header } => self.rewrite_to(|this| this.node(header, &[a, b])),
            Instr::Leave { src } => {
                let result = self.read(src);
                self.give(result);
            }
            Instr::Update { src } => self.update(src),

            Instr::BuildSorted { .. }
            | Instr::Join { .. }
            | Instr::NextElement { .. }
            | Instr::Doubt
            | Instr::Service { .. }
            | Instr::Exit => {
                self.interpret(at);
                return false;
            }
        }
        instr.falls_through()
    }

    fn listed(&self, regs: RegList, count: u16) -> &'r [Reg] {
        &self.program.regs[regs as usize..][..usize::from(count)]
    }

    fn set(&mut self, dst: Reg, value: impl FnOnce(&mut Self) -> Value) {
        let word = value(self);
        self.write(dst, word);
    }

    /// A host operator's result counts as a rewrite.
    fn computed(&mut self, dst: Reg, value: impl FnOnce(&mut Self) -> Value) {
        self.set(dst, value);
        self.state.fuel = self.builder.ins().iadd_imm_s(self.state.fuel, -1);
    }

    fn node(&mut self, header: Header, regs: &[Reg]) -> Value {
        let header = self.number(header.0);
        self.build(header, regs)
    }

    fn jump_when(&mut self, condition: Value, wanted: bool, target: Target) {
        self.when(condition, wanted, |this| this.go_to(target as usize));
    }

    fn matching(&mut self, src: Reg, symbol: Symbol, fail: Target, dst: Reg, count: u16) {
        let header = self.header(src);
        let found = self.symbol_in(header);
        let same = self.is(found, symbol.0);
        self.jump_when(same, false, fail);
        self.unpack(src, dst, count);
    }

    fn unpack(&mut self, src: Reg, dst: Reg, count: u16) {
        let node = self.read(src);
        (0..count).for_each(|place| self.set(dst + place, |this| this.field(node, usize::from(place))));
    }

    fn switch(&mut self, src: Reg, count: u32, first: Symbol, table: u32) {
        let header = self.header(src);
        let symbol = self.symbol_in(header);
        let case = self.builder.ins().iadd_imm_s(symbol, -i64::from(first.0));
        let Some(targets) = near_cases(self.program, table, count) else {
            let last = self.number(count);
            let case = self.builder.ins().umin(case, last);
            let case = self.builder.ins().uextend(I64, case);
            let index = self.builder.ins().iadd_imm_u(case, i64::from(table));
            let target = self.element(offset_of!(Shared, jump_tables), I32, index);
            let target = self.builder.ins().uextend(I64, target);
            return self.jump_out(target);
        };
        let blocks: Vec<_> = targets.iter().map(|_| self.builder.create_block()).collect();
        let calls: Vec<_> = (self.program.tables[table as usize..=(table + count) as usize].iter())
            .map(|target| {
                self.builder.func.dfg.block_call(blocks[targets.partition_point(|other| other < target)], &[])
            })
            .collect();
        let jump_table =
            self.builder.create_jump_table(JumpTableData::new(calls[count as usize], &calls[..count as usize]));
        self.builder.ins().br_table(case, jump_table);
        let state = self.state.clone();
        for (target, block) in targets.into_iter().zip(blocks) {
            self.builder.switch_to_block(block);
            self.state = state.clone();
            self.go_to(target as usize);
        }
    }

    /// The arguments of a call, without the padding.
    fn arguments(&mut self, function: Function, regs: &[Reg]) -> Vec<Value> {
        regs.iter().take(self.heap.info(function.symbol()).arity as usize).map(|&reg| self.read(reg)).collect()
    }

    fn plain_call(&mut self, at: usize, function: Function, regs: &[Reg]) {
        let (arguments, entry) = (self.arguments(function, regs), self.entry(function));
        self.call(at, entry, &arguments);
    }

    fn last_call(&mut self, function: Function, regs: &[Reg]) {
        let arguments = self.arguments(function, regs);
        self.tail_call(function, &arguments);
    }

    fn rewrite_to(&mut self, value: impl FnOnce(&mut Self) -> Value) {
        let result = value(self);
        self.count_rewrite();
        self.give(result);
    }

    fn force(&mut self, at: usize, reg: Reg, context: Context) {
        let header = self.follow(reg);
        let suspended = self.is_suspended(header);
        self.when(suspended, true, |this| {
            let symbol = this.symbol_in(header);
            let symbol = this.builder.ins().uextend(I64, symbol);
            let first = this.builder.ins().imul_imm_u(symbol, Function::PER_SYMBOL as i64);
            let function =
                this.builder.ins().iadd_imm_u(first, i64::from(Function::new(Symbol(0), Role::Force, context).0));
            let (entry, node) = (this.entry_of(function), this.read(reg));
            this.call(at, entry, &[node]);
        });
    }

    fn update(&mut self, src: Reg) {
        let (node, result, young) = (self.read(1), self.read(src), self.shared_field(offset_of!(Shared, young)));
        let wide = self.builder.ins().uextend(I64, node);
        let is_young = self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, wide, young);
        self.insist(is_young);
        let (address, header) = (self.address(node), self.number(Header::INDIRECTION.0));
        self.builder.ins().store(MEMORY, header, address, 0);
        self.builder.ins().store(MEMORY, result, address, 4);
        self.give(result);
    }
}
