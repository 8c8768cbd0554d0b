//! Concrete values with the objects that they reach: out of a state, and into one.

use std::fmt;

use dashu_ratio::RBig;

use super::semantics::{Answered, Numbering, Semantics, Trouble};
use super::tree::{Program, Tree};
use crate::smt;
use crate::{Literal, Term, Value};

/// Named values, and the graph of objects behind them.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Data {
    /// Each with its name.
    pub values: Vec<(String, Datum)>,
    /// The objects that the values reach.
    pub objects: Vec<Object>,
}

/// An instance of a class, or an array.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Object {
    /// As in the source, such as `Node` or `int[]`.
    pub type_name: String,
    /// The fields with their names, or the elements without.
    pub parts: Vec<(String, Datum)>,
}

impl Object {
    /// Whether the parts are elements.
    pub fn is_array(&self) -> bool {
        self.type_name.ends_with("[]")
    }
}

/// A concrete value.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Datum {
    /// `null`.
    Null,
    /// `true` or `false`.
    Bool(bool),
    /// An integer or a fraction.
    Number(Literal),
    /// A code point.
    Char(u32),
    /// A string.
    Text(String),
    /// A position in [`Data::objects`]. It is shown counting from 1.
    Reference(usize),
}

impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => write!(f, "null"),
            Self::Bool(truth) => write!(f, "{truth}"),
            Self::Number(Literal::Fraction(fraction)) => write!(f, "{fraction}"),
            Self::Number(integer) => write!(f, "{}", integer.as_integer().cloned().unwrap_or_default()),
            Self::Char(code) => match char::from_u32(*code) {
                Some(character) => write!(f, "{character:?}"),
                None => write!(f, "'\\u{{{code:x}}}'"),
            },
            Self::Text(text) => write!(f, "{text:?}"),
            Self::Reference(number) => write!(f, "#{}", number + 1),
        }
    }
}

/// What it takes to read an element and show it.
const PART_BYTES: usize = 200;

/// A name, the spelling of a type, and a value.
pub(super) type Part = (String, String, Value);

/// The value that a counterexample gives to an unknown; `None` if any will do.
pub(super) type Valuation<'a> = dyn FnMut(&mut Semantics, &Term) -> Answered<Option<smt::Value>> + 'a;

/// Reads values as they stand in `heap`, with what `state` knows about the inputs.
pub(super) struct Reader<'a> {
    pub semantics: &'a mut Semantics,
    pub source: &'a Program,
    pub program: &'a Value,
    pub state: &'a Value,
    pub heap: &'a Value,
    pub valuation: &'a mut Valuation<'a>,
}

impl Reader<'_> {
    pub fn read(&mut self, roots: Vec<Part>) -> Answered<Data> {
        let (mut objects, mut strings) = (Numbering::default(), Numbering::default());
        let mut data = Data { values: self.read_parts(roots, &mut objects, &mut strings)?, objects: Vec::new() };
        let mut listed = 0;
        while let Some(reference) = objects.values.get(data.objects.len()).cloned() {
            let type_name = type_name(self.semantics, &reference)?;
            // An array costs nothing until it is listed, so it may be far too long for that.
            if type_name.ends_with("[]") {
                let length = self.semantics.call("count", &[&reference])?;
                let length = self.semantics.number(self.semantics.view(&length)).unwrap_or(usize::MAX);
                listed = length.saturating_add(listed);
            }
            listed = listed.saturating_add(1);
            self.semantics.machine.check_limits(listed.saturating_mul(PART_BYTES))?;
            let parts = self.semantics.call("parts", &[self.program, &reference, self.heap])?;
            let parts = parts_in(self.semantics, &parts)?;
            data.objects.push(Object { type_name, parts: self.read_parts(parts, &mut objects, &mut strings)? });
        }
        Ok(data)
    }

    fn read_parts(
        &mut self,
        parts: Vec<Part>,
        objects: &mut Numbering,
        strings: &mut Numbering,
    ) -> Answered<Vec<(String, Datum)>> {
        parts.into_iter().map(|(name, ty, value)| Ok((name, self.datum(&ty, &value, objects, strings)?))).collect()
    }

    fn datum(&mut self, ty: &str, value: &Value, objects: &mut Numbering, strings: &mut Numbering) -> Answered<Datum> {
        let value = self.semantics.call("example", &[value, self.state])?;
        let value = self.semantics.call_if_declared("specimen", &[self.program, &value, self.state])?.unwrap_or(value);
        let semantics = &*self.semantics;
        let view = semantics.view(&value);
        let number = match semantics.name(view) {
            "null" => return Ok(Datum::Null),
            "truth" => return Ok(Datum::Bool(view.argument(0).as_bool() == Some(true))),
            "object" if ty == "string" && semantics.name(view.argument(0)) == "text" => {
                return Ok(Datum::Text(semantics.text(view.argument(0).argument(0))?.to_owned()));
            }
            "object" if ty == "string" => {
                let mut other = format!("other{}", strings.of(semantics, view) + 1);
                while self.source.sources.iter().any(|source| source.text().contains(&format!("\"{other}\""))) {
                    other.push('_');
                }
                return Ok(Datum::Text(other));
            }
            "object" | "vector" => return Ok(Datum::Reference(objects.of(semantics, view))),
            "num" => view.argument(0).literal().ok_or_else(|| semantics.stuck(view))?.into_owned(),
            "unknown" => {
                let unknown = view.term();
                match (self.valuation)(self.semantics, &unknown)? {
                    Some(smt::Value::Bool(truth)) => return Ok(Datum::Bool(truth)),
                    Some(smt::Value::Int(integer)) => integer.into(),
                    Some(smt::Value::Real(real)) => RBig::into(real),
                    _ if ty == "bool" => return Ok(Datum::Bool(false)),
                    _ => 0.into(),
                }
            }
            _ => return Err(semantics.stuck(view)),
        };
        let code = number.as_i64().and_then(|code| u32::try_from(code).ok()).filter(|_| ty == "char");
        Ok(code.map_or(Datum::Number(number), Datum::Char))
    }
}

pub(super) fn type_name(semantics: &mut Semantics, reference: &Value) -> Answered<String> {
    let ty = semantics.call("type-of", &[reference])?;
    let spelling = semantics.call("spelling", &[&ty])?;
    Ok(semantics.text(semantics.view(&spelling))?.to_owned())
}

/// Reads a list of the specification's `Parts`.
pub(super) fn parts_in(semantics: &Semantics, list: &Value) -> Answered<Vec<Part>> {
    let parts = semantics.items(semantics.view(list), "no-parts")?.into_iter().map(|part| {
        if semantics.name(part) != "part" {
            return Err(semantics.stuck(part));
        }
        let text = |place| semantics.text(part.argument(place)).map(str::to_owned);
        Ok((text(0)?, text(1)?, part.argument(2).keep()))
    });
    parts.collect()
}

impl Data {
    pub(super) fn tree(&self, datum: &Datum) -> Tree {
        let number = |number: Literal| Tree::node("num", [Tree::Literal(number)]);
        match datum {
            Datum::Null => Tree::leaf("null"),
            Datum::Bool(truth) => Tree::node("truth", [Tree::Truth(*truth)]),
            Datum::Number(literal) => number(literal.clone()),
            Datum::Char(code) => number((*code).into()),
            Datum::Text(text) => Tree::node("object", [Tree::node("text", [Tree::text(text)]), Tree::leaf("string")]),
            &Datum::Reference(position) => {
                let Object { type_name, parts } = &self.objects[position];
                let origin = Tree::node("supplied", [Tree::Literal(position.into())]);
                match type_name.strip_suffix("[]") {
                    Some(element) => {
                        let sizes = Tree::List("no-values", vec![number(parts.len().into())]);
                        Tree::node("vector", [origin, Tree::of_type(element), sizes])
                    }
                    None => Tree::node("object", [origin, Tree::of_type(type_name)]),
                }
            }
        }
    }

    /// The first state of a concrete run of the routine `key` on these arguments.
    pub(super) fn launch(&self, semantics: &mut Semantics, program: &Value, key: &Value) -> Result<Value, Trouble> {
        let mut heap = semantics.call("empty-store", &[])?;
        for (position, object) in self.objects.iter().enumerate() {
            let reference = semantics.build(&self.tree(&Datum::Reference(position)))?;
            for (index, (name, datum)) in object.parts.iter().enumerate() {
                let value = semantics.build(&self.tree(datum))?;
                heap = if object.is_array() {
                    let index = semantics.build(&self.tree(&Datum::Number(index.into())))?;
                    let place = semantics.call("place", &[&reference, &index])?;
                    semantics.call("write-cell", &[&place, &value, &heap])?
                } else {
                    let name = semantics.machine.literal(name.as_str());
                    semantics.call("write-field", &[&reference, &name, &value, &heap])?
                };
            }
        }
        let arguments = self.values.iter().map(|(_, datum)| self.tree(datum)).collect();
        let arguments = semantics.build(&Tree::List("no-values", arguments))?;
        semantics.call("launch", &[program, key, &arguments, &heap])
    }
}
