//! Conditions that Z3 decides during a reduction, and the module `SMT`.

use cortado::Options;

use crate::{run, run_with};

const GUARDS: &str = "
    mod! GUARDS {
      pr(INT)
      ops above-3 always above-7 double : Int -> Int
      var X : Int
      ceq above-3(X) = 1 if X > 3 .
      ceq always(X) = 1 if X + 1 > X .
      ceq above-7(X) = 1 if X > 7 .
      eq double(X) = X + X .
    }
    open GUARDS . ops n m : -> Int . eq n > 5 = true .
";

#[test]
fn a_guard_fires_exactly_when_it_follows_from_the_assumptions() {
    let said = run(&format!("{GUARDS} red above-3(n) . red always(m) . red above-7(n) . red above-3(m) ."));
    assert_eq!(said.results, ["1", "1", "above-7(n)", "above-3(m)"]);
    assert_eq!(said.solver_decisions, 2);
    assert_eq!(run(&format!("{GUARDS} red if n < 0 then 1 else 2 fi .")).results, ["2"]);
}

#[test]
fn assumptions_are_read_through_definitions_and_end_with_their_open() {
    let text = format!(
        "{GUARDS} eq double(m) > 7 = true . red above-3(m) . close open GUARDS . op n : -> Int . red above-3(n) ."
    );
    assert_eq!(run(&text).results, ["1", "above-3(n)"]);
}

#[test]
fn strict_mode_and_the_switch_turn_it_off() {
    let strict = Options::default().with_strict(true);
    assert_eq!(run_with(strict, &format!("{GUARDS} red above-3(n) .")).results, ["above-3(n)"]);
    let text = format!("{GUARDS}\nset smt off\nred above-3(n) .\nset smt on\nred above-3(n) .");
    assert_eq!(run(&text).results, ["above-3(n)", "1"]);
}

#[test]
fn sorts_carry_their_bounds_and_division_truncates() {
    let holds = |condition: &str| {
        let text = format!(
            "open INT . op n : -> Nat . op z : -> NzNat . ops i j : -> Int . eq j < 0 = true .
             red if {condition} then 1 else 0 fi ."
        );
        run(&text).results[0].parse::<u8>().ok().map(|value| value == 1)
    };
    assert_eq!(holds("n + z > 0"), Some(true));
    assert_eq!(holds("n + 1 > 1"), None);
    assert_eq!(holds("(j rem 3) > 0"), Some(false));
    assert_eq!(holds("((j quo 2) * 2) >= j"), Some(true));
    // `i` may be zero, and then the quotient is no number at all.
    assert_eq!(holds("(n quo i) + 1 > (n quo i)"), None);
}

#[test]
fn contradictory_assumptions_give_a_warning_and_decide_nothing() {
    let said = run(&format!("{GUARDS} eq n < 2 = true . red above-7(n) ."));
    assert_eq!(said.results, ["above-7(n)"]);
    assert_eq!(said.warnings.iter().map(|warning| warning.code).collect::<Vec<_>>(), ["contradiction"]);
}

#[test]
fn the_smt_module_answers_questions_and_gives_models() {
    let said = run("
        open SMT + INT . ops x y : -> Int . op f : Int -> Int .
        red valid(x + 1 > x) . red valid(x > 0) . red valid(x =/= y) . red valid(x == y implies f(x) == f(y)) .
        red satisfiable(x == 3 and f(x) > 10 * y and y > x) . red satisfiable(x < y and y < x + 1) .
        red value-of(x, model(x + y == 100 and x - y == 40)) . red model(x < x) .");
    assert_eq!(said.results, ["true", "false", "false", "true", "true", "false", "70", "no-model"]);
}

#[test]
fn what_only_induction_could_show_is_not_called_satisfiable() {
    let said = run("
        mod! LENGTH { pr(SMT) pr(NAT) [List] op nil : -> List op more : List -> List op twice : List -> Nat
          eq twice(nil) = 0 . eq twice(more(L:List)) = 2 + twice(L) . }
        red satisfiable(twice(L:List) == 3) . red satisfiable(twice(L:List) == 4) .");
    assert!(said.results[0].starts_with("satisfiable("));
    assert_eq!(said.results[1], "true");
}
