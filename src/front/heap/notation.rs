//! Formulas as text, in the notation of `%%Pred`.

use super::formula::{Formula, Formulas, Modality, Node};
use super::syntax::Names;
use crate::front::deeper;

/// A shared formula can be far too long to write out.
const LONGEST: usize = 600;

pub fn text(formulas: &Formulas, names: &Names, formula: Formula) -> String {
    let mut writer = Writer { formulas, names, text: String::new() };
    writer.formula(formula, 0);
    if writer.text.len() > LONGEST {
        writer.text.push_str(" ...");
    }
    writer.text
}

struct Writer<'a> {
    formulas: &'a Formulas,
    names: &'a Names,
    text: String,
}

impl Writer<'_> {
    /// Writes a formula where an operator of strength `outside` binds it: 1 is `|`, 2 is `&`, 3 a prefix.
    fn formula(&mut self, formula: Formula, outside: u8) {
        if self.text.len() > LONGEST {
            return;
        }
        let negated = formula.is_negated();
        match self.formulas.node(formula) {
            Node::True => self.put(if negated { "false" } else { "true" }),
            Node::And(a, b) => {
                let (symbol, strength) = if negated { ("|", 1) } else { ("&", 2) };
                let symbol = symbol.repeat(if self.formulas.is_closed(formula) { 2 } else { 1 });
                self.put(if outside > strength { "(" } else { "" });
                self.formula_later(a.negated_if(negated), strength);
                self.put(&format!(" {symbol} "));
                self.formula_later(b.negated_if(negated), strength);
                self.put(if outside > strength { ")" } else { "" });
            }
            Node::At(place, body) => {
                self.put(if outside > 0 { "(" } else { "" });
                self.put(&format!("{} ==> ", self.names.place(place)));
                self.formula(body.negated_if(negated), 0);
                self.put(if outside > 0 { ")" } else { "" });
            }
            Node::Until(modality, Formula::TRUE, goal) if negated && goal.is_negated() => {
                self.unary("A", modality, "G", !goal);
            }
            _ if negated => {
                self.put("!");
                self.formula(!formula, 3);
            }
            Node::Cell(place) => self.put(self.names.place(place)),
            Node::Value(value) => self.put(self.names.value(value)),
            Node::Next(modality, operand) => self.unary("E", modality, "X", operand),
            Node::Until(modality, Formula::TRUE, goal) => self.unary("E", modality, "F", goal),
            Node::Release(modality, Formula::FALSE, kept) => self.unary("E", modality, "G", kept),
            Node::Until(modality, a, b) => self.binary(modality, a, " U ", b),
            Node::Release(modality, a, b) => self.binary(modality, a, " R ", b),
        }
    }

    /// A chain of conjunctions can be deep before its first character is written.
    fn formula_later(&mut self, formula: Formula, outside: u8) {
        deeper(|| self.formula(formula, outside));
    }

    fn unary(&mut self, quantifier: &str, modality: Modality, operator: &str, operand: Formula) {
        self.path(quantifier, modality);
        self.put(&format!("{operator} "));
        self.formula(operand, 3);
    }

    fn binary(&mut self, modality: Modality, left: Formula, operator: &str, right: Formula) {
        self.path("E", modality);
        self.put("(");
        self.formula(left, 1);
        self.put(operator);
        self.formula(right, 1);
        self.put(")");
    }

    fn path(&mut self, quantifier: &str, modality: Modality) {
        let direction = if modality.backward { "~" } else { "" };
        self.put(&format!("{quantifier}<{direction}{}>", self.names.fields[modality.field]));
    }

    fn put(&mut self, text: &str) {
        if self.text.len() <= LONGEST {
            self.text.push_str(text);
        }
    }
}
