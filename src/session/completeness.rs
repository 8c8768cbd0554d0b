//! Whether typed input is ready to run.

use super::Session;
use crate::syntax::ast::{Element, ElementKind, Item};
use crate::syntax::{Reader, Source, Verb};

/// How a text ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Completeness {
    /// After a whole statement, right or wrong.
    Complete,
    /// In a command that lacks only its full stop, or that more text could not mend.
    LacksFullStop,
    /// In the middle of a statement.
    Incomplete,
}

impl Session {
    /// Says whether `text` can run as it is, without running it.
    pub fn completeness(&self, text: &str) -> Completeness {
        let (source, mut vocabulary) = (Source::new("<input>", text), self.vocabulary.clone());
        let mut reader = Reader::new(&source);
        while let Some(item) = reader.next(&mut vocabulary) {
            let (verb, context, term) = match &item {
                Item::Command(command) if command.verb == Verb::EndOfFile => break,
                _ if !reader.was_cut_short() => continue,
                Item::Command(command) => (command.verb, command.context.as_ref(), &command.text),
                Item::Element(Element { kind: ElementKind::Let { term, .. }, .. }) => (Verb::Parse, None, term),
                _ => return Completeness::Incomplete,
            };
            let is_unbalanced = term.text().matches('(').count() > term.text().matches(')').count();
            if term.text().is_empty()
                || is_unbalanced
                || term.text().split(' ').next() == Some("in") && context.is_none()
            {
                return Completeness::Incomplete;
            }
            let is_one_term = !matches!(
                verb,
                Verb::Match | Verb::Apply | Verb::Prove | Verb::Explore | Verb::Invariant | Verb::Ltl | Verb::Explain
            );
            let error =
                self.peek(context).filter(|_| is_one_term).and_then(|module| module.parser().term(term, None).err());
            let may_go_on = error
                .and_then(|error| error.span)
                .is_some_and(|place| place.range().start >= term.text().trim_end().len() + term.range().start);
            return if may_go_on { Completeness::Incomplete } else { Completeness::LacksFullStop };
        }
        Completeness::Complete
    }
}
