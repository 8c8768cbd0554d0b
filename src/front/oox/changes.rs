//! What the verifier may still rely on when the user has changed the specification.
//!
//! A run without unknowns is the equations and nothing else. With unknowns, the verifier takes for granted that a
//! symbolic run stands for every concrete one, and that `constraints` gives terms the meaning that `compute` has.

use rustc_hash::FxHashSet;

use crate::{Change, ChangeKind, Changes, Module, Operator, Rule, Signature, SortId, Term};

/// These have one equation for known values and another for unknowns, or a counterpart in `constraints`.
const PAIRED: [&str; 9] =
    ["eval-all", "answers", "range", "start", "inputs", "learn", "write-cell", "write-field", "thread-count"];
/// Both kinds of run go through these, so a change that treats all values alike keeps them in step.
const COMMON: [&str; 4] = ["step", "launch", "routine-of", "default"];
/// What partial-order reduction is told about, and is told by.
const ACTING: [&str; 7] = ["check", "link", "launch", "step", "answers", "accesses", "consulted"];

/// The sorts whose terms look different in a symbolic run.
const SYMBOLIC_SORTS: [&str; 6] = ["Value", "Origin", "Location", "Path", "Store", "Facts"];
/// The sorts that hold none of those.
const PLAIN_SORTS: [&str; 9] = ["Bool", "Int", "String", "Type", "Id", "Clause", "Jump", "Operator", "Kind"];
/// Besides the operators of the step's own modules, those whose result for an unknown stands for all its values.
const UNIFORM: &str = "eval eval-all compute negate read-field write-field read-cell write-cell element origin \
    type-of count threads heap locks children with-threads with-heap with-locks with-children routine-of only \
    _before_ put if_then_else_fi";
const STEP_MODULES: [&str; 2] = ["OOX-CONTEXT", "OOX-STEP"];

/// The changes that bear on a search.
pub(super) struct Reliance {
    /// A change after which a search with unknowns can still find a bug, but no longer rule one out.
    pub against_unknowns: Option<String>,
    /// Whether `accesses` is known to list all that an action touches.
    pub knows_accesses: bool,
}

impl Reliance {
    pub fn new(changes: &Changes, module: &Module) -> Self {
        let common = changes.beneath(&COMMON, &[]);
        let judge = Judge { changes, signature: module.signature(), common: &common };
        let paired = changes.beneath(&PAIRED, &COMMON);
        let culprit = paired.first().or_else(|| common.iter().find(|change| !judge.is_uniform(change)));
        Self {
            against_unknowns: culprit.map(ToString::to_string),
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
            ChangeKind::Added(rule) => self.is_uniform_rule(rule, self.changes.built_in_equations(change.op)),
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
            && computed().all(|term| self.is_uniform_call(term))
    }

    /// Whether a pattern matches whatever values stand in it.
    fn ignores_values(&self, pattern: &Term) -> bool {
        pattern.subterms().all(|part| match part.as_variable() {
            _ if !self.is_among(part.sort(), &SYMBOLIC_SORTS) => true,
            Some(variable) => {
                let sort = self.signature.sorts().name(variable.sort);
                SYMBOLIC_SORTS.contains(&&*sort) || sort == "Values" || sort == "Result"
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
        if self.signature.operator(op).is_constructor()
            || term.arguments().iter().all(|argument| self.is_plain(argument.sort()))
        {
            return true;
        } else if !self.changes.is_built_in(op) {
            // Its equations are changes too, and are judged in their turn.
            return self.common.iter().any(|change| change.op == op);
        }
        match &*name {
            "_:=_" => true,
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
