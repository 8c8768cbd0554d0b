//! `cortado javai`: compile Java_I, and run it on the trustful JVM.

use std::path::{Path, PathBuf};

use anyhow::Context;
use cortado::front::javai::{self, Class, Ending, Method, State};
use cortado::{Diagnostic, Format, Machine};
use serde_json::json;

use super::{Common, Status};

#[derive(clap::Subcommand)]
pub enum Javai {
    /// Print the code of each method, or write a class file
    #[command(after_help = "Example:\n  cortado javai compile Numbers.java -o Numbers.class")]
    Compile {
        #[command(flatten)]
        input: Input,

        /// Write a class file
        #[arg(short, long, value_name = "FILE.class")]
        output: Option<PathBuf>,
    },
    /// Run a method on the trustful machine
    #[command(after_help = "Example:\n  cortado javai run Numbers.java -f gcd 12 18 --trace")]
    Run(Run),
}

#[derive(clap::Args)]
pub struct Input {
    /// A class of static methods, or bare methods
    #[arg(value_name = "FILE.java")]
    file: PathBuf,

    /// Compute each condition as a value, in place of the schemes B0 and B1
    #[arg(long)]
    simple: bool,
}

#[derive(clap::Args)]
pub struct Run {
    #[command(flatten)]
    input: Input,

    /// The method: gcd, or gcd(II)I to choose among overloads
    #[arg(short = 'f', long, value_name = "METHOD")]
    method: String,

    /// A value for each parameter
    #[arg(value_name = "ARG", allow_negative_numbers = true)]
    arguments: Vec<String>,

    /// Print the state before each step
    #[arg(long)]
    trace: bool,

    /// Give up after this many instructions
    #[arg(long, value_name = "N", default_value_t = 25_000_000)]
    max_steps: u64,
}

pub fn run(command: &Javai, common: &Common) -> anyhow::Result<Status> {
    let (Javai::Compile { input, .. } | Javai::Run(Run { input, .. })) = command;
    let source = Format::CLike.read_file(&input.file, common.limits().max_memory)?;
    let specification = if input.simple { javai::SIMPLE_SPECIFICATION } else { javai::SPECIFICATION };
    let mut session = common.session_reading([&input.file]);
    let mut machine = common.translator(&mut session, specification)?;
    if let Javai::Compile { output: Some(path), .. } = command {
        session.check_output(path)?;
    }
    let class =
        javai::compile(&mut machine, &source).map_err(|error| common.refusal(error, &machine, Status::Failure))?;
    match command {
        Javai::Compile { output: None, .. } => list(&class, common),
        Javai::Compile { output: Some(path), .. } => write(&class, path, &mut machine, common)?,
        Javai::Run(run) => return execute(choose(&class, run)?, run, &mut machine, common),
    }
    Ok(Status::Success)
}

fn full_name(method: &Method) -> String {
    format!("{}{}", method.name(), method.descriptor())
}

fn list(class: &Class, common: &Common) {
    for (index, method) in class.methods().iter().enumerate() {
        let code = method.instructions();
        if common.json {
            common.emit(&json!({"kind": "method", "method": full_name(method), "code": code}));
        } else {
            let lines: String = code.iter().enumerate().map(|(offset, line)| format!("\n{offset:4}: {line}")).collect();
            common.print(format!("{}{}{lines}", if index > 0 { "\n" } else { "" }, method.heading()));
        }
    }
}

fn write(class: &Class, path: &Path, machine: &mut Machine, common: &Common) -> anyhow::Result<()> {
    anyhow::ensure!(path.extension().is_none_or(|it| it != "java"), "`-o` names a class file, not Java source");
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let default_name = stem.replace(['.', ';', '['], "_");
    let bytes =
        class.class_file(machine, &default_name).map_err(|error| common.refusal(error, machine, Status::Failure))?;
    std::fs::write(path, bytes).with_context(|| format!("cannot write `{}`", path.display()))?;
    let name = class.name().unwrap_or(&default_name);
    if let Some(simple_name) = name.rsplit('/').next().filter(|simple_name| *simple_name != stem) {
        let message = format!("`java` finds this class only in a file named `{simple_name}.class`");
        common.report(&Diagnostic::warning("class-name", message));
    }
    if common.json {
        common.emit(&json!({"kind": "written", "file": path.display().to_string(), "class": name}));
    }
    Ok(())
}

fn choose<'a>(class: &'a Class, run: &Run) -> Result<&'a Method, Diagnostic> {
    let owner = class.name().and_then(|name| name.rsplit('/').next()).map(|name| format!("{name}."));
    let wanted = owner.and_then(|owner| run.method.strip_prefix(&owner)).unwrap_or(&run.method);
    let named: Vec<_> = class.methods().iter().filter(|it| it.name() == wanted || full_name(it) == wanted).collect();
    let fitting: Vec<_> = named.iter().copied().filter(|method| method.arguments(&run.arguments).is_ok()).collect();
    let refusal = |message: String, choices: Vec<&Method>| {
        let choices: Vec<String> = choices.into_iter().take(20).map(full_name).collect();
        let error = Diagnostic::error("usage", message);
        Err(if choices.is_empty() { error } else { error.help(format!("give `-f` one of {}", choices.join(", "))) })
    };
    match (&named[..], &fitting[..]) {
        ([only], _) | (_, [only]) => Ok(only),
        ([], _) => refusal(format!("there is no method `{wanted}`"), class.methods().iter().collect()),
        (_, []) => refusal(format!("no method `{wanted}` takes these arguments"), named),
        _ => refusal(format!("several methods `{wanted}` take these arguments"), fitting),
    }
}

fn show(state: &State, code: &[String], common: &Common) {
    let State { pc, registers, stack, .. } = state;
    let instruction = code.get(*pc).map_or("", String::as_str);
    if common.json {
        let registers: serde_json::Map<_, _> =
            registers.iter().map(|(at, word)| (at.to_string(), json!(word))).collect();
        common.emit(
            &json!({"kind": "state", "pc": pc, "instruction": instruction, "registers": registers, "stack": stack}),
        );
    } else {
        let registers: Vec<String> = registers.iter().map(|(at, word)| format!("{at}: {word}")).collect();
        common.print(format!("{pc:4}: {instruction:22} reg {{{}}}  opd [{}]", registers.join(", "), stack.join(", ")));
    }
}

fn execute(method: &Method, run: &Run, machine: &mut Machine, common: &Common) -> anyhow::Result<Status> {
    let arguments = method.arguments(&run.arguments)?;
    let code = method.instructions();
    let mut trace = |state| show(&state, &code, common);
    let ending = method.run(machine, &arguments, run.max_steps, if run.trace { Some(&mut trace) } else { None });
    let name = method.name();
    let (status, error) = match ending.map_err(|error| common.refusal(error, machine, Status::Failure))? {
        Ending::Returned(value) => {
            let (of, text) = (value.map_or("void", |value| value.type_name()), value.map(|value| value.to_string()));
            if common.json {
                common.emit(&json!({"kind": "value", "method": full_name(method), "type": of, "value": text}));
            } else if let Some(text) = text {
                common.print(text);
            }
            return Ok(Status::Success);
        }
        Ending::DivisionByZero(pc) => {
            let error = Diagnostic::error("division-by-zero", format!("division by zero at offset {pc} of `{name}`"));
            (Status::Failure, error.help("Java throws an ArithmeticException here; `--trace` shows the steps before"))
        }
        Ending::Endless => {
            (Status::NoAnswer, Diagnostic::error("endless", format!("`{name}` never ends: its state repeats")))
        }
        Ending::OutOfSteps => {
            let error = Diagnostic::error("limit", format!("`{name}` has not ended after {} steps", run.max_steps));
            (Status::NoAnswer, error.help("raise the limit with `--max-steps`"))
        }
        _ => (Status::Failure, Diagnostic::error("halted", format!("`{name}` halted without returning"))),
    };
    common.report(&error.at(method.span()));
    Ok(status)
}
