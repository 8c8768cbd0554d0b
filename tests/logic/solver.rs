//! The solver's interface, without any specification.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use cortado::smt::{Formula, Solver, Type, Unknown, Value};
use dashu_int::IBig;
use dashu_ratio::RBig;

fn int(name: &str) -> Formula {
    Formula::constant(name, Type::Int)
}

/// Fourteen pigeons in thirteen holes: unsatisfiable, but far too slow to refute.
fn pigeons() -> Formula {
    let sits = |pigeon: usize, hole: usize| Formula::constant(&format!("{pigeon} in {hole}"), Type::Bool);
    let housed = (0..14).map(|pigeon| Formula::any((0..13).map(|hole| sits(pigeon, hole))));
    let alone = (0..13)
        .flat_map(|hole| (0..14).flat_map(move |a| (0..a).map(move |b| sits(a, hole).and(&sits(b, hole)).not())));
    Formula::all(housed.chain(alone))
}

#[test]
fn scopes_and_interleaved_solvers_keep_their_own_assertions() {
    let n = int("n");
    let (mut high, mut low) = (Solver::new(), Solver::new());
    high.assert(Formula::int(5).less(&n));
    low.assert(n.less(&Formula::int(0)));
    high.push();
    high.assert(n.less(&Formula::int(6)));
    assert_eq!(high.satisfiable(&[]), Ok(false));
    assert_eq!(low.satisfiable(&[]), Ok(true));
    high.pop();
    assert_eq!(high.satisfiable(&[]), Ok(true));
    assert_eq!(high.entails(&Formula::int(3).less(&n)), Ok(true));
    assert_eq!(low.entails(&Formula::int(3).less(&n)), Ok(false));
}

#[test]
fn divisions_agree_with_rust() {
    let mut random = fastrand::Rng::with_seed(1);
    let (x, y) = (int("x"), int("y"));
    for _ in 0..100 {
        let (a, b) = (random.i64(-40..40), random.i64(1..9) * if random.bool() { 1 } else { -1 });
        let given = [x.equals(&Formula::int(a)), y.equals(&Formula::int(b))];
        let model = Solver::new().model(&given).unwrap().unwrap();
        let found = [x.quo(&y), x.rem(&y), x.div_euclid(&y), x.mod_euclid(&y)].map(|term| model.integer(&term));
        assert_eq!(found, [a / b, a % b, a.div_euclid(b), a.rem_euclid(b)].map(|value| Some(value.into())));
    }
}

#[test]
fn models_hold_large_numbers_fractions_and_elements() {
    let huge = -IBig::from(10).pow(30);
    let r = Formula::constant("r", Type::Real);
    let [a, b, c] = ["a", "b", "c\0"].map(|name| Formula::constant(name, Type::uninterpreted("Thing")));
    let given = [
        int("n").equals(&Formula::int(huge.clone())),
        r.times(&Formula::int(2)).equals(&Formula::int(-7)),
        Formula::distinct([a.clone(), b.clone()]),
        c.equals(&a),
    ];
    let model = Solver::new().model(&given).unwrap().unwrap();
    assert_eq!(model.integer(&int("n")), Some(huge));
    assert_eq!(model.value(&r), Some(Value::Real(RBig::from(-7) / RBig::from(2))));
    assert_eq!(model.integer(&r.floor()), Some((-4).into()));
    assert!(matches!(model.value(&a), Some(Value::Element(_))));
    assert_eq!(model.value(&a), model.value(&c));
    assert_ne!(model.value(&a), model.value(&b));
}

#[test]
fn quantified_assertions_are_instantiated() {
    let f = |argument: &Formula| Formula::function("f", [argument.clone()], Type::Int);
    let (x, n) = (int("x"), int("n"));
    for incremental in [true, false] {
        let mut solver = Solver::new();
        solver.set_incremental(incremental);
        solver.assert(Formula::forall_triggered(&[int("x")], &[f(&x)], &x.less(&f(&x))));
        assert_eq!(solver.entails(&n.less(&f(&f(&n)))), Ok(true));
    }
    assert_eq!(Solver::new().entails(&Formula::exists(&[int("x")], &n.less(&x))), Ok(true));
}

#[test]
fn an_ill_typed_formula_has_no_answer() {
    let clash = int("n").plus(&Formula::truth(true)).equals(&int("n"));
    assert_eq!(Solver::new().satisfiable(&[clash.or(&Formula::truth(true))]), Err(Unknown::IllTyped));
    assert_eq!(Solver::new().satisfiable(&[int("n")]), Err(Unknown::IllTyped));
}

#[test]
fn a_stopped_query_has_no_answer_and_leaves_the_solver_sound() {
    let mut solver = Solver::new();
    solver.assert(Formula::int(5).less(&int("n")));
    let mut hurried = solver.clone();
    hurried.set_timeout(Some(Duration::from_millis(30)));
    assert_eq!(hurried.satisfiable(&[pigeons()]), Err(Unknown::Timeout));

    let (mut interrupted, polls) = (solver.clone(), Arc::new(AtomicUsize::new(0)));
    interrupted.set_interrupt(move || polls.fetch_add(1, Ordering::Relaxed) > 2);
    assert_eq!(interrupted.satisfiable(&[pigeons()]), Err(Unknown::Interrupted));

    assert_eq!(solver.entails(&Formula::int(3).less(&int("n"))), Ok(true));
    assert_eq!(solver.entails(&Formula::int(7).less(&int("n"))), Ok(false));
}

#[test]
fn deep_and_shared_formulas_are_compared_and_dropped() {
    let chain = || (0..200_000).fold(int("n"), |sum, _| sum.plus(&Formula::int(1)));
    assert_eq!(chain(), chain());
    let doubled = || (0..200).fold(int("n"), |sum, _| sum.plus(&sum));
    assert_eq!(doubled(), doubled());
    assert!(!Solver::is_started());
}
