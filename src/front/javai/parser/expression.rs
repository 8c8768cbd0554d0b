//! Expressions, by precedence climbing.

use super::{Kind, Parser};
use crate::front::javai::literal;
use crate::front::javai::value::{Primitive, Type};
use crate::front::outline::Node;
use crate::front::tokens::{Descent, Parsed};

/// The binary operators, the loosest first.
const LEVELS: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", "<=", ">", ">="],
    &["<<", ">>", ">>>"],
    &["+", "-"],
    &["*", "/", "%"],
];

const COMPOUND: [&str; 11] = ["+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=", ">>>="];

pub(super) struct Expression {
    pub node: Node,
    /// Whether a semicolon makes a statement of it (JLS 14.8).
    pub is_statement: bool,
}

impl Parser<'_> {
    /// An expression that starts at `start` and ends with the last token read.
    fn placed_expression(&mut self, start: usize, form: &'static str, arguments: &[Node]) -> Expression {
        let arguments = [self.place(self.since(start)), self.outline.apply(form, arguments)];
        let is_statement = matches!(form, "assignment" | "compound" | "step-before" | "step-after");
        Expression { node: self.outline.apply("expression", &arguments), is_statement }
    }

    pub(super) fn expression(&mut self) -> Parsed<Expression> {
        let start = self.peek().start;
        let target = self.conditional()?;
        if self.eat("=") {
            let value = self.nested(Self::expression)?;
            Ok(self.placed_expression(start, "assignment", &[target.node, value.node]))
        } else if let Some(symbol) = COMPOUND.into_iter().find(|symbol| self.eat(symbol)) {
            let operator = self.outline.literal(symbol.trim_end_matches('='));
            let value = self.nested(Self::expression)?;
            Ok(self.placed_expression(start, "compound", &[operator, target.node, value.node]))
        } else {
            Ok(target)
        }
    }

    fn conditional(&mut self) -> Parsed<Expression> {
        let start = self.peek().start;
        let condition = self.binary(0)?;
        if !self.eat("?") {
            return Ok(condition);
        }
        let then = self.nested(Self::expression)?;
        self.expect(":")?;
        let otherwise = self.nested(Self::conditional)?;
        Ok(self.placed_expression(start, "conditional", &[condition.node, then.node, otherwise.node]))
    }

    fn binary(&mut self, loosest: usize) -> Parsed<Expression> {
        let start = self.peek().start;
        let mut left = self.unary()?;
        while let Some(level) = (loosest..LEVELS.len()).find(|&level| LEVELS[level].contains(&self.peek().text)) {
            let symbol = self.advance().text;
            let arguments = [self.outline.literal(symbol), left.node, self.binary(level + 1)?.node];
            left = self.placed_expression(start, "infix", &arguments);
        }
        Ok(left)
    }

    fn unary(&mut self) -> Parsed<Expression> {
        let first = self.peek();
        let (form, modifier) = match (first.text, self.type_ahead(1)) {
            ("++" | "--", _) => ("step-before", self.outline.literal(&first.text[..1])),
            ("+" | "-" | "!" | "~", _) => ("prefix", self.outline.literal(first.text)),
            ("(", Some(of)) => ("cast-to", self.type_node(of)),
            _ => return self.postfix(),
        };
        self.advance();
        if form == "cast-to" {
            self.advance();
            self.expect(")")?;
        }
        let operand = if first.text == "-" && self.peek().kind == Kind::Number {
            self.literal(true)?
        } else {
            self.nested(Self::unary)?
        };
        Ok(self.placed_expression(first.start, form, &[modifier, operand.node]))
    }

    fn postfix(&mut self) -> Parsed<Expression> {
        let first = self.peek();
        let mut operand = if self.eat("(") {
            let inner = self.nested(Self::expression)?;
            self.expect(")")?;
            Expression { is_statement: false, ..inner }
        } else if first.kind != Kind::Name {
            self.literal(false)?
        } else if self.ahead(1).text == "(" {
            return Err(self.outside(first, "method calls are"));
        } else {
            self.advance();
            let name = self.outline.literal(first.text);
            self.placed_expression(first.start, "name", &[name])
        };
        while let Some(step) = ["++", "--"].into_iter().find(|step| self.eat(step)) {
            let operator = self.outline.literal(&step[..1]);
            operand = self.placed_expression(first.start, "step-after", &[operator, operand.node]);
        }
        Ok(operand)
    }

    fn literal(&mut self, negated: bool) -> Parsed<Expression> {
        let token = self.peek();
        let value = match (token.kind, token.text) {
            (Kind::Number, text) => literal::number(text, negated),
            // A backslash that an escape has given does not start another.
            (Kind::Character, text)
                if text.starts_with("'\\u") && self.text.written(token.start + 1..token.start + 3).text() != "\\u" =>
            {
                Err("this is not one of Java's escape sequences")
            }
            (Kind::Character, text) => literal::character(&text[1..text.len() - 1]),
            (_, text @ ("true" | "false")) => Ok(Primitive::integer(Type::Boolean, (text == "true").into())),
            _ => return Err(self.expected("an expression")),
        };
        let value = value.map_err(|message| self.error("syntax", token, message.into()))?;
        self.advance();
        let arguments = value.outline(&mut self.outline);
        Ok(self.placed_expression(token.start, "literal", &arguments))
    }
}
