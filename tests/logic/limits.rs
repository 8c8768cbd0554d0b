//! Endless and huge work ends with no answer, and the session goes on.

use std::time::Duration;

use cortado::{Cancel, Event, Limits, Options, Session, Source};

const MODULE: &str = "
    mod! M { pr(INT) [N] op z : -> N {constr} op pair : N N -> N {constr} op k : -> N op n : -> Nat
      op count : Int -> Int {strat: (1 0)} op square : Int N -> Int {strat: (1 0)} op grow : N -> N
      op climb : Int -> Int op pile : Int N -> N {strat: (1 2 0)} pred p : N
      var X : Int var Y : N
      eq count(X) = count(X + 1) .
      eq square(X, Y) = square(X * X, Y) .
      eq grow(Y) = grow(pair(Y, Y)) .
      ceq climb(X) = climb(X + 1) if X + 1 > 0 .
      eq pile(X, Y) = if X == 0 then z else pile(X - 1, pair(z, Y)) fi . }
    select M .";

const ENDLESS_GOALS: &str = ":goal { eq p(k) = true . }
    :def two = :ctf [k .]\n:def many = (two two two two two two two two)\n:apply (many many many many many)";

/// All that some commands say under the limits, and how many had no answer.
fn limited(limits: Limits, commands: &str) -> (String, usize) {
    let (mut session, mut said) = (Session::new(Options::default()), String::new());
    assert!(session.run(Source::new("test", MODULE), &mut |_| ()).is_success());
    session.set_limits(limits);
    let outcome = session.run(Source::new("test", commands), &mut |event| match event {
        Event::Proof(proof) => said += &proof.to_string(),
        Event::Diagnostic(diagnostic) => said += &diagnostic.message,
        Event::Output(text) => said += &text,
        _ => {}
    });
    assert_eq!(outcome.errors + outcome.refuted, 0, "{said}");
    session.set_limits(Limits::default());
    assert_eq!(session.evaluate::<i64>("M", "40 + 2").unwrap(), 42);
    (said, outcome.unanswered)
}

#[track_caller]
fn assert_ends(limits: Limits, commands: &str, reason: &str) {
    let (said, unanswered) = limited(limits, commands);
    assert!(said.contains(reason) && unanswered == 1, "{commands}\n{unanswered} unanswered\n{said:.2000}");
}

fn memory(max_memory: usize) -> Limits {
    Limits::default().with_max_memory(max_memory).with_timeout(Duration::from_secs(600))
}

/// Only time or cancellation can end endless work under these.
fn roomy(timeout: Option<Duration>) -> Limits {
    Limits::default().with_max_memory(4 << 30).with_max_rewrites(u64::MAX).with_max_work(None).with_timeout(timeout)
}

#[test]
fn growing_terms_and_numbers_end_a_proof() {
    assert_ends(memory(64 << 20), "prove grow(Y) = z .", "rewriting did not end");
    assert_ends(memory(8 << 20), "prove square(3, Y) = 1 .", "the memory limit");
    assert_ends(memory(1 << 20), "prove count(X) = 1 .", "the memory limit");
}

#[test]
fn the_goals_of_one_command_count_as_memory() {
    assert_ends(memory(4 << 20), ENDLESS_GOALS, "more goals than the memory limit allows");
}

#[test]
fn one_clock_runs_for_a_whole_command() {
    for commands in [ENDLESS_GOALS, "prove count(0) = 1 .", "explain count(0) ."] {
        assert_ends(roomy(Some(Duration::from_millis(500))), commands, "the time limit");
    }
    assert_ends(roomy(Some(Duration::ZERO)), "check", "the time limit");
}

#[test]
fn cancellation_ends_each_command() {
    let goal = ":goal { eq count(0) = 1 . }\n:auto";
    for commands in [goal, ENDLESS_GOALS, "prove count(0) = 1 .", "explain count(0) .", "red climb(n) ."] {
        let cancel = Cancel::default();
        let limits = roomy(Some(Duration::from_secs(600))).with_cancel(cancel.clone());
        let (mut session, mut said) = (Session::new(Options::default().with_limits(limits)), String::new());
        session.run(Source::new("test", MODULE), &mut |_| ());
        let outcome = std::thread::scope(|scope| {
            scope.spawn(|| {
                std::thread::sleep(Duration::from_millis(200));
                cancel.cancel();
            });
            session.run(Source::new("test", commands), &mut |event| {
                if let Event::Proof(proof) = event {
                    said += proof.verdict.name();
                }
            })
        });
        assert!(
            outcome.cancelled && outcome.errors == 0 && matches!(&*said, "" | "unknown"),
            "{commands}: {outcome:?}"
        );
        cancel.reset();
        assert_eq!(session.evaluate::<i64>("M", "40 + 2").unwrap(), 42);
    }
}

#[test]
fn explain_records_only_the_steps_that_fit() {
    let (said, unanswered) = limited(memory(16 << 20), "explain pile(1000, z) .");
    assert!(said.ends_with("which were not recorded\n= z") && unanswered == 0, "{said}");
}

#[test]
fn a_very_deep_claim_is_not_put_to_z3() {
    let deep = format!("{}Y{}", "pair(z, ".repeat(15_000), ")".repeat(15_000));
    assert_ends(memory(1 << 30), &format!("prove p({deep}) ."), "the formula is too large");
}
