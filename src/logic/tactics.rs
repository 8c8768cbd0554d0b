//! Steps of proof that several provers take. Each works out inferences, and has the kernel make them.

use std::sync::Arc;

use super::kernel::{Argument, Goal, Inference, Place, Rejection, Theorem};
use super::{Axiom, Derivation, How, Reasoner, Role, Sequence, Theory, is_endless};
use crate::term::Term;

/// For a reduction that a proof can do without.
const FEW_STEPS: usize = 3000;

impl Reasoner {
    pub fn infer(
        &mut self,
        argument: &mut Argument,
        goal: &Goal,
        inference: Inference,
    ) -> Result<Vec<Goal>, Rejection> {
        self.oracle.kernel.infer(argument, goal, inference)
    }

    /// Makes an inference that leaves one goal.
    pub fn advance(&mut self, argument: &mut Argument, goal: &Goal, inference: Inference) -> Result<Goal, Rejection> {
        Ok(self.infer(argument, goal, inference)?.swap_remove(0))
    }

    /// Closes a claim whose sides a derivation joins.
    pub fn join(
        &mut self,
        argument: &mut Argument,
        goal: &Goal,
        position: usize,
        derivation: Arc<Derivation>,
    ) -> Result<Goal, Rejection> {
        let unchanged = goal.claims[position].terms().skip(1).map(Derivation::none);
        let derivations = [derivation].into_iter().chain(unchanged).collect();
        let joined = self.advance(argument, goal, Inference::Rewrite(Place::Claim(position), derivations))?;
        self.advance(argument, &joined, Inference::Evident(position))
    }

    /// The goal with a further hypothesis, whose sides a derivation joins.
    pub fn with_lemma(
        &mut self,
        argument: &mut Argument,
        goal: &Goal,
        lemma: &Arc<Axiom>,
        derivation: Arc<Derivation>,
    ) -> Result<Goal, Rejection> {
        let goals = self.infer(argument, goal, Inference::Lemma(lemma.clone()))?;
        self.join(argument, &goals[1], 0, derivation).map(|_| goals[0].clone())
    }

    /// The theorem of a goal with one claim, whose sides a derivation joins.
    pub fn theorem(&mut self, goal: &Goal, derivation: Arc<Derivation>) -> Result<Theorem, Rejection> {
        let mut argument = Argument::new(&self.theory, goal);
        self.join(&mut argument, goal, 0, derivation)?;
        argument.conclude().ok_or(Rejection::Invalid("a claim is left"))
    }

    /// The way to the normal form, or no way at all if that is out of easy reach.
    fn shortcut(&mut self, term: &Term) -> Result<Arc<Derivation>, Rejection> {
        match self.normalise(term, FEW_STEPS) {
            Err(halt) if is_endless(&halt) => Ok(Derivation::none(term)),
            other => Ok(other?),
        }
    }

    /// Brings the terms of a statement into normal form. A hypothesis is rewritten only by those before it.
    pub fn rewrite(&mut self, argument: &mut Argument, goal: &Goal, place: Place) -> Result<Goal, Rejection> {
        let (statement, hypotheses) = match place {
            Place::Claim(position) => (&goal.claims[position], &goal.hypotheses[..]),
            Place::Hypothesis(position) => (&goal.hypotheses[position], &goal.hypotheses[..position]),
        };
        self.set_hypotheses(hypotheses);
        let derivations = statement.terms().map(|term| self.normalise_fully(term, statement.is_behavioural));
        let derivations = derivations.collect::<Result<Vec<_>, _>>()?;
        self.advance(argument, goal, Inference::Rewrite(place, derivations))
    }

    /// The goal without a claim in normal form, if that plainly holds.
    pub fn drop_if_evident(
        &mut self,
        argument: &mut Argument,
        goal: &Goal,
        position: usize,
    ) -> Result<Option<Goal>, Rejection> {
        let (theory, claim) = (self.theory.clone(), &goal.claims[position]);
        if claim.left == claim.right || claim.conditions.iter().any(|each| theory.as_bool(each) == Some(false)) {
            return self.advance(argument, goal, Inference::Evident(position)).map(Some);
        }
        // The user's equations for `=` may say so, and the conditions may exclude each other.
        let Some(formula) = theory.formula(claim).filter(|formula| *formula != claim.left) else { return Ok(None) };
        self.set_hypotheses(&goal.hypotheses);
        let derivation = self.shortcut(&formula)?;
        if theory.as_bool(&derivation.to) != Some(true) {
            return Ok(None);
        }
        let restated = self.advance(argument, goal, Inference::AsFormula(position))?;
        self.join(argument, &restated, position, derivation).map(Some)
    }

    /// The goal without a claim, if a short reduction shows that with the help of some `:nonexec` hypotheses.
    pub fn drop_by_idle(
        &mut self,
        argument: &mut Argument,
        goal: &Goal,
        position: usize,
        idle: &[&Arc<Axiom>],
    ) -> Result<Option<Goal>, Rejection> {
        let (mut trial, mut helped) = (Argument::new(&self.theory, goal), goal.clone());
        let occurs = |axiom: &&&Arc<Axiom>| goal.claims[position].parts().any(|part| part.head() == axiom.left.head());
        for &axiom in idle.iter().filter(occurs) {
            let instance = Inference::Instance { axiom: axiom.clone(), bindings: Vec::new() };
            helped = self.advance(&mut trial, &helped, instance)?;
        }
        if Arc::ptr_eq(&helped, goal) {
            return Ok(None);
        }
        self.set_hypotheses(&helped.hypotheses);
        let derivations = helped.claims[position].terms().map(|term| self.shortcut(term)).collect::<Result<_, _>>()?;
        helped = self.advance(&mut trial, &helped, Inference::Rewrite(Place::Claim(position), derivations))?;
        let Some(mut rest) = self.drop_if_evident(&mut trial, &helped, position)? else { return Ok(None) };
        while rest.hypotheses.len() > goal.hypotheses.len() {
            rest = self.advance(&mut trial, &rest, Inference::Forget(goal.hypotheses.len()))?;
        }
        argument.graft(trial).map(|()| Some(rest))
    }

    /// Turns the hypotheses from a position on into equations that will apply: from normal forms, and towards values.
    ///
    /// An equality keeps the direction in which it was `written`, where that will do.
    pub fn absorb(
        &mut self,
        argument: &mut Argument,
        goal: &Goal,
        mut position: usize,
        written: &[[Term; 2]],
    ) -> Result<Goal, Rejection> {
        let (theory, mut goal) = (self.theory.clone(), goal.clone());
        // The user's equations for `=` could lead round in circles.
        let mut unpackings = 0..1000;
        while let Some(stated) = goal.hypotheses.get(position).cloned() {
            let is_plain = |own: &Axiom| own.variables.is_empty() && own.conditions.is_empty();
            let splits_as_written = theory.builtin_at(&stated.left).is_some_and(|builtin| builtin.is_equality());
            if !stated.variables.is_empty() {
                position += 1;
                continue;
            } else if !(is_plain(&stated) && splits_as_written && theory.unpacked(&stated).is_some()) {
                goal = self.rewrite(argument, &goal, Place::Hypothesis(position))?;
            }
            let own = goal.hypotheses[position].clone();
            let is_written = |left: &Term, right: &Term| written.iter().any(|[a, b]| a == left && b == right);
            let direction = match (is_written(&stated.left, &stated.right), is_written(&stated.right, &stated.left)) {
                (false, false) => None,
                (as_stated, _) => Some(as_stated),
            };
            let is_turned = is_plain(&own) && theory.is_better_turned(&own, direction);
            let is_packed = |own: &Axiom| is_plain(own) && theory.unpacked(own).is_some();
            if own.left == own.right {
                goal = self.advance(argument, &goal, Inference::Forget(position))?;
                continue;
            } else if is_turned && !is_packed(&own) {
                goal = self.advance(argument, &goal, Inference::Turn(position))?;
            }
            if is_packed(&goal.hypotheses[position]) && unpackings.next().is_some() {
                goal = self.advance(argument, &goal, Inference::Unpack(position))?;
            } else {
                position += 1;
            }
        }
        Ok(goal)
    }

    /// Absorbs again each ground hypothesis from a position on that a later one rewrites.
    pub fn interreduce(&mut self, argument: &mut Argument, goal: &Goal, first: usize) -> Result<Goal, Rejection> {
        let (mut goal, mut position) = (goal.clone(), first);
        // Hypotheses can rewrite each other for ever.
        for _ in 0..8 * (goal.hypotheses.len() - first).pow(2) {
            let Some((own, later)) = goal.hypotheses[position..].split_first() else { break };
            let is_rewritten =
                |other: &Arc<Axiom>| self.theory.can_run(other) && own.parts().any(|part| *part == other.left);
            if !own.variables.is_empty() || !later.iter().any(is_rewritten) {
                position += 1;
                continue;
            }
            let last = goal.hypotheses.len() - 1;
            goal = self.advance(argument, &goal, Inference::Instance { axiom: own.clone(), bindings: Vec::new() })?;
            goal = self.advance(argument, &goal, Inference::Forget(position))?;
            goal = self.absorb(argument, &goal, last, &[])?;
            position = first;
        }
        Ok(goal)
    }

    /// Closes a goal whose hypotheses contradict each other, and says whether it did.
    pub fn close_if_absurd(&mut self, argument: &mut Argument, goal: &Goal) -> Result<bool, Rejection> {
        let theory = self.theory.clone();
        let stated = theory.assumptions().filter(|axiom| theory.as_bool(&axiom.left).is_some());
        for axiom in stated.chain(&goal.hypotheses).filter(|each| each.variables.is_empty() && !each.is_behavioural) {
            let others: Vec<Arc<Axiom>> = goal.hypotheses.iter().filter(|other| *other != axiom).cloned().collect();
            self.set_hypotheses(&others);
            if let Some(absurdity) = self.denial(axiom)? {
                return self.infer(argument, goal, absurdity).map(|_| true);
            }
        }
        let ground = goal.hypotheses.iter().filter(|hypothesis| hypothesis.variables.is_empty());
        let mut parts = ground.flat_map(|hypothesis| hypothesis.parts());
        let is_worth_asking = parts.any(|part| theory.numbers.contains(theory.sorts(), part.sort()));
        let truths = theory.truth(true).zip(theory.truth(false));
        let Some((yes, no)) = truths.filter(|_| is_worth_asking && self.refutes_with_solver) else { return Ok(false) };
        self.set_hypotheses(&goal.hypotheses);
        let (Some(equal), Some(equality)) = (self.oracle.equate(&yes, &no, &[]), theory.open_equality(&yes, &no))
        else {
            return Ok(false);
        };
        let apart = Derivation::new(&equality, &no, How::Builtin);
        self.infer(argument, goal, Inference::Absurd { equal, apart }).map(|_| true)
    }

    /// The absurdity of a ground equation whose sides reduce to terms that differ.
    fn denial(&mut self, equation: &Arc<Axiom>) -> Result<Option<Inference>, Rejection> {
        let (left, right) = (self.shortcut(&equation.left)?, self.shortcut(&equation.right)?);
        let Some(equality) = self.theory.open_equality(&left.to, &right.to) else { return Ok(None) };
        let apart = self.shortcut(&equality)?;
        if self.theory.as_bool(&apart.to) != Some(false) {
            return Ok(None);
        }
        let Some(step) = self.ground_instance(equation, FEW_STEPS)? else { return Ok(None) };
        let mut equal = Sequence::new(&left.to);
        [left.reversed(), step, right].into_iter().for_each(|part| equal.then(part));
        Ok(Some(Inference::Absurd { equal: equal.finish(), apart }))
    }
}

impl Theory {
    /// Whether a hypothesis serves better from right to left. `is_as_written` says how the user has put it.
    fn is_better_turned(&self, Axiom { left, right, .. }: &Axiom, is_as_written: Option<bool>) -> bool {
        // How far a term is from being a value.
        let distance = |term: &Term| match term.op().map(|op| self.role(op)) {
            _ if term.as_literal().is_some() || self.is_pattern(term) && term.is_ground() => 0,
            Some(Role::Constructor) => 1,
            Some(Role::Host) => 2,
            _ if term.arguments().is_empty() => 3,
            _ => 4,
        };
        let holds = |whole: &Term, part: &Term| whole.subterms().any(|each| each == part);
        let [from, to] = [left, right].map(distance);
        match is_as_written {
            _ if holds(left, right) || holds(right, left) => holds(right, left),
            Some(is_as_written) if from.min(to) > 1 || from == to => !is_as_written,
            _ if from == to => !self.sorts().leq(right.sort(), left.sort()),
            _ => from < to,
        }
    }
}
