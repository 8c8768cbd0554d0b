//! Conditions, claims, formulas and properties, which share their Boolean connectives.

use super::lexer::Token;
use super::parser::{Kind, Parser};
use super::{Expression, Operator};
use crate::front::heap::formula::{Modality, Place};
use crate::front::tokens::{Descent, Parsed};

const MAX_SIZE: usize = 20_000;

const UNARY_MODALS: [&str; 6] = ["EX", "EF", "EG", "AX", "AF", "AG"];
const BINARY_MODALS: [&str; 4] = ["EU", "ER", "AU", "AR"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Context {
    /// The test of an `if` or a `while`.
    Condition,
    /// About a state: a predicate.
    Claim,
    /// About a cell: what follows `==>`.
    Formula,
    /// About a run.
    Property,
}

fn atom(operator: Operator) -> Expression {
    Expression::new(operator, [])
}

fn not(operand: Expression) -> Expression {
    Expression::new(Operator::Not, [operand])
}

fn eventually(operand: Expression) -> Expression {
    Expression::new(Operator::Until, [atom(Operator::Truth(true)), operand])
}

/// A long chain makes a shallow tree.
fn balanced(operator: Operator, operands: &[Expression]) -> Expression {
    if let [only] = operands {
        return only.clone();
    }
    let (left, right) = operands.split_at(operands.len() / 2);
    Expression::new(operator, [balanced(operator, left), balanced(operator, right)])
}

impl Parser<'_> {
    pub fn expression(&mut self, context: Context) -> Parsed<Expression> {
        let first = self.peek();
        let left = self.implication(context)?;
        if !self.eat("<->") {
            return self.bounded(first, left);
        }
        let right = self.nested(|parser| parser.expression(context))?;
        let both = Expression::new(Operator::And, [left.clone(), right.clone()]);
        let neither = not(Expression::new(Operator::Or, [left, right]));
        self.bounded(first, Expression::new(Operator::Or, [both, neither]))
    }

    /// Predicates may use each other, so a short text can stand for a large expression.
    fn bounded(&self, first: Token, expression: Expression) -> Parsed<Expression> {
        if expression.size > MAX_SIZE {
            Err(self.error("too-large", first, format!("written out, this has more than {MAX_SIZE} operators")))
        } else if expression.depth > 4 * Self::MAX_NESTING {
            Err(self.too_deep(first))
        } else {
            Ok(expression)
        }
    }

    fn implication(&mut self, context: Context) -> Parsed<Expression> {
        let conjunction = |parser: &mut Self| parser.chain(Operator::And, ["&&", "&"], |parser| parser.until(context));
        let left = self.chain(Operator::Or, ["||", "|"], conjunction)?;
        if !self.eat("->") {
            return Ok(left);
        }
        Ok(Expression::new(Operator::Or, [not(left), self.nested(|parser| parser.implication(context))?]))
    }

    fn chain(
        &mut self,
        operator: Operator,
        spellings: [&str; 2],
        operand: impl Fn(&mut Self) -> Parsed<Expression>,
    ) -> Parsed<Expression> {
        let mut operands = vec![operand(self)?];
        while spellings.iter().any(|spelling| self.eat(spelling)) {
            operands.push(operand(self)?);
        }
        Ok(balanced(operator, &operands))
    }

    fn until(&mut self, context: Context) -> Parsed<Expression> {
        let left = self.prefixed(context)?;
        if context != Context::Property || !self.eat("U") {
            return Ok(left);
        }
        Ok(Expression::new(Operator::Until, [left, self.nested(|parser| parser.until(context))?]))
    }

    fn prefixed(&mut self, context: Context) -> Parsed<Expression> {
        let first = self.peek();
        let operand = |parser: &mut Self| parser.nested(|parser| parser.prefixed(context));
        if self.eat("!") {
            operand(self).map(not)
        } else if self.eat("(") {
            let inner = self.nested(|parser| parser.expression(context))?;
            self.close(first)?;
            Ok(inner)
        } else if context == Context::Property && self.eat("<>") {
            operand(self).map(eventually)
        } else if context == Context::Property && self.eat("[]") {
            Ok(not(eventually(not(operand(self)?))))
        } else if context == Context::Condition {
            self.comparison()
        } else if self.eat("true") || self.eat("false") {
            Ok(atom(Operator::Truth(first.text == "true")))
        } else if self.ahead(1).text == "==>" || (first.text == "abort" && context != Context::Formula) {
            self.claim(context)
        } else if matches!(first.text, "E" | "A") && self.ahead(1).text == "<" {
            if context != Context::Formula {
                let error = self.error("syntax", first, "a modal formula needs a cell to start from".to_owned());
                return Err(error.help("put `x ==>` before it"));
            }
            self.modal()
        } else {
            self.named(context)
        }
    }

    fn close(&mut self, opening: Token) -> Parsed<()> {
        self.expect(")").map_err(|error| error.label(&self.span(opening.range()), "opened here"))
    }

    fn comparison(&mut self) -> Parsed<Expression> {
        let left = self.variable_or_null()?;
        let of_value = left != Place::NULL && self.eat(".");
        if of_value && !self.eat("val") {
            return Err(self
                .expected("`val`")
                .help("a condition cannot follow a field: load it into a variable first"));
        }
        let negated = self.eat("!=");
        if !negated {
            self.expect("==")?;
        }
        let operator = if of_value {
            Operator::HasValue(left, self.name(Kind::Value)?)
        } else if left == Place::NULL {
            Operator::Same(self.variable()?, left)
        } else {
            Operator::Same(left, self.variable_or_null()?)
        };
        Ok(if negated { not(atom(operator)) } else { atom(operator) })
    }

    /// `abort` or `x ==> formula`. In a property, it becomes a predicate of its own.
    fn claim(&mut self, context: Context) -> Parsed<Expression> {
        let first = self.peek();
        let claim = if self.eat("abort") {
            atom(Operator::Abort)
        } else {
            let place = self.variable_or_null()?;
            self.expect("==>")?;
            Expression::new(Operator::At(place), [self.nested(|parser| parser.expression(Context::Formula))?])
        };
        if context != Context::Property {
            return Ok(claim);
        }
        let text = self.text_from(first);
        let name = if claim.operands.is_empty() { text } else { format!("({text})") };
        Ok(atom(Operator::Predicate(self.problem.predicates.insert_full(name, claim).0)))
    }

    fn modal(&mut self) -> Parsed<Expression> {
        let quantifier = self.word("`E` or `A`")?.text;
        self.expect("<")?;
        let modality = Modality { backward: self.eat("~"), field: self.name(Kind::Field)? };
        self.expect(">")?;
        let kind = |parser: &mut Self, names: &[&'static str]| {
            names.iter().copied().find(|name| name.starts_with(quantifier) && parser.eat(&name[1..]))
        };
        if let Some(name) = kind(self, &UNARY_MODALS) {
            let operand = self.nested(|parser| parser.prefixed(Context::Formula))?;
            return Ok(Expression::new(Operator::Modal(name, modality), [operand]));
        }
        let opening = self.peek();
        if !self.eat("(") {
            return Err(self.expected("`X`, `F`, `G` or `(`"));
        }
        let left = self.nested(|parser| parser.expression(Context::Formula))?;
        let name = kind(self, &BINARY_MODALS).ok_or_else(|| self.expected("`U` or `R`"))?;
        let right = self.nested(|parser| parser.expression(Context::Formula))?;
        self.close(opening)?;
        Ok(Expression::new(Operator::Modal(name, modality), [left, right]))
    }

    fn named(&mut self, context: Context) -> Parsed<Expression> {
        let name = self.word("a formula")?;
        let (names, predicates) = (&self.problem.names, &self.problem.predicates);
        let (predicate, label) = (predicates.get_index_of(name.text), names.labels.get_index_of(name.text));
        if context == Context::Formula {
            return if name.text == "NULL" {
                Ok(atom(Operator::Cell(Place::NULL)))
            } else if let Some(variable) = names.variables.get_index_of(name.text) {
                Ok(atom(Operator::Cell(Place::of_variable(variable))))
            } else if let Some(value) = names.values.get_index_of(name.text) {
                Ok(atom(Operator::Value(value)))
            } else {
                let error = self.unknown(name, "variable or value", names.variables.iter().chain(&names.values));
                let of_state = predicate.is_some() || label.is_some() || name.text == "abort";
                let advice = "`==>` takes in all that follows it: write `(x ==> formula)` to end it sooner";
                Err(if of_state { error.help(advice) } else { error })
            };
        }
        match (context, predicate, label) {
            (Context::Claim, Some(predicate), _) => Ok(predicates[predicate].clone()),
            (Context::Claim, ..) => {
                Err(self.unknown(name, "predicate", predicates.keys()).help("a predicate has the form `x ==> formula`"))
            }
            (_, Some(predicate), _) => Ok(atom(Operator::Predicate(predicate))),
            (_, _, Some(label)) if self.placed[label].is_some() => Ok(atom(Operator::Label(label))),
            (_, _, Some(_)) => Err(self
                .error("unplaced-label", name, format!("the label `{}` is nowhere in the program", name.text))
                .help(format!("write `{}:` before a statement in `%%Source`", name.text))),
            _ => Err(self.unknown(name, "predicate or label", predicates.keys().chain(&names.labels))),
        }
    }
}
