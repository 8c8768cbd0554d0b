//! What a search reaches: the statements that it does not, and threads that are alike.

use crate::{options, outcome, verifier, verify};

#[test]
fn the_first_of_the_statements_that_no_path_reaches_is_listed() {
    let text = "class Main { static void idle() { int unused := 1; } static void main(int n) {
        if (n > n) { n := 1; n := 2; } else { { n := 3; } }
        if (n == 4) assert false;
        int i := 0;
        while (i < 50) i := i + 1;
        Main.idle(); } }";
    let unreached = |depth| -> Vec<String> {
        verify(&mut verifier(options(depth)), text).unreached.iter().map(|span| span.text().to_owned()).collect()
    };
    assert_eq!(unreached(40), ["n := 1;", "Main.idle()"]);
    assert_eq!(unreached(400), ["n := 1;"]);
}

fn counter(threads: usize, body: &str, claim: &str) -> String {
    format!(
        "class Main {{ int count; Main() {{ }} static void bump(Main c) {{ {body} }}
         static void main() {{ Main c := new Main(); {} join; int n := c.count; assert {claim}; }} }}",
        "fork Main.bump(c); ".repeat(threads)
    )
}

#[test]
fn like_threads_cost_far_less_than_all_their_orders() {
    let text = counter(12, "lock (c) { int n := c.count; c.count := n + 1; }", "n == 12");
    let report = verify(&mut verifier(options(1000)), &text);
    assert!(outcome(&report) == "valid" && report.is_complete());
    assert!(report.statistics.actions < 100_000, "{:?}", report.statistics);
}

#[test]
fn like_threads_still_reach_every_outcome() {
    let bodies = [
        ("int n := c.count; c.count := n + 1;", vec![1, 2, 3]),
        ("int n; lock (c) { n := c.count; } lock (c) { c.count := 2 * n + 1; }", vec![1, 3, 7]),
        (
            "Main own := new Main(); own.count := 2; int n := c.count; int m := own.count; c.count := n + m;",
            vec![2, 4, 6],
        ),
    ];
    let mut verifier = verifier(options(1000));
    for (body, outcomes) in bodies {
        let is_possible =
            |n: &usize| outcome(&verify(&mut verifier, &counter(3, body, &format!("n != {n}")))) == "assert";
        assert_eq!((0..9).filter(is_possible).collect::<Vec<_>>(), outcomes, "{body}");
    }
}
