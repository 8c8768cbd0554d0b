//! The Z3 of the current thread.

use std::cell::RefCell;
use std::sync::Once;
use std::time::Duration;

use dashu_int::IBig;
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;
use z3::ast::{self, Ast, Bool, Dynamic, Int, Real};
use z3::{AstKind, Context, FuncDecl, Params, Pattern, SatResult};

use super::formula::Symbol;
use super::watchdog::{self, Interrupt};
use super::{Formula, Type, Unknown};
use crate::signature::Name;

pub(super) struct Query<'a> {
    pub formulas: Vec<&'a Formula>,
    pub timeout: Option<Duration>,
    pub interrupt: Option<&'a Interrupt>,
    pub mode: Mode,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Incremental,
    Fresh,
    TriggersOnly,
}

#[derive(Default)]
struct Backend {
    translator: Translator,
    /// A solver, and the formula asserted in each of its scopes.
    incremental: Option<(z3::Solver, Vec<Formula>)>,
}

thread_local! {
    static BACKEND: RefCell<Option<Backend>> = const { RefCell::new(None) };
}

#[cfg(test)]
pub(super) fn is_started() -> bool {
    BACKEND.with_borrow(Option::is_some)
}

/// `None` if the query is unsatisfiable, and otherwise what `read` takes from the solver.
pub(super) fn solve<T>(query: &Query, read: impl FnOnce(&z3::Solver) -> Option<T>) -> Result<Option<T>, Unknown> {
    const DEEPEST: usize = 100_000;
    const STACK_FOR_EACH_LEVEL: usize = 2048;
    let depth = query.formulas.iter().map(|formula| formula.depth()).max().unwrap_or(0);
    if query.interrupt.is_some_and(|wanted| wanted()) {
        return Err(Unknown::Interrupted);
    } else if depth > DEEPEST {
        return Err(Unknown::Incomplete(format!("the formula is nested more than {DEEPEST} deep")));
    }
    // Z3 recurses over a formula.
    let stack = (512 << 10) + STACK_FOR_EACH_LEVEL * depth;
    stacker::maybe_grow(stack, stack, || check(query, read))
}

fn check<T>(query: &Query, read: impl FnOnce(&z3::Solver) -> Option<T>) -> Result<Option<T>, Unknown> {
    BACKEND.with_borrow_mut(|backend| {
        let Backend { translator, incremental } = backend.get_or_insert_default();
        let (solver, mut asserted) = incremental
            .take_if(|_| query.mode == Mode::Incremental)
            .unwrap_or_else(|| (new_solver(query.mode), vec![]));
        let shared = asserted.iter().zip(&query.formulas).take_while(|(old, new)| old == *new).count();
        if shared < asserted.len() {
            solver.pop((asserted.len() - shared) as u32);
            asserted.truncate(shared);
        }
        let added: Option<Vec<Bool>> =
            query.formulas[shared..].iter().map(|formula| translator.translate(formula)?.as_bool()).collect();
        let added = added.ok_or(Unknown::IllTyped)?;
        asserted.extend(query.formulas[shared..].iter().copied().cloned());

        let (result, stopped) = watchdog::watch(&Context::thread_local(), query.timeout, query.interrupt, || {
            for formula in &added {
                if query.mode == Mode::Incremental {
                    solver.push();
                }
                solver.assert(formula);
            }
            solver.check()
        });
        if let Some(reason) = stopped {
            // An interrupt can lose a push or an assertion unseen, so neither the answer nor the solver
            // is kept. It also stays in force in the context until the next check.
            let _ = new_solver(Mode::Fresh).check();
            return Err(reason);
        }
        let gave_up = || Unknown::Incomplete(solver.get_reason_unknown().unwrap_or_default());
        let answer = match result {
            SatResult::Unsat => None,
            SatResult::Sat => Some(read(&solver).ok_or_else(gave_up)?),
            SatResult::Unknown => return Err(gave_up()),
        };
        if query.mode == Mode::Incremental {
            *incremental = Some((solver, asserted));
        }
        Ok(answer)
    })
}

fn new_solver(mode: Mode) -> z3::Solver {
    static SILENCE: Once = Once::new();
    SILENCE.call_once(|| z3::set_global_param("warning", "false"));
    let solver = z3::Solver::new();
    let mut params = Params::new();
    // Otherwise each check swaps the process's handler for SIGINT.
    params.set_bool("ctrl_c", false);
    if mode == Mode::TriggersOnly {
        params.set_bool("auto_config", false);
        params.set_bool("mbqi", false);
    }
    solver.set_params(&params);
    solver
}

#[derive(Default)]
struct Translator {
    known: FxHashMap<Formula, Dynamic>,
    /// Z3 is given numbers for names, which may hold any character.
    names: FxHashMap<Name, u32>,
}

impl Translator {
    const MOST_KNOWN: usize = 100_000;

    fn translate(&mut self, formula: &Formula) -> Option<Dynamic> {
        if self.known.len() > Self::MOST_KNOWN {
            self.known.clear();
        }
        let mut values: Vec<Dynamic> = Vec::new();
        let mut pending = vec![(formula, false)];
        while let Some((formula, arguments_done)) = pending.pop() {
            if arguments_done {
                let first = values.len() - formula.arguments().len();
                let value = self.node(formula, &values[first..])?;
                values.truncate(first);
                self.known.insert(formula.clone(), value.clone());
                values.push(value);
            } else if let Some(value) = self.known.get(formula) {
                values.push(value.clone());
            } else {
                pending.push((formula, true));
                pending.extend(formula.arguments().iter().rev().map(|argument| (argument, false)));
            }
        }
        values.pop()
    }

    fn name(&mut self, name: Name) -> z3::Symbol {
        let next = self.names.len();
        z3::Symbol::String(format!("s{}", self.names.entry(name).or_insert(next as u32)))
    }

    fn sort(&mut self, ty: Type) -> z3::Sort {
        match ty {
            Type::Bool => z3::Sort::bool(),
            Type::Int => z3::Sort::int(),
            Type::Real => z3::Sort::real(),
            Type::Uninterpreted(name) => z3::Sort::uninterpreted(self.name(name)),
        }
    }

    fn node(&mut self, formula: &Formula, arguments: &[Dynamic]) -> Option<Dynamic> {
        let ty = formula.ty()?;
        let bools = || arguments.iter().map(Dynamic::as_bool).collect::<Option<Vec<Bool>>>();
        let int = |index: usize| arguments[index].as_int();
        let real = |index: usize| arguments[index].as_real();
        let on_reals = formula.arguments().first().is_some_and(|first| first.ty() == Some(Type::Real));
        Some(match formula.symbol() {
            Symbol::Truth(value) => Bool::from_bool(*value).into(),
            Symbol::Integer(value) => match i64::try_from(value) {
                Ok(small) => Int::from_i64(small).into(),
                Err(_) => value.to_string().parse::<Int>().ok()?.into(),
            },
            Symbol::Rational(value) => {
                Real::from_rational_str(&value.numerator().to_string(), &value.denominator().to_string())?.into()
            }
            Symbol::Function(name) => {
                let domain: Vec<z3::Sort> = arguments.iter().map(Ast::get_sort).collect();
                FuncDecl::new(self.name(*name), &domain.iter().collect::<Vec<_>>(), &self.sort(ty))
                    .apply(&erased(arguments))
            }
            Symbol::Not => arguments[0].as_bool()?.not().into(),
            Symbol::And => Bool::and(&bools()?).into(),
            Symbol::Or => Bool::or(&bools()?).into(),
            Symbol::Ite => arguments[0].as_bool()?.ite(&arguments[1], &arguments[2]),
            Symbol::Equal => arguments[0].safe_eq(&arguments[1]).ok()?.into(),
            Symbol::Less if on_reals => real(0)?.lt(real(1)?).into(),
            Symbol::Less => int(0)?.lt(int(1)?).into(),
            Symbol::AtMost if on_reals => real(0)?.le(real(1)?).into(),
            Symbol::AtMost => int(0)?.le(int(1)?).into(),
            Symbol::Add if on_reals => Real::add(&[real(0)?, real(1)?]).into(),
            Symbol::Add => Int::add(&[int(0)?, int(1)?]).into(),
            Symbol::Subtract if on_reals => Real::sub(&[real(0)?, real(1)?]).into(),
            Symbol::Subtract => Int::sub(&[int(0)?, int(1)?]).into(),
            Symbol::Multiply if on_reals => Real::mul(&[real(0)?, real(1)?]).into(),
            Symbol::Multiply => Int::mul(&[int(0)?, int(1)?]).into(),
            Symbol::Negate if on_reals => real(0)?.unary_minus().into(),
            Symbol::Negate => int(0)?.unary_minus().into(),
            Symbol::Divide => real(0)?.div(real(1)?).into(),
            Symbol::Div => int(0)?.div(int(1)?).into(),
            Symbol::Mod => int(0)?.modulo(int(1)?).into(),
            Symbol::ToReal => int(0)?.to_real().into(),
            Symbol::Floor => real(0)?.to_int().into(),
            Symbol::Forall { bound } => {
                let (body, front) = arguments.split_last()?;
                let (bound, trigger) = front.split_at(*bound);
                let pattern = (!trigger.is_empty()).then(|| Pattern::new(&erased(trigger)));
                ast::forall_const(&erased(bound), pattern.as_ref().as_slice(), &body.as_bool()?).into()
            }
        })
    }
}

fn erased(terms: &[Dynamic]) -> Vec<&dyn Ast> {
    terms.iter().map(|term| term as &dyn Ast).collect()
}

/// What a term stands for in a [`Model`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value {
    /// A truth value.
    Bool(bool),
    /// An integer.
    Int(IBig),
    /// A rational number.
    Real(RBig),
    /// A member of an uninterpreted type. Equal numbers mean the same member.
    Element(usize),
}

/// Values that satisfy a query. It outlives later queries, but stays on its thread.
pub struct Model(z3::Model);

impl Model {
    pub(super) fn of(solver: &z3::Solver) -> Option<Self> {
        solver.get_model().map(Self)
    }

    /// The value of any term, with a default for what the query left open.
    ///
    /// `None` for an irrational number, or a quantified formula that the model does not settle.
    pub fn value(&self, term: &Formula) -> Option<Value> {
        let translated = BACKEND.with_borrow_mut(|backend| backend.as_mut()?.translator.translate(term))?;
        let value = self.0.eval(&translated, true)?;
        match term.ty()? {
            Type::Bool => value.as_bool()?.as_bool().map(Value::Bool),
            Type::Int => Some(Value::Int(numeral(&value)?.into_parts().0)),
            Type::Real => numeral(&value).map(Value::Real),
            Type::Uninterpreted(_) => value.to_string().rsplit_once("!val!")?.1.parse().ok().map(Value::Element),
        }
    }

    /// The value of a term of type `Int`.
    pub fn integer(&self, term: &Formula) -> Option<IBig> {
        if let Value::Int(value) = self.value(term)? { Some(value) } else { None }
    }

    /// The value of a formula of type `Bool`.
    pub(crate) fn truth(&self, formula: &Formula) -> Option<bool> {
        if let Value::Bool(value) = self.value(formula)? { Some(value) } else { None }
    }
}

fn numeral(value: &Dynamic) -> Option<RBig> {
    if value.kind() != AstKind::Numeral {
        return None;
    } else if let Some(small) = value.as_int().and_then(|integer| integer.as_i64()) {
        return Some(small.into());
    }
    // Z3 writes `7`, `(- 7)` or `(- (/ 7.0 2.0))`.
    let text = value.to_string();
    let mut parts = (text.split(|c: char| c.is_whitespace() || "()/-".contains(c)))
        .filter(|word| !word.is_empty())
        .map(|word| word.strip_suffix(".0").unwrap_or(word).parse::<IBig>().ok().map(RBig::from));
    let magnitude = parts.next()?? / parts.next().unwrap_or(Some(RBig::ONE))?;
    Some(if text.contains('-') { -magnitude } else { magnitude })
}
