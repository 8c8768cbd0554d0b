//! The JVM bytecode verifier. This module reads class files and reports; the rules are in the prelude's `JVM-VERIFIER`.
//!
//! ```
//! use cortado::front::jvm::{self, Input, Verdict};
//!
//! let mut session = cortado::Session::new(Default::default());
//! let input = Input::Bytes { name: "Cut.class".into(), bytes: vec![0xCA, 0xFE, 0xBA, 0xBE] };
//! let report = jvm::verify(&mut session, &[input], &jvm::Options::default(), &|_, _| {}).unwrap();
//! assert_eq!(report.classes[0].verdict(), Verdict::Rejected);
//! assert_eq!(report.classes[0].findings[0].reason, "the class file is truncated");
//! ```

mod batch;
mod class;
mod class_path;
mod classfile;
mod command;
mod dot;
mod explain;
mod flow;
mod judge;
mod lambda;
mod link;
mod loader;
mod modules;
mod releases;
mod report;
mod selection;
mod state;
mod storage;
mod terms;
mod vocabulary;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

pub use classfile::Version;
pub use report::{ClassReport, Finding, Frame, Report, Row, Table, Verdict};
pub use state::State;

use crate::{Budget, Diagnostic, Limits, Session};
use class_path::ClassPath;
use classfile::Format;
use storage::Entry;
use storage::contents::Contents;
use storage::jdk::Jdk;
use vocabulary::Vocabulary;

const SPECIFICATION: &str = "JVM-VERIFIER";

/// Something to verify.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Input {
    /// A class file, a folder, an archive such as a jar, or a JDK's `lib/modules`.
    Path(PathBuf),
    /// A class file in memory.
    Bytes {
        /// What the report calls it.
        name: String,
        /// Its content.
        bytes: Vec<u8>,
    },
}

/// Which algorithm verifies the methods.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// The one that HotSpot chooses for the class file's version.
    #[default]
    Auto,
    /// Type inference (JVMS 4.10.2), which ignores declared frames.
    Infer,
    /// Type checking (JVMS 4.10.1), which needs them.
    Check,
}

/// The settings of a run. Start from the default, and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The algorithm.
    pub mode: Mode,
    /// Folders and archives in which to find other classes; `folder/*` stands for the jars in a folder.
    pub class_path: Vec<PathBuf>,
    /// The JDK's home, in place of the one that `JAVA_HOME` or the `java` on the path leads to.
    pub jdk: Option<PathBuf>,
    /// Files of equations to put on top of the specification.
    pub with: Vec<PathBuf>,
    /// Whether the classes, fields and methods that the code refers to must exist and be accessible.
    pub link: bool,
    /// Judges for a JVM of this release, such as 17: its class versions, and its choice in multi-release jars.
    pub release: Option<u32>,
    /// Whether that JVM is started with `--enable-preview`.
    pub enable_preview: bool,
    /// What it is given with `--add-exports`, each as `module/package`.
    pub add_exports: Vec<String>,
    /// Asks for the [`Table`] of a method: `name`, `name(I)V`, either after `a/Class.`, or `""` for all.
    pub tables: Option<String>,
    /// The most threads to use.
    pub jobs: NonZeroUsize,
    /// The timeout is for the whole run, and the memory for each thread.
    pub limits: Limits,
    /// The most bytes of one class file, and of its long names when they are counted at each use.
    pub max_class_size: u64,
    /// The most bytes that the classes of one archive may unpack to, with the archives in it.
    pub max_archive_size: u64,
    /// The most archives that another may lie within.
    pub max_archive_depth: usize,
    /// The most supertypes in one chain above a class.
    pub max_hierarchy_depth: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            mode: Mode::Auto,
            class_path: Vec::new(),
            jdk: None,
            with: Vec::new(),
            link: false,
            release: None,
            enable_preview: false,
            add_exports: Vec::new(),
            tables: None,
            jobs: std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN),
            limits: Limits::default(),
            max_class_size: 64 << 20,
            max_archive_size: 1 << 30,
            max_archive_depth: 8,
            max_hierarchy_depth: 1000,
        }
    }
}

impl Options {
    fn wants_table(&self, class: &str, method: &classfile::Member) -> bool {
        self.tables.as_ref().is_some_and(|pattern| pattern.is_empty() || selects(pattern, class, method))
    }

    /// Opens the inputs and everything that classes are looked up in.
    fn open(&self, inputs: &[Input], format: Arc<Format>) -> Result<(Contents, Arc<ClassPath>), Diagnostic> {
        let jdk = match &self.jdk {
            Some(home) => Some(Jdk::at(home).ok_or_else(|| {
                Jdk::fault_of(home).map(|fault| Diagnostic::error("unreadable", fault)).unwrap_or_else(|| {
                    Diagnostic::error("unreadable", format!("{} is not the home of a JDK", home.display()))
                        .help("it is the folder that has `lib/modules` or `jmods` in it")
                })
            })?),
            None => Jdk::installed(),
        };
        let mut contents = Contents::new(self);
        for input in inputs {
            match input {
                Input::Path(path) => contents.add(path, None),
                Input::Bytes { name, bytes } => {
                    contents.entries.push(Entry::Memory { name: name.clone(), bytes: bytes[..].into() })
                }
            }
        }
        contents.add_companions();
        self.class_path.iter().for_each(|path| contents.add_library(path));
        let path = ClassPath::new(jdk, &contents, format, self);
        if matches!(path.load(classfile::names::OBJECT), Err(class::Unloadable::Missing(_))) {
            let warning = Diagnostic::warning("no-jdk", "no JDK was found, so java/lang/Object cannot be loaded");
            contents.problems.push(warning.help("set JAVA_HOME, put `java` on the path, or pass `--jdk`"));
        }
        Ok((contents, Arc::new(path)))
    }
}

/// Whether a pattern such as `f`, `f(I)V`, `B.f` or `a.B.f(I)V` names a method.
fn selects(pattern: &str, class: &str, method: &classfile::Member) -> bool {
    let (path, descriptor) = pattern.split_at(pattern.find('(').unwrap_or(pattern.len()));
    let (owner, name) = path.rsplit_once('.').unwrap_or(("", path));
    let in_class =
        || class.strip_suffix(&owner.replace('.', "/")).is_some_and(|rest| rest.is_empty() || rest.ends_with('/'));
    name == method.name && method.descriptor.starts_with(descriptor) && (owner.is_empty() || in_class())
}

/// Verifies class files. `progress` is told how many are done, and of how many.
///
/// A bad input is part of the report; an error means that the specification or the JDK could not be loaded.
pub fn verify(
    session: &mut Session,
    inputs: &[Input],
    options: &Options,
    progress: &(dyn Fn(usize, usize) + Sync),
) -> Result<Report, Vec<Diagnostic>> {
    let budget = Budget::start(&options.limits);
    loader::define_hosts(session);
    let ops = Vocabulary::new(session.specification(SPECIFICATION, &options.with)?).map_err(|error| vec![error])?;
    let opened = Format::of(session).and_then(|format| options.open(inputs, format));
    let (contents, path) = opened.map_err(|error| vec![error])?;
    let (entries, mut problems, hints) = (contents.entries, contents.problems, contents.hints);
    let jdk_release = path.jdk_release;
    let mut batch = batch::Batch { session, ops: &ops, path, budget };
    let mut classes = batch.run(&entries, options, progress);
    // A library may have parts that need what is not there, but it must have none that a JVM refuses.
    let companions =
        batch.run(&contents.companions, &Options { link: false, tables: None, ..options.clone() }, &|_, _| {});
    classes.extend(companions.into_iter().filter(|class| class.verdict() > Verdict::Unresolved));
    problems.extend(releases::warnings(&entries, &classes, jdk_release, options));
    if classes.iter().any(|class| class.verdict() == Verdict::Unresolved) {
        problems.extend(hints);
    }
    Ok(Report { classes, problems })
}

/// Lets a session reduce in `JVM-VERIFIER`, and gives it the command `jvm`, which binds a method of a class file.
pub fn install(session: Session) -> Session {
    install_with(session, Vec::new())
}

/// The same, with files of equations that `jvm` puts on top of the specification.
pub fn install_with(mut session: Session, with: Vec<PathBuf>) -> Session {
    loader::define_hosts(&mut session);
    command::define(&mut session, with);
    session
}
