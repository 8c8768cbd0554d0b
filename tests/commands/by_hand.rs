//! `start`, `choose`, `apply`, `match` and the traces.

use crate::{assert_fails, attempt, run, session};

const WORDS: &str = "
mod* WORDS {
  [Word]
  ops a b c unit : -> Word
  op _*_ : Word Word -> Word {assoc}
  op _&_ : Word Word -> Word {assoc comm}
  ops twice tidy : Word -> Word
  pred short : Word
  vars X Y : Word
  eq [unit] : unit * X = X .
  eq [twice] : twice(X) = X * X .
  ceq [tidy] : tidy(X) = X if short(X) .
  eq short(a) = true .
  eq short(b) = false .
}
open WORDS .";

fn last_line(commands: &str) -> String {
    run(&mut session(WORDS), commands).output.pop().unwrap()
}

#[test]
fn a_rule_applies_once_at_the_place_selected() {
    for (commands, expected) in [
        ("start twice(twice(a)) . apply .twice at term .", "twice(a) * twice(a)"),
        ("start twice(twice(a)) . apply .2 at (1) .", "twice(a * a)"),
        ("start twice(a) & twice(b) . apply +WORDS.twice within term .", "(a * a) & (b * b)"),
        ("start a * b * b * c . apply -.twice at [2 .. 3] .", "a * twice(b) * c"),
        ("start a * unit * b * c . apply .unit at [2 .. 4] .", "a * b * c"),
        ("start a & twice(b) & c . apply reduce at {2} .", "(b * b) & a & c"),
        ("start tidy(a * twice(b)) . apply reduce at (2) of (1) .", "tidy(a * b * b)"),
        ("start tidy(a * twice(b)) . choose (1) . choose [2] . apply red at subterm .", "tidy(a * b * b)"),
        ("start a . apply -.unit with X = a at term .", "unit * a"),
        ("start a . eq [new] : a = c . apply .new at term .", "c"),
    ] {
        assert_eq!(last_line(commands), format!("result {expected} : Word"), "{commands}");
    }
}

#[test]
fn a_conditional_rule_waits_for_its_condition() {
    let steps = |word| format!("start twice(tidy({word})) . apply .tidy within term . apply reduce at term .");
    assert_eq!(last_line(&steps("a")), "result twice(a) : Word");
    assert_eq!(last_line(&steps("b")), "result twice(tidy(b)) : Word");
    assert_eq!(last_line(&steps("c")), "condition(1) short(c) : Bool");
}

#[test]
fn mistakes_leave_the_term_as_it_was() {
    let mut words = session(WORDS);
    assert_fails(&mut words, "apply reduce at term .", "start TERM");
    run(&mut words, "start twice(a) .");
    for (command, error) in [
        ("apply .9 at term .", "has no rule `.9`"),
        ("apply .unit at (2) .", "has no argument 2"),
        ("apply .unit at [1 .. 2] .", "no associative operator"),
        ("apply .unit with Z = a at term .", "has no variable `Z`"),
        ("apply .unit .", "should have the form"),
        ("apply .unit at .", "a selection is made of"),
        ("choose (0) .", "has no argument 0"),
    ] {
        assert_fails(&mut words, command, error);
    }
    assert_eq!(run(&mut words, "apply .unit within term .").warnings, ["not-applied"]);
    assert_eq!(run(&mut words, "show term").output, ["twice(a) : Word"]);
}

#[test]
fn match_lists_substitutions_and_rules() {
    assert_eq!(last_line("match a * b * c to X * Y ."), "{ X |-> a, Y |-> b * c }\n{ X |-> a * b, Y |-> c }");
    assert_eq!(last_line("match twice(a) to X * Y ."), "-- no match");
    assert_eq!(last_line("match twice(b) to +rules ."), "+.2 : eq [twice] : twice(X) = X * X .\n   { X |-> b }");
    assert!(last_line("start a * tidy(c) . find +rule").starts_with("+.3 : ceq [tidy]"));
}

#[test]
fn a_trace_shows_each_rule_with_its_substitution() {
    let transcript = run(&mut session(WORDS), "set trace on\nred tidy(a) .\nset trace off\nred tidy(a) .");
    let expected = "\
[1] in a condition: eq short(a) = true .
    short(a) --> true
[2] ceq [tidy] : tidy(X) = X if short(X) .
    { X |-> a }
    tidy(a) --> a";
    assert_eq!((transcript.text(), transcript.results), (expected.into(), vec!["a".to_owned(); 2]));
}

#[test]
fn a_whole_trace_leads_from_the_term_to_its_result() {
    let fibonacci = "mod! FIB { pr(NAT) op fib : Nat -> Nat  eq fib(0) = 0 . eq fib(1) = 1 .
      ceq fib(N:NzNat) = fib(p N) + fib(sd(N, 2)) if N > 1 . } select FIB . set trace whole on";
    let transcript = run(&mut session(fibonacci), "red 2 * fib(4) .");
    let mut term = "2 * fib(4)";
    for step in &transcript.output {
        let (before, after) = step.split_once("] ").unwrap().1.split_once("\n  ---> ").unwrap();
        assert_eq!(before, term, "{}", transcript.text());
        term = after;
    }
    assert_eq!((term, &*transcript.results[0]), ("6", "6"));
}

#[test]
fn an_endless_reduction_shows_its_first_steps() {
    let mut endless = session("mod! UP { pr(NAT) op up : Nat -> Nat {strat: (1 0)} eq up(N:Nat) = up(N + 1) . }");
    let transcript = attempt(&mut endless, "set rewrite limit 9000\nset trace on\nred in UP : up(0) .");
    assert!(transcript.output[0].contains("up(0) --> up(") && transcript.text().ends_with("steps are shown"));
    assert!(transcript.errors[0].starts_with("rewrites"));
}
