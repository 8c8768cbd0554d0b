//! Arguments, the REPL, and the rendering of events as text or JSON.

#[cfg(feature = "asm")]
mod asm;
mod check;
mod common;
mod editor;
mod export;
#[cfg(feature = "heap")]
mod heap;
mod help;
mod invariant;
#[cfg(feature = "javai")]
mod javai;
#[cfg(feature = "jvm")]
mod jvm;
mod ltl;
#[cfg(feature = "oox")]
mod oox;
mod output;
mod proof;
mod render;
mod repl;
mod run;
mod search;
mod status;
mod test;
#[cfg(any(feature = "asm", feature = "javai"))]
mod translation;

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{CommandFactory, Parser, Subcommand};

pub use common::Common;
pub use status::Status;

const EXAMPLES: &str = "\
Examples:
  cortado specs/jvm/countdown.cafe      load a file, then type commands
  cortado run proof.cafe                run a file and exit
  cortado run -e 'red in NAT : 1 + 2'   reduce one term
  cortado test --load spec.cafe proofs  say whether proof scores hold
  cortado check stack.cafe              look for missing cases and overlaps
  cortado jvm verify app.jar            verify bytecode

Exit status:
  0  all is well
  1  an error in a specification, or a negative verdict
  2  wrong usage, or unreadable input
  3  no answer: a limit was reached, or the verdict is unknown";

/// An interpreter for CafeOBJ, with verifiers that are written as specifications.
///
/// Without a command, loads the files and starts the REPL.
#[derive(Parser)]
#[command(name = "cortado", version, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,

    /// Specifications to load before the REPL starts
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Exit after the files (also spelt -batch, as in CafeOBJ)
    #[arg(long)]
    batch: bool,

    /// Start without the banner
    #[arg(short, long)]
    quiet: bool,

    #[command(flatten)]
    common: Common,
}

#[derive(Subcommand)]
enum Command {
    /// Run specifications and exit
    Run(run::Run),
    /// Run proof scores, and say whether they hold
    Test(test::Test),
    /// Find missing cases, overlaps and other mistakes in specifications
    Check(check::Check),
    /// Verify JVM bytecode
    #[cfg(feature = "jvm")]
    #[command(subcommand)]
    Jvm(jvm::Jvm),
    /// Compile a subset of Java, and run it on the trustful JVM
    #[cfg(feature = "javai")]
    #[command(subcommand)]
    Javai(javai::Javai),
    /// Translate ATL bytecode to Boogie
    #[cfg(feature = "asm")]
    #[command(subcommand)]
    Asm(asm::Asm),
    /// Verify pointer programs
    #[cfg(feature = "heap")]
    #[command(subcommand)]
    Heap(heap::Heap),
    /// Verify, run and mutate OOX programs
    #[cfg(feature = "oox")]
    #[command(subcommand)]
    Oox(oox::Oox),
    /// Work with the built-in specifications
    #[command(subcommand)]
    Prelude(export::Prelude),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(cortado completions bash)")]
    Completions { shell: clap_complete::Shell },
}

pub fn main() -> Status {
    let arguments = Arguments::parse_from(std::env::args_os().map(modern_spelling));
    let common = &arguments.common;
    let outcome = common.start_threads().and_then(|()| match arguments.command {
        None => repl::run(&arguments.files, arguments.batch, arguments.quiet, common),
        Some(Command::Run(run)) => run::run(&run, common),
        Some(Command::Test(test)) => test::run(&test, common),
        #[cfg(feature = "jvm")]
        Some(Command::Jvm(jvm)) => jvm::run(&jvm, common),
        #[cfg(feature = "javai")]
        Some(Command::Javai(command)) => javai::run(&command, common),
        #[cfg(feature = "asm")]
        Some(Command::Asm(command)) => asm::run(&command, common),
        #[cfg(feature = "heap")]
        Some(Command::Heap(heap)) => heap::run(&heap, common),
        #[cfg(feature = "oox")]
        Some(Command::Oox(command)) => oox::run(&command, common),
        Some(Command::Check(check)) => check::run(&check, common),
        Some(Command::Prelude(prelude)) => export::run(&prelude, common),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "cortado", &mut script);
            output::write_out(&script);
            Ok(Status::Success)
        }
    });
    outcome.unwrap_or_else(|error| common.fail(error))
}

/// CafeOBJ's long options have one dash.
fn modern_spelling(argument: OsString) -> OsString {
    match argument.to_str() {
        Some("-batch") => "--batch".into(),
        Some("-help") => "--help".into(),
        Some("+l") => "-l".into(),
        _ => argument,
    }
}
