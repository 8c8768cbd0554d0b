//! Native code for [`Fast::compute`].

use dynasmrt::DynamicLabel;

use super::cache::{RAX, RCX, RDX};
use super::control::Translator;
use crate::rewrite::builtin::Fast;
use crate::rewrite::code::Reg;
use crate::rewrite::heap::Word;

impl Translator<'_> {
    /// Puts the result in `rax`. For one operand, the second register is 0, which holds a small integer.
    pub fn fast(&mut self, fast: Fast, [a, b]: [Reg; 2]) {
        let other = self.handover();
        if fast.is_arithmetic() {
            self.load(RAX, self.place(a));
            self.load(RCX, self.place(if b == 0 { a } else { b }));
            asm!(self.jit.code; mov edx, eax; and edx, ecx; test dl, 1; jz =>other);
            self.arithmetic(fast, other);
        } else {
            self.connective(fast, [a, if fast == Fast::Not { a } else { b }], other);
        }
    }

    /// On the words in `rax` and `rcx`. A word is twice its integer plus one, so it overflows just when that does.
    fn arithmetic(&mut self, fast: Fast, other: DynamicLabel) {
        let ([no, yes], code) = (self.heap.truth.map(|word| word.0 as i32), &mut self.jit.code);
        match fast {
            Fast::Add => asm!(code; dec eax; add eax, ecx; jo =>other),
            Fast::Subtract => asm!(code; sub eax, ecx; jo =>other; or eax, 1),
            Fast::Multiply => asm!(code; dec eax; sar ecx, 1; imul eax, ecx; jo =>other; or eax, 1),
            Fast::Quotient | Fast::Remainder => {
                let result = if fast == Fast::Quotient { RAX } else { RDX };
                asm!(code; sar eax, 1; sar ecx, 1; jz =>other; cdq; idiv ecx);
                asm!(code; mov eax, Rd(result); add eax, eax; jo =>other; or eax, 1);
            }
            Fast::Distance => {
                asm!(code; mov edx, eax; or edx, ecx; js =>other);
                asm!(code; sub ecx, eax; mov eax, ecx; neg eax; cmovs eax, ecx; or eax, 1);
            }
            Fast::Successor => asm!(code; add eax, 2; jo =>other),
            Fast::Predecessor => asm!(code; cmp eax, Word::ZERO.0 as i32; jle =>other; sub eax, 2),
            Fast::Negate => asm!(code; mov eax, 2; sub eax, ecx; jo =>other),
            Fast::Min => asm!(code; cmp eax, ecx; cmovg eax, ecx),
            Fast::Max => asm!(code; cmp eax, ecx; cmovl eax, ecx),
            Fast::BitAnd => asm!(code; and eax, ecx),
            Fast::BitOr => asm!(code; or eax, ecx),
            _ => {
                asm!(code; cmp eax, ecx; mov eax, no; mov ecx, yes);
                match fast {
                    Fast::Less => asm!(code; cmovl eax, ecx),
                    Fast::AtMost => asm!(code; cmovle eax, ecx),
                    Fast::Greater => asm!(code; cmovg eax, ecx),
                    _ => asm!(code; cmovge eax, ecx),
                }
            }
        }
    }

    fn connective(&mut self, fast: Fast, operands: [Reg; 2], other: DynamicLabel) {
        let [no, yes] = self.heap.truth.map(|word| word.0 as i32);
        for (reg, bit) in operands.into_iter().zip([RDX, RCX]) {
            let decided = self.label();
            self.load(RAX, self.place(reg));
            asm!(self.jit.code; mov Rd(bit), 1; cmp eax, yes; je =>decided);
            asm!(self.jit.code; mov Rd(bit), 0; cmp eax, no; jne =>other; =>decided);
        }
        let code = &mut self.jit.code;
        match fast {
            Fast::And => asm!(code; and edx, ecx),
            Fast::Or => asm!(code; or edx, ecx),
            Fast::Xor => asm!(code; xor edx, ecx),
            Fast::Implies => asm!(code; xor edx, 1; or edx, ecx),
            Fast::Iff => asm!(code; xor edx, 1; xor edx, ecx),
            _ => asm!(code; xor edx, 1),
        }
        asm!(code; mov eax, no; mov ecx, yes; cmovnz eax, ecx);
    }
}
