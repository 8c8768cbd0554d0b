//! The class-file format (JVMS 4) with its checks (4.8), as strict as HotSpot's.

mod attributes;
mod bytes;
pub mod flags;
mod format;
pub mod instructions;
mod module;
pub mod names;
pub mod opcodes;
mod pool;
mod reflection;
mod signatures;
pub mod stack_map;
mod version;

use rustc_hash::FxHashSet;

pub use attributes::{Code, Handler, Relatives};
use bytes::{Bytes, require};
pub use bytes::{Malformed, Parsed};
use flags::{ABSTRACT, Flags, INTERFACE, NATIVE, STATIC};
pub use format::Format;
use format::Place;
pub use module::Exports;
use names::{Names, OBJECT, Parameters};
pub use pool::{Constant, MemberKind, MemberRef, Pool};
pub use version::{Target, Version};

/// The start of a class file, which all the rest borrows its text from.
pub struct Preamble<'a> {
    pub version: Version,
    pool: Pool<'a>,
    rest: Bytes<'a>,
}

impl<'a> Preamble<'a> {
    /// `limit` bounds the bytes of long names, counted at each use.
    pub fn parse(file: &'a [u8], limit: u64) -> Parsed<Self> {
        require!(!file.is_empty(), "the file is empty");
        let mut bytes = Bytes::new(file, "class file");
        require!(
            bytes.take(4)? == [0xCA, 0xFE, 0xBA, 0xBE],
            "this is not a class file: it does not start with CAFEBABE"
        );
        let version = Version { minor: bytes.u16()?, major: bytes.u16()? };
        Ok(Self { version, pool: Pool::parse(&mut bytes, version.major, limit)?, rest: bytes })
    }

    pub fn class_name(&self) -> Option<&str> {
        let mut bytes = self.rest;
        bytes.u16().and_then(|_flags| self.pool.class(bytes.u16()?)).ok()
    }
}

pub struct ClassFile<'a> {
    pub version: u16,
    pub whole_version: Version,
    pub pool: &'a Pool<'a>,
    format: &'a Format,
    pub flags: Flags,
    pub name: &'a str,
    pub superclass: Option<&'a str>,
    pub interfaces: Vec<&'a str>,
    pub fields: Vec<Member<'a>>,
    pub methods: Vec<Member<'a>>,
    pub source_file: Option<&'a str>,
    pub relatives: Relatives,
    /// For each, the constants of its handle and of its arguments.
    pub bootstrap_methods: Vec<Vec<u16>>,
    /// From its table of attributes on.
    attributes: Bytes<'a>,
}

/// A field or a method.
pub struct Member<'a> {
    pub flags: Flags,
    pub name: &'a str,
    pub descriptor: &'a str,
    pub code: Option<Code<'a>>,
    /// From its table of attributes on.
    attributes: Bytes<'a>,
}

impl Member<'_> {
    /// A method's name with its descriptor, as in `f(I)V`.
    pub fn title(&self) -> String {
        format!("{}{}", self.name, self.descriptor)
    }
}

impl<'a> ClassFile<'a> {
    pub fn parse(preamble: &'a Preamble<'a>, format: &'a Format) -> Parsed<Self> {
        let (version, pool, mut bytes) = (preamble.version.major, &preamble.pool, preamble.rest);
        let mut class = Self {
            version,
            whole_version: preamble.version,
            pool,
            format,
            flags: Flags(bytes.u16()?),
            name: pool.class(bytes.u16()?).map_err(|error| error.within("this_class"))?,
            superclass: pool.optional_class(bytes.u16()?).map_err(|error| error.within("super_class"))?,
            interfaces: bytes.list(|bytes| pool.class(bytes.u16()?))?,
            fields: Vec::new(),
            methods: Vec::new(),
            source_file: None,
            relatives: Relatives::default(),
            bootstrap_methods: Vec::new(),
            attributes: bytes,
        };
        class.check_header()?;
        class.fields = class.members(&mut bytes, "field", Self::field)?;
        class.methods = class.members(&mut bytes, "method", Self::method)?;
        class.attributes = bytes;
        class.class_attributes(&mut bytes)?;
        bytes.finish()?;
        Ok(class)
    }

    /// The methods that have code.
    pub fn bodies(&self) -> impl DoubleEndedIterator<Item = (&Member<'a>, &Code<'a>)> {
        self.methods.iter().filter_map(|method| Some((method, method.code.as_ref()?)))
    }

    fn names(&self) -> Names {
        Names::of_version(self.version)
    }

    fn check_flags(&self, place: Place, flags: Flags) -> Parsed<()> {
        self.format.check_flags(place, self.version, flags)
    }

    fn check_header(&self) -> Parsed<()> {
        self.check_flags(Place::Class, self.flags)?;
        for name in [self.name].iter().chain(&self.superclass).chain(&self.interfaces) {
            require!(!name.starts_with('['), "the array type `{name}` stands where a class must");
        }
        require!(self.superclass.is_some() || self.name == OBJECT, "only {OBJECT} may lack a superclass");
        require!(
            !self.flags.any(INTERFACE) || self.superclass == Some(OBJECT),
            "the superclass of an interface must be {OBJECT}"
        );
        let mut seen = FxHashSet::default();
        for interface in &self.interfaces {
            require!(seen.insert(interface), "the interface `{interface}` is listed twice");
        }
        Ok(())
    }

    fn members(
        &self,
        bytes: &mut Bytes<'a>,
        kind: &str,
        complete: fn(&Self, &mut Member<'a>, &mut Bytes<'a>) -> Parsed<()>,
    ) -> Parsed<Vec<Member<'a>>> {
        let members = bytes.list(|bytes| {
            let flags = Flags(bytes.u16()?);
            let (name, descriptor) = (self.pool.text(bytes.u16()?)?, self.pool.text(bytes.u16()?)?);
            let mut member = Member { flags, name, descriptor, code: None, attributes: *bytes };
            complete(self, &mut member, bytes).map_err(|error| error.within(format_args!("{kind} `{name}`")))?;
            Ok(member)
        })?;
        let mut seen = FxHashSet::with_capacity_and_hasher(members.len(), Default::default());
        for Member { name, descriptor, .. } in &members {
            require!(seen.insert((*name, *descriptor)), "the {kind} `{name}` is declared twice as `{descriptor}`");
        }
        Ok(members)
    }

    fn field(&self, field: &mut Member<'a>, bytes: &mut Bytes<'a>) -> Parsed<()> {
        self.names().field(field.name)?;
        self.names().field_descriptor(field.descriptor)?;
        self.check_flags(if self.flags.any(INTERFACE) { Place::InterfaceField } else { Place::Field }, field.flags)?;
        self.field_attributes(field, bytes)
    }

    fn method(&self, method: &mut Member<'a>, bytes: &mut Bytes<'a>) -> Parsed<()> {
        let Member { name, descriptor, .. } = *method;
        self.names().method(name)?;
        self.names().method_descriptor(descriptor)?;
        require!(!name.starts_with('<') || Parameters::of(descriptor).result() == "V", "it must return void");
        if name == "<clinit>" {
            require!(
                self.version < 51 || method.flags.any(STATIC) && descriptor == "()V",
                "it must be static and take no parameters"
            );
            // JVMS 4.6: its other flags are ignored.
            method.flags = Flags(STATIC);
        } else {
            require!(name != "<init>" || !self.flags.any(INTERFACE), "an interface cannot have a constructor");
            let place = match name {
                _ if self.flags.any(INTERFACE) => Place::InterfaceMethod,
                "<init>" => Place::Constructor,
                _ => Place::Method,
            };
            self.check_flags(place, method.flags)?;
        }
        let words = Parameters::of(descriptor).words() + usize::from(!method.flags.any(STATIC));
        require!(words <= 255, "its parameters take {words} words, and the limit is 255");
        method.code = self.method_attributes(bytes)?;
        match (method.code.is_some(), method.flags.any(ABSTRACT | NATIVE)) {
            (true, true) => Err(Malformed::new("it is abstract or native, but has a Code attribute")),
            (false, false) => Err(Malformed::new("it is neither abstract nor native, but has no Code attribute")),
            _ => Ok(()),
        }
    }
}
