//! What a session reports while it runs commands.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::ltl::Check;
use crate::mixfix;
use crate::module::Module;
use crate::prove::{Exploration, Grounds, Invariants, Proof};
use crate::rewrite::Statistics;
use crate::search::Search;
use crate::syntax::{Diagnostic, Span};
use crate::term::Term;

/// One thing that a command has to say.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// A module or a view is now defined.
    Defined {
        /// `module` or `view`.
        kind: &'static str,
        /// Its name.
        name: String,
    },
    /// A reduction is about to run.
    Started {
        /// `red`, `bred` or `exec`.
        command: &'static str,
        /// The module that it runs in.
        module: Arc<Module>,
        /// The term to reduce.
        term: Term,
        /// The text of the term.
        span: Span,
    },
    /// The answer of `red`, `bred` or `exec`.
    Result(Reduction),
    /// A search predicate has been evaluated, in the course of the next result.
    Search(Arc<Search>),
    /// The induction prover has these goals left, and will next work on `target`. Without any, the proof is complete.
    Goals {
        /// The names of the goals.
        open: Vec<String>,
        /// One of them.
        target: Option<String>,
    },
    /// What the induction prover's proof rests on, if more than the definitions. It comes before its last `Goals`.
    Grounds(Grounds),
    /// The answer of `prove`.
    Proof(Box<Proof>),
    /// The answer of `explore`.
    Laws(Box<Exploration>),
    /// The answer of `invariant`.
    Invariants(Box<Invariants>),
    /// The answer of `ltl`.
    Ltl(Arc<Check>),
    /// How a long command is going, for a status line. The next event of any kind outdates it.
    Progress(String),
    /// A comment that starts with `-->` or `**>`, marker included.
    Echo(String),
    /// What `parse`, `show`, `pwd` and the like print, without a final newline.
    Output(String),
    /// An error or a warning.
    Diagnostic(Diagnostic),
    /// So many commands were not run, because what they work on had errors. It is the last event of an input.
    Skipped(usize),
}

/// When the next [`Event::Progress`] is due. A quick command sends none.
pub(super) struct Pace(Instant);

impl Default for Pace {
    fn default() -> Self {
        Self(Instant::now() + Duration::from_millis(500))
    }
}

impl Pace {
    pub fn report(&mut self, sink: &mut dyn FnMut(Event), text: impl FnOnce() -> String) {
        if Instant::now() >= self.0 {
            self.0 = Instant::now() + Duration::from_millis(200);
            sink(Event::Progress(text()));
        }
    }
}

/// A term in normal form, and what it cost.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reduction {
    /// `red`, `bred` or `exec`.
    pub command: &'static str,
    /// The module that it ran in.
    pub module: Arc<Module>,
    /// The normal form.
    pub term: Term,
    /// The work done.
    pub statistics: Statistics,
    /// The operators that were remembered unasked, since their calls repeated.
    pub remembered: Vec<String>,
    /// The time on the clock.
    pub elapsed: Duration,
}

impl Reduction {
    /// The name of the result's sort, as CafeOBJ gives it.
    pub fn sort_name(&self) -> String {
        let (signature, sort) = (self.module.signature(), self.term.sort());
        let name = mixfix::sort_name(signature, sort);
        let truth = Term::truth(signature, true).map(|truth| signature.sorts().kind(truth.sort()));
        if !sort.is_error() || truth != Some(signature.sorts().kind(sort)) {
            return name;
        }
        // CafeOBJ has a sort above `Bool`, which shows nowhere else.
        let others = name[1..].split('+').filter(|&top| top != "Bool");
        ["?*Condition*"].into_iter().chain(others).collect::<Vec<_>>().join("+")
    }
}

/// How a run ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The errors reported, without those of `unanswered`.
    pub errors: usize,
    /// The claims that were refuted.
    pub refuted: usize,
    /// The commands that met a limit, or whose verdict is unknown.
    pub unanswered: usize,
    /// The commands that were not run, because what they work on had errors.
    pub skipped: usize,
    /// A command was refused because its output would have replaced an input.
    pub misused: bool,
    /// The file given to `run_file` could not be read.
    pub unreadable: bool,
    /// The run was cancelled, and the rest of the input skipped.
    pub cancelled: bool,
    /// The input said `quit`.
    pub quit: bool,
}

impl Outcome {
    /// Whether every command ran and gave its answer.
    pub fn is_success(&self) -> bool {
        self.errors + self.refuted + self.unanswered == 0 && !self.unreadable && !self.cancelled
    }
}

impl std::ops::AddAssign for Outcome {
    fn add_assign(&mut self, other: Self) {
        self.errors += other.errors;
        self.refuted += other.refuted;
        self.unanswered += other.unanswered;
        self.skipped += other.skipped;
        self.misused |= other.misused;
        self.unreadable |= other.unreadable;
        self.cancelled |= other.cancelled;
        self.quit |= other.quit;
    }
}
