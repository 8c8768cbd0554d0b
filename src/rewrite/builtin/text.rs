//! Characters, strings and quoted identifiers.

use super::{Table, on_literals, with_literals};
use crate::rewrite::{Hosts, Reply};
use crate::signature::Name;
use crate::term::{Literal, Term};

pub fn define(hosts: &mut Hosts) {
    define_characters(hosts);
    define_strings(hosts);
    define_searches(hosts);
}

fn character(literal: &Literal) -> Option<char> {
    if let Literal::Character(character) = literal { Some(*character) } else { None }
}

fn position(literal: &Literal) -> Option<usize> {
    literal.as_i64()?.try_into().ok()
}

/// The byte offset of the character at a position, which may be the end.
fn offset(text: &str, at: &Literal) -> Option<usize> {
    text.char_indices().map(|(offset, _)| offset).chain([text.len()]).nth(position(at)?)
}

fn define_characters(hosts: &mut Hosts) {
    let classes: Table<fn(char) -> bool> = &[
        ("is-letter", char::is_alphabetic),
        ("is-digit", |character| character.is_ascii_digit()),
        ("is-letter-or-digit", char::is_alphanumeric),
        ("is-upper-case", char::is_uppercase),
        ("is-lower-case", char::is_lowercase),
        ("has-case", |character| character.is_uppercase() || character.is_lowercase()),
        ("is-printable", |character| !character.is_control()),
    ];
    for &(name, belongs) in classes {
        on_literals(hosts, name, move |[a]| character(a).map(belongs));
    }
    on_literals(hosts, "char-code", |[a]| character(a).map(u32::from));
    on_literals(hosts, "code-char", |[a]| char::from_u32(a.as_i64()?.try_into().ok()?));
    let cases: Table<fn(&str) -> String> = &[("upcase", str::to_uppercase), ("downcase", str::to_lowercase)];
    for &(name, convert) in cases {
        on_literals(hosts, name, move |[a]| match a {
            Literal::Character(old) => Some(Literal::from(convert(&old.to_string()).parse().unwrap_or(*old))),
            _ => Some(convert(a.as_str()?).into()),
        });
    }
}

fn define_strings(hosts: &mut Hosts) {
    hosts.define("concatenate", |call| {
        let length: usize = call.arguments().filter_map(|argument| argument.as_str()).map(str::len).sum();
        if length > 1 << 20 {
            call.machine().check_limits(2 * length)?;
        }
        Ok(with_literals(call, |[a, b]| Some([a.as_str()?, b.as_str()?].concat())).map(Reply::from))
    });
    on_literals(hosts, "text-length", |[a]| Some(a.as_str()?.chars().count()));
    on_literals(hosts, "starts-with", |[a, prefix]| Some(a.as_str()?.starts_with(prefix.as_str()?)));
    on_literals(hosts, "character-at", |[a, at]| a.as_str()?.chars().nth(position(at)?));
    on_literals(hosts, "slice", |[a, from, to]| {
        a.as_str().and_then(|text| Some(text.get(offset(text, from)?..offset(text, to)?)?.to_owned()))
    });
    on_literals(hosts, "slice-from", |[a, from]| {
        a.as_str().and_then(|text| Some(text[offset(text, from)?..].to_owned()))
    });
    on_literals(hosts, "slice-to", |[a, to]| a.as_str().and_then(|text| Some(text[..offset(text, to)?].to_owned())));
    hosts.define("qid-of", |call| {
        let Some(name) = call.argument(0).as_str() else { return Ok(None) };
        let name = name.strip_prefix('\'').unwrap_or(name);
        let (is_new, qid) = (Name::from_existing(name).is_none(), Literal::qid(name));
        // Names are never freed, and the collector does not see them.
        if is_new {
            call.machine().check_limits(2 * ustr::total_allocated())?;
        }
        Ok(Some(qid.into()))
    });
    on_literals(hosts, "qid-name", |[a]| a.as_str().map(str::to_owned));
    on_literals(hosts, "text-of", |[a]| match a {
        Literal::Integer(integer) => Some(integer.to_string()),
        Literal::Character(character) => Some(character.to_string()),
        Literal::Qid(name) => Some(format!("'{name}")),
        _ => None,
    });
    on_literals(hosts, "capitalize", |[a]| {
        let (mut text, mut in_word) = (String::new(), false);
        for character in a.as_str()?.chars() {
            if in_word {
                text.extend(character.to_lowercase())
            } else {
                text.extend(character.to_uppercase())
            }
            in_word = character.is_alphanumeric();
        }
        Some(text)
    });
}

fn define_searches(hosts: &mut Hosts) {
    for (name, first) in [("find-first", true), ("find-last", false)] {
        hosts.define(name, move |call| {
            let found = with_literals(call, |[wanted, text, from]| {
                let wanted = character(wanted)?;
                let mut places =
                    text.as_str()?.chars().enumerate().skip(position(from)?).filter(|&(_, other)| other == wanted);
                Some(if first { places.next() } else { places.last() })
            });
            let op = call.op();
            let signature = call.machine().module().signature();
            let result = signature.operator(op).ranks[0].result;
            // The constant for "not found" is the only constructor of the result sort.
            let mut constants =
                signature.operators().filter(|(_, operator)| operator.arity() == 0 && operator.is_constructor());
            let mut absent = || {
                constants
                    .find(|(_, operator)| operator.ranks[0].result == result)
                    .map(|(op, _)| Term::apply(signature, op, []).into())
            };
            Ok(found.and_then(|found| found.map(|(place, _)| place.into()).or_else(&mut absent)))
        });
    }
}
