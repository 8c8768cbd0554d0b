//! Each fact that a verdict may rest on: claims that need it where it holds, and where it does not.
//!
//! In the files of `facts/`, a `-->` comment before each claim gives the verdict.

use cortado::{Event, Session, Severity, Source, Verdict};

use crate::patient;

/// One whose searches stay small, so that `unknown` comes soon.
fn session() -> Session {
    let mut options = patient();
    (options.limits.max_memory, options.limits.max_work) = (64 << 20, Some(100_000_000));
    Session::new(options)
}

/// Checks each verdict against the comment before its claim.
pub fn check_verdicts(name: &str, text: &str) {
    let (mut expected, mut wrong) = (Vec::new(), Vec::new());
    session().run(Source::new(name, text), &mut |event| match event {
        Event::Echo(comment) => expected.push(comment.trim_start_matches("--> ").to_owned()),
        Event::Proof(proof) => {
            let mut verdict = proof.verdict.name().to_owned();
            if let Verdict::Proved { grounds, .. } = &proof.verdict {
                verdict.extend(grounds.closed.iter().map(|sort| format!(", closing {}", sort.name)));
            }
            wrong.extend((expected.last() != Some(&verdict)).then(|| format!("not {:?}: {proof}", expected.last())));
        }
        Event::Diagnostic(error) if error.severity == Severity::Error => panic!("{error}"),
        _ => {}
    });
    let claims = text.lines().filter(|line| line.trim_start().starts_with("prove "));
    assert!(wrong.is_empty() && expected.len() == claims.count(), "{}", wrong.join("\n"));
}

/// Checks the verdicts, and that the induction prover proves nothing where `prove` must not.
fn check(name: &str, text: &str) {
    check_verdicts(name, text);
    let (mut verdict, mut unproved) = ("", 0);
    session().run(Source::new(name, as_goals(text)), &mut |event| match event {
        Event::Echo(comment) => verdict = if comment.starts_with("--> proved") { "proved" } else { "unproved" },
        Event::Goals { open, .. } if verdict == "unproved" => {
            assert!(!open.is_empty(), "a goal after {unproved} open ones of {name} is discharged");
            unproved += 1;
        }
        _ => {}
    });
    assert!(unproved > 0);
}

/// The text with each claim as a goal for `:auto`.
fn as_goals(text: &str) -> String {
    let line = |line: &str| match line.strip_prefix("prove ").filter(|claim| !claim.starts_with("in ")) {
        Some(claim) => {
            let claim = claim.trim_end_matches(" .");
            let sentence = if claim.contains(" = ") { claim.to_owned() } else { format!("({claim}) = true") };
            format!(":goal {{ eq {sentence} . }}\n:auto\n")
        }
        None if line.starts_with("prove ") => String::new(),
        None => format!("{line}\n"),
    };
    text.lines().map(line).collect()
}

#[test]
fn generators() {
    check("generators", include_str!("facts/generators.cafe"));
}

#[test]
fn freeness() {
    check("freeness", include_str!("facts/freeness.cafe"));
}

#[test]
fn order() {
    check("order", include_str!("facts/order.cafe"));
}

#[test]
fn totality() {
    check("totality", include_str!("facts/totality.cafe"));
}

#[test]
fn laws() {
    check("laws", include_str!("facts/laws.cafe"));
}
