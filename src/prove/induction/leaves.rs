//! Having the kernel close a case: by what its graph has found, or by Z3 with the graph's facts.

use std::sync::Arc;
use std::time::Duration;

use super::attempt::{Attempt, Case};
use crate::egraph::{Closure, GoalGraph, Residue};
use crate::logic::kernel::{Goal, Inference, Rejection};
use crate::logic::{Axiom, Derivation, How, Sequence};
use crate::term::Term;

/// For the questions about one case. There are many cases, and most answers take a millisecond.
const SOLVER_TIME: Duration = Duration::from_millis(400);
const MOST_FACTS: usize = 40;

impl Attempt<'_> {
    pub(super) fn conclude(&mut self, goal: &Goal, closure: Closure) -> Result<Case, Rejection> {
        let (Closure::Equal(derivation) | Closure::Absurd(derivation)) = &closure;
        let (theory, goal) = (self.reasoner.theory.clone(), self.recall_for(goal, derivation)?);
        let derivations = vec![derivation.clone()];
        match closure {
            Closure::Equal(derivation) => {
                self.reasoner.join(&mut self.argument, &goal, 0, derivation)?;
                Ok(Case::Closed { derivations, is_absurd: false })
            }
            Closure::Absurd(equal) => {
                let ends = theory.open_equality(&equal.from, &equal.to).zip(theory.truth(false));
                let (equality, no) = ends.ok_or(Rejection::Invalid("the module does not import BOOL"))?;
                let apart = Derivation::new(&equality, &no, How::Builtin);
                self.reasoner.infer(&mut self.argument, &goal, Inference::Absurd { equal, apart })?;
                Ok(Case::Closed { derivations, is_absurd: true })
            }
        }
    }

    /// The goal with the lemmas that a derivation uses, and no others, so that a proof rests on no more than it needs.
    fn recall_for(&mut self, goal: &Goal, derivation: &Arc<Derivation>) -> Result<Goal, Rejection> {
        let mut goal = goal.clone();
        for axiom in derivation.axioms() {
            if let Some(lemma) = self.lemmas.get(axiom).filter(|_| !goal.hypotheses.contains(axiom)) {
                goal = self.reasoner.advance(&mut self.argument, &goal, Inference::Recall(lemma.theorem.clone(), 0))?;
                self.used.insert(axiom.clone());
            }
        }
        Ok(goal)
    }

    pub(super) fn close_by_solver(
        &mut self,
        goal: &Goal,
        graph: &mut GoalGraph,
        residue: &Residue,
    ) -> Result<Option<Case>, Rejection> {
        let theory = self.reasoner.theory.clone();
        let known = residue.facts.iter().chain(&residue.unfolded).take(MOST_FACTS);
        if !known.clone().flatten().chain(&residue.sides).any(|term| theory.mentions_arithmetic(term)) {
            return Ok(None);
        }
        let facts = known.map(|[call, value]| Axiom::equation(call.clone(), value.clone())).collect();
        let whole = self.reasoner.budget().clone();
        self.reasoner.set_budget(&whole.part(SOLVER_TIME));
        let found = self.fewest_facts(facts, &residue.sides);
        self.reasoner.set_budget(&whole);
        let Some((facts, step)) = found else { return Ok(None) };

        let (mut goal, mut derivations) = (goal.clone(), Vec::new());
        let mut explain =
            |from: &Term, to: &Term| graph.explain(from, to).ok_or(Rejection::Invalid("a fact is not the graph's"));
        for fact in facts {
            let derivation = explain(&fact.left, &fact.right)?;
            let goals = self.reasoner.infer(&mut self.argument, &goal, Inference::Lemma(fact))?;
            self.conclude(&goals[1], Closure::Equal(derivation.clone()))?;
            goal = goals[0].clone();
            derivations.push(derivation);
        }
        let mut sequence = Sequence::new(&goal.claims[0].left);
        let ends = [explain(&goal.claims[0].left, &step.from)?, explain(&step.to, &goal.claims[0].right)?];
        [ends[0].clone(), step, ends[1].clone()].into_iter().for_each(|part| sequence.then(part));
        derivations.push(sequence.finish());
        self.conclude(&goal, Closure::Equal(derivations[derivations.len() - 1].clone()))?;
        Ok(Some(Case::Closed { derivations, is_absurd: false }))
    }

    /// Facts from which Z3 finds the sides equal, and its step.
    fn fewest_facts(
        &mut self,
        mut facts: Vec<Arc<Axiom>>,
        [left, right]: &[Term; 2],
    ) -> Option<(Vec<Arc<Axiom>>, Arc<Derivation>)> {
        let mut ask = |facts: &[Arc<Axiom>]| {
            self.reasoner.set_hypotheses(facts);
            self.reasoner.oracle.equate(left, right, &[])
        };
        let mut step = ask(&facts)?;
        for place in (0..facts.len()).rev() {
            let fact = facts.remove(place);
            match ask(&facts) {
                Some(shorter) => step = shorter,
                None => facts.insert(place, fact),
            }
        }
        Some((facts, step))
    }
}
