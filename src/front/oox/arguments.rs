//! The arguments of a concrete run, written as JSON.

use dashu_int::IBig;
use dashu_ratio::RBig;
use serde_json::Value as Json;

use super::data::{Data, Datum, Object};
use super::tree::{Program, Tree};
use crate::Diagnostic;

/// Reads one text for each parameter, given by its name and the spelling of its type.
pub(super) fn read(program: &Program, parameters: &[(String, String)], texts: &[String]) -> Result<Data, Diagnostic> {
    let wrong = |message: String| Diagnostic::error("usage", message);
    if parameters.len() != texts.len() {
        let wanted: Vec<String> = parameters.iter().map(|(name, ty)| format!("{ty} {name}")).collect();
        let message =
            format!("the method takes ({}), but the arguments given number {}", wanted.join(", "), texts.len());
        return Err(wrong(message).help("write each as JSON: 3, true, null, '[1,2]', '{\"value\":1}'"));
    }
    let mut reader = Reader { program, data: Data::default() };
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
    program: &'a Program,
    data: Data,
}

impl Reader<'_> {
    /// `serde_json` bounds the nesting, and so this recursion.
    fn datum(&mut self, ty: &str, json: &Json) -> Result<Datum, String> {
        let mismatch = || format!("expected `{ty}`, found {json}");
        let text = json.as_str().map_or_else(|| json.to_string(), str::to_owned);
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
                let fits =
                    |&position: &usize| self.data.objects.get(position).is_some_and(|object| object.type_name == ty);
                return position.filter(fits).map(Datum::Reference).ok_or_else(mismatch);
            }
            (_, Json::Array(elements)) => {
                let element_type = ty.strip_suffix("[]").ok_or_else(mismatch)?;
                elements.iter().map(|element| (String::new(), element_type.to_owned(), element)).collect()
            }
            (_, Json::Object(fields)) if ty != "string" && !ty.ends_with("[]") => {
                let fields = fields.iter().map(|(name, value)| {
                    let field_type = self.field_type(ty, name).ok_or(format!("`{ty}` has no field {name:?}"))?;
                    Ok((name.clone(), field_type, value))
                });
                fields.collect::<Result<_, String>>()?
            }
            _ => return Err(mismatch()),
        };
        let position = self.data.objects.len();
        self.data.objects.push(Object { type_name: ty.to_owned(), parts: Vec::new() });
        for (name, part_type, json) in parts {
            let datum = self.datum(&part_type, json)?;
            self.data.objects[position].parts.push((name, datum));
        }
        Ok(Datum::Reference(position))
    }

    fn field_type(&self, class: &str, field: &str) -> Option<String> {
        let classes = self.program.unit.children()[0].children().iter().map(Tree::children);
        let mut members =
            classes.filter(|parts| parts[1].as_text() == Some(class)).flat_map(|parts| parts[2].children());
        let found = members.find(|member| member.op() == "field" && member.children()[2].as_text() == Some(field))?;
        Some(found.children()[1].type_spelling())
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
