//! What the names in a term mean, beyond its signature.

use crate::signature::{Name, OpId, SortId};
use crate::syntax::Span;
use crate::term::{Term, Variable};

/// The variables, `let` names and qualifiers that a term may use. `()` is the scope with none.
pub trait Scope {
    /// The variable declared with this name.
    fn variable(&self, _name: &str) -> Option<Variable> {
        None
    }

    /// The term that `let` gave this name.
    fn binding(&self, _name: &str) -> Option<Term> {
        None
    }

    /// The sorts that `Nat` or `Elt.X` may mean; with none, the signature's own names are searched.
    fn sorts(&self, _name: &str) -> Vec<SortId> {
        Vec::new()
    }

    /// Whether `op.MODULE` may mean this operator.
    fn declares(&self, _module: &str, _op: OpId) -> bool {
        true
    }

    /// For error messages: the names of all variables and `let`s.
    fn variable_names(&self) -> Vec<Name> {
        Vec::new()
    }

    /// For error messages: where a variable was declared.
    fn variable_span(&self, _name: &str) -> Option<Span> {
        None
    }
}

impl Scope for () {}
