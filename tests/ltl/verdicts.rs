use cortado::Limits;
use cortado::ltl::{Change, Step};

use crate::{LIGHT, Model};

fn labels(steps: &[Step]) -> Vec<String> {
    steps.iter().map(|step| step.label().unwrap_or("-".into())).collect()
}

#[test]
fn each_connective_has_its_meaning() {
    let model = Model::new(LIGHT);
    for (formula, verdict) in [
        ("shows(red) /\\ ~ moving", "holds"),
        ("O moving", "fails"),
        ("[] (shows(green) -> O shows(amber))", "holds"),
        ("shows(red) U shows(green)", "fails"),
        ("shows(red) W shows(green)", "holds"),
        ("shows(green) R ~ shows(amber)", "holds"),
        ("shows(amber) R ~ shows(green)", "fails"),
        ("shows(green) |-> shows(red)", "holds"),
        ("shows(red) |-> shows(green)", "fails"),
        ("[] (moving <-> shows(green) \\/ shows(amber))", "holds"),
        ("shows(amber) => O shows(red)", "holds"),
        ("shows(green) <=> O shows(amber)", "holds"),
        ("[]<>~moving/\\[]~is-dark", "holds"),
        ("<> False", "fails"),
        ("[] <> { L:Light == red }", "holds"),
    ] {
        assert_eq!(model.verdict("red", formula), verdict, "{formula}");
    }
}

#[test]
fn a_state_without_a_transition_repeats() {
    let model = Model::new(LIGHT);
    assert_eq!(model.verdict("broken", "O O _is-dark"), "holds");
    assert_eq!(labels(&model.counterexample("broken", "<> shows(red)").cycle), ["-"]);
}

#[test]
fn a_counterexample_is_short() {
    let model = Model::new(LIGHT);
    let run = model.counterexample("green", "[] <> moving");
    assert_eq!((labels(&run.prefix), labels(&run.cycle)), (vec!["slow".into(), "stop".into()], vec!["wait".into()]));
    let run = model.counterexample("red", "[] ~ shows(amber)");
    assert_eq!((labels(&run.prefix), run.cycle.len()), (vec!["go".into(), "slow".into()], 0));
}

#[test]
fn a_counterexample_is_found_among_endless_states() {
    let model = Model::new(LIGHT);
    assert_eq!(model.counterexample("at(501)", "[] below(600)").prefix.len(), 99);
    // The first transition leads away for ever.
    assert_eq!(model.counterexample("at(0)", "<> above(500)").cycle.len(), 501);
    assert_eq!(model.verdict("at(501)", "<> above(900)"), "holds");
}

#[test]
fn a_long_cycle_is_found_among_too_many_near_states() {
    let model = Model::new(
        "mod! M { pr(NAT) [Switch < Row] [State] op __ : Row Row -> Row {assoc comm}  op switch : Nat Bool -> Switch
           op at : Nat Row -> State  op row : Nat -> Row  op early : State -> Bool  vars N I : Nat  var R : Row  var B : Bool
           eq row(N) = if N == 0 then switch(0, false) else switch(N, false) row(sd(N, 1)) fi .
           trans at(N, R) => at((N + 1) rem 40, R) .  trans switch(I, B) => switch(I, not B) .
           eq early(at(N, R)) = N < 20 . }",
    );
    assert_eq!(model.counterexample("at(0, row(40))", "<> [] early \\/ <> [] ~ early").cycle.len(), 40);
}

#[test]
fn a_limit_gives_unknown() {
    for limits in [
        Limits::default().with_max_states(2000),
        Limits::default().with_max_work(100_000),
        Limits::default().with_max_memory(1 << 20),
        Limits::default().with_max_rewrites(5000),
    ] {
        assert_eq!(Model::within(LIGHT, limits).verdict("at(501)", "[] above(3)"), "unknown");
    }
}

#[test]
fn weak_fairness_is_not_enough_for_a_transition_that_comes_and_goes() {
    let model = Model::new(
        "mod! M { [S] ops a b done : -> S  trans [flip] : a => b .  trans [flip] : b => a .  trans [leave] : a => done .
           op over : S -> Bool  eq over(X:S) = (X == done) . }",
    );
    assert_eq!(labels(&model.counterexample("a", "<> over assuming weak(leave, flip)").cycle), ["flip", "flip"]);
    assert_eq!(model.verdict("a", "<> over assuming strong(leave)"), "holds");
    assert_eq!(Model::new(LIGHT).verdict("red", "[] <> moving assuming weak(go)"), "holds");
}

#[test]
fn many_assumptions_of_fairness_cost_little() {
    let assumptions: Vec<String> = (1..40).map(|n| format!("([] <> below({n}) -> [] <> above({}))", 10 * n)).collect();
    let text = LIGHT
        .replace("trans [up] : at(N) => at(N + 1) .", "ctrans at(N) => at(N + 1) if N < 500 . trans at(N) => at(N) .");
    let finite = Model::within(&text, Limits::default().with_max_work(5_000_000));
    assert_eq!(finite.verdict("at(0)", &format!("{} -> [] <> above(38)", assumptions.join(" /\\ "))), "holds");
    assert_eq!(finite.verdict("at(0)", &format!("{} -> [] <> above(39)", assumptions.join(" /\\ "))), "fails");
}

#[test]
fn a_formula_that_holds_for_no_reason_gets_a_warning() {
    let model = Model::new(LIGHT);
    let warning = |state, formula| {
        let check = model.check(state, formula);
        assert_eq!(check.verdict.name(), "holds", "{formula}");
        check.warnings.first().map(|warning| warning.message.replace("the formula holds vacuously: ", ""))
    };
    assert_eq!(
        warning("red", "[] (is-dark -> <> moving)").unwrap(),
        "it would hold with `False` in place of `<> moving`"
    );
    assert_eq!(warning("red", "[] ~ (moving /\\ is-dark)").unwrap(), "it would hold with `True` in place of `moving`");
    assert_eq!(
        warning("red", "<> [] moving -> [] shows(red)").unwrap(),
        "it would hold with `False` in place of `[] shows(red)`"
    );
    assert_eq!(warning("red", "[] moving -> <> moving").unwrap(), "it is true of any run at all");
    assert_eq!(warning("broken", "[] moving").unwrap(), "no transition applies to the start");
    assert_eq!(warning("red", "[] (shows(green) -> <> shows(red))"), None);
}

#[test]
fn a_condition_that_stays_open_gets_a_warning() {
    let model = Model::new(
        "mod! M { [S] ops a b c : -> S  op may : -> Bool  trans a => b .  ctrans b => c if may .
           op safe : S -> Bool  eq safe(X:S) = (X =/= c) . }",
    );
    assert_eq!(
        model.check("a", "[] safe").warnings[0].message,
        "a transition was not taken where its condition is `may`"
    );
}

#[test]
fn a_proposition_does_not_evaluate_the_lazy_parts_of_a_state() {
    let model = Model::new(
        "mod! M { pr(NAT) [Box State] op box : Nat -> Box {strat: (0)}  op at : Nat Box -> State  op two : State -> Bool
           vars N K : Nat  eq two(at(N, box(K))) = (K == 2) .  trans at(N, box(K)) => at((N + 1) rem 3, box(1 + 1)) . }",
    );
    let check = model.check("at(0, box(1 + 1))", "[] two");
    assert_eq!((check.verdict.name(), check.states), ("holds", 3));
    assert_eq!(model.counterexample("at(0, box(1 + 1))", "<> ~ two").cycle.len(), 3);
}

#[test]
fn a_step_shows_only_what_it_changes() {
    let Model { module, .. } = Model::new(
        "mod! M { pr(NAT) [Item < Bag, Nat < Queue, State] op item : Nat Nat -> Item  op none : -> Bag  op nil : -> Queue
           op __ : Bag Bag -> Bag {assoc comm id: none}  op _;_ : Queue Queue -> Queue {assoc id: nil}
           op {_} : Bag -> State  op state : Nat Queue Bag -> State }",
    );
    let change = |before: &str, after: &str| {
        let [before, after] = [before, after].map(|text| module.parse(text).unwrap());
        Change::between(&module, &before, &after).map(|change| format!("{} => {}", change.before, change.after))
    };
    assert_eq!(
        change("{item(1, 1) item(2, 1) item(2, 1)}", "{item(1, 1) item(2, 1) item(2, 2)}").unwrap(),
        "item(2, 1) => item(2, 2)"
    );
    assert_eq!(change("{item(1, 1) item(2, 1)}", "{item(1, 1)}").unwrap(), "item(2, 1) => none");
    assert_eq!(change("state(0, 1, none)", "state(1, 1, none)").unwrap(), "state(0, _, _) => state(1, _, _)");
    assert_eq!(
        change("state(0, 1 ; 2 ; 3 ; 4 ; 5, none)", "state(0, 1 ; 2 ; 3 ; 4 ; 5 ; 6, none)").unwrap(),
        "state(_, _, _) => state(_, _ ; 6, _)"
    );
    assert_eq!(change("{none}", "{none}"), None);
}

#[test]
fn a_suite_counts_each_formula() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("light.cafe");
    std::fs::write(&path, format!("{LIGHT}\nltl red |= [] <> shows(red) .\nltl red |= <> moving .\n")).unwrap();
    let output =
        std::process::Command::new(env!("CARGO_BIN_EXE_cortado")).args(["test", "--json"]).arg(&path).output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(text.contains(r#"{"kind":"tally","passed":1,"failed":1"#), "{text}");
    assert_eq!(output.status.code(), Some(1));
}

#[test]
fn a_transition_applies_to_a_soup_of_one_element() {
    let model = Model::new(
        "mod! M { pr(NAT) [Msg < Net] op none : -> Net  op a : -> Msg  op m : Nat -> Msg  op __ : Net Net -> Net {assoc comm id: none}
           trans [lose] : M:Msg N:Net => N .  op empty : Net -> Bool  eq empty(N:Net) = (N == none) . }",
    );
    assert_eq!(model.counterexample("a m(1)", "[] ~ empty").prefix.len(), 2);
    assert_eq!(model.verdict("a m(1)", "<> empty"), "holds");
}

#[test]
fn a_transition_that_is_not_always_matched_gives_unknown() {
    let counter = Model::new(
        "mod! M { pr(NAT) [S] op c : Nat -> S  op go : -> S  trans go => c(3) .  trans c(s N:Nat) => c(N) .
           op zero : S -> Bool  eq zero(X:S) = (X == c(0)) . }",
    );
    assert_eq!(counter.verdict("go", "[] ~ zero"), "unknown");
    assert_eq!(counter.verdict("go", "<> zero"), "unknown");
    assert_eq!(
        counter.check("go", "zero").warnings[0].message,
        "this transition has the pattern `s N`, which matches no numeral"
    );
    let numbers = Model::new(
        "mod! M { pr(NAT) [Nat < Bag] op none : -> Bag  op __ : Bag Bag -> Bag {assoc comm id: none}
           trans N:Nat B:Bag => B .  op empty : Bag -> Bool  eq empty(B:Bag) = (B == none) . }",
    );
    assert_eq!(numbers.verdict("1 2", "[] ~ empty"), "unknown");
}

#[test]
fn the_variable_in_braces_must_fit_each_state() {
    let model = Model::new("mod! M { [A < S] op a : -> A  op b : -> S  trans a => b . }");
    assert_eq!(model.verdict("a", "[] { X:S == X }"), "holds");
    assert!(model.attempt("a", "[] { X:A == X }").unwrap_err().message.ends_with("in the state `b`"));
}
