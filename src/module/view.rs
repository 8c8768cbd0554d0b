//! Views: what the sorts and operators of a theory become in an actual parameter.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Module;
use super::morphism::{Image, Morphism, Place};
use super::names::WithVariables;
use super::part::{Declaration, Key, Part};
use super::report::Report;
use crate::mixfix::name_words;
use crate::signature::{Name, SortId};
use crate::syntax::ast::{Denotation, Mapping};
use crate::syntax::{Diagnostic, Span, suggest};
use crate::term::{Term, Variable};

/// The declarations that `name` means in the parts that are `eligible`. It may be qualified: `nil.X`, `(_+_).NAT`.
pub(super) fn declarations_named(module: &Module, name: &Span, eligible: impl Fn(&Part) -> bool) -> Vec<Place> {
    let called = |name: &Span, eligible: &dyn Fn(&Part) -> bool| -> Vec<Place> {
        let words = name_words(name.without_parentheses().text());
        let parts = module.parts.iter().enumerate().filter(|(_, part)| eligible(part));
        let places =
            parts.flat_map(|(position, part)| (0..part.declarations.len()).map(move |index| (position, index)));
        places.filter(|&(part, index)| module.parts[part].declarations[index].words == words).collect()
    };
    let mut places = called(name, &eligible);
    for (dot, _) in name.text().match_indices('.') {
        if let (true, Some(&position)) = (places.is_empty(), module.parts_named(&name.text()[dot + 1..]).first()) {
            let closure = module.closure(position);
            places = called(&name.part(0..dot), &|part| eligible(part) && closure.contains(&part.key));
        }
    }
    places
}

/// Adds to `morphism` the view from the theory that is the part of `source` at `position`, with its imports.
///
/// What `mappings` leave out is mapped to itself if `target` has it, to the principal sort, or by name.
pub(super) fn map_theory(
    source: &Module,
    position: usize,
    target: &Arc<Module>,
    mappings: &[Mapping],
    morphism: &mut Morphism,
    (place, report): (&Span, &mut Report),
) -> Result<(), Diagnostic> {
    let mut view = View {
        source,
        position,
        theory: source.closure(position),
        target,
        shared: target.sorts_by_key(),
        sorts: FxHashMap::default(),
        operators: FxHashMap::default(),
        replaced: FxHashSet::default(),
    };
    for mapping in mappings {
        if let Mapping::Sort { from, to } = mapping {
            let image = match target.sorts_named(to.text()).last() {
                Some(&sort) => sort,
                None => target.resolve_sort(to)?,
            };
            view.sorts.insert(view.theory_sort(from)?, image);
        }
    }
    view.complete_sorts(mappings)?;
    let mut variables = Vec::new();
    for mapping in mappings {
        match mapping {
            Mapping::Sort { .. } => {}
            Mapping::Operator { from, to } => view.map_operator(from, to, &variables)?,
            Mapping::Variables(declared) => {
                let sort = view.theory_sort(&declared.sort)?;
                variables.extend(declared.names.iter().map(|name| Variable { name: name.text().into(), sort }));
            }
        }
    }
    view.check_the_rest(place, report);
    morphism.replaced_sorts.extend(view.sorts.iter().map(|(&sort, &image)| (sort, target.sort_key(image))));
    morphism.replaced_parts.extend(view.replaced.iter().map(|&part| (part, target.top())));
    morphism.operators.extend(view.operators);
    Ok(())
}

struct View<'a> {
    source: &'a Module,
    position: usize,
    theory: FxHashSet<Key>,
    target: &'a Arc<Module>,
    shared: FxHashMap<Key, SortId>,
    sorts: FxHashMap<SortId, SortId>,
    operators: FxHashMap<Place, Image>,
    /// The parts of the theory that the target stands in for. The others are imports that stay.
    replaced: FxHashSet<Key>,
}

impl<'a> View<'a> {
    fn parts(&self) -> impl Iterator<Item = (usize, &'a Arc<Part>)> + use<'a> {
        let parts = self.source.parts.iter().enumerate();
        parts.filter(|(_, part)| self.theory.contains(&part.key)).collect::<Vec<_>>().into_iter()
    }

    fn theory_name(&self) -> Name {
        let part = &self.source.parts[self.position];
        let imports = self.source.parts.iter().flat_map(|owner| &owner.imports);
        imports
            .filter(|_| part.is_parameter)
            .find(|import| import.part == part.key)
            .map_or(part.name, |import| import.text)
    }

    fn theory_sort(&self, name: &Span) -> Result<SortId, Diagnostic> {
        let order = self.source.signature.sorts();
        let sorts: Vec<SortId> = self.parts().flat_map(|(_, part)| part.sorts.iter().copied()).collect();
        let (text, qualified) = (name.text(), self.source.sorts_named(name.text()));
        let called = |wanted: &str| sorts.iter().copied().rfind(|&sort| order.sort(sort).name == wanted);
        let found = called(text).or_else(|| qualified.into_iter().find(|sort| sorts.contains(sort)));
        found.or_else(|| called(text.split_once('.')?.0)).ok_or_else(|| {
            let error = Diagnostic::error("bad-view", format!("there is no sort `{text}` in {}", self.theory_name()));
            suggest(error.at(name), text, sorts.iter().map(|&sort| order.sort(sort).name.as_str()))
        })
    }

    /// Decides which parts are replaced, and finds an image for each of their sorts.
    fn complete_sorts(&mut self, mappings: &[Mapping]) -> Result<(), Diagnostic> {
        let (source, target) = (self.source, self.target);
        let principal = source.principal_sort(self.position, true);
        let top = target.parts.len() - 1;
        let named = mappings.iter().filter_map(|mapping| match mapping {
            Mapping::Operator { from, .. } => self.theory_declarations(from).last().map(|&(part, _)| part),
            _ => None,
        });
        let with_mapped_operators: Vec<usize> = named.collect();
        for (position, part) in self.parts() {
            let image = |sort: SortId| {
                let namesake = target.sorts_named(&source.signature.sorts().sort(sort).name).last().copied();
                let as_principal = |is_guess| target.principal_sort(top, is_guess).filter(|_| principal == Some(sort));
                (self.sorts.get(&sort).or(self.shared.get(&source.sort_key(sort))).copied())
                    .or(as_principal(false))
                    .or(namesake)
                    .or(as_principal(true))
            };
            let is_requirement = part.denotation != Denotation::Tight && (!part.is_standard || part.name == "TRIV");
            let is_replaced = position == self.position
                || with_mapped_operators.contains(&position)
                || part.sorts.iter().any(|sort| self.sorts.contains_key(sort))
                || !target.contains(part.key)
                    && (part.is_parameter
                        || part.imports.iter().any(|import| self.replaced.contains(&import.part))
                        || is_requirement
                            && !part.sorts.is_empty()
                            && part.sorts.iter().all(|&sort| image(sort).is_some()));
            if !is_replaced {
                continue;
            }
            let images = part.sorts.iter().map(|&sort| {
                image(sort).map(|image| (sort, image)).ok_or_else(|| {
                    let name = source.signature.sorts().name(sort);
                    let message =
                        format!("no sort of {} stands for the sort `{name}` of {}", target.name, self.theory_name());
                    Diagnostic::error("bad-view", message)
                        .help(format!("say which in a view: `{{sort {name} -> ...}}`"))
                })
            });
            let images = images.collect::<Result<Vec<_>, _>>()?;
            self.sorts.extend(images);
            self.replaced.insert(part.key);
        }
        Ok(())
    }

    /// `None` for the sort of an import that the target lacks.
    fn image_of(&self, sort: SortId) -> Option<SortId> {
        let image = *self.sorts.get(&sort.without_error()).or(self.shared.get(&self.source.sort_key(sort)))?;
        Some(if sort.is_error() { image.with_error() } else { image })
    }

    fn declaration(&self, (part, index): Place) -> &'a Declaration {
        &self.source.parts[part].declarations[index]
    }

    /// The theory's declarations of `name`, without those of standard imports if it has others.
    fn theory_declarations(&self, name: &Span) -> Vec<Place> {
        let declared = |eligible: &dyn Fn(&Part) -> bool| {
            declarations_named(self.source, name, |part| self.theory.contains(&part.key) && eligible(part))
        };
        let top = self.source.parts[self.position].key;
        let own = declared(&|part| {
            part.key == top || part.is_parameter || !part.is_standard && part.denotation != Denotation::Tight
        });
        if own.is_empty() { declared(&|_| true) } else { own }
    }

    /// Whether the target has an operator with this name that can stand for `declaration`.
    fn fits(&self, declaration: &Declaration, words: &[Name]) -> bool {
        let arguments: Option<Vec<SortId>> =
            declaration.rank.arguments.iter().map(|&sort| self.image_of(sort)).collect();
        let rank = arguments.zip(self.image_of(declaration.rank.result));
        rank.is_some_and(|(arguments, result)| self.target.family_for(words, &arguments, result).is_some())
    }

    fn wanted_rank(&self, declaration: &Declaration) -> String {
        let name = |sort| match self.image_of(sort) {
            Some(image) => self.target.signature.sorts().name(image),
            None => self.source.signature.sorts().name(sort),
        };
        let arguments: String = declaration.rank.arguments.iter().map(|&sort| name(sort) + " ").collect();
        format!("{arguments}-> {}", name(declaration.rank.result))
    }

    fn map_operator(&mut self, from: &Span, to: &Span, variables: &[Variable]) -> Result<(), Diagnostic> {
        let places = self.theory_declarations(from);
        let Some(&first) = places.first() else { return self.map_pattern(from, to, variables) };
        let named = declarations_named(self.target, to, |_| true);
        let words = named.first().map(|&(part, index)| &self.target.parts[part].declarations[index].words);
        let mut is_mapped = false;
        for place in places {
            let declaration = self.declaration(place);
            let image = match words {
                Some(words) if self.fits(declaration, words) => Image::Name(words.clone()),
                _ if declaration.rank.arguments.is_empty() => self.term_image(to, &[], declaration.rank.result)?,
                _ => continue,
            };
            self.operators.insert(place, image);
            is_mapped = true;
        }
        if is_mapped {
            return Ok(());
        }
        let wanted = self.wanted_rank(self.declaration(first));
        Err(Diagnostic::error("bad-view", format!("{} has no operator `{} : {wanted}`", self.target.name, to.text()))
            .at(to))
    }

    /// A mapping such as `op A:Elt o B:Elt -> B + A`.
    fn map_pattern(&mut self, from: &Span, to: &Span, variables: &[Variable]) -> Result<(), Diagnostic> {
        let not_a_pattern = || {
            let message = format!("`{}` is not an operator of {}", from.text(), self.theory_name());
            Diagnostic::error("bad-view", message).at(from).help("write its name, or apply it to variables: `f(X:Elt)`")
        };
        if !from.text().contains([' ', '(', ':'])
            || from.text().contains('_') && !from.text().contains(':') && variables.is_empty()
        {
            return Err(not_a_pattern());
        }
        let theory = self.source.submodule(self.position)?;
        let in_theory = theory.sorts_by_key();
        let variables: Vec<Variable> = (variables.iter())
            .filter_map(|variable| {
                Some(Variable { sort: *in_theory.get(&self.source.sort_key(variable.sort))?, ..*variable })
            })
            .chain(self.source.variables().filter(|_| !self.source.parts[self.position].is_parameter))
            .collect();
        let pattern = WithVariables(&theory, &variables).term(from, None)?;
        let parameters: Option<Vec<Variable>> = pattern.arguments().iter().map(Term::as_variable).collect();
        let (Some(op), Some(parameters)) = (pattern.op(), parameters) else { return Err(not_a_pattern()) };
        let names: Vec<Name> = parameters.iter().map(|variable| variable.name).collect();
        let mut images = Vec::new();
        for (position, part) in self.parts().filter(|(_, part)| self.replaced.contains(&part.key) || !part.is_standard)
        {
            let copies = theory.parts.iter().filter(|copy| copy.key == part.key).flat_map(|copy| &copy.declarations);
            for (index, _) in copies.enumerate().filter(|(_, copy)| copy.op == op) {
                let rank = &part.declarations[index].rank;
                let sorts = rank.arguments.iter().map(|&sort| self.image_of(sort).unwrap_or(SortId::UNIVERSAL));
                let parameters: Vec<Variable> =
                    names.iter().zip(sorts).map(|(&name, sort)| Variable { name, sort }).collect();
                images.push(((position, index), self.term_image(to, &parameters, rank.result)?));
            }
        }
        if images.is_empty() {
            return Err(not_a_pattern());
        }
        self.operators.extend(images);
        Ok(())
    }

    fn term_image(&self, text: &Span, parameters: &[Variable], result: SortId) -> Result<Image, Diagnostic> {
        let body = WithVariables(self.target, parameters).term(text, self.image_of(result))?;
        let parameters: Vec<Name> = parameters.iter().map(|variable| variable.name).collect();
        if let Some(stray) = body.variables().iter().find(|variable| !parameters.contains(&variable.name)) {
            let message = format!("the variable `{}` is not on the left side of this mapping", stray.name);
            return Err(Diagnostic::error("bad-view", message).at(text));
        }
        Ok(Image::Term { home: self.target.clone(), parameters, body })
    }

    /// Checks the subsorts, and that each operator without a mapping has a namesake in the target.
    fn check_the_rest(&mut self, place: &Span, report: &mut Report) {
        let order = self.target.signature.sorts();
        for (position, part) in self.parts().filter(|(_, part)| self.replaced.contains(&part.key)).collect::<Vec<_>>() {
            for &(lower, upper) in &part.subsorts {
                if let (Some(lower), Some(upper)) = (self.image_of(lower), self.image_of(upper))
                    && !order.leq(lower, upper)
                {
                    let (lower, upper, theory) = (order.name(lower), order.name(upper), self.theory_name());
                    let message =
                        format!("{theory} asks for `{lower} < {upper}`, which {} does not declare", self.target.name);
                    report.add(Diagnostic::warning("bad-view", message).at(place));
                }
            }
            for (index, declaration) in part.declarations.iter().enumerate() {
                if self.operators.contains_key(&(position, index)) || self.fits(declaration, &declaration.words) {
                    continue;
                }
                let name = self.source.signature.operator(declaration.op).name();
                // A constant such as `0` may be a numeral of the target.
                let numeral = self.target.parse(&name).ok().filter(|term| term.as_literal().is_some());
                if let Some(body) = numeral.filter(|_| declaration.rank.arguments.is_empty()) {
                    let image = Image::Term { home: self.target.clone(), parameters: Vec::new(), body };
                    self.operators.insert((position, index), image);
                    continue;
                }
                let (target, wanted) = (self.target.name, self.wanted_rank(declaration));
                let message =
                    format!("{} asks for an operator `{name} : {wanted}`, and {target} has none", self.theory_name());
                // CafeOBJ lets this pass for as long as nothing uses the operator.
                let advice = format!("say which one stands for it in a view: `{{op {name} -> ...}}`");
                report.add(Diagnostic::warning("bad-view", message).at(place).help(advice));
            }
        }
    }
}

impl Module {
    /// The principal sort of the part at `position`: the one it names.
    ///
    /// A guess may also be its one greatest sort or, if it declares none, that of its last import.
    fn principal_sort(&self, mut position: usize, is_guess: bool) -> Option<SortId> {
        let order = self.signature.sorts();
        loop {
            let part = &self.parts[position];
            let is_greatest = |&top: &SortId| part.sorts.iter().all(|&sort| order.leq(sort, top));
            match part.sorts[..] {
                _ if part.principal_sort.is_some() => return part.principal_sort,
                _ if !is_guess => return None,
                [_, ..] => return part.sorts.iter().copied().find(is_greatest),
                [] => {}
            }
            let written = part.imports.iter().rfind(|import| import.mode.is_some());
            let import = written
                .or_else(|| part.imports.iter().rfind(|import| import.text != "BOOL" && import.text != "RWL"))?;
            position = self.parts[..position].iter().position(|part| part.key == import.part)?;
        }
    }
}
