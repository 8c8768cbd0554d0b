//! The answers of `prove` and `explore`, as text or JSON.

use cortado::prove::{Case, Chain, Exploration, Grounds, Proved, Statement};
use cortado::{Module, Printer, Proof, Term, Verdict};
use serde_json::{Map, Value, json};

use super::Common;

/// Adds the keys that say what a proof rests on.
pub(super) fn add_grounds(object: &mut Value, grounds: &Grounds) {
    object["assumed"] = grounds.assumed_names().into();
    object["closed_sorts"] = grounds.closed.iter().map(|sort| sort.name.clone()).collect();
    object["by_solver"] = grounds.by_solver.into();
}

/// The parts of a proof as JSON.
struct Writer<'m>(Printer<'m>);

impl<'m> Writer<'m> {
    fn new(module: &'m Module) -> Self {
        Self(Printer::new(module.signature()).bare_variables().limit(10_000))
    }

    fn text(&self, term: &Term) -> String {
        self.0.print(term)
    }

    fn texts(&self, terms: &[Term]) -> Value {
        terms.iter().map(|term| self.text(term)).collect()
    }

    fn statement(&self, Statement { left, right, conditions, .. }: &Statement) -> Value {
        json!({"left": self.text(left), "right": self.text(right), "conditions": self.texts(conditions)})
    }

    fn steps(&self, chains: &[Chain]) -> Value {
        let mut steps = Vec::new();
        for (number, Chain { start, links, .. }) in chains.iter().enumerate() {
            let sources = [start].into_iter().chain(links.iter().map(|link| &link.term));
            steps.extend(sources.zip(links).map(|(from, link)| {
                let (from, to, by) = (self.text(from), self.text(&link.term), link.reason.to_string());
                json!({"chain": number, "from": from, "to": to, "by": by, "reversed": link.reversed})
            }));
        }
        steps.into()
    }

    fn lemma(&self, lemma: &Proved) -> Value {
        let mut object = self.statement(&lemma.statement);
        object["earlier"] = lemma.is_earlier.into();
        self.add_cases(&mut object, lemma);
        object
    }

    fn add_cases(&self, object: &mut Value, proved: &Proved) {
        let case = |Case { supposed, chains, is_absurd, by, .. }: &Case| {
            json!({
                "supposed": supposed.iter().map(|sides| self.texts(sides)).collect::<Value>(),
                "absurd": is_absurd,
                "by": by.iter().map(|reason| reason.to_string()).collect::<Value>(),
                "steps": self.steps(chains),
            })
        };
        (object["measure"], object["cases"]) = (self.texts(&proved.measure), proved.cases.iter().map(case).collect());
    }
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
        let writer = Writer::new(&proof.module);
        let text = |term: &Term| writer.text(term);
        let mut object = json!({
            "kind": "proof",
            "verdict": proof.verdict.name(),
            "module": proof.module.name(),
            "left": text(&proof.left),
            "right": text(&proof.right),
            "steps": [],
            "conditions": writer.texts(&proof.conditions),
        });
        match &proof.verdict {
            Verdict::Proved { method, chains, grounds, .. } => {
                (object["method"], object["steps"]) = (method.to_string().into(), writer.steps(chains));
                if let Some(induction) = &proof.induction {
                    object["lemmas"] = induction.lemmas.iter().map(|lemma| writer.lemma(lemma)).collect();
                    writer.add_cases(&mut object, &induction.claim);
                }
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
        if let Some(unfinished) = &proof.unfinished {
            object["open_goal"] = unfinished.goal.as_ref().map(|goal| writer.statement(goal)).into();
            object["conjectures"] = unfinished.conjectures.iter().map(|each| writer.statement(each)).collect();
        }
        self.emit(&object);
    }

    pub(super) fn laws(&self, found: &Exploration) {
        if !self.json {
            return self.print(found);
        }
        let writer = Writer::new(&found.module);
        let law = |(law, grounds): &(Statement, Grounds)| {
            let mut object = writer.statement(law);
            add_grounds(&mut object, grounds);
            object
        };
        self.emit(&json!({
            "kind": "laws",
            "module": found.module.name(),
            "laws": found.laws.iter().map(law).collect::<Value>(),
            "conjectures": found.conjectures.iter().map(|each| writer.statement(each)).collect::<Value>(),
            "size": found.size,
            "limit": found.limit.as_ref().map(|limit| limit.with_option()),
        }));
    }
}
