//! `:embed`, which writes what has been proved into a module.

use std::sync::Arc;

use crate::induction::{Law, Lemma};
use crate::logic::Axiom;
use crate::logic::canonical::canonical;
use crate::mixfix::sort_name;
use crate::module::{Module, Rule};
use crate::session::Run;
use crate::session::phrase::{inside, joined, pieces, usage};
use crate::syntax::ast::{ElementKind, Item, ModuleDeclaration, ModuleExpression};
use crate::syntax::{Diagnostic, Reader, Source, Span};
use crate::term::Term;

const FORM: &str = ":embed (LABEL ...) as|into MODULE, or :embed [LABEL] {comm|assoc|id: TERM} as|into MODULE";

fn refusal(place: &Span, message: String) -> Diagnostic {
    Diagnostic::error("not-embedded", message).at(place)
}

impl Run<'_> {
    pub(super) fn embed(&mut self, whole: &Span, words: &[Span]) -> Result<(), Diagnostic> {
        let (list, attributes, mode, name) = match words {
            [list, mode, name] => (list, None, mode, name),
            [list, attributes, mode, name] => (list, Some(attributes), mode, name),
            _ => return Err(usage(whole, FORM)),
        };
        let lemmas = self.proved()?.labelled(list)?;
        let (home, expression) = self.home(whole)?;
        let (old, target) = match mode.text() {
            "as" if home.part_names().any(|part| part == name.text()) => {
                let error = refusal(name, format!("{} would have to import itself", name.text()));
                return Err(error.help("`into` adds to a module that exists"));
            }
            "as" => (None, home.clone()),
            "into" => self.session.library.declared(name).map(|(old, module)| (Some(old), module))?,
            _ => return Err(usage(whole, FORM)),
        };
        if !target.includes(&home) {
            return Err(refusal(
                name,
                format!("{} does not import {}, where the proof was made", name.text(), home.name()),
            ));
        } else if let Some(sort) = target.enlarged_sort(&home) {
            return Err(refusal(
                name,
                format!("{} gives the sort {sort} values that the proof is not about", name.text()),
            ));
        }
        let mut lines = Vec::from_iter(old.is_none().then(|| format!("protecting({})", expression.span.text())));
        match attributes {
            Some(attributes) => lines.push(self.declaration_with(&lemmas, attributes, &target)?),
            None => {
                for lemma in &lemmas {
                    let rule = target.imported_rule(&home, &self.proved()?.rule(lemma.statement()));
                    lines.push(self.spelling(&rule, &target, list)?);
                }
            }
        }
        let new = self.module_of(name.text(), &lines.join("\n")).ok_or_else(|| usage(name, "MODULE"))?;
        let declaration = old.map_or(new.clone(), |old| {
            let elements = old.elements.iter().chain(&new.elements).cloned().collect();
            Arc::new(ModuleDeclaration { elements, ..ModuleDeclaration::clone(&old) })
        });
        // The next `:goal` is still about the module of this one.
        let context = (self.session.selected.clone(), self.session.last_defined.clone());
        self.define(&declaration);
        (self.session.selected, self.session.last_defined) = context;
        Ok(())
    }

    fn module_of(&mut self, name: &str, body: &str) -> Option<Arc<ModuleDeclaration>> {
        let source = Source::new(":embed", format!("module {name} {{\n{body}\n}}"));
        match Reader::new(&source).next(&mut self.session.vocabulary)? {
            Item::Module(declaration) => Some(declaration),
            _ => None,
        }
    }

    /// The module of the proof and its name, if that still means it.
    fn home(&mut self, place: &Span) -> Result<(Arc<Module>, ModuleExpression), Diagnostic> {
        let proved = self.proved()?;
        let home = proved.theory.written().clone();
        let expression = proved.expression.clone().ok_or_else(|| {
            refusal(place, "the proof was made in an open module, which nothing can import".into())
                .help("prove the sentence after `select`")
        })?;
        if !Arc::ptr_eq(&self.session.library.evaluate(&expression, None)?, &home) {
            return Err(refusal(place, format!("{} has been changed since the proof", home.name())));
        }
        Ok((home, expression))
    }

    /// A text that the module reads as the very rule, however its operators are overloaded.
    fn spelling(&mut self, rule: &Rule, module: &Module, place: &Span) -> Result<String, Diagnostic> {
        let text = module.print_qualified_rule(rule);
        let parsed = self.module_of("M", &text);
        let read = parsed.iter().flat_map(|each| &each.elements).find_map(|element| match &element.kind {
            ElementKind::Axiom(axiom) => self.session.library.sentence(module, axiom, &element.span).ok(),
            _ => None,
        });
        let terms = |rule: &Rule| rule.terms().map(|term| canonical(module, term)).collect::<Vec<Term>>();
        if read.is_none_or(|read| terms(&read) != terms(rule)) {
            return Err(refusal(place, format!("`{text}` could mean something else in {}", module.name())));
        }
        Ok(text)
    }

    /// The declaration that gives the operator of a lemma the attributes whose laws have been proved.
    fn declaration_with(&mut self, lemmas: &[Lemma], attributes: &Span, target: &Module) -> Result<String, Diagnostic> {
        let proved = self.proved()?;
        let (theory, all) = (proved.theory.clone(), proved.lemmas.clone());
        let (home, signature) = (theory.written(), target.signature());
        let binary = |side: &Term| side.op().filter(|&op| theory.operator(op).arity() == 2).zip(Some(side.clone()));
        let (op, call) =
            lemmas.iter().flat_map(|lemma| lemma.statement().terms()).find_map(binary).ok_or_else(|| {
                refusal(attributes, "the sentence is not about an operator with two arguments".into())
            })?;
        let own = theory.operator(op);
        let operator = target.imported_term(home, &call).op().map(|op| signature.operator(op));
        let operator = operator.filter(|operator| operator.ranks.len() == own.ranks.len()).ok_or_else(|| {
            let message = format!("{} declares `{}` for sorts that the proof is not about", target.name(), own.name());
            refusal(attributes, message)
        })?;
        let (words, mut granted) =
            (pieces(&inside(attributes, '{').ok_or_else(|| usage(attributes, FORM))?), Vec::new());
        for (position, word) in words.iter().enumerate() {
            let (law, text) = match (word.text(), joined(&words[position + 1..])) {
                ("comm" | "commutative", _) => (Law::Commutative, "comm".to_owned()),
                ("assoc" | "associative", _) => (Law::Associative, "assoc".to_owned()),
                ("id:", Some(unit)) => {
                    let unit = self.session.library.term(home, &unit, Some(own.ranks[0].result))?;
                    let text = format!("id: ({})", target.print(&target.imported_term(home, &unit)));
                    (Law::Identity(theory.canonical(&unit)), text)
                }
                _ => return Err(usage(word, FORM)),
            };
            if let Some([left, right]) = law.missing(&theory, op, &all) {
                let equation = home.print_rule(&self.proved()?.rule(&Axiom::equation(left, right)));
                return Err(refusal(word, format!("`{}` needs `{equation}`, which has not been proved", word.text())));
            }
            granted.push(text);
            if matches!(law, Law::Identity(_)) {
                break;
            }
        }
        let rank = &operator.ranks[0];
        let [a, b, result] = [rank.arguments[0], rank.arguments[1], rank.result].map(|sort| sort_name(signature, sort));
        Ok(format!("op ({}) : {a} {b} -> {result} {{{}}}", operator.name(), granted.join(" ")))
    }
}
