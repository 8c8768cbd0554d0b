//! The class paths that launchers make of the archives inside an archive.

use std::sync::Arc;

use super::archive::{Archive, BOOT_CLASSES, WEB_CLASSES};
use super::{Root, Tree};

/// An archive that lies in another under a name.
pub struct Inner {
    pub name: String,
    pub archive: Arc<Archive>,
}

struct Layout {
    /// The folder that marks it.
    mark: &'static str,
    classes: &'static str,
    libraries: &'static [&'static str],
}

/// Those of Spring Boot and of servlet containers.
const APPLICATIONS: [Layout; 2] = [
    Layout { mark: "BOOT-INF/", classes: BOOT_CLASSES, libraries: &["BOOT-INF/lib/"] },
    Layout { mark: "WEB-INF/", classes: WEB_CLASSES, libraries: &["WEB-INF/lib/", "WEB-INF/lib-provided/"] },
];

pub struct Launch {
    /// In the order in which they are searched.
    pub trees: Vec<Tree>,
    /// Whether it is a whole application, whose other archives are on no class path.
    pub is_closed: bool,
}

impl Launch {
    pub fn of(archive: &Arc<Archive>, inner: &[Inner]) -> Option<Self> {
        let tree = |inner: &Inner| Tree::whole(Root::Archive(inner.archive.clone()));
        let jars_in = |folder: &'static str| {
            let is_in = move |inner: &&Inner| inner.name.strip_prefix(folder).is_some_and(|rest| !rest.contains('/'));
            inner.iter().filter(is_in).map(tree)
        };
        if let Some(layout) = APPLICATIONS.iter().find(|layout| archive.has_folder(layout.mark)) {
            let own = Tree { root: Root::Archive(archive.clone()), folder: layout.classes.to_owned() };
            let libraries = layout.libraries.iter().flat_map(|folder| jars_in(folder));
            return Some(Self { trees: [own].into_iter().chain(libraries).collect(), is_closed: true });
        }
        // An Android library.
        let own = inner.iter().find(|inner| inner.name == "classes.jar")?;
        Some(Self { trees: [tree(own)].into_iter().chain(jars_in("libs/")).collect(), is_closed: false })
    }
}
