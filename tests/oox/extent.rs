//! How far a search goes, and what it says that it has not checked.

use cortado::front::oox::{Options, Verdict, Verifier};
use cortado::{Halt, Limits, Session};

use crate::workspace::Workspace;
use crate::{options, outcome, verifier, verify};

fn program(main: &str) -> String {
    format!("class Main {{ bool set; Main() {{ }} static void main{main} }}")
}

#[test]
fn without_a_depth_the_search_goes_on_to_the_end() {
    let mut verifier = verifier(Options::default());
    let count = |claim: &str| program(&format!("() {{ int i; while (i < 200) i := i + 1; assert {claim}; }}"));
    assert_eq!(outcome(&verify(&mut verifier, &count("i < 200"))), "assert");
    let report = verify(&mut verifier, &count("i == 200"));
    assert!(report.is_complete() && report.depth == 606 && report.warnings.is_empty(), "{report:?}");
    let beside_an_endless_thread = "() { fork Main.late(); int i; while (true) i := i + 1; } static void late() { int i; while (i < 50) i := i + 1; assert false; }";
    assert_eq!(outcome(&verify(&mut verifier, &program(beside_an_endless_thread))), "assert");
}

#[test]
fn a_search_that_a_limit_ends_is_unknown_and_says_how_far_it_got() {
    let limits = Limits::default().with_max_work(300_000);
    let mut session = Session::new(cortado::Options::default().with_limits(limits));
    let mut verifier = Verifier::new(&mut session, &[], Options::default()).unwrap();
    let report = verify(&mut verifier, &program("() { int i; while (true) i := i + 1; }"));
    assert!(matches!(report.verdict, Verdict::Unknown(_)) && report.limit == Some(Halt::Work), "{report:?}");
    let said = outcome(&report);
    assert!(report.depth > 0 && said.contains(&format!("up to depth {}", report.depth)) && said.contains("--max-work"));
}

#[test]
fn a_spinning_thread_is_complete_with_and_without_the_reduction() {
    for main in [
        "() { while (true) ; }",
        "() { fork Main.spin(); } static void spin() { while (true) ; }",
        "() { Main m := new Main(); fork m.wait(); } void wait() { bool b; while (!b) b := this.set; }",
        "() { Main m := new Main(); fork m.wait(); m.set := true; } void wait() { bool b; while (!b) b := this.set; }",
    ] {
        for reduction in [true, false] {
            let mut options = options(100);
            options.reduction = reduction;
            let report = verify(&mut verifier(options), &program(main));
            assert!(outcome(&report) == "valid" && report.is_complete(), "{main}, {reduction}: {report:?}");
        }
    }
}

#[test]
fn a_verdict_that_checked_nothing_has_a_warning() {
    let mut verifier = verifier(options(60));
    for (main, wanted) in [
        ("(int n) requires(n * 2 == 1) { }", Some("no input meets `requires`")),
        ("(int[] a) requires(a != null && #a > 3) { }", Some("no input meets `requires`")),
        ("() ensures(false) { throw; }", Some("throws an exception")),
        ("() ensures(false) { assume false; }", Some("breaks an assumption")),
        ("() ensures(false) { Main.main(); }", Some("depth bound")),
        ("() ensures(false) { while (true) ; }", Some("runs for ever")),
        ("(int n) requires(n > 0) { if (n > 1) throw; }", None),
        ("() { fork Main.spin(); } static void spin() { while (true) ; }", None),
    ] {
        let report = verify(&mut verifier, &program(main));
        let said = report.warnings.first().map(|warning| warning.message.as_str());
        assert!(
            said.is_some() == wanted.is_some() && said.unwrap_or("").contains(wanted.unwrap_or("")),
            "{main}: {said:?}"
        );
    }
}

#[test]
fn mutants_get_their_depth_from_the_program() {
    let workspace = Workspace::new();
    workspace.write("a.oox", program("() { int i; while (i < 9) i := i + 1; assert i == 9; }"));
    let ran = workspace.cortado("oox mutate a.oox --json");
    let tally = ran.records().pop().unwrap();
    assert!(ran.status == 0 && tally["depth"] == 66 && tally["counts"]["assert"] != 0, "{tally}");
}
