//! A class file's methods as terms of the specification.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::classfile::flags::STATIC;
use super::classfile::instructions::{Instruction, Instructions, Operand};
use super::classfile::names::{Parameters, dimensions};
use super::classfile::opcodes::Form;
use super::classfile::stack_map::{self, Slot};
use super::classfile::{ClassFile, Code, Handler, Member, MemberKind, opcodes};
use super::vocabulary::Vocabulary;
use crate::{Builder, Halt, Machine, Node, OpId, Value};

/// A method whose code has been decoded.
pub struct Body<'a> {
    pub method: &'a Member<'a>,
    pub code: &'a Code<'a>,
    pub instructions: Instructions,
}

const CHECKED: &str = "the reader has checked the constants that code refers to";

/// Builds each type and member once, however often a class uses it.
pub struct Encoder<'a, 'e, 'b> {
    builder: &'a mut Builder<'b>,
    ops: &'a Vocabulary,
    file: &'e ClassFile<'e>,
    classes: FxHashMap<&'e str, Node<'b>>,
    signatures: FxHashMap<&'e str, [Node<'b>; 2]>,
    /// By their indices, the members and the classes of the constant pool.
    constants: FxHashMap<u16, Node<'b>>,
    /// By opcode, the instructions that are one byte long.
    single_bytes: [Option<Node<'b>>; 256],
    /// A few bytes of a StackMapTable can stand for thousands of locals, so what they expand to is bounded.
    spare_slots: usize,
}

impl<'e> Encoder<'_, 'e, '_> {
    /// Builds a term over a class's methods, and reduces it.
    pub fn reduce(
        machine: &mut Machine,
        ops: &Vocabulary,
        file: &'e ClassFile<'e>,
        build: impl for<'a, 'b> FnOnce(&mut Encoder<'a, 'e, 'b>) -> Node<'b>,
    ) -> Result<Value, Halt> {
        const BYTES_PER_SLOT: usize = 64;
        file.pool.lift_limit();
        let (mut exhausted, max_memory) = (false, machine.budget().max_memory());
        let result = machine.build(|builder| {
            let (classes, signatures, constants) = Default::default();
            let spare_slots = max_memory / BYTES_PER_SLOT;
            let single_bytes = [None; 256];
            let mut encoder = Encoder { builder, ops, file, classes, signatures, constants, single_bytes, spare_slots };
            let term = build(&mut encoder);
            // With frames left out, the term is worthless.
            exhausted = encoder.spare_slots == 0;
            if exhausted { encoder.number(0) } else { term }
        });
        if exhausted { Err(Halt::Memory) } else { result }
    }
}

impl<'e, 'b> Encoder<'_, 'e, 'b> {
    pub fn apply<const N: usize>(&mut self, op: OpId, arguments: [Node<'b>; N]) -> Node<'b> {
        self.builder.apply(op, &arguments)
    }

    pub fn number(&mut self, number: impl Into<i64>) -> Node<'b> {
        self.builder.integer(number.into())
    }

    pub fn home(&mut self, loader: i64) -> Node<'b> {
        let arguments = [self.builder.literal(self.file.name), self.number(loader)];
        self.apply(self.ops.home, arguments)
    }

    pub fn methods(&mut self, bodies: &'e [Body<'e>]) -> Node<'b> {
        // Growing the tables costs more than guessing their size.
        let expected = self.file.pool.constants().len() / 8;
        self.classes.reserve(expected);
        self.signatures.reserve(expected);
        self.constants.reserve(expected);
        let none = self.apply(self.ops.no_methods, []);
        bodies.iter().rfold(none, |rest, body| {
            let method = self.method(body);
            self.apply(self.ops.methods, [method, rest])
        })
    }

    pub fn method(&mut self, body: &'e Body<'e>) -> Node<'b> {
        let Body { method, code, .. } = body;
        let kind = if method.flags.any(STATIC) { self.ops.static_header } else { self.ops.instance_header };
        let (name, [parameters, result]) = (self.builder.literal(method.name), self.signature(method.descriptor));
        let limits = [self.number(code.max_stack), self.number(code.max_locals)];
        let parts = [
            self.apply(kind, [name, parameters, result]),
            self.apply(self.ops.limits, limits),
            self.code(&body.instructions),
            self.handlers(&code.handlers),
            self.stack_map(body),
        ];
        self.apply(self.ops.method, parts)
    }

    fn code(&mut self, instructions: &Instructions) -> Node<'b> {
        let end = self.apply(self.ops.end, []);
        instructions.0.iter().rfold(end, |rest, instruction| {
            let arguments = [self.number(instruction.offset), self.instruction(instruction), rest];
            self.apply(self.ops.line, arguments)
        })
    }

    fn instruction(&mut self, instruction: &Instruction) -> Node<'b> {
        let opcode = usize::from(instruction.opcode);
        if let Some(known) = self.single_bytes[opcode] {
            return known;
        }
        let op = self.ops.instructions[opcode].expect("`wide` is decoded away");
        let pool = self.file.pool;
        let operands: &[Node] = match instruction.operand {
            Operand::None => &[],
            Operand::Number(number) | Operand::Target(number) => &[self.number(number)],
            Operand::Increment { local, by } => &[self.number(local), self.number(by)],
            Operand::Targets(ref targets) => &[self.labels(targets)],
            Operand::Constant(index) => &[self.value_type(pool.loadable_type(index).expect(CHECKED))],
            Operand::Member(index) if instruction.opcode == opcodes::INVOKESPECIAL => {
                let via_interface = pool.member(index).expect(CHECKED).kind == MemberKind::InterfaceMethod;
                &[self.member(index), self.builder.truth(via_interface)]
            }
            Operand::Member(index) => &[self.member(index)],
            Operand::CallSite { signature, .. } => {
                let (name, descriptor) = pool.signature(signature).expect(CHECKED);
                let [parameters, result] = self.signature(descriptor);
                &[self.builder.literal(name), parameters, result]
            }
            Operand::Class(index) => &[self.class_constant(index)],
            Operand::PrimitiveArray(element) => &[self.element_type(element)],
            Operand::MultiArray { class, dimensions } => &[self.class_constant(class), self.number(dimensions)],
        };
        let node = self.builder.apply(op, operands);
        if matches!(opcodes::form(instruction.opcode), Some(Form::Plain | Form::Implied(_))) {
            self.single_bytes[opcode] = Some(node);
        }
        node
    }

    fn labels(&mut self, targets: &[i32]) -> Node<'b> {
        let none = self.apply(self.ops.no_labels, []);
        targets.iter().rfold(none, |rest, &target| {
            let target = self.number(target);
            self.apply(self.ops.label, [target, rest])
        })
    }

    /// A long table becomes a tree of groups, in the same order, so that an instruction need not look at all of it.
    fn handlers(&mut self, handlers: &[Handler]) -> Node<'b> {
        const WIDTH: usize = 8;
        let none = self.apply(self.ops.no_handlers, []);
        if handlers.len() > WIDTH {
            return handlers.chunks(handlers.len().div_ceil(WIDTH)).rfold(none, |rest, group| {
                let widen = |[start, end]: [u16; 2], next: &Handler| [start.min(next.start), end.max(next.end)];
                let [start, end] = group.iter().fold([u16::MAX, 0], widen).map(|offset| self.number(offset));
                let group = self.handlers(group);
                self.apply(self.ops.handler_group, [start, end, group, rest])
            });
        }
        handlers.iter().rfold(none, |rest, handler| {
            let caught = match handler.class {
                0 => self.class("java/lang/Throwable"),
                index => self.class_constant(index),
            };
            let [start, end, target] = [handler.start, handler.end, handler.target].map(|offset| self.number(offset));
            self.apply(self.ops.handler, [start, end, caught, target, rest])
        })
    }

    fn stack_map(&mut self, body: &'e Body<'e>) -> Node<'b> {
        let mut frames: SmallVec<[[Node; 4]; 16]> = SmallVec::new();
        let expanded = stack_map::expand(self.file, body.method, body.code, &body.instructions, |frame| {
            let shared = frames.last().filter(|_| frame.same_locals).map(|previous| previous[1]);
            let fresh = frame.stack.len() + if shared.is_some() { 0 } else { frame.locals.len() };
            self.spare_slots = self.spare_slots.saturating_sub(fresh);
            if self.spare_slots > 0 {
                let locals = shared.unwrap_or_else(|| self.locals(&frame.locals));
                let stack = self.sequence(frame.stack.iter().copied());
                frames.push([self.number(frame.offset), locals, stack, self.builder.truth(!frame.this_uninitialized)]);
            }
            self.spare_slots > 0
        });
        if let Err(flaw) = expanded {
            let arguments = [self.number(flaw.offset), self.builder.literal(flaw.reason.to_string())];
            return self.apply(if flaw.unreadable { self.ops.unreadable } else { self.ops.malformed }, arguments);
        }
        let none = self.apply(self.ops.no_frames, []);
        frames.into_iter().rfold(none, |rest, [offset, locals, stack, ready]| {
            self.apply(self.ops.declared, [offset, locals, stack, ready, rest])
        })
    }

    fn locals(&mut self, slots: &[Slot<'e>]) -> Node<'b> {
        let (unset, top) = (self.apply(self.ops.unset, []), self.apply(self.ops.top, []));
        slots.iter().rfold(unset, |rest, &slot| {
            let rest = if slot.is_wide() { self.apply(self.ops.local, [top, rest]) } else { rest };
            let first = self.slot(slot);
            self.apply(self.ops.local, [first, rest])
        })
    }

    fn sequence(&mut self, slots: impl Iterator<Item = Slot<'e>>) -> Node<'b> {
        let empty = self.apply(self.ops.empty, []);
        slots.fold(empty, |front, slot| {
            let last = self.slot(slot);
            self.apply(self.ops.then, [front, last])
        })
    }

    fn slot(&mut self, slot: Slot<'e>) -> Node<'b> {
        match slot {
            Slot::Top => self.apply(self.ops.top, []),
            Slot::Null => self.apply(self.ops.null, []),
            Slot::UninitializedThis => self.apply(self.ops.uninitialized_this, []),
            Slot::This => self.class(self.file.name),
            Slot::Descriptor(descriptor) => self.value_type(descriptor),
            Slot::Class(index) => self.class_constant(index),
            Slot::Uninitialized { offset, class } => {
                let arguments = [self.number(offset), self.class_constant(class)];
                self.apply(self.ops.uninitialized, arguments)
            }
        }
    }

    fn member(&mut self, index: u16) -> Node<'b> {
        if let Some(&known) = self.constants.get(&index) {
            return known;
        }
        let member = self.file.pool.member(index).expect(CHECKED);
        let owner = self.class(member.class);
        let [name, descriptor] = [member.name, member.descriptor].map(|text| self.builder.literal(text));
        let node = if member.kind == MemberKind::Field {
            let held = self.value_type(member.descriptor);
            self.apply(self.ops.field_ref, [owner, name, descriptor, held])
        } else {
            let [parameters, result] = self.signature(member.descriptor);
            self.apply(self.ops.method_ref, [owner, name, descriptor, parameters, result])
        };
        self.constants.insert(index, node);
        node
    }

    /// The parameters and the result of a method descriptor.
    fn signature(&mut self, descriptor: &'e str) -> [Node<'b>; 2] {
        if let Some(&known) = self.signatures.get(descriptor) {
            return known;
        }
        let mut parameters = Parameters::of(descriptor);
        let nodes = [self.sequence(parameters.by_ref().map(Slot::Descriptor)), self.value_type(parameters.result())];
        self.signatures.insert(descriptor, nodes);
        nodes
    }

    fn class_constant(&mut self, index: u16) -> Node<'b> {
        if let Some(&known) = self.constants.get(&index) {
            return known;
        }
        let node = self.class(self.file.pool.class(index).expect(CHECKED));
        self.constants.insert(index, node);
        node
    }

    /// The type for a class's name or an array's descriptor.
    fn class(&mut self, name: &'e str) -> Node<'b> {
        if let Some(&known) = self.classes.get(name) {
            return known;
        }
        let node = match dimensions(name) {
            0 => {
                let name = self.builder.literal(name);
                self.apply(self.ops.class, [name])
            }
            dimensions => {
                let element = self.element_type(&name[dimensions..]);
                (0..dimensions).fold(element, |element, _| self.apply(self.ops.array, [element]))
            }
        };
        self.classes.insert(name, node);
        node
    }

    /// JVMS 2.11.1: outside an array, the small integer types are `int`.
    fn value_type(&mut self, descriptor: &'e str) -> Node<'b> {
        self.element_type(if matches!(descriptor, "Z" | "B" | "C" | "S") { "I" } else { descriptor })
    }

    fn element_type(&mut self, descriptor: &'e str) -> Node<'b> {
        let op = match descriptor.as_bytes() {
            b"I" => self.ops.int,
            b"J" => self.ops.long,
            b"F" => self.ops.float,
            b"D" => self.ops.double,
            b"Z" => self.ops.boolean,
            b"B" => self.ops.byte,
            b"C" => self.ops.char,
            b"S" => self.ops.short,
            b"V" => self.ops.void,
            [b'L', ..] => return self.class(&descriptor[1..descriptor.len() - 1]),
            _ => return self.class(descriptor),
        };
        self.apply(op, [])
    }
}
