//! Critical pairs: what follows where two equations can rewrite one term.

use std::sync::Arc;

use super::tactics::UNPROVED_LEMMA;
use super::{Failure, Goal, Outcome, Prover};
use crate::logic::canonical::{Bindings, instantiate};
use crate::logic::kernel::{self, Argument, Inference};
use crate::logic::unify::Unification;
use crate::logic::{Axiom, Derivation, Frame, How, Sequence, Theory};
use crate::term::{Term, Variable};

/// An equation that a command names or writes out.
pub(crate) struct Cited {
    pub statement: Arc<Axiom>,
    /// It is an axiom or a hypothesis, and so needs no proof.
    pub is_known: bool,
}

/// Under the bindings, the left side of `inner` within `frames` is that of `outer` within `around`.
struct Overlap {
    outer: (Arc<Axiom>, Bindings),
    inner: (Arc<Axiom>, Bindings),
    /// Innermost first.
    frames: Vec<Frame>,
    around: Vec<Frame>,
}

fn framed(theory: &Theory, frames: &[Frame], term: &Term) -> Term {
    frames.iter().fold(term.clone(), |term, frame| frame.fill(theory.module(), &term))
}

fn instantiated(theory: &Theory, frames: &[Frame], bindings: &Bindings) -> Vec<Frame> {
    let all = |terms: &[Term]| terms.iter().map(|term| instantiate(theory.module(), term, bindings)).collect();
    frames.iter().map(|frame| Frame { op: frame.op, before: all(&frame.before), after: all(&frame.after) }).collect()
}

/// No frame, and under `assoc` each that puts further arguments around those of a left side.
fn extensions(theory: &Theory, unification: &mut Unification<'_>, left: &Term) -> Vec<Vec<Frame>> {
    let Some(op) = left.op().filter(|&op| theory.operator(op).attributes.assoc) else { return vec![Vec::new()] };
    let sort = theory.operator(op).ranks.iter().fold(left.sort(), |a, rank| theory.sorts().join(a, rank.result));
    let [before, after] = [(); 2].map(|()| vec![unification.extension(sort)]);
    let around = [(Vec::new(), after.clone()), (before.clone(), Vec::new()), (before, after)];
    let around = around.into_iter().take(if theory.operator(op).attributes.comm { 1 } else { 3 });
    [Vec::new()].into_iter().chain(around.map(|(before, after)| vec![Frame { op, before, after }])).collect()
}

/// The ways in which `inner` rewrites a part of the left side of `outer`. The `fixed` variables are constants.
fn overlaps(theory: &Theory, outer: &Arc<Axiom>, inner: &Arc<Axiom>, fixed: &[Variable]) -> Vec<Overlap> {
    let module = theory.module();
    let mut unification = Unification::new(theory, &outer.variables).keeping(fixed);
    let renaming = unification.renaming(&inner.variables);
    let pattern = instantiate(module, &inner.left, &renaming);
    let inner_extensions = extensions(theory, &mut unification, &pattern);
    let mut pending = vec![(outer.left.clone(), Vec::new(), Vec::new())];
    // Two left sides with one associative operator may share only some of their arguments.
    let wider = extensions(theory, &mut unification, &outer.left).into_iter().skip(1);
    let wider = wider.filter(|_| outer.left.op() == pattern.op());
    pending.extend(wider.map(|around| (framed(theory, &around, &outer.left), Vec::new(), around)));
    let mut found = Vec::new();
    while let Some((part, frames, around)) = pending.pop() {
        if part.as_variable().is_some_and(|variable| outer.variables.contains(&variable)) {
            continue;
        }
        for extension in &inner_extensions {
            let unifiers = unification.of_patterns(&part, &framed(theory, extension, &pattern));
            for unifier in unifiers.into_iter().filter(|unifier| unifier.residue.is_empty()) {
                let value = |term: &Term| instantiate(module, term, &unifier.bindings);
                let own = outer.variables.iter().map(|&variable| (variable, value(&Term::variable(variable))));
                let renamed = renaming.iter().map(|(variable, new)| (*variable, value(new)));
                found.push(Overlap {
                    outer: (outer.clone(), own.collect()),
                    inner: (inner.clone(), renamed.collect()),
                    frames: instantiated(theory, &[&extension[..], &frames].concat(), &unifier.bindings),
                    around: instantiated(theory, &around, &unifier.bindings),
                });
            }
        }
        let Some(op) = part.op().filter(|&op| around.is_empty() && !theory.quotes_arguments(op)) else { continue };
        for (position, argument) in part.arguments().iter().enumerate() {
            let frame = Frame::around(op, part.arguments(), position);
            pending.push((argument.clone(), [&[frame], &frames[..]].concat(), Vec::new()));
        }
    }
    found
}

impl Prover {
    /// Supposes the critical pairs of two equations. `is_backward` swaps the sides of each.
    pub(super) fn add_critical_pairs(
        &mut self,
        argument: &mut Argument,
        goal: &Goal,
        cited: &[Cited; 2],
        is_backward: bool,
    ) -> Result<Outcome, Failure> {
        let (theory, first) = (self.theory().clone(), goal.sequent.hypotheses.len());
        let (mut sequent, mut obligations) = (goal.sequent.clone(), Vec::new());
        for lemma in cited.iter().filter(|each| !each.is_known) {
            let goals = self.reasoner.infer(argument, &sequent, Inference::Lemma(lemma.statement.clone()))?;
            let unproved = Goal { obligation: Some(UNPROVED_LEMMA), ..goal.successor(goals[1].clone(), "CP")? };
            if matches!(self.reduce(argument, &unproved, true)?, Outcome::Unchanged) {
                obligations.push(unproved);
            }
            sequent = goals[0].clone();
        }
        let (helpers, [a, b]) = (sequent.hypotheses.len() - first, cited.each_ref().map(|each| &each.statement));
        for overlap in [(a, b), (b, a)].into_iter().flat_map(|(a, b)| overlaps(&theory, a, b, &goal.sequent.fixed)) {
            sequent = self.add_pair(argument, &sequent, overlap, is_backward)?;
        }
        for _ in 0..helpers {
            sequent = self.reasoner.advance(argument, &sequent, Inference::Forget(first))?;
        }
        let written: Vec<[Term; 2]> =
            sequent.hypotheses[first..].iter().map(|pair| [pair.left.clone(), pair.right.clone()]).collect();
        let helped = goal.successor(self.reasoner.absorb(argument, &sequent, first, &written)?, "CP")?;
        if helped.sequent.hypotheses.len() == first {
            return Ok(Outcome::Unchanged);
        } else if obligations.is_empty() {
            return Ok(Outcome::Replaced(helped));
        }
        Ok(Outcome::Split([helped].into_iter().chain(obligations).collect()))
    }

    fn add_pair(
        &mut self,
        argument: &mut Argument,
        goal: &kernel::Goal,
        Overlap { outer, inner, frames, around }: Overlap,
        is_backward: bool,
    ) -> Result<kernel::Goal, Failure> {
        let (theory, count) = (self.theory().clone(), goal.hypotheses.len());
        let mut trial = Argument::new(&theory, goal);
        let helped = self.instance(&mut trial, goal, &outer.0, &outer.1)?;
        let helped = self.instance(&mut trial, &helped, &inner.0, &inner.1)?;
        let (outer, inner) = (&helped.hypotheses[count], &helped.hypotheses[count + 1]);
        let conditions: indexmap::IndexSet<&Term> = outer.conditions.iter().chain(&inner.conditions).collect();
        let (left, right) = (framed(&theory, &frames, &inner.right), framed(&theory, &around, &outer.right));
        // At the top, each pair is met from both sides.
        let is_old = |old: &Arc<Axiom>| {
            [[&left, &right], [&right, &left]].contains(&[&old.left, &old.right])
                && old.conditions.iter().all(|condition| conditions.contains(condition))
        };
        if left == right || goal.hypotheses.iter().any(is_old) {
            return Ok(goal.clone());
        }
        let pair = Axiom::new(left, right, conditions.into_iter().cloned().collect(), Vec::new());
        let pair = Arc::new(pair.generalised(&goal.fixed));
        let goals = self.reasoner.infer(&mut trial, &helped, Inference::Lemma(pair))?;
        self.prove_pair(&mut trial, &goals[1], [(outer, &around), (inner, &frames)])?;
        let mut rest = goals[0].clone();
        for inference in [Inference::Forget(count), Inference::Forget(count)] {
            rest = self.reasoner.advance(&mut trial, &rest, inference)?;
        }
        if is_backward {
            rest = self.reasoner.advance(&mut trial, &rest, Inference::Turn(count))?;
        }
        argument.graft(trial)?;
        Ok(rest)
    }

    /// Closes the goal of a pair: back through the inner equation, and on through the outer.
    fn prove_pair(
        &mut self,
        argument: &mut Argument,
        goal: &kernel::Goal,
        equations: [(&Arc<Axiom>, &[Frame]); 2],
    ) -> Result<(), Failure> {
        let theory = self.theory().clone();
        let fixed = self.reasoner.advance(argument, goal, Inference::Fix(0))?;
        let constants = fixed.fixed[goal.fixed.len()..].iter().map(|&constant| Term::variable(constant));
        let constants: Bindings = goal.claims[0].variables.iter().copied().zip(constants).collect();
        let supposed = self.reasoner.advance(argument, &fixed, Inference::Suppose)?;
        let step = |axiom: &Arc<Axiom>| {
            let under = |term: &Term| instantiate(theory.module(), term, &constants);
            let bindings: Bindings = axiom.variables.iter().map(|&own| (own, under(&Term::variable(own)))).collect();
            let premise = |condition: &Term| {
                let axiom = supposed.hypotheses.iter().rev().find(|each| each.left == under(condition))?;
                let how = How::Axiom { axiom: axiom.clone(), bindings: Vec::new(), premises: Vec::new() };
                Some(Derivation::new(&axiom.left, &axiom.right, how))
            };
            let premises = axiom.conditions.iter().filter_map(premise).collect();
            let how = How::Axiom { axiom: axiom.clone(), bindings, premises };
            Derivation::new(&under(&axiom.left), &under(&axiom.right), how)
        };
        let [outer, inner] = equations.map(|(axiom, frames)| {
            instantiated(&theory, frames, &constants).into_iter().fold(step(axiom), |inside, frame| {
                let mut around = Sequence::new(&frame.fill(theory.module(), &inside.from));
                around.inside(theory.module(), frame, inside);
                around.finish()
            })
        });
        let mut whole = Sequence::new(&inner.to);
        [inner.reversed(), outer].into_iter().for_each(|part| whole.then(part));
        Ok(self.reasoner.join(argument, &supposed, 0, whole.finish()).map(drop)?)
    }
}
