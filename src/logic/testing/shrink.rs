//! Looking for a counterexample among growing values, and making it small.

use std::ops::Range;

use super::{Sample, Tester};
use crate::logic::canonical::{Bindings, build};
use crate::logic::{Statement, Witness};
use crate::rewrite::Halt;
use crate::signature::SortId;
use crate::term::{Term, Variable};

/// The largest size grows by one in so many trials, up to a limit.
const TRIALS_OF_A_SIZE: usize = 12;
const LARGEST_SIZE: usize = 30;

impl Tester {
    /// Values that break the conjecture, and none of whose parts can be made smaller. Later trials have larger values.
    pub fn counterexample(&mut self, conjecture: &Statement, trials: Range<usize>) -> Result<Option<Witness>, Halt> {
        let Some(values) = self.first_fault(conjecture, trials)? else { return Ok(None) };
        let smallest = self.shrink(conjecture, values)?;
        Ok(Some(self.witness(conjecture, smallest)))
    }

    pub fn finds_fault(&mut self, conjecture: &Statement, trials: Range<usize>) -> Result<bool, Halt> {
        Ok(self.first_fault(conjecture, trials)?.is_some())
    }

    fn first_fault(&mut self, conjecture: &Statement, trials: Range<usize>) -> Result<Option<Bindings>, Halt> {
        let variables = conjecture.variables();
        for trial in trials.filter(|_| !variables.is_empty()) {
            let largest = LARGEST_SIZE.min(2 + trial / TRIALS_OF_A_SIZE);
            // One large value would mostly make a test fail its conditions, or take too long, if all were.
            let largest = self.generator.random.usize(largest / 3..=largest);
            let draw = |own: &Variable| {
                let size = self.generator.random.usize(..=largest);
                Some((*own, self.generator.value(own.sort, size)?))
            };
            let Some(values) = variables.iter().map(draw).collect::<Option<Bindings>>() else { continue };
            if self.breaks(conjecture, &values)? {
                return Ok(Some(values));
            }
        }
        Ok(None)
    }

    /// The values, and the rows of the tables that are about them.
    fn witness(&self, conjecture: &Statement, values: Bindings) -> Witness {
        let reach = self.theory.reach(conjecture.terms());
        let occurs = |term: &Term| {
            values
                .iter()
                .map(|(_, value)| value)
                .chain(conjecture.terms())
                .flat_map(Term::subterms)
                .any(|part| part == term)
        };
        let is_met =
            |call: &Term| call.op().is_some_and(|op| reach.contains(op)) && call.arguments().iter().all(occurs);
        let rows: Vec<(Term, Term)> = self.model.rows.iter().filter(|(call, _)| is_met(call)).cloned().collect();
        Witness { values: values.into_iter().map(|(own, value)| (Term::variable(own), value)).chain(rows).collect() }
    }

    fn breaks(&mut self, conjecture: &Statement, values: &Bindings) -> Result<bool, Halt> {
        self.budget.spend(40 * values.iter().map(|(_, value)| value.size() as u64).sum::<u64>())?;
        let values: Vec<(Variable, Sample)> =
            values.iter().map(|(own, value)| (*own, self.evaluate(value, &[]))).collect();
        Ok(self.sides(conjecture, &values).is_some_and(|[a, b]| a != b && self.is_data(a) && self.is_data(b)))
    }

    fn shrink(&mut self, conjecture: &Statement, mut values: Bindings) -> Result<Bindings, Halt> {
        'smaller: loop {
            for place in 0..values.len() {
                for smaller in self.smaller(&values[place].1, values[place].0.sort) {
                    let larger = std::mem::replace(&mut values[place].1, smaller);
                    if self.breaks(conjecture, &values)? {
                        continue 'smaller;
                    }
                    values[place].1 = larger;
                }
            }
            return Ok(values);
        }
    }

    /// Values of the sort that differ from one in a single place, the boldest first.
    fn smaller(&mut self, value: &Term, sort: SortId) -> Vec<Term> {
        let theory = self.theory.clone();
        let mut found: Vec<Term> = match value.as_literal().and_then(|own| own.as_i64()) {
            Some(0) => Vec::new(),
            Some(number) => {
                let nearer = [0, number / 2, number - number.signum()].into_iter();
                nearer.filter_map(|own| Term::literal(theory.signature(), own)).collect()
            }
            None => {
                let first = self.generator.samples.of(sort).first().filter(|own| own.size() < value.size()).cloned();
                first.into_iter().chain(value.subterms().skip(1).cloned()).collect()
            }
        };
        let parts = value.arguments();
        for (place, op) in (0..parts.len()).filter_map(|place| Some((place, value.op()?))) {
            let with = |part: Option<Term>| {
                let arguments = parts[..place].iter().cloned().chain(part).chain(parts[place + 1..].iter().cloned());
                build(theory.module(), op, arguments)
            };
            found.extend((parts.len() > 2 && theory.operator(op).attributes.assoc).then(|| with(None)));
            let wanted = theory.widest_ranks(op)[0].arguments.get(place).copied().unwrap_or(parts[place].sort());
            found.extend(self.smaller(&parts[place], wanted).into_iter().map(|part| with(Some(part))));
        }
        found.retain(|own| theory.sorts().leq(own.sort(), sort) && own != value);
        found
    }
}
