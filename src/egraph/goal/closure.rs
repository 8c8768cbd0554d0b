//! Why a goal holds, and having the kernel confirm that.

use std::sync::Arc;
use std::time::Duration;

use super::{GoalGraph, Residue};
use crate::logic::kernel::{Argument, Goal, Inference, Rejection};
use crate::logic::{Axiom, Derivation, How, Reasoner, Sequence};
use crate::term::Term;

/// For the questions about one case. There are many cases, and most answers take a millisecond.
const SOLVER_TIME: Duration = Duration::from_millis(400);
const MOST_FACTS: usize = 60;

pub struct Closure {
    /// What Z3 has been told, each with the reason for it.
    pub facts: Vec<(Arc<Axiom>, Arc<Derivation>)>,
    /// It joins the sides of the goal, or else two terms that differ.
    pub joining: Arc<Derivation>,
    pub is_absurd: bool,
}

impl Closure {
    pub fn derivations(&self) -> impl Iterator<Item = &Arc<Derivation>> {
        self.facts.iter().map(|(_, reason)| reason).chain([&self.joining])
    }

    pub fn steps(&self) -> impl Iterator<Item = &Derivation> {
        self.derivations().flat_map(|derivation| derivation.steps())
    }

    pub fn axioms(&self) -> impl Iterator<Item = &Arc<Axiom>> {
        self.derivations().flat_map(|derivation| derivation.axioms())
    }

    /// Closes a goal that has all the hypotheses which the derivations use.
    pub fn conclude(&self, reasoner: &mut Reasoner, argument: &mut Argument, goal: &Goal) -> Result<(), Rejection> {
        let (theory, mut goal) = (reasoner.theory.clone(), goal.clone());
        for (fact, reason) in &self.facts {
            goal = reasoner.with_lemma(argument, &goal, fact, reason.clone())?;
        }
        let equal = self.joining.clone();
        if !self.is_absurd {
            return reasoner.join(argument, &goal, 0, equal).map(drop);
        }
        let ends = theory.open_equality(&equal.from, &equal.to).zip(theory.truth(false));
        let (equality, no) = ends.ok_or(Rejection::Invalid("the module does not import BOOL"))?;
        let apart = Derivation::new(&equality, &no, How::Builtin);
        reasoner.infer(argument, &goal, Inference::Absurd { equal, apart }).map(drop)
    }
}

impl GoalGraph {
    /// Asks Z3 whether the sides follow from what is left of the goal, if that has any arithmetic.
    pub fn close_by_solver(&mut self, reasoner: &mut Reasoner, residue: &Residue) -> Option<Closure> {
        let known = residue.facts.iter().chain(&residue.unfolded).take(MOST_FACTS);
        let is_numeric = |term: &Term| {
            self.theory.mentions_arithmetic(term) || term.as_literal().is_some_and(|own| own.as_integer().is_some())
        };
        if !known.clone().flatten().chain(&residue.sides).any(is_numeric) {
            return None;
        }
        let facts = known.map(|[call, value]| Axiom::equation(call.clone(), value.clone())).collect();
        let whole = reasoner.budget().clone();
        reasoner.set_budget(&whole.part(SOLVER_TIME));
        let found = fewest_facts(reasoner, facts, &residue.sides);
        reasoner.set_hypotheses(&[]);
        reasoner.set_budget(&whole);
        let (facts, step) = found?;

        let [left, right] = self.sides.map(|side| self.graph.term(side).clone());
        let mut sequence = Sequence::new(&left);
        let ends = [self.explain(&left, &step.from)?, self.explain(&step.to, &right)?];
        [ends[0].clone(), step, ends[1].clone()].into_iter().for_each(|part| sequence.then(part));
        let facts = facts.into_iter().map(|fact| Some((fact.clone(), self.explain(&fact.left, &fact.right)?)));
        Some(Closure { facts: facts.collect::<Option<_>>()?, joining: sequence.finish(), is_absurd: false })
    }

    fn explain(&mut self, from: &Term, to: &Term) -> Option<Arc<Derivation>> {
        let [from, to] = [from, to].map(|term| self.graph.add(term, &[]));
        self.graph.restore_congruence();
        (self.graph.class(from) == self.graph.class(to)).then(|| self.graph.explain(from, to))
    }
}

/// Facts from which Z3 finds the sides equal, and its step.
fn fewest_facts(
    reasoner: &mut Reasoner,
    mut facts: Vec<Arc<Axiom>>,
    [left, right]: &[Term; 2],
) -> Option<(Vec<Arc<Axiom>>, Arc<Derivation>)> {
    let mut ask = |facts: &[Arc<Axiom>]| {
        reasoner.set_hypotheses(facts);
        reasoner.oracle.equate(left, right, &[])
    };
    let mut step = ask(&facts)?;
    // Most facts are of no use, so they are dropped by the handful first.
    for width in [8, 1] {
        for start in (0..facts.len()).step_by(width).rev() {
            let fewer = [&facts[..start], facts.get(start + width..).unwrap_or_default()].concat();
            if let Some(shorter) = ask(&fewer) {
                (facts, step) = (fewer, shorter);
            }
        }
    }
    Some((facts, step))
}
