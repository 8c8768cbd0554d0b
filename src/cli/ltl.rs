//! The answer of `ltl`, as text or JSON.

use cortado::ltl::{Change, Check, Moment, Step, Verdict};
use serde_json::{Value, json};

use super::Common;

/// The propositions that are true.
fn true_in(check: &Check, moment: &Moment) -> Value {
    check.propositions.iter().zip(&moment.truths).filter(|(_, truth)| **truth).map(|(name, _)| name.as_str()).collect()
}

fn step(check: &Check, before: &Moment, step: &Step) -> Value {
    let change = Change::between(&check.module, &before.state, &step.after.state);
    let (before, after) = change.map(|change| (change.before, change.after)).unzip();
    json!({"label": step.label(), "before": before, "after": after, "true": true_in(check, &step.after)})
}

impl Common {
    pub(super) fn ltl(&self, check: &Check) {
        if !self.json {
            return self.print(check);
        }
        let mut object = json!({
            "kind": "ltl",
            "verdict": check.verdict.name(),
            "states": check.states,
            "module": check.module.name(),
            "formula": check.formula,
        });
        match &check.verdict {
            Verdict::Fails(run) => {
                let mut steps = run.steps().map(|(before, own)| step(check, before, own));
                object["start"] =
                    json!({"state": check.module.print(&run.start.state), "true": true_in(check, &run.start)});
                object["prefix"] = steps.by_ref().take(run.prefix.len()).collect();
                object["cycle"] = steps.collect();
            }
            Verdict::Unknown(reason) => object["limit"] = reason.as_str().into(),
            _ => object["vacuous"] = check.warnings.iter().any(|warning| warning.code == "vacuous").into(),
        }
        self.emit(&object);
    }
}
