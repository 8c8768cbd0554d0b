//! Instructions and words in the notation of the slides.

use super::value::{Primitive, Type};
use crate::front::outline::parts;
use crate::{Module, Term};

pub(super) fn type_of(module: &Module, term: &Term) -> Option<Type> {
    Type::named(parts(module, term).0)
}

pub(super) fn natural(term: &Term) -> Option<usize> {
    term.as_literal()?.as_i64()?.try_into().ok()
}

/// `Load(int, 0)`, `Prim(2L)`, `Prim(int +)`. What a changed specification adds prints as a plain term.
pub(super) fn instruction(module: &Module, term: &Term) -> String {
    match parts(module, term) {
        (name, []) => name.into(),
        (name, arguments) => {
            let shown = |argument| operand(module, argument).unwrap_or_else(|| module.print(argument));
            format!("{name}({})", arguments.iter().map(shown).collect::<Vec<_>>().join(", "))
        }
    }
}

fn operand(module: &Module, term: &Term) -> Option<String> {
    let name = |term| parts(module, term).0;
    Some(match parts(module, term) {
        ("constant", [of, value]) => {
            let value = Primitive::from_term(module, type_of(module, of)?, value)?;
            let suffix = match value.of {
                Type::Long => "L",
                Type::Float => "f",
                _ => "",
            };
            format!("{value}{suffix}")
        }
        ("negation", [of]) => format!("{} neg", name(of)),
        ("conversion", [from, to]) => format!("{} to {}", name(from), name(to)),
        ("arithmetic" | "shift" | "comparison", [of, symbol]) => {
            format!("{} {}", name(of), symbol.as_literal()?.as_str()?)
        }
        ("", _) => natural(term)?.to_string(),
        _ => return None,
    })
}

/// `5`, `1.5`, `hi(5)`, `lo(5)`.
pub(super) fn word(module: &Module, term: &Term) -> String {
    let value = |of, term| Primitive::from_term(module, of, term).map(|value| value.to_string());
    match parts(module, term) {
        ("high", [whole]) => value(Type::Double, whole).map(|whole| format!("hi({whole})")),
        ("low", [whole]) => value(Type::Double, whole).map(|whole| format!("lo({whole})")),
        _ => value(Type::Float, term),
    }
    .unwrap_or_else(|| module.print(term))
}
