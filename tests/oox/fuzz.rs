//! Damaged programs get an error or a verdict: no panic, no hang, and no stuck specification.

use std::time::{Duration, Instant};

use cortado::Source;
use cortado::front::oox::{Program, Verdict};
use fastrand::Rng;

use crate::{options, verifier};

/// The seeds `0..count`, and then more for as long as `CORTADO_FUZZ_SECONDS` says.
pub fn rounds(count: u64) -> impl Iterator<Item = u64> {
    let seconds = std::env::var("CORTADO_FUZZ_SECONDS").map_or(0, |text| text.parse().expect("a number of seconds"));
    let end = Instant::now() + Duration::from_secs(seconds);
    (0..).take_while(move |&seed| seed < count || Instant::now() < end)
}

const SAMPLES: [(&str, &str); 5] = [
    (include_str!("../../specs/oox/bubblesort.oox"), "Sorting.bubblesort"),
    (include_str!("../../specs/oox/quicksort.oox"), "Sorting.quicksort"),
    (include_str!("../../specs/oox/bank.oox"), "Bank.crossed"),
    (include_str!("../../specs/oox/list.oox"), "Node.markTwo"),
    (
        r#"class A { string s ; float [] f ; A ( uint n ) ensures ( this != null ) { this . f := new float [ n ] ; }
        char m ( char c , A [] [] g , uint u , string t ) { A a := new A ( u ) ; a . s := "x" ; float h := 0.5 / u ;
        g := new A [ 2 ] [ u ] ; while ( t != "y" ) { try { a . m ( 'z' , g , - 1 , t ) ; break ; } catch { throw ; } }
        assume exists r , i : g : # r > h % 2 ; return c ; } }"#,
        "A.m",
    ),
];

const PIECES: &str = "int uint float bool char string void null this true retval new static class if else while lock fork \
    join try catch throw return break continue assert assume forall exists requires ( ) { } [ ] [] ; , . : := # - ! / % == \
    <= && ==> 0 1.5 'c' \"s\" ' \" // \n \u{201c} \u{3000} \0 é 99999999999999999999999";

/// Words, and single other characters.
fn tokens(text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let length = rest.find(|letter: char| !letter.is_alphanumeric()).unwrap_or(rest.len()).max(first.len_utf8());
        let token;
        (token, rest) = rest.split_at(length);
        tokens.push(token);
    }
    tokens
}

fn damaged(text: &str, random: &mut Rng) -> String {
    let (mut tokens, pieces) = (tokens(text), PIECES.split(' ').collect::<Vec<_>>());
    let words: Vec<usize> = (0..tokens.len()).filter(|&at| tokens[at].starts_with(char::is_alphanumeric)).collect();
    for _ in 0..random.usize(1..=2) {
        let at = random.usize(..tokens.len());
        match random.u8(..8) {
            0 => tokens[at] = "",
            1 => tokens.insert(at, pieces[random.usize(..pieces.len())]),
            2 => tokens[words[random.usize(..words.len())]] = pieces[random.usize(..pieces.len())],
            3 => tokens[at..].iter_mut().take(random.usize(..40)).for_each(|token| *token = ""),
            _ => tokens[words[random.usize(..words.len())]] = tokens[words[random.usize(..words.len())]],
        }
    }
    tokens.concat()
}

#[test]
fn damaged_programs_are_refused_or_verified() {
    let mut small = options(30);
    small.array_size = 2;
    let (mut verifier, mut counts) = (verifier(small), [0; 3]);
    for seed in rounds(2000) {
        let mut random = Rng::with_seed(seed);
        let (sample, entry) = SAMPLES[random.usize(..SAMPLES.len())];
        let text = damaged(sample, &mut random);
        let result = Program::parse(&Source::new("damaged.oox", text.as_str()));
        let result =
            result.map_err(|error| vec![error]).and_then(|program| verifier.verify(&program, entry, &mut |_| ()));
        match result {
            Ok(report) => {
                assert!(!matches!(report.verdict, Verdict::Unknown(_)), "seed {seed}: {:?}\n{text}", report.verdict);
                counts[0] += 1;
            }
            Err(errors) => {
                let placed = |error: &cortado::Diagnostic| {
                    error.span.as_ref().is_some_and(|span| span.text().len() <= text.len())
                };
                assert!(errors.iter().all(|error| error.code == "usage" || placed(error)), "seed {seed}: {errors:?}");
                counts[1 + usize::from(errors[0].code == "type")] += 1;
            }
        }
    }
    assert!(counts.iter().all(|&count| count >= 50), "verified, unparsed and ill-typed: {counts:?}");
}
