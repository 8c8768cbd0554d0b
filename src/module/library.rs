//! The modules and views that a session knows by name.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::flat::Health;
use super::recent::Recent;
use super::report::{Report, already_reported};
use super::{Module, Prelude, Prover};
use crate::signature::Name;
use crate::syntax::ast::{Element, ElementKind, Item, ModuleDeclaration, ViewDeclaration};
use crate::syntax::{Diagnostic, Span, suggest};

/// The modules to suggest when a name is unknown, the smallest first.
const USUAL_IMPORTS: [&str; 7] = ["NAT", "INT", "RAT", "FLOAT", "STRING", "CHARACTER", "QID"];

/// The switches that change what a module declaration means.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Switches {
    pub include_bool: bool,
    pub include_rwl: bool,
    /// `set accept =*= proof on`.
    pub accept_congruence: bool,
}

impl Default for Switches {
    fn default() -> Self {
        Self { include_bool: true, include_rwl: true, accept_congruence: false }
    }
}

/// Whose text is being elaborated. The prelude never sees a user's modules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Author {
    #[default]
    User,
    Prelude,
    Standard,
}

#[derive(Clone, Debug)]
struct Definition {
    declaration: Arc<ModuleDeclaration>,
    switches: Switches,
    /// `None` when something that it uses was defined again.
    module: Option<Arc<Module>>,
    /// The user's modules and views that its text names.
    uses: Vec<Name>,
}

/// A module or a view that is being worked out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Task {
    name: Name,
    noun: &'static str,
    is_users: bool,
}

impl Task {
    fn module(name: Name, author: Author) -> Self {
        Self { name, noun: "module", is_users: author == Author::User }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Library {
    prelude: Prelude,
    /// Decides a claim about `=*=`, which takes a machine.
    prover: Option<Prover>,
    from_prelude: FxHashMap<Name, Arc<Module>>,
    definitions: IndexMap<Name, Definition>,
    views: IndexMap<Name, Arc<ViewDeclaration>>,
    /// The values of the module expressions met since the last redefinition, with the names that they use.
    pub(super) derived: FxHashMap<(bool, String), (Arc<Module>, FxHashSet<Name>)>,
    /// Outermost first.
    building: Vec<Task>,
    /// The modules that could not be elaborated again since `building` was empty. Each is tried once.
    failed: FxHashSet<Name>,
    pub(super) uses: Vec<Name>,
    pub(super) author: Author,
    pub(super) recent: Recent,
    pub(crate) switches: Switches,
    pub(crate) report: Report,
    /// Modules that may not be defined again.
    pub(crate) protected: FxHashSet<Name>,
}

impl Library {
    pub(crate) fn new(prelude: Prelude, prover: Prover) -> Self {
        Self { prelude, prover: Some(prover), ..Self::default() }
    }

    pub(crate) fn set_prover(&mut self, prover: Prover) {
        self.prover = Some(prover);
    }

    /// Forgets all that the user defined.
    pub(crate) fn reset(&mut self) {
        let Self { prelude, prover, from_prelude, report, .. } = std::mem::take(self);
        *self = Self { prelude, prover, from_prelude, report, ..Self::default() };
    }

    pub(crate) fn user_module_names(&self) -> impl Iterator<Item = &'static str> {
        self.definitions.keys().map(Name::as_str)
    }

    pub(crate) fn module_names(&mut self) -> Vec<String> {
        let mut names: Vec<String> = self.user_module_names().map(str::to_owned).collect();
        names.extend(self.prelude.module_names().map(str::to_owned));
        names.sort();
        names.dedup();
        names
    }

    pub(crate) fn is_in_prelude(&mut self, name: &str) -> bool {
        self.prelude.module_names().any(|known| known == name)
    }

    pub(crate) fn views(&self) -> impl Iterator<Item = &ViewDeclaration> {
        self.views.values().map(Arc::as_ref)
    }

    /// Defines a module, or reports why not. One that fails leaves the earlier definition in place.
    pub(crate) fn define(&mut self, declaration: &Arc<ModuleDeclaration>) -> Option<Arc<Module>> {
        let name = Name::from(declaration.name.text());
        if self.protected.contains(&name) {
            let error = Diagnostic::error("protected", format!("module `{name}` is protected")).at(&declaration.name);
            self.report.add(error.help(format!("`unprotect {name}` allows a new definition")));
            return None;
        }
        self.forget_users_of(name);
        let (module, uses) = self.build(declaration, Author::User, self.switches);
        let earlier = self.definitions.get(&name);
        if module.is_sound() || earlier.is_none_or(|earlier| earlier.module.as_ref().is_some_and(|old| !old.is_sound()))
        {
            let (declaration, module) = (declaration.clone(), Some(module.clone()));
            self.definitions.insert(name, Definition { declaration, switches: self.switches, module, uses });
        } else {
            declaration.elements.iter().for_each(|element| match &element.kind {
                ElementKind::Operators(operators) => operators.names.iter().for_each(|name| self.report.excuse(name)),
                ElementKind::Sorts { .. } | ElementKind::Broken(_) => self.report.excuse(&element.span),
                _ => {}
            });
        }
        module.is_sound().then_some(module)
    }

    /// The user's declaration of a module, and the module.
    pub(crate) fn declared(&mut self, name: &Span) -> Result<(Arc<ModuleDeclaration>, Arc<Module>), Diagnostic> {
        let module = self.named(name)?;
        let definition = self.definitions.get(&Name::from(name.text())).ok_or_else(|| {
            Diagnostic::error("protected", format!("`{}` belongs to the prelude", name.text())).at(name)
        })?;
        Ok((definition.declaration.clone(), module))
    }

    /// Puts `module` in the place of the named module that it is a copy of, with more `let` names.
    pub(crate) fn update(&mut self, module: &Arc<Module>) {
        let defined = self.definitions.get_mut(&module.name).and_then(|definition| definition.module.as_mut());
        let derived = self.derived.values_mut().map(|(held, _)| held);
        for held in defined.into_iter().chain(self.from_prelude.get_mut(&module.name)).chain(derived) {
            if held.top() == module.top() && held.name == module.name {
                *held = module.clone();
            }
        }
    }

    pub(crate) fn define_view(&mut self, view: &Arc<ViewDeclaration>) -> Result<(), Diagnostic> {
        let name = Name::from(view.name.text());
        self.forget_users_of(name);
        let checked = self.within_view(view, Author::User, |library| library.check_view(view));
        checked.inspect_err(|_| self.report.excuse(&view.name))?;
        self.forget_users_of(name);
        self.views.insert(name, view.clone());
        Ok(())
    }

    /// Marks all that depends on `name`, to be elaborated again when it is next used.
    fn forget_users_of(&mut self, name: Name) {
        if !self.definitions.contains_key(&name) && !self.views.contains_key(&name) && !self.prelude.has_met(&name) {
            return;
        }
        self.derived.clear();
        let mut changed = vec![name];
        while let Some(used) = changed.pop() {
            for (&user, definition) in &mut self.definitions {
                if user != name && definition.uses.contains(&used) && definition.module.take().is_some() {
                    changed.push(user);
                }
            }
        }
    }

    fn build(
        &mut self,
        declaration: &ModuleDeclaration,
        author: Author,
        switches: Switches,
    ) -> (Arc<Module>, Vec<Name>) {
        let outer_author = std::mem::replace(&mut self.author, author);
        let outer_switches = std::mem::replace(&mut self.switches, switches);
        let outer_uses = std::mem::take(&mut self.uses);
        let task = Task::module(declaration.name.text().into(), author);
        let mut module = self.within(task, |library| library.elaborate(declaration));
        if let Some(prover) = self.prover.clone().filter(|_| author == Author::User && module.is_sound())
            && let Some(claim) = module.congruence()
        {
            match prover.0(&claim, switches.accept_congruence) {
                Ok(true) => module = Arc::new(module.with_rules(claim.definitions)),
                Ok(false) => {}
                Err(warning) => self.report.add(warning.at(&declaration.name)),
            }
        }
        (self.author, self.switches) = (outer_author, outer_switches);
        (module, std::mem::replace(&mut self.uses, outer_uses))
    }

    fn within<T>(&mut self, task: Task, work: impl FnOnce(&mut Self) -> T) -> T {
        self.building.push(task);
        // A long chain of importers is elaborated again from its far end.
        let result = stacker::maybe_grow(256 << 10, 4 << 20, || work(self));
        self.building.pop();
        if self.building.is_empty() {
            self.failed.clear();
        }
        result
    }

    /// Evaluates the module expressions of a view, as its author sees them.
    pub(super) fn within_view<T>(
        &mut self,
        view: &ViewDeclaration,
        author: Author,
        work: impl FnOnce(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let task = Task { noun: "view", ..Task::module(view.name.text().into(), author) };
        self.refuse_cycle(task)?;
        let outer_author = std::mem::replace(&mut self.author, author);
        let result = self.within(task, work);
        self.author = outer_author;
        result
    }

    fn refuse_cycle(&self, task: Task) -> Result<(), Diagnostic> {
        let Some(start) = self.building.iter().position(|&outer| outer == task) else { return Ok(()) };
        let chain: Vec<&str> = self.building[start..].iter().chain([&task]).map(|task| task.name.as_str()).collect();
        let message = format!("{} `{}` imports itself: {}", task.noun, task.name, chain.join(" -> "));
        Err(Diagnostic::error("cyclic-import", message))
    }

    /// The module called `name`: the user's, or else the prelude's.
    pub(super) fn named(&mut self, span: &Span) -> Result<Arc<Module>, Diagnostic> {
        let name = Name::from(span.text());
        let placed = |error: Diagnostic| error.or_at(span);
        let is_building = self.building.contains(&Task::module(name, Author::User));
        if self.author == Author::User && !is_building && self.definitions.contains_key(&name) {
            self.uses.push(name);
            return self.user_module(name).map_err(placed);
        } else if let Some(module) = self.prelude_module(&name).map_err(placed)? {
            return Ok(module);
        }
        self.refuse_cycle(Task::module(name, Author::User)).map_err(placed)?;
        let mut error = Diagnostic::error("unknown-module", format!("there is no module `{name}`")).at(span);
        if self.views.contains_key(&name) {
            error = error.help(format!("`{name}` is a view: it can be the argument of a parameterised module"));
        } else if name.trim_matches('+').contains('+') {
            error = error.help("the `+` of a sum needs a space on each side");
        }
        Err(suggest(error, &name, self.module_names().iter().map(String::as_str)))
    }

    fn user_module(&mut self, name: Name) -> Result<Arc<Module>, Diagnostic> {
        let definition = &self.definitions[&name];
        match &definition.module {
            Some(module) if module.is_sound() || self.report.errors() > 0 => return Ok(module.clone()),
            Some(_) => {
                let error =
                    Diagnostic::error("faulty-module", format!("module `{name}` is not defined: it had errors"));
                return Err(error.label(&definition.declaration.name, "declared here"));
            }
            None if self.failed.contains(&name) => return Err(already_reported()),
            None => {}
        }
        let (declaration, switches) = (definition.declaration.clone(), definition.switches);
        let (module, uses) = self.build(&declaration, Author::User, switches);
        if !module.is_sound() && self.building.is_empty() {
            let message = format!("module `{name}` no longer fits what it imports, which was defined again");
            return Err(Diagnostic::error("faulty-module", message));
        } else if !module.is_sound() {
            self.failed.insert(name);
            return Err(already_reported());
        }
        self.definitions[&name] = Definition { declaration, switches, module: Some(module.clone()), uses };
        Ok(module)
    }

    pub(super) fn prelude_module(&mut self, name: &str) -> Result<Option<Arc<Module>>, Diagnostic> {
        let name = Name::from(name);
        if let Some(module) = self.from_prelude.get(&name) {
            return Ok(Some(module.clone()));
        }
        self.refuse_cycle(Task::module(name, Author::Prelude))?;
        let Some(page) = self.prelude.find(&name, false)? else { return Ok(None) };
        let Item::Module(declaration) = &page.item else { return Err(unreadable(page.item)) };
        let author = if page.is_standard { Author::Standard } else { Author::Prelude };
        let (module, _) =
            self.build(declaration, author, Switches { include_bool: page.includes_bool, ..Switches::default() });
        if module.health == Health::Sound {
            self.from_prelude.insert(name, module.clone());
        }
        Ok(Some(module))
    }

    /// The view called `name`, and whose it is.
    pub(super) fn view(&mut self, name: &str) -> Result<Option<(Arc<ViewDeclaration>, Author)>, Diagnostic> {
        let name = Name::from(name);
        if self.author == Author::User {
            if let Some(view) = self.views.get(&name) {
                self.uses.push(name);
                return Ok(Some((view.clone(), Author::User)));
            } else if self.definitions.contains_key(&name) {
                return Ok(None);
            }
        }
        match self.prelude.find(&name, true)?.map(|page| page.item) {
            Some(Item::View(view)) => Ok(Some((view, Author::Prelude))),
            Some(item) => Err(unreadable(item)),
            None => Ok(None),
        }
    }

    /// A module that `importer` lacks, and that has what is wanted.
    pub(super) fn exporter(&mut self, importer: &Module, has: impl Fn(&Module) -> bool) -> Option<Name> {
        if self.author != Author::User {
            return None;
        }
        let mut modules: Vec<Arc<Module>> =
            self.definitions.values().rev().filter_map(|entry| entry.module.clone()).collect();
        modules.extend(USUAL_IMPORTS.iter().filter_map(|name| self.prelude_module(name).ok().flatten()));
        let is_missing = |module: &&Arc<Module>| !importer.contains(module.top()) && module.name != importer.name;
        modules.iter().filter(is_missing).find(|module| has(module)).map(|module| module.name)
    }
}

fn unreadable(item: Item) -> Diagnostic {
    match item {
        Item::Element(Element { kind: ElementKind::Broken(error), .. }) => error,
        _ => Diagnostic::error("syntax", "the prelude has a declaration that cannot be read"),
    }
}
