//! The words that start a declaration or a command.

use super::ast::{Denotation, ImportMode, RuleKind};

/// What a command does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verb {
    Reduce,
    BehaviouralReduce,
    Execute,
    Parse,
    Open,
    Close,
    Select,
    Input,
    Require,
    Provide,
    Show,
    Describe,
    Set,
    ChangeDirectory,
    PushDirectory,
    PopDirectory,
    PrintDirectory,
    List,
    Protect,
    Unprotect,
    Reset,
    CleanMemo,
    Version,
    EndOfFile,
    Quit,
    Prove,
    Explore,
    Invariant,
    Ltl,
    Explain,
    Check,
    Why,
    /// `binspect`, and the commands that look further at its term.
    Inspect,
    Match,
    Start,
    Apply,
    Choose,
    Find,
    /// A command of the induction prover: any word that starts with a colon.
    Prover,
    /// Added with `Session::define_command`.
    Custom,
    /// Tunes or inspects CafeOBJ's own machinery, and changes no answer.
    Ignored,
    Lisp,
    Shell,
    PigNose,
    Unsupported,
}

/// Where the text of a command ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Extent {
    /// It has none.
    Word,
    /// At the end of the line, or at a full stop before that.
    Line,
    /// As a line, or before a statement that follows its first word there.
    Words,
    /// At the end of the first line on which all brackets are closed.
    Brackets,
    /// At a full stop. It may start with `in MODULE :`.
    Term,
    /// At a full stop, or at the end of the line that completes the selection after `at` or `within`.
    Selection,
    /// After a module expression.
    Module,
}

const COMMANDS: &[(&[&str], Verb, Extent)] = &[
    (&["red", "reduce"], Verb::Reduce, Extent::Term),
    (&["bred", "breduce", "bereduce", "behavioural-reduce"], Verb::BehaviouralReduce, Extent::Term),
    (&["exec", "execute", "exec!", "execute!"], Verb::Execute, Extent::Term),
    (&["parse"], Verb::Parse, Extent::Term),
    (&["open"], Verb::Open, Extent::Module),
    (&["close"], Verb::Close, Extent::Word),
    (&["select"], Verb::Select, Extent::Module),
    (&["in", "input", "load"], Verb::Input, Extent::Line),
    (&["require"], Verb::Require, Extent::Line),
    (&["provide"], Verb::Provide, Extent::Words),
    (&["show", "sh"], Verb::Show, Extent::Line),
    (&["describe", "desc"], Verb::Describe, Extent::Line),
    (&["set"], Verb::Set, Extent::Words),
    (&["cd"], Verb::ChangeDirectory, Extent::Line),
    (&["pushd"], Verb::PushDirectory, Extent::Line),
    (&["popd"], Verb::PopDirectory, Extent::Word),
    (&["pwd", "dirs"], Verb::PrintDirectory, Extent::Word),
    (&["ls"], Verb::List, Extent::Line),
    (&["protect"], Verb::Protect, Extent::Words),
    (&["unprotect"], Verb::Unprotect, Extent::Words),
    (&["full", "full-reset", "reset"], Verb::Reset, Extent::Words),
    (&["clean"], Verb::CleanMemo, Extent::Words),
    (&["version"], Verb::Version, Extent::Word),
    (&["eof"], Verb::EndOfFile, Extent::Word),
    (&["quit", "q", ":q"], Verb::Quit, Extent::Word),
    (&["prove"], Verb::Prove, Extent::Term),
    (&["explore"], Verb::Explore, Extent::Term),
    (&["invariant"], Verb::Invariant, Extent::Term),
    (&["ltl"], Verb::Ltl, Extent::Term),
    (&["explain"], Verb::Explain, Extent::Term),
    (&["check"], Verb::Check, Extent::Line),
    (&["why"], Verb::Why, Extent::Term),
    (&["binspect", "bgrind", ":binspect", ":bgrind"], Verb::Inspect, Extent::Term),
    (&["bshow", "bresolve", "bguess", "bg", ":bshow", ":bresolve", ":bguess"], Verb::Inspect, Extent::Line),
    (&["match"], Verb::Match, Extent::Term),
    (&["start"], Verb::Start, Extent::Term),
    (&["apply"], Verb::Apply, Extent::Selection),
    (&["choose"], Verb::Choose, Extent::Brackets),
    (&["find"], Verb::Find, Extent::Line),
    (&[":red", ":lred", ":exec", ":bred"], Verb::Prover, Extent::Term),
    (
        &[
            "regularize",
            "autoload",
            "no",
            "prompt",
            "dribble",
            "stop",
            "cont",
            "?",
            "??",
            "?com",
            "?ap",
            "?apropos",
            "?ex",
            "?example",
            "commands",
        ],
        Verb::Ignored,
        Extent::Words,
    ),
    (&["lisp", "lispq", "ev", "evq", "eval", "bsort"], Verb::Lisp, Extent::Brackets),
    (&["!"], Verb::Shell, Extent::Line),
    (&["ax", "bax", "goal", "bgoal", "clause"], Verb::PigNose, Extent::Term),
    (
        &[
            "db",
            "resolve",
            "flag",
            "param",
            "option",
            "save-option",
            "sos",
            "passive",
            "demod",
            "list",
            "lex",
            "sigmatch",
        ],
        Verb::PigNose,
        Extent::Brackets,
    ),
    (&["cbred", "scase", "#define"], Verb::Unsupported, Extent::Term),
    (&["unify"], Verb::Ignored, Extent::Term),
    (&["restore", "prelude", "init"], Verb::Unsupported, Extent::Brackets),
    (&["look", "names", "inspect", "save", "gendoc"], Verb::Ignored, Extent::Words),
];

pub(super) fn command(word: &str) -> Option<(Verb, Extent)> {
    let listed = COMMANDS.iter().find(|(words, ..)| words.contains(&word)).map(|&(_, verb, extent)| (verb, extent));
    listed.or_else(|| match word.as_bytes() {
        [b':', letter, ..] if letter.is_ascii_alphabetic() => Some((Verb::Prover, Extent::Brackets)),
        [b'!', ..] => Some((Verb::Shell, Extent::Line)),
        _ => None,
    })
}

/// What a declaration declares.
#[derive(Clone, Copy, Debug)]
pub(super) enum Declarer {
    Module(Denotation),
    Make,
    View,
    Block,
    Import(ImportMode),
    HostSort,
    Operator { several: bool, predicate: bool, behavioural: bool },
    Attributes,
    Variables { are_unknowns: bool },
    Axiom { kind: RuleKind, conditional: bool, behavioural: bool },
    Let,
    Record,
}

pub(super) fn declarer(word: &str) -> Option<Declarer> {
    let (behavioural, plain) = word.strip_prefix('b').map_or((false, word), |plain| (true, plain));
    let operator = |several, predicate| Some(Declarer::Operator { several, predicate, behavioural });
    let axiom = |kind, conditional| Some(Declarer::Axiom { kind, conditional, behavioural });
    match plain {
        "op" => operator(false, false),
        "ops" => operator(true, false),
        "pred" | "pd" => operator(false, true),
        "preds" | "pds" => operator(true, true),
        "eq" => axiom(RuleKind::Equation, false),
        "ceq" | "cq" => axiom(RuleKind::Equation, true),
        "trans" | "trns" | "tr" | "rule" | "rl" => axiom(RuleKind::Transition, false),
        "ctrans" | "ctrns" | "ctr" | "crule" | "crl" => axiom(RuleKind::Transition, true),
        _ => Some(match word.strip_prefix("sys:").unwrap_or(word) {
            "mod" | "module" => Declarer::Module(Denotation::Unspecified),
            "mod!" | "module!" => Declarer::Module(Denotation::Tight),
            "mod*" | "module*" => Declarer::Module(Denotation::Loose),
            "make" => Declarer::Make,
            "view" => Declarer::View,
            "imports" | "import" | "signature" | "sig" | "axioms" | "axiom" | "axs" => Declarer::Block,
            "pr" | "protecting" => Declarer::Import(ImportMode::Protecting),
            "ex" | "extending" => Declarer::Import(ImportMode::Extending),
            "inc" | "including" => Declarer::Import(ImportMode::Including),
            "us" | "using" => Declarer::Import(ImportMode::Using),
            "host-sort" => Declarer::HostSort,
            "attr" => Declarer::Attributes,
            "var" | "vars" => Declarer::Variables { are_unknowns: false },
            "pvar" | "pvars" => Declarer::Variables { are_unknowns: true },
            "let" => Declarer::Let,
            "record" | "class" => Declarer::Record,
            _ => return None,
        }),
    }
}

/// The usual spelling of each declaration.
pub(super) const DECLARATION_WORDS: &[&str] = &[
    "mod!",
    "mod*",
    "mod",
    "module",
    "view",
    "make",
    "protecting",
    "extending",
    "including",
    "using",
    "pr",
    "op",
    "ops",
    "bop",
    "bops",
    "pred",
    "var",
    "vars",
    "eq",
    "ceq",
    "beq",
    "bceq",
    "trans",
    "ctrans",
    "let",
    "signature",
    "axioms",
    "imports",
];

/// The words that a user may want completed or corrected.
pub(crate) fn known_words() -> impl Iterator<Item = &'static str> {
    let refused = [Verb::Ignored, Verb::Lisp, Verb::Shell, Verb::PigNose, Verb::Unsupported];
    let commands = COMMANDS.iter().filter(move |(_, verb, _)| !refused.contains(verb));
    commands.flat_map(|(words, ..)| words.iter().copied()).chain(DECLARATION_WORDS.iter().copied())
}

/// Whether `word`, first on a line, is far more likely to start a new statement than to go on with a term.
pub(super) fn interrupts_a_term(word: &str) -> bool {
    declarer(word).is_some_and(|declarer| !matches!(declarer, Declarer::Record | Declarer::Let | Declarer::Block))
        || matches!(word, "red" | "reduce" | "bred" | "exec" | "execute" | "open" | "close" | "select" | "eof")
}

/// Whether `word` can start a declaration or a command.
pub(super) fn is_keyword(word: &str) -> bool {
    declarer(word).is_some() || command(word).is_some()
}
