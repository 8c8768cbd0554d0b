//! `prove`, `explain`, `show doubts` and `show egraph`.

use std::sync::Arc;

use super::files::written_path;
use super::reduce::halted;
use super::{Event, Run, Session};
use crate::logic::{Fallback, Scope, establish, trace};
use crate::module::Module;
use crate::prove::{PATIENCE, Proof, Verdict, explanation, prove};
use crate::rewrite::{Budget, Settings};
use crate::syntax::ast::Command;
use crate::syntax::{Diagnostic, Span};
use crate::term::{Foreign, Term};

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
        match [left, right].map(|side| side.under(module.signature())) {
            [Ok(left), Ok(right)] => {
                prove(self.machine(module), [&left, &right], &Budget::start(&self.limits()).or_within(PATIENCE))
            }
            _ => Proof::new(module.clone(), left, right, Verdict::Unknown(Foreign.to_string())),
        }
    }
}

impl Run<'_> {
    pub(super) fn prove(&mut self, command: &Command) -> Result<(), Diagnostic> {
        let module = self.context(command)?;
        if command.text.text().is_empty() {
            return Err(Diagnostic::error("syntax", "`prove` needs a claim").help("write `prove T = U .`"));
        }
        let [left, right] = self.session.library.claim(&module, &command.text)?;
        let mut proof = self.session.prove(&module, &left, &right);
        self.session.proof_graph = proof.graph.take();
        proof.warnings.iter().for_each(|warning| self.report(warning.clone()));
        self.outcome.refuted += usize::from(matches!(proof.verdict, Verdict::Refuted(_)));
        self.outcome.unanswered += usize::from(matches!(proof.verdict, Verdict::Unknown(_)));
        self.emit(Event::Proof(Box::new(proof)));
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
