//! Cheap work comes before costly work.

use cortado::front::heap::Verdict;
use cortado::{Limits, Options};

use crate::Tool;
use crate::oracle::DECLARATIONS;

/// Its precondition is too large after two stores.
const NESTED: &str = "(x ==> A<~f>F E<~f>(E<~f>(z U a) R A<~f>(z R a)))";

#[test]
fn a_small_heap_refutes_what_has_no_usable_precondition() {
    let text =
        format!("{DECLARATIONS} %%Source y.f := y; y.f := y; end: %%Spec p = {NESTED} -> [] (abort || {NESTED})");
    assert_eq!(Tool::new().verify(&text)[0].verdict(), Verdict::Fails);
}

#[test]
fn a_hard_property_does_not_starve_the_later_ones() {
    let cases: Vec<String> = (0..40).map(|length| format!("[] (x ==> {}y)", "E<f>X ".repeat(length))).collect();
    let properties = format!("hard = {}; safe = [] !abort; ends = <> end", cases.join(" || "));
    let tool = Tool::with(Options::default().with_limits(Limits::default().with_max_work(10_000_000)));
    let reports = tool.verify(&format!("{DECLARATIONS} %%Source x := x.f; end: %%Spec {properties}"));
    assert_eq!(reports[0].reason(), Some("the limit on work was reached; `--max-work` raises it"));
    assert_eq!([reports[1].verdict(), reports[2].verdict()], [Verdict::Fails, Verdict::Holds]);
}

#[test]
fn more_effort_is_not_advised_where_no_search_ran_out() {
    let text =
        format!("{DECLARATIONS} %%Source while (x != NULL) {{ y := new(); y.f := x; x := y; }} end: %%Spec p = <> end");
    let reason = "it depends on a loop ending; no rank was found that shows it, and no endless run";
    assert_eq!(Tool::new().verify(&text)[0].reason(), Some(reason));
}
