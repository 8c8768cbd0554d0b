//! Steps that are right in a reduction, but that a proof may not rest on.
//!
//! The machine takes the first equation that it can show to apply. On unknowns that need not be the one that applies
//! to their values. Where a module has equations for which this matters, reductions are traced and the steps examined.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::logic::overlap::Comparison;
use crate::logic::{Axiom, Builtin, Limit, Reasoner, Theory, show};
use crate::module::{Module, Rule};
use crate::rewrite::Step;
use crate::signature::OpId;
use crate::syntax::Diagnostic;
use crate::term::Term;

/// A rule that may be used only where an earlier one does not apply.
struct Precedence {
    earlier: Arc<Axiom>,
    later: Arc<Axiom>,
}

/// What calls for care in the module of a proof.
pub(crate) struct Audit {
    /// Cases of a function that give one call different values, and `:owise` rules after one that may stay undecided.
    precedences: Vec<Precedence>,
    /// Constructors whose different normal forms may be equal.
    confused: FxHashSet<OpId>,
    is_always_needed: bool,
}

fn is_rule(axiom: &Axiom, rule: &Arc<Rule>) -> bool {
    axiom.rule.as_ref().is_some_and(|own| Arc::ptr_eq(own, rule))
}

/// Whether the operator is `=b=`, which compares the normal forms of states that may yet behave alike.
fn compares_behaviour(module: &Module, term: &Term) -> bool {
    let operator = term.op().map(|op| module.signature().operator(op));
    operator.is_some_and(|operator| operator.attributes.coherent && Builtin::of(operator) == Some(Builtin::Syntactic))
}

/// Whether the axiom is about an unknown, as `f(k) = 1` is, and so may apply to values that it does not match.
fn matches_unknown(theory: &Theory, axiom: &Axiom) -> bool {
    let mut ops = axiom.left.arguments().iter().flat_map(Term::subterms).filter_map(Term::op);
    ops.any(|op| theory.builtin(op).is_none() && !theory.is_constructor(op) && theory.axioms_of(op).is_empty())
}

/// Whether two cases of a function give some call different values, or the later is a catch-all that may do so.
fn overrides(reasoner: &mut Reasoner, earlier: &Axiom, later: &Axiom) -> Result<bool, Limit> {
    let theory = reasoner.theory.clone();
    let is_catch_all = later.conditions.is_empty();
    Ok(match reasoner.compare(earlier, &[], later)? {
        Comparison::Agree => false,
        Comparison::Untested => is_catch_all,
        Comparison::Differ(found) => {
            (is_catch_all || theory.as_bool(&found.condition) == Some(true))
                && found.results.iter().all(|result| theory.is_value(result))
        }
    })
}

fn refusal(module: &Module, step: &Step, reason: &str) -> Diagnostic {
    let message = format!("a proof cannot rewrite `{}`: {reason}", show(module.signature(), &step.redex));
    Diagnostic::warning("not-reduced", message)
}

/// The fault of a step whose rival is not ruled out.
pub(super) fn preempted(module: &Module, step: &Step, rival: &Axiom) -> Diagnostic {
    let mut fault = refusal(module, step, "this earlier equation may apply").help("split the goal on whether it does");
    fault.span = rival.rule.as_ref().and_then(|rule| rule.span.clone());
    fault
}

impl Audit {
    /// Examines the module of a reasoner.
    pub fn new(mut reasoner: Reasoner) -> Result<Self, Limit> {
        let (theory, mut precedences) = (reasoner.theory.clone(), Vec::new());
        (reasoner.asks_solver, reasoner.keeps_order) = (false, true);
        reasoner.oracle.ignore_definitions();
        for (op, _) in theory.signature().operators() {
            reasoner.start_afresh();
            let axioms = theory.axioms_of(op).iter().filter(|axiom| axiom.is_executable() && !axiom.is_built_in());
            let axioms: Vec<(&Arc<Axiom>, bool)> = axioms.map(|axiom| (axiom, theory.is_case(axiom))).collect();
            for (position, &(later, is_case)) in axioms.iter().enumerate() {
                for &(earlier, is_earlier_case) in &axioms[..position] {
                    let goes_first = match later.is_otherwise() {
                        true => !earlier.conditions.is_empty() || matches_unknown(&theory, earlier),
                        false => is_case && is_earlier_case && overrides(&mut reasoner, earlier, later)?,
                    };
                    precedences
                        .extend(goes_first.then(|| Precedence { earlier: earlier.clone(), later: later.clone() }));
                }
            }
        }
        let confused: FxHashSet<OpId> =
            theory.signature().operators().map(|(op, _)| op).filter(|&op| theory.has_hidden_laws(op)).collect();
        let is_delicate = |axiom: &Arc<Axiom>| {
            !axiom.is_equation()
                || axiom.terms().flat_map(Term::subterms).any(|part| compares_behaviour(theory.module(), part))
        };
        let is_always_needed = !confused.is_empty()
            || precedences.iter().any(|each| !each.later.is_otherwise() || matches_unknown(&theory, &each.earlier))
            || theory.axioms().iter().any(is_delicate);
        Ok(Self { precedences, confused, is_always_needed })
    }

    /// The earlier axioms that must not apply where the rule is used.
    pub fn rivals(&self, rule: &Arc<Rule>) -> impl Iterator<Item = &Axiom> {
        self.precedences.iter().filter(|each| is_rule(&each.later, rule)).map(|each| &*each.earlier)
    }

    /// Whether the reduction of a term may have a step with a fault or with rivals.
    pub(super) fn is_needed(&self, module: &Module, term: &Term, met_open_condition: bool) -> bool {
        self.is_always_needed
            || met_open_condition && !self.precedences.is_empty()
            || term.subterms().any(|part| compares_behaviour(module, part))
    }

    /// Why a proof may not rest on a step, its rivals aside.
    pub(super) fn fault(&self, module: &Module, step: &Step) -> Option<Diagnostic> {
        let (signature, redex) = (module.signature(), &step.redex);
        let fault = |reason| refusal(module, step, reason);
        let parts = || redex.arguments().iter().flat_map(Term::subterms);
        let Some(rule) = &step.rule else {
            let is_unequal = matches!(redex.host(signature), Some("equal" | "unequal" | "match"))
                && redex.arguments()[0] != redex.arguments()[1];
            let may_be_equal = |part: &Term| {
                part.op().is_some_and(|op| self.confused.contains(&op))
                    || compares_behaviour(module, redex) && signature.sorts().sort(part.sort()).hidden
            };
            return (is_unequal && parts().any(may_be_equal)).then(|| fault("its sides may be equal after all"));
        };
        let is_known = |part: &Term| part.op().map_or(part.is_ground(), |op| signature.operator(op).is_constructor());
        (rule.combine.is_some() && !parts().all(is_known))
            .then(|| fault("the values of its unknowns may match in more ways"))
    }

    /// Tells a reasoner for a goal's module which of its axioms are overridden.
    pub(super) fn instruct(&self, reasoner: &mut Reasoner) {
        let own = |theory: &Theory, axiom: &Axiom| {
            let rule = axiom.rule.as_ref()?;
            theory.axioms_of(axiom.left.op()?).iter().find(|own| is_rule(own, rule)).cloned()
        };
        let pairs = self.precedences.iter().filter(|each| !each.later.is_otherwise());
        let pairs: Vec<_> = pairs
            .filter_map(|each| Some([own(&reasoner.theory, &each.earlier)?, own(&reasoner.theory, &each.later)?]))
            .collect();
        reasoner.add_conflicts(&pairs);
    }
}
