//! The uses of the claim itself, on smaller values.

use std::rc::Rc;

use egg::Id;

use super::GoalGraph;
use super::instances::{Members, Waits};
use super::matching::Match;
use super::rules::calls_in;
use crate::egraph::equalities::Equalities;
use crate::logic::Theory;
use crate::logic::kernel::Descent;
use crate::term::Term;

/// In one goal: all instances, and those that are made without a trigger.
const MOST_INSTANCES: usize = 80;
const MOST_UNASKED: usize = 18;

#[derive(Clone)]
pub(super) struct Hypothesis {
    pub instances: usize,
    plan: Rc<Plan>,
}

struct Plan {
    descent: Descent,
    /// Each call in the claim: where the goal has a like one, an instance may help.
    triggers: Vec<Term>,
    /// For each variable of the claim, itself as the goal has fixed it, and then values known to be smaller.
    values: Vec<Vec<Id>>,
    /// The places of the variables that are measured by their size, in the order in which they are compared.
    measured: Vec<usize>,
}

impl Hypothesis {
    pub fn new(
        theory: &Theory,
        graph: &mut Equalities,
        descent: &Descent,
        parts: &[(Term, Vec<Term>)],
        instances: usize,
    ) -> Self {
        let variables = &descent.claim.variables;
        let values = variables.iter().map(|&own| {
            let smaller =
                parts.iter().filter(|(whole, _)| whole.as_variable() == Some(own)).flat_map(|(_, parts)| parts);
            [&Term::variable(own)].into_iter().chain(smaller).map(|value| graph.add(value, &[])).collect()
        });
        let place = |term: &Term| variables.iter().position(|&own| term.as_variable() == Some(own));
        let plan = Plan {
            values: values.collect(),
            measured: descent.measure.iter().filter_map(place).collect(),
            triggers: calls_in(theory, descent.claim.terms()),
            descent: descent.clone(),
        };
        Self { instances, plan: Rc::new(plan) }
    }
}

impl Plan {
    /// The instances in which each variable is itself or one of its parts.
    fn unasked(&self) -> Vec<Members> {
        let mut all = vec![self.values.iter().map(|own| own[0]).collect::<Members>()];
        for &place in &self.measured {
            for (&value, count) in self.values[place][1..].iter().zip(std::iter::repeat(all.len())) {
                all.extend_from_within(..count);
                all.iter_mut().rev().take(count).for_each(|members| members[place] = value);
            }
            all.truncate(MOST_UNASKED);
        }
        all.split_off(1)
    }
}

impl GoalGraph {
    /// One round, and whether it brought news.
    pub(super) fn apply_hypothesis(&mut self) -> bool {
        let Some(Hypothesis { mut instances, plan }) = self.hypothesis.clone() else { return false };
        let (claim, mut found) = (&plan.descent.claim, plan.unasked());
        for trigger in &plan.triggers {
            for (_, node) in self.active_nodes(|node| self.graph.head_of(node) == trigger.head()) {
                let ways = self.matches_at(trigger, &node, &claim.variables, claim);
                found.extend(ways.iter().filter_map(|way| self.smaller_members(&plan, way)));
            }
        }
        let mut has_news = false;
        for members in found {
            if instances < MOST_INSTANCES {
                let used = self.apply(claim, &members, Some(&plan.descent), Waits::Idly);
                instances += usize::from(used.is_news());
                has_news |= used.is_news();
            }
        }
        self.hypothesis = Some(Hypothesis { instances, plan });
        has_news
    }

    /// Members for a match, spelt so that the kernel sees them to be smaller. What is not matched stays as it is.
    fn smaller_members(&mut self, plan: &Plan, way: &Match) -> Option<Members> {
        let variables = &plan.descent.claim.variables;
        let members = way.iter().zip(variables).zip(&plan.values);
        let members =
            members.map(|((class, own), values)| class.map_or(Some(values[0]), |class| self.member(class, own.sort)));
        let mut members: Members = members.collect::<Option<_>>()?;
        for &place in &plan.measured {
            let is_meant = |&value: &Id| self.graph.class(value) == self.graph.class(members[place]);
            match plan.values[place].iter().rposition(is_meant) {
                Some(0) => members[place] = plan.values[place][0],
                Some(part) => {
                    members[place] = plan.values[place][part];
                    break;
                }
                None => break,
            }
        }
        Some(members)
    }
}
