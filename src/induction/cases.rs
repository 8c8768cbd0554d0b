//! Case splits. Cases that are not known to cover everything get one more: that none of them holds.

use super::constructors::{Shape, shapes};
use super::prover::{connect, equality, truth};
use super::structural::MOST_CASES;
use super::{Failure, Goal, Prover};
use crate::module::{Module, Rule, RuleKind};
use crate::term::Term;

/// Ground equations that hold together.
pub(super) type Case = Vec<(Term, Term)>;

const LEFT_OVER: &str = "the case that none of the given ones holds";

impl Prover {
    pub(super) fn split(&mut self, goal: &Goal, cases: &[Case], label: &str) -> Result<Vec<Goal>, Failure> {
        let (module, mut subgoals, mut formulas) = (goal.module(), Vec::new(), Vec::new());
        for case in cases {
            let (mut subgoal, mut formula) = (goal.child(), truth(&module, true)?);
            for (left, right) in case {
                self.assume_equal(&mut subgoal, left, right, label)?;
                formula = connect(&module, "and", [formula, equality(&module, left, right)?])?;
            }
            subgoals.push(subgoal);
            formulas.push(formula);
        }
        let any = formulas
            .iter()
            .try_fold(truth(&module, false)?, |any, formula| connect(&module, "or", [any, formula.clone()]))?;
        if names_each_shape(goal, cases) || self.value(&module, &any)? == Some(true) {
            return Ok(subgoals);
        }
        let mut rest = Goal { obligation: Some(LEFT_OVER), ..goal.child() };
        formulas.iter().try_for_each(|formula| self.assume_value(&mut rest, formula, false, label))?;
        subgoals.extend((!self.is_contradictory(&rest)?).then_some(rest));
        Ok(subgoals)
    }

    /// An equation holds, or it does not.
    pub(super) fn split_in_two(
        &mut self,
        goal: &Goal,
        left: &Term,
        right: &Term,
        label: &str,
    ) -> Result<Vec<Goal>, Failure> {
        let (mut holds, mut fails) = (goal.child(), goal.child());
        self.assume_equal(&mut holds, left, right, label)?;
        self.assume_value(&mut fails, &equality(&goal.base, left, right)?, false, label)?;
        Ok(vec![holds, fails])
    }

    /// A term is built by one of the constructors of its sort.
    pub(super) fn split_by_shape(&mut self, goal: &Goal, term: &Term, label: &str) -> Result<Vec<Goal>, Failure> {
        let case = |shape: &Shape| {
            let mut subgoal = goal.child();
            let value = subgoal.instance_of(shape, "CTF")?;
            self.assume_equal(&mut subgoal, term, &value, label).map(|()| subgoal)
        };
        goal.shapes_of(term)?.iter().map(case).collect()
    }

    /// Splits by the conditions of the equations labelled `CA...` that match innermost ground subterms of the sentences.
    pub(super) fn analyse(&mut self, goal: &Goal) -> Result<Option<Vec<Goal>>, Failure> {
        let mut splits = self.offered_cases(goal, &goal.sentences)?;
        if splits.is_empty() && goal.base.all_rules().any(|rule| offers_case(rule)) {
            let module = goal.module();
            let normal = goal
                .sentences
                .iter()
                .map(|sentence| self.normalise(&module, sentence))
                .collect::<Result<Vec<_>, _>>()?;
            splits = self.offered_cases(goal, &normal)?;
        }
        let mut subgoals = vec![goal.child()];
        for cases in &splits {
            if subgoals.len() * cases.len() > MOST_CASES {
                return Err(Failure::Unfit(format!("this would make more than {MOST_CASES} cases")));
            }
            subgoals = subgoals
                .iter()
                .map(|subgoal| self.split(subgoal, cases, "CA"))
                .collect::<Result<Vec<_>, _>>()?
                .concat();
        }
        subgoals.sort_by_key(|subgoal| subgoal.obligation.is_some());
        Ok((!splits.is_empty()).then_some(subgoals))
    }

    fn offered_cases(&mut self, goal: &Goal, sentences: &[Rule]) -> Result<Vec<Vec<Case>>, Failure> {
        let (module, signature) = (&goal.base, goal.base.signature());
        let rules: Vec<_> = module.all_rules().filter(|rule| offers_case(rule)).collect();
        let (holds, mut splits) = (truth(module, true)?, Vec::new());
        for term in sentences.iter().flat_map(Rule::terms) {
            term.try_fold(|subterm, inner: &[bool]| -> Result<bool, Failure> {
                if inner.contains(&true) || !subterm.is_ground() {
                    return Ok(inner.contains(&true));
                }
                let mut cases: Vec<Case> = Vec::new();
                for rule in rules.iter().filter(|rule| rule.left.op() == subterm.op()) {
                    let Some((bindings, condition)) =
                        self.first_match(module, &rule.left, subterm)?.zip(rule.condition.as_ref())
                    else {
                        continue;
                    };
                    let condition = condition.instance(signature, &bindings);
                    let case = condition
                        .conjuncts(signature)
                        .into_iter()
                        .map(|part| as_equation(module, part, &holds))
                        .collect();
                    if condition.is_ground() && !cases.contains(&case) {
                        cases.push(case);
                    }
                }
                let is_split = !cases.is_empty();
                if is_split && !splits.contains(&cases) {
                    splits.push(cases);
                }
                Ok(is_split)
            })?;
        }
        Ok(splits)
    }
}

fn offers_case(rule: &Rule) -> bool {
    rule.kind == RuleKind::Equation && rule.labels.iter().any(|label| label.starts_with("CA"))
}

/// The two sides of what a Boolean term says: its own, if it is an equality.
pub(super) fn as_equation(module: &Module, formula: &Term, holds: &Term) -> (Term, Term) {
    match (formula.host(module.signature()), formula.arguments()) {
        (Some("same" | "equal"), [left, right]) => (left.clone(), right.clone()),
        _ => (formula.clone(), holds.clone()),
    }
}

/// Whether the cases equate one term with each constructor in turn, applied to constants that occur nowhere else.
fn names_each_shape(goal: &Goal, cases: &[Case]) -> bool {
    let (module, signature) = (&goal.base, goal.base.signature());
    let Some((subject, _)) = cases.first().and_then(|case| case.first()) else { return false };
    let is_fresh = |constant: &Term| {
        let rules = module.all_rules().map(AsRef::as_ref).chain(&goal.assumptions).chain(&goal.sentences);
        let is_generator = |op| shapes(module, constant.sort()).contains(&Shape::Built(op, Vec::new()));
        let identities = signature.operators().filter_map(|(op, _)| module.identity(op));
        constant.arguments().is_empty()
            && constant.op().is_some_and(|op| !is_generator(op) && !signature.operator(op).is_constructor())
            && constant.host(signature).is_none()
            && !rules
                .flat_map(Rule::terms)
                .chain(identities)
                .chain([subject])
                .flat_map(Term::subterms)
                .any(|part| part == constant)
    };
    let has_shape = |value: &Term, shape: &Shape| match shape {
        Shape::Value(literal) => value == literal,
        Shape::Opaque(sort) => value.sort() == *sort && is_fresh(value),
        Shape::Built(op, sorts) => {
            let parts = value.arguments();
            let fits = |(place, (part, &sort)): (usize, (&Term, _))| {
                signature.sorts().leq(sort, part.sort()) && is_fresh(part) && !parts[..place].contains(part)
            };
            value.op() == Some(*op) && parts.len() == sorts.len() && parts.iter().zip(sorts).enumerate().all(fits)
        }
    };
    let all = shapes(module, subject.sort());
    !all.is_empty()
        && all.iter().all(|shape| {
            cases.iter().any(|case| matches!(&case[..], [(left, value)] if left == subject && has_shape(value, shape)))
        })
}
