//! Which calls on values have a value.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Examiner;
use crate::logic::{Role, Theory};
use crate::rewrite::Halt;
use crate::signature::{LiteralClass, OpId};
use crate::term::Term;

/// For each function, operators in its conditions and results.
pub(super) type Callees = FxHashMap<OpId, FxHashSet<OpId>>;

fn bodies(theory: &Theory, op: OpId) -> impl Iterator<Item = &Term> {
    theory.cases_of(op).flat_map(|case| case.terms().skip(1))
}

/// The operators that must have a value if the terms are to have one.
fn needed_in<'a>(theory: &Theory, terms: impl Iterator<Item = &'a Term>) -> FxHashSet<OpId> {
    let (mut pending, mut found) = (Vec::from_iter(terms), FxHashSet::default());
    while let Some(term) = pending.pop() {
        // Whatever is stuck in an abstract sort is just another member of it.
        if !theory.is_abstract(term.sort()) {
            found.extend(term.op());
            pending.extend(term.arguments());
        }
    }
    found
}

/// Adds the callers of the operators, as far as `is_affected` lets it pass.
fn spread(ops: &mut FxHashSet<OpId>, callees: &Callees, is_affected: impl Fn(OpId) -> bool) {
    loop {
        let is_caller = |(op, called): &(&OpId, &FxHashSet<OpId>)| !ops.contains(op) && !called.is_disjoint(ops);
        let callers = callees.iter().filter(is_caller).map(|(op, _)| *op).filter(|&op| is_affected(op));
        let callers: Vec<OpId> = callers.collect();
        if callers.is_empty() {
            return;
        }
        ops.extend(callers);
    }
}

impl Examiner {
    pub(super) fn find_partial_operators(mut self) -> Result<Self, Halt> {
        let theory = self.reasoner.theory.clone();
        let functions: Vec<OpId> = self.reach.operators().filter(|&op| theory.role(op) == Role::Function).collect();
        let called = |op| bodies(&theory, op).flat_map(Term::subterms).filter_map(Term::op).collect();
        let called: Callees = functions.iter().map(|&op| (op, called(op))).collect();
        let mut endless = self.endless_functions(&functions, &called)?;
        spread(&mut endless, &called, |_| true);
        let callees = self.dependencies(&functions);
        let mut partial = endless.clone();
        let all = theory.signature().operators().map(|(op, _)| op);
        partial.extend(all.filter(|&op| !self.reach.contains(op) || !has_values(&theory, op)));

        // The cases that a function must cover depend on which functions leave stuck calls as further values.
        self.reasoner.oracle.may_close = true;
        loop {
            for &op in &functions {
                // In a model of a theory, a call that no equation answers has some value all the same.
                if !partial.contains(&op) && !theory.is_loose(op) && !self.is_covered(op)? {
                    partial.insert(op);
                }
            }
            spread(&mut partial, &callees, |op| !theory.is_loose(op));
            let mut revised = Theory::clone(&self.reasoner.theory);
            let makers = partial.iter().filter(|&&op| !theory.is_loose(op) && !theory.generates(op));
            let results = makers.flat_map(|&op| &theory.operator(op).ranks).map(|rank| rank.result);
            let before = revised.findings.opened.len();
            revised.findings.opened.extend(results.filter(|&sort| theory.is_unmarked(sort)));
            if revised.findings.opened.len() == before {
                (revised.findings.partial, revised.findings.endless) = (partial, endless);
                return Ok(self.revised(revised));
            }
            self = self.revised(revised);
            self.reasoner.oracle.may_close = true;
        }
    }

    /// For each function and each constructor with equations, the operators without whose values it may have none.
    fn dependencies(&self, functions: &[OpId]) -> Callees {
        let theory = &*self.reasoner.theory;
        let mut all: Callees = functions.iter().map(|&op| (op, needed_in(theory, bodies(theory, op)))).collect();
        for op in self.reach.operators().filter(|&op| theory.generates(op)) {
            let rules = theory.axioms_of(op).iter().filter(|rule| rule.is_executable && !rule.is_built_in());
            let needed = needed_in(theory, rules.map(|rule| &rule.right));
            if needed.is_empty() {
                continue;
            }
            all.insert(op, needed);
            // Its equations may leave a stuck call inside any term of the kind, where a pattern takes it out again.
            let is_of_kind = |part: &Term| theory.sorts().same_kind(part.sort(), theory.operator(op).ranks[0].result);
            let takes_apart =
                |function: &&OpId| theory.cases_of(**function).any(|case| case.patterns().any(is_of_kind));
            functions.iter().filter(takes_apart).for_each(|function| all.entry(*function).or_default().extend([op]));
        }
        all
    }
}

/// Whether an operator that no definition computes has a value everywhere. A function has until that is refuted.
fn has_values(theory: &Theory, op: OpId) -> bool {
    let operator = theory.operator(op);
    let is_on_floats = Some(operator.ranks[0].result) == theory.signature().literal_sort(LiteralClass::Float);
    match theory.builtin(op) {
        Some(builtin) => builtin.is_total(operator, is_on_floats),
        None if theory.role(op) == Role::Builder => theory.generates(op) || theory.is_loose(op),
        None => !theory.quotes_arguments(op),
    }
}
