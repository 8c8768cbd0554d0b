//! The instances of transitions that matching does not find. A search leaves them out, as CafeOBJ's does, but a claim
//! about all runs cannot.

use std::sync::Arc;

use super::{Module, Rule};
use crate::signature::{Identity, OpId};
use crate::term::{Term, Variable};

/// A rule that is not applied to all its instances.
pub(crate) struct Gap {
    pub rule: Arc<Rule>,
    pub cause: &'static str,
    pub help: &'static str,
}

/// What a module needs for each of its transitions to apply wherever it logically does.
#[derive(Default)]
pub(crate) struct Coverage {
    /// The module with further transitions, if it needs any.
    pub completed: Option<Module>,
    /// What further transitions cannot make up for: first in transitions, then in the user's equations.
    pub gaps: Vec<Gap>,
}

impl Module {
    pub(crate) fn coverage(&self) -> Coverage {
        let (mut coverage, mut further) = (Coverage::default(), Vec::new());
        let ops = || self.signature.operators().map(|(op, _)| op);
        for rule in ops().filter_map(|op| self.transitions.get(&op)).flat_map(|rules| rules.iter()) {
            coverage.gaps.extend(self.successor_gap(rule));
            match self.on_single_elements(rule) {
                Some(rules) => further.extend(rules),
                None => coverage.gaps.push(Gap {
                    rule: rule.clone(),
                    cause: "is not applied to a built-in value that stands alone",
                    help: "wrap the values in an operator, or the whole state",
                }),
            }
        }
        let equations = ops().filter_map(|op| self.equations.get(&op)).flat_map(|rules| rules.iter());
        coverage.gaps.extend(equations.filter(|rule| rule.is_users).filter_map(|rule| self.successor_gap(rule)));
        coverage.completed = (!further.is_empty()).then(|| self.with_rules(further));
        coverage
    }

    fn successor_gap(&self, rule: &Arc<Rule>) -> Option<Gap> {
        let is_successor =
            |op: OpId| self.signature.operator(op).attributes.host.is_some_and(|host| host == "successor");
        rule.left.subterms().skip(1).filter_map(Term::op).any(is_successor).then(|| Gap {
            rule: rule.clone(),
            cause: "has the pattern `s N`, which matches no numeral",
            help: "use a variable `N:NzNat`, and `p N` for the number before it",
        })
    }

    /// `M:Msg N:Net => N` also rewrites a single message. Rules are found by their operator, so this makes one for each
    /// operator of a message. It gives `None` if the element may be a built-in value, which has no operator.
    fn on_single_elements(&self, rule: &Rule) -> Option<Vec<Rule>> {
        let is_matched = |&op: &OpId| self.signature.operator(op).attributes.identity == Some(Identity::Matched);
        let Some(identity) = rule.left.op().filter(is_matched).and_then(|op| self.identity(op)) else {
            return Some(Vec::new());
        };
        let (vanishing, kept) = self.vanishing_and_kept(&rule.left, identity);
        let survivors = match kept[..] {
            [] => vanishing
                .iter()
                .filter(|&own| vanishing.iter().filter(|&other| other == own).count() == 1)
                .copied()
                .collect(),
            [element] if element.op().is_none() => vec![element.as_variable()?],
            _ => Vec::new(),
        };
        let mut rules = Vec::new();
        for survivor in survivors {
            let sorts = self.signature.sorts();
            if sorts.declared().any(|sort| self.signature.has_literals(sort) && sorts.leq(sort, survivor.sort)) {
                return None;
            }
            for left in self.shapes(survivor).filter(|shape| shape.op() != rule.left.op()) {
                let binding = |variable: Variable| match variable == survivor {
                    true => Some(left.clone()),
                    false => vanishing.contains(&variable).then(|| identity.clone()),
                };
                let instance = rule.map_terms(|term| term.substitute(&self.signature, binding));
                rules.push(Rule { left, ..instance });
            }
        }
        Some(rules)
    }

    /// For each declaration of an operator of the variable's sort, the operator on new variables.
    fn shapes(&self, variable: Variable) -> impl Iterator<Item = Term> {
        let signature = &self.signature;
        signature.operators().flat_map(move |(op, operator)| {
            let ranks = operator.ranks.iter().filter(move |rank| signature.sorts().leq(rank.result, variable.sort));
            ranks.map(move |rank| {
                let fresh =
                    |(place, &sort)| Variable { name: format!("{}#{place}", variable.name).as_str().into(), sort };
                let arguments = rank.arguments.iter().enumerate().map(fresh);
                Term::apply(signature, op, arguments.map(|variable| Term::variable_of(signature, variable)))
            })
        })
    }
}
