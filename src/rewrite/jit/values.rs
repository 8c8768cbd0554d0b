//! Native code for registers, words and nodes.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{BlockArg, InstBuilder, Type, Value};

use super::region::{Known, MEMORY, Region};
use super::runtime::{self, Helper, Shared};
use crate::rewrite::builtin::Fast;
use crate::rewrite::code::{Reg, SortRow};
use crate::rewrite::heap::{Header, Symbol, Word, sort_cache};

impl Region<'_, '_> {
    pub fn number(&mut self, number: u32) -> Value {
        self.builder.ins().iconst(I32, i64::from(number))
    }

    pub fn is(&mut self, value: Value, number: u32) -> Value {
        self.builder.ins().icmp_imm_u(IntCC::Equal, value, i64::from(number))
    }

    pub fn shared_field(&mut self, offset: usize) -> Value {
        self.builder.ins().load(I64, MEMORY, self.shared, offset as i32)
    }

    /// An element of one of the arrays that `Shared` points to.
    pub fn element(&mut self, array: usize, kind: Type, index: Value) -> Value {
        let (start, offset) =
            (self.shared_field(array), self.builder.ins().ishl_imm_u(index, i64::from(kind.bytes().ilog2())));
        let address = self.builder.ins().iadd(start, offset);
        self.builder.ins().load(kind, MEMORY, address, 0)
    }

    fn known(&mut self, reg: Reg) -> &mut Option<Known> {
        let registers = &mut self.state.registers;
        registers.resize(registers.len().max(usize::from(reg) + 1), None);
        &mut registers[usize::from(reg)]
    }

    fn fetch(&mut self, reg: Reg) -> Known {
        let known = self.known(reg).as_ref().copied().unwrap_or_else(|| Known {
            word: self.builder.ins().load(I32, MEMORY, self.frame, 4 * i32::from(reg)),
            header: None,
            unsaved: false,
        });
        *self.known(reg).insert(known)
    }

    pub fn read(&mut self, reg: Reg) -> Value {
        self.fetch(reg).word
    }

    pub fn write(&mut self, reg: Reg, word: Value) {
        *self.known(reg) = Some(Known { word, header: None, unsaved: true });
    }

    fn address_of(&mut self, wide: Value) -> Value {
        let offset = self.builder.ins().ishl_imm_u(wide, 1);
        self.builder.ins().iadd(self.state.cells, offset)
    }

    pub fn address(&mut self, node: Value) -> Value {
        let wide = self.builder.ins().uextend(I64, node);
        self.address_of(wide)
    }

    pub fn field(&mut self, node: Value, place: usize) -> Value {
        let address = self.address(node);
        self.builder.ins().load(I32, MEMORY, address, 4 * (1 + place as i32))
    }

    /// As [`Word::header_address`].
    pub fn header_of(&mut self, word: Value) -> Value {
        let tag = self.builder.ins().band_imm_u(word, 1);
        let mask = self.builder.ins().iadd_imm_s(tag, -1);
        let node = self.builder.ins().band(word, mask);
        let address = self.address(node);
        self.builder.ins().load(I32, MEMORY, address, 0)
    }

    pub fn header(&mut self, reg: Reg) -> Value {
        let mut known = self.fetch(reg);
        let header = known.header.unwrap_or_else(|| self.header_of(known.word));
        known.header = Some(header);
        *self.known(reg) = Some(known);
        header
    }

    pub fn symbol_in(&mut self, header: Value) -> Value {
        self.builder.ins().band_imm_u(header, i64::from(Header::SUSPENDED - 1))
    }

    pub fn is_suspended(&mut self, header: Value) -> Value {
        self.builder.ins().band_imm_u(header, i64::from(Header::SUSPENDED))
    }

    /// A word past its indirections, and its header.
    pub fn followed(&mut self, reg: Reg) -> (Value, Value) {
        let start = [self.read(reg), self.header(reg)].map(BlockArg::from);
        let [test, step, done] = [(); 3].map(|()| self.builder.create_block());
        let [word, header] = [(); 2].map(|()| self.builder.append_block_param(test, I32));
        self.builder.ins().jump(test, &start);
        self.builder.switch_to_block(test);
        let is_indirect = self.is(header, Header::INDIRECTION.0);
        self.builder.ins().brif(is_indirect, step, &[], done, &[]);
        self.builder.switch_to_block(step);
        let next = self.field(word, 0);
        let next = [next, self.header_of(next)].map(BlockArg::from);
        self.builder.ins().jump(test, &next);
        self.builder.switch_to_block(done);
        (word, header)
    }

    pub fn follow(&mut self, reg: Reg) -> Value {
        let (word, header) = self.followed(reg);
        *self.known(reg) = Some(Known { word, header: Some(header), unsaved: true });
        header
    }

    /// The index of a register's sort, as a wide number.
    fn sort(&mut self, reg: Reg) -> Value {
        let (word, header) = self.followed(reg);
        let mut sort = self.builder.ins().ushr_imm_u(header, i64::from(Header::SORT_SHIFT));
        let [negative, zero, positive] = self.heap.integer_sorts.map(|sort| sort.index() as u32);
        // Without numbers, the header that small integers share is right as it is.
        if positive != 0 {
            let [negative, zero, positive] = [negative, zero, positive].map(|sort| self.number(sort));
            let (is_zero, is_negative) =
                (self.is(word, Word::ZERO.0), self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, word, 0));
            let natural = self.builder.ins().select(is_zero, zero, positive);
            let (integer, is_small) =
                (self.builder.ins().select(is_negative, negative, natural), self.builder.ins().band_imm_u(word, 1));
            sort = self.builder.ins().select(is_small, integer, sort);
        }
        self.builder.ins().uextend(I64, sort)
    }

    pub fn has_sort(&mut self, reg: Reg, row: SortRow) -> Value {
        let sort = self.sort(reg);
        let index = self.builder.ins().iadd_imm_u(sort, i64::from(row));
        self.element(offset_of!(Shared, sort_rows), I8, index)
    }

    /// The header of an application to one or two registers, if the heap's cache has its sort.
    pub fn cached_header(&mut self, symbol: Symbol, regs: &[Reg], suspended: bool) -> Value {
        let mut key = self.builder.ins().iconst(I64, i64::from(symbol.0));
        for (place, &reg) in regs.iter().enumerate() {
            let sort = self.sort(reg);
            let part = self.builder.ins().ishl_imm_u(sort, i64::from(sort_cache::key_shift(place)));
            key = self.builder.ins().bor(key, part);
        }
        let hash = self.builder.ins().imul_imm_s(key, sort_cache::MULTIPLIER as i64);
        let slot = self.builder.ins().ushr_imm_u(hash, i64::from(64 - sort_cache::BITS));
        let entry = self.element(offset_of!(Shared, sort_cache), I64, slot);
        let found = self.builder.ins().ushr_imm_u(entry, i64::from(32 - Header::SORT_SHIFT));
        let hit = self.builder.ins().icmp(IntCC::Equal, found, key);
        self.insist(hit);
        let entry = self.builder.ins().ireduce(I32, entry);
        let sort = self.builder.ins().ishl_imm_u(entry, i64::from(Header::SORT_SHIFT));
        self.builder.ins().bor_imm_u(sort, i64::from(symbol.0 | if suspended { Header::SUSPENDED } else { 0 }))
    }

    fn insist_on_room(&mut self, top: Value) {
        let limit = self.shared_field(offset_of!(Shared, limit));
        let fits = self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, top, limit);
        self.insist(fits);
    }

    pub fn build(&mut self, header: Value, regs: &[Reg]) -> Value {
        let node = self.state.top;
        self.state.top = self.builder.ins().iadd_imm_u(node, 2 * (1 + regs.len() as i64));
        self.insist_on_room(self.state.top);
        let address = self.address_of(node);
        self.builder.ins().store(MEMORY, header, address, 0);
        for (place, &reg) in (1..).zip(regs) {
            let field = self.read(reg);
            self.builder.ins().store(MEMORY, field, address, 4 * place);
        }
        self.builder.ins().ireduce(I32, node)
    }

    fn call_helper(&mut self, helper: Helper, a: Value, b: Value) -> Value {
        let address = self.builder.ins().iconst(I64, helper as usize as i64);
        let call = self.builder.ins().call_indirect(self.helper_signature, address, &[self.shared, a, b]);
        let result = self.builder.inst_results(call)[0];
        self.builder.ins().ireduce(I32, result)
    }

    /// Calls a helper that may allocate, and move the heap's cells.
    pub fn allocating_helper(&mut self, helper: Helper, symbol: Symbol, regs: &[Reg]) -> Value {
        self.insist_on_room(self.state.top);
        for (place, &reg) in regs.iter().enumerate() {
            let word = self.read(reg);
            self.builder.ins().store(MEMORY, word, self.shared, (offset_of!(Shared, operands) + 4 * place) as i32);
        }
        self.builder.ins().store(MEMORY, self.state.top, self.shared, offset_of!(Shared, top) as i32);
        let [symbol, count] =
            [i64::from(symbol.0), regs.len() as i64].map(|number| self.builder.ins().iconst(I64, number));
        let result = self.call_helper(helper, symbol, count);
        (self.state.cells, self.state.top) =
            (self.shared_field(offset_of!(Shared, cells)), self.shared_field(offset_of!(Shared, top)));
        result
    }

    pub fn equal(&mut self, a: Reg, b: Reg) -> Value {
        let ([left, right], [left_header, right_header]) =
            ([a, b].map(|reg| self.read(reg)), [a, b].map(|reg| self.header(reg)));
        let [different, deep, done] = [(); 3].map(|()| self.builder.create_block());
        let verdict = self.builder.append_block_param(done, I32);
        let (same, yes) = (self.builder.ins().icmp(IntCC::Equal, left, right), self.number(1));
        self.builder.ins().brif(same, done, &[yes.into()], different, &[]);

        self.builder.switch_to_block(different);
        let (difference, either) =
            (self.builder.ins().bxor(left_header, right_header), self.builder.ins().bor(left_header, right_header));
        let (difference, suspended) = (self.symbol_in(difference), self.is_suspended(either));
        let tags = self.builder.ins().bor(left, right);
        // A small integer equals nothing else but an indirection to it.
        let small = self.builder.ins().band_imm_u(tags, 1);
        let plain = self.builder.ins().bor(difference, small);
        let no = self.number(0);
        let plainly_differ = self.builder.ins().select(suspended, no, plain);
        self.builder.ins().brif(plainly_differ, done, &[no.into()], deep, &[]);

        self.builder.switch_to_block(deep);
        let [left, right] = [left, right].map(|word| self.builder.ins().uextend(I64, word));
        let found = self.call_helper(runtime::equal, left, right);
        self.builder.ins().jump(done, &[found.into()]);
        self.builder.switch_to_block(done);
        verdict
    }

    fn truth(&mut self, verdict: Value) -> Value {
        let [no, yes] = self.heap.truth.map(|word| self.number(word.0));
        self.builder.ins().select(verdict, yes, no)
    }

    /// As [`Fast::compute`].
    pub fn fast(&mut self, fast: Fast, a: Value, b: Value) -> Value {
        if fast.is_arithmetic() {
            return self.arithmetic(fast, a, b);
        }
        let [a, b] = [a, if fast == Fast::Not { a } else { b }].map(|word| {
            let [is_false, is_true] = self.heap.truth.map(|truth| self.is(word, truth.0));
            let decided = self.builder.ins().bor(is_false, is_true);
            self.insist(decided);
            is_true
        });
        let verdict = match fast {
            Fast::And => self.builder.ins().band(a, b),
            Fast::Or => self.builder.ins().bor(a, b),
            Fast::Xor => self.builder.ins().bxor(a, b),
            Fast::Implies => self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, a, b),
            Fast::Iff => self.builder.ins().icmp(IntCC::Equal, a, b),
            _ => self.builder.ins().bxor_imm_u(a, 1),
        };
        self.truth(verdict)
    }

    fn arithmetic(&mut self, fast: Fast, a: Value, b: Value) -> Value {
        let tags = self.builder.ins().band(a, b);
        let small = self.builder.ins().band_imm_u(tags, 1);
        self.insist(small);
        // Tagging keeps the order, and `and` and `or` keep the tag.
        let order = match fast {
            Fast::Min => return self.builder.ins().smin(a, b),
            Fast::Max => return self.builder.ins().smax(a, b),
            Fast::BitAnd => return tags,
            Fast::BitOr => return self.builder.ins().bor(a, b),
            Fast::Less => IntCC::SignedLessThan,
            Fast::AtMost => IntCC::SignedLessThanOrEqual,
            Fast::Greater => IntCC::SignedGreaterThan,
            Fast::AtLeast => IntCC::SignedGreaterThanOrEqual,
            _ => return self.calculation(fast, a, b),
        };
        let verdict = self.builder.ins().icmp(order, a, b);
        self.truth(verdict)
    }

    fn calculation(&mut self, fast: Fast, a: Value, b: Value) -> Value {
        let [a, b] = [a, b].map(|word| self.builder.ins().sshr_imm_u(word, 1));
        let allowed = match fast {
            Fast::Quotient | Fast::Remainder => Some(b),
            Fast::Predecessor => Some(self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, a, 0)),
            Fast::Distance => {
                let signs = self.builder.ins().bor(a, b);
                Some(self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, signs, 0))
            }
            _ => None,
        };
        allowed.into_iter().for_each(|allowed| self.insist(allowed));
        // Of 31-bit operands, only a product can overflow 32 bits.
        let narrow = match fast {
            Fast::Add => self.builder.ins().iadd(a, b),
            Fast::Subtract => self.builder.ins().isub(a, b),
            Fast::Quotient => self.builder.ins().sdiv(a, b),
            Fast::Remainder => self.builder.ins().srem(a, b),
            Fast::Successor => self.builder.ins().iadd_imm_s(a, 1),
            Fast::Predecessor => self.builder.ins().iadd_imm_s(a, -1),
            Fast::Negate => self.builder.ins().ineg(a),
            Fast::Distance => {
                let difference = self.builder.ins().isub(a, b);
                self.builder.ins().iabs(difference)
            }
            _ => {
                let (product, overflowed) = self.builder.ins().smul_overflow(a, b);
                let exact = self.is(overflowed, 0);
                self.insist(exact);
                product
            }
        };
        let shifted = self.builder.ins().iadd_imm_u(narrow, 1 << 30);
        let fits = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, shifted, 0);
        self.insist(fits);
        let doubled = self.builder.ins().iadd(narrow, narrow);
        self.builder.ins().bor_imm_u(doubled, 1)
    }
}
