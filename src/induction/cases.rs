//! Case splits. Cases that are not shown to cover everything get one more: that none of them holds.

use std::sync::Arc;

use super::{Failure, Goal, Prover};
use crate::logic::canonical::instantiate;
use crate::logic::kernel::{self, Argument, Inference, Place};
use crate::logic::matching::Matcher;
use crate::logic::{Axiom, Shape, Theory};
use crate::rewrite::Halt;
use crate::term::Term;

/// The most goals of one `ca`.
const MOST_CASES: usize = 4096;
const LEFT_OVER: &str = "the case that none of the given ones holds";
const STUCK: &str = "the case that the term is a call without a value";

fn needs_bool() -> Failure {
    Failure::Unfit("the prover needs a module that imports BOOL".into())
}

impl Goal {
    fn stuck(&self, case: &kernel::Goal, label: &str) -> Result<Self, Failure> {
        Ok(Self { obligation: Some(STUCK), ..self.successor(case.clone(), label)? })
    }

    /// Fails unless a proof may split on the shapes of the term.
    pub(super) fn require_shapes(&self, term: &Term) -> Result<(), Failure> {
        let (theory, sort) = (&self.theory, term.sort());
        let lack = match () {
            () if theory.closing_shapes(sort).is_some() => return Ok(()),
            () if theory.shapes(sort).is_some() => "one constant, and that never closes a sort",
            () if sort.is_error() || theory.constructors(sort).next().is_none() => "no operator declared `{constr}`",
            () => "no constructor to start from, or values that no constructor builds",
        };
        let (term, sort) = (self.base.print(&self.lower(term)), theory.sorts().name(sort));
        Err(Failure::Unfit(format!("`{term}` has no cases: its sort {sort} has {lack}")))
    }
}

impl Prover {
    /// The successor for a case, with what that supposes made ready for use.
    fn case(
        &mut self,
        argument: &mut Argument,
        goal: &Goal,
        case: &kernel::Goal,
        written: &[[Term; 2]],
        label: &str,
    ) -> Result<Goal, Failure> {
        goal.successor(self.reasoner.absorb(argument, case, goal.sequent.hypotheses.len(), written)?, label)
    }

    /// An equation holds, or it does not.
    pub(super) fn split_in_two(
        &mut self,
        argument: &mut Argument,
        goal: &Goal,
        sides: &[Term; 2],
        label: &str,
    ) -> Result<Vec<Goal>, Failure> {
        let formula = self.theory().same(&sides[0], &sides[1]).ok_or_else(needs_bool)?;
        let cases = self.reasoner.infer(argument, &goal.sequent, Inference::Alternatives(vec![formula]))?;
        let written = std::slice::from_ref(sides);
        let both = cases[..2].iter().map(|case| self.case(argument, goal, case, written, label));
        both.chain(cases[2..].iter().map(|case| goal.stuck(case, label))).collect()
    }

    /// A term is built by one of the constructors of its sort.
    pub(super) fn split_by_shape(
        &mut self,
        argument: &mut Argument,
        goal: &Goal,
        term: &Term,
        parts: Option<Vec<Vec<Term>>>,
        label: &str,
    ) -> Result<Vec<Goal>, Failure> {
        goal.require_shapes(term)?;
        let cases = self.reasoner.infer(argument, &goal.sequent, Inference::Shapes { term: term.clone(), parts })?;
        let subgoal = |case: &kernel::Goal| match case.hypotheses.get(goal.sequent.hypotheses.len()) {
            Some(shape) => self.case(argument, goal, case, &[[shape.left.clone(), shape.right.clone()]], label),
            None => goal.stuck(case, label),
        };
        cases.iter().map(subgoal).collect()
    }

    /// One of some equations holds.
    pub(super) fn split_as_given(
        &mut self,
        argument: &mut Argument,
        goal: &Goal,
        cases: &[[Term; 2]],
        label: &str,
    ) -> Result<Vec<Goal>, Failure> {
        let theory = self.theory().clone();
        let Some(named) = named_shapes(&theory, &goal.sequent, cases) else {
            let formulas = cases.iter().map(|[left, right]| theory.same(left, right).ok_or_else(needs_bool));
            return self.split(argument, goal, formulas.collect::<Result<_, _>>()?, cases, label);
        };
        let parts = named.iter().map(|each| each.parts.clone()).collect();
        let subgoals = self.split_by_shape(argument, goal, &cases[0][0], Some(parts), label)?;
        let positions = named.iter().map(|each| each.position).chain([usize::MAX]);
        let mut subgoals: Vec<(usize, Goal)> = positions.zip(subgoals).collect();
        subgoals.sort_by_key(|(position, _)| *position);
        Ok(subgoals.into_iter().map(|(_, subgoal)| subgoal).collect())
    }

    fn split(
        &mut self,
        argument: &mut Argument,
        goal: &Goal,
        formulas: Vec<Term>,
        written: &[[Term; 2]],
        label: &str,
    ) -> Result<Vec<Goal>, Failure> {
        let count = formulas.len();
        let cases = self.reasoner.infer(argument, &goal.sequent, Inference::Alternatives(formulas))?;
        let (given, rest) = (&cases[..count], &cases[count]);
        let subgoals = given.iter().map(|case| self.case(argument, goal, case, written, label));
        let mut subgoals = subgoals.collect::<Result<Vec<_>, _>>()?;
        if !self.close_by_tautology(argument, rest, given.len())? {
            let rest = Goal { obligation: Some(LEFT_OVER), ..self.case(argument, goal, rest, &[], label)? };
            subgoals.extend((!self.close_if_contradictory(argument, &rest.sequent)?).then_some(rest));
        }
        subgoals.extend(cases.get(count + 1).map(|case| goal.stuck(case, label)).transpose()?);
        Ok(subgoals)
    }

    /// Closes a goal whose last few hypotheses reduce to `false` when they are taken together.
    fn close_by_tautology(
        &mut self,
        argument: &mut Argument,
        goal: &kernel::Goal,
        count: usize,
    ) -> Result<bool, Failure> {
        let (theory, reasoner) = (self.theory().clone(), &mut self.reasoner);
        let (yes, no) = theory.truth(true).zip(theory.truth(false)).ok_or_else(needs_bool)?;
        let mut trial = Argument::new(&theory, goal);
        let goals = reasoner.infer(&mut trial, goal, Inference::Lemma(Axiom::equation(yes, no)))?;
        let mut lemma = goals[1].clone();
        for position in (goal.hypotheses.len() - count..goal.hypotheses.len()).rev() {
            lemma = reasoner.advance(&mut trial, &lemma, Inference::AsPremise(position))?;
        }
        lemma = reasoner.rewrite(&mut trial, &lemma, Place::Claim(0))?;
        if reasoner.drop_if_evident(&mut trial, &lemma, 0)?.is_none()
            || !reasoner.close_if_absurd(&mut trial, &goals[0])?
        {
            return Ok(false);
        }
        Ok(argument.graft(trial).map(|()| true)?)
    }

    /// Splits by the conditions of the equations labelled `CA...` that match innermost ground subterms of the claim.
    pub(super) fn analyse(&mut self, argument: &mut Argument, single: &Goal) -> Result<Option<Vec<Goal>>, Failure> {
        let (theory, sequent) = (self.theory().clone(), &single.sequent);
        let offers_case = |axiom: &&Arc<Axiom>| axiom.labels.iter().any(|label| label.starts_with("CA"));
        let mut offering: Vec<&Arc<Axiom>> = theory.axioms_latest_first().filter(offers_case).collect();
        offering.reverse();
        offering.retain(|axiom| !axiom.conditions.is_empty());
        let mut splits = offered_cases(&theory, &offering, &sequent.claims[0]);
        if splits.is_empty() && !offering.is_empty() {
            let normal = self.reasoner.rewrite(&mut Argument::new(&theory, sequent), sequent, Place::Claim(0))?;
            splits = offered_cases(&theory, &offering, &normal.claims[0]);
        }
        let mut subgoals = vec![single.clone()];
        for cases in &splits {
            if subgoals.len() * cases.len() > MOST_CASES {
                return Err(Halt::Cap { what: "cases in one step", most: MOST_CASES }.into());
            }
            let split = subgoals.iter().map(|subgoal| self.split(argument, subgoal, cases.clone(), &[], "CA"));
            subgoals = split.collect::<Result<Vec<_>, _>>()?.concat();
        }
        subgoals.sort_by_key(|subgoal| subgoal.obligation.is_some());
        Ok((!splits.is_empty()).then_some(subgoals))
    }
}

/// For each innermost ground subterm that some of the axioms match, their conditions.
fn offered_cases(theory: &Theory, axioms: &[&Arc<Axiom>], claim: &Axiom) -> Vec<Vec<Term>> {
    let mut splits = Vec::new();
    for term in claim.terms() {
        term.fold(|part, inner: &[bool]| {
            if inner.contains(&true) || claim.binds_in(part) {
                return inner.contains(&true);
            }
            let condition = |axiom: &&Arc<Axiom>| {
                let found = Matcher::new(theory, &axiom.variables).extended(&axiom.left, part).into_iter().next()?;
                let conditions =
                    axiom.conditions.iter().map(|each| instantiate(theory.module(), each, &found.bindings));
                theory
                    .all(conditions)
                    .filter(|all| found.bindings.len() == axiom.variables.len() && theory.is_bool(all.sort()))
            };
            let matching = axioms.iter().filter(|axiom| axiom.left.op() == part.op());
            let cases = Vec::from_iter(matching.filter_map(condition).collect::<indexmap::IndexSet<Term>>());
            let is_split = !cases.is_empty();
            if is_split && !splits.contains(&cases) {
                splits.push(cases);
            }
            is_split
        });
    }
    splits
}

/// The case in which the user has written one shape.
struct NamedShape {
    position: usize,
    parts: Vec<Term>,
}

/// For each shape its case, if the cases equate one term with each in turn, made of constants that occur nowhere else.
fn named_shapes(theory: &Theory, goal: &kernel::Goal, cases: &[[Term; 2]]) -> Option<Vec<NamedShape>> {
    let subject = &cases.first()?[0];
    let shapes = theory.closing_shapes(subject.sort()).filter(|shapes| shapes.len() == cases.len())?;
    let about_subject = goal.supposing(Axiom::equation(subject.clone(), subject.clone()));
    let named = |shape: &Shape| {
        cases.iter().enumerate().find_map(|(position, [left, value])| {
            let parts =
                if matches!(shape, Shape::Opaque(_)) { vec![value.clone()] } else { value.arguments().to_vec() };
            let is_shape =
                theory.are_arbitrary(&about_subject, shape, &parts) && shape.with_parts(theory, &parts) == *value;
            (left == subject && is_shape).then_some(NamedShape { position, parts })
        })
    };
    // Constants are better left to the general way, which closes their sort only if it must.
    shapes.iter().map(named).collect::<Option<_>>().filter(|_| theory.enumeration(subject.sort()).is_none())
}
