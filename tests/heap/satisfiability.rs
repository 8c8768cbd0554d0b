//! The satisfiability check, seen through a program that does nothing: `!claims` holds when they are refuted.

use cortado::front::heap::{Report, Verdict};

use crate::oracle::{DECLARATIONS, Formula, Heap};
use crate::random::Random;
use crate::{Tool, seeds};

fn refute(tool: &Tool, claims: &str) -> Report {
    tool.verify(&format!("{DECLARATIONS} %%Source %%Pred all = {claims}; %%Spec none = !all")).remove(0)
}

fn conjunction(claims: &[Formula]) -> String {
    claims.iter().map(Formula::pml).collect::<Vec<_>>().join(" && ")
}

#[test]
fn it_agrees_with_an_enumeration_of_small_heaps() {
    let (tool, heaps): (_, Vec<Heap>) = (Tool::proving_first(), (0..=2).flat_map(Heap::all).collect());
    let mut verdicts = Vec::new();
    for rng in seeds(150) {
        let mut random = Random { rng, nominals: 3, fields: 1 };
        let claims: Vec<Formula> = (0..4).map(|_| random.claim(2)).collect();
        let is_model = |heap: &Heap| claims.iter().all(|claim| heap.satisfies(0, claim));
        let report = refute(&tool, &conjunction(&claims));
        if report.verdict() == Verdict::Fails {
            assert!(
                is_model(&Heap::from_json(&crate::record(&report)["counterexample"]["heap"])),
                "{}",
                conjunction(&claims)
            );
        } else {
            assert!(!heaps.iter().any(is_model), "{report}\n{}", conjunction(&claims));
        }
        verdicts.push(report.verdict());
    }
    let share = |verdict| verdicts.iter().filter(|&&other| other == verdict).count() * 100 / verdicts.len();
    assert!(share(Verdict::Holds) >= 20 && share(Verdict::Fails) >= 15 && share(Verdict::Unknown) <= 5);
}

/// Large heaps have the anonymous cells that small ones lack, and many claims together pin them down.
#[test]
fn it_never_refutes_what_is_true_of_some_heap() {
    let tool = Tool::proving_first();
    for mut random in seeds(60).map(Random::new) {
        let (heap, depth) = (random.heap(10), random.rng.usize(1..=3));
        let signed = |claim: Formula| if heap.satisfies(0, &claim) { claim } else { Formula::Not(claim.into()) };
        let claims = conjunction(&(0..24 / depth).map(|_| signed(random.claim(depth))).collect::<Vec<_>>());
        assert_ne!(refute(&tool, &claims).verdict(), Verdict::Holds, "{claims}\n{heap:?}");
    }
}

#[test]
fn it_refutes_what_no_heap_satisfies() {
    let tool = Tool::proving_first();
    for claims in [
        "(x ==> E<f>F y) && (y ==> E<f>F z) && !(x ==> E<f>F z)",
        "(x ==> E<f>F y & E<f>F z) && !(y ==> E<f>F z) && !(z ==> E<f>F y)",
        "(x ==> !NULL & E<f>X E<f>F x & E<f>F NULL)",
        "(x ==> E<f>X E<f>F x & E<f>F y) && !(y ==> E<f>F x)",
        "(x ==> E<f>(a U y) & E<f>(!y U b & !y))",
        "(x ==> A<f>G a & E<f>X E<f>X E<f>F b)",
        "(x ==> E<f>F y) && !(y ==> E<~f>F x)",
        "(x ==> !y & E<f>F y) && (y ==> A<~f>X false)",
        "(x ==> E<f>F (!NULL & E<~f>F y)) && (y ==> A<f>G (NULL | !E<~f>F x))",
        "(x ==> E<f>X E<f>F x & A<~f>F y & !E<f>F y)",
        "(x ==> !y & E<f>F y & !E<f>F E<f>X y)",
        "(NULL ==> A<~f>X false)",
    ] {
        assert_eq!(refute(&tool, claims).verdict(), Verdict::Holds, "{claims}");
    }
}
