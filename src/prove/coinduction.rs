//! Looking for a proof that no experiment tells two states apart.

use std::collections::VecDeque;
use std::sync::Arc;

use super::prover::{Effort, Found, Stop, bridged};
use super::{Chain, Method, Prover};
use crate::logic::canonical::instantiate;
use crate::logic::kernel::{Argument, Goal, Inference};
use crate::logic::matching::Matcher;
use crate::logic::{Axiom, Derivation, How, Theory, show};
use crate::term::Term;

const MOST_CIRCULARITIES: usize = 24;
const AGREES: &str = "an observer agrees";

fn found(argument: Argument, chains: Vec<Chain>) -> Option<Found> {
    argument.conclude().map(|theorem| Found { theorem: theorem.into(), method: Method::Coinduction, chains })
}

impl Prover {
    pub(super) fn coinduction(&mut self, goal: &Goal) -> Result<Option<Found>, Stop> {
        let pair = [goal.claims[0].left.clone(), goal.claims[0].right.clone()];
        if self.reasoner.theory.derivatives(&pair).is_empty() {
            self.note("no `bop` observes this sort".into());
            return Ok(None);
        }
        let by_observers = self.by_observers(goal, &pair)?;
        self.reasoner.set_hypotheses(&[]);
        if by_observers.is_some() { Ok(by_observers) } else { self.by_circularity(goal, pair) }
    }

    fn equate(&mut self, left: &Term, right: &Term) -> Result<Option<Arc<Derivation>>, Stop> {
        let sides = self.rewrite(left, right)?;
        let derivation = self.search(&sides, Effort::Moderate)?.map(|(_, derivation)| derivation);
        if derivation.is_none() {
            let [left, right] = [left, right].map(|side| show(self.reasoner.theory.signature(), side));
            self.note(format!("coinduction could not show {left} = {right}"));
        }
        Ok(derivation)
    }

    /// Shows that the observers agree on the two states, and that every action keeps such agreement.
    fn by_observers(&mut self, goal: &Goal, pair: &[Term; 2]) -> Result<Option<Found>, Stop> {
        let theory = self.reasoner.theory.clone();
        let Some(agreements) = theory.agreements(pair) else { return Ok(None) };
        let (mut argument, mut chains) = (Argument::new(&theory, goal), Vec::new());
        for (goal, agreement) in self.reasoner.infer(&mut argument, goal, Inference::Observe)?.iter().zip(agreements) {
            self.reasoner.set_hypotheses(&goal.hypotheses);
            let Some(derivation) = self.equate(&goal.claims[0].left, &goal.claims[0].right)? else { return Ok(None) };
            self.reasoner.join(&mut argument, goal, 0, derivation.clone())?;
            let purpose = agreement.action.map_or(AGREES.into(), |action| {
                format!("if the observers agree on S and S', they do after `{}`", theory.operator(action).name())
            });
            chains.push(Chain::new(theory.module(), &derivation, Some(purpose)));
        }
        Ok(found(argument, chains))
    }

    /// Supposes the claim, and applies every behavioural operator until each case is equal or was supposed before.
    fn by_circularity(&mut self, goal: &Goal, claim: [Term; 2]) -> Result<Option<Found>, Stop> {
        let theory = self.reasoner.theory.clone();
        let (mut supposed, mut derivations, mut chains) = (Vec::new(), Vec::new(), Vec::new());
        let mut pending = VecDeque::from([claim]);
        while let Some(pair) = pending.pop_front() {
            let mut purpose = AGREES.to_owned();
            let derivation = if theory.is_hidden(pair[0].sort()) {
                let sides = self.rewrite(&pair[0], &pair[1])?;
                let normal = sides.each_ref().map(|side| side.to.clone());
                let mut bridge = supposed.iter().find_map(|hypothesis| instance_of(&theory, hypothesis, &normal));
                purpose = "an action leads to equivalent states".to_owned();
                if normal[0] != normal[1] && bridge.is_none() {
                    if supposed.len() == MOST_CIRCULARITIES {
                        self.note(format!("coinduction stopped at the fixed limit of {MOST_CIRCULARITIES} hypotheses"));
                        return Ok(None);
                    }
                    // The new hypothesis is paid for by all of its derivatives.
                    let [left, right] = normal.clone();
                    supposed.push(Arc::new(Axiom::new(left, right, Vec::new(), Vec::new()).generalised(&[])));
                    bridge = supposed.last().and_then(|hypothesis| instance_of(&theory, hypothesis, &normal));
                    let mut derivatives = theory.derivatives(&normal);
                    derivatives.sort_by_key(|next| theory.is_hidden(next[0].sort()));
                    pending.extend(derivatives);
                    let [left, right] = pair.each_ref().map(|side| show(theory.signature(), side));
                    purpose = format!("suppose {left} = {right}");
                }
                bridged(&sides, bridge)
            } else {
                let Some(derivation) = self.equate(&pair[0], &pair[1])? else { return Ok(None) };
                derivation
            };
            chains.push(Chain::new(theory.module(), &derivation, Some(purpose)));
            derivations.push(derivation);
        }
        let mut argument = Argument::new(&theory, goal);
        self.reasoner.infer(&mut argument, goal, Inference::Coinduct { supposed, derivations })?;
        Ok(found(argument, chains))
    }
}

/// The step from one state to the other, if the hypothesis makes it in either direction.
fn instance_of(theory: &Theory, hypothesis: &Arc<Axiom>, [a, b]: &[Term; 2]) -> Option<Arc<Derivation>> {
    let step = |from: &Term, to: &Term| {
        let mut matcher = Matcher::new(theory, &hypothesis.variables);
        let lefts = matcher.all(&hypothesis.left, from, Vec::new());
        let bindings = lefts.into_iter().find_map(|bindings| matcher.all(&hypothesis.right, to, bindings).pop())?;
        let [from, to] =
            [&hypothesis.left, &hypothesis.right].map(|side| instantiate(theory.module(), side, &bindings));
        Some(Derivation::new(&from, &to, How::Axiom { axiom: hypothesis.clone(), bindings, premises: Vec::new() }))
    };
    step(a, b).or_else(|| Some(step(b, a)?.reversed())).filter(|_| a != b)
}
