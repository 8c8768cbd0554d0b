//! Endless inputs, each given to a REPL whose memory and CPU time the system caps.

use std::process::Command;

use serde_json::Value;

const CAPS: &str = "ulimit -t 60; ulimit -d 1000000";

const ENDLESS: &str = "mod! ENDLESS { pr(TEXT + RAT)
  [T] ops a b z : -> T  ops s grow deep : T -> T  op at : Nat -> T
  eq a = b .  eq b = a .  eq grow(X:T) = grow(s(X)) .  eq deep(X:T) = s(deep(X)) .
  op count : Nat -> T {strat: (1 0)}  eq count(N:Nat) = count(N + 1) .
  op double : Nat -> T {strat: (1 0)}  eq double(N:Nat) = double(N * 2) .
  op square : Rat -> T {strat: (1 0)}  eq square(R:Rat) = square(R * R + 1/3) .
  op pad : String -> T {strat: (1 0)}  eq pad(S:String) = pad(S ++ \" \") .
  op name : Nat Qid -> T {strat: (1 2 0)}  eq name(N:Nat, Q:Qid) = name(N + 1, to-qid(decimal(N))) .
  op hold : T -> T  trans hold(X:T) => hold(s(X)) .
  trans at(N:Nat) => at(N + 1) . }";

/// Checks that `input` gives an error with `code`, and that the next command is still answered.
fn ends_with(input: &str, code: &str, status: i32) {
    ends_under("--max-memory 8M", input, code, status);
}

fn ends_under(limit: &str, input: &str, code: &str, status: i32) {
    let folder = tempfile::tempdir().unwrap();
    let script = format!("{ENDLESS}\n{input}\nred in NAT : 1 + 1 .\n");
    for (name, text) in [("ping.cafe", "in pong\n"), ("pong.cafe", "in ping\n"), ("script", &script)] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    for command in ["", "run -"] {
        let capped = format!("{CAPS}; exec \"$0\" {command} --json {limit} < script");
        let mut shell = Command::new("sh");
        shell.args(["-c", &capped, env!("CARGO_BIN_EXE_cortado")]).current_dir(&folder).env("CORTADO_HISTORY", "");
        let output = shell.output().unwrap();
        let stdout = String::from_utf8_lossy(&output.stdout);
        let events: Vec<Value> = stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        let error = events.iter().find(|event| event["kind"] == "error");
        assert!(error.is_some_and(|error| error["code"] == code), "{output:?}");
        assert_eq!(events.last().unwrap()["term"], "2", "{output:?}");
        assert!(command.is_empty() || output.status.code() == Some(status), "{output:?}");
    }
}

#[test]
fn a_rule_that_loops() {
    ends_under("", "red in ENDLESS : a .", "loop", 3);
    ends_under("--max-work 1e6", "red in ENDLESS : count(0) .", "work", 3);
}

#[test]
fn a_term_that_grows_on_the_heap_or_the_stack() {
    ends_with("red in ENDLESS : grow(z) .", "memory", 3);
    ends_with("red in ENDLESS : deep(z) .", "memory", 3);
}

#[test]
fn a_multiset_that_keeps_doubling() {
    for equation in ["eq X + Y = X + Y + z .", "eq f(X + X) = f(X + X + X + X) ."] {
        let module = format!(
            "mod! BAG {{ [T] ops a z : -> T  op f : T -> T  op _+_ : T T -> T {{assoc comm}}  vars X Y : T  {equation} }}"
        );
        ends_with(&format!("{module}\nred f(a + a) ."), "memory", 3);
    }
}

/// The rewrites are few and the memory small, but each step takes longer than the last.
#[test]
fn a_term_that_grows_ever_more_slowly() {
    for term in ["double(1)", "square(1/7)", "pad(\"\")", "hold(z) =(*,*)=>* z"] {
        ends_under("--max-work 2e6 --max-rewrites 100000", &format!("red in ENDLESS : {term} ."), "work", 3);
    }
}

#[test]
fn new_names_without_end() {
    ends_under("--max-memory 32M", "red in ENDLESS : name(0, 'a) .", "memory", 3);
}

#[test]
fn a_small_result_with_an_enormous_text() {
    let trees = "mod! TREES { pr(NAT) [T] op leaf : -> T  op fork : T T -> T  op tree : Nat -> T
      eq tree(0) = leaf .  eq tree(P:NzNat) = fork(tree(p P), tree(p P)) . }";
    let (by_hand, goal) = ("start tree(60) . apply reduce at term .", ":goal { eq tree(60) = leaf . }\n:auto");
    for command in ["red tree(60) .", by_hand, "red tree(60) =(1,*)=>* X:T .", goal] {
        ends_with(&format!("{trees}\nopen TREES + RWL .\n{command}\nclose"), "memory", 3);
    }
    ends_under("--max-work 1e6", &format!("{trees}\nred in TREES + RWL : tree(60) =(1,*)=>* leaf ."), "work", 3);
}

#[test]
fn an_endless_search() {
    ends_with("red in ENDLESS : at(0) =(*,*)=>* z .", "memory", 3);
    ends_under("--max-states 1000", "red in ENDLESS : at(0) =(*,*)=>* z .", "states", 3);
}

#[test]
fn an_endless_input() {
    ends_with("in /dev/zero", "unreadable", 1);
    for command in ["", "run -"] {
        let capped = format!("{CAPS}; exec \"$0\" {command} --max-memory 8M < /dev/zero");
        let output = Command::new("sh").args(["-c", &capped, env!("CARGO_BIN_EXE_cortado")]).output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{output:?}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("`--max-memory` raises"), "{output:?}");
    }
}

#[test]
fn files_that_load_each_other() {
    ends_with("in ping", "cyclic-load", 1);
}

#[test]
fn a_cycle_of_subsorts() {
    ends_with("mod! CYCLE { [A < B] [B < C] [C < A] }", "cyclic-subsorts", 1);
}

#[test]
fn a_cycle_of_imports() {
    ends_with("mod! A { [S] }\nmod! B { pr(A) }\nmod! A { pr(B) }", "cyclic-import", 1);
}

#[test]
fn an_endless_descent_is_work_and_its_equation_is_named() {
    let workspace = crate::workspace::Workspace::new();
    workspace
        .write("a.cafe", "mod! M { [T] op a : -> T ops s f : T -> T eq [:owise] : f(X:T) = s(f(X)) . } red f(a) .");
    let ran = workspace.cortado("run a.cafe --max-work 10000 --max-memory 100M");
    assert!(ran.err.contains("`--max-work` raises") && ran.err.contains("busy with `f(X)`"), "{ran:?}");
}
