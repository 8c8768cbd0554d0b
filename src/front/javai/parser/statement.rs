//! Statements and declarations of local variables.

use std::ops::Range;

use super::{Kind, Parser};
use crate::Diagnostic;
use crate::front::outline::Node;
use crate::front::tokens::{Descent, Parsed};

impl Parser<'_> {
    /// The list of statements between braces.
    pub(super) fn block(&mut self) -> Parsed<Node> {
        let open = self.peek();
        self.expect("{")?;
        let mut statements = Vec::new();
        while !self.eat("}") {
            if self.peek().kind == Kind::End {
                return Err(self.error("syntax", open, "this `{` is never closed".into()));
            } else if self.at_declaration() {
                self.declaration(&mut statements)?;
            } else {
                statements.push([self.statement()?]);
            }
        }
        Ok(self.outline.list("statements", &statements, "no-statements"))
    }

    fn at_declaration(&self) -> bool {
        let class_type =
            self.peek().kind == Kind::Name && (self.ahead(1).kind == Kind::Name || self.ahead(2).text == "]");
        class_type || self.at("final") || self.type_ahead(0).is_some()
    }

    fn declaration(&mut self, statements: &mut Vec<[Node; 1]>) -> Parsed<()> {
        let is_final = self.eat("final");
        let of = self.primitive_type("a type")?;
        loop {
            let name = self.name()?;
            let (of, text) = (self.type_node(of), self.outline.literal(name.text));
            statements.push([if self.eat("=") {
                let arguments = [self.outline.truth(is_final), of, text, self.expression()?.node];
                self.placed_statement(name.range(), "definition", &arguments)
            } else if is_final {
                return Err(self.outside(name, "a final variable without an initial value is"));
            } else {
                self.placed_statement(name.range(), "declaration", &[of, text])
            }]);
            if !self.eat(",") {
                return self.expect(";");
            }
        }
    }

    fn placed_statement(&mut self, range: Range<usize>, form: &'static str, arguments: &[Node]) -> Node {
        let arguments = [self.place(range), self.outline.apply(form, arguments)];
        self.outline.apply("statement", &arguments)
    }

    fn statement(&mut self) -> Parsed<Node> {
        let first = self.peek();
        let (form, arguments) = self.nested(Self::statement_form)?;
        // A compound statement is pointed at by its first word, a simple one as a whole.
        let range = match form {
            "block" | "if-only" | "if-else" | "while" | "label" => first.range(),
            _ => self.since(first.start),
        };
        Ok(self.placed_statement(range, form, &arguments))
    }

    fn statement_form(&mut self) -> Parsed<(&'static str, Vec<Node>)> {
        let first = self.peek();
        if self.at("{") {
            return Ok(("block", vec![self.block()?]));
        } else if self.eat("if") {
            let (condition, then) = (self.condition()?, self.statement()?);
            return Ok(if self.eat("else") {
                ("if-else", vec![condition, then, self.statement()?])
            } else {
                ("if-only", vec![condition, then])
            });
        } else if self.eat("while") {
            return Ok(("while", vec![self.condition()?, self.statement()?]));
        } else if first.kind == Kind::Name && self.ahead(1).text == ":" {
            self.tokens.position += 2;
            return Ok(("label", vec![self.outline.literal(first.text), self.statement()?]));
        } else if self.at_declaration() {
            return Err(self.error("syntax", first, "a declaration can only stand directly in a block".into()));
        }
        let simple = if self.at(";") {
            ("empty", vec![])
        } else if let Some(jump) = ["break", "continue"].into_iter().find(|word| self.eat(word)) {
            let label = if self.at(";") { "" } else { self.name()?.text };
            (jump, vec![self.outline.literal(label)])
        } else if self.eat("return") {
            if self.at(";") { ("return-nothing", vec![]) } else { ("return-value", vec![self.expression()?.node]) }
        } else {
            let expression = self.expression()?;
            if !expression.is_statement && self.at(";") {
                let error = Diagnostic::error("syntax", "this expression is not a statement");
                return Err(error.at(&self.span(self.since(first.start))).help("assign or return its value"));
            }
            ("perform", vec![expression.node])
        };
        self.expect(";")?;
        Ok(simple)
    }

    fn condition(&mut self) -> Parsed<Node> {
        self.expect("(")?;
        let condition = self.expression()?.node;
        self.expect(")")?;
        Ok(condition)
    }
}
