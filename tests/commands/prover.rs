//! Proofs that must go through, with the goal names that CafeOBJ's scripts rely on.

use crate::{assert_fails, frugal_session, run, session};

pub const DATA: &str = "
mod! DATA {
  [Peano, Item, List, Tree]
  op 0 : -> Peano {constr}
  op s_ : Peano -> Peano {constr}
  ops (_+_) (_*_) : Peano Peano -> Peano
  op nil : -> List {constr}
  op _|_ : Item List -> List {constr}
  op _@_ : List List -> List
  op length : List -> Peano
  op leaf : -> Tree {constr}
  op node : Tree Tree -> Tree {constr}
  op mirror : Tree -> Tree
  pred even : Peano
  vars M N K : Peano
  vars A B C : List
  vars T U : Tree
  eq 0 + N = N .
  eq (s M) + N = s (M + N) .
  eq 0 * N = 0 .
  eq (s M) * N = N + (M * N) .
  eq even(0) = true .
  eq even(s N) = not even(N) .
  eq nil @ B = B .
  eq (I:Item | A) @ B = I | (A @ B) .
  eq length(nil) = 0 .
  eq length(I:Item | A) = s length(A) .
  eq mirror(leaf) = leaf .
  eq mirror(node(T, U)) = node(mirror(U), mirror(T)) .
}
select DATA .";

pub const LIGHT: &str = "
mod* LIGHT {
  [Colour]
  ops red amber green : -> Colour {constr}
  op next : Colour -> Colour
  pred known : Colour
  var C : Colour
  ceq [CA-1] : next(C) = green if C = red .
  ceq [CA-2] : next(C) = red if C = amber .
  ceq [CA-3] : next(C) = amber if C = green .
  eq known(red) = true . eq known(amber) = true . eq known(green) = true .
  eq (red = amber) = false . eq (red = green) = false . eq (amber = green) = false .
}
select LIGHT .";

#[track_caller]
fn assert_proves(modules: &str, script: &str) {
    let transcript = run(&mut session(modules), script);
    assert!(transcript.is_proved() && transcript.warnings.is_empty(), "{script}\n{transcript:#?}");
}

#[test]
fn auto_proves_the_usual_exercises() {
    for (goal, variable) in [
        ("eq (M + N) + K = M + (N + K) .", "M"),
        ("eq [zero] : M + 0 = M . eq [next] : M + (s N) = s (M + N) .", "M:Peano"),
        ("eq (A @ B) @ C = A @ (B @ C) .", "A:List"),
        ("eq length(A @ B) = length(A) + length(B) .", "A"),
        ("eq mirror(mirror(T)) = T .", "T"),
        ("eq even(M + N) = even(M) iff even(N) .", "M"),
        ("ceq even(s s M) = true if even(M) .", "M"),
    ] {
        assert_proves(DATA, &format!(":goal {{ {goal} }}\n:ind on ({variable})\n:auto"));
    }
}

#[test]
fn goals_are_named_as_in_cafeobj() {
    let mut data = session(DATA);
    let mut open = |script: &str| run(&mut data, script).open.unwrap().join(" ");
    assert_eq!(open(":goal { eq M + 0 = M . eq M + (s N) = s (M + N) . }\n:ind on (M)\n:apply (si)"), "1 2");
    assert_eq!(open(":apply (TC)"), "1-1 1-2 2");
    assert_eq!(open(":apply (rd)"), "1-2 2");
    assert_eq!(open(":apply to 2 (tc rd)"), "1-2");
    assert_eq!(open(":roll back"), "1");
    assert_eq!(open(":select 2\n:apply (tc)"), "1 2-1 2-2");
    let expected = "root\n>[si] 1\n[si] 2\n[tc] 2-1\n[tc] 2-2";
    assert_eq!(run(&mut data, ":show proof").text(), expected);
    assert_eq!(run(&mut data, ":red in 2-2 : M#Peano + (s N@Peano) .").results, ["s (M#Peano + N@Peano)"]);
}

#[test]
fn a_step_in_two_variables_assumes_each_smaller_pair() {
    let script = ":goal { eq [:nonexec] : M + N = N + M . }\n:ind on (M N)\n:apply (si)\n:show goal 4";
    let text = run(&mut session(DATA), script).output.pop().unwrap();
    let assumed: Vec<&str> =
        text.lines().filter_map(|line| line.split_once("[SI :nonexec] : ")?.1.split(" = ").next()).collect();
    assert_eq!(assumed, ["M#Peano + N#Peano", "M#Peano + (s N#Peano)", "(s M#Peano) + N#Peano"]);
}

#[test]
fn built_in_numbers_have_an_induction() {
    let modules = "mod! COUNT { pr(NAT) op count : Nat -> Nat  eq count(0) = 0 . eq count(s N:Nat) = s count(N) . } select COUNT .";
    assert_proves(modules, ":goal { eq count(N:Nat) = N . }\n:ind on (N)\n:auto");
}

#[test]
fn cases_that_cover_everything_leave_no_other() {
    let goal = ":goal { eq known(next(C)) = true . }\n:apply (tc)\n";
    assert_proves(LIGHT, &format!("{goal}:apply (ca rd)"));
    assert_proves(LIGHT, &format!("{goal}:spoiler on\n:ctf [C@Colour .]"));
    let split = ":def all = :csp { eq C@Colour = red . eq C@Colour = amber . eq C@Colour = green . }";
    assert_proves(LIGHT, &format!("{goal}{split}\n:def finish = (all rd)\n:apply (finish)"));
    let fresh = "open DATA . op i : -> Item . op rest : -> List .
        :goal { eq A @ nil = A . }
        :apply (tc)
        :csp { eq A@List = nil . eq A@List = i | rest . }";
    assert_eq!(run(&mut session(DATA), fresh).open.unwrap(), ["1-1", "1-2"]);
}

#[test]
fn arithmetic_shows_whether_ranges_cover_everything() {
    let script = ":goal { eq (band(N:Nat) < 3) = true . }\n:apply (tc ca rd)";
    let bands = |start: u32| {
        format!(
            "mod* BAND {{ pr(NAT) op band : Nat -> Nat
               ceq [CA-1] : band(N:Nat) = 1 if N <= 7 .
               ceq [CA-2] : band(N:Nat) = 2 if {start} <= N . }} select BAND ."
        )
    };
    assert_proves(&bands(8), script);
    assert_eq!(run(&mut session(&bands(9)), script).open.unwrap(), ["1-3-1"]);
}

#[test]
fn a_lemma_is_used_where_it_is_asked_for() {
    let lemma = "open DATA . eq [swap :nonexec] : M + N = N + M . eq [twice :nonexec] : even(M + M) = true .\n";
    let init = ":goal { eq K + 0 = K . }\n:apply (tc)\n:init [swap] by { M <- K@Peano ; N:Peano <- 0 ; }\n:apply (rd)";
    assert_proves(DATA, &format!("{lemma}{init}"));
    let imply = ":goal { eq even(s (K + K)) = false . }\n:apply (tc)\n:imp [twice] by { M <- K@Peano ; }\n:apply (rd)";
    assert_proves(DATA, &format!("{lemma}{imply}"));
}

#[test]
fn contradictory_assumptions_discharge_a_goal() {
    assert_proves(DATA, ":goal { ceq M = 0 if even(M) and even(s M) . }\n:apply (tc ip rd)");
    assert_proves(LIGHT, ":goal { ceq next(C) = C if C = red /\\ C = green . }\n:apply (tc ip rd)");
}

#[test]
fn mistakes_are_named_and_do_not_cascade() {
    let mut data = session(DATA);
    assert_fails(&mut data, ":apply (rd)", "there is no proof");
    assert_fails(&mut data, ":goal { eq M + oops = M . }\n:ind on (M)\n:auto", "`oops`");
    assert_fails(&mut data, ":goal { trans 0 => s 0 . }", "only equations");
    run(&mut data, ":goal { eq I:Item | A = A . }");
    for (command, error) in [
        (":ind on (X:List)", "the goal has no variable `X:List`"),
        (":ind on (I)\n:apply (si)", "its sort Item has no operator declared `{constr}`"),
        (":apply (rdd)", "there is no tactic `rdd`"),
        (":apply to 7 (rd)", "there is no goal `7`"),
        (":def one = (one)\n:apply (one)", "in terms of each other"),
        (":ctf { eq A = nil . }", "cannot have variables"),
        (":ind { on (A) base (nil .) step (A .) }", "scheme of your own"),
        (":ind { on (A) base (nil .) }", "scheme of your own"),
        (":ind { on (A) base (nil .) step (I:Item | I | A .) }", "scheme of your own"),
        (":aply (rd)", "did you mean `:apply`"),
    ] {
        assert_fails(&mut data, command, error);
    }
}

#[test]
fn a_hypothesis_that_loops_ends_in_advice() {
    let script = ":goal { eq M * N = (M * N) + 0 . }\n:ind on (M)\n:auto";
    let mut data = frugal_session(DATA);
    assert_fails(&mut data, script, "label its sentence `[:nonexec]`");
}
