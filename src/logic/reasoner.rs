//! Rewriting that is sound on unknowns, and that says how it got each result.

use std::collections::VecDeque;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::canonical::{Bindings, instantiate, lookup};
use super::kernel::{Kernel, bytes_of_literal};
use super::matching::Matcher;
use super::samples::Samples;
use super::{Axiom, Axioms, Builtin, Derivation, Frame, How, Oracle, Role, Sequence, Theory, with_stack};
use crate::rewrite::{Budget, Halt, Machine};
use crate::signature::OpId;
use crate::term::Term;

/// The steps of one reduction, unless the limits name a number of rewrites.
const MOST_STEPS: usize = 50_000;
const DEEPEST: usize = 1000;
const LARGEST_TERM: usize = 200_000;
/// A step, as [`Budget::spend`] counts it.
const WORK_OF_A_STEP: u64 = 200;
/// The equations of so many last steps are kept, to name those of a loop.
const RECENT_STEPS: usize = 64;

/// Which conditions that rewriting leaves open are put to Z3.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SolverUse {
    Never,
    Arithmetic,
    Always,
}

/// Whether a reduction has ended for being too long, so that other work can go on.
pub fn is_endless(halt: &Halt) -> bool {
    matches!(halt, Halt::Rewrites | Halt::Cap { .. } | Halt::Loop(_))
}

fn require_small(term: &Term) -> Result<(), Halt> {
    if term.size() > LARGEST_TERM {
        Err(Halt::Cap { what: "symbols in a term of a proof", most: LARGEST_TERM })
    } else {
        Ok(())
    }
}

/// How an operator is reduced.
struct Plan {
    /// The arguments that are reduced before the top is tried, and those that are reduced if it fails.
    eager: Vec<usize>,
    lazy: Vec<usize>,
    axioms: Vec<Arc<Axiom>>,
}

pub struct Reasoner {
    pub theory: Arc<Theory>,
    pub oracle: Oracle,
    pub samples: Samples,
    /// Roughly the bytes of the derivations in `known`.
    held: usize,
    plans: FxHashMap<OpId, Arc<Plan>>,
    known: FxHashMap<(Term, bool), Arc<Derivation>>,
    under_way: FxHashSet<(Term, bool)>,
    steps_left: usize,
    recent: VecDeque<Arc<Axiom>>,
    /// A lazy argument is being reduced ahead of its time.
    is_speculating: bool,
    /// Calls that an equation was not used on, each with the rival that may apply in its place.
    pub held_back: FxHashMap<Term, Arc<Axiom>>,
    pub most_steps: usize,
    pub solver_use: SolverUse,
    /// Whether Z3 is asked if hypotheses about numbers contradict each other.
    pub refutes_with_solver: bool,
    /// Whether the machine takes over a closed term that is too much for the equations as axioms.
    pub computes: bool,
    /// Whether a definition waits until those before it are ruled out, as if all were `:owise`.
    pub keeps_order: bool,
    /// Whether terms are left as `red` leaves them: a Boolean as an `xor` of `and`s, and a loop as an error.
    pub is_like_red: bool,
}

impl Reasoner {
    pub fn new(theory: impl Into<Arc<Theory>>, machine: Machine, budget: &Budget) -> Self {
        let theory = theory.into();
        let most_steps =
            budget.limits().max_rewrites.map_or(MOST_STEPS, |most| usize::try_from(most).unwrap_or(usize::MAX));
        Self {
            samples: Samples::new(&theory),
            oracle: Oracle::new(&theory, Kernel::new(&theory, machine, budget)),
            theory,
            held: 0,
            plans: FxHashMap::default(),
            known: FxHashMap::default(),
            under_way: FxHashSet::default(),
            steps_left: 0,
            recent: VecDeque::new(),
            is_speculating: false,
            held_back: FxHashMap::default(),
            most_steps,
            solver_use: SolverUse::Always,
            refutes_with_solver: true,
            computes: true,
            keeps_order: false,
            is_like_red: false,
        }
    }

    pub fn into_machine(self) -> Machine {
        self.oracle.kernel.into_machine()
    }

    pub fn budget(&self) -> &Budget {
        self.oracle.kernel.budget()
    }

    /// Begins another piece of work.
    pub fn set_budget(&mut self, budget: &Budget) {
        self.oracle.kernel.set_budget(budget);
        self.forget();
    }

    pub fn forget(&mut self) {
        self.known.clear();
        self.held_back.clear();
        self.recent.clear();
        self.held = 0;
    }

    /// Accounts for a step that keeps a copy of the top of a term.
    fn hold(&mut self, term: &Term) -> Result<(), Halt> {
        let arguments = term.arguments().iter().map(|argument| size_of::<Term>() + bytes_of_literal(argument));
        self.held += 300 + arguments.sum::<usize>();
        self.budget().spend(WORK_OF_A_STEP)?;
        self.budget().check_room(self.held)
    }

    pub fn hypotheses(&self) -> &[Arc<Axiom>] {
        &self.oracle.hypotheses
    }

    /// A later hypothesis goes before an earlier one, and all before the module's equations.
    pub fn set_hypotheses(&mut self, hypotheses: &[Arc<Axiom>]) {
        if hypotheses != self.hypotheses() {
            self.oracle.hypotheses = hypotheses.to_vec();
            self.forget();
        }
    }

    /// From now on nothing rests on these axioms.
    pub fn ban(&mut self, axioms: &Axioms) {
        if *axioms != self.oracle.banned {
            self.oracle.banned = axioms.clone();
            self.forget();
        }
    }

    /// The equations that the last steps have used more than once.
    pub fn cycling(&self) -> IndexSet<&Arc<Axiom>> {
        let is_repeated = |axiom: &&Arc<Axiom>| self.recent.iter().filter(|other| other == axiom).count() > 1;
        let repeated: IndexSet<_> = self.recent.iter().filter(is_repeated).collect();
        if repeated.is_empty() { self.recent.back().into_iter().collect() } else { repeated }
    }

    /// The normal form of a canonical term, within so many steps.
    pub fn normalise(&mut self, term: &Term, steps: usize) -> Result<Arc<Derivation>, Halt> {
        self.budget().check()?;
        self.steps_left = steps;
        self.reduce(term, false)
    }

    /// The normal form, from the machine if the steps are too many. That of a state may merely behave alike.
    pub fn normalise_fully(&mut self, term: &Term, behavioural: bool) -> Result<Arc<Derivation>, Halt> {
        self.budget().check()?;
        self.steps_left = self.most_steps;
        match self.reduce(term, behavioural) {
            Err(halt) if is_endless(&halt) => self.computed(term)?.ok_or(halt),
            normal => normal,
        }
    }

    fn computed(&mut self, term: &Term) -> Result<Option<Arc<Derivation>>, Halt> {
        let value = if self.computes { self.oracle.kernel.compute(term)? } else { None };
        Ok(value.filter(|value| value != term).map(|value| Derivation::new(term, &value, How::Reduction)))
    }

    /// The normal form of a term that should not need many steps, or `None` if it does.
    pub fn simplify(&mut self, term: &Term) -> Result<Option<Term>, Halt> {
        // A recursion that unfolds on unknowns mostly does so for ever.
        self.budget().check()?;
        self.steps_left = if term.is_ground() { 3000 } else { 500 };
        match self.reduce(term, true) {
            Ok(derivation) => Ok(Some(derivation.to.clone())),
            Err(halt) if is_endless(&halt) => Ok(None),
            Err(halt) => Err(halt),
        }
    }

    /// A derivation of `value` from the condition, by rewriting within so many steps and then Z3.
    pub fn establish(&mut self, condition: &Term, value: bool, steps: usize) -> Result<Option<Arc<Derivation>>, Halt> {
        self.steps_left = steps;
        self.settle(condition, value).or_else(|halt| if is_endless(&halt) { Ok(None) } else { Err(halt) })
    }

    /// The step of an axiom without variables, if its obligations can be met within so many steps.
    pub fn ground_instance(&mut self, axiom: &Arc<Axiom>, steps: usize) -> Result<Option<Arc<Derivation>>, Halt> {
        self.steps_left = steps;
        self.instance(axiom, Vec::new()).or_else(|halt| if is_endless(&halt) { Ok(None) } else { Err(halt) })
    }

    fn settle(&mut self, condition: &Term, value: bool) -> Result<Option<Arc<Derivation>>, Halt> {
        let mut sequence = Sequence::new(condition);
        sequence.then(self.reduce(condition, true)?);
        let (rest, Some(truth)) = (sequence.current.clone(), self.theory.truth(value)) else { return Ok(None) };
        if rest != truth {
            let answer = self.is_worth_asking(&rest).then(|| self.oracle.equate(&rest, &truth, &[]));
            let Some(step) = answer.flatten() else { return Ok(None) };
            sequence.then(step);
        }
        Ok(Some(sequence.finish()))
    }

    fn is_worth_asking(&self, condition: &Term) -> bool {
        self.theory.as_bool(condition).is_none()
            && match self.solver_use {
                SolverUse::Never => false,
                SolverUse::Arithmetic => self.theory.mentions_arithmetic(condition),
                SolverUse::Always => {
                    self.theory.builtin_at(condition).is_some() || self.oracle.is_constrained(condition)
                }
            }
    }

    /// `behavioural` says whether a state here may be replaced by one that merely behaves alike.
    fn reduce(&mut self, term: &Term, behavioural: bool) -> Result<Arc<Derivation>, Halt> {
        let key = (term.clone(), behavioural || !self.theory.is_hidden(term.sort()));
        if let Some(known) = self.known.get(&key) {
            return Ok(known.clone());
        } else if self.under_way.len() >= DEEPEST {
            return Err(Halt::Cap { what: "nested calls in a proof", most: DEEPEST });
        } else if !self.under_way.insert(key.clone()) {
            let name = term
                .op()
                .map(|op| self.theory.operator(op).name())
                .or(term.as_variable().map(|own| own.name.to_string()));
            return if self.is_like_red {
                Err(Halt::Loop(name.unwrap_or_default()))
            } else {
                Ok(Derivation::none(term))
            };
        }
        let derivation = with_stack(|| self.reduce_afresh(term, key.1));
        self.under_way.remove(&key);
        let derivation = derivation?;
        self.known.insert((derivation.to.clone(), key.1), Derivation::none(&derivation.to));
        self.known.insert(key, derivation.clone());
        Ok(derivation)
    }

    fn reduce_afresh(&mut self, term: &Term, behavioural: bool) -> Result<Arc<Derivation>, Halt> {
        let (mut sequence, mut seen) = (Sequence::new(term), FxHashSet::default());
        while sequence.current.op().is_some()
            || sequence.current.as_variable().is_some() && !self.hypotheses().is_empty()
        {
            self.steps_left = self.steps_left.checked_sub(1).ok_or(Halt::Rewrites)?;
            self.hold(&sequence.current)?;
            require_small(&sequence.current)?;
            let Some(op) = sequence.current.op() else {
                // A hypothesis may say what a fixed variable is.
                if seen.insert(sequence.current.clone()) && self.apply_axioms(&mut sequence, &[], behavioural)? {
                    continue;
                }
                break;
            };
            let plan = self.plan(op);
            self.reduce_arguments(&mut sequence, &plan.eager, behavioural)?;
            if !plan.lazy.is_empty() && self.theory.operator(op).attributes.strategy.is_none() {
                self.speculate(&mut sequence, &plan.lazy, behavioural)?;
            }
            // A term that comes round again is as good a place to stop as any.
            let rewrote = sequence.current.op() != Some(op)
                || seen.insert(sequence.current.clone())
                    && (self.rewrite_top(&mut sequence, &plan, behavioural)?
                        || self.reduce_arguments(&mut sequence, &plan.lazy, behavioural)?
                        || self.finish_top(&mut sequence, op)?);
            if !rewrote {
                break;
            }
        }
        require_small(&sequence.current).map(|()| sequence.finish())
    }

    /// Reduces lazy arguments if that is quick. Terms are trees here, so one that is copied unreduced is costly.
    fn speculate(&mut self, sequence: &mut Sequence, places: &[usize], behavioural: bool) -> Result<(), Halt> {
        const MOST_STEPS: usize = 300;
        if self.is_speculating {
            return self.reduce_arguments(sequence, places, behavioural).map(drop);
        }
        let kept = self.steps_left.saturating_sub(MOST_STEPS);
        (self.steps_left, self.is_speculating) = (self.steps_left - kept, true);
        let reduced = self.reduce_arguments(sequence, places, behavioural);
        (self.steps_left, self.is_speculating) = (self.steps_left + kept, false);
        if reduced.as_ref().is_err_and(is_endless) { Ok(()) } else { reduced.map(drop) }
    }

    fn plan(&mut self, op: OpId) -> Arc<Plan> {
        let theory = &self.theory;
        let plan = self.plans.entry(op).or_insert_with(|| {
            let operator = theory.operator(op);
            let is_usable =
                |axiom: &&Arc<Axiom>| axiom.is_executable && theory.is_usable(axiom) && !theory.is_permutative(axiom);
            let axioms: Vec<Arc<Axiom>> = theory.axioms_of(op).iter().filter(is_usable).cloned().collect();
            let is_ignored = |axiom: &Arc<Axiom>, place: usize| {
                let Some(variable) = axiom.left.arguments().get(place).and_then(Term::as_variable) else {
                    return false;
                };
                let uses = axiom.left.arguments().iter().filter(|argument| argument.variables().contains(&variable));
                uses.count() == 1
                    && operator.ranks.iter().all(|rank| theory.sorts().leq(rank.arguments[place], variable.sort))
            };
            let places = |strategy: &[i32]| {
                let listed = strategy.iter().filter_map(|&place| usize::try_from(place - 1).ok());
                listed.filter(|&place| place < operator.arity()).collect::<Vec<_>>()
            };
            let (eager, lazy) = match operator.attributes.strategy.as_deref() {
                _ if theory.quotes_arguments(op) => (Vec::new(), Vec::new()),
                Some(strategy @ [0, ..]) if theory.builtin(op).is_some() => (places(strategy), Vec::new()),
                Some(strategy) => {
                    let top = strategy.iter().position(|&place| place == 0).unwrap_or(strategy.len());
                    (places(&strategy[..top]), places(&strategy[top..]))
                }
                None if operator.has_theory() || theory.builtin(op).is_some() || axioms.is_empty() => {
                    ((0..operator.arity()).collect(), Vec::new())
                }
                None => (0..operator.arity()).partition(|&place| !axioms.iter().all(|axiom| is_ignored(axiom, place))),
            };
            Arc::new(Plan { eager, lazy, axioms })
        });
        plan.clone()
    }

    /// Whether any of the arguments at `places` changed.
    fn reduce_arguments(&mut self, sequence: &mut Sequence, places: &[usize], behavioural: bool) -> Result<bool, Halt> {
        let (theory, before) = (self.theory.clone(), sequence.current.clone());
        let Some(op) = before.op() else { return Ok(false) };
        let mut arguments = before.arguments().to_vec();
        let is_flat = theory.operator(op).attributes.assoc;
        let absorbing = theory.builtin_at(&before).and_then(Builtin::absorbing);
        for place in (0..arguments.len()).filter(|place| places.contains(place) || is_flat && !places.is_empty()) {
            let derivation = self.reduce(&arguments[place], behavioural && theory.respects_behaviour(op))?;
            if !derivation.is_empty() {
                self.hold(&before)?;
                let frame = Frame::around(op, &arguments, place);
                arguments[place] = derivation.to.clone();
                sequence.inside(theory.module(), frame, derivation);
            }
            if absorbing.is_some() && theory.as_bool(&arguments[place]) == absorbing {
                break;
            }
        }
        Ok(sequence.current != before)
    }

    fn rewrite_top(&mut self, sequence: &mut Sequence, plan: &Plan, behavioural: bool) -> Result<bool, Halt> {
        let (theory, term) = (self.theory.clone(), sequence.current.clone());
        if let Some(result) = self.oracle.kernel.evaluate(&term) {
            sequence.then(Derivation::new(&term, &result, How::Builtin));
            return Ok(true);
        }
        if let (Some(op), Some(Builtin::If)) = (term.op(), theory.builtin_at(&term)) {
            for value in [true, false] {
                if let Some(decision) = self.settle(&term.arguments()[0], value)?.filter(|found| !found.is_empty()) {
                    sequence.inside(theory.module(), Frame::around(op, term.arguments(), 0), decision);
                    return Ok(true);
                }
            }
        }
        self.apply_axioms(sequence, &plan.axioms, behavioural)
    }

    /// What is left to try when no equation applies.
    fn finish_top(&mut self, sequence: &mut Sequence, op: OpId) -> Result<bool, Halt> {
        let (theory, term) = (self.theory.clone(), sequence.current.clone());
        let is_logic = |builtin: Builtin| builtin.is_connective() || builtin.is_equality();
        let step = if self.is_like_red && theory.builtin(op).is_some_and(is_logic) {
            self.oracle.kernel.ring_form(&term)?.map(|normal| Derivation::new(&term, &normal, How::Ring))
        } else if term.is_ground()
            && (theory.quotes_arguments(op)
                || theory.role(op) == Role::Function
                    && theory.axioms_of(op).iter().any(|axiom| theory.is_withheld(axiom)))
        {
            self.computed(&term)?
        } else {
            None
        };
        Ok(step.map(|step| sequence.then(step)).is_some())
    }

    fn apply_axioms(
        &mut self,
        sequence: &mut Sequence,
        axioms: &[Arc<Axiom>],
        behavioural: bool,
    ) -> Result<bool, Halt> {
        let (theory, term) = (self.theory.clone(), sequence.current.clone());
        let runs = |hypothesis: &&Arc<Axiom>| hypothesis.left.head() == term.head() && theory.can_run(hypothesis);
        let hypotheses: Vec<Arc<Axiom>> = self.hypotheses().iter().rev().filter(runs).cloned().collect();
        for axiom in hypotheses.iter().chain(axioms) {
            if axiom.is_behavioural && !behavioural || self.oracle.banned.contains(axiom) {
                continue;
            }
            let matches = Matcher::new(&theory, &axiom.variables).extended(&axiom.left, &term);
            if self.keeps_order && !matches.is_empty() && self.must_wait(axiom, &term, axioms)? {
                return Ok(false);
            }
            for found in matches {
                let Some(step) = self.instance(axiom, found.bindings)?.filter(|step| step.from != step.to) else {
                    continue;
                };
                self.recent.push_back(axiom.clone());
                self.recent.drain(..self.recent.len().saturating_sub(RECENT_STEPS));
                match (term.op(), found.before.is_some() || found.after.is_some()) {
                    (Some(op), true) => {
                        let [before, after] = [found.before, found.after].map(Vec::from_iter);
                        sequence.inside(theory.module(), Frame { op, before, after }, step);
                    }
                    _ => sequence.then(step),
                }
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether an earlier definition could apply to an instance of the term.
    fn must_wait(&mut self, axiom: &Arc<Axiom>, term: &Term, axioms: &[Arc<Axiom>]) -> Result<bool, Halt> {
        let theory = self.theory.clone();
        if term.is_ground() || term.op().is_some_and(|op| theory.operator(op).has_theory()) {
            return Ok(false);
        }
        let earlier = axioms.iter().take_while(|other| !Arc::ptr_eq(other, axiom));
        for applies in earlier
            .filter(|other| theory.is_by_constructors(other))
            .filter_map(|other| theory.applicability(other, term))
        {
            if theory.as_bool(&applies) != Some(false) && self.settle(&applies, false)?.is_none() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The step that an axiom makes under bindings of its left side, if its obligations can be met.
    fn instance(&mut self, axiom: &Arc<Axiom>, bindings: Bindings) -> Result<Option<Arc<Derivation>>, Halt> {
        let theory = self.theory.clone();
        let module = theory.module();
        let mut pending = vec![(0, bindings)];
        while let Some((next, bindings)) = pending.pop() {
            let unbound = |term: &Term| {
                let mut own = term.variables().into_iter().filter(|variable| axiom.variables.contains(variable));
                own.any(|variable| lookup(&bindings, variable).is_none())
            };
            match axiom.conditions.get(next).map(|condition| (condition, condition.arguments())) {
                Some((condition, [pattern, subject])) if theory.builtin_at(condition) == Some(Builtin::Match) => {
                    let subject = self.reduce(&instantiate(module, subject, &bindings), true)?;
                    let matches = Matcher::new(&theory, &axiom.variables).all(pattern, &subject.to, bindings);
                    pending.extend(matches.into_iter().rev().map(|bindings| (next + 1, bindings)));
                }
                Some((condition, _)) if unbound(condition) => {}
                Some((condition, _)) => {
                    if self.settle(&instantiate(module, condition, &bindings), true)?.is_some() {
                        pending.push((next + 1, bindings));
                    }
                }
                None if unbound(&axiom.right) => {}
                None => {
                    let Some(obligations) = theory.obligations(axiom, &bindings) else { continue };
                    let premises =
                        obligations.iter().map(|(condition, value)| self.settle(condition, *value).transpose());
                    let premises = premises.collect::<Option<Result<Vec<_>, _>>>().transpose()?;
                    let [from, to] = [&axiom.left, &axiom.right].map(|side| instantiate(module, side, &bindings));
                    let Some(premises) = premises else {
                        // Its own conditions hold, so it has waited for a rival.
                        self.held_back.extend(theory.rivals(axiom).next().map(|rival| (from, rival.axiom)));
                        continue;
                    };
                    return Ok(Some(Derivation::new(
                        &from,
                        &to,
                        How::Axiom { axiom: axiom.clone(), bindings, premises },
                    )));
                }
            }
        }
        Ok(None)
    }
}

impl Theory {
    /// Whether a hypothesis can serve as a rule: it may, and its left side is neither a value nor any term at all.
    pub fn can_run(&self, hypothesis: &Axiom) -> bool {
        let Axiom { left, variables, .. } = hypothesis;
        let is_anything = left.as_variable().is_some_and(|own| variables.contains(&own));
        let binds_all = || variables.iter().all(|own| left.variables().contains(own));
        hypothesis.is_executable
            && !is_anything
            && self.as_bool(left).is_none()
            && left.as_literal().is_none()
            && binds_all()
    }
}
