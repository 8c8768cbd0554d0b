//! `prove`, `explore`, `explain`, `show proof`, `show doubts` and `show egraph`.

use std::sync::{Arc, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::event::Pace;
use super::files::written_path;
use super::reduce::halted;
use super::show::split_word;
use super::{Event, Run, Session};
use crate::logic::{Fallback, Scope, establish, trace};
use crate::mixfix::Axiom;
use crate::module::Module;
use crate::prove::{
    Exploration, PATIENCE, Progress, Proof, Statement, Surroundings, Verdict, explanation, explore, prove,
};
use crate::rewrite::{Budget, Halt, Settings};
use crate::syntax::ast::Command;
use crate::syntax::{Diagnostic, Span};
use crate::term::{Foreign, Term};

/// What `prove` has proved by cases or induction, by the name of the module.
pub(super) type Lemmas = FxHashMap<String, crate::prove::Library>;

impl Session {
    /// Proves or refutes that two terms of the module are equal for all values of their unknowns.
    ///
    /// For terms of a hidden sort the claim is that no experiment tells them apart.
    ///
    /// ```
    /// use cortado::{Options, Session, Verdict};
    ///
    /// let mut session = Session::new(Options::default());
    /// let module = session.module("INT")?;
    /// let proof = session.prove(&module, &module.parse("X:Int + X")?, &module.parse("2 * X:Int")?);
    /// assert!(matches!(proof.verdict, Verdict::Proved { .. }));
    /// # Ok::<(), cortado::Diagnostic>(())
    /// ```
    pub fn prove(&self, module: &Arc<Module>, left: &Term, right: &Term) -> Proof {
        self.prove_watched(module, &Statement::equation(left.clone(), right.clone()), &mut |_| {})
    }

    /// Like [`prove`](Self::prove), for the values that make a Boolean true.
    ///
    /// ```
    /// use cortado::{Options, Session};
    ///
    /// let mut session = Session::new(Options::default());
    /// let module = session.module("INT")?;
    /// let [left, right, condition] = ["X:Int * X", "X:Int", "X:Int == 1"].map(|text| module.parse(text));
    /// assert_eq!(session.prove_if(&module, &left?, &right?, &condition?).verdict.name(), "proved");
    /// # Ok::<(), cortado::Diagnostic>(())
    /// ```
    pub fn prove_if(&self, module: &Arc<Module>, left: &Term, right: &Term, condition: &Term) -> Proof {
        let claim =
            Statement { conditions: vec![condition.clone()], ..Statement::equation(left.clone(), right.clone()) };
        self.prove_watched(module, &claim, &mut |_| {})
    }

    fn prove_watched(&self, module: &Arc<Module>, claim: &Statement, watcher: &mut dyn FnMut(Progress)) -> Proof {
        let signature = module.signature();
        let unknown = |reason: String| Proof::new(module.clone(), claim, Verdict::Unknown(reason));
        if claim.terms().any(|term| term.under(signature).is_err()) {
            return unknown(Foreign.to_string());
        }
        let mut claim = claim.map_terms(|term| term.under(signature).unwrap_or_else(|_| term.clone()));
        let is_boolean = |term: &Term| {
            Term::truth(signature, true)
                .is_some_and(|truth| signature.sorts().kind(truth.sort()) == signature.sorts().kind(term.sort()))
        };
        if !claim.conditions.iter().all(is_boolean) {
            return unknown("the condition is no Boolean".into());
        }
        claim.conditions =
            claim.conditions.iter().flat_map(|condition| condition.conjuncts(signature)).cloned().collect();
        self.with_lemmas(module, watcher, |surroundings, budget| prove(&claim, surroundings, budget))
    }

    /// The laws that can be proved about the functions of a module. Later claims in it may use them.
    pub fn explore(&self, module: &Arc<Module>) -> Result<Exploration, Halt> {
        self.with_lemmas(module, &mut |_| {}, explore)
    }

    pub(super) fn lemmas(&self) -> MutexGuard<'_, Lemmas> {
        self.lemmas.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Lends the lemmas that are proved in a module to some work, and keeps those that it adds.
    fn with_lemmas<T>(
        &self,
        module: &Arc<Module>,
        watcher: &mut dyn FnMut(Progress),
        work: impl FnOnce(Surroundings, &Budget) -> T,
    ) -> T {
        let kept = self.lemmas().get(module.name()).filter(|library| library.is_of(module)).cloned();
        let mut library = kept.unwrap_or_default();
        let surroundings = Surroundings { machines: &|| self.machine(module), library: &mut library, watcher };
        let answer = work(surroundings, &Budget::start(&self.limits()).or_within(PATIENCE));
        self.lemmas().insert(module.name().into(), library);
        answer
    }
}

/// Passes on how a search for lemmas is going, once it has taken a while.
fn reporting(sink: &mut dyn FnMut(Event)) -> impl FnMut(Progress) {
    let mut pace = Pace::default();
    move |Progress { attempts, lemmas, conjectures }| {
        pace.report(sink, || {
            format!("induction: {lemmas} lemmas proved, {conjectures} conjectured, {attempts} attempts")
        })
    }
}

impl Run<'_> {
    pub(super) fn prove(&mut self, command: &Command) -> Result<(), Diagnostic> {
        let module = self.context(command)?;
        if command.text.text().is_empty() {
            return Err(Diagnostic::error("syntax", "`prove` needs a claim").help("write `prove T = U .`"));
        }
        let Axiom { left, right, condition } = self.session.library.claim(&module, &command.text)?;
        let claim = Statement { conditions: Vec::from_iter(condition), ..Statement::equation(left, right) };
        self.flush();
        let mut proof = self.session.prove_watched(&module, &claim, &mut reporting(self.sink));
        self.session.proof_graph = proof.graph.take();
        proof.warnings.iter().for_each(|warning| self.report(warning.clone()));
        self.outcome.refuted += usize::from(matches!(proof.verdict, Verdict::Refuted(_)));
        self.outcome.unanswered += usize::from(matches!(proof.verdict, Verdict::Unknown(_)));
        self.session.last_proof = Some(proof.clone());
        self.emit(Event::Proof(Box::new(proof)));
        Ok(())
    }

    pub(super) fn explore(&mut self, command: &Command) -> Result<(), Diagnostic> {
        let module = match split_word(&command.text) {
            ("", _) => self.context(command)?,
            ("in", name) if command.context.is_none() && !name.text().is_empty() => self.shown_module(&name)?,
            _ => {
                return Err(Diagnostic::error("syntax", "`explore` takes no term")
                    .at(&command.text)
                    .help("write `explore in M .`"));
            }
        };
        self.flush();
        let found = self.session.with_lemmas(&module, &mut reporting(self.sink), explore);
        self.emit(Event::Laws(Box::new(found.map_err(|halt| Diagnostic::from(&halt))?)));
        Ok(())
    }

    /// Prints the answer of the last `prove` with all its steps.
    pub(super) fn show_last_proof(&mut self) -> Result<(), Diagnostic> {
        let missing = || {
            Diagnostic::error("no-proof", "there is no proof to show")
                .help("`prove` leaves one; the induction prover's is `:show proof`")
        };
        let text = format!("{:#}", self.session.last_proof.as_ref().ok_or_else(missing)?);
        self.print(text);
        Ok(())
    }

    pub(super) fn explain(&mut self, command: &Command) -> Result<(), Diagnostic> {
        let (module, term) = self.subject(command)?;
        let (budget, depth) = (Budget::start(&self.session.limits()), self.session.switches.explain_depth);
        let machine = self.session.machine_for(&module);
        machine.set_settings(Settings { remember_all: true, ..machine.settings() });
        let normal = machine.reduce(&term).map_err(|halt| halted(&halt).at(&command.text))?;

        // A trace remembers nothing, so it may be far longer than the reduction just made.
        let mut tracer = self.session.machine(&module);
        tracer.set_solver(self.session.fallback.clone().map(Fallback::boxed));
        let (end, steps) = trace(&mut tracer, &term, &budget).map_err(|halt| halted(&halt).at(&command.text))?;
        self.print(explanation(module.signature(), [&term, &normal], &steps, end.is_some(), depth));
        Ok(())
    }

    /// Lists what proofs in the module do not rely on.
    pub(super) fn show_doubts(&mut self, module: &Arc<Module>) -> Result<(), Diagnostic> {
        let budget = Budget::start(&self.session.limits()).or_within(PATIENCE);
        let established = establish(self.session.machine(module), &Scope::Whole, &budget, true);
        let doubts = established.map_err(|halt| Diagnostic::from(&halt))?.0.theory.doubts();
        self.print(if doubts.is_empty() {
            "All that the module declares is established.".into()
        } else {
            doubts.join("\n")
        });
        Ok(())
    }

    /// Prints the e-graph of the last command that made one, or writes it to a file.
    pub(super) fn show_egraph(&mut self, file: &Span) -> Result<(), Diagnostic> {
        let remembered = || self.session.machine.as_ref()?.remembered_dot();
        let graph = self.session.proof_graph.clone().or_else(remembered).ok_or_else(|| {
            Diagnostic::error("no-egraph", "there is no e-graph to show")
                .help("`explain`, `bred`, `memo` operators and a `prove` that saturates leave one")
        })?;
        if file.text().is_empty() {
            self.print(graph.trim_end());
            return Ok(());
        }
        let path = self.session.resolve(&written_path(file.text()));
        std::fs::write(&path, graph.trim_end().to_owned() + "\n").map_err(|error| {
            Diagnostic::error("no-file", format!("cannot write `{}`: {error}", path.display())).at(file)
        })
    }
}
