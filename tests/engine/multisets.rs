//! Multisets long enough to be kept as trees, against a sorted `Vec`.

use cortado::{Machine, Value};

use crate::{machine, reduce};

const OPERATIONS: &str = "
    op none : -> Bag  var N : Nat  vars B C : Bag
    op add : Bag Bag -> Bag  eq add(B, C) = B & C .
    op remove : Bag Bag -> Bag  eq remove(B & C, C) = B .  eq [:owise] : remove(B, C) = B .
    op keep-below : Bag Nat -> Bag  ceq keep-below(B & M:Nat, N) = B if M >= N .  eq [:owise] : keep-below(B, N) = B .";

/// Numbers beyond the small integers are nodes, which the collector moves.
fn number(random: &mut fastrand::Rng) -> i64 {
    random.i64(..).rem_euclid(4000) << if random.u8(..4) == 0 { 33 } else { 0 }
}

fn bag(machine: &mut Machine, numbers: &[i64]) -> Value {
    let join = machine.module().operator("_&_", 2).unwrap();
    let built = machine.build(|builder| {
        let nodes: Vec<_> = numbers.iter().map(|&number| builder.integer(number)).collect();
        if let [only] = nodes[..] { only } else { builder.apply(join, &nodes) }
    });
    built.unwrap()
}

fn assert_holds(machine: &mut Machine, value: &Value, model: &[i64]) {
    let found: Vec<i64> = machine.view(value).arguments().map(|element| element.as_i64().unwrap()).collect();
    assert_eq!(found, model);
    let flat = bag(machine, model);
    let (value, flat) = (machine.view(value), machine.view(&flat));
    assert!(value == flat && value.hash() == flat.hash() && value.term() == flat.term());
}

fn follows_the_model(attributes: &str, equation: &str, seed: u64) {
    let declarations = format!("pr(NAT) [Nat < Bag] op _&_ : Bag Bag -> Bag {{assoc comm {attributes}}}");
    let mut machine = machine(&format!("{declarations} {OPERATIONS} {equation}"));
    let is_set = attributes.contains("idem") || !equation.is_empty();
    let tidy = |model: &mut Vec<i64>| {
        model.sort();
        model.dedup_by(|a, b| is_set && a == b);
    };
    let mut random = fastrand::Rng::with_seed(seed);
    let mut model: Vec<i64> = (0..1000).map(|step| step * 3).collect();
    let (mut value, mut versions) = (bag(&mut machine, &model), Vec::new());
    for step in 0..1500 {
        let count = [1, 1, 1, 1, 2, 5, 30][random.usize(..7)];
        let (name, argument) = if step % 100 == 99 {
            let largest = model[model.len() - 1];
            model.pop();
            ("keep-below", vec![largest])
        } else if step < 900 && random.u8(..4) > 0 || model.len() < 500 {
            let added: Vec<i64> = (0..count).map(|_| number(&mut random)).collect();
            model.extend(&added);
            tidy(&mut model);
            ("add", added)
        } else {
            let mut take = || {
                let position = [0, model.len() - 1, random.usize(..model.len())][random.usize(..4).min(2)];
                model.remove(position)
            };
            ("remove", (0..count).map(|_| take()).collect())
        };
        let (op, argument) = (machine.module().operator(name, 2).unwrap(), bag(&mut machine, &argument));
        value = machine.apply(op, &[&value, &argument]).unwrap();
        if step % 75 == 0 {
            versions.push((value.clone(), model.clone()));
        }
    }
    assert!(versions.iter().any(|(_, model)| model.len() > 2000));
    for (value, model) in &versions {
        assert_holds(&mut machine, value, model);
    }
}

#[test]
fn changes_anywhere_give_the_right_multiset_and_leave_earlier_ones_alone() {
    follows_the_model("id: none", "", 1);
    follows_the_model("", "", 2);
}

#[test]
fn a_long_set_loses_its_repeats_by_an_attribute_or_by_an_equation() {
    follows_the_model("idem id: none", "", 3);
    follows_the_model("id: none", "eq N & N = N .", 4);
    follows_the_model("", "eq B & B = B .", 5);
}

#[test]
fn the_rest_of_a_long_multiset_has_its_least_sort() {
    let mut machine = machine(
        "pr(INT) [Nat < Nats < Ints] [Int < Ints] [Even Odd < Sum]
         op _&_ : Nats Nats -> Nats {assoc comm}  op _&_ : Ints Ints -> Ints {assoc comm}
         op _#_ : Sum Sum -> Sum {assoc comm}  op _#_ : Even Even -> Even {assoc comm}
         op _#_ : Odd Odd -> Even {assoc comm}  op _#_ : Even Odd -> Odd {assoc comm}
         op _#_ : Odd Even -> Odd {assoc comm}  op odd : Nat -> Odd  var P : NzNat
         op nats : Nat -> Ints  eq nats(0) = 0 .  eq nats(P) = ((P * 37) rem 2003) & nats(p P) .
         op odds : Nat -> Sum  eq odds(0) = odd(0) .  eq odds(P) = odd((P * 37) rem 2003) # odds(p P) .
         pred rest-natural : Int Ints  eq rest-natural(I:Int, I & Rest:Ints) = Rest :is Nats .
         pred rest-even : Odd Sum  eq rest-even(O:Odd, O # Rest:Sum) = Rest :is Even .",
    );
    for (term, expected) in [
        ("rest-natural(-1, -1 & nats(2000))", "true"),
        ("rest-natural(370, -1 & nats(2000))", "false"),
        ("rest-natural(370, nats(2000))", "true"),
        ("rest-even(odd(370), odds(2000))", "true"),
        ("rest-even(odd(370), odds(2001))", "false"),
    ] {
        assert_eq!(reduce(&mut machine, term).unwrap(), expected, "{term}");
    }
}

#[test]
fn elements_far_along_are_taken_once_each() {
    let mut machine = machine(
        "pr(NAT) [Nat < Bag] op _&_ : Bag Bag -> Bag {assoc comm}  var P : NzNat  vars M N : Nat
         op upto : Nat -> Bag  eq upto(0) = 0 .  eq upto(P) = P & upto(p P) .
         pred has-both : Nat Nat Bag  eq has-both(M, N, M & N & B:Bag) = true .
         eq [:owise] : has-both(M, N, B:Bag) = false .",
    );
    for (term, expected) in [
        ("has-both(5000, 4500, upto(6000))", "true"),
        ("has-both(5000, 5000, upto(6000))", "false"),
        ("has-both(5000, 5000, 5000 & upto(6000))", "true"),
    ] {
        assert_eq!(reduce(&mut machine, term).unwrap(), expected, "{term}");
    }
}
