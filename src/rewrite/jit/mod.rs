//! Compiles hot bytecode to native code with Cranelift.
//!
//! The unit is a *region*: what can be reached from one instruction without a call or a return. Regions use the
//! machine's own stack and pass control by tail calls through a table, so recursion is as deep as ever, and any
//! entry of the table may lead back to the interpreter. A region handles the common case only. It keeps its
//! registers to itself, and on anything rare goes back to its last checkpoint and lets the interpreter redo the rest.

mod instructions;
mod region;
mod runtime;
mod values;

use cranelift_codegen::Context;
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature, types};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};

use super::code::Instr;
use super::heap::Heap;
use super::program::Program;
use runtime::{Code, Exit};

/// Where control enters a region: twice the index of an instruction, plus one if a call returns there.
/// So a return address, as the stack holds it, is an entry.
pub type Entry = usize;

pub struct Jit {
    code: Code,
    context: Context,
    builder: FunctionBuilderContext,
    /// The address to go to for each entry.
    table: Vec<usize>,
    /// How often each entry has been reached without native code.
    heat: Vec<u32>,
    threshold: u32,
    /// What the table holds until then, for jumps and for returns.
    stubs: [usize; 2],
    /// Calls a region from Rust.
    trampoline: usize,
}

/// Regions take the shared state, the frame, the heap's cells, the next free word, the fuel, and one more
/// value: the entry for a jump, or the result for a return.
fn region_signature() -> Signature {
    signature(CallConv::Tail, 6, false)
}

fn signature(convention: CallConv, parameters: usize, returns: bool) -> Signature {
    let mut signature = Signature::new(convention);
    signature.params.resize(parameters, AbiParam::new(types::I64));
    signature.returns.extend(returns.then_some(AbiParam::new(types::I64)));
    signature
}

impl Jit {
    /// `None` where native code cannot be made or run. A region is compiled when reached `threshold` times.
    pub fn new(threshold: u32) -> Option<Self> {
        if !cfg!(all(
            any(target_arch = "x86_64", target_arch = "aarch64"),
            target_pointer_width = "64",
            target_endian = "little"
        )) {
            return None;
        }
        let verify = if cfg!(debug_assertions) && threshold == 0 { "true" } else { "false" };
        let flags = [
            ("opt_level", "none"),
            ("preserve_frame_pointers", "true"),
            ("unwind_info", "false"),
            ("enable_verifier", verify),
        ];
        let module = JITModule::new(JITBuilder::with_flags(&flags, default_libcall_names()).ok()?);
        let (context, builder) = (module.make_context(), FunctionBuilderContext::new());
        let mut jit = Self {
            code: Code::new(module),
            context,
            builder,
            table: Vec::new(),
            heat: Vec::new(),
            threshold,
            stubs: [0; 2],
            trampoline: 0,
        };
        jit.stubs = [jit.stub(Exit::Jump)?, jit.stub(Exit::Return)?];
        let convention = jit.native_convention();
        jit.trampoline = jit.define(signature(convention, 7, false), |builder, parameters| {
            let signature = builder.import_signature(region_signature());
            builder.ins().call_indirect(signature, parameters[6], &parameters[..6]);
            builder.ins().return_(&[]);
        })?;
        Some(jit)
    }

    fn native_convention(&mut self) -> CallConv {
        self.code.module().target_config().default_call_conv
    }

    fn stub(&mut self, exit: Exit) -> Option<usize> {
        self.define(region_signature(), |builder, parameters| {
            region::leave(builder, parameters[0], [parameters[1], parameters[3], parameters[4], parameters[5]], exit);
        })
    }

    fn define(
        &mut self,
        signature: Signature,
        build: impl FnOnce(&mut FunctionBuilder<'_>, &[cranelift_codegen::ir::Value]),
    ) -> Option<usize> {
        let module = self.code.module();
        module.clear_context(&mut self.context);
        let id = module.declare_anonymous_function(&signature).ok()?;
        self.context.func.signature = signature;
        let mut builder = FunctionBuilder::new(&mut self.context.func, &mut self.builder);
        let start = builder.create_block();
        builder.append_block_params_for_function_params(start);
        builder.switch_to_block(start);
        let parameters = builder.block_params(start).to_vec();
        build(&mut builder, &parameters);
        builder.seal_all_blocks();
        builder.finalize(module.target_config());
        let defined = module.define_function(id, &mut self.context);
        debug_assert!(defined.is_ok(), "{defined:?}");
        defined.ok()?;
        module.finalize_definitions().ok()?;
        Some(module.get_finalized_function(id) as usize)
    }

    /// Counts an arrival at an entry, and says whether it has native code.
    #[inline]
    pub fn arrive(&mut self, program: &Program, heap: &Heap, entry: Entry) -> bool {
        while self.table.len() < 2 * (program.code.len() + 1) {
            self.table.extend(self.stubs);
            self.heat.extend([0; 2]);
        }
        if self.table[entry] != self.stubs[entry % 2] {
            return true;
        }
        self.heat[entry] = self.heat[entry].wrapping_add(1);
        self.heat[entry] == self.threshold + 1 && self.compile(program, heap, entry)
    }

    #[cold]
    fn compile(&mut self, program: &Program, heap: &Heap, entry: Entry) -> bool {
        if matches!(program.code[entry / 2], Instr::Service { .. } | Instr::Exit) {
            return false;
        }
        let convention = self.native_convention();
        let address = self.define(region_signature(), |builder, parameters| {
            region::translate(builder, parameters, program, heap, convention, entry)
        });
        address.inspect(|&address| self.table[entry] = address).is_some()
    }
}
