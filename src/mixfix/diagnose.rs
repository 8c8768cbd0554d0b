//! Explaining why known words make no term.
//!
//! The parse is run again with one rule waived; where the cheapest reading breaks that rule is the likely mistake.

use std::ops::Range;

use super::chart::{Failure, Mode};
use super::forest::{Derivation, NodeId};
use super::form::{Form, PUNCTUATION, Shape, Symbol, is_mixfix, takes_kind, twin_arguments};
use super::reading::Readings;
use super::tokens::{Qualifier, TERM_START, Tokens};
use super::unknown::{excerpt, missing_full_stop};
use super::{Parser, Printer, sort_name};
use crate::signature::{Operator, Rank, SortId};
use crate::syntax::{Diagnostic, Span};
use crate::term::Term;

fn ordinal(index: usize) -> String {
    let words = ["first", "second", "third", "fourth", "fifth", "sixth"];
    words.get(index).map_or_else(|| format!("argument {}", index + 1), |word| format!("{word} argument"))
}

fn count_of_arguments(count: usize) -> String {
    match count {
        0 => "no arguments".to_owned(),
        1 => "1 argument".to_owned(),
        _ => format!("{count} arguments"),
    }
}

impl Readings<'_, '_> {
    pub(super) fn span(&self, node: NodeId) -> Span {
        self.tokens.span_of(self.forest.tokens(node))
    }

    pub(super) fn text(&self, node: NodeId) -> String {
        excerpt(self.span(node).text())
    }

    /// The nodes of the leftmost reading, each after its arguments.
    fn applications(&self) -> Vec<(NodeId, Form<'_>, Vec<NodeId>)> {
        let (mut found, mut pending) = (Vec::new(), vec![self.root]);
        while let Some(node) = pending.pop() {
            if let Derivation::Apply(form, arguments) = self.derivation(node, false) {
                let arguments = self.forest.arguments(arguments).into_vec();
                pending.extend(&arguments);
                found.push((node, form, arguments));
            }
        }
        found.reverse();
        found
    }
}

impl<'a> Parser<'a> {
    pub(super) fn show(&self, term: &Term) -> String {
        Printer::new(self.signature).bare_variables().explicit().limit(200).print(term)
    }

    pub(super) fn sort_name(&self, sort: SortId) -> String {
        if sort == SortId::UNIVERSAL { "any sort".to_owned() } else { sort_name(self.signature, sort) }
    }

    fn sort_list(&self, rank: &Rank) -> String {
        let names: Vec<_> = rank.arguments.iter().map(|&sort| self.sort_name(sort)).collect();
        if let [name] = &names[..] { name.clone() } else { format!("({})", names.join(", ")) }
    }

    pub(super) fn declaration(&self, operator: &Operator) -> String {
        let rank = self.widest_rank(operator);
        let arguments: String = rank.arguments.iter().map(|&sort| sort_name(self.signature, sort) + " ").collect();
        format!("op {} : {arguments}-> {}", operator.name(), sort_name(self.signature, rank.result))
    }

    fn widest_rank<'o>(&self, operator: &'o Operator) -> &'o Rank {
        let order = self.signature.sorts();
        let below = |a: &Rank, b: &Rank| a.arguments.iter().zip(&b.arguments).all(|(&a, &b)| order.leq(a, b));
        operator.ranks.iter().fold(&operator.ranks[0], |widest, rank| if below(widest, rank) { rank } else { widest })
    }

    pub(super) fn diagnose(
        &self,
        tokens: &Tokens<'a>,
        range: Range<usize>,
        expected: Option<SortId>,
        failure: &Failure,
    ) -> Diagnostic {
        let span = tokens.span_of(range.clone());
        if range.is_empty() {
            return Diagnostic::error("no-parse", "a term is missing here").at(&span);
        } else if let Some(error) = self.diagnose_words(tokens, range.clone(), &[]) {
            return error;
        }
        let Failure::Stuck { position, .. } = *failure else {
            return Diagnostic::error("ambiguous", "this term can be grouped in too many ways")
                .at(&span)
                .help("add parentheses, or declare the operator of the chain `assoc`, `l-assoc` or `r-assoc`");
        };
        let waiving = |mode| self.readings_in(mode, tokens, range.clone(), expected);
        if let Some(error) = waiving(Mode::AnyPrecedence).ok().and_then(|readings| self.precedence_error(&readings)) {
            return error;
        }
        let found = match waiving(Mode::AnySort) {
            Ok(readings) => {
                self.wrong_count(tokens, range.clone(), true).or_else(|| self.sort_error(&readings, expected))
            }
            Err(Failure::Stuck { position, wanted }) => {
                let lacks_comma = wanted.iter().any(|item| item.1 == Symbol::Word(PUNCTUATION.comma))
                    && tokens.list[position..range.end].first().is_some_and(|token| token.lookahead & TERM_START != 0);
                let read = range.start..if lacks_comma { position } else { range.end };
                missing_full_stop(tokens, position)
                    .or_else(|| self.wrong_count(tokens, read, false))
                    .or_else(|| Some(self.syntax_error(tokens, range.clone(), position, &wanted)))
            }
            Err(Failure::TooManyReadings) => None,
        };
        found.unwrap_or_else(|| {
            let place = position.min(range.end - 1);
            Diagnostic::error("no-parse", "the sorts of the operators allow no reading of this term beyond here")
                .at(&tokens.span_of(place..place + 1))
        })
    }

    fn precedence_error(&self, readings: &Readings) -> Option<Diagnostic> {
        let (outer, inner) = readings.applications().into_iter().find_map(|(_, form, arguments)| {
            let too_loose =
                |&(&node, dot): &(&NodeId, usize)| readings.forest.node(node).outline.precedence > form.bound(dot);
            arguments.iter().zip(form.holes()).find(too_loose).map(|(&node, _)| (form, node))
        })?;
        let Derivation::Apply(inner_form, _) = readings.derivation(inner, false) else { return None };
        let [(outer_name, outer_level), (inner_name, inner_level)] = [outer, inner_form].map(|form| {
            (form.operator.map(|(_, operator)| operator.name()).unwrap_or_default(), form.outline.precedence)
        });
        let reason = if inner_level == outer_level {
            format!("both have precedence {outer_level}, and `{outer_name}` groups to the other side")
        } else {
            format!(
                "its precedence is {inner_level}, and that of `{outer_name}` is {outer_level}; the lower binds tighter"
            )
        };
        let message = format!("a term of `{inner_name}` needs parentheses to be an argument of `{outer_name}`");
        let span = readings.span(inner);
        let whole = self.show(&readings.read(readings.root, false).term);
        Some(
            Diagnostic::error("no-parse", message)
                .at(&span)
                .label(&span, reason)
                .help(format!("did you mean `{whole}`?")),
        )
    }

    fn sort_error(&self, readings: &Readings, expected: Option<SortId>) -> Option<Diagnostic> {
        let order = self.signature.sorts();
        let sort_of = |node: NodeId| readings.forest.node(node).sort;
        let mismatch = |message: String, node| Diagnostic::error("sort-mismatch", message).at(&readings.span(node));
        for (node, form, arguments) in readings.applications() {
            let Some((_, operator)) = form.operator else {
                let last = &readings.tokens.list[readings.forest.tokens(node).end - 1];
                let wanted = match last.qualifier.as_deref() {
                    _ if form.shape == Shape::Root => expected,
                    Some(Qualifier::Sorts(_)) => Some(sort_of(node)),
                    _ => None,
                };
                let (inside, found) = (arguments[0], sort_of(arguments[0]));
                if let Some(wanted) = wanted.filter(|&wanted| !order.same_kind(found, wanted)) {
                    let (found, wanted) = (self.sort_name(found), self.sort_name(wanted));
                    return Some(mismatch(
                        format!("`{}` has sort {found}, but {wanted} is needed here", readings.text(inside)),
                        inside,
                    ));
                }
                continue;
            };
            if let Some(index) =
                (0..arguments.len()).find(|&index| !takes_kind(order, operator, index, sort_of(arguments[index])))
            {
                return Some(self.wrong_argument(readings, (node, form, operator), &arguments, index));
            }
            let twins = twin_arguments(operator).map(|(a, b)| (arguments[a], arguments[b]));
            if let Some((a, b)) = twins.filter(|&(a, b)| !order.same_kind(sort_of(a), sort_of(b))) {
                let parts = if operator.ranks[0].result == SortId::UNIVERSAL { "branches" } else { "sides" };
                let (first, second) = (self.sort_name(sort_of(a)), self.sort_name(sort_of(b)));
                let message =
                    format!("the {parts} of `{}` have the unrelated sorts {first} and {second}", operator.name());
                let error = mismatch(message, b).label(&readings.span(a), format!("sort {first}"));
                return Some(error.label(&readings.span(b), format!("sort {second}")));
            }
        }
        None
    }

    fn wrong_argument(
        &self,
        readings: &Readings,
        (node, form, operator): (NodeId, Form, &Operator),
        arguments: &[NodeId],
        wrong: usize,
    ) -> Diagnostic {
        let order = self.signature.sorts();
        let sort_of = |index: usize| readings.forest.node(arguments[index]).sort;
        let (rank, span) = (self.widest_rank(operator), readings.span(arguments[wrong]));
        let which = if arguments.len() == 1 { "argument".to_owned() } else { ordinal(wrong) };
        let found = self.sort_name(sort_of(wrong));
        let message = format!("`{}` takes {}, but its {which} has sort {found}", operator.name(), self.sort_list(rank));
        let remark =
            match self.scope.variable_span(span.text()).filter(|_| !self.fresh_variables.contains_key(span.text())) {
                Some(declared) => format!("declared on line {}", declared.line_and_column().0),
                None => format!("expected {}, found {found}", self.sort_name(rank.arguments[wrong])),
            };
        let mut error = Diagnostic::error("sort-mismatch", message).at(&span).label(&span, remark);

        let fits = |from: usize, to: usize| takes_kind(order, operator, to, sort_of(from));
        if let Some(other) = (wrong + 1..arguments.len()).find(|&other| fits(wrong, other) && fits(other, wrong)) {
            let (whole, a, b) = (readings.span(node).range(), span.range(), readings.span(arguments[other]).range());
            let text = span.source().text();
            let swapped =
                [whole.start..a.start, b.clone(), a.end..b.start, a, b.end..whole.end].map(|part| &text[part]).concat();
            return error.help(format!("did you mean `{}`?", excerpt(&swapped)));
        }
        let namesakes = self.signature.operators_named(&operator.words).filter(|&op| Some(op) != form.op());
        for other in namesakes.take(3).map(|op| self.signature.operator(op)) {
            error = error.help(format!("there is also `{}`", self.declaration(other)));
        }
        error
    }

    /// Finds a function written with a number of arguments that none of its declarations has.
    ///
    /// With `commas_may_be_operators`, too many arguments are no evidence.
    fn wrong_count(
        &self,
        tokens: &Tokens<'a>,
        range: Range<usize>,
        commas_may_be_operators: bool,
    ) -> Option<Diagnostic> {
        let commas_are_operators =
            self.grammar.entry(PUNCTUATION.comma).is_some_and(|entry| !entry.continues.is_empty());
        // For each open bracket: its place, and the commas directly inside it.
        let mut open: Vec<(usize, usize)> = Vec::new();
        let check =
            |name: usize, given: Option<usize>, end: usize| {
                let token = &tokens.list[name];
                let entry = token.entry.filter(|entry| !entry.inner && token.leaves.is_empty())?;
                let operators: Vec<&Operator> = entry.starts.iter().map(|&op| &**self.signature.operator(op)).collect();
                let explains = |operator: &&Operator| {
                    let count = given.unwrap_or(0);
                    is_mixfix(operator)
                        || operator.words.len() > 1
                        || operator.arity() == count && given != Some(0)
                        || operator.arity() == 0
                            && given != Some(0)
                            && !self.grammar.juxtapositions().is_empty()
                            && commas_may_be_operators
                        || (1..count).contains(&operator.arity()) && commas_are_operators && commas_may_be_operators
                };
                let nearest = operators.iter().min_by_key(|operator| operator.arity().abs_diff(given.unwrap_or(0)));
                let operator = nearest.filter(|_| !operators.iter().any(explains))?;
                let (word, takes) = (tokens.text(name), count_of_arguments(operator.arity()));
                let message = match given {
                    None => format!("`{word}` takes {takes}, in parentheses after its name"),
                    Some(0) if operator.arity() == 0 => format!("the constant `{word}` is written without parentheses"),
                    Some(count) => format!("`{word}` takes {takes}, but is given {count}"),
                };
                let error = Diagnostic::error("argument-count", message).at(&tokens.span_of(name..end));
                Some(operators.iter().take(4).fold(error, |error, operator| {
                    error.help(format!("it is declared `{}`", self.declaration(operator)))
                }))
            };
        range.clone().find_map(|index| match tokens.text(index).as_bytes()[0] {
            b'(' | b'[' | b'{' => {
                open.push((index, 0));
                None
            }
            b',' => {
                open.last_mut()?.1 += 1;
                None
            }
            b')' | b']' | b'}' => {
                let (start, commas) =
                    open.pop().filter(|&(start, _)| start > range.start && tokens.text(start) == "(")?;
                // A comma may belong to a mixfix operator such as `<_,_>`.
                let is_plain = !commas_may_be_operators || commas == 0;
                check(start - 1, Some(if index == start + 1 { 0 } else { commas + 1 }), index + 1).filter(|_| is_plain)
            }
            _ if index + 1 == tokens.list.len() || tokens.text(index + 1) != "(" => check(index, None, index + 1),
            _ => None,
        })
    }

    fn syntax_error(
        &self,
        tokens: &Tokens<'a>,
        range: Range<usize>,
        position: usize,
        wanted: &[(Form, Symbol, usize)],
    ) -> Diagnostic {
        let at_end = position == range.end;
        let span = tokens.span_of(position..if at_end { position } else { position + 1 });
        let found = if at_end { "the end of the term".to_owned() } else { format!("`{}`", excerpt(span.text())) };
        let error = |message: String| Diagnostic::error("no-parse", message).at(&span);
        let starts_term = !at_end && tokens.list[position].lookahead & TERM_START != 0;
        if !starts_term
            && wanted.iter().any(|item| {
                item.1 == Symbol::Hole
                    && (position == range.start
                        || item.0.shape != Shape::Mixfix
                        || self.follows_word(tokens, position, item.0))
            })
        {
            let after =
                if position > range.start { format!(" after `{}`", tokens.text(position - 1)) } else { String::new() };
            let error = error(format!("expected a term{after}, but found {found}"));
            let user = (!at_end).then(|| tokens.list[position].entry?.continues.first()).flatten();
            return match user {
                Some(&op) => error.help(format!(
                    "{found} needs an argument before it: `{}`",
                    self.declaration(self.signature.operator(op))
                )),
                None => error,
            };
        }
        let innermost = wanted.iter().map(|item| item.2).max();
        let unfinished: Vec<_> = wanted.iter().filter(|item| Some(item.2) == innermost).collect();
        let mut options: Vec<String> = (unfinished.iter())
            .map(
                |item| {
                    if let Symbol::Word(word) = item.1 { format!("`{word}`") } else { "another argument".to_owned() }
                },
            )
            .collect();
        options.sort();
        options.dedup();
        options.truncate(4);
        match unfinished.first() {
            Some(&&(form, _, start)) => {
                let error = error(format!("expected {}, but found {found}", options.join(" or ")));
                let Some((_, operator)) = form.operator else { return error };
                let error = error
                    .label(&tokens.span_of(start..start + 1), format!("this `{}` is not finished", operator.name()));
                let is_plain = twin_arguments(operator).is_none();
                if is_plain { error.help(format!("it is declared `{}`", self.declaration(operator))) } else { error }
            }
            None if starts_term && span.text().starts_with('-') && !tokens.list[position].leaves.is_empty() => {
                error(format!("the negative number {found} follows a complete term"))
                    .help(format!("to subtract, put a space after the sign: `- {}`", excerpt(&span.text()[1..])))
            }
            None if starts_term => error(format!("{found} follows a complete term"))
                .help("an operator, a comma or a full stop may be missing before it"),
            None => error(format!("{found} does not fit here")),
        }
    }

    /// Whether the token before `position` is a word of `form`, so that the form is certainly under way.
    fn follows_word(&self, tokens: &Tokens, position: usize, form: Form) -> bool {
        tokens.list[position - 1].word.is_some_and(|word| form.symbols().any(|symbol| symbol == Symbol::Word(word)))
    }
}
