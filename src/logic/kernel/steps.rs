//! The check of a derivation. It does no search: it substitutes, compares, and computes again.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Derivation, Descent, Frame, Grounds, How, Kernel, NEEDS_BOOL, Rejection, Sequent, require, required};
use crate::logic::canonical::{Bindings, instantiate, lookup};
use crate::logic::{Axiom, Theory, with_stack};
use crate::term::Term;

/// What a derivation shows of its two terms, from the strongest to the weakest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    Equal,
    /// No observer can tell them apart.
    Behavioural,
    /// They are related by a coinduction hypothesis, which is of no use inside a term.
    Supposed,
}

pub(super) struct Steps<'s> {
    kernel: &'s mut Kernel,
    hypotheses: &'s [Arc<Axiom>],
    supposed: &'s [Arc<Axiom>],
    descent: Option<&'s Descent>,
    grounds: &'s mut Grounds,
    checked: FxHashMap<*const Derivation, Likeness>,
}

pub(super) fn require_fit(theory: &Theory, axiom: &Axiom, bindings: &Bindings) -> Result<(), Rejection> {
    let fits = |variable| lookup(bindings, variable).is_some_and(|term| theory.sorts().leq(term.sort(), variable.sort));
    require(bindings.iter().all(|(own, _)| axiom.variables.contains(own)), "a constant is given a value")?;
    require(axiom.variables.iter().copied().all(fits), "a variable has no term that is known to be of its sort")
}

impl<'s> Steps<'s> {
    pub fn new(kernel: &'s mut Kernel, hypotheses: &'s [Arc<Axiom>], grounds: &'s mut Grounds) -> Self {
        Self { kernel, hypotheses, supposed: &[], descent: None, grounds, checked: FxHashMap::default() }
    }

    pub fn supposing(self, supposed: &'s [Arc<Axiom>]) -> Self {
        Self { supposed, ..self }
    }

    pub fn descending(self, goal: &'s Sequent) -> Self {
        Self { descent: goal.descent.as_ref(), ..self }
    }

    /// Confirms that the derivation leads from one term to the other, and shows them at least so alike.
    pub fn confirm(
        &mut self,
        derivation: &Arc<Derivation>,
        [from, to]: [&Term; 2],
        weakest: Likeness,
    ) -> Result<(), Rejection> {
        require(derivation.from == *from && derivation.to == *to, "a derivation is about other terms")?;
        require(self.check(derivation)? <= weakest, "states that behave alike are taken to be equal")
    }

    /// Confirms that the axiom is one of the module's or a hypothesis.
    pub fn admit(&mut self, axiom: &Arc<Axiom>) -> Result<(), Rejection> {
        if self.kernel.theory.axioms().contains(axiom) {
            self.grounds.axioms.insert(axiom.clone());
            return Ok(());
        }
        require(self.hypotheses.contains(axiom), "an equation is neither the module's nor a hypothesis")
    }

    fn check(&mut self, derivation: &Arc<Derivation>) -> Result<Likeness, Rejection> {
        if let Some(&likeness) = self.checked.get(&Arc::as_ptr(derivation)) {
            return Ok(likeness);
        }
        self.kernel.budget.spend(100)?;
        let likeness = with_stack(|| self.check_afresh(derivation))?;
        self.checked.insert(Arc::as_ptr(derivation), likeness);
        Ok(likeness)
    }

    fn check_afresh(&mut self, Derivation { from, to, how }: &Derivation) -> Result<Likeness, Rejection> {
        let theory = self.kernel.theory.clone();
        let is_exact = !theory.regroups_floats(from) && !theory.regroups_floats(to);
        require(is_exact, "a sum or product of floats has lost its brackets")?;
        let confirmed = match how {
            How::Sequence(links) => return self.sequence(links, from, to),
            How::Reversed(inner) => {
                require(inner.from == *to && inner.to == *from, "a reversed step is about other terms")?;
                return self.check(inner);
            }
            How::Axiom { axiom, bindings, premises } => return self.instance(axiom, bindings, premises, [from, to]),
            How::Part(whole) => {
                let parts = theory.unpacked(&Axiom::equation(whole.from.clone(), whole.to.clone())).unwrap_or_default();
                self.check(whole)? == Likeness::Equal && parts.iter().any(|[a, b]| a == from && b == to)
            }
            How::Builtin => self.kernel.evaluate(from).as_ref() == Some(to),
            How::Ring => self.kernel.ring_form(from)?.as_ref() == Some(to),
            How::Reduction => {
                self.grounds.axioms.extend(theory.reach([from]).axioms(&theory).cloned());
                self.kernel.compute(from)?.as_ref() == Some(to)
            }
            How::Solver(question) => {
                question.axioms.iter().try_for_each(|axiom| self.admit(axiom))?;
                self.grounds.by_solver = true;
                self.grounds.closed.extend(&question.closed);
                self.kernel.solver.entails(question, from, to) == Ok(true)
            }
        };
        self.kernel.budget.check()?;
        require(confirmed, "a computed step does not come out the same").map(|()| Likeness::Equal)
    }

    fn sequence(
        &mut self,
        links: &[(Option<Frame>, Arc<Derivation>)],
        from: &Term,
        to: &Term,
    ) -> Result<Likeness, Rejection> {
        let theory = self.kernel.theory.clone();
        let (mut current, mut weakest) = (from.clone(), Likeness::Equal);
        for (frame, step) in links {
            let mut likeness = self.check(step)?;
            let place = |term: &Term| frame.as_ref().map_or(term.clone(), |frame| frame.fill(theory.module(), term));
            require(place(&step.from) == current, "a step does not start where the last one ended")?;
            current = place(&step.to);
            if let Some(frame) = frame {
                require(!theory.quotes_arguments(frame.op), "a step is made where spelling counts")?;
                require(!theory.regroups_floats(&current), "a sum or product of floats has lost its brackets")?;
                let may_pass = likeness == Likeness::Behavioural && theory.respects_behaviour(frame.op);
                require(likeness == Likeness::Equal || may_pass, "states that may be told apart are exchanged")?;
                likeness = if theory.is_hidden(current.sort()) { likeness } else { Likeness::Equal };
            }
            weakest = weakest.max(likeness);
        }
        require(current == *to, "the steps end elsewhere").map(|()| weakest)
    }

    fn instance(
        &mut self,
        axiom: &Arc<Axiom>,
        bindings: &Bindings,
        premises: &[Arc<Derivation>],
        ends: [&Term; 2],
    ) -> Result<Likeness, Rejection> {
        let theory = self.kernel.theory.clone();
        let is_supposed = self.supposed.contains(axiom);
        let descent = self.descent.filter(|descent| descent.claim == *axiom);
        if !is_supposed && descent.is_none() {
            self.admit(axiom)?;
        }
        require_fit(&theory, axiom, bindings)?;
        let sides = [&axiom.left, &axiom.right].map(|side| instantiate(theory.module(), side, bindings));
        require(sides.each_ref() == ends, "a step is no instance of its equation")?;
        let smaller = descent.map_or(Some(Vec::new()), |descent| descent.obligations(&theory, bindings));
        let smaller = required(smaller, "the hypothesis of an induction is used on values that may be no smaller")?;
        let obligations = theory.obligations(axiom, bindings).map(|own| [own, smaller].concat());
        let obligations = obligations.filter(|all| all.len() == premises.len());
        for ((condition, value), premise) in required(obligations, "a condition is not shown")?.iter().zip(premises) {
            self.confirm(premise, [condition, &required(theory.truth(*value), NEEDS_BOOL)?], Likeness::Equal)?;
        }
        Ok(match (is_supposed, axiom.is_behavioural) {
            (true, _) => Likeness::Supposed,
            (false, true) => Likeness::Behavioural,
            (false, false) => Likeness::Equal,
        })
    }
}
