//! Inputs that are too large, too deep or circular.

use std::fs;

use cortado::{Event, Options, Session};

use crate::{diagnostics, transcript};

fn codes(text: &str) -> Vec<&'static str> {
    diagnostics(text).iter().map(|diagnostic| diagnostic.code).collect()
}

#[test]
fn too_many_sorts_are_refused() {
    let names: String = (0..5_000).map(|number| format!("S{number} ")).collect();
    assert_eq!(codes(&format!("mod M {{ [{names}] }}")), ["too-large"]);
}

#[test]
fn deep_nesting_in_a_declaration_is_an_error() {
    let (open, close) = ("(".repeat(50_000), ")".repeat(50_000));
    assert_eq!(codes(&format!("select {open}NAT{close} .")), ["syntax"]);
    assert_eq!(codes(&format!("mod M {{ op {open}a{close} : -> Bool }}")), ["syntax"]);
}

#[test]
fn a_long_chain_of_importers_follows_a_redefinition() {
    let base = |value| format!("mod M0 {{ op k : -> Bool eq k = {value} . }}\n");
    let chain: String = (1..=400).map(|number| format!("mod M{number} {{ pr(M{}) }}\n", number - 1)).collect();
    let text = format!("{}{chain}red in M400 : k .\n{}red in M400 : k .", base(true), base(false));
    assert_eq!(transcript(&mut Session::new(Options::default()), &text), "(true):Bool\n(false):Bool\n");
}

#[test]
fn files_that_read_each_other_are_stopped() {
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join("a.cafe"), "in b").unwrap();
    fs::write(directory.path().join("b.cafe"), "require a\nin a").unwrap();
    let mut found = Vec::new();
    Session::new(Options::default()).run_file(&directory.path().join("a"), &mut |event| {
        if let Event::Diagnostic(diagnostic) = event {
            found.push(diagnostic.code);
        }
    });
    assert_eq!(found, ["cyclic-load"]);
}

#[test]
fn too_many_arguments_are_refused() {
    assert_eq!(codes(&format!("mod M {{ op f : {}-> Bool }}", "Bool ".repeat(70_000))), ["too-large"]);
}

#[test]
fn parameters_that_double_at_each_level_are_refused() {
    let levels = (0..14).map(|level| format!("mod* T{} (X :: T{level}, Y :: T{level}) {{ }}\n", level + 1));
    assert_eq!(codes(&format!("mod* T0 {{ }} {}", levels.collect::<String>()))[0], "too-large");
}

#[test]
fn names_that_double_a_term_at_each_level_are_refused() {
    let levels =
        |count| (0..count).map(|level| format!("let a{} = f(a{level}, a{level}) .\n", level + 1)).collect::<String>();
    let module = |count| format!("mod M {{ [T] op z : -> T op f : T T -> T let a0 = z . {} }}", levels(count));
    assert!(codes(&module(20)).is_empty());
    assert_eq!(codes(&module(60)), ["too-large"]);
}

#[test]
fn a_view_that_doubles_a_term_at_each_level_is_refused() {
    let instance = |depth| {
        format!(
            "mod* T {{ [T] op z : -> T op s : T -> T }} mod F {{ [T] op z : -> T op f : T T -> T }}
             mod P (X :: T) {{ op k : -> T eq k = {}z{} . }} view V from T to F {{ op s(N:T) -> f(N:T, N:T) }}
             mod I {{ pr(P(V)) }}",
            "s(".repeat(depth),
            ")".repeat(depth)
        )
    };
    assert!(codes(&instance(10)).is_empty());
    assert_eq!(codes(&instance(60)), ["too-large"]);
}

#[test]
fn views_that_use_the_one_before_twice_cost_no_more_than_their_text() {
    let views = (0..60).map(|level| format!("view V{} from T to P(V{level}, V{level}) {{ }}\n", level + 1));
    let base = "mod* T { } mod P (X :: T, Y :: T) { } view V0 from T to NAT { }";
    let text = format!("{base} {} red in P(V60, V60) : 1 + 1 .", views.collect::<String>());
    assert_eq!(transcript(&mut Session::default(), &text), "(2):NzNat\n");
}

#[test]
fn a_module_that_no_longer_fits_is_tried_once_however_many_paths_lead_to_it() {
    let level = |n: usize| ["A", "B"].map(|name| format!("mod {name}{} {{ pr(A{n}) pr(B{n}) }}\n", n + 1)).concat();
    let diamonds: String = (0..60).map(level).collect();
    let text = format!("mod A0 {{ [S] }} mod B0 {{ pr(A0) op c : -> S }} {diamonds} mod A0 {{ [T] }} select A60 .");
    assert_eq!(codes(&text), ["unknown-sort", "faulty-module"]);
}

#[test]
fn a_cycle_of_imports_is_found_by_every_route() {
    let base = "mod L (X :: TRIV) { [L] } mod A { [S] } view V from TRIV to A { } mod B { pr(L(V)) }";
    for cycle in [
        "mod A (X :: B) { }",
        "mod A { pr(B + NAT) }",
        "mod A { pr(B * {sort L -> M}) }",
        "mod A { [S] pr(L(A)) }",
        "make A (L(V))",
        "view V from TRIV to L(V) {sort Elt -> L}",
        "view V from TRIV to B {sort Elt -> L}",
        "view W from TRIV to L(V) {sort Elt -> L} view V from TRIV to L(W) {sort Elt -> S}",
        "view W from TRIV to L(NAT) {sort Elt -> L} view NAT from TRIV to L(W) {sort Elt -> L} red in L(W) : true .",
    ] {
        let text = format!("{base}\n{cycle}\nred in B : true .");
        assert_eq!(codes(&text), ["cyclic-import"], "{cycle}");
        assert!(transcript(&mut Session::default(), &text).ends_with("(true):Bool\n"), "{cycle}");
    }
}

#[test]
fn a_cycle_of_subsorts_is_found_by_every_route() {
    let base = "mod A { [S T] } mod B { pr(A) [S < T] } mod C { pr(A) [T < S] } mod G (X :: A) { [S < T] }";
    for cycle in [
        "select B + C .",
        "mod D { pr(B) pr(C) }",
        "open B . pr(C) close",
        "open B . [T < S] close",
        "select G(B {sort S -> T, sort T -> S}) .",
        "mod D { pr(B * {sort S -> U}) [T < U] }",
    ] {
        assert_eq!(codes(&format!("{base}\n{cycle}")), ["cyclic-subsorts"], "{cycle}");
    }
}
