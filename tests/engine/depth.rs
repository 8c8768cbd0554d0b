//! Size is limited by memory, never by the Rust stack.

use crate::{machine, reduce};

const PEANO: &str = "
    pr(NAT) [Peano]
    op z : -> Peano  op next : Peano -> Peano
    op peano : Nat -> Peano  op count : Peano -> Nat  op delay : Nat Peano -> Peano
    eq peano(0) = z .  eq peano(P:NzNat) = next(peano(p P)) .
    eq count(z) = 0 .  eq count(next(X:Peano)) = 1 + count(X) .
    eq delay(0, X:Peano) = X .  eq delay(1, X:Peano) = z .  eq delay(P:NzNat, X:Peano) = delay(sd(P, 2), next(X)) .";

#[test]
fn a_term_a_million_deep_is_built_compared_and_taken_apart() {
    let mut machine = machine(PEANO);
    assert_eq!(reduce(&mut machine, "count(peano(1000000))").unwrap(), "1000000");
    assert_eq!(reduce(&mut machine, "peano(1000000) == next(peano(999999))").unwrap(), "true");
    assert_eq!(reduce(&mut machine, "count(delay(2000000, z))").unwrap(), "1000000");
    let module = machine.module().clone();
    let deep = machine.reduce(&module.parse("peano(1000000)").unwrap()).unwrap();
    assert_eq!(deep.size(), 1_000_001);
    assert!(machine.reduce(&deep).unwrap() == deep);
}

#[test]
fn both_sides_of_an_equation_may_be_deep() {
    let nest = |inner: &str| format!("{}{inner}{}", "next(".repeat(30_000), ")".repeat(30_000));
    let rules = format!(
        "{PEANO} ops add subtract : Peano -> Peano  eq add(X:Peano) = {0} .  eq subtract({0}) = X .",
        nest("X:Peano")
    );
    let mut machine = machine(&rules);
    assert_eq!(reduce(&mut machine, "count(subtract(add(add(z))))").unwrap(), "30000");
}

#[test]
fn shared_terms_are_compared_without_unfolding() {
    let mut machine = machine(
        "pr(NAT) [Tree] op leaf : -> Tree  op fork : Tree Tree -> Tree  ops left right : Nat -> Tree  var P : NzNat
         eq left(0) = leaf .  eq left(P) = fork(left(p P), left(p P)) .
         eq right(0) = leaf .  eq right(P) = fork(right(p P), right(p P)) .",
    );
    assert_eq!(reduce(&mut machine, "left(200) == right(200)").unwrap(), "true");
}

#[test]
fn values_survive_collections() {
    let mut machine = machine(&format!("pr(STRING) {PEANO} op tag : String Nat Peano -> Peano"));
    let module = machine.module().clone();
    let texts: Vec<String> = (0..40).map(|n| format!("tag(\"n{n}\", 1{n:030}, peano({n}))")).collect();
    let mut kept = Vec::new();
    for text in &texts {
        kept.push(machine.evaluate(&module.parse(text).unwrap()).unwrap());
        reduce(&mut machine, "count(peano(100000))").unwrap();
    }
    for (text, value) in texts.iter().zip(&kept) {
        assert_eq!(module.print(&machine.view(value).term()), reduce(&mut machine, text).unwrap());
    }
}
