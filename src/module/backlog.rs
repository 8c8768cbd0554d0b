//! A module is read whole: an axiom may use what is declared below it.
//!
//! A statement is read where it stands, so that it sees the variables and `let` names of that place. If that fails, or
//! if a later declaration may change its meaning, it is read again when the module is complete.

use std::sync::Arc;

use super::library::Author;
use super::{Draft, Library, Module, Rule};
use crate::signature::{Name, SortId};
use crate::syntax::ast::{AxiomDeclaration, Variables};
use crate::syntax::{Diagnostic, Span};
use crate::term::{Term, Variable};

/// The statements of a draft that may have to be read again.
#[derive(Clone, Debug, Default)]
pub(super) struct Backlog {
    /// Each with whether it is a `pvar`.
    variables: Vec<(Variables, bool)>,
    /// The name and the term of each `let`.
    lets: Vec<(Span, Span)>,
    axioms: Vec<Stated>,
    /// How many of `axioms` stand above an import, a subsort or an overloading.
    outdated: usize,
}

#[derive(Clone, Debug)]
struct Stated {
    axiom: AxiomDeclaration,
    span: Span,
    /// Where its rule is, or belongs, among the module's own.
    position: usize,
    is_read: bool,
}

impl Backlog {
    pub(super) fn is_empty(&self) -> bool {
        self.variables.is_empty() && self.lets.is_empty() && self.axioms.is_empty()
    }

    /// Notes a declaration that can change how the axioms so far are read.
    pub(super) fn outdate(&mut self) {
        self.outdated = self.axioms.len();
    }
}

impl Library {
    pub(super) fn add_variables(&mut self, draft: &mut Draft, variables: &Variables, are_unknowns: bool) {
        match draft.module.resolve_sort(&variables.sort) {
            Ok(sort) => self.declare_variables(draft, variables, sort, are_unknowns),
            Err(_) => draft.backlog.variables.push((variables.clone(), are_unknowns)),
        }
    }

    fn declare_variables(&mut self, draft: &mut Draft, variables: &Variables, sort: SortId, are_unknowns: bool) {
        let mark = if are_unknowns { "`" } else { "" };
        for span in &variables.names {
            let name = Name::from(span.text());
            if let Some((old, place)) = draft.module.variables.get(&name).filter(|(old, _)| old.sort != sort) {
                if self.author == Author::User {
                    let old = draft.module.signature.sorts().name(old.sort);
                    let message = format!("`{name}` changes its sort here, but in CafeOBJ it keeps the sort {old}");
                    let warning = Diagnostic::warning("redeclared", message).at(span).label(place, "first declared");
                    self.report.add(warning.help("give this variable another name"));
                }
                self.catch_up(draft, false);
            }
            let variable = Variable { name: format!("{mark}{name}").as_str().into(), sort };
            Arc::make_mut(&mut draft.module_mut().variables).insert(name, (variable, span.clone()));
        }
    }

    pub(super) fn add_let(&mut self, draft: &mut Draft, name: &Span, text: &Span) {
        if draft.module.binding(name.text()).is_some() {
            self.catch_up(draft, false);
        }
        self.prepare(draft, false);
        if !self.try_let(draft, name, text) {
            draft.backlog.lets.push((name.clone(), text.clone()));
        }
    }

    fn try_let(&mut self, draft: &mut Draft, name: &Span, text: &Span) -> bool {
        let mut parser = draft.module.parser();
        let Ok(term) = parser.term(text, None) else { return false };
        parser.take_warnings().into_iter().for_each(|warning| self.report.add(warning));
        draft.module_mut().bind(name.text(), term);
        true
    }

    pub(super) fn add_axiom(&mut self, draft: &mut Draft, axiom: &AxiomDeclaration, span: &Span) {
        self.prepare(draft, false);
        let rule = self.try_axiom(&draft.module, axiom, span, true);
        let own = draft.module_mut().own_mut();
        let (position, is_read) = (own.rules.len(), rule.is_some());
        if let Some(rule) = rule {
            if self.author == Author::User && is_ill_sorted(&rule) {
                own.ill_sorted.push(position);
            }
            own.rules.push(Arc::new(rule));
        }
        // The prelude declares before it uses, and every run pays for reading it.
        if !is_read || self.author == Author::User {
            draft.backlog.axioms.push(Stated { axiom: axiom.clone(), span: span.clone(), position, is_read });
        }
    }

    /// Reads an axiom, and says nothing if that fails. Only a first reading may be one that calls for a warning.
    fn try_axiom(&mut self, module: &Module, axiom: &AxiomDeclaration, span: &Span, is_first: bool) -> Option<Rule> {
        let mut parser = module.parser();
        let recent = self.recent.axiom(module, axiom);
        let sides = recent.or_else(|| parser.axiom(&axiom.text, axiom.kind, axiom.conditional).ok())?;
        let warnings = parser.take_warnings();
        if !is_first && !warnings.is_empty() {
            return None;
        }
        warnings.into_iter().for_each(|warning| self.report.add(warning));
        let sentence = self.labelled(sides, axiom, span);
        Some(self.rule(module, sentence, axiom))
    }

    /// Reads the backlog under the declarations so far. If there will be no more, what still fails is an error.
    pub(super) fn catch_up(&mut self, draft: &mut Draft, is_last: bool) {
        let Backlog { variables, lets, axioms, outdated } = std::mem::take(&mut draft.backlog);
        for (variables, are_unknowns) in variables {
            if !is_last || draft.module.resolve_sort(&variables.sort).is_ok() {
                self.add_variables(draft, &variables, are_unknowns);
            } else if let Err(error) = self.sort(&draft.module, &variables.sort) {
                self.report.add_in_place(error);
                variables.names.iter().for_each(|name| self.report.excuse(name));
            }
        }
        self.prepare(draft, is_last);
        for (name, text) in lets {
            if self.try_let(draft, &name, &text) {
                continue;
            } else if !is_last {
                draft.backlog.lets.push((name, text));
            } else if let Err(error) = self.term(&draft.module, &text, None) {
                self.report.add_in_place(error.or_at(&text));
                self.report.excuse(&name);
            }
        }
        let (mut inserted, mut has_changed) = (0, false);
        for (index, mut stated) in axioms.into_iter().enumerate() {
            if stated.is_read && index >= outdated {
                continue;
            }
            stated.position += inserted;
            if let Some(rule) = self.try_axiom(&draft.module, &stated.axiom, &stated.span, !stated.is_read) {
                let replaced = stated.position..stated.position + usize::from(stated.is_read);
                draft.module_mut().own_mut().rules.splice(replaced, [Arc::new(rule)]);
                inserted += usize::from(!stated.is_read);
                has_changed = true;
            } else if stated.is_read {
                // What is declared below has made it ambiguous, so the first reading stands.
            } else if !is_last {
                draft.backlog.axioms.push(stated);
            } else if let Err(error) = self.sentence(&draft.module, &stated.axiom, &stated.span) {
                self.report.add_in_place(error.or_at(&stated.span));
            }
        }
        if has_changed && self.author == Author::User {
            let own = draft.module_mut().own_mut();
            own.ill_sorted = (0..own.rules.len()).filter(|&position| is_ill_sorted(&own.rules[position])).collect();
        }
    }
}

fn is_ill_sorted(rule: &Rule) -> bool {
    rule.terms().flat_map(Term::subterms).any(|term| term.sort().is_error())
}
