//! The options that every command takes, and the session that they describe.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use cortado::{Engine, Limits, Options, Session};

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Common options")]
pub struct Common {
    /// Write JSON Lines to standard output
    #[arg(long, global = true)]
    pub json: bool,

    /// Only rewrite, as CafeOBJ does: never ask the solver about a condition
    #[arg(long, global = true)]
    pub strict: bool,

    /// Which calls the e-graph remembers: those that are seen to repeat, all, or only those of `memo` and `bred`
    #[arg(long, global = true, default_value = "auto", value_parser = engine_parser())]
    pub engine: Engine,

    /// Use the specifications in DIR in place of the built-in ones
    #[arg(long, global = true, value_name = "DIR", value_parser = parse_directory)]
    pub prelude: Option<PathBuf>,

    /// Add the equations in FILE to a tool's specification
    #[arg(long, global = true, value_name = "FILE")]
    pub with: Vec<PathBuf>,

    /// Directories, separated as in PATH, where `in` and `require` look
    #[arg(short, long, global = true, value_name = "DIRS")]
    library_path: Vec<OsString>,

    /// Give up on a reduction or a verification after this long
    #[arg(long, global = true, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,

    /// Give up when terms fill this much memory, such as 500M or 8G [default: 2G]
    #[arg(long, global = true, value_name = "SIZE", value_parser = parse_size)]
    pub max_memory: Option<usize>,

    /// Give up on a reduction after this many rewrites
    #[arg(long, global = true, value_name = "N", value_parser = parse_count)]
    pub max_rewrites: Option<u64>,

    /// Give up on a reduction after this much work, of which a rewrite is one unit [default: 2e9; none with --timeout]
    #[arg(long, global = true, value_name = "N", value_parser = parse_count)]
    max_work: Option<u64>,

    /// Give up on a search after this many states [default: 5e6]
    #[arg(long, global = true, value_name = "N", value_parser = parse_count)]
    max_states: Option<u64>,

    /// Use this many threads [default: one for each core]
    #[arg(short, long, global = true, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,

    /// Report each module and the cost of each reduction, even if standard error is not a terminal
    #[arg(short, long, global = true)]
    pub verbose: bool,
}

impl Common {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        // The default only stands in for a user's own idea of too long.
        let is_bounded = self.timeout.is_some() || self.max_rewrites > limits.max_work;
        limits.max_work = self.max_work.or(limits.max_work.filter(|_| !is_bounded));
        limits.max_states = self.max_states.map_or(limits.max_states, |most| most.try_into().ok());
        limits.max_threads = self.jobs.map(usize::from);
        limits.max_memory = self.max_memory.unwrap_or(limits.max_memory);
        (limits.timeout, limits.max_rewrites) = (self.timeout, self.max_rewrites);
        limits
    }

    pub fn options(&self) -> Options {
        let mut options =
            Options::default().with_strict(self.strict).with_engine(self.engine).with_limits(self.limits());
        options.prelude = self.prelude.clone();
        options.library_path = self.library_path.iter().flat_map(std::env::split_paths).collect();
        options
    }

    pub fn session(&self) -> Session {
        let mut session = Session::new(self.options());
        self.with.iter().for_each(|file| session.note_input(file));
        #[cfg(feature = "jvm")]
        let session = cortado::front::jvm::install_with(session, self.with.clone());
        session
    }

    /// A session for a tool. A `--with` file may draw while it is loaded, so the tool's inputs are noted first.
    #[cfg(any(feature = "heap", feature = "javai", feature = "asm", feature = "oox", feature = "jvm"))]
    pub fn session_reading<'a>(&self, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Session {
        let mut session = self.session();
        inputs.into_iter().for_each(|file| session.note_input(file));
        session
    }

    /// A tool's module with the `--with` files on top.
    #[cfg(any(feature = "heap", feature = "javai", feature = "asm"))]
    pub fn specification(&self, session: &mut Session, name: &str) -> anyhow::Result<std::sync::Arc<cortado::Module>> {
        session.specification(name, &self.with).map_err(|diagnostics| self.refused(diagnostics))
    }

    /// Reports the diagnostics, and gives an error that stands for them.
    #[cfg(any(feature = "heap", feature = "javai", feature = "asm", feature = "oox"))]
    pub fn refused(&self, diagnostics: Vec<cortado::Diagnostic>) -> anyhow::Error {
        let worst = diagnostics.into_iter().map(|diagnostic| self.fail(diagnostic.into())).max();
        super::output::Reported(worst.unwrap_or(super::Status::Failure)).into()
    }

    /// Sizes rayon's global pool, which otherwise starts by itself on first use.
    pub(super) fn start_threads(&self) -> anyhow::Result<()> {
        if let Some(jobs) = self.jobs {
            const MOST: usize = 1024;
            rayon::ThreadPoolBuilder::new().num_threads(jobs.get().min(MOST)).build_global()?;
        }
        Ok(())
    }
}

fn engine_parser() -> impl TypedValueParser<Value = Engine> {
    PossibleValuesParser::new(Engine::NAMES.iter().map(|(name, _)| name))
        .map(|name| Engine::named(&name).unwrap_or_default())
}

fn parse_directory(text: &str) -> Result<PathBuf, &'static str> {
    Some(PathBuf::from(text)).filter(|path| path.is_dir()).ok_or("there is no such directory")
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    // Far enough ahead to be no limit, and near enough to be added to the clock.
    const CENTURY: f64 = 3.2e9;
    let seconds = text.strip_suffix('s').unwrap_or(text).parse::<f64>().ok().filter(|&seconds| seconds > 0.0);
    seconds.map(|seconds| Duration::from_secs_f64(seconds.min(CENTURY))).ok_or("expected a positive number of seconds")
}

fn parse_count(text: &str) -> Result<u64, &'static str> {
    let digits = text.replace(['_', ','], "");
    let scientific = || digits.parse::<f64>().ok().filter(|count| *count >= 1.0 && count.fract() == 0.0);
    let count = digits.parse().ok().or_else(|| scientific().map(|count| count as u64));
    count.filter(|&count| count > 0).ok_or("expected a positive whole number such as 1000 or 5e9")
}

pub(super) fn parse_size(text: &str) -> Result<usize, &'static str> {
    let upper = text.to_ascii_uppercase();
    let (number, unit) = upper.split_at(upper.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(upper.len()));
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == unit.trim_end_matches(['B', 'I']));
    let bytes = number.trim().parse::<f64>().ok().zip(power).map(|(number, power)| number * 1024f64.powi(power as i32));
    let bytes = bytes.ok_or("expected a size such as 500M or 8G")?;
    if bytes >= f64::from(1 << 20) { Ok(bytes as usize) } else { Err("the least is 1M; the units are K, M, G and T") }
}
