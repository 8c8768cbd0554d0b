//! Terms as expressions over registers. Equal expressions get one id, also across the rules of a function.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::{Bindings, Compiler};
use crate::rewrite::code::Reg;
use crate::rewrite::heap::Word;
use crate::rewrite::plan::LARGEST_COMPILED;
use crate::rewrite::theory::deeper;
use crate::signature::{OpId, SortId};
use crate::term::{Head, Term};

pub type ExprId = usize;
pub type Operands = SmallVec<[ExprId; 4]>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Expr {
    Reg(Reg),
    /// A small integer, or a constant without rules.
    Word(Word, SortId),
    /// Any other ground value.
    Constant(Term),
    Template(Term, Bindings),
    Apply(OpId, Operands),
}

/// Each expression, with the number of places that use it.
#[derive(Default)]
pub struct Exprs(IndexMap<Expr, u32, FxBuildHasher>);

impl Exprs {
    pub fn intern(&mut self, expr: Expr) -> ExprId {
        if let Some(id) = self.0.get_index_of(&expr) {
            return id;
        }
        if let Expr::Apply(_, operands) = &expr {
            operands.iter().for_each(|&operand| self.0[operand] += 1);
        }
        self.0.insert_full(expr, 0).0
    }

    pub fn get(&self, id: ExprId) -> &Expr {
        self.0.get_index(id).expect("ids come from `intern`").0
    }

    pub fn is_shared(&self, id: ExprId) -> bool {
        self.0[id] > 1
    }
}

impl Compiler<'_> {
    pub(super) fn lower(&mut self, term: &Term, bindings: &Bindings) -> ExprId {
        let id = if term.size() <= LARGEST_COMPILED {
            self.lower_node(term, bindings)
        } else if term.is_ground() && term.subterms().filter_map(Term::op).all(|op| self.plan(op).inert) {
            self.exprs.intern(Expr::Constant(term.clone()))
        } else {
            self.exprs.intern(Expr::Template(term.clone(), bindings.clone()))
        };
        self.exprs.0[id] += 1;
        id
    }

    fn lower_node(&mut self, term: &Term, bindings: &Bindings) -> ExprId {
        let constant = || Expr::Constant(term.clone());
        let expr = match term.head() {
            Head::Variable(variable) => {
                bindings.iter().find(|(bound, _)| bound == variable).map_or_else(constant, |&(_, reg)| Expr::Reg(reg))
            }
            Head::Literal(literal) => {
                literal.as_i64().and_then(Word::small).map_or_else(constant, |word| Expr::Word(word, term.sort()))
            }
            Head::Operator(op) => return deeper(|| self.lower_application(*op, term, bindings)),
        };
        self.exprs.intern(expr)
    }

    fn lower_application(&mut self, op: OpId, term: &Term, bindings: &Bindings) -> ExprId {
        let plan = self.plan(op);
        let flatten = plan.is_list() && plan.is_eager() && plan.primitive.is_none();
        let mut operands = Operands::new();
        let mut pending: SmallVec<[&Term; 8]> = term.arguments().iter().rev().collect();
        while let Some(argument) = pending.pop() {
            if flatten && argument.op() == Some(op) {
                pending.extend(argument.arguments().iter().rev());
            } else {
                operands.push(self.lower_node(argument, bindings));
            }
        }
        let is_value = |&operand: &ExprId| matches!(self.exprs.get(operand), Expr::Word(..) | Expr::Constant(_));
        if plan.inert && operands.iter().all(is_value) {
            let value = if operands.is_empty() {
                Expr::Word(Word::constant(op), term.sort())
            } else {
                Expr::Constant(term.clone())
            };
            return self.exprs.intern(value);
        }
        // A primitive takes two operands, and a lazy strategy speaks of two.
        while plan.is_list() && !flatten && operands.len() > 2 {
            let pair = operands.drain(operands.len() - 2..).collect();
            operands.push(self.exprs.intern(Expr::Apply(op, pair)));
        }
        self.exprs.intern(Expr::Apply(op, operands))
    }
}
