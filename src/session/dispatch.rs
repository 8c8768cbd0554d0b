//! Running the statements of a source, one after another.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::switches::Switches;
use super::{Event, Outcome, Session};
use crate::module::{Draft, Module, already_reported};
use crate::rewrite::contain;
use crate::signature::Name;
use crate::syntax::ast::{Command, Element, ElementKind, ExpressionKind, Item, ModuleDeclaration, ModuleExpression};
use crate::syntax::{self, Diagnostic, Reader, Severity, Source, Verb};

/// A session at work on one input.
pub(super) struct Run<'a> {
    pub session: &'a mut Session,
    pub outcome: Outcome,
    pub sink: &'a mut dyn FnMut(Event),
    /// Runs the text of each file in place of this run.
    pub delegate: Option<Delegate<'a>>,
}

pub(super) type Delegate<'a> = &'a mut dyn FnMut(&mut Session, &Arc<Source>);

impl<'a> Run<'a> {
    pub(super) fn new(session: &'a mut Session, sink: &'a mut dyn FnMut(Event)) -> Self {
        session.library.report.restart();
        Self { session, outcome: Outcome::default(), sink, delegate: None }
    }

    /// Ends an input. A skipped command has no error of its own, so they are counted here.
    pub(super) fn finish(mut self) -> Outcome {
        if self.outcome.skipped > 0 {
            self.emit(Event::Skipped(self.outcome.skipped));
        }
        self.outcome
    }

    /// Sends an event, after the diagnostics that are waiting.
    pub(super) fn emit(&mut self, event: Event) {
        self.flush();
        (self.sink)(event);
    }

    pub(super) fn print(&mut self, text: impl Into<String>) {
        self.emit(Event::Output(text.into()));
    }

    pub(super) fn report(&mut self, diagnostic: Diagnostic) {
        self.session.library.report.add(diagnostic);
        self.flush();
    }

    pub(super) fn flush(&mut self) {
        let undecided = self.session.fallback.iter().flat_map(|fallback| fallback.take_warnings());
        for warning in undecided.chain(self.session.questioner.take_warnings()) {
            self.session.library.report.add(warning);
        }
        for diagnostic in self.session.library.report.take() {
            match diagnostic.severity {
                Severity::Warning => {}
                _ if diagnostic.is_limit() => self.outcome.unanswered += 1,
                _ => self.outcome.errors += 1,
            }
            (self.sink)(Event::Diagnostic(diagnostic));
        }
    }

    pub(super) fn source(&mut self, source: &Arc<Source>) {
        if let Some(delegate) = &mut self.delegate {
            return delegate(self.session, source);
        }
        let mut reader = Reader::new(source);
        while !self.outcome.quit && !self.outcome.cancelled {
            let Some(item) = reader.next(&mut self.session.vocabulary) else { break };
            let flow = self.item(&item);
            self.flush();
            self.outcome.cancelled |= self.session.options.limits.cancel.is_cancelled();
            if flow.is_break() {
                break;
            }
        }
        // At the prompt a mistake must show at once, and not with the next command.
        if let Some(draft) = &mut self.session.open {
            self.session.library.read_backlog(draft);
            self.flush();
        }
    }

    pub(super) fn item(&mut self, item: &Item) -> ControlFlow<()> {
        let (done, place) = match item {
            Item::Command(command) if command.verb == Verb::EndOfFile => return ControlFlow::Break(()),
            Item::Command(command) => (self.counted_command(command), &command.word),
            Item::Element(element) => (self.element(element), &element.span),
            Item::View(view) => {
                let defined = self.session.library.define_view(view);
                (
                    defined.map(|()| self.emit(Event::Defined { kind: "view", name: view.name.text().into() })),
                    &view.name,
                )
            }
            Item::Module(declaration) => {
                self.define(declaration);
                return ControlFlow::Continue(());
            }
            Item::Echo(comment) => {
                self.emit(Event::Echo(comment.text().into()));
                return ControlFlow::Continue(());
            }
        };
        if let Err(error) = done {
            self.report(error.or_at(place));
        }
        ControlFlow::Continue(())
    }

    /// Runs a command, and counts it as skipped if it fails only because of an earlier error.
    fn counted_command(&mut self, command: &Command) -> Result<(), Diagnostic> {
        let errors = self.session.library.report.errors();
        self.command(command).inspect_err(|error| {
            let report = &self.session.library.report;
            let is_consequence = error.code == "faulty-module" || report.errors() == errors && report.explains(error);
            self.outcome.skipped += usize::from(is_consequence && !matches!(command.verb, Verb::Open | Verb::Select));
        })
    }

    fn command(&mut self, command: &Command) -> Result<(), Diagnostic> {
        match command.verb {
            verb if self.skips(verb) => {}
            Verb::Reduce | Verb::BehaviouralReduce | Verb::Execute => self.reduce(command)?,
            Verb::Parse => self.parse(command)?,
            Verb::Open => self.open(command)?,
            Verb::Close => self.close(command),
            Verb::Select => self.select(command)?,
            Verb::Input => self.input(&command.text)?,
            Verb::Require => self.require(&command.text)?,
            Verb::Provide => self.session.features.extend([command.text.text().to_owned()]),
            Verb::Show | Verb::Describe => self.show(command)?,
            Verb::Set => self.set(&command.text)?,
            Verb::ChangeDirectory | Verb::PushDirectory => self.change_directory(command)?,
            Verb::PopDirectory => self.pop_directory()?,
            Verb::PrintDirectory => self.print_directory(),
            Verb::List => self.list(&command.text)?,
            Verb::Protect => self.session.library.protected.extend([Name::from(command.text.text())]),
            Verb::Unprotect => self.session.library.protected.retain(|&name| name != command.text.text()),
            Verb::Reset => self.reset(command),
            Verb::CleanMemo => self.session.machine = None,
            Verb::Version => self.print(concat!("Cortado ", env!("CARGO_PKG_VERSION"))),
            Verb::Quit => self.outcome.quit = true,
            Verb::Custom => self.custom(command)?,
            Verb::Ignored => {
                let message = format!("`{}` has no effect here", command.word.text());
                self.report(Diagnostic::warning("ignored", message).at(&command.word));
            }
            Verb::EndOfFile => {}
            Verb::Lisp | Verb::Shell | Verb::PigNose | Verb::Unsupported => return Err(syntax::refusal(command)),
            Verb::Prove => self.prove(command)?,
            Verb::Explore => self.explore(command)?,
            Verb::Invariant => self.invariant(command)?,
            Verb::Ltl => self.ltl(command)?,
            Verb::Explain => self.explain(command)?,
            Verb::Check => self.check(command)?,

            Verb::Inspect => self.inspect_formula(command)?,
            Verb::Why => self.why(command)?,
            Verb::Match => self.match_term(command)?,
            Verb::Start => self.start(command)?,
            Verb::Apply => self.apply(command)?,
            Verb::Choose => self.choose(command)?,
            Verb::Find => self.find(command)?,
            Verb::Prover => self.prover_command(command)?,
        }
        Ok(())
    }

    pub(super) fn define(&mut self, declaration: &Arc<ModuleDeclaration>) {
        let name = &declaration.name;
        self.session.last_defined = Some(ModuleExpression { kind: ExpressionKind::Name, span: name.clone() });
        let Some(module) = self.session.library.define(declaration) else { return };
        for (host, place) in module.own_hosts() {
            if !self.session.hosts.contains(&host) {
                self.report(
                    Diagnostic::warning("unknown-host", format!("the host has no function `{host}`")).at(place),
                );
            }
        }
        if self.session.switches.auto_context {
            self.session.selected = self.session.last_defined.clone();
        }
        self.emit(Event::Defined { kind: "module", name: name.text().into() });
    }

    /// A declaration outside any module's braces.
    fn element(&mut self, element: &Element) -> Result<(), Diagnostic> {
        let Session { open, library, .. } = &mut *self.session;
        match (open, &element.kind) {
            (Some(draft), _) => library.add(draft, element),
            (None, ElementKind::Broken(error)) => return Err(error.clone()),
            (None, ElementKind::Let { name, term }) => {
                let module = self.session.context(None)?;
                let term = self
                    .term_with_last_result(&module, term)
                    .inspect_err(|_| self.session.library.report.excuse(name))?;
                self.session.bind(name.text(), term)?;
            }
            (None, _) => {
                return Err(Diagnostic::warning("not-open", "this declaration is ignored: it is outside any module")
                    .help("put it between a module's braces, or after `open MODULE .`"));
            }
        }
        Ok(())
    }

    fn open(&mut self, command: &Command) -> Result<(), Diagnostic> {
        self.session.end_passage();
        let module = self.session.context(command.context.as_ref());
        self.session.opened = module.as_ref().ok().cloned();
        // The passage is still read, so that its declarations do not each become an error.
        self.session.open = Some(module.as_deref().map_or_else(|_| self.session.library.blind_draft(), Draft::opening));
        module.map(drop)
    }

    fn close(&mut self, command: &Command) {
        if !self.session.end_passage() {
            self.report(Diagnostic::warning("not-open", "no module is open").at(&command.word));
        }
    }

    fn select(&mut self, command: &Command) -> Result<(), Diagnostic> {
        let module = command.context.as_ref().map(|expression| self.session.context(Some(expression)));
        let has_failed = matches!(module, Some(Err(_)));
        // At the prompt the old selection stays. In a file, what follows was not meant for it.
        if !has_failed || !self.session.loading.is_empty() {
            self.session.end_passage();
            self.session.selected = command.context.clone();
        }
        module.transpose().map(drop)
    }

    /// The module that a command works in. If that had errors, they stand for the command's failure too.
    pub(super) fn context(&mut self, command: &Command) -> Result<Arc<Module>, Diagnostic> {
        let module = self.session.context(command.context.as_ref())?;
        if module.is_sound() { Ok(module) } else { Err(self.unusable(&module)) }
    }

    pub(super) fn unusable(&self, module: &Module) -> Diagnostic {
        if self.session.library.report.errors() > 0 {
            return already_reported();
        }
        Diagnostic::error("faulty-module", format!("{} cannot be used: it had errors", module.name()))
    }

    fn reset(&mut self, command: &Command) {
        let session = &mut *self.session;
        session.end_passage();
        session.machine = None;
        if command.word.text().starts_with("full") {
            session.library.reset();
            session.features.clear();
            session.inspected = None;
            session.last_check = None;
            (session.last_search, session.focus, session.proof) = Default::default();
            (session.selected, session.last_defined, session.switches) = (None, None, Switches::default());
        }
    }

    fn custom(&mut self, command: &Command) -> Result<(), Diagnostic> {
        let action = self.session.commands[command.word.text()].clone();
        let Self { session, outcome, sink, .. } = self;
        // The command may start runs of its own, which must not forget this one's errors.
        let report = std::mem::take(&mut session.library.report);
        let mut forward = |event| {
            outcome.errors +=
                usize::from(matches!(&event, Event::Diagnostic(each) if each.severity == Severity::Error));
            sink(event);
        };
        let done = contain(|| action(session, &command.text, &mut forward));
        session.library.report = report;
        done.map_err(|message| {
            Diagnostic::error("host", format!("the command `{}` panicked: {message}", command.word.text()))
        })?
    }
}
