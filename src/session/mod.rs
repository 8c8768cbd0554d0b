//! Commands in, events out: the library's interface.

mod check;
mod completeness;
mod congruence;
mod direct;
mod dispatch;
mod event;
mod files;
mod focus;
mod inspect;
mod invariant;
mod ltl;
mod options;
mod outputs;
mod phrase;
mod prove;
mod prover;
mod reduce;
mod search;
mod show;
mod snapshot;
mod stepping;
mod switches;
mod trace;
mod why;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use rustc_hash::{FxHashMap, FxHashSet};

pub use completeness::Completeness;
use dispatch::Run;
pub use event::{Event, Outcome, Reduction};
use focus::Focus;
pub use options::{Engine, Options};
use prover::Proof;
pub(crate) use snapshot::Snapshot;
pub(crate) use stepping::Step;
use switches::Switches;

use crate::egraph::Remembered;
use crate::logic::Fallback;
pub use crate::module::prelude_files;
use crate::module::{Changes, Draft, Library, Module, Prelude};
use crate::prove::{Questioner, define_smt_operators};
use crate::rewrite::{Budget, Call, Halt, Hosts, Limits, Machine, Reply, Settings};
use crate::search::{Journal, Search, define_predicates};
use crate::syntax::ast::ModuleExpression;
use crate::syntax::{self, Diagnostic, Severity, Source, Span, Vocabulary};
use crate::term::Term;

type CustomCommand = Arc<dyn Fn(&mut Session, &Span, &mut dyn FnMut(Event)) -> Result<(), Diagnostic> + Send + Sync>;

/// An interpreter: the modules defined so far, the selected one, and the switches.
///
/// ```
/// use cortado::{Event, Options, Session, Source};
///
/// let mut session = Session::new(Options::default());
/// let mut answers = Vec::new();
/// let outcome = session.run(Source::new("example", "red in NAT : 6 * 7 ."), &mut |event| {
///     if let Event::Result(reduction) = event {
///         answers.push(reduction.module.print(&reduction.term));
///     }
/// });
/// assert!(outcome.is_success());
/// assert_eq!(answers, ["42"]);
/// ```
pub struct Session {
    options: Options,
    library: Library,
    vocabulary: Vocabulary,
    hosts: Hosts,
    commands: FxHashMap<String, CustomCommand>,
    switches: Switches,
    /// Kept as an expression, so that it follows a redefinition.
    selected: Option<ModuleExpression>,
    /// The module that commands use when none is selected.
    last_defined: Option<ModuleExpression>,
    open: Option<Draft>,
    /// The module that the last `open` made a copy of.
    opened: Option<Arc<Module>>,
    /// While a `--with` file is read, the passages that have ended. The first has the file's bare declarations.
    ended: Option<Vec<Draft>>,
    /// Kept between reductions, so that an `open` compiles only what it changes.
    machine: Option<Machine>,
    /// The directories of `pushd`, then the current one. Without any, that of the process.
    directories: Vec<PathBuf>,
    /// The files being read, outermost first.
    loading: Vec<PathBuf>,
    /// The files that no output may replace.
    inputs: BTreeSet<PathBuf>,
    features: FxHashSet<String>,
    /// Where the searches of the session's own machine leave their reports.
    journal: Journal,
    last_search: Option<Arc<Search>>,
    /// The term of `start`, or the last result.
    focus: Option<Focus>,
    /// The term of the last `binspect`, in normal form.
    inspected: Option<inspect::Inspected>,
    proof: Proof,
    /// The solver of the session's own machine.
    fallback: Option<Fallback>,
    /// Behind the operators of the module `SMT`.
    questioner: Questioner,
    /// The e-graph of a `prove`, until the next reduction.
    proof_graph: Option<String>,
    last_proof: Option<crate::prove::Proof>,
    /// The proof of the last `invariant`.
    last_record: Option<Arc<crate::prove::Record>>,
    /// The answer of the last `ltl`.
    last_check: Option<Arc<crate::ltl::Check>>,
    lemmas: Mutex<prove::Lemmas>,
}

impl Session {
    /// A session with only the prelude, whose modules are read when first used.
    pub fn new(options: Options) -> Self {
        let mut hosts = Hosts::standard();
        define_predicates(&mut hosts, None);
        let questioner = define_smt_operators(&mut hosts);
        Self {
            library: Library::new(Prelude::new(options.prelude.clone()), congruence::prover(&options.limits)),
            options,
            vocabulary: Vocabulary::default(),
            hosts,
            commands: FxHashMap::default(),
            switches: Switches::default(),
            selected: None,
            last_defined: None,
            open: None,
            opened: None,
            inspected: None,
            ended: None,
            machine: None,
            directories: Vec::new(),
            loading: Vec::new(),
            inputs: BTreeSet::new(),
            features: FxHashSet::default(),
            journal: Journal::default(),
            fallback: None,
            questioner,
            proof_graph: None,
            last_proof: None,
            last_record: None,
            last_check: None,
            lemmas: Mutex::default(),
            last_search: None,
            focus: None,
            proof: Proof::default(),
        }
    }

    /// The settings.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Runs declarations and commands. An error skips only its own statement.
    pub fn run(&mut self, source: Arc<Source>, sink: &mut dyn FnMut(Event)) -> Outcome {
        let mut run = Run::new(self, sink);
        run.source(&source);
        run.finish()
    }

    /// Runs a file. Its extension, `.cafe` or `.mod`, may be left out.
    pub fn run_file(&mut self, path: &Path, sink: &mut dyn FnMut(Event)) -> Outcome {
        let mut run = Run::new(self, sink);
        let found = run.session.find_file(path).unwrap_or_else(|| path.to_owned());
        if let Err(error) = run.file(&found) {
            run.outcome.unreadable = true;
            run.report(error);
        }
        run.finish()
    }

    /// Supplies the operators declared `{host: name}`. Call it before loading them.
    ///
    /// The arguments are in normal form. With `Ok(None)` the function leaves a call to the equations. It must be
    /// pure, since the machine may call it again or remember its answer. If it panics, the reduction ends with
    /// [`Halt::Host`].
    pub fn define_host(
        &mut self,
        name: &str,
        function: impl Fn(&mut Call<'_>) -> Result<Option<Reply>, Halt> + Send + Sync + 'static,
    ) {
        self.hosts.define(name, function);
        self.machine = None;
    }

    /// Adds a command. `action` is given the rest of the line that starts with `word`.
    ///
    /// If it panics, that is reported as an error of the command.
    pub fn define_command(
        &mut self,
        word: &str,
        action: impl Fn(&mut Session, &Span, &mut dyn FnMut(Event)) -> Result<(), Diagnostic> + Send + Sync + 'static,
    ) {
        self.vocabulary.add_command(word);
        self.commands.insert(word.to_owned(), Arc::new(action));
    }

    /// The module that a name or any other module expression denotes.
    pub fn module(&mut self, expression: &str) -> Result<Arc<Module>, Diagnostic> {
        self.checked_module(expression).map_err(|mut errors| errors.swap_remove(0))
    }

    /// The module, or at least one error.
    fn checked_module(&mut self, expression: &str) -> Result<Arc<Module>, Vec<Diagnostic>> {
        self.library.report.restart();
        let module = read_expression(expression).and_then(|expression| self.library.evaluate(&expression, None));
        let mut errors = self.library.report.take();
        errors.retain(|diagnostic| diagnostic.severity == Severity::Error);
        match module {
            Ok(module) if errors.is_empty() => Ok(module),
            Err(error) if errors.is_empty() => Err(vec![error]),
            _ => Err(errors),
        }
    }

    /// The module `name` with the files `with` on top, whose equations beat its own.
    ///
    /// A file may hold bare declarations, as after `open`, and modules, which are imported.
    pub fn specification(&mut self, name: &str, with: &[PathBuf]) -> Result<Arc<Module>, Vec<Diagnostic>> {
        let base = self.checked_module(name)?;
        if with.is_empty() {
            return Ok(base);
        }
        Ok(self.with_files(Draft::opening(&base), with)?.module().clone())
    }

    /// Opens the current module, unless one is open, and puts files on top of it as [`specification`](Self::specification) does.
    pub fn open_with(&mut self, with: &[PathBuf]) -> Result<Arc<Module>, Vec<Diagnostic>> {
        let current = self.context(None).map_err(|error| vec![error])?;
        let draft = self.with_files(self.open.clone().unwrap_or_else(|| Draft::opening(&current)), with)?;
        Ok(self.open.insert(draft).module().clone())
    }

    fn with_files(&mut self, mut draft: Draft, with: &[PathBuf]) -> Result<Draft, Vec<Diagnostic>> {
        let (mut errors, outer) = (Vec::new(), self.open.take());
        for path in with {
            let mut defined = Vec::new();
            self.open = Some(draft.clone());
            let outer_ended = self.ended.replace(Vec::new());
            self.run_file(path, &mut |event| match event {
                Event::Diagnostic(diagnostic) if diagnostic.severity == Severity::Error => errors.push(diagnostic),
                Event::Defined { kind: "module", name } => defined.push(name),
                _ => {}
            });
            // The file may have opened and closed modules of its own, to test them.
            let bare = std::mem::replace(&mut self.ended, outer_ended).into_iter().flatten().next();
            let open = self.open.take().filter(|open| open.module().name() == draft.module().name());
            draft = open.or(bare).unwrap_or(draft);
            for name in defined {
                let added = self.module(&name).and_then(|module| {
                    if module.has_parameters() { Ok(()) } else { self.library.protect(&mut draft, &module) }
                });
                errors.extend(added.err());
            }
            self.library.finish(&mut draft);
        }
        self.open = outer;
        errors.extend(self.library.report.take().into_iter().filter(|each| each.severity == Severity::Error));
        if errors.is_empty() { Ok(draft) } else { Err(errors) }
    }

    /// Ends the passage of an `open`, and tells whether there was one.
    pub(crate) fn end_passage(&mut self) -> bool {
        let Some(mut draft) = self.open.take() else { return false };
        self.library.read_backlog(&mut draft);
        if let Some(ended) = &mut self.ended {
            ended.push(draft);
        }
        true
    }

    /// How `module` differs from the module `name` of the embedded prelude, by `--with` files or an edited prelude.
    ///
    /// A decision procedure that has the meaning of some equations built in asks this before it trusts itself.
    pub fn changes(&self, name: &str, module: &Arc<Module>) -> Result<Changes, Diagnostic> {
        let against = |mut library: Library| {
            library.reset();
            library.changes(name, module)
        };
        if self.options.prelude.is_none() {
            return against(self.library.clone());
        }
        let library = |prelude| Library::new(prelude, congruence::prover(&self.options.limits));
        let changes = against(library(Prelude::new(None)))?;
        // What a later release has changed is no edit of a prelude that an earlier one exported.
        let older = (!changes.is_empty()).then(|| against(library(Prelude::released())).ok()).flatten();
        Ok(older.filter(|older| older.all().len() < changes.all().len()).unwrap_or(changes))
    }

    /// A new machine for `red`, with the session's hosts, limits, engine and solver.
    pub fn machine(&self, module: &Arc<Module>) -> Machine {
        let mut machine = Machine::new(module.clone(), self.hosts.clone());
        machine.set_memory(Box::new(Remembered::default()));
        machine.set_settings(self.settings());
        machine.set_limits(self.limits());
        machine.set_solver(self.new_fallback().map(Fallback::boxed));
        machine
    }

    fn new_fallback(&self) -> Option<Fallback> {
        let is_wanted = !self.options.strict && !self.switches.without_smt;
        is_wanted.then(|| Fallback::new(&self.hosts, &self.options.limits.cancel))
    }

    /// The session's own machine, turned to `module`, set for `red`, and with one new budget for all that it does.
    fn machine_for(&mut self, module: &Arc<Module>) -> &mut Machine {
        let mut machine = self.machine.take().filter(|machine| !machine.is_stand_in()).unwrap_or_else(|| {
            let (mut machine, mut hosts) = (self.machine(module), self.hosts.clone());
            define_predicates(&mut hosts, Some(&self.journal));
            machine.set_hosts(hosts);
            self.fallback = self.new_fallback();
            machine.set_solver(self.fallback.clone().map(Fallback::boxed));
            machine
        });
        self.journal.take();
        self.proof_graph = None;
        self.fallback.iter().for_each(|fallback| fallback.start(&self.options.limits));
        machine.retarget(module.clone());
        machine.set_settings(self.settings());
        machine.set_budget(&Budget::start(&self.limits()));
        machine.take_statistics();
        self.machine.insert(machine)
    }

    fn settings(&self) -> Settings {
        let engine = self.options.engine;
        Settings {
            remember_all: engine == Engine::Egraph,
            remember_repeats: engine == Engine::Auto,
            ..Settings::default()
        }
    }

    fn limits(&self) -> Limits {
        let max_rewrites = [self.switches.rewrite_limit, self.options.limits.max_rewrites].into_iter().flatten().min();
        Limits { max_rewrites, ..self.options.limits.clone() }
    }

    /// Does what `select` does, and gives the module.
    pub fn select(&mut self, expression: &str) -> Result<Arc<Module>, Diagnostic> {
        let module = self.module(expression)?;
        (self.selected, self.open) = (Some(read_expression(expression)?), None);
        Ok(module)
    }

    /// Does what `let` does. It fails unless `term` is a term of the current module.
    pub fn bind(&mut self, name: &str, term: Term) -> Result<(), Diagnostic> {
        if let Some(draft) = &mut self.open {
            let term = term.under(draft.module().signature())?;
            draft.module_mut().bind(name, term);
        } else {
            let mut module = Arc::unwrap_or_clone(self.context(None)?);
            module.bind(name, term.under(module.signature())?);
            self.library.update(&Arc::new(module));
        }
        Ok(())
    }

    /// The module after `in`, or else the open, the selected or the last defined one.
    fn context(&mut self, expression: Option<&ModuleExpression>) -> Result<Arc<Module>, Diagnostic> {
        // `%` is the open module.
        let expression = expression.filter(|expression| self.open.is_none() || expression.span.text() != "%");
        match (expression, &mut self.open, self.selected.as_ref().or(self.last_defined.as_ref())) {
            (Some(expression), ..) | (None, None, Some(expression)) => self.library.evaluate(expression, None),
            (None, Some(draft), _) => Ok(self.library.finish(draft).clone()),
            (None, None, None) => Err(Diagnostic::error("no-module", "no module is selected")
                .help("choose one with `select NAT .` or `open NAT .`, or write `red in NAT : TERM .`")),
        }
    }

    /// The module that a command without `in` would use.
    pub fn current_module(&self) -> Option<Arc<Module>> {
        self.peek(None)
    }

    /// Like `context`, but without a trace of whatever had to be elaborated.
    fn peek(&self, expression: Option<&ModuleExpression>) -> Option<Arc<Module>> {
        let mut library = self.library.clone();
        let module = match (expression, &self.open) {
            (None, Some(draft)) => library.finish(&mut draft.clone()).clone(),
            _ => library.evaluate(expression.or(self.selected.as_ref()).or(self.last_defined.as_ref())?, None).ok()?,
        };
        module.is_sound().then_some(module)
    }

    /// What to show when asking for a command: `NAT> `, or `%NAT> ` while that is open.
    pub fn prompt(&self) -> String {
        match (&self.open, &self.selected) {
            (Some(draft), _) => format!("{}> ", draft.module().name()),
            (None, Some(selected)) => format!("{}> ", selected.span.on_one_line()),
            (None, None) => "cortado> ".into(),
        }
    }

    /// The names of the user's modules and the prelude's, sorted.
    pub fn module_names(&self) -> Vec<String> {
        self.library.clone().module_names()
    }

    /// The words that can start a declaration or a command, sorted.
    pub fn command_words(&self) -> Vec<String> {
        let mut words: Vec<String> =
            syntax::known_words().map(str::to_owned).chain(self.commands.keys().cloned()).collect();
        words.sort();
        words
    }
}

fn read_expression(text: &str) -> Result<ModuleExpression, Diagnostic> {
    syntax::module_expression(&Span::new(&Source::new("<module>", text), 0..text.len()))
}
