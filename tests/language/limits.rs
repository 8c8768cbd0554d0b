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
