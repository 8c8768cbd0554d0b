//! Attributes (JVMS 4.7). The prelude says which count where, and this reads those.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::bytes::{Bytes, Malformed, Parsed, require};
use super::flags::{FINAL, Flags, STATIC};
use super::format::Place;
use super::names::is_wide;
use super::{ClassFile, Constant, Member, Pool};

pub struct Code<'a> {
    pub max_stack: u16,
    pub max_locals: u16,
    pub bytes: &'a [u8],
    pub handlers: Vec<Handler>,
    pub stack_map: Option<&'a [u8]>,
    /// Entries of the LineNumberTable: an offset and a line, four bytes each.
    lines: Vec<&'a [u8]>,
    /// The offsets at which the LocalVariableTable's scopes start and end.
    pub scope_bounds: Vec<u16>,
}

pub struct Handler {
    pub start: u16,
    pub end: u16,
    pub target: u16,
    /// The constant of the class caught, or 0 for all.
    pub class: u16,
}

impl Code<'_> {
    /// Pairs of an offset and the source line that starts there, in order.
    pub fn line_table(&self) -> Vec<(u16, u16)> {
        let entries = self.lines.iter().flat_map(|table| table.as_chunks().0);
        let mut table: Vec<_> =
            entries.map(|&[a, b, c, d]| (u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d]))).collect();
        table.sort_unstable();
        table
    }
}

/// The classes that have special rights towards a class.
#[derive(Clone, Debug, Default)]
pub struct Relatives {
    pub nest_host: Option<Box<str>>,
    pub nest_members: Option<FxHashSet<Box<str>>>,
    pub permitted_subclasses: Option<FxHashSet<Box<str>>>,
}

impl<'a> ClassFile<'a> {
    /// Reads a table of attributes. `read` gets those that count in the place, and says whether it has read one.
    pub(super) fn attributes(
        &self,
        place: Place,
        bytes: &mut Bytes<'a>,
        mut read: impl FnMut(&str, &mut Bytes<'a>) -> Parsed<bool>,
    ) -> Parsed<()> {
        let mut seen: SmallVec<[&str; 8]> = SmallVec::new();
        for _ in 0..bytes.u16()? {
            let name = self.pool.text(bytes.u16()?).map_err(|error| error.within("the name of an attribute"))?;
            let mut content = Bytes::new(bytes.sized()?, "attribute");
            let Some(rule) = self.format.attribute(place, self.version, name) else { continue };
            let known = read(name, &mut content).and_then(|known| known.then(|| content.finish()).transpose());
            if known.map_err(|error| error.within(name))?.is_some() && !rule.may_repeat {
                require!(!seen.contains(&name), "there are two {name} attributes");
                seen.push(name);
            }
        }
        Ok(())
    }

    /// The attributes that may stand in several places, and those whose content a JVM does not look at.
    fn common_attribute(&self, name: &str, bytes: &mut Bytes<'a>) -> Parsed<bool> {
        match name {
            "Synthetic" | "Deprecated" => {}
            "Signature" => drop(self.pool.text(bytes.u16()?)?),
            _ => drop(bytes.skip_rest()),
        }
        Ok(true)
    }

    pub(super) fn field_attributes(&self, field: &Member, bytes: &mut Bytes<'a>) -> Parsed<()> {
        self.attributes(Place::Field, bytes, |name, bytes| {
            if name != "ConstantValue" {
                return self.common_attribute(name, bytes);
            } else if !field.flags.any(STATIC) {
                return Ok(false);
            }
            let index = bytes.u16()?;
            let fits = matches!(
                (self.pool.get(index), field.descriptor),
                (Constant::Integer(_), "I" | "S" | "C" | "B" | "Z")
                    | (Constant::Float(_), "F")
                    | (Constant::Long(_), "J")
                    | (Constant::Double(_), "D")
                    | (Constant::String(_), "Ljava/lang/String;")
            );
            require!(fits, "constant #{index} is not of type `{}`", field.descriptor);
            Ok(true)
        })
    }

    pub(super) fn method_attributes(&self, bytes: &mut Bytes<'a>) -> Parsed<Option<Code<'a>>> {
        let mut code = None;
        self.attributes(Place::Method, bytes, |name, bytes| {
            match name {
                "Code" => code = Some(self.code(bytes)?),
                "Exceptions" => drop(bytes.list(|bytes| self.pool.class(bytes.u16()?).map(drop))?),
                "MethodParameters" => {
                    let count = bytes.u8()?;
                    bytes.take(4 * usize::from(count))?;
                }
                _ => return self.common_attribute(name, bytes),
            }
            Ok(true)
        })?;
        Ok(code)
    }

    fn code(&self, bytes: &mut Bytes<'a>) -> Parsed<Code<'a>> {
        let (max_stack, max_locals, instructions) = (bytes.u16()?, bytes.u16()?, bytes.sized()?);
        let length = u16::try_from(instructions.len()).unwrap_or(0);
        require!(length > 0, "the code has {} bytes, and must have from 1 to 65535", instructions.len());
        let handlers = bytes.list(|bytes| {
            let (start, end, target, class) = (bytes.u16()?, bytes.u16()?, bytes.u16()?, bytes.u16()?);
            require!(start < end && end <= length, "a handler covers {start} to {end}, which is no range of the code");
            require!(target < length, "a handler starts at {target}, outside the code");
            self.pool.optional_class(class)?;
            Ok(Handler { start, end, target, class })
        })?;
        let mut code = Code {
            max_stack,
            max_locals,
            bytes: instructions,
            handlers,
            stack_map: None,
            lines: Vec::new(),
            scope_bounds: Vec::new(),
        };
        let (mut variables, mut generic_variables) = (Vec::new(), Vec::new());
        self.attributes(Place::Code, bytes, |name, bytes| {
            match name {
                "StackMapTable" => code.stack_map = Some(bytes.skip_rest()),
                "LineNumberTable" => {
                    let count = bytes.u16()?;
                    let table = bytes.take(4 * usize::from(count))?;
                    let inside = table.as_chunks().0.iter().all(|&[a, b, _, _]| u16::from_be_bytes([a, b]) < length);
                    require!(inside, "a line starts outside the code");
                    code.lines.push(table);
                }
                "LocalVariableTable" => variables.extend(bytes.list(|bytes| self.variable(bytes, &code, false))?),
                "LocalVariableTypeTable" => generic_variables.extend(bytes.list(|b| self.variable(b, &code, true))?),
                _ => return self.common_attribute(name, bytes),
            }
            Ok(true)
        })?;
        variables.sort_unstable();
        generic_variables.sort_unstable();
        require!(self.version < 49 || variables.is_sorted_by(|a, b| a < b), "the LocalVariableTable repeats an entry");
        // HotSpot looks at the second table only to complete the first.
        if !variables.is_empty() {
            require!(generic_variables.is_sorted_by(|a, b| a < b), "the LocalVariableTypeTable repeats an entry");
            require!(
                generic_variables.iter().all(|entry| variables.binary_search(entry).is_ok()),
                "an entry of the LocalVariableTypeTable is not in the LocalVariableTable"
            );
        }
        code.scope_bounds = variables.iter().flat_map(|&[start, length, ..]| [start, start + length]).collect();
        Ok(code)
    }

    /// The start, length, name and slot of an entry in a table of local variables.
    fn variable(&self, bytes: &mut Bytes, code: &Code, generic: bool) -> Parsed<[u16; 4]> {
        let (start, length, name_index) = (bytes.u16()?, bytes.u16()?, bytes.u16()?);
        let (name, descriptor, slot) = (self.pool.text(name_index)?, self.pool.text(bytes.u16()?)?, bytes.u16()?);
        self.names().field(name)?;
        if !generic {
            self.names().field_descriptor(descriptor)?;
        }
        let inside = usize::from(start) + usize::from(length.max(1)) <= code.bytes.len();
        require!(inside, "the scope of `{name}` is outside the code");
        let last_slot = usize::from(slot) + usize::from(!generic && is_wide(descriptor));
        require!(
            last_slot < code.max_locals.into(),
            "`{name}` is in slot {slot}, but max_locals is {}",
            code.max_locals
        );
        Ok([start, length, name_index, slot])
    }

    pub(super) fn class_attributes(&mut self, bytes: &mut Bytes<'a>) -> Parsed<()> {
        let pool = self.pool;
        let (mut source_file, mut relatives, mut bootstrap_methods) = (None, Relatives::default(), Vec::new());
        let classes = |bytes: &mut Bytes| {
            bytes.list(|bytes| pool.class(bytes.u16()?)).map(|names| Some(names.into_iter().map(Box::from).collect()))
        };
        self.attributes(Place::Class, bytes, |name, bytes| {
            match name {
                "SourceFile" => source_file = Some(pool.text(bytes.u16()?)?),
                "InnerClasses" => self.inner_classes(bytes)?,
                "EnclosingMethod" => {
                    pool.class(bytes.u16()?)?;
                    let method = bytes.u16()?;
                    (method != 0).then(|| pool.signature(method)).transpose()?;
                }
                "BootstrapMethods" => bootstrap_methods = bytes.list(|bytes| self.bootstrap_method(bytes))?,
                "NestHost" => relatives.nest_host = Some(pool.class(bytes.u16()?)?.into()),
                "NestMembers" => relatives.nest_members = classes(bytes)?,
                "PermittedSubclasses" => {
                    require!(!self.flags.any(FINAL), "a final class cannot permit subclasses");
                    relatives.permitted_subclasses = classes(bytes)?;
                }
                "Record" => drop(bytes.list(|bytes| self.record_component(bytes))?),
                _ => return self.common_attribute(name, bytes),
            }
            Ok(true)
        })?;
        require!(
            relatives.nest_host.is_none() || relatives.nest_members.is_none(),
            "a class cannot have both NestHost and NestMembers"
        );
        for (index, constant) in pool.constants().iter().enumerate() {
            if let Constant::Dynamic { bootstrap, .. } | Constant::InvokeDynamic { bootstrap, .. } = *constant {
                require!(usize::from(bootstrap) < bootstrap_methods.len(), "constant #{index} has no bootstrap method");
            }
            require!(
                !matches!(constant, Constant::ModuleOrPackage(_)),
                "constant #{index} belongs in a module descriptor"
            );
        }
        (self.source_file, self.relatives, self.bootstrap_methods) = (source_file, relatives, bootstrap_methods);
        Ok(())
    }

    fn inner_classes(&self, bytes: &mut Bytes) -> Parsed<()> {
        let mut seen = FxHashSet::default();
        for _ in 0..bytes.u16()? {
            let entry @ [inner, outer, simple_name, flags] = [bytes.u16()?, bytes.u16()?, bytes.u16()?, bytes.u16()?];
            let name = self.pool.class(inner)?;
            if self.pool.optional_class(outer)?.is_some_and(|outer| outer.starts_with('[')) {
                return Err(Malformed::new(format!("the outer class of `{name}` is an array")));
            }
            (simple_name != 0).then(|| self.pool.text(simple_name)).transpose()?;
            require!(inner != outer, "`{name}` is its own outer class");
            self.check_flags(Place::Class, Flags(flags)).map_err(|error| error.within(format_args!("`{name}`")))?;
            require!(seen.insert(entry) || self.version < 49, "`{name}` is listed twice");
        }
        if self.version < 49 {
            bytes.skip_rest();
        }
        Ok(())
    }

    fn bootstrap_method(&self, bytes: &mut Bytes) -> Parsed<Vec<u16>> {
        let handle = bytes.u16()?;
        if !matches!(self.pool.get(handle), Constant::MethodHandle { .. }) {
            return Err(Pool::not_a(handle, "a MethodHandle"));
        }
        let mut constants =
            bytes.list(|bytes| bytes.u16().and_then(|index| self.pool.loadable_type(index).map(|_| index)))?;
        constants.insert(0, handle);
        Ok(constants)
    }

    fn record_component(&self, bytes: &mut Bytes<'a>) -> Parsed<()> {
        self.names().field(self.pool.text(bytes.u16()?)?)?;
        self.names().field_descriptor(self.pool.text(bytes.u16()?)?)?;
        self.attributes(Place::RecordComponent, bytes, |name, bytes| self.common_attribute(name, bytes))
    }
}
