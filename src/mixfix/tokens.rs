//! Words, each with all that it may mean.

use std::ops::Range;

use smallvec::SmallVec;

use super::form::{PUNCTUATION, is_mixfix};
use super::grammar::Entry;
use super::words::next_word;
use super::{Parser, literal, sort_name};
use crate::signature::{LiteralClass, Name, OpId, SortId};
use crate::syntax::{Diagnostic, Span, ends_word, starts_comment};
use crate::term::{Literal, Term, Variable};

/// A set of tokens: a bit for each word that can come inside a form, and the two below.
pub(super) type Lookahead = u64;
pub(super) const TERM_START: Lookahead = 1 << 63;
pub(super) const INPUT_END: Lookahead = 1 << 62;
/// Any further words share this bit, which costs only time.
const LAST_WORD_BIT: usize = 61;

/// How many dots of a word are tried as the start of its qualifier.
const MOST_DOTS: usize = 8;

pub(super) type Sorts = SmallVec<[SortId; 2]>;

pub(super) enum Qualifier {
    /// `):Sort`
    Sorts(Sorts),
    /// `op.MODULE`
    Operators(Vec<OpId>),
    /// `_+_`, before a parenthesis
    Called(Vec<OpId>),
}

pub(super) struct Token<'a> {
    /// The place in the source.
    pub range: Range<usize>,
    pub word: Option<Name>,
    pub entry: Option<&'a Entry>,
    /// The variables, literals and `let` terms that the token may be, in `Tokens::leaves`.
    pub leaves: Range<u32>,
    pub lookahead: Lookahead,
    pub qualifier: Option<Box<Qualifier>>,
    /// A `let` has taken the name of a constant.
    pub shadowed: bool,
}

impl Token<'_> {
    pub fn is_known(&self) -> bool {
        self.word.is_some() || !self.leaves.is_empty() || self.qualifier.is_some()
    }

    pub fn allows(&self, op: Option<OpId>) -> bool {
        match self.qualifier.as_deref() {
            Some(Qualifier::Operators(ops)) => op.is_some_and(|op| ops.contains(&op)),
            _ => true,
        }
    }
}

pub(super) struct Tokens<'a> {
    pub span: Span,
    pub list: Vec<Token<'a>>,
    pub leaves: Vec<Term>,
    /// The distinct words that can come inside a form, in the order of their bits.
    pub inner_words: SmallVec<[(Name, Option<&'a Entry>); 12]>,
}

impl<'a> Tokens<'a> {
    /// The bit of a word: none if the input does not have it.
    pub fn bit(&self, word: Name) -> Lookahead {
        self.inner_words.iter().position(|inner| inner.0 == word).map_or(0, |index| 1 << index.min(LAST_WORD_BIT))
    }

    pub fn text(&self, index: usize) -> &str {
        &self.span.source().text()[self.list[index].range.clone()]
    }

    /// The place of some tokens; for none, the point just after the token before.
    pub fn span_of(&self, tokens: Range<usize>) -> Span {
        let end = tokens.end.checked_sub(1).map_or(self.span.range().start, |last| self.list[last].range.end);
        Span::new(self.span.source(), if tokens.is_empty() { end } else { self.list[tokens.start].range.start }..end)
    }

    pub fn leaves_of(&self, token: &Token) -> &[Term] {
        &self.leaves[token.leaves.start as usize..token.leaves.end as usize]
    }

    /// The largest of the named terms is not counted: it exists already.
    fn check_expansion(&self) -> Result<(), Diagnostic> {
        let hidden = || self.leaves.iter().map(|leaf| leaf.size() - 1);
        if hidden().sum::<usize>() - hidden().max().unwrap_or(0) <= Term::MOST_EXPANSION {
            return Ok(());
        }
        let message = format!("the `let` names in this term stand for over {} symbols", Term::MOST_EXPANSION);
        let help = "a constant with an equation names a term without copying it";
        Err(Diagnostic::error("too-large", message).at(&self.span).help(help))
    }

    fn set_lookahead(&mut self, index: usize) {
        let Token { word, entry, ref leaves, ref qualifier, .. } = self.list[index];
        let starts = !leaves.is_empty()
            || word == Some(PUNCTUATION.open)
            || entry.is_some_and(|entry| !entry.starts.is_empty())
            || matches!(qualifier.as_deref(), Some(Qualifier::Called(_)));
        let mut lookahead = if starts { TERM_START } else { 0 };
        if let Some(word) = word.filter(|&word| entry.is_none_or(|entry| entry.inner) || is_punctuation(word)) {
            if self.bit(word) == 0 {
                self.inner_words.push((word, entry));
            }
            lookahead |= self.bit(word);
        }
        self.list[index].lookahead = lookahead;
    }
}

fn is_punctuation(word: Name) -> bool {
    [PUNCTUATION.open, PUNCTUATION.close, PUNCTUATION.comma].contains(&word)
}

/// Where a comment in `span` ends, unless it would hide the full stop that the statement was taken to end at.
fn comment_end(span: &Span, from: usize) -> Option<usize> {
    let (source, end) = (span.source().text(), span.range().end);
    let line_end = source[from..].find('\n').map_or(source.len(), |length| from + length);
    source.get(end..line_end).is_none_or(|hidden| hidden.trim().is_empty()).then_some(line_end.min(end))
}

impl<'a> Parser<'a> {
    /// Reads the words of `span`. One that means nothing is kept, for the caller to judge.
    pub(super) fn tokenise(&mut self, span: &Span, in_axiom: bool) -> Result<Tokens<'a>, Diagnostic> {
        let text = &span.source().text()[..span.range().end];
        let expected = (span.range().len() / 3 + 1).min(1024);
        let (list, leaves) = (Vec::with_capacity(expected), Vec::with_capacity(expected / 2));
        let mut tokens = Tokens { span: span.clone(), list, leaves, inner_words: SmallVec::new() };
        let mut position = span.range().start;
        while let Some(range) = self.next_token(text, position) {
            let word = &text[range.clone()];
            let first_on_line = text[position..range.start].contains('\n');
            position = range.end;
            if starts_comment(word, first_on_line)
                && self.grammar.lookup(word).is_none()
                && let Some(end) = comment_end(span, position)
            {
                position = end;
                continue;
            }
            let mut token = self.resolve(&mut tokens, range.clone(), in_axiom)?;
            if token.word == Some(PUNCTUATION.close) {
                self.attach_sort(&mut token, text);
            } else if !token.is_known() {
                self.resolve_called_name(&mut token, text);
            }
            if !token.is_known() && word.len() > 1 && word.ends_with('.') && next_word(text, position).is_none() {
                let without_full_stop = self.resolve(&mut tokens, range.start..range.end - 1, in_axiom)?;
                if without_full_stop.is_known() {
                    token = without_full_stop;
                }
            }
            position = position.max(token.range.end);
            tokens.list.push(token);
        }
        for index in 0..tokens.list.len() {
            // A variable may be used before the occurrence that gives its sort.
            if !tokens.list[index].is_known() && self.fresh_variables.contains_key(tokens.text(index)) {
                let range = tokens.list[index].range.clone();
                tokens.list[index] = self.resolve(&mut tokens, range, in_axiom)?;
            }
            tokens.set_lookahead(index);
        }
        tokens.check_expansion()?;
        Ok(tokens)
    }

    /// The next word, except that a character literal may hold a space or a delimiter.
    fn next_token(&self, text: &str, from: usize) -> Option<Range<usize>> {
        let word = next_word(text, from)?;
        if &text[word.clone()] == "'"
            && self.signature.literal_sort(LiteralClass::Character).is_some()
            && self.grammar.lookup("'").is_none()
            && let Some(inside) = text[word.end..].chars().next()
            && let Some(after) = text[word.end + inside.len_utf8()..].strip_prefix('\'')
            && after.chars().next().is_none_or(ends_word)
        {
            return Some(word.start..text.len() - after.len());
        }
        Some(word)
    }

    fn resolve(
        &mut self,
        tokens: &mut Tokens<'a>,
        range: Range<usize>,
        in_axiom: bool,
    ) -> Result<Token<'a>, Diagnostic> {
        let text = &tokens.span.source().text()[range.clone()];
        let first_leaf = tokens.leaves.len() as u32;
        let punctuation = match text {
            "(" => Some(PUNCTUATION.open),
            ")" => Some(PUNCTUATION.close),
            "," => Some(PUNCTUATION.comma),
            _ => None,
        };
        let (word, entry) = match punctuation {
            Some(word) => (Some(word), self.grammar.entry(word)),
            None => self.grammar.lookup(text).unzip(),
        };
        let mut token = Token {
            range,
            word,
            entry,
            leaves: first_leaf..first_leaf,
            lookahead: 0,
            qualifier: None,
            shadowed: false,
        };
        if punctuation.is_some() {
            return Ok(token);
        }

        let leaves = &mut tokens.leaves;
        if tokens.list.last().and_then(|last| last.word).is_some_and(|word| word == ":is") {
            let names = self.sorts(text).into_iter().map(Literal::SortName);
            leaves.extend(names.filter_map(|name| Term::literal(self.signature, name)));
        }
        leaves.extend(literal::read(text).find_map(|value| Term::literal(self.signature, value)));
        if let Some((name, sorts)) = self.fresh_variables.get_key_value(text) {
            leaves.extend(
                sorts.iter().map(|&sort| Term::variable_of(self.signature, Variable { name: Name::from(name), sort })),
            );
        } else {
            let variable = self.scope.variable(text).map(|variable| Term::variable_of(self.signature, variable));
            let binding = if in_axiom && variable.is_some() { None } else { self.scope.binding(text) };
            token.shadowed = binding.is_some();
            leaves.extend(binding.or(variable));
        }

        if word.is_none() && leaves.len() == first_leaf as usize {
            if let Some((name, sorts)) = self.sorted_variable(text) {
                let sorts = self.declare(name, sorts).map_err(|earlier| {
                    self.two_sorts(&Span::new(tokens.span.source(), token.range.clone()), name, earlier)
                })?;
                leaves.extend(sorts.iter().map(|&sort| Term::variable_of(self.signature, Variable { name, sort })));
            } else {
                self.resolve_qualified(&mut token, text);
            }
        }
        token.leaves.end = leaves.len() as u32;
        Ok(token)
    }

    /// The name and the possible sorts of `X:Nat`.
    pub(super) fn sorted_variable(&self, text: &str) -> Option<(Name, Sorts)> {
        let (name, sort) = text.rsplit_once(':').filter(|(name, _)| !name.is_empty() && !name.starts_with('"'))?;
        let sorts = self.sorts(sort);
        (!sorts.is_empty()).then(|| (name.into(), sorts))
    }

    /// Records an on-the-fly variable, or gives the other sort that it already has.
    fn declare(&mut self, name: Name, mut sorts: Sorts) -> Result<Sorts, SortId> {
        let known = self.fresh_variables.entry(name.as_str()).or_insert_with(|| sorts.clone());
        sorts.retain(|sort| known.contains(sort));
        if sorts.is_empty() {
            return Err(known[0]);
        }
        known.clone_from(&sorts);
        Ok(sorts)
    }

    /// The sorts that `Nat`, `Elt.X`, `?Nat` or `?List+Set` may mean.
    pub(super) fn sorts(&self, text: &str) -> Sorts {
        let order = self.signature.sorts();
        let declared = self.declared_sorts(text);
        let Some(name) = text.strip_prefix('?').filter(|_| declared.is_empty()) else { return declared };
        let kinds = |sorts: &[SortId]| sorts.iter().map(|&sort| order.kind(sort)).collect::<Sorts>();
        let Some((first, _)) = name.split_once('+') else { return kinds(&self.declared_sorts(name)) };
        let mut found = kinds(order.named(first));
        found.retain(|kind| sort_name(self.signature, *kind) == text);
        found.dedup();
        found
    }

    fn declared_sorts(&self, name: &str) -> Sorts {
        if SortId::UNIVERSAL_NAMES.contains(&name) {
            return smallvec::smallvec![SortId::UNIVERSAL];
        }
        let (order, mut found) = (self.signature.sorts(), Sorts::from_vec(self.scope.sorts(name)));
        if found.is_empty() {
            found.extend_from_slice(order.named(name));
            for (dot, _) in name.match_indices('.').take(MOST_DOTS) {
                let is_from_there = |&sort: &SortId| order.sort(sort).origin == name[dot + 1..];
                found.extend(order.named(&name[..dot]).iter().copied().filter(is_from_there));
            }
        }
        found
    }

    /// Joins the `:Sort` or `: Sort` after a closing parenthesis to it, unless an operator could use those words.
    fn attach_sort(&self, close: &mut Token, text: &str) {
        if !text[close.range.end..].trim_start().starts_with(':') {
            return;
        }
        let Some(mut name) = next_word(text, close.range.end) else { return };
        let colon_is_taken = self.grammar.lookup(&text[name.clone()]).is_some();
        if name.len() == 1 {
            let Some(next) = next_word(text, name.end) else { return };
            let word = &text[next.clone()];
            let is_name = self.scope.variable(word).is_some() || self.fresh_variables.contains_key(word);
            if colon_is_taken && (is_name || self.grammar.lookup(word).is_some()) {
                return;
            }
            name = next;
        } else if colon_is_taken {
            return;
        } else {
            name.start += 1;
        }
        let sorts = self.sorts(&text[name.clone()]);
        if !sorts.is_empty() {
            close.range.end = name.end;
            close.qualifier = Some(Box::new(Qualifier::Sorts(sorts)));
        }
    }

    /// Reads `op.MODULE`.
    fn resolve_qualified(&self, token: &mut Token<'a>, text: &str) {
        for (dot, _) in text.rmatch_indices('.').take(MOST_DOTS).filter(|&(dot, _)| dot + 1 < text.len()) {
            let Some((word, entry)) = self.grammar.lookup(&text[..dot]) else { continue };
            let users = self.signature.operators().filter(|(_, operator)| operator.words.contains(&word));
            let ops: Vec<_> = users.map(|(op, _)| op).filter(|&op| self.scope.declares(&text[dot + 1..], op)).collect();
            if !ops.is_empty() {
                (token.word, token.entry) = (Some(word), Some(entry));
                token.qualifier = Some(Box::new(Qualifier::Operators(ops)));
                return;
            }
        }
    }

    /// Reads the `_+_` of `_+_(a, b)`, which may run over several words, as `_[_]` does.
    fn resolve_called_name(&self, token: &mut Token, text: &str) {
        if !text[token.range.clone()].contains('_') {
            return;
        }
        let mut ops = Vec::new();
        for (op, operator) in self.signature.operators().filter(|(_, operator)| is_mixfix(operator)) {
            let after = operator
                .words
                .iter()
                .try_fold(&text[token.range.start..], |rest, word| rest.strip_prefix(word.as_str()));
            if let Some(after) = after.filter(|after| after.trim_start().starts_with('(')) {
                token.range.end = text.len() - after.len();
                ops.push(op);
            }
        }
        token.qualifier = (!ops.is_empty()).then(|| Box::new(Qualifier::Called(ops)));
    }
}
