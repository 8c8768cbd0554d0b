//! What the verifier finds.

use super::Version;
use crate::Diagnostic;

/// The result of a run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// One for each class file, in the order of the inputs; then those that fail in the jars that their manifests name.
    pub classes: Vec<ClassReport>,
    /// Inputs that could not be opened, and warnings about the class path.
    pub problems: Vec<Diagnostic>,
}

/// From the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Verdict {
    /// Every check holds.
    Ok,
    /// A check needs a class that was not found.
    Unresolved,
    /// A limit was reached, or the specification gave no verdict.
    Unknown,
    /// A JVM refuses the class.
    Rejected,
}

impl Verdict {
    /// `ok`, `unresolved`, `unknown` or `rejected`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Unresolved => "unresolved",
            Self::Unknown => "unknown",
            Self::Rejected => "rejected",
        }
    }
}

/// The result for one class file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ClassReport {
    /// Its path, with `!` after an archive.
    pub file: String,
    /// The name it declares, if it could be read that far.
    pub class: Option<String>,
    /// That of its format, likewise.
    pub version: Option<Version>,
    /// The name in its SourceFile attribute.
    pub source_file: Option<String>,
    /// `checking` or `inference`, if its methods were looked at.
    pub algorithm: Option<&'static str>,
    /// The number of its methods that have code.
    pub methods: usize,
    /// The number of their instructions.
    pub instructions: usize,
    /// The applications of equations and host operators that it took.
    pub rewrites: u64,
    /// All that is wrong, the worst first.
    pub findings: Vec<Finding>,
    /// Those of the methods that [`Options::tables`](super::Options::tables) asks for.
    pub tables: Vec<Table>,
}

impl ClassReport {
    /// That of its worst finding.
    pub fn verdict(&self) -> Verdict {
        self.findings.iter().map(|finding| finding.verdict).max().unwrap_or(Verdict::Ok)
    }
}

/// One reason why a class is not `ok`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// What it makes of the class.
    pub verdict: Verdict,
    /// A stable name for the kind of fault, such as `stack-underflow`.
    pub code: String,
    /// The fault in a sentence.
    pub reason: String,
    /// The method's name and descriptor.
    pub method: Option<String>,
    /// The place in the method's code.
    pub offset: Option<u32>,
    /// The source line of that place.
    pub line: Option<u32>,
    /// The instruction there.
    pub instruction: Option<String>,
    /// What was expected and what was found.
    pub mismatch: Option<(String, String)>,
    /// The frame before the instruction.
    pub frame: Option<Frame>,
    /// The offset and frame that this one could not flow into.
    pub target: Option<(u32, Frame)>,
    /// The branches that lead from the method's entry to the place, each from an offset to another.
    pub path: Vec<(u32, u32)>,
    /// The class that could not be loaded.
    pub missing: Option<String>,
    /// Whether only `--link` finds it: a JVM that is handed the class defines it, and fails only when it is used.
    pub when_run: bool,
}

impl Finding {
    pub(super) fn new(verdict: Verdict, code: impl Into<String>, reason: impl ToString) -> Self {
        Self {
            verdict,
            code: code.into(),
            reason: reason.to_string(),
            method: None,
            offset: None,
            line: None,
            instruction: None,
            mismatch: None,
            frame: None,
            target: None,
            path: Vec::new(),
            missing: None,
            when_run: false,
        }
    }
}

/// The types in the local variables and on the operand stack.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame {
    /// By number; a `long` or a `double` is followed by `top`.
    pub locals: Vec<String>,
    /// From the bottom up.
    pub stack: Vec<String>,
    /// False in a constructor until it has called another.
    pub this_initialized: bool,
}

/// A method's instructions with their frames.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Table {
    /// Its name and descriptor.
    pub method: String,
    /// In the order of the code.
    pub rows: Vec<Row>,
}

/// One instruction of a [`Table`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// Its place in the code.
    pub offset: u32,
    /// Its mnemonic and operands.
    pub instruction: String,
    /// The frame before it, unless the verifier did not get there.
    pub frame: Option<Frame>,
    /// The offsets that may come next.
    pub successors: Vec<u32>,
    /// The offsets of the exception handlers that cover it.
    pub handlers: Vec<u32>,
}
