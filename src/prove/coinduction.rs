//! Behavioural equivalence: two states are equivalent if no experiment tells them apart.

use std::collections::VecDeque;
use std::sync::Arc;

use super::prover::{Stop, bridged};
use super::{Chain, Effort, Prover};
use crate::logic::canonical::instantiate;
use crate::logic::matching::Matcher;
use crate::logic::{Axiom, Derivation, Frame, How, Theory, fresh_variable, show, variable_of};
use crate::signature::SortId;
use crate::term::{Term, Variable};

const MOST_CIRCULARITIES: usize = 24;

/// Each behavioural operator that takes a state of the sort, with fresh variables as its other arguments.
fn experiments(theory: &Theory, state: SortId, taken: &[Variable]) -> Vec<Frame> {
    let (sorts, mut frames) = (theory.sorts(), Vec::new());
    for (op, operator) in theory.signature().operators().filter(|(_, operator)| operator.attributes.behavioural) {
        for rank in &operator.ranks {
            for place in
                (0..rank.arguments.len()).filter(|&place| sorts.kind(rank.arguments[place]) == sorts.kind(state))
            {
                let mut taken = taken.to_vec();
                let arguments: Vec<Term> =
                    rank.arguments.iter().map(|&sort| variable_of(sorts, sort, &mut taken)).collect();
                frames.push(Frame::around(op, &arguments, place));
            }
        }
    }
    frames
}

fn variables_of(pair: &[Term; 2]) -> Vec<Variable> {
    let mut variables = pair[0].variables();
    variables.extend(pair[1].variables().into_iter().filter(|own| !pair[0].variables().contains(own)));
    variables
}

impl Prover {
    /// Each behavioural operator applied to both states.
    pub(super) fn derivatives(&self, pair: &[Term; 2]) -> Vec<[Term; 2]> {
        let theory = &self.reasoner.theory;
        let frames = experiments(theory, pair[0].sort(), &variables_of(pair));
        frames.iter().map(|frame| pair.each_ref().map(|state| frame.fill(theory.module(), state))).collect()
    }

    pub(super) fn coinduction(&mut self, left: &Term, right: &Term) -> Result<Option<Vec<Chain>>, Stop> {
        let pair = [left.clone(), right.clone()];
        if self.derivatives(&pair).is_empty() {
            self.note("no `bop` observes this sort".into());
            return Ok(None);
        }
        let by_observers = self.by_observers(&pair)?;
        self.reasoner.set_hypotheses(Vec::new());
        if by_observers.is_some() { Ok(by_observers) } else { self.by_circularity(pair) }
    }

    fn equate(&mut self, [left, right]: &[Term; 2], purpose: String) -> Result<Option<Chain>, Stop> {
        let sides = self.rewrite(left, right)?;
        let chain = self.join(&sides, Effort::Moderate, Some(purpose))?.map(|(_, chain)| chain);
        if chain.is_none() {
            let [left, right] = [left, right].map(|side| show(self.reasoner.theory.signature(), side));
            self.note(format!("coinduction could not show {left} = {right}"));
        }
        Ok(chain)
    }

    /// What the observers see of both states, also through projections. `None` if those go round in a circle.
    ///
    /// The kinds of state that are met are added to `kinds`.
    fn observations(&self, pair: &[Term; 2], path: &[SortId], kinds: &mut Vec<SortId>) -> Option<Vec<[Term; 2]>> {
        let theory = &self.reasoner.theory;
        let kind = theory.sorts().kind(pair[0].sort());
        if path.contains(&kind) {
            return None;
        } else if !kinds.contains(&kind) {
            kinds.push(kind);
        }
        let mut seen = Vec::new();
        for next in self.derivatives(pair).into_iter().filter(|next| theory.sorts().kind(next[0].sort()) != kind) {
            if theory.is_hidden(next[0].sort()) {
                seen.extend(self.observations(&next, &[path, &[kind]].concat(), kinds)?);
            } else {
                seen.push(next);
            }
        }
        Some(seen)
    }

    /// Shows that the observers agree on the two states, and that every action keeps such agreement.
    fn by_observers(&mut self, pair: &[Term; 2]) -> Result<Option<Vec<Chain>>, Stop> {
        let theory = self.reasoner.theory.clone();
        let (sorts, mut kinds, mut chains) = (theory.sorts(), Vec::new(), Vec::new());
        let Some(seen) = self.observations(pair, &[], &mut kinds) else { return Ok(None) };
        for observation in &seen {
            let Some(chain) = self.equate(observation, "an observer agrees".into())? else { return Ok(None) };
            chains.push(chain);
        }
        for sort in sorts.declared().filter(|&sort| kinds.contains(&sorts.kind(sort)) && sorts.is_maximal(sort)) {
            let mut fixed = Vec::new();
            let states = ["S", "S'"].map(|name| fresh_variable(name, sort, &mut fixed));
            let Some(agreed) = self.observations(&states, &[], &mut Vec::new()) else { return Ok(None) };
            let hypothesis = |[left, right]: [Term; 2]| {
                let variables = left.variables().into_iter().filter(|own| !fixed.contains(own)).collect();
                Axiom::hypothesis(left, right, variables)
            };
            self.reasoner.set_hypotheses(agreed.into_iter().map(hypothesis).collect());
            for acted in
                self.derivatives(&states).into_iter().filter(|next| sorts.kind(next[0].sort()) == sorts.kind(sort))
            {
                let action = acted[0].op().map(|op| theory.operator(op).name()).unwrap_or_default();
                for observation in self.observations(&acted, &[], &mut Vec::new()).unwrap_or_default() {
                    let purpose = format!("if the observers agree on S and S', they do after `{action}`");
                    let Some(chain) = self.equate(&observation, purpose)? else { return Ok(None) };
                    chains.push(chain);
                }
            }
        }
        Ok(Some(chains))
    }

    /// Supposes the claim, and applies every behavioural operator until each case is equal or was supposed before.
    fn by_circularity(&mut self, goal: [Term; 2]) -> Result<Option<Vec<Chain>>, Stop> {
        let theory = self.reasoner.theory.clone();
        let suppose = |pair: &[Term; 2]| {
            let variables = variables_of(pair).into_iter().filter(|own| !own.name.starts_with('`')).collect();
            Axiom::hypothesis(pair[0].clone(), pair[1].clone(), variables)
        };
        let (mut supposed, mut chains) = (Vec::new(), Vec::new());
        let mut pending = VecDeque::from([goal]);
        while let Some(pair) = pending.pop_front() {
            let [left, right] = pair.each_ref().map(|side| show(theory.signature(), side));
            if !theory.is_hidden(pair[0].sort()) {
                let Some(chain) = self.equate(&pair, "an observer agrees".into())? else { return Ok(None) };
                chains.push(chain);
                continue;
            }
            let sides = self.rewrite(&pair[0], &pair[1])?;
            let normal = sides.each_ref().map(|side| side.to.clone());
            let mut bridge = supposed.iter().find_map(|hypothesis| instance_of(&theory, hypothesis, &normal));
            let mut purpose = "an action leads to equivalent states".to_owned();
            if normal[0] != normal[1] && bridge.is_none() {
                if supposed.len() == MOST_CIRCULARITIES {
                    self.note(format!("coinduction stopped after supposing {MOST_CIRCULARITIES} equivalences"));
                    return Ok(None);
                }
                // The new hypothesis is paid for by all of its derivatives.
                supposed.push(suppose(&normal));
                bridge = supposed.last().and_then(|hypothesis| instance_of(&theory, hypothesis, &normal));
                let mut derivatives = self.derivatives(&normal);
                derivatives.sort_by_key(|next| theory.is_hidden(next[0].sort()));
                pending.extend(derivatives);
                purpose = format!("suppose {left} = {right}");
            }
            chains.push(self.checked(&bridged(&sides, bridge), pair.each_ref(), &supposed, Some(purpose))?);
        }
        Ok(Some(chains))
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
