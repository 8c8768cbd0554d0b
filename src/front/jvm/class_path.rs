//! Finding classes by name, each on its first use.

use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Options;
use super::class::{Class, Unloadable};
use super::classfile::{ClassFile, Format, Preamble, Target};
use super::modules::{Modules, export_of};
use super::storage::contents::Contents;
use super::storage::jdk::Jdk;
use super::storage::{Entry, Root, Tree, TreeId};

pub type Loaded = Result<Arc<Class>, Unloadable>;

/// What names mean to the classes of one home. Inputs may hold different classes of one name, and each means its own.
#[derive(Default)]
pub struct Scope {
    /// The home's own tree of packages, among the others of its launcher or its manifest.
    trees: Arc<[Tree]>,
    release: u32,
    loaded: RwLock<FxHashMap<Box<str>, Loaded>>,
}

impl Scope {
    fn known(&self, name: &str) -> Option<Loaded> {
        self.loaded.read().unwrap_or_else(PoisonError::into_inner).get(name).cloned()
    }
}

/// The classes whose loading waits for the one in hand.
#[derive(Default)]
struct Subtypes {
    waiting: FxHashSet<Box<str>>,
    gave_up: bool,
}

pub struct ClassPath {
    /// Searched before a scope's home, each with whether it is the installed JDK's.
    first: Vec<(Root, bool)>,
    /// Searched after it.
    last: Vec<Root>,
    /// The files being verified. The last resort is to find one by the name it declares, wherever it lies.
    inputs: Vec<Entry>,
    inputs_by_name: OnceLock<FxHashMap<Box<str>, usize>>,
    /// The scope of classes that have no home. The others share the JDK's classes with it.
    common: Arc<Scope>,
    scopes: Mutex<FxHashMap<(TreeId, u32), Arc<Scope>>>,
    searches: FxHashMap<TreeId, Arc<[Tree]>>,
    modules: Modules,
    pub format: Arc<Format>,
    pub target: Target,
    /// The one that was asked for, or else the JDK's.
    release: u32,
    /// That of the JDK in use, if it says.
    pub jdk_release: Option<u32>,
    max_class_size: u64,
    max_depth: usize,
}

impl ClassPath {
    pub fn new(jdk: Option<Jdk>, contents: &Contents, format: Arc<Format>, options: &Options) -> Self {
        let Jdk { roots: platform, release } = jdk.unwrap_or(Jdk { roots: Vec::new(), release: u32::MAX });
        let (jdk_release, release) = ((release != u32::MAX).then_some(release), options.release.unwrap_or(release));
        let is_visible = |entry: &&Entry| !contents.enclosed.contains(entry.identity().0) && entry.release().is_none();
        let (own_platform, last): (Vec<_>, Vec<_>) = contents.roots.iter().cloned().partition(Root::is_platform);
        let groups = [(own_platform, false), (platform, true), (contents.libraries.clone(), false)];
        Self {
            first: groups
                .into_iter()
                .flat_map(|(roots, trusted)| roots.into_iter().map(move |root| (root, trusted)))
                .collect(),
            last,
            inputs: contents.entries.iter().filter(is_visible).cloned().collect(),
            inputs_by_name: OnceLock::new(),
            common: Arc::default(),
            scopes: Mutex::default(),
            searches: contents.searches.clone(),
            modules: Modules::new(release, options.add_exports.iter().chain(&contents.added_exports)),
            format,
            target: Target { release: options.release, enables_preview: options.enable_preview },
            release,
            jdk_release,
            max_class_size: options.max_class_size,
            max_depth: options.max_hierarchy_depth,
        }
    }

    /// The scope of a class that comes from a file.
    pub fn scope(&self, class: &str, origin: &Entry) -> Arc<Scope> {
        let Some((home, release)) = origin.home(class, self.release) else { return self.common.clone() };
        let trees = self.searches.get(&home.identity()).cloned().unwrap_or_else(|| [home].into());
        let mut scopes = self.scopes.lock().unwrap_or_else(PoisonError::into_inner);
        let scope = scopes.entry((trees[0].identity(), release));
        scope.or_insert_with(|| Arc::new(Scope { trees, release, ..Scope::default() })).clone()
    }

    /// Why a class may not use one of the JDK's, if the module of that one is the reason (JVMS 5.4.4).
    pub fn concealment(&self, user: &Class, class: &Class) -> Option<String> {
        let module = class.concealed_by.as_ref()?;
        // The JDK's own classes may be verified too, and may have been taken out of their modules for that.
        let is_of_jdk = user.origin.as_ref().is_none_or(Entry::is_platform) || self.jdk_has(&user.name);
        let export = export_of(module, &class.name);
        (!is_of_jdk).then(|| {
            format!(
                "the module {module} does not export {}; a JVM needs `--add-exports {export}=ALL-UNNAMED`",
                class.name
            )
        })
    }

    pub fn jdk_has(&self, class: &str) -> bool {
        self.first.iter().any(|(root, trusted)| *trusted && root.find(class, self.release).is_some())
    }

    pub fn load(&self, name: &str) -> Loaded {
        self.load_in(&self.common, name)
    }

    pub fn load_in(&self, scope: &Scope, name: &str) -> Loaded {
        self.load_below(scope, name, &mut Subtypes::default())
    }

    /// Loads a class from a given file, which need not be the one that its name finds.
    pub fn define(&self, scope: &Scope, file: &ClassFile, origin: &Entry) -> Loaded {
        let is_this = |entry: &Entry| entry.identity() == origin.identity();
        let known = scope.known(file.name);
        if let Some(Ok(class)) =
            known.as_ref().filter(|known| known.as_ref().is_ok_and(|class| class.origin.as_ref().is_some_and(is_this)))
        {
            return Ok(class.clone());
        }
        let class = self.admit(Class::derive(file, Some(origin.clone()), |name| self.load_in(scope, name))?)?;
        // A supertype has been loaded, and is less deep.
        let is_above = |scope: &Scope| matches!(scope.known(file.name), Some(Ok(other)) if other.depth < class.depth);
        if (is_above(scope) || is_above(&self.common)) && class.supertypes().any(|above| above.name == class.name) {
            return Err(circular(file.name));
        }
        // If its name leads to this file, that need not be read again.
        if known.is_none()
            && self.candidates(scope, file.name).next().is_some_and(|(entry, trusted)| !trusted && is_this(&entry))
        {
            scope
                .loaded
                .write()
                .unwrap_or_else(PoisonError::into_inner)
                .entry(file.name.into())
                .or_insert(Ok(class.clone()));
        }
        Ok(class)
    }

    fn load_below(&self, scope: &Scope, name: &str, subtypes: &mut Subtypes) -> Loaded {
        let level = subtypes.waiting.len();
        if let Some(known) = scope.known(name) {
            return known;
        } else if level > self.max_depth.saturating_mul(2) {
            subtypes.gave_up = true;
            return Err(self.too_deep(name));
        } else if !subtypes.waiting.insert(name.into()) {
            return Err(circular(name));
        }
        let mut loaded = stacker::maybe_grow(256 << 10, 4 << 20, || self.search(scope, name, subtypes));
        subtypes.waiting.remove(name);
        // Giving up at twice the limit settles the lower half of a chain, so that no class is read very often.
        if subtypes.gave_up && level > self.max_depth {
            return loaded;
        } else if subtypes.gave_up {
            loaded = Err(self.too_deep(name));
        }
        scope.loaded.write().unwrap_or_else(PoisonError::into_inner).entry(name.into()).or_insert(loaded).clone()
    }

    /// The files that may hold a class, in order, each with whether it is the installed JDK's.
    fn candidates(&self, scope: &Scope, name: &str) -> impl Iterator<Item = (Entry, bool)> {
        let first = self.first.iter().filter_map(|(root, trusted)| Some((root.find(name, self.release)?, *trusted)));
        let at_home = scope.trees.iter().filter_map(|tree| tree.find(name, scope.release));
        let last = self.last.iter().filter_map(|root| root.find(name, self.release));
        first.chain(at_home.chain(last).map(|entry| (entry, false)))
    }

    fn search(&self, scope: &Scope, name: &str, subtypes: &mut Subtypes) -> Loaded {
        let stray = std::iter::once_with(|| self.input_named(name).cloned()).flatten();
        for (entry, trusted) in self.candidates(scope, name).chain(stray.map(|entry| (entry, false))) {
            if trusted && !scope.trees.is_empty() {
                return self.load(name);
            }
            let derived = entry.parse(&self.format, self.max_class_size, |file| {
                (file.name == name).then(|| {
                    // A JDK's classes may be newer than any that can be verified.
                    if !trusted && !entry.is_platform() {
                        let unsupported = |error| Unloadable::invalid(name, "unsupported-version", format!("{error}"));
                        file.whole_version.check(self.target).map_err(unsupported)?;
                    }
                    let load = |supertype: &str| self.load_below(scope, supertype, subtypes);
                    let mut class = Class::derive(file, (!trusted).then(|| entry.clone()), load)?;
                    class.concealed_by = trusted.then(|| self.modules.concealing(name, &entry)).flatten();
                    self.admit(class)
                })
            });
            match derived {
                Ok(None) => {}
                Ok(Some(class)) => return class,
                Err(error) => {
                    return Err(Unloadable::invalid(name, error.code(), format!("{}: {error}", entry.label())));
                }
            }
        }
        Err(Unloadable::Missing(name.into()))
    }

    fn admit(&self, class: Class) -> Loaded {
        if let Some(reason) = class.direct_supertypes().find_map(|above| self.concealment(&class, above)) {
            return Err(Unloadable::invalid(&class.name, "not-exported", reason));
        }
        // Each class costs time in proportion to its depth.
        if class.depth > self.max_depth { Err(self.too_deep(&class.name)) } else { Ok(Arc::new(class)) }
    }

    fn too_deep(&self, name: &str) -> Unloadable {
        let limit = self.max_depth;
        let reason =
            format!("it has a chain of more than {limit} supertypes; `--max-hierarchy-depth` raises the limit");
        Unloadable::invalid(name, "limit", reason)
    }

    fn input_named(&self, name: &str) -> Option<&Entry> {
        let declared = |(index, entry): (usize, &Entry)| {
            let bytes = entry.read(self.max_class_size).ok()?;
            Some((Box::from(Preamble::parse(&bytes, self.max_class_size).ok()?.class_name()?), index))
        };
        let index =
            self.inputs_by_name.get_or_init(|| self.inputs.iter().enumerate().rev().filter_map(declared).collect());
        index.get(name).map(|&index| &self.inputs[index])
    }
}

fn circular(name: &str) -> Unloadable {
    Unloadable::invalid(name, "circular-hierarchy", "it is its own supertype")
}
