//! Under a changed specification, nothing holds that its own semantics could deny.

use crate::workspace::Workspace;

const COPY: &str = "%%Decl Var x, y; Field next; Label end; %%Source y := x; end: %%Spec p = [] (end -> (y ==> x));";

fn workspace() -> Workspace {
    let workspace = Workspace::new();
    workspace.write("copy.pml", COPY);
    workspace
}

#[test]
fn a_change_beneath_the_proof_rules_it_out() {
    let workspace = workspace();
    for (rule, culprit) in [
        ("eq effect(copy(X:Qid, N:Nominal), H:Heap) = H .", "effect"),
        ("eq aborts(copy(X:Qid, N:Nominal), H:Heap) = true .", "aborts"),
        ("eq bind(H:Heap, 'y, J:Int) = H .", "bind"),
        ("eq cells(H:Heap, 'x) = 0 .", "cells"),
        ("eq member(I:Int, S:Int) = false .", "member"),
        ("eq simplify(F:Formula @ N:Nominal) = tt .", "simplify"),
        ("eq before(A:Action, F:Formula) = tt .", "before"),
        ("eq run(P:Program, H:Heap) = aborted .", "run"),
    ] {
        let ran = workspace.write("r.cafe", rule).cortado("heap verify copy.pml --with r.cafe");
        let is_explained = ran.status == 3 && ran.out.contains(&format!("`{culprit}` is changed at r.cafe:1"));
        assert!(is_explained || ran.status == 1 && ran.out.starts_with("p: fails"), "{rule}: {ran:?}");
    }
}

#[test]
fn a_rank_proves_nothing_under_changed_equations() {
    let workspace = Workspace::new();
    let walk = "while (x != NULL) { x := x.f; } end: %%Spec p = (x ==> E<f>F NULL) -> <> end";
    workspace.write("walk.pml", format!("%%Decl Var x; Field f; Label end; %%Source {walk}"));
    assert_eq!(workspace.cortado("heap verify walk.pml").status, 0);
    for (rule, status) in [
        ("eq effect(load(X:Qid, Y:Qid, F:Qid), H:Heap) = H .", 1),
        ("eq moves(load(X:Qid, Y:Qid, F:Qid) ; P:Program) = move(skip, P, no-move) .", 1),
        ("eq before(copy(X:Qid, N:Nominal), F:Formula) = tt .", 3),
    ] {
        let ran = workspace.write("r.cafe", rule).cortado("heap verify walk.pml --with r.cafe");
        assert_eq!(ran.status, status, "{rule}: {ran:?}");
    }
}

#[test]
fn additions_that_change_no_answer_keep_the_proof() {
    let workspace = workspace();
    for rule in [
        "op is-list : Qid -> Claim . eq is-list(X:Qid) = X ==> EF('next, NULL) .",
        "mod HALF { pr(RAT) pr(STRING) op half : Rat -> Rat eq half(R:Rat) = R / 2 . }",
        "op idle : -> Action {constr} . eq effect(idle, H:Heap) = H .",
        "eq effect(skip, Any:Heap) = Any .",
    ] {
        let ran = workspace.write("r.cafe", rule).cortado("heap verify copy.pml --with r.cafe");
        assert_eq!(ran.status, 0, "{rule}: {ran:?}");
    }
    workspace.cortado("prelude export mine");
    assert_eq!(workspace.cortado("heap verify copy.pml --prelude mine").status, 0);
}

#[test]
fn the_control_flow_is_that_of_the_equations() {
    let workspace = workspace();
    for (moves, wanted) in
        [("move(skip, P, no-move)", 1), ("move(copy(N, X), P, no-move)", 0), ("move(skip, done, no-move)", 3)]
    {
        workspace.write("r.cafe", format!("eq moves(copy(X:Qid, N:Qid) ; P:Program) = {moves} ."));
        assert_eq!(workspace.cortado("heap verify copy.pml --with r.cafe").status, wanted, "{moves}");
    }
}

#[test]
fn a_control_flow_that_loses_runs_or_looks_ahead_proves_nothing() {
    let workspace = workspace();
    for rule in [
        "eq moves(copy(X:Qid, N:Nominal) ; P:Program) = no-move .",
        "eq moves(copy(X:Qid, N:Nominal) ; P:Program) = move(assume(same(X, N)), P, no-move) .",
        "eq moves(copy(X:Qid, N:Nominal) ; done) = move(abort, done, no-move) .",
        "ceq moves(A:Action ; P:Program) = move(abort, P, no-move) if P == done .",
        "eq moves(point(I:Int) ; P:Program) = move(abort, P, no-move) .",
        "eq (P:Program ++ done) = abort ; P .",
    ] {
        let ran = workspace.write("r.cafe", rule).cortado("heap verify copy.pml --with r.cafe");
        assert!(ran.status == 3 && ran.out.contains("is changed at r.cafe:1"), "{rule}: {ran:?}");
    }
    // Branches that leave no heap out are followed.
    let rule = "eq moves(branch(C:Condition, P:Program, Q:Program) ; R:Program)
                 = move(assume(C), Q ++ R, move(assume(fails(C)), P ++ R, no-move)) .";
    let program = COPY.replace("y := x;", "if (x == y) { y := x; } else { skip; }");
    workspace.write("r.cafe", rule).write("swap.pml", program);
    assert_eq!(workspace.cortado("heap verify swap.pml --with r.cafe").status, 0);
}
