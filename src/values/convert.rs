//! Conversion between terms and Rust values.

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::Error;
use crate::mixfix::Printer;
use crate::module::Module;
use crate::syntax::Diagnostic;
use crate::term::{Literal, Term};

/// A Rust value that can be written as a term.
pub trait ToTerm {
    /// The term, or an error if the module lacks its sort.
    fn to_term(&self, module: &Module) -> Result<Term, Error>;
}

/// A Rust value that can be read from a term in normal form. [`Module::read`] calls it.
pub trait FromTerm: Sized {
    /// The value, if the term stands for one.
    fn from_term(term: &Term, module: &Module) -> Option<Self>;
}

impl Module {
    /// The Rust value that a term in normal form stands for.
    pub fn read<T: FromTerm>(&self, term: &Term) -> Result<T, Error> {
        let term = &term.under(self.signature()).map_err(Diagnostic::from)?;
        T::from_term(term, self).ok_or_else(|| Error::Conversion {
            expected: std::any::type_name::<T>(),
            term: Printer::new(self.signature()).limit(200).print(term),
        })
    }

    /// The term for a value. An implementation of [`ToTerm`] may hand out one that it made under another module.
    pub(super) fn write(&self, value: &dyn ToTerm) -> Result<Term, Error> {
        value.to_term(self)?.to_term(self)
    }

    /// The operator called `name`, such as `push` or `_+_`, applied to arguments. Their sorts pick the overloading.
    pub fn apply(&self, name: &str, arguments: &[&dyn ToTerm]) -> Result<Term, Error> {
        let arguments = arguments.iter().map(|value| self.write(value)).collect::<Result<Vec<_>, _>>()?;
        let candidates = self.operators(name, arguments.len());
        let terms = candidates.iter().map(|&op| Term::apply(self.signature(), op, arguments.iter().cloned()));
        let mut terms: Vec<Term> = terms.filter(|term| !term.sort().is_error()).collect();
        let (code, fault) = match terms.len() {
            1 => return Ok(terms.swap_remove(0)),
            0 if candidates.is_empty() => ("unknown-operator", "no operator"),
            0 => ("sort-mismatch", "no operator"),
            _ => ("ambiguous", "more than one operator"),
        };
        let sorts: Vec<String> = arguments.iter().map(|argument| self.sort_name(argument.sort())).collect();
        Err(Diagnostic::error(code, format!("{fault} `{name}` of {} takes ({})", self.name(), sorts.join(", "))).into())
    }
}

fn not_imported(module: &Module, value: &dyn std::fmt::Debug) -> Error {
    let message = format!("{} has no sort for the value {value:?}", module.name());
    Diagnostic::error("unknown-sort", message).help("import its module, such as INT, FLOAT or STRING").into()
}

impl<T: ToTerm + ?Sized> ToTerm for &T {
    fn to_term(&self, module: &Module) -> Result<Term, Error> {
        T::to_term(self, module)
    }
}

impl ToTerm for Term {
    fn to_term(&self, module: &Module) -> Result<Term, Error> {
        Ok(self.under(module.signature()).map_err(Diagnostic::from)?)
    }
}

impl FromTerm for Term {
    fn from_term(term: &Term, module: &Module) -> Option<Self> {
        term.under(module.signature()).ok()
    }
}

impl ToTerm for bool {
    fn to_term(&self, module: &Module) -> Result<Term, Error> {
        Term::truth(module.signature(), *self).ok_or_else(|| not_imported(module, self))
    }
}

impl FromTerm for bool {
    fn from_term(term: &Term, module: &Module) -> Option<Self> {
        term.as_bool(module.signature())
    }
}

impl ToTerm for str {
    fn to_term(&self, module: &Module) -> Result<Term, Error> {
        Term::literal(module.signature(), self).ok_or_else(|| not_imported(module, &self))
    }
}

/// Both conversions for a type, from a function each way between it and a literal.
macro_rules! literal_conversions {
    ($($type:ty),+ : $write:expr, $read:expr) => {$(
        impl ToTerm for $type {
            fn to_term(&self, module: &Module) -> Result<Term, Error> {
                let write: fn(Self) -> Literal = $write;
                Term::literal(module.signature(), write(self.to_owned())).ok_or_else(|| not_imported(module, self))
            }
        }

        impl FromTerm for $type {
            fn from_term(term: &Term, _: &Module) -> Option<Self> {
                term.as_literal().and_then($read)
            }
        }
    )+};
}

literal_conversions!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize:
    |number| IBig::from(number).into(), |literal| literal.as_integer()?.try_into().ok());
literal_conversions!(IBig: Literal::from, |literal| literal.as_integer().cloned());
literal_conversions!(RBig: Literal::from, |literal| match literal {
    Literal::Fraction(fraction) => Some(RBig::clone(fraction)),
    _ => literal.as_integer().cloned().map(RBig::from),
});
literal_conversions!(f64: Literal::from, Literal::as_f64);
literal_conversions!(String: Literal::from, |literal| literal.as_str().map(str::to_owned));
literal_conversions!(char: Literal::from, |literal| match literal {
    Literal::Character(character) => Some(*character),
    _ => None,
});
literal_conversions!(Literal: |literal| literal, |literal| Some(literal.clone()));
