//! Formulas and their terms, independent of any solver. Nothing here recurses over one.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use dashu_int::IBig;
use dashu_ratio::RBig;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use crate::signature::Name;

/// The type of a [`Formula`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    /// The truth values.
    Bool,
    /// The integers.
    Int,
    /// The real numbers.
    Real,
    /// A non-empty set of which nothing else is known.
    Uninterpreted(Name),
}

impl Type {
    /// A type of which only the name is known.
    pub(crate) fn uninterpreted(name: &str) -> Self {
        Self::Uninterpreted(name.into())
    }

    pub(crate) fn is_number(self) -> bool {
        matches!(self, Self::Int | Self::Real)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Symbol {
    Truth(bool),
    Integer(IBig),
    Rational(Box<RBig>),
    Function(Name),
    Not,
    And,
    Or,
    Ite,
    Equal,
    Less,
    AtMost,
    Add,
    Subtract,
    Multiply,
    Negate,
    Divide,
    Div,
    Mod,
    ToReal,
    Floor,
    /// The arguments are the bound constants, the terms of the trigger, and the body.
    Forall {
        bound: usize,
    },
}

/// An immutable formula or term. Clones share it, `==` is structural, and it can cross threads.
///
/// An integer is converted where it meets a real. Any other clash of types makes the formula
/// ill-typed, and a query that holds it ends in [`Unknown::IllTyped`](super::Unknown::IllTyped).
#[derive(Clone)]
pub struct Formula(Arc<Node>);

struct Node {
    symbol: Symbol,
    arguments: SmallVec<[Formula; 2]>,
    ty: Option<Type>,
    size: u32,
    depth: u32,
    hash: u64,
}

/// Up to this size a formula is cheap to treat as a tree, and safe to drop recursively.
const SMALL: u32 = 48;

impl Formula {
    fn new(symbol: Symbol, arguments: impl IntoIterator<Item = Formula>, ty: Option<Type>) -> Self {
        let arguments: SmallVec<[Formula; 2]> = arguments.into_iter().collect();
        let ty = ty.filter(|_| arguments.iter().all(|argument| argument.ty().is_some()));
        let hash = FxBuildHasher.hash_one((&symbol, &arguments, ty));
        let size = arguments.iter().fold(1u32, |size, argument| size.saturating_add(argument.0.size));
        let depth = arguments.iter().map(|argument| argument.0.depth).max().unwrap_or(0).saturating_add(1);
        Self(Arc::new(Node { symbol, arguments, ty, size, depth, hash }))
    }

    pub(super) fn symbol(&self) -> &Symbol {
        &self.0.symbol
    }

    pub(super) fn arguments(&self) -> &[Formula] {
        &self.0.arguments
    }

    /// The number of nodes in the tree that it unfolds to.
    pub(super) fn size(&self) -> usize {
        self.0.size as usize
    }

    pub(super) fn depth(&self) -> usize {
        self.0.depth as usize
    }

    /// `None` if the formula is ill-typed.
    pub(crate) fn ty(&self) -> Option<Type> {
        self.0.ty
    }

    fn is(&self, ty: Type) -> bool {
        self.ty() == Some(ty)
    }

    /// The value of a literal `true` or `false`.
    pub fn as_bool(&self) -> Option<bool> {
        if let Symbol::Truth(value) = self.symbol() { Some(*value) } else { None }
    }

    fn as_integer(&self) -> Option<&IBig> {
        if let Symbol::Integer(value) = self.symbol() { Some(value) } else { None }
    }

    /// `true` or `false`.
    pub fn truth(value: bool) -> Self {
        Self::new(Symbol::Truth(value), [], Some(Type::Bool))
    }

    /// An integer literal.
    pub fn int(value: impl Into<IBig>) -> Self {
        Self::new(Symbol::Integer(value.into()), [], Some(Type::Int))
    }

    /// A real literal.
    pub fn real(value: impl Into<RBig>) -> Self {
        Self::new(Symbol::Rational(Box::new(value.into())), [], Some(Type::Real))
    }

    /// An unknown. The same name and type give the same unknown.
    pub fn constant(name: &str, ty: Type) -> Self {
        Self::function(name, [], ty)
    }

    /// An uninterpreted function, known by its name and the types of its arguments and result.
    pub(crate) fn function(name: &str, arguments: impl IntoIterator<Item = Formula>, result: Type) -> Self {
        Self::new(Symbol::Function(name.into()), arguments, Some(result))
    }

    /// The negation.
    pub fn not(&self) -> Self {
        match self.symbol() {
            Symbol::Truth(value) => Self::truth(!value),
            Symbol::Not if self.is(Type::Bool) => self.arguments()[0].clone(),
            _ => Self::new(Symbol::Not, [self.clone()], self.is(Type::Bool).then_some(Type::Bool)),
        }
    }

    /// The conjunction; `true` if there are none.
    pub fn all(parts: impl IntoIterator<Item = Formula>) -> Self {
        Self::connect(Symbol::And, true, parts)
    }

    /// The disjunction; `false` if there are none.
    pub(crate) fn any(parts: impl IntoIterator<Item = Formula>) -> Self {
        Self::connect(Symbol::Or, false, parts)
    }

    fn connect(symbol: Symbol, unit: bool, parts: impl IntoIterator<Item = Formula>) -> Self {
        let parts: SmallVec<[Formula; 2]> = parts.into_iter().filter(|part| part.as_bool() != Some(unit)).collect();
        if !parts.iter().all(|part| part.is(Type::Bool)) {
            return Self::new(symbol, parts, None);
        }
        match &parts[..] {
            [] => Self::truth(unit),
            [only] => only.clone(),
            _ if parts.iter().any(|part| part.as_bool().is_some()) => Self::truth(!unit),
            _ => Self::new(symbol, parts, Some(Type::Bool)),
        }
    }

    /// Both hold.
    pub fn and(&self, other: &Self) -> Self {
        Self::all([self.clone(), other.clone()])
    }

    /// At least one holds.
    pub(crate) fn or(&self, other: &Self) -> Self {
        Self::any([self.clone(), other.clone()])
    }

    /// `other` holds if this does.
    pub(crate) fn implies(&self, other: &Self) -> Self {
        self.not().or(other)
    }

    /// Exactly one holds.
    pub(crate) fn xor(&self, other: &Self) -> Self {
        self.not().equals(other)
    }

    /// `then` if this formula holds, else `otherwise`.
    pub fn ite(&self, then: &Self, otherwise: &Self) -> Self {
        let ([then, otherwise], ty) = Self::unify(then, otherwise);
        match self.as_bool() {
            Some(true) if ty.is_some() => then,
            Some(false) if ty.is_some() => otherwise,
            _ => Self::new(Symbol::Ite, [self.clone(), then, otherwise], ty.filter(|_| self.is(Type::Bool))),
        }
    }

    /// Both at their common type, if they have one.
    fn unify(a: &Self, b: &Self) -> ([Self; 2], Option<Type>) {
        match (a.ty(), b.ty()) {
            (Some(Type::Int), Some(Type::Real)) | (Some(Type::Real), Some(Type::Int)) => {
                ([a.to_real(), b.to_real()], Some(Type::Real))
            }
            (left, right) => ([a.clone(), b.clone()], left.filter(|_| left == right)),
        }
    }

    /// Equality at any type; on Booleans, equivalence.
    pub fn equals(&self, other: &Self) -> Self {
        let (sides, ty) = Self::unify(self, other);
        match (self.as_bool(), other.as_bool()) {
            _ if ty.is_none() => Self::new(Symbol::Equal, sides, None),
            _ if self == other => Self::truth(true),
            (Some(true), _) => other.clone(),
            (Some(false), _) => other.not(),
            (_, Some(true)) => self.clone(),
            (_, Some(false)) => self.not(),
            _ if self.as_integer().is_some() && other.as_integer().is_some() => Self::truth(false),
            _ => Self::new(Symbol::Equal, sides, Some(Type::Bool)),
        }
    }

    fn compare(&self, symbol: Symbol, other: &Self, holds: fn(&IBig, &IBig) -> bool) -> Self {
        if let (Some(a), Some(b)) = (self.as_integer(), other.as_integer()) {
            return Self::truth(holds(a, b));
        }
        let (sides, ty) = Self::unify(self, other);
        Self::new(symbol, sides, ty.is_some_and(Type::is_number).then_some(Type::Bool))
    }

    /// `self < other`.
    pub fn less(&self, other: &Self) -> Self {
        self.compare(Symbol::Less, other, IBig::lt)
    }

    /// `self <= other`.
    pub(crate) fn at_most(&self, other: &Self) -> Self {
        self.compare(Symbol::AtMost, other, IBig::le)
    }

    fn arithmetic(&self, symbol: Symbol, other: &Self, compute: fn(&IBig, &IBig) -> IBig) -> Self {
        if let (Some(a), Some(b)) = (self.as_integer(), other.as_integer()) {
            return Self::int(compute(a, b));
        }
        let (sides, ty) = Self::unify(self, other);
        Self::new(symbol, sides, ty.filter(|ty| ty.is_number()))
    }

    /// `self + other`.
    pub fn plus(&self, other: &Self) -> Self {
        self.arithmetic(Symbol::Add, other, |a, b| a + b)
    }

    /// `self - other`.
    pub fn minus(&self, other: &Self) -> Self {
        self.arithmetic(Symbol::Subtract, other, |a, b| a - b)
    }

    /// `self * other`.
    pub fn times(&self, other: &Self) -> Self {
        self.arithmetic(Symbol::Multiply, other, |a, b| a * b)
    }

    /// `-self`.
    pub fn negated(&self) -> Self {
        match self.as_integer() {
            Some(value) => Self::int(-value),
            None => Self::new(Symbol::Negate, [self.clone()], self.ty().filter(|ty| ty.is_number())),
        }
    }

    /// Division of reals. Here and in the integer divisions, a divisor of zero gives an unspecified value.
    pub fn over(&self, divisor: &Self) -> Self {
        Self::new(Symbol::Divide, [self.to_real(), divisor.to_real()], Some(Type::Real))
    }

    fn divide_integers(&self, symbol: Symbol, divisor: &Self) -> Self {
        let ty = (self.is(Type::Int) && divisor.is(Type::Int)).then_some(Type::Int);
        Self::new(symbol, [self.clone(), divisor.clone()], ty)
    }

    /// The quotient that goes with [`Self::mod_euclid`].
    pub fn div_euclid(&self, divisor: &Self) -> Self {
        self.divide_integers(Symbol::Div, divisor)
    }

    /// The remainder that is never negative.
    pub fn mod_euclid(&self, divisor: &Self) -> Self {
        self.divide_integers(Symbol::Mod, divisor)
    }

    /// The quotient rounded towards zero, as in CafeOBJ and Java.
    pub(crate) fn quo(&self, divisor: &Self) -> Self {
        self.symmetric_about_zero(|dividend| dividend.div_euclid(divisor))
    }

    /// The remainder that has the sign of the dividend.
    pub(crate) fn rem(&self, divisor: &Self) -> Self {
        self.symmetric_about_zero(|dividend| dividend.mod_euclid(divisor))
    }

    fn symmetric_about_zero(&self, function: impl Fn(&Self) -> Self) -> Self {
        Self::int(0).at_most(self).ite(&function(self), &function(&self.negated()).negated())
    }

    /// A number as a real.
    pub(crate) fn to_real(&self) -> Self {
        match self.as_integer() {
            Some(value) => Self::real(value.clone()),
            None if self.is(Type::Real) => self.clone(),
            None => Self::new(Symbol::ToReal, [self.clone()], self.is(Type::Int).then_some(Type::Real)),
        }
    }

    /// The greatest integer that is not above a number.
    pub fn floor(&self) -> Self {
        if self.is(Type::Int) {
            return self.clone();
        }
        Self::new(Symbol::Floor, [self.clone()], self.is(Type::Real).then_some(Type::Int))
    }

    /// `body` holds for all values of the constants `bound`, to be instantiated where all the terms of `trigger` occur.
    ///
    /// Those are applications of uninterpreted functions that together mention all of `bound`. Given none, Z3 chooses.
    pub(crate) fn forall(bound: &[Formula], trigger: &[Formula], body: &Self) -> Self {
        let is_function = |term: &Formula| matches!(term.symbol(), Symbol::Function(_));
        let well_formed = body.is(Type::Bool)
            && bound.iter().all(|constant| is_function(constant) && constant.arguments().is_empty())
            && trigger.iter().all(|term| is_function(term) && !term.arguments().is_empty());
        if well_formed && (bound.is_empty() || body.as_bool().is_some()) {
            return body.clone();
        }
        let arguments = bound.iter().chain(trigger).chain([body]).cloned();
        Self::new(Symbol::Forall { bound: bound.len() }, arguments, well_formed.then_some(Type::Bool))
    }
}

impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        let mut pending: SmallVec<[(&Formula, &Formula); 8]> = smallvec::smallvec![(self, other)];
        let mut compared = FxHashSet::default();
        while let Some((Self(a), Self(b))) = pending.pop() {
            if Arc::ptr_eq(a, b) {
                continue;
            } else if (a.hash, a.ty, &a.symbol, a.arguments.len()) != (b.hash, b.ty, &b.symbol, b.arguments.len()) {
                return false;
            } else if a.size <= SMALL || compared.insert((Arc::as_ptr(a), Arc::as_ptr(b))) {
                pending.extend(a.arguments.iter().zip(&b.arguments));
            }
        }
        true
    }
}

impl Eq for Formula {}

impl Hash for Formula {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        if self.size <= SMALL {
            return;
        }
        let mut orphans = std::mem::take(&mut self.arguments);
        while let Some(orphan) = orphans.pop() {
            if let Some(mut node) = Arc::into_inner(orphan.0) {
                orphans.extend(node.arguments.drain(..));
            }
        }
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: u32 = 400;
        match self.symbol() {
            Symbol::Truth(value) => write!(f, "{value}"),
            Symbol::Integer(value) => write!(f, "{value}"),
            Symbol::Rational(value) => write!(f, "{value}"),
            Symbol::Function(name) => write!(f, "{name}"),
            symbol => write!(f, "{symbol:?}"),
        }?;
        match self.0.size {
            1 => Ok(()),
            2..=SHOWN => f.debug_list().entries(self.arguments()).finish(),
            size => write!(f, "[{size} nodes]"),
        }
    }
}
