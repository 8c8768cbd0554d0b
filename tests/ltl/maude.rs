//! Random formulas on random Petri nets, against Maude's model checker.
//!
//! `LTL_SEEDS=0..5000 cargo test --test ltl maude` runs more of them.

use std::io::Write;
use std::process::Command;

use fastrand::Rng;

use crate::Model;

const PLACES: usize = 4;
const LABELS: [&str; 3] = ["a", "b", "c"];
const FORMULAS: usize = 12;

/// A formula, and the precedence of its top connective. It has only the parentheses that Maude needs.
fn formula(random: &mut Rng, depth: u32) -> (String, u8) {
    let below = |random: &mut Rng, most: u8| match formula(random, depth - 1) {
        (text, precedence) if precedence > most => format!("({text})"),
        (text, _) => text,
    };
    match random.u8(..20) {
        0 => (random.choice(["True", "False"]).unwrap().into(), 0),
        roll if depth == 0 || roll < 3 => (format!("marked({})", random.usize(..PLACES)), 0),
        3..=10 => {
            let prefix = random.choice(["~", "O", "[]", "<>", "[] <>", "<> []"]).unwrap();
            (format!("{prefix} {}", below(random, 53)), 53)
        }
        _ => {
            let connectives =
                [("/\\", 55), ("\\/", 59), ("U", 63), ("R", 63), ("W", 63), ("|->", 63), ("->", 65), ("<->", 65)];
            let (connective, precedence) = random.choice(connectives).unwrap();
            let left = below(random, precedence - u8::from(precedence > 59));
            (format!("{left} {connective} {}", below(random, precedence - 1)), precedence)
        }
    }
}

/// With assumptions of the forms that the search for cycles handles itself.
fn claim(random: &mut Rng) -> String {
    let place = |random: &mut Rng| format!("{}marked({})", random.choice(["", "~ "]).unwrap(), random.usize(..PLACES));
    let assumption = |random: &mut Rng| match random.u8(..3) {
        0 => format!("[] <> {}", place(random)),
        1 => format!("(<> [] {} -> [] <> {})", place(random), place(random)),
        _ => format!("([] <> {} -> [] <> {})", place(random), place(random)),
    };
    match random.u8(..3) {
        0 => format!("{} /\\ {} -> ({})", assumption(random), assumption(random), formula(random, 2).0),
        _ => formula(random, 3).0,
    }
}

/// Maude has no fairness of labels, so the state notes the last label, and the formula says what is owed.
fn fairness(random: &mut Rng) -> [String; 2] {
    let mut texts = [String::new(), String::new()];
    for label in LABELS.into_iter().take(if random.bool() { random.usize(1..=2) } else { 0 }) {
        let (kind, premise) = random.choice([("weak", "<> []"), ("strong", "[] <>")]).unwrap();
        texts[0] += &format!("{} {kind}({label})", if texts[0].is_empty() { " assuming" } else { "" });
        texts[1] += &format!("({premise} enabled({label}) -> [] <> last({label})) -> ");
    }
    texts
}

struct Net {
    /// A label, and as many tokens before as after, so that the states are few.
    transitions: Vec<(&'static str, String, String)>,
    start: String,
}

impl Net {
    fn random(random: &mut Rng) -> Self {
        let tokens =
            |random: &mut Rng, count| (0..count).map(|_| format!("t({}) ", random.usize(..PLACES))).collect::<String>();
        let transition = |number: usize| {
            let count = 1 + usize::from(random.u8(..4) == 0);
            (LABELS[number % LABELS.len()], tokens(random, count), tokens(random, count))
        };
        let transitions = (0..7).map(transition).collect();
        let count = random.usize(1..=3);
        Self { transitions, start: format!("net(c, {})", tokens(random, count)) }
    }

    fn rules(&self, keyword: &str) -> String {
        let rule = |(label, before, after): &(&str, String, String)| {
            format!("{keyword} [{label}] : net(L, {before}B) => net({label}, {after}B) .\n")
        };
        self.transitions.iter().map(rule).collect()
    }

    fn in_cafeobj(&self) -> String {
        format!(
            "mod! NET {{ pr(NAT) [Token < Bag, Label, State] ops a b c : -> Label  op t : Nat -> Token  op none : -> Bag
               op __ : Bag Bag -> Bag {{assoc comm id: none}}  op net : Label Bag -> State  op marked : State Nat -> Bool
               var L : Label  var B : Bag  var N : Nat
               eq marked(net(L, t(N) B), N) = true .  eq [:owise] : marked(S:State, N) = false .
               {} }}",
            self.rules("trans")
        )
    }

    fn in_maude(&self) -> String {
        let enabled = |(label, before, _): &(&str, String, String)| {
            format!("eq net(L, {before}B) |= enabled({label}) = true .\n")
        };
        format!(
            "mod NET is pr NAT . inc MODEL-CHECKER . inc LTL-SIMPLIFIER . sorts Token Bag Label . subsort Token < Bag .
               ops a b c : -> Label . op t : Nat -> Token . op none : -> Bag . op __ : Bag Bag -> Bag [assoc comm id: none] .
               op net : Label Bag -> State . op marked : Nat -> Prop . ops enabled last : Label -> Prop .
               var L : Label . var B : Bag . var N : Nat .
               eq net(L, t(N) B) |= marked(N) = true . eq net(L, B) |= last(L) = true .
               {}{} endm\n",
            self.transitions.iter().map(enabled).collect::<String>(),
            self.rules("rl")
        )
    }
}

#[test]
fn verdicts_agree_with_maude() {
    let range = std::env::var("LTL_SEEDS").unwrap_or("0..40".into());
    let [first, end] = <[&str; 2]>::from(range.split_once("..").unwrap()).map(|number| number.parse().unwrap());
    let (mut script, mut ours) = (tempfile::NamedTempFile::new().unwrap(), Vec::new());
    writeln!(script, "load model-checker.maude").unwrap();
    for seed in first..end {
        let random = &mut Rng::with_seed(seed);
        let net = Net::random(random);
        let model = Model::new(&net.in_cafeobj());
        write!(script, "{}", net.in_maude()).unwrap();
        for _ in 0..FORMULAS {
            let (claim, [assuming, premises]) = (claim(random), fairness(random));
            let whole = if premises.is_empty() { claim.clone() } else { format!("{premises}({claim})") };
            writeln!(script, "red modelCheck({}, {whole}) == true .", net.start).unwrap();
            let formula = claim + &assuming;
            ours.push((model.verdict(&net.start, &formula), format!("seed {seed}: {formula}")));
        }
    }
    writeln!(script, "quit").unwrap();
    let output = Command::new("maude")
        .args(["-no-banner", "-no-advise"])
        .arg(script.path())
        .output()
        .expect("maude is installed");
    // A formula that Maude could read in two ways would show here.
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    let text = String::from_utf8(output.stdout).unwrap();
    let theirs: Vec<&str> = text.lines().filter_map(|line| line.strip_prefix("result Bool: ")).collect();
    assert_eq!(theirs.len(), ours.len());
    for ((verdict, case), answer) in ours.iter().zip(&theirs) {
        assert_eq!(*verdict, if *answer == "true" { "holds" } else { "fails" }, "{case}");
    }
    let holding = theirs.iter().filter(|answer| **answer == "true").count();
    assert!((theirs.len() / 4..theirs.len() * 3 / 4).contains(&holding), "{holding} of {} hold", theirs.len());
}
