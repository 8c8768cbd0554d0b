//! Questions to Z3 about the terms of a theory.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::bytes_of_literal;
use super::encode::{Encoded, Encoder, is_closed, is_proper};
use crate::logic::{Axiom, Builtin, Theory, is_primed};
use crate::rewrite::Budget;
use crate::signature::SortId;
use crate::smt::{self, Formula, Model, Type, Unknown, Value};
use crate::term::{Literal, Term};

/// The time for one query.
const PATIENCE: Duration = Duration::from_secs(2);
/// Z3 is not asked about terms with more symbols, or with a number of more bytes. It reads them without a pause.
const LARGEST_TERM: usize = 20_000;
const LARGEST_NUMBER: usize = 4096;

/// What Z3 is told, beside the meaning of the terms.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Question {
    pub axioms: Vec<Arc<Axiom>>,
    /// The sorts that it may take to hold only their constants.
    pub closed: Vec<SortId>,
}

impl Question {
    pub fn is_general(&self) -> bool {
        self.axioms.iter().any(|axiom| !axiom.variables.is_empty())
    }
}

/// What a model makes of a term.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Meaning {
    Value(Term),
    /// Equal numbers mean the same member of a kind.
    Member(SortId, usize),
}

pub struct Solver {
    theory: Arc<Theory>,
    encoder: Encoder,
    formulas: FxHashMap<Arc<Axiom>, Option<Formula>>,
    answers: FxHashMap<(Question, [Term; 2]), Result<bool, Unknown>>,
    budget: Budget,
}

impl Solver {
    pub(super) fn new(theory: &Arc<Theory>, budget: &Budget) -> Self {
        Self {
            theory: theory.clone(),
            encoder: Encoder::new(theory.clone()),
            formulas: FxHashMap::default(),
            answers: FxHashMap::default(),
            budget: budget.clone(),
        }
    }

    pub(super) fn set_budget(&mut self, budget: &Budget) {
        self.budget = budget.clone();
    }

    /// How many answers are kept.
    pub fn answer_count(&self) -> usize {
        self.answers.len()
    }

    /// Whether the two terms are equal in each model of the question.
    pub fn entails(&mut self, question: &Question, left: &Term, right: &Term) -> Result<bool, Unknown> {
        let key = (question.clone(), [left.clone(), right.clone()]);
        if let Some(known) = self.answers.get(&key) {
            return known.clone();
        }
        let mut formulas = self.context(question, &[left, right])?;
        let claim = self.encoder.equality(left, right);
        formulas.push(Encoder::own_facts(&claim));
        let excludes = |case: Formula, patience| {
            let formulas = [&formulas[..], &[case]].concat();
            self.ask(question, patience, |solver| solver.satisfiable(&formulas)).map(|possible| !possible)
        };
        let mut answer = excludes(claim.is(true).not(), PATIENCE);
        // General axioms that Z3's numbers cannot satisfy would prove the opposite as well.
        if answer == Ok(true) && question.is_general() && excludes(claim.is(true), PATIENCE / 8) == Ok(true) {
            answer = Ok(false);
        }
        // With more time a later command may get an answer.
        if answer.is_ok() || self.budget.check().is_ok() {
            self.answers.insert(key, answer.clone());
        }
        answer
    }

    /// Whether the term must have the sort wherever the condition holds.
    pub fn entails_sort(&mut self, question: &Question, condition: &Term, term: &Term, sort: SortId) -> bool {
        let Ok(mut formulas) = self.context(question, &[condition, term]) else { return false };
        let (has_sort, facts) = self.encoder.has_sort(term, sort);
        formulas.extend([facts, self.encoder.encode(condition).is(true), has_sort.not()]);
        self.ask(question, PATIENCE, |solver| solver.satisfiable(&formulas)) == Ok(false)
    }

    /// Whether the conditions can hold, if every operator that Z3 does not know may be any function.
    pub fn satisfiable(&mut self, question: &Question, conditions: &[&Term]) -> Result<bool, Unknown> {
        let formulas = self.supposing(question, conditions)?;
        self.ask(question, PATIENCE, |solver| solver.satisfiable(&formulas))
    }

    /// What some terms mean in a model where the condition holds. That is a suggestion, and no verdict rests on it.
    pub fn model<'t>(
        &mut self,
        question: &Question,
        condition: &Term,
        terms: impl Iterator<Item = &'t Term>,
    ) -> Result<Option<Vec<(Term, Meaning)>>, Unknown> {
        let formulas = self.supposing(question, &[condition])?;
        let Some(model) = self.ask(question, PATIENCE, |solver| solver.model(&formulas))? else { return Ok(None) };
        Ok(Some(terms.filter_map(|part| Some((part.clone(), self.meaning(&model, part)?))).collect()))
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

    fn supposing(&mut self, question: &Question, conditions: &[&Term]) -> Result<Vec<Formula>, Unknown> {
        let mut formulas = self.context(question, conditions)?;
        formulas.extend(conditions.iter().map(|condition| self.encoder.encode(condition).is(true)));
        Ok(formulas)
    }

    fn ask<T>(
        &self,
        question: &Question,
        patience: Duration,
        query: impl Fn(&smt::Solver) -> Result<T, Unknown>,
    ) -> Result<T, Unknown> {
        let within = |time: Duration| {
            let mut solver = smt::Solver::new();
            solver.set_budget(&self.budget.part(time));
            solver
        };
        if question.is_general() {
            let mut solver = within(patience);
            solver.instantiate_by_triggers_only();
            return query(&solver);
        }
        match query(&within(patience / 4)) {
            // Starting afresh costs more, and solves more.
            Err(Unknown::Timeout | Unknown::Incomplete(_)) if self.budget.check().is_ok() => {
                let mut solver = within(patience * 3 / 4);
                solver.set_incremental(false);
                query(&solver)
            }
            answer => answer,
        }
    }

    /// All that is known about the terms.
    fn context(&mut self, question: &Question, terms: &[&Term]) -> Result<Vec<Formula>, Unknown> {
        let is_huge = |part: &Term| {
            part.as_literal().is_some_and(|literal| literal.as_str().is_none())
                && bytes_of_literal(part) > LARGEST_NUMBER
        };
        if terms.iter().any(|term| term.size() > LARGEST_TERM || term.subterms().any(is_huge)) {
            return Err(Unknown::Incomplete("the formula is too large".into()));
        }
        let mut formulas = Vec::new();
        for axiom in &question.axioms {
            if !self.formulas.contains_key(axiom) {
                let formula = self.quantified(axiom);
                self.formulas.insert(axiom.clone(), formula);
            }
            formulas.extend(self.formulas[axiom].clone());
        }
        if question.is_general() {
            let ground =
                question.axioms.iter().filter(|axiom| axiom.variables.is_empty()).flat_map(|axiom| axiom.terms());
            formulas.push(self.encoder.proper_numbers(terms.iter().copied().chain(ground)));
        }
        formulas.extend(question.closed.iter().map(|&sort| is_closed(sort)));
        formulas.push(Formula::all(self.encoder.facts(terms.iter().copied(), &[])));
        Ok(formulas)
    }

    /// The axiom as a formula, if it can be one without saying more than it does.
    fn quantified(&mut self, axiom: &Arc<Axiom>) -> Option<Formula> {
        let theory = self.theory.clone();
        let variables: Vec<Term> = axiom.variables.iter().map(|&variable| Term::variable(variable)).collect();
        let themselves = axiom.variables.iter().copied().zip(variables.iter().cloned()).collect();
        let obligations = theory.obligations(axiom, &themselves)?;
        let terms = || [&axiom.left, &axiom.right].into_iter().chain(obligations.iter().map(|(term, _)| term));
        let is_opaque = |part: &Term| {
            // Each of these is an atom of its own, which cannot depend on a bound variable.
            matches!(theory.builtin_at(part), Some(Builtin::HasSort | Builtin::Syntactic)) && axiom.binds_in(part)
                || part.as_variable().is_some_and(is_primed)
        };
        let bound: Vec<Encoded> = variables.iter().map(|variable| self.encoder.encode(variable)).collect();
        // What holds of all fractions need not hold of all reals.
        let over_reals = bound.iter().any(|variable| variable.value.ty() == Some(Type::Real));
        let is_inexact = terms().any(|term| theory.regroups_floats(term));
        if over_reals || is_inexact || axiom.is_behavioural || terms().flat_map(Term::subterms).any(is_opaque) {
            return None;
        }
        let domain = bound.iter().map(|variable| variable.defined.clone()).chain(self.encoder.facts(&variables, &[]));
        // Z3 would take a stuck call for one number or another, and find an equation for each.
        let numbers = bound.iter().filter(|variable| variable.value.ty().is_some_and(Type::is_number));
        let domain = Formula::all(domain.chain(numbers.map(|number| is_proper(&number.value))));
        let conditions = obligations.iter().map(|(term, value)| (self.encoder.encode(term), *value));
        let met = Formula::all(conditions.map(|(condition, value)| condition.is(value).and(&condition.proper)));
        let equality = self.encoder.equality(&axiom.left, &axiom.right);
        let mut claim = equality.defined.implies(&equality.value.and(&equality.proper));
        if axiom.variables.is_empty() && theory.is_law(axiom) && theory.as_bool(&axiom.right).is_some() {
            // Who assumes `f(n) > 5` assumes that `f(n)` is a number.
            claim = claim.and(&self.encoder.are_numbers(&axiom.left));
        }
        let claim = met.implies(&claim);
        let mut facts = self.encoder.facts(terms(), &axiom.variables);
        facts.extend((!bound.is_empty()).then(|| self.encoder.proper_numbers(terms())));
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
