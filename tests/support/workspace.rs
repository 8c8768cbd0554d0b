//! A scratch folder in which the translators and the real tools run.

use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Workspace(tempfile::TempDir);

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Workspace {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
        self
    }

    pub fn run(&self, program: impl AsRef<Path>, arguments: &[&str]) -> Ran {
        let program = program.as_ref();
        let output = Command::new(program).args(arguments).current_dir(&self.0).env("NO_COLOR", "1").output();
        let output = output.unwrap_or_else(|error| panic!("this test needs {}: {error}", program.display()));
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Ran { status: output.status.code().expect("no signal"), out: text(&output.stdout), err: text(&output.stderr) }
    }

    /// Runs `cortado` with arguments that spaces separate.
    pub fn cortado(&self, arguments: &str) -> Ran {
        self.run(env!("CARGO_BIN_EXE_cortado"), &arguments.split_whitespace().collect::<Vec<_>>())
    }
}

impl Ran {
    pub fn records(&self) -> Vec<serde_json::Value> {
        self.out.lines().map(|line| serde_json::from_str(line).expect("JSON Lines")).collect()
    }
}

/// The same text in the forms in which editors save it.
pub fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    vec![
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        text.replace("    ", "\u{a0}").replace('\t', "\u{3000}").into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into(),
    ]
}
