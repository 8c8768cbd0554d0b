//! `check`.

use std::path::Path;
use std::process::Command;

use cortado::{Event, Session, prelude_files};

use crate::{patient, run};

/// Each finding in a module with this body, as `code: message | help`.
fn findings(body: &str) -> Vec<String> {
    let said = run(&format!("mod! M {{ pr(INT) {body} }}\ncheck"));
    let line =
        |warning: &cortado::Diagnostic| format!("{}: {} | {}", warning.code, warning.message, warning.help.join(" | "));
    said.warnings.iter().map(line).collect()
}

#[track_caller]
fn expect(body: &str, wanted: &[&[&str]]) {
    let found = findings(body);
    let agree = |(line, parts): (&String, &&[&str])| parts.iter().all(|part| line.contains(part));
    assert!(found.len() == wanted.len() && found.iter().zip(wanted).all(agree), "{found:#?}");
}

const LIST: &str =
    "[List] op nil : -> List {constr} op cons : Int List -> List {constr} vars L K : List vars X Y : Int";

#[test]
fn uncovered_constructors_are_printed_as_equations() {
    expect(
        &format!("{LIST} op second : List -> Int eq second(cons(X, cons(Y, L))) = Y ."),
        &[&["missing-case", "`eq second(nil) = ... .`"], &["missing-case", "`eq second(cons(I:Int, nil)) = ... .`"]],
    );
    expect(&format!("{LIST} op head : List -> Int eq [partial] : head(cons(X, L)) = X ."), &[]);
    expect("[C] ops r g b : -> C pred warm : C eq warm(r) = true . eq warm(g) = false .", &[&["`warm(b)`"]]);
}

#[test]
fn a_gap_is_found_among_more_cases_than_can_be_listed() {
    let names: Vec<String> = (0..150).map(|n| format!("c{n}")).collect();
    let diagonal: String = names.iter().map(|name| format!("eq same({name}, {name}) = true .\n")).collect();
    let found = findings(&format!("[C] ops {} : -> C {{constr}} pred same : C C {diagonal}", names.join(" ")));
    assert!(found[0].contains("`same(c0, c1)`"), "{found:?}");
}

#[test]
fn guards_are_compared_by_z3() {
    let sign = "op sign : Int -> Int var X : Int ceq sign(X) = 1 if X > 0 . ceq sign(X) = -1 if X < 0 .";
    expect(sign, &[&["missing-case", "`sign(0)`", "if X <= 0 and X >= 0"]]);
    expect(&format!("{sign} eq sign(0) = 0 ."), &[]);
    expect("op f : Nat -> Nat eq f(0) = 1 . eq f(N:NzNat) = 2 .", &[]);
    expect("op f : Int -> Int ceq f(X:Int) = 1 if X < 1000 . ceq f(X:Int) = 2 if X > 1000 .", &[&["`f(1000)`"]]);
}

#[test]
fn guards_that_z3_cannot_see_through_need_a_real_witness() {
    let parity = format!(
        "{LIST} preds even odd : List op f : List -> Int
         eq even(nil) = true . eq even(cons(X, L)) = odd(L) . eq odd(nil) = false . eq odd(cons(X, L)) = even(L) .
         ceq f(L) = 0 if even(L) ."
    );
    expect(&parity, &[&["missing-case", "`f(cons(0, nil))`"]]);
    expect(&format!("{parity} ceq f(L) = 1 if odd(L) ."), &[]);
}

#[test]
fn sequences_and_sets_are_tried_with_small_values() {
    let bag = "[Int < Bag] op none : -> Bag {constr} op __ : Bag Bag -> Bag {constr assoc comm id: none}
               op size : Bag -> Nat eq size(X:Int B:Bag) = 1 + size(B) .";
    expect(bag, &[&["missing-case", "`size(none)`"]]);
    expect(&format!("{bag} eq size(none) = 0 ."), &[]);
}

#[test]
fn an_overlap_is_reported_only_if_the_results_differ() {
    let max = "op max : Int Int -> Int vars X Y : Int ceq max(X, Y) = X if X >= Y .";
    expect(&format!("{max} ceq max(X, Y) = Y if X <= Y ."), &[]);
    expect(&format!("{max} ceq max(X, Y) = Y + 1 if X <= Y ."), &[&["overlap", "`max(0, 0)`", "`0`", "`1`"]]);
    expect("op f : Int -> Int eq f(0) = 1 . eq f(X:Int) = 2 .", &[&["overlap", "`f(0)`"]]);
    expect("op f : Int -> Int eq f(0) = 1 . eq [:owise] : f(X:Int) = 2 .", &[]);
}

#[test]
fn an_overlap_may_lie_inside_a_left_side() {
    expect(
        "[N] op z : -> N {constr} op t : N -> N {constr} eq t(t(z)) = z .
         pred zero : N eq zero(z) = true . eq zero(t(N:N)) = false .",
        &[&["overlap", "`zero(t(t(z)))`"]],
    );
}

#[test]
fn the_faults_of_a_large_table_are_found() {
    let names: Vec<String> = (0..400).map(|n| format!("c{n}")).collect();
    let rows: String = (0..399).map(|n| format!("eq f(box(c{n}), X) = {n} .\n")).collect();
    let table = format!(
        "[C] [Box] ops {} : -> C {{constr}} op box : C -> Box {{constr}} op f : Box Int -> Int var X : Int {rows}",
        names.join(" ")
    );
    expect(&table, &[&["missing-case", "f(box(c399), "]]);
    let whole = format!("{table} eq f(box(c399), X) = 0 .");
    expect(&whole, &[]);
    expect(&format!("{whole} eq f(box(c200), 7) = 200 ."), &[&["unreachable", "`f(box(c200), 7)`"]]);
    expect(&format!("{table} eq f(B:Box, 7) = 0 . eq f(box(c399), X) = 0 ."), &[&["overlap", "`f(box(c1), 7)`"]]);
}

#[test]
fn unreachable_equations_are_found() {
    expect("op f : Int -> Int eq f(X:Int) = 1 . eq f(0) = 1 .", &[&["unreachable", "`f(0)`"]]);
    expect("op f : Bool -> Int eq f(true) = 1 . eq f(false) = 1 . eq f(B:Bool) = 1 .", &[&["unreachable"]]);
    expect("op f : Nat -> Int ceq f(N:Nat) = 0 if N + 1 < 1 . eq f(N:Nat) = 1 .", &[&["unreachable", "always false"]]);
    let append = "op app : List List -> List eq app(nil, K) = K . eq app(cons(X, L), K) = cons(X, app(L, K)) .";
    expect(&format!("{LIST} {append} eq app(L, nil) = L ."), &[]);
}

#[test]
fn a_catch_all_does_not_make_a_guard_look_false() {
    expect(
        "pred zero : Int eq zero(0) = true . eq zero(X:Int) = false .
         op f : Int -> Int ceq [partial] : f(X:Int) = 1 if zero(X) .",
        &[&["overlap", "`zero(0)`"]],
    );
}

#[test]
fn an_observer_needs_an_equation_for_each_action() {
    expect(
        "*[H]* bops up down reset : H -> H bop read : H -> Int var H : H
         eq read(up(H)) = read(H) + 1 . eq reset(H) = up(H) .",
        &[&["missing-case", "observer `read`", "action `down`"]],
    );
}

#[test]
fn an_error_sort_is_reported_unless_a_guard_rules_it_out() {
    expect("op f : Nat -> Int eq f(N:Nat) = 10 quo N .", &[&["error-sort", "`10 quo N`", "NzInt"]]);
    expect("op f : Nat -> Int eq f(N:Nat) = if N > 0 then 10 quo N else 0 fi .", &[]);
    expect("[A < B] op g : A -> Int op f : B -> Int ceq [partial] : f(X:B) = g(X) if X :is A .", &[]);
    expect("op f : Nat -> Int eq f(0) = 0 . eq [:owise] : f(N:Nat) = f(N - 1) .", &[]);
}

#[test]
fn the_command_reads_only_declarations_and_fails_on_a_finding() {
    let status = |text: &str| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let output =
            Command::new(env!("CARGO_BIN_EXE_cortado")).args(["check", "--json"]).arg(file.path()).output().unwrap();
        (output.status.code(), String::from_utf8(output.stdout).unwrap())
    };
    let base = "mod! A { [C] ops r g : -> C {constr} pred warm : C eq warm(r) = true . }\nred warm(r) .\n";
    let (code, output) = status(base);
    assert!(code == Some(1) && output.lines().count() == 1 && output.contains(r#""code":"missing-case""#), "{output}");
    assert_eq!(status(&format!("{base}mod! B {{ ex(A) eq warm(g) = false . }}")), (Some(0), String::new()));
}

#[test]
fn the_prelude_is_clean() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("prelude");
    let pages: Vec<_> = prelude_files().map(|(path, _)| root.join(path)).collect();
    let mut findings = Vec::new();
    let outcome = Session::new(patient()).check_files(&pages, &mut |event| {
        if let Event::Diagnostic(finding) = event {
            findings.push(finding.to_string());
        }
    });
    assert!(outcome.is_success() && pages.len() > 10, "{findings:#?}");
}
