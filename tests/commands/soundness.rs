//! False goals, which no script may prove.

use crate::prover::{DATA, LIGHT};
use crate::{attempt, frugal_session, run, session};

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
    let numbers = "mod! MORE { pr(NAT) op many : -> Nat {constr} } select MORE .";
    assert_stays_open(numbers, ":goal { eq X:Nat = many . }\n:ind on (X)\n:auto");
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
