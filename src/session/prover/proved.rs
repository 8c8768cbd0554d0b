//! What becomes of a proved sentence: `:show proved`, `:use` and `:embed`.

use std::sync::Arc;

use crate::induction::{Goal, Law, Lemma};
use crate::logic::kernel::Theorem;
use crate::logic::{Axiom, Theory};
use crate::mixfix::sort_name;
use crate::module::{Module, already_reported};
use crate::session::Run;
use crate::session::phrase::{inside, joined, pieces, usage};
use crate::signature::OpId;
use crate::syntax::ast::{Item, ModuleDeclaration, ModuleExpression};
use crate::syntax::{Diagnostic, Reader, Source, Span, suggest};

const EMBED: &str = ":embed (LABEL ...) as|into MODULE, or :embed [LABEL] {comm|assoc|id: TERM} as|into MODULE";

/// The sentences that have been proved in one module.
#[derive(Clone)]
pub(super) struct Proved {
    /// The kernel accepts a theorem only in the very theory that it is about.
    pub theory: Arc<Theory>,
    /// The module, which `:embed ... into` may have added to since.
    home: Arc<Module>,
    /// How it was selected, unless it is an open one.
    expression: Option<ModuleExpression>,
    lemmas: Vec<Lemma>,
}

impl Proved {
    pub fn new(theory: &Arc<Theory>, expression: Option<ModuleExpression>) -> Self {
        Self { theory: theory.clone(), home: theory.written().clone(), expression, lemmas: Vec::new() }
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
                    self.home.name()
                ));
                let known = self.lemmas.iter().flat_map(|lemma| &lemma.statement().labels);
                return Err(suggest(error, label.text(), known.map(|label| label.as_str())));
            }
        }
        Ok(chosen)
    }

    /// A statement as it can stand in any module that imports this one.
    fn print(&self, statement: &Axiom) -> String {
        let goal = Goal::new(&self.theory, &[]);
        goal.base.print_rule_with_sorts(&goal.rule(statement, statement.labels.clone()))
    }
}

impl Run<'_> {
    /// What has been proved in the module of the last `:goal`.
    pub(super) fn proved(&mut self) -> Result<&mut Proved, Diagnostic> {
        let name = self.under_way()?.1.theory().written().name().into();
        self.session.proof.proved.get_mut::<String>(&name).ok_or_else(already_reported)
    }

    pub(super) fn show_proved(&mut self) -> Result<(), Diagnostic> {
        let proved = self.proved()?;
        let lines: Vec<String> = proved.lemmas.iter().map(|lemma| proved.print(lemma.statement())).collect();
        let text = match &lines[..] {
            [] => format!("** Nothing has been proved in {} yet.", proved.home.name()),
            _ => format!("** Proved in {}\n    {}", proved.home.name(), lines.join("\n    ")),
        };
        self.print(text);
        Ok(())
    }

    pub(super) fn embed(&mut self, whole: &Span, words: &[Span]) -> Result<(), Diagnostic> {
        let (list, attributes, mode, name) = match words {
            [list, mode, name] => (list, None, mode, name),
            [list, attributes, mode, name] => (list, Some(attributes), mode, name),
            _ => return Err(usage(whole, EMBED)),
        };
        let proved = self.proved()?;
        let lemmas = proved.labelled(list)?;
        let body: Vec<String> = match attributes {
            Some(attributes) => vec![self.declaration_with(&lemmas, attributes)?],
            None => lemmas.iter().map(|lemma| proved.print(lemma.statement())).collect(),
        };
        let (home, expression) = self.home(whole)?;
        let import = match mode.text() {
            "as" => format!("protecting({})", expression.span.text()),
            "into" => String::new(),
            _ => return Err(usage(whole, EMBED)),
        };
        let text = format!("module {} {{\n{import}\n{}\n}}", name.text(), body.join("\n"));
        let Some(Item::Module(new)) = Reader::new(&Source::new(":embed", text)).next(&mut self.session.vocabulary)
        else {
            return Err(usage(name, "MODULE"));
        };
        if mode.text() == "as" {
            if home.part_names().any(|part| part == name.text()) {
                let error = Diagnostic::error("cycle", format!("{} would have to import itself", name.text()));
                return Err(error.at(name).help("`into` adds to a module that exists"));
            }
            self.define(&new);
            return Ok(());
        }
        let (old, module) = self.session.library.declared(name)?;
        if !module.includes(&home) {
            let message = format!("{} does not import {}, where the proof was made", name.text(), home.name());
            return Err(Diagnostic::error("not-imported", message).at(name));
        }
        let elements = old.elements.iter().chain(&new.elements).cloned().collect();
        self.define(&Arc::new(ModuleDeclaration { elements, ..ModuleDeclaration::clone(&old) }));
        self.proved()?.home = self.session.library.evaluate(&expression, None)?;
        Ok(())
    }

    /// The module of the proof and its name, if that still means it.
    fn home(&mut self, place: &Span) -> Result<(Arc<Module>, ModuleExpression), Diagnostic> {
        let Proved { home, expression, .. } = self.proved()?;
        let (home, expression) = (home.clone(), expression.clone());
        let expression = expression.ok_or_else(|| {
            let error =
                Diagnostic::error("no-module", "the proof was made in an open module, which nothing can import");
            error.at(place).help("prove the sentence after `select`")
        })?;
        if !Arc::ptr_eq(&self.session.library.evaluate(&expression, None)?, &home) {
            let message = format!("{} has been changed since the proof", home.name());
            return Err(Diagnostic::error("no-module", message).at(place));
        }
        Ok((home, expression))
    }

    /// The declaration that gives the operator of a lemma the attributes whose laws have been proved.
    fn declaration_with(&mut self, lemmas: &[Lemma], attributes: &Span) -> Result<String, Diagnostic> {
        let Proved { theory, lemmas: all, .. } = self.proved()?;
        let (theory, all) = (theory.clone(), all.clone());
        let (module, signature) = (theory.written(), theory.signature());
        let mut sides = lemmas.iter().flat_map(|lemma| lemma.statement().terms());
        let op: OpId =
            sides.find_map(|side| side.op().filter(|&op| theory.operator(op).arity() == 2)).ok_or_else(|| {
                Diagnostic::error("bad-sentence", "the sentence is not about an operator with two arguments")
                    .at(attributes)
            })?;
        let rank = &theory.operator(op).ranks[0];
        let words = pieces(&inside(attributes, '{').ok_or_else(|| usage(attributes, EMBED))?);
        for (position, word) in words.iter().enumerate() {
            let law = match (word.text(), joined(&words[position + 1..])) {
                ("comm" | "commutative", _) => Law::Commutative,
                ("assoc" | "associative", _) => Law::Associative,
                ("id:", Some(unit)) => {
                    Law::Identity(theory.canonical(&self.session.library.term(module, &unit, None)?))
                }
                _ => return Err(usage(word, EMBED)),
            };
            if let Some([left, right]) = law.missing(&theory, op, &all) {
                let equation = self.proved()?.print(&Axiom::equation(left, right));
                let message = format!("`{}` needs `{equation}`, which has not been proved", word.text());
                return Err(Diagnostic::error("not-proved", message).at(word));
            } else if matches!(law, Law::Identity(_)) {
                break;
            }
        }
        let [first, second, result] =
            [rank.arguments[0], rank.arguments[1], rank.result].map(|s| sort_name(signature, s));
        Ok(format!("op ({}) : {first} {second} -> {result} {}", theory.operator(op).name(), attributes.text()))
    }
}
