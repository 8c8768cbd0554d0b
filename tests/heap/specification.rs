//! The equations of `prelude/heap`, on random heaps.

use cortado::Machine;

use crate::oracle::Statement;
use crate::random::Random;
use crate::{Tool, seeds};

struct Reducer(Machine);

impl Reducer {
    fn new() -> Self {
        let tool = Tool::new();
        Self(tool.session.machine(&tool.module))
    }

    fn is_true(&mut self, text: &str) -> bool {
        let module = self.0.module().clone();
        let result = self.0.evaluate(&module.parse(text).unwrap_or_else(|error| panic!("{error}: {text}"))).unwrap();
        self.0.view(&result).as_bool().unwrap_or_else(|| panic!("undecided: {text}"))
    }
}

#[test]
fn satisfaction_agrees_with_the_paths_of_a_heap_and_simplification_keeps_it() {
    let mut reducer = Reducer::new();
    for mut random in seeds(400).map(Random::new) {
        let (heap, claim) = (random.heap(6), random.claim(3));
        for formula in [claim.term(), format!("simplify({})", claim.term())] {
            let text = format!("holds({}, NULL ==> {formula})", heap.term());
            assert_eq!(reducer.is_true(&text), heap.satisfies(0, &claim), "{text}");
        }
    }
}

/// Theorem 9 of the paper. Comparing the sets of cells as well tests each formula at every cell at once.
#[test]
fn a_claim_holds_after_an_action_exactly_when_its_precondition_holds_before() {
    let mut reducer = Reducer::new();
    for mut random in seeds(800).map(Random::new) {
        let (heap, action) = (random.heap(5), random.action());
        let crate::oracle::Formula::At(_, formula) = random.claim(2) else { unreachable!() };
        let (before, after, formula_term) = (heap.term(), heap.after(&action), formula.term());
        let action = action.term();
        let claim = format!("(('x ==> {formula_term}) || has-aborted) && neg('y ==> {formula_term})");
        let at = |nominal| after.as_ref().is_some_and(|after| after.satisfies(after.nominals[nominal], &formula));
        let expected = (at(1) || after.is_none()) && !at(2);
        for text in
            [format!("holds(do({action}, {before}), {claim})"), format!("holds({before}, pre({action}, {claim}))")]
        {
            assert_eq!(reducer.is_true(&text), expected, "{text}");
        }
        if let Some(after) = &after {
            let cells: usize =
                (0..heap.links.len()).filter(|&cell| after.satisfies(cell, &formula)).map(|cell| 1 << cell).sum();
            let text = format!("cells({before}, before({action}, {formula_term})) == {cells}");
            assert!(reducer.is_true(&text), "{text}");
        }
    }
}

#[test]
fn the_precondition_of_a_branch_is_its_test() {
    let mut reducer = Reducer::new();
    for mut random in seeds(100).map(Random::new) {
        let (heap, condition) = (random.heap(4), random.condition());
        let (state, action) = (heap.term(), format!("assume({})", condition.term()));
        for (outcome, after, claim) in [(None, "aborted", "has-aborted"), (Some(true), state.as_str(), "NULL ==> tt")] {
            let expected = heap.test(&condition) == outcome;
            assert_eq!(reducer.is_true(&format!("do({action}, {state}) == {after}")), expected, "{action} {state}");
            assert_eq!(
                reducer.is_true(&format!("holds({state}, pre({action}, {claim}))")),
                expected,
                "{action} {state}"
            );
        }
    }
}

#[test]
fn a_whole_program_runs() {
    use crate::oracle::Condition::{Not, Same};
    let mut reducer = Reducer::new();
    let prepend = "new('y, 'a) ; store('y, 'f, 'x) ; copy('x, 'y)";
    let walk = Statement::While(Not(Same(2, 0).into()), vec![Statement::SetValue(2, 1), Statement::Load(2, 2, 0)]);
    let state = format!("run({prepend} ; {prepend} ; {} ; done, empty-heap)", walk.term());
    assert!(reducer.is_true(&format!("holds({state}, 'x ==> AU('f, val('b), NULL) & EX('f, ! NULL & EX('f, NULL)))")));
    assert!(reducer.is_true("run(load('x, 'x, 'f) ; skip ; done, empty-heap) == aborted"));
}
