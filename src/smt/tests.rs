use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::bounds::{Bounds, QueryTime};
use super::worker::{Worker, is_started};
use super::{Formula, Solver, Type, Unknown, Value};
use crate::{Options, Session, Source};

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
fn a_query_keeps_nothing_of_the_one_before_but_their_common_prefix() {
    let (n, solver) = (int("n"), Solver::new());
    let (above, below) = (|bound: i32| Formula::int(bound).less(&n), |bound: i32| n.less(&Formula::int(bound)));
    assert_eq!(solver.satisfiable(&[above(5), below(6)]), Ok(false));
    assert_eq!(solver.satisfiable(&[above(5)]), Ok(true));
    assert_eq!(solver.satisfiable(&[below(0)]), Ok(true));
    assert_eq!(solver.satisfiable(&[below(0), above(3)]), Ok(false));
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
        a.equals(&b).not(),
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
        let grows = Formula::forall(&[int("x")], &[f(&x)], &x.less(&f(&x)));
        assert_eq!(solver.satisfiable(&[grows, f(&f(&n)).at_most(&n)]), Ok(false));
    }
}

#[test]
fn an_ill_typed_formula_has_no_answer() {
    let clash = int("n").plus(&Formula::truth(true)).equals(&int("n"));
    assert_eq!(Solver::new().satisfiable(&[clash.or(&Formula::truth(true))]), Err(Unknown::IllTyped));
    assert_eq!(Solver::new().satisfiable(&[int("n")]), Err(Unknown::IllTyped));
}

#[test]
fn a_stopped_query_has_no_answer_and_leaves_the_solver_sound() {
    let solver = Solver::new();
    let high_and = |formula| [Formula::int(5).less(&int("n")), formula];
    let mut hurried = solver.clone();
    hurried.set_timeout(Some(Duration::from_millis(30)));
    assert_eq!(hurried.satisfiable(&high_and(pigeons())), Err(Unknown::Timeout));

    let (mut interrupted, polls) = (solver.clone(), Arc::new(AtomicUsize::new(0)));
    interrupted.set_interrupt(move || polls.fetch_add(1, Ordering::Relaxed) > 2);
    assert_eq!(interrupted.satisfiable(&high_and(pigeons())), Err(Unknown::Interrupted));

    assert_eq!(solver.satisfiable(&high_and(int("n").less(&Formula::int(4)))), Ok(false));
    assert_eq!(solver.satisfiable(&high_and(int("n").less(&Formula::int(8)))), Ok(true));
}

#[test]
fn a_query_that_does_not_stop_is_left_behind() {
    let positive = [Formula::int(0).less(&int("n"))];
    let earlier = Solver::new().model(&positive).unwrap().unwrap();
    let (release, held) = std::sync::mpsc::channel::<()>();
    let bounds = Bounds { time: QueryTime::AtMost(Duration::ZERO), ..Bounds::default() };
    assert_eq!(Worker::current().unwrap().run(&bounds, move |_| held.recv()), Err(Unknown::Timeout));

    assert_eq!(earlier.integer(&int("n")), None);
    assert!(Solver::new().model(&positive).unwrap().unwrap().integer(&int("n")) > Some(IBig::ZERO));
    drop(release);
}

#[test]
fn a_query_ends_when_z3_has_grown_too_much() {
    let squares: Vec<Formula> = (0..31).map(|n| int(&format!("x{n}"))).collect();
    let mut given: Vec<Formula> = squares.windows(2).map(|pair| pair[1].equals(&pair[0].times(&pair[0]))).collect();
    given.push(Formula::int(1).less(&squares[0]));
    let mut solver = Solver::new();
    solver.set_incremental(false);
    solver.set_timeout(Some(Duration::from_secs(120)));
    solver.set_max_memory(64 << 20);
    assert_eq!(
        solver.satisfiable(&given),
        Err(Unknown::Incomplete("the memory limit was reached; `--max-memory` raises it".into()))
    );
}

#[test]
fn deep_and_shared_formulas_are_compared_and_dropped() {
    let chain = || (0..200_000).fold(int("n"), |sum, _| sum.plus(&Formula::int(1)));
    assert_eq!(chain(), chain());
    let doubled = || (0..200).fold(int("n"), |sum, _| sum.plus(&sum));
    assert_eq!(doubled(), doubled());
    assert!(matches!(Solver::new().satisfiable(&[chain().less(&int("n"))]), Err(Unknown::Incomplete(_))));
    assert!(!is_started());
}

#[test]
fn z3_has_stack_enough_for_a_deep_formula() {
    let thing = Type::uninterpreted("Thing");
    let [a, b] = ["a", "b"].map(|name| Formula::constant(name, thing));
    let deep = (0..30_000).fold(a, |inner, _| Formula::function("f", [inner], thing));
    let mut patient = Solver::new();
    patient.set_timeout(None);
    assert_eq!(patient.satisfiable(&[deep.equals(&b)]), Ok(true));
}

#[test]
fn a_reduction_that_needs_no_solver_starts_none() {
    let mut session = Session::new(Options::default());
    let mut run = |text| assert!(session.run(Source::new("test", text), &mut |_| ()).is_success());
    run("open INT . op p : -> Bool . red if 4 > 3 then 1 else 2 fi . red if p then 1 else 2 fi .");
    assert!(!is_started());
    run("red if N:Int > 3 then 1 else 2 fi .");
    assert!(is_started());
}
