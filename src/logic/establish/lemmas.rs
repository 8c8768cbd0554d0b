//! Which laws follow from the definitions.
//!
//! A lemma such as `A @ nil = A` could make two lists equal, for all that its form says. If it is a theorem of the
//! module without it, it does not. People state lemmas in the order in which they prove them, so little search is needed.

use std::sync::Arc;

use super::Examiner;
use crate::logic::kernel::Sequent;
use crate::logic::theory::{Lemmas, Standing};
use crate::logic::{Axiom, Means, Theory};
use crate::module::Rule;
use crate::rewrite::Halt;

const MOST_LEMMAS: usize = 40;

/// The laws that cost a constructor its freeness only because a function is in them, as they are declared.
pub(super) fn candidates(theory: &Theory) -> Vec<Arc<Rule>> {
    let mut laws: Vec<_> = theory.axioms_latest_first().filter(|axiom| theory.is_costly_lemma(axiom)).collect();
    laws.reverse();
    laws.into_iter().take(MOST_LEMMAS).filter_map(|law| law.rule.clone()).collect()
}

impl Examiner {
    /// What can be said of some lemmas in the theory without them.
    pub(super) fn judge_lemmas(&mut self, rules: &[Arc<Rule>]) -> Result<Lemmas, Halt> {
        let (theory, mut judged) = (self.reasoner.theory.clone(), Lemmas::default());
        let mut open: Vec<(&Arc<Rule>, Arc<Axiom>)> = Vec::new();
        for rule in rules {
            let mut claim = theory.statement(rule).generalised(&[]);
            claim.is_executable = true;
            if self.reasoner.seems_false(&claim)? {
                judged.set(rule, Standing::Refuted);
            } else {
                open.push((rule, Arc::new(claim)));
            }
        }
        let mut proved: Vec<Arc<Axiom>> = Vec::new();
        // A second round serves a lemma that is stated before one that it needs.
        for _ in 0..2 {
            let before = proved.len();
            for (rule, claim) in std::mem::take(&mut open) {
                let goal =
                    Arc::new(Sequent { hypotheses: proved.clone(), claims: vec![claim.clone()], ..Sequent::default() });
                let theorem = self.prove_briefly(&goal, Means { splits: 4, inductions: 2, general: &[] })?;
                if theorem.is_some_and(|theorem| theorem.assumed().is_empty()) {
                    judged.set(rule, Standing::Proved);
                    let mut lemma = claim.map_terms(Clone::clone);
                    lemma.is_executable = rule.executable && !theory.is_permutative(&claim);
                    proved.push(Arc::new(lemma));
                } else {
                    open.push((rule, claim));
                }
            }
            if proved.len() == before {
                break;
            }
        }
        Ok(judged)
    }
}
