//! Counterexamples: values under which a claim fails, and every axiom still holds.
//!
//! Take any model, and change what it makes of the chosen unknowns. The definitions give the functions over them new
//! values. Each other axiom that mentions any of those has to be shown again, without the help of any such axiom.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::{Frame, Goal, NEEDS_BOOL, Rejection, Sequent, Theorem, require, required};
use crate::logic::canonical::replace;
use crate::logic::{Axiom, Axioms, Theory, is_element};
use crate::signature::OpId;
use crate::term::{Head, Term};

/// Values of variables, of unknown constants, and of unknown functions at some points.
#[derive(Clone, Debug, Default)]
pub struct Witness {
    pub values: IndexMap<Term, Term>,
}

impl Witness {
    pub fn apply(&self, theory: &Theory, term: &Term) -> Term {
        replace(theory.module(), term, |part| self.values.get(part).filter(|_| part.arguments().is_empty()).cloned())
    }
}

/// What must be proved for a witness to refute a claim.
pub struct Challenge {
    theory: Arc<Theory>,
    witness: Witness,
    sides: [Term; 2],
    /// That the sides differ; then that each condition of the claim and each of the `constraints` holds. All suppose the values of the unknowns.
    goals: Vec<Goal>,
    constraints: Axioms,
}

/// A claim that fails in some model of the theory, if that has one.
pub struct Refutation(Challenge);

impl Challenge {
    /// `experiment` leads from states to what is seen of them, the innermost operator first.
    pub fn new(theory: &Arc<Theory>, claim: &Axiom, experiment: &[Frame], witness: Witness) -> Result<Self, Rejection> {
        let observed =
            |side: &Term| experiment.iter().fold(side.clone(), |state, frame| frame.fill(theory.module(), &state));
        let sides = [&claim.left, &claim.right].map(|side| witness.apply(theory, &observed(side)));
        let is_experiment = experiment.iter().all(|frame| theory.operator(frame.op).attributes.behavioural);
        let is_seen = sides.iter().all(|side| !theory.is_hidden(side.sort()));
        require(is_experiment && is_seen, "the difference cannot be seen")?;
        require(!theory.binds_in_quotation(claim), "a variable of the claim is quoted")?;

        let mut hypotheses = Vec::new();
        for (unknown, value) in &witness.values {
            let may_exist = theory.may_exist(unknown) && theory.may_exist(value);
            let fits = theory.sorts().leq(value.sort(), unknown.sort()) && theory.is_proper(value);
            require(may_exist && fits, "a value may be no member of its sort")?;
            if unknown.as_variable().is_some_and(|own| !own.name.starts_with('`')) {
                continue;
            }
            // Different canonical values are different points, so that no point gets two values.
            let is_point = unknown.arguments().iter().chain([value]).all(|part| theory.is_canonical_value(part))
                || unknown.arguments().is_empty()
                    && theory.is_pattern(value)
                    && value.variables().into_iter().all(is_element);
            let is_open = unknown.op().map_or(unknown.as_variable().is_some(), |op| theory.is_choosable(op));
            require(is_point && is_open, "a value is chosen for something that has one")?;
            hypotheses.push(Axiom::equation(unknown.clone(), value.clone()));
        }
        let constraints = theory.constraints_on(hypotheses.iter().map(|choice| choice.left.head()).collect());
        let constraints = required(constraints, "a value may take an operator out of its sort")?;

        let equality = theory.equals(&sides[0], &sides[1]).zip(theory.truth(false));
        let (equality, falsity) = required(equality, NEEDS_BOOL)?;
        let truth = required(theory.truth(true), NEEDS_BOOL)?;
        let met =
            claim.conditions.iter().map(|condition| Axiom::equation(witness.apply(theory, condition), truth.clone()));
        let restated = constraints.iter().map(|axiom| Arc::new(axiom.map_terms(Term::clone)));
        let goal =
            |claim| Arc::new(Sequent { hypotheses: hypotheses.clone(), claims: vec![claim], ..Sequent::default() });
        let goals = [Axiom::equation(equality, falsity)].into_iter().chain(met).chain(restated).map(goal).collect();
        Ok(Self { theory: theory.clone(), witness, sides, goals, constraints })
    }

    /// The terms that are to differ.
    pub fn sides(&self) -> &[Term; 2] {
        &self.sides
    }

    pub fn goals(&self) -> &[Goal] {
        &self.goals
    }

    /// The axioms that no proof of the goals may use.
    pub fn constraints(&self) -> &Axioms {
        &self.constraints
    }

    /// Takes a theorem for each goal.
    pub fn conclude(self, theorems: &[Theorem]) -> Option<Refutation> {
        let proves = |(Theorem(argument), goal): (&Theorem, &Goal)| {
            Arc::ptr_eq(&argument.theory, &self.theory)
                && Arc::ptr_eq(&argument.goal, goal)
                && argument.grounds.axioms.is_disjoint(&self.constraints)
                && argument.grounds.closed.is_empty()
        };
        (theorems.len() == self.goals.len() && theorems.iter().zip(&self.goals).all(proves)).then_some(Refutation(self))
    }
}

impl Refutation {
    pub fn witness(&self) -> &Witness {
        &self.0.witness
    }

    pub fn sides(&self) -> &[Term; 2] {
        &self.0.sides
    }
}

impl Theory {
    /// The axioms that may fail when the `chosen` get other values, and the functions defined by them follow suit.
    ///
    /// `None` if a function of a theory might not be able to follow, since all that is said of it is an axiom too.
    fn constraints_on(&self, chosen: FxHashSet<&Head>) -> Option<Axioms> {
        let mut changed = chosen.clone();
        let mentions = |axiom: &Axiom, heads: &FxHashSet<&Head>| axiom.parts().any(|part| heads.contains(part.head()));
        loop {
            let cases =
                self.axioms().iter().filter(|axiom| !self.is_law(axiom) && !changed.contains(axiom.left.head()));
            let following: Vec<&Head> =
                cases.filter(|case| mentions(case, &changed)).map(|case| case.left.head()).collect();
            if following.is_empty() {
                break;
            }
            changed.extend(following);
        }
        // A case with an unknown in its pattern also says that this differs from the other patterns, and cases
        // whose patterns a law may join say that their results are equal.
        let constrains = |axiom: &&Arc<Axiom>| match self.is_law(axiom) {
            true => self.is_constraint(axiom) && mentions(axiom, &changed),
            false => {
                axiom.left.subterms().any(|part| chosen.contains(part.head()))
                    || changed.contains(axiom.left.head()) && axiom.patterns().any(|part| self.is_lawful(part))
            }
        };
        let may_leave = |case: &Arc<Axiom>| {
            let is_wider = self.equates_unknowns(case) && !self.sorts().leq(case.right.sort(), case.left.sort());
            changed.contains(case.left.head())
                && case.left.op().is_some_and(|op| is_wider || self.is_loose(op) && self.is_widened(op))
                || changed.contains(case.left.head()) && !chosen.contains(case.left.head()) && !self.can_follow(case)
        };
        (!self.axioms().iter().any(may_leave)).then(|| self.axioms().iter().filter(constrains).cloned().collect())
    }

    /// Whether some function meets a case of a theory's definition, whatever the operators in its body are.
    fn can_follow(&self, case: &Axiom) -> bool {
        let is_defined = |&op: &OpId| self.is_loose(op) && !self.is_law(case);
        let Some(op) = case.left.op().filter(is_defined) else { return true };
        if self.is_usable(case) {
            return !self.operator(op).has_theory() && !self.may_not_end(&case.left) && !self.is_loosely_ordered(case);
        }
        // It has not been examined, so it must be a mere abbreviation.
        let parameters: FxHashSet<_> = case.left.arguments().iter().filter_map(Term::as_variable).collect();
        parameters.len() == case.left.arguments().len()
            && self.axioms_of(op).len() == 1
            && !self.operator(op).has_theory()
            && !self.reach(case.terms().skip(1)).contains(op)
            && self.sorts().leq(case.right.sort(), case.left.sort())
    }
}
