//! The operators of `JVM-VERIFIER` that class files are written in.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::classfile::opcodes::{self, Form};
use crate::{Diagnostic, Module, OpId};

macro_rules! vocabulary {
    ($($field:ident: $name:literal / $arity:literal),* $(,)?) => {
        pub struct Vocabulary {
            pub module: Arc<Module>,
            /// By opcode; `wide` has none.
            pub instructions: Vec<Option<OpId>>,
            $(pub $field: OpId,)*
        }

        impl Vocabulary {
            pub fn new(module: Arc<Module>) -> Result<Self, Diagnostic> {
                let operators = Operators::of(&module);
                Ok(Self { instructions: operators.instructions()?, $($field: operators.find($name, $arity)?,)* module })
            }
        }
    };
}

vocabulary! {
    int: "int" / 0, float: "float" / 0, long: "long" / 0, double: "double" / 0,
    boolean: "boolean" / 0, byte: "byte" / 0, char: "char" / 0, short: "short" / 0,
    top: "top" / 0, void: "void" / 0, null: "null" / 0, class: "class" / 1, array: "array" / 1,
    uninitialized: "uninitialized" / 2, uninitialized_this: "uninitialized-this" / 0,
    empty: "empty" / 0, then: "__" / 2, unset: "unset" / 0, local: "_::_" / 2,
    field_ref: "field-ref" / 4, method_ref: "method-ref" / 5, no_labels: "no-labels" / 0, label: "_|_" / 2,
    end: "end" / 0, line: "_:_;_" / 3, static_header: "static" / 3, instance_header: "instance" / 3,
    limits: "limits" / 2, no_handlers: "no-handlers" / 0, handler: "handler" / 5,
    handler_group: "handler-group" / 4,
    no_frames: "no-frames" / 0, declared: "declared" / 5, malformed: "malformed" / 2,
    unreadable: "unreadable" / 2,
    method: "method" / 5, no_methods: "no-methods" / 0, methods: "methods" / 2,
    auto: "auto" / 0, checking: "checking" / 0, inference: "inference" / 0,
    home: "home" / 2, context: "context" / 3, verify: "verify" / 4, listing: "listing" / 1, start: "start" / 2,
    report: "report" / 2, verdicts: "verdicts" / 2, no_verdicts: "no-verdicts" / 0, verified: "verified" / 0,
}

pub struct Operators(FxHashMap<(String, usize), OpId>);

impl Operators {
    pub fn of(module: &Module) -> Self {
        let mut operators = FxHashMap::default();
        for (op, operator) in module.signature().operators() {
            // The first is the prelude's, where a user's file declares another.
            operators.entry((operator.name(), operator.arity())).or_insert(op);
        }
        Self(operators)
    }

    pub fn find(&self, name: &str, arity: usize) -> Result<OpId, Diagnostic> {
        self.0.get(&(name.to_owned(), arity)).copied().ok_or_else(|| {
            Diagnostic::error("specification", format!("JVM-VERIFIER has no operator `{name}` with {arity} arguments"))
                .help("class files are read into terms of that operator, so an edited prelude must keep it")
        })
    }

    fn instructions(&self) -> Result<Vec<Option<OpId>>, Diagnostic> {
        let find = |(opcode, mnemonic): (u8, &str)| {
            // Short, wide and far forms are one instruction.
            let stem = mnemonic.split('_').next().unwrap_or(mnemonic);
            let (name, arity) = match opcodes::form(opcode) {
                None | Some(Form::Wide) => return Ok(None),
                Some(Form::Plain) => (mnemonic, 0),
                Some(Form::Implied(_) | Form::FarBranch) => (stem, 1),
                Some(Form::Constant) => ("ldc", 1),
                Some(Form::Increment | Form::MultiArray) => (mnemonic, 2),
                Some(Form::Method) if opcode == opcodes::INVOKESPECIAL => (mnemonic, 2),
                Some(Form::CallSite) => (mnemonic, 3),
                Some(_) => (mnemonic, 1),
            };
            self.find(&name.replace('_', "-"), arity).map(Some)
        };
        (0..).zip(opcodes::mnemonics()).map(find).collect()
    }
}
