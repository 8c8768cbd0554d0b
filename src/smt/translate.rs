//! Formulas as Z3's terms.

use rustc_hash::FxHashMap;
use z3::ast::{self, Ast, Bool, Dynamic, Int, Real};
use z3::{FuncDecl, Pattern};

use super::formula::Symbol;
use super::{Formula, Type};
use crate::signature::Name;

#[derive(Default)]
pub(super) struct Translator {
    known: FxHashMap<Formula, Dynamic>,
    /// Z3 is given numbers for names, which may hold any character.
    names: FxHashMap<Name, u32>,
}

impl Translator {
    const MOST_KNOWN: usize = 100_000;

    pub fn translate(&mut self, formula: &Formula) -> Option<Dynamic> {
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
