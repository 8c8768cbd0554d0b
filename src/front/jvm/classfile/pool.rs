//! The constant pool (JVMS 4.4).

use std::borrow::Cow;
use std::cell::Cell;

use super::bytes::{Bytes, Malformed, Parsed, modified_utf8, require};
use super::names::{Names, Parameters};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MemberKind {
    Field,
    Method,
    InterfaceMethod,
}

/// The numbers are indices of other constants.
#[derive(Clone, Debug)]
pub enum Constant<'a> {
    /// Index 0, and the one after a long or a double.
    Unusable,
    Text(Cow<'a, str>),
    Integer(i32),
    Float(f32),
    Long(i64),
    Double(f64),
    Class(u16),
    String(u16),
    Member {
        kind: MemberKind,
        class: u16,
        signature: u16,
    },
    NameAndType {
        name: u16,
        descriptor: u16,
    },
    MethodHandle {
        kind: u8,
        member: u16,
    },
    MethodType(u16),
    /// Only a module descriptor has these.
    ModuleOrPackage(u16),
    Dynamic {
        bootstrap: u16,
        signature: u16,
    },
    InvokeDynamic {
        bootstrap: u16,
        signature: u16,
    },
}

/// A reference to a field or a method.
#[derive(Clone, Copy)]
pub struct MemberRef<'p> {
    pub kind: MemberKind,
    pub class: &'p str,
    pub name: &'p str,
    pub descriptor: &'p str,
}

impl std::fmt::Display for MemberRef<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let colon = if self.kind == MemberKind::Field { ":" } else { "" };
        write!(f, "{}.{}{colon}{}", self.class, self.name, self.descriptor)
    }
}

pub struct Pool<'a> {
    constants: Vec<Constant<'a>>,
    /// Two bytes can refer to a name of 64 KB, so the bytes of long names are counted at each use, up to a limit.
    used: Cell<u64>,
    limit: Cell<u64>,
}

impl<'a> Pool<'a> {
    pub(super) fn parse(bytes: &mut Bytes<'a>, version: u16, limit: u64) -> Parsed<Self> {
        let count = usize::from(bytes.u16()?);
        let mut constants = Vec::with_capacity(count.min(bytes.remaining()));
        constants.push(Constant::Unusable);
        while constants.len() < count {
            let constant = Self::constant(bytes, version, constants.len())?;
            let wide = matches!(constant, Constant::Long(_) | Constant::Double(_));
            constants.push(constant);
            constants.extend(wide.then_some(Constant::Unusable));
        }
        require!(constants.len() == count, "the constant pool does not end where its count of {count} says");
        let pool = Self { constants, used: Cell::new(0), limit: Cell::new(limit) };
        for (index, constant) in pool.constants.iter().enumerate() {
            pool.check(constant, version).map_err(|error| error.within(format_args!("constant #{index}")))?;
        }
        Ok(pool)
    }

    fn constant(bytes: &mut Bytes<'a>, version: u16, index: usize) -> Parsed<Constant<'a>> {
        let long = |bytes: &mut Bytes| Ok(i64::from(bytes.i32()?) << 32 | i64::from(bytes.i32()?.cast_unsigned()));
        let member =
            |kind, bytes: &mut Bytes| Ok(Constant::Member { kind, class: bytes.u16()?, signature: bytes.u16()? });
        Ok(match bytes.u8()? {
            1 => {
                let length = bytes.u16()?;
                let text = modified_utf8(bytes.take(length.into())?, version <= 47);
                Constant::Text(text.ok_or_else(|| Malformed::new(format!("constant #{index} is not modified UTF-8")))?)
            }
            3 => Constant::Integer(bytes.i32()?),
            4 => Constant::Float(f32::from_bits(bytes.i32()?.cast_unsigned())),
            5 => Constant::Long(long(bytes)?),
            6 => Constant::Double(f64::from_bits(long(bytes)?.cast_unsigned())),
            7 => Constant::Class(bytes.u16()?),
            8 => Constant::String(bytes.u16()?),
            9 => member(MemberKind::Field, bytes)?,
            10 => member(MemberKind::Method, bytes)?,
            11 => member(MemberKind::InterfaceMethod, bytes)?,
            12 => Constant::NameAndType { name: bytes.u16()?, descriptor: bytes.u16()? },
            15 if version >= 51 => Constant::MethodHandle { kind: bytes.u8()?, member: bytes.u16()? },
            16 if version >= 51 => Constant::MethodType(bytes.u16()?),
            17 if version >= 55 => Constant::Dynamic { bootstrap: bytes.u16()?, signature: bytes.u16()? },
            18 if version >= 51 => Constant::InvokeDynamic { bootstrap: bytes.u16()?, signature: bytes.u16()? },
            19 | 20 if version >= 53 => Constant::ModuleOrPackage(bytes.u16()?),
            tag => {
                let message =
                    format!("constant #{index} has tag {tag}, which a class of version {version} cannot have");
                return Err(Malformed::new(message));
            }
        })
    }

    fn check(&self, constant: &Constant, version: u16) -> Parsed<()> {
        let names = Names::of_version(version);
        match *constant {
            Constant::Class(name) => names.class(self.text(name)?)?,
            Constant::String(text) => drop(self.text(text)?),
            Constant::MethodType(descriptor) => names.method_descriptor(self.text(descriptor)?)?,
            Constant::NameAndType { name, descriptor } => {
                let (name, descriptor) = (self.text(name)?, self.text(descriptor)?);
                if descriptor.starts_with('(') {
                    names.method(name)?;
                    names.method_descriptor(descriptor)?;
                    require!(
                        !name.starts_with('<') || Parameters::of(descriptor).result() == "V",
                        "`{name}` must return void"
                    );
                    require!(name != "<clinit>" || version < 51 || descriptor == "()V", "`{name}` takes no parameters");
                } else {
                    names.field(name)?;
                    names.field_descriptor(descriptor)?;
                }
            }
            Constant::Member { kind, class, signature } => {
                self.class(class)?;
                let name = self.typed_signature(signature, kind != MemberKind::Field)?;
                require!(kind != MemberKind::Method || name != "<clinit>", "`<clinit>` cannot be referred to");
            }
            Constant::Dynamic { signature, .. } => drop(self.typed_signature(signature, false)?),
            Constant::InvokeDynamic { signature, .. } => drop(self.typed_signature(signature, true)?),
            Constant::MethodHandle { kind, member } => {
                let member = self.member(member)?;
                let legal = match (kind, member.kind) {
                    (1..=4, MemberKind::Field) => true,
                    (8, MemberKind::Method) => member.name == "<init>",
                    (5..=7, MemberKind::Method) | (9, MemberKind::InterfaceMethod) => !member.name.starts_with('<'),
                    (6 | 7, MemberKind::InterfaceMethod) => version >= 52 && !member.name.starts_with('<'),
                    _ => false,
                };
                require!(legal, "a method handle of kind {kind} cannot refer to {member}");
            }
            _ => {}
        }
        Ok(())
    }

    /// The name in a NameAndType that must be of a method, or must be of a field.
    fn typed_signature(&self, index: u16, of_method: bool) -> Parsed<&str> {
        let (name, descriptor) = self.signature(index)?;
        let wanted = if of_method { "method" } else { "field" };
        require!(descriptor.starts_with('(') == of_method, "`{descriptor}` is not a {wanted} descriptor");
        Ok(name)
    }

    pub fn constants(&self) -> &[Constant<'a>] {
        &self.constants
    }

    pub fn get(&self, index: u16) -> &Constant<'a> {
        self.constants.get(usize::from(index)).unwrap_or(&Constant::Unusable)
    }

    #[cold]
    pub(super) fn not_a(index: u16, wanted: &str) -> Malformed {
        Malformed::new(format!("constant #{index} is not {wanted}"))
    }

    pub fn text(&self, index: u16) -> Parsed<&str> {
        const LONG: usize = 256;
        let Constant::Text(text) = self.get(index) else { return Err(Self::not_a(index, "a Utf8")) };
        if text.len() > LONG {
            self.used.set(self.used.get().saturating_add(text.len() as u64));
            if self.used.get() > self.limit.get() {
                return Err(Malformed::Oversized(self.limit.get()));
            }
        }
        Ok(text)
    }

    /// From now on, a constant that has been read once can be read again without fail.
    pub fn lift_limit(&self) {
        self.limit.set(u64::MAX);
    }

    pub fn class(&self, index: u16) -> Parsed<&str> {
        match *self.get(index) {
            Constant::Class(name) => self.text(name),
            _ => Err(Self::not_a(index, "a Class")),
        }
    }

    /// A class where index 0 means none.
    pub fn optional_class(&self, index: u16) -> Parsed<Option<&str>> {
        (index != 0).then(|| self.class(index)).transpose()
    }

    /// A name and a descriptor.
    pub fn signature(&self, index: u16) -> Parsed<(&str, &str)> {
        match *self.get(index) {
            Constant::NameAndType { name, descriptor } => Ok((self.text(name)?, self.text(descriptor)?)),
            _ => Err(Self::not_a(index, "a NameAndType")),
        }
    }

    pub fn member(&self, index: u16) -> Parsed<MemberRef<'_>> {
        let Constant::Member { kind, class, signature } = *self.get(index) else {
            return Err(Self::not_a(index, "a reference to a field or method"));
        };
        let (name, descriptor) = self.signature(signature)?;
        Ok(MemberRef { kind, class: self.class(class)?, name, descriptor })
    }

    /// The descriptor of the value that `ldc` gives for a constant.
    pub fn loadable_type(&self, index: u16) -> Parsed<&str> {
        Ok(match *self.get(index) {
            Constant::Integer(_) => "I",
            Constant::Float(_) => "F",
            Constant::Long(_) => "J",
            Constant::Double(_) => "D",
            Constant::String(_) => "Ljava/lang/String;",
            Constant::Class(_) => "Ljava/lang/Class;",
            Constant::MethodHandle { .. } => "Ljava/lang/invoke/MethodHandle;",
            Constant::MethodType(_) => "Ljava/lang/invoke/MethodType;",
            Constant::Dynamic { signature, .. } => self.signature(signature)?.1,
            _ => return Err(Self::not_a(index, "loadable")),
        })
    }

    /// A constant as the operand of an instruction in a listing.
    pub fn describe(&self, index: u16) -> Parsed<String> {
        const SHOWN: usize = 40;
        Ok(match *self.get(index) {
            Constant::Integer(value) => value.to_string(),
            Constant::Float(value) => format!("{value:?}f"),
            Constant::Long(value) => format!("{value}L"),
            Constant::Double(value) => format!("{value:?}"),
            Constant::Class(text) | Constant::MethodType(text) => self.text(text)?.to_owned(),
            Constant::String(text) => match self.text(text)? {
                text if text.chars().count() <= SHOWN => format!("{text:?}"),
                text => format!("{:?}...", text.chars().take(SHOWN).collect::<String>()),
            },
            Constant::MethodHandle { member, .. } => self.member(member)?.to_string(),
            Constant::Dynamic { signature, .. } => self.describe(signature)?,
            Constant::NameAndType { name, descriptor } => format!("{}:{}", self.text(name)?, self.text(descriptor)?),
            _ => self.member(index)?.to_string(),
        })
    }
}
