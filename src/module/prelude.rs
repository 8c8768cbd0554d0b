//! The specifications that come with the interpreter, found by name without being parsed.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use include_dir::{Dir, include_dir};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::syntax::ast::Item;
use crate::syntax::{Diagnostic, Format, Reader, Source, Vocabulary};

static EMBEDDED: Dir = include_dir!("$CARGO_MANIFEST_DIR/prelude");
/// The folders of the prelude whose equations have changed since the first release, as they were then.
static RELEASED: Dir = include_dir!("$CARGO_MANIFEST_DIR/src/module/released");

/// The files of the embedded prelude: the path of each below the prelude's directory, and its text.
pub fn prelude_files() -> impl Iterator<Item = (&'static Path, &'static str)> {
    files_in(&EMBEDDED)
}

fn files_in(root: &'static Dir) -> impl Iterator<Item = (&'static Path, &'static str)> {
    let (mut directories, mut files) = (vec![root], Vec::new());
    while let Some(directory) = directories.pop() {
        directories.extend(directory.dirs());
        files.extend(directory.files());
    }
    files.sort_by_key(|file| file.path());
    files.into_iter().filter_map(|file| Some((file.path(), file.contents_utf8()?)))
}

#[derive(Clone, Debug)]
struct File {
    name: String,
    text: Cow<'static, str>,
    source: Option<Arc<Source>>,
    is_standard: bool,
}

/// Where a module or a view is declared.
#[derive(Clone, Copy, Debug)]
struct Location {
    file: usize,
    offset: usize,
    includes_bool: bool,
}

/// A declaration of the prelude, read but not yet elaborated.
pub(super) struct Page {
    pub item: Item,
    pub is_standard: bool,
    pub includes_bool: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Prelude {
    directory: Option<PathBuf>,
    files: Option<Vec<File>>,
    /// How many files are in the index. The standard ones come first, and most runs need no others.
    indexed: usize,
    /// By whether it is a view, and its name.
    index: IndexMap<(bool, String), Location, FxBuildHasher>,
}

impl Prelude {
    /// The prelude in `directory`, or the embedded one.
    pub(crate) fn new(directory: Option<PathBuf>) -> Self {
        Self { directory, ..Self::default() }
    }

    /// The prelude that users of the first release have exported.
    pub(crate) fn released() -> Self {
        let is_kept = |(path, _): &(&Path, &str)| !path.parent().is_some_and(|folder| RELEASED.contains(folder));
        let files = prelude_files().filter(is_kept).chain(files_in(&RELEASED));
        Self { files: Some(in_order(embedded(files))), ..Self::default() }
    }

    pub(super) fn module_names(&mut self) -> impl Iterator<Item = &str> {
        while self.index_next_file().unwrap_or(false) {}
        self.index.keys().filter(|(is_view, _)| !is_view).map(|(_, name)| name.as_str())
    }

    /// Whether `name` is among the modules and views found so far.
    pub(super) fn has_met(&self, name: &str) -> bool {
        [false, true].into_iter().any(|is_view| self.index.contains_key(&(is_view, name.to_owned())))
    }

    pub(super) fn find(&mut self, name: &str, is_view: bool) -> Result<Option<Page>, Diagnostic> {
        let key = (is_view, name.to_owned());
        while !self.index.contains_key(&key) && self.index_next_file()? {}
        let (Some(location), Some(files)) = (self.index.get(&key), &mut self.files) else { return Ok(None) };
        let file = &mut files[location.file];
        let source = file.source.get_or_insert_with(|| Source::new(&file.name, &*file.text));
        let item = Reader::within(source, location.offset..file.text.len()).next(&mut Vocabulary::partial());
        Ok(item.map(|item| Page { item, is_standard: file.is_standard, includes_bool: location.includes_bool }))
    }

    /// Notes the declarations that start a line of the next file. Returns false if there is no file left.
    fn index_next_file(&mut self) -> Result<bool, Diagnostic> {
        let files = match &mut self.files {
            Some(files) => files,
            empty => empty.insert(list_files(self.directory.as_deref())?),
        };
        let Some(file) = files.get(self.indexed) else { return Ok(false) };
        let mut location = Location { file: self.indexed, offset: 0, includes_bool: true };
        for line in file.text.split_inclusive('\n') {
            if line.starts_with(['m', 'v', 's']) {
                let mut words =
                    line.split(|c: char| c.is_whitespace() || c == '(' || c == '{').filter(|word| !word.is_empty());
                match (words.next().map(|word| word.trim_end_matches(['!', '*'])), words.next()) {
                    (Some(keyword @ ("mod" | "module" | "make" | "view")), Some(name)) => {
                        self.index.entry((keyword == "view", name.to_owned())).or_insert(location);
                    }
                    (Some("set"), Some("include")) if words.next() == Some("BOOL") => {
                        location.includes_bool = words.next() == Some("on");
                    }
                    _ => {}
                }
            }
            location.offset += line.len();
        }
        self.indexed += 1;
        Ok(true)
    }
}

fn is_specification(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "cafe")
}

/// The files of the prelude in a directory.
pub(crate) fn prelude_paths(root: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
    let (mut paths, mut pending) = (Vec::new(), vec![root.to_owned()]);
    while let Some(path) = pending.pop() {
        if path == root || path.is_dir() && !path.is_symlink() {
            let unreadable = |error| {
                Diagnostic::error("unreadable", format!("cannot read the prelude in {}: {error}", path.display()))
            };
            for entry in std::fs::read_dir(&path).map_err(unreadable)? {
                pending.push(entry.map_err(unreadable)?.path());
            }
        } else if is_specification(&path) {
            paths.push(path);
        }
    }
    Ok(paths)
}

fn list_files(directory: Option<&Path>) -> Result<Vec<File>, Diagnostic> {
    let mut files = Vec::new();
    if let Some(root) = directory {
        for path in prelude_paths(root)? {
            let source = Format::CafeObj.read_file(&path, usize::MAX)?;
            let (name, text) = (source.name().to_owned(), source.text().to_owned().into());
            files.push(File { name, text, source: Some(source), is_standard: path.starts_with(root.join("std")) });
        }
    } else {
        files = embedded(prelude_files());
    }
    Ok(in_order(files))
}

fn embedded(files: impl Iterator<Item = (&'static Path, &'static str)>) -> Vec<File> {
    let file = |(path, text): (&Path, &'static str)| File {
        name: format!("prelude/{}", path.display()),
        text: text.into(),
        source: None,
        is_standard: path.starts_with("std"),
    };
    files.filter(|(path, _)| is_specification(path)).map(file).collect()
}

fn in_order(mut files: Vec<File>) -> Vec<File> {
    files.sort_by(|a, b| (!a.is_standard, &a.name).cmp(&(!b.is_standard, &b.name)));
    files
}
