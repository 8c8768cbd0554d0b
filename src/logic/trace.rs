//! The steps of a reduction, as many as fit in memory.

use crate::rewrite::{Budget, Halt, Machine, Step};
use crate::term::Term;

const MOST_STEPS: usize = 20_000;
const BYTES_FOR_EACH_SYMBOL: usize = 100;

/// The first steps of a reduction, and its result if they are all.
///
/// Each step holds copies of its terms, so the reduction is repeated with more steps for as long as there is room.
pub fn trace(machine: &mut Machine, term: &Term, budget: &Budget) -> Result<(Option<Term>, Vec<Step>), Halt> {
    let mut most = 8;
    loop {
        // Twice the steps may hold terms of twice the size.
        let room = budget.max_memory() / 32 / BYTES_FOR_EACH_SYMBOL;
        machine.set_budget(&budget.at_most_rewrites(most as u64));
        let (end, steps) = machine.trace(term, most);
        let symbols = |step: &Step| 2 * step.redex.subterms().count() + step.contractum.subterms().count();
        match end {
            Err(halt @ (Halt::Cancelled | Halt::Timeout)) => return Err(halt),
            Ok(result) if steps.len() < most => return Ok((Some(result), steps)),
            Ok(_) | Err(Halt::Rewrites) if most < MOST_STEPS && steps.iter().map(symbols).sum::<usize>() < room => {
                most = MOST_STEPS.min(2 * most);
            }
            _ => return Ok((None, steps)),
        }
    }
}
