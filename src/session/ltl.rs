//! `ltl` and `show counterexample`.

use std::sync::Arc;

use super::event::Pace;
use super::show::split_word;
use super::{Event, Run, Session};
use crate::ltl::{Check, Verdict, check, read_claim, split_at_turnstile};
use crate::module::Module;
use crate::rewrite::Budget;
use crate::syntax::ast::Command;
use crate::syntax::{Diagnostic, Source, Span};
use crate::term::Term;

impl Session {
    /// Checks that every run of the module's transitions from a state satisfies a formula, within the session's limits.
    ///
    /// `formula` is what follows `|=` in the command `ltl`.
    ///
    /// ```
    /// use cortado::ltl::Verdict;
    /// use cortado::{Options, Session, Source};
    ///
    /// let text = "mod! LAMP { [Lamp] ops off on : -> Lamp  trans [flip] : off => on .  trans [idle] : off => off .
    ///             op lit : Lamp -> Bool  eq lit(L:Lamp) = (L == on) . }";
    /// let mut session = Session::new(Options::default());
    /// session.run(Source::new("lamp", text), &mut drop);
    /// let lamp = session.module("LAMP")?;
    /// let Verdict::Fails(run) = session.ltl(&lamp, &lamp.parse("off")?, "<> lit")?.verdict else { panic!() };
    /// assert_eq!(run.cycle[0].label().as_deref(), Some("idle"));
    /// assert_eq!(session.ltl(&lamp, &lamp.parse("off")?, "<> lit assuming weak(flip)")?.verdict.name(), "holds");
    /// # Ok::<(), cortado::Diagnostic>(())
    /// ```
    pub fn ltl(&self, module: &Arc<Module>, state: &Term, formula: &str) -> Result<Check, Diagnostic> {
        let text = Span::new(&Source::new("<formula>", formula), 0..formula.len());
        let start = ground(state.under(module.signature())?)?;
        let claim = read_claim(module, start, &text, &mut |text, sort| module.parser().term(text, sort))?;
        check(module, &|module| self.machine(module), &claim, &Budget::start(&self.limits()), &mut |_| {})
    }
}

fn ground(state: Term) -> Result<Term, Diagnostic> {
    let Some(variable) = state.variables().into_iter().next() else { return Ok(state) };
    Err(Diagnostic::error("formula", format!("the state holds the variable `{}`", variable.name))
        .help("`ltl` follows the runs from one state; `invariant` and `prove` make claims about all"))
}

impl Run<'_> {
    pub(super) fn ltl(&mut self, command: &Command) -> Result<(), Diagnostic> {
        self.session.last_check = None;
        let module = self.context(command)?;
        let parts = split_at_turnstile(&command.text).filter(|[state, _]| !state.text().is_empty());
        let [state, formula] = parts.ok_or_else(|| super::phrase::usage(&command.word, "ltl STATE |= FORMULA ."))?;
        let start = ground(self.term_with_last_result(&module, &state)?).map_err(|error| error.at(&state))?;
        let library = &mut self.session.library;
        let claim = read_claim(&module, start, &formula, &mut |text, sort| library.term(&module, text, sort))?;
        self.flush();
        let (session, budget, mut pace) = (&*self.session, Budget::start(&self.session.limits()), Pace::default());
        let mut watcher = |progress: crate::ltl::Progress| pace.report(self.sink, || progress.to_string());
        let check = Arc::new(check(&module, &|module| session.machine(module), &claim, &budget, &mut watcher)?);
        check.warnings.iter().for_each(|warning| self.report(warning.clone()));
        self.outcome.refuted += usize::from(matches!(check.verdict, Verdict::Fails(_)));
        self.outcome.unanswered += usize::from(matches!(check.verdict, Verdict::Unknown(_)));
        self.session.last_check = Some(check.clone());
        self.emit(Event::Ltl(check));
        Ok(())
    }

    /// `show counterexample`, with whole states, and `show counterexample dot [FILE]`.
    pub(super) fn show_counterexample(&mut self, text: &Span) -> Result<(), Diagnostic> {
        let check = self.session.last_check.clone();
        let Some((dot, check)) = check.and_then(|check| Some((check.to_dot()?, check))) else {
            return Err(Diagnostic::error("no-counterexample", "there is no counterexample to show")
                .help("an `ltl` that fails leaves one, until the next `ltl`"));
        };
        match split_word(text) {
            ("", _) => self.print(format!("{check:#}")),
            ("dot", file) => self.check_drawing(&file).and_then(|()| self.draw(&file, &dot))?,
            _ => return Err(super::phrase::usage(text, "show counterexample [dot [FILE]]")),
        }
        Ok(())
    }
}
