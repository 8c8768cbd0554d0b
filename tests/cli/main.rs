//! The `cortado` command, as a user or another program meets it.

mod commands;
mod encodings;
#[cfg(unix)]
mod files;
#[cfg(unix)]
mod limits;
mod mistakes;
#[cfg(unix)]
mod scores;
#[cfg(unix)]
mod terminal;
#[cfg(unix)]
#[path = "../support/workspace.rs"]
#[allow(dead_code)]
mod workspace;

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

fn cortado() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cortado"));
    command.current_dir(env!("CARGO_MANIFEST_DIR")).env("CORTADO_HISTORY", "");
    command
}

#[derive(Debug)]
struct Run {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Run {
    fn events(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

fn run(arguments: &[&str], input: impl AsRef<[u8]>) -> Run {
    let mut child =
        cortado().args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
    let output = std::thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { status: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
}
