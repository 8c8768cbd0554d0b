//! `cortado oox`: verify, run and mutate OOX programs.

mod mutate;
mod show;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use cortado::front::oox::{Ending, Options, Program, Report, Statistics, Verdict, Verifier};
use cortado::{Diagnostic, Format, Halt, Session};
use indicatif::ProgressBar;

use super::{Common, Status};

/// The bounds of a run without `-k`. The time is for one that is slow to get deeper, as when many threads wait.
const RUN_DEPTH: u64 = 5_000_000;
const RUN_TIME: Duration = Duration::from_secs(30);

#[derive(clap::Subcommand)]
pub enum Oox {
    /// Look for a failing clause or a deadlock, on all inputs and schedules within the bounds
    #[command(after_help = "Example:\n  cortado oox verify specs/oox/bubblesort.oox -f Sorting.bubblesort -k 200")]
    Verify(Verify),
    /// Execute a method on concrete arguments
    #[command(after_help = "Example:\n  cortado oox run specs/oox/bubblesort.oox -f Sorting.bubblesort '[3,1,2]'")]
    Run(Run),
    /// Verify each small mutation of a program, and list those that its specification does not catch
    #[command(after_help = "Example:\n  cortado oox mutate specs/oox/bubblesort.oox -f Sorting.bubblesort -k 80")]
    Mutate(Verify),
    /// Print a program as a CafeOBJ module, for stepping and searching in the REPL
    Term {
        /// The files of an OOX program
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
    },
}

#[derive(clap::Args)]
struct Target {
    /// An OOX program
    file: PathBuf,

    /// The method to start from; among overloads, 'Class.method(int,bool)'
    #[arg(short = 'f', long = "function", value_name = "CLASS.METHOD", default_value = "Main.main")]
    entry: String,

    /// Do not check the preconditions of called methods
    #[arg(long)]
    no_requires: bool,

    /// Do not check postconditions
    #[arg(long)]
    no_ensures: bool,

    /// Do not check exceptional postconditions
    #[arg(long)]
    no_exceptional: bool,
}

#[derive(clap::Args)]
pub struct Run {
    #[command(flatten)]
    target: Target,

    /// The program's other .oox files; then one for each parameter, as JSON: 3, true, null, '[1,2]', '{"value":1}'
    #[arg(value_name = "ARGUMENT", allow_negative_numbers = true)]
    arguments: Vec<String>,

    /// Stop at this depth [default: 5000000, or after 30 seconds]
    #[arg(short = 'k', long = "path-depth", value_name = "DEPTH")]
    depth: Option<u64>,

    /// Stop when more threads than this are running
    #[arg(long, value_name = "N", default_value_t = Options::default().max_threads)]
    max_threads: usize,

    /// Schedule the threads at random from this seed, not in rotation
    #[arg(long)]
    seed: Option<u64>,
}

#[derive(clap::Args)]
pub struct Verify {
    #[command(flatten)]
    target: Target,

    /// The program's other files
    #[arg(value_name = "MORE")]
    more: Vec<PathBuf>,

    /// The most actions on one path, over all threads [default: deeper until the search is complete, or for 10 seconds]
    #[arg(short = 'k', long = "path-depth", value_name = "DEPTH")]
    depth: Option<u64>,

    /// The most elements in an input array, or a new one of symbolic size
    #[arg(long, value_name = "N", default_value_t = Options::default().array_size)]
    symbolic_array_size: u32,

    /// Assume that no input is null
    #[arg(long)]
    no_symbolic_null: bool,

    /// Assume that no two inputs are the same object
    #[arg(long)]
    no_symbolic_alias: bool,

    /// Do not remember the solver's answers
    #[arg(long)]
    no_cache: bool,

    /// Try every order of every action: no partial-order reduction
    #[arg(long)]
    no_por: bool,

    /// Do not simplify symbolic terms before the solver sees them
    #[arg(long)]
    no_local_solver: bool,

    /// Try the oldest thread first
    #[arg(long)]
    no_random_interleaving: bool,

    /// Explore a state again each time it is reached
    #[arg(long)]
    no_merging: bool,

    /// Follow each path to the bound before the next
    #[arg(long)]
    no_deepening: bool,

    /// 1 adds statistics; 2 also lists every action of a counterexample
    #[arg(short, long, value_name = "LEVEL", default_value_t = 0, value_parser = clap::value_parser!(u8).range(0..=2))]
    inform: u8,

    /// Add statistics, with the time taken
    #[arg(long)]
    benchmark: bool,
}

impl Target {
    fn options(&self, depth: u64) -> Options {
        let mut options = Options::default();
        options.depth = depth;
        options.check_requires = !self.no_requires;
        options.check_ensures = !self.no_ensures;
        options.check_exceptional = !self.no_exceptional;
        options
    }
}

impl Run {
    /// The program's files, and the method's arguments.
    fn files_and_arguments(&self) -> (Vec<PathBuf>, &[String]) {
        let is_file = |argument: &&String| argument.ends_with(".oox") && Path::new(argument).is_file();
        let (files, arguments) = self.arguments.split_at(self.arguments.iter().take_while(is_file).count());
        ([self.target.file.clone()].into_iter().chain(files.iter().map(PathBuf::from)).collect(), arguments)
    }
}

impl Verify {
    fn files(&self) -> Vec<PathBuf> {
        [&self.target.file].into_iter().chain(&self.more).cloned().collect()
    }

    fn options(&self) -> Options {
        let mut options = self.target.options(self.depth.unwrap_or(Options::UNBOUNDED));
        options.array_size = self.symbolic_array_size;
        options.null_inputs = !self.no_symbolic_null;
        options.aliased_inputs = !self.no_symbolic_alias;
        options.cache = !self.no_cache;
        options.reduction = !self.no_por;
        options.simplification = !self.no_local_solver;
        options.shuffle = !self.no_random_interleaving;
        options.merging = !self.no_merging;
        options.deepening = !self.no_deepening;
        options
    }
}

pub fn run(command: &Oox, common: &Common) -> anyhow::Result<Status> {
    match command {
        Oox::Verify(arguments) => verify(arguments, common),
        Oox::Run(arguments) => execute(arguments, common),
        Oox::Mutate(arguments) => mutate::run(arguments, common),
        Oox::Term { files } => {
            let module = read_program(files, common)?.to_module();
            common.event(cortado::Event::Output(module.trim_end().to_owned()));
            Ok(Status::Success)
        }
    }
}

fn read_program(files: &[PathBuf], common: &Common) -> Result<Program, Diagnostic> {
    let sources = files.iter().map(|file| Format::CLike.read_file(file, common.limits().max_memory));
    Program::parse_all(&sources.collect::<Result<Vec<_>, _>>()?)
}

/// A session with a time limit of its own, unless `--timeout` gives one.
fn session(files: &[PathBuf], common: &Common, default_time: Option<Duration>) -> Session {
    let mut session = common.session_reading(files);
    session.set_limits(common.limits().with_timeout(common.timeout.or(default_time)));
    session
}

fn verifier(session: &mut Session, options: Options, common: &Common) -> anyhow::Result<Verifier> {
    Verifier::new(session, &common.with, options).map_err(|diagnostics| common.refused(diagnostics))
}

/// Does the work, and shows its progress once it has taken a while.
fn watched<T>(depth: Option<u64>, common: &Common, work: impl FnOnce(&mut dyn FnMut(&Statistics)) -> T) -> T {
    let (spinner, mut shown) = (ProgressBar::new_spinner(), Instant::now());
    let interval = Duration::from_millis(if spinner.is_hidden() { 5000 } else { 250 });
    let result = work(&mut |statistics| {
        if shown.elapsed() >= interval {
            shown = Instant::now();
            let bound = depth.map(|depth| format!(" of {depth}")).unwrap_or_default();
            let message = format!("depth {}{bound}: {}", statistics.depth, show::work(statistics));
            if spinner.is_hidden() { common.note(message) } else { spinner.set_message(message) }
        }
    });
    spinner.finish_and_clear();
    result
}

fn verify(arguments: &Verify, common: &Common) -> anyhow::Result<Status> {
    let files = arguments.files();
    let program = read_program(&files, common)?;
    let mut verifier = verifier(&mut session(&files, common, None), arguments.options(), common)?;
    let started = Instant::now();
    let report =
        watched(arguments.depth, common, |progress| verifier.verify(&program, &arguments.target.entry, progress));
    let report = report.map_err(|diagnostics| common.refused(diagnostics))?;
    Ok(conclude(&report, arguments, common, started.elapsed()))
}

fn conclude(report: &Report, arguments: &Verify, common: &Common, elapsed: Duration) -> Status {
    if common.json {
        common.emit(&show::report_json(report, arguments, elapsed));
    } else {
        common.print(show::report(report, arguments, elapsed));
    }
    report.warnings.iter().for_each(|warning| common.report(warning));
    match report.verdict {
        Verdict::Valid => Status::Success,
        Verdict::Invalid(_) | Verdict::Deadlock(_) => Status::Failure,
        _ => Status::NoAnswer,
    }
}

fn execute(arguments: &Run, common: &Common) -> anyhow::Result<Status> {
    let (files, inputs) = arguments.files_and_arguments();
    let program = read_program(&files, common)?;
    let depth = arguments.depth.unwrap_or(RUN_DEPTH);
    let mut options = arguments.target.options(depth);
    options.max_threads = arguments.max_threads;
    let default_time = (arguments.depth.is_none() && common.timeout.is_none()).then_some(RUN_TIME);
    let mut verifier = verifier(&mut session(&files, common, default_time), options, common)?;
    let run = watched(Some(depth), common, |progress| {
        verifier.run(&program, &arguments.target.entry, inputs, arguments.seed, progress)
    });
    let mut run = run.map_err(|diagnostics| common.refused(diagnostics))?;
    if let Ending::Unfinished(reason) = &mut run.ending
        && default_time.is_some()
        && reason.starts_with(&Halt::Timeout.to_string())
    {
        *reason += &format!(" from {RUN_TIME:?}");
    }
    if common.json {
        common.emit(&show::run_json(&run));
    } else {
        common.print(show::ending(&run.ending).join("\n"));
    }
    Ok(match run.ending {
        Ending::Returned(_) => Status::Success,
        Ending::Unfinished(_) => Status::NoAnswer,
        _ => Status::Failure,
    })
}
