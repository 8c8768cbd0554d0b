//! `cortado jvm verify`.

mod json;
mod sarif;
pub mod text;

use std::ffi::OsString;
use std::path::PathBuf;

use cortado::front::jvm::{self, ClassReport, Input, Mode, Options, Report, Verdict};
use cortado::{Diagnostic, Severity};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::common::parse_size;
use super::{Common, Status};

const EXAMPLES: &str = "\
Examples:
  cortado jvm verify app.jar
  cortado jvm verify --classpath 'lib/*' --link target/classes
  cortado jvm verify --release 17 --sarif app.war > jvm.sarif
  cortado jvm verify --show-frames --method main Main.class
  cortado jvm verify --dot --method 'Main.f(I)V' app.jar | dot -Tsvg > f.svg
  cortado jvm verify --with specs/jvm/no-exit.cafe app.jar";

#[derive(clap::Subcommand)]
pub enum Jvm {
    /// Verify class files, as a JVM does when it links them
    #[command(after_help = EXAMPLES)]
    Verify(Verify),
}

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("tables").args(["show_frames", "dot"]))]
pub struct Verify {
    /// Class files, folders, and archives such as jars, wars and jmods
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// Folders and jars, separated as in PATH, that hold the classes which these use
    #[arg(long, alias = "class-path", alias = "cp", value_name = "PATHS")]
    classpath: Vec<OsString>,

    /// The algorithm
    #[arg(long, value_enum, default_value = "auto")]
    mode: Algorithm,

    /// Also find what fails only in use: references, abstract methods, paths and annotations
    #[arg(long)]
    link: bool,

    /// Judge for a JVM of this release of Java
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    release: Option<u32>,

    /// Accept classes that use that release's preview features
    #[arg(long)]
    enable_preview: bool,

    /// Let the classes use a package that a module of the JDK does not export
    #[arg(long, value_name = "MODULE/PACKAGE", value_parser = parse_export)]
    add_exports: Vec<String>,

    /// List every fault, and not one example of each cause
    #[arg(long)]
    all: bool,

    /// Print the report as SARIF, for tools that review code
    #[arg(long, conflicts_with_all = ["json", "tables"])]
    sarif: bool,

    /// Print each method's instructions with their frames
    #[arg(long)]
    show_frames: bool,

    /// Print each method's flow graph with its frames, for Graphviz
    #[arg(long, conflicts_with = "json")]
    dot: bool,

    /// Show only this method: NAME, Class.NAME or NAME(DESCRIPTOR)
    #[arg(long, value_name = "METHOD", requires = "tables")]
    method: Option<String>,

    /// The JDK's home [default: JAVA_HOME, or that of `java` on the path]
    #[arg(long, value_name = "DIR")]
    jdk: Option<PathBuf>,

    /// Refuse a larger class file [default: 64M]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_class_size: Option<usize>,

    /// Refuse an archive whose classes unpack to more [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_archive_size: Option<usize>,

    /// Refuse an archive that lies within more archives
    #[arg(long, value_name = "N", default_value_t = Options::default().max_archive_depth)]
    max_archive_depth: usize,

    /// Refuse a class with a longer chain of supertypes
    #[arg(long, value_name = "N", default_value_t = Options::default().max_hierarchy_depth)]
    max_hierarchy_depth: usize,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Algorithm {
    /// Choose by the class file's version, as HotSpot does
    Auto,
    /// Type inference (JVMS 4.10.2), which ignores the StackMapTable
    Infer,
    /// Type checking against the StackMapTable (JVMS 4.10.1)
    Check,
}

fn parse_export(text: &str) -> Result<String, &'static str> {
    text.contains('/').then(|| text.to_owned()).ok_or("write it as in java.base/sun.nio.ch")
}

impl Verify {
    fn options(&self, common: &Common) -> Options {
        let mut options = Options::default();
        options.mode = match self.mode {
            Algorithm::Auto => Mode::Auto,
            Algorithm::Infer => Mode::Infer,
            Algorithm::Check => Mode::Check,
        };
        options.class_path = self.classpath.iter().flat_map(std::env::split_paths).collect();
        options.jdk = self.jdk.clone();
        options.with = common.with.clone();
        options.link = self.link;
        options.release = self.release;
        options.enable_preview = self.enable_preview;
        options.add_exports = self.add_exports.clone();
        options.max_archive_depth = self.max_archive_depth;
        options.tables = (self.show_frames || self.dot).then(|| self.method.clone().unwrap_or_default());
        options.jobs = common.jobs.unwrap_or(options.jobs);
        options.limits = common.limits();
        options.max_class_size = self.max_class_size.map_or(options.max_class_size, |size| size as u64);
        options.max_archive_size = self.max_archive_size.map_or(options.max_archive_size, |size| size as u64);
        options.max_hierarchy_depth = self.max_hierarchy_depth;
        options
    }
}

pub fn run(command: &Jvm, common: &Common) -> anyhow::Result<Status> {
    let Jvm::Verify(arguments) = command;
    let inputs: Vec<Input> = arguments.paths.iter().cloned().map(Input::Path).collect();
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} classes")?;
    let bar = ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear);
    let progress = |done: usize, total: usize| {
        if done == 1 {
            bar.set_length(total as u64);
        }
        bar.set_position(done as u64);
    };
    let options = arguments.options(common);
    let mut session = common.session_reading(arguments.paths.iter().chain(&options.class_path));
    let result = jvm::verify(&mut session, &inputs, &options, &progress);
    drop(bar);
    match result {
        Ok(report) => Ok(show(&report, arguments, common)),
        Err(errors) => Ok(errors.into_iter().map(|error| common.fail(error.into())).fold(Status::Failure, Status::max)),
    }
}

fn show(report: &Report, arguments: &Verify, common: &Common) -> Status {
    let mut status = report.classes.iter().map(class_status).max().unwrap_or_default();
    for problem in &report.problems {
        common.report(problem);
        if problem.severity == Severity::Error {
            status = status.max(if problem.code == "limit" { Status::NoAnswer } else { Status::Usage });
        }
    }
    if arguments.sarif {
        common.print(format_args!("{:#}", sarif::log(report)));
    }
    if report.classes.is_empty() {
        if status == Status::Success {
            common.report(&Diagnostic::error("no-classes", "there are no class files to verify"));
            status = Status::Usage;
        }
    } else if arguments.sarif {
        common.note(text::summary(&report.classes));
    } else if common.json {
        report.classes.iter().flat_map(json::lines).for_each(|line| common.emit(&line));
    } else if arguments.dot {
        common.print(report.dot());
        common.note(text::summary(&report.classes));
    } else {
        text::blocks(&report.classes, arguments.all).for_each(|block| common.print(block));
        common.print(text::summary(&report.classes));
    }
    common.note(format_args!("-- rewrites: {}", report.classes.iter().map(|class| class.rewrites).sum::<u64>()));
    match &arguments.method {
        Some(method) if status == Status::Success && report.classes.iter().all(|class| class.tables.is_empty()) => {
            common.fail(Diagnostic::error("usage", format!("no method with code is called `{method}`")).into())
        }
        _ => status,
    }
}

fn class_status(class: &ClassReport) -> Status {
    match class.verdict() {
        Verdict::Ok => Status::Success,
        Verdict::Rejected => Status::Failure,
        _ if class.findings.iter().any(|finding| finding.code == "unreadable") => Status::Usage,
        _ => Status::NoAnswer,
    }
}
