//! Reductions that would not end.

use std::time::Duration;

use cortado::{Halt, Limits, Machine};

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
