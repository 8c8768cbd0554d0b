//! Looking for values that break a claim.

use std::collections::VecDeque;
use std::sync::Arc;

use super::prover::Stop;
use super::{Counterexample, Prover};
use crate::logic::kernel::{Challenge, experiments};
use crate::logic::{Axiom, Derivation, Frame, Means, SolverUse, Statement, Theory, Witness, is_primed, presentable};
use crate::term::Term;

const MOST_SAMPLES: usize = 200;
const MOST_EXPERIMENTS: usize = 60;
const MOST_GUARDS: usize = 8;
/// Z3 helps with so many first candidates.
const ASKED_OF_Z3: usize = 4;

/// What is to differ: the sides of a claim as an experiment sees them, and their normal forms.
struct Comparison<'c> {
    claim: &'c Axiom,
    experiment: &'c [Frame],
    written: &'c [Term; 2],
    normal: [&'c Term; 2],
}

/// Where a law forbids new members of a sort, a claim may still fail for whichever members it has.
fn without_forbidden_members(theory: &Theory, witness: Witness) -> Witness {
    let any_member = |own| {
        let member = Term::variable(own);
        (!theory.may_exist(&member)).then(|| presentable(theory.signature(), &member))
    };
    let kept = witness.values.into_iter().filter_map(|(unknown, value)| {
        let general = value.substitute(theory.signature(), any_member);
        // An unknown constant is such a member as it stands.
        let is_variable = unknown.as_variable().is_some_and(|own| !own.name.starts_with('`'));
        (theory.may_exist(&unknown) && (is_variable || general == value)).then_some((unknown, general))
    });
    Witness { values: kept.collect() }
}

impl Prover {
    fn is_beyond_refuting(&self, claim: &Axiom) -> bool {
        let (theory, stated) = (&self.reasoner.theory, Statement::of(claim));
        // In a theory, equations that overlap may be meant to constrain its models together.
        let mut held_back = theory.axioms().iter().filter(|axiom| theory.is_loosely_ordered(axiom));
        held_back.any(|axiom| Statement::of(axiom).subsumes(theory, &stated))
            || self.reasoner.oracle.contradiction.is_some()
    }

    /// The counterexample, if the kernel agrees with a test that has failed.
    pub(super) fn confirm(&mut self, claim: &Axiom, witness: Witness) -> Result<Option<Counterexample>, Stop> {
        let challenge = Challenge::new(&self.reasoner.theory, claim, &[], witness);
        let Some(challenge) = challenge.ok().filter(|_| !self.is_beyond_refuting(claim)) else { return Ok(None) };
        self.begin(false);
        self.reasoner.ban(challenge.constraints());
        self.reasoner.set_hypotheses(&challenge.goals()[0].hypotheses);
        let [a, b] = self.rewrite(&challenge.sides()[0], &challenge.sides()[1])?.map(|side| side.to.clone());
        let is_paradox = a.subterms().chain(b.subterms()).any(|part| self.reasoner.theory.is_endless_predicate(part));
        let found = if is_paradox { None } else { self.meet(challenge, [a, b])? };
        self.begin(false);
        Ok(found)
    }

    pub(super) fn refute(
        &mut self,
        claim: &Axiom,
        sides: &[Arc<Derivation>; 2],
    ) -> Result<Option<Counterexample>, Stop> {
        let (theory, states) = (self.reasoner.theory.clone(), [claim.left.clone(), claim.right.clone()]);
        if self.is_beyond_refuting(claim) {
            return Ok(None);
        } else if !claim.is_behavioural {
            let comparison =
                Comparison { claim, experiment: &[], written: &states, normal: [&sides[0].to, &sides[1].to] };
            return self.counterexample(&comparison, MOST_SAMPLES);
        }
        // Breadth first through the experiments: actions, then an observer.
        let (mut pending, mut tried) = (VecDeque::from([(states, Vec::new())]), 0);
        while let Some((states, actions)) = pending.pop_front().filter(|_| tried < MOST_EXPERIMENTS) {
            for frame in experiments(&theory, &states) {
                tried += 1;
                let written = states.each_ref().map(|state| frame.fill(theory.module(), state));
                let experiment = [&actions[..], &[frame]].concat();
                if theory.is_hidden(written[0].sort()) {
                    pending.push_back((written, experiment));
                } else if let (Some(a), Some(b)) =
                    (self.reasoner.simplify(&written[0])?, self.reasoner.simplify(&written[1])?)
                {
                    let comparison = Comparison { claim, experiment: &experiment, written: &written, normal: [&a, &b] };
                    if let found @ Some(_) = self.counterexample(&comparison, MOST_SAMPLES / 8)? {
                        return Ok(found);
                    }
                }
            }
        }
        Ok(None)
    }

    fn counterexample(&mut self, comparison: &Comparison, samples: usize) -> Result<Option<Counterexample>, Stop> {
        let (theory, [left, right]) = (self.reasoner.theory.clone(), comparison.normal);
        let differ = theory.equals(left, right).and_then(|equal| theory.not(&equal));
        let differ = differ.and_then(|differ| theory.all(comparison.claim.conditions.iter().cloned().chain([differ])));
        let Some(differ) = differ.filter(|_| left != right) else { return Ok(None) };
        let terms: Vec<&Term> = comparison.written.iter().chain(&comparison.claim.conditions).collect();
        let mut found = None;
        let mut candidates = self.reasoner.candidates(&differ, &terms, |_| true, samples)?;
        candidates.extend(self.at_guards(comparison)?);
        for (index, witness) in candidates.into_iter().enumerate() {
            // Without values to put in, the normal forms are known, however long they took.
            let is_known = witness.values.is_empty();
            let witness = without_forbidden_members(&theory, witness);
            let Ok(challenge) = Challenge::new(&theory, comparison.claim, comparison.experiment, witness) else {
                continue;
            };
            self.reasoner.ban(challenge.constraints());
            self.reasoner.set_hypotheses(&challenge.goals()[0].hypotheses);
            let [a, b] = if is_known { comparison.normal } else { challenge.sides().each_ref() };
            let (Some(a), Some(b)) = (self.reasoner.simplify(a)?, self.reasoner.simplify(b)?) else {
                // Equations that run for ever on one sample mostly do so on all.
                if index >= ASKED_OF_Z3 { break } else { continue }
            };
            let is_paradox = a.subterms().chain(b.subterms()).any(|part| theory.is_endless_predicate(part));
            if a != b && !is_paradox {
                self.reasoner.solver_use = if index < ASKED_OF_Z3 { SolverUse::Always } else { SolverUse::Never };
                let met = self.meet(challenge, [a, b]);
                self.reasoner.solver_use = SolverUse::Always;
                found = met?;
            }
            if found.is_some() {
                break;
            }
        }
        self.begin(false);
        Ok(found)
    }

    /// Values under which the guards hold that have kept calls from being rewritten. Small values may reach none.
    fn at_guards(&mut self, comparison: &Comparison) -> Result<Vec<Witness>, Stop> {
        let (theory, mut found) = (self.reasoner.theory.clone(), Vec::new());
        let calls = comparison.normal.iter().flat_map(|side| side.subterms());
        let cases = calls.filter_map(|call| Some(theory.cases_of(call.op()?).map(move |case| (case, call)))).flatten();
        let guards =
            cases.filter(|(case, _)| !case.is_built_in()).filter_map(|(case, call)| theory.applicability(case, call));
        for guard in guards.filter(|guard| theory.mentions_arithmetic(guard)).take(MOST_GUARDS) {
            if let Some(guard) = self.reasoner.simplify(&guard)? {
                let is_wanted = |part: &Term| !part.as_variable().is_some_and(is_primed);
                found.extend(self.reasoner.candidates(&guard, &comparison.written.each_ref(), is_wanted, 0)?);
            }
        }
        Ok(found)
    }

    /// The counterexample, if the kernel accepts the proofs that the challenge asks for.
    fn meet(&mut self, challenge: Challenge, results: [Term; 2]) -> Result<Option<Counterexample>, Stop> {
        let mut theorems = Vec::new();
        for goal in challenge.goals() {
            let Some(theorem) = self.reasoner.settle_goal(goal, Means::default())? else { return Ok(None) };
            theorems.push(theorem);
        }
        let plain = |term: &Term| presentable(self.reasoner.theory.signature(), term);
        Ok(challenge.conclude(&theorems).map(|refutation| Counterexample {
            values: refutation.witness().values.iter().map(|(unknown, value)| (plain(unknown), plain(value))).collect(),
            sides: refutation.sides().each_ref().map(plain),
            results: results.each_ref().map(plain),
        }))
    }
}
