//! Rewriting that is sound on unknowns, and that says how it got each result.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::canonical::{Bindings, canonical, instantiate, lookup};
use super::evaluate::bytes_of_literal;
use super::matching::Matcher;
use super::samples::Samples;
use super::{
    Axiom, Builtin, Clock, Derivation, Frame, How, Limit, OpenConditions, Oracle, Sequence, Theory, with_stack,
};
use crate::rewrite::{Limits, Machine, Settings};
use crate::signature::OpId;
use crate::term::Term;

/// The time for one piece of work, unless the limits name another.
const PATIENCE: Duration = Duration::from_secs(20);
const DEEPEST: usize = 1000;
const LARGEST_TERM: usize = 200_000;
/// For one step of a host operator, or for a goal without unknowns.
const MOST_MACHINE_REWRITES: u64 = 200_000_000;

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
    pub machine: Machine,
    pub(super) samples: Samples,
    limits: Limits,
    pub clock: Clock,
    /// Roughly the bytes of the derivations in `known`.
    held: usize,
    hypotheses: Vec<Arc<Axiom>>,
    /// Values for unknowns, while a counterexample is tried.
    choices: FxHashMap<Term, Term>,
    plans: FxHashMap<OpId, Arc<Plan>>,
    known: FxHashMap<(Term, bool), Arc<Derivation>>,
    under_way: FxHashSet<(Term, bool)>,
    steps_left: usize,
    /// A lazy argument is being reduced ahead of its time.
    is_speculating: bool,
    /// Whether Z3 is asked about the conditions that rewriting leaves open.
    pub asks_solver: bool,
    /// Whether a definition waits until those before it are ruled out, as if all were `:owise`.
    pub keeps_order: bool,
}

impl Reasoner {
    pub fn new(mut machine: Machine, limits: &Limits) -> Self {
        let (theory, clock) = (Arc::new(Theory::new(machine.module())), Clock::start(limits, Some(PATIENCE)));
        machine.set_settings(Settings { logical_equality: true, ..Settings::default() });
        machine.remove_solver();
        let mut reasoner = Self {
            samples: Samples::new(&theory),
            oracle: Oracle::new(&theory, &clock),
            theory,
            machine,
            limits: limits.clone(),
            clock,
            held: 0,
            hypotheses: Vec::new(),
            choices: FxHashMap::default(),
            plans: FxHashMap::default(),
            known: FxHashMap::default(),
            under_way: FxHashSet::default(),
            steps_left: 0,
            is_speculating: false,
            asks_solver: true,
            keeps_order: false,
        };
        reasoner.start_afresh();
        reasoner
    }

    /// Replaces the limits, and starts their clock.
    pub fn set_limits(&mut self, limits: Limits) {
        self.clock = Clock::start(&limits, Some(PATIENCE));
        self.oracle.clock = self.clock.clone();
        self.limits = limits;
    }

    /// Begins another piece of work, which has its own time unless the limits name one for all.
    pub fn start_afresh(&mut self) {
        if self.limits.timeout.is_none() {
            self.set_limits(self.limits.clone());
        }
        let max_rewrites = Some(self.limits.max_rewrites.unwrap_or(u64::MAX).min(MOST_MACHINE_REWRITES));
        self.machine.set_limits(Limits { max_rewrites, ..self.clock.limits() });
        self.forget();
    }

    fn forget(&mut self) {
        self.known.clear();
        self.held = 0;
    }

    /// Accounts for a step that keeps a copy of the top of a term.
    fn hold(&mut self, term: &Term) -> Result<(), Limit> {
        let arguments = term.arguments().iter().map(|argument| size_of::<Term>() + bytes_of_literal(argument));
        self.held += 300 + arguments.sum::<usize>();
        self.clock.check_room(self.held)
    }

    pub fn hypotheses(&self) -> &[Arc<Axiom>] {
        &self.hypotheses
    }

    pub fn set_hypotheses(&mut self, hypotheses: Vec<Arc<Axiom>>) {
        self.hypotheses = hypotheses;
        self.forget();
        self.oracle.forget();
    }

    pub fn set_choices(&mut self, choices: impl IntoIterator<Item = (Term, Term)>) {
        let choices: FxHashMap<Term, Term> = choices.into_iter().collect();
        if choices != self.choices {
            self.choices = choices;
            self.forget();
        }
    }

    /// From now on the later axiom of each pair is used only where the earlier one does not apply.
    pub fn add_conflicts(&mut self, pairs: &[[Arc<Axiom>; 2]]) {
        let theory = Arc::make_mut(&mut self.theory);
        pairs.iter().for_each(|[earlier, later]| theory.add_conflict(earlier, later));
        self.oracle = Oracle::new(&self.theory, &self.clock);
        self.forget();
    }

    /// The normal form of a canonical term, within so many steps.
    pub fn normalise(&mut self, term: &Term, steps: usize) -> Result<Arc<Derivation>, Limit> {
        self.clock.check()?;
        self.steps_left = steps;
        self.reduce(term, true)
    }

    /// The normal form of a term that should not need many steps, or `None` if it does.
    pub fn simplify(&mut self, term: &Term) -> Result<Option<Term>, Limit> {
        // A recursion that unfolds on unknowns mostly does so for ever.
        match self.normalise(term, if term.is_ground() { 3000 } else { 500 }) {
            Ok(derivation) => Ok(Some(derivation.to.clone())),
            Err(Limit::Rewriting) => Ok(None),
            Err(limit) => Err(limit),
        }
    }

    /// The machine's normal form of a term, reading `==` as logical equality.
    ///
    /// `None` if it met an open condition, since it then goes on to later equations as if that were false.
    pub fn run_machine(&mut self, term: &Term) -> Option<Term> {
        let open = OpenConditions::watch(&mut self.machine, None);
        let normal = self.machine.reduce(term);
        self.machine.remove_solver();
        Some(canonical(self.theory.module(), &normal.ok().filter(|_| !open.were_met())?))
    }

    /// A derivation of `value` from the condition, by rewriting within so many steps and then Z3.
    pub fn establish(&mut self, condition: &Term, value: bool, steps: usize) -> Result<Option<Arc<Derivation>>, Limit> {
        self.steps_left = steps;
        self.settle(condition, value).or_else(|limit| if limit == Limit::Rewriting { Ok(None) } else { Err(limit) })
    }

    /// Whether the axiom is shown not to apply to any instance of a canonical call.
    pub fn rules_out(&mut self, axiom: &Axiom, call: &Term) -> Result<bool, Limit> {
        let Some(applies) = self.theory.applicability(axiom, call) else { return Ok(false) };
        Ok(self.establish(&applies, false, 3000)?.is_some())
    }

    fn settle(&mut self, condition: &Term, value: bool) -> Result<Option<Arc<Derivation>>, Limit> {
        let mut sequence = Sequence::new(condition);
        sequence.then(self.reduce(condition, true)?);
        let (rest, Some(truth)) = (sequence.current.clone(), self.theory.truth(value)) else { return Ok(None) };
        if rest != truth {
            if !self.is_worth_asking(&rest) || !self.oracle.shows(&rest, value) {
                return Ok(None);
            }
            sequence.then(Derivation::new(&rest, &truth, How::Solver));
        }
        Ok(Some(sequence.finish()))
    }

    fn is_worth_asking(&self, condition: &Term) -> bool {
        let is_compound = self.theory.builtin_at(condition).is_some();
        self.asks_solver
            && self.theory.as_bool(condition).is_none()
            && (is_compound || self.oracle.is_constrained(condition))
    }

    /// `behavioural` says whether a state here may be replaced by one that merely behaves alike.
    fn reduce(&mut self, term: &Term, behavioural: bool) -> Result<Arc<Derivation>, Limit> {
        let key = (term.clone(), behavioural || !self.theory.is_hidden(term.sort()));
        if let Some(known) = self.known.get(&key) {
            return Ok(known.clone());
        } else if self.under_way.len() >= DEEPEST {
            return Err(Limit::Rewriting);
        } else if !self.under_way.insert(key.clone()) {
            return Ok(Sequence::new(term).finish());
        }
        let derivation = with_stack(|| self.reduce_afresh(term, key.1));
        self.under_way.remove(&key);
        let derivation = derivation?;
        self.known.insert((derivation.to.clone(), key.1), Sequence::new(&derivation.to).finish());
        self.known.insert(key, derivation.clone());
        Ok(derivation)
    }

    fn reduce_afresh(&mut self, term: &Term, behavioural: bool) -> Result<Arc<Derivation>, Limit> {
        let (mut sequence, mut seen) = (Sequence::new(term), FxHashSet::default());
        while let Some(op) = sequence.current.op() {
            self.steps_left = self.steps_left.checked_sub(1).ok_or(Limit::Rewriting)?;
            self.hold(&sequence.current)?;
            if sequence.current.size() > LARGEST_TERM {
                return Err(Limit::Rewriting);
            }
            let plan = self.plan(op);
            self.reduce_arguments(&mut sequence, &plan.eager, behavioural)?;
            if !plan.lazy.is_empty() && self.theory.operator(op).attributes.strategy.is_none() {
                self.speculate(&mut sequence, &plan.lazy, behavioural)?;
            }
            // A term that comes round again is as good a place to stop as any.
            let rewrote = sequence.current.op() != Some(op)
                || seen.insert(sequence.current.clone())
                    && (self.rewrite_top(&mut sequence, &plan, behavioural)?
                        || self.reduce_arguments(&mut sequence, &plan.lazy, behavioural)?);
            if !rewrote {
                break;
            }
        }
        Ok(sequence.finish())
    }

    /// Reduces lazy arguments if that is quick. Terms are trees here, so one that is copied unreduced is costly.
    fn speculate(&mut self, sequence: &mut Sequence, places: &[usize], behavioural: bool) -> Result<(), Limit> {
        const MOST_STEPS: usize = 300;
        if self.is_speculating {
            return self.reduce_arguments(sequence, places, behavioural).map(drop);
        }
        let kept = self.steps_left.saturating_sub(MOST_STEPS);
        (self.steps_left, self.is_speculating) = (self.steps_left - kept, true);
        let reduced = self.reduce_arguments(sequence, places, behavioural);
        (self.steps_left, self.is_speculating) = (self.steps_left + kept, false);
        if reduced == Err(Limit::Rewriting) { Ok(()) } else { reduced.map(drop) }
    }

    fn plan(&mut self, op: OpId) -> Arc<Plan> {
        let theory = &self.theory;
        let plan = self.plans.entry(op).or_insert_with(|| {
            let operator = theory.operator(op);
            let is_usable =
                |axiom: &&Arc<Axiom>| axiom.is_executable() && axiom.is_equation() && !theory.is_permutative(axiom);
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
    fn reduce_arguments(
        &mut self,
        sequence: &mut Sequence,
        places: &[usize],
        behavioural: bool,
    ) -> Result<bool, Limit> {
        let (theory, before) = (self.theory.clone(), sequence.current.clone());
        let Some(op) = before.op() else { return Ok(false) };
        let mut arguments = before.arguments().to_vec();
        let is_flat = theory.operator(op).attributes.assoc;
        let absorbing = theory.builtin(op).and_then(Builtin::absorbing);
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

    fn rewrite_top(&mut self, sequence: &mut Sequence, plan: &Plan, behavioural: bool) -> Result<bool, Limit> {
        let (theory, term) = (self.theory.clone(), sequence.current.clone());
        let chosen = self.choices.get(&term).map(|value| (value.clone(), How::Choice));
        if let Some((result, how)) = chosen.or_else(|| Some((theory.evaluate(&term, &mut self.machine)?, How::Builtin)))
        {
            sequence.then(Derivation::new(&term, &result, how));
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
        for axiom in self.hypotheses.clone().iter().chain(&plan.axioms) {
            if axiom.left.op() != term.op() || theory.is_behavioural(axiom) && !behavioural {
                continue;
            }
            let matches = Matcher::new(&theory, &axiom.variables).extended(&axiom.left, &term);
            if self.keeps_order && !matches.is_empty() && self.must_wait(axiom, &term, plan)? {
                return Ok(false);
            }
            for found in matches {
                let Some(step) = self.instance(axiom, found.bindings)?.filter(|step| step.from != step.to) else {
                    continue;
                };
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
    fn must_wait(&mut self, axiom: &Arc<Axiom>, term: &Term, plan: &Plan) -> Result<bool, Limit> {
        let theory = self.theory.clone();
        if term.is_ground() || term.op().is_some_and(|op| theory.operator(op).has_theory()) {
            return Ok(false);
        }
        let earlier = plan.axioms.iter().take_while(|other| !Arc::ptr_eq(other, axiom));
        for applies in
            earlier.filter(|other| theory.is_definition(other)).filter_map(|other| theory.applicability(other, term))
        {
            if theory.as_bool(&applies) != Some(false) && self.settle(&applies, false)?.is_none() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The step that an axiom makes under bindings of its left side, if its obligations can be met.
    fn instance(&mut self, axiom: &Arc<Axiom>, bindings: Bindings) -> Result<Option<Arc<Derivation>>, Limit> {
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
                    let Some(premises) = premises.collect::<Option<Result<Vec<_>, _>>>().transpose()? else { continue };
                    let [from, to] = [&axiom.left, &axiom.right].map(|side| instantiate(module, side, &bindings));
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
