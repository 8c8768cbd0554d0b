//! The inferences that rest on the shapes of a sort: cases, and structural induction.

use std::sync::Arc;

use super::{Grounds, Kernel, Rejection, Sequent, require, required};
use crate::logic::canonical::{Bindings, instantiate};
use crate::logic::{Axiom, Role, Shape, Theory};
use crate::rewrite::Halt;
use crate::signature::SortId;
use crate::term::{Term, Variable};

/// The most goals of one induction, and the most hypotheses of one goal.
const MOST_CASES: usize = 4096;

/// Each way to take one item from each list; the last list varies fastest.
fn combinations<T: Clone>(lists: &[Vec<T>]) -> Result<Vec<Vec<T>>, Halt> {
    lists.iter().try_fold(vec![Vec::new()], |chosen: Vec<Vec<T>>, list| {
        if chosen.len() * list.len() > MOST_CASES {
            return Err(Halt::Cap { what: "cases in one step", most: MOST_CASES });
        }
        let extended = |front: &Vec<T>| {
            list.iter().map(|item| [&front[..], std::slice::from_ref(item)].concat()).collect::<Vec<_>>()
        };
        Ok(chosen.iter().flat_map(extended).collect())
    })
}

impl Kernel {
    pub(super) fn shapes(&self, sort: SortId, grounds: &mut Grounds) -> Result<Vec<Shape>, Rejection> {
        grounds.closed.extend(self.theory.enumeration(sort).map(|_| sort));
        required(self.theory.closing_shapes(sort), "the sort has no cases")
    }

    pub(super) fn by_shapes(
        &self,
        goal: &Sequent,
        term: &Term,
        named: Option<Vec<Vec<Term>>>,
        grounds: &mut Grounds,
    ) -> Result<Vec<Sequent>, Rejection> {
        let (theory, mut cases) = (&*self.theory, Vec::new());
        // So that no new variable has the name of one in the term.
        let about_term = goal.supposing(Axiom::equation(term.clone(), term.clone()));
        for (position, shape) in self.shapes(term.sort(), grounds)?.iter().enumerate() {
            let mut case = about_term.clone();
            let parts: Vec<Term> = match &named {
                Some(named) => required(named.get(position).cloned(), "a shape is left out")?,
                None => shape.part_sorts().iter().map(|&sort| case.fix(theory, "CTF", '#', sort)).collect(),
            };
            require(named.is_none() || theory.are_arbitrary(&about_term, shape, &parts), "a constant is not new")?;
            case.hypotheses.pop();
            case.hypotheses.push(Axiom::equation(term.clone(), shape.with_parts(theory, &parts)));
            cases.push(case);
        }
        // A call that is stuck has none of the shapes.
        let may_stick =
            if theory.is_bool(term.sort()) { goal.needs_stuck_case(theory, term) } else { !theory.is_proper(term) };
        cases.extend(may_stick.then(|| goal.clone()));
        Ok(cases)
    }

    /// One goal for each choice of shapes. It may suppose all claims for the smaller values.
    pub(super) fn by_induction(
        &self,
        goal: &Sequent,
        variables: &[Variable],
        grounds: &mut Grounds,
    ) -> Result<Vec<Sequent>, Rejection> {
        let is_bound = |claim: &Arc<Axiom>| !claim.fixed_variables().any(|own| variables.contains(&own));
        let are_distinct = variables.iter().enumerate().all(|(place, own)| !variables[..place].contains(own));
        require(are_distinct && goal.claims.iter().all(is_bound), "an induction variable is fixed")?;
        let shapes = variables.iter().map(|own| self.shapes(own.sort, grounds)).collect::<Result<Vec<_>, _>>()?;
        combinations(&shapes)?.iter().map(|shapes| self.case(goal, variables, shapes)).collect()
    }

    fn case(&self, goal: &Sequent, variables: &[Variable], shapes: &[Shape]) -> Result<Sequent, Rejection> {
        let (theory, mut case) = (&*self.theory, goal.clone());
        // For each variable its value in this case, and before it the parts of that which the variable could hold.
        let mut values: Vec<Bindings> = Vec::new();
        for (&variable, shape) in variables.iter().zip(shapes) {
            let parts: Vec<Term> =
                shape.part_sorts().iter().map(|&sort| case.fix(theory, &variable.name, '#', sort)).collect();
            let is_smaller =
                |part: &&Term| matches!(shape, Shape::Built(..)) && theory.sorts().leq(part.sort(), variable.sort);
            let smaller = parts.iter().filter(is_smaller).cloned();
            values.push(smaller.chain([shape.with_parts(theory, &parts)]).map(|value| (variable, value)).collect());
        }
        let under = |bindings: &Bindings| -> Vec<Arc<Axiom>> {
            let instance = |claim: &Arc<Axiom>| claim.map_terms(|term| instantiate(theory.module(), term, bindings));
            goal.claims.iter().map(instance).map(Arc::new).collect()
        };
        let mut smaller = combinations(&values)?;
        self.budget.spend(100 * smaller.len() as u64)?;
        case.claims = under(&smaller.pop().unwrap_or_default());
        case.hypotheses.extend(smaller.iter().flat_map(under));
        Ok(case)
    }
}

impl Theory {
    /// Whether the terms are constants of which nothing is said anywhere, so that they can be the parts of any value.
    pub fn are_arbitrary(&self, goal: &Sequent, shape: &Shape, parts: &[Term]) -> bool {
        let is_arbitrary = |(place, (part, &sort)): (usize, (&Term, &SortId))| {
            let mut said = self.axioms().iter().chain(goal.statements()).flat_map(|statement| statement.parts());
            part.arguments().is_empty()
                && part.op().is_some_and(|op| self.role(op) == Role::Unknown && self.is_free_to_choose(op))
                && self.sorts().leq(sort, part.sort())
                && !parts[..place].contains(part)
                && !said.any(|other| other == part)
        };
        parts.len() == shape.part_sorts().len() && parts.iter().zip(shape.part_sorts()).enumerate().all(is_arbitrary)
    }
}
