//! Values for unknowns under which a condition holds. Z3 only suggests them; rewriting confirms them.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::canonical::build;
use super::{Axiom, Meaning, Reasoner, Role, Theory, Witness, combinations, is_element};
use crate::rewrite::Halt;
use crate::signature::{OpId, SortId};
use crate::smt::Unknown;
use crate::term::Term;

impl Theory {
    pub(super) fn is_visible_variable(&self, term: &Term) -> bool {
        term.as_variable().is_some_and(|variable| !super::is_primed(variable) && !self.is_hidden(variable.sort))
    }

    /// Whether it is worth choosing values for the operator: no general law or pattern would have to be shown of them.
    fn is_unknown(&self, op: OpId) -> bool {
        let constrains = |axiom: &Arc<Axiom>| match self.is_law(axiom) {
            true => axiom.parts().any(|part| part.op() == Some(op)),
            false => axiom.left.subterms().any(|part| part.op() == Some(op)),
        };
        self.is_choosable(op) && !self.axioms().iter().any(|axiom| !axiom.variables.is_empty() && constrains(axiom))
    }
}

impl Reasoner {
    /// Candidates for making `condition`, a normal form, true: Z3's suggestion, then small values.
    ///
    /// They give values to those unknowns of `terms` that `is_wanted` accepts. There are none if Z3 rules them out.
    pub fn candidates(
        &mut self,
        condition: &Term,
        terms: &[&Term],
        is_wanted: impl Fn(&Term) -> bool,
        most: usize,
    ) -> Result<Vec<Witness>, Halt> {
        let theory = self.theory.clone();
        let model = match theory.as_bool(condition) {
            Some(false) => return Ok(Vec::new()),
            Some(true) => Vec::new(),
            None if !condition.subterms().any(&is_wanted) => Vec::new(),
            None => match self.oracle.model(condition) {
                Ok(None) => return Ok(Vec::new()),
                Err(Unknown::Interrupted) => return Err(Halt::Cancelled),
                model => model.ok().flatten().unwrap_or_default(),
            },
        };
        let mut are_unknown = FxHashMap::default();
        let mut is_open = |part: &Term| {
            is_wanted(part)
                && match part.op() {
                    Some(op) => *are_unknown.entry(op).or_insert_with(|| theory.is_unknown(op)),
                    None => part.as_variable().is_some_and(|variable| !is_element(variable)),
                }
        };
        let mut suggested = self.suggestion(&model, &mut is_open);

        let mut unknowns: IndexMap<Term, Arc<[Term]>> = IndexMap::new();
        for part in terms.iter().copied().chain([condition]).flat_map(Term::subterms) {
            if part.arguments().is_empty() && is_open(part) {
                unknowns.entry(part.clone()).or_insert_with(|| self.samples.of(part.sort()));
            }
        }
        unknowns.retain(|_, samples| !samples.is_empty());
        for (unknown, samples) in &unknowns {
            suggested.values.entry(unknown.clone()).or_insert_with(|| samples[0].clone());
        }
        let choices: Vec<Arc<[Term]>> = unknowns.values().cloned().collect();
        let sampled = combinations(&choices)
            .take(most)
            .map(|chosen| Witness { values: unknowns.keys().cloned().zip(chosen).collect() });
        // Small values read better, so the first few go before Z3's.
        let mut all: Vec<Witness> = sampled.collect();
        if all.iter().take(3).all(|witness| witness.values != suggested.values) {
            all.insert(all.len().min(3), suggested);
        }
        Ok(all)
    }

    fn suggestion(&mut self, model: &[(Term, Meaning)], is_open: &mut impl FnMut(&Term) -> bool) -> Witness {
        let theory = self.theory.clone();
        let meanings: FxHashMap<&Term, &Meaning> = model.iter().map(|(term, meaning)| (term, meaning)).collect();
        let named = model.iter().filter(|(term, _)| theory.is_value(term));
        let mut members: FxHashMap<&Meaning, Term> = named.map(|(term, meaning)| (meaning, term.clone())).collect();
        let mut value_of = |term: &Term, sort: SortId| {
            let value = match *meanings.get(term)? {
                Meaning::Value(value) => value.clone(),
                member if members.contains_key(member) => members[member].clone(),
                _ if theory.is_hidden(sort) => return None,
                member => {
                    let samples = self.samples.of(sort);
                    let unused = samples.iter().find(|sample| members.values().all(|used| used != *sample))?;
                    members.entry(member).or_insert(unused.clone()).clone()
                }
            };
            theory.sorts().leq(value.sort(), sort).then_some(value)
        };
        let mut witness = Witness::default();
        for (term, _) in model.iter().filter(|(term, _)| is_open(term)) {
            let arguments: Option<Vec<Term>> =
                term.arguments().iter().map(|part| value_of(part, part.sort())).collect();
            let point =
                arguments.map(|arguments| term.op().map_or(term.clone(), |op| build(theory.module(), op, arguments)));
            if let Some((point, value)) = point.zip(value_of(term, term.sort())) {
                witness.values.entry(point).or_insert(value);
            }
        }
        witness
    }

    /// Values of the visible variables of `subject` under which `condition` can hold and `accept` agrees.
    ///
    /// `accept` is given what is left of the condition, which is about states and loose operators alone.
    pub fn witness<T>(
        &mut self,
        subject: &Term,
        condition: &Term,
        mut accept: impl FnMut(&mut Self, &Witness, &Term) -> Result<Option<T>, Halt>,
    ) -> Result<Option<T>, Halt> {
        const TRIED: usize = 60;
        const TRIED_WITH_Z3: usize = 8;
        let theory = self.theory.clone();
        let Some(condition) = self.simplify(condition)? else { return Ok(None) };
        let is_visible = |part: &Term| theory.is_visible_variable(part);
        let mut asked = 0;
        for witness in self.candidates(&condition, &[subject], is_visible, TRIED)? {
            let Some(rest) = self.simplify(&witness.apply(&theory, &condition))? else { continue };
            let is_possible = match theory.as_bool(&rest) {
                Some(holds) => holds,
                None if asked == TRIED_WITH_Z3 || self.is_stuck(&rest) => false,
                None => {
                    asked += 1;
                    self.can_hold(&rest)
                }
            };
            if is_possible && let found @ Some(_) = accept(self, &witness, &rest)? {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// Whether the term holds a call on values that no equation answers, which Z3 would take for any value.
    pub(super) fn is_stuck(&self, term: &Term) -> bool {
        let theory = &self.theory;
        term.subterms().any(|part| {
            let is_call = part.op().is_some_and(|op| matches!(theory.role(op), Role::Function | Role::Host));
            is_call && part.is_ground() && part.arguments().iter().all(|argument| theory.is_value(argument))
        })
    }

    /// Whether Z3 finds the condition satisfiable, and no law about its operators rules it out.
    pub fn can_hold(&mut self, condition: &Term) -> bool {
        let theory = self.theory.clone();
        let is_law = |axiom: &Arc<Axiom>| {
            let is_about_built_ins = !axiom.is_built_in() && theory.builtin_at(&axiom.left).is_some();
            !axiom.variables.is_empty() && (!axiom.is_executable || is_about_built_ins)
        };
        let mut laws =
            if theory.axioms().iter().any(is_law) { theory.axioms_about([condition], 200) } else { Vec::new() };
        laws.retain(is_law);
        self.oracle.satisfiable(condition) == Ok(true)
            && theory
                .truth(false)
                .is_some_and(|no| laws.is_empty() || self.oracle.equate(condition, &no, &laws).is_none())
    }
}
