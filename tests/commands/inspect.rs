//! `binspect` and its kin.

use cortado::{Event, Session};

fn session(atoms: usize) -> Session {
    let names: Vec<String> = (0..atoms).map(|number| format!("a{number}")).collect();
    let mut session = Session::default();
    session.load("atoms", &format!("mod ATOMS {{ ops {} : -> Bool }}", names.join(" "))).unwrap();
    session
}

fn output(session: &mut Session, text: &str) -> String {
    let events = session.load("commands", text).unwrap();
    events
        .into_iter()
        .filter_map(|event| if let Event::Output(text) = event { Some(text) } else { None })
        .next_back()
        .unwrap()
}

/// The formula of `binspect`, with the atoms in place of their names.
fn readable(session: &mut Session, term: &str) -> String {
    let text = output(session, &format!("binspect {term} ."));
    let (formula, legend) = text.split_once("\nwhere\n").unwrap_or((&text, ""));
    let names = legend.lines().rev().filter_map(|line| line.trim().split_once(" is "));
    names.fold(formula.to_owned(), |formula, (name, atom)| formula.replace(name, atom))
}

fn random_term(rng: &mut fastrand::Rng, depth: u32) -> String {
    if depth == 0 || rng.u8(..8) == 0 {
        return format!("{}a{}", if rng.bool() { "not " } else { "" }, rng.u8(..6));
    }
    let connective = ["and", "or", "xor", "implies", "iff"][rng.usize(..5)];
    format!("({}) {connective} ({})", random_term(rng, depth - 1), random_term(rng, depth - 1))
}

#[test]
fn the_formula_is_equivalent_to_the_term() {
    let (mut session, mut rng) = (session(6), fastrand::Rng::with_seed(1));
    for _ in 0..300 {
        let term = random_term(&mut rng, 4);
        let formula = readable(&mut session, &term);
        assert!(!formula.contains("xor"), "{formula}");
        assert!(session.evaluate::<bool>("ATOMS", &format!("({term}) iff ({formula})")).unwrap(), "{term}\n{formula}");
    }
}

#[test]
fn independent_parts_are_written_once() {
    let formula =
        readable(&mut session(9), "((a0 implies a1) and (a2 or a3) and a4) implies ((a5 and a6) or (a7 and a8))");
    assert_eq!(formula.matches(|c: char| c.is_ascii_digit()).count(), 9, "{formula}");
}

#[test]
fn a_term_without_a_short_formula_still_gets_an_answer() {
    let parity: Vec<String> = (0..60).map(|number| format!("a{number}")).collect();
    let text = output(&mut session(60), &format!("binspect {} .", parity.join(" xor ")));
    assert!(text.starts_with("a formula that is too large to show; one case") && text.contains("split on"), "{text}");
}

#[test]
fn the_colon_forms_work_under_the_assumptions_of_the_goal() {
    let mut session = session(3);
    let start = ":goal { eq a0 and a1 = true . }\n:ctf { eq a0 = true . }\n";
    assert_eq!(output(&mut session, &format!("{start}:binspect a0 and a1 .")), "P1\nwhere\n  P1 is a1\nsplit on P1");
    assert_eq!(output(&mut session, ":bgrind in 2 : a0 or a2 ."), "a2");
    assert_eq!(output(&mut session, ":bshow tree"), "a1");
}

#[test]
fn mistakes_are_errors() {
    for text in
        ["bshow", "binspect in NAT : 1 .", "binspect a0 .\nbguess", "binspect a0 .\nbresolve x", ":binspect a0 ."]
    {
        assert!(session(1).load("mistake", text).is_err(), "{text}");
    }
}
