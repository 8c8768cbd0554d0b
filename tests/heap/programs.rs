//! Programs whose properties carry their verdict in a comment.

use std::time::Duration;

use cortado::front::heap::Verdict;
use cortado::{Limits, Options};

use crate::oracle::DECLARATIONS;
use crate::{Tool, files};

fn check_folder(folder: &str) {
    let tool = Tool::new();
    for path in files(folder) {
        let text = std::fs::read_to_string(&path).unwrap();
        let properties = text.split_once("%%Spec").unwrap().1.lines();
        let expected: Vec<&str> = properties.filter_map(|line| Some(line.split_once("//")?.1.trim())).collect();
        let found: Vec<String> = tool.verify(&text).iter().map(|report| report.verdict().to_string()).collect();
        assert_eq!(found, expected, "{}", path.display());
    }
}

#[test]
fn the_examples_have_their_verdicts() {
    check_folder("specs/heap");
}

#[test]
fn further_programs_have_their_verdicts() {
    check_folder("tests/heap/programs");
}

#[test]
fn each_example_has_a_twin_that_fails() {
    for path in files("specs/heap").iter().map(|path| path.to_str().unwrap()).filter(|path| !path.contains("-broken."))
    {
        assert!(std::fs::read_to_string(path.replace(".pml", "-broken.pml")).unwrap().contains("// fails"), "{path}");
    }
}

#[test]
fn the_corners_of_the_semantics() {
    use Verdict::{Fails, Holds, Unknown};
    let tool = Tool::new();
    for (program, property, verdict) in [
        ("x := new(); end:", "[] (end -> x ==> a & E<f>X x & E<g>X x & A<~f>X x & !y)", Holds),
        ("", "NULL ==> E<f>X NULL", Holds),
        ("", "NULL ==> a", Fails),
        ("", "!abort", Holds),
        ("abort; end:", "<> (end && abort && !(x ==> true))", Holds),
        ("x := y.f; end:", "[] (end -> y ==> E<f>X x)", Fails),
        ("if (x == NULL || x.val == a) { skip; }", "[] !abort", Fails),
        ("if (x == y) { mid: } else { skip; }", "[] (mid -> x ==> y)", Holds),
        ("x := NULL; while (x != NULL) { skip; } end:", "<> end", Holds),
        ("while (x != NULL) { x := NULL; } end:", "<> end", Holds),
        ("while (x != NULL) { y := new(); } end:", "<> end", Fails),
        ("while (x != NULL) { y := new(); y.f := x; x := y; } end:", "<> end", Unknown),
        ("while (x != NULL) { x := x.f; } end:", "(x ==> E<f>F NULL) -> <> end", Holds),
        ("while (x != NULL) { x := x.f; } while (y != NULL) { skip; } end:", "(x ==> E<f>F NULL) -> <> end", Fails),
    ] {
        let report = tool.verify(&format!("{DECLARATIONS} %%Source {program} %%Spec p = {property}")).remove(0);
        assert_eq!(report.verdict(), verdict, "{program} {property}\n{report}");
    }
}

#[test]
fn long_programs_and_many_branches_are_cut_into_steps() {
    let tool = Tool::new();
    for statements in ["y := x; x := y;".repeat(2000), "if (y == z) { y := x; } else { z := y; }".repeat(12)] {
        let properties = "kept = (x ==> NULL) -> [] (x ==> NULL); moved = (y ==> NULL) -> [] (y ==> NULL)";
        let reports = tool.verify(&format!("{DECLARATIONS} %%Source {statements} %%Spec {properties}"));
        assert_eq!([reports[0].verdict(), reports[1].verdict()], [Verdict::Holds, Verdict::Fails]);
    }
}

#[test]
fn a_property_with_a_huge_automaton_is_unknown() {
    let clause = |length| format!("[] (x ==> {}y)", "E<f>X ".repeat(length));
    let property = (0..40).map(clause).collect::<Vec<_>>().join(" || ");
    let report = Tool::new().verify(&format!("{DECLARATIONS} %%Source %%Spec p = {property}")).remove(0);
    assert_eq!(report.to_string(), "p: unknown\n  the bound on work was reached; a higher `--effort` may help");
}

#[test]
fn limits_make_a_verdict_unknown() {
    let text = std::fs::read_to_string(&files("specs/heap")[0]).unwrap();
    let cancelled = Limits::default();
    cancelled.cancel.cancel();
    for (limits, reason) in [
        (Limits::default().with_max_work(1000), "the limit on work was reached; `--max-work` raises it"),
        (Limits::default().with_timeout(Duration::ZERO), "the time limit was reached; `--timeout` raises it"),
        (cancelled, "the reduction was cancelled"),
    ] {
        for report in Tool::with(Options::default().with_limits(limits)).verify(&text) {
            assert_eq!((report.verdict(), report.reason()), (Verdict::Unknown, Some(reason)));
        }
    }
}

#[test]
fn the_automaton_counts_against_the_memory() {
    let variables: Vec<String> = (0..9).map(|number| format!("v{number}")).collect();
    let cases: Vec<String> = variables.iter().map(|name| format!("[] ({name} ==> NULL)")).collect();
    let text = format!("%%Decl Var {}; %%Source skip %%Spec p = {}", variables.join(", "), cases.join(" || "));
    let limits = Limits::default().with_max_memory(4 << 20);
    let reports = Tool::with(Options::default().with_limits(limits)).verify(&text);
    assert_eq!(reports[0].reason(), Some("the memory limit was reached; `--max-memory` raises it"));
}
