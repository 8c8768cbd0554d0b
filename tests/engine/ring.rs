//! The Boolean ring against truth tables.

use std::collections::HashMap;

use crate::{machine, reduce};

/// A formula over five atoms, with its truth table.
fn formula(random: &mut fastrand::Rng, depth: u32) -> (String, u32) {
    const ATOMS: [(&str, u32); 7] = [
        ("a", 0xAAAA_AAAA),
        ("b", 0xCCCC_CCCC),
        ("c", 0xF0F0_F0F0),
        ("d", 0xFF00_FF00),
        ("e", 0xFFFF_0000),
        ("true", !0),
        ("false", 0),
    ];
    if depth == 0 {
        let (name, table) = ATOMS[random.usize(..ATOMS.len())];
        return (name.into(), table);
    }
    let shallower = random.u32(..depth);
    let ((left, p), (right, q)) = (formula(random, depth - 1), formula(random, shallower));
    let (connective, table) =
        [("and", p & q), ("or", p | q), ("xor", p ^ q), ("implies", !p | q), ("iff", !(p ^ q))][random.usize(..5)];
    if random.u8(..4) == 0 {
        (format!("(not ({left} {connective} {right}))"), !table)
    } else {
        (format!("({left} {connective} {right})"), table)
    }
}

#[test]
fn formulas_have_one_normal_form_for_each_truth_table() {
    // With an unrelated rule for `and`, the ring leaves each new term for the rules to see.
    for extra in ["", "ops x y : -> Bool  eq x and y = false ."] {
        let (mut machine, mut random) =
            (machine(&format!("ops a b c d e : -> Bool {extra}")), fastrand::Rng::with_seed(3));
        let mut forms = HashMap::from([(0, "false".to_owned()), (!0, "true".to_owned())]);
        let mut tables = HashMap::new();
        for round in 0..1500 {
            let (text, table) = formula(&mut random, round % 6);
            let form = reduce(&mut machine, &text).unwrap();
            assert_eq!(*forms.entry(table).or_insert(form.clone()), form, "{text}");
            assert_eq!(*tables.entry(form).or_insert(table), table, "{text}");
        }
    }
}

#[test]
fn a_product_may_have_more_atoms_than_a_word_has_bits() {
    let mut machine =
        machine("pr(NAT) ops atom all : Nat -> Bool  eq all(0) = true .  eq all(P:NzNat) = atom(P) and all(p P) .");
    assert_eq!(reduce(&mut machine, "all(100) implies (atom(99) or atom(200))").unwrap(), "true");
    assert_eq!(reduce(&mut machine, "(all(100) implies atom(200)) == true").unwrap(), "false");
}

#[test]
fn long_sums_multiply_to_the_same_normal_form_in_any_order() {
    // The padding takes the atoms past one word of bits, and past four.
    for padding in [0, 70, 300] {
        let mut machine = machine(
            "pr(NAT) ops atom any all : Nat -> Bool  op few : Nat Nat -> Bool  var P : NzNat  var N : Nat
             eq all(0) = true .  eq all(P) = atom(100 + P) and all(p P) .
             eq any(0) = false .  eq any(P) = atom(P) or any(p P) .
             eq few(0, N) = true .  eq few(P, N) = (atom(P) implies atom(P + N)) and few(p P, N) .",
        );
        let (a, b, c) = (format!("(any(8) xor all({padding}))"), "few(6, 3)", "few(5, 2)");
        for law in [
            format!("({a} and {b}) and {c}) == ({a} and ({c} and {b})"),
            format!("{a} and ({b} xor {c})) == (({a} and {b}) xor ({a} and {c})"),
            format!("{a} and {b} and {c} implies {b} or atom(0)"),
        ] {
            assert_eq!(reduce(&mut machine, &format!("({law})")).unwrap(), "true", "{law}");
        }
    }
}

#[test]
fn a_huge_sum_outlives_collections() {
    let mut machine =
        machine("pr(NAT) ops atom any : Nat -> Bool  eq any(0) = false .  eq any(P:NzNat) = atom(P) or any(p P) .");
    assert_eq!(reduce(&mut machine, "any(16) xor (any(15) or atom(16)) xor atom(3)").unwrap(), "atom(3)");
}

#[test]
fn rules_for_and_see_the_products_that_they_match() {
    let mut machine = machine(
        "[T] ops a b c : -> T  ops p q : T -> Bool  op r : -> Bool  var X : T
         eq p(X) and q(X) = false .  eq (a = b) and p(a) = false .  eq q(c) and r and B:Bool = B .",
    );
    for (formula, expected) in [
        ("(p(a) xor p(b)) and (q(a) xor q(b))", "(p(a) and q(b)) xor (p(b) and q(a))"),
        ("((b = a) xor (b = c)) and p(a)", "(b = c) and p(a)"),
        ("(p(a) xor p(b)) and q(c) and r", "p(a) xor p(b)"),
    ] {
        assert_eq!(reduce(&mut machine, formula), reduce(&mut machine, expected), "{formula}");
    }
}
