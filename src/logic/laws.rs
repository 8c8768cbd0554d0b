//! Testing the laws that a verdict takes on trust. One that fails has no model, and the verdict would mean nothing.

use std::sync::Arc;

use indexmap::IndexSet;

use super::canonical::{Bindings, build, instantiate};
use super::overlap::Overlap;
use super::{Axiom, Axioms, Builtin, Reasoner, Role, SolverUse, combinations, show};
use crate::rewrite::Halt;
use crate::signature::OpId;
use crate::term::Term;

const MOST_SAMPLES: usize = 40;
/// For a law about `=`: its instances, and the other arguments of a function that is given both sides.
const MOST_PAIRS: usize = 300;
const MOST_CONTEXTS: usize = 4;

impl Reasoner {
    /// How the other equations contradict a law, if a test finds that they do. The values in `terms` are tried first.
    pub fn contradiction_of(&mut self, law: &Arc<Axiom>, terms: &[&Term]) -> Result<Option<String>, Halt> {
        // In an abstract sort nothing is known to differ.
        if self.theory.is_abstract(law.left.sort()) || self.theory.is_hidden(law.left.sort()) {
            return Ok(None);
        }
        let (banned, solver_use) =
            (self.oracle.banned.clone(), std::mem::replace(&mut self.solver_use, SolverUse::Never));
        self.set_hypotheses(&[]);
        self.ban(&banned.iter().chain([law]).cloned().collect::<Axioms>());
        let found = self.against_arguments(law, solver_use).transpose();
        let found = found.or_else(|| self.on_samples(law, terms, solver_use).transpose());
        let found = found.or_else(|| self.against_functions(law).transpose());
        self.solver_use = solver_use;
        self.ban(&banned);
        found.transpose()
    }

    /// A term to which the law gives another value than it has when an argument is rewritten first.
    fn against_arguments(&mut self, law: &Axiom, solver_use: SolverUse) -> Result<Option<String>, Halt> {
        let theory = self.theory.clone();
        let is_worth_comparing = solver_use != SolverUse::Never && law.is_executable && !law.variables.is_empty();
        for (path, op) in theory.calls_inside(&law.left).into_iter().filter(|_| is_worth_comparing) {
            for inner in theory.cases_of(op).filter(|inner| !inner.is_built_in() && !theory.is_withheld(inner)) {
                if let Some(Overlap { term, condition, results }) = self.compare(law, &path, inner)?
                    && theory.as_bool(&condition) == Some(true)
                    && theory.are_apart(&results[0], &results[1])
                    && !theory.is_withheld(law)
                    && theory.may_exist(&term)
                {
                    let [term, a, b] = [&term, &results[0], &results[1]].map(|term| show(theory.signature(), term));
                    return Ok(Some(format!("{term} is {a} and {b}")));
                }
            }
        }
        Ok(None)
    }

    fn on_samples(&mut self, law: &Axiom, terms: &[&Term], solver_use: SolverUse) -> Result<Option<String>, Halt> {
        let theory = self.theory.clone();
        // A law is likeliest to fail, unnoticed, for the values that it or the verdict names.
        let named = terms.iter().flat_map(|term| term.subterms()).chain(law.parts());
        let is_named = |part: &&Term| theory.is_value(part) || part.is_ground() && part.size() == 1;
        let named: IndexSet<&Term> = named.filter(is_named).collect();
        let values = |sort| -> Arc<[Term]> {
            let fitting =
                named.iter().filter(|value| theory.sorts().leq(value.sort(), sort)).map(|&value| value.clone());
            fitting.take(MOST_SAMPLES / 4).chain(self.samples.of(sort).iter().cloned()).collect()
        };
        let choices: Vec<Arc<[Term]>> = law.variables.iter().map(|own| own.sort).map(values).collect();
        let suggested = if solver_use == SolverUse::Never { Vec::new() } else { self.suggested_against(law)? };
        for values in suggested.into_iter().chain(combinations(&choices).take(MOST_SAMPLES)) {
            let bindings: Bindings = law.variables.iter().copied().zip(values).collect();
            if !self.are_met(theory.obligations(law, &bindings))? {
                continue;
            }
            let [a, b] = [&law.left, &law.right].map(|side| instantiate(theory.module(), side, &bindings));
            let (Some(left), Some(right)) = (self.simplify(&a)?, self.simplify(&b)?) else { break };
            if theory.are_apart(&left, &right) && bindings.iter().all(|(_, value)| theory.may_exist(value)) {
                let [a, b, left, right] = [&a, &b, &left, &right].map(|term| show(theory.signature(), term));
                return Ok(Some(format!("{} says {a} = {b}, and the others make that {left} = {right}", law.name())));
            }
        }
        Ok(None)
    }

    /// Two terms that a law about `=` makes equal, and a function that tells them apart.
    fn against_functions(&mut self, law: &Axiom) -> Result<Option<String>, Halt> {
        let theory = self.theory.clone();
        if theory.builtin_at(&law.left) != Some(Builtin::Equal) || theory.as_bool(&law.right) == Some(false) {
            return Ok(None);
        }
        let choices: Vec<Arc<[Term]>> = law.variables.iter().map(|own| self.samples.of(own.sort)).collect();
        let mut pairs = IndexSet::new();
        for values in combinations(&choices).take(MOST_PAIRS) {
            let bindings: Bindings = law.variables.iter().copied().zip(values).collect();
            let instance = |term: &Term| instantiate(theory.module(), term, &bindings);
            let [a, b] = law.left.arguments() else { break };
            if self.are_met(theory.obligations(law, &bindings))?
                && self.simplify(&instance(&law.right))? == theory.truth(true)
                && let (Some(a), Some(b)) = (self.simplify(&instance(a))?, self.simplify(&instance(b))?)
                && a != b
            {
                pairs.insert([a, b]);
            }
        }
        if let Some([a, b]) = pairs.iter().find(|pair| pair.iter().all(|own| theory.is_pattern(own))) {
            let compares = |part: &Term| {
                matches!(theory.builtin_at(part), Some(Builtin::Equal | Builtin::Unequal))
                    && part.op() != law.left.op()
                    && theory.sorts().same_kind(part.arguments()[0].sort(), a.sort())
            };
            if let Some(user) = theory.axioms().iter().find(|own| !own.is_built_in() && own.parts().any(compares)) {
                let [a, b] = [a, b].map(|term| show(theory.signature(), term));
                return Ok(Some(format!(
                    "{} makes {a} = {b} true, but `==` in {} tells them apart",
                    law.name(),
                    user.name()
                )));
            }
        }
        for op in theory.whole().operators().filter(|&op| theory.role(op) == Role::Function) {
            for pair in pairs.iter().take(MOST_SAMPLES) {
                if let Some(how) = self.tells_apart(op, pair)? {
                    return Ok(Some(format!("{} makes {how}", law.name())));
                }
            }
        }
        Ok(None)
    }

    fn tells_apart(&mut self, op: OpId, pair: &[Term; 2]) -> Result<Option<String>, Halt> {
        let theory = self.theory.clone();
        let sorts = &theory.widest_ranks(op)[0].arguments;
        for place in
            (0..sorts.len()).filter(|&place| pair.iter().all(|own| theory.sorts().leq(own.sort(), sorts[place])))
        {
            let mut choices: Vec<Arc<[Term]>> = sorts.iter().map(|&sort| self.samples.of(sort)).collect();
            choices[place] = pair[..1].into();
            for arguments in combinations(&choices).take(MOST_CONTEXTS) {
                let calls = pair.clone().map(|own| {
                    let mut arguments = arguments.clone();
                    arguments[place] = own;
                    build(theory.module(), op, arguments)
                });
                if let (Some(left), Some(right)) = (self.simplify(&calls[0])?, self.simplify(&calls[1])?)
                    && theory.are_apart(&left, &right)
                {
                    let [a, b, f, g, left, right] = [&pair[0], &pair[1], &calls[0], &calls[1], &left, &right]
                        .map(|term| show(theory.signature(), term));
                    return Ok(Some(format!("{a} = {b} true, but {f} is {left} and {g} is {right}")));
                }
            }
        }
        Ok(None)
    }

    /// Values of the variables for which Z3 thinks that a law about numbers fails.
    fn suggested_against(&mut self, law: &Axiom) -> Result<Vec<Vec<Term>>, Halt> {
        let theory = self.theory.clone();
        let has_numbers = law.variables.iter().any(|own| theory.numbers.contains(theory.sorts(), own.sort));
        let denial = theory.formula(law).and_then(|formula| theory.not(&formula)).filter(|_| has_numbers);
        let Some(denial) = denial.map(|denial| self.simplify(&denial)).transpose()?.flatten() else {
            return Ok(Vec::new());
        };
        let witnesses =
            self.candidates(&denial, &Vec::from_iter(law.terms()), |part| law.binds_in(part) && part.size() == 1, 0)?;
        let values = |witness: &super::Witness| {
            law.variables.iter().map(|&own| witness.apply(&theory, &Term::variable(own))).collect()
        };
        Ok(witnesses.iter().map(values).collect())
    }

    fn are_met(&mut self, obligations: Option<Vec<(Term, bool)>>) -> Result<bool, Halt> {
        let Some(obligations) = obligations else { return Ok(false) };
        for (condition, value) in obligations {
            if self.simplify(&condition)? != self.theory.truth(value) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
