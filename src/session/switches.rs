//! `set`.

use std::path::PathBuf;

use super::files::written_path;
use super::{Engine, Run};
use crate::syntax::{Diagnostic, Span, suggest};

#[derive(Clone, Debug, Default)]
pub(super) struct Switches {
    pub trace: bool,
    pub trace_whole: bool,
    /// Selects each module as it is defined.
    pub auto_context: bool,
    pub rewrite_limit: Option<u64>,
    pub library_path: Vec<PathBuf>,
    pub without_smt: bool,
    pub explain_depth: Option<usize>,
    /// Set while files are read for `check`.
    pub declarations_only: bool,
}

const NAMES: [&str; 10] = [
    "trace",
    "trace whole",
    "auto context",
    "include BOOL",
    "include RWL",
    "rewrite limit",
    "libpath",
    "engine",
    "smt",
    "explain depth",
];

/// The first words of CafeOBJ's switches that only tune its own output and machinery.
const WITHOUT_EFFECT: [&str; 32] = [
    "verbose",
    "quiet",
    "stats",
    "statistics",
    "step",
    "stop",
    "memo",
    "always",
    "clean",
    "print",
    "show",
    "all",
    "auto",
    "reg",
    "regularize",
    "check",
    "mel",
    "parse",
    "exec",
    "cond",
    "reduce",
    "find",
    "debug",
    "tram",
    "compile",
    "no",
    "cexec",
    "ordered",
    "include",
    "trace",
    "tree",
    "sys",
];

impl Run<'_> {
    pub(super) fn set(&mut self, text: &Span) -> Result<(), Diagnostic> {
        let words: Vec<&str> = text.text().trim_end_matches('.').split_whitespace().collect();
        let session = &mut *self.session;
        let wrong = |wanted: &str| Diagnostic::error("bad-switch", format!("this switch is set to {wanted}")).at(text);
        let on = || match words.last() {
            Some(&"on") => Ok(true),
            Some(&"off") => Ok(false),
            _ => Err(wrong("`on` or `off`")),
        };
        match words[..] {
            ["trace", "whole", _] => session.switches.trace_whole = on()?,
            ["trace"] | ["trace", _] => session.switches.trace = on()?,
            ["auto", "context", ..] => session.switches.auto_context = on()?,
            ["include", "BOOL", ..] => session.library.switches.include_bool = on()?,
            ["accept", ..] => session.library.switches.accept_congruence = on()?,
            ["include", "RWL", ..] => session.library.switches.include_rwl = on()?,
            ["rewrite" | "rwt", "limit"] | ["rewrite" | "rwt", "limit", "off" | "0"] => {
                session.switches.rewrite_limit = None
            }
            ["rewrite" | "rwt", "limit", number] => {
                session.switches.rewrite_limit = Some(number.parse().map_err(|_| wrong("a number, or `off`"))?);
            }
            ["smt", ..] => (session.switches.without_smt, session.machine) = (!on()?, None),
            ["explain", "depth", "auto"] => session.switches.explain_depth = None,
            ["explain", "depth", number] => {
                session.switches.explain_depth = Some(number.parse().map_err(|_| wrong("a number, or `auto`"))?);
            }
            ["engine", name] if let Some(engine) = Engine::named(name) => session.options.engine = engine,
            ["engine", ..] => return Err(wrong("`auto`, `egraph` or `plain`")),
            ["libpath", ref paths @ ..] => {
                if paths.first() != Some(&"+") {
                    session.switches.library_path.clear();
                }
                let paths = paths.iter().filter(|&&path| path != "+").flat_map(|paths| paths.split(':'));
                session.switches.library_path.extend(paths.map(written_path));
            }
            [] | ["?"] => self.show_switches(),
            [first, ..] if WITHOUT_EFFECT.contains(&first) => {}
            [first, ..] => {
                let warning = Diagnostic::warning("bad-switch", format!("there is no switch `{first}`")).at(text);
                self.report(suggest(warning, first, NAMES));
            }
        }
        Ok(())
    }

    pub(super) fn show_switches(&mut self) {
        let (switches, library) = (&self.session.switches, self.session.library.switches);
        let on = |is_on| if is_on { "on" } else { "off" }.to_owned();
        let paths: Vec<String> = switches.library_path.iter().map(|path| path.display().to_string()).collect();
        let values = [
            on(switches.trace),
            on(switches.trace_whole),
            on(switches.auto_context),
            on(library.include_bool),
            on(library.include_rwl),
            switches.rewrite_limit.map_or(on(false), |limit| limit.to_string()),
            paths.join(":"),
            self.session.options.engine.name().to_owned(),
            on(!switches.without_smt && !self.session.options.strict),
            switches.explain_depth.map_or("auto".into(), |depth| depth.to_string()),
        ];
        let lines: Vec<String> =
            NAMES.iter().zip(values).map(|(name, value)| format!("set {name} {value}").trim_end().into()).collect();
        self.print(lines.join("\n"));
    }
}
