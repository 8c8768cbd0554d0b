//! The rules of inference. The goals that each gives, taken together, imply the one that it is applied to.

use std::sync::Arc;

use super::steps::{Likeness, Steps};
use super::{Derivation, Grounds, Kernel, NEEDS_BOOL, Rejection, Sequent, Theorem, require, required};
use crate::logic::canonical::{Bindings, instantiate, lookup};
use crate::logic::{Axiom, Builtin, Theory, is_primed};
use crate::term::{Term, Variable};

/// A statement of a goal, by its position.
#[derive(Clone, Copy)]
pub enum Place {
    Claim(usize),
    Hypothesis(usize),
}

pub enum Inference {
    /// A goal for each claim.
    Separate,
    /// Puts equals for a statement's sides and conditions, in that order. A condition that becomes `true` goes.
    Rewrite(Place, Vec<Arc<Derivation>>),
    /// Drops a claim whose sides are the same, or one of whose conditions is `false`.
    Evident(usize),
    /// Drops all claims, since `equal` joins two terms whose equality `apart` turns into `false`.
    Absurd { equal: Arc<Derivation>, apart: Arc<Derivation> },
    /// Puts a new fixed variable for each that a claim binds.
    Fix(usize),
    /// Supposes the conditions of the only claim, which must bind none of their variables.
    Suppose,
    /// Replaces a claim with the claim that its formula is true.
    AsFormula(usize),
    /// The goal with a further hypothesis, and the goal of showing that.
    Lemma(Arc<Axiom>),
    /// Supposes an instance of an axiom or a hypothesis, for all values of the variables that are not fixed.
    Instance { axiom: Arc<Axiom>, bindings: Bindings },
    /// Supposes a claim of a theorem that has no hypotheses.
    Recall(Arc<Theorem>, usize),
    /// Drops a hypothesis.
    Forget(usize),
    /// Swaps the sides of a hypothesis.
    Turn(usize),
    /// Replaces a hypothesis with the simpler ones that [`Theory::unpacked`] gives.
    Unpack(usize),
    /// Makes a hypothesis a premise of each claim.
    AsPremise(usize),
    /// A goal in which each formula is true, and one in which all are false. Then one without either, if they may be stuck.
    Alternatives(Vec<Term>),
    /// A goal for each shape of a term. `parts` may name the unknowns of each; otherwise they are new variables.
    Shapes { term: Term, parts: Option<Vec<Vec<Term>>> },
    /// Structural induction on all claims and several variables at once.
    Induct(Vec<Variable>),
    /// Fixes the variables of the only claim, and supposes it wherever this measure is smaller: see [`super::Descent`].
    Descend(Vec<Term>),
    /// A goal for each shape of a value. The parts of a variable are known to be smaller than it.
    /// They get other names than the `taken` ones.
    Split { term: Term, taken: Vec<Variable> },
    /// The observers agree on two states, and each action keeps such agreement. The goals are [`Theory::agreements`].
    Observe,
    /// Each pair of states is supposed alike. The derivations join the claim, and each experiment on each pair.
    Coinduct { supposed: Vec<Arc<Axiom>>, derivations: Vec<Arc<Derivation>> },
}

fn at(statements: &[Arc<Axiom>], position: usize) -> Result<Arc<Axiom>, Rejection> {
    required(statements.get(position).cloned(), "the goal has no such statement")
}

impl Kernel {
    pub(super) fn premises(
        &mut self,
        goal: &Sequent,
        inference: Inference,
        grounds: &mut Grounds,
    ) -> Result<Vec<Sequent>, Rejection> {
        self.budget.spend(100)?;
        let (theory, mut next) = (self.theory.clone(), goal.clone());
        let truth = |value: bool| required(theory.truth(value), NEEDS_BOOL);
        match inference {
            Inference::Separate => {
                let single = |claim: &Arc<Axiom>| Sequent { claims: vec![claim.clone()], ..goal.clone() };
                return Ok(goal.claims.iter().map(single).collect());
            }
            Inference::Rewrite(Place::Claim(position), derivations) => {
                next.claims[position] = self.rewritten(goal, &*at(&goal.claims, position)?, &derivations, grounds)?;
            }
            Inference::Rewrite(Place::Hypothesis(position), derivations) => {
                let hypothesis = at(&goal.hypotheses, position)?;
                next.hypotheses[position] = self.rewritten(goal, &hypothesis, &derivations, grounds)?;
            }
            Inference::Evident(position) => {
                let claim = at(&goal.claims, position)?;
                let is_void = claim.conditions.iter().any(|condition| theory.as_bool(condition) == Some(false));
                require(claim.left == claim.right || is_void, "the claim is not evident")?;
                next.claims.remove(position);
            }
            Inference::Absurd { equal, apart } => {
                let equality = required(theory.open_equality(&equal.from, &equal.to), NEEDS_BOOL)?;
                let mut steps = Steps::new(self, &goal.hypotheses, grounds).descending(goal);
                steps.confirm(&equal, [&equal.from, &equal.to], Likeness::Equal)?;
                steps.confirm(&apart, [&equality, &truth(false)?], Likeness::Equal)?;
                next.claims.clear();
            }
            Inference::Fix(position) => {
                let claim = at(&goal.claims, position)?;
                let fixed = claim.variables.iter().map(|own| (*own, next.fix(&theory, &own.name, '@', own.sort)));
                let fixed: Bindings = fixed.collect();
                next.claims[position] = Arc::new(claim.map_terms(|term| instantiate(theory.module(), term, &fixed)));
            }
            Inference::Suppose => {
                let claim = at(&goal.claims, 0)?;
                let is_fixed = !claim.conditions.iter().any(|condition| claim.binds_in(condition));
                require(goal.claims.len() == 1 && is_fixed, "the condition is not one of the whole goal")?;
                for condition in &claim.conditions {
                    next.hypotheses.push(Axiom::equation(condition.clone(), truth(true)?));
                }
                next.claims[0] = Arc::new(claim.restated(claim.left.clone(), claim.right.clone(), Vec::new()));
            }
            Inference::AsFormula(position) => {
                let claim = at(&goal.claims, position)?;
                let formula = required(theory.formula(&claim), NEEDS_BOOL)?;
                next.claims[position] = Arc::new(claim.restated(formula, truth(true)?, Vec::new()));
            }
            Inference::Lemma(lemma) => {
                // Only an axiom of the module may be about more than values.
                require(lemma.rule.is_none(), "a lemma poses as an axiom")?;
                next.hypotheses.push(lemma.clone());
                return Ok(vec![next, Sequent { claims: vec![lemma], ..goal.clone() }]);
            }
            Inference::Instance { axiom, bindings } => {
                Steps::new(self, &goal.hypotheses, grounds).admit(&axiom)?;
                next.hypotheses.push(instance(&theory, goal, &axiom, bindings)?);
            }
            Inference::Recall(theorem, position) => {
                let Theorem(proof) = &*theorem;
                require(Arc::ptr_eq(&proof.theory, &theory), "the theorem is about another theory")?;
                require(
                    proof.goal.hypotheses.is_empty() && proof.goal.descent.is_none(),
                    "the theorem has hypotheses",
                )?;
                let claim = at(&proof.goal.claims, position)?;
                require(claim.rule.is_none(), "a lemma poses as an axiom")?;
                next.hypotheses.push(claim);
                grounds.extend(proof.grounds.clone());
            }
            Inference::Forget(position) => {
                at(&goal.hypotheses, position)?;
                next.hypotheses.remove(position);
            }
            Inference::Turn(position) => {
                let own = at(&goal.hypotheses, position)?;
                let turned = own.restated(own.right.clone(), own.left.clone(), own.conditions.clone());
                next.hypotheses[position] = Arc::new(turned);
            }
            Inference::Unpack(position) => {
                let own = at(&goal.hypotheses, position)?;
                let parts = required(theory.unpacked(&own), "the hypothesis has no parts")?;
                let parts = parts.into_iter().map(|[a, b]| Arc::new(own.restated(a, b, own.conditions.clone())));
                next.hypotheses.splice(position..=position, parts);
            }
            Inference::AsPremise(position) => {
                let premise = at(&goal.hypotheses, position)?;
                next.hypotheses.remove(position);
                next.claims =
                    goal.claims.iter().map(|claim| under(&theory, &premise, claim)).collect::<Result<_, _>>()?;
            }
            Inference::Alternatives(formulas) => {
                let mut cases = Vec::new();
                let stuck =
                    formulas.iter().any(|formula| goal.needs_stuck_case(&theory, formula)).then(|| goal.clone());
                for formula in formulas {
                    require(theory.is_bool(formula.sort()), "a case is neither true nor false")?;
                    cases.push(goal.supposing(Axiom::equation(formula.clone(), truth(true)?)));
                    next.hypotheses.push(Axiom::equation(formula, truth(false)?));
                }
                return Ok(cases.into_iter().chain([next]).chain(stuck).collect());
            }
            Inference::Shapes { term, parts } => return self.by_shapes(goal, &term, parts, grounds),
            Inference::Induct(variables) => return self.by_induction(goal, &variables, grounds),
            Inference::Descend(measure) => next = self.by_descent(goal, measure)?,
            Inference::Split { term, taken } => return self.by_splitting(goal, &term, &taken, grounds),
            Inference::Observe => return self.by_observers(goal),
            Inference::Coinduct { supposed, derivations } => {
                self.by_circularity(goal, &supposed, &derivations, grounds)?;
                next.claims.clear();
            }
        }
        Ok(vec![next])
    }

    fn rewritten(
        &mut self,
        goal: &Sequent,
        statement: &Axiom,
        derivations: &[Arc<Derivation>],
        grounds: &mut Grounds,
    ) -> Result<Arc<Axiom>, Rejection> {
        // A derivation is about all values of a variable only if no hypothesis says anything of it.
        let measured =
            goal.descent.iter().flat_map(|descent| descent.claim.fixed_variables().chain(goal.fixed.clone()));
        let mut fixed = goal.hypotheses.iter().flat_map(|hypothesis| hypothesis.fixed_variables()).chain(measured);
        let is_general = statement.variables.is_empty() || !fixed.any(|own| statement.variables.contains(&own));
        require(is_general, "a hypothesis is about a variable that the statement binds")?;
        require(derivations.len() == statement.terms().count(), "a term has no derivation")?;
        let weakest = if statement.is_behavioural { Likeness::Behavioural } else { Likeness::Equal };
        let mut steps = Steps::new(self, &goal.hypotheses, grounds).descending(goal);
        for (term, derivation) in statement.terms().zip(derivations) {
            steps.confirm(derivation, [term, &derivation.to], weakest)?;
        }
        let conditions = derivations[2..].iter().map(|derivation| derivation.to.clone());
        let conditions = conditions.filter(|condition| self.theory.as_bool(condition) != Some(true)).collect();
        Ok(Arc::new(statement.restated(derivations[0].to.clone(), derivations[1].to.clone(), conditions)))
    }
}

impl Sequent {
    pub(super) fn needs_stuck_case(&self, theory: &Theory, formula: &Term) -> bool {
        theory.needs_stuck_case(formula, self.statements().map(|statement| &**statement))
    }

    /// The goal with one more hypothesis.
    pub fn supposing(&self, hypothesis: Arc<Axiom>) -> Self {
        let mut next = self.clone();
        next.hypotheses.push(hypothesis);
        next
    }
}

fn instance(theory: &Theory, goal: &Sequent, axiom: &Axiom, mut bindings: Bindings) -> Result<Arc<Axiom>, Rejection> {
    for &variable in &axiom.variables {
        if lookup(&bindings, variable).is_none() {
            bindings.push((variable, Term::variable(variable)));
        }
    }
    super::steps::require_fit(theory, axiom, &bindings)?;
    let obligations = theory.obligations(axiom, &bindings);
    let obligations = required(obligations, "it is known only of values, and a term may be a call that has none")?;
    let signed = |(term, value): (Term, bool)| if value { Some(term) } else { theory.not(&term) };
    let conditions: Vec<Term> = required(obligations.into_iter().map(signed).collect(), NEEDS_BOOL)?;
    // That a rival applies for no value of its variables is more than a condition can say.
    let is_stated = !conditions.iter().flat_map(Term::variables).any(is_primed);
    require(is_stated, "an earlier equation may apply in its place")?;
    let [left, right] = [&axiom.left, &axiom.right].map(|side| instantiate(theory.module(), side, &bindings));
    let fixed: Vec<Variable> = goal.fixed.iter().copied().chain(axiom.fixed_variables()).collect();
    let mut instance = Axiom::new(left, right, conditions, Vec::new()).generalised(&fixed);
    instance.is_behavioural = axiom.is_behavioural;
    Ok(Arc::new(instance))
}

/// `(premise implies left = right) = true`, with the conditions of the claim.
fn under(theory: &Theory, premise: &Axiom, claim: &Axiom) -> Result<Arc<Axiom>, Rejection> {
    require(!premise.is_behavioural, "a formula cannot say that states behave alike")?;
    let captures = |a: &Axiom, b: &Axiom| a.fixed_variables().any(|own| b.variables.contains(&own));
    require(!captures(premise, claim) && !captures(claim, premise), "a fixed variable would be bound")?;
    let parts = theory.formula(premise).zip(theory.same(&claim.left, &claim.right));
    let implication = parts.and_then(|(premise, conclusion)| theory.apply(Builtin::Implies, [premise, conclusion]));
    let (left, right) = required(implication.zip(theory.truth(true)), NEEDS_BOOL)?;
    let mut restated = claim.restated(left, right, claim.conditions.clone());
    restated.variables.extend(premise.variables.iter().filter(|own| !claim.variables.contains(own)));
    Ok(Arc::new(restated))
}

impl Theory {
    /// Equations between smaller terms that follow from the one between the sides of a statement.
    pub fn unpacked(&self, statement: &Axiom) -> Option<Vec<[Term; 2]>> {
        let (left, right) = (&statement.left, &statement.right);
        let each = |parts: &[Term], value: bool| {
            parts.iter().map(|part| Some([part.clone(), self.truth(value)?])).collect::<Option<Vec<_>>>()
        };
        let is_true = |part: &Term| self.as_bool(part) == Some(true);
        let (Some(builtin), Some(value)) = (self.builtin_at(left), self.as_bool(right)) else {
            let is_built = self.is_free(left) && left.head() == right.head() && !statement.is_behavioural;
            let pairs = left.arguments().iter().zip(right.arguments());
            return is_built.then(|| pairs.map(|(a, b)| [a.clone(), b.clone()]).collect());
        };
        match (builtin, left.arguments()) {
            (_, [a, b]) if builtin.is_equality() && value != (builtin == Builtin::Unequal) => {
                Some(vec![[a.clone(), b.clone()]])
            }
            // What is not one truth value is the other, unless it is stuck.
            (Builtin::Equal, [a, b])
                if [a, b].iter().all(|side| self.is_bool(side.sort()) && self.is_decided(side)) =>
            {
                let (formula, other) = if self.as_bool(a).is_some() { (b, a) } else { (a, b) };
                each(std::slice::from_ref(formula), !self.as_bool(other)?)
            }
            (_, parts) if builtin.absorbing() == Some(!value) => each(parts, value),
            (Builtin::Implies, [a, b]) if !value => {
                Some(vec![[a.clone(), self.truth(true)?], [b.clone(), self.truth(false)?]])
            }
            (Builtin::Not, parts) => each(parts, !value),
            (Builtin::Xor, [a, b]) if is_true(a) || is_true(b) => {
                each(std::slice::from_ref(if is_true(a) { b } else { a }), !value)
            }
            _ => None,
        }
    }
}
