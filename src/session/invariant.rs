//! `invariant` and `show score`.

use std::sync::Arc;

use indexmap::IndexSet;

use super::event::Pace;
use super::files::written_path;
use super::phrase::pieces;
use super::{Event, Run, Session};
use crate::module::Module;
use crate::prove::{INVARIANT_PATIENCE, Invariants, Record, Score, Standing, invariants};
use crate::rewrite::Budget;
use crate::signature::{OpId, SortId};
use crate::syntax::ast::Command;
use crate::syntax::{Diagnostic, Source, Span, suggest};
use crate::term::Term;

/// How a score begins. Only such a file is replaced by another.
const FIRST_WORDS: &str = "-- A proof by simultaneous induction";

impl Session {
    /// Proves that the named operators are true in every reachable state, or finds runs that break them.
    ///
    /// Each takes a state and any parameters, and gives a Boolean. The states are those that the constructors build.
    pub fn invariants(&self, module: &Arc<Module>, names: &[&str]) -> Result<Invariants, Diagnostic> {
        let names: Vec<Span> =
            names.iter().map(|name| Span::new(&Source::new("<name>", *name), 0..name.len())).collect();
        Ok(self.invariants_watched(module, &names, &mut |_| {})?.0)
    }

    fn invariants_watched(
        &self,
        module: &Arc<Module>,
        names: &[Span],
        sink: &mut dyn FnMut(Event),
    ) -> Result<(Invariants, Option<Record>), Diagnostic> {
        let (mut state, mut ops) = (None, IndexSet::new());
        for name in names {
            let (op, sort) = invariant_named(module, name)?;
            if *state.get_or_insert(sort) != sort {
                let sorts = module.signature().sorts();
                let message = format!(
                    "`{}` is about {}, but `{}` about {}",
                    name.text(),
                    sorts.name(sort),
                    names[0].text(),
                    state.map(|own| sorts.name(own)).unwrap_or_default()
                );
                return Err(Diagnostic::error("invariant", message)
                    .at(name)
                    .help("give each system a command of its own"));
            }
            ops.insert(op);
        }
        let missing = || {
            Diagnostic::error("syntax", "`invariant` needs the name of an operator")
                .help("write `invariant in M : NAME ... .`")
        };
        let (budget, mut pace) = (Budget::start(&self.limits()).or_within(INVARIANT_PATIENCE), Pace::default());
        let mut watcher = |text: &dyn Fn() -> String| pace.report(sink, text);
        invariants(&|| self.machine(module), state.ok_or_else(missing)?, &Vec::from_iter(ops), &budget, &mut watcher)
    }
}

/// The operator, and the sort of its state: its first argument of a sort whose constructors take that sort.
fn invariant_named(module: &Module, name: &Span) -> Result<(OpId, SortId), Diagnostic> {
    let (signature, error) = (module.signature(), |message: String| Diagnostic::error("invariant", message).at(name));
    let sorts = signature.sorts();
    let is_predicate = |op: OpId| {
        Term::truth(signature, true).is_some_and(|truth| signature.operator(op).ranks[0].result == truth.sort())
    };
    let named: Vec<OpId> =
        signature.operators().filter(|(_, operator)| operator.name() == name.text()).map(|(op, _)| op).collect();
    let op = match named
        .iter()
        .copied()
        .filter(|&op| is_predicate(op) && signature.operator(op).arity() > 0)
        .collect::<Vec<_>>()[..]
    {
        [op] if signature.operator(op).ranks.len() == 1 => op,
        [] if named.is_empty() => {
            let predicates: Vec<String> = signature
                .operators()
                .filter(|(op, _)| is_predicate(*op))
                .map(|(_, operator)| operator.name())
                .collect();
            let error =
                Diagnostic::error("unknown-token", format!("{} has no operator `{}`", module.name(), name.text()))
                    .at(name);
            return Err(suggest(error, name.text(), predicates.iter().map(String::as_str)));
        }
        [] => {
            return Err(error(format!("`{}` is no predicate on a state", name.text()))
                .help("declare it as `State Parameter ... -> Bool`"));
        }
        _ => return Err(error(format!("`{}` is overloaded", name.text())).help("give the invariant a name of its own")),
    };
    let arguments = &signature.operator(op).ranks[0].arguments;
    let ranks = || signature.operators().flat_map(|(_, operator)| &operator.ranks).filter(|rank| rank.constructor);
    let is_state = |sort: &SortId| {
        let is_own = |own: &SortId| sorts.leq(*own, *sort);
        ranks().any(|rank| is_own(&rank.result) && rank.arguments.iter().any(is_own))
    };
    if !module.all_rules().any(|rule| rule.executable && rule.left.op() == Some(op)) {
        return Err(error(format!("`{}` has no equation that `red` can use", name.text()))
            .help("each variable of the right side must be a parameter"));
    }
    match arguments.iter().copied().find(is_state) {
        Some(state) if arguments.iter().filter(|&&own| sorts.same_kind(own, state)).count() == 1 => Ok((op, state)),
        Some(_) => Err(error(format!("`{}` takes several states", name.text()))
            .help("`prove` takes a claim about any number of them")),
        None => Err(error(format!("{} has no transitions", sorts.name(arguments[0])))
            .help("mark the initial state and each transition `{constr}`")),
    }
}

impl Run<'_> {
    pub(super) fn invariant(&mut self, command: &Command) -> Result<(), Diagnostic> {
        self.session.last_record = None;
        let module = self.context(command)?;
        let names: Vec<Span> = pieces(&command.text).into_iter().filter(|name| name.text() != ",").collect();
        self.flush();
        let (report, record) =
            self.session.invariants_watched(&module, &names, self.sink).map_err(|error| error.or_at(&command.word))?;
        self.session.last_record = record.map(Arc::new);
        for verdict in &report.verdicts {
            self.outcome.refuted += usize::from(matches!(verdict.standing, Standing::Refuted(_)));
            self.outcome.unanswered += usize::from(matches!(verdict.standing, Standing::Unknown(_)));
        }
        self.emit(Event::Invariants(Box::new(report)));
        Ok(())
    }

    /// Prints the last proof of invariants as passages, or writes it to a file.
    pub(super) fn show_score(&mut self, file: &Span) -> Result<(), Diagnostic> {
        let missing = || {
            Diagnostic::error("no-proof", "there is no proof to write out")
                .help("`invariant` leaves one, of the invariants that it has proved")
        };
        let record = self.session.last_record.clone().ok_or_else(missing)?;
        if record.module().is_open() {
            return Err(Diagnostic::error("no-proof", "a score cannot name the module of an `open`")
                .help("put its declarations in a module, and prove the invariants there"));
        }
        let path = (!file.text().is_empty()).then(|| self.session.resolve(&written_path(file.text())));
        if let Some(path) = &path {
            let is_other =
                std::fs::read(path).is_ok_and(|old| !old.is_empty() && !old.starts_with(FIRST_WORDS.as_bytes()));
            let refusal = Diagnostic::error(
                "usage",
                format!("`{}` is not replaced: it is no score that `show score` has written", path.display()),
            );
            let checked = if is_other { Err(refusal) } else { self.session.check_output(path) };
            self.outcome.misused |= checked.is_err();
            checked.map_err(|error| error.at(file))?;
        }
        let budget = Budget::start(&self.session.limits()).or_within(INVARIANT_PATIENCE);
        let Score { text, passages, arithmetic, unreduced } =
            record.score(&|| self.session.machine(record.module()), &budget).map_err(|halt| Diagnostic::from(&halt))?;
        if unreduced > 0 {
            let message =
                format!("{unreduced} of the {passages} passages do not reduce to `true`; each is marked `unreduced`");
            self.report(
                Diagnostic::warning("unreduced", message)
                    .help("the kernel uses equations in both directions, and knows that constructors differ"),
            );
        }
        let Some(path) = path else {
            self.print(text.trim_end());
            return Ok(());
        };
        std::fs::write(&path, text).map_err(|error| {
            Diagnostic::error("no-file", format!("cannot write `{}`: {error}", path.display())).at(file)
        })?;
        let marked = if arithmetic > 0 { format!(", of which {arithmetic} rest on arithmetic") } else { String::new() };
        self.print(format!("-- wrote {passages} passages{marked}"));
        Ok(())
    }
}
