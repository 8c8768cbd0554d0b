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
mod link;
mod loader;
mod report;
mod storage;
mod terms;
mod vocabulary;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

pub use report::{ClassReport, Finding, Frame, Report, Row, Table, Verdict};

use crate::{Budget, Diagnostic, Limits, Session};
use class_path::ClassPath;
use storage::Entry;
use storage::contents::Contents;
use storage::jdk::Jdk;
use vocabulary::Vocabulary;

const SPECIFICATION: &str = "JVM-VERIFIER";

/// Something to verify.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Input {
    /// A class file, a folder, a jar, a jmod, or a JDK's `lib/modules`.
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
    /// Asks for the [`Table`] of a method: `name`, `name(I)V`, either after `a/Class.`, or `""` for all.
    pub tables: Option<String>,
    /// The most threads to use.
    pub jobs: NonZeroUsize,
    /// The timeout is for the whole run, and the memory for each thread.
    pub limits: Limits,
    /// The most bytes of one class file, and of its long names when they are counted at each use.
    pub max_class_size: u64,
    /// The most bytes that the classes of one archive may unpack to.
    pub max_archive_size: u64,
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
            tables: None,
            jobs: std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN),
            limits: Limits::default(),
            max_class_size: 64 << 20,
            max_archive_size: 1 << 30,
            max_hierarchy_depth: 1000,
        }
    }
}

impl Options {
    fn wants_table(&self, class: &str, method: &classfile::Member) -> bool {
        self.tables.as_ref().is_some_and(|pattern| pattern.is_empty() || selects(pattern, class, method))
    }

    /// Opens the inputs and everything that classes are looked up in.
    fn open(&self, inputs: &[Input]) -> Result<(Contents, Arc<ClassPath>), Diagnostic> {
        let jdk = match &self.jdk {
            Some(home) => Some(Jdk::at(home).ok_or_else(|| {
                Diagnostic::error("unreadable", format!("{} is not the home of a JDK", home.display()))
                    .help("it is the folder that has `lib/modules` or `jmods` in it")
            })?),
            None => Jdk::installed(),
        };
        let mut contents = Contents::new(self.max_archive_size);
        for input in inputs {
            match input {
                Input::Path(path) => contents.add(path, None),
                Input::Bytes { name, bytes } => {
                    contents.entries.push(Entry::Memory { name: name.clone(), bytes: bytes[..].into() })
                }
            }
        }
        self.class_path.iter().for_each(|path| contents.add_library(path));
        let path = ClassPath::new(jdk, &contents, self);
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
    let (contents, path) = options.open(inputs).map_err(|error| vec![error])?;
    let classes = batch::Batch { session, ops: &ops, path, budget }.run(&contents.entries, options, progress);
    Ok(Report { classes, problems: contents.problems })
}

/// Lets a session reduce in `JVM-VERIFIER`, and gives it the command `jvm`, which binds a method of a class file.
pub fn install(mut session: Session) -> Session {
    loader::define_hosts(&mut session);
    command::define(&mut session);
    session
}
