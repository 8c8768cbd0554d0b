//! Opening the inputs and the class path.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::archive::Archive;
use super::launch::{Inner, Launch};
use super::{ARCHIVES, Entry, Root, Tree, TreeId, files_in, has_extension, is_litter};
use crate::Diagnostic;
use crate::front::deeper;
use crate::front::jvm::Options;

/// The class files to verify, and the places to find others in.
#[derive(Default)]
pub struct Contents {
    pub entries: Vec<Entry>,
    /// Those that come with them by a manifest's `Class-Path`.
    pub companions: Vec<Entry>,
    /// The folders and archives among the inputs.
    pub roots: Vec<Root>,
    /// Those on the class path.
    pub libraries: Vec<Root>,
    /// For a tree of classes that has a launcher or a manifest, the class path that this gives it.
    pub searches: FxHashMap<TreeId, Arc<[Tree]>>,
    /// The archives inside jars and applications, which only a launcher puts on a class path.
    pub enclosed: FxHashSet<PathBuf>,
    /// What manifests ask the JDK to export, each as `module/package`.
    pub added_exports: Vec<String>,
    pub problems: Vec<Diagnostic>,
    /// Warnings that are of use only if some class is not found.
    pub hints: Vec<Diagnostic>,
    /// The class path of each input that has one in its manifest.
    launched: Vec<Arc<[Tree]>>,
    /// The files that manifests name, by their real paths.
    named: FxHashMap<PathBuf, Option<Root>>,
    max_archive_size: u64,
    max_archive_depth: usize,
    release: Option<u32>,
}

/// Where an archive lies within the outermost one.
#[derive(Clone, Copy, Default)]
struct Nesting {
    depth: usize,
    is_enclosed: bool,
}

impl Contents {
    pub fn new(options: &Options) -> Self {
        let Options { max_archive_size, max_archive_depth, release, .. } = *options;
        Self { max_archive_size, max_archive_depth, release, ..Self::default() }
    }

    /// `input` is the folder that the path was found under.
    pub fn add(&mut self, path: &Path, input: Option<&Arc<Path>>) {
        let is_promised = input.is_none() || has_extension(path, &["class"]) || has_extension(path, ARCHIVES);
        match Root::open(path) {
            Err(error) if is_promised => self.problems.push(unreadable(path, &error)),
            Err(error) => self.problems.push(skipped(path, &error)),
            Ok(None) if !is_promised || path.file_name().is_some_and(|name| name == "module-info.class") => {}
            Ok(None) => self.entries.push(Entry::File(path.to_owned(), input.cloned())),
            Ok(Some(root)) => self.add_root(root),
        }
    }

    fn add_root(&mut self, root: Root) {
        let Some(root) = self.admit(root) else { return };
        self.roots.push(root.clone());
        match &root {
            Root::Folder(folder) => self.add_folder(&folder.as_path().into()),
            Root::Image(image) => self.entries.extend(image.classes().map(|class| Entry::Imaged(image.clone(), class))),
            Root::Archive(archive) => {
                let named = self.follow_manifest(&root);
                if !named.is_empty() {
                    let trees: Arc<[Tree]> = [root.clone()].into_iter().chain(named).map(Tree::whole).collect();
                    self.launched.push(trees.clone());
                    self.searches.insert(trees[0].identity(), trees);
                }
                self.add_archive(archive, Nesting::default(), &mut (self.max_archive_size - archive.size()));
            }
        }
    }

    /// `room` is what all that is inside the outermost archive may still unpack to.
    fn add_archive(&mut self, archive: &Arc<Archive>, nesting: Nesting, room: &mut u64) {
        self.add_classes(archive);
        self.added_exports.extend(archive.manifest.added_exports().map(str::to_owned));
        let depth = nesting.depth + 1;
        let inner: Vec<Inner> = archive
            .inner_archives()
            .into_iter()
            .filter_map(|index| self.open_inner(archive, index, depth, room))
            .collect();
        let launch = Launch::of(archive, &inner);
        let is_bundle = has_extension(&archive.path, &["zip", "ear"]) || archive.manifest.opens_inner_jars();
        let is_enclosed = nesting.is_enclosed || launch.as_ref().map_or(!is_bundle, |launch| launch.is_closed);
        if let Some(Launch { trees, .. }) = launch {
            // The launcher's own classes come last, with what its manifest names.
            let outer = Tree::whole(Root::Archive(archive.clone()));
            let outer = self.searches.get(&outer.identity()).map_or(vec![outer], |trees| trees.to_vec());
            let all: Arc<[Tree]> = trees.iter().cloned().chain(outer).collect();
            self.searches.extend(trees.iter().map(|tree| (tree.identity(), all.clone())));
        }
        for Inner { archive, .. } in inner {
            if is_enclosed {
                self.enclosed.insert(archive.path.clone());
            } else {
                self.roots.push(Root::Archive(archive.clone()));
            }
            deeper(|| self.add_archive(&archive, Nesting { depth, is_enclosed }, room));
        }
    }

    fn add_classes(&mut self, archive: &Arc<Archive>) {
        let counts = |&index: &usize| self.release.is_none_or(|release| archive.counts_in(index, release));
        let (chosen, others): (Vec<usize>, Vec<usize>) = archive.classes().partition(counts);
        self.entries.extend(chosen.into_iter().map(|index| Entry::Archived(archive.clone(), index)));
        if let (Some(release), [first, more @ ..]) = (self.release, &others[..]) {
            let more = if more.is_empty() { String::new() } else { format!(" and {} more", more.len()) };
            let message =
                format!("Java {release} does not choose {}{more}, so that is left out", archive.label(*first));
            self.problems.push(Diagnostic::warning("other-release", message));
        }
    }

    fn open_inner(&mut self, outer: &Archive, index: usize, depth: usize, room: &mut u64) -> Option<Inner> {
        let (path, name, limit) = (PathBuf::from(outer.label(index)), outer.name(index), self.max_archive_size);
        let mut take_room = |size: u64, problems: &mut Vec<Diagnostic>| {
            let left = room.checked_sub(size);
            let message =
                || format!("with {}, its outermost archive takes over {limit} bytes to unpack", path.display());
            problems.extend(left.is_none().then(|| too_large(message())));
            left.map(|left| *room = left)
        };
        take_room(outer.size_of(index), &mut self.problems)?;
        let archive = match outer.open_inner(index) {
            Ok(archive) => archive,
            Err(error) => {
                // Most scripts have no jar behind them.
                self.problems.extend(has_extension(&path, ARCHIVES).then(|| unreadable(&path, &error)));
                return None;
            }
        };
        if depth > self.max_archive_depth {
            let message = format!("{} lies within more than {} archives", path.display(), self.max_archive_depth);
            self.problems.push(Diagnostic::error("limit", message).help("`--max-archive-depth` raises it"));
            return None;
        }
        take_room(archive.size(), &mut self.problems)?;
        Some(Inner { name, archive: Arc::new(archive) })
    }

    /// Adds the classes of the jars that the inputs' manifests lead to, unless those are inputs too.
    pub fn add_companions(&mut self) {
        let mut seen: FxHashSet<PathBuf> =
            self.roots.iter().filter_map(|root| root.path().canonicalize().ok()).collect();
        for trees in &self.launched {
            for tree in &trees[1..] {
                if let Root::Archive(jar) = &tree.root
                    && seen.insert(jar.path.clone())
                {
                    self.searches.insert(tree.identity(), trees.clone());
                    let counted =
                        jar.classes().filter(|&index| self.release.is_none_or(|own| jar.counts_in(index, own)));
                    self.companions.extend(counted.map(|index| Entry::Archived(jar.clone(), index)));
                }
            }
        }
    }

    /// What a jar's `Class-Path` names, each followed by what it names in its turn.
    fn follow_manifest(&mut self, jar: &Root) -> Vec<Root> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending = named_by(jar);
        while let Some(path) = pending.pop() {
            let path = path.canonicalize().unwrap_or(path);
            if !seen.insert(path.clone()) {
                continue;
            } else if !self.named.contains_key(&path) {
                let root = open_library(&path).inspect_err(|error| {
                    let message =
                        format!("the manifest of {} leads to {}: {error}", jar.path().display(), path.display());
                    self.hints.push(Diagnostic::warning("class-path", message));
                });
                let root = root.ok().and_then(|root| self.admit(root));
                self.named.insert(path.clone(), root);
            }
            if let Some(root) = &self.named[&path] {
                pending.extend(named_by(root));
                found.push(root.clone());
            }
        }
        found
    }

    fn add_folder(&mut self, folder: &Arc<Path>) {
        // Links may lead back to a folder that was read already.
        let mut seen = FxHashSet::default();
        let mut pending = vec![folder.to_path_buf()];
        while let Some(path) = pending.pop() {
            if path != **folder && path.file_name().is_some_and(|name| is_litter(name.as_encoded_bytes())) {
                continue;
            } else if !path.is_dir() {
                // A pipe or a broken link is a fault only if its name promises classes.
                if path.is_file() || has_extension(&path, &["class", "jar", "jmod"]) {
                    self.add(&path, Some(folder));
                }
            } else if seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
                let children = path.read_dir().and_then(|children| children.map(|child| Ok(child?.path())).collect());
                match children {
                    Ok::<Vec<PathBuf>, _>(mut children) => {
                        children.sort_unstable_by(|a, b| b.cmp(a));
                        pending.append(&mut children);
                    }
                    Err(error) => self.problems.push(unreadable(&path, &error)),
                }
            }
        }
    }

    /// `folder/*` stands for the jars in a folder. Like `java`, goes on without an entry that is bad.
    pub fn add_library(&mut self, path: &Path) {
        let paths = match (path.file_name().filter(|&name| name == "*"), path.parent()) {
            (Some(_), Some(folder)) => files_in(&Path::new(".").join(folder), "jar"),
            _ if path.as_os_str().is_empty() => Vec::new(),
            _ => vec![path.to_owned()],
        };
        for path in paths {
            match open_library(&path) {
                Ok(root) => {
                    let Some(root) = self.admit(root) else { continue };
                    let named = self.follow_manifest(&root);
                    self.libraries.extend([root].into_iter().chain(named));
                }
                Err(error) => {
                    let message = format!("the class path entry {} is ignored: {error}", path.display());
                    self.problems.push(Diagnostic::warning("class-path", message));
                }
            }
        }
    }

    /// Refuses an archive that unpacks to too much.
    fn admit(&mut self, root: Root) -> Option<Root> {
        let size = match &root {
            Root::Folder(_) => 0,
            Root::Archive(archive) => archive.size(),
            Root::Image(image) => image.size(),
        };
        let (path, limit) = (root.path().display(), self.max_archive_size);
        if size > limit {
            let message = format!("the classes in {path} take {size} bytes to unpack, and the limit is {limit}");
            self.problems.push(too_large(message));
            return None;
        }
        Some(root)
    }
}

fn open_library(path: &Path) -> io::Result<Root> {
    Root::open(path)?.ok_or_else(|| io::Error::other("it is no folder or archive"))
}

/// The files that a jar's manifest names, last first. They lie beside the jar itself, and not beside a link to it.
fn named_by(root: &Root) -> Vec<PathBuf> {
    let Root::Archive(jar) = root else { return Vec::new() };
    let real = jar.path.canonicalize().unwrap_or_else(|_| jar.path.clone());
    jar.manifest.class_path(real.parent().unwrap_or(&real)).into_iter().rev().collect()
}

fn too_large(message: String) -> Diagnostic {
    Diagnostic::error("limit", message).help("`--max-archive-size` raises it")
}

fn skipped(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::warning("skipped", format!("{} is left out: {error}", path.display()))
}

fn unreadable(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::error("unreadable", format!("cannot read {}: {error}", path.display()))
}
