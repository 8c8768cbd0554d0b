//! The sentences of finished proofs, for `:show proved`, `:use` and `:embed`.

use std::sync::Arc;

use crate::induction::{Goal, Lemma};
use crate::logic::kernel::Theorem;
use crate::logic::{Axiom, Theory};
use crate::module::{Rule, already_reported};
use crate::session::Run;
use crate::session::phrase::{inside, pieces, usage};
use crate::syntax::ast::ModuleExpression;
use crate::syntax::{Diagnostic, Span, suggest};

/// The sentences that have been proved in one module.
#[derive(Clone)]
pub(super) struct Proved {
    /// The kernel accepts a theorem only in the very theory that it is about.
    pub theory: Arc<Theory>,
    /// How the module was selected, unless it is an open one.
    pub expression: Option<ModuleExpression>,
    pub lemmas: Vec<Lemma>,
}

impl Proved {
    pub fn new(theory: &Arc<Theory>, expression: Option<ModuleExpression>) -> Self {
        Self { theory: theory.clone(), expression, lemmas: Vec::new() }
    }

    pub fn add(&mut self, theorem: Theorem) {
        if self.lemmas.iter().any(|lemma| Arc::ptr_eq(lemma.theorem.goal(), theorem.goal())) {
            return;
        }
        let (count, theorem) = (theorem.goal().claims.len(), Arc::new(theorem));
        self.lemmas.extend((0..count).map(|position| Lemma { theorem: theorem.clone(), position }));
    }

    /// The lemmas that have the labels in a list.
    pub fn labelled(&self, list: &Span) -> Result<Vec<Lemma>, Diagnostic> {
        let labels = inside(list, '(').or_else(|| inside(list, '[')).map(|text| pieces(&text));
        let labels = labels.filter(|labels| !labels.is_empty()).ok_or_else(|| usage(list, "(LABEL ...)"))?;
        let mut chosen = Vec::new();
        for label in labels.iter().filter(|label| label.text() != ",") {
            let has_label = |lemma: &&Lemma| lemma.statement().labels.iter().any(|own| *own == label.text());
            let count = chosen.len();
            chosen.extend(self.lemmas.iter().filter(has_label).cloned());
            if chosen.len() == count {
                let message = format!("no sentence with the label `{}` has been proved", label.text());
                let error = Diagnostic::error("unknown-rule", message).at(label).help(format!(
                    "a sentence counts once its whole `:goal` is proved, in {} as that is now; `:show proved` lists them",
                    self.theory.written().name()
                ));
                let known = self.lemmas.iter().flat_map(|lemma| &lemma.statement().labels);
                return Err(suggest(error, label.text(), known.map(|label| label.as_str())));
            }
        }
        Ok(chosen)
    }

    /// A statement as a rule of the module.
    pub fn rule(&self, statement: &Axiom) -> Rule {
        Goal::new(&self.theory, &[]).rule(statement, statement.labels.clone())
    }
}

impl Run<'_> {
    /// What has been proved in the module of the last `:goal`.
    pub(super) fn proved(&mut self) -> Result<&mut Proved, Diagnostic> {
        let name = self.under_way()?.1.theory().written().name().into();
        self.session.proof.proved.get_mut::<String>(&name).ok_or_else(already_reported)
    }

    pub(super) fn show_proved(&mut self) -> Result<(), Diagnostic> {
        let module = self.session.context(None)?;
        let proved = self.session.proof.proved.get(module.name());
        let proved = proved.filter(|proved| Arc::ptr_eq(proved.theory.written(), &module));
        let rules = proved.iter().flat_map(|proved| proved.lemmas.iter().map(|lemma| proved.rule(lemma.statement())));
        let lines: Vec<String> = rules.map(|rule| module.print_rule(&rule)).collect();
        self.print(match &lines[..] {
            [] => format!("** Nothing has been proved in {} yet.", module.name()),
            _ => format!("** Proved in {}\n    {}", module.name(), lines.join("\n    ")),
        });
        Ok(())
    }
}
