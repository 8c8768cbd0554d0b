//! What one proof of the induction prover hands to the next, and the critical pairs within one.

use crate::prover::{DATA, LIGHT};
use crate::{assert_fails, run, session};

const UNITS: &str = ":goal { eq [zero] : M + 0 = M . eq [next] : M + (s N) = s (M + N) . }\n:ind on (M)\n:auto\n";
const SWAP: &str = ":goal { eq [swap :nonexec] : M + N = N + M . }\n:use (zero next)\n:ind on (M)\n:auto\n";
const REGROUP: &str = ":goal { eq [regroup] : (M + N) + K = M + (N + K) . }\n:ind on (M)\n:auto\n";

#[test]
fn a_proved_sentence_serves_a_later_proof() {
    let mut session = session(DATA);
    run(&mut session, UNITS);
    assert!(!run(&mut session, &SWAP.replace(":use (zero next)", "")).is_proved());
    assert!(run(&mut session, SWAP).is_proved());
    let listed = run(&mut session, ":show proved").text();
    assert!(listed.contains("eq [zero] : M + 0 = M ."), "{listed}");
    assert_eq!(listed.matches("eq [").count(), 3, "{listed}");
}

#[test]
fn only_a_finished_proof_in_the_same_module_gives_lemmas() {
    let unfinished = ":goal { eq [zero] : M + 0 = M . eq [wrong] : M + M = M . }\n:ind on (M)\n:auto\n";
    let redefined = format!("{UNITS}{}", DATA.replace("eq 0 + N = N .", "eq 0 + N = s N ."));
    let extended = format!("{UNITS}open DATA . op infinity : -> Peano {{constr}} .");
    for before in [unfinished, &redefined, &extended] {
        let mut session = session(DATA);
        run(&mut session, &format!("{before}\n:goal {{ eq M + 0 = M . }}"));
        assert!(run(&mut session, ":show proved").text().contains("Nothing has been proved"));
        assert_fails(&mut session, ":use (zero)", "no sentence with the label `zero` has been proved");
    }
}

#[test]
fn a_proof_rests_on_what_its_lemmas_rest_on() {
    let mut session = session(LIGHT);
    run(&mut session, ":goal { eq [all] : known(C) = true . }\n:ind on (C)\n:auto");
    let mut closed = Vec::new();
    let script = cortado::Source::new("test", ":goal { eq known(C) and known(red) = true . }\n:use (all)\n:apply (rd)");
    session.run(script, &mut |event| {
        if let cortado::Event::Grounds(grounds) = event {
            closed.extend(grounds.closed.into_iter().map(|sort| sort.name));
        }
    });
    assert_eq!(closed, ["Colour"]);
}

#[test]
fn proved_sentences_become_equations_of_a_module() {
    let mut session = session(DATA);
    run(&mut session, &format!("{UNITS}:embed (zero) as MORE"));
    let ask = "red in MORE : X:Peano + 0 . red in MORE : X:Peano + (s Y:Peano) . red in DATA : X:Peano + 0 .";
    assert_eq!(run(&mut session, ask).results, ["X:Peano", "X:Peano + (s Y:Peano)", "X:Peano + 0"]);
    run(&mut session, ":embed (next) into MORE\n:embed (zero) into DATA");
    assert_eq!(run(&mut session, ask).results, ["X:Peano", "s (X:Peano + Y:Peano)", "X:Peano"]);
}

#[test]
fn a_proved_law_becomes_an_attribute() {
    let mut session = session(DATA);
    run(&mut session, &format!("{UNITS}{SWAP}{REGROUP}"));
    run(
        &mut session,
        ":embed [swap] {comm} as SUMS\n:embed [regroup] {assoc} into SUMS\n:embed [zero] {id: 0} as UNIT",
    );
    let ask = "red in SUMS : (X:Peano + Y:Peano) + Z:Peano == Z + (X + Y) . red in UNIT : X:Peano + 0 .";
    assert_eq!(run(&mut session, ask).results, ["true", "X:Peano"]);
}

#[test]
fn an_embedded_sentence_keeps_its_meaning_among_overloadings() {
    let script = "
        mod* ONE { [S] ops c d e : -> S op f : S -> S eq c = e . eq d = e . eq [same :nonexec] : f(X:S) = X . }
        mod* TWO { [S T] ops c d : -> T op g : -> S op f : S -> S }
        mod BOTH { pr(ONE + TWO) }
        select ONE .
        :goal { eq [constants] : c = d . eq [calls] : f(f(X:S)) = X . }
        :init [same]
        :apply (tc rd)
        :embed (constants calls) into BOTH
        red in BOTH : (c):T == (d):T .
        red in BOTH : f(f(g)) .
        red in BOTH : f(f(e)) .";
    assert_eq!(run(&mut session(""), script).results, ["false", "f(f(g))", "e"]);
}

#[test]
fn a_selected_goal_stays_the_target_while_it_is_only_changed() {
    let script =
        format!("{UNITS}:goal {{ eq M + 0 = 0 + M . }}\n:ind on (M)\n:apply (si)\n:select 2\n:use (zero)\n:apply (rd)");
    assert_eq!(run(&mut session(DATA), &script).open.unwrap(), ["1"]);
}

#[test]
fn nothing_is_embedded_that_has_not_been_proved() {
    let mut session = session(DATA);
    run(&mut session, &format!("{UNITS}:goal {{ eq [nil] : A @ nil = A . }}\n:ind on (A)\n:auto"));
    run(
        &mut session,
        "mod OTHER { } mod MORE { ex(DATA) op infinity : -> Peano {constr} }
        mod WIDER { pr(DATA) [Peano < Whole] op _+_ : Whole Whole -> Whole }",
    );
    for (command, error) in [
        (":embed [nil] {comm} as M", "`comm` needs `eq X:List @ Y:List = Y:List @ X:List .`"),
        (":embed [zero] {assoc} as M", "`assoc` needs"),
        (":embed [zero] {id: s 0} as M", "`id:` needs"),
        (":embed [zero] {idem} as M", "this should have the form"),
        (":embed (zero swap) as M", "no sentence with the label `swap`"),
        (":embed (zero) into OTHER", "OTHER does not import DATA"),
        (":embed (zero) into MORE", "MORE gives the sort Peano values that the proof is not about"),
        (":embed [zero] {id: 0} into WIDER", "WIDER declares `_+_` for sorts that the proof is not about"),
        (":embed (zero) as DATA", "DATA would have to import itself"),
        (&format!("{DATA}\n:embed (zero) as M"), "DATA has been changed since the proof"),
        (&format!("open DATA .\n{UNITS}:embed (zero) as M"), "made in an open module"),
    ] {
        assert_fails(&mut session, command, error);
    }
    assert!(!session.module_names().contains(&"M".to_owned()));
}

#[test]
fn the_cases_of_an_induction_come_in_the_order_asked_for() {
    let mut session = session(LIGHT);
    for (command, first, last) in [(":order (green, amber)", "green", "red"), (":ord (*, amber)", "red", "amber")] {
        run(&mut session, &format!(":goal {{ eq known(C) = true . }}\n{command}\n:ind on (C)\n:apply (si)"));
        assert!(run(&mut session, ":show goal 1").text().contains(&format!("known({first})")));
        assert!(run(&mut session, ":show goal 3").text().contains(&format!("known({last})")));
    }
    assert_eq!(run(&mut session, ":order (next, red)").warnings, ["ignored"]);
}

#[test]
fn a_scheme_that_spells_out_the_constructors_is_an_induction() {
    let script = ":goal { eq A @ nil = A . }\n:ind { on (A:List) base (nil .) hypo (A .) step (I:Item | A .) }\n";
    assert_eq!(run(&mut session(DATA), script).open.unwrap(), ["1", "2"]);
    assert!(run(&mut session(DATA), &format!("{script}:apply (rd)\n:apply (rd)")).is_proved());
}

const MONOID: &str = "
mod* MONOID {
  [E]
  op e : -> E
  op _*_ : E E -> E
  op _+_ : E E -> E {assoc comm}
  ops inv f : E -> E
  ops a b c : -> E
  pred p : E
  vars X Y Z : E
  eq [regroup :nonexec] : (X * Y) * Z = X * (Y * Z) .
  eq [inverse :nonexec] : inv(X) * X = e .
  eq [sum :nonexec] : a + b = c .
  eq [other :nonexec] : b + e = e .
  eq [wide :nonexec] : f(a + X) = X .
  ceq [first :nonexec] : f(X) = a if p(X) .
  ceq [second :nonexec] : f(X * Y) = b if p(Y) .
}
select MONOID .";

#[test]
fn critical_pairs_are_found_at_any_depth_and_with_conditions() {
    let mut session = session(MONOID);
    run(&mut session, ":goal { eq a = b . }");
    for (equations, pair) in [
        ("[regroup] >< [inverse]", "eq e * Z = inv("),
        ("[inverse]\n><\n[regroup]", "eq e * Z = inv("),
        ("[first] >< [second]", "ceq b = a if "),
        ("[sum] >< [wide]", "eq f(c) = b ."),
        ("[sum] >< [wide]", " + c) = "),
        ("[sum] >< [other]", "eq e + a = e + c ."),
        ("[sum] >< [inverse]", "no critical pair"),
    ] {
        let shown = run(&mut session, &format!(":cp {equations}")).text();
        assert!(shown.contains(pair), "{equations}\n{shown}");
    }
    assert!(!run(&mut session, ":show goal").text().contains("assumptions"));
}

#[test]
fn a_critical_pair_is_assumed_in_either_direction() {
    let mut session = session(MONOID);
    let goal = ":goal { eq inv(a) * (a * b) = e * b . }\n";
    assert!(!run(&mut session, &format!("{goal}:apply (rd)")).is_proved());
    let script = format!("{goal}:cp [regroup] >< [inverse]\n:backward equation\n:apply (rd)");
    assert!(run(&mut session, &script).is_proved());
    for command in [":equation", ":rule"] {
        let script = format!(":goal {{ eq f(c) = b . }}\n:cp [sum] >< [wide]\n{command}\n:apply (rd)");
        assert!(run(&mut session, &script).is_proved());
    }
    assert_fails(&mut session, &format!("{goal}:equation"), "there is no critical pair");
}

#[test]
fn an_equation_that_is_only_written_in_a_critical_pair_must_be_proved() {
    let script = ":goal { eq a = b . }\n:cp (eq inv(c) = a .) >< (eq inv(c) = b .)\n:equation\n:apply (rd)";
    assert_eq!(run(&mut session(MONOID), script).open.unwrap(), ["2", "3"]);
}

#[test]
fn an_instance_goes_by_the_name_that_it_was_given() {
    let script = ":goal { eq (a * b) * c = a * (b * c) . }\n:init as half [regroup] by { X <- a ; }
        :init [half] by { Y <- b ; Z <- c ; }\n:apply (rd)";
    let mut session = session(MONOID);
    assert!(run(&mut session, script).is_proved());
    assert_fails(&mut session, ":reset\n:show proof", "there is no proof");
}
