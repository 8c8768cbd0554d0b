//! Each decision procedure against plain evaluation, on seeded random formulas.

use std::fmt::Write;

use cortado::Options;

use crate::{run, run_with};

const VALUES: std::ops::RangeInclusive<i32> = -3..=3;

fn number(random: &mut fastrand::Rng, depth: u32) -> String {
    if depth == 0 {
        return ["X", "Y", "X", "0", "1", "2", "-2"][random.usize(..7)].into();
    }
    let (a, b) = (number(random, depth - 1), number(random, depth - 1));
    let divisor = [2, 3, -2][random.usize(..3)];
    match random.u8(..6) {
        0 => format!("({a} + {b})"),
        1 => format!("({a} - {b})"),
        2 => format!("({a} * {divisor})"),
        3 => format!("({a} quo {divisor})"),
        4 => format!("({a} rem {divisor})"),
        _ => format!("(- {a})"),
    }
}

fn condition(random: &mut fastrand::Rng) -> String {
    let mut atom = || {
        let depth = random.u32(..3);
        format!("({} {} {})", number(random, depth), ["<", "<=", ">", ">="][random.usize(..4)], number(random, 1))
    };
    let (a, b) = (atom(), atom());
    match random.u8(..4) {
        0 => a,
        other => format!("({a} {} {b})", ["and", "or", "implies"][usize::from(other - 1)]),
    }
}

/// For each condition, its value at each pair of `VALUES`, computed by the machine alone.
fn tables(conditions: &[String]) -> Vec<Vec<bool>> {
    let mut text = "open INT . vars X Y : Int .\n".to_owned();
    for (index, condition) in conditions.iter().enumerate() {
        writeln!(text, "pred c{index} : Int Int . eq c{index}(X, Y) = {condition} .").unwrap();
    }
    for index in 0..conditions.len() {
        for (x, y) in VALUES.flat_map(|x| VALUES.map(move |y| (x, y))) {
            writeln!(text, "red c{index}({x}, {y}) .").unwrap();
        }
    }
    let results = run_with(Options::default().with_strict(true), &text).results;
    results
        .chunks(VALUES.count().pow(2))
        .map(|table| table.iter().map(|value| value.parse().unwrap()).collect())
        .collect()
}

const BOUNDED: &str = "open INT . ops X Y : -> Int .
    eq X >= -3 = true . eq X <= 3 = true . eq Y >= -3 = true . eq Y <= 3 = true .\n";

fn conditions(seed: u64, count: usize) -> Vec<String> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| condition(&mut random)).collect()
}

#[test]
fn the_fallback_decides_exactly_the_constant_conditions() {
    let conditions = conditions(1, 60);
    let text: String = conditions.iter().map(|condition| format!("red if {condition} then 1 else 0 fi .\n")).collect();
    let said = run(&(BOUNDED.to_owned() + &text));
    for ((condition, table), result) in conditions.iter().zip(tables(&conditions)).zip(&said.results) {
        let constant = table.iter().all(|&value| value == table[0]).then_some(u8::from(table[0]));
        assert_eq!(result.parse().ok(), constant, "{condition}");
    }
    assert!(said.solver_decisions > 5);
}

#[test]
fn prove_agrees_with_the_table_of_values() {
    let conditions = conditions(2, 40);
    let text: String = conditions.iter().map(|condition| format!("prove {condition} = true .\n")).collect();
    let said = run(&(BOUNDED.to_owned() + &text));
    for (table, proof) in tables(&conditions).iter().zip(&said.proofs) {
        assert_eq!(proof.verdict.name(), if table.contains(&false) { "refuted" } else { "proved" }, "{proof}");
    }
    assert!(said.verdicts().contains(&"proved") && said.verdicts().contains(&"refuted"));
}

#[test]
fn check_finds_the_gaps_and_overlaps_of_random_guards() {
    let conditions = conditions(3, 40);
    let tables = tables(&conditions);
    let outside = "X < -3 or X > 3 or Y < -3 or Y > 3";
    for (guards, tables) in conditions.chunks(2).zip(tables.chunks(2)) {
        let said = run(&format!(
            "mod! F {{ pr(INT) op f : Int Int -> Int vars X Y : Int
               ceq f(X, Y) = 0 if {outside} .
               ceq f(X, Y) = 1 if not ({outside}) and {} .
               ceq f(X, Y) = 2 if not ({outside}) and {} . }}\ncheck",
            guards[0], guards[1]
        ));
        let reports = |code: &str| said.warnings.iter().any(|warning| warning.code == code);
        let occurs = |value: bool| tables[0].iter().zip(&tables[1]).any(|pair| pair == (&value, &value));
        assert_eq!([reports("missing-case"), reports("overlap")], [occurs(false), occurs(true)], "{guards:?}");
    }
}

/// A claim about groups that is proved must hold in the permutations of three things.
#[test]
fn what_is_proved_of_groups_holds_in_a_group() {
    type Permutation = [usize; 3];
    fn word(random: &mut fastrand::Rng, depth: u32) -> (String, Permutation) {
        if depth == 0 {
            let (name, value) = [("X", [1, 0, 2]), ("Y", [1, 2, 0]), ("e", [0, 1, 2])][random.usize(..3)];
            return (name.into(), value);
        }
        let ((a, p), (b, q)) = (word(random, depth - 1), word(random, depth - 1));
        let inverse = [0, 1, 2].map(|image| p.iter().position(|&other| other == image).unwrap());
        if random.u8(..3) == 0 { (format!("inv({a})"), inverse) } else { (format!("({a} * {b})"), q.map(|at| p[at])) }
    }
    let mut random = fastrand::Rng::with_seed(4);
    let claims: Vec<_> = (0..12).map(|_| [word(&mut random, 2), word(&mut random, 1)]).collect();
    let mut text = "mod* G { [G] op e : -> G op _*_ : G G -> G {assoc id: e} op inv : G -> G vars X Y : G
        eq inv(X) * X = e . eq X * inv(X) = e . }\n"
        .to_owned();
    claims.iter().for_each(|[a, b]| writeln!(text, "prove {} = {} .", a.0, b.0).unwrap());
    let limits = cortado::Limits::default().with_timeout(std::time::Duration::from_millis(500));
    let said = run_with(Options::default().with_limits(limits), &text);
    for ([a, b], proof) in claims.iter().zip(&said.proofs) {
        assert!(proof.verdict.name() != "proved" || a.1 == b.1, "{proof}");
    }
    assert!(claims.iter().any(|[a, b]| a.1 != b.1));
}
