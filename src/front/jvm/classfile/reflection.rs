//! The attributes that a JVM leaves to reflection: signatures, visible annotations, and the names of parameters.

use super::bytes::{Bytes, Malformed, Parsed, require};
use super::format::Place;
use super::names::classes_in;
use super::signatures::is_signature;
use super::{ClassFile, Constant, Pool};
use crate::front::deeper;

/// Something that makes reflection throw.
pub struct Blemish {
    pub code: &'static str,
    pub reason: Malformed,
}

impl<'a> ClassFile<'a> {
    pub fn blemishes(&self) -> Vec<Blemish> {
        let mut found = Vec::new();
        self.reflect(Place::Class, "the class", &mut { self.attributes }, &mut found);
        for field in &self.fields {
            self.reflect(Place::Field, &format!("field `{}`", field.name), &mut { field.attributes }, &mut found);
        }
        for method in &self.methods {
            self.reflect(Place::Method, &format!("method `{}`", method.name), &mut { method.attributes }, &mut found);
        }
        found
    }

    /// The classes in the types of its fields and methods, and in their `throws`. Reflection loads them all at once.
    pub fn declared_classes(&self) -> Vec<&'a str> {
        let members = self.fields.iter().chain(&self.methods);
        let mut classes: Vec<&str> = members.flat_map(|member| classes_in(member.descriptor)).collect();
        for method in &self.methods {
            // The table has been read before, so it cannot fail now.
            let _ = self.attributes(Place::Method, &mut { method.attributes }, |name, bytes| {
                if name == "Exceptions" {
                    classes.extend(bytes.list(|bytes| self.pool.class(bytes.u16()?))?);
                }
                Ok(false)
            });
        }
        classes.sort_unstable();
        classes.dedup();
        classes
    }

    fn reflect(&self, place: Place, owner: &str, table: &mut Bytes<'a>, found: &mut Vec<Blemish>) {
        let walked = self.attributes(place, table, |name, bytes| {
            let (code, read) = match name {
                "Signature" => ("malformed-signature", self.signature(place, bytes)),
                "RuntimeVisibleAnnotations" => ("malformed-annotation", self.annotations(bytes)),
                "RuntimeVisibleParameterAnnotations" => ("malformed-annotation", self.parameter_annotations(bytes)),
                "RuntimeVisibleTypeAnnotations" => {
                    ("malformed-annotation", bytes.list(|bytes| self.type_annotation(bytes)).map(drop))
                }
                "AnnotationDefault" => ("malformed-annotation", self.element(bytes)),
                "MethodParameters" => ("malformed-parameters", self.parameter_names(bytes)),
                "Record" => ("malformed", bytes.list(|bytes| self.component(bytes, found)).map(drop)),
                _ => return Ok(false),
            };
            found.extend(read.err().map(|reason| Blemish { code, reason: reason.within(name).within(owner) }));
            Ok(false)
        });
        found.extend(walked.err().map(|reason| Blemish { code: "malformed", reason }));
    }

    fn component(&self, bytes: &mut Bytes<'a>, found: &mut Vec<Blemish>) -> Parsed<()> {
        let (name, _descriptor) = (self.pool.text(bytes.u16()?)?, bytes.u16()?);
        self.reflect(Place::RecordComponent, &format!("record component `{name}`"), bytes, found);
        Ok(())
    }

    fn signature(&self, place: Place, bytes: &mut Bytes) -> Parsed<()> {
        let text = self.pool.text(bytes.u16()?)?;
        require!(is_signature(text, place), "`{text}` is not a legal generic signature here");
        Ok(())
    }

    fn parameter_names(&self, bytes: &mut Bytes) -> Parsed<()> {
        for _ in 0..bytes.u8()? {
            let (name, _flags) = (bytes.u16()?, bytes.u16()?);
            (name != 0).then(|| self.names().field(self.pool.text(name)?)).transpose()?;
        }
        Ok(())
    }

    fn parameter_annotations(&self, bytes: &mut Bytes) -> Parsed<()> {
        (0..bytes.u8()?).try_for_each(|_| self.annotations(bytes))
    }

    fn annotations(&self, bytes: &mut Bytes) -> Parsed<()> {
        (0..bytes.u16()?).try_for_each(|_| self.annotation(bytes))
    }

    /// JVMS 4.7.16
    fn annotation(&self, bytes: &mut Bytes) -> Parsed<()> {
        self.names().field_descriptor(self.pool.text(bytes.u16()?)?)?;
        (0..bytes.u16()?).try_for_each(|_| self.pool.text(bytes.u16()?).and_then(|_name| self.element(bytes)))
    }

    fn element(&self, bytes: &mut Bytes) -> Parsed<()> {
        let (pool, names) = (self.pool, self.names());
        match bytes.u8()? {
            b'@' => deeper(|| self.annotation(bytes)),
            b'[' => (0..bytes.u16()?).try_for_each(|_| deeper(|| self.element(bytes))),
            b'e' => names.field_descriptor(pool.text(bytes.u16()?)?).and_then(|()| pool.text(bytes.u16()?).map(drop)),
            b'c' => match pool.text(bytes.u16()?)? {
                "V" => Ok(()),
                class => names.field_descriptor(class),
            },
            b's' => pool.text(bytes.u16()?).map(drop),
            tag @ (b'B' | b'C' | b'I' | b'S' | b'Z' | b'J' | b'F' | b'D') => {
                let index = bytes.u16()?;
                match (tag, pool.get(index)) {
                    (b'J', Constant::Long(_)) | (b'F', Constant::Float(_)) | (b'D', Constant::Double(_)) => Ok(()),
                    (b'B' | b'C' | b'I' | b'S' | b'Z', Constant::Integer(_)) => Ok(()),
                    _ => Err(Pool::not_a(index, &format!("of type `{}`", char::from(tag)))),
                }
            }
            tag => Err(Malformed::new(format!("{tag} is not the tag of a value"))),
        }
    }

    /// JVMS 4.7.20: what is annotated, a path into its type, and the annotation.
    fn type_annotation(&self, bytes: &mut Bytes) -> Parsed<()> {
        let length = match bytes.u8()? {
            0x13..=0x15 => 0,
            0x00 | 0x01 | 0x16 => 1,
            0x10..=0x12 | 0x17 | 0x42..=0x46 => 2,
            0x47..=0x4B => 3,
            0x40 | 0x41 => 6 * usize::from(bytes.u16()?),
            target => return Err(Malformed::new(format!("{target} is not a kind of target"))),
        };
        bytes.take(length)?;
        for _ in 0..bytes.u8()? {
            let (kind, argument) = (bytes.u8()?, bytes.u8()?);
            require!(kind == 3 || kind < 3 && argument == 0, "{kind}, {argument} is not a step into a type");
        }
        self.annotation(bytes)
    }
}
