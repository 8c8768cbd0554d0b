//! What the verifier may still rely on when the user has changed the specification.
//!
//! A run without unknowns is the equations and nothing else. With unknowns, the verifier takes for granted that a
//! symbolic run stands for every concrete one, and that `constraints` gives terms the meaning that `compute` has.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::premises::TOTAL;
use crate::front::deeper;
use crate::{Change, ChangeKind, Changes, Module, OpId, Operator, Rule, Signature, SortId, Term};

/// These have one equation for known values and another for unknowns, or a counterpart in `constraints`.
const PAIRED: [&str; 10] = [
    "eval-all",
    "answers",
    "range",
    "start",
    "inputs",
    "learn",
    "write-cell",
    "write-field",
    "thread-count",
    "supplied",
];
/// These make the program that both kinds of run execute. What they make of each is looked at by `premises`.
const STATIC: [&str; 2] = ["check", "link"];
/// Both kinds of run go through these, so a change that treats all values alike keeps them in step.
const COMMON: [&str; 4] = ["step", "launch", "routine-of", "default"];
/// What partial-order reduction is told about, and is told by.
const ACTING: [&str; 8] = ["check", "link", "launch", "step", "answers", "accesses", "consulted", "interchangeable"];

/// The sorts whose terms look different in a symbolic run.
const SYMBOLIC_SORTS: [&str; 6] = ["Value", "Origin", "Location", "Path", "Store", "Facts"];
/// The sorts that hold none of those.
const PLAIN_SORTS: [&str; 9] = ["Bool", "Int", "String", "Type", "Id", "Clause", "Jump", "Operator", "Kind"];
/// Besides the operators of the step's own modules, those whose result for an unknown stands for all its values.
const UNIFORM: &str = "compute negate write-field read-cell write-cell element origin \
    type-of count threads heap locks children with-threads with-heap with-locks with-children routine-of only \
    _before_ put if_then_else_fi";
/// The constructors of those sorts that mean the same in both kinds of run.
const CONCRETE: &str = "num truth null undefined raise object made row slot cell returned no-values _::_";
/// A reference that is not looked at yet has none of these sorts, so an operator that needs one is stuck on it.
const SETTLED_SORTS: [&str; 3] = ["Reference", "Symbolic", "Lazy"];
const STEP_MODULES: [&str; 2] = ["OOX-CONTEXT", "OOX-STEP"];

/// The changes that bear on a search.
pub(super) struct Reliance {
    /// A change after which a search with unknowns can still find a bug, but no longer rule one out.
    pub against_unknowns: Option<String>,
    /// A change to the static semantics, and one to the value of a field that an input leaves out.
    pub to_translation: Option<String>,
    pub to_defaults: Option<String>,
    /// Whether `accesses` is known to list all that an action touches.
    pub knows_accesses: bool,
}

impl Reliance {
    pub fn new(changes: &Changes, module: &Module) -> Self {
        let common = changes.beneath(&COMMON, &[]);
        let judge = Judge { changes, signature: module.signature(), common: &common };
        let paired = changes.beneath(&PAIRED, &COMMON);
        let culprit = paired.first().or_else(|| common.iter().find(|change| !judge.is_uniform(change)));
        let first = |roots: &[&str]| changes.beneath(roots, &[]).first().map(ToString::to_string);
        Self {
            against_unknowns: culprit.map(ToString::to_string),
            to_translation: first(&STATIC),
            to_defaults: first(&["default"]),
            knows_accesses: changes.beneath(&ACTING, &["default"]).is_empty(),
        }
    }
}

struct Judge<'a> {
    changes: &'a Changes,
    signature: &'a Signature,
    common: &'a [&'a Change],
}

impl Judge<'_> {
    /// Whether a change cannot tell an unknown from the values that it stands for.
    fn is_uniform(&self, change: &Change) -> bool {
        match &change.kind {
            ChangeKind::Added(rule) => {
                self.is_uniform_rule(rule, self.changes.built_in_equations(change.op))
                    && !self.catches_unknowns(rule, change.op)
            }
            ChangeKind::Rearranged => true,
            _ => false,
        }
    }

    fn is_uniform_rule(&self, rule: &Rule, built_in: &[Rule]) -> bool {
        let computed = || [&rule.right].into_iter().chain(&rule.condition).flat_map(Term::subterms);
        let bindings: Vec<&Term> =
            computed().filter(|term| self.name(term) == "_:=_").map(|term| &term.arguments()[0]).collect();
        // A variable that is matched twice compares two terms.
        let mut seen = FxHashSet::default();
        let mut matched = bindings.iter().copied().chain([&rule.left]).flat_map(occurrences);
        matched.all(|variable| self.is_plain(variable.sort()) || seen.insert(variable))
            && (rule.left.arguments().iter().all(|pattern| self.ignores_values(pattern))
                || built_in.iter().any(|known| self.narrows(&rule.left, &known.left)))
            && bindings.iter().all(|pattern| self.ignores_values(pattern))
            && !rule.left.variables().iter().any(|variable| self.admits_question(variable.sort))
            && [&rule.right].into_iter().chain(&rule.condition).all(|term| self.is_uniform_term(term, built_in))
    }

    /// Whether an equation comes after one that asks for a known value, and so gets the unknowns that fail to match.
    fn catches_unknowns(&self, rule: &Arc<Rule>, op: OpId) -> bool {
        let is_blind = |rule: &Rule| rule.left.arguments().iter().all(|pattern| self.ignores_values(pattern));
        let mut earlier = self.changes.equations(op).iter().take_while(|other| !Arc::ptr_eq(other, rule));
        earlier.any(|other| !is_blind(other) && self.takes_more(&rule.left, &other.left) == Some(true))
    }

    /// Whether `pattern` takes any value where `other` asks for some; `None` if they match no term in common.
    fn takes_more(&self, pattern: &Term, other: &Term) -> Option<bool> {
        match (pattern.as_variable(), other.as_variable()) {
            (Some(_), _) => Some(self.ignores_values(pattern) && !self.ignores_values(other)),
            (None, Some(_)) => Some(false),
            _ if pattern.op() != other.op() || pattern.as_literal() != other.as_literal() => None,
            _ => (pattern.arguments().iter().zip(other.arguments()))
                .try_fold(false, |more, (own, other)| Some(self.takes_more(own, other)? || more)),
        }
    }

    fn is_uniform_term(&self, term: &Term, built_in: &[Rule]) -> bool {
        let are_uniform = |terms: &[Term]| terms.iter().all(|term| deeper(|| self.is_uniform_term(term, built_in)));
        let is_kept = || built_in.iter().flat_map(|rule| rule.right.subterms()).any(|part| part == term);
        match (&*self.name(term), term.arguments()) {
            _ if term.is_ground() && is_kept() => true,
            ("_:=_", [_, matched]) => are_uniform(std::slice::from_ref(matched)),
            // Evaluation may give a question, and only `carry-out` hands that on to the search.
            ("carry-out", [action, operands, context]) if self.name(operands) == "eval-all" => {
                are_uniform(&[action.clone(), context.clone()]) && are_uniform(operands.arguments())
            }
            ("compute" | "operation", [operator, ..]) if !TOTAL.contains(&&*self.name(operator)) => false,
            ("vector", [origin, ..]) if self.name(origin) == "made" => are_uniform(term.arguments()),
            // The type that is written here would decide what an input's field can hold.
            ("field-value", _) => false,
            (_, arguments) => self.is_uniform_call(term) && are_uniform(arguments),
        }
    }

    fn admits_question(&self, sort: SortId) -> bool {
        let sorts = self.signature.sorts();
        let mut questions = sorts.declared().filter(|&other| sorts.name(other) == "Question");
        questions.any(|question| sorts.leq(question, sort))
    }

    /// Whether an argument may be a value that is not looked at yet, where the operator needs a settled one.
    fn may_be_stuck(&self, term: &Term, operator: &Operator) -> bool {
        let sorts = self.signature.sorts();
        let misfits = |(&wanted, argument): (&SortId, &Term)| {
            SETTLED_SORTS.contains(&&*sorts.name(wanted)) && !sorts.leq(argument.sort(), wanted)
        };
        operator.ranks.iter().all(|rank| rank.arguments.iter().zip(term.arguments()).any(misfits))
    }

    /// Whether a pattern matches whatever values stand in it.
    fn ignores_values(&self, pattern: &Term) -> bool {
        pattern.subterms().all(|part| match part.as_variable() {
            _ if !self.is_among(part.sort(), &SYMBOLIC_SORTS) => true,
            Some(variable) => {
                let sort = self.signature.sorts().name(variable.sort);
                SYMBOLIC_SORTS.contains(&&*sort) || sort == "Values"
            }
            None => matches!(&*self.name(part), "_::_" | "no-values"),
        })
    }

    /// Whether a pattern is a case of a built-in one, which looks only at values that the path has settled.
    fn narrows(&self, pattern: &Term, known: &Term) -> bool {
        match known.as_variable() {
            Some(variable) => {
                pattern.as_variable().is_some_and(|own| own.sort == variable.sort)
                    || self.ignores_values(pattern) && self.signature.sorts().leq(pattern.sort(), variable.sort)
            }
            None => {
                pattern.op() == known.op()
                    && pattern.as_literal() == known.as_literal()
                    && pattern.arguments().iter().zip(known.arguments()).all(|(own, known)| self.narrows(own, known))
            }
        }
    }

    fn is_uniform_call(&self, term: &Term) -> bool {
        let Some(op) = term.op() else { return true };
        let name = self.name(term);
        let operator = self.signature.operator(op);
        let is_symbolic = self.is_among(term.sort(), &SYMBOLIC_SORTS);
        if self.may_be_stuck(term, operator) {
            return false;
        } else if operator.is_constructor() {
            return !is_symbolic || CONCRETE.split_whitespace().any(|concrete| concrete == name);
        } else if !is_symbolic && term.arguments().iter().all(|argument| self.is_plain(argument.sort())) {
            return true;
        } else if !self.changes.is_built_in(op) {
            // Its equations are changes too, and are judged in their turn.
            return self.common.iter().any(|change| change.op == op);
        }
        match &*name {
            "default" => true,
            // The heap of a symbolic run lacks the inputs, and that of a concrete one has them.
            "get" | "has" | "remove" | "size" => !self.is_among(term.arguments()[0].sort(), &SYMBOLIC_SORTS),
            name => {
                UNIFORM.split_whitespace().any(|uniform| uniform == name)
                    || self.changes.declared_in(op).is_some_and(|module| STEP_MODULES.contains(&module.as_str()))
            }
        }
    }

    fn is_plain(&self, sort: SortId) -> bool {
        self.is_among(sort, &PLAIN_SORTS)
    }

    /// Whether a sort is connected to one of those named.
    fn is_among(&self, sort: SortId, names: &[&str]) -> bool {
        let sorts = self.signature.sorts();
        sorts.declared().any(|other| sorts.kind(other) == sorts.kind(sort) && names.contains(&&*sorts.name(other)))
    }

    fn name(&self, term: &Term) -> String {
        term.op().map(|op| Operator::name(self.signature.operator(op))).unwrap_or_default()
    }
}

/// Each occurrence of a variable, however the pattern shares its parts.
fn occurrences(pattern: &Term) -> Vec<Term> {
    pattern.fold(
        |part, inside: &[Vec<Term>]| if part.as_variable().is_some() { vec![part.clone()] } else { inside.concat() },
    )
}
