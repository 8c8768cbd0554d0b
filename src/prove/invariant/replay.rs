//! The kernel's check of the plans, as one induction on all the properties that lean only on each other.

use std::sync::Arc;

use indexmap::IndexMap;

use super::cases::Plan;
use super::steps::{Proved, Shared, Task, Worker, in_parallel};
use crate::logic::kernel::{Argument, Goal, Inference, Rejection, Sequent, Theorem};
use crate::logic::{Axiom, Derivation, How, Reasoner, with_stack};
use crate::rewrite::Machine;
use crate::term::Term;

const MISFIT: Rejection = Rejection::Invalid("a plan does not fit its goal");

/// The theorem that the offered properties hold of every state.
pub(super) fn check(
    reasoner: &mut Reasoner,
    machines: Vec<Machine>,
    shared: &Shared,
    proved: &IndexMap<Task, Proved>,
    watcher: &mut dyn FnMut(usize),
) -> Result<Theorem, Rejection> {
    let (system, any) = (shared.system, Term::variable(shared.system.state));
    let claims =
        shared.offered.iter().map(|&own| Arc::new(system.holding(&shared.properties[own], &any).generalised(&[])));
    let root = Arc::new(Sequent { claims: claims.collect(), ..Sequent::default() });
    let (mut argument, mut goals) = (Argument::new(&system.theory, &root), IndexMap::new());
    for (transition, case) in
        reasoner.infer(&mut argument, &root, Inference::Induct(vec![system.state]))?.iter().enumerate()
    {
        let tasks = shared.offered.iter().map(|&property| Task { property, transition });
        goals.extend(tasks.zip(reasoner.infer(&mut argument, case, Inference::Separate)?));
    }
    let tasks: Vec<Task> = goals.keys().copied().collect();
    let work = |worker: &mut Worker, task: Task| {
        worker.reasoner.set_budget(&shared.budget.afresh());
        replay(&mut worker.reasoner, shared, &goals[&task], proved.get(&task).ok_or(MISFIT)?)
    };
    for part in in_parallel(machines, shared, &tasks, work, watcher).into_values() {
        argument.graft(part?)?;
    }
    argument.conclude().ok_or(Rejection::Invalid("a case is left"))
}

fn replay(reasoner: &mut Reasoner, shared: &Shared, root: &Goal, proved: &Proved) -> Result<Argument, Rejection> {
    let (mut argument, mut goal) = (Argument::new(&reasoner.theory, root), root.clone());
    for (property, own) in &proved.leans_on {
        let given = shared.offered.get_index_of(property).and_then(|place| root.hypotheses.get(place));
        goal = restated(reasoner, &mut argument, &goal, given.ok_or(MISFIT)?, own)?;
    }
    for lemma in shared.lemmas.iter().filter(|lemma| proved.closed.used.contains(lemma.claim())) {
        goal = reasoner.advance(&mut argument, &goal, Inference::Recall(lemma.theorem.clone(), 0))?;
    }
    // Without a measure this only fixes the parameters, and leaves them their names.
    goal = reasoner.advance(&mut argument, &goal, Inference::Descend(Vec::new()))?;
    follow(reasoner, &mut argument, &goal, &proved.closed.plan).map(|()| argument)
}

/// The goal with the search's copy of one of its hypotheses. The plan's derivations name that copy.
fn restated(
    reasoner: &mut Reasoner,
    argument: &mut Argument,
    goal: &Goal,
    given: &Arc<Axiom>,
    own: &Arc<Axiom>,
) -> Result<Goal, Rejection> {
    let bindings = given.variables.iter().map(|&variable| (variable, Term::variable(variable))).collect();
    let step =
        Derivation::new(&own.left, &own.right, How::Axiom { axiom: given.clone(), bindings, premises: Vec::new() });
    reasoner.with_lemma(argument, goal, own, step)
}

fn follow(reasoner: &mut Reasoner, argument: &mut Argument, goal: &Goal, plan: &Plan) -> Result<(), Rejection> {
    let (split, taken, cases) = match plan {
        Plan::Closed(closure) => return closure.conclude(reasoner, argument, goal),
        Plan::Split { split, taken, cases } => (split, taken, cases),
    };
    // A case that the plan lacks stays open, and then there is no theorem.
    for (mut case, (supposed, plan)) in reasoner.infer(argument, goal, split.inference(taken))?.into_iter().zip(cases) {
        if let Some(own) = supposed {
            let given = case.hypotheses.last().cloned().ok_or(MISFIT)?;
            case = restated(reasoner, argument, &case, &given, own)?;
        }
        with_stack(|| follow(reasoner, argument, &case, plan))?;
    }
    Ok(())
}
