//! The parser's entry: from text to the best reading.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::chart::{Chart, Failure, Mode};
use super::reading::{Reading, Readings};
use super::tokens::{Sorts, Tokens};
use super::{Grammar, Scope};
use crate::signature::{Signature, SortId};
use crate::syntax::{Diagnostic, Span};
use crate::term::Term;

/// Reads the terms of one statement. On-the-fly variables last as long as the parser.
pub struct Parser<'a> {
    pub(super) grammar: &'a Grammar,
    pub(super) signature: &'a Signature,
    pub(super) scope: &'a dyn Scope,
    /// The on-the-fly variables, each with the sorts that its sort's name may mean.
    pub(super) fresh_variables: FxHashMap<&'static str, Sorts>,
    pub(super) warnings: Vec<Diagnostic>,
}

/// What to do with a term that has several equally good readings.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ambiguity {
    Reject,
    /// Takes CafeOBJ's choice, with a warning.
    Choose,
}

impl<'a> Parser<'a> {
    /// `grammar` must have been extended with all of `signature`.
    pub fn new(grammar: &'a Grammar, signature: &'a Signature, scope: &'a dyn Scope) -> Self {
        Self { grammar, signature, scope, fresh_variables: FxHashMap::default(), warnings: Vec::new() }
    }

    /// Reads a term, in the kind of `expected` if that is given.
    pub fn term(&mut self, text: &Span, expected: Option<SortId>) -> Result<Term, Diagnostic> {
        let tokens = self.tokenise(text, false)?;
        let all = 0..tokens.list.len();
        let readings = self.readings(&tokens, all.clone(), expected);
        let readings = readings.map_err(|failure| self.diagnose(&tokens, all, expected, &failure))?;
        let term = self.accept(&readings, Ambiguity::Reject)?;
        self.check_variables(&[&term], text)?;
        Ok(term)
    }

    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings)
    }

    /// The readings that take the fewest liberties.
    pub(super) fn readings<'t>(
        &self,
        tokens: &'t Tokens<'a>,
        range: Range<usize>,
        expected: Option<SortId>,
    ) -> Result<Readings<'a, 't>, Failure<'a>> {
        if let Some(position) = range.clone().find(|&index| !tokens.list[index].is_known()) {
            return Err(Failure::Stuck { position, wanted: Vec::new() });
        }
        let attempt = |mode| self.readings_in(mode, tokens, range.clone(), expected);
        let retry =
            |failure, mode| if matches!(failure, Failure::TooManyReadings) { Err(failure) } else { attempt(mode) };
        attempt(Mode::WellSorted)
            .or_else(|failure| retry(failure, Mode::ErrorSorted))
            .or_else(|failure| retry(failure, Mode::Fenced))
    }

    pub(super) fn readings_in<'t>(
        &self,
        mode: Mode,
        tokens: &'t Tokens<'a>,
        range: Range<usize>,
        expected: Option<SortId>,
    ) -> Result<Readings<'a, 't>, Failure<'a>> {
        let (forest, root) = Chart::parse(self, tokens, range, expected, mode)?;
        Ok(Readings { signature: self.signature, tokens, forest, root })
    }

    pub(super) fn accept(&mut self, readings: &Readings, policy: Ambiguity) -> Result<Term, Diagnostic> {
        let Reading { term, ambiguity, surprise } = readings.chosen();
        if let Some(node) = ambiguity {
            match policy {
                Ambiguity::Reject => return Err(self.ambiguous(readings, node, None)),
                Ambiguity::Choose => self.warnings.push(self.ambiguous(readings, node, Some(&term))),
            }
        }
        self.warnings.extend(surprise.map(|node| self.surprising_nesting(readings, node)));
        Ok(term)
    }

    /// Where a variable's sort has a namesake, checks that all its occurrences mean the same one.
    pub(super) fn check_variables(&self, terms: &[&Term], span: &Span) -> Result<(), Diagnostic> {
        if self.fresh_variables.values().all(|sorts| sorts.len() == 1) {
            return Ok(());
        }
        let mut chosen = FxHashMap::default();
        for variable in terms.iter().flat_map(|term| term.variables()) {
            let first = *chosen.entry(variable.name).or_insert(variable.sort);
            if first != variable.sort
                && self.fresh_variables.get(variable.name.as_str()).is_some_and(|sorts| sorts.len() > 1)
            {
                return Err(self.two_sorts(span, variable.name, first));
            }
        }
        Ok(())
    }
}
