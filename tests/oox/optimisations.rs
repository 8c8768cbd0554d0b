//! No optimisation changes a verdict, on random concurrent programs.

use std::collections::BTreeSet;

use cortado::front::oox::{Options, Verdict, Verifier};
use fastrand::Rng;

use crate::fuzz::rounds;
use crate::{options, verifier, verify};

/// Writes programs that can fail an assertion or can deadlock, but not both, so that the verdict is unique.
struct Writer {
    random: Rng,
    deadlocks: bool,
}

impl Writer {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }

    fn condition(&mut self) -> String {
        let left = self.pick(&["r", "r", "r", "n", "r + n", "n + 1 - r"]);
        format!("{left} {} {}", self.pick(&["==", "!=", "<", ">="]), self.pick(&["0", "1", "2", "n"]))
    }

    fn statements(&mut self, most: usize, nesting: usize, locked: bool) -> String {
        (0..self.random.usize(1..=most)).map(|_| self.statement(nesting, locked) + " ").collect()
    }

    fn statement(&mut self, nesting: usize, locked: bool) -> String {
        let place = self.pick(&["p.x", "p.x", "q.x", "q.y", "a[0]", "a[1]", "a[n]"]);
        match self.random.usize(..if nesting == 0 { 12 } else { 19 }) {
            0..=3 => format!("r := {place};"),
            4..=6 => format!("{place} := {};", self.pick(&["1", "2", "r + 1", "n"])),
            7 | 8 if !self.deadlocks => format!("assert r != {};", self.pick(&["1", "2", "3"])),
            9 if !self.deadlocks => "assert exists v, i : a : v < 2;".to_owned(),
            7..=9 if self.deadlocks => format!("lock (p) {{ lock (q) {{ {} }} }}", self.pick(&["", "p.x := 1;"])),
            10 if self.deadlocks || !locked => "join;".to_owned(),
            7..=11 => {
                self.pick(&["r := r + 1;", ";", "assume r != 1;", "if (r == 2) throw;", "while (r == 1) ;"]).to_owned()
            }
            12 | 13 => format!("if ({}) {{ {} }}", self.condition(), self.statements(2, nesting - 1, locked)),
            14 => format!("try {{ {} }} catch {{ }}", self.statements(2, nesting - 1, locked)),
            _ => {
                let lock = if self.deadlocks { self.pick(&["p", "q"]) } else { "a" };
                format!("lock ({lock}) {{ {} }}", self.statements(2, nesting - 1, true))
            }
        }
    }

    fn program(&mut self) -> String {
        let parameters = "(Cell p, Cell q, int[] a, int n)";
        let workers = self.random.usize(1..=2);
        let mut methods = String::new();
        for worker in 0..workers {
            let nested =
                if worker == 0 && workers == 2 && self.random.u8(..4) == 0 { "fork Main.w1(p, q, a, n);" } else { "" };
            methods +=
                &format!("static void w{worker}{parameters} {{ int r; {nested} {} }}\n", self.statements(3, 2, false));
        }
        let (inputs, setup) = match self.random.bool() {
            true => ("(Cell p, Cell q, int n) requires(p != null)", ""),
            false => ("(int n)", "Cell p := new Cell(); Cell q := new Cell();"),
        };
        let forks: String = (0..workers)
            .map(|worker| format!("fork Main.w{worker}({}, a, n);", self.pick(&["p, q", "q, p"])))
            .collect();
        let (body, after) = (self.statements(2, 2, false), self.pick(&["", "join;", "join;"]));
        let check = if self.deadlocks {
            String::new()
        } else {
            format!("r := {}; assert r != 2;", self.pick(&["p.x", "a[1]"]))
        };
        format!(
            "class Cell {{ int x; int y; Cell() {{ }} }}\nclass Main {{\n{methods}static void main{inputs} {{\n\
             int r; int[] a := new int[2]; {setup}\n{forks}\n{body}\n{after} {check} }} }}"
        )
    }
}

const SWITCHES: [fn(&mut Options); 8] = [
    |_| (),
    |options| options.reduction = false,
    |options| options.merging = false,
    |options| options.cache = false,
    |options| options.simplification = false,
    |options| options.deepening = false,
    |options| options.shuffle = false,
    |options| (options.reduction, options.simplification) = (false, false),
];

fn variants(depth: u64) -> Vec<Verifier> {
    let variant = |switch: fn(&mut Options)| {
        let mut options = options(depth);
        switch(&mut options);
        verifier(options)
    };
    SWITCHES.map(variant).into()
}

/// Gives the verdict on which all agree, and the depth of the first one's counterexample.
fn agreed(verifiers: &mut [Verifier], text: &str, depth: u64) -> (&'static str, Option<u64>) {
    let verdicts: Vec<Verdict> = verifiers.iter_mut().map(|verifier| verify(verifier, text).verdict).collect();
    let names: Vec<&str> = verdicts.iter().map(Verdict::name).collect();
    assert!(names.iter().all(|name| *name == names[0] && *name != "unknown"), "{names:?} at depth {depth} for\n{text}");
    match &verdicts[0] {
        Verdict::Invalid(found) | Verdict::Deadlock(found) => (names[0], Some(found.depth)),
        _ => (names[0], None),
    }
}

#[test]
fn each_optimisation_keeps_the_verdict() {
    const DEEP: u64 = 90;
    let (mut verifiers, mut seen) = (variants(DEEP), BTreeSet::new());
    for seed in rounds(40) {
        let text = Writer { random: Rng::with_seed(seed), deadlocks: seed % 3 == 0 }.program();
        let at = |verifiers: &mut [Verifier], depth: u64| {
            verifiers.iter_mut().for_each(|verifier| verifier.set_depth(depth));
            agreed(verifiers, &text, depth)
        };
        let (verdict, mut bug) = at(&mut verifiers, DEEP);
        seen.insert(verdict);
        // A reduction is likeliest to lose a bug at the least depth that holds it.
        while let Some(depth) = bug {
            assert_eq!(at(&mut verifiers, depth).0, verdict, "{text}");
            bug = at(&mut verifiers, depth - 1).1;
        }
    }
    assert_eq!(seen, BTreeSet::from(["deadlock", "invalid", "valid"]));
}
