//! Looking for values that break a claim.

use std::sync::Arc;

use super::{Counterexample, Prover};
use crate::logic::{Derivation, Limit, Witness, presentable};
use crate::term::Term;

const MOST_SAMPLES: usize = 200;
const MOST_EXPERIMENTS: usize = 60;

impl Prover {
    pub(super) fn refute(&mut self, sides: &[Arc<Derivation>; 2]) -> Result<Option<Counterexample>, Limit> {
        let theory = self.reasoner.theory.clone();
        if self.reasoner.oracle.contradiction.is_some() {
            return Ok(None);
        } else if !theory.is_hidden(sides[0].from.sort()) {
            let [written, normal] = [[&sides[0].from, &sides[1].from], [&sides[0].to, &sides[1].to]];
            return self.counterexample(written, normal, MOST_SAMPLES);
        }
        // Breadth first through the experiments: actions, then an observer.
        let mut states = std::collections::VecDeque::from([sides.each_ref().map(|side| side.from.clone())]);
        let mut tried = 0;
        while let Some(pair) = states.pop_front().filter(|_| tried < MOST_EXPERIMENTS) {
            for [left, right] in self.derivatives(&pair) {
                tried += 1;
                if theory.is_hidden(left.sort()) {
                    states.push_back([left, right]);
                } else if let (Some(a), Some(b)) = (self.reasoner.simplify(&left)?, self.reasoner.simplify(&right)?)
                    && let found @ Some(_) = self.counterexample([&left, &right], [&a, &b], MOST_SAMPLES / 8)?
                {
                    return Ok(found);
                }
            }
        }
        Ok(None)
    }

    fn counterexample(
        &mut self,
        written: [&Term; 2],
        normal: [&Term; 2],
        samples: usize,
    ) -> Result<Option<Counterexample>, Limit> {
        const ASKED_OF_Z3: usize = 4;
        let theory = self.reasoner.theory.clone();
        let Some(differ) = theory.equals(normal[0], normal[1]).and_then(|equal| theory.not(&equal)) else {
            return Ok(None);
        };
        if normal[0] == normal[1] {
            return Ok(None);
        }
        let mut found = None;
        for (index, witness) in self.reasoner.candidates(&differ, &written, |_| true, samples)?.into_iter().enumerate()
        {
            let chosen = witness.values.iter().filter(|(unknown, _)| unknown.op().is_some());
            self.reasoner.set_choices(chosen.map(|(unknown, value)| (unknown.clone(), value.clone())));
            // The sides as written, so that this rests on no rewriting of unknowns; unless there are none.
            let sides = written.map(|side| witness.apply(&theory, side));
            let [a, b] = if witness.values.is_empty() { normal } else { sides.each_ref() };
            let (Some(a), Some(b)) = (self.reasoner.simplify(a)?, self.reasoner.simplify(b)?) else {
                // Equations that run for ever on one sample mostly do so on all.
                if index >= ASKED_OF_Z3 { break } else { continue }
            };
            let Some(equal) = theory.equals(&a, &b) else { continue };
            let are_different = match self.reasoner.simplify(&equal)?.and_then(|equal| theory.as_bool(&equal)) {
                Some(equal) => !equal,
                None => index < ASKED_OF_Z3 && self.reasoner.oracle.shows(&equal, false),
            };
            if are_different && self.meets_assumptions(&witness)? {
                let plain = |term: &Term| presentable(theory.signature(), term);
                let changed = witness.values.iter().map(|(unknown, value)| (plain(unknown), plain(value)));
                found = Some(Counterexample {
                    values: changed.collect(),
                    sides: sides.each_ref().map(plain),
                    results: [&a, &b].map(plain),
                });
                break;
            }
        }
        self.reasoner.set_choices([]);
        Ok(found)
    }

    fn meets_assumptions(&mut self, witness: &Witness) -> Result<bool, Limit> {
        let theory = self.reasoner.theory.clone();
        if witness.values.keys().all(|unknown| unknown.as_variable().is_some_and(|own| !own.name.starts_with('`'))) {
            return Ok(true);
        }
        for axiom in theory.assumptions() {
            let mut value = |term: &Term| self.reasoner.simplify(&witness.apply(&theory, term));
            let (left, right) = (value(&axiom.left)?, value(&axiom.right)?);
            let mut is_met = left.is_some() && left == right;
            for condition in &axiom.conditions {
                is_met = is_met || value(condition)? == theory.truth(false);
            }
            if !is_met {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
