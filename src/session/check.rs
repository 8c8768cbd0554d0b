//! `check`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::reduce::halted;
use super::{Event, Outcome, Run, Session, prelude_files};
use crate::check::Inspection;
use crate::module::Module;
use crate::rewrite::{Budget, Halt};
use crate::syntax::ast::Command;
use crate::syntax::{self, Diagnostic, Verb};

/// What CafeOBJ's `check` looks at. The declarations are checked as they are read.
const CAFEOBJ_CHECKS: [&str; 9] =
    ["regularity", "reg", "compatibility", "compat", "laziness", "lazy", "sensible", "coherency", "rewriting"];

impl Session {
    /// Looks for missing cases, overlaps, and unreachable or ill-sorted equations in the modules of some files.
    ///
    /// The files' reductions and proofs are skipped. Each finding is a warning, and counts as refuted.
    /// Each module that is met is announced as [`Event::Defined`].
    /// A page of the prelude is checked as part of it, since other pages may complete its operators.
    pub fn check_files(&mut self, paths: &[PathBuf], sink: &mut dyn FnMut(Event)) -> Outcome {
        let (mut outcome, mut modules, mut neighbours) = (Outcome::default(), Vec::new(), BTreeSet::new());
        for path in paths {
            let page = self.prelude_page(path);
            let (mut names, beside) = page.clone().unwrap_or_default();
            neighbours.extend(beside);
            if page.is_none() {
                self.switches.declarations_only = true;
                outcome += self.run_file(path, &mut |event| match event {
                    Event::Defined { kind: "module", name } => names.push(name),
                    Event::Diagnostic(_) => sink(event),
                    _ => {}
                });
                self.switches.declarations_only = false;
            }
            for name in names {
                sink(Event::Defined { kind: "module", name: name.clone() });
                match self.module(&name) {
                    Ok(module) => modules.extend(module.is_sound().then_some(module)),
                    Err(error) if page.is_some() => {
                        outcome.errors += 1;
                        sink(Event::Diagnostic(error));
                    }
                    // The run has reported it.
                    Err(_) => {}
                }
            }
        }
        let mut importers = modules.clone();
        for name in neighbours {
            if !modules.iter().any(|module| module.name() == name) {
                importers.extend(self.module(&name).ok().filter(|module| module.is_sound()));
            }
        }
        let (findings, stopped) = self.inspect(&modules, &importers);
        outcome.refuted += findings.len();
        outcome.unanswered += stopped.len();
        findings.into_iter().chain(stopped).for_each(|diagnostic| sink(Event::Diagnostic(diagnostic)));
        outcome
    }

    /// The modules of a file that is one of the prelude's, and those of its whole folder.
    fn prelude_page(&self, path: &Path) -> Option<(Vec<String>, Vec<String>)> {
        let source = self.read(path).ok()?;
        let beside = if let Some(directory) = &self.options.prelude {
            let path = path
                .canonicalize()
                .ok()
                .filter(|path| directory.canonicalize().is_ok_and(|root| path.starts_with(root)))?;
            let pages = std::fs::read_dir(path.parent()?).ok()?.filter_map(|entry| self.read(&entry.ok()?.path()).ok());
            pages.flat_map(|page| modules_in(page.text())).collect()
        } else {
            let (own, _) = prelude_files().find(|(_, text)| *text == source.text())?;
            prelude_files()
                .filter(|(other, _)| other.parent() == own.parent())
                .flat_map(|(_, text)| modules_in(text))
                .collect()
        };
        Some((modules_in(source.text()), beside))
    }

    /// The findings about `modules` as they stand in `importers`, and the limits that cut the work short.
    fn inspect(&self, modules: &[Arc<Module>], importers: &[Arc<Module>]) -> (Vec<Diagnostic>, Vec<Diagnostic>) {
        let (mut inspection, budget) = (Inspection::new(modules), Budget::start(&self.limits()));
        let outermost = inspection.outermost(importers);
        let done = outermost.iter().try_for_each(|module| inspection.run(self.machine(module), &budget));
        let stopped = done.err().map(|halt| match halt {
            Halt::Cancelled => halted(&Halt::Cancelled),
            _ => Diagnostic::error("timeout", "the time limit was reached before everything was checked"),
        });
        inspection.unfinished.extend(stopped);
        (inspection.findings, inspection.unfinished)
    }
}

/// In the prelude each module's header starts a line.
fn modules_in(page: &str) -> Vec<String> {
    let headers = page.lines().filter(|line| line.starts_with("mod") || line.starts_with("make "));
    let names = headers.filter_map(|line| line.split([' ', '(', '{']).filter(|word| !word.is_empty()).nth(1));
    names.map(str::to_owned).collect()
}

impl Run<'_> {
    /// Whether a command is passed over because only declarations are wanted.
    pub(super) fn skips(&self, verb: Verb) -> bool {
        use Verb::*;
        let shapes_modules = matches!(
            verb,
            Open | Close
                | Select
                | Input
                | Require
                | Provide
                | Set
                | ChangeDirectory
                | PushDirectory
                | PopDirectory
                | Reset
                | Quit
        );
        self.session.switches.declarations_only && !shapes_modules
    }

    /// Checks a module and the user's modules that it imports.
    pub(super) fn check(&mut self, command: &Command) -> Result<(), Diagnostic> {
        let text = command.text.part(0..command.text.text().trim_end_matches('.').len()).trimmed();
        if let Some(word) = text.text().split_whitespace().next().filter(|word| CAFEOBJ_CHECKS.contains(word)) {
            self.report(Diagnostic::warning("ignored", format!("`check {word}` has no effect here")).at(&text));
            return Ok(());
        }
        let expression = (!text.text().is_empty()).then(|| syntax::module_expression(&text)).transpose()?;
        let module = self.session.context(expression.as_ref())?;
        if !module.is_sound() {
            return Err(self.unusable(&module));
        }
        let mut modules = vec![module.clone()];
        for name in self.session.library.user_module_names().collect::<Vec<_>>() {
            if module.part_names().any(|part| part == name) {
                let expression = super::read_expression(name)?;
                modules.push(self.session.context(Some(&expression))?);
            }
        }
        let (findings, mut stopped) = self.session.inspect(&modules, &modules[..1]);
        let summary = match findings.len() {
            0 => "no findings".to_owned(),
            1 => "1 finding".to_owned(),
            count => format!("{count} findings"),
        };
        findings.into_iter().for_each(|finding| self.emit(Event::Diagnostic(finding)));
        if let Some(last) = stopped.pop() {
            stopped.into_iter().for_each(|error| self.report(error));
            return Err(last);
        }
        self.print(format!("{}: {summary}", module.name()));
        Ok(())
    }
}
