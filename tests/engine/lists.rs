//! Random patterns with `assoc`: the loops that they compile to, against the general matcher.

use cortado::{Engine, NativeCode};
use fastrand::Rng;

use crate::{answers, machine, printed, reductions, session};

const THEORIES: [&str; 5] = ["assoc comm id: nil", "assoc comm", "assoc id: nil", "assoc", "assoc comm idr: nil"];

fn declarations(random: &mut Rng) -> String {
    let theory = random.choice(THEORIES).unwrap();
    let nonempty = if random.bool() { format!("op _;_ : Elt List -> Some {{{theory}}}") } else { String::new() };
    format!(
        "pr(NAT) pr(STRING) [Nat String < Elt < Some < List] [Top]
         ops a b : -> Elt  op e : Nat Nat -> Elt  op box : List -> Elt  op nil : -> List
         op _;_ : List List -> List {{{theory}}}  {nonempty}
         op top : List -> Top  op pair : List Top -> Top  op end : -> Top
         vars M N : Nat  vars X Y : Elt  vars L0 L1 L2 L3 : List  var S : Some\n"
    )
}

fn element(random: &mut Rng, depth: u32) -> String {
    match random.u8(..9) {
        0 => "a".into(),
        1 => "b".into(),
        2 => random.u8(..3).to_string(),
        3 => "\"s\"".into(),
        4 if depth > 0 => format!("box({})", list(random, 3, depth - 1)),
        _ => format!("e({}, {})", random.u8(..3), random.u8(..2)),
    }
}

fn list(random: &mut Rng, longest: usize, depth: u32) -> String {
    let elements: Vec<String> = (0..random.usize(..=longest)).map(|_| element(random, depth)).collect();
    if elements.is_empty() { "nil".into() } else { elements.join(" ; ") }
}

/// Its variables for lists are taken from `lists`, so that most are linear.
fn pattern(random: &mut Rng, lists: &mut Vec<&'static str>, depth: u32) -> String {
    let part = |_| match random.u8(..13) {
        0..=3 if !lists.is_empty() => lists.swap_remove(random.usize(..lists.len())).to_owned(),
        4 if depth > 0 => format!("box({})", pattern(random, lists, depth - 1)),
        0..=6 => random.choice(["X", "Y", "N"]).unwrap().to_owned(),
        7 => element(random, 0),
        _ => format!("e({}, {})", random.choice(["M", "N", "0"]).unwrap(), random.choice(["M", "N", "1"]).unwrap()),
    };
    (0..2 + usize::from(depth > 0)).map(part).collect::<Vec<_>>().join(" ; ")
}

fn variables(pattern: &str) -> Vec<&'static str> {
    let words: Vec<&str> = pattern.split(|c: char| !c.is_alphanumeric()).collect();
    ["M", "N", "X", "Y", "L0", "L1", "L2", "S"].into_iter().filter(|name| words.contains(name)).collect()
}

fn tuple(variables: &[&str]) -> String {
    variables.iter().fold("end".into(), |rest, variable| format!("pair({variable}, {rest})"))
}

#[test]
fn transitions_find_the_matches_of_the_general_matcher_in_its_order() {
    let mut matched = 0;
    for seed in 0..120 {
        let random = &mut Rng::with_seed(seed);
        let left = format!("top({})", pattern(random, &mut vec!["L0", "L1", "S"], 1));
        let right = tuple(&variables(&left));
        let mut machine = machine(&format!("{} trans {left} => {right} .", declarations(random)));
        machine.set_native_code(if seed % 2 == 0 { NativeCode::Always } else { NativeCode::Never });
        let module = machine.module().clone();
        let [left, right] = [left, right].map(|text| module.parse(&text).unwrap());
        // Subsets of a long multiset are too many, but beyond 32 elements a list is another kind of node.
        let has_one_rest =
            variables(&module.print(&left)).iter().filter(|name| name.starts_with(['L', 'S'])).count() < 2;
        for longest in [2, 4, 4, 6, 6, if has_one_rest { 60 } else { 7 }] {
            let text = format!("top({})", list(random, longest, 1));
            let state = machine.evaluate(&module.parse(&text).unwrap()).unwrap();
            let matches = machine.matches(&left, &state, usize::MAX).unwrap();
            let expected: Vec<_> = matches.iter().map(|found| machine.instantiate(&right, found).unwrap()).collect();
            let found: Vec<_> = machine.successors(&state).unwrap().into_iter().map(|(_, next)| next).collect();
            let [found, expected] = [found, expected]
                .map(|values| values.iter().map(|value| module.print(&machine.view(value).term())).collect::<Vec<_>>());
            assert_eq!(found, expected, "seed {seed}: {} against {text}", module.print(&left));
            matched += found.len();
        }
    }
    assert!(matched > 1000, "only {matched} matches were compared");
}

/// A trace has all its matching done by the general matcher.
#[test]
fn equations_with_extension_and_conditions_rewrite_as_in_a_trace() {
    for seed in 0..40 {
        let random = &mut Rng::with_seed(seed);
        let mut text = format!("mod M {{ {}", declarations(random));
        for _ in 0..3 {
            // The right side is shorter, so the rules end.
            let (rest, condition) =
                (random.choice(["", " ; L3"]).unwrap(), random.choice(["true", "M < N", "M == 1"]).unwrap());
            let left = format!(
                "e(M, N) ; {}{rest}",
                random.choice(["X", "a", "e(N, M)", "e(M, 1) ; Y", "box(L0 ; X)"]).unwrap()
            );
            text += &format!("ceq {left} = e(N, M + 1){rest} if {condition} .\n");
        }
        text += "}\nselect M .\n";
        let commands: String = (0..6).map(|_| format!("red top({}) .\n", list(random, 9, 1))).collect();
        let traced = printed(&reductions(&mut session(Engine::Plain), &format!("{text} set trace on\n{commands}")));
        assert_eq!(answers(&format!("{text}{commands}")), traced, "seed {seed}: {text}");
    }
}

#[test]
fn a_match_that_never_rewrites_still_meets_the_limit_on_work() {
    for native in [NativeCode::Never, NativeCode::Always] {
        let mut machine = machine(
            "pr(NAT) [Elt < Bag] op e : Nat Nat -> Elt  op __ : Bag Bag -> Bag {assoc comm}  op f : Bag -> Nat
             op bag : Nat -> Bag  eq bag(0) = e(0, 0) .  eq bag(P:NzNat) = e(P, 0) bag(p P) .
             eq f(e(A:Nat, 0) e(B:Nat, 0) e(C:Nat, 0) e(D:Nat, 0) e(E:Nat, 0) e(F:Nat, 1) R:Bag) = 0 .",
        );
        machine.set_native_code(native);
        machine.set_limits(cortado::Limits::default().with_max_work(1_000_000));
        assert_eq!(crate::reduce(&mut machine, "f(bag(300))"), Err(cortado::Halt::Work));
    }
}
