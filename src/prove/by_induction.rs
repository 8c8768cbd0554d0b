//! The part of `prove` that tests a claim on larger values, and hands it to the search for an induction.

use super::induction::{Ending, Search};
use super::prover::{Found, Stop};
use super::{Counterexample, Method, Prover, Surroundings};
use crate::logic::testing::Tester;
use crate::logic::{Axiom, Statement};
use crate::rewrite::Halt;

/// The tests before any proof is tried.
const FIRST_TRIALS: usize = 200;
const LARGEST_CLAIM: usize = 2000;
const WORK_IF_ENDLESS: u64 = 3_000_000;
const CONJECTURES_SHOWN: usize = 5;

pub(super) enum Answer {
    Proved(Found),
    Refuted(Counterexample),
}

impl Prover {
    /// A tester for a claim, if induction could have anything to say of it.
    pub(super) fn tester(&self, claim: &Axiom, surroundings: &Surroundings) -> Option<Tester> {
        let theory = &self.reasoner.theory;
        let new = || Tester::new(theory, &self.reach, (surroundings.machines)(), self.reasoner.budget());
        let claim = Statement::of(claim);
        (claim.size() <= LARGEST_CLAIM && Search::may_help(theory, &claim)).then(new)
    }

    pub(super) fn refute_by_tests(
        &mut self,
        claim: &Axiom,
        tester: &mut Tester,
    ) -> Result<Option<Counterexample>, Stop> {
        tester.set_budget(&self.reasoner.budget().tenths(1));
        match tester.counterexample(&Statement::of(claim), 0..FIRST_TRIALS) {
            Ok(Some(values)) => self.confirm(claim, values),
            _ => Ok(None),
        }
    }

    pub(super) fn by_induction(
        &mut self,
        claim: &Axiom,
        tester: &mut Tester,
        Surroundings { library, watcher, .. }: &mut Surroundings,
    ) -> Result<Option<Answer>, Stop> {
        let (theory, whole) = (self.reasoner.theory.clone(), self.reasoner.budget().clone());
        // What is left goes to saturation, which has little to add where there are only definitions.
        let share = whole.tenths(if theory.laws().any(|law| !law.variables.is_empty()) { 6 } else { 9 });
        // No lemma applies to a call that may never end, and each test of one runs to its limit.
        let is_endless = claim.terms().any(|term| theory.may_not_end(term));
        let share = if is_endless { share.at_most_work(WORK_IF_ENDLESS) } else { share };
        let (mut tests_claim, mut lends) = (!claim.is_behavioural, true);
        loop {
            self.begin(true);
            // Many lemmas can crowd a graph, and a claim must not fail for those that came before it.
            let may_go_without = lends && library.footing().is_some();
            let mut search = Search::new(&mut self.reasoner, &self.reach, tester, watcher);
            search.tests_claim = tests_claim;
            search.set_budget(&share.tenths(if may_go_without { 4 } else { 10 }));
            let lent = if lends { library.lend(&mut search, &self.reach) } else { Ok(()) };
            let ending = lent.map(|()| search.prove(&Statement::of(claim)));
            self.reasoner.set_budget(&whole);
            // A question that had no answer was one of many, about some lemma.
            self.reasoner.oracle.gave_up = None;
            match ending.unwrap_or_else(|halt| Ending::Open(Default::default(), Some(halt))) {
                Ending::Proved(lemma) => {
                    let induction = lemma.outline(theory.module(), library);
                    library.keep(&lemma);
                    let is_inductive =
                        induction.lemmas.iter().chain([&induction.claim]).any(|own| !own.measure.is_empty());
                    let method = if is_inductive { Method::Induction } else { Method::Cases };
                    self.induction = Some(induction);
                    return Ok(Some(Answer::Proved(Found {
                        theorem: lemma.theorem.clone(),
                        method,
                        chains: Vec::new(),
                    })));
                }
                Ending::Fails(values) => {
                    if let Some(counterexample) = self.confirm(claim, values)? {
                        return Ok(Some(Answer::Refuted(counterexample)));
                    }
                    tests_claim = false;
                }
                Ending::Open(_, Some(Halt::Cancelled)) => return Err(Halt::Cancelled.into()),
                Ending::Open(..) if may_go_without => lends = false,
                Ending::Open(mut unfinished, halt) => {
                    // Those that were never tried have had only the first tests.
                    tester.set_budget(&whole.tenths(3));
                    let passes = |hope: &Statement| tester.finds_fault(hope, 0..FIRST_TRIALS) != Ok(true);
                    unfinished.conjectures =
                        unfinished.conjectures.into_iter().filter(passes).take(CONJECTURES_SHOWN).collect();
                    self.unfinished = Some(unfinished);
                    self.note(halt.map_or("induction found no lemma that is enough".into(), |halt| match halt {
                        Halt::Work if is_endless => {
                            "a function is not shown to end, so induction was tried only briefly".into()
                        }
                        _ => format!("induction stopped: {}", halt.with_option()),
                    }));
                    return Ok(None);
                }
            }
        }
    }
}
