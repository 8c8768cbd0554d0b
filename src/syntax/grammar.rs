//! Running the pest grammar, and turning its pairs into syntax trees.

use std::sync::Arc;

use pest::Parser;
use pest::error::{ErrorVariant, InputLocation};
use pest::iterators::Pair;

use super::ast::{
    Argument, Attribute, Derivation, ExpressionKind, Mapping, ModuleExpression, OperatorDeclaration, Variables,
};
use super::{Source, Span};

#[derive(pest_derive::Parser)]
#[grammar = "syntax/cafe.pest"]
struct Grammar;

/// A piece of parsed text that knows its place in the source.
#[derive(Clone)]
pub(super) struct Node<'a> {
    pair: Pair<'a, Rule>,
    source: &'a Arc<Source>,
    offset: usize,
}

/// Where the text stopped fitting a rule, and what would have fitted.
pub(super) struct Mismatch {
    pub position: usize,
    pub expected: Vec<&'static str>,
}

/// Parses a prefix of `range` in `source`.
pub(super) fn parse(rule: Rule, source: &Arc<Source>, range: std::ops::Range<usize>) -> Result<Node<'_>, Mismatch> {
    let offset = range.start;
    match Grammar::parse(rule, &source.text()[range]) {
        Ok(mut pairs) => {
            Ok(Node { pair: pairs.next().expect("no rule that the reader runs is silent"), source, offset })
        }
        Err(error) => {
            let (InputLocation::Pos(position) | InputLocation::Span((position, _))) = error.location;
            let mut expected = Vec::new();
            if let ErrorVariant::ParsingError { positives, .. } = error.variant {
                for description in positives.into_iter().filter_map(describe) {
                    if !expected.contains(&description) {
                        expected.push(description);
                    }
                }
            }
            Err(Mismatch { position: offset + position, expected })
        }
    }
}

fn describe(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::colon => "`:`",
        Rule::double_colon => "`::`",
        Rule::arrow => "`->`",
        Rule::equals => "`=`",
        Rule::open_paren => "`(`",
        Rule::close_paren => "`)`",
        Rule::open_brace | Rule::mappings => "`{`",
        Rule::close_brace => "`}`",
        Rule::close_bracket => "`]`",
        Rule::from => "`from`",
        Rule::to => "`to`",
        Rule::sort_name | Rule::sort_group | Rule::sort_chain => "a sort",
        Rule::name | Rule::label | Rule::parameter => "a name",
        Rule::operator_names | Rule::mapped | Rule::image => "an operator",
        Rule::module_name | Rule::expression | Rule::summand | Rule::argument => "a module",
        Rule::sort_word | Rule::sort_mapping => "`sort`",
        Rule::operator_word | Rule::operator_mapping => "`op`",
        Rule::identity_term => "a term",
        Rule::flag => "an attribute",
        _ => return None,
    })
}

impl<'a> Node<'a> {
    /// The same text at another place of the source.
    pub(super) fn moved_to(&self, offset: usize) -> Self {
        Self { offset, ..self.clone() }
    }

    pub(super) fn end(&self) -> usize {
        self.offset + self.pair.as_span().end()
    }

    pub(super) fn span(&self) -> Span {
        Span::new(self.source, self.offset + self.pair.as_span().start()..self.end()).trimmed()
    }

    fn children(&self) -> impl Iterator<Item = Node<'a>> + use<'a> {
        let (source, offset) = (self.source, self.offset);
        self.pair.clone().into_inner().map(move |pair| Node { pair, source, offset })
    }

    pub(super) fn all(&self, rule: Rule) -> impl Iterator<Item = Node<'a>> + use<'a> {
        self.children().filter(move |child| child.pair.as_rule() == rule)
    }

    pub(super) fn spans(&self, rule: Rule) -> Vec<Span> {
        self.all(rule).map(|child| child.span()).collect()
    }

    pub(super) fn optional(&self, rule: Rule) -> Option<Node<'a>> {
        self.all(rule).next()
    }

    /// A child that the grammar requires.
    pub(super) fn child(&self, rule: Rule) -> Node<'a> {
        self.nth(rule, 0)
    }

    pub(super) fn nth(&self, rule: Rule, position: usize) -> Node<'a> {
        self.all(rule).nth(position).expect("the grammar requires this child")
    }

    pub(super) fn variables(&self) -> Variables {
        Variables { names: self.spans(Rule::name), sort: self.child(Rule::sort_name).span() }
    }

    pub(super) fn operators(&self, several: bool, behavioural: bool) -> OperatorDeclaration {
        let names = self.child(Rule::operator_head).child(Rule::operator_names).span();
        let arguments = self.optional(Rule::arguments).unwrap_or_else(|| self.child(Rule::arity));
        OperatorDeclaration {
            names: if several { split_names(&names) } else { vec![names.without_parentheses()] },
            arguments: arguments.spans(Rule::sort_name),
            result: self.optional(Rule::sort_name).map(|sort| sort.span()),
            behavioural,
            attributes: self.attributes(),
        }
    }

    pub(super) fn attributes(&self) -> Vec<Attribute> {
        let attribute = |node: Node| {
            let mut words =
                node.children().filter(|word| !matches!(word.pair.as_rule(), Rule::open_paren | Rule::close_paren));
            let key = words.next().map_or_else(|| node.span(), |key| key.span());
            Attribute { key, values: words.map(|word| word.span()).collect() }
        };
        let listed = self.all(Rule::attributes).flat_map(|list| list.children());
        listed.filter(|node| node.pair.as_rule() != Rule::close_brace).map(attribute).collect()
    }

    pub(super) fn expression(&self) -> ModuleExpression {
        let mut summands: Vec<ModuleExpression> = self.all(Rule::summand).map(|summand| summand.summand()).collect();
        match &summands[..] {
            [first, .., last] => {
                ModuleExpression { span: first.span.to(&last.span), kind: ExpressionKind::Sum(summands) }
            }
            _ => summands.remove(0),
        }
    }

    fn summand(&self) -> ModuleExpression {
        let base = match self.optional(Rule::module_name) {
            Some(name) => ModuleExpression { kind: ExpressionKind::Name, span: name.span() },
            None => self.child(Rule::group).child(Rule::expression).expression(),
        };
        let mut span = Span::new(self.source, self.span().range().start..base.span.range().end);
        let mut derivations = Vec::new();
        for child in self.children() {
            span = span.to(&child.span());
            match child.pair.as_rule() {
                Rule::instance | Rule::bracketed => {
                    derivations.push(Derivation::Instance(child.all(Rule::argument).map(|a| a.argument()).collect()));
                }
                Rule::renaming => derivations.push(Derivation::Renaming(child.child(Rule::mappings).mappings())),
                _ => {}
            }
        }
        if derivations.is_empty() {
            return base;
        }
        ModuleExpression { kind: ExpressionKind::Derived(Box::new(base), derivations), span }
    }

    fn argument(&self) -> Argument {
        let mappings = self.optional(Rule::mappings).map(|mappings| mappings.mappings());
        Argument {
            parameter: self.optional(Rule::parameter_name).map(|name| name.span()),
            target: self.child(Rule::expression).expression(),
            mappings: mappings.or_else(|| self.optional(Rule::view_words).map(|_| Vec::new())),
        }
    }

    pub(super) fn mappings(&self) -> Vec<Mapping> {
        let mapping = |node: Node| match node.pair.as_rule() {
            Rule::sort_mapping => Some(Mapping::Sort {
                from: node.nth(Rule::sort_name, 0).span(),
                to: node.nth(Rule::sort_name, 1).span(),
            }),
            Rule::operator_mapping => {
                Some(Mapping::Operator { from: node.child(Rule::mapped).span(), to: node.child(Rule::image).span() })
            }
            Rule::view_variables => Some(Mapping::Variables(node.variables())),
            _ => None,
        };
        self.children().filter_map(mapping).collect()
    }
}

/// The names after `ops`: white space separates them, except between parentheses.
fn split_names(names: &Span) -> Vec<Span> {
    let text = names.text();
    let has_places = text.contains('_');
    let (mut found, mut start, mut depth) = (Vec::new(), 0, 0usize);
    for (position, character) in text.char_indices().chain([(text.len(), ' ')]) {
        let listing_comma = character == ',' && !has_places;
        let (end, next) = match character {
            '(' => {
                depth += 1;
                continue;
            }
            ')' if depth == 1 && text[start..].starts_with('(') && !text[position + 1..].starts_with('_') => {
                depth = 0;
                (position + 1, position + 1)
            }
            ')' => {
                depth = depth.saturating_sub(1);
                continue;
            }
            _ if depth == 0 && (character.is_whitespace() || listing_comma) => {
                (position, position + character.len_utf8())
            }
            _ => continue,
        };
        if start < end && &text[start..end] != "," {
            found.push(names.part(start..end).without_parentheses());
        }
        start = next;
    }
    found
}
