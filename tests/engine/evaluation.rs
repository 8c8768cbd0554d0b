//! Strategies, sharing, sorts and contexts. The expected values are CafeOBJ's, where it has the feature.

use cortado::Engine;

use crate::{answers, check, machine, reduce, reductions, session};

const PARCELS: &str = "
    pr(NAT) [Box]
    op wrap : Nat -> Box {strat: (0)}
    var N : Nat  var B : Bool";

#[test]
fn an_argument_that_no_rule_looks_at_is_passed_unevaluated() {
    let rules = "ops post weigh : Nat -> Box  eq post(N) = wrap(N) .  eq weigh(0) = wrap(0) .  eq weigh(N) = wrap(N) .";
    check(&format!("{PARCELS} {rules}"), &[("red post(2 * 3)", "wrap(2 * 3)"), ("red weigh(2 * 3)", "wrap(6)")]);
}

#[test]
fn a_stuck_test_shows_that_an_argument_was_not_evaluated_early() {
    let rules = "op sunny : -> Bool  op pick : Bool Nat -> Nat  eq pick(B, N) = if B then N else s N fi .";
    check(
        &format!("{PARCELS} {rules}"),
        &[
            ("red pick(true, 2 * 3)", "6"),
            ("red pick(sunny, 2 * 3)", "if sunny then 2 * 3 else s (2 * 3) fi"),
            ("red pick(false, 2 * 3)", "7"),
        ],
    );
}

#[test]
fn a_negative_strategy_evaluates_what_a_pattern_demands() {
    let streams = "
        pr(NAT) [Stream]
        op more : Nat Stream -> Stream {strat: (1 -2)}
        op odds : Nat -> Stream
        op third : Stream -> Nat
        vars A B C : Nat
        eq odds(A) = more(A, odds(A + 2)) .
        eq third(more(A, more(B, more(C, S:Stream)))) = C .";
    check(streams, &[("red third(odds(1))", "5")]);
}

#[test]
fn an_ill_sorted_term_recovers_or_stays() {
    let lists = "
        pr(NAT) [Full < List]
        op nil : -> List  op cons : Nat List -> Full
        op rest : Full -> List  op first : Full -> Nat  ops second ignore : List -> Nat
        var L : List  var N : Nat
        eq rest(cons(N, L)) = L .  eq first(cons(N, L)) = N .
        eq second(cons(N, L)) = first(L) .  eq ignore(L) = 0 .";
    check(
        lists,
        &[
            ("red second(cons(1, cons(2, nil)))", "2"),
            ("red second(cons(1, nil))", "first(nil)"),
            ("red ignore(rest(rest(cons(1, cons(2, nil)))))", "0"),
            ("red ignore(rest(rest(cons(1, nil))))", "ignore(rest(nil))"),
            ("red second(cons(1, nil)) + 1 == 1", "false"),
        ],
    );
}

#[test]
fn a_rule_may_raise_the_sort_of_its_term() {
    let rules = "
        [Low < High] op low : -> Low  op high : -> High  op rises : -> Low
        op is-low : High -> Bool  op via : Low -> Bool
        eq rises = high .  eq is-low(L:Low) = true .  eq via(L:Low) = is-low(L) .
        op inside : -> Bool  eq inside = is-low(rises) .";
    check(rules, &[("red inside", "is-low(high)"), ("red via(low)", "true")]);
}

fn rewrites(engine: Engine, text: &str) -> u64 {
    reductions(&mut session(engine), text)[0].statistics.rewrites
}

#[test]
fn repeated_subterms_and_conditions_are_reduced_once() {
    let text = "
        mod M { pr(NAT) ops twice parity : Nat -> Nat  var P : NzNat
          eq twice(0) = 1 .  eq twice(P) = twice(p P) + twice(p P) .
          eq parity(0) = 0 .
          ceq parity(P) = 1 if parity(p P) == 0 .
          ceq parity(P) = 0 if parity(p P) == 1 . }
        red in M : twice(70) + parity(71) .";
    assert_eq!(answers(text), ["1180591620717411303425"]);
    assert!(rewrites(Engine::Auto, text) < 1000);
}

#[test]
fn the_e_graph_answers_repeated_calls() {
    let text = "
        mod M { pr(NAT) op paths : Nat Nat -> Nat  var N : Nat  vars P Q : NzNat
          eq paths(0, N) = 1 .  eq paths(N, 0) = 1 .  eq paths(P, Q) = paths(p P, Q) + paths(P, p Q) . }
        red in M : paths(10, 10) .";
    assert_eq!(answers(text), ["184756"]);
    assert!(rewrites(Engine::Plain, text) > 100 * rewrites(Engine::Egraph, text));
}

#[test]
fn remembering_does_not_confuse_a_term_with_its_value() {
    let rules = "op post : Nat -> Box {memo}  eq post(N) = wrap(N) .";
    check(
        &format!("{PARCELS} {rules}"),
        &[("red post(6)", "wrap(6)"), ("red 2 * 3", "6"), ("red post(2 * 3)", "wrap(2 * 3)")],
    );
}

#[test]
fn a_behavioural_equation_waits_for_an_observer() {
    let lamp = "
        *[Lamp]* op dark : -> Lamp  bop flick : Lamp -> Lamp  bop lit : Lamp -> Bool
        ops inspect ask : Lamp -> Bool {strat: (1 0)}
        var L : Lamp
        beq flick(flick(L)) = L .  eq lit(dark) = false .  eq ask(L) = lit(L) .";
    check(
        lamp,
        &[
            ("red flick(flick(dark))", "flick(flick(dark))"),
            ("bred flick(flick(dark))", "dark"),
            ("red lit(flick(flick(dark)))", "false"),
            ("bred inspect(flick(flick(dark)))", "inspect(flick(flick(dark)))"),
            ("red ask(flick(flick(dark)))", "false"),
        ],
    );
}

#[test]
fn code_is_reused_only_while_its_assumptions_hold() {
    let text = "
        mod M { [T] ops a b : -> T  ops box unbox twice : T -> T  var X : T
          eq twice(X) = box(box(X)) .  eq unbox(box(X)) = X .  op start : -> T  eq start = twice(a) . }
        open M . red unbox(start) . close
        open M . eq a = b . red unbox(start) . close
        open M . eq box(box(X)) = X . red unbox(start) . close
        open M . op c : T T -> T . eq a = c(b, b) . red unbox(start) . close
        open M . op d : -> T . eq a = d . red unbox(start) . close
        open M . red unbox(start) . close";
    assert_eq!(answers(text), ["box(a)", "box(b)", "unbox(a)", "box(c(b, b))", "box(d)", "box(a)"]);
}

#[test]
fn many_literal_cases_are_looked_up() {
    let cases: String = (0..40).map(|n| format!("eq name({n}) = \"n{n}\" . eq code(\"n{n}\") = {n} .\n")).collect();
    let rules = format!(
        "pr(STRING) op name : Nat -> String  op code : String -> Nat {cases} eq [:owise] : name(N:Nat) = \"many\" ."
    );
    check(&rules, &[("red code(name(37))", "37"), ("red code(name(40))", "code(\"many\")")]);
}

#[test]
fn a_condition_that_many_rules_share_stays_right() {
    let cases: String = (0..300).map(|n| format!("ceq f(N) = {n} + g(N) if is(g(N), {n}) .\n")).collect();
    let rules = format!(
        "pr(NAT) ops f g : Nat -> Nat  pred is : Nat Nat  vars N K : Nat
         eq g(N) = N + 1 .  eq is(N, K) = (N == K) . {cases}"
    );
    check(&rules, &[("red f(0)", "2"), ("red f(255)", "512"), ("red f(298)", "598"), ("red f(299)", "f(299)")]);
}

/// Together the rules have more variables than a function has registers.
#[test]
fn an_operator_can_have_thousands_of_rules_over_multisets() {
    let names: Vec<String> = (0..30).map(|n| format!("V{n}")).collect();
    let cases: String = (0..2300).map(|n| format!("eq f(row({n}, {}) B) = {n} .\n", names.join(", "))).collect();
    let mut machine = machine(&format!(
        "pr(NAT) [Row < Bag] op __ : Bag Bag -> Bag {{assoc comm}}  op row : {} -> Row  op other : -> Row
         op f : Bag -> Nat  var B : Bag  vars {} : Nat {cases}",
        "Nat ".repeat(31),
        names.join(" ")
    ));
    assert_eq!(reduce(&mut machine, &format!("f(other row(2299{}))", ", 0".repeat(30))).unwrap(), "2299");
}

#[test]
fn integers_cross_the_machine_word_unnoticed() {
    check(
        "pr(BITS)",
        &[
            ("red 1073741823 + 1", "1073741824"),
            ("red (1073741823 + 1) - 1 == 1073741823", "true"),
            ("red -1073741824 quo -1", "1073741824"),
            ("red - -1073741824 > 5", "true"),
            ("red wrap(32, 2147483647 + 1)", "-2147483648"),
            ("red unsigned(64, -1)", "18446744073709551615"),
            ("red shift-right(-7, 1)", "-4"),
            ("red div-euclid(-7, 2) * 10 + mod-euclid(-7, 2)", "-39"),
            ("red bit-xor(-1, shift-left(1, 40))", "-1099511627777"),
        ],
    );
}

#[test]
fn a_trace_lists_rules_conditions_and_host_steps() {
    let mut machine =
        crate::machine("pr(NAT) op half : Nat -> Nat  ceq [even] : half(N:Nat) = N quo 2 if 2 divides N .");
    let module = machine.module().clone();
    let (result, steps) = machine.trace(&module.parse("half(8)").unwrap(), 10);
    let result = result.unwrap();
    let steps: Vec<_> = (steps.iter())
        .map(|step| (module.print(&step.redex), module.print(&step.contractum), step.in_condition, step.rule.is_some()))
        .collect();
    let step = |redex: &str, contractum: &str, in_condition, by_rule| {
        (redex.to_owned(), contractum.to_owned(), in_condition, by_rule)
    };
    assert_eq!(module.print(&result), "4");
    assert_eq!(
        steps,
        [
            step("2 divides 8", "true", true, false),
            step("half(8)", "8 quo 2", false, true),
            step("8 quo 2", "4", false, false)
        ]
    );
}
