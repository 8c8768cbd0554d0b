//! The sequential language, one valid and one invalid program for each rule.

use cortado::front::oox::{Datum, Verdict};

use crate::{expect, options, outcome, verifier, verify};

#[test]
fn numbers() {
    expect(
        options(100),
        "",
        &[
            ("valid", "() { assert 10 - 3 - 2 == 5 && 2 + 3 * 4 == 14 && -2 * -3 == 6; }"),
            ("valid", "() { assert -7 / 2 == -4 && -7 % 2 == 1 && 7 / -2 == -3 && 7 % -2 == 1; }"),
            ("valid", "(int a, int b) requires(a == -7 && b == -2) { assert a / b == 4 && a % b == 1; }"),
            ("valid", "() { int n := 4294967296 * 4294967296; assert n + 1 > n; }"),
            ("assert", "(int n) { assert n * n != 49 || n > 0; }"),
            ("exceptional", "(int n) exceptional(false) { int q := 1 / n; }"),
            ("valid", "(int n) exceptional(false) { bool big := n != 0 && 100 / n > 1; }"),
            ("valid", "(uint n) { assert n >= 0; }"),
            ("exceptional", "(uint n) exceptional(false) { n := n - 1; }"),
            ("valid", "(uint n) exceptional(false) { int m := n - 1; assert m >= -1; }"),
            ("valid", "() { float f := 1; assert f / 2 == 0.5 && 1 / 2 == 0 && 0.1 + 0.2 == 0.3 && -0.5 % 2 == 1.5; }"),
            ("assert", "(float f) { assert f <= 0 || f >= 1; }"),
            ("valid", "(int n) { assert n <= 0 || n >= 1; assert n != 0.5; }"),
            ("valid", "(int n) { float f := n; assert f / 2 * 2 == n; }"),
            ("valid", "(float f) requires(f == -0.5) { assert f % -2 == 1.5; }"),
            (
                "unknown: a counterexample needs an irrational or enormous input, which cannot be replayed",
                "(float f) { assert f * f != 2; }",
            ),
        ],
    );
}

#[test]
fn connectives_group_to_the_left() {
    expect(
        options(100),
        "",
        &[
            ("assert", "() { assert false ==> false ==> false; }"),
            ("assert", "() { assert true || true && false; }"),
            ("valid", "(bool p, bool q) { assert (p == q) == ((p ==> q) && (q ==> p)); }"),
            ("valid", "() { int n := 0; if (false) if (true) n := 1; else n := 2; assert n == 0; }"),
            ("assert", "() { if (false) ; assert false; }"),
        ],
    );
}

#[test]
fn characters_and_strings() {
    expect(
        options(100),
        "",
        &[
            ("assert", "(char c) { assert c != 'é'; }"),
            ("valid", "(char c) requires(c == 'a') { assert c != 'b'; }"),
            ("valid", r#"() { string s; assert s == null; s := "a"; assert s == "a" && s != "b"; }"#),
            ("assert", r#"(string s) { assert s != "key"; }"#),
            ("assert", r#"(string s) { assert s == null || s == "other1"; }"#),
            ("assert", "(string s, string t) requires(s != null) { assert s != t; }"),
        ],
    );
}

#[test]
fn loops_and_jumps() {
    expect(
        options(200),
        "",
        &[
            ("assert", "() { while (true) break; assert false; }"),
            ("valid", "() { int i := 0; while (true) { i := i + 1; if (i < 3) continue; break; } assert i == 3; }"),
            ("valid", "() { int i := 0; while (i < 2) { i := i + 1; while (true) break; } assert i == 2; }"),
            ("assert", "() { while (true) { break; while (true) ; } assert false; }"),
            ("valid", "() { return; assert false; }"),
            ("ensures", "(int n) ensures(n > 0) { if (n > 0) return; }"),
            ("valid", "() { int i := 0; while (i < 2) { int fresh; assert fresh == 0; fresh := 1; i := i + 1; } }"),
        ],
    );
}

#[test]
fn exceptions_and_contracts() {
    let others = "static void boom(int n) exceptional(n > 0) { throw; }
        static int half(int n) requires(n % 2 == 0) ensures(retval * 2 == n) { return n / 2; }
        static int nothing() { }";
    expect(
        options(200),
        others,
        &[
            ("valid", "() exceptional(false) { try { Main.boom(1); assert false; } catch { } }"),
            ("exceptional", "() { try { Main.boom(0); } catch { } }"),
            ("exceptional", r#"() exceptional(false) { try { throw "inner" } catch { throw "outer"; } }"#),
            ("assert", "() { try { try { throw; } catch { throw; } } catch { assert false; } }"),
            ("valid", "() { while (true) { try { break; } catch { assert false; } } throw; }"),
            ("valid", "() { throw; try { } catch { assert false; } }"),
            ("requires", "(int n) { int h := Main.half(n); }"),
            ("valid", "(int n) { int h := Main.half(2 * n); assert h == n; }"),
            ("valid", "() { int n := Main.nothing(); assert n == 0; }"),
            ("ensures", "(int[] a) ensures(#a >= 0) { }"),
            ("valid", "(int[] a) requires(#a > 0) exceptional(false) { a[0] := 1; }"),
            ("valid", "(int[] a) exceptional(false) { assert a == null || #a >= 0; }"),
        ],
    );
}

#[test]
fn objects_and_aliases() {
    expect(
        options(100),
        "",
        &[
            (
                "valid",
                "() { Cell a := new Cell(); Cell b := new Cell(4); int x := a.x; int y := b.x; assert a != b && x + y == 4; }",
            ),
            ("assert", "(Cell a, Cell b) { a.x := 1; b.x := 2; int x := a.x; assert x == 1; }"),
            ("valid", "(Cell a) { Cell b := new Cell(); assert a != b; }"),
            ("assert", "(Cell a) { Cell b := a.next; Cell c := b.next; assert c != a || a == b; }"),
            ("exceptional", "(Cell a) exceptional(false) { a.x := 1; }"),
            ("assert", "(Cell a) { Cell old := a.next; a.next := null; assert old == null; }"),
        ],
    );
    let mut apart = options(100);
    (apart.aliased_inputs, apart.null_inputs) = (false, false);
    expect(
        apart,
        "",
        &[("valid", "(Cell a, Cell b) exceptional(false) { a.x := 1; b.x := 2; int x := a.x; assert x == 1; }")],
    );
}

#[test]
fn arrays() {
    expect(
        options(200),
        "",
        &[
            ("valid", "(int[] a) requires(a != null) { assert #a <= 3; }"),
            ("assert", "(int[] a) requires(a != null) { assert #a < 3; }"),
            (
                "valid",
                "(int[] a, int i) { a[i] := 7; int x := a[i]; assert x == 7 && (exists v, j : a : v == 7 && j == i); }",
            ),
            ("assert", "(int[] a, int i, int j) { a[i] := 7; a[j] := 8; int x := a[i]; assert x == 7; }"),
            (
                "assert",
                "(Cell[] a, int i) requires(i > 1) { Cell c := a[i]; Cell d := a[0]; assert c == null || c != d; }",
            ),
            ("exceptional", "() exceptional(false) { int[] a := new int[0]; }"),
            (
                "valid",
                "(int n) requires(n > 0) exceptional(false) { int[] a := new int[n]; assert #a == n; a[n - 1] := 1; }",
            ),
            ("assert", "(int n) { bool[] a := new bool[n]; assert n < 3; }"),
            ("assert", "(int n) requires(n == 10) { int[] a := new int[n]; assert false; }"),
            (
                "valid",
                "() { int[][] m := new int[2][3]; int[] a := m[0]; int[] b := m[1]; a[2] := 1; int x := b[2]; assert #b == 3 && x == 0; }",
            ),
            (
                "assert",
                "(int[][] m) requires(forall r, i : m : forall x, j : r : x > 0) { int[] r := m[1]; int x := r[1]; assert x > 1; }",
            ),
            ("valid", "() { int[] a := new int[2000000000]; a[1999999999] := 1; }"),
        ],
    );
}

#[test]
fn overloads_and_instance_methods() {
    let text = "class Main {
        int main;
        int f(int n) { return 1; }  int f(float n) { return 2; }  int f(Main n) { return 3; }
        void main(Main other) {
            assert this != null;
            int a := this.f(1); int b := this.f(1.0); int c := this.f(null)  ;
            assert a == 1 && b == 2 && c == 3;
            assert other != this;
        };
    }";
    let Verdict::Invalid(found) = verify(&mut verifier(options(100)), text).verdict else { panic!() };
    let same = [("this".to_owned(), Datum::Reference(0)), ("other".to_owned(), Datum::Reference(0))];
    assert_eq!(found.inputs.values, same);
}

#[test]
fn the_depth_bound_is_exact() {
    // Entry 1, declaration 1, assignment 1, test 2, missing else 1, guard 2, assertion 1, exit 1.
    let text = |claim: &str| {
        format!("class Main {{ static void main() {{ int n := 2; if (n < 0) ; assert 4 / n == {claim}; }} }}")
    };
    let at = |depth: u64, claim: &str| {
        let report = verify(&mut verifier(options(depth)), &text(claim));
        (outcome(&report), report.is_complete())
    };
    assert_eq!(at(8, "3"), ("valid".to_owned(), false));
    assert_eq!(at(9, "3"), ("assert".to_owned(), true));
    assert_eq!(at(9, "2"), ("valid".to_owned(), false));
    assert_eq!(at(10, "2"), ("valid".to_owned(), true));
}

#[test]
fn a_dropped_size_makes_the_verdict_incomplete() {
    let report =
        verify(&mut verifier(options(100)), "class Main { static void main(int n) { int[] a := new int[n]; } }");
    assert!(report.cut_by_size && !report.cut_by_depth && !report.is_complete());
}

#[test]
fn terms_that_share_stay_small() {
    let main = "(int a, int b) requires(a > 0 && b > 0) {
        int i := 0; while (i < 80) { int c := a + b; a := b; b := c; i := i + 1; } assert b > a; }";
    expect(options(2000), "", &[("valid", main)]);
}

#[test]
fn a_bug_behind_many_branches_is_found() {
    let parameters: Vec<String> = (0..60).map(|n| format!("bool p{n}")).collect();
    let branches: String = (0..60).map(|n| format!("if (p{n}) ; ")).collect();
    expect(options(400), "", &[("assert", &format!("({}) {{ {branches} assert false; }}", parameters.join(", ")))]);
}
