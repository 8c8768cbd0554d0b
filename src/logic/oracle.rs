//! Questions to Z3 about the terms of a theory, under its assumptions.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::encode::{Encoded, Encoder};
use super::evaluate::bytes_of_literal;
use super::obligations::is_primed;
use super::{Axiom, Builtin, Clock, Theory};
use crate::signature::{OpId, SortId};
use crate::smt::{Formula, Model, Solver, Type, Unknown, Value};
use crate::term::{Literal, Term};

/// The time for one query.
const PATIENCE: Duration = Duration::from_secs(2);
/// Z3 is not asked about terms with more symbols, or with a number of more bytes. It reads them without a pause.
const LARGEST_TERM: usize = 20_000;
const LARGEST_NUMBER: usize = 4096;

struct Assumption {
    axiom: Arc<Axiom>,
    symbols: FxHashSet<OpId>,
    formula: Option<Formula>,
}

/// What a model makes of a term.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Meaning {
    Value(Term),
    /// Equal numbers mean the same member of a kind.
    Member(SortId, usize),
}

pub struct Oracle {
    theory: Arc<Theory>,
    encoder: Encoder,
    assumptions: Vec<Assumption>,
    solver: Solver,
    pub clock: Clock,
    /// Whether two terms were shown equal.
    answers: FxHashMap<(Term, Term), bool>,
    consistent: FxHashMap<Vec<usize>, bool>,
    /// Why a query had no answer, if one had none.
    pub gave_up: Option<Unknown>,
    /// Assumptions that cannot all hold, if some were met.
    pub contradiction: Option<Vec<Arc<Axiom>>>,
}

impl Oracle {
    pub fn new(theory: &Arc<Theory>, clock: &Clock) -> Self {
        let assumption = |axiom: &Arc<Axiom>| Assumption {
            axiom: axiom.clone(),
            symbols: theory.symbols_in(axiom.terms()),
            formula: None,
        };
        let (mut solver, cancel) = (Solver::new(), clock.cancel().clone());
        solver.set_interrupt(move || cancel.is_cancelled());
        Self {
            theory: theory.clone(),
            encoder: Encoder::new(theory.clone()),
            assumptions: theory.assumptions().map(assumption).collect(),
            solver,
            clock: clock.clone(),
            answers: FxHashMap::default(),
            consistent: FxHashMap::default(),
            gave_up: None,
            contradiction: None,
        }
    }

    /// Adds an equality that the axioms imply.
    pub fn learn(&mut self, left: &Term, right: &Term) {
        let axiom = Axiom::hypothesis(left.clone(), right.clone(), Vec::new());
        self.assumptions.push(Assumption { symbols: self.theory.symbols_in([left, right]), axiom, formula: None });
    }

    /// Leaves the ground equations of the user's operators to rewriting, which makes each query smaller.
    pub fn ignore_definitions(&mut self) {
        self.assumptions.retain(|assumption| self.theory.builtin_at(&assumption.axiom.left).is_some());
    }

    /// Forgets the answers, which may rest on hypotheses that no longer hold.
    pub fn forget(&mut self) {
        self.answers.clear();
    }

    /// How many answers are kept.
    pub fn answer_count(&self) -> usize {
        self.answers.len()
    }

    /// The assumptions that an answer about the terms may rest on.
    pub fn assumptions_about(&self, terms: &[&Term]) -> Vec<Arc<Axiom>> {
        self.relevant(terms).into_iter().map(|index| self.assumptions[index].axiom.clone()).collect()
    }

    /// Whether a condition certainly holds, or certainly fails.
    pub fn decide(&mut self, condition: &Term) -> Option<bool> {
        [true, false].into_iter().find(|&value| self.shows(condition, value))
    }

    pub fn shows(&mut self, condition: &Term, value: bool) -> bool {
        self.theory.truth(value).is_some_and(|truth| self.shows_equal(condition, &truth))
    }

    pub fn shows_equal(&mut self, left: &Term, right: &Term) -> bool {
        let key = (left.clone(), right.clone());
        if let Some(&known) = self.answers.get(&key) {
            return known;
        }
        let Ok(Some(mut formulas)) = self.context(&[left, right]) else { return false };
        let claim = self.encoder.equality(left, right);
        formulas.extend([Encoder::own_facts(&claim), claim.is(true).not()]);
        let answer = self.ask(&formulas, Solver::satisfiable);
        // With more time a later command may get an answer.
        if answer.is_ok() || self.clock.check().is_ok() {
            self.answers.insert(key, answer == Ok(false));
        }
        answer == Ok(false)
    }

    /// As [`Self::shows_equal`], with the help of quantified axioms.
    pub fn shows_equal_by(&mut self, left: &Term, right: &Term, axioms: &[Arc<Axiom>]) -> bool {
        if axioms.is_empty() {
            return false;
        }
        let Ok(Some(mut formulas)) = self.context(&[left, right]) else { return false };
        let quantified: Vec<Formula> = axioms.iter().filter_map(|axiom| self.quantified(axiom)).collect();
        if quantified.is_empty() {
            return false;
        }
        let claim = self.encoder.equality(left, right);
        formulas.extend(quantified.into_iter().chain([Encoder::own_facts(&claim)]));
        let mut solver = self.solver.clone();
        solver.instantiate_by_triggers_only();
        let mut excludes = |case: Formula, patience| {
            solver.set_timeout(Some(self.remaining(patience)));
            solver.satisfiable(&[&formulas[..], &[case]].concat()).map(|possible| !possible)
        };
        let answer = excludes(claim.is(true).not(), PATIENCE);
        // Axioms that Z3's numbers cannot satisfy would prove the opposite as well.
        let shown = answer == Ok(true) && excludes(claim.is(true), PATIENCE / 8) != Ok(true);
        if let Err(reason @ (Unknown::Timeout | Unknown::Interrupted)) = answer {
            self.gave_up = Some(reason);
        }
        if shown {
            self.answers.insert((left.clone(), right.clone()), true);
        }
        shown
    }

    /// Whether the term must have the sort wherever the condition holds.
    pub fn shows_sort(&mut self, condition: &Term, term: &Term, sort: SortId) -> bool {
        let Ok(Some(mut formulas)) = self.context(&[condition, term]) else { return false };
        let (has_sort, facts) = self.encoder.has_sort(term, sort);
        formulas.extend([facts, self.encoder.encode(condition).is(true), has_sort.not()]);
        self.ask(&formulas, Solver::satisfiable) == Ok(false)
    }

    /// Whether the condition can hold, if every operator that Z3 does not know may be any function.
    pub fn satisfiable(&mut self, condition: &Term) -> Result<bool, Unknown> {
        self.supposing(condition)?.map_or(Ok(false), |formulas| self.ask(&formulas, Solver::satisfiable))
    }

    /// What each part of the condition, and of the assumptions about it, means in a model where it holds.
    pub fn model(&mut self, condition: &Term) -> Result<Option<Vec<(Term, Meaning)>>, Unknown> {
        let Some(formulas) = self.supposing(condition)? else { return Ok(None) };
        let Some(model) = self.ask(&formulas, Solver::model)? else { return Ok(None) };
        let axioms = self.assumptions_about(&[condition]);
        let terms = [condition].into_iter().chain(axioms.iter().flat_map(|axiom| axiom.terms()));
        let mut seen = FxHashSet::default();
        let parts = terms.flat_map(Term::subterms).filter(|part| seen.insert(*part));
        Ok(Some(parts.filter_map(|part| Some((part.clone(), self.meaning(&model, part)?))).collect()))
    }

    fn meaning(&mut self, model: &Model, term: &Term) -> Option<Meaning> {
        let mut value = self.encoder.encode(term).value;
        if let Some(Type::Uninterpreted(_)) = value.ty() {
            let natives = [Type::Bool, Type::Int].map(|native| self.encoder.unboxed(&value, native));
            let holds_natives = [self.theory.truth(true), Term::literal(self.theory.signature(), 1)]
                .map(|sample| sample.is_some_and(|sample| self.theory.sorts().leq(sample.sort(), term.sort())));
            let mut natives = natives.into_iter().zip(holds_natives);
            if let Some(((content, _), _)) = natives.find(|((_, is), may)| *may && model.truth(is) == Some(true)) {
                value = content;
            }
        }
        let literal = |literal: Literal| Term::literal(self.theory.signature(), literal).map(Meaning::Value);
        match model.value(&value)? {
            Value::Bool(truth) => self.theory.truth(truth).map(Meaning::Value),
            Value::Int(integer) => literal(integer.into()),
            Value::Real(number) => literal(number.into()),
            Value::Element(number) => Some(Meaning::Member(self.theory.sorts().kind(term.sort()), number)),
        }
    }

    fn supposing(&mut self, condition: &Term) -> Result<Option<Vec<Formula>>, Unknown> {
        let Some(mut formulas) = self.context(&[condition])? else { return Ok(None) };
        formulas.push(self.encoder.encode(condition).is(true));
        Ok(Some(formulas))
    }

    fn remaining(&self, patience: Duration) -> Duration {
        self.clock.remaining().map_or(patience, |remaining| patience.min(remaining))
    }

    fn ask<T>(
        &mut self,
        formulas: &[Formula],
        question: impl Fn(&Solver, &[Formula]) -> Result<T, Unknown>,
    ) -> Result<T, Unknown> {
        let patience = self.remaining(PATIENCE);
        self.solver.set_timeout(Some(patience / 4));
        self.solver.set_max_memory(self.clock.limits().max_memory);
        let mut answer = if patience.is_zero() { Err(Unknown::Timeout) } else { question(&self.solver, formulas) };
        if let (Err(Unknown::Timeout | Unknown::Incomplete(_)), false) = (&answer, patience.is_zero()) {
            let mut fresh = self.solver.clone();
            fresh.set_incremental(false);
            fresh.set_timeout(Some(patience * 3 / 4));
            answer = question(&fresh, formulas);
        }
        answer.inspect_err(|reason| self.gave_up = Some(reason.clone()))
    }

    /// The assumptions that share an operator with the terms, or with another such assumption.
    fn relevant(&self, terms: &[&Term]) -> Vec<usize> {
        let mut symbols = self.theory.symbols_in(terms.iter().copied());
        let backquoted = |assumption: &Assumption| assumption.axiom.terms().any(|term| !term.is_ground());
        let mut chosen = vec![false; self.assumptions.len()];
        loop {
            let mut grew = false;
            for (assumption, chosen) in self.assumptions.iter().zip(&mut chosen) {
                if !*chosen && (!assumption.symbols.is_disjoint(&symbols) || backquoted(assumption)) {
                    symbols.extend(&assumption.symbols);
                    (*chosen, grew) = (true, true);
                }
            }
            if !grew {
                return (0..chosen.len()).filter(|&index| chosen[index]).collect();
            }
        }
    }

    /// Whether any assumption says something about the term.
    pub fn is_constrained(&self, term: &Term) -> bool {
        !self.relevant(&[term]).is_empty()
    }

    /// All that is known about the terms, or `None` if the assumptions contradict each other.
    fn context(&mut self, terms: &[&Term]) -> Result<Option<Vec<Formula>>, Unknown> {
        let is_huge = |part: &Term| {
            part.as_literal().is_some_and(|literal| literal.as_str().is_none())
                && bytes_of_literal(part) > LARGEST_NUMBER
        };
        if terms.iter().any(|term| term.size() > LARGEST_TERM || term.subterms().any(is_huge)) {
            return Err(self.gave_up.insert(Unknown::Incomplete("the formula is too large".into())).clone());
        }
        let relevant = self.relevant(terms);
        if !self.are_consistent(&relevant) {
            return Ok(None);
        }
        let mut formulas = self.assumed(&relevant);
        formulas.push(Formula::all(self.encoder.facts(terms.iter().copied(), &[])));
        Ok(Some(formulas))
    }

    fn assumed(&mut self, indices: &[usize]) -> Vec<Formula> {
        let formula = |&index: &usize| {
            let axiom = self.assumptions[index].axiom.clone();
            let known = self.assumptions[index].formula.take();
            let formula = known.or_else(|| self.quantified(&axiom)).unwrap_or_else(|| Formula::truth(true));
            self.assumptions[index].formula.insert(formula).clone()
        };
        indices.iter().map(formula).collect()
    }

    /// Looks for a contradiction among the assumptions that are about built-in operators.
    pub fn review_assumptions(&mut self) {
        let is_constraint = |assumption: &&Assumption| self.theory.builtin_at(&assumption.axiom.left).is_some();
        let constraints = self.assumptions.iter().filter(is_constraint);
        let indices = self.relevant(&constraints.map(|assumption| &assumption.axiom.left).collect::<Vec<_>>());
        self.are_consistent(&indices);
    }

    fn are_consistent(&mut self, indices: &[usize]) -> bool {
        if let Some(&known) = self.consistent.get(indices) {
            return known;
        }
        let formulas = self.assumed(indices);
        let consistent = self.ask(&formulas, Solver::satisfiable) != Ok(false);
        if consistent && self.clock.check().is_err() {
            return true;
        } else if !consistent {
            // Keep only the assumptions that the contradiction needs.
            let mut needed: Vec<usize> = indices.to_vec();
            for index in indices {
                if self.clock.check().is_err() {
                    break;
                }
                let others: Vec<usize> = needed.iter().copied().filter(|other| other != index).collect();
                let formulas = self.assumed(&others);
                if self.ask(&formulas, Solver::satisfiable) == Ok(false) {
                    needed = others;
                }
            }
            self.contradiction = Some(needed.iter().map(|&index| self.assumptions[index].axiom.clone()).collect());
        }
        *self.consistent.entry(indices.to_vec()).or_insert(consistent)
    }

    /// The axiom as a formula, if it can be one without saying more than it does.
    fn quantified(&mut self, axiom: &Arc<Axiom>) -> Option<Formula> {
        let theory = self.theory.clone();
        let variables: Vec<Term> = axiom.variables.iter().map(|&variable| Term::variable(variable)).collect();
        let themselves = axiom.variables.iter().copied().zip(variables.iter().cloned()).collect();
        let obligations = theory.obligations(axiom, &themselves)?;
        let terms = || [&axiom.left, &axiom.right].into_iter().chain(obligations.iter().map(|(term, _)| term));
        let is_opaque = |part: &Term| {
            matches!(theory.builtin_at(part), Some(Builtin::HasSort | Builtin::Syntactic)) && !part.is_ground()
                || part.as_variable().is_some_and(is_primed)
        };
        let bound: Vec<Encoded> = variables.iter().map(|variable| self.encoder.encode(variable)).collect();
        // What holds of all fractions need not hold of all reals.
        let over_reals = bound.iter().any(|variable| variable.value.ty() == Some(Type::Real));
        if over_reals || theory.is_behavioural(axiom) || terms().flat_map(Term::subterms).any(is_opaque) {
            return None;
        }
        let domain = bound.iter().map(|variable| variable.defined.clone()).chain(self.encoder.facts(&variables, &[]));
        let domain = Formula::all(domain);
        let met = Formula::all(obligations.iter().map(|(term, value)| self.encoder.encode(term).is(*value)));
        let equality = self.encoder.equality(&axiom.left, &axiom.right);
        let claim = met.and(&equality.defined).implies(&equality.value);
        let facts = self.encoder.facts(terms(), &axiom.variables);
        let body = domain.implies(&Formula::all(facts.into_iter().chain([Encoder::own_facts(&equality), claim])));

        let is_plain = |part: &Term| theory.builtin_at(part).is_none() && !part.sort().is_error();
        let is_trigger = !axiom.left.arguments().is_empty()
            && axiom.left.subterms().all(is_plain)
            && axiom.variables.iter().all(|variable| axiom.left.variables().contains(variable));
        let trigger = is_trigger.then(|| self.encoder.encode(&axiom.left).value);
        let bound: Vec<Formula> = bound.into_iter().map(|variable| variable.value).collect();
        let triggered = Formula::forall(&bound, trigger.as_slice(), &body);
        [triggered, Formula::forall(&bound, &[], &body)].into_iter().find(|formula| formula.ty().is_some())
    }
}
