//! Verdicts on random programs and properties, against their runs from small heaps.

use cortado::front::heap::Verdict;

use crate::oracle::{Condition, DECLARATIONS, Formula, Heap, Statement};
use crate::random::{Random, block_pml};
use crate::{Tool, seeds};

const LABELS: [&str; 3] = ["start", "mid", "end"];

enum Property {
    Label(usize),
    Claim(Formula),
    Abort,
    Not(Box<Property>),
    Or(Box<[Property; 2]>),
    Until(Box<[Property; 2]>),
    Always(Box<Property>),
    Eventually(Box<Property>),
}

/// `start: skip; first; mid: while (test) { body } last; end:`
struct Program {
    first: Vec<Statement>,
    test: Condition,
    body: Vec<Statement>,
    last: Vec<Statement>,
}

/// A label and a heap.
type State = (usize, Option<Heap>);

impl Property {
    fn random(random: &mut Random, depth: usize) -> Self {
        let choice = random.rng.usize(if depth == 0 { 0..6 } else { 5..14 });
        let mut operand = || Self::random(random, depth - 1);
        match choice {
            0 | 1 => Self::Label(random.rng.usize(..3)),
            2 => Self::Abort,
            3..=5 => Self::Claim(random.claim(1)),
            6 => Self::Not(operand().into()),
            7..=9 => Self::Or([operand(), operand()].into()),
            10 => Self::Until([operand(), operand()].into()),
            11 | 12 => Self::Always(operand().into()),
            _ => Self::Eventually(operand().into()),
        }
    }

    fn pml(&self) -> String {
        match self {
            Self::Label(label) => LABELS[*label].to_owned(),
            Self::Claim(claim) => claim.pml(),
            Self::Abort => "abort".to_owned(),
            Self::Not(operand) => format!("!{}", operand.pml()),
            Self::Or(operands) => format!("({} || {})", operands[0].pml(), operands[1].pml()),
            Self::Until(operands) => format!("({} U {})", operands[0].pml(), operands[1].pml()),
            Self::Always(operand) => format!("[] {}", operand.pml()),
            Self::Eventually(operand) => format!("<> {}", operand.pml()),
        }
    }

    /// The truth at position `now` of the run that repeats `states[again..]` for ever.
    fn holds(&self, states: &[State], again: usize, now: usize) -> bool {
        let mut future = (now..states.len()).chain(again..now);
        let at = |property: &Self, position| property.holds(states, again, position);
        match self {
            Self::Label(label) => states[now].0 == *label,
            Self::Claim(claim) => states[now].1.as_ref().is_some_and(|heap| heap.satisfies(0, claim)),
            Self::Abort => states[now].1.is_none(),
            Self::Not(operand) => !at(operand, now),
            Self::Or(operands) => operands.iter().any(|operand| at(operand, now)),
            Self::Until(pair) => future.find(|&i| at(&pair[1], i) || !at(&pair[0], i)).is_some_and(|i| at(&pair[1], i)),
            Self::Always(operand) => future.all(|i| at(operand, i)),
            Self::Eventually(operand) => future.any(|i| at(operand, i)),
        }
    }
}

fn execute(block: &[Statement], heap: Heap) -> Option<Heap> {
    block.iter().try_fold(heap, |heap, statement| match statement {
        Statement::If(test, then, otherwise) => execute(if heap.test(test)? { then } else { otherwise }, heap),
        _ => heap.after(statement),
    })
}

impl Program {
    fn random(random: &mut Random) -> Self {
        let (first, mut body, last) = (random.block(), random.block(), random.block());
        // Most loops walk along a list.
        let walks = random.rng.usize(..4) > 0;
        body.extend(walks.then_some(Statement::Load(1, 1, 0)));
        Self {
            first,
            test: if walks { Condition::Not(Condition::Same(1, 0).into()) } else { random.condition() },
            body,
            last,
        }
    }

    fn pml(&self) -> String {
        let [first, last] = [&self.first, &self.last].map(|block| block_pml(block));
        format!(
            "start: skip; {first} mid: {} {last} end:",
            block_pml(&[Statement::While(self.test.clone(), self.body.clone())])
        )
    }

    /// Whether the run from a heap satisfies the property; `None` if it goes on without repeating.
    /// After an abort, any branch may be taken: this run leaves the loop.
    fn satisfies(&self, property: &Property, heap: Heap) -> Option<bool> {
        let mut states = vec![(0, Some(heap.clone())), (1, execute(&self.first, heap))];
        while states.len() < 14 {
            let next = match states.last().unwrap().clone() {
                (1, Some(heap)) => match heap.test(&self.test) {
                    Some(true) => (1, execute(&self.body, heap)),
                    Some(false) => (2, execute(&self.last, heap)),
                    None => (2, None),
                },
                (_, heap) => (2, heap),
            };
            if let Some(again) = states.iter().position(|state| *state == next) {
                return Some(property.holds(&states, again, 0));
            }
            states.push(next);
        }
        None
    }
}

#[test]
fn verdicts_agree_with_concrete_runs() {
    check_verdicts(&Tool::new());
}

#[test]
fn proofs_agree_with_concrete_runs() {
    check_verdicts(&Tool::proving_first());
}

fn check_verdicts(tool: &Tool) {
    let mut verdicts = Vec::new();
    for mut random in seeds(80).map(Random::new) {
        let program = Program::random(&mut random);
        let mut property = Property::random(&mut random, 3);
        if random.rng.bool() {
            // What a claim says at the start is often still so at the end, and needs an invariant.
            let claim = random.claim(1);
            let unless =
                |label, property| Property::Or([Property::Not(Property::Label(label).into()), property].into());
            let kept = Property::Always(
                unless(2, Property::Or([Property::Abort, Property::Claim(claim.clone())].into())).into(),
            );
            property = Property::Or([Property::Not(Property::Claim(claim).into()), kept].into());
        }
        let text = format!("{DECLARATIONS} %%Source {} %%Spec p = {}", program.pml(), property.pml());
        let report = tool.verify(&text).remove(0);
        if report.verdict() == Verdict::Fails {
            let run = &crate::record(&report)["counterexample"];
            let aborts = run["run"].as_array().unwrap().iter().any(|state| state["heap"].is_null());
            let satisfied = program.satisfies(&property, Heap::from_json(&run["heap"]));
            assert!(aborts || satisfied != Some(true), "{report}\n{text}");
        } else {
            let violation =
                (0..300).map(|_| random.heap(5)).find(|heap| program.satisfies(&property, heap.clone()) == Some(false));
            assert_eq!(violation, None, "{report}\n{text}");
        }
        verdicts.push(report.verdict());
    }
    let share = |verdict| verdicts.iter().filter(|&&other| other == verdict).count() * 100 / verdicts.len();
    assert!(share(Verdict::Holds) >= 25 && share(Verdict::Fails) >= 25 && share(Verdict::Unknown) <= 10);
}
