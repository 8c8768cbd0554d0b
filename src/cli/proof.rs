//! The answer of `prove`, as text or JSON.

use cortado::prove::{Chain, Grounds};
use cortado::{Printer, Proof, Term, Verdict};
use serde_json::{Map, Value, json};

use super::Common;

/// Adds the keys that say what a proof rests on.
fn add_grounds(object: &mut Value, grounds: &Grounds) {
    object["assumed"] = grounds.assumed_names().into();
    object["closed_sorts"] = grounds.closed.iter().map(|sort| sort.name.clone()).collect();
    object["by_solver"] = grounds.by_solver.into();
}

impl Common {
    pub(super) fn grounds(&self, grounds: &Grounds) {
        if !self.json {
            return self.print(grounds);
        }
        let mut object = json!({"kind": "grounds"});
        add_grounds(&mut object, grounds);
        self.emit(&object);
    }

    pub(super) fn proof(&self, proof: &Proof) {
        if !self.json {
            return self.print(proof);
        }
        let printer = Printer::new(proof.module.signature()).bare_variables().limit(10_000);
        let text = |term: &Term| printer.print(term);
        let mut object = json!({
            "kind": "proof",
            "verdict": proof.verdict.name(),
            "module": proof.module.name(),
            "left": text(&proof.left),
            "right": text(&proof.right),
            "steps": [],
        });
        match &proof.verdict {
            Verdict::Proved { method, chains, grounds, .. } => {
                let mut steps = Vec::new();
                for (number, Chain { start, links, .. }) in chains.iter().enumerate() {
                    let sources = [start].into_iter().chain(links.iter().map(|link| &link.term));
                    steps.extend(sources.zip(links).map(|(from, link)| {
                        let (from, to, by) = (text(from), text(&link.term), link.reason.to_string());
                        json!({"chain": number, "from": from, "to": to, "by": by, "reversed": link.reversed})
                    }));
                }
                (object["method"], object["steps"]) = (method.to_string().into(), steps.into());
                add_grounds(&mut object, grounds);
            }
            Verdict::Refuted(found) => {
                let values = found.values.iter().map(|(unknown, value)| (text(unknown), Value::from(text(value))));
                object["counterexample"] = values.collect::<Map<_, _>>().into();
                object["sides"] = json!(found.sides.each_ref().map(text));
                object["results"] = json!(found.results.each_ref().map(text));
            }
            Verdict::Unknown(limit) => object["limit"] = limit.as_str().into(),
            _ => {}
        }
        self.emit(&object);
    }
}
