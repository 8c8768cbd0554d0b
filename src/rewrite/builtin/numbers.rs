//! Arithmetic on integers, fractions and floats.

use std::cmp::Ordering;

use dashu_base::{Abs, BitTest, DivEuclid, RemEuclid};
use dashu_int::IBig;
use dashu_ratio::RBig;

use super::{Table, on_literals, with_literals};
use crate::rewrite::{Call, Halt, Hosts, Reply, Value};
use crate::term::Literal;

/// One multiplication cannot be interrupted, so its result may have no more bits than this.
pub const MOST_BITS: usize = 1 << 27;

pub fn define(hosts: &mut Hosts) {
    define_field(hosts);
    define_integers(hosts);
    define_bits(hosts);
    define_floats(hosts);
    let comparisons: Table<fn(Ordering) -> bool> = &[
        ("less", Ordering::is_lt),
        ("at-most", Ordering::is_le),
        ("greater", Ordering::is_gt),
        ("at-least", Ordering::is_ge),
        ("alike", Ordering::is_eq),
    ];
    for &(name, holds) in comparisons {
        on_literals(hosts, name, move |[a, b]| compare(a, b).map(holds));
    }
}

fn fraction(literal: &Literal) -> Option<RBig> {
    match literal {
        Literal::Integer(integer) => Some(integer.clone().into()),
        Literal::Fraction(fraction) => Some(RBig::clone(fraction)),
        _ => None,
    }
}

fn bits(literal: &Literal) -> usize {
    match literal {
        Literal::Integer(integer) => integer.bit_len(),
        Literal::Fraction(fraction) => fraction.numerator().bit_len() + fraction.denominator().bit_len(),
        _ => 0,
    }
}

fn finite(float: f64) -> Option<Literal> {
    float.is_finite().then(|| float.into())
}

fn compare(a: &Literal, b: &Literal) -> Option<Ordering> {
    match (a, b) {
        (Literal::Float(a), Literal::Float(b)) => a.0.partial_cmp(&b.0),
        (Literal::Fraction(_), _) | (_, Literal::Fraction(_)) => Some(fraction(a)?.cmp(&fraction(b)?)),
        _ => Some(a.cmp(b)),
    }
}

/// The same operator on whichever kind of number the operands are.
macro_rules! mixed {
    ($a:expr, $operator:tt, $b:expr) => {
        match ($a, $b) {
            (Literal::Integer(a), Literal::Integer(b)) => Some(Literal::from(a $operator b)),
            (Literal::Float(a), Literal::Float(b)) => finite(a.0 $operator b.0),
            (a, b) => fraction(a).zip(fraction(b)).map(|(a, b)| Literal::from(a $operator b)),
        }
    };
}

/// Cancelling a fraction takes quadratic time and cannot be interrupted, so its work is counted beforehand.
fn pay_for_cancelling(call: &mut Call<'_>, divides: bool) -> Result<(), Halt> {
    let numbers = || call.arguments().filter_map(|argument| argument.literal());
    if !divides && !numbers().any(|number| matches!(*number, Literal::Fraction(_))) {
        return Ok(());
    }
    let (cost, _) = (numbers().map(|number| bits(&number) / 64))
        .fold((0, 0), |(cost, so_far), words| (cost + so_far * words / 4, so_far + words));
    call.machine().heap.watch.spend(cost);
    call.machine().heap.watch.check()
}

/// Defines an operation whose result may be a fraction.
fn on_field(hosts: &mut Hosts, name: &str, function: fn([&Literal; 2]) -> Option<Literal>) {
    let divides = name == "divide";
    hosts.define(name, move |call| {
        pay_for_cancelling(call, divides)?;
        Ok(gather(call, function))
    });
}

fn define_field(hosts: &mut Hosts) {
    on_field(hosts, "add", |[a, b]| mixed!(a, +, b));
    hosts.define("multiply", |call| {
        let size: usize =
            call.arguments().filter_map(|argument| argument.literal()).map(|literal| bits(&literal)).sum();
        if size > MOST_BITS {
            return Err(Halt::HugeNumber);
        }
        pay_for_cancelling(call, false)?;
        Ok(gather(call, |[a, b]| mixed!(a, *, b)))
    });
    on_field(hosts, "subtract", |[a, b]| mixed!(a, -, b));
    on_literals(hosts, "negate", |[a]| mixed!(&Literal::from(0), -, a));
    on_literals(hosts, "successor", |[a]| mixed!(a, +, &Literal::from(1)));
    on_literals(hosts, "predecessor", |[a]| mixed!(a, -, &Literal::from(1)));
    on_field(hosts, "divide", |[a, b]| match (a.as_f64(), b.as_f64()) {
        (Some(a), Some(b)) => finite(a / b),
        _ => Some((fraction(a)? / fraction(b).filter(|b| !b.is_zero())?).into()),
    });
    on_field(hosts, "remainder", |[a, b]| match (a, b) {
        (Literal::Integer(a), Literal::Integer(b)) => (!b.is_zero()).then(|| (a % b).into()),
        (Literal::Float(a), Literal::Float(b)) => finite(a.0 % b.0),
        _ => {
            let (a, b) = (fraction(a)?, fraction(b).filter(|b| !b.is_zero())?);
            Some((&a - (&a / &b).trunc() * b).into())
        }
    });
    on_literals(hosts, "abs", |[a]| {
        a.as_f64().map(|a| Literal::from(a.abs())).or_else(|| Some(a.as_integer()?.abs().into()))
    });
}

/// Folds the numerals of a sum or product into one, and leaves the other terms.
fn gather(call: &mut Call<'_>, combine: fn([&Literal; 2]) -> Option<Literal>) -> Option<Reply> {
    if call.arguments().len() == 2 {
        return with_literals(call, combine).map(Reply::from);
    }
    let total = {
        let mut numerals = call.arguments().filter_map(|argument| argument.literal());
        let first = combine([&*numerals.next()?, &*numerals.next()?])?;
        numerals.try_fold(first, |total, numeral| combine([&total, &numeral]))?
    };
    let others: Vec<Value> =
        call.arguments().filter(|argument| argument.literal().is_none()).map(|argument| argument.keep()).collect();
    if others.is_empty() {
        return Some(total.into());
    }
    let op = call.op();
    Some(call.reply(|builder| {
        let mut terms = vec![builder.literal(total)];
        terms.extend(others.iter().map(|other| builder.value(other)));
        builder.apply(op, &terms)
    }))
}

fn on_integers<R: Into<Reply> + 'static>(hosts: &mut Hosts, name: &str, function: fn(&IBig, &IBig) -> Option<R>) {
    on_literals(hosts, name, move |[a, b]| function(a.as_integer()?, b.as_integer()?));
}

fn define_integers(hosts: &mut Hosts) {
    on_integers(hosts, "quotient", |a, b| (!b.is_zero()).then(|| a / b));
    on_integers(hosts, "divides", |a, b| (!a.is_zero()).then(|| (b % a).is_zero()));
    on_integers(hosts, "distance", |a, b| Some((a - b).abs()));
    on_integers(hosts, "positive-distance", |a, b| Some((a - b).abs().max(IBig::ONE)));
    on_integers(hosts, "positive-quotient", |a, b| (!b.is_zero()).then(|| (a / b).max(IBig::ONE)));
    on_integers(hosts, "div-euclid", |a, b| (!b.is_zero()).then(|| a.div_euclid(b)));
    on_integers(hosts, "mod-euclid", |a, b| (!b.is_zero()).then(|| IBig::from(a.rem_euclid(b))));
    on_integers(hosts, "min", |a, b| Some(a.min(b).clone()));
    on_integers(hosts, "max", |a, b| Some(a.max(b).clone()));
}

fn bit_count(count: &IBig) -> Option<usize> {
    usize::try_from(count).ok().filter(|&count| count <= MOST_BITS)
}

fn define_bits(hosts: &mut Hosts) {
    let mask = |count: usize| (IBig::ONE << count) - IBig::ONE;
    on_integers(hosts, "bit-and", |a, b| Some(a & b));
    on_integers(hosts, "bit-or", |a, b| Some(a | b));
    on_integers(hosts, "bit-xor", |a, b| Some(a ^ b));
    on_integers(hosts, "shift-left", |a, count| bit_count(&(count + a.bit_len())).and(Some(a << bit_count(count)?)));
    on_integers(hosts, "shift-right", |a, count| Some(a >> bit_count(count)?));
    on_literals(hosts, "unsigned", move |[count, a]| Some(a.as_integer()? & mask(bit_count(count.as_integer()?)?)));
    on_literals(hosts, "wrap", move |[count, a]| {
        let count = bit_count(count.as_integer()?)?;
        let half = IBig::ONE << count.checked_sub(1)?;
        Some(((a.as_integer()? + &half) & mask(count)) - half)
    });
}

fn define_floats(hosts: &mut Hosts) {
    let functions: Table<fn(f64) -> f64> = &[
        ("sqrt", f64::sqrt),
        ("exp", f64::exp),
        ("log", f64::ln),
        ("sin", f64::sin),
        ("cos", f64::cos),
        ("atan", f64::atan),
    ];
    for &(name, function) in functions {
        on_literals(hosts, name, move |[a]| finite(function(a.as_f64()?)));
    }
    on_literals(hosts, "within", |[a, tolerance, b]| Some((a.as_f64()? - b.as_f64()?).abs() < tolerance.as_f64()?));

    on_literals(hosts, "float-add", |[a, b]| Some(a.as_f64()? + b.as_f64()?));
    on_literals(hosts, "float-sub", |[a, b]| Some(a.as_f64()? - b.as_f64()?));
    on_literals(hosts, "float-mul", |[a, b]| Some(a.as_f64()? * b.as_f64()?));
    on_literals(hosts, "float-div", |[a, b]| Some(a.as_f64()? / b.as_f64()?));
    on_literals(hosts, "float-rem", |[a, b]| Some(a.as_f64()? % b.as_f64()?));
    on_literals(hosts, "float-lt", |[a, b]| Some(a.as_f64()? < b.as_f64()?));
    on_literals(hosts, "float-eq", |[a, b]| Some(a.as_f64()? == b.as_f64()?));
    on_literals(hosts, "float-neg", |[a]| Some(-a.as_f64()?));
    on_literals(hosts, "is-nan", |[a]| Some(a.as_f64()?.is_nan()));
    on_literals(hosts, "to-single", |[a]| Some(f64::from(a.as_f64()? as f32)));
    on_literals(hosts, "int-to-float", |[a]| Some(a.as_integer()?.to_f64().value()));
    on_literals(hosts, "int-to-single", |[a]| Some(f64::from(a.as_integer()?.to_f32().value())));
    on_literals(hosts, "float-to-int", |[count, a]| {
        let unused = 128 - count.as_i64().filter(|count| (1..=128).contains(count))?;
        Some(IBig::from((a.as_f64()? as i128).clamp(i128::MIN >> unused, i128::MAX >> unused)))
    });
}
