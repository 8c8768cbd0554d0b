//! Trying to show that `=*=` is a congruence, as CafeOBJ does for each module with a `bop`.

use std::sync::Arc;

use crate::module::{Congruence, Prover};
use crate::rewrite::{Budget, Halt, Hosts, Limits, Machine};
use crate::syntax::Diagnostic;
use crate::term::Term;

/// The attempt is a courtesy, and must not hold up a definition. These apply unless the limits allow more.
const REWRITES: u64 = 100_000;
const MEMORY: usize = 64 << 20;
/// The part of a larger memory limit that it gets.
const MEMORY_SHARE: usize = 32;

/// Decides claims within `limits`. One that meets a limit is not shown, and a warning says so.
pub(super) fn prover(limits: &Limits) -> Prover {
    let max_rewrites = limits.max_rewrites.unwrap_or(0).max(REWRITES);
    let limits = limits.clone().with_max_rewrites(max_rewrites);
    Prover(Arc::new(move |claim, accept| {
        let mut machine = Machine::new(claim.assumed.clone(), Hosts::standard());
        machine.set_budget(&Budget::start(&limits).at_most_memory(MEMORY.max(limits.max_memory / MEMORY_SHARE)));
        match is_shown(&mut machine, claim, accept) {
            // Such as an operator that only the embedding program can compute.
            Err(Halt::Host(_)) => Ok(false),
            shown => shown.map_err(|halt| {
                let cause = machine.diagnose(&halt);
                let warning = Diagnostic::warning("congruence", format!("`=*=` is left undefined: {}", cause.message));
                Diagnostic { help: cause.help, ..warning }
            }),
        }
    }))
}

/// Whether rewriting shows the claim.
///
/// Unless told to `accept` it, CafeOBJ distrusts a proof that joins several observations or that compares terms
/// modulo attributes, and a file's answers depend on that.
fn is_shown(machine: &mut Machine, claim: &Congruence, accept: bool) -> Result<bool, Halt> {
    if claim.is_compound && !accept && !claim.obligations.is_empty() {
        return Ok(false);
    }
    let signature = claim.assumed.signature();
    let has_theory = |term: &Term| term.op().is_some_and(|op| signature.operator(op).has_theory());
    for [left, right] in &claim.obligations {
        let (left, right) = (machine.reduce(left)?, machine.reduce(right)?);
        if left != right || !accept && left.subterms().any(has_theory) {
            return Ok(false);
        }
    }
    Ok(true)
}
