//! `prove` by induction, with the lemmas that it finds; and `explore`.

use cortado::prove::{Method, Reason};
use cortado::{Event, Limits, Options, Proof, Session, Source, Verdict};

use crate::facts::check_verdicts;
use crate::{patient, run, run_with};

const SEQUENCES: &str = include_str!("../../specs/logic/sequences.cafe");

fn about_sequences(commands: &str) -> crate::Transcript {
    run(&format!("{SEQUENCES}\n{commands}"))
}

fn proof(claim: &str) -> Proof {
    about_sequences(&format!("prove {claim} .")).proofs.remove(0)
}

#[test]
fn built_in_numbers() {
    check_verdicts("numbers", include_str!("induction/numbers.cafe"));
}

#[test]
fn parameters_subsorts_mutual_recursion_and_attributes() {
    check_verdicts("shapes", include_str!("induction/shapes.cafe"));
}

#[test]
fn each_way_to_a_lemma() {
    for claim in [
        // Two variables at once, and two steps at once.
        "add(A, B) = add(B, A)",
        "le(halve(A), A) = true",
        // A law among small terms.
        "even(add(A, A)) = true",
        // A variable for a common term, and for an accumulator.
        "back(back(S)) = S",
        "mul-onto(A, B, o) = mul(A, B)",
        "turn(length(S), S) = S",
        // A conditional lemma, and one from tests that cannot all hold.
        "ordered(sort(S)) = true",
        "ordered(place-after(A, S)) = true if ordered(S)",
        "A = B if equal(A, B)",
        "within(S, S) = true",
    ] {
        let proof = proof(claim);
        assert!(matches!(proof.verdict, Verdict::Proved { method: Method::Induction, .. }), "{proof}");
    }
}

#[test]
fn a_proof_names_its_lemmas_and_cases() {
    let proof = proof("back(back(S)) = S");
    let induction = proof.induction.as_ref().unwrap();
    let [lemma] = &induction.lemmas[..] else { panic!("{proof}") };
    assert!(!lemma.is_earlier && lemma.measure.len() == 1);
    let [base, step] = &induction.claim.cases[..] else { panic!("{proof}") };
    assert!(base.by.is_empty() && step.by.iter().any(|by| matches!(by, Reason::Lemma(1))));
    assert!(!proof.to_string().contains("backwards") && format!("{proof:#}").lines().count() > 20);
}

#[test]
fn later_claims_use_earlier_ones() {
    // The second needs other operators than the first, and the third no others.
    let claims = "prove length(back(S)) = length(S) .\nprove even(length(back(S))) = even(length(S)) .
                  prove twice(length(back(S))) = twice(length(S)) .\nprove up(length(back(S))) = length(A : S) .";
    for proof in &about_sequences(claims).proofs[1..] {
        let lemmas = &proof.induction.as_ref().unwrap().lemmas;
        assert!(!lemmas.is_empty() && lemmas.iter().all(|lemma| lemma.is_earlier), "{proof}");
    }
}

#[test]
fn a_module_that_is_defined_again_keeps_no_lemma() {
    let module = |step: &str| {
        format!(
            "mod! M {{ [N] op o : -> N {{constr}} op up : N -> N {{constr}} op f : N -> N
               eq f(o) = o . eq f(up(X:N)) = {step} . }}\nprove f(X:N) = X .\n"
        )
    };
    assert_eq!(run(&(module("up(f(X))") + &module("f(X)"))).verdicts(), ["proved", "refuted"]);
}

#[test]
fn counterexamples_are_deep_and_small() {
    let values = |claim: &str| {
        let proof = proof(claim);
        let Verdict::Refuted(found) = &proof.verdict else { panic!("{proof}") };
        found.values.iter().map(|(_, value)| value.size()).collect::<Vec<_>>()
    };
    assert_eq!(values("halve(halve(halve(A))) = o"), [9]);
    // Six zeros and `nil`.
    assert_eq!(values("skip(up(up(up(up(up(o))))), S) = nil"), [13]);
    assert_eq!(values("has(A, S) = true if has(A, cat(S, R))"), [1, 1, 3]);
}

#[test]
fn unknown_shows_the_open_goal_and_what_might_help() {
    let options = patient().with_limits(Limits::default().with_max_work(6_000_000));
    let proof =
        run_with(options, &format!("{SEQUENCES}\nprove pow(pow(A, B), C) = pow(A, mul(B, C)) .")).proofs.remove(0);
    let unfinished = proof.unfinished.as_ref().unwrap();
    assert!(matches!(&proof.verdict, Verdict::Unknown(limit) if limit.contains("--max-work")), "{proof}");
    assert!(unfinished.goal.is_some() && !unfinished.conjectures.is_empty(), "{proof}");
    // Each can be put to `prove` as it is printed.
    let lemma = unfinished.conjectures[0].show_with_sorts(proof.module.signature());
    let hurried = Options::default().with_limits(Limits::default().with_max_work(300_000));
    assert_ne!(run_with(hurried, &format!("{SEQUENCES}\nprove {lemma} .")).verdicts(), ["refuted"]);
}

#[test]
fn conditions_are_supposed() {
    let transcript = run("select INT .\nprove X:Int * X >= X = true if X > 0 .\nprove X:Int = 3 if X > 2 and X < 5 .
                          prove (if X:Int > 0 then X else 0 fi) = X if X > 7 .\nprove X:Int = 1 if X < X .");
    assert_eq!(transcript.verdicts(), ["proved", "refuted", "proved", "proved"]);
    assert!(transcript.proofs[1].to_string().contains("with X = 4"));
    assert!(transcript.warnings.iter().map(|warning| warning.code).eq(["contradiction"]));
}

#[test]
fn explore_lists_laws_and_keeps_them() {
    let text = "mod! LIST { [E L] op nil : -> L {constr} op _:_ : E L -> L {constr} op cat : L L -> L op rev : L -> L
                  eq cat(nil, K:L) = K . eq cat(X:E : L:L, K:L) = X : cat(L, K) .
                  eq rev(nil) = nil . eq rev(X:E : L:L) = cat(rev(L), X : nil) . }
                explore in LIST .\nprove rev(rev(rev(K:L))) = rev(K) .";
    let (mut laws, mut proofs) = (Vec::new(), Vec::new());
    let outcome = Session::new(patient()).run(Source::new("test", text), &mut |event| match event {
        Event::Laws(found) => laws.extend(found.laws.iter().map(|(law, _)| law.show(found.module.signature()))),
        Event::Proof(proof) => proofs.push(proof),
        _ => {}
    });
    assert!(outcome.is_success());
    for law in ["cat(L, nil) = L", "rev(rev(L)) = L", "cat(cat(L, L1), L2) = cat(L, cat(L1, L2))"] {
        assert!(laws.iter().any(|own| own == law), "{law} is not among {laws:#?}");
    }
    assert!(laws.len() < 10 && proofs[0].induction.as_ref().unwrap().lemmas.iter().all(|lemma| lemma.is_earlier));
}
