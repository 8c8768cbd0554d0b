//! The class loaders that the specification knows by number, and the host operators of `JVM-CLASSES` that ask them.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, LazyLock, PoisonError, RwLock};

use super::Options;
use super::class::{Class, Unloadable};
use super::class_path::{ClassPath, Loaded, Scope};
use super::classfile::names::package;
use super::classfile::{ClassFile, Format};
use super::storage::Entry;
use super::storage::contents::Contents;
use super::storage::jdk::Jdk;
use crate::{Call, Literal, Reply, Session};

/// Knows one class from the file being verified, and leaves the others to a class path.
pub struct Loader {
    pub subject: Arc<Class>,
    pub path: Arc<ClassPath>,
    scope: Arc<Scope>,
}

impl Loader {
    pub fn new(path: &Arc<ClassPath>, file: &ClassFile, origin: &Entry) -> Result<Self, Unloadable> {
        let scope = path.scope(file.name, origin);
        Ok(Self { subject: path.define(&scope, file, origin)?, path: path.clone(), scope })
    }

    pub fn load(&self, name: &str) -> Loaded {
        if *self.subject.name == *name { Ok(self.subject.clone()) } else { self.path.load_in(&self.scope, name) }
    }
}

static LOADERS: RwLock<BTreeMap<i64, Arc<Loader>>> = RwLock::new(BTreeMap::new());

/// Loader 0, for methods that are written as terms.
static JDK_ONLY: LazyLock<ClassPath> =
    LazyLock::new(|| ClassPath::new(Jdk::installed(), &Contents::default(), Format::embedded(), &Options::default()));

/// Keeps a loader known to the host operators. No number is used twice, so they stay pure.
pub struct Registration {
    pub number: i64,
    pub loader: Arc<Loader>,
}

impl Registration {
    pub fn new(loader: Loader) -> Self {
        static NEXT: AtomicI64 = AtomicI64::new(1);
        let (number, loader) = (NEXT.fetch_add(1, Ordering::Relaxed), Arc::new(loader));
        LOADERS.write().unwrap_or_else(PoisonError::into_inner).insert(number, loader.clone());
        Self { number, loader }
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        LOADERS.write().unwrap_or_else(PoisonError::into_inner).remove(&self.number);
    }
}

/// Loads the class named by a call's first argument, with the loader in another.
fn load(call: &Call, loader_position: usize) -> Option<Loaded> {
    let name = call.argument(0).as_str()?;
    Some(match call.argument(loader_position).as_i64()? {
        0 => JDK_ONLY.load(name),
        number => {
            let loader = LOADERS.read().unwrap_or_else(PoisonError::into_inner).get(&number)?.clone();
            loader.load(name)
        }
    })
}

fn text(text: &str) -> Reply {
    Literal::from(text).into()
}

pub fn define_hosts(session: &mut Session) {
    let mut define =
        |name: &str, host: fn(&Call) -> Option<Reply>| session.define_host(name, move |call| Ok(host(call)));
    define("jvm-first-missing", |call| Some(text(load(call, 1)?.as_ref().err().map_or("", |error| error.culprit()))));
    define("jvm-superclass", |call| {
        Some(text(load(call, 1)?.ok()?.superclass.as_ref().map_or("", |class| &class.name)))
    });
    define("jvm-is-interface", |call| Some(load(call, 1)?.ok()?.is_interface().into()));
    define("jvm-lists-interface", |call| {
        let wanted = call.argument(1).as_str()?;
        Some(load(call, 2)?.ok()?.lists_interface(wanted).into())
    });
    define("jvm-access", |call| {
        let (name, descriptor) = (call.argument(1).as_str()?, call.argument(2).as_str()?);
        Some(text(load(call, 3)?.ok()?.member(name, descriptor).map_or("", |member| member.flags.access())))
    });
    define("jvm-package", |call| Some(text(package(call.argument(0).as_str()?))));
}
