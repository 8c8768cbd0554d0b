//! Finding classes by name, each on its first use.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Options;
use super::class::{Class, Unloadable};
use super::classfile::{ClassFile, Preamble};
use super::storage::contents::Contents;
use super::storage::jdk::Jdk;
use super::storage::{Entry, Home, Root};

pub type Loaded = Result<Arc<Class>, Unloadable>;

/// What names mean to the classes of one home. Inputs may hold different classes of one name, and each means its own.
#[derive(Default)]
pub struct Scope {
    home: Option<Home>,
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
    scopes: Mutex<FxHashMap<(PathBuf, String, u32), Arc<Scope>>>,
    release: u32,
    max_class_size: u64,
    max_depth: usize,
}

impl ClassPath {
    pub fn new(jdk: Option<Jdk>, contents: &Contents, options: &Options) -> Self {
        let Jdk { roots: platform, release } = jdk.unwrap_or(Jdk { roots: Vec::new(), release: u32::MAX });
        let (own_platform, last): (Vec<_>, Vec<_>) = contents.roots.iter().cloned().partition(Root::is_platform);
        let groups = [(own_platform, false), (platform, true), (contents.libraries.clone(), false)];
        Self {
            first: groups
                .into_iter()
                .flat_map(|(roots, trusted)| roots.into_iter().map(move |root| (root, trusted)))
                .collect(),
            last,
            inputs: contents.entries.clone(),
            inputs_by_name: OnceLock::new(),
            common: Arc::default(),
            scopes: Mutex::default(),
            release,
            max_class_size: options.max_class_size,
            max_depth: options.max_hierarchy_depth,
        }
    }

    /// The scope of a class that comes from a file.
    pub fn scope(&self, class: &str, origin: &Entry) -> Arc<Scope> {
        let Some(home) = origin.home(class, self.release) else { return self.common.clone() };
        let mut scopes = self.scopes.lock().unwrap_or_else(PoisonError::into_inner);
        scopes
            .entry(home.identity())
            .or_insert_with(|| Arc::new(Scope { home: Some(home), ..Scope::default() }))
            .clone()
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
        let class = self.within_limit(Class::derive(file, Some(origin.clone()), |name| self.load_in(scope, name))?)?;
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
        let at_home = scope.home.iter().filter_map(|home| home.find(name));
        let last = self.last.iter().filter_map(|root| root.find(name, self.release));
        first.chain(at_home.chain(last).map(|entry| (entry, false)))
    }

    fn search(&self, scope: &Scope, name: &str, subtypes: &mut Subtypes) -> Loaded {
        let stray = std::iter::once_with(|| self.input_named(name).cloned()).flatten();
        for (entry, trusted) in self.candidates(scope, name).chain(stray.map(|entry| (entry, false))) {
            if trusted && scope.home.is_some() {
                return self.load(name);
            }
            let derived = entry.parse(self.max_class_size, |file| {
                let load = |supertype: &str| self.load_below(scope, supertype, subtypes);
                (file.name == name).then(|| Class::derive(file, (!trusted).then(|| entry.clone()), load))
            });
            match derived {
                Ok(None) => {}
                Ok(Some(class)) => return self.within_limit(class?),
                Err(error) => {
                    return Err(Unloadable::invalid(name, error.code(), format!("{}: {error}", entry.label())));
                }
            }
        }
        Err(Unloadable::Missing(name.into()))
    }

    /// Each class costs time in proportion to its depth.
    fn within_limit(&self, class: Class) -> Loaded {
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
