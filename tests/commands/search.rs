//! The search predicates, and what can be asked about a search afterwards.

use cortado::search::Ending;
use cortado::{Arrow, Query};

use crate::{assert_fails, attempt, run, session};

/// Two ways from `a` to `c`, a dead end `d`, and a loop at `e`.
const MAZE: &str = "
mod! MAZE {
  [Room]
  ops a b c d e : -> Room {constr}
  op both : Room Room -> Room {constr}
  pred lit : Room
  eq lit(c) = true .
  trans [long] : a => b .
  trans [short] : a => c .
  trans [on] : b => c .
  trans [end] : c => d .
  trans [wait] : e => e .
}
select MAZE .";

const COUNTER: &str = "
mod! COUNTER {
  pr(NAT)
  [State]
  op at : Nat -> State {constr}
  op n : -> Nat
  ctrans [up] : at(N:Nat) => at(N + 1) if N < 3 .
}
select COUNTER .";

#[test]
fn each_form_gives_the_answer_of_cafeobj() {
    let mut maze = session(MAZE);
    for (question, answer) in [
        ("a =(*,*)=>* a", true),
        ("a =(*,*)=>+ a", false),
        ("e =(*,*)=>+ e", false),
        ("a =(*,1)=>* d", false),
        ("a =(*,2)=>* d", true),
        ("a =(*,*)=>! c", false),
        ("a =(*,2)=>! d", true),
        ("a =(*,1)=>! R:Room", false),
        ("d =(*,*)=>! d", false),
        ("e =(*,*)=>! R:Room", false),
        ("a => d", true),
        ("d ==> a", false),
        ("a ==>1 a", false),
        ("a =(1)=>+ d", true),
        ("a =(,1)=>+ d", false),
        ("both(a, b) ==>* both(d, c)", true),
        ("a ==>* R:Room suchThat lit(R)", true),
        ("a ==>! R:Room suchThat lit(R)", false),
        ("a ==>+ R:Room suchThat R ==> b", true),
        ("a ==>* d withStateEq (X:Room == Y:Room)", true),
        ("a ==>* d withStateEq (X:Room == X and Y:Room == Y)", false),
    ] {
        assert_eq!(run(&mut maze, &format!("red {question} .")).results, [answer.to_string()], "{question}");
    }
}

#[test]
fn a_state_is_counted_once_however_it_is_reached() {
    let soup = "mod! SOUP { [S] ops off on : -> S op __ : S S -> S {assoc comm} trans off => on . trans on => off . }";
    let search = &run(&mut session(soup), "red in SOUP : off off off off off ==>* X:S .").searches[0];
    assert_eq!((search.states, search.found, search.depth, &search.ending), (6, 6, 5, &Ending::Exhausted));
}

#[test]
fn a_variable_of_a_transition_takes_each_part_of_a_soup() {
    let soup = "mod! SOUP { [S] ops a b c z : -> S op __ : S S -> S {assoc comm} trans a Rest:S => z . }";
    let search = &run(&mut session(soup), "red in SOUP : a b c ==>+ X:S .").searches[0];
    let mut states: Vec<_> = search.solutions.iter().map(|solution| search.module.print(&solution.term)).collect();
    states.sort();
    assert_eq!(states, ["b z", "c z", "z"]);
}

#[test]
fn solutions_are_events_and_not_results() {
    let transcript = run(&mut session(COUNTER), "red at(0) =(2,*)=>* at(M:Nat) suchThat M > 0 {M * 10} .");
    assert_eq!(transcript.results, ["true"]);
    let expected = "\
** Found [state 1] (at(1)):State
   { M |-> 1 }
   --> (10):NzNat
** Found [state 2] (at(2)):State
   { M |-> 2 }
   --> (20):NzNat
** Found the solutions asked for: 2 solutions, 3 states, depth 2.";
    assert_eq!(transcript.searches.iter().map(ToString::to_string).collect::<Vec<_>>(), [expected]);
}

#[test]
fn the_guard_holds_the_condition_of_a_transition_that_may_not_be_enabled() {
    let mut counter = session(COUNTER);
    let ask = |start, test| format!("red {start} =(*,1)=>+ S:State if C:Bool suchThat {test} {{C}} .");
    let transcript = run(&mut counter, &ask("at(n)", "true"));
    let solution = &transcript.searches[0].solutions[0];
    let print = |term| transcript.searches[0].module.print(term);
    assert_eq!((solution.state, print(solution.matches[0].shown.as_ref().unwrap())), (None, "n < 3".into()));
    assert_eq!(run(&mut counter, &ask("at(n)", "C")).results, ["false"]);
    assert_eq!(run(&mut counter, &ask("at(3)", "not C")).results, ["true"]);
    assert_eq!(run(&mut counter, &ask("at(0)", "C and S == at(1)")).results, ["true"]);
}

#[test]
fn an_equation_may_bind_variables_in_a_search() {
    let text = "open MAZE . pred ends : Room . eq ends(R:Room) = R ==>! End:Room . red ends(a) . red ends(e) .";
    assert_eq!(run(&mut session(MAZE), text).results, ["true", "false"]);
}

#[test]
fn paths_and_graphs_outlive_the_reduction() {
    let mut maze = session(MAZE);
    assert_fails(&mut maze, "show path 1", "there has been no search");
    run(&mut maze, "red a ==>! R:Room . red in NAT : 1 + 1 .");
    assert_eq!(run(&mut maze, "show path labels 0-3").output, ["[short]", "[end]"]);
    let path = "\
[state 0] (a):Room
  --> [state 2] trans [short] : a => c .
[state 2] (c):Room";
    assert_eq!(run(&mut maze, "show path 2").text(), path);
    assert_fails(&mut maze, "show path 4", "from 0 to 3");
    let dot = run(&mut maze, "show sch dot").text();
    assert!(dot.contains("3 [label=\"3: d\", peripheries=2];") && dot.contains("1 -> 2 [label=\"on\"];"), "{dot}");
    assert_eq!(dot.matches("->").count(), 4);
}

#[test]
fn a_limit_ends_an_endless_search_without_an_answer() {
    let mut endless =
        session("mod! UP { pr(NAT) [S] op at : Nat -> S trans at(N:Nat) => at(N + 1) . } set rewrite limit 5000");
    let transcript = attempt(&mut endless, "red in UP : at(1) ==>* at(0) .");
    assert!(
        transcript.results.is_empty() && transcript.errors[0].contains("bound the solutions and the depth"),
        "{transcript:?}"
    );
    assert!(transcript.searches[0].states > 1000 && transcript.searches[0].verdict().is_none());
    assert_eq!(run(&mut endless, "red in UP : at(1) =(*,50)=>* at(0) .").results, ["false"]);
}

#[test]
fn a_test_of_states_needs_two_variables() {
    assert_fails(&mut session(MAZE), "red a ==>* d withStateEq (X:Room == a) .", "but it has 1");
}

#[test]
fn a_program_can_search() {
    let mut session = session(MAZE);
    let maze = session.module("MAZE").unwrap();
    let mut query = Query::new(maze.parse("both(a, a)").unwrap(), maze.parse("R:Room").unwrap());
    query.arrow = Arrow::Final;
    let search = session.search(&maze, query);
    assert_eq!((search.states, maze.print(&search.solutions[0].term)), (16, "both(d, d)".into()));
    assert_eq!(session.state_graph(&search).unwrap().transitions.len(), 32);
    assert_eq!(session.path(&search, search.solutions[0].state.unwrap()).unwrap().transitions.len(), 4);
}

/// Each step is costly, so that helpers are soon called in. Some conditions hold a search, which they leave alone.
#[test]
fn threads_change_neither_the_numbers_of_states_nor_the_answers() {
    let module = r#"mod! M { pr(MAP(NAT, STRING)) [State] [Probe]
        op at : Nat Nat Map -> State  op mix : Nat Nat -> Nat {strat: (1 2 0)}  op probe : Nat -> Probe
        vars A B : Nat  var P : NzNat  var T : Map
        eq mix(0, A) = A rem 23 .  eq mix(P, A) = mix(p P, (A * 5 + 1) rem 1013) .
        trans probe(P) => probe(p P) .
        trans [left] : at(A, B, T) => at(mix(400, A + B), B, put(T, 0, if A < 9 then "low" else "high" fi)) .
        ctrans [right] : at(A, B, T) => at(A, (B + 1) rem 60, T) if A =/= 5 or-else (probe(B) =(1,*)=>* probe(2)) . }"#;
    let [alone, together] = [1, 3].map(|threads| {
        let limits = cortado::Limits::default().with_max_threads(threads);
        let mut session = cortado::Session::new(cortado::Options::default().with_limits(limits));
        let commands = "red at(0, 0, empty-map) =(*,*)=>* at(7, B, T) .  show sch graph";
        let transcript = run(&mut session, &format!("{module}\n{commands}"));
        assert!(transcript.searches[0].states > 1000);
        (transcript.searches.iter().map(ToString::to_string).collect::<Vec<_>>(), transcript.text())
    });
    assert_eq!(alone, together);
}

#[test]
fn a_condition_that_evaluates_a_lazy_part_leaves_the_states_as_they_were() {
    let mut session = session(
        "mod! M { pr(NAT) [Box] [State] op box : Nat -> Box {strat: (0)}  op at : Nat Box -> State  op inside : Box -> Nat
           vars N K : Nat  eq inside(box(N)) = N .
           trans at(N, B:Box) => at((N + 1) rem 3, box(1 + 1)) . }",
    );
    let transcript = run(&mut session, "red at(0, box(1 + 1)) =(*,*)=>* at(N, B:Box) suchThat inside(B) == 3 .");
    assert_eq!(transcript.searches[0].states, 3);
}
