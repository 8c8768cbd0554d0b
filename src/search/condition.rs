//! What a rule's condition reduces to under a match, true or not.

use crate::rewrite::{Halt, Machine};
use crate::term::{Term, Variable};

/// One way to go through a condition.
#[derive(Clone)]
pub(crate) struct Attempt {
    /// The match, and what `:=` has added to it.
    pub bindings: Vec<(Variable, Term)>,
    /// The normal form of the condition.
    pub value: Term,
}

/// The outcomes of a condition: one for each way in which its `:=` parts match, and `false` where one does not.
pub(crate) fn attempts(
    machine: &mut Machine,
    condition: &Term,
    bindings: &[(Variable, Term)],
) -> Result<Vec<Attempt>, Halt> {
    let module = machine.module().clone();
    let signature = module.signature();
    let truth =
        |value| Term::truth(signature, value).ok_or_else(|| Halt::Host("a condition needs the sort Bool".into()));
    let mut outcomes = Vec::new();
    let mut pending = vec![(condition.clone(), bindings.to_vec())];
    while let Some((condition, bindings)) = pending.pop() {
        let parts = condition.conjuncts(signature);
        let Some(position) = parts.iter().position(|part| part.host(signature) == Some("match")) else {
            let value = machine.reduce(&condition.instance(signature, &bindings))?;
            outcomes.push(Attempt { bindings, value });
            continue;
        };
        // What comes before may be what makes the subject well defined.
        let mut is_refuted = false;
        for earlier in &parts[..position] {
            is_refuted = is_refuted || machine.reduce(&earlier.instance(signature, &bindings))? == truth(false)?;
        }
        let [pattern, subject] = [0, 1].map(|place| parts[position].arguments()[place].instance(signature, &bindings));
        let matches = if is_refuted {
            Vec::new()
        } else {
            let subject = machine.reduce(&subject)?;
            machine.occurrences(&pattern, &subject, false, usize::MAX)?
        };
        if matches.is_empty() {
            outcomes.push(Attempt { bindings, value: truth(false)? });
            continue;
        }
        let holds = truth(true)?;
        let rest = condition.fold(|term, arguments: &[Term]| match term.op() {
            _ if term == parts[position] => holds.clone(),
            Some(op) => Term::apply(signature, op, arguments.iter().cloned()),
            None => term.clone(),
        });
        pending
            .extend(matches.into_iter().rev().map(|found| (rest.clone(), [&bindings[..], &found.bindings].concat())));
    }
    Ok(outcomes)
}
