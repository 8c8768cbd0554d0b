//! Lays out the bytes that JAVAI-BYTECODE gives as a class file (JVMS 4).

use indexmap::IndexMap;

use super::notation::{natural, type_of};
use super::value::{Number, Primitive, Type};
use super::{Class, Method};
use crate::front::TranslationError;
use crate::front::outline::{operator, parts, unexpected};
use crate::{Diagnostic, Machine, Module, Term};

/// The last version without stack maps, so that a verifier infers the types, as in the slides.
const MAJOR_VERSION: u16 = 49;
const ACC_SUPER: u16 = 0x20;
const GOTO: u8 = 167;
const GOTO_W: u8 = 200;
const MAX_PARAMETER_WORDS: usize = 255;

/// A count or a size that a class file cannot hold.
struct TooMany(&'static str);

fn u2(count: usize, what: &'static str) -> Result<[u8; 2], TooMany> {
    u16::try_from(count).map(u16::to_be_bytes).map_err(|_| TooMany(what))
}

#[derive(Default)]
struct Pool {
    indices: IndexMap<Vec<u8>, usize>,
    slots: usize,
}

impl Pool {
    fn add(&mut self, tag: u8, content: &[u8], width: usize) -> Result<[u8; 2], TooMany> {
        let index = *self.indices.entry([&[tag], content].concat()).or_insert_with(|| {
            self.slots += width;
            self.slots + 1 - width
        });
        u2(self.slots + 1, "constants")?;
        u2(index, "constants")
    }

    /// In the JVM's own UTF-8, which encodes each UTF-16 unit alone.
    fn text(&mut self, text: &str) -> Result<[u8; 2], TooMany> {
        let mut bytes = Vec::new();
        for unit in text.encode_utf16() {
            let tail = |shift: u16| 0x80 | (unit >> shift & 0x3F) as u8;
            match unit {
                1..0x80 => bytes.push(unit as u8),
                0..0x800 => bytes.extend([0xC0 | (unit >> 6) as u8, tail(0)]),
                _ => bytes.extend([0xE0 | (unit >> 12) as u8, tail(6), tail(0)]),
            }
        }
        self.add(1, &[&u2(bytes.len(), "bytes in a name")?[..], &bytes].concat(), 1)
    }

    fn class(&mut self, name: &str) -> Result<[u8; 2], TooMany> {
        let name = self.text(name)?;
        self.add(7, &name, 1)
    }

    fn number(&mut self, value: Primitive) -> Result<[u8; 2], TooMany> {
        match (value.of, value.number) {
            (Type::Long, Number::Integer(value)) => self.add(5, &value.to_be_bytes(), 2),
            (_, Number::Integer(value)) => self.add(3, &(value as i32).to_be_bytes(), 1),
            (Type::Float, Number::Real(value)) => self.add(4, &(value as f32).to_be_bytes(), 1),
            (_, Number::Real(value)) => self.add(6, &value.to_be_bytes(), 2),
        }
    }
}

enum Piece {
    Byte(u8),
    Constant(Primitive),
    /// To the instruction with this number. A test is its opcode and that of its opposite.
    Jump {
        target: usize,
        test: Option<(u8, u8)>,
    },
}

impl Piece {
    fn size(&self, far: bool) -> usize {
        match self {
            Self::Byte(_) => 1,
            Self::Constant(_) => 2,
            Self::Jump { .. } if !far => 3,
            Self::Jump { test, .. } => 5 + if test.is_some() { 3 } else { 0 },
        }
    }
}

fn pieces(module: &Module, bytes: &Term, instructions: usize) -> Option<Vec<Piece>> {
    let integer = |term: &Term| term.as_literal()?.as_i64();
    let target = |term| natural(term).filter(|&target| target < instructions);
    let mut pieces = Vec::new();
    let mut pending = vec![bytes];
    while let Some(term) = pending.pop() {
        match parts(module, term) {
            (";", [first, second]) => pending.extend([second, first]),
            ("u1", [value]) => pieces.push(Piece::Byte(integer(value)? as u8)),
            ("u2", [value]) => pieces.extend((integer(value)? as u16).to_be_bytes().map(Piece::Byte)),
            ("pooled", [of, value]) => {
                pieces.push(Piece::Constant(Primitive::from_term(module, type_of(module, of)?, value)?));
            }
            ("jump", [to]) => pieces.push(Piece::Jump { target: target(to)?, test: None }),
            ("jump-when", [test, opposite, to]) => {
                let test = Some((integer(test)? as u8, integer(opposite)? as u8));
                pieces.push(Piece::Jump { target: target(to)?, test });
            }
            _ => return None,
        }
    }
    Some(pieces)
}

fn encode(machine: &mut Machine, method: &Method) -> Result<Vec<Vec<Piece>>, TranslationError> {
    let module = machine.module().clone();
    let encode = operator(&module, "encode", 1)?;
    let encoded = method.code.iter().map(|instruction| {
        let bytes = machine.reduce(&Term::apply(module.signature(), encode, [instruction.clone()]))?;
        pieces(&module, &bytes, method.code.len()).ok_or_else(|| unexpected(&module, &bytes))
    });
    encoded.collect()
}

fn lay_out(instructions: &[Vec<Piece>], pool: &mut Pool) -> Result<Vec<u8>, TooMany> {
    let size = |pieces: &Vec<Piece>, far| pieces.iter().map(|piece| piece.size(far)).sum::<usize>();
    let offsets = |far| -> Vec<usize> {
        instructions.iter().scan(0, |end, pieces| Some(std::mem::replace(end, *end + size(pieces, far)))).collect()
    };
    // If one jump needs more than 16 bits, all take the long form.
    let near = offsets(false);
    let far = instructions.iter().zip(&near).any(|(pieces, &from)| {
        pieces.iter().any(|piece| matches!(piece, Piece::Jump { target, .. } if near[*target].abs_diff(from) > 32_000))
    });
    let offsets = offsets(far);
    let mut code = Vec::new();
    for piece in instructions.iter().flatten() {
        match *piece {
            Piece::Byte(byte) => code.push(byte),
            Piece::Constant(value) => code.extend(pool.number(value)?),
            Piece::Jump { target, test } if far => {
                code.extend(test.iter().flat_map(|&(_, opposite)| [opposite, 0, 8]));
                let distance = offsets[target].wrapping_sub(code.len()) as i32;
                code.push(GOTO_W);
                code.extend(distance.to_be_bytes());
            }
            Piece::Jump { target, test } => {
                let distance = offsets[target].wrapping_sub(code.len()) as i16;
                code.push(test.map_or(GOTO, |(opcode, _)| opcode));
                code.extend(distance.to_be_bytes());
            }
        }
    }
    u2(code.len(), "bytes of code in a method")?;
    Ok(code)
}

fn method_info(method: &Method, instructions: &[Vec<Piece>], pool: &mut Pool) -> Result<Vec<u8>, TooMany> {
    let words =
        method.header.parameters.iter().map(|(of, _)| if matches!(of, Type::Long | Type::Double) { 2 } else { 1 });
    if words.sum::<usize>() > MAX_PARAMETER_WORDS {
        return Err(TooMany("parameters"));
    }
    let code = lay_out(instructions, pool)?;
    let no_handlers_or_attributes = [0; 4];
    let attribute = [
        &u2(method.max_stack, "words on the stack")?[..],
        &u2(method.max_locals, "local variables")?,
        &(code.len() as u32).to_be_bytes(),
        &code,
        &no_handlers_or_attributes,
    ]
    .concat();
    Ok([
        &method.header.flags.to_be_bytes()[..],
        &pool.text(method.name())?,
        &pool.text(&method.descriptor())?,
        &1u16.to_be_bytes(),
        &pool.text("Code")?,
        &(attribute.len() as u32).to_be_bytes(),
        &attribute,
    ]
    .concat())
}

fn class_info(class: &Class, name: &str, methods: &[u8], mut pool: Pool) -> Result<Vec<u8>, TooMany> {
    let (this, parent) = (pool.class(name)?, pool.class("java/lang/Object")?);
    let (no_interfaces_or_fields, no_attributes) = ([0; 4], [0; 2]);
    Ok([
        &[0xCA, 0xFE, 0xBA, 0xBE, 0, 0][..],
        &MAJOR_VERSION.to_be_bytes(),
        &u2(pool.slots + 1, "constants")?,
        &pool.indices.into_keys().flatten().collect::<Vec<u8>>(),
        &(class.flags | ACC_SUPER).to_be_bytes(),
        &this,
        &parent,
        &no_interfaces_or_fields,
        &u2(class.methods.len(), "methods")?,
        methods,
        &no_attributes,
    ]
    .concat())
}

pub(super) fn write(machine: &mut Machine, class: &Class, name: &str) -> Result<Vec<u8>, TranslationError> {
    let too_large = |TooMany(what)| Diagnostic::error("too-large", format!("a class file cannot hold so many {what}"));
    let mut pool = Pool::default();
    let mut methods = Vec::new();
    for method in &class.methods {
        let info = method_info(method, &encode(machine, method)?, &mut pool);
        methods.extend(info.map_err(|excess| too_large(excess).at(method.span()))?);
    }
    Ok(class_info(class, name, &methods, pool).map_err(too_large)?)
}
