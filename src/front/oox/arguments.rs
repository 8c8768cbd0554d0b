//! The arguments of a concrete run, written as JSON.

use dashu_int::IBig;
use dashu_ratio::RBig;
use serde_json::Value as Json;

use super::data::{Data, Datum, Object, Part, parts_in};
use super::semantics::{Answered, Semantics};
use super::tree::Tree;
use crate::{Diagnostic, Value};

/// The key for an object's class. It is a keyword, so no field has that name.
const CLASS: &str = "class";

/// Reads one text for each parameter, given by its name and the spelling of its type.
pub(super) fn read(
    semantics: &mut Semantics,
    program: &Value,
    parameters: &[(String, String)],
    texts: &[String],
) -> Result<Data, Diagnostic> {
    let wrong = |message: String| Diagnostic::error("usage", message);
    if parameters.len() != texts.len() {
        let wanted: Vec<String> = parameters.iter().map(|(name, ty)| format!("{ty} {name}")).collect();
        let message =
            format!("the method takes ({}), but the arguments given number {}", wanted.join(", "), texts.len());
        return Err(wrong(message).help("write each as JSON: 3, true, null, '[1,2]', '{\"value\":1}'"));
    }
    let mut reader = Reader { semantics, program, data: Data::default() };
    for ((name, ty), text) in parameters.iter().zip(texts) {
        // A bare word stands for itself, which also keeps every digit of a number.
        let json =
            match text.trim_start().starts_with(['[', '{', '"']) || ["null", "true", "false"].contains(&text.trim()) {
                true => serde_json::from_str(text).map_err(|error| wrong(format!("`{name}` is not JSON: {error}")))?,
                false => Json::String(text.clone()),
            };
        let datum = reader.datum(ty, &json).map_err(|problem| wrong(format!("in `{name}`: {problem}")))?;
        if name == "this" && datum == Datum::Null {
            return Err(wrong("`this` cannot be null".to_owned()));
        }
        reader.data.values.push((name.clone(), datum));
    }
    Ok(reader.data)
}

struct Reader<'a> {
    semantics: &'a mut Semantics,
    program: &'a Value,
    data: Data,
}

impl Reader<'_> {
    /// `serde_json` bounds the nesting, and so this recursion.
    fn datum(&mut self, ty: &str, json: &Json) -> Result<Datum, String> {
        let mismatch = || format!("expected `{ty}`, found {json}");
        let text = json.as_str().map_or_else(|| json.to_string(), str::to_owned);
        let mut type_name = ty.to_owned();
        let parts: Vec<(String, String, &Json)> = match (ty, json) {
            ("int" | "uint" | "float", _) => {
                let number = number(&text).filter(|number| ty == "float" || number.is_int());
                let number = number.filter(|number| ty != "uint" || *number >= RBig::ZERO);
                return number.map(|number| Datum::Number(number.into())).ok_or_else(mismatch);
            }
            ("bool", _) => return json.as_bool().map(Datum::Bool).ok_or_else(mismatch),
            ("char", _) => {
                return text.parse::<char>().map(|letter| Datum::Char(letter.into())).map_err(|_| mismatch());
            }
            (_, Json::Null) => return Ok(Datum::Null),
            ("string", Json::String(_)) => return Ok(Datum::Text(text)),
            (_, Json::String(_)) => {
                let position = text.strip_prefix('#').and_then(|number| number.parse::<usize>().ok()?.checked_sub(1));
                let (position, object) =
                    position.and_then(|at| Some((at, self.data.objects.get(at)?))).ok_or_else(mismatch)?;
                let fits = object.type_name == ty || self.may_hold(ty, &object.type_name.clone())?;
                return fits.then_some(Datum::Reference(position)).ok_or_else(mismatch);
            }
            (_, Json::Array(elements)) => {
                let element_type = ty.strip_suffix("[]").ok_or_else(mismatch)?;
                elements.iter().map(|element| (String::new(), element_type.to_owned(), element)).collect()
            }
            (_, Json::Object(fields)) if ty != "string" && !ty.ends_with("[]") => {
                type_name = fields.get(CLASS).map_or(Some(ty), Json::as_str).ok_or_else(mismatch)?.to_owned();
                if !self.may_hold(ty, &type_name)? {
                    return Err(format!(
                        "a `{ty}` cannot be of the class `{type_name}`; the key {CLASS:?} names one that extends or implements it"
                    ));
                }
                let declared = self.fields_of(&type_name).map_err(|trouble| trouble.to_string())?;
                let fields = fields.iter().filter(|(name, _)| *name != CLASS).map(|(name, value)| {
                    let found = declared.iter().find(|(own, ..)| own == name);
                    let (_, field_type, _) = found.ok_or(format!("`{type_name}` has no field {name:?}"))?;
                    Ok((name.clone(), field_type.clone(), value))
                });
                fields.collect::<Result<_, String>>()?
            }
            _ => return Err(mismatch()),
        };
        let position = self.data.objects.len();
        self.data.objects.push(Object { type_name, parts: Vec::new() });
        for (name, part_type, json) in parts {
            let datum = self.datum(&part_type, json)?;
            self.data.objects[position].parts.push((name, datum));
        }
        Ok(Datum::Reference(position))
    }

    fn may_hold(&mut self, ty: &str, class: &str) -> Result<bool, String> {
        let [wanted, found] = [ty, class].map(|name| self.semantics.machine.literal(name));
        let holds = self.semantics.holds("may-hold", &[self.program, &wanted, &found]);
        Ok(holds.map_err(|trouble| trouble.to_string())?.unwrap_or(ty == class))
    }

    fn fields_of(&mut self, class: &str) -> Answered<Vec<Part>> {
        let origin = Tree::node("supplied", [Tree::Literal(0.into())]);
        let object = self.semantics.build(&Tree::node("object", [origin, Tree::of_type(class)]))?;
        let heap = self.semantics.call("empty-store", &[])?;
        let parts = self.semantics.call("parts", &[self.program, &object, &heap])?;
        parts_in(self.semantics, &parts)
    }
}

/// Reads `-3`, `0.25` or `1/3`.
fn number(text: &str) -> Option<RBig> {
    let integer = |digits: &str| digits.trim().parse::<IBig>().ok();
    let (numerator, denominator) = match (text.split_once('/'), text.split_once('.')) {
        (Some((numerator, denominator)), _) => (integer(numerator)?, integer(denominator)?),
        (_, Some((whole, decimals))) => (integer(&format!("{whole}{decimals}"))?, IBig::from(10).pow(decimals.len())),
        _ => (integer(text)?, IBig::ONE),
    };
    (!denominator.is_zero()).then(|| RBig::from_parts_signed(numerator, denominator))
}
