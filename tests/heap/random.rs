//! Random heaps, formulas and programs, and their text in PML and in the specification.

use fastrand::Rng;

use crate::oracle::{Condition, Direction, FIELDS, Formula, Heap, NOMINALS, Statement, VALUES};

/// Draws from the first `nominals` nominals and the first `fields` fields.
pub struct Random {
    pub rng: Rng,
    pub nominals: usize,
    pub fields: usize,
}

impl Random {
    pub fn new(mut rng: Rng) -> Self {
        Self { nominals: rng.usize(3..=4), fields: rng.usize(1..=2), rng }
    }

    pub fn heap(&mut self, most_cells: usize) -> Heap {
        let (rng, count) = (&mut self.rng.fork(), self.rng.usize(2..=most_cells));
        let mut link = |cell| if rng.bool() { (cell + 1) % count } else { rng.usize(..count) };
        let links = (0..count).map(|cell| if cell == 0 { [0; 2] } else { [link(cell), link(cell)] }).collect();
        let values = (0..count).map(|_| rng.usize(..2)).collect();
        Heap { nominals: [1, count, count, count].map(|bound| rng.usize(..bound)), links, values }
    }

    fn nominal(&mut self) -> usize {
        self.rng.usize(..self.nominals)
    }

    fn variable(&mut self) -> usize {
        self.rng.usize(1..self.nominals)
    }

    fn field(&mut self) -> usize {
        self.rng.usize(..self.fields)
    }

    /// A formula about the whole heap.
    pub fn claim(&mut self, depth: usize) -> Formula {
        Formula::At(self.nominal(), self.formula(depth).into())
    }

    fn formula(&mut self, depth: usize) -> Formula {
        match self.rng.usize(if depth == 0 { 0..6 } else { 3..20 }) {
            0 => Formula::True,
            1..=3 => Formula::Nominal(self.nominal()),
            4 | 5 => Formula::Value(self.rng.usize(..2)),
            6 | 7 => Formula::Not(self.formula(depth).into()),
            8 => Formula::And([self.formula(depth - 1), self.formula(depth - 1)].into()),
            9 => Formula::Or([self.formula(depth - 1), self.formula(depth - 1)].into()),
            10 => self.claim(depth - 1),
            _ => {
                let (quantifier, operator) =
                    (['E', 'A'][self.rng.usize(..2)], ['X', 'F', 'G', 'U', 'R'][self.rng.usize(..5)]);
                let direction = Direction { field: self.field(), backward: self.rng.bool() };
                let operands = (0..1 + usize::from("UR".contains(operator))).map(|_| self.formula(depth - 1)).collect();
                Formula::Path(quantifier, operator, direction, operands)
            }
        }
    }

    pub fn condition(&mut self) -> Condition {
        match self.rng.usize(..8) {
            0..=3 => Condition::Same(self.variable(), self.nominal()),
            4 => Condition::HasValue(self.variable(), self.rng.usize(..2)),
            5 | 6 => Condition::Not(self.condition().into()),
            _ => Condition::Or([self.condition(), self.condition()].into()),
        }
    }

    pub fn action(&mut self) -> Statement {
        match self.rng.usize(..32) {
            0 => Statement::Skip,
            1 => Statement::Abort,
            2..=6 => Statement::Copy(self.variable(), self.nominal()),
            7..=13 => Statement::Load(self.variable(), self.variable(), self.field()),
            14..=16 => Statement::SetValue(self.variable(), self.rng.usize(..2)),
            17..=19 => Statement::New(self.variable()),
            _ => Statement::Store(self.variable(), self.field(), self.nominal()),
        }
    }

    pub fn block(&mut self) -> Vec<Statement> {
        let length = self.rng.usize(..3);
        let statement = |_| match self.rng.usize(..5) {
            0 => Statement::If(self.condition(), vec![self.action()], vec![self.action()]),
            _ => self.action(),
        };
        (0..length).map(statement).collect()
    }
}

/// A nominal, in the specification.
fn quoted(nominal: usize) -> String {
    format!("{}{}", if nominal == 0 { "" } else { "'" }, NOMINALS[nominal])
}

impl Heap {
    pub fn term(&self) -> String {
        let mut term = format!("revalue(empty-heap, 0, '{})", VALUES[self.values[0]]);
        for (cell, (&value, [f, g])) in self.values.iter().zip(&self.links).enumerate().skip(1) {
            term = format!("relink(relink(grow({term}, '{}), {cell}, 'f, {f}), {cell}, 'g, {g})", VALUES[value]);
        }
        (1..4).fold(term, |term, variable| format!("bind({term}, {}, {})", quoted(variable), self.nominals[variable]))
    }
}

impl Formula {
    pub fn pml(&self) -> String {
        match self {
            Self::True => "true".to_owned(),
            Self::Nominal(nominal) => NOMINALS[*nominal].to_owned(),
            Self::Value(value) => VALUES[*value].to_owned(),
            Self::Not(operand) => format!("!{}", operand.pml()),
            Self::And(operands) => format!("({} & {})", operands[0].pml(), operands[1].pml()),
            Self::Or(operands) => format!("({} | {})", operands[0].pml(), operands[1].pml()),
            Self::At(nominal, operand) => format!("({} ==> {})", NOMINALS[*nominal], operand.pml()),
            Self::Path(quantifier, operator, Direction { field, backward }, operands) => {
                let path = format!("{quantifier}<{}{}>", if *backward { "~" } else { "" }, FIELDS[*field]);
                match &operands[..] {
                    [left, right] => format!("{path}({} {operator} {})", left.pml(), right.pml()),
                    _ => format!("{path}{operator} {}", operands[0].pml()),
                }
            }
        }
    }

    pub fn term(&self) -> String {
        match self {
            Self::True => "tt".to_owned(),
            Self::Nominal(nominal) => quoted(*nominal),
            Self::Value(value) => format!("val('{})", VALUES[*value]),
            Self::Not(operand) => format!("(! {})", operand.term()),
            Self::And(operands) => format!("({} & {})", operands[0].term(), operands[1].term()),
            Self::Or(operands) => format!("({} | {})", operands[0].term(), operands[1].term()),
            Self::At(nominal, operand) => format!("({} @ {})", operand.term(), quoted(*nominal)),
            Self::Path(quantifier, operator, Direction { field, backward }, operands) => {
                let operands = operands.iter().map(Self::term).collect::<Vec<_>>().join(", ");
                format!("{quantifier}{operator}({}'{}, {operands})", if *backward { "~ " } else { "" }, FIELDS[*field])
            }
        }
    }
}

impl Condition {
    pub fn pml(&self) -> String {
        match self {
            Self::Same(a, b) => format!("{} == {}", NOMINALS[*a], NOMINALS[*b]),
            Self::HasValue(variable, value) => format!("{}.val == {}", NOMINALS[*variable], VALUES[*value]),
            Self::Not(operand) => format!("!({})", operand.pml()),
            Self::Or(operands) => format!("({} || {})", operands[0].pml(), operands[1].pml()),
        }
    }

    pub fn term(&self) -> String {
        match self {
            Self::Same(a, b) => format!("same({}, {})", quoted(*a), quoted(*b)),
            Self::HasValue(variable, value) => format!("has-value({}, '{})", quoted(*variable), VALUES[*value]),
            Self::Not(operand) => format!("fails({})", operand.term()),
            Self::Or(operands) => format!("one-of({}, {})", operands[0].term(), operands[1].term()),
        }
    }
}

pub fn block_pml(block: &[Statement]) -> String {
    let statement = |statement: &Statement| match *statement {
        Statement::Skip => "skip;".to_owned(),
        Statement::Abort => "abort;".to_owned(),
        Statement::Copy(to, from) => format!("{} := {};", NOMINALS[to], NOMINALS[from]),
        Statement::Load(to, from, field) => format!("{} := {}.{};", NOMINALS[to], NOMINALS[from], FIELDS[field]),
        Statement::Store(cell, field, from) => format!("{}.{} := {};", NOMINALS[cell], FIELDS[field], NOMINALS[from]),
        Statement::SetValue(cell, value) => format!("{}.val := {};", NOMINALS[cell], VALUES[value]),
        Statement::New(to) => format!("{} := new();", NOMINALS[to]),
        Statement::If(ref test, ref then, ref otherwise) => {
            format!("if ({}) {{ {} }} else {{ {} }}", test.pml(), block_pml(then), block_pml(otherwise))
        }
        Statement::While(ref test, ref body) => format!("while ({}) {{ {} }}", test.pml(), block_pml(body)),
    };
    block.iter().map(statement).collect::<Vec<_>>().join(" ")
}

impl Statement {
    pub fn term(&self) -> String {
        let block =
            |block: &[Self]| block.iter().map(|statement| statement.term() + " ; ").collect::<String>() + "done";
        match *self {
            Self::Skip => "skip".to_owned(),
            Self::Abort => "abort".to_owned(),
            Self::Copy(to, from) => format!("copy({}, {})", quoted(to), quoted(from)),
            Self::Load(to, from, field) => format!("load({}, {}, '{})", quoted(to), quoted(from), FIELDS[field]),
            Self::Store(cell, field, from) => format!("store({}, '{}, {})", quoted(cell), FIELDS[field], quoted(from)),
            Self::SetValue(cell, value) => format!("set-value({}, '{})", quoted(cell), VALUES[value]),
            Self::New(to) => format!("new({}, 'a)", quoted(to)),
            Self::If(ref test, ref a, ref b) => format!("branch({}, {}, {})", test.term(), block(a), block(b)),
            Self::While(ref test, ref body) => format!("while({}, {})", test.term(), block(body)),
        }
    }
}
