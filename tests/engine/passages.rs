//! What one passage leaves behind for the next, as code, plans or terms, changes no result.

use cortado::{Engine, Event, Source};

use crate::{answers, printed, reductions, session};

const MODULE: &str = "mod M {
    [Small < T]  ops a b : -> T  op c : -> Small  op box : T -> T  op pair : T T -> T
    ops open? wrap : T -> T  op pick : T T -> T  op kept : T -> T {memo}  op near : T T -> Bool {comm}
    op twice : T -> T {strat: (0 1 0)}
    vars X Y : T
    eq open?(box(X)) = X .  eq [:owise] : open?(X) = b .
    eq wrap(X) = box(pick(X, a)) .  eq pick(X, Y) = pair(Y, X) .  eq kept(box(X)) = wrap(X) .
    ceq near(box(X), Y) = true if X = Y .  eq twice(box(X)) = X .
    eq (box(X) = box(Y)) = (X = Y) .  eq (a = b) = false .
}
";

const ASSUMPTIONS: [&str; 16] = [
    "eq x = a",
    "eq y = box(x)",
    "eq a = c",
    "eq (x = y) = false",
    "eq (x = b) = true",
    "eq (box(x) = box(a)) = false",
    "eq open?(x) = y",
    "eq [:owise] : open?(X) = c",
    "eq pick(x, Y) = b",
    "eq pick(Z:Small, Y) = Z",
    "eq wrap(b) = x",
    "eq box(b) = b",
    "eq kept(x) = a",
    "ceq near(X, x) = false if X = b",
    "eq twice(a) = b",
    "trans x => b",
];

#[test]
fn a_passage_gives_what_it_would_give_alone() {
    let mut random = fastrand::Rng::with_seed(5);
    let passages: Vec<String> = (0..20)
        .map(|_| {
            let sort = ["T", "T", "Small"][random.usize(..3)];
            let mut text = format!("open M .\nop x : -> {sort} .\nop y : -> T .\n");
            for _ in 0..2 {
                (0..random.usize(..4)).for_each(|_| text += &format!("{} .\n", ASSUMPTIONS[random.usize(..16)]));
                text += "red pair(pair(open?(x), open?(wrap(b))), pair(kept(y), twice(open?(box(x))))) .\n";
                text += "red (box(x) = box(y)) xor near(box(x), b) xor near(b, x) xor (wrap(x) = wrap(a)) .\n";
            }
            text + "close\n"
        })
        .collect();
    let alone = |passage: &String| printed(&reductions(&mut session(Engine::Auto), &format!("{MODULE}{passage}")));
    let expected: Vec<String> = passages.iter().flat_map(alone).collect();
    assert_eq!(answers(&format!("{MODULE}{}", passages.concat())), expected);
}

#[test]
fn assumptions_go_before_the_equations_of_the_module_and_its_owise_ones_last() {
    let text = "open M . eq open?(box(a)) = c . red pair(open?(box(a)), pair(open?(box(b)), open?(a))) . close
        open M . eq [:owise] : open?(X) = c . red pair(open?(box(a)), open?(a)) . close";
    assert_eq!(answers(&format!("{MODULE}{text}")), ["pair(c, pair(b, b))", "pair(a, c)"]);
}

#[test]
fn a_repeated_text_has_the_meaning_and_the_place_of_its_own_passage() {
    let passage =
        |declarations: &str| format!("open M .\n{declarations} .\nop y : -> T .\nred open?(box(x)) .\nclose\n");
    let text = ["op x : -> T", "op x : -> Small", "var x : T", "let x = c", "let x = a"].map(passage).concat();
    let found = reductions(&mut session(Engine::Auto), &format!("{MODULE}{text}"));
    let sorts = found.iter().map(|each| each.module.signature().sorts().name(each.term.sort()).to_string());
    assert_eq!(Vec::from_iter(sorts), ["T", "Small", "T", "Small", "T"]);

    let (text, mut places) = (format!("{MODULE}{}", passage("op x : -> Missing").repeat(2)), Vec::new());
    session(Engine::Auto).run(Source::new("test.cafe", text.as_str()), &mut |event| {
        if let Event::Diagnostic(error) = event {
            places.extend(error.span.map(|span| span.range().start));
        }
    });
    assert!(places.iter().all(|&place| text[place..].starts_with("Missing")) && !places.is_empty());
}
