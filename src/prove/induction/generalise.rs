//! Making a statement as general as the tests allow. A stronger claim has a stronger hypothesis.

use indexmap::IndexSet;

use crate::logic::canonical::{build, replace};
use crate::logic::testing::{Outcome, Tester};
use crate::logic::{Statement, Theory, variable_of};
use crate::rewrite::Halt;
use crate::term::Term;

/// Each subset of so many occurrences of a term is tried.
const MOST_OCCURRENCES: usize = 6;

pub(super) struct Generaliser<'g> {
    pub theory: &'g Theory,
    pub tester: &'g mut Tester,
}

impl Generaliser<'_> {
    pub fn holds(&mut self, statement: &Statement) -> Result<bool, Halt> {
        Ok(statement.left != statement.right && self.tester.test(statement)? == Outcome::Holds)
    }

    /// Of a statement that holds. Its conditions are kept until its terms are general, which they may help with.
    pub fn generalise(&mut self, mut statement: Statement) -> Result<Statement, Halt> {
        loop {
            while let Some(general) = self.with_variable_for_term(&statement)? {
                statement = general;
            }
            statement = self.with_fewest_conditions(statement)?;
            match self.with_occurrences_apart(&statement)? {
                Some(general) => statement = general,
                None => return Ok(statement),
            }
        }
    }

    pub fn with_fewest_conditions(&mut self, mut statement: Statement) -> Result<Statement, Halt> {
        let plain = Statement::equation(statement.left.clone(), statement.right.clone());
        if statement.conditions.is_empty() || self.holds(&plain)? {
            return Ok(plain);
        }
        statement.conditions.sort_by_key(Term::size);
        for place in (0..statement.conditions.len()).rev() {
            let condition = statement.conditions.remove(place);
            if self.tester.test(&statement)? == Outcome::Fails {
                statement.conditions.insert(place, condition);
            }
        }
        Ok(statement)
    }

    /// The terms that a variable could stand for, the largest first.
    fn replaceable(&self, statement: &Statement) -> Vec<Term> {
        let parts = statement
            .terms()
            .flat_map(|term| term.subterms())
            .filter(|part| !part.sort().is_error() && !self.theory.is_bool(part.sort()) && self.theory.is_proper(part));
        let mut parts: Vec<Term> = parts.cloned().collect::<IndexSet<_>>().into_iter().collect();
        parts.sort_by_key(|part| std::cmp::Reverse(part.size()));
        parts
    }

    /// A new variable for a term. It has the widest sort that the term's operator gives, which has the most shapes.
    fn variable_for(&self, statement: &Statement, term: &Term) -> Term {
        let (theory, sorts) = (self.theory, self.theory.sorts());
        let has_shapes = |&sort: &_| sorts.leq(term.sort(), sort) && theory.closing_shapes(sort).is_some();
        let sort =
            [term.sort()].into_iter().chain(sorts.declared()).find(has_shapes).filter(|_| term.as_variable().is_none());
        variable_of(sorts, sort.unwrap_or(term.sort()), &mut statement.variables())
    }

    fn is_sound(&mut self, statement: &Statement) -> Result<bool, Halt> {
        Ok(statement.terms().all(|term| !term.sort().is_error()) && self.holds(statement)?)
    }

    fn with_variable_for_term(&mut self, statement: &Statement) -> Result<Option<Statement>, Halt> {
        for term in self.replaceable(statement).iter().filter(|term| term.as_variable().is_none()) {
            let general = self.replaced(statement, term, &self.variable_for(statement, term));
            if self.is_sound(&general)? {
                return Ok(Some(general));
            }
        }
        Ok(None)
    }

    pub fn replaced(&self, statement: &Statement, old: &Term, new: &Term) -> Statement {
        statement.map_terms(|term| replace(self.theory.module(), term, |part| (part == old).then(|| new.clone())))
    }

    /// With a new variable for only some occurrences of a term, as in `N + s(N)`.
    fn with_occurrences_apart(&mut self, statement: &Statement) -> Result<Option<Statement>, Halt> {
        for term in self.replaceable(statement) {
            let count = statement.terms().map(|own| occurrences(own, &term)).sum::<usize>();
            if !(2..=MOST_OCCURRENCES).contains(&count) {
                continue;
            }
            // For a variable, a subset and its complement come to the same.
            let (variable, choices) =
                (self.variable_for(statement, &term), count - usize::from(term.as_variable().is_some()));
            for subset in (1..1u32 << choices).filter(|subset| (subset.count_ones() as usize) < count) {
                let mut chosen = (0..count).map(|place| subset >> place & 1 == 1);
                let general = statement.map_terms(|own| self.with_some_replaced(own, &term, &variable, &mut chosen));
                if self.is_sound(&general)? {
                    return Ok(Some(general));
                }
            }
        }
        Ok(None)
    }

    fn with_some_replaced(&self, term: &Term, old: &Term, new: &Term, chosen: &mut dyn Iterator<Item = bool>) -> Term {
        match term.op().filter(|_| term.size() > old.size()) {
            None if term == old && chosen.next() == Some(true) => new.clone(),
            None => term.clone(),
            Some(op) => {
                let arguments = term.arguments().iter().map(|part| self.with_some_replaced(part, old, new, chosen));
                build(self.theory.module(), op, arguments.collect::<Vec<_>>())
            }
        }
    }
}

fn occurrences(term: &Term, part: &Term) -> usize {
    if term == part { 1 } else { term.arguments().iter().map(|own| occurrences(own, part)).sum() }
}
