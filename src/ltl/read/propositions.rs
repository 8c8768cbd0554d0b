//! The propositions of a formula: an operator that takes the state, or a Boolean term in braces.

use super::words::Group;
use super::{Reader, connective, error, with_habit};
use crate::module::Module;
use crate::signature::{OpId, Operator, SortId};
use crate::syntax::{Diagnostic, Span, suggest};
use crate::term::{Term, Variable};

#[derive(PartialEq, Eq)]
pub enum Test {
    /// An operator, with the state at `place` among its further arguments.
    Call { op: OpId, place: usize, arguments: Vec<Term> },
    /// A term with one variable.
    Term { term: Term, state: Variable },
}

pub struct Proposition {
    /// Where it is first written.
    pub text: Span,
    pub test: Test,
}

/// A mixfix operator of one word goes by that too, as `_is-idle` does by `is-idle`.
fn is_called(operator: &Operator, word: &str) -> bool {
    let mut own = operator.words.iter().filter(|own| **own != "_");
    own.next().is_some_and(|first| *first == word) && own.next().is_none()
        || word.contains('_') && operator.name().replace(' ', "") == word
}

pub fn is_named(module: &Module, word: &str) -> bool {
    connective(word, 1).or(connective(word, 2)).is_none()
        && module.signature().operators().any(|(_, operator)| is_called(operator, word))
}

impl Reader<'_> {
    /// The number of the proposition that starts with a word, and its whole text.
    pub(super) fn proposition(&mut self, word: &Span) -> Result<(usize, Span), Diagnostic> {
        let truth = Term::truth(self.module.signature(), true)
            .ok_or_else(|| error(word, "a proposition needs the sort Bool"))?;
        let (test, text) = if word.text() == "{" {
            let group = self.words.rest_of_group(word)?;
            (self.term_test(&group, truth.sort())?, group.whole)
        } else {
            let candidates = self.candidates(word, truth.sort())?;
            let group = self.words.group("(")?;
            (
                self.call_test(word, &candidates, group.as_ref())?,
                group.map_or(word.clone(), |group| word.to(&group.whole)),
            )
        };
        let propositions = &mut self.claim.propositions;
        let number = propositions.iter().position(|known| known.test == test).unwrap_or(propositions.len());
        if number == propositions.len() {
            propositions.push(Proposition { text: text.clone(), test });
        }
        Ok((number, text))
    }

    fn state_sort(&self) -> &str {
        let sorts = self.module.signature().sorts();
        sorts.sort(self.claim.start.sort()).name.as_str()
    }

    fn term_test(&mut self, group: &Group, boolean: SortId) -> Result<Test, Diagnostic> {
        let (term, sorts) = ((self.terms)(&group.inside, Some(boolean))?, self.module.signature().sorts());
        match term.variables()[..] {
            [state] if sorts.same_kind(state.sort, self.claim.start.sort()) => Ok(Test::Term { term, state }),
            _ => Err(error(&group.whole, "a term in braces needs one variable, which stands for the state")
                .help(format!("write it as in `{{ size(S:{}) < 3 }}`", self.state_sort()))),
        }
    }

    /// Where an operator takes the state, if it gives a Boolean.
    fn place_of_state(&self, operator: &Operator, boolean: SortId) -> Option<usize> {
        let (sorts, rank) = (self.module.signature().sorts(), &operator.ranks[0]);
        let is_state = |&sort: &SortId| sort != SortId::UNIVERSAL && sorts.same_kind(sort, self.claim.start.sort());
        rank.arguments.iter().position(is_state).filter(|_| sorts.same_kind(rank.result, boolean))
    }

    /// The operators that a word may mean, each with the place of the state.
    fn candidates(&self, word: &Span, boolean: SortId) -> Result<Vec<(OpId, usize)>, Diagnostic> {
        let (name, operators) = (word.text(), || self.module.signature().operators());
        let named = || operators().filter(|(_, operator)| is_called(operator, name));
        let found: Vec<_> =
            named().filter_map(|(op, operator)| Some((op, self.place_of_state(operator, boolean)?))).collect();
        if !found.is_empty() {
            return Ok(found);
        } else if connective(name, 2).is_some() || matches!(name, ")" | "," | "assuming") {
            return Err(error(word, format!("a proposition is missing before `{name}`")));
        }
        let unknown =
            Diagnostic::error("unknown-proposition", format!("`{name}` is no proposition of {}", self.module.name()));
        Err(with_habit(unknown.at(word), name).unwrap_or_else(|error| {
            let tests = operators().filter(|(_, operator)| self.place_of_state(operator, boolean).is_some());
            let names: Vec<String> = tests.map(|(_, operator)| operator.name()).collect();
            let error =
                if named().next().is_some() { error } else { suggest(error, name, names.iter().map(String::as_str)) };
            error.help(format!(
                "a proposition is an operator `{} -> Bool`, which may take further arguments",
                self.state_sort()
            ))
        }))
    }

    fn call_test(
        &mut self,
        word: &Span,
        candidates: &[(OpId, usize)],
        group: Option<&Group>,
    ) -> Result<Test, Diagnostic> {
        let signature = self.module.signature();
        let (mut tests, mut first_error) = (Vec::new(), None);
        for &(op, place) in candidates {
            let texts = match group {
                // The comma may be an operator of the one argument.
                Some(group) if signature.operator(op).arity() == 2 => std::slice::from_ref(&group.inside),
                Some(group) => &group.items[..],
                None => &[],
            };
            if texts.len() + 1 == signature.operator(op).arity() {
                match self.arguments(signature.operator(op), place, texts) {
                    Ok(arguments) => tests.push(Test::Call { op, place, arguments }),
                    Err(error) => _ = first_error.get_or_insert(error),
                }
            }
        }
        if tests.len() > 1 {
            return Err(error(word, format!("`{}` may mean several operators", word.text()))
                .help("give the sorts of its arguments"));
        }
        tests.pop().ok_or_else(|| {
            first_error.unwrap_or_else(|| {
                let wanted = crate::plural::counted(signature.operator(candidates[0].0).arity() - 1, "argument");
                error(word, format!("`{}` takes {wanted} besides the state", word.text()))
                    .help(format!("the state is not written, and the others go in parentheses after `{}`", word.text()))
            })
        })
    }

    fn arguments(&mut self, operator: &Operator, place: usize, texts: &[Span]) -> Result<Vec<Term>, Diagnostic> {
        let sorts = operator.ranks[0].arguments.iter().enumerate().filter(|&(own, _)| own != place);
        let argument = |(text, (_, &sort)): (&Span, (usize, &SortId))| {
            let term = (self.terms)(text, Some(sort).filter(|&sort| sort != SortId::UNIVERSAL))?;
            if term.is_ground() {
                Ok(term)
            } else {
                Err(error(text, "the argument of a proposition cannot hold a variable"))
            }
        };
        texts.iter().zip(sorts).map(argument).collect()
    }
}
