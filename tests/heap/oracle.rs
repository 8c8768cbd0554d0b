//! A second, naive reading of the logic and of PML, by paths and not by fixpoints, to compare the product with.

use serde_json::Value;

pub const NOMINALS: [&str; 4] = ["NULL", "x", "y", "z"];
pub const FIELDS: [&str; 2] = ["f", "g"];
pub const VALUES: [&str; 2] = ["a", "b"];
pub const DECLARATIONS: &str = "%%Decl Var x, y, z; Field f, g; Value a, b; Label start, mid, end;";

/// Cell 0 is NULL, and nominal 0 names it.
#[derive(Clone, Debug, PartialEq)]
pub struct Heap {
    pub nominals: [usize; 4],
    pub links: Vec<[usize; 2]>,
    pub values: Vec<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct Direction {
    pub field: usize,
    pub backward: bool,
}

#[derive(Clone, Debug)]
pub enum Formula {
    True,
    Nominal(usize),
    Value(usize),
    Not(Box<Formula>),
    And(Box<[Formula; 2]>),
    Or(Box<[Formula; 2]>),
    At(usize, Box<Formula>),
    /// A quantifier, `E` or `A`, and one of `X`, `F`, `G`, `U` and `R`.
    Path(char, char, Direction, Vec<Formula>),
}

#[derive(Clone, Debug)]
pub enum Condition {
    Same(usize, usize),
    HasValue(usize, usize),
    Not(Box<Condition>),
    Or(Box<[Condition; 2]>),
}

#[derive(Clone, Debug)]
pub enum Statement {
    Skip,
    Abort,
    Copy(usize, usize),
    Load(usize, usize, usize),
    Store(usize, usize, usize),
    SetValue(usize, usize),
    New(usize),
    If(Condition, Vec<Statement>, Vec<Statement>),
    While(Condition, Vec<Statement>),
}

impl Heap {
    /// Every heap of so many cells besides NULL in which `g` and `z` are NULL.
    pub fn all(size: usize) -> impl Iterator<Item = Self> {
        let count = size + 1;
        (0..count.pow(size as u32 + 2) << count).map(move |mut code| {
            let mut digit = |base: usize| {
                let digit = code % base;
                code /= base;
                digit
            };
            let nominals = [0, digit(count), digit(count), 0];
            let links = (0..count).map(|cell| [if cell == 0 { 0 } else { digit(count) }, 0]).collect();
            Self { nominals, links, values: (0..count).map(|_| digit(2)).collect() }
        })
    }

    pub fn from_json(heap: &Value) -> Self {
        let cell = |name: &Value| name.as_str().unwrap().strip_prefix('c').map_or(0, |number| number.parse().unwrap());
        let cells = heap["cells"].as_object().unwrap().values();
        Self {
            nominals: NOMINALS.map(|name| heap["variables"].get(name).map_or(0, cell)),
            links: cells.clone().map(|contents| FIELDS.map(|field| cell(&contents[field]))).collect(),
            values: cells.map(|contents| usize::from(contents["val"] == VALUES[1])).collect(),
        }
    }

    fn neighbours(&self, cell: usize, Direction { field, backward }: Direction) -> Vec<usize> {
        let predecessors = (0..self.links.len()).filter(|&other| self.links[other][field] == cell);
        if backward { predecessors.collect() } else { vec![self.links[cell][field]] }
    }

    /// The maximal paths that go on from `start`, each up to where it would repeat a cell.
    fn paths(&self, start: Vec<usize>, direction: Direction) -> Vec<Vec<usize>> {
        let neighbours = self.neighbours(*start.last().unwrap(), direction);
        let longer = |&next: &usize| match start.contains(&next) {
            true => vec![start.clone()],
            false => self.paths([&start[..], &[next]].concat(), direction),
        };
        if neighbours.is_empty() { vec![start] } else { neighbours.iter().flat_map(longer).collect() }
    }

    pub fn satisfies(&self, cell: usize, formula: &Formula) -> bool {
        match formula {
            Formula::True => true,
            Formula::Nominal(nominal) => self.nominals[*nominal] == cell,
            Formula::Value(value) => self.values[cell] == *value,
            Formula::Not(operand) => !self.satisfies(cell, operand),
            Formula::And(operands) => operands.iter().all(|operand| self.satisfies(cell, operand)),
            Formula::Or(operands) => operands.iter().any(|operand| self.satisfies(cell, operand)),
            Formula::At(nominal, operand) => self.satisfies(self.nominals[*nominal], operand),
            Formula::Path(quantifier, operator, direction, operands) => {
                let left = |cell: &usize| self.satisfies(*cell, &operands[0]);
                let right = |cell: &usize| self.satisfies(*cell, operands.last().unwrap());
                let along = |path: &Vec<usize>| match operator {
                    'F' => path.iter().any(right),
                    'G' => path.iter().all(right),
                    'U' => (0..path.len()).any(|i| right(&path[i]) && path[..i].iter().all(left)),
                    _ => (0..path.len()).all(|i| right(&path[i]) || path[..i].iter().any(left)),
                };
                let outcomes: Vec<bool> = match operator {
                    'X' => self.neighbours(cell, *direction).iter().map(right).collect(),
                    _ => self.paths(vec![cell], *direction).iter().map(along).collect(),
                };
                if *quantifier == 'E' { outcomes.contains(&true) } else { !outcomes.contains(&false) }
            }
        }
    }

    fn cell(&self, variable: usize) -> Option<usize> {
        Some(self.nominals[variable]).filter(|&cell| cell != 0)
    }

    /// `None` if the test aborts.
    pub fn test(&self, condition: &Condition) -> Option<bool> {
        Some(match condition {
            Condition::Same(a, b) => self.nominals[*a] == self.nominals[*b],
            Condition::HasValue(variable, value) => self.values[self.cell(*variable)?] == *value,
            Condition::Not(operand) => !self.test(operand)?,
            Condition::Or(operands) => self.test(&operands[0])? | self.test(&operands[1])?,
        })
    }

    /// The heap after a statement that is not compound; `None` if it aborts.
    pub fn after(&self, statement: &Statement) -> Option<Self> {
        let mut next = self.clone();
        match *statement {
            Statement::Abort => return None,
            Statement::Copy(to, from) => next.nominals[to] = self.nominals[from],
            Statement::Load(to, from, field) => next.nominals[to] = self.links[self.cell(from)?][field],
            Statement::Store(cell, field, from) => next.links[self.cell(cell)?][field] = self.nominals[from],
            Statement::SetValue(cell, value) => next.values[self.cell(cell)?] = value,
            Statement::New(to) => {
                next.nominals[to] = self.links.len();
                next.links.push([self.links.len(); 2]);
                next.values.push(0);
            }
            Statement::Skip | Statement::If(..) | Statement::While(..) => {}
        }
        Some(next)
    }
}
