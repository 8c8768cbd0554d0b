//! Under a changed specification, `verify` never calls valid what `run` shows to fail.

use crate::workspace::Workspace;

/// The status and the verdict line of `verify` on a `main` with these parameters and this body.
fn verify(workspace: &Workspace, main: &str, options: &str) -> (i32, serde_json::Value) {
    workspace.write("a.oox", format!("class Cell {{ int x; Cell() {{ }} }} class Main {{ static void main{main} }}"));
    let ran = workspace.cortado(&format!("oox verify a.oox --json {options}"));
    (ran.status, ran.records().remove(0))
}

#[test]
fn a_rule_that_only_concrete_runs_meet_makes_the_verdict_unknown() {
    let workspace = Workspace::new();
    for (rule, main, argument, culprit) in [
        ("eq compute(times, num(7), num(2)) = num(0) .", "(int n) { assert n * 2 == n + n; }", "7", "compute"),
        ("eq compute(less, num(3), num(4)) = truth(false) .", "(int n) { assert n < n + 1; }", "3", "compute"),
        ("eq compute(minus, num(9), num(1)) = raise .", "(int n) exceptional(false) { n := n - 1; }", "9", "compute"),
        ("eq upwards(A:Rat, B:Rat) = A .", "(float x) { assert x % 2.0 >= 0.0; }", "-1", "upwards"),
        (
            "eq perform(store(X:String), num(5) :: Vs:Values, C:Context) = proceed(bind(X, num(6), C)) .",
            "(int n) { int m := n; assert m == n; }",
            "5",
            "perform",
        ),
        (
            "ceq perform(store(X:String), V:Value :: Vs:Values, C:Context) = fails(assertion) if V == num(5) .",
            "(int n) { int m := n; }",
            "5",
            "perform",
        ),
        (
            "op nudged : Value -> Value . eq nudged(num(5)) = num(6) . eq [:owise] : nudged(V:Value) = V .
             eq perform(store(X:String), V:Value :: Vs:Values, C:Context) = proceed(bind(X, nudged(V), C)) .",
            "(int n) { int m := n; assert m == n; }",
            "5",
            "nudged",
        ),
        (
            "eq range(unknown(L:Location, int)) = term(less, num(0), unknown(L, int)) .",
            "(int n) { assert n > 0; }",
            "0",
            "range",
        ),
        (
            "eq initial(given(K:Location), L:Location, int) = num(0) .",
            "(Cell c) { int v := c.x; assert v == 0; }",
            r#"{"x":1}"#,
            "initial",
        ),
        ("eq combine(less, F:Symbolic, num(9)) = truth(true) .", "(int n) { assert n < 9; }", "9", "combine"),
    ] {
        workspace.write("r.cafe", rule);
        let (status, line) = verify(&workspace, main, "--with r.cafe");
        let reason = line["reason"].as_str().unwrap_or_default();
        assert!(status == 3 && reason.starts_with(&format!("`{culprit}` is changed at r.cafe:")), "{rule}: {line}");
        assert_eq!(workspace.cortado(&format!("oox run a.oox {argument} --with r.cafe")).status, 1, "{rule}");
    }
}

#[test]
fn a_change_that_treats_all_values_alike_keeps_the_verdict_definite() {
    let workspace = Workspace::new();
    let sum = "(int n) { assert n + 1 > n; }";
    for (rule, main) in [
        ("op double : Int -> Int . eq double(N:Int) = N + N .", sum),
        ("mod HUE { pr(FLOAT) [Hue] ops red blue : -> Hue op _+_ : Hue Hue -> Hue eq (red == blue) = true . }", sum),
        ("eq compute(minus, num(X:Rat), num(Y:Rat)) = num(X - Y) .", sum),
        ("eq default(int) = num(1) .", "(int n) { int m; assert n + m > n; }"),
        (
            "eq perform(verify(assertion), truth(false) :: Vs:Values, C:Context) = proceed(C) .",
            "(int n) { assert n > 0; }",
        ),
        (
            "eq perform(store(X:String), V:Value :: Vs:Values, C:Context) = proceed(bind(X, compute(plus, V, num(1)), C)) .",
            "(int n) { int m := n; assert m > n; }",
        ),
        ("eq perform(verify(assertion), Vs:Values, C:Context) = proceed(C) .", "(int n) { assert n > 0; }"),
        ("eq statement(assert(E:Expr), Site:Int, G:Scope) = no-code .", "(int n) { assert n > 0; }"),
        ("eq compute(plus, num(1), num(1)) = num(3) .", "() { assert 1 + 1 == 3; }"),
    ] {
        workspace.write("r.cafe", rule);
        let (status, line) = verify(&workspace, main, "--with r.cafe");
        assert_eq!(status, 0, "{rule}: {line}");
    }
}

#[test]
fn an_edited_prelude_is_compared_by_its_equations() {
    let workspace = Workspace::new();
    workspace.cortado("prelude export mine");
    for (page, old, new, wanted) in [
        ("oox/values.cafe", "-- 3.8.9", "-- A remark.\n-- 3.8.9", 0),
        ("oox/values.cafe", "= num(A + B)", "= num(A - B)", 3),
        ("oox/values.cafe", "eq compute(times, num(A), num(B))", "-- eq compute(times, num(A), num(B))", 3),
        ("oox/inputs.cafe", "no-caller, 1))", "no-caller, 2))", 0),
        ("oox/step.cafe", "taken(Site, Cost, carry-out(", "taken(Site, Cost + 1, carry-out(", 0),
        ("std/numbers.cafe", "r-assoc host: subtract", "r-assoc host: add", 3),
    ] {
        let page = format!("mine/{page}");
        let text = std::fs::read_to_string(workspace.path(&page)).unwrap();
        assert!(text.contains(old), "{old}");
        workspace.write(&page, text.replace(old, new));
        let (status, line) = verify(&workspace, "(int n) { assert n + 1 > n; }", "--prelude mine");
        assert_eq!(status, wanted, "{new}: {line}");
        workspace.write(&page, text);
    }
}

#[test]
fn a_changed_action_is_tried_in_every_order() {
    let workspace = Workspace::new();
    // Each `skip` now fails if another thread holds a lock, of which `accesses` knows nothing.
    let rule = "ceq perform(pass, Vs:Values, C:Context) = fails(assertion) if size(locks(world(C))) > 0 .";
    let main = "() { Cell c := new Cell(); fork Main.hold(c); ; } static void hold(Cell c) { lock (c) { } }";
    assert_eq!(verify(workspace.write("r.cafe", rule), main, "--with r.cafe").0, 1);
}

/// Each rule makes a run on the argument fail, which a symbolic run does not show.
fn are_noticed(cases: &[(&str, &str, &str, &str)]) {
    let workspace = Workspace::new();
    for (rule, main, argument, wanted) in cases {
        let (status, line) = verify(workspace.write("r.cafe", rule), main, "--with r.cafe");
        assert!(status == 3 && line["reason"].as_str().unwrap().contains(wanted), "{rule}: {line}");
        assert_eq!(workspace.cortado(&format!("oox run a.oox {argument} --with r.cafe")).status, 1, "{rule}");
    }
}

#[test]
fn a_changed_translation_is_judged_by_the_program_that_it_makes() {
    let unguarded =
        "eq operate(over, typed(int, A:Operand), typed(int, B:Operand), S:Int) = typed(int, operation(over, A, B)) .";
    are_noticed(&[
        (unguarded, "(int n) { int m := 1 / n; assert m * 0 == 0; }", "0", "divides without a guard"),
        (
            "eq link(unit(Cs:Classes, Ts:Exprs), Rs:Routines, S:Settings)
              = linked(library(Rs, empty-library), declarations(Cs), Ts, settings(3, false, true, true, true, true)) .",
            "(Cell c) { assert c != null; }",
            "null",
            "other bounds",
        ),
        (
            "eq field-in(field(At:Int, int, Y:String) :: Ms:Members, A:Operand, C:String, X:String, S:Int)
              = typed(int, field-value(pointee(A), X, uint)) .",
            "(Cell c) { int v := c.x; assert v >= 0; }",
            r#"{"x":-1}"#,
            "the field `x` at another type",
        ),
        (
            "eq infer(null-literal, S:Int, G:Scope) = typed(null-type, constant(object(text(\"none\"), string))) .",
            "(string s) { assert s != null; }",
            "none",
            "a constant",
        ),
        ("eq default(int) = num(1/2) .", "(Cell c) { int v := c.x; assert v <= 0 || v >= 1; }", "{}", "no input has"),
    ]);
    let harmless = r#"(Cell c, string s) { int v := c.x; assert v / 2 * 2 <= v || s == "odd"; }"#;
    let workspace = Workspace::new();
    assert_eq!(verify(workspace.write("r.cafe", unguarded), harmless, "--with r.cafe").0, 0);
}

#[test]
fn an_action_may_not_tell_an_unknown_by_the_way_it_gets_stuck_or_asks() {
    let store = "perform(store(X:String), V:Value :: Vs:Values, C:Context) = fails(assertion)";
    are_noticed(&[
        (
            "eq carry-out(D:Action, Q:Question, C:Context) = proceed(C) .",
            "(int n) { assert n > 0; }",
            "0",
            "`carry-out`",
        ),
        (&format!("ceq {store} if count(V) > 1 ."), "(int[] a) { a := a; }", "[1,2]", "`perform`"),
        (
            &format!("ceq {store} if W:Value := eval(divisor(constant(V)), no-locals, world(C)) ."),
            "(int n) { n := n; }",
            "1",
            "`perform`",
        ),
        (
            "eq condition(E:Expr, S:Int, G:Scope) = only(expect(bool, E, S, G)) .
             eq [:owise] : perform(verify(W:Clause), Vs:Values, C:Context) = proceed(C) .",
            "(int n) { assert n > 0; }",
            "0",
            "`perform`",
        ),
    ]);
}

#[test]
fn the_inputs_of_a_run_may_not_be_made_to_differ_from_the_symbolic_ones() {
    are_noticed(&[
        (
            "eq supplied(N:Int) = made(id(main, 1)) .",
            "(Cell c) { Cell d := new Cell(); assert c != d; }",
            "{}",
            "`supplied`",
        ),
        (
            "eq perform(pass, Vs:Values, C:Context) = writing(empty-store, C) .",
            "(Cell c) { int a := c.x; ; int b := c.x; assert a == b; }",
            r#"{"x":1}"#,
            "`perform`",
        ),
        (
            "eq perform(store-field(X:String), R:Reference :: V:Value :: Vs:Values, C:Context)
              = proceed(bind(\"v\", read-field(R, X, uint, heap(world(C))), C)) .",
            "(Cell c) { int v; c.x := 1; assert v >= 0; }",
            r#"{"x":-1}"#,
            "`perform`",
        ),
    ]);
}

#[test]
fn an_endless_equation_of_the_user_is_named() {
    let workspace = Workspace::new();
    for rule in [
        "eq [stray] : guard(false) = guard(false) .",
        "op up : Int -> Int {strat: (1 0)} . eq [stray] : up(N:Int) = up(N + 1) . eq guard(false) = up(0) .",
    ] {
        let (status, line) = verify(workspace.write("r.cafe", rule), "() { ; }", "--with r.cafe --max-work 1e6");
        assert!(status == 3 && line["reason"].as_str().unwrap().contains("[stray] at r.cafe:1"), "{line}");
        assert!(workspace.cortado("oox run a.oox --with r.cafe --max-work 1e6").out.contains("[stray] at r.cafe:1"));
    }
}

#[test]
fn bare_equations_outlast_the_commands_that_try_them_out() {
    let workspace = Workspace::new();
    let rule = "eq compute(plus, num(1), num(1)) = num(3) .";
    for (text, wanted) in [
        (format!("{rule}\nopen NAT .\nred 1 .\nclose\n"), 1),
        (format!("{rule}\nselect NAT .\n"), 1),
        (format!("{rule}\nclose\n"), 1),
        (format!("open OOX .\n{rule}\nclose\n"), 0),
    ] {
        let (status, line) = verify(workspace.write("r.cafe", &text), "() { assert 1 + 1 == 2; }", "--with r.cafe");
        assert_eq!(status, wanted, "{text}: {line}");
    }
}

#[test]
fn a_prelude_that_the_first_release_exported_is_no_change() {
    let folder = crate::workspace::Workspace::new();
    let run = |arguments: &[&str]| folder.run(env!("CARGO_BIN_EXE_cortado"), arguments);
    assert_eq!(run(&["prelude", "export", "old"]).status, 0);
    std::fs::remove_dir_all(folder.path("old/oox")).unwrap();
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/module/released/oox")).unwrap().flatten() {
        folder.write(&format!("old/oox/{}", file.file_name().display()), std::fs::read(file.path()).unwrap());
    }
    folder.write("a.oox", "class Main { int x; static void main(Main m) { m.x := 1; int x := m.x; assert x == 1; } }");
    assert_eq!(run(&["oox", "verify", "--prelude", "old", "a.oox"]).status, 0);
    assert_eq!(run(&["oox", "run", "--prelude", "old", "a.oox", r#"{"x":2}"#]).status, 0);
}
