//! What `id:` does to the equations that match on its operator.

use std::sync::Arc;

use indexmap::IndexMap;

use super::{Module, Rule, RuleKind};
use crate::signature::{Identity, OpId};
use crate::term::{Term, Variable};

/// Every set of the variables that can vanish is examined, so only the first few of an equation are.
const MOST_VANISHING: usize = 6;

/// A variable, with the identity that it can match.
type Vanishing<'a> = (Variable, &'a Term);

impl Module {
    /// The rules that stand for `rule` where the operator at its top has an identity.
    ///
    /// `a ; X = b ; X` also says that `a` is `b`. `nil ; X = X` says nothing that `id:` does not, and would loop.
    pub(super) fn modulo_identity(&self, rule: &Arc<Rule>) -> [Option<Arc<Rule>>; 2] {
        let rule = &self.guarded(rule).map_or_else(|| rule.clone(), Arc::new);
        let Some((op, identity)) = rule.left.op().and_then(|op| Some((op, self.identity(op)?))) else {
            return [Some(rule.clone()), None];
        };
        let is_matched = self.signature.operator(op).attributes.identity == Some(Identity::Matched);
        let (vanishing, kept) = self.vanishing_and_kept(&rule.left, identity);
        let whole = (vanishing.len() + kept.len() > 1).then(|| rule.clone());
        let vanish = |term: &Term| {
            term.substitute(&self.signature, |variable| vanishing.contains(&variable).then(|| identity.clone()))
        };
        let alone_loops = || {
            rule.is_users
                && rule.kind == RuleKind::Equation
                && self.loops(rule, &vanishing.iter().map(|&variable| (variable, identity)).collect::<Vec<_>>())
        };
        match kept[..] {
            [element] if is_matched && element.op().is_some() && !alone_loops() => {
                let alone = Rule { left: element.clone(), ..Rule::clone(rule) }.map_terms(vanish);
                [whole, (alone.left != alone.right).then(|| Arc::new(alone))]
            }
            _ => [whole, None],
        }
    }

    /// The elements of a pattern: the variables that can match its operator's identity, and the others.
    pub(super) fn vanishing_and_kept<'t>(&self, left: &'t Term, identity: &Term) -> (Vec<Variable>, Vec<&'t Term>) {
        let (mut pending, mut vanishing, mut kept) = (vec![left], Vec::new(), Vec::new());
        while let Some(term) = pending.pop() {
            match term.as_variable() {
                Some(variable) if self.signature.sorts().leq(identity.sort(), variable.sort) => {
                    vanishing.push(variable)
                }
                None if term.op() == left.op() => pending.extend(term.arguments()),
                None if term == identity => {}
                _ => kept.push(term),
            }
        }
        (vanishing, kept)
    }

    /// `rule` with a condition against the matches that would make it loop, if it has any.
    ///
    /// `f(X ; Y) = f(X) + f(Y)` matches `f(a)` with the identity for `Y`, and leads back to `f(a)`. CafeOBJ leaves out
    /// such matches, and users rely on that.
    fn guarded(&self, rule: &Rule) -> Option<Rule> {
        if !rule.is_users || rule.kind != RuleKind::Equation || rule.left.is_ground() {
            return None;
        }
        let top = rule.left.op()?;
        let bodies = || rule.terms().skip(1).flat_map(Term::subterms);
        if self.identity(top).is_none() && !bodies().any(|term| term.op() == Some(top)) {
            return None;
        }
        let vanishing = self.vanishing(rule);
        let members = |set: usize| -> Vec<Vanishing> {
            (0..vanishing.len()).filter(|index| set >> index & 1 == 1).map(|index| vanishing[index]).collect()
        };
        let mut looping: Vec<usize> = Vec::new();
        for set in 1..1 << vanishing.len() {
            if !looping.iter().any(|&smaller| smaller & !set == 0) && self.loops(rule, &members(set)) {
                looping.push(set);
            }
        }
        let mut condition = rule.condition.clone();
        for &set in &looping {
            let guard = self.not_all_vanish(&members(set))?;
            condition = Some(match condition {
                Some(rest) => self.built_in("_/\\_", [guard, rest])?,
                None => guard,
            });
        }
        let excluded = looping.iter().filter_map(|&set| match members(set)[..] {
            [(variable, identity)] if identity.arguments().is_empty() => Some((variable, identity.op()?)),
            _ => None,
        });
        (!looping.is_empty()).then(|| Rule { condition, excluded: excluded.collect(), ..rule.clone() })
    }

    /// The variables of the left side that can match an identity, unless the condition compares them with it.
    fn vanishing(&self, rule: &Rule) -> Vec<Vanishing<'_>> {
        let mut found = IndexMap::new();
        for term in rule.left.subterms() {
            let is_matched = |&op: &OpId| self.signature.operator(op).attributes.identity == Some(Identity::Matched);
            let Some(identity) = term.op().filter(is_matched).and_then(|op| self.identity(op)) else { continue };
            for argument in term.arguments() {
                let compares = |test: &Term| matches!(test.arguments(), [a, b] if [(a, b), (b, a)].contains(&(argument, identity)));
                if let Some(variable) = argument.as_variable()
                    && self.signature.sorts().leq(identity.sort(), variable.sort)
                    && !rule.condition.iter().flat_map(Term::subterms).any(compares)
                {
                    found.entry(variable).or_insert(identity);
                }
            }
        }
        found.into_iter().take(MOST_VANISHING).collect()
    }

    /// Whether `rule` calls for itself again when these variables match their identities.
    fn loops(&self, rule: &Rule, vanished: &[Vanishing]) -> bool {
        let left = self.without(&rule.left, vanished);
        if left.op().is_none() || vanished.iter().any(|&(_, identity)| *identity == left) {
            return false;
        }
        let takes_anything = rule.left.subterms().filter(|term| term.op().is_some()).any(|term| {
            let collapsed = term.op().and_then(|op| self.identity(op)).map(|_| self.without(term, vanished));
            let variable = collapsed.and_then(|term| term.as_variable());
            variable.is_some_and(|variable| self.signature.sorts().leq(term.sort(), variable.sort))
        });
        rule.terms().skip(1).map(|body| self.without(body, vanished)).any(|body| {
            // For each subterm: whether it holds such a call, and whether that is sure to be evaluated.
            let (has_call, is_sure) = body.fold(|term, inner: &[(bool, bool)]| {
                let is_strict = term.op().is_some_and(|op| self.signature.operator(op).attributes.strategy.is_none());
                let is_instance = self.is_instance(term, &left);
                (
                    is_instance && (takes_anything || *term == left) || inner.iter().any(|each| each.0),
                    is_instance || is_strict && inner.iter().any(|each| each.1),
                )
            });
            // A test may end a recursion on other arguments, as it does when neighbours are sorted.
            has_call || is_sure && rule.condition.is_none()
        })
    }

    /// `term` with identities for these variables, and then with no identity that can be dropped.
    fn without(&self, term: &Term, vanished: &[Vanishing]) -> Term {
        term.fold(|term, arguments: &[Term]| {
            let Some(op) = term.op() else {
                let found = vanished.iter().find(|&&(variable, _)| term.as_variable() == Some(variable));
                return found.map_or(term, |&(_, identity)| identity).clone();
            };
            let identity = self.identity(op);
            let kept: Vec<Term> = arguments.iter().filter(|&argument| Some(argument) != identity).cloned().collect();
            match (identity, &kept[..]) {
                (Some(only), []) | (Some(_), [only]) => only.clone(),
                _ => Term::apply(&self.signature, op, kept),
            }
        })
    }

    /// Whether `pattern` matches `term` as both are written.
    fn is_instance(&self, term: &Term, pattern: &Term) -> bool {
        let (mut pending, mut bound) = (vec![(term, pattern)], Vec::<(Variable, &Term)>::new());
        while let Some((term, pattern)) = pending.pop() {
            let fits = if let Some(variable) = pattern.as_variable() {
                bound.push((variable, term));
                self.signature.sorts().leq(term.sort(), variable.sort)
                    && bound.iter().find(|(other, _)| *other == variable).is_some_and(|&(_, first)| first == term)
            } else {
                pending.extend(term.arguments().iter().zip(pattern.arguments()));
                term.head() == pattern.head() && term.arguments().len() == pattern.arguments().len()
            };
            if !fits {
                return false;
            }
        }
        true
    }

    fn not_all_vanish(&self, variables: &[Vanishing]) -> Option<Term> {
        let (&(variable, identity), others) = variables.split_first()?;
        let stays = self.built_in("_=/=_", [Term::variable(variable), identity.clone()])?;
        if others.is_empty() {
            return Some(stays);
        }
        self.built_in("if_then_else_fi", [stays, Term::truth(&self.signature, true)?, self.not_all_vanish(others)?])
    }

    fn built_in<const N: usize>(&self, name: &str, arguments: [Term; N]) -> Option<Term> {
        let op =
            self.operators(name, N).into_iter().find(|&op| self.signature.operator(op).attributes.host.is_some())?;
        Some(Term::apply(&self.signature, op, arguments))
    }
}
