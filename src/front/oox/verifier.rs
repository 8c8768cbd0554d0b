//! Checks a program against the static semantics, then verifies or runs one of its methods.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::changes::Reliance;
use super::concrete::Execution;
use super::data::{self, Data, Part, Reader};
use super::explore::{Explorer, Witness};
use super::semantics::{Answered, Semantics, Trouble};
use super::tree::{Program, Tree};
use super::{Counterexample, Datum, Ending, Report, Run, Statistics, Verdict, arguments, premises};
use crate::front::limits::{self, explained};
use crate::front::mistakes::abridged;
use crate::{Budget, ChangeKind, Changes, Diagnostic, Halt, Limits, Rule, Session, Value};

/// The time for work that has no bound on its depth, unless the limits name one.
const PATIENCE: Duration = Duration::from_secs(10);

/// The bounds of a verification, what it checks, and its optimisations. All is on by default.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The cost of the actions on one path, over all threads. By default it is [`UNBOUNDED`](Self::UNBOUNDED).
    pub depth: u64,
    /// The most elements in an input array, or a new one of symbolic size.
    pub array_size: u32,
    /// The most threads at one time in [`Verifier::run`].
    pub max_threads: usize,
    /// Check the preconditions of called methods.
    pub check_requires: bool,
    /// Check postconditions.
    pub check_ensures: bool,
    /// Check exceptional postconditions.
    pub check_exceptional: bool,
    /// An input reference may be null.
    pub null_inputs: bool,
    /// Two input references may be the same.
    pub aliased_inputs: bool,
    /// Remember the solver's answers.
    pub cache: bool,
    /// Partial-order reduction.
    pub reduction: bool,
    /// Simplify symbolic terms before the solver sees them.
    pub simplification: bool,
    /// Explore equal states once.
    pub merging: bool,
    /// Explore shallow paths before deep ones.
    pub deepening: bool,
    /// Try threads in a scrambled order, not the oldest first.
    pub shuffle: bool,
}

impl Options {
    /// As a depth: go deeper until the search is complete, or ten seconds or the session's timeout have passed.
    pub const UNBOUNDED: u64 = u64::MAX;
}

impl Default for Options {
    fn default() -> Self {
        Self {
            depth: Self::UNBOUNDED,
            array_size: 3,
            max_threads: 2000,
            check_requires: true,
            check_ensures: true,
            check_exceptional: true,
            null_inputs: true,
            aliased_inputs: true,
            cache: true,
            reduction: true,
            simplification: true,
            merging: true,
            deepening: true,
            shuffle: true,
        }
    }
}

/// The OOX specification, loaded and ready for any number of programs.
pub struct Verifier {
    semantics: Semantics,
    options: Options,
    limits: Limits,
    changes: Changes,
    reliance: Reliance,
}

/// A well-formed program, and the signature of the method to start from.
struct Linked {
    program: Value,
    key: Value,
    settings: Value,
}

enum Refusal {
    Faults(Vec<Diagnostic>),
    Trouble(Trouble),
}

impl From<Trouble> for Refusal {
    fn from(trouble: Trouble) -> Self {
        Self::Trouble(trouble)
    }
}

impl Verifier {
    /// Loads the specification, with the files of `with` on top. The session's limits apply to each program.
    pub fn new(session: &mut Session, with: &[PathBuf], mut options: Options) -> Result<Self, Vec<Diagnostic>> {
        let name = if options.simplification { "OOX" } else { "OOX-SEMANTICS" };
        let module = session.specification(name, with)?;
        let changes = session.changes(name, &module).map_err(|error| vec![error])?;
        let reliance = Reliance::new(&changes, &module);
        options.reduction &= reliance.knows_accesses;
        let limits = session.options().limits.clone();
        Ok(Self { semantics: Semantics::new(session.machine(&module)), options, limits, changes, reliance })
    }

    /// Changes the depth bound for the programs to come.
    pub fn set_depth(&mut self, depth: u64) {
        self.options.depth = depth;
    }

    /// Explores the method `entry`, written `Class.method`, on all inputs and schedules within the bounds.
    ///
    /// Fails with the program's type errors (a hundred, and one that counts the rest), or with the code `usage` if there is no such method.
    pub fn verify(
        &mut self,
        source: &Program,
        entry: &str,
        progress: &mut dyn FnMut(&Statistics),
    ) -> Result<Report, Vec<Diagnostic>> {
        let budget = self.start_budget();
        let mut report = Report {
            verdict: Verdict::Valid,
            cut_by_depth: false,
            cut_by_size: false,
            depth: 0,
            limit: None,
            warnings: Vec::new(),
            unreached: Vec::new(),
            statistics: Statistics::default(),
        };
        let verdict = match self.link(source, entry) {
            Ok(linked) => self.explore(source, &linked, &budget, progress, &mut report),
            Err(Refusal::Trouble(trouble)) => Err(trouble),
            Err(Refusal::Faults(faults)) => return Err(faults),
        };
        report.verdict = verdict.unwrap_or_else(|trouble| {
            let Trouble::Halt(halt) = trouble else { return Verdict::Unknown(trouble.to_string()) };
            Verdict::Unknown(self.unfinished(report.limit.insert(halt), report.depth))
        });
        if let (Verdict::Unknown(reason), Some(halt)) = (&mut report.verdict, &report.limit) {
            *reason += &self.culprits(halt);
        }
        Ok(report)
    }

    /// A clause that names the equations of a loop. At a limit they are of interest only if one is the user's own.
    fn culprits(&self, halt: &Halt) -> String {
        let machine = &self.semantics.machine;
        let is_added = |rule: &Arc<Rule>| {
            self.changes
                .all()
                .iter()
                .any(|change| matches!(&change.kind, ChangeKind::Added(own) if Arc::ptr_eq(own, rule)))
        };
        let is_wanted = matches!(halt, Halt::Loop(_)) || machine.suspects().iter().any(is_added);
        machine.name_suspects(halt).filter(|_| is_wanted).map(|names| format!("; {names}")).unwrap_or_default()
    }

    fn start_budget(&mut self) -> Budget {
        let patience = (self.options.depth == Options::UNBOUNDED).then_some(PATIENCE);
        limits::start(&mut self.semantics.machine, &self.limits, patience)
    }

    /// What to say of a search that a limit has ended, when no path goes wrong up to `depth`.
    fn unfinished(&self, halt: &Halt, depth: u64) -> String {
        let limit = match halt {
            _ if depth == 0 => return explained(halt),
            Halt::Timeout => {
                let seconds = self.limits.timeout.unwrap_or(PATIENCE).as_secs_f64();
                let unit = if seconds == 1.0 { "second" } else { "seconds" };
                format!("the time limit of {seconds} {unit} was reached; `--timeout` raises it")
            }
            _ => explained(halt),
        };
        format!("valid up to depth {depth}, but the search is not complete: {limit}, and `-k` asks about one depth")
    }

    /// Runs `entry` on arguments written as JSON, up to the depth bound. Given a seed, threads act in random order.
    ///
    /// Fails as [`verify`](Self::verify) does, and on arguments that do not fit.
    pub fn run(
        &mut self,
        source: &Program,
        entry: &str,
        arguments: &[String],
        seed: Option<u64>,
        progress: &mut dyn FnMut(&Statistics),
    ) -> Result<Run, Vec<Diagnostic>> {
        let mut depth = 0;
        self.start_budget();
        let ending = self.link(source, entry).and_then(|linked| {
            let parameters = self.parameters(&linked)?.into_iter().map(|(name, ty, _)| (name, ty));
            let inputs =
                arguments::read(&mut self.semantics, &linked.program, &parameters.collect::<Vec<_>>(), arguments);
            let inputs = inputs.map_err(|fault| Refusal::Faults(vec![fault]))?;
            let mut execution = Execution::new(&mut self.semantics, source, &linked.program, &linked.key, &inputs)?;
            let ending = execution.run(seed, &self.options, progress);
            let state = execution.state;
            depth = execution.depth;
            Ok(ending?.map_or_else(|| self.results(source, &linked, &inputs, &state).map(Ending::Returned), Ok)?)
        });
        match ending {
            Ok(ending) => Ok(Run { ending, depth }),
            Err(Refusal::Trouble(Trouble::Halt(halt))) => {
                Ok(Run { ending: Ending::Unfinished(explained(&halt) + &self.culprits(&halt)), depth })
            }
            Err(Refusal::Trouble(trouble)) => Ok(Run { ending: Ending::Unfinished(trouble.to_string()), depth }),
            Err(Refusal::Faults(faults)) => Err(faults),
        }
    }

    fn link(&mut self, source: &Program, entry: &str) -> Result<Linked, Refusal> {
        let Self { semantics, options, .. } = self;
        let switches = [
            options.null_inputs,
            options.aliased_inputs,
            options.check_requires,
            options.check_ensures,
            options.check_exceptional,
        ];
        let settings = [Tree::Literal(options.array_size.into())].into_iter().chain(switches.map(Tree::Truth));
        let settings = semantics.build(&Tree::Node("settings", settings.collect()))?;
        let unit = semantics.build(&source.unit)?;
        let routines = semantics.call("check", &[&unit, &settings])?;
        let faults = faults(semantics, source, &routines)?;
        if !faults.is_empty() {
            return Err(Refusal::Faults(abridged(faults)));
        }

        let listed = semantics.items(semantics.view(&routines), "no-routines")?.into_iter();
        let keys = listed
            .filter(|routine| semantics.name(*routine) == "routine")
            .filter_map(|routine| routine.argument(0).as_str());
        let key = choose_entry(&keys.collect::<Vec<_>>(), entry).map_err(|fault| Refusal::Faults(vec![fault]))?;
        let (key, program) = (semantics.machine.literal(key), semantics.call("link", &[&unit, &routines, &settings])?);
        let fault = semantics.call_if_declared("entry-fault", &[&program, &key])?;
        match fault.as_ref().and_then(|fault| semantics.view(fault).as_str()) {
            None | Some("") => Ok(Linked { program, key, settings }),
            Some(fault) => Err(Refusal::Faults(vec![Diagnostic::error(
                "usage",
                format!("`{entry}` cannot be the entry: {fault}"),
            )])),
        }
    }

    /// The entry's parameters, each with its symbolic value.
    fn parameters(&mut self, linked: &Linked) -> Answered<Vec<Part>> {
        let parts = self.semantics.call("inputs", &[&linked.program, &linked.key])?;
        data::parts_in(&self.semantics, &parts)
    }

    /// The change to the specification, if any, after which unknowns may not stand for all inputs of this program.
    fn against_unknowns(&mut self, source: &Program, linked: &Linked) -> Answered<Option<String>> {
        let Self { semantics, reliance, .. } = self;
        if reliance.against_unknowns.is_some() {
            return Ok(reliance.against_unknowns.clone());
        } else if let Some(change) = &reliance.to_defaults
            && let Some(breach) = premises::broken_by_defaults(semantics, source)?
        {
            return Ok(Some(format!("{change}, and the program {breach}")));
        }
        Ok(reliance.to_translation.as_ref().and_then(|change| {
            let breach = premises::broken_by_translation(semantics, source, &linked.program, &linked.settings)?;
            Some(format!("{change}, and the program {breach}"))
        }))
    }

    fn explore(
        &mut self,
        source: &Program,
        linked: &Linked,
        budget: &Budget,
        progress: &mut dyn FnMut(&Statistics),
        report: &mut Report,
    ) -> Answered<Verdict> {
        let parameters = self.parameters(linked)?;
        let against_unknowns = self.against_unknowns(source, linked)?;
        let start = match parameters[..] {
            [] => Data::default().launch(&mut self.semantics, &linked.program, &linked.key)?,
            _ => self.semantics.call("start", &[&linked.program, &linked.key])?,
        };
        let mut explorer = Explorer::new(&mut self.semantics, &linked.program, &self.options, budget, progress);
        let found = explorer.search(&start);
        (report.cut_by_depth, report.cut_by_size) = (explorer.cut_by_depth, explorer.cut_by_size);
        report.statistics = explorer.statistics();
        let change = against_unknowns.as_ref().filter(|_| explorer.has_asked || !parameters.is_empty());
        report.depth = if change.is_some() { 0 } else { explorer.clean_depth };
        let witness = match (found, change) {
            (Ok(Some(witness)), _) => witness,
            (Ok(None), None) => {
                report.warnings.extend(explorer.coverage.warning(source, report, &self.options));
                report.unreached = explorer.coverage.unreached(source);
                return Ok(Verdict::Valid);
            }
            (Ok(None), Some(change)) => return Ok(Verdict::Unknown(unreliable(change, "no counterexample was found"))),
            (Err(Trouble::Halt(halt)), Some(change)) => {
                return Ok(Verdict::Unknown(unreliable(change, &explained(report.limit.insert(halt)))));
            }
            (Err(trouble), _) => return Err(trouble),
        };
        let counterexample = match (confirm(explorer, source, linked, parameters, &witness), change) {
            (Err(Trouble::Unconfirmed(outcome)), Some(change)) => {
                return Ok(Verdict::Unknown(unreliable(change, outcome)));
            }
            (confirmed, _) => confirmed?,
        };
        Ok(if witness.failure.is_some() { Verdict::Invalid(counterexample) } else { Verdict::Deadlock(counterexample) })
    }

    /// The returned value, and what has become of the reference arguments.
    fn results(&mut self, source: &Program, linked: &Linked, inputs: &Data, state: &Value) -> Answered<Data> {
        let result = self.semantics.call("results", &[&linked.program, &linked.key, state])?;
        let mut roots = data::parts_in(&self.semantics, &result)?;
        for (name, datum) in inputs.values.iter().filter(|(_, datum)| matches!(datum, Datum::Reference(_))) {
            roots.push((name.clone(), String::new(), self.semantics.build(&inputs.tree(datum))?));
        }
        let heap = &self.semantics.call("heap", &[state])?;
        let (semantics, program) = (&mut self.semantics, &linked.program);
        Reader { semantics, source, program, state, heap, valuation: &mut |_, _| Ok(None) }.read(roots)
    }
}

fn unreliable(change: &str, outcome: &str) -> String {
    format!("{change}, so a symbolic run may not stand for the concrete ones; {outcome}")
}

/// Picks inputs that take the witness's path, and runs them on its schedule.
fn confirm(
    explorer: Explorer,
    source: &Program,
    linked: &Linked,
    parameters: Vec<Part>,
    witness: &Witness,
) -> Answered<Counterexample> {
    let Explorer { semantics, mut constraints, threads, .. } = explorer;
    let (program, state) = (&linked.program, &witness.task.state);
    let model = constraints.model(&witness.task.path)?;
    let mut valuation = |semantics: &mut Semantics, unknown: &_| {
        let Some(model) = &model else { return Ok(None) };
        let value = model.value(&constraints.formula(semantics, unknown)?);
        value
            .ok_or(Trouble::Unconfirmed(
                "a counterexample needs an irrational or enormous input, which cannot be replayed",
            ))
            .map(Some)
    };
    let heap = &semantics.call("empty-store", &[])?;
    let inputs = Reader { semantics, source, program, state, heap, valuation: &mut valuation }.read(parameters)?;
    let turns = witness.task.schedule.to_vec().into_iter();
    let schedule: Vec<_> = turns.map(|(thread, actions)| (threads.values[thread].clone(), actions)).collect();
    Execution::new(semantics, source, program, &linked.key, &inputs)?.replay(&schedule, witness.failure)
}

/// The `fault`s that the static semantics left among the routines, in the order of the source.
fn faults(semantics: &Semantics, source: &Program, routines: &Value) -> Answered<Vec<Diagnostic>> {
    let routines = semantics.view(routines);
    if !routines.is_concrete() {
        return Err(semantics.stuck(routines));
    }
    let mut found = Vec::new();
    routines.term().fold(|term, _: &[()]| {
        if let ("fault", [site, message]) = (semantics.vocabulary.name(term.op()), term.arguments()) {
            let site = site.as_literal().and_then(|site| usize::try_from(site.as_i64()?).ok());
            let message = message.as_literal().and_then(|message| message.as_str()).unwrap_or_default();
            found.push((site.unwrap_or(usize::MAX), message.to_owned()));
        }
    });
    found.sort_by_key(|&(site, _)| source.position(site));
    found.dedup_by(|a, b| source.position(a.0) == source.position(b.0) && a.1 == b.1);
    Ok(found.into_iter().map(|(site, message)| Diagnostic::error("type", message).at(&source.span(site))).collect())
}

/// The signature that `entry` names: `Main.f`, or `Main.f(int,bool)` among overloads.
fn choose_entry(keys: &[&str], entry: &str) -> Result<String, Diagnostic> {
    let wanted: String = entry.split_whitespace().collect();
    let name = |key: &str| key.split('(').next().unwrap_or_default().to_owned();
    let named: Vec<&str> = keys.iter().copied().filter(|key| *key == wanted || name(key) == wanted).collect();
    let shown = entry.escape_debug();
    match named[..] {
        [only] => Ok(only.to_owned()),
        [] => {
            let error = Diagnostic::error("usage", format!("the program has no method `{shown}`"));
            // An inherited method goes by the class that declares it.
            let is_other_method = |key: &str| name(key).split('.').nth(1) != name(&wanted).split('.').nth(1);
            let nearest =
                keys.iter().min_by_key(|key| (is_other_method(key), strsim::levenshtein(&name(key), &name(&wanted))));
            Err(nearest.into_iter().fold(error, |error, key| error.help(format!("did you mean `-f '{key}'`?"))))
        }
        _ => Err(Diagnostic::error("usage", format!("`{shown}` is overloaded"))
            .help(format!("choose one of `{}`", named.join("`, `")))),
    }
}
