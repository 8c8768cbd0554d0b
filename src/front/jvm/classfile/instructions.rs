//! Decoding a method's code, with the static constraints (JVMS 4.9.1) on its encoding.
//! The bounds on local variables are left to the specification.

use super::bytes::{Bytes, Malformed, Parsed, require};
use super::names::{MAX_DIMENSIONS, Parameters, dimensions, is_wide};
use super::opcodes::{self, Form};
use super::{ClassFile, Code, Constant, MemberKind, Pool};

pub struct Instruction {
    pub offset: u16,
    /// After `wide`, the opcode that it modifies.
    pub opcode: u8,
    pub operand: Operand,
}

/// The 16-bit numbers of most variants are indices in the constant pool.
pub enum Operand {
    None,
    /// A value, or a local's number.
    Number(i32),
    Increment {
        local: u16,
        by: i16,
    },
    Target(i32),
    /// The distinct targets of a switch, in order.
    Targets(Box<[i32]>),
    Constant(u16),
    Member(u16),
    CallSite {
        bootstrap: u16,
        signature: u16,
    },
    Class(u16),
    /// The descriptor of the elements.
    PrimitiveArray(&'static str),
    MultiArray {
        class: u16,
        dimensions: u8,
    },
}

/// A constraint that is broken at an offset.
pub struct Flaw {
    pub offset: u16,
    pub instruction: Option<String>,
    pub reason: Malformed,
}

/// The instructions of one method, in order.
pub struct Instructions(pub Vec<Instruction>);

impl Instructions {
    pub fn decode(class: &ClassFile, code: &Code) -> Result<Self, Flaw> {
        let mut decoder =
            Decoder { class, bytes: Bytes::new(code.bytes, "last instruction"), length: code.bytes.len() };
        let mut all = Vec::with_capacity(code.bytes.len() / 2 + 1);
        while decoder.bytes.remaining() > 0 {
            let offset = decoder.position() as u16;
            let mnemonic = || opcodes::mnemonics().nth(code.bytes[usize::from(offset)].into()).map(str::to_owned);
            all.push(decoder.instruction(offset).map_err(|reason| Flaw { offset, instruction: mnemonic(), reason })?);
        }
        let instructions = Self(all);
        instructions.check_targets(class.pool, code)?;
        Ok(instructions)
    }

    pub fn at(&self, offset: u16) -> Option<&Instruction> {
        self.0.binary_search_by_key(&offset, |instruction| instruction.offset).ok().map(|index| &self.0[index])
    }

    /// Whether an offset is the start of an instruction or the end of the code.
    pub fn is_boundary(&self, offset: u16, code: &Code) -> bool {
        usize::from(offset) == code.bytes.len() || self.at(offset).is_some()
    }

    fn check_targets(&self, pool: &Pool, code: &Code) -> Result<(), Flaw> {
        let flaw = |offset, message: String| {
            let instruction = self.at(offset).map(|instruction| instruction.describe(pool));
            Err(Flaw { offset, instruction, reason: Malformed::new(message) })
        };
        for instruction in &self.0 {
            let targets = match &instruction.operand {
                Operand::Target(target) => std::slice::from_ref(target),
                Operand::Targets(targets) => targets,
                _ => continue,
            };
            let misses = |&&target: &&i32| u16::try_from(target).ok().and_then(|target| self.at(target)).is_none();
            if let Some(target) = targets.iter().find(misses) {
                return flaw(
                    instruction.offset,
                    format!("the branch target {target} is not the start of an instruction"),
                );
            }
        }
        for handler in &code.handlers {
            if let Some(offset) =
                [handler.start, handler.end, handler.target].into_iter().find(|&at| !self.is_boundary(at, code))
            {
                return flaw(offset, format!("the exception table names offset {offset}, inside an instruction"));
            }
        }
        Ok(())
    }
}

impl Instruction {
    /// Much as `javap` prints it.
    pub fn describe(&self, pool: &Pool) -> String {
        let mnemonic = opcodes::mnemonics().nth(self.opcode.into()).unwrap_or_default();
        let constant = |index: u16| pool.describe(index).unwrap_or_else(|_| format!("#{index}"));
        let operand = match self.operand {
            Operand::None => return mnemonic.to_owned(),
            _ if matches!(opcodes::form(self.opcode), Some(Form::Implied(_))) => return mnemonic.to_owned(),
            Operand::Number(number) | Operand::Target(number) => number.to_string(),
            Operand::Increment { local, by } => format!("{local} {by}"),
            Operand::Targets(ref targets) => targets.iter().map(i32::to_string).collect::<Vec<_>>().join(" "),
            Operand::Constant(index)
            | Operand::Member(index)
            | Operand::CallSite { signature: index, .. }
            | Operand::Class(index) => constant(index),
            Operand::PrimitiveArray(element) => element.to_owned(),
            Operand::MultiArray { class, dimensions } => format!("{} {dimensions}", constant(class)),
        };
        format!("{mnemonic} {operand}")
    }
}

struct Decoder<'c, 'a> {
    class: &'c ClassFile<'a>,
    bytes: Bytes<'c>,
    length: usize,
}

impl Decoder<'_, '_> {
    fn position(&self) -> usize {
        self.length - self.bytes.remaining()
    }

    fn instruction(&mut self, offset: u16) -> Parsed<Instruction> {
        let mut opcode = self.bytes.u8()?;
        let Some(form) = opcodes::form(opcode) else {
            return Err(Malformed::new(format!("{opcode} is not an opcode")));
        };
        let bytes = &mut self.bytes;
        let operand = match form {
            Form::Plain => Operand::None,
            Form::Implied(number) => Operand::Number(number),
            Form::Byte => Operand::Number(bytes.u8()?.cast_signed().into()),
            Form::Short => Operand::Number(bytes.u16()?.cast_signed().into()),
            Form::Local => Operand::Number(bytes.u8()?.into()),
            Form::Increment => Operand::Increment { local: bytes.u8()?.into(), by: bytes.u8()?.cast_signed().into() },
            Form::Branch => Operand::Target(i32::from(offset) + i32::from(bytes.u16()?.cast_signed())),
            Form::FarBranch => Operand::Target(bytes.i32()?.saturating_add(offset.into())),
            Form::TableSwitch | Form::LookupSwitch => self.switch(form, offset)?,
            Form::Constant => self.constant(opcode)?,
            Form::Field | Form::Method => self.member(opcode)?,
            Form::CallSite => self.call_site()?,
            Form::Class => self.class(opcode)?,
            Form::PrimitiveArray => {
                let code = bytes.u8()?;
                let element = ["Z", "C", "F", "D", "B", "S", "I", "J"].get(usize::from(code.wrapping_sub(4)));
                Operand::PrimitiveArray(element.ok_or_else(|| Malformed::new(format!("{code} is not an array type")))?)
            }
            Form::MultiArray => {
                let (class, count) = (bytes.u16()?, bytes.u8()?);
                let name = self.class.pool.class(class)?;
                require!(
                    (1..=dimensions(name)).contains(&count.into()),
                    "`{name}` cannot be made with {count} dimensions"
                );
                Operand::MultiArray { class, dimensions: count }
            }
            Form::Wide => {
                opcode = bytes.u8()?;
                match opcodes::form(opcode) {
                    Some(Form::Local) => Operand::Number(bytes.u16()?.into()),
                    Some(Form::Increment) => Operand::Increment { local: bytes.u16()?, by: bytes.u16()?.cast_signed() },
                    _ => return Err(Malformed::new(format!("`wide` cannot modify opcode {opcode}"))),
                }
            }
        };
        Ok(Instruction { offset, opcode, operand })
    }

    fn switch(&mut self, form: Form, offset: u16) -> Parsed<Operand> {
        let padding = self.bytes.take(self.position().wrapping_neg() % 4)?;
        require!(
            self.class.version >= 51 || padding.iter().all(|&byte| byte == 0),
            "the padding of a switch must be zero"
        );
        let bytes = &mut self.bytes;
        let mut targets = vec![bytes.i32()?];
        if form == Form::TableSwitch {
            let (low, high) = (bytes.i32()?, bytes.i32()?);
            require!(low <= high, "the switch runs from {low} down to {high}");
            for _ in low..=high {
                targets.push(bytes.i32()?);
            }
        } else {
            let (count, mut previous) = (bytes.i32()?, None);
            require!(count >= 0, "the switch has {count} cases");
            for _ in 0..count {
                let key = bytes.i32()?;
                require!(previous.replace(key) < Some(key), "the keys of the switch are not in increasing order");
                targets.push(bytes.i32()?);
            }
        }
        targets.sort_unstable();
        targets.dedup();
        Ok(Operand::Targets(targets.into_iter().map(|distance| distance.saturating_add(offset.into())).collect()))
    }

    fn constant(&mut self, opcode: u8) -> Parsed<Operand> {
        let index = if opcode == opcodes::LDC { self.bytes.u8()?.into() } else { self.bytes.u16()? };
        let pool = self.class.pool;
        let wide = is_wide(pool.loadable_type(index)?);
        require!(wide == (opcode == opcodes::LDC2_W), "`ldc2_w`, and only it, loads a long or a double");
        require!(
            self.class.version >= 49 || !matches!(pool.get(index), Constant::Class(_)),
            "a Class constant cannot be loaded before version 49"
        );
        Ok(Operand::Constant(index))
    }

    fn member(&mut self, opcode: u8) -> Parsed<Operand> {
        let index = self.bytes.u16()?;
        let member = self.class.pool.member(index)?;
        let (legal, wanted) = match opcode {
            opcodes::GETSTATIC..=opcodes::PUTFIELD => (member.kind == MemberKind::Field, "a Fieldref"),
            opcodes::INVOKEINTERFACE => (member.kind == MemberKind::InterfaceMethod, "an InterfaceMethodref"),
            opcodes::INVOKESPECIAL | opcodes::INVOKESTATIC if self.class.version >= 52 => {
                (member.kind != MemberKind::Field, "a reference to a method")
            }
            _ => (member.kind == MemberKind::Method, "a Methodref"),
        };
        require!(legal, "constant #{index}, {member}, is not {wanted}");
        if member.kind != MemberKind::Field && member.name.starts_with('<') {
            require!(
                opcode == opcodes::INVOKESPECIAL && member.name == "<init>",
                "this instruction cannot call {member}"
            );
        }
        if opcode == opcodes::INVOKEINTERFACE {
            let (count, words) = (self.bytes.u8()?, Parameters::of(member.descriptor).words() + 1);
            require!(usize::from(count) == words, "`invokeinterface` counts {count} words, but {member} takes {words}");
            require!(self.bytes.u8()? == 0, "the last byte of `invokeinterface` must be zero");
        }
        Ok(Operand::Member(index))
    }

    fn call_site(&mut self) -> Parsed<Operand> {
        let (index, pool) = (self.bytes.u16()?, self.class.pool);
        let Constant::InvokeDynamic { bootstrap, signature } = *pool.get(index) else {
            return Err(Pool::not_a(index, "an InvokeDynamic"));
        };
        let (name, _) = pool.signature(signature)?;
        require!(!name.starts_with('<'), "`invokedynamic` cannot call `{name}`");
        require!(self.bytes.u16()? == 0, "the last two bytes of `invokedynamic` must be zero");
        Ok(Operand::CallSite { bootstrap, signature })
    }

    fn class(&mut self, opcode: u8) -> Parsed<Operand> {
        let index = self.bytes.u16()?;
        let name = self.class.pool.class(index)?;
        require!(opcode != opcodes::NEW || dimensions(name) == 0, "`new` cannot make the array `{name}`");
        require!(
            opcode != opcodes::ANEWARRAY || dimensions(name) < MAX_DIMENSIONS,
            "an array cannot have more than {MAX_DIMENSIONS} dimensions"
        );
        Ok(Operand::Class(index))
    }
}
