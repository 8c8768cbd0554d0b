//! `cortado test`.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::workspace::{Ran, Workspace};

const SPEC: &str = "\
mod* SPEC {
  protecting(NAT)
  [Id Light]
  ops red-light green : -> Light {constr}
  eq (red-light = green) = false .
  op light : Id -> Light
  preds p q r : Id
  op next : Id -> Id
  ceq p(next(I:Id)) = true if q(I) .
  ceq p(next(I:Id)) = not r(I) or r(I) if not q(I) .
  op half : NzNat -> Bool
  op spin : Nat -> Bool
  eq spin(N:Nat) = spin(N + 1) .
}
";

fn passage(body: &str) -> String {
    format!("open SPEC .\n  ops i j : -> Id .\n  op n : -> Nat .\n  {body}\nclose\n")
}

fn test(score: &str) -> Ran {
    let folder = Workspace::new();
    folder.write("spec.cafe", SPEC).write("score.cafe", score);
    folder.cortado("test --json --max-rewrites 10000 --load spec.cafe score.cafe")
}

fn of_kind(ran: &Ran, kind: &str) -> Vec<Value> {
    ran.records().into_iter().filter(|record| record["kind"] == kind).collect()
}

/// The status, the checks that passed, and the cause of each failure.
fn verdict(ran: &Ran) -> (i32, u64, String) {
    let (tally, failures) = (ran.records().into_iter().rfind(|each| each["kind"] == "tally"), of_kind(ran, "failure"));
    let tally = tally.unwrap_or_else(|| panic!("{ran:?}"));
    assert_eq!(tally["failed"], failures.len(), "{ran:?}");
    let causes: Vec<&str> = failures.iter().map(|failure| failure["cause"].as_str().unwrap()).collect();
    (ran.status, tally["passed"].as_u64().unwrap(), causes.join(" "))
}

#[test]
fn a_failure_has_its_place_and_what_is_left() {
    let ran = test(&(passage("red 1 < 2 . red 1 + 1 .") + &passage("red n < 2 .")));
    let lines: Vec<&str> = ran.out.lines().collect();
    assert!(lines[0].starts_with(r#"{"kind":"failure","file":"score.cafe","line":9,"term":"n < 2""#), "{ran:?}");
    assert!(lines[1].starts_with(r#"{"kind":"tally","passed":1,"failed":1"#), "{ran:?}");
    assert_eq!((ran.status, lines.len()), (1, 2));
}

#[test]
fn only_what_is_shown_passes() {
    let goal = "select SPEC .\n:goal { eq p(next(I:Id)) = true . }\n";
    let finished = format!("{goal}:apply (tc)\n:def cases = :ctf {{ eq q(I@Id) = true . }}\n:apply (cases rd)\n");
    let cases = [
        (passage("red true . bred true . exec true ."), 0, 3, ""),
        (passage("red false ."), 1, 0, "not-true"),
        (passage("red half(n) ."), 1, 0, "not-true"),
        (passage("red if p(i) then true else true fi ."), 1, 0, "not-true"),
        (passage("red spin(0) . red true ."), 3, 1, "limit"),
        (passage("red nonsense . red true ."), 1, 1, "error"),
        (passage("eq nonsense = 1 . red true ."), 1, 1, "error"),
        (passage("prove n + 0 = n . prove n < 2 ."), 1, 1, "refuted"),
        (
            "mod BAD { eq a = b . }\nopen BAD . red true . close\nred in BAD : true .".into(),
            1,
            0,
            "error skipped skipped",
        ),
        ("open MISSING . op a : -> Bool . red true . close".into(), 1, 0, "error skipped"),
        ("red true .\neof\nred false .".into(), 0, 1, ""),
        ("open SPEC . red false .\nquit\nred false .".into(), 1, 0, "not-true"),
        ("red true .\nin missing".into(), 1, 1, "error"),
        (finished.clone(), 0, 1, ""),
        (goal.into(), 1, 0, "open-goal"),
        (format!("{goal}{finished}"), 1, 1, "open-goal"),
        (format!("{goal}full reset\n"), 1, 0, "open-goal"),
        (format!("{goal}:reset\n"), 1, 0, "open-goal"),
        (format!("{goal}quit\n"), 1, 0, "open-goal"),
        (passage("red 1 + 1 ."), 2, 0, ""),
        ("mod M { [Bool < Any] op a : -> Any  op b : -> Bool  eq b = a . } red a . red b .".into(), 1, 0, "not-true"),
    ];
    for (score, status, passed, causes) in cases {
        let ran = test(&score);
        assert_eq!(verdict(&ran), (status, passed, causes.into()), "{score}\n{ran:?}");
    }
}

#[test]
fn files_do_not_see_one_another_and_those_they_load_are_judged() {
    let folder = Workspace::new();
    folder.write("all/spec.cafe", format!("{SPEC} red true ."));
    folder.write("all/a.cafe", "mod SPEC { op mine : -> Bool  eq mine = true . } red mine .\nquit");
    folder.write("all/deep/b.mod", passage("red p(i) or not p(i) .") + "in ../part.txt\nred in SPEC : true .");
    folder.write("all/part.txt", "red in SPEC : true .\nred in SPEC : false .\neof\nred false .");
    let ran = folder.cortado("test --json -j 1 --load all/spec.cafe all all/a.cafe");
    assert_eq!(verdict(&ran), (1, 4, "not-true".into()), "{ran:?}");
    assert_eq!(of_kind(&ran, "failure")[0]["file"], "all/deep/../part.txt");

    assert_eq!(verdict(&folder.cortado("test --json all/a.cafe gone.cafe")), (2, 1, "unreadable".into()));
    assert_eq!(folder.cortado("test --load gone.cafe all/a.cafe").status, 2);
    assert_eq!(folder.write("empty/notes.txt", "").cortado("test empty").status, 2);
    assert_eq!(folder.cortado("test empty all/a.cafe").status, 2);
    assert_eq!(folder.write("bad.cafe", "mod BAD { eq a = b . }").cortado("test --load bad.cafe all/a.cafe").status, 1);
}

#[test]
fn no_command_hides_a_reduction_on_its_line() {
    for command in ["clean memo", "provide red", "autoload X y", "set trace off", "protect SPEC"] {
        let ran = test(&format!("{command} red in SPEC : false ."));
        assert_eq!(verdict(&ran), (1, 0, "not-true".into()), "{command}\n{ran:?}");
    }
}

#[test]
fn a_long_file_gives_what_it_gives_in_order() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut score = "mod K { pr(NAT) op k : -> Nat eq k = 0 . }\nselect K .\nred k .\n".to_owned();
    for _ in 0..1500 {
        let value = rng.u8(..3);
        score += &match rng.u8(..100) {
            0 => format!("mod K {{ pr(NAT) op k : -> Nat eq k = {value} . }}\n"),
            1 => format!("red k + {value} .\nred $$term == 2 .\n"),
            2 => {
                format!("open K .\neq k = {value} .\n{}eq k = 2 .\nred k == 2 .\nclose\n", "red k == 1 .\n".repeat(70))
            }
            3..10 => format!("open K .\neq k = {value} .\nred k == 1 .\n"),
            10..30 => format!("red k == {value} .\n"),
            30..35 => format!("red in K : k == {value} .\n"),
            _ => format!("open K .\neq k = {value} .\nred k == 1 .\nclose\n"),
        };
    }
    let folder = Workspace::new();
    folder.write("long.cafe", &score);
    let results = of_kind(&folder.cortado("run --json long.cafe"), "result");
    let lines = (1..).zip(score.lines()).filter(|(_, line)| line.starts_with("red"));
    let expected: Vec<u64> =
        lines.zip(&results).filter(|(_, each)| each["term"] == "false").map(|(at, _)| at.0).collect();

    let [alone, together] = [1, 5].map(|jobs| folder.cortado(&format!("test --json -j {jobs} long.cafe")));
    let failed: Vec<u64> = of_kind(&together, "failure").iter().map(|each| each["line"].as_u64().unwrap()).collect();
    assert_eq!(failed, expected);
    assert_eq!(verdict(&together).1, results.iter().filter(|each| each["term"] == "true").count() as u64);
    assert_eq!(alone.out, together.out);
}

#[test]
fn the_suggested_passages_run_and_lead_to_a_proof() {
    let claims = [
        "red p(next(i)) .",
        "red (if q(i) then i else j fi = i) or not q(i) .",
        "eq light(j) = green . eq light(i) = red-light . eq p(i) = true . red (i = j) implies p(j) .",
        "red (light(i) = green) implies not (light(i) = red-light) .",
        "red (n = 1) implies n < 2 .",
    ];
    for claim in claims {
        let mut score = passage(claim);
        for round in 0.. {
            let ran = test(&score);
            assert!(
                round < 4 && of_kind(&ran, "error").is_empty() && (round > 0 || ran.status == 1),
                "{score}\n{ran:?}"
            );
            if ran.status == 0 {
                break;
            }
            let passages = of_kind(&ran, "failure").into_iter().flat_map(|mut failure| {
                serde_json::from_value::<[String; 2]>(failure["passages"].take()).expect(&ran.out)
            });
            score = passages.collect::<Vec<_>>().join("\n");
        }
    }
}

#[test]
fn a_term_with_a_variable_is_not_split() {
    assert_eq!(of_kind(&test(&passage("red p(I:Id) .")), "failure")[0]["split"], Value::Null);
}

#[test]
fn contradictory_assumptions_are_listed_apart() {
    let cases = [
        ("eq p(i) = true . eq p(i) = false . red p(i) .", true),
        ("eq i = j . eq (i = j) = false . red i = j .", true),
        ("eq light(i) = green . eq light(i) = red-light . red light(i) = green .", true),
        ("eq p(i) = true . eq p(j) = false . eq i = j . red not p(i) .", true),
        ("eq n < 2 = true . eq n > 5 = true . red n < 2 .", true),
        ("pred own : Id . eq own(i) = true . eq own(i) = false . red own(i) .", true),
        ("eq p(i) = true . eq p(j) = false . red p(i) .", false),
        ("eq p(i) = true . eq i = j . red i = j .", false),
        ("eq n < 9 = true . eq n > 5 = true . red n < 9 .", false),
        // The machine takes `==` for false here, which shows nothing.
        ("eq q(i) = (i == j) . eq q(i) = true . red true .", false),
    ];
    for (body, is_vacuous) in cases {
        let ran = test(&passage(body));
        assert_eq!(verdict(&ran), (0, 1, String::new()), "{body}");
        assert_eq!(of_kind(&ran, "vacuous").len(), usize::from(is_vacuous), "{body}");
    }
    let stuck = test(&passage("eq p(i) = true . eq p(i) = false . red q(i) ."));
    assert_eq!((stuck.status, &of_kind(&stuck, "failure")[0]["contradictory"]), (1, &json!(true)));
}

#[test]
fn junit_is_well_formed_and_replaces_no_input() {
    let folder = Workspace::new();
    folder.write("spec.cafe", SPEC).write("loaded", "red true .");
    folder.write("a&b.cafe", passage("red n < 2 . red true .") + "in loaded\n");
    assert_eq!(folder.cortado("test --load spec.cafe --junit out.xml a&b.cafe").status, 1);
    let xml = std::fs::read_to_string(folder.path("out.xml")).unwrap();
    let document = roxmltree::Document::parse(&xml).unwrap();
    let named = |name| document.descendants().filter(move |node| node.has_tag_name(name));
    assert_eq!((named("testcase").count(), document.root_element().attribute("failures")), (3, Some("1")));
    assert!(named("failure").next().unwrap().attribute("message").unwrap().ends_with("n < 2"));

    folder.write("other.cafe", "");
    for input in ["spec.cafe", "./a&b.cafe", "loaded", "other.cafe"] {
        let before = std::fs::read(folder.path(input)).unwrap();
        assert_eq!(folder.cortado(&format!("test --load spec.cafe --junit {input} a&b.cafe")).status, 2);
        assert_eq!(std::fs::read(folder.path(input)).unwrap(), before);
    }
}

#[test]
fn watch_runs_again_after_each_change() {
    let folder = Workspace::new();
    folder.write("all/a.cafe", "in part.txt").write("all/part.txt", "red in BOOL : false .");
    let mut command = crate::cortado();
    let mut child =
        command.args(["test", "--json", "--watch"]).arg(folder.path("all")).stdout(Stdio::piped()).spawn().unwrap();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut tallies = lines.filter(|line| line.contains("tally"));
    let mut reaches = |counts| tallies.any(|line| line.contains(counts));
    let first = reaches(r#""passed":0,"failed":1"#);
    folder.write("all/part.txt", "red in BOOL : true .");
    let second = reaches(r#""passed":1,"failed":0"#);
    folder.write("all/b.cafe", "red in BOOL : true .");
    let third = reaches(r#""passed":2,"failed":0"#);
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(first && second && third);
}

#[test]
fn an_assumption_may_use_a_later_constant_and_one_that_stays_unknown_fails_where_it_stands() {
    let unclosed = "open SPEC .\n  eq p(nobody) = true .\n";
    let ran = test(&[&passage("eq p(k) = true . op k : -> Id . red p(k) ."), unclosed, unclosed].concat());
    let lines: Vec<Value> = of_kind(&ran, "failure").iter().map(|failure| failure["line"].clone()).collect();
    assert_eq!(lines, [json!(7), json!(9)]);
    assert_eq!(of_kind(&ran, "tally")[0]["passed"], 1);
}

#[test]
fn invariants_are_counted_and_their_score_passes() {
    let folder = Workspace::new();
    let commands = "invariant in POST : secret .\nshow score score.cafe\ninvariant in FORWARDING : secret .\n";
    folder.write("spec.cafe", include_str!("../logic/invariant/relay.cafe")).write("claims.cafe", commands);
    let ran = folder.cortado("run --json spec.cafe claims.cafe");
    let verdicts: Vec<Value> = of_kind(&ran, "invariant").iter().map(|own| own["verdict"].clone()).collect();
    assert_eq!((ran.status, verdicts), (1, vec![json!("proved"), json!("refuted")]));
    assert_eq!(verdict(&folder.cortado("test --json --load spec.cafe claims.cafe")), (1, 1, "refuted".into()));
    let (status, passed, _) = verdict(&folder.cortado("test --json --load spec.cafe score.cafe"));
    assert!(status == 0 && passed > 3);

    folder.write("claims.cafe", "invariant in POST : secret .\nshow score spec.cafe\n");
    assert_eq!(folder.cortado("run spec.cafe claims.cafe").status, 2);
}
