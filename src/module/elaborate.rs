//! From declarations to a module.

use std::sync::Arc;

use super::backlog::Backlog;
use super::flat::Health;
use super::library::Author;
use super::part::{Import, Key};
use super::{Library, Module, RuleKind};
use crate::mixfix::name_words;
use crate::signature::{LiteralClass, Name, Sort, SortId};
use crate::syntax::ast::{Element, ElementKind, ModuleDeclaration};
use crate::syntax::{Diagnostic, Span};

const LITERAL_CLASSES: [(&str, LiteralClass); LiteralClass::COUNT] = [
    ("zero", LiteralClass::Zero),
    ("positive", LiteralClass::Positive),
    ("negative", LiteralClass::Negative),
    ("fraction", LiteralClass::Fraction),
    ("float", LiteralClass::Float),
    ("string", LiteralClass::String),
    ("character", LiteralClass::Character),
    ("qid", LiteralClass::Qid),
    ("sort-name", LiteralClass::SortName),
];

/// A module that is taking declarations: one being defined, or one that is open.
#[derive(Clone, Debug)]
pub(crate) struct Draft {
    pub(super) module: Arc<Module>,
    /// Set by `set strategy eager`.
    pub(super) is_eager: bool,
    /// The own declarations whose identity is still text, since the constant may be declared after the operator.
    pub(super) identities: Vec<(usize, Span)>,
    pub(super) backlog: Backlog,
    has_rwl: bool,
}

impl Draft {
    /// Opens `module`: the draft starts with all that it has, variables included.
    pub(crate) fn opening(module: &Module) -> Self {
        Self::of(Module { name: format!("%{}", module.name).as_str().into(), ..module.clone() })
    }

    fn of(module: Module) -> Self {
        Self {
            module: Arc::new(module),
            is_eager: false,
            identities: Vec::new(),
            backlog: Backlog::default(),
            has_rwl: false,
        }
    }

    /// The module so far, which may not be ready to run.
    pub(crate) fn module(&self) -> &Arc<Module> {
        &self.module
    }

    pub(crate) fn module_mut(&mut self) -> &mut Module {
        Arc::make_mut(&mut self.module)
    }
}

impl Library {
    /// Elaborates a declaration and reports its errors. With any, the result is only good for checking other text.
    pub(super) fn elaborate(&mut self, declaration: &ModuleDeclaration) -> Arc<Module> {
        let errors = self.report.errors();
        let mut draft = Draft::of(Module { name: declaration.name.text().into(), ..Module::default() });
        let own = draft.module_mut().own_mut();
        (own.denotation, own.is_standard) = (declaration.denotation, self.author == Author::Standard);
        if self.switches.include_bool {
            let included = self.include(&mut draft, "BOOL");
            self.note_import(&mut draft, included, &declaration.name);
        }
        for parameter in &declaration.parameters {
            let name = Name::from(parameter.name.text());
            let added = self.evaluate(&parameter.theory, Some(&draft.module)).and_then(|theory| {
                if draft.module.parts.iter().any(|part| part.is_parameter && part.name == name) {
                    return Err(Diagnostic::error("bad-parameter", format!("two parameters are called `{name}`")));
                }
                Self::parameter(&theory, name, draft.module_mut())
            });
            self.note_import(&mut draft, added, &parameter.name);
        }
        for element in &declaration.elements {
            self.add(&mut draft, element);
        }
        if let Some(name) = &declaration.principal_sort {
            match self.sort(&draft.module, name) {
                Ok(sort) => draft.module_mut().own_mut().principal_sort = Some(sort),
                Err(error) => self.report.add(error),
            }
        }
        self.finish(&mut draft);
        if self.report.errors() > errors {
            draft.module_mut().health = draft.module.health.max(Health::Faulty);
        } else if self.author == Author::User {
            draft.module.irregularities(&declaration.name).into_iter().for_each(|warning| self.report.add(warning));
        }
        draft.module
    }

    /// The module of a draft, ready to run.
    pub(crate) fn finish<'a>(&mut self, draft: &'a mut Draft) -> &'a Arc<Module> {
        self.read_backlog(draft);
        if !draft.module.is_sealed() {
            draft.module_mut().seal();
        }
        &draft.module
    }

    /// Reads the statements that wait for later declarations, and reports those that still cannot be read.
    pub(crate) fn read_backlog(&mut self, draft: &mut Draft) {
        if !draft.module.is_sealed() || !draft.backlog.is_empty() {
            self.catch_up(draft, true);
        }
    }

    /// Gets ready to read terms. An identity that cannot be read waits, unless nothing more will be declared.
    pub(super) fn prepare(&mut self, draft: &mut Draft, is_last: bool) {
        draft.module_mut().settle();
        for (position, text) in std::mem::take(&mut draft.identities) {
            let result = draft.module_mut().own_mut().declarations[position].rank.result;
            if !is_last && draft.module.parser().term(&text, Some(result)).is_err() {
                draft.identities.push((position, text));
                continue;
            }
            let identity = self.term(&draft.module, &text, Some(result)).and_then(|term| {
                let error = Diagnostic::error("bad-attribute", "an identity element cannot have variables").at(&text);
                if term.is_ground() { Ok(term) } else { Err(error) }
            });
            match identity {
                Ok(term) => draft.module_mut().own_mut().declarations[position].identity = Some(term),
                Err(error) => self.report.add_in_place(error),
            }
        }
    }

    /// Adds a declaration to a draft, or reports why not.
    pub(crate) fn add(&mut self, draft: &mut Draft, element: &Element) {
        if may_change_readings(&draft.module, &element.kind) {
            draft.backlog.outdate();
        }
        let added = match &element.kind {
            ElementKind::Import { mode, alias, module } => {
                let imported = self.evaluate(module, Some(&draft.module)).and_then(|imported| {
                    let (text, alias) =
                        (module.span.on_one_line().as_str().into(), alias.as_ref().map(|alias| alias.text().into()));
                    import(draft, &imported, Import { part: imported.top(), mode: Some(*mode), text, alias })
                });
                return self.note_import(draft, imported, &module.span);
            }
            ElementKind::Sorts { hidden, chains } => {
                chains.iter().try_for_each(|chain| self.add_sorts(draft.module_mut(), chain, *hidden))
            }
            ElementKind::HostSort { sort, class } => self.add_host_sort(draft.module_mut(), sort, class),
            ElementKind::Operators(declaration) => self
                .add_operators(draft, declaration)
                .inspect_err(|_| declaration.names.iter().for_each(|name| self.report.excuse(name))),
            ElementKind::Attributes { name, attributes } => self.add_attributes(draft, name, attributes),
            ElementKind::Variables(variables) => return self.add_variables(draft, variables, false),
            ElementKind::Unknowns(variables) => return self.add_variables(draft, variables, true),
            ElementKind::Axiom(axiom) => {
                let needs_rwl = axiom.kind == RuleKind::Transition
                    && self.switches.include_rwl
                    && !std::mem::replace(&mut draft.has_rwl, true);
                if needs_rwl {
                    let included = self.include(draft, "RWL");
                    self.note_import(draft, included, &element.span);
                }
                return self.add_axiom(draft, axiom, &element.span);
            }
            ElementKind::Let { name, term } => return self.add_let(draft, name, term),
            ElementKind::Strategy { eager } => {
                draft.is_eager = *eager;
                Ok(())
            }
            ElementKind::Broken(error) => {
                self.report.add(error.clone());
                return self.report.excuse(&element.span);
            }
        };
        if let Err(error) = added {
            self.report.add(error.or_at(&element.span));
        }
    }

    /// Stands in for a module that could not be opened.
    pub(crate) fn blind_draft(&mut self) -> Draft {
        let base = self.prelude_module("BOOL").ok().flatten().map(Arc::unwrap_or_clone).unwrap_or_default();
        Draft::opening(&Module { name: "?".into(), health: Health::Blind, ..base })
    }

    /// Imports a module that is at hand.
    pub(crate) fn protect(&mut self, draft: &mut Draft, module: &Module) -> Result<(), Diagnostic> {
        import(draft, module, Import::protecting(module))
    }

    fn include(&mut self, draft: &mut Draft, name: &str) -> Result<(), Diagnostic> {
        let missing = || Diagnostic::error("unknown-module", format!("the prelude has no module `{name}`"));
        let module = self.prelude_module(name)?.ok_or_else(missing)?;
        if draft.module.contains(module.top()) {
            return Ok(());
        }
        import(draft, &module, Import::implicit(module.top(), module.name))
    }

    fn note_import(&mut self, draft: &mut Draft, imported: Result<(), Diagnostic>, place: &Span) {
        if let Err(error) = imported {
            draft.module_mut().health = Health::Blind;
            self.report.add(error.or_at(place));
        }
    }

    pub(super) fn sort(&mut self, module: &Module, name: &Span) -> Result<SortId, Diagnostic> {
        module.resolve_sort(name).map_err(|error| self.advise(module, error))
    }

    /// A name that an import declares already means that sort.
    fn add_sorts(&mut self, module: &mut Module, chain: &[Vec<Span>], hidden: bool) -> Result<(), Diagnostic> {
        let mut below: Vec<SortId> = Vec::new();
        for group in chain {
            let mut sorts = Vec::new();
            for name in group {
                let text = name.text();
                let is_new = module.sorts_named(text).is_empty()
                    && text.split_once('.').is_none_or(|(_, qualifier)| module.parts_named(qualifier).is_empty());
                let sort = if is_new { self.new_sort(module, name, hidden)? } else { self.sort(module, name)? };
                if sort.is_error() || sort == SortId::UNIVERSAL {
                    // Every sort is below these already.
                    continue;
                }
                for &lower in &below {
                    module.add_subsort(lower, sort).map_err(|error| error.at(name))?;
                    module.own_mut().subsorts.push((lower, sort));
                }
                sorts.push(sort);
            }
            below = sorts;
        }
        Ok(())
    }

    fn new_sort(&mut self, module: &mut Module, name: &Span, hidden: bool) -> Result<SortId, Diagnostic> {
        let text = name.text();
        let doubt = |advice| {
            Diagnostic::warning("odd-sort", format!("this declares a sort called `{text}`")).at(name).help(advice)
        };
        if text.contains('<') && !text.contains('>') && !text.ends_with(['=', '<']) {
            self.report.add(doubt("the `<` of a subsort needs a space on each side"));
        } else if ["assoc", "comm", "ctor", "constr"].contains(&text) {
            self.report.add(doubt("an operator's attributes stand in braces: `{assoc comm}`"));
        }
        let sort = module.add_sort(Sort { name: text.into(), origin: module.name, hidden }, Key::fresh())?;
        module.own_mut().sorts.push(sort);
        Ok(sort)
    }

    fn add_host_sort(&mut self, module: &mut Module, sort: &Span, class: &Span) -> Result<(), Diagnostic> {
        let sort = self.sort(module, sort)?;
        let Some(&(_, class)) = LITERAL_CLASSES.iter().find(|(name, _)| *name == class.text()) else {
            let error = Diagnostic::error("syntax", format!("there is no class of values called `{}`", class.text()));
            return Err(error
                .at(class)
                .help(format!("the classes are {}", LITERAL_CLASSES.map(|(name, _)| name).join(", "))));
        };
        module.signature.set_literal_sort(class, sort);
        module.own_mut().literal_sorts.push((class, sort));
        Ok(())
    }
}

/// Whether a term that can be read without this declaration may be read differently with it.
fn may_change_readings(module: &Module, declaration: &ElementKind) -> bool {
    let is_known = |name: &Span| module.signature.operators_named(&name_words(name.text())).next().is_some();
    match declaration {
        ElementKind::Import { .. } | ElementKind::Attributes { .. } => true,
        ElementKind::Sorts { chains, .. } => chains.iter().any(|chain| chain.len() > 1),
        ElementKind::Operators(operators) => operators.names.iter().any(is_known),
        _ => false,
    }
}

/// Imports `module`, or leaves the draft as it was.
fn import(draft: &mut Draft, module: &Module, import: Import) -> Result<(), Diagnostic> {
    let mut extended = Module::clone(&draft.module);
    extended.import(module, import)?;
    draft.module = Arc::new(extended);
    Ok(())
}
