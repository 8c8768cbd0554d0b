//! A verification problem, as it is written in a `.pml` file.

mod expression;
mod lexer;
mod parser;
mod statement;

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::formula::{Modality, Place};
use crate::front::mistakes::blame_pasted;
use crate::{Diagnostic, Source};

/// A PML program with its predicates and the properties to verify.
#[derive(Debug, Default)]
pub struct Problem {
    pub(super) names: Arc<Names>,
    pub(super) program: Vec<Statement>,
    /// Those of `%%Pred`, then the claims that a property spells out, named by their text.
    pub(super) predicates: IndexMap<String, Expression>,
    pub(super) properties: IndexMap<String, Expression>,
}

impl Problem {
    /// Reads the text of a `.pml` file.
    pub fn parse(source: &Arc<Source>) -> Result<Self, Diagnostic> {
        parser::parse(source).map_err(blame_pasted)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Names {
    pub variables: IndexSet<String>,
    pub fields: IndexSet<String>,
    pub values: IndexSet<String>,
    pub labels: IndexSet<String>,
}

/// No file can spell this name.
const ANY_CELL: &str = "any cell";

impl Names {
    /// One more variable, which the program does not have, for a proof to speak of every cell.
    pub fn any_cell(&self) -> Place {
        Place::of_variable(self.variables.len())
    }

    pub fn variable_named(&self, name: &str) -> Option<Place> {
        self.variables.get_index_of(name).map(Place::of_variable).or((name == ANY_CELL).then(|| self.any_cell()))
    }

    pub fn place(&self, place: Place) -> &str {
        place.variable().map_or("NULL", |variable| self.variables.get_index(variable).map_or(ANY_CELL, String::as_str))
    }

    /// Where no value is declared, all cells hold the same one.
    pub fn value(&self, value: usize) -> &str {
        self.values.get_index(value).map_or("none", String::as_str)
    }
}

#[derive(Debug)]
pub struct Statement {
    pub labels: Vec<usize>,
    pub line: usize,
    pub kind: StatementKind,
}

#[derive(Debug)]
pub enum StatementKind {
    Skip,
    Abort,
    Copy {
        to: Place,
        from: Place,
    },
    Load {
        to: Place,
        from: Place,
        field: usize,
    },
    Store {
        cell: Place,
        field: usize,
        from: Place,
    },
    SetValue {
        cell: Place,
        value: usize,
    },
    New {
        to: Place,
    },
    If(Expression, Vec<Statement>, Vec<Statement>),
    While(Expression, Vec<Statement>),
    /// Nothing but a place for labels, at the end of a block or of the program.
    End,
}

/// A condition, a claim, a formula or a property. The parser bounds its depth and size.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Expression {
    pub operator: Operator,
    pub operands: Arc<[Expression]>,
    depth: usize,
    size: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Truth(bool),
    Not,
    And,
    Or,
    // In conditions.
    Same(Place, Place),
    HasValue(Place, usize),
    // In claims and formulas.
    Abort,
    At(Place),
    Cell(Place),
    Value(usize),
    /// One of `EX`, `AU` and the like, by its name in the specification.
    Modal(&'static str, Modality),
    // In properties.
    Label(usize),
    Predicate(usize),
    Until,
}

impl Expression {
    fn new(operator: Operator, operands: impl Into<Arc<[Self]>>) -> Self {
        let operands = operands.into();
        let depth = 1 + operands.iter().map(|operand| operand.depth).max().unwrap_or(0);
        let size = operands.iter().fold(1usize, |size, operand| size.saturating_add(operand.size));
        Self { operator, operands, depth, size }
    }

    /// Every operator in the expression.
    pub fn operators(&self) -> impl Iterator<Item = Operator> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let expression = pending.pop()?;
            pending.extend(expression.operands.iter().rev());
            Some(expression.operator)
        })
    }

    /// The predicates that a property mentions, in the order of the file.
    pub fn predicates(&self) -> Vec<usize> {
        let number = |operator| if let Operator::Predicate(number) = operator { Some(number) } else { None };
        let distinct: std::collections::BTreeSet<usize> = self.operators().filter_map(number).collect();
        distinct.into_iter().collect()
    }
}
