//! Finding sorts and operators by name, and reading and writing terms under a module.

use std::sync::Arc;

use super::Module;
use super::part::Part;
use crate::mixfix::{self, Parser, Scope, name_words};
use crate::signature::{Name, OpId, SortId};
use crate::syntax::{Diagnostic, Source, Span, suggest};
use crate::term::{Term, Variable};

impl Module {
    /// The sort called `name`, which may be qualified as in `Elt.X`. `None` if there is none, or more than one.
    pub fn sort(&self, name: &str) -> Option<SortId> {
        if let [sort] = self.sorts_named(name)[..] { Some(sort) } else { None }
    }

    /// The operator called `name`, such as `push` or `_+_`. `None` if there is none, or unrelated ones.
    pub fn operator(&self, name: &str, arity: usize) -> Option<OpId> {
        if let [op] = self.operators(name, arity)[..] { Some(op) } else { None }
    }

    /// Whether a new operator of this name could be mistaken for another, or for a variable.
    pub(crate) fn has_word(&self, word: &str) -> bool {
        self.signature.operators().any(|(_, operator)| operator.name().split(['_', ' ']).any(|own| own == word))
            || self.variables().any(|own| own.name == word)
    }

    /// The operator called `name` whose result has the sort `result`, or failing that one connected to it.
    pub(crate) fn operator_of_sort(&self, name: &str, arity: usize, result: SortId) -> Option<OpId> {
        let sorts = self.signature.sorts();
        let distance = |&op: &OpId| {
            let results = self.signature.operator(op).ranks.iter().map(|rank| rank.result);
            let connected = results.filter(|&sort| sorts.kind(sort) == sorts.kind(result));
            Some((connected.map(|sort| (sort != result, !sorts.leq(sort, result))).min()?, op))
        };
        self.operators(name, arity).iter().filter_map(distance).min().map(|(_, op)| op)
    }

    /// Every operator called `name` that takes `arity` arguments.
    pub(crate) fn operators(&self, name: &str, arity: usize) -> Vec<OpId> {
        self.signature
            .operators_named(&name_words(name))
            .filter(|&op| self.signature.operator(op).arity() == arity)
            .collect()
    }

    /// Reads a term. The module's variables and `let` names may be used in it.
    pub fn parse(&self, text: &str) -> Result<Term, Diagnostic> {
        self.parser().term(&Span::new(&Source::new("<term>", text), 0..text.len()), None)
    }

    /// A term in the notation of the module. [`Printer`](crate::Printer) has more styles.
    pub fn print(&self, term: &Term) -> String {
        mixfix::print(&self.signature, term)
    }

    /// A parser for the terms of one statement.
    pub(crate) fn parser(&self) -> Parser<'_> {
        Parser::new(&self.grammar, &self.signature, self)
    }

    /// The positions of the parts that a qualifier can mean: `NAT`, the parameter `X`, or `X.LIST`.
    pub(super) fn parts_named(&self, qualifier: &str) -> Vec<usize> {
        let named = |is_meant: &dyn Fn(&Part) -> bool| -> Vec<usize> {
            (0..self.parts.len()).rev().filter(|&position| is_meant(&self.parts[position])).collect()
        };
        let imports = || self.parts.iter().flat_map(|owner| owner.imports.iter().map(move |import| (owner, import)));
        let mut found = named(&|part| part.name == qualifier);
        if found.is_empty() {
            found = named(&|part| {
                let mut imports = imports().filter(|(_, import)| import.part == part.key);
                part.is_parameter && part.name.split('.').next() == Some(qualifier)
                    || imports.any(|(owner, import)| {
                        import.alias.is_some_and(|alias| alias == qualifier)
                            || qualifier.split_once('.') == Some((&part.name, &owner.name))
                    })
            });
        }
        found
    }

    pub(super) fn sorts_named(&self, name: &str) -> Vec<SortId> {
        let sorts = self.signature.sorts();
        let mut found = sorts.named(name).to_vec();
        if found.len() > 1 {
            // A user's `Nat` hides the standard one that comes with transitions or strings.
            self.prefer(&mut found, &|part| !part.is_standard);
            self.prefer(&mut found, &|part| part.name == self.name);
        } else if !found.is_empty() {
            return found;
        } else if SortId::UNIVERSAL_NAMES.contains(&name) {
            found.push(SortId::UNIVERSAL);
        } else if name == "*Condition*" {
            found = self.sorts_named("Bool");
        } else if let Some(plain) = name.strip_prefix('?').filter(|plain| !plain.starts_with('?')) {
            found = self.sorts_named(plain).into_iter().map(|sort| sorts.kind(sort)).collect();
            found.dedup();
        } else if let Some((plain, qualifier)) = name.split_once('.') {
            let positions = self.parts_named(qualifier);
            let closures: Vec<_> = positions.iter().map(|&position| self.closure(position)).collect();
            found = sorts.named(plain).to_vec();
            found.retain(|sort| {
                self.parts
                    .iter()
                    .any(|part| part.sorts.contains(sort) && closures.iter().any(|keys| keys.contains(&part.key)))
            });
            self.prefer(&mut found, &|part| positions.iter().any(|&position| self.parts[position].key == part.key));
            self.prefer(&mut found, &|part| !part.is_standard);
        }
        found
    }

    /// Keeps the sorts that a preferred part declares, if there are any.
    fn prefer(&self, sorts: &mut Vec<SortId>, is_preferred: &dyn Fn(&Part) -> bool) {
        let preferred = |sort: &SortId| self.parts.iter().any(|part| is_preferred(part) && part.sorts.contains(sort));
        if sorts.iter().any(preferred) {
            sorts.retain(preferred);
        }
    }

    pub(crate) fn resolve_sort(&self, name: &Span) -> Result<SortId, Diagnostic> {
        let (sorts, text) = (self.signature.sorts(), name.text());
        match self.sorts_named(text)[..] {
            [sort] => Ok(sort),
            [] => {
                let error = Diagnostic::error("unknown-sort", format!("there is no sort `{text}` in {}", self.name));
                Err(suggest(error.at(name), text, sorts.declared().map(|sort| sorts.sort(sort).name.as_str())))
            }
            ref several => {
                let mut choices: Vec<String> = (several.iter().map(|&sort| sorts.sort(sort)))
                    .map(|sort| format!("`{}.{}`", sort.name, sort.origin))
                    .collect();
                choices.dedup();
                let advice = match &choices[..] {
                    [_] => format!("rename the sort in one instance: `* {{sort {text} -> ...}}`"),
                    _ => format!("write {}", choices.join(" or ")),
                };
                let message = format!("{} sorts are called `{text}` in {}", several.len(), self.name);
                Err(Diagnostic::error("ambiguous-sort", message).at(name).help(advice))
            }
        }
    }

    /// Whether `word` is a word of the name of one of the module's own operators.
    pub(super) fn declares_word(&self, word: &str) -> bool {
        let declarations = self.own_parts().iter().flat_map(|part| &part.declarations);
        declarations.flat_map(|declaration| &declaration.words).any(|&known| known == word)
    }
}

impl Scope for Module {
    fn variable(&self, name: &str) -> Option<Variable> {
        self.variables.get(&Name::from_existing(name)?).map(|(variable, _)| *variable)
    }

    fn binding(&self, name: &str) -> Option<Term> {
        Module::binding(self, name).cloned()
    }

    fn sorts(&self, name: &str) -> Vec<SortId> {
        self.sorts_named(name)
    }

    fn declares(&self, module: &str, op: OpId) -> bool {
        self.parts_named(module).into_iter().any(|position| {
            let declares = |part: &Arc<Part>| part.declarations.iter().any(|declaration| declaration.op == op);
            let (named, words) = (&self.parts[position], &self.signature.operator(op).words);
            if named.declarations.iter().any(|declaration| declaration.words == *words) {
                return declares(named);
            }
            let closure = self.closure(position);
            self.parts.iter().any(|part| closure.contains(&part.key) && declares(part))
        })
    }

    fn variable_names(&self) -> Vec<Name> {
        self.variables.keys().chain(self.bindings.keys()).copied().collect()
    }

    fn variable_span(&self, name: &str) -> Option<Span> {
        self.variables.get(&Name::from_existing(name)?).map(|(_, span)| span.clone())
    }
}

/// A module's names with some more variables, for the right side of a view.
pub(super) struct WithVariables<'a>(pub &'a Module, pub &'a [Variable]);

impl Scope for WithVariables<'_> {
    fn variable(&self, name: &str) -> Option<Variable> {
        self.1.iter().copied().find(|variable| variable.name == name)
    }

    fn sorts(&self, name: &str) -> Vec<SortId> {
        self.0.sorts(name)
    }

    fn declares(&self, module: &str, op: OpId) -> bool {
        self.0.declares(module, op)
    }
}

impl WithVariables<'_> {
    pub(super) fn term(&self, text: &Span, expected: Option<SortId>) -> Result<Term, Diagnostic> {
        Parser::new(&self.0.grammar, &self.0.signature, self).term(text, expected)
    }
}
