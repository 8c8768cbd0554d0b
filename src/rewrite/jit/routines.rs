//! The code that all functions share: the ways in and out, calls of Rust, and the comparison of terms.

use dynasmrt::DynamicLabel;
use dynasmrt::x64::Assembler;

use super::cache::REGISTERS;
use super::runtime::{self, Exit, field};
use super::values::SYMBOL;
use crate::rewrite::heap::{Header, Symbol};

#[derive(Clone, Copy)]
pub struct Routines {
    /// The way out for the handover whose number is in `rdx`.
    pub hand_over: DynamicLabel,
    /// The ways out for a jump to the entry in `rdx`, and for a return.
    pub stubs: [DynamicLabel; 2],
    /// Calls the [`Helper`](runtime::Helper) in `rax` on `rcx` and `rdx`, and keeps the registers that hold words.
    pub helper: DynamicLabel,
    /// Whether the different words in `rcx` and `rdx` are equal terms.
    pub equal: DynamicLabel,
}

impl Routines {
    /// The code starts with the way in, which is a [`Trampoline`](runtime::Trampoline).
    pub fn new(code: &mut Assembler) -> Self {
        let [hand_over, jump, back, helper, equal] = [(); 5].map(|()| code.new_dynamic_label());
        let routines = Self { hand_over, stubs: [jump, back], helper, equal };
        routines.write_doors(code);
        routines.write_helper(code);
        routines.write_equal(code);
        routines
    }

    fn write_doors(self, code: &mut Assembler) {
        let saved = || REGISTERS.into_iter().map(|register| (register, field::REGISTERS + 4 * i32::from(register)));
        // Seven pushes leave the processor's stack aligned as a call needs it.
        asm!(code
            ; push rbx; push rbp; push r12; push r13; push r14; push r15; push rax
            ; mov SHARED, rdi
            ; mov rax, rsi
            ; mov FRAME, [BYTE SHARED + field::FRAME_POINTER]
            ; mov CELLS, [BYTE SHARED + field::FIRST_CELL]
            ; mov TOP, [BYTE SHARED + field::NEXT_NODE]
            ; mov FUEL, [BYTE SHARED + field::FUEL_LEFT]
        );
        saved().for_each(|(register, offset)| asm!(code; mov Rd(register), [SHARED + offset]));
        asm!(code
            ; jmp rax
            ; =>self.stubs[0]; mov eax, Exit::Jump as i32; jmp >leave
            ; =>self.stubs[1]; mov eax, Exit::Return as i32; jmp >leave
            ; =>self.hand_over; mov eax, Exit::Handover as i32
            ; leave:
        );
        saved().for_each(|(register, offset)| asm!(code; mov [SHARED + offset], Rd(register)));
        asm!(code
            ; mov [BYTE SHARED + field::DETAIL], edx
            ; mov [BYTE SHARED + field::FRAME_POINTER], FRAME
            ; mov [BYTE SHARED + field::NEXT_NODE], TOP
            ; mov [BYTE SHARED + field::FUEL_LEFT], FUEL
            ; pop rcx; pop r15; pop r14; pop r13; pop r12; pop rbp; pop rbx
            ; ret
        );
    }

    fn write_helper(self, code: &mut Assembler) {
        asm!(code
            ; .align 16
            ; =>self.helper
            ; push rsi; push rdi; push r8; push r9; push r10; push r11; push rax
            ; mov [BYTE SHARED + field::NEXT_NODE], TOP
            ; mov rdi, SHARED
            ; mov esi, ecx
            ; call rax
            ; mov eax, eax
            ; mov CELLS, [BYTE SHARED + field::FIRST_CELL]
            ; mov TOP, [BYTE SHARED + field::NEXT_NODE]
            ; pop rcx; pop r11; pop r10; pop r9; pop r8; pop rdi; pop rsi
            ; ret
        );
    }

    /// Settles what the headers and the first fields show to differ, and leaves the rest to Rust.
    fn write_equal(self, code: &mut Assembler) {
        asm!(code
            ; .align 16
            ; =>self.equal
            ; mov eax, ecx
            ; or eax, edx
            ; test al, 1
            ; jnz >small
            ; mov eax, [CELLS + rcx * 2]
            ; or eax, [CELLS + rdx * 2]
            ; test eax, Header::SUSPENDED as i32
            ; jnz >deep
            ; mov eax, [CELLS + rcx * 2]
            ; xor eax, [CELLS + rdx * 2]
            ; test eax, SYMBOL
            ; jnz >different
            // The field of a leaf is only its index. Any other small one is an argument or a length.
            ; test DWORD [CELLS + rcx * 2], SYMBOL & !(Symbol::LEAF.0 as i32)
            ; jz >deep
            ; mov eax, [CELLS + rcx * 2 + 4]
            ; cmp eax, [CELLS + rdx * 2 + 4]
            ; je >deep
            ; and eax, [CELLS + rdx * 2 + 4]
            ; test al, 1
            ; jz >deep
            ; different:
            ; xor eax, eax
            ; ret
            // A small integer equals nothing else but an indirection to it.
            ; small:
            ; test cl, 1
            ; mov eax, ecx
            ; cmovnz eax, edx
            ; test al, 1
            ; jnz <different
            ; cmp DWORD [CELLS + rax * 2], Header::INDIRECTION.0 as i32
            ; jne <different
            ; deep:
            ; mov rax, QWORD runtime::equal as runtime::Helper as usize as i64
            ; jmp =>self.helper
        );
    }
}
