//! Module expressions: sums, renamings, instances and parameters.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::library::Author;
use super::morphism::{Image, Morphism, Place};
use super::part::{Import, Part};
use super::view::{declarations_named, map_theory};
use super::{Library, Module};
use crate::mixfix::name_words;
use crate::signature::Name;
use crate::syntax::ast::{Argument, Derivation, ExpressionKind, Mapping, ModuleExpression, ViewDeclaration};
use crate::syntax::{Diagnostic, Span, suggest};

impl Library {
    /// The module that an expression denotes. Inside `owner`, the names of its parameters denote modules too.
    pub(crate) fn evaluate(
        &mut self,
        expression: &ModuleExpression,
        owner: Option<&Module>,
    ) -> Result<Arc<Module>, Diagnostic> {
        let placed = |error: Diagnostic| error.or_at(&expression.span);
        let owner = owner.filter(|owner| owner.has_parameters());
        if let ExpressionKind::Name = expression.kind {
            return match owner.and_then(|owner| Some((owner, owner.parameter_named(expression.span.text())?))) {
                Some((owner, position)) => owner.submodule(position).map(Arc::new).map_err(placed),
                None => self.named(&expression.span),
            };
        }
        let key = (self.author == Author::User, expression.span.on_one_line());
        if let Some((module, uses)) = self.derived.get(&key).filter(|_| owner.is_none()) {
            self.uses.extend(uses.iter().copied());
            return Ok(module.clone());
        }
        let first_use = self.uses.len();
        let mut module = match &expression.kind {
            ExpressionKind::Sum(summands) => self.sum(summands, owner, key.1.as_str().into()),
            ExpressionKind::Derived(base, derivations) => self.derive(base, derivations, owner),
            ExpressionKind::Name => unreachable!("a name was looked up above"),
        }
        .map_err(placed)?;
        module.name = key.1.as_str().into();
        let module = Arc::new(module);
        if owner.is_none() && module.is_sound() {
            let uses = FxHashSet::from_iter(self.uses[first_use..].iter().copied());
            self.derived.insert(key, (module.clone(), uses));
        }
        Ok(module)
    }

    /// `A + B` and `B + A` are one module, in which the rules of `A` go first.
    fn sum(&mut self, summands: &[ModuleExpression], owner: Option<&Module>, name: Name) -> Result<Module, Diagnostic> {
        let mut modules =
            summands.iter().map(|summand| self.evaluate(summand, owner)).collect::<Result<Vec<_>, _>>()?;
        modules.sort_by_key(|module| Reverse(module.name));
        let mut sum = Module { name, ..Module::default() };
        for module in modules {
            sum.import(&module, Import::protecting(&module))?;
        }
        sum.seal();
        Ok(sum)
    }

    fn derive(
        &mut self,
        base: &ModuleExpression,
        derivations: &[Derivation],
        owner: Option<&Module>,
    ) -> Result<Module, Diagnostic> {
        let mut source = self.evaluate(base, owner)?;
        for derivation in derivations {
            let mut derived = Module { name: source.name, ..Module::default() };
            let morphism = match derivation {
                Derivation::Renaming(mappings) => self.renaming(&source, mappings),
                Derivation::Instance(arguments) => self.instance(&source, arguments, owner, &mut derived),
            };
            derived
                .absorb(&source, &morphism.map_err(|error| self.report.in_view_of(&source, error))?)
                .map(|top| derived.put_last(top))?;
            derived.seal();
            source = Arc::new(derived);
        }
        Ok(Arc::unwrap_or_clone(source))
    }

    /// Adds the actual parameters to `instance`, and says how `generic` changes.
    fn instance(
        &mut self,
        generic: &Module,
        arguments: &[Argument],
        owner: Option<&Module>,
        instance: &mut Module,
    ) -> Result<Morphism, Diagnostic> {
        let mut unbound = generic.parameters();
        let names: Vec<&str> = unbound.iter().map(|&position| generic.parts[position].name.as_str()).collect();
        let mut morphism = Morphism::default();
        for argument in arguments {
            let place = argument.parameter.as_ref().unwrap_or(&argument.target.span);
            let position = match &argument.parameter {
                Some(name) => generic.parameter_named(name.text()),
                None => unbound.first().copied(),
            };
            let Some(position) = position.filter(|position| unbound.contains(position)) else {
                let message = match (&argument.parameter, names.len()) {
                    (_, 0) => format!("{} has no parameters", generic.name),
                    (Some(name), _) if position.is_some() => format!("the parameter `{}` is given twice", name.text()),
                    (Some(name), _) => format!("{} has no parameter `{}`", generic.name, name.text()),
                    (None, _) => format!("{} is given {} arguments, which is too many", generic.name, arguments.len()),
                };
                let error = Diagnostic::error("bad-instance", message).at(place);
                return Err(if names.is_empty() {
                    error
                } else {
                    error.help(format!("its parameters are {}", names.join(", ")))
                });
            };
            unbound.retain(|&other| other != position);
            let is_name = matches!(argument.target.kind, ExpressionKind::Name)
                && argument.mappings.is_none()
                && owner.is_none_or(|owner| owner.parameter_named(argument.target.span.text()).is_none());
            let view = if is_name { self.view(argument.target.span.text())? } else { None };
            let (target, mappings) = match &view {
                Some((view, author)) => {
                    let target = self.within_view(view, *author, |library| library.evaluate(&view.target, None));
                    (target.map_err(|error| error.or_at(&argument.target.span))?, &view.mappings[..])
                }
                None => (self.evaluate(&argument.target, owner)?, argument.mappings.as_deref().unwrap_or_default()),
            };
            instance.absorb(&target, &Morphism::default())?;
            map_theory(generic, position, &target, mappings, &mut morphism, (&argument.target.span, &mut self.report))
                .map_err(|error| error.or_at(&argument.target.span))
                .map_err(|error| if target.is_sound() { error } else { super::already_reported() })?;
        }
        Ok(morphism)
    }

    pub(super) fn check_view(&mut self, view: &ViewDeclaration) -> Result<(), Diagnostic> {
        let (source, target) = (self.evaluate(&view.source, None)?, self.evaluate(&view.target, None)?);
        if !source.is_sound() || !target.is_sound() {
            return Err(super::already_reported());
        }
        map_theory(
            &source,
            source.parts.len() - 1,
            &target,
            &view.mappings,
            &mut Morphism::default(),
            (&view.name, &mut self.report),
        )
        .map_err(|error| error.or_at(&view.name))
    }

    fn renaming(&mut self, source: &Module, mappings: &[Mapping]) -> Result<Morphism, Diagnostic> {
        let mut morphism = Morphism::default();
        for mapping in mappings {
            match mapping {
                Mapping::Sort { from, to } => {
                    // Of two sorts with one name, as in `LIST(LIST(NAT))`, the outer one is meant.
                    let sort = match source.sorts_named(from.text()).last() {
                        Some(&sort) => sort,
                        None => source.resolve_sort(from)?,
                    };
                    morphism.renamed_sorts.insert(sort, to.text().into());
                }
                Mapping::Operator { from, to } => {
                    let words = name_words(to.without_parentheses().text());
                    let places = words.iter().filter(|&&word| word == "_").count();
                    let mut renamed = operators_to_rename(source, from)?;
                    let arity = |&(part, index): &Place| source.parts[part].declarations[index].rank.arguments.len();
                    let declared = arity(&renamed[0]);
                    renamed.retain(|place| places == 0 || places == arity(place));
                    if renamed.is_empty() {
                        let message = format!(
                            "`{}` has {places} argument places, but `{}` takes {declared}",
                            to.text(),
                            from.text()
                        );
                        return Err(Diagnostic::error("bad-renaming", message).at(to));
                    }
                    morphism.operators.extend(renamed.into_iter().map(|place| (place, Image::Name(words.clone()))));
                }
                Mapping::Variables(variables) => {
                    return Err(
                        Diagnostic::error("bad-renaming", "a renaming has no variables").at(&variables.names[0])
                    );
                }
            }
        }
        Ok(morphism)
    }

    /// The copy of `theory` that is the parameter `name`. The theory's own parameters are copied with it.
    pub(super) fn parameter(theory: &Module, name: Name, owner: &mut Module) -> Result<(), Diagnostic> {
        let mut morphism = Morphism::default();
        for part in theory.parts.iter().filter(|part| part.is_parameter && !owner.contains(part.key)) {
            morphism.parameters.insert(part.key, format!("{}.{name}", part.name).as_str().into());
        }
        morphism.parameters.insert(theory.top(), name);
        let copy = owner.absorb(theory, &morphism)?;
        owner.own_mut().imports.push(Import::implicit(copy, theory.name));
        Ok(())
    }
}

/// The declarations that `op NAME -> ...` renames. A standard one is spared when the user has declared a namesake.
fn operators_to_rename(source: &Module, name: &Span) -> Result<Vec<Place>, Diagnostic> {
    let mut places = declarations_named(source, name, |_| true);
    let is_users = |&(part, _): &Place| !source.parts[part].is_standard;
    if places.iter().any(is_users) {
        places.retain(is_users);
    }
    if places.is_empty() {
        let error =
            Diagnostic::error("unknown-operator", format!("there is no operator `{}` in {}", name.text(), source.name));
        let names: Vec<String> = source.signature.operators().map(|(_, operator)| operator.name()).collect();
        return Err(suggest(error.at(name), name.text(), names.iter().map(String::as_str)));
    }
    Ok(places)
}

impl Module {
    /// The positions of the parameters: the module's own, then those of its imports, then theirs.
    pub(super) fn parameters(&self) -> Vec<usize> {
        let is_own =
            |part: &Part| self.parts.last().is_some_and(|top| top.imports.iter().any(|import| import.part == part.key));
        let mut positions: Vec<usize> =
            (0..self.parts.len()).filter(|&position| self.parts[position].is_parameter).collect();
        positions.sort_by_key(|&position| (self.parts[position].name.contains('.'), !is_own(&self.parts[position])));
        positions
    }

    fn parameter_named(&self, name: &str) -> Option<usize> {
        let parameters = self.parameters();
        let exact = parameters.iter().copied().find(|&position| self.parts[position].name == name);
        exact.or_else(|| self.parts_named(name).into_iter().find(|position| parameters.contains(position)))
    }

    /// Makes sure that the module is known by the part `top`, even if an actual parameter had that part already.
    fn put_last(&mut self, top: super::part::Key) {
        if self.top() != top {
            let name = self.name;
            self.own_mut().imports.push(Import::implicit(top, name));
        }
    }
}
