//! From the end of a campaign to what is reported.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::cases::Open;
use super::passage::Passage;
use super::report::{FoundLemma, Invariant, Invariants, Obstacle, Standing};
use super::score::Record;
use super::steps::{Failure, Proved, Task};
use super::system::{Property, System};
use crate::logic::Statement;
use crate::logic::canonical::instantiate;
use crate::logic::kernel::Theorem;
use crate::mixfix::sort_name;
use crate::prove::Grounds;
use crate::prove::induction::Lemma;
use crate::rewrite::{Budget, Machine};
use crate::term::{Term, Variable};

const MOST_FACTS_SHOWN: usize = 30;

pub(super) struct Outcome {
    /// The user's come first, and are `named` many.
    pub properties: Vec<Property>,
    pub named: usize,
    /// Those that the theorem is about.
    pub offered: IndexSet<usize>,
    pub proved: IndexMap<Task, Proved>,
    pub lemmas: Vec<Arc<Lemma>>,
    /// On the others of the user's.
    pub verdicts: FxHashMap<usize, Standing>,
    /// `None` if nothing was left to check.
    pub theorem: Option<Result<Theorem, String>>,
}

impl Outcome {
    pub fn into_report(mut self, system: System) -> (Invariants, Option<Record>) {
        let theory = system.theory.clone();
        let mut names = unused_names(&system);
        let found: Vec<usize> = self.offered.iter().copied().filter(|&own| own >= self.named).collect();
        found.iter().for_each(|&own| self.properties[own].name = names.next().unwrap_or_default());
        drop(names);
        let verdict = |property: usize| Invariant {
            name: self.properties[property].name.clone(),
            standing: self.standing(property),
        };
        let mut report = Invariants {
            verdicts: (0..self.named).map(verdict).collect(),
            unmarked: system.unmarked_states().into_iter().collect(),
            ..Invariants::empty(theory.written())
        };
        let Some(Ok(theorem)) = &self.theorem else { return (report, None) };
        report.grounds = Grounds::of(&theory, theorem);
        report.lemmas = found.iter().map(|&own| to_paste(&system, &self.properties[own])).collect();
        self.lemmas.retain(|lemma| self.proved.values().any(|step| step.closed.used.contains(lemma.claim())));
        report.data_lemmas =
            self.lemmas.iter().map(|lemma| Statement::of(lemma.claim()).show_with_sorts(theory.signature())).collect();
        (report, Some(Record { system, properties: self.properties, proved: self.proved, lemmas: self.lemmas }))
    }

    fn standing(&self, property: usize) -> Standing {
        let unknown = |reason: String| Standing::Unknown(Obstacle { reason, ..Obstacle::default() });
        match (self.verdicts.get(&property), &self.theorem) {
            (Some(standing), _) => standing.clone(),
            (None, Some(Ok(_))) if self.offered.contains(&property) => {
                let steps = || self.proved.iter().filter(|(task, _)| task.property == property).map(|(_, step)| step);
                let mut others: IndexSet<usize> = steps()
                    .flat_map(|step| &step.leans_on)
                    .map(|(own, _)| *own)
                    .filter(|&own| own != property)
                    .collect();
                others.sort();
                let leans_on = others.into_iter().map(|own| self.properties[own].name.clone()).collect();
                Standing::Proved { cases: steps().map(|step| step.closed.plan.cases()).sum(), leans_on }
            }
            (None, Some(Err(reason))) => unknown(reason.clone()),
            (None, _) => unknown("it was not tried".into()),
        }
    }
}

fn unused_names(system: &System) -> impl Iterator<Item = String> {
    (1..).map(|number| format!("lemma{number}")).filter(|name| !system.theory.written().has_word(name))
}

fn to_paste(system: &System, Property { name, parameters, formula, .. }: &Property) -> FoundLemma {
    let signature = system.theory.signature();
    let variables: Vec<Variable> = [system.state].into_iter().chain(parameters.iter().copied()).collect();
    let sorts: Vec<String> = variables.iter().map(|own| sort_name(signature, own.sort)).collect();
    let declared: Vec<String> =
        variables.iter().zip(&sorts).map(|(own, sort)| format!("{}:{sort}", own.name)).collect();
    FoundLemma {
        name: name.clone(),
        declaration: format!("op {name} : {} -> Bool .", sorts.join(" ")),
        equation: format!(
            "eq {name}({}) = ({}) .",
            declared.join(", "),
            crate::mixfix::Printer::new(signature).bare_variables().print(formula)
        ),
    }
}

/// Why a step is not proved. `lost` are the invariants that it has leant on, and `best` the first candidate for it.
pub(super) fn obstacle(
    system: &System,
    machine: &mut Machine,
    property: &Property,
    task: Task,
    failure: &Failure,
    lost: &[&str],
    best: Option<&Term>,
) -> Obstacle {
    let (theory, transition, budget) = (&*system.theory, &system.transitions[task.transition], Budget::default());
    let name = theory.operator(transition.op).name();
    let lemma = |formula: &Term| {
        to_paste(system, &system.property(unused_names(system).next().unwrap_or_default(), formula.clone()))
    };
    let mut obstacle = Obstacle { transition: Some(name.clone()), candidate: best.map(lemma), ..Obstacle::default() };
    if !lost.is_empty() {
        obstacle.reason = format!(
            "its proof leans on {}, which {} not proved\n",
            lost.join(", "),
            if lost.len() == 1 { "is" } else { "are" }
        );
    }
    let case = match failure {
        Failure::Open(case) => &case.plain,
        Failure::Stopped(halt) => {
            obstacle.reason += &format!(
                "the step for `{name}` was given up{}",
                halt.as_ref().map(|halt| format!(": {halt}")).unwrap_or_default()
            );
            return obstacle;
        }
    };
    // The passage only names the unknowns.
    let mut passage = Passage::new(theory, machine, &budget);
    let values: Vec<(Variable, Term)> =
        case.values.iter().filter(|(own, _)| !system.is_state(own.sort)).cloned().collect();
    let claim = instantiate(theory.module(), &system.at(&property.formula, &transition.after), &values);
    let mut facts = Open::literals(theory, case.residue.facts.iter());
    facts.truncate(MOST_FACTS_SHOWN);
    let unknowns = property
        .parameters
        .iter()
        .map(|&own| Term::variable(own))
        .filter(|own| claim.subterms().any(|part| part == own));
    if unknowns.chain([claim.clone()]).chain(facts.clone()).all(|term| passage.declare(&term).is_ok()) {
        obstacle.reason +=
            &format!("{} is not shown{}", passage.show(&claim), if facts.is_empty() { "" } else { " in this case:" });
        obstacle.case = facts.iter().map(|fact| passage.show(fact)).collect();
    }
    obstacle
}
