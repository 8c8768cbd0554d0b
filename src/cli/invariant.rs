//! The answer of `invariant`, as text or JSON.

use cortado::prove::{AttackStep, FoundLemma, Invariant, Invariants, Standing};
use serde_json::{Map, Value, json};

use super::Common;
use super::proof::add_grounds;

fn lemma(FoundLemma { name, declaration, equation, .. }: &FoundLemma) -> Value {
    json!({"name": name, "declaration": declaration, "equation": equation})
}

fn step(AttackStep { transition, changes, .. }: &AttackStep) -> Value {
    let changes: Map<_, _> = changes.iter().map(|own| (own.observation.clone(), own.value.as_str().into())).collect();
    json!({"transition": transition, "changes": changes})
}

fn verdict(report: &Invariants, Invariant { name, standing, .. }: &Invariant) -> Value {
    let mut object =
        json!({"kind": "invariant", "name": name, "verdict": standing.name(), "module": report.module.name()});
    object["open_sorts"] = report.open_sorts.clone().into();
    match standing {
        Standing::Proved { cases, leans_on, .. } => {
            (object["cases"], object["leans_on"]) = ((*cases).into(), leans_on.clone().into());
            object["lemmas"] = report.lemmas.iter().map(lemma).collect();
            object["data_lemmas"] = report.data_lemmas.clone().into();
            object["unmarked"] = report.unmarked.clone().into();
            object["completed"] = report.completed.clone().into();
            add_grounds(&mut object, &report.grounds);
        }
        Standing::Refuted(attack) => {
            (object["term"], object["passage"]) = (attack.term.as_str().into(), attack.passage.as_str().into());
            (object["steps"], object["shortest"]) =
                (attack.steps.iter().map(step).collect(), attack.is_shortest.into());
        }
        Standing::Unknown(obstacle) => {
            (object["limit"], object["transition"]) =
                (obstacle.reason.as_str().into(), obstacle.transition.clone().into());
            (object["case"], object["candidate"]) =
                (obstacle.case.clone().into(), obstacle.candidate.as_ref().map(lemma).into());
        }
        _ => {}
    }
    object
}

impl Common {
    pub(super) fn invariants(&self, report: &Invariants) {
        if !self.json {
            return self.print(report);
        }
        report.verdicts.iter().for_each(|own| self.emit(&verdict(report, own)));
    }
}
