//! Whether a formula that holds would hold just as well if a part of it were false.
//!
//! The parts tried are those that something else can excuse: the conclusion of an implication, and a side of a
//! disjunction. What is assumed is left alone, since to assume more than is needed does no harm.

use std::ops::Range;

use super::formula::{Connective, Formula};
use super::search::Search;
use super::system::System;
use crate::syntax::Diagnostic;

const MOST_TRIED: usize = 12;
/// The tries together may take as much work as the check did, and this much more.
const SPARE_WORK: u64 = 1_000_000;

/// A part of the formula, and the value that would make it no help.
struct Suspect {
    part: Range<usize>,
    /// The part that may always excuse it.
    excuse: Range<usize>,
    worst: bool,
    is_conclusion: bool,
}

/// The outer ones first.
fn suspects(formula: &Formula) -> Vec<Suspect> {
    let mut starts: Vec<usize> = Vec::new();
    for (end, connective) in formula.postfix.iter().enumerate() {
        starts.push((0..connective.arity()).fold(end, |start, _| starts[start - 1]));
    }
    let (mut suspects, mut pending) = (Vec::new(), std::collections::VecDeque::from([(starts.len(), true)]));
    // A part is known by its end, and is wanted to be true or false.
    while let Some((end, wanted)) = pending.pop_front() {
        let connective = formula.postfix[end - 1];
        if connective.arity() < 2 {
            pending.extend((connective.arity() == 1).then_some((end - 1, wanted != (connective == Connective::Not))));
            continue;
        }
        let right = starts[end - 2]..end - 1;
        let left = starts[end - 1]..right.start;
        let mut suspect = |part: &Range<usize>, excuse: &Range<usize>, is_conclusion| {
            suspects.push(Suspect { part: part.clone(), excuse: excuse.clone(), worst: !wanted, is_conclusion })
        };
        match (connective, wanted) {
            (Connective::Implies | Connective::AlwaysImplies | Connective::LeadsTo, true) => {
                suspect(&right, &left, true)
            }
            (Connective::Or, true) | (Connective::And, false) => {
                suspect(&right, &left, false);
                suspect(&left, &right, false);
                pending.push_back((left.end, wanted));
            }
            (Connective::Implies | Connective::AlwaysImplies | Connective::LeadsTo, _) => {}
            (Connective::Iff | Connective::AlwaysIff, _) => continue,
            _ => pending.push_back((left.end, wanted)),
        }
        pending.push_back((right.end, wanted));
    }
    suspects.retain(|suspect| {
        formula.postfix[suspect.part.clone()].iter().any(|own| matches!(own, Connective::Proposition(_)))
    });
    suspects
}

/// A warning about the first part that turns out not to matter.
pub fn idle_part(system: &mut System<'_>) -> Option<Diagnostic> {
    let (claim, budget) = (system.claim, system.machine.budget());
    let allowance = budget.at_most_work(budget.spent() + SPARE_WORK);
    system.machine.set_budget(&allowance);
    let idle = suspects(&claim.formula).into_iter().take(MOST_TRIED).find(|suspect| {
        let mut formula = claim.formula.clone();
        formula.postfix.splice(suspect.part.clone(), [Connective::Constant(suspect.worst)]);
        Search::new(system, &formula, &mut |_| {}).is_ok_and(|mut search| matches!(search.run(), Ok(None)))
    })?;
    let (part, excuse) = (&claim.places[idle.part.end - 1], &claim.places[idle.excuse.end - 1]);
    let worst = if idle.worst { "True" } else { "False" };
    let message =
        format!("the formula holds vacuously: it would hold with `{worst}` in place of `{}`", part.on_one_line());
    let remark = match (idle.is_conclusion, idle.worst) {
        (true, _) => "this is never true where it matters",
        (_, true) => "this is always false where it matters",
        (_, false) => "this is always true where it matters",
    };
    Some(Diagnostic::warning("vacuous", message).at(part).label(excuse, remark))
}
