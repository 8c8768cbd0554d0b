//! Matching modulo each combination of attributes, against trying every substitution.

use std::collections::{BTreeSet, HashMap};

use cortado::{Machine, Value};

use crate::{check, machine};

fn tree(random: &mut fastrand::Rng, leaves: &[&str], size: usize) -> String {
    if size == 1 {
        return leaves[random.usize(..leaves.len())].into();
    }
    let left = random.usize(1..size);
    format!("({} & {})", tree(random, leaves, left), tree(random, leaves, size - left))
}

/// Every normal form with up to `most` leaves.
fn universe(machine: &mut Machine, most: usize) -> Vec<Value> {
    let mut by_size: Vec<Vec<String>> = vec![vec![], ["a", "b", "f(a)", "none"].map(String::from).into()];
    for size in 2..=most {
        let pairs = |left: usize| {
            by_size[left]
                .iter()
                .flat_map(|a| by_size[size - left].iter().map(move |b| format!("({a} & {b})")))
                .collect::<Vec<_>>()
        };
        by_size.push((1..size).flat_map(pairs).collect());
    }
    let module = machine.module().clone();
    let mut distinct = HashMap::new();
    for text in by_size.concat() {
        let value = machine.evaluate(&module.parse(&text).unwrap()).unwrap();
        distinct.insert(module.print(&machine.view(&value).term()), value);
    }
    distinct.into_values().collect()
}

#[test]
fn the_matcher_finds_exactly_the_substitutions_that_exist() {
    let mut random = fastrand::Rng::with_seed(4);
    for attributes in [
        "comm",
        "id: none",
        "comm id: none",
        "idem",
        "comm idem",
        "assoc",
        "assoc id: none",
        "assoc comm",
        "assoc comm id: none",
    ] {
        let mut machine = machine(&format!(
            "[Item < Group] ops a b : -> Item  op f : Group -> Item  op none : -> Group
             op _&_ : Group Group -> Group {{{attributes}}}  vars X Y : Group  var I : Item"
        ));
        let module = machine.module().clone();
        let universe = universe(&mut machine, 3);
        let mut solved = 0;
        for round in 0..30 {
            let leaves: &[&str] =
                if round % 2 == 0 { &["X", "X", "Y", "a", "f(Y)"] } else { &["X", "I", "I", "b", "f(X)"] };
            let pattern = module.parse(&tree(&mut random, leaves, 2 + round % 3)).unwrap();
            let print = |machine: &Machine, value: &Value| module.print(&machine.view(value).term());

            let mut substitutions = vec![Vec::new()];
            for variable in pattern.variables() {
                let fitting = universe
                    .iter()
                    .filter(|value| module.signature().sorts().leq(machine.view(value).sort(), variable.sort));
                substitutions = fitting
                    .flat_map(|value| {
                        substitutions.iter().map(move |known| [known.clone(), vec![(variable, value.clone())]].concat())
                    })
                    .collect();
            }
            if substitutions.len() > 3000 && round % 10 > 0 {
                continue;
            }
            let describe = |machine: &Machine, substitution: &[(cortado::Variable, Value)]| {
                substitution
                    .iter()
                    .map(|(variable, value)| format!("{} = {}", variable.name, print(machine, value)))
                    .collect::<BTreeSet<_>>()
            };
            let mut expected: HashMap<String, BTreeSet<_>> = HashMap::new();
            for substitution in &substitutions {
                let instance = machine.instantiate(&pattern, substitution).unwrap();
                expected.entry(print(&machine, &instance)).or_default().insert(describe(&machine, substitution));
            }
            for subject in &universe {
                let found: BTreeSet<_> = machine
                    .matches(&pattern, subject, usize::MAX)
                    .unwrap()
                    .iter()
                    .map(|found| describe(&machine, found))
                    .collect();
                let subject = print(&machine, subject);
                solved += found.len();
                assert_eq!(
                    found,
                    expected.remove(&subject).unwrap_or_default(),
                    "{{{attributes}}}: {} against {subject}",
                    module.print(&pattern)
                );
            }
        }
        assert!(solved > 50, "{attributes}");
    }
}

#[test]
fn rules_apply_inside_longer_lists_and_retry_after_a_failed_condition() {
    let rules = "
        pr(NAT) [Nat < Row Heap]
        op _;_ : Row Row -> Row {assoc}  op _&_ : Heap Heap -> Heap {assoc comm}
        vars M N : Nat
        ceq M ; N = N ; M if M > N .
        ceq P:NzNat & N = P if P divides N .";
    check(rules, &[("red 5 ; 3 ; 9 ; 1 ; 3", "1 ; 3 ; 3 ; 5 ; 9"), ("red 9 & 2 & 8 & 3 & 35 & 7 & 6", "2 & 3 & 7")]);
}

#[test]
fn idem_removes_repeats_and_ends_a_recursion() {
    let rules = "
        pr(NAT) [Nat < Set] op none : -> Set  op _&_ : Set Set -> Set {assoc comm idem id: none}
        op size : Set -> Nat  eq size(none) = 0 .  eq size(N:Nat & S:Set) = 1 + size(S) .";
    check(rules, &[("red size(1 & 2 & 1 & 3 & 2)", "3"), ("red (1 & 2) & (2 & 1) == 1 & 2", "true")]);
}

#[test]
fn a_matching_condition_backtracks_across_collections() {
    let rules = "
        pr(NAT) [Nat < Bag] op _&_ : Bag Bag -> Bag {assoc comm}  op pair : Nat Nat -> Bag
        op find : Bag Nat -> Bag  op waste : Nat -> Bag  op burn : Bag Nat -> Nat
        vars M N T : Nat
        eq waste(0) = 0 .  eq waste(P:NzNat) = pair(P, P) & waste(p P) .
        eq burn(pair(1, 1) & B:Bag, N) = N .
        ceq find(B:Bag, T) = pair(M, N) if M & N & Rest:Bag := B and burn(waste(300), M + N) == T and M > N .";
    check(rules, &[("red find(1 & 2 & 4 & 8 & 16 & 32, 40)", "pair(32, 8)")]);
}

#[test]
fn long_lists_that_share_cells_stay_apart() {
    let rules = "
        pr(NAT) [Nat < Row]  op none : -> Row  op _;_ : Row Row -> Row {assoc id: none}
        [Cell < Bag]  op cell : Nat -> Cell  op void : -> Bag  op _&_ : Bag Bag -> Bag {assoc comm id: void}
        ops up down : Nat -> Row  op sum : Row -> Nat  op fork : Row -> Nat  op rotate : Nat Row -> Row {strat: (1 2 0)}
        ops ordered scattered : Nat -> Bag  op total : Bag -> Nat
        var P : NzNat  var N : Nat  var R : Row
        eq up(0) = none .  eq up(P) = up(p P) ; (P * 10000000000) .
        eq down(0) = none .  eq down(P) = P ; down(p P) .
        eq sum(none) = 0 .  eq sum(N ; R) = N + sum(R) .
        eq fork(R) = sum(1 ; R ; 10) + sum(100 ; R ; 1000) + sum(R) .
        eq rotate(0, R) = R .  eq rotate(P, N ; R) = rotate(p P, R ; N) .
        eq ordered(0) = void .  eq ordered(P) = cell(p P) & ordered(p P) .
        eq scattered(0) = void .  eq scattered(P) = cell((P * 37) rem 1000) & scattered(p P) .
        eq total(void) = 0 .  eq total(cell(N) & B:Bag) = N + total(B) .";
    let mut machine = machine(rules);
    for (term, expected) in [
        ("fork(down(100))", "16261"),
        ("sum(up(100000))", "50000500000000000000"),
        ("rotate(200000, up(1000)) == up(1000)", "true"),
        ("total(ordered(100000))", "4999950000"),
        ("ordered(1000) == scattered(1000)", "true"),
    ] {
        assert_eq!(crate::reduce(&mut machine, term).unwrap(), expected, "{term}");
    }
}

#[test]
fn a_search_takes_each_of_many_matches_once() {
    // More than a batch holds, in a multiset and in a sequence, with and without a variable for the rest.
    let numbers = |count: u32, between: &str| (1..=count).map(|own| own.to_string()).collect::<Vec<_>>().join(between);
    for (attributes, rule, count, successors) in [
        ("assoc comm", "ctrans M:NzNat & N:NzNat => 0 if M < N", 12, 66),
        ("assoc comm", "ctrans box(M:NzNat & N:NzNat & R:Heap) => box(R) if M < N", 12, 66),
        ("assoc", "trans M:NzNat & N:NzNat => 0", 65, 64),
        ("assoc", "trans box(L:Heap & N:NzNat & R:Heap) => box(L & R)", 70, 68),
    ] {
        let text = format!(
            "pr(NAT) [Nat < Heap] [Box] op _&_ : Heap Heap -> Heap {{{attributes}}} op box : Heap -> Box {rule} ."
        );
        let mut machine = crate::machine(&text);
        let start = machine.module().parse(&format!("box({})", numbers(count, " & "))).unwrap();
        let start = machine.evaluate(&start).unwrap();
        let found = machine.successors(&start).unwrap();
        let different: std::collections::HashSet<u64> =
            found.iter().map(|(_, state)| machine.view(state).hash()).collect();
        assert_eq!((found.len(), different.len()), (successors, successors), "{rule}");
    }
}
