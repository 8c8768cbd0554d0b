//! Explaining a word that means nothing, and brackets that do not match.

use std::ops::Range;

use super::tokens::Tokens;
use super::{Parser, literal, sort_name};
use crate::signature::{LiteralClass, Name, SortId};
use crate::syntax::{Diagnostic, Span, plain_form, starts_comment, string_length};

/// Words that start a statement, and so betray a missing full stop when they start a line of a term.
const STATEMENT_WORDS: &[&str] = &[
    "eq",
    "ceq",
    "cq",
    "beq",
    "bceq",
    "trans",
    "ctrans",
    "btrans",
    "rule",
    "op",
    "ops",
    "bop",
    "bops",
    "pred",
    "preds",
    "var",
    "vars",
    "red",
    "reduce",
    "bred",
    "exec",
    "parse",
    "let",
    "open",
    "close",
    "select",
    "show",
    "mod",
    "mod!",
    "mod*",
    "module",
    "module!",
    "module*",
    "pr",
    "protecting",
    "eof",
    "}",
];

/// Operators of other languages, and what CafeOBJ writes for them.
const FOREIGN_WORDS: &[(&str, &str)] = &[
    ("!=", "=/="),
    ("/=", "=/="),
    ("<>", "=/="),
    ("&&", "and"),
    ("||", "or"),
    ("!", "not"),
    ("=<", "<="),
    ("%", "rem"),
    ("mod", "rem"),
    ("div", "quo"),
    ("/", "quo"),
    ("endif", "fi"),
    ("end", "fi"),
    ("\\/", "or"),
    ("===", "=="),
];

/// The candidate nearest to `word`, if a slip of the fingers could explain the difference.
fn nearest<S: AsRef<str> + Ord>(word: &str, candidates: impl Iterator<Item = S>) -> Option<S> {
    let (length, lower) = (word.chars().count(), word.to_lowercase());
    let allowed = if length < 3 { 0 } else { (length / 3).min(3) };
    let distance = |candidate: &str| strsim::osa_distance(&lower, &candidate.to_lowercase());
    let close = candidates
        .filter(|candidate| candidate.as_ref().len().abs_diff(word.len()) <= 3 * allowed && candidate.as_ref() != word);
    close
        .map(|candidate| (distance(candidate.as_ref()), candidate))
        .min()
        .filter(|found| found.0 <= allowed)
        .map(|found| found.1)
}

/// Text from the source, on one line and cut to a length that suits a message.
pub(super) fn excerpt(text: &str) -> String {
    const LONGEST: usize = 70;
    let line = text[..text.floor_char_boundary(4 * LONGEST)].split_whitespace().collect::<Vec<_>>().join(" ");
    match line.char_indices().nth(LONGEST) {
        Some((cut, _)) => format!("{} ...", &line[..cut]),
        None => line,
    }
}

impl<'a> Parser<'a> {
    /// Finds the faults that need no parse. The `separators` are words that need no declaration.
    pub(super) fn diagnose_words(
        &self,
        tokens: &Tokens<'a>,
        range: Range<usize>,
        separators: &[&str],
    ) -> Option<Diagnostic> {
        let is_unknown = |&index: &usize| !tokens.list[index].is_known() && !separators.contains(&tokens.text(index));
        let Some(first) = range.clone().find(is_unknown) else { return unbalanced(tokens, range) };
        if let Some(error) = missing_full_stop(tokens, first) {
            return Some(error);
        }
        let mut error = self.unknown_word(tokens, first);
        let mut seen = vec![tokens.text(first)];
        let others =
            (first + 1..range.end).filter(is_unknown).take_while(|&index| missing_full_stop(tokens, index).is_none());
        for index in others.take(if error.code == "unknown-token" && tokens.text(first).is_ascii() { 20 } else { 0 }) {
            if seen.len() < 4 && !seen.contains(&tokens.text(index)) {
                seen.push(tokens.text(index));
                error = error.label(&tokens.span_of(index..index + 1), "also unknown");
            }
        }
        Some(error)
    }

    /// Whether a word would be understood.
    fn means_something(&self, word: &str) -> bool {
        self.grammar.lookup(word).is_some()
            || self.fresh_variables.contains_key(word)
            || self.scope.variable(word).is_some()
            || self.scope.binding(word).is_some()
            || literal::read(word).any(|value| self.signature.literal_sort(value.class()).is_some())
            || self.sorted_variable(word).is_some()
    }

    fn unknown_word(&self, tokens: &Tokens<'a>, index: usize) -> Diagnostic {
        let (word, span) = (tokens.text(index), tokens.span_of(index..index + 1));
        let shown = excerpt(word);
        let error = |message: String| Diagnostic::error("unknown-token", message).at(&span);
        let unknown = error(format!("`{shown}` is not a known operator or variable"));
        let neighbour = |index: usize| if index < tokens.list.len() { tokens.text(index) } else { "" };
        let (before, after) = (neighbour(index.wrapping_sub(1)), neighbour(index + 1));

        if word.starts_with('"') && string_length(word).is_none() {
            let quote = Span::new(span.source(), span.range().start..span.range().start + 1);
            return Diagnostic::error("no-parse", "this string is never closed").at(&quote).help("end it with `\"`");
        }
        if let Some(error) = self.typographic(word, &span) {
            return error;
        }
        if let Some(value) = literal::read(word).last() {
            let (what, module) = match value.class() {
                LiteralClass::Zero | LiteralClass::Positive => ("a natural number", "NAT"),
                LiteralClass::Negative => ("a negative integer", "INT"),
                LiteralClass::Fraction => ("a fraction", "RAT"),
                LiteralClass::Float => ("a floating-point number", "FLOAT"),
                LiteralClass::String => ("a string", "STRING"),
                _ if literal::character(word).is_some() => ("a character", "CHARACTER"),
                _ => ("a quoted identifier", "QID"),
            };
            return error(format!("`{shown}` is {what}, but this module does not import {module}"))
                .help(format!("import it with `pr({module})`"));
        }
        if starts_comment(word, true) {
            return unknown.help("if it starts a comment, put that after the full stop or on a line of its own");
        }
        if ["--", "**"].iter().any(|marker| word.starts_with(marker)) {
            return unknown.help(format!("a comment needs a space after `{}`", &word[..2]));
        }
        if word.starts_with("//") || word.starts_with("/*") || word == "#" {
            return unknown.help("a comment starts with `--` and a space");
        }
        if word.starts_with("#!") {
            return Diagnostic::error("lisp-escape", "`#!` starts Lisp code, which Cortado does not run").at(&span);
        }
        if word == "." {
            return error("a full stop inside a term".into()).help("a parenthesis before it may have been left open");
        }
        let is_sort = |name: &str| !self.sorts(name).is_empty();
        let spaced_sort = match (word.strip_suffix(':'), after.strip_prefix(':')) {
            (Some(name), _) => Some((name, after)),
            (_, Some("")) => Some((word, neighbour(index + 2))),
            (_, sort) => sort.map(|sort| (word, sort)),
        };
        if let Some((name, sort)) = spaced_sort.filter(|(_, sort)| is_sort(sort)) {
            let name = if name.is_empty() { before } else { name };
            return unknown.help(format!("a variable and its sort are one word: `{name}:{sort}`"));
        }
        if let Some(spaced) = self.with_spaces(word) {
            return unknown.help(format!("only spaces and `( ) [ ] {{ }} , ;` separate words: write `{spaced}`"));
        }
        let sort = word.rsplit_once(':').map(|(_, sort)| sort).or((before == ":is").then_some(word));
        if let Some(sort) = sort.filter(|sort| sort.starts_with(char::is_alphabetic) && !is_sort(sort)) {
            return self.unknown_sort(sort, &span);
        }
        if let Some((_, own)) =
            FOREIGN_WORDS.iter().find(|(foreign, own)| *foreign == word && self.means_something(own))
        {
            return unknown.help(format!("did you mean `{own}`?"));
        }
        if let Some((name, module)) = word.rsplit_once('.').filter(|(name, _)| self.grammar.lookup(name).is_some()) {
            return error(format!("no module `{}` here declares `{name}`", excerpt(module)));
        }
        if is_sort(word) {
            return error(format!("`{shown}` is a sort, not a term"))
                .help(format!("a variable of that sort is written `X:{shown}`"));
        }

        let variables =
            self.scope.variable_names().into_iter().chain(self.fresh_variables.keys().map(|&name| Name::from(name)));
        let advice = match nearest(word, self.grammar.words().chain(variables)) {
            Some(near) => format!("did you mean `{near}`?"),
            None if !word.starts_with(char::is_alphabetic) => return unknown,
            None if after == "(" => format!("declare it before it is used: `op {shown} : ... -> Sort`"),
            None if word.starts_with(char::is_uppercase) => {
                format!("declare a variable with `var {shown} : Sort`, or write `{shown}:Sort`")
            }
            None => format!("declare a constant with `op {shown} : -> Sort`, or a variable with `var {shown} : Sort`"),
        };
        unknown.help(advice)
    }

    /// Its place is the sort's name alone, so that the caller can add a module that has it.
    fn unknown_sort(&self, name: &str, word: &Span) -> Diagnostic {
        let order = self.signature.sorts();
        let place = Span::new(word.source(), word.range().end - name.len()..word.range().end);
        let error = Diagnostic::error("unknown-sort", format!("there is no sort `{}` here", excerpt(name))).at(&place);
        match nearest(name, order.declared().map(|sort| order.sort(sort).name)) {
            Some(near) => error.help(format!("did you mean `{near}`?")),
            None => error,
        }
    }

    /// Explains a character that a word processor, a PDF or an input method put in place of a plain one.
    fn typographic(&self, word: &str, span: &Span) -> Option<Diagnostic> {
        let (character, (plain, name)) =
            word.chars().find_map(|character| Some((character, plain_form(character)?)))?;
        let message = format!("`{}` has {name} (U+{:04X})", excerpt(word), u32::from(character));
        let help = match (character, plain.as_str()) {
            (char::REPLACEMENT_CHARACTER, _) => "save the file as UTF-8".to_owned(),
            (_, "") => "delete it; it may have come with pasted text".to_owned(),
            _ => format!("type `{plain}` in its place; it may have been pasted from a PDF or a word processor"),
        };
        Some(Diagnostic::error("typographic-character", message).at(span).help(help))
    }

    /// The fewest known words that `word` is made of, if each join is one that people leave unspaced.
    fn with_spaces(&self, word: &str) -> Option<String> {
        const LONGEST: usize = 80;
        let is_name = |c: char| c.is_alphanumeric() || c == '\'';
        let is_join = |at: usize| {
            at == word.len()
                || word[..at].ends_with(is_name) != word[at..].starts_with(is_name)
                || word[at..].starts_with('"')
        };
        let cuts: Vec<usize> =
            (1..=word.len().min(LONGEST)).filter(|&at| word.is_char_boundary(at) && is_join(at)).collect();
        let mut best: Vec<(usize, Vec<&str>)> = vec![(0, Vec::new())];
        for end in cuts {
            // In `N-1` the minus is an operator, not a sign.
            let is_signed = |start: usize| {
                word[..start].ends_with(is_name)
                    && word[start..end].len() > 1
                    && word[start..].starts_with('-')
                    && self.grammar.lookup(&word[start..end]).is_none()
            };
            let is_word =
                |start: usize| matches!(&word[start..end], "=" | "=>") || self.means_something(&word[start..end]);
            let shortest = best
                .iter()
                .filter(|(start, _)| is_word(*start) && !is_signed(*start))
                .min_by_key(|(_, words)| words.len());
            if let Some((start, words)) = shortest {
                best.push((end, [&words[..], &[&word[*start..end]]].concat()));
            }
        }
        best.pop().filter(|(end, words)| *end == word.len() && words.len() > 1).map(|(_, words)| words.join(" "))
    }

    pub(super) fn two_sorts(&self, span: &Span, name: Name, earlier: SortId) -> Diagnostic {
        let earlier = sort_name(self.signature, earlier);
        Diagnostic::error("variable-sort", format!("the variable `{name}` already has the sort {earlier} here"))
            .at(span)
            .help("a variable has one sort in a statement: give the other one another name")
    }
}

/// Reports that the statement should have ended before the token at `index`, if that looks like the next one.
pub(super) fn missing_full_stop(tokens: &Tokens, index: usize) -> Option<Diagnostic> {
    let last = index.checked_sub(1).filter(|_| index < tokens.list.len())?;
    let gap = &tokens.span.source().text()[tokens.list[last].range.end..tokens.list[index].range.start];
    let word = tokens.text(index);
    let starts_statement =
        STATEMENT_WORDS.contains(&word) && (gap.contains('\n') || matches!(word, "eq" | "ceq" | "op" | "red"));
    starts_statement.then(|| {
        let end = tokens.span_of(index..index);
        Diagnostic::error("missing-full-stop", "this statement has no full stop")
            .at(&end)
            .label(&end, "add ` .` here")
            .label(&tokens.span_of(index..index + 1), "this was read as a part of it")
    })
}

fn unbalanced(tokens: &Tokens, range: Range<usize>) -> Option<Diagnostic> {
    let error = |index: usize, message| Diagnostic::error("unbalanced", message).at(&tokens.span_of(index..index + 1));
    let mut open = Vec::new();
    for index in range.clone() {
        match tokens.text(index).as_bytes()[0] {
            b'(' => open.push(index),
            b')' if open.pop().is_none() => {
                return Some(error(index, "this `)` closes nothing").help("remove it, or add a `(` before it"));
            }
            _ => {}
        }
    }
    let end = tokens.span_of(range.end..range.end);
    open.pop().map(|index| error(index, "this `(` is never closed").label(&end, "a `)` is missing by here"))
}
