//! The sections of a `.pml` file, and what all parts of the parser share.

use std::sync::Arc;

use indexmap::IndexSet;

use super::expression::Context;
use super::lexer::{Class, Token, tokens};
use super::{Names, Problem};
use crate::front::heap::formula::Place;
use crate::front::tokens::{Descent, Parsed, Tokens};
use crate::{Diagnostic, Source};

const RESERVED: &[&str] = &["NULL", "true", "false", "abort", "skip", "if", "else", "while", "new", "val"];

pub struct Parser<'a> {
    tokens: Tokens<'a, Class>,
    newlines: Vec<usize>,
    pub problem: Problem,
    /// Where each label stands in the program.
    pub placed: Vec<Option<Token<'a>>>,
}

impl<'a> Descent<'a> for Parser<'a> {
    type Kind = Class;
    const MAX_NESTING: usize = 100;

    fn tokens(&self) -> &Tokens<'a, Class> {
        &self.tokens
    }

    fn tokens_mut(&mut self) -> &mut Tokens<'a, Class> {
        &mut self.tokens
    }
}

/// What a declared name can be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Variable,
    Field,
    Value,
    Label,
}

impl Kind {
    const ALL: [Self; 4] = [Self::Variable, Self::Field, Self::Value, Self::Label];

    fn keyword(self) -> &'static str {
        ["Var", "Field", "Value", "Label"][self as usize]
    }

    fn noun(self) -> &'static str {
        ["variable", "field", "value", "label"][self as usize]
    }

    fn declared(self, names: &Names) -> &IndexSet<String> {
        [&names.variables, &names.fields, &names.values, &names.labels][self as usize]
    }
}

pub fn parse(source: &Arc<Source>) -> Parsed<Problem> {
    let newlines = source.text().match_indices('\n').map(|(offset, _)| offset).collect();
    let mut parser = Parser { tokens: tokens(source)?, newlines, problem: Problem::default(), placed: Vec::new() };
    parser.section("Decl")?;
    while !parser.at_section_end() {
        parser.declaration()?;
    }
    parser.placed = vec![None; parser.problem.names.labels.len()];
    parser.section("Source")?;
    parser.problem.program = parser.program()?;
    if parser.ahead(1).text == "Pred" {
        parser.section("Pred")?;
        while !parser.at_section_end() {
            parser.predicate()?;
        }
    }
    parser.section("Spec")?;
    loop {
        parser.property()?;
        if parser.peek().kind == Class::End {
            return Ok(parser.problem);
        }
    }
}

impl<'a> Parser<'a> {
    fn section(&mut self, name: &str) -> Parsed<()> {
        let wanted = format!("`%%{name}`");
        let order = "the sections are `%%Decl`, `%%Source`, `%%Pred` and `%%Spec`, in this order";
        if self.eat("%%") && self.eat(name) { Ok(()) } else { Err(self.expected(&wanted).help(order)) }
    }

    fn declaration(&mut self) -> Parsed<()> {
        let Some(kind) = Kind::ALL.into_iter().find(|kind| self.eat(kind.keyword())) else {
            return Err(self.expected("`Var`, `Field`, `Value` or `Label`"));
        };
        loop {
            let name = self.new_name(kind.noun())?;
            let names = &self.problem.names;
            // Variables and values both stand alone in a formula.
            let rivals: &[Kind] =
                if matches!(kind, Kind::Variable | Kind::Value) { &[Kind::Variable, Kind::Value] } else { &[kind] };
            if let Some(rival) = rivals.iter().find(|rival| rival.declared(names).contains(name.text)) {
                return Err(self.duplicate(name, rival.noun()));
            }
            let Names { variables, fields, values, labels } = Arc::make_mut(&mut self.problem.names);
            [variables, fields, values, labels][kind as usize].insert(name.text.to_owned());
            if !self.eat(",") {
                return self.end_item();
            }
        }
    }

    fn predicate(&mut self) -> Parsed<()> {
        let name = self.new_name("predicate")?;
        if self.problem.predicates.contains_key(name.text) {
            return Err(self.duplicate(name, "predicate"));
        } else if self.problem.names.labels.contains(name.text) {
            return Err(self.duplicate(name, "label"));
        }
        self.expect("=")?;
        let claim = self.expression(Context::Claim)?;
        self.problem.predicates.insert(name.text.to_owned(), claim);
        self.end_item()
    }

    fn property(&mut self) -> Parsed<()> {
        let name = self.new_name("property")?;
        if self.problem.properties.contains_key(name.text) {
            return Err(self.duplicate(name, "property"));
        }
        self.expect("=")?;
        let property = self.expression(Context::Property)?;
        self.problem.properties.insert(name.text.to_owned(), property);
        self.end_item()
    }

    /// The last item of a section or block may go without its `;`.
    pub fn end_item(&mut self) -> Parsed<()> {
        if self.eat(";") || self.at_section_end() || self.at("}") {
            return Ok(());
        }
        let (error, previous) = (self.expected("`;`"), self.previous());
        Err(if self.line(previous) < self.line(self.peek()) {
            error.label(&self.span(previous.range()), "add `;` after this")
        } else {
            error
        })
    }

    pub fn at_section_end(&self) -> bool {
        matches!(self.peek().text, "" | "%%")
    }

    fn new_name(&mut self, noun: &str) -> Parsed<Token<'a>> {
        let name = self.word(&format!("the name of a {noun}"))?;
        if RESERVED.contains(&name.text) {
            return Err(self.error("syntax", name, format!("`{}` is reserved and cannot name a {noun}", name.text)));
        }
        Ok(name)
    }

    fn duplicate(&self, name: Token, noun: &str) -> Diagnostic {
        self.error("duplicate-name", name, format!("`{}` is already the name of a {noun}", name.text))
    }

    /// The number of a declared name.
    pub fn name(&mut self, kind: Kind) -> Parsed<usize> {
        let name = self.word(&format!("a {}", kind.noun()))?;
        let declared = kind.declared(&self.problem.names);
        declared.get_index_of(name.text).ok_or_else(|| {
            let error = self.unknown(name, kind.noun(), declared);
            if error.help.is_empty() && !RESERVED.contains(&name.text) {
                error.help(format!("declare it in `%%Decl`: `{} {};`", kind.keyword(), name.text))
            } else {
                error
            }
        })
    }

    pub fn variable(&mut self) -> Parsed<Place> {
        self.name(Kind::Variable).map(Place::of_variable)
    }

    pub fn variable_or_null(&mut self) -> Parsed<Place> {
        if self.eat("NULL") { Ok(Place::NULL) } else { self.variable() }
    }

    /// The error for a name that is none of `known`.
    pub fn unknown<'k>(&self, name: Token, noun: &str, known: impl IntoIterator<Item = &'k String>) -> Diagnostic {
        const LONGEST_COMPARED: usize = 64;
        let (text, names) = (name.text, &self.problem.names);
        if let Some(kind) = Kind::ALL.into_iter().find(|kind| kind.declared(names).contains(text)) {
            return self.error("unknown-name", name, format!("`{text}` is a {}, but a {noun} is needed", kind.noun()));
        }
        let error = self.error("unknown-name", name, format!("`{text}` is not a {noun}"));
        let is_near = |other: &&str| {
            other.eq_ignore_ascii_case(text)
                || (3..LONGEST_COMPARED).contains(&text.len()) && strsim::osa_distance(text, other) == 1
        };
        match known.into_iter().map(String::as_str).chain(["NULL"]).filter(|other| *other != text).find(is_near) {
            Some(near) => error.help(format!("did you mean `{near}`?")),
            None => error,
        }
    }

    pub fn line(&self, token: Token) -> usize {
        self.newlines.partition_point(|&newline| newline < token.start) + 1
    }

    /// The tokens from `first` up to the last one taken, without the comments between them.
    pub fn text_from(&self, first: Token) -> String {
        let Tokens { all, position, .. } = &self.tokens;
        let taken = &all[all.partition_point(|token| token.start < first.start)..*position];
        let mut text = first.text.to_owned();
        for pair in taken.windows(2) {
            text.extend([if pair[0].range().end < pair[1].start { " " } else { "" }, pair[1].text]);
        }
        text
    }

    pub fn word(&mut self, wanted: &str) -> Parsed<Token<'a>> {
        if self.peek().kind == Class::Word { Ok(self.advance()) } else { Err(self.expected(wanted)) }
    }
}
