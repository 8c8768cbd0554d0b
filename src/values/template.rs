//! Terms with holes.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Error, ToTerm};
use crate::module::Module;
use crate::syntax::{Diagnostic, suggest};
use crate::term::{Term, Variable};

/// A term in a module's own notation, parsed once. Its variables are holes, which only values of their sorts fill.
///
/// A value never becomes text, so a string needs no escaping and cannot change the shape of the term.
#[derive(Clone, Debug)]
pub struct Template {
    module: Arc<Module>,
    term: Term,
    holes: Vec<Variable>,
}

impl Template {
    /// Parses a term such as `push(N:Nat, S:Stack)`. The module's `var`s need no sort.
    pub fn new(module: &Arc<Module>, text: &str) -> Result<Self, Diagnostic> {
        let term = module.parse(text)?;
        Ok(Self { module: module.clone(), holes: term.variables(), term })
    }

    /// The holes, from left to right.
    pub fn holes(&self) -> &[Variable] {
        &self.holes
    }

    /// The term with each hole filled, not yet reduced. Each hole must be named exactly once.
    pub fn fill(&self, values: &[(&str, &dyn ToTerm)]) -> Result<Term, Error> {
        let (module, mut filled) = (&*self.module, FxHashMap::default());
        let fault = |message: String| Diagnostic::error("template", message);
        for &(name, value) in values {
            let (value, before) = (module.write(value)?, filled.len());
            for &hole in self.holes.iter().filter(|hole| hole.name == name) {
                if !module.signature().sorts().leq(value.sort(), hole.sort) {
                    let [expected, found] = [hole.sort, value.sort()].map(|sort| module.sort_name(sort));
                    let message = format!("the hole `{name}` has sort {expected}, but its value has sort {found}");
                    return Err(Diagnostic::error("sort-mismatch", message).into());
                } else if filled.insert(hole, value.clone()).is_some() {
                    return Err(fault(format!("the hole `{name}` is given two values")).into());
                }
            }
            if filled.len() == before {
                let names = self.holes.iter().map(|hole| hole.name.as_str());
                return Err(suggest(fault(format!("the template has no hole `{name}`")), name, names).into());
            }
        }
        match self.holes.iter().find(|hole| !filled.contains_key(hole)) {
            Some(hole) => Err(fault(format!("the hole `{}` is given no value", hole.name)).into()),
            None => Ok(self.term.substitute(module.signature(), |hole| filled.get(&hole).cloned())),
        }
    }
}
