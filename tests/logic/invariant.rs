//! `invariant` and `show score`.

use cortado::prove::{Attack, Invariants, Standing};
use cortado::{Event, Limits, Options, Session, Severity, Source};

use crate::{patient, run};

const PETERSON: &str = include_str!("invariant/peterson.cafe");
const LINE: &str = include_str!("invariant/line.cafe");
const RELAY: &str = include_str!("invariant/relay.cafe");
const COUNTER: &str = include_str!("invariant/counter.cafe");

fn judged_with(options: Options, text: &str, module: &str, names: &[&str]) -> Invariants {
    let mut session = Session::new(options);
    session.load("test", text).unwrap();
    let module = session.module(module).unwrap();
    session.invariants(&module, names).unwrap()
}

fn judged(text: &str, module: &str, names: &[&str]) -> Invariants {
    judged_with(patient(), text, module, names)
}

/// For claims that no amount of work settles.
fn hasty() -> Options {
    Options::default().with_limits(Limits::default().with_max_work(3_000_000))
}

fn verdicts(report: &Invariants) -> Vec<&str> {
    report.verdicts.iter().map(|own| own.standing.name()).collect()
}

/// The attack on the only invariant, whose passage must give `false`.
fn attack(text: &str, module: &str, name: &str) -> Attack {
    let report = judged(text, module, &[name]);
    let Standing::Refuted(attack) = &report.verdicts[0].standing else { panic!("{report}") };
    assert_eq!(run(&format!("{text}\n{}", attack.passage)).results, ["false"]);
    attack.clone()
}

#[test]
fn invariants_are_hypotheses_for_each_other() {
    let report = judged(PETERSON, "PETERSON", &["mutex", "flagged", "has-turn"]);
    assert_eq!(verdicts(&report), ["proved"; 3], "{report}");
    let Standing::Proved { leans_on, .. } = &report.verdicts[0].standing else { unreachable!() };
    assert_eq!(leans_on, &["flagged", "has-turn"]);
    assert!(report.lemmas.is_empty());
}

#[test]
fn lemmas_that_are_found_can_be_pasted() {
    for (text, module, name) in [(PETERSON, "PETERSON", "mutex"), (LINE, "SHOP", "alone")] {
        let report = judged(text, module, &[name]);
        assert!(verdicts(&report) == ["proved"] && !report.lemmas.is_empty(), "{report}");
        let pasted: String =
            report.lemmas.iter().map(|own| format!("{}\n{}\n", own.declaration, own.equation)).collect();
        let names: Vec<&str> = [name].into_iter().chain(report.lemmas.iter().map(|own| &*own.name)).collect();
        let again = judged(&format!("{text}\nmod* MORE {{ protecting({module})\n{pasted} }}"), "MORE", &names);
        assert!(again.lemmas.is_empty() && verdicts(&again).iter().all(|&own| own == "proved"), "{again}");
    }
}

#[test]
fn an_attack_is_a_shortest_run() {
    let selfish = PETERSON.replace("gives-way(P) = not P", "gives-way(P) = P");
    let attack = attack(&selfish, "PETERSON", "mutex");
    // Each process takes three steps to get in.
    assert!(attack.is_shortest && attack.steps.len() == 1 + 6, "{attack}");
    let changed: Vec<&str> = attack.steps[1].changes.iter().map(|own| &*own.value).collect();
    assert_eq!(changed, ["raised", "true"]);
}

#[test]
fn a_sort_of_named_people_stays_open() {
    let report = judged(RELAY, "POST", &["secret", "only-named"]);
    assert_eq!(verdicts(&report), ["proved", "refuted"], "{report}");
    assert_eq!(report.open_sorts, ["Person"]);
    assert_eq!(attack(RELAY, "FORWARDING", "secret").steps.len(), 1 + 2);
}

#[test]
fn a_long_run_is_found_and_shown_by_its_ends() {
    let attack = attack(COUNTER, "COUNTER", "tiny");
    assert!(attack.steps.len() == 1 + 40 && attack.to_string().contains("17 steps are left out"), "{attack}");
}

#[test]
fn nothing_is_proved_from_an_invariant_that_is_not() {
    let report = judged_with(hasty(), COUNTER, "COUNTER", &["modest", "small", "counts"]);
    assert_eq!(verdicts(&report), ["unknown", "unknown", "proved"], "{report}");
    assert!(report.grounds.by_solver);
    let Standing::Unknown(obstacle) = &report.verdicts[1].standing else { unreachable!() };
    assert!(obstacle.transition.as_deref() == Some("tick") && !obstacle.case.is_empty(), "{report}");
}

#[test]
fn each_passage_of_a_score_gives_true() {
    for (text, command) in [
        (PETERSON, "PETERSON : mutex"),
        (LINE, "SHOP : alone"),
        (RELAY, "POST : secret"),
        (COUNTER, "COUNTER : counts"),
    ] {
        let written = run(&format!("{text}\ninvariant in {command} .\nshow score"));
        assert!(written.warnings.is_empty(), "{}", written.output);
        let results = run(&format!("{text}\n{}", written.output)).results;
        assert!(results.len() > 2 && results.iter().all(|own| own == "true"), "{}", written.output);
        assert_eq!(written.output.contains("-- arithmetic"), text == COUNTER);
    }
}

#[test]
fn mistakes_are_named() {
    for (command, message) in [
        ("invariant in SHOP : alon .", "has no operator `alon`"),
        ("invariant in SHOP : line .", "is no predicate on a state"),
        ("invariant in SHOP : .", "needs the name"),
        ("mod* M { pr(SHOP) pred p : Shop }\ninvariant in M : p .", "has no equation"),
        ("show score", "there is no proof"),
        (
            "mod* M { pr(SHOP) pred same : Shop Shop eq same(S:Shop, T:Shop) = true . }\ninvariant in M : same .",
            "takes several states",
        ),
        (
            "mod* M { [S] op a : -> S op f : S -> S pred p : S eq p(X:S) = true . }\ninvariant in M : p .",
            "has no transitions",
        ),
    ] {
        let mut errors = Vec::new();
        Session::new(patient()).run(Source::new("test", format!("{LINE}\n{command}")), &mut |event| {
            if let Event::Diagnostic(error) = event {
                errors.extend((error.severity == Severity::Error).then(|| error.to_string()));
            }
        });
        assert!(errors.len() == 1 && errors[0].contains(message), "{command}: {errors:?}");
    }
}

/// A counter with one transition, whose equations and invariant are given.
fn counter(declarations: &str) -> String {
    format!(
        "mod* M {{ protecting(NAT) [Sys] op zero : -> Sys {{constr}} op tick : Sys -> Sys {{constr}}
           op count : Sys -> Nat pred ok : Sys var S : Sys vars A B C D : Nat
           eq count(zero) = 0 . eq count(tick(S)) = count(S) + 1 .\n{declarations} }}"
    )
}

#[test]
fn an_equality_that_functions_do_not_respect_proves_nothing() {
    // Both are false after 10,000 steps. They would follow if `=` allowed one note to stand for the other.
    for (body, consequence) in
        [("op body : Note -> Nat eq body(note(A, B)) = B .", "body(last(S)) = 0"), ("", "last(S) == note(0, 0)")]
    {
        let text = counter(&format!(
            "[Note] op note : Nat Nat -> Note {{constr}} {body}
             eq (note(A, B) = note(C, D)) = (A = C) .
             op last : Sys -> Note eq last(zero) = note(0, 0) . eq last(tick(S)) = note(0, count(S) quo 10000) .
             eq ok(S) = (last(S) = note(0, 0)) implies ({consequence}) ."
        ));
        let report = judged_with(hasty(), &text, "M", &["ok"]);
        assert_eq!(verdicts(&report), ["unknown"], "{report}");
    }
}

#[test]
fn a_function_that_never_ends_gives_no_verdict() {
    for declarations in [
        "op f : Nat -> Nat eq f(A) = f(A) + 1 . eq ok(S) = (count(S) < 100000) or (f(count(S)) = 0) .",
        "pred f : Nat eq f(A) = f(A + 1) . eq ok(S) = f(count(S)) .",
    ] {
        assert_eq!(verdicts(&judged_with(hasty(), &counter(declarations), "M", &["ok"])), ["unknown"]);
    }
}

#[test]
fn a_number_that_an_attack_needs_is_solved_for() {
    let text = counter(
        "op jump : Sys Nat -> Sys {constr} eq count(jump(S, A)) = count(S) + 3 * A . eq ok(S) = not (count(S) = 3702) .",
    );
    assert_eq!(attack(&text, "M", "ok").term, "ok(jump(zero, 1234))");
}

#[test]
fn a_score_splits_on_tests_that_red_would_take_for_false() {
    let written = run(&format!("{PETERSON}\ninvariant in PETERSON : flagged .\nshow score")).output;
    // On unknown constants `==` is false, so without these no transition would ever be enabled.
    assert!(written.contains("= idle .") && written.contains("= inside ."), "{written}");
}

#[test]
fn a_state_without_its_mark_is_pointed_out() {
    let report = judged(&counter("op late : -> Sys eq count(late) = 9 . eq ok(S) = count(S) >= 0 ."), "M", &["ok"]);
    assert_eq!(report.unmarked, ["late"]);
}
