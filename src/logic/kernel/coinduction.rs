//! The inferences for behavioural equivalence: two states are equivalent if no experiment tells them apart.

use std::sync::Arc;

use super::steps::{Likeness, Steps};
use super::{Derivation, Frame, Grounds, Kernel, Rejection, Sequent, require, required};
use crate::logic::{Axiom, Theory, fresh_variable, variable_of};
use crate::signature::{OpId, SortId};
use crate::term::{Term, Variable};

/// One thing to show, for the observers' agreement to be an equivalence that holds of two states.
pub struct Agreement {
    /// The action that must keep the agreement; none for the states of the claim.
    pub action: Option<OpId>,
    hypotheses: Vec<Arc<Axiom>>,
    sides: [Term; 2],
}

/// Each behavioural operator that takes the two states, with new variables as its other arguments.
pub fn experiments(theory: &Theory, states: &[Term; 2]) -> Vec<Frame> {
    let (sorts, mut frames) = (theory.sorts(), Vec::new());
    let taken: Vec<Variable> = states.iter().flat_map(Term::variables).collect();
    for (op, operator) in theory.signature().operators().filter(|(_, operator)| operator.attributes.behavioural) {
        for rank in &operator.ranks {
            let takes_them = |place: &usize| sorts.kind(rank.arguments[*place]) == sorts.kind(states[0].sort());
            for place in (0..rank.arguments.len()).filter(takes_them) {
                let mut taken = taken.clone();
                let arguments: Vec<Term> =
                    rank.arguments.iter().map(|&sort| variable_of(sorts, sort, &mut taken)).collect();
                frames.push(Frame::around(op, &arguments, place));
            }
        }
    }
    frames
}

impl Theory {
    /// Each behavioural operator applied to both states.
    pub fn derivatives(&self, pair: &[Term; 2]) -> Vec<[Term; 2]> {
        let applied = |frame: &Frame| pair.each_ref().map(|state| frame.fill(self.module(), state));
        experiments(self, pair).iter().map(applied).collect()
    }

    /// What the observers see of both states, also through projections. `None` if those go round in a circle.
    ///
    /// The kinds of state that are met are added to `kinds`.
    fn observations(&self, pair: &[Term; 2], path: &[SortId], kinds: &mut Vec<SortId>) -> Option<Vec<[Term; 2]>> {
        let kind = self.sorts().kind(pair[0].sort());
        if path.contains(&kind) {
            return None;
        } else if !kinds.contains(&kind) {
            kinds.push(kind);
        }
        let mut seen = Vec::new();
        for next in self.derivatives(pair).into_iter().filter(|next| self.sorts().kind(next[0].sort()) != kind) {
            if self.is_hidden(next[0].sort()) {
                seen.extend(self.observations(&next, &[path, &[kind]].concat(), kinds)?);
            } else {
                seen.push(next);
            }
        }
        Some(seen)
    }

    /// That the observers agree on the two states, and that every action keeps such agreement of any two.
    pub fn agreements(&self, pair: &[Term; 2]) -> Option<Vec<Agreement>> {
        let (sorts, mut kinds) = (self.sorts(), Vec::new());
        let now = self.observations(pair, &[], &mut kinds)?.into_iter();
        let mut all: Vec<Agreement> =
            now.map(|sides| Agreement { action: None, hypotheses: Vec::new(), sides }).collect();
        for sort in sorts.declared().filter(|&sort| kinds.contains(&sorts.kind(sort)) && sorts.is_maximal(sort)) {
            let mut fixed = Vec::new();
            let states = ["S", "S'"].map(|name| fresh_variable(name, sort, &mut fixed));
            let hypothesis = |[a, b]: [Term; 2]| Arc::new(Axiom::new(a, b, Vec::new(), Vec::new()).generalised(&fixed));
            let agreed: Vec<_> =
                self.observations(&states, &[], &mut Vec::new())?.into_iter().map(hypothesis).collect();
            for acted in self.derivatives(&states).into_iter().filter(|next| sorts.same_kind(next[0].sort(), sort)) {
                let after = self.observations(&acted, &[], &mut Vec::new())?.into_iter();
                all.extend(after.map(|sides| Agreement { action: acted[0].op(), hypotheses: agreed.clone(), sides }));
            }
        }
        Some(all)
    }
}

impl Kernel {
    /// The states of a goal that claims their equivalence, and supposes nothing about their variables.
    fn states(&self, goal: &Sequent) -> Result<[Term; 2], Rejection> {
        let [claim] = &goal.claims[..] else { return Err(Rejection::Invalid("coinduction takes one claim")) };
        let states = [claim.left.clone(), claim.right.clone()];
        require(claim.is_behavioural && goal.hypotheses.is_empty(), "the claim is not just about behaviour")?;
        let is_state = |state: &Term| self.theory.is_hidden(state.sort()) && self.theory.is_proper(state);
        require(states.iter().all(is_state), "a side may be no state")?;
        // With no experiment at all, any two states would do.
        require(!experiments(&self.theory, &states).is_empty(), "no `bop` observes this sort")?;
        Ok(states)
    }

    pub(super) fn by_observers(&self, goal: &Sequent) -> Result<Vec<Sequent>, Rejection> {
        let agreements = required(self.theory.agreements(&self.states(goal)?), "the projections go round")?;
        let goal = |Agreement { hypotheses, sides: [left, right], .. }| Sequent {
            hypotheses,
            claims: vec![Axiom::equation(left, right)],
            ..Sequent::default()
        };
        Ok(agreements.into_iter().map(goal).collect())
    }

    /// A supposed pair is paid for by its derivatives, in which it may be used only at the top.
    pub(super) fn by_circularity(
        &mut self,
        goal: &Sequent,
        supposed: &[Arc<Axiom>],
        derivations: &[Arc<Derivation>],
        grounds: &mut Grounds,
    ) -> Result<(), Rejection> {
        let mut owed = vec![self.states(goal)?];
        for pair in supposed {
            let is_plain = pair.rule.is_none() && !pair.variables.iter().any(|own| own.name.starts_with('`'));
            require(is_plain && self.theory.is_hidden(pair.left.sort()), "what is supposed is no pair of states")?;
            owed.extend(self.theory.derivatives(&[pair.left.clone(), pair.right.clone()]));
        }
        let mut steps = Steps::new(self, &[], grounds).supposing(supposed);
        for [from, to] in &owed {
            let found = derivations.iter().find(|derivation| derivation.from == *from && derivation.to == *to);
            steps.confirm(required(found, "an experiment is left out")?, [from, to], Likeness::Supposed)?;
        }
        Ok(())
    }
}
