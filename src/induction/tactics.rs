//! The rules of inference. The subgoals of each, taken together, imply the goal.

use super::cases::as_equation;
use super::prover::{connect, equality, formula, truth};
use super::{Failure, Goal, Prover};
use crate::module::Rule;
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
    Either(Term, Term),
    /// `:ctf [T .]`
    Shapes(Term),
    /// `:csp {eq L = R . ...}`
    Cases(Vec<(Term, Term)>),
    /// `:init`: assumes an instance of a lemma. With `is_known` the lemma is an axiom, and needs no proof.
    Instantiate { lemma: Rule, bindings: Vec<(Variable, Term)>, is_known: bool },
    /// `:imp`: makes an instance of an axiom a premise.
    Imply(Rule),
}

pub(crate) enum Outcome {
    Unchanged,
    /// The goal in another form, or discharged.
    Replaced(Goal),
    /// Never empty.
    Split(Vec<Goal>),
}

const UNPROVED_LEMMA: &str = "a lemma that `:init` has used";

impl Prover {
    /// What a tactic makes of a goal. `label` marks what a case split or an instance assumes.
    pub fn apply(&mut self, tactic: &Tactic, label: &str, goal: &Goal) -> Result<Outcome, Failure> {
        Ok(match tactic {
            Tactic::Induct => goal.induct()?,
            Tactic::Constants => self.each_sentence(goal, |_, goal| with_constants(goal))?,
            Tactic::Assume => self.each_sentence(goal, Self::assume_condition)?,
            Tactic::Premise => self.each_sentence(goal, |_, goal| with_condition_as_premise(goal))?,
            Tactic::Analyse => self.each_sentence(goal, Self::analyse)?,
            &Tactic::Reduce { keeps_form } => self.reduce_goal(goal, keeps_form)?,
            Tactic::Normalise => {
                let module = goal.module();
                let sentences = goal
                    .sentences
                    .iter()
                    .map(|sentence| self.normalise(&module, sentence))
                    .collect::<Result<_, _>>()?;
                Outcome::Split(vec![Goal { sentences, ..goal.child() }])
            }
            Tactic::Contradict if self.is_contradictory(goal)? => discharged(goal),
            Tactic::Contradict => Outcome::Unchanged,
            Tactic::Either(left, right) => Outcome::Split(self.split_in_two(goal, left, right, label)?),
            Tactic::Shapes(term) => Outcome::Split(self.split_by_shape(goal, term, label)?),
            Tactic::Cases(cases) => Outcome::Split(self.split(
                goal,
                &cases.iter().map(|case| vec![case.clone()]).collect::<Vec<_>>(),
                label,
            )?),
            Tactic::Instantiate { lemma, bindings, is_known } => {
                let mut helped = goal.child();
                self.assume_instance(&mut helped, lemma, bindings, label)?;
                if *is_known {
                    return Ok(Outcome::Replaced(helped));
                }
                let owed = Goal { sentences: vec![lemma.clone()], obligation: Some(UNPROVED_LEMMA), ..goal.child() };
                Outcome::Split(vec![helped, owed])
            }
            Tactic::Imply(lemma) => {
                let premise = formula(&goal.base, lemma)?;
                let sentences = goal
                    .sentences
                    .iter()
                    .map(|sentence| under_premise(goal, &premise, sentence))
                    .collect::<Result<_, _>>()?;
                Outcome::Replaced(Goal { sentences, ..goal.clone() })
            }
        })
    }

    /// Gives each sentence a goal of its own, and then refines that where `refine` has something to offer.
    fn each_sentence(
        &mut self,
        goal: &Goal,
        refine: impl Fn(&mut Self, &Goal) -> Result<Option<Vec<Goal>>, Failure>,
    ) -> Result<Outcome, Failure> {
        let (mut subgoals, mut is_changed) = (Vec::new(), goal.sentences.len() > 1);
        for single in goal.one_by_one() {
            let refined = refine(self, &single)?;
            is_changed |= refined.is_some();
            subgoals.extend(refined.unwrap_or_else(|| vec![single]));
        }
        Ok(if is_changed { Outcome::Split(subgoals) } else { Outcome::Unchanged })
    }

    fn assume_condition(&mut self, single: &Goal) -> Result<Option<Vec<Goal>>, Failure> {
        let mut goal = single.child();
        let Some(condition) = goal.sentences[0].condition.take().filter(Term::is_ground) else { return Ok(None) };
        let holds = truth(&single.base, true)?;
        for part in condition.conjuncts(single.base.signature()) {
            let (left, right) = as_equation(&single.base, part, &holds);
            self.assume_equal(&mut goal, &left, &right, "IP")?;
        }
        Ok(Some(vec![goal]))
    }

    fn assume_instance(
        &mut self,
        goal: &mut Goal,
        lemma: &Rule,
        bindings: &[(Variable, Term)],
        label: &str,
    ) -> Result<(), Failure> {
        let module = goal.module();
        let instance = lemma.map_terms(|term| term.instance(module.signature(), bindings));
        let mut instance = Rule { executable: true, labels: Vec::new(), built_in: false, ..instance };
        if instance.terms().all(Term::is_ground) {
            // In normal form it applies where the lemma is needed.
            instance = self.normalise(&module, &instance)?;
            if instance.condition.is_none() {
                return self.assume_equal(goal, &instance.left, &instance.right, label);
            }
        }
        goal.assume(instance, label);
        Ok(())
    }

    fn reduce_goal(&mut self, goal: &Goal, keeps_form: bool) -> Result<Outcome, Failure> {
        let (module, mut rest) = (goal.module(), Goal { sentences: Vec::new(), ..goal.child() });
        for sentence in &goal.sentences {
            let normal = self.normalise(&module, sentence)?;
            if self.is_evident(&module, &normal)? {
                rest.discharged.push(sentence.clone());
            } else {
                rest.sentences.push(if keeps_form { sentence.clone() } else { normal });
            }
        }
        Ok(if rest.sentences.is_empty() || self.is_contradictory(goal)? {
            discharged(goal)
        } else if keeps_form && rest.discharged.is_empty() {
            Outcome::Unchanged
        } else {
            Outcome::Split(vec![rest])
        })
    }
}

fn discharged(goal: &Goal) -> Outcome {
    let mut goal = goal.clone();
    goal.discharged.append(&mut goal.sentences);
    Outcome::Replaced(goal)
}

fn with_constants(single: &Goal) -> Result<Option<Vec<Goal>>, Failure> {
    let (mut goal, sentence) = (single.child(), &single.sentences[0]);
    let mut bindings: Vec<(Variable, Term)> = Vec::new();
    for variable in sentence.terms().flat_map(Term::variables) {
        if !bindings.iter().any(|bound| bound.0 == variable) {
            bindings.push((variable, goal.fresh_constant(&variable.name, '@', variable.sort)?));
        }
    }
    goal.sentences = vec![sentence.map_terms(|term| term.instance(goal.base.signature(), &bindings))];
    Ok((!bindings.is_empty()).then(|| vec![goal]))
}

fn with_condition_as_premise(single: &Goal) -> Result<Option<Vec<Goal>>, Failure> {
    let mut goal = single.child();
    let Some(condition) = goal.sentences[0].condition.take() else { return Ok(None) };
    goal.sentences[0] = under_premise(single, &condition, &goal.sentences[0])?;
    Ok(Some(vec![goal]))
}

/// `eq (premise implies left = right) = true`, with the condition of the sentence.
fn under_premise(goal: &Goal, premise: &Term, sentence: &Rule) -> Result<Rule, Failure> {
    let conclusion = equality(&goal.base, &sentence.left, &sentence.right)?;
    let left = connect(&goal.base, "implies", [premise.clone(), conclusion])?;
    Ok(Rule { left, right: truth(&goal.base, true)?, ..sentence.clone() })
}
