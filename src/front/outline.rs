//! Terms written down by operator name, so that a reader needs no specification until it has finished.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::TranslationError;
use crate::{Literal, Module, OpId, Term};

/// A term of an [`Outline`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Node(usize);

#[derive(Debug)]
enum Shape {
    Application(&'static str, SmallVec<[Node; 3]>),
    Literal(Literal),
    Truth(bool),
}

/// Terms in a flat list, each after its arguments.
#[derive(Debug, Default)]
pub(crate) struct Outline(Vec<Shape>);

impl Outline {
    fn add(&mut self, shape: Shape) -> Node {
        self.0.push(shape);
        Node(self.0.len() - 1)
    }

    pub fn apply(&mut self, operator: &'static str, arguments: &[Node]) -> Node {
        self.add(Shape::Application(operator, arguments.into()))
    }

    pub fn literal(&mut self, literal: impl Into<Literal>) -> Node {
        self.add(Shape::Literal(literal.into()))
    }

    pub fn truth(&mut self, value: bool) -> Node {
        self.add(Shape::Truth(value))
    }

    /// `link(first…, link(second…, … end))`, where each item gives the arguments before the rest of the list.
    pub fn list<Item: AsRef<[Node]>>(&mut self, link: &'static str, items: &[Item], end: &'static str) -> Node {
        let end = self.apply(end, &[]);
        items.iter().rev().fold(end, |rest, item| self.apply(link, &[item.as_ref(), &[rest]].concat()))
    }

    pub fn build(&self, module: &Module) -> Result<Terms, TranslationError> {
        let signature = module.signature();
        let no_values = || TranslationError::Specification("it lacks numbers, strings or Booleans".into());
        let mut operators: FxHashMap<(&str, usize), OpId> = FxHashMap::default();
        let mut terms: Vec<Term> = Vec::with_capacity(self.0.len());
        for shape in &self.0 {
            terms.push(match shape {
                Shape::Literal(literal) => Term::literal(signature, literal.clone()).ok_or_else(no_values)?,
                Shape::Truth(value) => Term::truth(signature, *value).ok_or_else(no_values)?,
                Shape::Application(name, arguments) => {
                    let op = match operators.get(&(*name, arguments.len())) {
                        Some(&op) => op,
                        None => operator(module, name, arguments.len())?,
                    };
                    operators.insert((name, arguments.len()), op);
                    Term::apply(signature, op, arguments.iter().map(|node| terms[node.0].clone()))
                }
            });
        }
        Ok(Terms(terms))
    }
}

/// The terms of an [`Outline`] over one module.
pub(crate) struct Terms(Vec<Term>);

impl std::ops::Index<Node> for Terms {
    type Output = Term;

    fn index(&self, node: Node) -> &Term {
        &self.0[node.0]
    }
}

pub(crate) fn operator(module: &Module, name: &str, arity: usize) -> Result<OpId, TranslationError> {
    module
        .operator(name, arity)
        .ok_or_else(|| TranslationError::Specification(format!("it has no operator `{name}` of {arity} arguments")))
}

/// The first word of a term's operator, which is empty for a literal, and its arguments.
pub(crate) fn parts<'a>(module: &Module, term: &'a Term) -> (&'static str, &'a [Term]) {
    let words = term.op().map_or(&[][..], |op| &module.signature().operator(op).words);
    (words.iter().map(|word| word.as_str()).find(|word| *word != "_").unwrap_or(""), term.arguments())
}

/// The error for a result that is not of the form that the front end reads.
pub(crate) fn unexpected(module: &Module, term: &Term) -> TranslationError {
    const SHOWN: usize = 300;
    let text = module.print(term);
    let cut = text.char_indices().nth(SHOWN).map_or(text.len(), |(end, _)| end);
    let ellipsis = if cut < text.len() { "…" } else { "" };
    TranslationError::Specification(format!("no equation applies to `{}{ellipsis}`", &text[..cut]))
}
