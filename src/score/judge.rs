//! From what each statement says to the checks that pass and fail.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashSet;

use super::workshop::Workshop;
use super::{Cause, Check, Failure, FileReport, Status, split};
use crate::boolean::{Description, Proposition};
use crate::ltl;
use crate::mixfix::Printer;
use crate::module::Module;
use crate::prove::{Invariant, Proof, Standing, Verdict};
use crate::session::{Event, Reduction, Session, Step};
use crate::signature::SortId;
use crate::syntax::ast::{Command, ElementKind, Item};
use crate::syntax::{Diagnostic, Severity, Source, Span, Verb};
use crate::term::Term;

/// The text of the passage that is open.
#[derive(Clone, Default)]
pub(super) struct Passage {
    /// What follows `open`.
    pub module: Option<Span>,
    pub declarations: Vec<Span>,
    /// The declarations that are axioms.
    assumptions: Vec<Span>,
    /// Whether they contradict each other, once that has been asked.
    is_contradictory: Option<bool>,
}

/// A `:goal`, which is judged when the next one or the end of the file comes.
struct Goal {
    place: Span,
    open: Vec<String>,
    target: Option<String>,
}

pub(super) struct Judge<'a> {
    pub workshop: &'a Workshop<'a>,
    pub passage: Passage,
    /// In a specification only what fails is of interest.
    pub counts_passes: bool,
    goal: Option<Goal>,
    checks: Vec<Check>,
    warnings: Vec<Diagnostic>,
}

/// The text of a statement, or for a module its name.
pub(super) fn place_of(item: &Item) -> Span {
    match item {
        Item::Command(command) => command.word.to(&command.text),
        Item::Element(element) => element.span.clone(),
        Item::Module(module) => module.name.clone(),
        Item::View(view) => view.name.clone(),
        Item::Echo(comment) => comment.clone(),
    }
}

/// A declaration with the full stop that may follow it, since CafeOBJ needs that in a passage.
fn with_full_stop(declaration: &Span) -> Span {
    let (source, range) = (declaration.source(), declaration.range());
    let rest = source.text()[range.end..].trim_start_matches([' ', '\t']).strip_prefix('.');
    rest.map_or_else(|| declaration.clone(), |rest| Span::new(source, range.start..source.text().len() - rest.len()))
}

fn begins_goal(item: &Item) -> bool {
    matches!(item, Item::Command(command) if command.verb == Verb::Prover && command.word.text() == ":goal")
}

impl<'a> Judge<'a> {
    pub fn new(workshop: &'a Workshop<'a>, passage: Passage) -> Self {
        Self { workshop, passage, counts_passes: true, goal: None, checks: Vec::new(), warnings: Vec::new() }
    }

    /// A judge for statements that run elsewhere.
    pub fn fork(&self) -> Self {
        Self { counts_passes: self.counts_passes, ..Self::new(self.workshop, self.passage.clone()) }
    }

    /// Takes over from a fork.
    pub fn absorb(&mut self, fork: Self) {
        self.checks.extend(fork.checks);
        self.warnings.extend(fork.warnings);
        self.passage = fork.passage;
    }

    pub fn report(&mut self, path: &Path, elapsed: Duration) -> FileReport {
        let (checks, mut warnings) = (std::mem::take(&mut self.checks), std::mem::take(&mut self.warnings));
        let mut seen = FxHashSet::default();
        warnings.retain(|warning| seen.insert((warning.code, warning.message.clone())));
        FileReport { path: path.to_owned(), checks, warnings, elapsed }
    }

    fn record(&mut self, place: Span, status: Status) {
        let is_failure = matches!(status, Status::Failed(_));
        if is_failure || self.counts_passes {
            self.workshop.meter.update(|so_far| *if is_failure { &mut so_far.failed } else { &mut so_far.passed } += 1);
            self.checks.push(Check { place, status });
        }
    }

    pub fn unreadable(&mut self, path: &Path, error: Diagnostic) {
        let place = Span::new(&Source::new(path.display().to_string(), ""), 0..0);
        self.record(place, Failure { errors: vec![error], ..Failure::new(Cause::Unreadable, "") }.into());
    }

    pub fn before(&mut self, session: &mut Session, item: &Item) {
        if matches!(item, Item::Command(command) if !matches!(command.verb, Verb::Set | Verb::Input)) {
            self.end_declarations(session);
        }
        if begins_goal(item) {
            self.end_goal(session);
        }
    }

    /// Judges the statements that waited for later declarations, so that each error fails at its own place.
    pub fn end_declarations(&mut self, session: &mut Session) {
        for diagnostic in session.read_backlog() {
            let Some(place) = diagnostic.span.clone().filter(|_| diagnostic.severity == Severity::Error) else {
                self.warnings.push(diagnostic);
                continue;
            };
            let is_at_fault = |statement: &Span| {
                let (outer, inner) = (statement.range(), place.range());
                Arc::ptr_eq(statement.source(), place.source()) && outer.contains(&inner.start)
            };
            let text = self.passage.declarations.iter().find(|each| is_at_fault(each)).unwrap_or(&place).on_one_line();
            self.passage.declarations.retain(|each| !is_at_fault(each));
            self.passage.assumptions.retain(|each| !is_at_fault(each));
            self.record(place, Failure { errors: vec![diagnostic], ..Failure::new(Cause::Error, text) }.into());
        }
    }

    pub fn end_goal(&mut self, session: &Session) {
        let Some(Goal { place, open, target }) = self.goal.take() else { return };
        if open.is_empty() {
            return self.record(place, Status::Passed);
        }
        let mut failure = Failure::new(Cause::OpenGoal, format!("open goals: {}", open.join(" ")));
        if let Some((name, lines)) = target.zip(session.describe_target()) {
            failure.details += &format!("\ngoal {name}:\n{}", lines.join("\n"));
        }
        self.record(place, failure.into());
    }

    /// Judges a statement that has run. Each command that gives a verdict has an arm here for its event.
    pub fn after(&mut self, session: &mut Session, item: &Item, step: Step) {
        self.follow_passage(item, &step);
        let place = place_of(item);
        let command = if let Item::Command(command) = item { Some(command) } else { None };
        let (mut subject, mut errors, mut statuses) = (None, Vec::new(), Vec::new());
        for event in step.events {
            match event {
                Event::Started { term, .. } => subject = Some(term),
                Event::Result(result) => statuses.extend(self.reduction(session, command, subject.take(), &result)),
                Event::Proof(proof) => statuses.push(self.proof(session, command, &proof)),
                Event::Invariants(report) => statuses.extend(report.verdicts.iter().map(invariant)),
                Event::Ltl(check) => statuses.push(model_check(&check)),
                Event::Goals { open, target } => {
                    let begun = self.goal.take().map(|goal| goal.place);
                    self.goal = Some(Goal { place: begun.unwrap_or_else(|| place.clone()), open, target });
                }
                Event::Diagnostic(warning) if warning.severity == Severity::Warning => self.warnings.push(warning),
                Event::Diagnostic(error) => errors.push(error),
                _ => {}
            }
        }
        let is_explained = statuses.iter().any(|status| matches!(status, Status::Failed(_)));
        let cause = match step.outcome {
            _ if errors.iter().any(|error| !error.is_limit()) => Some(Cause::Error),
            _ if !errors.is_empty() => Some(Cause::Limit),
            _ if is_explained => None,
            // A verdict without an arm above must not pass unseen.
            outcome if outcome.refuted + outcome.errors > 0 => Some(Cause::Refuted),
            outcome if outcome.unanswered > 0 => Some(Cause::Unknown),
            _ => command
                .filter(|command| step.has_failed && !matches!(command.verb, Verb::Open | Verb::Select))
                .map(|_| Cause::Skipped),
        };
        if let Some(cause) = cause {
            // One mistake is one failure, but in a module each has a place of its own.
            let within = errors.first().and_then(|error| error.span.clone()).filter(|_| command.is_none());
            let text = command.map(|command| &command.text).filter(|text| !text.text().is_empty()).unwrap_or(&place);
            let mut failure = Failure { errors, ..Failure::new(cause, text.on_one_line()) };
            if cause == Cause::Limit {
                failure.assumptions = self.assumptions(session, command);
            }
            statuses.retain(|status| matches!(status, Status::Failed(_)));
            self.record(within.unwrap_or_else(|| place.clone()), failure.into());
        }
        statuses.into_iter().for_each(|status| self.record(place.clone(), status));
    }

    fn follow_passage(&mut self, item: &Item, step: &Step) {
        match item {
            Item::Command(command) if command.verb == Verb::Open => {
                let module = command.context.as_ref().map(|module| module.span.clone());
                self.passage = Passage { module, ..Passage::default() };
            }
            Item::Element(element) if !step.has_failed => {
                self.passage.declarations.push(with_full_stop(&element.span));
                if matches!(element.kind, ElementKind::Axiom(_)) {
                    self.passage.assumptions.push(element.span.clone());
                    self.passage.is_contradictory = None;
                }
            }
            _ => {}
        }
    }

    /// The passage, if the command works in it.
    fn passage_of(&self, session: &Session, command: Option<&Command>) -> Option<&Passage> {
        let works_here = command.is_some_and(|command| command.context.is_none() && command.verb != Verb::Prover);
        (works_here && session.is_open()).then_some(&self.passage)
    }

    fn assumptions(&self, session: &Session, command: Option<&Command>) -> Vec<Span> {
        self.passage_of(session, command).map(|passage| passage.assumptions.clone()).unwrap_or_default()
    }

    fn is_contradictory(&mut self, session: &mut Session, command: Option<&Command>, module: &Arc<Module>) -> bool {
        self.passage_of(session, command).is_some_and(|passage| !passage.assumptions.is_empty())
            && *self
                .passage
                .is_contradictory
                .get_or_insert_with(|| self.workshop.reasoners.are_contradictory(session, module))
    }

    /// `None` for a reduction that claims nothing.
    fn reduction(
        &mut self,
        session: &mut Session,
        command: Option<&Command>,
        subject: Option<Term>,
        Reduction { module, term, .. }: &Reduction,
    ) -> Option<Status> {
        if !subject.iter().chain([term]).any(|term| may_be_boolean(module, term)) {
            return None;
        }
        let is_contradictory = self.is_contradictory(session, command, module);
        if is_true(module, term) && !is_contradictory {
            return Some(Status::Passed);
        }
        let assumptions = self.assumptions(session, command);
        if is_true(module, term) {
            return Some(Status::Vacuous { assumptions });
        }
        let Description { line, lines } = readable(module, term);
        let passage = self.passage_of(session, command);
        let split = command.and_then(|command| split::suggest(session, passage, command, module, term));
        Some(
            Failure { details: lines, assumptions, is_contradictory, split, ..Failure::new(Cause::NotTrue, line) }
                .into(),
        )
    }

    fn proof(&mut self, session: &mut Session, command: Option<&Command>, proof: &Proof) -> Status {
        let assumptions = self.assumptions(session, command);
        let cause = match proof.verdict {
            Verdict::Proved { .. } if self.is_contradictory(session, command, &proof.module) => {
                return Status::Vacuous { assumptions };
            }
            Verdict::Proved { .. } => return Status::Passed,
            Verdict::Refuted(_) => Cause::Refuted,
            _ => Cause::Unknown,
        };
        let claim = command.map(|command| command.text.on_one_line()).unwrap_or_default();
        Failure { details: proof.to_string(), assumptions, ..Failure::new(cause, claim) }.into()
    }
}

fn invariant(verdict: &Invariant) -> Status {
    let cause = match verdict.standing {
        Standing::Proved { .. } => return Status::Passed,
        Standing::Refuted(_) => Cause::Refuted,
        _ => Cause::Unknown,
    };
    Failure { details: verdict.to_string(), ..Failure::new(cause, verdict.name.clone()) }.into()
}

fn model_check(check: &ltl::Check) -> Status {
    let cause = match check.verdict {
        ltl::Verdict::Holds => return Status::Passed,
        ltl::Verdict::Fails(_) => Cause::Refuted,
        _ => Cause::Unknown,
    };
    Failure { details: check.to_string(), ..Failure::new(cause, check.formula.clone()) }.into()
}

/// Whether a sort is `Bool` or below it. A module may do without the built-in one, and declare its own.
fn is_boolean(module: &Module, sort: SortId) -> bool {
    let built_in = Term::truth(module.signature(), true).map(|truth| truth.sort());
    let named = module.signature().sorts().named("Bool");
    built_in.iter().chain(named).any(|&boolean| module.signature().sorts().leq(sort, boolean))
}

/// Whether a term has sort `Bool`, or would have if it were not stuck or ill-sorted.
fn may_be_boolean(module: &Module, term: &Term) -> bool {
    let (signature, mut pending) = (module.signature(), vec![term]);
    while let Some(term) = pending.pop() {
        let ranks = term.op().map(|op| &signature.operator(op).ranks[..]).unwrap_or_default();
        if is_boolean(module, term.sort().without_error())
            || term.sort().is_error() && ranks.iter().any(|rank| is_boolean(module, rank.result))
        {
            return true;
        } else if term.host(signature) == Some("if") {
            pending.extend(term.arguments().iter().skip(1));
        }
    }
    false
}

fn is_true(module: &Module, term: &Term) -> bool {
    let signature = module.signature();
    let is_own_truth = |op| term.arguments().is_empty() && signature.operator(op).name() == "true";
    term.as_bool(signature).unwrap_or_else(|| term.op().is_some_and(is_own_truth) && is_boolean(module, term.sort()))
}

fn readable(module: &Module, term: &Term) -> Description {
    let mut proposition = Proposition::new(module.signature(), term);
    let description = proposition.describe(&proposition.atom_texts(module.signature()));
    // A stuck `if` may be true either way, and to call what is left `true` would explain nothing.
    if description.line != "true" {
        return description;
    }
    let line = Printer::new(module.signature()).limit(10_000).print(term);
    Description { lines: line.clone(), line }
}
