//! Programs, formulas and heaps as terms of the specification.

use rustc_hash::FxHashMap;

use super::concrete::Heap;
use super::formula::{Formula, Formulas, Modality, Node, Place};
use super::syntax::{Expression, Names, Operator, Statement, StatementKind};
use crate::Node as Built;
use crate::front::deeper;
use crate::{Builder, Diagnostic, Literal, Module, OpId, View};

/// The operators of the specification that the verifier uses, by their number of arguments.
const OPERATORS: [&[&str]; 5] = [
    &["NULL", "tt", "ff", "has-aborted", "skip", "abort", "done", "no-move", "aborted", "blocked", "empty-heap"],
    &[
        "~_",
        "!_",
        "val",
        "given",
        "neg",
        "on-heap",
        "fails",
        "point",
        "moves",
        "simplify",
        "faults",
        "enabled",
        "cell-count",
    ],
    &[
        "_@_",
        "_&_",
        "_|_",
        "EX",
        "EF",
        "EG",
        "AX",
        "AF",
        "AG",
        "_==>_",
        "_&&_",
        "_||_",
        "same",
        "has-value",
        "one-of",
        "copy",
        "set-value",
        "new",
        "_;_",
        "while",
        "before",
        "do",
        "holds",
        "grow",
        "cell-of",
        "value-of",
    ],
    &["EU", "ER", "AU", "AR", "load", "store", "branch", "move", "bind", "revalue", "follow"],
    &["relink"],
];

pub struct Vocabulary {
    operators: FxHashMap<&'static str, OpId>,
    names: FxHashMap<OpId, &'static str>,
}

impl Vocabulary {
    pub fn new(module: &Module) -> Result<Self, Diagnostic> {
        let mut operators = FxHashMap::default();
        for (arity, &name) in
            (0..).zip(OPERATORS).flat_map(|(arity, names)| names.iter().map(move |name| (arity, name)))
        {
            let missing = format!("{} has no operator `{name}` with {arity} arguments", module.name());
            let op = module.operator(name, arity).ok_or_else(|| Diagnostic::error("missing-operator", missing))?;
            operators.insert(name, op);
        }
        Ok(Self { names: operators.iter().map(|(&name, &op)| (op, name)).collect(), operators })
    }

    /// The name of the operator at the top of a term.
    pub fn top(&self, term: View) -> Option<&'static str> {
        self.names.get(&term.op()?).copied()
    }

    /// Stores a formula that the specification has produced.
    pub fn read(&self, term: View, names: &Names, formulas: &mut Formulas) -> Option<Formula> {
        let place = |term: View| match term.as_str() {
            Some(variable) => names.variable_named(variable),
            None => (self.top(term)? == "NULL").then_some(Place::NULL),
        };
        let modality = |term: View| {
            let backward = self.top(term) == Some("~_");
            let field = if backward { term.argument(0) } else { term };
            Some(Modality { field: names.fields.get_index_of(field.as_str()?)?, backward })
        };
        if let Some(place) = place(term) {
            return Some(formulas.cell(place));
        }
        let mut operand = |index| deeper(|| self.read(term.argument(index), names, formulas));
        let node = match self.top(term)? {
            "tt" => return Some(Formula::TRUE),
            "ff" => return Some(Formula::FALSE),
            "!_" => return Some(!operand(0)?),
            "given" => {
                let given = Formula(term.argument(0).as_i64()?.try_into().ok()?);
                return formulas.contains(given).then_some(given);
            }
            "_|_" => {
                let (a, b) = (operand(0)?, operand(1)?);
                return Some(formulas.or(a, b));
            }
            "val" => Node::Value(names.values.get_index_of(term.argument(0).as_str()?)?),
            "_&_" => Node::And(operand(0)?, operand(1)?),
            "_@_" => Node::At(place(term.argument(1))?, operand(0)?),
            "EX" => Node::Next(modality(term.argument(0))?, operand(1)?),
            "EU" => Node::Until(modality(term.argument(0))?, operand(1)?, operand(2)?),
            "ER" => Node::Release(modality(term.argument(0))?, operand(1)?, operand(2)?),
            _ => return None,
        };
        Some(formulas.add(node))
    }
}

pub struct Terms<'a, 'b> {
    pub builder: &'a mut Builder<'b>,
    pub vocabulary: &'a Vocabulary,
    pub names: &'a Names,
}

impl<'b> Terms<'_, 'b> {
    pub fn apply(&mut self, name: &str, arguments: &[Built<'b>]) -> Built<'b> {
        self.builder.apply(self.vocabulary.operators[name], arguments)
    }

    pub fn number(&mut self, number: usize) -> Built<'b> {
        self.builder.integer(number as i64)
    }

    pub fn place(&mut self, place: Place) -> Built<'b> {
        if place == Place::NULL {
            self.apply("NULL", &[])
        } else {
            self.builder.literal(Literal::qid(self.names.place(place)))
        }
    }

    pub fn field(&mut self, field: usize) -> Built<'b> {
        self.builder.literal(Literal::qid(&self.names.fields[field]))
    }

    fn value(&mut self, value: usize) -> Built<'b> {
        self.builder.literal(Literal::qid(self.names.value(value)))
    }

    fn modality(&mut self, modality: Modality) -> Built<'b> {
        let field = self.field(modality.field);
        if modality.backward { self.apply("~_", &[field]) } else { field }
    }

    fn truth(&mut self, value: bool) -> Built<'b> {
        self.apply(if value { "tt" } else { "ff" }, &[])
    }

    /// A stored formula, with `given` in place of each closed part that `replacements` has.
    pub fn stored(
        &mut self,
        formulas: &Formulas,
        formula: Formula,
        replacements: &FxHashMap<Formula, Formula>,
    ) -> Built<'b> {
        if let Some(replacement) = replacements.get(&formula.positive()) {
            let replacement = replacement.negated_if(formula.is_negated());
            if replacement.is_constant() {
                return self.truth(replacement == Formula::TRUE);
            }
            let number = self.builder.integer(replacement.0.into());
            return self.apply("given", &[number]);
        }
        let node = formulas.node(formula);
        let mut arguments: Vec<Built> = node.modality().map(|modality| self.modality(modality)).into_iter().collect();
        for operand in node.operands() {
            arguments.push(deeper(|| self.stored(formulas, operand, replacements)));
        }
        let positive = match node {
            Node::True => return self.truth(!formula.is_negated()),
            Node::Cell(place) => self.place(place),
            Node::Value(value) => {
                let value = self.value(value);
                self.apply("val", &[value])
            }
            Node::At(place, _) => {
                let place = self.place(place);
                self.apply("_@_", &[arguments[0], place])
            }
            Node::And(..) => self.apply("_&_", &arguments),
            Node::Next(..) => self.apply("EX", &arguments),
            Node::Until(..) => self.apply("EU", &arguments),
            Node::Release(..) => self.apply("ER", &arguments),
        };
        if formula.is_negated() { self.apply("!_", &[positive]) } else { positive }
    }

    pub fn claim(&mut self, claim: &Expression) -> Built<'b> {
        let (name, arguments) = match claim.operator {
            Operator::Truth(value) => {
                // `NULL ==> tt` would be false after an abort.
                let (null, never) = (self.place(Place::NULL), self.truth(false));
                let never = self.apply("_==>_", &[null, never]);
                return if value { self.apply("neg", &[never]) } else { never };
            }
            Operator::At(place) => ("_==>_", vec![self.place(place), self.formula(&claim.operands[0])]),
            Operator::Not => ("neg", self.each(claim, Self::claim)),
            Operator::And => ("_&&_", self.each(claim, Self::claim)),
            Operator::Or => ("_||_", self.each(claim, Self::claim)),
            Operator::Abort => ("has-aborted", Vec::new()),
            other => unreachable!("the parser allows no {other:?} in a claim"),
        };
        self.apply(name, &arguments)
    }

    fn formula(&mut self, formula: &Expression) -> Built<'b> {
        let operands = self.each(formula, Self::formula);
        let (name, arguments) = match formula.operator {
            Operator::Truth(value) => return self.truth(value),
            Operator::Cell(place) => return self.place(place),
            Operator::Value(value) => ("val", vec![self.value(value)]),
            Operator::At(place) => ("_@_", vec![operands[0], self.place(place)]),
            Operator::Modal(name, modality) => (name, [vec![self.modality(modality)], operands].concat()),
            Operator::Not => ("!_", operands),
            Operator::And => ("_&_", operands),
            Operator::Or => ("_|_", operands),
            other => unreachable!("the parser allows no {other:?} in a formula"),
        };
        self.apply(name, &arguments)
    }

    fn condition(&mut self, condition: &Expression) -> Built<'b> {
        let operands = self.each(condition, Self::condition);
        let (name, arguments) = match condition.operator {
            Operator::Same(a, b) => ("same", vec![self.place(a), self.place(b)]),
            Operator::HasValue(cell, value) => ("has-value", vec![self.place(cell), self.value(value)]),
            Operator::Not => ("fails", operands),
            Operator::Or => ("one-of", operands),
            Operator::And => {
                let negations: Vec<Built> = operands.iter().map(|&operand| self.apply("fails", &[operand])).collect();
                ("fails", vec![self.apply("one-of", &negations)])
            }
            other => unreachable!("the parser allows no {other:?} in a condition"),
        };
        self.apply(name, &arguments)
    }

    fn each(&mut self, expression: &Expression, build: fn(&mut Self, &Expression) -> Built<'b>) -> Vec<Built<'b>> {
        expression.operands.iter().map(|operand| deeper(|| build(self, operand))).collect()
    }

    /// A block, with a numbered point before each statement. `numbered` collects the statements in that order.
    /// The body of a loop ends at the point `back_to` of its head.
    pub fn block<'p>(
        &mut self,
        block: &'p [Statement],
        back_to: Option<usize>,
        numbered: &mut Vec<&'p Statement>,
    ) -> Built<'b> {
        let mut items = Vec::new();
        for statement in block {
            let number = numbered.len();
            numbered.push(statement);
            items.extend([self.point(number), self.statement(statement, number, numbered)]);
        }
        items.extend(back_to.map(|head| self.point(head)));
        let done = self.apply("done", &[]);
        items.into_iter().rfold(done, |rest, item| self.apply("_;_", &[item, rest]))
    }

    fn point(&mut self, number: usize) -> Built<'b> {
        let number = self.number(number);
        self.apply("point", &[number])
    }

    fn statement<'p>(
        &mut self,
        statement: &'p Statement,
        number: usize,
        numbered: &mut Vec<&'p Statement>,
    ) -> Built<'b> {
        let (name, arguments) = match statement.kind {
            StatementKind::Skip | StatementKind::End => ("skip", Vec::new()),
            StatementKind::Abort => ("abort", Vec::new()),
            StatementKind::Copy { to, from } => ("copy", vec![self.place(to), self.place(from)]),
            StatementKind::Load { to, from, field } => {
                ("load", vec![self.place(to), self.place(from), self.field(field)])
            }
            StatementKind::Store { cell, field, from } => {
                ("store", vec![self.place(cell), self.field(field), self.place(from)])
            }
            StatementKind::SetValue { cell, value } => ("set-value", vec![self.place(cell), self.value(value)]),
            StatementKind::New { to } => ("new", vec![self.place(to), self.value(0)]),
            StatementKind::If(ref test, ref then, ref otherwise) => (
                "branch",
                vec![self.condition(test), self.block(then, None, numbered), self.block(otherwise, None, numbered)],
            ),
            StatementKind::While(ref test, ref body) => {
                ("while", vec![self.condition(test), self.block(body, Some(number), numbered)])
            }
        };
        self.apply(name, &arguments)
    }

    pub fn heap(&mut self, heap: &Heap) -> Built<'b> {
        let (empty, null, null_value) =
            (self.apply("empty-heap", &[]), self.number(0), self.value(heap.cells[0].value));
        let mut term = self.apply("revalue", &[empty, null, null_value]);
        for (number, cell) in heap.cells.iter().enumerate().skip(1) {
            let value = self.value(cell.value);
            term = self.apply("grow", &[term, value]);
            for (field, &target) in cell.links.iter().enumerate() {
                let arguments = [term, self.number(number), self.field(field), self.number(target)];
                term = self.apply("relink", &arguments);
            }
        }
        for (variable, &cell) in heap.variables.iter().enumerate() {
            let arguments = [term, self.place(Place::of_variable(variable)), self.number(cell)];
            term = self.apply("bind", &arguments);
        }
        term
    }
}
