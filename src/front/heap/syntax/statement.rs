//! The statements of `%%Source`.

use super::expression::Context;
use super::lexer::Class;
use super::parser::{Kind, Parser};
use super::{Expression, Statement, StatementKind};
use crate::front::tokens::{Descent, Parsed};

impl Parser<'_> {
    /// The statements, and a last one that stands for the end.
    pub fn program(&mut self) -> Parsed<Vec<Statement>> {
        let program = self.statements()?;
        if self.at_section_end() { Ok(program) } else { Err(self.expected("a statement")) }
    }

    fn statements(&mut self) -> Parsed<Vec<Statement>> {
        let mut statements = Vec::new();
        loop {
            let labels = self.labels()?;
            if self.at_section_end() || self.at("}") {
                statements.push(Statement { labels, line: self.line(self.previous()), kind: StatementKind::End });
                return Ok(statements);
            }
            let line = self.line(self.peek());
            statements.push(Statement { labels, line, kind: self.statement()? });
        }
    }

    fn labels(&mut self) -> Parsed<Vec<usize>> {
        let mut labels = Vec::new();
        loop {
            while self.eat(";") {}
            let name = self.peek();
            let is_label = name.kind == Class::Word
                && match self.ahead(1).text {
                    ":" => true,
                    ";" | "}" | "%%" => !matches!(name.text, "skip" | "abort"),
                    _ => false,
                };
            if !is_label {
                return Ok(labels);
            }
            let label = self.name(Kind::Label)?;
            if let Some(earlier) = self.placed[label].replace(name) {
                let error = self.error("duplicate-name", name, format!("the label `{}` is placed twice", name.text));
                return Err(error.label(&self.span(earlier.range()), "first placed here"));
            }
            self.eat(":");
            labels.push(label);
        }
    }

    fn statement(&mut self) -> Parsed<StatementKind> {
        if self.eat("if") {
            return self.conditional();
        } else if self.eat("while") {
            return Ok(StatementKind::While(self.test()?, self.block()?));
        }
        let statement = if self.eat("skip") {
            StatementKind::Skip
        } else if self.eat("abort") {
            StatementKind::Abort
        } else if self.peek().kind == Class::Word && self.peek().text != "else" {
            self.assignment()?
        } else {
            return Err(self.expected("a statement"));
        };
        if self.at(".") {
            return Err(self.one_field_at_a_time());
        }
        self.end_item()?;
        Ok(statement)
    }

    fn conditional(&mut self) -> Parsed<StatementKind> {
        let (test, then) = (self.test()?, self.block()?);
        let otherwise = if !self.eat("else") {
            Vec::new()
        } else if self.eat("if") {
            vec![Statement {
                labels: Vec::new(),
                line: self.line(self.previous()),
                kind: self.nested(Self::conditional)?,
            }]
        } else {
            self.block()?
        };
        Ok(StatementKind::If(test, then, otherwise))
    }

    fn test(&mut self) -> Parsed<Expression> {
        self.expect("(")?;
        let test = self.expression(Context::Condition)?;
        self.expect(")")?;
        Ok(test)
    }

    fn block(&mut self) -> Parsed<Vec<Statement>> {
        let opening = self.peek();
        self.expect("{")?;
        let statements = self.nested(Self::statements)?;
        self.expect("}").map_err(|error| error.label(&self.span(opening.range()), "the block starts here"))?;
        Ok(statements)
    }

    fn assignment(&mut self) -> Parsed<StatementKind> {
        let target = self.variable()?;
        if self.eat(".") {
            if self.eat("val") {
                self.becomes()?;
                return Ok(StatementKind::SetValue { cell: target, value: self.name(Kind::Value)? });
            }
            let field = self.name(Kind::Field)?;
            self.becomes()?;
            return Ok(StatementKind::Store { cell: target, field, from: self.variable_or_null()? });
        }
        self.becomes()?;
        if self.eat("new") {
            self.expect("(")?;
            self.expect(")")?;
            Ok(StatementKind::New { to: target })
        } else if self.ahead(1).text == "." {
            let from = self.variable()?;
            self.expect(".")?;
            Ok(StatementKind::Load { to: target, from, field: self.name(Kind::Field)? })
        } else {
            Ok(StatementKind::Copy { to: target, from: self.variable_or_null()? })
        }
    }

    fn becomes(&mut self) -> Parsed<()> {
        if self.at(".") { Err(self.one_field_at_a_time()) } else { self.expect(":=") }
    }

    fn one_field_at_a_time(&self) -> crate::Diagnostic {
        self.error("syntax", self.peek(), "a statement can use only one field".to_owned())
            .help("go through a variable: `t := y.next; x := t.next;`")
    }
}
