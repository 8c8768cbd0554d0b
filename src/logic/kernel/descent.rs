//! Induction on a measure, whose cases are split as the proof comes to need them.
//!
//! The size of a value is the least number of constructors that build it, where a member of a sort without constructors
//! counts for nothing. A split takes the value apart in that cheapest way. So its parts are smaller, whatever the laws
//! make equal.

use std::sync::Arc;

use super::{Grounds, Kernel, Rejection, Sequent, require};
use crate::logic::canonical::{Bindings, build, instantiate, lookup};
use crate::logic::{Arithmetic, Axiom, Builtin, Shape, Theory, fresh_variable, is_element, variable_of};
use crate::signature::{OpId, SortId};
use crate::term::{Term, Variable};

/// The claim holds for all values that make the measure smaller than the fixed ones do.
#[derive(Clone, Debug)]
pub struct Descent {
    pub claim: Arc<Axiom>,
    /// Compared in this order: an integer by its value, which must not fall for ever, and a variable by its size.
    pub measure: Vec<Term>,
    sizes: Vec<(Variable, Size)>,
}

/// So many constructors, and the sizes of some variables.
#[derive(Clone, Debug, Default)]
struct Size {
    constructors: usize,
    variables: Vec<Variable>,
}

impl Size {
    fn is_less(&self, other: &Self) -> bool {
        let count = |size: &Self, variable| size.variables.iter().filter(|own| *own == variable).count();
        self.constructors < other.constructors && self.variables.iter().all(|own| count(self, own) <= count(other, own))
    }
}

impl Descent {
    /// What is left to show before the claim may be used with these bindings. `None` if they may be no smaller.
    pub fn obligations(&self, theory: &Theory, bindings: &Bindings) -> Option<Vec<(Term, bool)>> {
        let mut pairs = self.measure.iter().map(|old| (old, instantiate(theory.module(), old, bindings)));
        let (old, new) = pairs.find(|(old, new)| *old != new)?;
        if theory.is_integer(old.sort()) {
            let compare = |how, parts: [Term; 2]| Some((theory.apply(Builtin::Arithmetic(how), parts)?, true));
            let zero = Term::literal(theory.signature(), 0i64)?;
            let falls = compare(Arithmetic::Less, [new, old.clone()])?;
            return Some(vec![falls, compare(Arithmetic::AtMost, [zero, old.clone()])?]);
        }
        let (variable, mut size, mut bound) = (old.as_variable()?, Size::default(), Size::default());
        self.add_size(variable, &mut size);
        self.add_bound(theory, lookup(bindings, variable)?, variable.sort, &mut bound)?;
        bound.is_less(&size).then(Vec::new)
    }

    fn add_size(&self, variable: Variable, total: &mut Size) {
        match self.sizes.iter().find(|(whole, _)| *whole == variable) {
            Some((_, size)) => {
                total.constructors += size.constructors;
                size.variables.iter().for_each(|&part| self.add_size(part, total));
            }
            None => total.variables.push(variable),
        }
    }

    /// Adds a size that a term of constructors does not exceed, as a value of the sort.
    fn add_bound(&self, theory: &Theory, term: &Term, sort: SortId, total: &mut Size) -> Option<()> {
        if let Some(variable) = term.as_variable() {
            return theory.sorts().leq(variable.sort, sort).then(|| self.add_size(variable, total));
        }
        let is_its_shape = |shape: &Shape| matches!(shape, Shape::Built(op, sorts) if term.op() == Some(*op) && sorts.len() == term.arguments().len());
        let shape =
            theory.closing_shapes(sort).filter(|_| !theory.is_built_in_sort(sort))?.into_iter().find(is_its_shape)?;
        total.constructors += 1;
        let mut parts = term.arguments().iter().zip(shape.part_sorts());
        parts.try_for_each(|(part, &sort)| self.add_bound(theory, part, sort, total))
    }
}

impl Theory {
    /// Whether each value of the sort is a built-in integer.
    pub fn is_integer(&self, sort: SortId) -> bool {
        let numbers = self.numbers.above(self.sorts(), sort).filter(|_| !sort.is_error());
        numbers.is_some_and(|(numbers, range)| !range.fractions && self.is_standard(numbers))
    }
}

impl Kernel {
    pub(super) fn by_descent(&self, goal: &Sequent, measure: Vec<Term>) -> Result<Sequent, Rejection> {
        let [claim] = &goal.claims[..] else { return Err(Rejection::Invalid("an induction is on several claims")) };
        require(claim.rule.is_none() && !claim.is_behavioural, "the claim is about more than values")?;
        let mut fixed = goal.statements().flat_map(|each| each.fixed_variables()).chain(goal.fixed.iter().copied());
        let is_constant = |own: &Variable| own.name.starts_with('`') || is_element(*own);
        let is_taken = fixed.any(|own| claim.variables.contains(&own)) || claim.variables.iter().any(is_constant);
        require(!is_taken, "a variable of the claim is fixed already")?;
        let is_plain = |part: &Term| match part.as_variable() {
            Some(own) => claim.variables.contains(&own),
            None => part.as_literal().is_some() || matches!(self.theory.builtin_at(part), Some(Builtin::Arithmetic(_))),
        };
        let is_measure = |term: &Term| self.theory.is_proper(term) && term.subterms().all(is_plain);
        require(measure.iter().all(is_measure), "a measure is not computed from the variables of the claim")?;
        let mut next = goal.clone();
        next.fixed.extend(&claim.variables);
        next.claims[0] =
            Arc::new(Axiom::new(claim.left.clone(), claim.right.clone(), claim.conditions.clone(), vec![]));
        next.descent = Some(Descent { claim: claim.clone(), measure, sizes: Vec::new() });
        Ok(next)
    }

    pub(super) fn by_splitting(
        &self,
        goal: &Sequent,
        term: &Term,
        taken: &[Variable],
        grounds: &mut Grounds,
    ) -> Result<Vec<Sequent>, Rejection> {
        let (theory, sort) = (&*self.theory, term.sort());
        let is_fixed = term.variables().iter().all(|own| goal.fixed.contains(own));
        require(is_fixed && theory.is_proper(term), "what is split may be no value")?;
        let (shapes, mut cases) = (self.shapes(sort, grounds)?, Vec::new());
        let occurring = goal.statements().flat_map(|each| each.fixed_variables());
        let taken: Vec<Variable> = occurring.chain(goal.fixed.iter().chain(taken).copied()).collect();
        let joins = |shape: &Shape| match shape {
            Shape::Built(op, sorts) if theory.operator(*op).attributes.assoc && sorts[..] == [sort, sort] => Some(*op),
            _ => None,
        };
        for shape in &shapes {
            // `assoc` moves brackets at no cost, until the first operand has another shape. The identity would be a waste.
            let Some(op) = joins(shape) else {
                cases.push(self.case_of(goal, term, shape, None, taken.clone()));
                continue;
            };
            let is_identity = |first: &Shape| {
                first.part_sorts().is_empty() && theory.module().identity(op) == Some(&first.with_parts(theory, &[]))
            };
            let firsts = shapes.iter().filter(|first| *first != shape && !is_identity(first));
            cases.extend(firsts.map(|first| self.case_of(goal, term, first, Some(op), taken.clone())));
        }
        Ok(cases)
    }

    /// The goal where a term has a shape, or begins with a value of that shape that an operator `joins` to the rest.
    fn case_of(
        &self,
        goal: &Sequent,
        term: &Term,
        shape: &Shape,
        joins: Option<OpId>,
        mut taken: Vec<Variable>,
    ) -> Sequent {
        let (theory, mut case) = (&*self.theory, goal.clone());
        let sorts = shape.part_sorts().iter().copied().chain(joins.map(|_| term.sort()));
        let part = |sort| match term.as_variable().filter(|whole| whole.sort == sort) {
            Some(whole) => fresh_variable(stem(&whole.name), sort, &mut taken),
            None => variable_of(theory.sorts(), sort, &mut taken),
        };
        let parts: Vec<Term> = sorts.map(part).collect();
        let first = shape.with_parts(theory, &parts[..shape.part_sorts().len()]);
        let value =
            joins.map_or(first.clone(), |op| build(theory.module(), op, [first, parts[parts.len() - 1].clone()]));
        let variables: Vec<Variable> = parts.iter().filter_map(Term::as_variable).collect();
        case.fixed.extend(&variables);
        case.hypotheses.push(Axiom::equation(term.clone(), value));

        let constructors = usize::from(matches!(shape, Shape::Built(..))) + usize::from(joins.is_some());
        let whole = term.as_variable().filter(|whole| constructors > 0 && !theory.is_built_in_sort(whole.sort));
        if let Some((descent, whole)) = case.descent.as_mut().zip(whole) {
            descent.sizes.push((whole, Size { constructors, variables }));
        }
        case
    }
}

/// The name without the number that an earlier split has given it, and without the mark of a constant.
fn stem(name: &str) -> &str {
    Some(
        name.trim_start_matches('`')
            .split('#')
            .next()
            .unwrap_or(name)
            .trim_end_matches(|letter: char| letter.is_ascii_digit()),
    )
    .filter(|stem| !stem.is_empty())
    .unwrap_or("X")
}
