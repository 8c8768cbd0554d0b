//! Threads and locks, and the traps that they set for a partial-order reduction.

use cortado::front::oox::{Ending, Verdict};

use crate::{expect, options, outcome, verifier, verify};

const HELPERS: &str = "
    static void set(Cell c, int v) { c.x := v; }
    static void late(Cell c) { int y := 0; c.x := 2; }
    static void spin() { while (true) ; }
    static void fail() { assert false; }
    static void boom() { throw; }
    static void zero(int[] a) { assert forall v, i : a : v == 0; }
    static void hold(Cell c) { lock (c) { } }
    static void leave(Cell c) { lock (c) { return; } }
    static void detach(Cell c) { fork Main.set(c, 1); }";

#[test]
fn every_order_of_conflicting_actions_is_tried() {
    expect(
        options(100),
        HELPERS,
        &[
            ("assert", "() { Cell c := new Cell(); fork Main.late(c); c.x := 1; join; int x := c.x; assert x == 2; }"),
            ("assert", "() { Cell c := new Cell(); fork Main.late(c); c.x := 1; join; int x := c.x; assert x == 1; }"),
            ("valid", "() { Cell c := new Cell(); fork Main.set(c, 1); c.y := 1; join; int x := c.x; assert x == 1; }"),
            ("assert", "() { Cell c := new Cell(); fork Main.set(c, 1); int x := c.x; assert x == 1; }"),
            ("assert", "() { Cell c := new Cell(); fork Main.set(c, 1); int x := c.x; assert x == 0; }"),
            ("assert", "(int i) { int[] a := new int[3]; fork Main.zero(a); a[i] := 1; }"),
            (
                "assert",
                "(Cell c, Cell d) requires(c != null && d != null) { fork Main.set(c, 1); d.x := 2; int x := d.x; assert x == 2; }",
            ),
        ],
    );
}

#[test]
fn a_thread_that_ends_the_path_hides_no_other() {
    for shuffle in [false, true] {
        let mut options = options(30);
        options.shuffle = shuffle;
        expect(
            options,
            HELPERS,
            &[
                ("assert", "() { fork Main.spin(); fork Main.fail(); Main.spin(); }"),
                ("assert", "() { fork Main.fail(); assume false; }"),
                ("assert", "() { fork Main.fail(); throw; }"),
                ("assert", "() { fork Main.boom(); ; ; assert false; }"),
                ("valid", "() { fork Main.boom(); join; assert false; }"),
            ],
        );
    }
}

#[test]
fn join_waits_for_children_only() {
    expect(
        options(100),
        HELPERS,
        &[
            ("assert", "() { Cell c := new Cell(); fork Main.detach(c); join; int x := c.x; assert x == 1; }"),
            ("assert", "() { join; assert false; }"),
        ],
    );
}

#[test]
fn locks_are_reentrant_and_released_by_jumps() {
    let then = "fork Main.hold(c); join; }";
    let row = |body: &str| format!("() {{ Cell c := new Cell(); {body} {then}");
    expect(
        options(100),
        HELPERS,
        &[
            ("valid", &row("lock (c) { lock (c) { } }")),
            ("valid", &row("Main.leave(c);")),
            ("valid", &row("while (true) { lock (c) { break; } }")),
            ("valid", &row("try { lock (c) { lock (c) { throw; } } } catch { }")),
            ("valid", &row("Cell d := c; lock (d) { d := null; }")),
            ("deadlock", &row("lock (c) { lock (c) { } fork Main.hold(c); join; }")),
            ("exceptional", "(Cell c) exceptional(false) { lock (c) { } }"),
            (
                "valid",
                "(int n) { Cell c := new Cell(); lock (c) { fork Main.hold(c); if (n > 0) if (2 * n < 1) join; } }",
            ),
        ],
    );
}

#[test]
fn a_deadlock_names_holders_and_waiters() {
    let program = crate::parse(include_str!("../../specs/oox/bank.oox"));
    let report = verifier(options(100)).verify(&program, "Bank.crossed", &mut |_| ()).unwrap();
    let Verdict::Deadlock(found) = report.verdict else { panic!("{report:?}") };
    let Ending::Deadlock(waits) = found.ending else { panic!() };
    let waits: Vec<_> = waits.iter().map(|wait| (wait.thread, wait.lock.as_deref().unwrap(), wait.on[0])).collect();
    assert_eq!(waits, [(0, "Account #1", 1), (1, "Account #2", 0)]);
}

#[test]
fn independent_threads_take_one_schedule() {
    let text = "class Main {
        static void fill(int[] a, int i) { a[i] := i; int x := a[i]; assert x == i; }
        static void main() {
            int[] a := new int[30]; int i := 0;
            while (i < 30) { fork Main.fill(a, i); i := i + 1; }
            join; assert forall v, j : a : v == j;
        }
    }";
    let report = verify(&mut verifier(options(1000)), text);
    assert_eq!((outcome(&report).as_str(), report.is_complete(), report.statistics.paths), ("valid", true, 1));
    let report = verify(&mut verifier(options(300)), text);
    assert_eq!((outcome(&report).as_str(), report.is_complete(), report.statistics.paths), ("valid", false, 1));
}

#[test]
fn endless_forking_reaches_the_bound() {
    let text = "class Main { static void main() { fork Main.main(); Main.main(); } }";
    let report = verify(&mut verifier(options(16)), text);
    assert_eq!((outcome(&report).as_str(), report.is_complete(), report.statistics.paths), ("valid", false, 1));
}

#[test]
fn merging_closes_endless_loops() {
    let text = "class Main {
        Main() { }
        static void eat(Main a, Main b) { while (true) { lock (a) { lock (b) { } } } }
        static void main() { Main a := new Main(); Main b := new Main(); fork Main.eat(a, b); Main.eat(a, b); }
    }";
    let report = verify(&mut verifier(options(1_000_000)), text);
    assert_eq!((outcome(&report).as_str(), report.is_complete()), ("valid", true));
}
