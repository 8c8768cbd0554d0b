//! No optimisation hides or invents a bug, on random concurrent programs.

use std::collections::BTreeSet;

use cortado::front::oox::{Options, Verdict, Verifier};
use fastrand::Rng;

use crate::fuzz::rounds;
use crate::{options, verifier, verify};

/// Writes programs that can fail an assertion or can deadlock, but not both, so that the verdict is unique.
struct Writer {
    random: Rng,
    deadlocks: bool,
    /// Few, so that threads conflict.
    places: [&'static str; 2],
}

impl Writer {
    fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let places = [["p.x", "q.x"], ["p.x", "q.x"], ["p.x", "p.y"], ["a[0]", "a[1]"], ["a[1]", "a[n]"]];
        Self { places: places[random.usize(..places.len())], deadlocks: seed.is_multiple_of(4), random }
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }

    fn statements(&mut self, most: usize, nesting: usize, locked: bool) -> String {
        (0..self.random.usize(1..=most)).map(|_| self.statement(nesting, locked) + " ").collect()
    }

    fn statement(&mut self, nesting: usize, locked: bool) -> String {
        let (place, value) = (self.pick(&self.places.clone()), self.pick(&["1", "2"]));
        match self.random.usize(..if nesting == 0 { 12 } else { 17 }) {
            0 => format!("r := {place};"),
            1 => format!("r := {place}; {place} := r + 1;"),
            2..=4 => format!("{place} := {value};"),
            5..=9 if self.deadlocks => {
                let [one, other] = if self.random.bool() { ["p", "q"] } else { ["q", "p"] };
                format!("lock ({one}) {{ lock ({other}) {{ }} }}")
            }
            5 | 6 => format!("{place} := {value}; r := {place}; assert r == {value};"),
            7..=9 if place.starts_with('a') => format!("assert forall v, i : a : v != {value};"),
            7..=9 => format!("{place} := 0; r := {place}; assert r != {value};"),
            10 if self.deadlocks || !locked => "join;".to_owned(),
            11 if self.random.u8(..3) == 0 => format!("while (r != {value}) r := {place};"),
            10 | 11 => self.pick(&[";", "assume r != 1;", "if (r == 2) throw;", "while (r == 1) ;"]).to_owned(),
            12 | 13 => {
                let test = self.pick(&["r == 0", "r == 1", "n > 0", "r + n < 1"]);
                format!("if ({test}) {{ {} }}", self.statements(1, nesting - 1, locked))
            }
            14 => format!("try {{ {} }} catch {{ }}", self.statements(2, nesting - 1, locked)),
            _ => {
                let lock = if self.deadlocks { self.pick(&["p", "q"]) } else { "a" };
                format!("lock ({lock}) {{ {} }}", self.statements(2, nesting - 1, true))
            }
        }
    }

    fn program(&mut self) -> String {
        let mut methods = String::new();
        let mut fork = |writer: &mut Self, name: &str, first: &str| {
            let body = writer.statements(2, 1, false);
            methods += &format!("static void {name}(Cell p, Cell q, int[] a, int n) {{ int r; {first} {body} }}\n");
            format!("fork Main.{name}(p, q, a, n);")
        };
        let forks = match self.random.u8(..6) {
            0 => fork(self, "one", "") + &fork(self, "two", ""),
            1 => {
                let inner = fork(self, "two", "");
                fork(self, "one", &inner)
            }
            _ => fork(self, "one", ""),
        };
        let (inputs, setup) = match self.random.bool() {
            true => ("(Cell p, Cell q, int n) requires(p != null)", ""),
            false => ("(int n)", "Cell p := new Cell(); Cell q := new Cell();"),
        };
        let (body, join) = (self.statements(2, 1, false), self.pick(&["", "join;"]));
        let check = match self.deadlocks || self.random.bool() {
            true => String::new(),
            false => format!("r := {}; assert r != {};", self.places[0], self.random.u8(1..=2)),
        };
        format!(
            "class Cell {{ int x; int y; Cell() {{ }} }}\nclass Main {{\n{methods}static void main{inputs} {{\n\
             int r; int[] a := new int[2]; {setup}\n{forks}\n{body}\n{join} {check} }} }}"
        )
    }
}

/// The first is the reference.
const SWITCHES: [fn(&mut Options); 7] = [
    |options| options.reduction = false,
    |_| (),
    |options| options.merging = false,
    |options| options.cache = false,
    |options| options.simplification = false,
    |options| options.deepening = false,
    |options| options.shuffle = false,
];

const DEEP: u64 = 80;

fn verdict_at(verifier: &mut Verifier, text: &str, depth: u64) -> Verdict {
    verifier.set_depth(depth);
    verify(verifier, text).verdict
}

#[test]
fn each_optimisation_keeps_the_verdict() {
    let mut verifiers = SWITCHES.map(|switch| {
        let mut options = options(DEEP);
        switch(&mut options);
        verifier(options)
    });
    let mut seen = BTreeSet::new();
    for seed in rounds(120) {
        let text = Writer::new(seed).program();
        // A reduction is likeliest to lose a bug at the least depth that holds it, so find that edge.
        let (mut clean, mut bug) = (DEEP, None);
        loop {
            let verdict = verdict_at(&mut verifiers[0], &text, clean);
            seen.insert(verdict.name());
            let (Verdict::Invalid(found) | Verdict::Deadlock(found)) = &verdict else { break };
            (clean, bug) = (found.depth - 1, Some((found.depth, verdict.name())));
        }
        for (number, verifier) in verifiers.iter_mut().enumerate().skip(1) {
            for (depth, wanted) in bug.into_iter().chain([(clean, "valid")]) {
                let found = verdict_at(verifier, &text, depth).name();
                assert_eq!(found, wanted, "switch {number}, seed {seed}, depth {depth}:\n{text}");
            }
        }
    }
    assert_eq!(seen, BTreeSet::from(["deadlock", "invalid", "valid"]));
}
