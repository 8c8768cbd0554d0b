//! From Java source to terms of the module JAVAI-SOURCE. This file reads classes and methods.

mod expression;
mod statement;

use std::ops::Range;
use std::sync::Arc;

use super::lexer::{self, Kind, Token};
use super::value::Type;
use crate::front::outline::{Node, Outline};
use crate::{Diagnostic, Source, Span};

const MAX_NESTING: usize = 10_000;

const PUBLIC: u16 = 0x01;
const STATIC: u16 = 0x08;
const FINAL: u16 = 0x10;
/// Modifiers with their access flags. All arithmetic is strict, so `strictfp` needs none.
const MODIFIERS: [(&str, u16); 6] =
    [("public", PUBLIC), ("private", 0x02), ("protected", 0x04), ("static", STATIC), ("final", FINAL), ("strictfp", 0)];

/// What a class file says of a method besides its code.
#[derive(Clone, Debug)]
pub(super) struct Header {
    pub name: Span,
    pub flags: u16,
    pub parameters: Vec<(Type, String)>,
    pub result: Type,
}

pub(super) struct Parsed {
    /// With its package, as in `a/b/C`; none for a file of bare methods.
    pub class: Option<String>,
    pub flags: u16,
    pub methods: Vec<(Header, Node)>,
    pub outline: Outline,
    /// The range of each place that the terms mention.
    pub places: Vec<Range<usize>>,
}

type Parse<T> = Result<T, Diagnostic>;

struct Parser<'a> {
    source: &'a Arc<Source>,
    tokens: Vec<Token<'a>>,
    position: usize,
    nesting: usize,
    outline: Outline,
    places: Vec<Range<usize>>,
}

pub(super) fn parse(source: &Arc<Source>) -> Parse<Parsed> {
    let tokens = lexer::tokens(source)?;
    Parser { source, tokens, position: 0, nesting: 0, outline: Outline::default(), places: Vec::new() }.file()
}

impl<'a> Parser<'a> {
    fn file(mut self) -> Parse<Parsed> {
        let mut package = String::new();
        if self.eat("package") {
            while package.is_empty() || self.eat(".") {
                package = package + self.name()?.text + "/";
            }
            self.expect(";")?;
        }
        let start = self.position;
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
            self.position = start;
            while methods.is_empty() || self.peek().kind != Kind::End {
                methods.push(self.method(STATIC)?);
            }
            (None, PUBLIC)
        };
        if self.peek().kind != Kind::End {
            return Err(self.unexpected("the end of the file").help("a file holds one class"));
        }
        Ok(Parsed { class, flags, methods, outline: self.outline, places: self.places })
    }

    fn modifiers(&mut self) -> Parse<u16> {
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

    fn method(&mut self, implied: u16) -> Parse<(Header, Node)> {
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
        let header = Header { name: self.span(name.range()), flags, parameters, result };
        Ok((header, self.outline.apply("method", &arguments)))
    }

    fn type_ahead(&self, distance: usize) -> Option<Type> {
        Type::named(self.ahead(distance).text).filter(|of| *of != Type::Void)
    }

    fn primitive_type(&mut self, expected: &str) -> Parse<Type> {
        let token = self.peek();
        match self.type_ahead(0) {
            Some(of) => {
                self.advance();
                Ok(of)
            }
            None if token.kind == Kind::Name => Err(self.outside(token, &format!("the type `{}` is", token.text))),
            None => Err(self.unexpected(expected)),
        }
    }

    fn type_node(&mut self, of: Type) -> Node {
        self.outline.apply(of.keyword(), &[])
    }

    fn name(&mut self) -> Parse<Token<'a>> {
        if self.peek().kind == Kind::Name { Ok(self.advance()) } else { Err(self.unexpected("a name")) }
    }

    /// Runs a step of the descent on a stack that is large enough.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        if self.nesting == MAX_NESTING {
            let message = format!("statements and expressions are nested more than {MAX_NESTING} deep");
            return Err(self.error("too-deep", self.peek(), message));
        }
        self.nesting += 1;
        let result = stacker::maybe_grow(128 << 10, 2 << 20, || parse(self));
        self.nesting -= 1;
        result
    }

    fn ahead(&self, distance: usize) -> Token<'a> {
        self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    fn previous(&self) -> Token<'a> {
        self.tokens[self.position.saturating_sub(1)]
    }

    fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        self.position += usize::from(token.kind != Kind::End);
        token
    }

    fn at(&self, text: &str) -> bool {
        self.peek().text == text
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        self.position += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Parse<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    fn span(&self, range: Range<usize>) -> Span {
        Span::new(self.source, range)
    }

    fn place(&mut self, range: Range<usize>) -> Node {
        self.places.push(range);
        self.outline.literal(self.places.len() - 1)
    }

    /// From an offset to the end of the last token read.
    fn since(&self, start: usize) -> Range<usize> {
        start..self.previous().range().end
    }

    fn error(&self, code: &'static str, token: Token, message: String) -> Diagnostic {
        Diagnostic::error(code, message).at(&self.span(token.range()))
    }

    fn outside(&self, token: Token, subject: &str) -> Diagnostic {
        self.error("unsupported", token, format!("{subject} outside the subset Java_I"))
    }

    /// Tells Java that Java_I lacks from what is not Java at all.
    fn unexpected(&self, expected: &str) -> Diagnostic {
        let token = self.peek();
        match token.text {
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
            "" => self.error("syntax", token, format!("expected {expected}, but the file ends")),
            found => self.error("syntax", token, format!("expected {expected}, found `{}`", found.escape_debug())),
        }
    }
}
