//! False goals, which no script may prove.

use crate::prover::{DATA, LIGHT};
use crate::{assert_fails, attempt, frugal_session, run, session};

#[track_caller]
fn assert_stays_open(modules: &str, script: &str) {
    let transcript = run(&mut session(modules), &format!("{script}\n:apply (rd)\n:apply (rd)\n:apply (rd)"));
    assert!(transcript.open.as_ref().is_some_and(|open| !open.is_empty()), "{script}\n{}", transcript.text());
}

#[test]
fn unknowns_are_not_taken_to_differ() {
    assert_stays_open(DATA, ":goal { eq (M == N) = false . }\n:apply (tc)");
    assert_stays_open(DATA, ":goal { ceq M = 0 if M == N . }");
    let owise = "open DATA . pred zero : Peano . eq zero(0) = true . eq [:owise] : zero(M) = false .";
    assert_stays_open(DATA, &format!("{owise}\n:goal {{ eq zero(M) = false . }}\n:apply (tc)"));
    let step = "open DATA . trans s M => M .";
    assert_stays_open(DATA, &format!("{step}\n:goal {{ eq (M ==> 0) = false . }}\n:apply (tc)"));
}

#[test]
fn cases_are_not_taken_on_trust() {
    assert_stays_open(LIGHT, ":goal { eq C = red . }\n:apply (tc)\n:csp { eq C@Colour = red . }");
    let partial =
        "mod* PART { [S] ops a b : -> S op f : S -> S pred p : S ceq [CA] : f(X:S) = a if p(X) . } select PART .";
    assert_stays_open(partial, ":goal { eq f(X:S) = a . }\n:apply (tc ca)");
    let used = "open DATA . op k : -> Peano . eq k = 0 . :goal { eq M * M = M . }\n:apply (tc)";
    assert_stays_open(DATA, &format!("{used}\n:csp {{ eq M@Peano = 0 . eq M@Peano = s k . }}"));
}

#[test]
fn a_lemma_is_not_taken_on_trust() {
    assert_stays_open(DATA, ":goal { eq even(s 0) = true . }\n:init (eq true = false .)");
}

#[test]
fn induction_covers_values_that_no_constructor_builds() {
    let items =
        "mod! ROW { [Item < Row] op none : -> Row {constr} pred empty : Row eq empty(none) = true . } select ROW .";
    assert_stays_open(items, ":goal { eq empty(R:Row) = true . }\n:ind on (R)\n:auto");
    let unmarked = "mod! HALF { [N] op 0 : -> N {constr} op s : N -> N } select HALF .";
    assert_stays_open(unmarked, ":goal { eq X:N = 0 . }\n:ind on (X)\n:auto");
    let forgotten = "mod* TAP { pr(NAT) *[Tap]* op shut : -> Tap {constr} bop drip : Tap -> Tap {constr}
        bop burst : Tap -> Tap bop flow : Tap -> Nat
        eq flow(shut) = 0 . eq flow(drip(T:Tap)) = flow(T) . eq flow(burst(T:Tap)) = 9 . } select TAP .";
    assert_stays_open(forgotten, ":goal { eq flow(T:Tap) = 0 . }\n:ind on (T)\n:auto");
    let numbers = "mod! MORE { pr(NAT) op many : -> Nat {constr} } select MORE .";
    assert_stays_open(numbers, ":goal { eq X:Nat = many . }\n:ind on (X)\n:auto");
}

#[track_caller]
fn assert_closes(modules: &str, script: &str) {
    let transcript = run(&mut session(modules), script);
    assert!(transcript.is_proved(), "{script}\n{transcript:#?}");
}

#[test]
fn a_new_constant_is_no_constructor() {
    let two = "mod! TWO { pr(INT) [S] ops a b : -> S } select TWO .";
    assert_stays_open(two, ":goal { ceq N:Int = 0 if X:S = a /\\ N > 0 . }\n:apply (tc ip)");
    let goal = ":goal { eq M + 0 = M . eq K + 0 = K . }\n:ind on (M)\n:apply (si)\n:select 2\n:ind on (K)\n:apply (si)";
    assert_eq!(run(&mut session(DATA), goal).open.unwrap(), ["1", "2-1", "2-2"]);
}

#[test]
fn owise_waits_for_an_open_condition() {
    let module = "mod* F { pr(NAT) pred p : Nat op f : Nat -> Nat
        ceq f(N:Nat) = 1 if p(N) . eq [:owise] : f(N:Nat) = 2 . eq p(5) = false . } select F .";
    assert_stays_open(module, ":goal { eq f(0) = 2 . }");
    assert_eq!(run(&mut session(module), ":goal { eq f(0) = 2 . }\n:apply (rd)").warnings, ["not-reduced"]);
    let known = "open F . op k : -> Nat . op g : Nat -> Nat . eq g(k) = 1 . eq [:owise] : g(N:Nat) = 2 .";
    assert_stays_open(module, &format!("{known}\n:goal {{ eq g(0) = 2 . }}"));
    assert_closes(module, ":goal { eq f(5) = 2 . }\n:apply (rd)");
    assert_closes(module, ":goal { eq f(0) > 0 = true . }\n:spoiler on\n:ctf { eq p(0) = true . }");
}

#[test]
fn a_later_case_waits_for_an_earlier_one_that_overrides_it() {
    let module = "mod! F { [N] op z : -> N {constr} op s : N -> N {constr} pred zero : N
        eq zero(z) = true . eq [rest] : zero(X:N) = false . } select F .";
    assert_stays_open(module, ":goal { eq zero(X:N) = false . }");
    assert_stays_open(module, ":goal { eq zero(X:N) = false . }\n:apply (tc)");
    assert_closes(module, ":goal { eq zero(s(X:N)) = false . }\n:apply (tc rd)");
    let absurd = ":goal { eq s(z) = z . }\n:init [rest] by { X <- z ; }";
    assert_fails(&mut session(module), absurd, "no plain equation has the label");
}

#[test]
fn normal_forms_that_may_be_equal_are_not_taken_to_differ() {
    let set = "mod! SET { pr(NAT) [S] op e : -> S {constr} op add : Nat S -> S {constr} vars M N : Nat
        eq [:nonexec] : add(M, add(N, X:S)) = add(N, add(M, X)) . } select SET .";
    assert_stays_open(set, ":goal { eq add(1, add(2, e)) == add(2, add(1, e)) = false . }");
    assert_closes(set, ":goal { eq 1 == 2 = false . }\n:apply (rd)");
    let alike = "mod* ALIKE { pr(NAT) *[H]* ops a b : -> H {constr} bop see : H -> Nat
        eq see(a) = 0 . eq see(b) = 0 . } select ALIKE .";
    assert_stays_open(alike, ":goal { eq (a =b= b) = false . }");
}

#[test]
fn an_unknown_may_hold_more_matches() {
    let bag = "mod! BAG { pr(NAT) [Nat < Bag] op __ : Bag Bag -> Bag {assoc comm constr} pred positive : Bag
        eq [:m-and] : positive(N:Nat Rest:Bag) = N > 0 . } select BAG .";
    assert_stays_open(bag, ":goal { eq positive(1 Rest:Bag) = true . }\n:apply (tc)");
    assert_closes(bag, ":goal { eq positive(1 2 3) = true . }\n:apply (rd)");
}

#[test]
fn a_second_induction_has_constants_of_its_own() {
    let script = ":goal { eq M * 0 = M * N . }\n:ind on (M)\n:apply (si rd)\n:ind on (N)\n:apply (si tc)";
    assert_stays_open(DATA, script);
}

/// A random term over M and N, with its values for all M and N below 4.
fn number(random: &mut fastrand::Rng, depth: u32) -> (String, [u64; 16]) {
    match random.u8(..if depth == 0 { 3 } else { 7 }) {
        0 => ("0".into(), [0; 16]),
        1 => ("M".into(), std::array::from_fn(|point| point as u64 / 4)),
        2 => ("N".into(), std::array::from_fn(|point| point as u64 % 4)),
        3 => {
            let (text, values) = number(random, depth - 1);
            (format!("(s {text})"), values.map(|value| value + 1))
        }
        choice => {
            let ((left, a), (right, b)) = (number(random, depth - 1), number(random, depth - 1));
            let is_sum = choice < 6;
            let values = std::array::from_fn(|point| if is_sum { a[point] + b[point] } else { a[point] * b[point] });
            (format!("({left} {} {right})", if is_sum { '+' } else { '*' }), values)
        }
    }
}

#[test]
fn what_random_scripts_prove_is_true_of_numbers() {
    const STEPS: [&str; 11] = [
        ":ind on (M)\n:apply (si)",
        ":ind on (N)\n:apply (si)",
        ":ind on (M N)\n:auto",
        ":apply (tc)",
        ":apply (tc ip rd)",
        ":apply (tc ip+ rd)",
        ":apply (rd)",
        ":ctf [M@Peano .]",
        ":ctf { eq N@Peano = M#Peano . }",
        ":csp { eq M@Peano = 0 . eq even(N@Peano) = true . }",
        ":roll back",
    ];
    let mut data = frugal_session(&format!("{DATA}\nopen DATA . eq (0 = s N) = false . eq (s M = s N) = (M = N) ."));
    let (mut random, mut proved, mut false_goals) = (fastrand::Rng::with_seed(7), 0, 0);
    for _ in 0..400 {
        let [(left, a), (right, b), (test, c), (other, d)] = [2, 2, 1, 1].map(|depth| number(&mut random, depth));
        let is_conditional = random.bool();
        let holds = (0..16).all(|point| a[point] == b[point] || is_conditional && c[point] != d[point]);
        let sentence = if is_conditional {
            format!("ceq {left} = {right} if {test} = {other}")
        } else {
            format!("eq {left} = {right}")
        };
        let steps: Vec<&str> = (0..8).map(|_| STEPS[random.usize(..STEPS.len())]).collect();
        let script = format!(":goal {{ {sentence} . }}\n{}\n:apply (tc ip rd)", steps.join("\n"));
        let is_proved = attempt(&mut data, &script).is_proved();
        assert!(holds || !is_proved, "{script}");
        (proved, false_goals) = (proved + usize::from(is_proved), false_goals + usize::from(!holds));
    }
    assert!(proved > 30 && false_goals > 100, "{proved} proved, {false_goals} false");
}

#[test]
fn a_split_on_a_predicate_leaves_the_case_that_it_is_stuck_where_that_shows() {
    let modules = "mod! PARTLY { pr(NAT) pred huge : Nat  ops both plain : Nat -> Nat  var N : Nat
        ceq huge(N) = true if N > 9 .
        ceq both(N) = 0 if huge(N) .  ceq both(N) = 0 if not huge(N) .  eq [:owise] : both(N) = 1 .
        ceq plain(N) = 0 if huge(N) .  ceq plain(N) = 0 if not huge(N) . } select PARTLY .";
    for split in
        [":ctf [ huge(1) . ]", ":ctf { eq huge(1) = true . }", ":csp { eq huge(1) = true . eq huge(1) = false . }"]
    {
        let proves = |call: &str| {
            let script = format!(":goal {{ eq {call} = 0 . }}\n:def split = {split}\n:apply (split rd)");
            run(&mut session(modules), &script).is_proved()
        };
        assert!(!proves("both(1)") && proves("plain(1)"), "{split}");
    }
}
