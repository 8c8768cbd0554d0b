//! `cortado heap verify`, as a user runs it.

use serde_json::json;

use crate::workspace::{Workspace, saved_forms};

const STEP: &str = "\
%%Decl
Var x;
Field next;
Label end;
%%Source
    x := x.next;    // 次のセル
end:
%%Pred
some = x ==> !NULL;
%%Spec
guarded = some -> [] !abort;
";

fn with_properties(more: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace.write("step.pml", format!("{STEP}{more}"));
    workspace
}

#[test]
fn the_status_tells_the_worst_verdict() {
    let proved = with_properties("").cortado("heap verify step.pml");
    assert_eq!((proved.status, proved.out.as_str()), (0, "guarded: holds\n"));
    assert_eq!(with_properties("safe = [] !abort").cortado("heap verify step.pml").status, 1);
    assert_eq!(with_properties("").cortado("heap verify step.pml --timeout 0.000001").status, 3);
    assert_eq!(with_properties("").cortado("heap verify missing.pml").status, 2);
    let wrong = with_properties("safe = [] !abrot").cortado("heap verify step.pml");
    assert!(wrong.status == 1 && wrong.out.is_empty() && wrong.err.contains("step.pml:12:12"), "{wrong:?}");
}

#[test]
fn json_holds_the_heap_and_the_run() {
    let records = with_properties("safe = [] !abort").cortado("heap verify --json step.pml").records();
    let heap = json!({"variables": {"x": "NULL"}, "cells": {"NULL": {"next": "NULL"}}});
    let run = json!([{"at": "line 6", "heap": heap}, {"at": "end", "heap": null}]);
    assert_eq!([&records[1]["kind"], &records[1]["name"], &records[1]["verdict"]], ["spec", "safe", "fails"]);
    assert_eq!(records[1]["counterexample"], json!({"heap": heap, "run": run, "repeats_from": null}));
}

#[test]
fn dot_draws_the_system_and_the_heap_with_names_as_text() {
    let workspace = with_properties("graph = [] (x ==> !NULL & E<next>F NULL) || !some");
    let drawn = workspace.cortado("heap verify --dot step.pml");
    for part in [
        r#""line 6\nsome\n""#,
        r#""end\naborted\n""#,
        r#"label="graph: fails\l""#,
        "&amp;",
        // Only a cycle keeps NULL out of reach.
        r#"h1_1 -> h1_1 [label="next"]"#,
    ] {
        assert!(drawn.out.starts_with("digraph") && drawn.out.contains(part), "{part}\n{}", drawn.out);
    }
    assert!(workspace.cortado("heap verify --dot=out.dot step.pml").out.starts_with("guarded: holds"));
    assert_eq!(std::fs::read_to_string(workspace.path("out.dot")).unwrap(), drawn.out);
}

#[test]
fn the_way_a_file_is_saved_does_not_matter() {
    let workspace = Workspace::new();
    let legacy = [encoding_rs::SHIFT_JIS, encoding_rs::EUC_JP].map(|encoding| encoding.encode(STEP).0.into_owned());
    let latin1 = STEP.replace("次のセル", "déjà vu").chars().map(|character| character as u8).collect();
    for bytes in saved_forms(STEP).into_iter().chain(legacy).chain([latin1]) {
        let arguments = ["heap", "verify", "私の 例/é.pml"];
        let ran = workspace.write(arguments[2], bytes).run(env!("CARGO_BIN_EXE_cortado"), &arguments);
        assert_eq!(ran.out, "guarded: holds\n");
    }
}

#[test]
fn a_run_lines_up_after_wide_labels() {
    let text = "%%Decl Var x; Label 開始, end; %%Source 開始: abort; end: %%Spec safe = [] !abort";
    let ran = Workspace::new().write("wide.pml", text).cortado("heap verify wide.pml");
    assert!(ran.out.ends_with("    開始  x = NULL\n    end   aborted\n"), "{ran:?}");
}

#[test]
fn the_equations_decide_the_verdict() {
    let workspace = with_properties("safe = [] !abort");
    workspace.write("total.cafe", "eq faults(load(X:Qid, Y:Qid, F:Qid)) = ff .");
    // With only the preconditions changed, `do` still aborts.
    assert!(workspace.cortado("heap verify step.pml --with total.cafe").out.contains("`faults` is changed"));
    // With only the concrete semantics changed, the abstract counterexample cannot be replayed.
    workspace.write("lenient.cafe", "eq aborts(load(X:Qid, Y:Qid, F:Qid), H:Heap) = false .");
    let unconfirmed = workspace.cortado("heap verify step.pml --with lenient.cafe");
    assert!(unconfirmed.status == 3 && unconfirmed.out.contains("abstract trace"), "{unconfirmed:?}");
    workspace.write("stuck.cafe", "op odd : -> Formula\neq faults(load(X:Qid, Y:Qid, F:Qid)) = odd .");
    assert!(workspace.cortado("heap verify step.pml --with stuck.cafe").err.contains("no usable answer for `faults`"));
}
