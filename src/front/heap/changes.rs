//! What the verifier may still rely on when the user has changed the specification.
//!
//! A proof takes for granted that `sat` and `formula` read formulas as `cells` does, that `simplify` keeps their
//! meaning, and that the preconditions describe `do`. A counterexample is replayed on the equations, and needs none of it.

use crate::{Change, ChangeKind, Changes, Rule, Signature, Term};

const PROOF: [&str; 10] =
    ["run", "do", "holds", "on-heap", "pre", "faults", "enabled", "before", "simplify", "empty-heap"];

/// The changes that bear on a verdict.
pub struct Reliance {
    /// Why no property can be shown to hold.
    pub against_proofs: Option<String>,
    /// Why a run that is put together from `moves` and `do` may be no run.
    pub against_runs: Option<String>,
    /// Why the control flow has to be checked for the shape that `flow` expects.
    pub against_flow: Option<String>,
}

impl Reliance {
    pub fn new(changes: &Changes, signature: &Signature) -> Self {
        let first = |roots: &[&str], except: &[&str]| changes.beneath(roots, except).first().map(ToString::to_string);
        // The control flow is read off `moves`, from a program with a numbered point before each statement.
        let of_flow = changes.beneath(&["moves"], &[]);
        let sees_points =
            of_flow.iter().find(|change| !ignores_points(change, changes, signature)).map(ToString::to_string);
        Self {
            against_proofs: first(&PROOF, &["moves"]).or(sees_points.clone()),
            against_runs: first(&["run"], &["moves", "do"]).or(sees_points),
            against_flow: first(&["moves"], &[]),
        }
    }
}

/// Whether a change does the same to a program with points as to one without.
fn ignores_points(change: &Change, changes: &Changes, signature: &Signature) -> bool {
    let rule: &Rule = match &change.kind {
        ChangeKind::Added(rule) => rule,
        kind => return matches!(kind, ChangeKind::Rearranged),
    };
    let sorts = signature.sorts();
    let name = |term: &Term| term.op().map(|op| signature.operator(op).name()).unwrap_or_default();
    let kinds: Vec<_> =
        sorts.declared().filter(|&sort| sorts.name(sort) == "Program").map(|sort| sorts.kind(sort)).collect();
    let is_program = |term: &Term| kinds.contains(&sorts.kind(term.sort()));

    // `moves` may take the first statement apart. The programs in it and after it have to be passed on unseen.
    let patterns: Vec<&Term> = match rule.left.arguments() {
        [program] if change.name == "moves" && name(program) == "_;_" => program.arguments().iter().collect(),
        _ if is_program(&rule.left) => return false,
        arguments => arguments.iter().collect(),
    };
    let parts = patterns.iter().flat_map(|&pattern| [pattern].into_iter().chain(pattern.arguments()));
    let programs: Vec<&Term> = parts.filter(|part| is_program(part)).collect();
    let is_unseen =
        |(at, program): (usize, &&Term)| program.as_variable().is_some() && !programs[..at].contains(program);
    // The user's operators are judged by their own equations. Others, such as `==`, look at the whole program.
    let passes_on = |call: &Term| {
        !call.arguments().iter().any(is_program)
            || call.op().is_some_and(|op| signature.operator(op).is_constructor() || !changes.is_built_in(op))
            || matches!(&*name(call), "moves" | "_++_" | "if_then_else_fi")
    };
    programs.iter().enumerate().all(is_unseen)
        && rule.left.subterms().all(|part| name(part) != "point")
        && [&rule.right].into_iter().chain(&rule.condition).flat_map(Term::subterms).all(passes_on)
}
