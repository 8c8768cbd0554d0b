//! From Java source to terms of the module JAVAI-SOURCE. This file reads classes and methods.

mod expression;
mod statement;

use std::ops::Range;
use std::sync::Arc;

use super::lexer::{self, Kind, Token};
use super::unicode::Unescaped;
use super::value::Type;
use crate::front::outline::{Node, Outline};
use crate::front::tokens::{Descent, Parsed, Tokens};
use crate::{Diagnostic, Source, Span};

const PUBLIC: u16 = 0x01;
const STATIC: u16 = 0x08;
const FINAL: u16 = 0x10;
/// Modifiers with their access flags. All arithmetic is strict, so `strictfp` needs none.
const MODIFIERS: [(&str, u16); 6] =
    [("public", PUBLIC), ("private", 0x02), ("protected", 0x04), ("static", STATIC), ("final", FINAL), ("strictfp", 0)];

/// What a class file says of a method besides its code.
#[derive(Clone, Debug)]
pub(super) struct Header {
    pub name: String,
    pub span: Span,
    pub flags: u16,
    pub parameters: Vec<(Type, String)>,
    pub result: Type,
}

/// A whole file.
pub(super) struct Unit {
    /// With its package, as in `a/b/C`; none for a file of bare methods.
    pub class: Option<String>,
    pub flags: u16,
    pub methods: Vec<(Header, Node)>,
    pub outline: Outline,
    /// The range of each place that the terms mention.
    pub places: Vec<Range<usize>>,
}

struct Parser<'a> {
    text: &'a Unescaped<'a>,
    tokens: Tokens<'a, Kind>,
    outline: Outline,
    places: Vec<Range<usize>>,
}

pub(super) fn parse(source: &Arc<Source>) -> Parsed<Unit> {
    let text = &Unescaped::new(source)?;
    let parse = |tokens| Parser { text, tokens, outline: Outline::default(), places: Vec::new() }.file();
    lexer::tokens(&text.source).and_then(parse).map_err(|error| text.placed(error))
}

impl<'a> Parser<'a> {
    fn file(mut self) -> Parsed<Unit> {
        let mut package = String::new();
        if self.eat("package") {
            while package.is_empty() || self.eat(".") {
                package = package + self.name()?.text + "/";
            }
            self.expect(";")?;
        }
        let start = self.tokens.position;
        let class_flags = self.modifiers()? & (PUBLIC | FINAL);
        let mut methods = Vec::new();
        let (class, flags) = if self.eat("class") {
            let name = package + self.name()?.text;
            self.expect("{")?;
            while !self.eat("}") {
                if !self.eat(";") {
                    methods.push(self.method(0)?);
                }
            }
            while self.eat(";") {}
            (Some(name), class_flags)
        } else {
            self.tokens.position = start;
            while methods.is_empty() || self.peek().kind != Kind::End {
                methods.push(self.method(STATIC)?);
            }
            (None, PUBLIC)
        };
        if self.peek().kind != Kind::End {
            return Err(self.expected("the end of the file").help("a file holds one class"));
        }
        Ok(Unit { class, flags, methods, outline: self.outline, places: self.places })
    }

    fn modifiers(&mut self) -> Parsed<u16> {
        const ACCESS: u16 = 0x07;
        let mut flags = 0;
        while let Some(&(word, flag)) = MODIFIERS.iter().find(|(word, _)| self.at(word)) {
            if flags & flag != 0 || (flag & ACCESS != 0 && flags & ACCESS != 0) {
                return Err(self.error("syntax", self.peek(), format!("`{word}` conflicts with an earlier modifier")));
            }
            flags |= flag;
            self.advance();
        }
        Ok(flags)
    }

    fn method(&mut self, implied: u16) -> Parsed<(Header, Node)> {
        let flags = self.modifiers()? | implied;
        let result = match self.peek() {
            first if first.kind == Kind::Name && self.ahead(1).text == "(" => {
                return Err(self.outside(first, "constructors are"));
            }
            first if first.text == "{" => return Err(self.outside(first, "initializer blocks are")),
            _ if self.eat("void") => Type::Void,
            _ => self.primitive_type("a method")?,
        };
        let name = self.name()?;
        if matches!(self.peek().text, "=" | ";" | ",") {
            return Err(self.outside(name, "fields are"));
        } else if flags & STATIC == 0 {
            return Err(self.outside(name, "instance methods are").help("declare the method `static`"));
        }
        self.expect("(")?;
        let (mut parameters, mut parameter_nodes) = (Vec::new(), Vec::new());
        while if parameters.is_empty() { !self.at(")") } else { self.eat(",") } {
            let is_final = self.eat("final");
            let of = self.primitive_type("a parameter")?;
            let name = self.name()?;
            parameters.push((of, name.text.to_owned()));
            let (place, is_final) = (self.place(name.range()), self.outline.truth(is_final));
            parameter_nodes.push([place, is_final, self.type_node(of), self.outline.literal(name.text)]);
        }
        self.expect(")")?;
        let body = self.block()?;
        let arguments = [
            self.place(name.range()),
            self.type_node(result),
            self.outline.literal(name.text),
            self.outline.list("parameter", &parameter_nodes, "no-parameters"),
            body,
            self.place(self.previous().range()),
        ];
        let header =
            Header { name: name.text.to_owned(), span: self.text.written(name.range()), flags, parameters, result };
        Ok((header, self.outline.apply("method", &arguments)))
    }

    fn type_ahead(&self, distance: usize) -> Option<Type> {
        Type::named(self.ahead(distance).text).filter(|of| *of != Type::Void)
    }

    fn primitive_type(&mut self, expected: &str) -> Parsed<Type> {
        let token = self.peek();
        match self.type_ahead(0) {
            Some(of) => {
                self.advance();
                Ok(of)
            }
            None if token.kind == Kind::Name => Err(self.outside(token, &format!("the type `{}` is", token.text))),
            None => Err(self.expected(expected)),
        }
    }

    fn type_node(&mut self, of: Type) -> Node {
        self.outline.apply(of.keyword(), &[])
    }

    fn name(&mut self) -> Parsed<Token<'a>> {
        if self.peek().kind == Kind::Name { Ok(self.advance()) } else { Err(self.expected("a name")) }
    }

    fn place(&mut self, range: Range<usize>) -> Node {
        self.places.push(self.text.written(range).range());
        self.outline.literal(self.places.len() - 1)
    }

    /// From an offset to the end of the last token read.
    fn since(&self, start: usize) -> Range<usize> {
        start..self.previous().range().end
    }

    fn outside(&self, token: Token, subject: &str) -> Diagnostic {
        self.error("unsupported", token, format!("{subject} outside the subset Java_I"))
    }
}

impl<'a> Descent<'a> for Parser<'a> {
    type Kind = Kind;
    const MAX_NESTING: usize = 10_000;

    fn tokens(&self) -> &Tokens<'a, Kind> {
        &self.tokens
    }

    fn tokens_mut(&mut self) -> &mut Tokens<'a, Kind> {
        &mut self.tokens
    }

    /// Tells Java that Java_I lacks from what is not Java at all.
    fn objection(&self) -> Option<Diagnostic> {
        let token = self.peek();
        Some(match token.text {
            "[" | "..." => self.outside(token, "arrays are"),
            "." => self.outside(token, "fields and qualified names are"),
            "@" => self.outside(token, "annotations are"),
            "->" | "::" => self.outside(token, "lambdas are"),
            "class" => self.outside(token, "further classes are"),
            "for" | "do" => self.outside(token, &format!("`{}` is", token.text)).help("write the loop with `while`"),
            "switch" => self.outside(token, "`switch` is").help("write it with `if` and `else`"),
            "abstract" | "assert" | "enum" | "extends" | "implements" | "import" | "instanceof" | "interface"
            | "native" | "new" | "null" | "super" | "synchronized" | "this" | "throw" | "throws" | "try" => {
                self.outside(token, &format!("`{}` is", token.text))
            }
            _ => return None,
        })
    }
}
