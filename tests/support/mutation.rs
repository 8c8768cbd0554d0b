//! Seeded damage to sample inputs, for the readers of Java_I and ASM.

use std::time::{Duration, Instant};

/// Calls `read` on `rounds` damaged samples, and on more until `CORTADO_FUZZ_SECONDS` have passed.
///
/// `read` says whether it accepted the text. Both answers must occur, or the damage tests little.
pub fn fuzz(samples: &[&str], splinters: &[&str], rounds: u64, mut read: impl FnMut(&str) -> bool) {
    let seconds = std::env::var("CORTADO_FUZZ_SECONDS").map_or(0, |text| text.parse().expect("a number of seconds"));
    let deadline = Instant::now() + Duration::from_secs(seconds);
    let (mut accepted, mut refused) = (0, 0);
    for seed in (0..).take_while(|&seed| seed < rounds || Instant::now() < deadline) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut text = samples[rng.usize(..samples.len())].to_owned();
        for _ in 0..rng.usize(1..4) {
            text = damage(&mut rng, &text, splinters);
        }
        match std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| read(&text))) {
            Ok(true) => accepted += 1,
            Ok(false) => refused += 1,
            Err(_) => panic!("seed {seed} fails on:\n{text}"),
        }
    }
    eprintln!("{accepted} accepted, {refused} refused");
    assert!(accepted > 0 && refused > 0);
}

fn damage(rng: &mut fastrand::Rng, text: &str, splinters: &[&str]) -> String {
    let mut pieces: Vec<&str> = match rng.u8(..4) {
        0 => text.split_inclusive(|_| true).collect(),
        1 => text.split_inclusive([' ', '"']).collect(),
        _ => text.split_inclusive('\n').collect(),
    };
    pieces.push("");
    let (here, there) = (rng.usize(..pieces.len()), rng.usize(..pieces.len()));
    let splinter = splinters[rng.usize(..splinters.len())];
    let any = rng.char(..).to_string();
    match rng.u8(..12) {
        0 => pieces.truncate(here),
        1 => pieces.insert(here, &any),
        2 | 3 => drop(pieces.remove(here)),
        4 | 5 => pieces.swap(here, there),
        6 | 7 => pieces.insert(here, pieces[there]),
        8 | 9 => pieces[here] = splinter,
        _ => pieces.insert(here, splinter),
    }
    pieces.concat()
}
