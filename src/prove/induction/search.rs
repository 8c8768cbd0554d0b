//! The loop: try a claim, and where it is stuck, put conjectures on the agenda.

use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::agenda::Agenda;
use super::attempt::{Stuck, Workbench};
use super::enumerate::Enumerator;
use super::generalise::Generaliser;
use super::suggest::{OpenGoal, Suggestion};
use super::{EFFORTS, Effort, Lemma, Unfinished};
use crate::logic::testing::Tester;
use crate::logic::{Reach, Reasoner, Role, Statement, Theory, Witness};
use crate::rewrite::{Budget, Halt};
use crate::signature::OpId;
use crate::term::Term;

/// Goals that lie deeper mostly suggest instances of what the others do.
const DEEPEST_GOAL: usize = 3;
const MOST_GOALS: usize = 8;
/// When the agenda's clock passes each of these, the terms that are enumerated may be so large, and so many.
const ENUMERATIONS: [(usize, usize, usize); 3] = [(0, 5, 4000), (18, 6, 15_000), (26, 7, 60_000)];
/// After each failure of the user's claim, so many more tests look for a counterexample.
const TRIALS: usize = 400;

/// How far a search for lemmas has come.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Progress {
    /// The tries at a claim or a lemma.
    pub attempts: usize,
    /// The lemmas that are proved.
    pub lemmas: usize,
    /// The conjectures that have passed their tests, proved or not.
    pub conjectures: usize,
}

pub(in crate::prove) enum Ending {
    Proved(Arc<Lemma>),
    /// A test has failed for these values. The kernel has not seen them.
    Fails(Witness),
    /// With the limit that was reached, unless nothing was left to try.
    Open(Unfinished, Option<Halt>),
}

pub(in crate::prove) struct Search<'s> {
    theory: Arc<Theory>,
    pub(super) bench: Workbench<'s>,
    pub(super) tester: &'s mut Tester,
    pub(super) enumerator: Option<Enumerator>,
    /// The goals that have made their suggestions.
    suggested: FxHashMap<OpenGoal, Rc<[Suggestion]>>,
    /// Whether a test that fails says something of the user's claim.
    pub tests_claim: bool,
    progress: Progress,
    watcher: &'s mut dyn FnMut(Progress),
}

/// The user's functions among some operators.
pub(super) fn functions(theory: &Theory, reach: &Reach) -> Vec<OpId> {
    let is_own = |&op: &OpId| theory.role(op) == Role::Function && theory.cases_of(op).any(|case| !case.is_built_in());
    let mut functions: Vec<OpId> =
        reach.operators().filter(|&op| theory.builtin(op).is_none()).filter(is_own).collect();
    functions.sort_by_key(|op| op.index());
    functions
}

impl<'s> Search<'s> {
    pub fn new(
        reasoner: &'s mut Reasoner,
        reach: &Reach,
        tester: &'s mut Tester,
        watcher: &'s mut dyn FnMut(Progress),
    ) -> Self {
        Self {
            theory: reasoner.theory.clone(),
            bench: Workbench::new(reasoner, reach),
            tester,
            enumerator: None,
            suggested: FxHashMap::default(),
            tests_claim: true,
            progress: Progress::default(),
            watcher,
        }
    }

    pub(super) fn budget(&self) -> Budget {
        self.bench.reasoner.budget().clone()
    }

    pub fn set_budget(&mut self, budget: &Budget) {
        self.bench.reasoner.set_budget(budget);
        self.tester.set_budget(budget);
    }

    /// Whether a claim has something to split: a function that the user has defined, or a variable of a recursive sort.
    pub fn may_help(theory: &Theory, claim: &Statement) -> bool {
        let is_recursive = |sort| theory.constructors(sort).any(|(_, rank)| rank.arguments.contains(&sort));
        !functions(theory, &theory.reach(claim.terms())).is_empty()
            || claim.variables().iter().any(|own| is_recursive(own.sort) && theory.closing_shapes(own.sort).is_some())
    }

    pub fn learn(&mut self, lemma: &Arc<Lemma>) {
        self.bench.learn(lemma);
    }

    pub fn prove(&mut self, claim: &Statement) -> Ending {
        let mut agenda = Agenda::new(claim.clone());
        let halt = match self.work(&mut agenda) {
            Ok(Some(ending)) => return ending,
            Ok(None) => None,
            Err(halt) => Some(halt),
        };
        let goals = agenda.entries[Agenda::CLAIM].goals.iter().map(|goal| goal.statement(&self.theory));
        // The first is the claim itself, if there are others.
        let smallest = goals.enumerate().min_by_key(|(place, goal)| (*place == 0, goal.size())).map(|(_, goal)| goal);
        let hopes = agenda.hopes().into_iter().filter(|hope| Self::may_help(&self.theory, hope)).cloned().collect();
        Ending::Open(Unfinished { goal: smallest, conjectures: hopes }, halt)
    }

    fn work(&mut self, agenda: &mut Agenda) -> Result<Option<Ending>, Halt> {
        // An enumerator that is there already belongs to the caller, who makes it grow.
        let stages = if self.enumerator.is_none() { &ENUMERATIONS[..] } else { &[] };
        let (mut trials, mut enumerations) = (0, stages.iter().copied().peekable());
        loop {
            let Some((place, effort)) = agenda.take(self.bench.lemmas.len()) else {
                let Some((_, size, most)) = enumerations.next() else { return Ok(None) };
                self.enumerate(agenda, size, most)?;
                continue;
            };
            let statement = agenda.statement(place).clone();
            let attempted = self.attempt(&statement, effort)?;
            match attempted {
                Ok(lemma) if place == Agenda::CLAIM => return Ok(Some(Ending::Proved(self.bench.shortened(lemma)))),
                Ok(lemma) => {
                    // What follows at once from the others would only crowd the graphs.
                    let is_news = lemma.needs_cases() || agenda.entries[place].closes_a_goal() && lemma.uses.len() > 1;
                    if is_news {
                        self.bench.learn(&Arc::new(lemma));
                    }
                    agenda.settle(place, is_news);
                }
                Err(_)
                    if place != Agenda::CLAIM
                        && agenda.entries[place].failures == 0
                        && self.is_false(&statement)? =>
                {
                    agenda.settle(place, false)
                }
                Err(stuck) => {
                    if place == Agenda::CLAIM && self.tests_claim {
                        trials += TRIALS;
                        if let Some(values) = self.tester.counterexample(&statement, trials - TRIALS..trials)? {
                            return Ok(Some(Ending::Fails(values)));
                        }
                    }
                    agenda.fail(place);
                    self.follow_up(agenda, place, &stuck)?;
                }
            }
            self.progress.conjectures = agenda.entries.len() - 1;
            if let Some((_, size, most)) = enumerations.next_if(|&(clock, ..)| clock <= agenda.clock) {
                self.enumerate(agenda, size, most)?;
            }
        }
    }

    pub(super) fn attempt(&mut self, statement: &Statement, effort: Effort) -> Result<Result<Lemma, Vec<Stuck>>, Halt> {
        self.progress.attempts += 1;
        self.progress.lemmas = self.bench.lemmas.len();
        (self.watcher)(self.progress);
        self.bench.attempt(statement.to_axiom(), effort)
    }

    /// A closer look at a conjecture, with larger values.
    pub(super) fn is_false(&mut self, conjecture: &Statement) -> Result<bool, Halt> {
        self.tester.finds_fault(conjecture, 120..200)
    }

    /// Whether the statement follows from the lemmas without any case split.
    pub(super) fn is_evident(&mut self, statement: &Statement) -> Result<bool, Halt> {
        Ok(self.attempt(statement, Effort { measures: 0, ..EFFORTS[0] })?.is_ok())
    }

    fn follow_up(&mut self, agenda: &mut Agenda, place: usize, stuck: &[Stuck]) -> Result<(), Halt> {
        let theory = self.theory.clone();
        let mut stuck: Vec<&Stuck> = stuck.iter().filter(|each| each.depth <= DEEPEST_GOAL).collect();
        stuck.sort_by_key(|each| each.depth);
        let goals: IndexSet<OpenGoal> =
            stuck.iter().filter_map(|each| OpenGoal::new(&theory, &each.residue)).take(MOST_GOALS).collect();
        if !goals.is_empty() {
            agenda.entries[place].goals = goals.iter().cloned().collect();
        }
        for goal in &goals {
            if !self.suggested.contains_key(goal) {
                let mut found = Generaliser { theory: &theory, tester: self.tester }.suggest(goal)?;
                found.iter_mut().for_each(|each| each.statement = each.statement.tidied(&theory));
                self.suggested.insert(goal.clone(), found.into());
            }
            for Suggestion { statement, closes } in self.suggested[goal].clone().iter() {
                self.propose(agenda, statement, place, *closes);
            }
        }

        self.propose_laws(agenda, place);
        Ok(())
    }

    /// An instance of a claim that is being proved would be a longer way to the same goals.
    fn propose(&self, agenda: &mut Agenda, statement: &Statement, parent: usize, closes: bool) {
        if !agenda.lineage(parent).any(|above| agenda.statement(above).subsumes(&self.theory, statement)) {
            agenda.add(statement.clone(), self.difficulty(statement), parent, closes);
        }
    }

    /// A guess. A law of the functions that others are built on is easier than one of those, and helps with many.
    pub(super) fn difficulty(&self, statement: &Statement) -> usize {
        let (theory, own) = (&self.theory, statement.parts().filter_map(Term::op).collect::<IndexSet<_>>());
        let involved = functions(theory, &theory.reach(statement.terms()));
        let named = involved.iter().filter(|op| own.contains(*op)).count();
        // Each variable makes it more general.
        statement.size() - statement.variables().len() + named + 2 * involved.len()
    }

    fn propose_laws(&self, agenda: &mut Agenda, place: usize) {
        let Some(enumerator) = &self.enumerator else { return };
        let terms: Vec<Term> = agenda.entries[place].goals.iter().flat_map(OpenGoal::terms).cloned().collect();
        for law in enumerator.laws_about(&self.theory, terms.iter().chain(agenda.statement(place).clone().terms())) {
            self.propose(agenda, &law.tidied(&self.theory), place, false);
        }
    }

    fn enumerate(&mut self, agenda: &mut Agenda, size: usize, most: usize) -> Result<(), Halt> {
        let (theory, budget) = (self.theory.clone(), self.budget());
        let own = || functions(&theory, &theory.reach(agenda.statement(Agenda::CLAIM).terms()));
        let enumerator = self.enumerator.get_or_insert_with(|| Enumerator::new(&theory, &own(), self.tester));
        enumerator.grow_to(size, most, &theory, self.tester, &budget)?;
        agenda.wanted().collect::<Vec<_>>().into_iter().for_each(|place| self.propose_laws(agenda, place));
        Ok(())
    }
}
