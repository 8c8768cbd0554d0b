//! Which packages the JDK's modules keep from the classes on a class path.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::classfile::names::package;
use super::classfile::{Exports, Preamble};
use super::storage::Entry;

/// Until this release, a JVM only warned of the use of packages that Java 8 had.
const FIRST_STRICT_RELEASE: u32 = 16;

pub struct Modules {
    is_strict: bool,
    /// Each as `module/package`, with dots.
    added: FxHashSet<String>,
    /// By the identity of a descriptor.
    exports: Mutex<FxHashMap<(PathBuf, u64), Option<Exports>>>,
}

impl Modules {
    /// An export is added as on Java's command line: `module/package`, and then perhaps `=ALL-UNNAMED`.
    pub fn new<'a>(release: u32, added: impl Iterator<Item = &'a String>) -> Self {
        let added = added.map(|export| export.split('=').next().unwrap_or(export).to_owned()).collect();
        Self { is_strict: release >= FIRST_STRICT_RELEASE, added, exports: Mutex::default() }
    }

    /// The module of a class of the JDK, if it does not export the class's package.
    pub fn concealing(&self, class: &str, file: &Entry) -> Option<Box<str>> {
        let descriptor = file.descriptor().filter(|_| self.is_strict)?;
        let read = || Exports::parse(&Preamble::parse(&descriptor.read(u64::MAX).ok()?, u64::MAX).ok()?).ok();
        let (mut known, (path, number)) =
            (self.exports.lock().unwrap_or_else(PoisonError::into_inner), descriptor.identity());
        let Exports { module, packages } = known.entry((path.to_owned(), number)).or_insert_with(read).as_ref()?;
        (!packages.contains(package(class)) && !self.added.contains(&export_of(module, class))).then(|| module.clone())
    }
}

/// What `--add-exports` needs for a class of a module.
pub fn export_of(module: &str, class: &str) -> String {
    format!("{module}/{}", package(class).replace('/', "."))
}
