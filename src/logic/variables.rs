//! Fresh variables, and made-up members of loose sorts.

use crate::mixfix::Printer;
use crate::signature::{Signature, SortId, SortOrder};
use crate::term::{Term, Variable};

/// A made-up member of a loose sort, such as `Elt#1`: a variable that counts as a value.
pub fn element(sorts: &SortOrder, sort: SortId, number: usize) -> Term {
    // No word that a user writes holds the mark.
    Term::variable(Variable { name: format!("{}#{number}{ELEMENT_MARK}", sorts.name(sort)).into(), sort })
}

const ELEMENT_MARK: char = '\0';

pub fn is_element(variable: Variable) -> bool {
    variable.name.ends_with(ELEMENT_MARK)
}

/// A variable named after `name` that is none of `taken`, to which it is added.
pub fn fresh_variable(name: &str, sort: SortId, taken: &mut Vec<Variable>) -> Term {
    let numbered = (1..).map(|number| format!("{name}{number}"));
    let mut names = std::iter::once(name.to_owned()).chain(numbered);
    let name = names.find(|name| taken.iter().all(|variable| variable.name != *name)).unwrap_or_default();
    let variable = Variable { name: name.into(), sort };
    taken.push(variable);
    Term::variable(variable)
}

/// The term with its made-up elements as plain variables.
pub fn presentable(signature: &Signature, term: &Term) -> Term {
    term.substitute(signature, |variable| {
        let name = variable.name.strip_suffix(ELEMENT_MARK)?.into();
        Some(Term::variable(Variable { name, ..variable }))
    })
}

/// A term as a message shows it.
pub fn show(signature: &Signature, term: &Term) -> String {
    Printer::new(signature).bare_variables().limit(600).print(&presentable(signature, term))
}

/// A fresh variable named after the initial of its sort.
pub fn variable_of(sorts: &SortOrder, sort: SortId, taken: &mut Vec<Variable>) -> Term {
    let initial = sorts.sort(sort).name.chars().find(|letter| letter.is_alphabetic()).unwrap_or('X');
    fresh_variable(&initial.to_uppercase().to_string(), sort, taken)
}
