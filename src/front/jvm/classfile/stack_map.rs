//! The StackMapTable attribute (JVMS 4.7.4), expanded from differences to whole frames.

use super::bytes::{Bytes, Malformed, Parsed, require};
use super::flags::STATIC;
use super::instructions::{Instruction, Instructions, Operand};
use super::names::{OBJECT, Parameters, is_wide};
use super::{ClassFile, Code, Member, opcodes};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Slot<'a> {
    Top,
    Null,
    UninitializedThis,
    /// The class being verified.
    This,
    Descriptor(&'a str),
    /// A Class constant.
    Class(u16),
    Uninitialized {
        offset: u16,
        class: u16,
    },
}

impl Slot<'_> {
    pub fn is_wide(self) -> bool {
        matches!(self, Self::Descriptor(descriptor) if is_wide(descriptor))
    }
}

/// A long or a double is one entry.
pub struct Frame<'a> {
    pub offset: u16,
    pub locals: Vec<Slot<'a>>,
    /// Whether the locals are those of the previous frame, or of the method's entry.
    pub same_locals: bool,
    pub stack: Vec<Slot<'a>>,
    /// JVMS 4.10.1.4 calls this `flagThisUninit`.
    pub this_uninitialized: bool,
}

/// Why a method has no usable frames.
pub struct BadFrames {
    pub offset: u16,
    pub reason: Malformed,
    /// Whether the attribute is no table at all, rather than one that does not suit the code.
    pub unreadable: bool,
}

/// Shows each declared frame to `visit`, in order, for as long as that answers true.
pub fn expand<'a>(
    class: &ClassFile<'a>,
    method: &Member<'a>,
    code: &Code,
    instructions: &Instructions,
    mut visit: impl FnMut(&Frame<'a>) -> bool,
) -> Result<(), BadFrames> {
    // HotSpot asks this of the debugging information only when it checks types.
    if let Some(&offset) = code.scope_bounds.iter().find(|&&offset| !instructions.is_boundary(offset, code)) {
        let reason = Malformed::new(format!("the LocalVariableTable names offset {offset}, inside an instruction"));
        return Err(BadFrames { offset, reason, unreadable: false });
    }
    let Some(table) = code.stack_map.filter(|table| !table.is_empty()) else { return Ok(()) };
    let bytes = Bytes::new(table, "StackMapTable");
    let mut reader = Reader { class, code, instructions, bytes, frame: first_frame(class, method), unsuited: false };
    let mut read = || {
        for number in 0..reader.bytes.u16()? {
            reader.advance(number == 0)?;
            if !visit(&reader.frame) {
                return Ok(());
            }
        }
        reader.bytes.finish()
    };
    read().map_err(|reason| BadFrames { offset: reader.frame.offset, reason, unreadable: !reader.unsuited })
}

/// What the first declared frame is a difference from.
fn first_frame<'a>(class: &ClassFile, method: &Member<'a>) -> Frame<'a> {
    let this_uninitialized = method.name == "<init>" && class.name != OBJECT;
    let this = if this_uninitialized { Slot::UninitializedThis } else { Slot::This };
    let receiver = (!method.flags.any(STATIC)).then_some(this);
    let locals = receiver.into_iter().chain(Parameters::of(method.descriptor).map(Slot::Descriptor)).collect();
    Frame { offset: 0, locals, same_locals: true, stack: Vec::new(), this_uninitialized }
}

struct Reader<'r, 'a> {
    class: &'r ClassFile<'a>,
    code: &'r Code<'r>,
    instructions: &'r Instructions,
    bytes: Bytes<'r>,
    frame: Frame<'a>,
    /// Whether reading ended at a frame that does not suit the code.
    unsuited: bool,
}

impl<'a> Reader<'_, 'a> {
    fn unsuited<T>(&mut self, message: String) -> Parsed<T> {
        self.unsuited = true;
        Err(Malformed::new(message))
    }

    fn advance(&mut self, first: bool) -> Parsed<()> {
        let kind = self.bytes.u8()?;
        require!(!(128..247).contains(&kind), "the StackMapTable has a frame of the reserved kind {kind}");
        let distance = if kind < 128 { u16::from(kind % 64) } else { self.bytes.u16()? };
        let offset = u32::from(self.frame.offset) + u32::from(distance) + u32::from(!first);
        let instruction = u16::try_from(offset).ok().and_then(|offset| self.instructions.at(offset));
        self.frame.offset = instruction.map_or(self.frame.offset, |instruction| instruction.offset);
        self.frame.stack.clear();
        self.frame.same_locals = kind <= 247 || kind == 251;
        match kind {
            64..=247 => self.read_stack(1)?,
            248..=250 => self.drop_locals(251 - kind)?,
            252..=254 => self.read_locals(u16::from(kind - 251))?,
            255 => {
                self.frame.locals.clear();
                self.frame.this_uninitialized = false;
                self.bytes.u16().and_then(|count| self.read_locals(count))?;
                self.bytes.u16().and_then(|count| self.read_stack(count))?;
            }
            _ => {}
        }
        if instruction.is_none() {
            return self.unsuited(format!("a frame is declared at {offset}, where no instruction starts"));
        }
        Ok(())
    }

    fn drop_locals(&mut self, count: u8) -> Parsed<()> {
        let Some(kept) = self.frame.locals.len().checked_sub(count.into()) else {
            return self.unsuited(format!("a frame drops {count} locals, which is more than there are"));
        };
        self.frame.locals.truncate(kept);
        self.frame.this_uninitialized = self.frame.locals.contains(&Slot::UninitializedThis);
        Ok(())
    }

    fn read_locals(&mut self, count: u16) -> Parsed<()> {
        for _ in 0..count {
            let slot = self.slot()?;
            self.frame.locals.push(slot);
        }
        let (used, limit) = (words(&self.frame.locals), self.code.max_locals);
        if used > limit.into() {
            return self.unsuited(format!("a declared frame has {used} locals, but max_locals is {limit}"));
        }
        Ok(())
    }

    fn read_stack(&mut self, count: u16) -> Parsed<()> {
        for _ in 0..count {
            let slot = self.slot()?;
            self.frame.stack.push(slot);
        }
        let (used, limit) = (words(&self.frame.stack), self.code.max_stack);
        if used > limit.into() {
            return self.unsuited(format!("a declared frame has {used} words on the stack, but max_stack is {limit}"));
        }
        Ok(())
    }

    fn slot(&mut self) -> Parsed<Slot<'a>> {
        Ok(match self.bytes.u8()? {
            0 => Slot::Top,
            1 => Slot::Descriptor("I"),
            2 => Slot::Descriptor("F"),
            3 => Slot::Descriptor("D"),
            4 => Slot::Descriptor("J"),
            5 => Slot::Null,
            6 => {
                self.frame.this_uninitialized = true;
                Slot::UninitializedThis
            }
            7 => {
                let index = self.bytes.u16()?;
                self.class.pool.class(index).map_err(|error| error.within("a declared frame"))?;
                Slot::Class(index)
            }
            8 => {
                let offset = self.bytes.u16()?;
                let Some(&Instruction { opcode: opcodes::NEW, operand: Operand::Class(class), .. }) =
                    self.instructions.at(offset)
                else {
                    return self
                        .unsuited(format!("a declared frame has an object made at {offset}, which is no `new`"));
                };
                Slot::Uninitialized { offset, class }
            }
            tag => return Err(Malformed::new(format!("a declared frame has a type with the unknown tag {tag}"))),
        })
    }
}

fn words(slots: &[Slot]) -> usize {
    slots.len() + slots.iter().filter(|slot| slot.is_wide()).count()
}
