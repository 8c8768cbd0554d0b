//! `why` names the cause of a stuck term.

use crate::{run, session};

const SHOP: &str = "
mod* SHOP {
  pr(INT)
  [Cart]
  op empty : -> Cart {constr}
  op add : Nat Cart -> Cart {constr}
  ops first price half same lemma : Cart -> Nat
  op inverse : Nat -> Nat
  op checkout : Cart -> Cart
  op hold : Nat -> Nat {strat: (0)}
  pred allowed : Nat
  op x : -> Nat
  var N : Nat
  var C : Cart
  eq first(add(N, C)) = N .
  ceq price(add(N, C)) = N if allowed(N) .
  ceq half(add(N, C)) = N quo 2 if 2 divides N .
  eq same(add(N, add(N, C))) = N .
  eq inverse(M:NzNat) = 1 .
  eq allowed(0) = true .
  eq [:nonexec] : lemma(C) = 0 .
  trans checkout(C) => empty .
}
select SHOP .";

#[test]
fn each_obstacle_is_named() {
    let mut shop = session(SHOP);
    for (term, expected) in [
        ("1 + first(empty)", "needs `add(N, C)` where the term has `empty`"),
        ("half(add(3, empty))", "its condition `2 divides 3` reduces to `false`"),
        ("price(add(3, empty))", "needs `0` where the term has `3`"),
        ("same(add(1, add(2, empty)))", "needs `N` to be both `1` and `2`"),
        ("inverse(0)", "needs `M` of sort NzNat, but `0` has sort Zero"),
        ("inverse(x + 1 + -1)", "`x` has sort Nat"),
        ("add(1 - 2, empty)", "`add` takes Nat where `-1` has sort NzInt"),
        ("lemma(empty)", "it is `:nonexec`"),
        ("checkout(empty)", "it is a transition"),
        ("hold(first(add(1, empty)))", "`strat:`"),
        ("if x < 3 then 1 else first(empty) fi", "`x < 3` is stuck"),
        ("empty = add(1, empty)", "false only where an equation says so"),
        ("first(empty) == 0", "It compares the normal forms `first(empty)` and `0`"),
        ("first(add(x, empty)) + 1", "Nothing is stuck"),
    ] {
        let text = run(&mut shop, &format!("why {term} .")).text();
        assert!(text.contains(expected), "{term}\n{text}");
    }
}

#[test]
fn only_the_innermost_cause_is_explained() {
    let text = run(&mut session(SHOP), "why inverse(first(empty)) .").text();
    assert!(text.contains("`first(empty)` is stuck") && text.matches("is stuck").count() == 1, "{text}");
}
