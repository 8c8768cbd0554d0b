//! `cortado javai` as a user runs it.

use serde_json::json;

use crate::workspace::{Workspace, saved_forms};
use crate::{NUMBERS, UNSET};

fn instructions(workspace: &Workspace, options: &str) -> String {
    let records = workspace.cortado(&format!("javai compile Unset.java --json {options}")).records();
    records[0]["code"].as_array().unwrap().iter().map(|it| it.as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

#[test]
fn both_schemes_give_the_code_of_the_slides() {
    let workspace = Workspace::new();
    workspace.write("Unset.java", UNSET);
    assert_eq!(
        instructions(&workspace, ""),
        "Load(int, 0) Cond(ifne, 3) Goto(7) Load(int, 1) Dupx(0, 1) Store(int, 2) Cond(ifne, 9) \
         Load(int, 0) Return(int) Load(int, 2) Return(int)"
    );
    assert_eq!(
        instructions(&workspace, "--simple"),
        "Load(int, 0) Cond(ifne, 4) Prim(0) Goto(7) Load(int, 1) Dupx(0, 1) Store(int, 2) Cond(ifne, 10) \
         Load(int, 0) Return(int) Load(int, 2) Return(int)"
    );
}

#[test]
fn a_trace_shows_each_state_word_by_word() {
    let workspace = Workspace::new();
    let records = workspace.write("N.java", NUMBERS).cortado("javai run N.java -f square -3 --trace --json").records();
    assert_eq!(records.len(), 7);
    assert_eq!(records[3]["instruction"], "Prim(int to long)");
    assert_eq!(records[3]["stack"], json!(["hi(-3)", "lo(-3)", "-3"]));
    assert_eq!(records[3]["registers"], json!({"0": "-3"}));
    assert_eq!((&records[6]["type"], &records[6]["value"]), (&json!("long"), &json!("9")));
}

#[test]
fn each_ending_has_its_status() {
    let workspace = Workspace::new();
    workspace.write(
        "T.java",
        "int f(int a) { return 1 / a; } int f(long a) { return 2; } int f() { return 3; }
         void spin() { while (true) {} } void count(long n) { while (true) n++; }",
    );
    for (arguments, status, text) in [
        ("-f f", 0, "3\n"),
        ("-f f(J)I 0", 0, "2\n"),
        ("-f f(I)I 0", 1, "by zero"),
        ("-f f 0", 2, "f(J)I"),
        ("-f g", 2, "no method `g`"),
        ("-f count", 2, "takes 1 argument"),
        ("-f count 1.5", 2, "long n"),
        ("-f spin", 3, "never ends"),
        ("-f count 0 --max-steps 5000", 3, "--max-steps"),
        ("-f count 0 --timeout 0.2", 3, "time"),
    ] {
        let ran = workspace.cortado(&format!("javai run T.java {arguments}"));
        assert!(ran.status == status && (ran.out.contains(text) || ran.err.contains(text)), "{arguments}: {ran:?}");
    }
    let ran = workspace.write("Bad.java", "int f() {\n  return x;\n}").cortado("javai compile Bad.java -o Bad.class");
    assert!(ran.status == 1 && ran.err.contains("Bad.java:2:10") && !workspace.path("Bad.class").exists(), "{ran:?}");
    assert_eq!(workspace.cortado("javai compile Missing.java").status, 2);
}

#[test]
fn a_changed_equation_changes_the_result() {
    let workspace = Workspace::new();
    workspace.write("T.java", "int f(int a) { return a + a; }");
    workspace.write("s.cafe", include_str!("../../specs/javai/saturating.cafe"));
    assert_eq!(workspace.cortado("javai run T.java -f f 2000000000").out, "-294967296\n");
    assert_eq!(workspace.cortado("javai run T.java -f f 2000000000 --with s.cafe").out, "2147483647\n");
}

#[test]
fn code_written_by_hand_runs_to_its_halt() {
    let workspace = Workspace::new();
    let ran = workspace.write("sum.cafe", include_str!("../../specs/javai/by-hand.cafe")).cortado("run sum.cafe");
    assert!(ran.out.contains("halted(") && ran.out.contains("1, integer(55)"), "{ran:?}");
}

#[test]
fn every_saved_form_gives_the_same_code() {
    let workspace = Workspace::new();
    let expected = workspace.write("N.java", NUMBERS).cortado("javai compile N.java").out;
    assert!(expected.contains("Prim(int %)"));
    let shift_jis = [b"// \x8d\xc5\x91\xe5\x8c\xf6\x96\xf1\x90\x94\x82\xcc\x95\x5c\n", NUMBERS.as_bytes()].concat();
    for bytes in saved_forms(NUMBERS).into_iter().chain([shift_jis]) {
        assert_eq!(workspace.write("N.java", bytes).cortado("javai compile N.java").out, expected);
    }
}
