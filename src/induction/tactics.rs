//! The tactics, each as inferences of the kernel.

use std::sync::Arc;

use super::{Cited, Failure, Goal, Lemma, Prover};
use crate::logic::canonical::Bindings;
use crate::logic::kernel::{self, Argument, Inference, Place};
use crate::logic::{Axiom, Shape};
use crate::signature::SortId;
use crate::term::{Term, Variable};

pub(crate) enum Tactic {
    /// `si`
    Induct,
    /// `tc`: a new constant for each variable.
    Constants,
    /// `ip`: assumes a ground condition.
    Assume,
    /// `ip+`: makes the condition a premise.
    Premise,
    /// `ca`
    Analyse,
    /// `rd`, or `rd-`, which leaves what it cannot discharge as it was.
    Reduce { keeps_form: bool },
    /// `nf`
    Normalise,
    /// `ct`: looks only for a contradiction.
    Contradict,
    /// `:ctf {eq L = R .}`
    Either([Term; 2]),
    /// `:ctf [T .]`
    Shapes(Term),
    /// `:csp {eq L = R . ...}`
    Cases(Vec<[Term; 2]>),
    /// `:init`: assumes an instance of a lemma. With `is_known` the lemma is an axiom, and needs no proof.
    Instantiate { lemma: Arc<Axiom>, bindings: Bindings, is_known: bool },
    /// `:imp`: makes an instance of an axiom a premise.
    Imply { axiom: Arc<Axiom>, bindings: Bindings },
    /// `:use`
    Recall(Vec<Lemma>),
    /// `:equation` after `:cp`, or with `is_backward` `:backward equation`.
    Pairs { equations: [Cited; 2], is_backward: bool },
}

pub(crate) enum Outcome {
    Unchanged,
    /// The goal in another form, or discharged.
    Replaced(Goal),
    /// Never empty.
    Split(Vec<Goal>),
}

/// What a tactic has made of a goal, with the kernel's argument that the goal follows from that.
pub(crate) struct Step {
    pub outcome: Outcome,
    pub argument: Argument,
}

pub(super) const UNPROVED_LEMMA: &str = "a lemma that `:init` or `:cp` has used";

impl Prover {
    /// `label` marks what a case split or an instance assumes.
    pub fn apply(&mut self, tactic: &Tactic, label: &str, goal: &Goal) -> Result<Step, Failure> {
        let mut argument = Argument::new(self.theory(), &goal.sequent);
        self.reasoner.forget();
        let outcome = self.outcome(&mut argument, tactic, label, goal)?;
        Ok(Step { outcome, argument })
    }

    fn outcome(
        &mut self,
        argument: &mut Argument,
        tactic: &Tactic,
        label: &str,
        goal: &Goal,
    ) -> Result<Outcome, Failure> {
        let sequent = &goal.sequent;
        Ok(match tactic {
            Tactic::Induct => self.induct(argument, goal)?,
            Tactic::Constants => self.each_claim(argument, goal, Self::fix_variables)?,
            Tactic::Assume => self.each_claim(argument, goal, Self::assume_condition)?,
            Tactic::Premise => self.each_claim(argument, goal, Self::make_condition_premise)?,
            Tactic::Analyse => self.each_claim(argument, goal, Self::analyse)?,
            &Tactic::Reduce { keeps_form } => self.reduce(argument, goal, keeps_form)?,
            Tactic::Normalise => {
                let rewrite = |rest: kernel::Goal, place| self.reasoner.rewrite(argument, &rest, Place::Claim(place));
                Outcome::Split(vec![
                    goal.successor((0..sequent.claims.len()).try_fold(sequent.clone(), rewrite)?, label)?,
                ])
            }
            Tactic::Contradict if self.close_if_contradictory(argument, sequent)? => goal.discharged(sequent)?,
            Tactic::Contradict => Outcome::Unchanged,
            Tactic::Either(sides) => Outcome::Split(self.split_in_two(argument, goal, sides, label)?),
            Tactic::Shapes(term) => Outcome::Split(self.split_by_shape(argument, goal, term, None, label)?),
            Tactic::Cases(cases) => Outcome::Split(self.split_as_given(argument, goal, cases, label)?),
            Tactic::Instantiate { lemma, bindings, is_known: true } => {
                let helped = self.instance(argument, sequent, lemma, bindings)?;
                Outcome::Replaced(
                    goal.successor(self.reasoner.absorb(argument, &helped, sequent.hypotheses.len(), &[])?, label)?,
                )
            }
            Tactic::Instantiate { lemma, bindings, is_known: false } => {
                let (goals, position) = (
                    self.reasoner.infer(argument, sequent, Inference::Lemma(lemma.clone()))?,
                    sequent.hypotheses.len(),
                );
                let helped = self.instance(argument, &goals[0], lemma, bindings)?;
                let helped = self.reasoner.advance(argument, &helped, Inference::Forget(position))?;
                let helped = goal.successor(self.reasoner.absorb(argument, &helped, position, &[])?, label)?;
                Outcome::Split(vec![
                    helped,
                    Goal { obligation: Some(UNPROVED_LEMMA), ..goal.successor(goals[1].clone(), label)? },
                ])
            }
            Tactic::Imply { axiom, bindings } => {
                let helped = self.instance(argument, sequent, axiom, bindings)?;
                let implied =
                    self.reasoner.advance(argument, &helped, Inference::AsPremise(sequent.hypotheses.len()))?;
                Outcome::Replaced(Goal { discharged: goal.discharged.clone(), ..goal.successor(implied, label)? })
            }
            Tactic::Recall(lemmas) => {
                let mut helped = sequent.clone();
                for lemma in lemmas.iter().filter(|lemma| !sequent.hypotheses.contains(lemma.statement())) {
                    let recall = Inference::Recall(lemma.theorem.clone(), lemma.position);
                    helped = self.reasoner.advance(argument, &helped, recall)?;
                }
                Outcome::Replaced(goal.successor(helped, label)?)
            }
            Tactic::Pairs { equations, is_backward } => {
                self.add_critical_pairs(argument, goal, equations, *is_backward)?
            }
        })
    }

    pub(super) fn instance(
        &mut self,
        argument: &mut Argument,
        goal: &kernel::Goal,
        axiom: &Arc<Axiom>,
        bindings: &Bindings,
    ) -> Result<kernel::Goal, Failure> {
        Ok(self.reasoner.advance(
            argument,
            goal,
            Inference::Instance { axiom: axiom.clone(), bindings: bindings.clone() },
        )?)
    }

    /// Gives each claim a goal of its own, and then refines that where `refine` has something to offer.
    fn each_claim(
        &mut self,
        argument: &mut Argument,
        goal: &Goal,
        refine: impl Fn(&mut Self, &mut Argument, &Goal) -> Result<Option<Vec<Goal>>, Failure>,
    ) -> Result<Outcome, Failure> {
        let (mut subgoals, mut is_changed) = (Vec::new(), goal.sequent.claims.len() > 1);
        for single in self.reasoner.infer(argument, &goal.sequent, Inference::Separate)? {
            let single = goal.successor(single, "")?;
            let refined = refine(self, argument, &single)?;
            is_changed |= refined.is_some();
            subgoals.extend(refined.unwrap_or_else(|| vec![single]));
        }
        Ok(if is_changed { Outcome::Split(subgoals) } else { Outcome::Unchanged })
    }

    fn fix_variables(&mut self, argument: &mut Argument, single: &Goal) -> Result<Option<Vec<Goal>>, Failure> {
        if single.variables().next().is_none() {
            return Ok(None);
        }
        Ok(Some(vec![single.successor(self.reasoner.advance(argument, &single.sequent, Inference::Fix(0))?, "")?]))
    }

    fn assume_condition(&mut self, argument: &mut Argument, single: &Goal) -> Result<Option<Vec<Goal>>, Failure> {
        let (sequent, claim) = (&single.sequent, &single.sequent.claims[0]);
        if claim.conditions.is_empty() || claim.conditions.iter().any(|condition| claim.binds_in(condition)) {
            return Ok(None);
        }
        let supposed = self.reasoner.advance(argument, sequent, Inference::Suppose)?;
        Ok(Some(vec![
            single.successor(self.reasoner.absorb(argument, &supposed, sequent.hypotheses.len(), &[])?, "IP")?,
        ]))
    }

    fn make_condition_premise(&mut self, argument: &mut Argument, single: &Goal) -> Result<Option<Vec<Goal>>, Failure> {
        if single.sequent.claims[0].conditions.is_empty() {
            return Ok(None);
        }
        Ok(Some(vec![
            single.successor(self.reasoner.advance(argument, &single.sequent, Inference::AsFormula(0))?, "")?,
        ]))
    }

    fn induct(&mut self, argument: &mut Argument, goal: &Goal) -> Result<Outcome, Failure> {
        let occurs = |variable: &Variable| goal.variables().any(|own| own == *variable);
        let variables: Vec<Variable> = goal.induction_variables.iter().copied().filter(occurs).collect();
        if variables.is_empty() {
            return Ok(Outcome::Unchanged);
        }
        variables.iter().try_for_each(|&variable| goal.require_shapes(&Term::variable(variable)))?;
        let cases = self.reasoner.infer(argument, &goal.sequent, Inference::Induct(variables.clone()))?;
        // The kernel makes the cases in the order of the shapes, the last variable varying fastest.
        let mut keys = vec![Vec::new()];
        for variable in &variables {
            let places = self.places(variable.sort);
            keys = keys.iter().flat_map(|key| places.iter().map(|&place| [&key[..], &[place]].concat())).collect();
        }
        let mut cases: Vec<(kernel::Goal, Vec<CaseOrder>)> = cases.into_iter().zip(keys).collect();
        cases.sort_by(|a, b| a.1.cmp(&b.1));
        cases.into_iter().map(|(case, _)| goal.successor(case, "SI")).collect::<Result<_, _>>().map(Outcome::Split)
    }

    /// Where the case of each shape of a sort belongs.
    fn places(&self, sort: SortId) -> Vec<CaseOrder> {
        let (theory, place) = (self.theory(), |op| self.order.iter().position(|&listed| listed == op));
        let order = |(shape, declared): (&Shape, usize)| {
            let listed = if let Shape::Built(op, _) = shape { place(Some(*op)) } else { None };
            let is_step = shape.part_sorts().iter().any(|&part| theory.sorts().leq(part, sort));
            let listed = listed.or(place(None)).unwrap_or(usize::MAX);
            CaseOrder { is_step: is_step && !self.order.is_empty(), listed, declared }
        };
        theory.closing_shapes(sort).iter().flatten().zip(0..).map(order).collect()
    }
}

/// Under `:order` the base cases still come first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct CaseOrder {
    is_step: bool,
    listed: usize,
    declared: usize,
}
