//! `why TERM .`: what keeps a reduction from going further.

use std::ops::ControlFlow;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Run;
use crate::mixfix::{Printer, sort_name};
use crate::module::{Module, Rule, RuleKind};
use crate::rewrite::{Halt, Machine};
use crate::search::attempts;
use crate::signature::{OpId, SortId};
use crate::syntax::Diagnostic;
use crate::syntax::ast::Command;
use crate::term::{Head, Term, Variable};

const SHOWN_SUBTERMS: usize = 5;
const SHOWN_RULES: usize = 5;
const SHOWN_MATCHES: usize = 3;
const SHOWN_BYTES: usize = 300;
/// How many conditions within conditions are looked into.
const DEEPEST_CONDITION: usize = 2;

impl Run<'_> {
    pub(super) fn why(&mut self, command: &Command) -> Result<(), Diagnostic> {
        let (module, term) = self.subject(command)?;
        let machine = self.session.machine_for(&module);
        let mut inquiry = Inquiry { module: &module, machine, lines: Vec::new(), explained: FxHashSet::default() };
        let (done, text) = (inquiry.begin(&term), inquiry.lines.join("\n"));
        done.map_err(|halt| self.session.halted(&halt).at(&command.text))?;
        self.print(text);
        Ok(())
    }
}

struct Inquiry<'a> {
    module: &'a Arc<Module>,
    machine: &'a mut Machine,
    lines: Vec<String>,
    explained: FxHashSet<Term>,
}

/// Why one rule does not rewrite one term.
struct Miss<'r> {
    rule: &'r Rule,
    /// The number of places where the left side differs from the term.
    distance: usize,
    reasons: Vec<String>,
    /// What the condition reduced to, where that is neither true nor false.
    undecided: Vec<Term>,
}

impl<'a> Inquiry<'a> {
    fn show(&self, term: &Term) -> String {
        format!("`{}`", Printer::new(self.module.signature()).bare_variables().limit(SHOWN_BYTES).print(term))
    }

    fn sort(&self, sort: SortId) -> String {
        sort_name(self.module.signature(), sort)
    }

    fn say(&mut self, indent: usize, text: String) {
        self.lines.push("  ".repeat(indent) + &text);
    }

    fn begin(&mut self, term: &Term) -> Result<(), Halt> {
        let result = self.machine.reduce(term)?;
        self.say(0, format!("The term reduces to {}, of sort {}.", self.show(&result), self.sort(result.sort())));
        let signature = self.module.signature();
        let mut subjects = vec![result];
        if let (Some("equal" | "unequal"), [left, right]) = (term.host(signature), term.arguments()) {
            subjects = vec![self.machine.reduce(left)?, self.machine.reduce(right)?];
            self.say(
                0,
                format!("It compares the normal forms {} and {}.", self.show(&subjects[0]), self.show(&subjects[1])),
            );
        }
        let before = self.lines.len();
        subjects.iter().try_for_each(|subject| self.explain(subject, 0))?;
        if self.lines.len() == before {
            self.say(0, "Nothing is stuck: no operator that is left has an equation.".into());
        }
        Ok(())
    }

    fn rules(&self, op: OpId) -> impl Iterator<Item = &'a Rule> + use<'a> {
        self.module.all_rules().map(Arc::as_ref).filter(move |rule| rule.left.op() == Some(op) && !rule.built_in)
    }

    /// Whether a user would have expected the top operator of a normal form to go away.
    fn is_stuck(&self, term: &Term) -> bool {
        let Some(op) = term.op() else { return false };
        let signature = self.module.signature();
        let operator = signature.operator(op);
        let is_ill_sorted = term.sort().is_error() && !operator.ranks[0].result.is_error();
        let is_predicate = Term::truth(signature, true).is_some_and(|truth| truth.sort() == term.sort());
        let is_function = match operator.attributes.host {
            Some(host) if matches!(host.as_str(), "and" | "xor" | "or" | "not" | "and-also" | "or-else") => false,
            // A sum with an unknown is as good as a number.
            Some(host) => {
                is_predicate || host == "if" || term.arguments().iter().all(|each| each.as_literal().is_some())
            }
            None => is_predicate && operator.arity() > 0,
        };
        is_ill_sorted
            || !operator.is_constructor() && is_function
            || self
                .rules(op)
                .any(|rule| !operator.is_constructor() || rule.kind == RuleKind::Transition || rule.condition.is_some())
    }

    /// Explains the innermost stuck subterms, which are the likely cause of those around them.
    fn explain(&mut self, term: &Term, depth: usize) -> Result<(), Halt> {
        let signature = self.module.signature();
        let causes = term.fold(|subterm, inner: &[Vec<Term>]| {
            // The branches of a stuck `if` have not been tried.
            let looked_at = if subterm.host(signature) == Some("if") { &inner[..1] } else { inner };
            let mut causes: Vec<Term> = Vec::new();
            for cause in looked_at.iter().flatten() {
                if causes.len() <= SHOWN_SUBTERMS && !causes.contains(cause) {
                    causes.push(cause.clone());
                }
            }
            if causes.is_empty() && self.is_stuck(subterm) { vec![subterm.clone()] } else { causes }
        });
        for cause in causes.iter().take(SHOWN_SUBTERMS) {
            if self.explained.insert(cause.clone()) {
                self.explain_top(cause, depth)?;
            }
        }
        if causes.len() > SHOWN_SUBTERMS {
            self.say(2 * depth, "More subterms are stuck.".into());
        }
        Ok(())
    }

    fn explain_top(&mut self, term: &Term, depth: usize) -> Result<(), Halt> {
        let Some(op) = term.op() else { return Ok(()) };
        let mut misses = self.rules(op).map(|rule| self.miss(rule, term)).collect::<Result<Vec<_>, _>>()?;
        misses.sort_by_key(|miss| miss.distance);
        let cause = self.cause(op, term, !misses.is_empty());
        self.say(2 * depth, format!("{} is stuck: {cause}", self.show(term)));
        for Miss { rule, reasons, undecided, .. } in misses.iter().take(SHOWN_RULES) {
            let place = rule.span.as_ref().map(|span| format!("  -- {span}")).unwrap_or_default();
            self.say(2 * depth + 1, self.module.print_rule(rule) + &place);
            reasons.iter().for_each(|reason| self.say(2 * depth + 2, reason.clone()));
            if depth < DEEPEST_CONDITION {
                undecided.iter().try_for_each(|value| self.explain(value, depth + 1))?;
            } else if !undecided.is_empty() {
                self.say(2 * depth + 2, "(`why` of that condition goes deeper)".into());
            }
        }
        if misses.len() > SHOWN_RULES {
            self.say(2 * depth + 1, format!("and {} more, which fit no better", misses.len() - SHOWN_RULES));
        }
        Ok(())
    }

    fn cause(&self, op: OpId, term: &Term, has_rules: bool) -> String {
        let signature = self.module.signature();
        let (operator, arguments) = (signature.operator(op), term.arguments());
        let widest = |place: usize| {
            operator
                .ranks
                .iter()
                .map(|rank| rank.arguments[place.min(operator.arity() - 1)])
                .reduce(|a, b| signature.sorts().join(a, b))
        };
        let misfit = arguments.iter().enumerate().find_map(|(place, argument)| {
            widest(place)
                .filter(|&wanted| !signature.sorts().leq(argument.sort(), wanted))
                .map(|wanted| (argument, wanted))
        });
        match (misfit, term.host(signature)) {
            (Some((argument, wanted)), _) => {
                format!(
                    "`{}` takes {} where {} has sort {}.",
                    operator.name(),
                    self.sort(wanted),
                    self.show(argument),
                    self.sort(argument.sort())
                )
            }
            (_, Some("if")) => format!("its test {} is neither true nor false.", self.show(&arguments[0])),
            (_, Some("same")) => {
                "`=` is true of equal terms, and false only where an equation says so; `==` would be false.".into()
            }
            _ if has_rules => "no rule applies.".into(),
            (_, Some(_)) => format!("`{}` is built in, and has no value for these arguments.", operator.name()),
            (_, None) => format!("`{}` has no equations.", operator.name()),
        }
    }

    fn miss(&mut self, rule: &'a Rule, term: &Term) -> Result<Miss<'a>, Halt> {
        let mut miss = Miss { rule, distance: 0, reasons: Vec::new(), undecided: Vec::new() };
        let matches = self.machine.occurrences(&rule.left, term, true, SHOWN_MATCHES)?;
        if matches.is_empty() {
            miss.reasons = self.differences(&rule.left, term)?;
            miss.distance = miss.reasons.len();
            miss.reasons.truncate(1);
        }
        let signature = self.module.signature();
        for found in matches {
            let outcomes = rule
                .condition
                .as_ref()
                .map(|condition| attempts(self.machine, condition, &found.bindings))
                .transpose()?;
            let Some((condition, outcomes)) =
                rule.condition.as_ref().zip(outcomes).filter(|(_, outcomes)| {
                    outcomes.iter().all(|outcome| outcome.value.as_bool(signature) != Some(true))
                })
            else {
                return Ok(Miss { reasons: vec![format!("matches, but {}", self.obstacle(rule))], ..miss });
            };
            for outcome in outcomes.into_iter().take(SHOWN_MATCHES) {
                let (instance, value) = (self.show(&found.instance(signature, condition)), self.show(&outcome.value));
                let fate =
                    if instance == value { "is neither true nor false".into() } else { format!("reduces to {value}") };
                miss.reasons.push(format!("matches, but its condition {instance} {fate}"));
                miss.undecided.extend(outcome.value.as_bool(signature).is_none().then_some(outcome.value));
            }
        }
        Ok(miss)
    }

    /// What keeps a rule from a term that it matches.
    fn obstacle(&self, rule: &Rule) -> String {
        if !rule.executable {
            format!(
                "it is never applied: {}",
                self.module.why_it_cannot_run(rule).unwrap_or_else(|| "it is `:nonexec`".into())
            )
        } else if rule.kind == RuleKind::Transition {
            "it is a transition, which `exec` applies and `red` does not".into()
        } else if rule.behavioural {
            "it is behavioural, so it applies only below an observer, or under `bred`".into()
        } else {
            "the `strat:` of an operator around the term keeps it from being evaluated".into()
        }
    }

    /// The places where a left side that does not match departs from the term.
    fn differences(&mut self, left: &Term, term: &Term) -> Result<Vec<String>, Halt> {
        let signature = self.module.signature();
        let (mut reasons, mut bound): (Vec<String>, Vec<(Variable, &Term)>) = Default::default();
        let mut settled: Option<Vec<usize>> = None;
        let halt = left.visit_places(|place, pattern| {
            let Some(subject) =
                term.at(place).filter(|_| settled.as_ref().is_none_or(|above| !place.starts_with(above)))
            else {
                return ControlFlow::Continue(());
            };
            let is_free = pattern.op().is_none_or(|op| !signature.operator(op).has_theory());
            let (wanted, found) = (self.show(pattern), self.show(subject));
            match pattern.head() {
                Head::Variable(variable) if !signature.sorts().leq(subject.sort(), variable.sort) => {
                    reasons.push(format!(
                        "needs {wanted} of sort {}, but {found} has sort {}",
                        self.sort(variable.sort),
                        self.sort(subject.sort())
                    ));
                }
                Head::Variable(variable) => match bound.iter().find(|earlier| earlier.0 == *variable) {
                    Some(&(_, first)) if first != subject => {
                        reasons.push(format!("needs {wanted} to be both {} and {found}", self.show(first)))
                    }
                    _ => bound.push((*variable, subject)),
                },
                head if is_free && head == subject.head() => return ControlFlow::Continue(()),
                _ => match self.machine.occurrences(pattern, subject, false, 1) {
                    Ok(matches) => {
                        reasons.extend(matches.is_empty().then(|| format!("needs {wanted} where the term has {found}")))
                    }
                    Err(halt) => return ControlFlow::Break(halt),
                },
            }
            settled = Some(place.to_vec());
            ControlFlow::Continue(())
        });
        if reasons.is_empty() {
            reasons.push("needs a variable to have two values at once".into());
        }
        halt.map_or(Ok(reasons), Err)
    }
}
