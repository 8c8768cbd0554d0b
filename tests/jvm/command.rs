//! What users see: reports, tables, graphs, the REPL command, and their own equations at work.

use serde_json::json;

use crate::assembler::{Class, shorts};
use crate::support::{archive, entry};
use crate::workspace::Workspace;

const COUNTDOWN: &str = "iconst_4; istore 1; a: frame top int |; iinc 1 -1; iload 1; ifne a; return";

/// `first` skips a store on one path, `second` is sound, and `third` underflows.
fn faulty(version: u16) -> Vec<u8> {
    let class = Class::new("a/B")
        .version(version)
        .method(
            "static first (I)I",
            "line 7; iload 0; ifeq a; iconst_1; istore 1; a: line 9; frame int |; iload 1; ireturn",
        )
        .method("static second ()V", COUNTDOWN)
        .method("static third ()V", "pop; return");
    class.attribute("SourceFile", |class| shorts(&[class.text("B.java")])).bytes()
}

fn with_countdown() -> Workspace {
    let folder = Workspace::new();
    folder.write(
        "T.class",
        Class::new("T").method("static countdown ()V", COUNTDOWN).method("static other ()V", "return").bytes(),
    );
    folder
}

#[test]
fn a_rejection_says_where_why_and_how_under_both_algorithms() {
    let folder = Workspace::new();
    for version in [49, 52] {
        let output = folder.write("B.class", faulty(version)).verify("B.class");
        let expected = "\
rejected: a/B.first(I)I: expected int in local 1, which is unset (top)
        file  B.class
      source  B.java:9
      offset  8: iload 1
    expected  int
       found  top
       frame  locals [int], stack []
    branches  2 -> 8

rejected: a/B.third()V: stack underflow: the stack is empty
        file  B.class
      offset  0: pop
       frame  locals [], stack []

1 class, 3 methods, 14 instructions: 1 rejected
";
        assert_eq!((output.status, output.out.as_str()), (1, expected));
    }
}

#[test]
fn json_has_a_line_for_each_failing_method() {
    let folder = Workspace::new();
    folder.write("x.jar", archive([("a/B.class".to_owned(), faulty(52)), entry(&Class::new("a/C"))]));
    let lines = folder.verify("--json x.jar").records();
    let first = json!({
        "kind": "class", "file": "x.jar!a/B.class", "class": "a/B", "verdict": "rejected", "algorithm": "checking",
        "method": "first(I)I", "offset": 8, "reason": "expected int in local 1, which is unset (top)",
        "code": "wrong-local", "source": "B.java", "line": 9, "instruction": "iload 1", "expected": "int", "found": "top",
        "frame": {"locals": ["int"], "stack": [], "this_initialized": true}, "path": [[2, 8]],
    });
    assert_eq!(lines[0], first);
    assert_eq!((lines.len(), &lines[1]["method"], &lines[2]["verdict"]), (3, &json!("third()V"), &json!("ok")));
}

#[test]
fn both_algorithms_show_their_frames() {
    let folder = with_countdown();
    let table = "
  PC  INSTRUCTION  STACK  LOCALS      NEXT
   0  iconst_4     []     []          1
   1  istore 1     [int]  []          3
   3  iinc 1 -1    []     [top, int]  6
   6  iload 1      []     [top, int]  8
   8  ifne 3       [int]  [top, int]  3 11
  11  return       []     [top, int]

1 class";
    for (mode, algorithm) in [("check", "checking"), ("infer", "inference")] {
        let output = folder.verify(&format!("--show-frames --method T.countdown --mode {mode} T.class"));
        assert!(output.out.starts_with(&format!("T.countdown()V, by type {algorithm}{table}")), "{}", output.out);
    }
    assert_eq!(folder.verify("--show-frames --method absent T.class").status, 2);
}

#[test]
fn the_graph_has_a_box_for_each_basic_block() {
    let graph = with_countdown().verify("--dot --method countdown()V T.class").out;
    let edges: Vec<&str> = graph.lines().filter(|line| line.contains("->")).map(str::trim).collect();
    assert_eq!(edges, ["m0_0 -> m0_3;", "m0_3 -> m0_3;", "m0_3 -> m0_11;"]);
    assert!(graph.contains("m0_3 [label=\"locals [top, int]\\l    3: iinc 1 -1"), "{graph}");
}

#[test]
fn names_stay_text() {
    let folder = Workspace::new();
    let name = "a\"\\N&lt\u{1b}c\nok:\u{202e}";
    folder.write("T.class", Class::new(name).method("static m ()V", "nop").bytes());
    assert_eq!(folder.verify("--json T.class").column("class"), [name]);
    assert!(folder.verify("T.class").out.starts_with(r#"rejected: a"\N&lt\u{1b}c\nok:\u{202e}.m()V: "#));
    let graph = folder.verify("--dot T.class").out;
    assert!(graph.contains(r#"label="a\"\\N&amp;lt\\u{1b}c\\nok:"#) && !graph.contains('\u{202e}'), "{graph}");
}

#[test]
fn the_repl_steps_through_a_method_of_a_class_file() {
    let folder = Workspace::new();
    let widens = Class::new("a/U").method("static widen (LPart;)L$Number;", "aload 0; areturn");
    folder.write("my app.jar", archive([("a/B.class".to_owned(), faulty(52)), entry(&widens)]));
    folder.write("lib/Part.class", Class::new("Part").extends("$Number").bytes());
    let script = r#"
        jvm S = "my app.jar" a.B.first
        bred typecheck mark-check S .
        bred getstack 2 mark-check S .
        bred typecheck mark-check-all S .
        jvm S = "my app.jar" widen .
        bred why mark-check-all S .
        jvm S = "my app.jar" widen lib
        bred why mark-check-all S .
    "#;
    let output = folder.write("steps.cafe", script).cortado("run steps.cafe");
    let expected = "\
S is a/B.first(I)I, with 6 instructions
(true):Bool
(empty int):Types
(false):Bool
S is a/U.widen(LPart;)Ljava/lang/Number;, with 2 instructions
(unresolved(2, \"Part\")):Verdict
S is a/U.widen(LPart;)Ljava/lang/Number;, with 2 instructions
(verified):Verdict
";
    assert_eq!(output.out, expected, "{}", output.err);

    let output = folder.write("steps.cafe", "jvm S = \"my app.jar\" fourth\n").cortado("run steps.cafe");
    assert_eq!(output.status, 1);
    assert!(output.err.contains("no method with code is called `fourth`") && output.err.contains("a/B.first(I)I"));
}

#[test]
fn a_house_rule_changes_the_verdict() {
    let folder = Workspace::new();
    let exits = Class::new("T").method("static m ()V", "iconst_0; invokestatic $System exit (I)V; return");
    folder.write("T.class", exits.bytes()).write("U.class", Class::new("U").extends("T").bytes());
    folder.write("rule.cafe", include_str!("../../specs/jvm/no-exit.cafe"));
    assert_eq!(folder.verify("T.class U.class").status, 0);
    for mode in ["check", "infer"] {
        let output = folder.verify(&format!("--json --mode {mode} --with rule.cafe T.class U.class"));
        assert_eq!((output.status, output.column("verdict")), (1, vec!["rejected".into(), "ok".into()]));
        assert_eq!(output.column("reason")[0], "a library must not call System.exit");
    }
}

#[test]
fn an_edited_prelude_changes_the_verdict() {
    let folder = Workspace::new();
    folder.write("T.class", Class::new("T").method("static m ()I", "fconst_0; ineg; ireturn").bytes());
    assert_eq!(folder.cortado("prelude export copy").status, 0);
    let table = std::fs::read_to_string(folder.path("copy/jvm/instructions.cafe")).unwrap();
    let rule = table.lines().find(|line| line.contains("effect(ineg)")).unwrap();
    let verify_with = |replacement: &str| {
        folder
            .write("copy/jvm/instructions.cafe", table.replace(rule, replacement))
            .verify("--json --prelude copy T.class")
    };
    assert_eq!(verify_with(rule).column("verdict"), ["rejected"]);
    assert_eq!(verify_with("eq effect(ineg) = pops(float) ; pushes(int) .").column("verdict"), ["ok"]);

    // Without a rule there is no answer, and least of all `ok`.
    for mode in ["check", "infer"] {
        verify_with("");
        let output = folder.verify(&format!("--json --mode {mode} --prelude copy T.class"));
        assert_eq!((output.status, output.column("verdict")), (3, vec!["unknown".into()]));
        assert!(output.column("reason")[0].contains("effect(ineg)"), "{}", output.out);
    }
}

#[test]
fn a_rule_that_loops_meets_the_time_limit() {
    let folder = with_countdown();
    folder.write("loop.cafe", "op spin : Int -> Effect\neq spin(N:Int) = spin(N + 1) .\neq effect(return) = spin(0) .");
    let output = folder.verify("--json --timeout 0.5 --with loop.cafe T.class");
    assert_eq!((output.status, output.column("code")), (3, vec!["timeout".into()]));
}

/// Loops, each with a join inside that changes a local's type.
fn long_method(loops: usize) -> String {
    let piece = |number: usize| {
        let at = |step: usize| 10 * number + step;
        let code = [
            "fconst(0)",
            "fstore(1)",
            "iload(0)",
            &format!("ifeq({})", at(6)),
            "iconst(0)",
            "istore(1)",
            "iinc(0, -1)",
        ];
        let code =
            code.into_iter().map(str::to_owned).chain(["nop".into(), "iload(0)".into(), format!("ifne({})", at(2))]);
        code.enumerate().map(|(step, instruction)| format!("{} : {instruction} ;\n", at(step))).collect::<String>()
    };
    let code: String = (0..loops).map(piece).collect();
    let method = format!("method(static(\"m\", int, void), limits(1, 2), {code}{} : return ; end)", 10 * loops);
    format!("bred in JVM-VERIFIER : why mark-check-all start({method}) .")
}

#[test]
fn ten_times_the_length_takes_ten_times_the_rewrites() {
    let folder = Workspace::new();
    let [short, long] = [100, 1000].map(|loops| {
        let result = &folder.write("long.cafe", long_method(loops)).cortado("run --json long.cafe").records()[0];
        assert_eq!(result["term"], "verified");
        result["rewrites"].as_f64().unwrap()
    });
    assert!((9.0..11.0).contains(&(long / short)), "{short} rewrites, then {long}");
}
