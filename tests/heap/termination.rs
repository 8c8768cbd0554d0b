//! Proofs that loops end. Random heaps come last here, or they would hide a wrong proof behind a counterexample.

use cortado::front::heap::Verdict;
use cortado::{Limits, Options};

use crate::oracle::{Condition, DECLARATIONS, Direction, Formula, Heap, Statement};
use crate::random::{Random, block_pml};
use crate::{Tool, record, seeds};

const LIST: &str = "(x ==> E<f>F NULL)";

#[test]
fn each_kind_of_rank_ends_a_loop() {
    let tool = Tool::proving_first();
    for (given, program, rank) in [
        (LIST, "while (x != NULL) { x := x.f; }", "the cells from x along f"),
        (LIST, "while (x != NULL) { z := new(); z.f := y; y := z; x := x.f; }", "the cells from x along f"),
        (
            "(x ==> !NULL & E<f>F NULL)",
            "y := x.f; while (y != NULL) { y := y.f; x.f := y; y := x.f; }",
            "the cells from x along f",
        ),
        ("(x ==> !NULL & E<f>X E<f>F x)", "y := x.f; while (y != x) { y := y.f; }", "the cells from y to x along f"),
        (
            "(x ==> E<f>F NULL & A<f>G (NULL | !E<~f>F y)) && (y ==> E<f>F NULL)",
            "while (x != NULL) { z := x.f; x := y; y := z; }",
            "the cells from x or y along f",
        ),
        (
            "true",
            "while (x != NULL) { if (x.val == a) { x.val := b; x := x.f; } else { x := NULL; } }",
            "the cells that are a",
        ),
        (
            "true",
            "while (x != NULL) { y := x.f; x.f := NULL; if (y == NULL) { y := x.g; x.g := NULL; } x := y; }",
            "the cells whose f is not NULL",
        ),
        (
            "true",
            "y := NULL; while (x != NULL) { z := x.f; x.f := y; y := x; x := z; }",
            "the truth of x ==> !E<f>F NULL",
        ),
        (LIST, "while (x != NULL) { y := x; while (y != NULL) { y := y.f; } x := x.f; }", "the cells from y along f"),
    ] {
        let text = format!("{DECLARATIONS} %%Source {program} end: %%Spec p = {given} -> <> (end || abort)");
        let report = tool.verify(&text).remove(0);
        assert_eq!(report.verdict(), Verdict::Holds, "{program}\n{report}");
        assert!(
            record(&report)["ranks"].as_array().unwrap().iter().any(|it| it["rank"] == rank),
            "{program}\n{report}"
        );
    }
}

#[test]
fn a_loop_that_makes_up_for_what_it_loses_has_no_rank() {
    let tool = Tool::proving_first();
    for body in [
        // New cells take the place of old ones.
        "y := new(); y.f := NULL; z := x.f; if (z == NULL) { x.f := y; } x := x.f;",
        "x.val := b; x := new();",
        "x.f := NULL; x := new();",
        "y := new(); z := x.f; y.f := z; x.f := y; x := y;",
        // Each branch lowers a rank that the other raises.
        "if (x.val == a) { x.val := b; } else { x.val := a; }",
        "y := x.f; if (y == NULL) { x := z; } else { x := y; }",
        "y := x; while (x != NULL) { x := x.f; } x := y;",
    ] {
        let program = format!("while (x != NULL) {{ {body} }} end:");
        let text = format!("{DECLARATIONS} %%Source {program} %%Spec p = {LIST} -> <> (end || abort)");
        assert_ne!(tool.verify(&text)[0].verdict(), Verdict::Holds, "{body}");
    }
}

/// A loop that mostly walks along a field, with random statements on the way and sometimes a loop inside.
fn random_loop(random: &mut Random, variable: usize) -> Statement {
    let mut body = random.block();
    if variable == 1 && random.rng.usize(..4) == 0 {
        body.extend([Statement::Copy(2, random.rng.usize(1..random.nominals)), random_loop(random, 2)]);
    }
    if random.rng.usize(..8) > 0 {
        body.insert(random.rng.usize(..=body.len()), Statement::Load(variable, variable, 0));
    }
    let test = match random.rng.usize(..8) {
        0 => random.condition(),
        1 => Condition::Not(Condition::Same(variable, 3 - variable).into()),
        _ => Condition::Not(Condition::Same(variable, 0).into()),
    };
    Statement::While(test, body)
}

/// Runs a block until it ends, aborts (`None`), or has used up the turns of loops that it may take.
fn execute(block: &[Statement], heap: Heap, turns: &mut usize) -> Option<Heap> {
    block.iter().try_fold(heap, |mut heap, statement| match statement {
        Statement::If(test, then, otherwise) => execute(if heap.test(test)? { then } else { otherwise }, heap, turns),
        Statement::While(test, body) => {
            while heap.test(test)? {
                *turns = turns.checked_sub(1)?;
                heap = execute(body, heap, turns)?;
            }
            Some(heap)
        }
        _ => heap.after(statement),
    })
}

#[test]
fn no_random_loop_that_is_proved_to_end_goes_on() {
    // Far more than a loop with a rank can take on so few cells. This also catches a heap that grows for ever.
    const TURNS: usize = 400;
    // Most of the time would otherwise go to the few programs that stay unknown.
    let mut tool = Tool::with(Options::default().with_limits(Limits::default().with_max_work(15_000_000)));
    tool.options.sample_first = false;
    let (mut ranked, mut endless) = (0, 0);
    for mut random in seeds(100).map(Random::new) {
        let program = [random.block(), vec![random_loop(&mut random, 1)]].concat();
        let reaches = |from, to| {
            let along = Direction { field: 0, backward: false };
            Formula::At(from, Formula::Path('E', 'F', along, vec![Formula::Nominal(to)]).into())
        };
        let given = match random.rng.usize(..6) {
            0 => random.claim(1),
            1 => reaches(1, 2),
            2 => reaches(1, 0),
            _ => Formula::And([reaches(1, 0), reaches(2, 0)].into()),
        };
        let (source, premise) = (block_pml(&program), given.pml());
        let text = format!("{DECLARATIONS} %%Source {source} end: %%Spec p = {premise} -> <> (end || abort)");
        let report = tool.verify(&text).remove(0);
        let goes_on = |heap: &Heap| {
            let mut turns = TURNS;
            execute(&program, heap.clone(), &mut turns);
            turns == 0
        };
        let witness = (0..400).map(|_| random.heap(6)).filter(|heap| heap.satisfies(0, &given)).find(goes_on);
        if report.verdict() == Verdict::Holds {
            assert_eq!(witness, None, "{report}\n{text}");
            ranked += usize::from(record(&report)["ranks"][0].is_object());
        }
        endless += usize::from(witness.is_some());
    }
    assert!(ranked >= 15 && endless >= 15, "{ranked} proofs by rank, {endless} endless programs");
}
