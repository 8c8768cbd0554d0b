//! Reductions that would not end.

use std::time::Duration;

use cortado::{Budget, Halt, Limits, Machine, NativeCode};

use crate::{machine, reduce};

fn endless(limits: Limits) -> Machine {
    let mut machine = machine(
        "pr(NAT) pr(STRING) [T]
         ops a b : -> T  op swap : T T -> T  op box : T -> T
         ops count deepen : Nat -> Nat  op grow : T -> T {strat: (1 0)}  op double : String -> T {strat: (1 0)}
         op _&_ : T T -> T {assoc comm}  op breed : T -> T {strat: (1 0)}  eq breed(Z:T) = breed(Z & b & Z) .
         vars X Y : T  var N : Nat
         eq swap(X, Y) = swap(Y, X) .
         eq count(N) = count(N + 1) .
         eq deepen(N) = 1 + deepen(N) .
         eq grow(X) = grow(box(X)) .
         eq double(S:String) = double(S ++ S) .",
    );
    machine.set_limits(limits);
    machine
}

#[test]
fn a_cycle_is_reported_with_its_operator() {
    assert_eq!(reduce(&mut endless(Limits::default()), "box(swap(a, b))"), Err(Halt::Loop("swap".into())));
}

#[test]
fn counting_forever_meets_the_limit_on_rewrites() {
    let mut machine = endless(Limits::default().with_max_rewrites(100_000));
    assert_eq!(reduce(&mut machine, "count(0)"), Err(Halt::Rewrites));
    assert_eq!(reduce(&mut machine, "2 + 2").unwrap(), "4");
}

#[test]
fn growth_of_any_kind_meets_the_limit_on_memory() {
    let mut machine = endless(Limits::default().with_max_memory(8 << 20));
    for term in ["deepen(0)", "grow(a)", "breed(a)", "double(\"x\")"] {
        assert_eq!(reduce(&mut machine, term), Err(Halt::Memory), "{term}");
        assert_eq!(reduce(&mut machine, "2 + 2").unwrap(), "4");
    }
}

#[test]
fn the_clock_and_another_thread_can_stop_a_reduction() {
    let mut machine = endless(Limits::default().with_timeout(Duration::from_millis(20)).with_max_work(None));
    assert_eq!(reduce(&mut machine, "count(0)"), Err(Halt::Timeout));

    let limits = Limits::default().with_max_work(None);
    let cancel = limits.cancel.clone();
    let mut machine = endless(limits);
    let worker = std::thread::spawn(move || reduce(&mut machine, "count(0)"));
    cancel.cancel();
    assert_eq!(worker.join().unwrap(), Err(Halt::Cancelled));
}

fn suspects(machine: &Machine) -> Vec<&str> {
    machine.suspects().iter().map(|rule| rule.labels[0].as_str()).collect()
}

#[test]
fn the_equations_that_keep_a_reduction_going_are_named() {
    let mut machine = machine(
        "pr(NAT) [T] ops begin tick tock : -> T  ops even odd : Nat -> T {strat: (1 0)}  op sink : Nat -> Nat
         var N : Nat
         eq [once] : begin = tick .  eq [there] : tick = tock .  eq [back] : tock = tick .
         eq [up] : even(N) = odd(N + 1) .  eq [over] : odd(N) = even(N + 1) .
         ceq [ask] : sink(N) = 0 if sink(N + 1) > 0 .",
    );
    let cases = [
        (Limits::default(), "begin", "loop", &["there", "back"][..]),
        (Limits::default().with_max_rewrites(50), "even(0)", "rewrites", &["up", "over"]),
        (Limits::default().with_max_work(1_000_000), "even(0)", "work", &["up", "over"]),
        (Limits::default().with_max_memory(1 << 20), "sink(0)", "memory", &["ask"]),
    ];
    for (limits, term, code, labels) in cases {
        machine.set_limits(limits);
        let halt = reduce(&mut machine, term).unwrap_err();
        assert_eq!((halt.code(), &suspects(&machine)[..]), (code, labels), "{term}");
        assert!(machine.diagnose(&halt).help[0].contains(&format!("[{}] at test.cafe:", labels[0])));
    }
    assert!(reduce(&mut machine, "2 + 2").is_ok() && machine.suspects().is_empty());
}

#[test]
fn reductions_and_queries_draw_on_one_budget() {
    let limits = Limits::default().with_max_work(5000);
    let mut machine = endless(limits.clone());
    assert!((0..1000).all(|_| reduce(&mut machine, "2 + 2").is_ok()));
    assert!(machine.with_one_budget(|machine| (0..1000).any(|_| reduce(machine, "2 + 2") == Err(Halt::Work))));
    assert!(reduce(&mut machine, "2 + 2").is_ok());

    let budget = Budget::start(&limits);
    machine.set_budget(&budget.at_most_work(100));
    assert_eq!(reduce(&mut machine, "count(0)"), Err(Halt::Work));
    assert!(budget.spent() > 100);

    let mut solver = cortado::smt::Solver::new();
    solver.set_budget(&budget);
    let open = cortado::smt::Formula::constant("p", cortado::smt::Type::Bool);
    assert!(solver.satisfiable(&[open]).unwrap_err().to_string().contains("--max-work"));
    assert_eq!((budget.check(), budget.afresh().check()), (Err(Halt::Work), Ok(())));
}

#[test]
fn a_timeout_replaces_patience_and_bounds_each_part() {
    let hour = Duration::from_secs(3600);
    let (open, timed) = (Budget::default(), Budget::start(&Limits::default().with_timeout(hour)));
    assert_eq!(open.or_within(Duration::ZERO).check(), Err(Halt::Timeout));
    assert_eq!(timed.clone().or_within(Duration::ZERO).check(), Ok(()));
    assert_eq!(timed.part(Duration::ZERO).check(), Err(Halt::Timeout));
    assert!(timed.part(2 * hour).remaining().unwrap() <= hour);
}

#[test]
fn a_list_that_is_small_only_while_shared_meets_the_limit_on_memory() {
    let rules = "pr(NAT) [Nat < L] [K] op _;_ : L L -> L {assoc}  op _&_ : L L -> L {assoc comm}
        op end : -> K  op keep : L K -> K  op tails : L -> K  op upto : Nat L -> L {strat: (1 2 0)}
        op double : Nat L -> K {strat: (1 0)}  op look : L -> K {strat: (0)}  op later : -> L
        vars X Y : L  var N : Nat  var P : NzNat
        eq upto(0, X) = X .  eq upto(P, X) = upto(p P, P ; X) .
        eq tails(N) = end .  eq tails(N ; X) = keep(X, tails(X)) .
        eq later = 1 .  eq double(0, X) = look(X) .  eq double(P, X) = double(p P, X & X) .  eq look(0 & Y) = end .";
    for native in [NativeCode::Never, NativeCode::Always] {
        let mut machine = machine(rules);
        machine.set_native_code(native);
        machine.set_limits(Limits::default().with_max_memory(8 << 20));
        for term in ["double(60, later)", "double(60, 1)", "tails(upto(3000, 0))"] {
            assert_eq!(reduce(&mut machine, term), Err(Halt::Memory), "{term}");
        }
        assert_eq!(reduce(&mut machine, "tails(1 ; 2)").unwrap(), "keep(2, end)");
    }
}

#[test]
fn a_congruence_that_meets_a_limit_is_not_dropped_in_silence() {
    let text = "mod* DIAL { pr(NAT) *[Dial]* bop turn : Dial -> Dial  bop read : Dial -> Nat
        op climb : Nat -> Nat {strat: (1 0)}  eq [climb] : climb(N:Nat) = climb(N + 1) .
        eq read(turn(D:Dial)) = climb(0) . }";
    let events = cortado::Session::default().load("dial", text).unwrap();
    let is_warning = |event: &cortado::Event| {
        matches!(event, cortado::Event::Diagnostic(warning)
            if warning.code == "congruence" && warning.help.join(" ").contains("[climb]"))
    };
    assert!(events.iter().any(is_warning));
}
