//! What a symbolic run takes for granted about a translated program.
//!
//! The built-in static semantics makes only programs that meet these premises. A changed one is judged by what it makes.

use super::semantics::{Answered, Semantics};
use super::tree::{Program, Tree};
use crate::{Term, Value};

/// The operators that `compute` and the solver define for all numbers.
pub(super) const TOTAL: [&str; 9] =
    ["plus", "minus", "times", "less", "at-most", "greater", "at-least", "equal", "unequal"];
/// For these the solver makes up a result where `compute` has none.
const DIVISIONS: [&str; 4] = ["over", "modulo", "real-over", "real-modulo"];

/// What a linked program does that only a concrete run can be trusted with.
pub(super) fn broken_by_translation(
    semantics: &Semantics,
    source: &Program,
    program: &Value,
    settings: &Value,
) -> Option<String> {
    let linked = semantics.view(program);
    if semantics.name(linked) != "linked" || linked.argument(3) != semantics.view(settings) {
        return Some("has other bounds on its inputs".to_owned());
    }
    let name = |term: &Term| semantics.vocabulary.name(term.op());
    let (library, texts) = (linked.argument(0).term(), linked.argument(2).term());
    let is_plain = |value: &Term| match (name(value), value.arguments()) {
        // An input may equal a text only if it is listed.
        ("object", [origin, _]) if name(origin) == "text" => {
            texts.subterms().any(|text| *text == origin.arguments()[0])
        }
        (other, _) => matches!(other, "num" | "truth" | "null" | "undefined"),
    };
    let is_never_zero = |operand: &Term| match (name(operand), operand.arguments()) {
        ("constant", [value]) => {
            let number = value.arguments().first().and_then(Term::as_literal);
            number.is_some_and(|number| number.as_i64() != Some(0))
        }
        (other, _) => other == "divisor",
    };
    library.subterms().find_map(|term| match (name(term), term.arguments()) {
        ("operation", [operator, _, right]) if DIVISIONS.contains(&name(operator)) => {
            (!is_never_zero(right)).then(|| "divides without a guard".to_owned())
        }
        ("operation", [operator, ..]) if !TOTAL.contains(&name(operator)) => {
            Some(format!("computes with `{}`", name(operator)))
        }
        ("constant", [value]) if !is_plain(value) => Some(format!("has a constant made of `{}`", name(value))),
        ("field-value", [_, field, ty]) => {
            let (field, ty) = (field.as_literal()?.as_str()?, spelling(semantics, ty));
            // The class of the object is not known here, so all the fields of that name have to agree.
            let mut declared = fields(source).filter(|(name, _)| *name == field).peekable();
            let agrees = declared.peek().is_some() && declared.all(|(_, declared)| declared.type_spelling() == ty);
            (!agrees).then(|| format!("may read the field `{field}` at another type than it has"))
        }
        _ => None,
    })
}

/// A concrete input may leave a field out, which then has to hold a value that a symbolic one can have.
pub(super) fn broken_by_defaults(semantics: &mut Semantics, source: &Program) -> Answered<Option<String>> {
    for (field, ty) in fields(source) {
        let built = semantics.build(ty)?;
        let default = semantics.call("default", &[&built])?;
        let default = semantics.view(&default);
        let number = default.arguments().next().and_then(|number| number.literal());
        let fits = match (ty.op(), semantics.name(default), number) {
            ("float", "num", Some(_)) | ("bool", "truth", _) | ("ref" | "array" | "string", "null", _) => true,
            ("int", "num", Some(number)) => number.as_integer().is_some(),
            ("uint", "num", Some(number)) => number.as_i64().is_some_and(|number| number >= 0),
            ("char", "num", Some(number)) => number.as_i64().is_some_and(|code| (0..=char::MAX as i64).contains(&code)),
            _ => false,
        };
        if !fits {
            return Ok(Some(format!("starts the field `{field}` with a value that no input has")));
        }
    }
    Ok(None)
}

/// The name and the type of each field of each class.
fn fields(source: &Program) -> impl Iterator<Item = (&str, &Tree)> {
    let members = source.unit.children()[0].children().iter().flat_map(|class| class.children()[2].children());
    let fields = members.filter(|member| member.op() == "field").map(Tree::children);
    fields.filter_map(|parts| Some((parts[2].as_text()?, &parts[1])))
}

/// A type as [`Tree::type_spelling`] writes it.
fn spelling(semantics: &Semantics, ty: &Term) -> String {
    ty.fold(|part, inside: &[String]| match semantics.vocabulary.name(part.op()) {
        "array" => inside.concat() + "[]",
        "ref" => inside.concat(),
        name => part.as_literal().and_then(|class| class.as_str()).unwrap_or(name).to_owned(),
    })
}
