//! Simultaneous structural induction.

use super::constructors::{Shape, shapes};
use super::{Failure, Goal, Outcome};
use crate::module::Rule;
use crate::term::{Term, Variable};

/// The most subgoals of one step, and the most hypotheses of one subgoal.
pub(super) const MOST_CASES: usize = 4096;

/// Each way to take one item from each list; the last list varies fastest.
fn combinations<T: Clone>(lists: &[Vec<T>]) -> Result<Vec<Vec<T>>, Failure> {
    lists.iter().try_fold(vec![Vec::new()], |chosen: Vec<Vec<T>>, list| {
        if chosen.len() * list.len() > MOST_CASES {
            return Err(Failure::Unfit(format!("this would make more than {MOST_CASES} cases")));
        }
        Ok(chosen
            .iter()
            .flat_map(|front| list.iter().map(move |item| [&front[..], std::slice::from_ref(item)].concat()))
            .collect())
    })
}

impl Goal {
    /// A term of the given shape, with new constants for its parts.
    pub(super) fn instance_of(&mut self, shape: &Shape, stem: &str) -> Result<Term, Failure> {
        match shape {
            Shape::Value(value) => Ok(value.clone()),
            Shape::Opaque(sort) => self.fresh_constant(stem, '#', *sort),
            Shape::Built(op, sorts) => {
                let arguments =
                    sorts.iter().map(|&sort| self.fresh_constant(stem, '#', sort)).collect::<Result<Vec<_>, _>>()?;
                Ok(Term::apply(self.base.signature(), *op, arguments))
            }
        }
    }

    /// The shapes of the values of a term.
    pub(super) fn shapes_of(&self, term: &Term) -> Result<Vec<Shape>, Failure> {
        let found = shapes(&self.base, term.sort());
        if found.iter().any(|shape| !shape.is_recursive(&self.base, term.sort())) {
            return Ok(found);
        }
        let lack = if found.is_empty() { "no operator declared `{constr}`" } else { "no constructor to start from" };
        let sort = self.base.signature().sorts().name(term.sort());
        Err(Failure::Unfit(format!("`{}` has no cases: its sort {sort} has {lack}", self.base.print(term))))
    }

    /// One subgoal for each choice of constructors. It may assume all sentences for the smaller values.
    pub(super) fn induct(&self) -> Result<Outcome, Failure> {
        let occurring: Vec<Variable> = self.sentences.iter().flat_map(Rule::terms).flat_map(Term::variables).collect();
        let variables: Vec<Variable> =
            self.induction_variables.iter().copied().filter(|variable| occurring.contains(variable)).collect();
        if variables.is_empty() {
            return Ok(Outcome::Unchanged);
        }
        let choices = variables
            .iter()
            .map(|&variable| self.shapes_of(&Term::variable(variable)))
            .collect::<Result<Vec<_>, _>>()?;
        combinations(&choices)?
            .iter()
            .map(|shapes| self.case(&variables, shapes))
            .collect::<Result<_, _>>()
            .map(Outcome::Split)
    }

    fn case(&self, variables: &[Variable], shapes: &[Shape]) -> Result<Goal, Failure> {
        let mut goal = self.child();
        // For each variable its value in this case, and before it the parts of that which the variable could hold.
        let mut values: Vec<Vec<(Variable, Term)>> = Vec::new();
        for (&variable, shape) in variables.iter().zip(shapes) {
            let whole = goal.instance_of(shape, &variable.name)?;
            let parts =
                whole.arguments().iter().filter(|part| goal.base.signature().sorts().leq(part.sort(), variable.sort));
            values.push(parts.chain([&whole]).map(|value| (variable, value.clone())).collect());
        }
        let base = goal.base.clone();
        let under = |sentence: &Rule, bindings: &[(Variable, Term)]| Rule {
            executable: sentence.executable,
            ..sentence.map_terms(|term| term.instance(base.signature(), bindings))
        };
        let mut smaller = combinations(&values)?;
        let own = smaller.pop().unwrap_or_default();
        goal.sentences = self.sentences.iter().map(|sentence| under(sentence, &own)).collect();
        for (bindings, sentence) in
            smaller.iter().flat_map(|bindings| self.sentences.iter().map(move |sentence| (bindings, sentence)))
        {
            goal.assume(under(sentence, bindings), "SI");
        }
        Ok(goal)
    }
}
