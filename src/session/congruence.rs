//! Trying to show that `=*=` is a congruence, as CafeOBJ does for each module with a `bop`.

use crate::module::Congruence;
use crate::rewrite::{Hosts, Limits, Machine};
use crate::term::Term;

/// The attempt is a courtesy, and must not hold up a definition.
const REWRITES: u64 = 100_000;
const MEMORY: usize = 64 << 20;

/// Whether rewriting shows the claim.
///
/// Unless told to `accept` it, CafeOBJ distrusts a proof that joins several observations or that compares terms
/// modulo attributes, and a file's answers depend on that.
pub(super) fn is_shown(claim: &Congruence, accept: bool) -> bool {
    if claim.is_compound && !accept && !claim.obligations.is_empty() {
        return false;
    }
    let signature = claim.assumed.signature();
    let has_theory = |term: &Term| term.op().is_some_and(|op| signature.operator(op).has_theory());
    let mut machine = Machine::new(claim.assumed.clone(), Hosts::standard());
    machine.set_limits(Limits { max_rewrites: Some(REWRITES), max_memory: MEMORY, ..Limits::default() });
    claim.obligations.iter().all(|[left, right]| match (machine.reduce(left), machine.reduce(right)) {
        (Ok(left), Ok(right)) => left == right && (accept || !left.subterms().any(has_theory)),
        _ => false,
    })
}
