//! Each file in `cases` must print what stands in the `.expected` file beside it.
//!
//! Run with `UPDATE_EXPECTED=1` to write those files anew.

use std::fs;
use std::path::{Path, PathBuf};

use cortado::{Engine, Limits, Options, Session, Source};

use crate::shown;

fn cases() -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/language/cases")).unwrap();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "cafe"));
    paths.sort();
    assert!(!paths.is_empty());
    paths
}

fn output(path: &Path, engine: Engine) -> String {
    let mut text = String::new();
    let options = Options::default().with_strict(true).with_engine(engine);
    Session::new(options).run_file(path, &mut |event| text += &shown(&event));
    text
}

#[test]
fn every_case_prints_what_is_expected() {
    for path in cases() {
        let expected = path.with_extension("expected");
        if std::env::var_os("UPDATE_EXPECTED").is_some() {
            fs::write(&expected, output(&path, Engine::Auto)).unwrap();
        }
        for engine in [Engine::Auto, Engine::Egraph] {
            let found = output(&path, engine);
            assert!(found == fs::read_to_string(&expected).unwrap(), "{} under {engine:?}:\n{found}", path.display());
        }
    }
}

#[test]
fn a_damaged_case_gets_errors_with_places_and_never_a_panic() {
    let rounds = std::env::var("DAMAGE_ROUNDS").map_or(12, |rounds| rounds.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(3);
    let limits = Limits::default().with_max_rewrites(2_000);
    let mut session = Session::new(Options::default().with_strict(true).with_limits(limits));
    let mut errors = 0;
    for path in cases() {
        let text = fs::read_to_string(&path).unwrap();
        let pieces: Vec<&str> = text.split_inclusive([' ', '\n', '(', ')', '{', '}', '[', ']']).collect();
        for _ in 0..rounds {
            let mut damaged = pieces.clone();
            for _ in 0..random.usize(1..6) {
                let (place, other) = (random.usize(..damaged.len()), pieces[random.usize(..pieces.len())]);
                match random.u8(..4) {
                    0 => damaged[place] = "",
                    1 => damaged[place] = other,
                    2 => damaged.insert(place, other),
                    _ => damaged.insert(place, ["é", "\"", "?", ". ", "_", "→"][random.usize(..6)]),
                }
            }
            damaged.truncate(if random.u8(..4) == 0 { random.usize(..damaged.len()) } else { damaged.len() });
            let damaged = format!("full reset\n{}", damaged.concat());
            let run = std::panic::AssertUnwindSafe(|| {
                session.completeness(&damaged);
                session.run(Source::new("damaged", &damaged), &mut |event| {
                    assert!(!shown(&event).starts_with("error on line 0"), "{event:?}");
                })
            });
            errors += std::panic::catch_unwind(run).unwrap_or_else(|_| panic!("{damaged}")).errors;
        }
    }
    assert!(errors > 0);
}
