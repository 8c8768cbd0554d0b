//! Whether some equation applies to each call of a function on values.

use std::sync::Arc;

use super::Examiner;
use crate::logic::canonical::{Bindings, build, instantiate, lookup};
use crate::logic::matching::Matcher;
use crate::logic::unify::Unification;
use crate::logic::{Arithmetic, Axiom, Builtin, Index, Shape, Theory, fresh_variable, variable_of, with_stack};
use crate::rewrite::Halt;
use crate::signature::OpId;
use crate::term::{Term, Variable};

const MOST_CASES: usize = 20_000;

/// Turns all that a pattern asks beyond constructors into conditions: literals, sorts of numbers, repeated variables.
struct Loosener<'t> {
    theory: &'t Theory,
    taken: Vec<Variable>,
    /// What each variable of the equation has become.
    bindings: Bindings,
    tests: Vec<Term>,
}

impl Loosener<'_> {
    fn loosened(theory: &Theory, case: &Axiom) -> Option<Arc<Axiom>> {
        let mut loosener = Loosener { theory, taken: case.variables.clone(), bindings: Vec::new(), tests: Vec::new() };
        let patterns = case.left.arguments().iter().map(|part| loosener.pattern(part)).collect::<Option<Vec<_>>>()?;
        let left = build(theory.module(), case.left.op()?, patterns);
        let guard = theory.guard_of(case, &mut loosener.bindings)?;
        loosener.tests.push(guard);
        let is_plain = case.fixed_variables().next().is_none();
        is_plain.then(|| Arc::new(Axiom::new(left.clone(), left.clone(), loosener.tests, left.variables())))
    }

    fn pattern(&mut self, term: &Term) -> Option<Term> {
        let theory = self.theory;
        let is_number = theory.numbers.contains(theory.sorts(), term.sort());
        if let Some(op) = term.op().filter(|_| !is_number) {
            let parts =
                term.arguments().iter().map(|part| with_stack(|| self.pattern(part))).collect::<Option<Vec<_>>>()?;
            return (!theory.is_computed(term)).then(|| build(theory.module(), op, parts));
        }
        let sort = if is_number { theory.numbers.widest()? } else { term.sort() };
        let value = fresh_variable("X", sort, &mut self.taken);
        self.equate(term, value.clone())?;
        Some(value)
    }

    /// Adds the tests under which a pattern without constructors is a value.
    fn equate(&mut self, pattern: &Term, value: Term) -> Option<()> {
        let theory = self.theory;
        match pattern.as_variable() {
            Some(variable) if lookup(&self.bindings, variable).is_none() => {
                self.tests
                    .extend((variable.sort != value.sort()).then(|| theory.has_sort(&value, variable.sort)).flatten());
                self.bindings.push((variable, value));
            }
            // As an axiom, an equation for `s N` is one for the positive numbers.
            None if theory.builtin_at(pattern) == Some(Builtin::Arithmetic(Arithmetic::Successor)) => {
                let before = theory.apply(Builtin::Arithmetic(Arithmetic::Predecessor), [value])?;
                self.tests.push(theory.has_sort(&before, pattern.arguments()[0].sort())?);
                self.equate(&pattern.arguments()[0], before)?;
            }
            None if pattern.op().is_some() => return None,
            _ => self.tests.push(theory.equals(&value, &instantiate(theory.module(), pattern, &self.bindings))?),
        }
        Some(())
    }
}

impl Examiner {
    pub(super) fn is_covered(&mut self, op: OpId) -> Result<bool, Halt> {
        let theory = self.reasoner.theory.clone();
        let cases: Vec<Arc<Axiom>> = theory.cases_of(op).filter_map(|case| Loosener::loosened(&theory, case)).collect();
        let cases: Vec<&Arc<Axiom>> = cases.iter().collect();
        let (index, largest) = (Index::new(&theory, &cases), cases.iter().map(|case| case.left.size()).max());
        let call_of = |rank: &crate::signature::Rank| {
            let mut taken = Vec::new();
            build(theory.module(), op, rank.arguments.iter().map(|&sort| variable_of(theory.sorts(), sort, &mut taken)))
        };
        let mut pending: Vec<Term> = theory.widest_ranks(op).into_iter().map(call_of).collect();
        for _ in 0..MOST_CASES {
            let Some(call) = pending.pop() else { return Ok(true) };
            let candidates = index.candidates(&call);
            self.reasoner.budget().spend(100 * candidates.len() as u64)?;
            // An attribute may have removed the call.
            if call.op() != Some(op) || self.always_applies(&call, &candidates)? {
                continue;
            }
            let is_small = largest.is_some_and(|largest| call.size() <= 4 * largest);
            let split = candidates.iter().filter(|_| is_small).find_map(|case| split_towards(&theory, &call, case));
            let Some(instances) = split else { return Ok(false) };
            pending.extend(instances);
        }
        Ok(false)
    }

    fn always_applies(&mut self, call: &Term, cases: &[&Arc<Axiom>]) -> Result<bool, Halt> {
        let (theory, mut guards) = (self.reasoner.theory.clone(), Vec::new());
        for case in cases {
            for bindings in Matcher::new(&theory, &case.variables).all(&case.left, call, Vec::new()) {
                let tests = case.conditions.iter().map(|test| instantiate(theory.module(), test, &bindings));
                let tests = tests.map(|test| self.reasoner.oracle.kernel.evaluate(&test).unwrap_or(test));
                let Some(guard) = theory.all(tests.collect::<Vec<_>>()) else { return Ok(case.conditions.is_empty()) };
                if theory.as_bool(&guard) == Some(true) {
                    return Ok(true);
                }
                guards.push(guard);
            }
        }
        // A guard beside its negation is the usual case, and needs no solver.
        let is_denied = |guard: &Term| theory.not(guard).is_some_and(|denial| guards.contains(&denial));
        Ok(guards.iter().any(|guard| theory.is_bool(guard.sort()) && is_denied(guard))
            || !guards.is_empty() && self.shows(&[], theory.any(guards))?)
    }
}

/// Instances that cover the call, by the shapes of a variable that keeps the case from matching.
fn split_towards(theory: &Theory, call: &Term, case: &Axiom) -> Option<Vec<Term>> {
    let (module, variables) = (theory.module(), call.variables());
    if !Matcher::new(theory, &case.variables).all(&case.left, call, Vec::new()).is_empty() {
        return None;
    }
    let mut unification = Unification::new(theory, &variables);
    let pattern = instantiate(module, &case.left, &unification.renaming(&case.variables));
    let unifiers = unification.of_calls(&pattern, call);
    let is_narrowed = |own: &&Variable| {
        let mut values = unifiers.iter().filter_map(|unifier| lookup(&unifier.bindings, **own));
        values.any(|value| value.as_variable().is_none_or(|other| other.sort != own.sort))
    };
    variables.iter().filter(is_narrowed).filter(|own| !theory.numbers.contains(theory.sorts(), own.sort)).find_map(
        |&own| {
            let instance = |value: Term| instantiate(module, call, &[(own, value)]);
            Some(values_of(theory, own, &mut variables.clone())?.into_iter().map(instance).collect())
        },
    )
}

/// A term for each shape of a variable. A list is split into its first element and the rest.
fn values_of(theory: &Theory, variable: Variable, taken: &mut Vec<Variable>) -> Option<Vec<Term>> {
    let (sorts, mut values) = (theory.sorts(), Vec::new());
    let mut filled = |shape: &Shape| {
        let parts: Vec<Term> = shape.part_sorts().iter().map(|&sort| variable_of(sorts, sort, taken)).collect();
        shape.with_parts(theory, &parts)
    };
    for shape in theory.shapes(variable.sort)? {
        match &shape {
            Shape::Built(op, parts) if theory.operator(*op).attributes.assoc => {
                let list = sorts.join(parts[0], parts[1]);
                let rest = filled(&Shape::Opaque(list));
                let is_element = |first: &Term| first.op() != Some(*op) && theory.module().identity(*op) != Some(first);
                let firsts: Vec<Term> = theory.shapes(list)?.iter().map(&mut filled).filter(is_element).collect();
                values.extend(firsts.into_iter().map(|first| build(theory.module(), *op, [first, rest.clone()])));
            }
            _ => values.push(filled(&shape)),
        }
    }
    Some(values)
}
