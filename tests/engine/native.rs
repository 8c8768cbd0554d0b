//! Native code against the interpreter, where the two have code of their own.

use cortado::{Machine, NativeCode};

use crate::{machine, reduce};

fn both(declarations: &str) -> [Machine; 2] {
    [NativeCode::Never, NativeCode::Always].map(|choice| {
        let mut machine = machine(declarations);
        machine.set_native_code(choice);
        machine
    })
}

#[track_caller]
fn agree(machines: &mut [Machine; 2], term: &str) -> String {
    let [bytecode, native] =
        machines.each_mut().map(|machine| (reduce(machine, term).unwrap(), machine.take_statistics().rewrites));
    assert_eq!(bytecode, native, "{term}");
    bytecode.0
}

#[test]
fn arithmetic_agrees_at_the_edges_of_small_integers() {
    let binary = [
        "_+_", "_-_", "_*_", "_quo_", "_rem_", "sd", "min", "max", "bit-and", "bit-or", "_<_", "_<=_", "_>_", "_>=_",
        "_==_",
    ];
    let numbers = [0i64, 1, -1, 2, -7, 32768, 46341, (1 << 30) - 1, 1 << 30, -(1 << 30), -(1 << 30) - 1];
    for name in binary {
        let sort = if name.contains(['<', '>', '=']) { "Bool" } else { "Int" };
        let mut machines =
            both(&format!("pr(BITS) op f : Int Int -> {sort} {{strat: (1 2 0)}}  eq f(I:Int, J:Int) = {name}(I, J) ."));
        for (a, b) in numbers.into_iter().flat_map(|a| numbers.map(|b| (a, b))) {
            agree(&mut machines, &format!("f({a}, {b})"));
        }
    }
    for name in ["s", "p", "-"] {
        let mut machines = both(&format!("pr(INT) op f : Int -> Int {{strat: (1 0)}}  eq f(I:Int) = {name} I ."));
        numbers.into_iter().for_each(|a| _ = agree(&mut machines, &format!("f({a})")));
    }
}

#[test]
fn connectives_agree_on_truth_values_and_unknowns() {
    for right in ["A and B", "A or B", "A xor B", "A implies B", "A iff B", "not A", "A and-also B", "A or-else B"] {
        let mut machines = both(&format!(
            "op u : -> Bool  op f : Bool Bool -> Bool {{strat: (1 2 0)}}  eq f(A:Bool, B:Bool) = {right} ."
        ));
        let values = ["true", "false", "u"];
        values
            .into_iter()
            .flat_map(|a| values.map(|b| (a, b)))
            .for_each(|(a, b)| _ = agree(&mut machines, &format!("f({a}, {b})")));
    }
}

#[test]
fn long_runs_agree_across_collections() {
    let mut machines = both(
        "pr(MAP(NAT, NAT)) [Even Odd < Count, Nat < Row] [Stream]
         op z : -> Even  op n : Count -> Count  op n : Even -> Odd  op n : Odd -> Even
         op count : Nat -> Count  op evens : Count -> Nat
         op none : -> Row  op _;_ : Row Row -> Row {assoc id: none}  op row : Nat -> Row  op sum : Row -> Nat
         op more : Nat Stream -> Stream {strat: (1 0)}  op from : Nat -> Stream  op nth : Nat Stream -> Nat
         op fill : Nat Map -> Map {strat: (1 2 0)}
         var P : NzNat  var N : Nat
         eq count(0) = z .  eq count(P) = n(count(p P)) .
         eq evens(z) = 1 .  eq evens(n(E:Even)) = evens(E) .  eq evens(n(O:Odd)) = 1 + evens(O) .
         eq row(0) = none .  eq row(P) = P ; row(p P) .  eq sum(none) = 0 .  eq sum(N ; R:Row) = N + sum(R) .
         eq from(N) = more(N, from(N + 3)) .  eq nth(0, more(N, S:Stream)) = N .  eq nth(P, more(N, S:Stream)) = nth(p P, S) .
         eq fill(0, M:Map) = M .  eq fill(P, M:Map) = fill(p P, put(M, P rem 100, P + get(M, P rem 100, 0))) .",
    );
    assert_eq!(agree(&mut machines, "evens(count(200000))"), "100001");
    assert_eq!(agree(&mut machines, "sum(row(50000))"), "1250025000");
    assert_eq!(agree(&mut machines, "nth(100000, from(1))"), "300001");
    assert_eq!(agree(&mut machines, "get(fill(20000, empty-map), 0, 0)"), "2010000");
}

#[test]
fn arguments_survive_being_passed_round_in_any_number() {
    for count in [2, 5, 6, 7, 9, 17, 70] {
        let names: Vec<String> = (0..count).map(|place| format!("V{place}")).collect();
        let rotated = [&names[1..], &names[..1]].concat().join(", ");
        let swapped = [&names[1..2], &names[..1], &names[2..]].concat().join(", ");
        let (all, digest) =
            (names.join(", "), names.iter().fold("0".into(), |sum, name| format!("(({sum} * 3 + {name}) rem 1009)")));
        let mut machines = both(&format!(
            "pr(NAT) vars {} : Nat  var P : NzNat  ops f g : Nat {}-> Nat
             eq f(0, {all}) = {digest} .  eq f(P, {all}) = g(p P, {rotated}) .
             eq g(0, {all}) = {digest} .  eq g(P, {all}) = (V1 + f(p P, {swapped}) + V0) rem 1009 .",
            names.join(" "),
            "Nat ".repeat(count)
        ));
        agree(
            &mut machines,
            &format!("f(45, {})", (1..=count).map(|number| number.to_string()).collect::<Vec<_>>().join(", ")),
        );
    }
}

/// The small operators are inlined into `step`, and each in turn meets something that native code hands over.
#[test]
fn the_interpreter_takes_over_in_the_middle_of_inlined_calls() {
    let mut machines = both(
        "pr(INT) [Pair] op pair : Int Int -> Pair  ops left right : Pair -> Int  op swap : Pair -> Pair
         ops twice down : Int -> Int  op below : Int Int -> Bool  op step : Pair -> Pair  op run : Nat Pair -> Pair {strat: (1 2 0)}
         vars I J : Int  var Q : Pair  var P : NzNat
         eq left(pair(I, J)) = I .  eq right(pair(I, J)) = J .  eq swap(Q) = pair(right(Q), left(Q)) .
         eq twice(I) = I + I .  eq below(I, J) = I < J .
         eq down(I) = if below(I, 1000) then I else down(I quo 7) fi .
         eq step(Q) = swap(pair(twice(twice(left(Q))) rem 9999999967, down(right(Q) + left(Q)))) .
         eq run(0, Q) = Q .  eq run(P, Q) = run(p P, swap(step(Q))) .",
    );
    let expected = (0..60000).fold((3u64, 5), |(left, right), _| {
        (
            4 * left % 9999999967,
            std::iter::successors(Some(left + right), |sum| Some(sum / 7)).find(|&sum| sum < 1000).unwrap(),
        )
    });
    assert_eq!(agree(&mut machines, "run(60000, pair(3, 5))"), format!("pair({}, {})", expected.0, expected.1));
}

#[test]
fn a_constant_that_is_built_once_still_counts_its_rewrites_and_follows_a_passage() {
    let declarations = "[N] op z : -> N  op s : N -> N  ops one two three : -> N
                        eq one = s(z) .  eq two = s(one) .  eq three = s(two) .";
    let mut machine = machine(declarations);
    assert_eq!(reduce(&mut machine, "three").unwrap(), "s(s(s(z)))");
    assert_eq!(machine.take_statistics().rewrites, 3);
    let text =
        format!("mod M {{ {declarations} }} red three . open M . eq one = z . red three . close red in M : three .");
    assert_eq!(crate::answers(&text), ["s(s(s(z)))", "s(s(z))", "s(s(s(z)))"]);
}
