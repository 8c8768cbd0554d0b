//! `prove`, `explain` and `show egraph`.

use std::time::Duration;

use cortado::prove::Method;
use cortado::{Limits, Options, Verdict};

use crate::{patient, run, run_with};

fn methods(text: &str) -> Vec<Option<Method>> {
    let method = |verdict| if let Verdict::Proved { method, .. } = verdict { Some(method) } else { None };
    run(text).proofs.into_iter().map(|proof| method(proof.verdict)).collect()
}

#[test]
fn the_examples_are_proved() {
    assert_eq!(methods(include_str!("../../specs/logic/flag.cafe")), [Some(Method::Coinduction); 2]);
    assert_eq!(methods(include_str!("../../specs/logic/group.cafe")), [Some(Method::Saturation); 5]);
    assert_eq!(run(include_str!("../../specs/logic/ring.cafe")).verdicts(), ["proved"; 3]);
    assert_eq!(run(include_str!("../../specs/logic/instructions.cafe")).verdicts(), ["proved"; 2]);
}

#[test]
fn equations_that_loop_as_rules_are_used_both_ways() {
    let said = run("
        mod* LOOPS { [S] ops _+_ _*_ : S S -> S  vars X Y Z : S
          eq [comm] : X + Y = Y + X .
          eq [out] : X * (Y + Z) = (X * Y) + (X * Z) .
          eq [in] : (X * Y) + (X * Z) = X * (Y + Z) . }
        prove (X * Z) + (X * Y) = X * (Y + Z) .");
    let Verdict::Proved { chains, .. } = &said.proofs[0].verdict else { panic!("{}", said.proofs[0]) };
    assert!(chains[0].links.iter().any(|link| link.reason.to_string() == "comm"));
    assert_eq!(chains[0].links.last().unwrap().term, said.proofs[0].right);
}

#[test]
fn conditional_and_nonexec_equations_take_part() {
    let said = run("
        mod* ORDER { [E] pred _<=_ : E E  ops a b c d : -> E  vars X Y Z : E
          ceq [:nonexec] : X <= Z = true if X <= Y and Y <= Z .
          eq a <= b = true . eq b <= c = true . }
        prove a <= c . prove a <= d .");
    assert_eq!(said.verdicts(), ["proved", "unknown"]);
}

#[test]
fn a_guard_proves_nothing_about_an_arbitrary_number() {
    let said = run("
        mod! F { pr(INT) ops f g : Int -> Int var X : Int
          ceq f(X) = 1 if X =/= 0 . eq g(0) = 0 . eq [:owise] : g(X) = 1 . }
        open F . ops n m : -> Int . eq m > 0 = true .
        prove f(n) = 1 . prove f(m) = 1 . prove g(n) = 1 . prove g(m) = 1 . prove (n == m) = false .");
    assert_eq!(said.verdicts(), ["unknown", "proved", "refuted", "proved", "refuted"]);
}

#[test]
fn an_equation_that_an_earlier_one_overrides_is_not_taken_at_its_word() {
    let said = run("
        mod! F { pr(INT) op f : Int -> Int eq f(1234) = 1 . eq f(X:Int) = 2 . }
        prove f(Y:Int) = 2 . prove f(2 * Y:Int + 1) = 2 . prove 1 = 2 .");
    assert_ne!(said.verdicts()[0], "proved");
    assert_eq!(said.verdicts()[1..], ["proved", "refuted"]);
}

#[test]
fn an_earlier_equation_wins_even_where_no_test_finds_its_case() {
    let said = run("
        mod! F { pr(STRING) pr(NAT) op f : String -> Nat ceq f(X:String) = 1 if length(X) == 9 . eq f(X:String) = 2 . }
        prove f(Y:String) = 2 . prove f(\"a\") = 2 .
        mod! C { pr(INT) ops c k : -> Int ceq c = 1 if k > 0 . eq c = 2 . }
        prove c = 2 . prove k <= 0 . red if k <= 0 then 1 else 2 fi .
        mod! G { pr(INT) op k : -> Int op g : Int -> Int ceq g(X:Int) = 1 if k > 0 . eq g(0) = 2 . }
        prove X:Int == 0 implies g(X) == 2 .");
    let proved: Vec<bool> = said.verdicts().iter().map(|verdict| *verdict == "proved").collect();
    assert_eq!(proved, [false, true, false, false, false]);
    assert!(said.results[0].starts_with("if "));
}

#[test]
fn a_law_that_an_argument_contradicts_proves_nothing() {
    let said = run("
        mod! F { pr(NAT) ops f g : Nat -> Nat eq g(77) = 0 . eq f(0) = 1 . eq f(g(N:Nat)) = 2 . }
        prove f(g(N:Nat)) = 2 .");
    assert!(said.proofs[0].to_string().ends_with("contradict each other: f(g(77)) is 2 and 1"), "{}", said.proofs[0]);
}

#[test]
fn a_long_reduction_does_not_pass_over_an_open_condition() {
    let mut frugal = patient();
    frugal.limits.max_memory = 6 << 20;
    let text = "
        mod* F { pr(INT) pred p : Int ops f g : Int -> Int var N : Int
          ceq f(N) = 1 if N == 0 /\\ p(N) . eq [:owise] : f(N) = 2 .
          eq g(N) = if N < 2 then f(N) else - g(N - 2) fi . }
        prove g(2001) = 2 . prove g(2000) = 2 .";
    let said = run_with(frugal, text);
    assert_eq!(said.verdicts(), ["proved", "unknown"]);
}

#[test]
fn a_sort_holds_what_its_unmarked_operators_make() {
    let said = run("
        mod! HALF { [S] op a : -> S {constr} op b : -> S } prove X:S = a .
        mod! TWO { [S] ops a b : -> S } mod! THREE { ex(TWO) op c : -> S } prove X:S == a or X == b .
        open TWO . op c : -> S . prove c == a or c == b .");
    assert_eq!(said.verdicts(), ["unknown", "unknown", "proved"]);
}

#[test]
fn values_that_an_equation_joins_are_not_taken_to_differ() {
    let said = run("
        mod! Q { pr(NAT) [Q] op zero : -> Q {constr} op over : Nat Nat -> Q {constr}
          eq [:nonexec] : zero = over(0, N:Nat) . }
        prove over(0, 1) = over(0, 2) .
        mod! EVEN { pr(NAT) [Even < Nat] op two : -> Even eq two = 2 . }
        prove X:Even =/= 2 .");
    assert_eq!(said.verdicts(), ["proved", "unknown"]);
}

#[test]
fn equal_terms_need_not_be_identical() {
    let said = run("
        mod! F { pr(NAT) pr(IDENTICAL) op f : Nat -> Nat eq f(0) = 1 . }
        prove (f(0) === 1) = (1 === 1) .");
    assert_eq!(said.verdicts(), ["unknown"]);
}

#[test]
fn nothing_follows_from_a_zero_divisor_or_an_empty_sort() {
    let said = run("
        prove in RAT : X:Rat / X = 1 . prove in RAT : (1 / 0 > 0) or (1 / 0 <= 0) . prove in RAT : X:NzRat / X = 1 .
        mod* E { [E S] ops a b : -> S op f : E -> S eq [:nonexec] : f(X:E) = a . eq [:nonexec] : f(X:E) = b . }
        prove a = b .");
    assert_eq!(said.verdicts(), ["unknown", "unknown", "proved", "unknown"]);
}

#[test]
fn variables_keep_to_their_sorts() {
    let said = run("
        mod* F { pr(INT) op f : Int -> Int eq [:nonexec] : f(N:Nat) = 0 . }
        prove f(3) = 0 . prove f(-3) = 0 . prove f(I:Int) = 0 .");
    assert_eq!(said.verdicts(), ["proved", "unknown", "unknown"]);
}

#[test]
fn a_refutation_gives_values_that_meet_the_assumptions() {
    let said = run("open INT . ops n m : -> Int . eq m = n + 1 . eq m > 100 = true . prove n > 100 .");
    assert_eq!(said.proofs[0].to_string(), "refuted: n > 100 = true\n  with n = 100\n  100 > 100 is false");
}

#[test]
fn lists_are_refuted_by_small_ones_and_proved_by_induction() {
    let said = run("
        mod! LIST (X :: TRIV) { [List] op nil : -> List op _:_ : Elt List -> List op _@_ : List List -> List
          vars L M : List eq nil @ M = M . eq (E:Elt : L) @ M = E : (L @ M) . }
        prove L @ M = M @ L . prove L @ nil = L .");
    assert_eq!(said.verdicts(), ["refuted", "proved"]);
}

#[test]
fn agreeing_on_the_observers_now_is_not_equivalence() {
    let said = run("
        mod* DELAY { *[D]* bops set clear tick : D -> D bop out : D -> Bool var D : D
          eq out(set(D)) = out(D) . eq out(clear(D)) = out(D) .
          eq out(tick(set(D))) = true . eq out(tick(clear(D))) = false . }
        prove set(D) = clear(D) .");
    assert!(said.proofs[0].to_string().contains("out(tick(set("), "{}", said.proofs[0]);
    assert_eq!(said.verdicts(), ["refuted"]);
}

#[test]
fn a_behavioural_equation_does_not_reach_below_a_plain_operator() {
    let said = run("
        mod* PEEK { pr(NAT) *[H]* ops a b : -> H bop see : H -> Nat op peek : H -> Nat beq a = b . }
        prove see(a) = see(b) . prove peek(a) = peek(b) .");
    assert_eq!(said.verdicts(), ["proved", "unknown"]);
}

#[test]
fn long_computations_and_collections_are_proved() {
    let said = run("
        mod! F { pr(INT) pr(MAP(NAT, INT)) op fib : Int -> Int var X : Int
          eq fib(X) = if X < 2 then X else fib(X - 1) + fib(X - 2) fi . }
        prove fib(18) = 2584 . prove fib(18) = 1 .
        prove get(put(put(empty-map, 1, X), 2, 0), 1, 0) = X . prove get(put(empty-map, 1, 5), N:Nat, 0) = 0 .");
    assert_eq!(said.verdicts(), ["proved", "refuted", "proved", "refuted"]);
}

#[test]
fn a_limit_is_never_an_answer() {
    let hurried = Options::default().with_limits(Limits::default().with_timeout(Duration::ZERO));
    let said = run_with(hurried, "prove in INT : X:Int + X = 2 * X .");
    assert!(matches!(&said.proofs[0].verdict, Verdict::Unknown(limit) if limit.contains("time limit")));
}

#[test]
fn explain_names_the_equations_and_folds_a_long_reduction() {
    let specification = "mod! F { pr(INT) op sum : Int -> Int {strat: (1 0)}
        eq [base] : sum(0) = 0 .
        ceq sum(N:Int) = N + sum(N - 1) if N > 0 . }";
    let short = run(&format!("{specification} explain sum(1) .")).output;
    assert!(short.contains("-- by test:3, as 1 > 0") && short.contains("sum(0) --> 0  -- by base"), "{short}");
    let long = run(&format!("{specification} explain sum(500) .")).output;
    assert!(long.lines().count() < 90 && long.contains("more steps") && long.ends_with("= 125250\n"), "{long}");
}

#[test]
fn the_e_graph_of_a_proof_is_written_for_graphviz() {
    let graph =
        run("mod* C { [S] op f : S S -> S eq f(X:S, Y:S) = f(Y, X) . } prove f(A:S, B:S) = f(B, A) .\nshow egraph")
            .output;
    assert!(graph.starts_with("digraph") && graph.matches("label=\"f\"").count() == 2, "{graph}");
}

#[test]
fn a_drawing_numbers_the_arguments_and_stays_small() {
    let graph = |call: &str| {
        run(&format!(
            "mod! F {{ pr(INT) op f : Int Int -> Int {{memo}}
               eq f(X:Int, Y:Int) = if X == 0 then Y else f(X - 1, Y) fi . }}
             red {call} .\nshow egraph"
        ))
        .output
    };
    let (small, large) = (graph("f(0, 7)"), graph("f(2000, 7)"));
    assert!(
        small.contains(" label=1]") && small.contains("[style=dashed label=2]") && !small.contains("a part"),
        "{small}"
    );
    assert!(large.matches("shape=").count() < 500 && large.contains("a part of the graph"));
}
