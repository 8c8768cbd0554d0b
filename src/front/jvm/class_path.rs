//! Finding classes by name, each on its first use.

use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use rustc_hash::FxHashMap;

use super::class::{Class, Unloadable};
use super::classfile::{ClassFile, Preamble};
use super::storage::jdk::Jdk;
use super::storage::{Contents, Entry, Root};

/// Far beyond real programs, and about where a JVM's own stack runs out.
const MAX_DEPTH: usize = 1000;
const TOO_DEEP: &str = "hierarchy-too-deep";

pub type Loaded = Result<Arc<Class>, Unloadable>;

pub struct ClassPath {
    /// In the order they are searched, each with whether it is the installed JDK's.
    roots: Vec<(Root, bool)>,
    release: u32,
    max_class_size: u64,
    /// The files being verified. The last resort is to find one by the name it declares, wherever it lies.
    inputs: Vec<Entry>,
    inputs_by_name: OnceLock<FxHashMap<Box<str>, usize>>,
    loaded: RwLock<FxHashMap<Box<str>, Loaded>>,
}

impl ClassPath {
    pub fn new(jdk: Option<Jdk>, libraries: Vec<Root>, inputs: &Contents, max_class_size: u64) -> Self {
        let Jdk { roots: platform, release } = jdk.unwrap_or(Jdk { roots: Vec::new(), release: u32::MAX });
        let (own_platform, applications): (Vec<_>, Vec<_>) = inputs.roots.iter().cloned().partition(Root::is_platform);
        let groups = [(own_platform, false), (platform, true), (libraries, false), (applications, false)];
        Self {
            roots: groups
                .into_iter()
                .flat_map(|(roots, trusted)| roots.into_iter().map(move |root| (root, trusted)))
                .collect(),
            release,
            max_class_size,
            inputs: inputs.entries.clone(),
            inputs_by_name: OnceLock::new(),
            loaded: RwLock::default(),
        }
    }

    pub fn load(&self, name: &str) -> Loaded {
        self.load_below(name, &mut Vec::new())
    }

    /// Loads a class from a given file, which need not be the one that its name finds.
    pub fn define(&self, file: &ClassFile, origin: &Entry) -> Loaded {
        let class = Class::derive(file, Some(origin.clone()), |name| self.load(name))?;
        if class.supertypes().any(|supertype| supertype.name == class.name) {
            return Err(circular(file.name));
        } else if class.depth > MAX_DEPTH {
            return Err(too_deep(file.name));
        }
        Ok(Arc::new(class))
    }

    /// `subtypes` are the classes whose loading waits for this one.
    fn load_below(&self, name: &str, subtypes: &mut Vec<Box<str>>) -> Loaded {
        if let Some(known) = self.loaded.read().unwrap_or_else(PoisonError::into_inner).get(name) {
            return known.clone();
        } else if subtypes.iter().any(|subtype| **subtype == *name) {
            return Err(circular(name));
        } else if subtypes.len() > MAX_DEPTH {
            return Err(too_deep(&subtypes[0]));
        }
        subtypes.push(name.into());
        let loaded = stacker::maybe_grow(64 << 10, 1 << 20, || self.search(name, subtypes));
        subtypes.pop();
        let loaded = loaded.and_then(|class| if class.depth > MAX_DEPTH { Err(too_deep(name)) } else { Ok(class) });
        // A chain that is too long from below may be short enough from here.
        if !subtypes.is_empty()
            && matches!(&loaded, Err(Unloadable::Invalid { class, code: TOO_DEEP, .. }) if **class == *subtypes[0])
        {
            return loaded;
        }
        self.loaded.write().unwrap_or_else(PoisonError::into_inner).entry(name.into()).or_insert(loaded).clone()
    }

    fn search(&self, name: &str, subtypes: &mut Vec<Box<str>>) -> Loaded {
        let placed = self.roots.iter().filter_map(|(root, trusted)| Some((root.find(name, self.release)?, *trusted)));
        let stray = std::iter::once_with(|| Some((self.input_named(name)?.clone(), false))).flatten();
        for (entry, trusted) in placed.chain(stray) {
            let invalid = |error: &dyn std::fmt::Display| {
                Unloadable::invalid(name, "malformed", format!("{}: {error}", entry.label()))
            };
            let bytes = entry.read(self.max_class_size).map_err(|error| invalid(&error))?;
            let preamble = Preamble::parse(&bytes).map_err(|error| invalid(&error))?;
            let file = ClassFile::parse(&preamble).map_err(|error| invalid(&error))?;
            if file.name == name {
                let origin = (!trusted).then_some(entry);
                return Class::derive(&file, origin, |supertype| self.load_below(supertype, subtypes)).map(Arc::new);
            }
        }
        Err(Unloadable::Missing(name.into()))
    }

    fn input_named(&self, name: &str) -> Option<&Entry> {
        let declared = |(index, entry): (usize, &Entry)| {
            let bytes = entry.read(self.max_class_size).ok()?;
            Some((Box::from(Preamble::parse(&bytes).ok()?.class_name()?), index))
        };
        let index =
            self.inputs_by_name.get_or_init(|| self.inputs.iter().enumerate().rev().filter_map(declared).collect());
        index.get(name).map(|&index| &self.inputs[index])
    }
}

fn circular(name: &str) -> Unloadable {
    Unloadable::invalid(name, "circular-hierarchy", "it is its own supertype")
}

fn too_deep(name: &str) -> Unloadable {
    Unloadable::invalid(name, TOO_DEEP, format!("it has a chain of more than {MAX_DEPTH} supertypes"))
}
