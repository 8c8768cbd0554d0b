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
