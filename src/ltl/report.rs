//! A check as text, and its counterexample for Graphviz.

use std::fmt::{self, Write};

use super::{Change, Check, Counterexample, Moment, Step, Verdict};
use crate::graphviz::{quoted, quoted_lines};
use crate::mixfix::Printer;
use crate::plural::counted;

const SHOWN_AT_EACH_END: usize = 40;
const SHOWN_BYTES: usize = 2000;
/// The characters of a line in a drawing.
const DRAWN_WIDTH: usize = 60;

impl Step {
    /// The transition's label, or else where it is written; `None` where no transition applies.
    pub fn label(&self) -> Option<String> {
        let rule = self.rule.as_ref()?;
        let line = || rule.span.as_ref().map_or("trans".into(), |span| format!("line {}", span.line_and_column().0));
        Some(rule.title().map_or_else(line, |label| label.to_string()))
    }
}

impl Check {
    /// The propositions that are not as they were, each with `~` if it is false.
    fn news(&self, before: Option<&Moment>, after: &Moment) -> String {
        let is_news = |&number: &usize| before.is_none_or(|before| before.truths[number] != after.truths[number]);
        let sign =
            |number: usize| format!("{}{}", if after.truths[number] { "" } else { "~ " }, self.propositions[number]);
        (0..self.propositions.len()).filter(is_news).map(sign).collect::<Vec<_>>().join(", ")
    }

    /// With `is_whole`, every step and every state.
    fn write_run(&self, f: &mut fmt::Formatter<'_>, run: &Counterexample, is_whole: bool) -> fmt::Result {
        let printer = Printer::new(self.module.signature()).limit(if is_whole { usize::MAX } else { SHOWN_BYTES });
        let remark = |news: String| if news.is_empty() { news } else { format!("  -- {news}") };
        write!(f, "\n  from {}{}", printer.print(&run.start.state), remark(self.news(None, &run.start)))?;
        let total = run.prefix.len() + run.cycle.len();
        let hidden = if is_whole { 0..0 } else { SHOWN_AT_EACH_END..total.saturating_sub(SHOWN_AT_EACH_END) };
        for (number, (before, step)) in run.steps().enumerate() {
            let Some(label) = step.label() else {
                if number >= run.prefix.len() {
                    f.write_str("\n  and there it stays for ever, since no transition applies")?;
                }
                continue;
            };
            if number == run.prefix.len() {
                f.write_str("\n  and then for ever:")?;
            }
            if hidden.contains(&number) {
                if number == hidden.start {
                    write!(f, "\n  ... {} more; `show counterexample` has them all", counted(hidden.len(), "step"))?;
                }
                continue;
            }
            let change = match Change::between(&self.module, &before.state, &step.after.state) {
                _ if is_whole => printer.print(&step.after.state),
                Some(Change { before, after }) => format!("{before} => {after}"),
                None => "changes nothing".into(),
            };
            write!(f, "\n  {:>3}. [{label}] {change}{}", number + 1, remark(self.news(Some(before), &step.after)))?;
        }
        if run.cycle.is_empty() { f.write_str("\n  and then the formula is false, whatever follows") } else { Ok(()) }
    }

    /// The counterexample in the language of Graphviz, if there is one. The start is bold, and the cycle red.
    pub fn to_dot(&self) -> Option<String> {
        let Verdict::Fails(run) = &self.verdict else { return None };
        let mut dot = format!(
            "digraph {} {{\n  label={};\n  labelloc=t;\n",
            quoted(self.module.name()),
            lines(&[&self.formula], "\\n")
        );
        dot += "  node [shape=box, style=rounded];\n";
        let start = Printer::new(self.module.signature()).limit(SHOWN_BYTES).print(&run.start.state);
        _ = writeln!(
            dot,
            "  0 [label={}, style=\"rounded,bold\"];",
            lines(&[&start, &self.news(None, &run.start)], "\\n")
        );
        for (from, (before, step)) in run.steps().enumerate() {
            let closes = !run.cycle.is_empty() && from + 1 == run.prefix.len() + run.cycle.len();
            let to = if closes { run.prefix.len() } else { from + 1 };
            if !closes {
                _ = writeln!(
                    dot,
                    "  {to} [label={}];",
                    lines(&[&to.to_string(), &self.news(None, &step.after)], "\\n")
                );
            }
            let label = step.label().map_or("no transition applies".into(), |label| format!("[{label}]"));
            let change = Change::between(&self.module, &before.state, &step.after.state);
            let [before, after] =
                change.map(|change| [change.before, format!("=> {}", change.after)]).unwrap_or_default();
            let style = if from < run.prefix.len() { "" } else { ", color=red" };
            _ = writeln!(dot, "  {from} -> {to} [label={}{style}];", lines(&[&label, &before, &after], "\\l"));
        }
        Some(dot + "}")
    }
}

/// Some texts as one label, each broken at spaces.
fn lines(texts: &[&str], ending: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for text in texts.iter().filter(|text| !text.is_empty()) {
        lines.push(String::new());
        for word in text.split(' ') {
            if lines.last().is_some_and(|line| !line.is_empty() && line.len() + word.len() > DRAWN_WIDTH) {
                lines.push(String::new());
            }
            lines.last_mut().into_iter().for_each(|line| *line += &format!(" {word}"));
        }
    }
    quoted_lines(&lines, ending)
}

/// The verdict, and the counterexample by what changes. The alternate form has the whole states.
impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.verdict.name(), self.formula)?;
        let states = counted(self.states, "state");
        match &self.verdict {
            Verdict::Holds => write!(f, "\n  on every run, through {states}"),
            Verdict::Fails(run) => self.write_run(f, run, f.alternate()),
            Verdict::Unknown(reason) => write!(f, "\n  no counterexample in {states}: {reason}"),
        }
    }
}

impl fmt::Display for super::Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const WIDTH: usize = 24;
        let done = WIDTH * self.explored / self.found.max(1);
        write!(f, "[{:<WIDTH$}] {} found so far", "=".repeat(done), counted(self.states, "state"))
    }
}
