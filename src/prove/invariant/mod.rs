//! `invariant`: simultaneous induction over the constructors of a state, with the search for attacks and for lemmas.
//!
//! `cases` finds a plan for each step, with the `instances` of hypotheses that it needs, and `replay` has the kernel
//! check the plans. When a step fails, `states` and `backward` look for an `attack`, and `candidates` and `data` for a
//! lemma. The `campaign` decides what is tried when.

mod attack;
mod backward;
mod campaign;
mod candidates;
mod cases;
mod data;
mod instances;
mod passage;
mod replay;
mod report;
mod score;
mod states;
mod steps;
mod system;
mod verdicts;

use std::sync::Arc;
use std::time::Duration;

use indexmap::IndexSet;

use crate::logic::kernel::Rejection;
use crate::logic::{Axiom, Reasoner, Scope, Theory, establish};
use crate::rewrite::{Budget, Machine};
use crate::signature::{OpId, SortId};
use crate::syntax::Diagnostic;
use crate::term::{Term, Variable};
use campaign::Campaign;
pub use report::{Attack, AttackStep, Change, FoundLemma, Invariant, Invariants, Obstacle, Standing};
pub(crate) use score::{Record, Score};
use system::{System, open_sorts};

/// The time for one command, unless the limits name another.
pub(crate) const PATIENCE: Duration = Duration::from_secs(300);

/// The verdicts on operators that each take one state of a sort, and the proof of those that are proved.
pub(crate) fn invariants(
    machines: &dyn Fn() -> Machine,
    state: SortId,
    ops: &[OpId],
    budget: &Budget,
    watcher: &mut dyn FnMut(&dyn Fn() -> String),
) -> Result<(Invariants, Option<Record>), Diagnostic> {
    let machine = machines();
    let module = machine.module().clone();
    match judged(machine, machines, state, ops, budget, watcher) {
        Ok(answer) => Ok(answer),
        Err(Rejection::Halted(halt)) if halt.option().is_some() => Ok((Invariants::stopped(&module, ops, &halt), None)),
        Err(Rejection::Halted(halt)) => Err(Diagnostic::from(&halt)),
        Err(Rejection::Invalid(_)) => Err(Diagnostic::error(
            "no-induction",
            "the states are not known to be just those that their constructors build",
        )
        .help("mark the initial state and each transition `{constr}`; `show doubts` may say more")),
    }
}

fn judged(
    machine: Machine,
    machines: &dyn Fn() -> Machine,
    state: SortId,
    ops: &[OpId],
    budget: &Budget,
    watcher: &mut dyn FnMut(&dyn Fn() -> String),
) -> Result<(Invariants, Option<Record>), Rejection> {
    let (module, open) = (machine.module().clone(), open_sorts(machine.module(), state));
    let general = |&op: &OpId| {
        let variable = |(place, &sort)| Term::variable(Variable { name: format!("X{place}").into(), sort });
        Term::apply(
            module.signature(),
            op,
            module.signature().operator(op).ranks[0].arguments.iter().enumerate().map(variable),
        )
    };
    let calls: Vec<Term> = ops.iter().map(general).collect();
    watcher(&|| "examining the module".into());
    let stated = data::stated(&Theory::as_declared(&module), state);
    let established =
        establish(machine, &Scope::OpenProofs(&Vec::from_iter(calls.iter().chain(&stated)), &open), budget, true);
    let (mut reasoner, reach) = established?;

    // Proof scores take a selector of one constructor to give something for the others too.
    let all = Axiom::new(calls[0].clone(), calls[0].clone(), calls.clone(), Vec::new());
    let mut gaps = Vec::new();
    if let Some((theory, completed)) = reasoner.theory.completed(&all, &reach) {
        (reasoner, gaps) = (Reasoner::new(Arc::new(theory), reasoner.into_machine(), budget), completed);
    }
    let system = System::new(&mut reasoner, reach, state)?;
    let properties = ops.iter().map(|&op| system.named(&mut reasoner, op)).collect::<Result<_, _>>()?;
    let outcome = Campaign::new(&system, properties, machines, budget, watcher).run()?;
    let (mut report, record) = outcome.into_report(system);
    report.open_sorts = open.iter().map(|&sort| module.signature().sorts().name(sort)).collect();
    let is_named_formula = |op: &OpId| ops.contains(op) || stated.iter().any(|call| call.op() == Some(*op));
    let gaps = gaps
        .iter()
        .filter(|op| record.is_some() && !is_named_formula(op))
        .map(|&op| module.signature().operator(op).name());
    report.completed = gaps.collect::<IndexSet<_>>().into_iter().collect();
    Ok((report, record))
}
