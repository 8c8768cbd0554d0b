//! A small prover for the claims that other work throws up: rewriting and Z3, then cases, then induction.

use std::sync::Arc;

use indexmap::IndexSet;

use super::canonical::{Bindings, build, instantiate};
use super::kernel::{Argument, Goal, Inference, Place, Rejection, Theorem};
use super::matching::Matcher;
use super::{Axiom, Builtin, Reasoner, Role, SolverUse, Theory, combinations, is_endless};
use crate::rewrite::Halt;
use crate::signature::OpId;
use crate::term::{Term, Variable};

/// How far a proof may go.
#[derive(Clone, Copy, Default)]
pub struct Means<'m> {
    /// Case splits, one inside another.
    pub splits: usize,
    /// Inductions, one inside another.
    pub inductions: usize,
    /// Axioms with variables that Z3 may use.
    pub general: &'m [Arc<Axiom>],
}

impl Reasoner {
    /// The theorem of a goal with one claim, if the means show it.
    pub fn settle_goal(&mut self, goal: &Goal, means: Means) -> Result<Option<Theorem>, Halt> {
        let (mut argument, mut goal) = (Argument::new(&self.theory, goal), goal.clone());
        for lemma in self.theory.distributive_laws(&goal.claims[0]).into_iter().filter(|_| means.inductions > 0) {
            if self.seems_false(&lemma)? {
                continue;
            }
            let mut helped = None;
            let found = self.attempt(&goal, |reasoner, part| {
                let goals = reasoner.infer(part, &goal, Inference::Lemma(Arc::new(lemma)))?;
                helped = Some(goals[0].clone());
                reasoner.closed(&goals[1], means)?.map_or(Ok(false), |proof| part.graft(proof).map(|()| true))
            })?;
            if let Some((part, helped)) = found.zip(helped)
                && argument.graft(part).is_ok()
            {
                goal = helped;
            }
        }
        Ok(self.closed(&goal, means)?.and_then(|rest| argument.graft(rest).ok()).and_then(|()| argument.conclude()))
    }

    /// An argument that leaves nothing of the goal open.
    fn closed(&mut self, goal: &Goal, means: Means) -> Result<Option<Argument>, Halt> {
        let direct = self.attempt(goal, |reasoner, argument| reasoner.close_by_cases(argument, goal, means))?;
        if direct.is_some() || means.inductions == 0 {
            return Ok(direct);
        }
        let inner = Means { inductions: means.inductions - 1, ..means };
        self.attempt(goal, |reasoner, argument| {
            // A hypothesis applies only if it is in normal form.
            let goal = reasoner.rewrite(argument, goal, Place::Claim(0))?;
            for variable in reasoner.theory.induction_variables(&goal.claims[0]) {
                if let Some(part) = reasoner.closed_by_induction(&goal, variable, inner)? {
                    return argument.graft(part).map(|()| true);
                }
            }
            Ok(false)
        })
    }

    fn closed_by_induction(&mut self, goal: &Goal, variable: Variable, means: Means) -> Result<Option<Argument>, Halt> {
        self.attempt(goal, |reasoner, argument| {
            for case in reasoner.infer(argument, goal, Inference::Induct(vec![variable]))? {
                let case = reasoner.absorb(argument, &case, goal.hypotheses.len(), &[])?;
                let Some(part) = reasoner.closed(&case, means)? else { return Ok(false) };
                argument.graft(part)?;
            }
            Ok(true)
        })
    }

    /// The argument that `work` builds, if it says that it has succeeded. Only the budget's end is an error.
    fn attempt(
        &mut self,
        goal: &Goal,
        work: impl FnOnce(&mut Self, &mut Argument) -> Result<bool, Rejection>,
    ) -> Result<Option<Argument>, Halt> {
        let mut argument = Argument::new(&self.theory, goal);
        match work(self, &mut argument) {
            Err(Rejection::Halted(halt)) if !is_endless(&halt) => Err(halt),
            done => Ok(matches!(done, Ok(true)).then_some(argument)),
        }
    }

    fn close_by_cases(&mut self, argument: &mut Argument, root: &Goal, means: Means) -> Result<bool, Rejection> {
        let mut goal = root.clone();
        if !goal.claims[0].conditions.is_empty() {
            goal = self.advance(argument, &goal, Inference::Fix(0))?;
            goal = self.advance(argument, &goal, Inference::Suppose)?;
            return self.close_supposing(argument, &goal, root.hypotheses.len(), root.hypotheses.len(), means);
        }
        self.close_or_split(argument, &goal, goal.hypotheses.len(), means)
    }

    /// The hypotheses from `new` on have just been made, and those from `first` on may be rewritten.
    fn close_supposing(
        &mut self,
        argument: &mut Argument,
        goal: &Goal,
        first: usize,
        new: usize,
        means: Means,
    ) -> Result<bool, Rejection> {
        let goal = self.absorb(argument, goal, new, &[])?;
        let goal = self.interreduce(argument, &goal, first)?;
        Ok(self.close_if_absurd(argument, &goal)? || self.close_or_split(argument, &goal, first, means)?)
    }

    fn close_or_split(
        &mut self,
        argument: &mut Argument,
        goal: &Goal,
        first: usize,
        means: Means,
    ) -> Result<bool, Rejection> {
        let mut goal = self.rewrite(argument, goal, Place::Claim(0))?;
        if self.drop_if_evident(argument, &goal, 0)?.is_some() {
            return Ok(true);
        }
        let can_split = means.splits > 0 && self.open_test(&goal.claims[0])?.is_some();
        let is_closed = self.close_by_solver(argument, &goal, (!can_split).then_some(means.general))?;
        if is_closed || !can_split {
            return Ok(is_closed);
        }
        goal = self.advance(argument, &goal, Inference::Fix(0))?;
        let Some(test) = self.open_test(&goal.claims[0])? else { return Ok(false) };
        let inner = Means { splits: means.splits - 1, ..means };
        for case in self.infer(argument, &goal, Inference::Alternatives(vec![test]))? {
            if !self.close_supposing(argument, &case, first, goal.hypotheses.len(), inner)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// With `general` axioms, the hypotheses that have variables are used too.
    fn close_by_solver(
        &mut self,
        argument: &mut Argument,
        goal: &Goal,
        general: Option<&[Arc<Axiom>]>,
    ) -> Result<bool, Rejection> {
        if self.solver_use == SolverUse::Never {
            return Ok(false);
        }
        let Axiom { left, right, .. } = &*goal.claims[0];
        let supposed = goal.hypotheses.iter().filter(|hypothesis| !hypothesis.variables.is_empty());
        let general: Vec<Arc<Axiom>> =
            general.map(|own| own.iter().chain(supposed).cloned().collect()).unwrap_or_default();
        let mut found = self.oracle.equate(left, right, &[]);
        if found.is_none() && !general.is_empty() {
            found = self.oracle.equate(left, right, &general);
        }
        found.map_or(Ok(false), |derivation| self.join(argument, goal, 0, derivation).map(|_| true))
    }

    /// The test of an `if`, or a condition of an equation, that keeps a claim in normal form from going further.
    fn open_test(&mut self, claim: &Axiom) -> Result<Option<Term>, Halt> {
        let theory = self.theory.clone();
        let mut pending: Vec<&Term> = vec![&claim.right, &claim.left];
        while let Some(part) = pending.pop() {
            // The branches of an `if` are not in normal form.
            let is_if = theory.builtin_at(part) == Some(Builtin::If);
            let tests = if is_if { vec![part.arguments()[0].clone()] } else { theory.conditions_on(part) };
            for test in tests {
                let open = self.simplify(&test)?.filter(|rest| theory.as_bool(rest).is_none());
                if let Some(atom) =
                    open.map(|rest| theory.first_atom(&rest).clone()).filter(|atom| theory.is_bool(atom.sort()))
                {
                    return Ok(Some(atom));
                }
            }
            pending.extend(part.arguments().iter().rev().filter(|_| !is_if));
        }
        Ok(None)
    }

    /// Whether small values give the sides of a claim different normal forms. That suggests, and shows nothing.
    pub fn seems_false(&mut self, claim: &Axiom) -> Result<bool, Halt> {
        const MOST_SAMPLES: usize = 30;
        let theory = self.theory.clone();
        self.set_hypotheses(&[]);
        let choices: Vec<Arc<[Term]>> = claim.variables.iter().map(|own| self.samples.of(own.sort)).collect();
        'samples: for values in combinations(&choices).take(MOST_SAMPLES) {
            let bindings: Bindings = claim.variables.iter().copied().zip(values).collect();
            let mut value = |term: &Term| self.simplify(&instantiate(theory.module(), term, &bindings));
            for condition in &claim.conditions {
                if value(condition)? != theory.truth(true) {
                    continue 'samples;
                }
            }
            let (Some(left), Some(right)) = (value(&claim.left)?, value(&claim.right)?) else { break };
            if left != right && theory.is_pattern(&left) && theory.is_pattern(&right) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl Theory {
    /// That one `assoc comm` function of a claim distributes over another. Little about a product is shown without that.
    fn distributive_laws(&self, claim: &Axiom) -> Vec<Axiom> {
        let is_sum = |op: &OpId| {
            let attributes = &self.operator(*op).attributes;
            attributes.assoc && attributes.comm && self.role(*op) == Role::Function
        };
        let ops: IndexSet<OpId> = claim.parts().filter_map(Term::op).filter(is_sum).collect();
        let law = |(times, plus): (OpId, OpId)| {
            let apply = |op, a: &Term, b: &Term| build(self.module(), op, [a.clone(), b.clone()]);
            let sort = self.widest_ranks(times)[0].result;
            let [x, y, z] = ["X", "Y", "Z"].map(|name| Term::variable(Variable { name: name.into(), sort }));
            let sides =
                [apply(times, &x, &apply(plus, &y, &z)), apply(plus, &apply(times, &x, &y), &apply(times, &x, &z))];
            let [left, right] = Some(sides).filter(|sides| sides.iter().all(|side| !side.sort().is_error()))?;
            Some(Axiom::new(left, right, Vec::new(), Vec::new()).generalised(&[]))
        };
        let pairs = ops.iter().flat_map(|&times| ops.iter().map(move |&plus| (times, plus)));
        let share_a_sort = |[a, b]: [OpId; 2]| self.widest_ranks(a)[0].result == self.widest_ranks(b)[0].result;
        pairs.filter(|&(times, plus)| times != plus && share_a_sort([times, plus])).filter_map(law).collect()
    }

    /// The variables of a claim on whose shapes its functions depend, those of the most calls first.
    fn induction_variables(&self, claim: &Axiom) -> Vec<Variable> {
        let mut counts: indexmap::IndexMap<Variable, usize> = indexmap::IndexMap::new();
        for (call, op) in
            claim.parts().filter_map(|part| Some((part, part.op()?))).filter(|(_, op)| self.role(*op) == Role::Function)
        {
            for (place, argument) in call.arguments().iter().enumerate() {
                let looks_at = |case: &Arc<Axiom>| {
                    let patterns = case.left.arguments().iter().enumerate();
                    let mut here = patterns.filter(|(own, _)| *own == place || self.operator(op).has_theory());
                    here.any(|(_, pattern)| pattern.as_variable().is_none())
                };
                if let Some(variable) = argument.as_variable().filter(|_| self.cases_of(op).any(looks_at)) {
                    *counts.entry(variable).or_default() += 1;
                }
            }
        }
        counts.sort_by(|_, a, _, b| b.cmp(a));
        // Splitting a sort of constants would close it.
        let has_cases =
            |own: &Variable| self.closing_shapes(own.sort).is_some() && self.enumeration(own.sort).is_none();
        counts.into_keys().filter(|own| claim.variables.contains(own)).filter(has_cases).collect()
    }

    /// What the equations that match a call ask before they apply.
    pub fn conditions_on(&self, call: &Term) -> Vec<Term> {
        let cases = call.op().into_iter().flat_map(|op| self.cases_of(op));
        let asked = |case: &Arc<Axiom>| {
            let found = Matcher::new(self, &case.variables).extended(&case.left, call).into_iter().next()?;
            self.obligations(case, &found.bindings).filter(|_| found.bindings.len() == case.variables.len())
        };
        let conditions: IndexSet<Term> = cases.filter_map(asked).flatten().map(|(condition, _)| condition).collect();
        conditions.into_iter().filter(|condition| !condition.variables().into_iter().any(super::is_primed)).collect()
    }

    /// The first part of a formula that is no connective.
    pub fn first_atom<'a>(&self, mut formula: &'a Term) -> &'a Term {
        while self.builtin_at(formula).is_some_and(|builtin| builtin.is_connective() || builtin == Builtin::If) {
            formula =
                formula.arguments().iter().find(|part| self.as_bool(part).is_none()).unwrap_or(&formula.arguments()[0]);
        }
        formula
    }
}
