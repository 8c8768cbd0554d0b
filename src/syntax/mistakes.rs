//! The wording of syntax errors.

use super::ast::Command;
use super::grammar::{Mismatch, Rule};
use super::{Diagnostic, Span, Verb, keywords, scan, stray_character};

/// The candidate that `name` is most likely a slip for.
fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let lowered = name.to_lowercase();
    let allowed = (name.chars().count() + 1) / 4;
    let distances = candidates.into_iter().filter(|&candidate| candidate != name);
    let distances = distances.map(|candidate| (strsim::osa_distance(&lowered, &candidate.to_lowercase()), candidate));
    distances.filter(|&(distance, _)| distance <= allowed).min().map(|(_, candidate)| candidate)
}

/// Adds "did you mean" if a candidate is near `name`.
pub(crate) fn suggest<'a>(error: Diagnostic, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Diagnostic {
    match nearest(name, candidates) {
        Some(candidate) => error.help(format!("did you mean `{candidate}`?")),
        None => error,
    }
}

fn usage(rule: Rule, word: &str) -> Option<String> {
    Some(match rule {
        Rule::sorts => "sorts are declared as in `[Zero NzNat < Nat]`, hidden ones as in `*[State]*`".into(),
        Rule::operator => format!("the form is `{word} NAME : ARGUMENT-SORTS -> SORT {{ATTRIBUTES}}`"),
        Rule::predicate => format!("the form is `{word} NAME : ARGUMENT-SORTS`"),
        Rule::variables => format!("the form is `{word} NAME : SORT`"),
        Rule::block if word.starts_with("import") => "a module is imported with `pr(NAME)`".into(),
        Rule::import => format!("the form is `{word}(MODULE)`"),
        Rule::module_head => format!("the form is `{word} NAME {{ ... }}` or `{word} NAME (X :: TRIV) {{ ... }}`"),
        Rule::view => "the form is `view NAME from MODULE to MODULE { sort A -> B, op f -> g }`".into(),
        Rule::make => "the form is `make NAME (MODULE)`".into(),
        Rule::binding => "the form is `let NAME = TERM .`".into(),
        _ => return None,
    })
}

/// A declaration that does not fit its rule; `rest` is the text from where it stopped fitting.
pub(super) fn malformed(rule: Rule, keyword: &Span, mismatch: &Mismatch, rest: &Span) -> Diagnostic {
    let source = keyword.source();
    let read = Span::new(source, keyword.range().start..mismatch.position.max(keyword.range().end)).trimmed();
    let found = scan::first_word(rest.text());
    let gap = source.text().get(read.range().end..rest.range().start).unwrap_or_default();
    let ended = found.is_empty() || gap.contains('\n');
    let tried = read.to(&if ended { read.clone() } else { rest.part(0..found.len()) });
    if let Some(error) = typographic(&tried).or_else(|| missing_space(rule, &tried, mismatch)) {
        return error;
    }
    let expected = if mismatch.expected.is_empty() { "something else".into() } else { mismatch.expected.join(" or ") };
    let error = if ended {
        let end = read.range().end;
        Diagnostic::error("syntax", format!("expected {expected} before the end of this `{}`", keyword.text()))
            .at(&Span::new(source, end..end))
    } else {
        Diagnostic::error("syntax", format!("expected {expected}, found `{found}`")).at(&rest.part(0..found.len()))
    };
    match (rule, found, usage(rule, keyword.text())) {
        (Rule::operator, ",", _) => error.help("the argument sorts are separated by spaces, not commas"),
        (Rule::module_head, "is", _) => error.help("a module's declarations stand between `{` and `}`"),
        (.., Some(usage)) => error.help(usage),
        _ => error,
    }
}

/// Finds a `:` or `->` that was wanted, and is there, but touches a neighbouring word.
fn missing_space(rule: Rule, text: &Span, mismatch: &Mismatch) -> Option<Diagnostic> {
    if !matches!(rule, Rule::operator | Rule::predicate | Rule::variables | Rule::binding) {
        return None;
    }
    let mark = [":", "->", "="].into_iter().find(|mark| mismatch.expected.contains(&format!("`{mark}`").as_str()))?;
    if text.text().split_whitespace().any(|word| word == mark) {
        return None;
    }
    let position = text.text().rfind(mark)?;
    let error = Diagnostic::error("missing-space", format!("`{mark}` needs a space on each side"));
    Some(
        error.at(&text.part(position..position + mark.len())).help("only white space and `( ) [ ] { } , ;` end a word"),
    )
}

/// Finds a character that a word processor has put in place of plain text.
fn typographic(text: &Span) -> Option<Diagnostic> {
    text.text().char_indices().find_map(|(position, character)| {
        let (name, remedy) = stray_character(character)?;
        let error = Diagnostic::error("syntax", format!("`{character}` is {name}"));
        Some(error.at(&text.part(position..position + character.len_utf8())).help(remedy))
    })
}

pub(super) fn missing_full_stop(keyword: &Span, text: &Span) -> Diagnostic {
    let end = text.range().end.max(keyword.range().end);
    Diagnostic::error("missing-full-stop", format!("this `{}` has no full stop", keyword.text()))
        .at(&Span::new(text.source(), end..end))
        .help("end it with a space and `.`")
}

pub(super) fn unknown_keyword(word: &Span, in_module: bool) -> Diagnostic {
    if let Some(error) = typographic(word) {
        return error;
    }
    let (name, wanted) = (word.text(), if in_module { "a declaration" } else { "a command or a declaration" });
    let error = Diagnostic::error("unknown-command", format!("`{name}` does not start {wanted}")).at(word);
    match name {
        "sort" | "sorts" => error.help("sorts are declared in brackets: `[Stack]`"),
        "subsort" | "subsorts" => error.help("subsorts are declared in brackets: `[NeStack < Stack]`"),
        "fmod" | "obj" | "fth" | "th" | "endfm" | "endm" | "endo" => {
            error.help("that is Maude or OBJ; a module here is `mod! NAME { ... }`")
        }
        "rew" | "rewrite" => error.help("`exec TERM .` applies transitions"),
        _ if name.starts_with("//") || name.starts_with("/*") || name.starts_with('#') => {
            error.help("a comment starts with `--`")
        }
        _ if in_module => suggest(error, name, keywords::DECLARATION_WORDS.iter().copied()),
        _ if nearest(name, keywords::known_words()).is_some() => suggest(error, name, keywords::known_words()),
        _ => error.help("to evaluate a term, write `red TERM .`"),
    }
}

pub(super) fn command_in_module(command: &Command) -> Diagnostic {
    if matches!(command.verb, Verb::Lisp | Verb::Shell | Verb::PigNose | Verb::Unsupported) {
        return refusal(command);
    }
    Diagnostic::error("misplaced-command", format!("`{}` cannot stand inside a module", command.word.text()))
        .at(&command.word)
        .help("move it after the module's closing `}`")
}

/// The error for a command of CafeOBJ that is never run here.
pub(crate) fn refusal(command: &Command) -> Diagnostic {
    let word = command.word.text();
    let error = match command.verb {
        Verb::Lisp => Diagnostic::error("lisp-escape", format!("`{word}` is a Lisp escape, and Lisp is never run")),
        Verb::Shell => Diagnostic::error("shell-escape", "`!` is a shell escape, and shell commands are never run")
            .help("`cd`, `pwd` and `ls` are built in"),
        Verb::PigNose => Diagnostic::error(
            "pignose",
            format!("`{word}` belongs to the PigNose resolution prover, which is not included"),
        )
        .help("`prove` and proof scores with `open` and `red` are the ways to prove a claim"),
        _ => Diagnostic::error("unsupported", format!("the command `{word}` is not supported")),
    };
    error.at(&command.word)
}
