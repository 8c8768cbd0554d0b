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
