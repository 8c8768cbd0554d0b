//! Turns pest's list of failed rules into a message.

use std::sync::Arc;

use pest::error::{Error, ErrorVariant, InputLocation};

use super::parse::{MAX_NESTING, Rule};
use crate::front::mistakes::{blame_pasted, pasted};
use crate::{Diagnostic, Source, Span};

pub(super) fn too_deep(source: &Arc<Source>, offset: usize) -> Diagnostic {
    Diagnostic::error("too-deep", format!("statements and operators are nested more than {MAX_NESTING} deep"))
        .at(&token_at(source, offset))
        .help("move the inner part to a variable or a method")
}

pub(super) fn explain(source: &Arc<Source>, error: &Error<Rule>) -> Diagnostic {
    let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
    let ErrorVariant::ParsingError { positives, .. } = &error.variant else { return too_deep(source, offset) };
    let token = token_at(source, offset);
    let found = match token.text() {
        "" => "the end of the file".to_owned(),
        text => format!("`{}`", text.chars().map(printable).collect::<String>()),
    };
    let mut expected: Vec<&str> = positives.iter().filter_map(|&rule| description(rule)).collect();
    expected.sort_unstable();
    expected.dedup();
    let message = match expected.split_last() {
        None => format!("unexpected {found}"),
        Some((only, [])) => format!("expected {only}, found {found}"),
        Some((last, others)) => format!("expected {} or {last}, found {found}", others.join(", ")),
    };
    let diagnostic = Diagnostic::error("syntax", message).at(&token);
    let advice = advice(&source.text()[offset..], token.text(), positives);
    blame_pasted(advice.into_iter().fold(diagnostic, Diagnostic::help))
}

fn printable(character: char) -> String {
    if character.is_control() { character.escape_default().to_string() } else { character.to_string() }
}

/// The word, or else the one character, that starts at `offset`.
fn token_at(source: &Arc<Source>, offset: usize) -> Span {
    let rest = &source.text()[offset..];
    let word = rest.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count();
    let length = if word > 0 { word } else { rest.chars().next().map_or(0, char::len_utf8) };
    Span::new(source, offset..offset + length)
}

fn description(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::class | Rule::class_word => "`class`",
        Rule::interface | Rule::interface_word => "`interface`",
        Rule::member => "a field or a method",
        Rule::parameter => "a parameter",
        Rule::type_name | Rule::primitive => "a type",
        Rule::statement => "a statement",
        Rule::expression | Rule::operand | Rule::prefix => "an expression",
        Rule::identifier | Rule::name | Rule::invocation => "a name",
        Rule::operator => "an operator",
        Rule::catch_word => "`catch`",
        Rule::open | Rule::arguments | Rule::parameters => "`(`",
        Rule::close => "`)`",
        Rule::open_brace | Rule::block => "`{`",
        Rule::close_brace => "`}`",
        Rule::close_square => "`]`",
        Rule::comma => "`,`",
        Rule::colon => "`:`",
        Rule::semicolon => "`;`",
        Rule::becomes => "`:=`",
        _ => return None,
    })
}

fn advice(rest: &str, token: &str, expected: &[Rule]) -> Option<String> {
    let line = rest.lines().next().unwrap_or_default();
    let advice = match token {
        "\"" if !line[1..].contains('"') => {
            return Some(
                line.chars()
                    .filter(|quote| matches!(quote, '“' | '”'))
                    .find_map(pasted)
                    .unwrap_or("a string ends on the line where it starts".into()),
            );
        }
        "'" => return line.chars().nth(2).and_then(pasted),
        "/" if rest.starts_with("/*") => "a comment starts with `//` and runs to the end of the line",
        "=" if expected.contains(&Rule::becomes) => "assignment is written `:=`",
        "=" => "equality is written `==`",
        "(" if expected.contains(&Rule::becomes) => {
            "a call names its class or its object, as in `Main.f()` or `this.f()`"
        }
        "requires" | "ensures" | "exceptional" => {
            "the clauses come once each, in the order `requires`, `ensures`, `exceptional`"
        }
        _ if !token.is_ascii() => "names are made of ASCII letters, digits and `_`",
        _ => return None,
    };
    Some(advice.into())
}
