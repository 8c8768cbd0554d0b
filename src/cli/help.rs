//! The `help` command, which reads its text from the REPL's manual.

use cortado::{Diagnostic, Event, Session};

const MANUAL: &str = include_str!("../../repl.md");

pub fn define(session: &mut Session) {
    for word in ["help", "?"] {
        session.define_command(word, |_, topic, sink| {
            let unknown = || Diagnostic::error("unknown-command", format!("there is no help on `{}`", topic.text()));
            let text =
                help(topic.text().trim()).ok_or_else(|| unknown().at(topic).help("`help` lists the commands"))?;
            sink(Event::Output(text));
            Ok(())
        });
    }
}

/// The rows of the manual's tables of commands that mention `topic`, under their headings.
fn help(topic: &str) -> Option<String> {
    let commands = MANUAL.split("\n## ").find(|section| section.starts_with("Commands"))?;
    let mut lines = Vec::new();
    for (heading, body) in commands.split("\n### ").skip(1).filter_map(|group| group.split_once('\n')) {
        let rows = body.lines().filter_map(|line| line.strip_prefix("| `")?.strip_suffix(" |")?.split_once(" | "));
        let rows = rows.filter(|(usage, _)| topic.is_empty() || usage.split([' ', '`']).any(|word| word == topic));
        let rows: Vec<_> =
            rows.map(|(usage, meaning)| format!("  {:<34} {meaning}", usage.replace(['`', '\\'], ""))).collect();
        if !rows.is_empty() {
            lines.push(heading.to_owned());
            lines.extend(rows);
        }
    }
    (!lines.is_empty()).then(|| lines.join("\n"))
}
