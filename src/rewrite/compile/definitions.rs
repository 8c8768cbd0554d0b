//! Constants that equations define as data, such as `eq three = s(two) .`, whose values are built only once.

use super::Compiler;
use super::lower::Expr;
use crate::rewrite::code::Instr;
use crate::rewrite::plan::{LARGEST_COMPILED, Plan};
use crate::rewrite::theory::deeper;
use crate::term::Term;

/// What unfolding a definition has taken so far.
#[derive(Default)]
struct Unfolding {
    nodes: usize,
    rewrites: u32,
}

impl Compiler<'_> {
    /// Compiles a constant whose definition unfolds to data by way of others. False if it is none.
    pub(super) fn defined_value(&mut self, plan: &Plan) -> bool {
        let mut unfolding = Unfolding::default();
        let value = plan.definition.as_ref().and_then(|definition| self.unfold(definition, &mut unfolding));
        let Some(value) = value.filter(|value| unfolding.rewrites > 0 && !value.arguments().is_empty()) else {
            return false;
        };
        let value = self.exprs.intern(Expr::Constant(value));
        self.emit(Instr::Count { rewrites: unfolding.rewrites });
        self.result(value);
        true
    }

    /// The normal form of a term of constructors and defined constants. The bound on nodes also ends a circle.
    fn unfold(&mut self, term: &Term, unfolding: &mut Unfolding) -> Option<Term> {
        unfolding.nodes += 1;
        let Some(op) = term.op() else { return term.as_literal().map(|_| term.clone()) };
        let plan = self.plan(op);
        if unfolding.nodes > LARGEST_COMPILED {
            None
        } else if let Some(definition) = &plan.definition {
            unfolding.rewrites += 1;
            deeper(|| self.unfold(definition, unfolding))
        } else if plan.inert && plan.is_eager() && !plan.operator.has_theory() {
            let arguments = term.arguments().iter().map(|argument| deeper(|| self.unfold(argument, unfolding)));
            let arguments: Vec<Term> = arguments.collect::<Option<_>>()?;
            Some(Term::apply(self.module.signature(), op, arguments))
        } else {
            None
        }
    }
}
