//! Operators that are remembered unasked.

use cortado::{Engine, Limits, Options, Reduction, Session};
use fastrand::Rng;

use crate::{printed, reductions, session};

const GRID: &str = "
    op paths : Nat Nat -> Nat  var N : Nat  vars P Q : NzNat
    eq paths(0, N) = 1 .  eq paths(N, 0) = 1 .  eq paths(P, Q) = paths(p P, Q) + paths(P, p Q) .";

fn reduced(engine: Engine, declarations: &str, term: &str) -> Reduction {
    reductions(&mut session(engine), &format!("mod M {{ pr(NAT) {declarations} }}\nred in M : {term} .")).remove(0)
}

#[test]
fn a_natural_recursion_gets_an_answer() {
    let found = reduced(Engine::Auto, GRID, "paths(30, 30)");
    assert_eq!(found.remembered, ["paths"]);
    // 60 choose 30.
    assert_eq!(printed(&[found]), ["118264581564861424"]);
    assert_eq!(reduced(Engine::Plain, GRID, "paths(11, 11)").statistics.enodes, 0);
}

#[test]
fn a_costly_call_in_a_loop_is_made_once() {
    let text = "op sum : Nat -> Nat  op many : Nat Nat -> Nat {strat: (1 2 0)}  vars N K : Nat
        eq sum(N) = if N == 0 then 0 else N + sum(sd(N, 1)) fi .
        eq many(N, K) = if N == 0 then K else many(sd(N, 1), K + sum(9000 + N rem 2)) fi .";
    let found = reduced(Engine::Auto, text, "many(100000, 0)");
    assert_eq!(printed(&[found]), [(50_000u64 * (9000 * 9001 + 9001 * 9002) / 2).to_string()]);
}

#[test]
fn nothing_is_remembered_where_only_cheap_calls_repeat() {
    let text = "ops parity count : Nat -> Nat  var N : Nat  eq parity(N) = 1 + N .
        eq count(N) = if N == 0 then 0 else parity(N rem 2) + count(sd(N, 1)) fi .";
    let found = reduced(Engine::Auto, text, "count(500000)");
    assert!(found.statistics.rewrites > 2_000_000 && found.statistics.enodes == 0);
}

#[test]
fn a_trial_ends_when_it_stops_paying() {
    // Below 40 the calls repeat. Above it they are a loop, which would fill the stack if it were remembered.
    let text = "mod M { pr(NAT) op f : Nat -> Nat  var N : Nat
          ceq f(N) = N if N < 2 .  ceq f(N) = f(sd(N, 1)) + f(sd(N, 2)) if N >= 2 and N < 40 .
          ceq f(N) = f(sd(N, 1)) if N >= 40 . }
        red in M : f(f(34)) .";
    let options = Options::default().with_limits(Limits::default().with_max_memory(100 << 20));
    let found = reductions(&mut Session::new(options), text).remove(0);
    assert!(found.remembered == ["f"] && found.statistics.enodes < 1_000_000, "{:?}", found.statistics);
    assert_eq!(printed(&[found]), ["63245986"]);
}

#[test]
fn no_trial_follows_a_search() {
    let text = format!("{GRID} [S] ops a b : -> S  trans a => b .");
    let remembered =
        |test: &str| reduced(Engine::Auto, &text, &format!("if {test} then paths(12, 12) else 0 fi")).remembered;
    assert!(remembered("a =(1,*)=>+ b").is_empty() && remembered("a =/= b") == ["paths"]);
}

/// Two functions that call each other on smaller arguments, with a lazy argument, and lists that may be streams.
fn recurrence(random: &mut Rng) -> String {
    let call = |random: &mut Rng, step: u32| {
        let list = random.choice(["L", "L", "rest(L)", "(0 : rest(L))"]).unwrap();
        let extra = random.choice(["K", "K", "K rem 2", "(K + 1) rem 3", "N rem 2"]).unwrap();
        format!("top({}(sd(N, {step}), {list}, {extra}))", random.choice(["f", "g"]).unwrap())
    };
    let mut equations = String::new();
    for name in ["f", "g"] {
        let (first, second) = (call(random, 1), call(random, 2));
        let base = random.choice(["N", "N + K", "top(L)", "1 + top(rest(L))"]).unwrap();
        let step = format!("from(({first} + {} * {second} + top(L)) rem 1009)", random.u32(1..9));
        equations += &match random.u8(..3) {
            0 => format!("eq {name}(N, L, K) = if N < 2 then from({base}) else {step} fi .\n"),
            1 => format!("ceq {name}(N, L, K) = from({base}) if N < 2 . ceq {name}(N, L, K) = {step} if N >= 2 .\n"),
            _ => format!("ceq {name}(N, L, K) = {step} if N > 1 . eq [:owise] : {name}(N, L, K) = from({base}) .\n"),
        };
    }
    let (laziness, tail) = if random.u8(..4) == 0 { ("{strat: (1 0)}", "from(N + 1)") } else { ("", "nil") };
    format!(
        "[L] op nil : -> L  op _:_ : Nat L -> L {laziness}  op from : Nat -> L  op top : L -> Nat  op rest : L -> L
         ops f g : Nat L Nat -> L {}  vars N K : Nat  var L : L
         eq from(N) = N : {tail} .  eq top(nil) = 0 .  eq top(N : L) = N .  eq rest(nil) = nil .  eq rest(N : L) = L .
         {equations}",
        random.choice(["", "{strat: (1 2 3 0)}", "{strat: (1 0 2 3)}"]).unwrap()
    )
}

#[test]
fn callers_do_not_see_each_other_evaluate_a_lazy_part() {
    let text =
        "[Box] op box : Nat -> Box {strat: (0)}  op next : Nat -> Nat  op make : Nat -> Box  op open-it : Box -> Nat
        op either : Box Box -> Box {strat: (1 2 0)}  op row : Box Nat Box -> Box  var N : Nat  vars A B : Box
        eq next(N) = N + 1 .  eq open-it(box(N)) = N .  eq either(A, B) = A .
        eq make(N) = if N < 2 then box(next(N)) else either(make(sd(N, 1)), make(sd(N, 2))) fi .";
    let found =
        [Engine::Plain, Engine::Auto].map(|engine| reduced(engine, text, "row(make(26), open-it(make(26)), make(26))"));
    assert!(found[1].statistics.enodes > 0, "no trial has begun");
    assert_eq!(printed(&found), ["row(box(next(1)), 2, box(next(1)))"; 2]);
}

#[test]
fn large_arguments_end_a_trial_soon() {
    let text = "op f : Nat Nat -> Nat {strat: (1 2 0)}  op loop : Nat Nat -> Nat {strat: (1 2 0)}  vars N K : Nat
        op big : Nat -> Nat  eq big(N) = if N == 0 then 1 else 1000000000 * big(sd(N, 1)) fi .
        eq f(N, K) = if N < 2 then K else (f(sd(N, 1), K) + f(sd(N, 2), K)) rem 7 + 1 fi .
        eq loop(N, K) = if N == 0 then K rem 7 else loop(sd(N, 1), f(0, K + 1)) fi .";
    let found = reduced(Engine::Auto, text, "loop(50000 + f(30, 1), big(3000))");
    assert!(found.remembered == ["f"] && found.statistics.enodes < 25_000, "{:?}", found.statistics);
}

#[test]
fn the_engines_agree_on_random_recurrences() {
    let (mut random, mut served) = (Rng::with_seed(18), 0);
    for _ in 0..24 {
        let text = recurrence(&mut random);
        let found = [Engine::Plain, Engine::Auto].map(|engine| reduced(engine, &text, "f(24, 3 : (1 : from(4)), 1)"));
        let answers = printed(&found);
        assert_eq!(answers[0], answers[1], "{text}");
        served += usize::from(!found[1].remembered.is_empty());
    }
    assert!(served >= 8, "only {served} were remembered");
}
