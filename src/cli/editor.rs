//! What the line editor asks of the session: completions, and whether the input is whole.

use std::cell::Cell;

use cortado::{Completeness, Session};
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Context, Helper};

const COMMANDS_WITH_A_PATH: &[&str] = &["in", "input", "load", "cd", "ls", "require"];
const WORDS_BEFORE_A_MODULE: &[&str] = &[
    "in",
    "open",
    "select",
    "show",
    "describe",
    "pr",
    "protecting",
    "ex",
    "extending",
    "us",
    "using",
    "inc",
    "including",
];

pub struct Assistant {
    pub session: Session,
    paths: FilenameCompleter,
    /// How often Enter has continued the present input. Any further line breaks in it were pasted.
    lines_typed: Cell<usize>,
}

impl Assistant {
    pub fn new(session: Session) -> Self {
        Self { session, paths: FilenameCompleter::new(), lines_typed: Cell::new(0) }
    }

    /// Gives the prompt for a new input.
    pub fn begin_input(&mut self) -> String {
        self.lines_typed.set(0);
        self.session.prompt()
    }

    /// The words of the current module's operators and the names of its sorts.
    fn term_words(&self) -> Vec<String> {
        let Some(module) = self.session.current_module() else { return Vec::new() };
        let (signature, sorts) = (module.signature(), module.signature().sorts());
        let words = signature.operators().flat_map(|(_, operator)| &operator.words).filter(|word| word.len() > 1);
        words.map(ToString::to_string).chain(sorts.declared().map(|sort| sorts.name(sort))).collect()
    }
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(&self, input: &str, cursor: usize, _: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        let separates = |character: char| character.is_whitespace() || "()[]{},;".contains(character);
        let start = input[..cursor].trim_end_matches(|character| !separates(character)).len();
        let line = input[..start].rsplit('\n').next().unwrap_or_default();
        let before: Vec<_> = line.split(separates).filter(|word| !word.is_empty()).collect();
        let mut words = match before[..] {
            [] if start == line.len() => self.session.command_words(),
            [] => [self.session.command_words(), self.term_words()].concat(),
            [command, ..] if COMMANDS_WITH_A_PATH.contains(&command) => return self.paths.complete_path(input, cursor),
            [.., last] if WORDS_BEFORE_A_MODULE.contains(&last) => self.session.module_names(),
            _ => [self.term_words(), self.session.module_names()].concat(),
        };
        words.retain(|word| word.starts_with(&input[start..cursor]));
        words.sort();
        words.dedup();
        Ok((start, words.into_iter().map(|word| Pair { display: word.clone(), replacement: word }).collect()))
    }
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let input = context.input();
        let is_whole = match self.session.completeness(input) {
            Completeness::Complete => true,
            Completeness::LacksFullStop => input.matches('\n').count() <= self.lines_typed.get(),
            _ => false,
        };
        if is_whole {
            return Ok(ValidationResult::Valid(None));
        }
        self.lines_typed.set(self.lines_typed.get() + 1);
        Ok(ValidationResult::Incomplete)
    }
}

impl Hinter for Assistant {
    type Hint = String;
}

impl Highlighter for Assistant {}

impl Helper for Assistant {}
