//! Reads a user's file of contracts. Formulas are Boogie's, and pass through with only their brackets checked.

use std::ops::Range;
use std::sync::Arc;

use super::code::Operation;
use crate::front::blanks;
use crate::front::mistakes::pasted;
use crate::{Diagnostic, Source, Span};

#[derive(Default)]
pub(super) struct Contracts {
    pub declarations: Vec<String>,
    pub sections: Vec<Section>,
}

pub(super) enum Subject {
    /// The operations whose names fit a pattern, perhaps only those on one context.
    Operations {
        context: Option<String>,
        pattern: String,
    },
    Library {
        name: String,
        arity: usize,
    },
}

pub(super) struct Section {
    pub subject: Subject,
    pub span: Span,
    pub clauses: Vec<String>,
    pub annotations: Vec<Annotation>,
}

/// An `invariant` or an `assert` at an offset.
pub(super) struct Annotation {
    pub offset: usize,
    pub is_invariant: bool,
    pub formula: String,
    pub span: Span,
}

impl Subject {
    pub fn covers(&self, operation: &Operation) -> bool {
        let Self::Operations { context, pattern } = self else { return false };
        let class = operation.context.strip_prefix('M').and_then(|class| class.strip_suffix(';'));
        let named = match pattern.strip_suffix('*') {
            Some(prefix) => operation.name.starts_with(prefix),
            None => operation.name == *pattern,
        };
        named && context.as_deref().is_none_or(|context| context == operation.context || Some(context) == class)
    }
}

type Read<T> = Result<T, Diagnostic>;

struct Scanner<'a> {
    source: &'a Arc<Source>,
    position: usize,
}

pub(super) fn read(source: &Arc<Source>) -> Read<Contracts> {
    let mut scanner = Scanner { source, position: 0 };
    let mut contracts = Contracts::default();
    loop {
        let (word, range) = scanner.word(|character| !character.is_alphanumeric())?;
        match (word, contracts.sections.last_mut()) {
            ("", _) if scanner.rest().is_empty() => return Ok(contracts),
            ("type" | "const" | "function" | "axiom", _) => {
                contracts.declarations.push(format!("{word} {}", scanner.formula(&range, word == "function")?));
            }
            ("operation" | "library", _) => contracts.sections.push(scanner.section(word)?),
            ("requires" | "ensures" | "modifies", Some(section)) => {
                section.clauses.push(format!("{word} {}", scanner.formula(&range, false)?));
            }
            ("invariant" | "assert", Some(section @ Section { subject: Subject::Operations { .. }, .. })) => {
                section.annotations.push(scanner.annotation(word, &range)?);
            }
            ("requires" | "ensures" | "modifies" | "invariant" | "assert", _) => {
                return Err(scanner.error(range, format!("`{word}` must follow a line `operation NAME`")));
            }
            _ => {
                let expected = "`operation`, `library`, `requires`, `ensures`, `invariant`, `assert` or a declaration";
                return Err(scanner.error(range, format!("expected {expected}")));
            }
        }
    }
}

impl<'a> Scanner<'a> {
    fn rest(&self) -> &'a str {
        &self.source.text()[self.position..]
    }

    fn error(&self, range: Range<usize>, message: String) -> Diagnostic {
        Diagnostic::error("bad-contract", message).at(&Span::new(self.source, range))
    }

    /// Skips white space and comments, and says whether there were any.
    fn skip_blanks(&mut self) -> Read<bool> {
        let start = self.position;
        self.position = blanks::skip(self.source, start)?;
        Ok(self.position > start)
    }

    fn word(&mut self, ends: impl Fn(char) -> bool) -> Read<(&'a str, Range<usize>)> {
        self.skip_blanks()?;
        let (start, rest) = (self.position, self.rest());
        let word = &rest[..rest.find(ends).unwrap_or(rest.len())];
        self.position += word.len();
        Ok((word, start..self.position))
    }

    fn section(&mut self, keyword: &str) -> Read<Section> {
        let (name, range) = self.word(char::is_whitespace)?;
        let subject = if keyword == "operation" {
            let (context, pattern) =
                name.rsplit_once('.').map_or((None, name), |(context, rest)| (Some(context), rest));
            Subject::Operations { context: context.map(str::to_owned), pattern: pattern.into() }
        } else {
            let parts = name.rsplit_once('/').and_then(|(name, arity)| Some((name.to_owned(), arity.parse().ok()?)));
            let message = "expected a name and a number of arguments, as in `getSourceElement/1`";
            let (name, arity) = parts.ok_or_else(|| self.error(range.clone(), message.into()))?;
            Subject::Library { name, arity }
        };
        Ok(Section { subject, span: Span::new(self.source, range), clauses: Vec::new(), annotations: Vec::new() })
    }

    fn annotation(&mut self, word: &str, keyword: &Range<usize>) -> Read<Annotation> {
        let (digits, range) = self.word(|character| !character.is_ascii_digit())?;
        self.skip_blanks()?;
        let (Ok(offset), true) = (digits.parse(), self.rest().starts_with(':')) else {
            let error = self.error(keyword.clone(), format!("expected an offset and a colon, as in `{word} 12: …;`"));
            return Err(self.rest().chars().next().and_then(pasted).into_iter().fold(error, Diagnostic::help));
        };
        self.position += 1;
        let (formula, span) = (self.formula(keyword, false)?, Span::new(self.source, range));
        Ok(Annotation { offset, is_invariant: word == "invariant", formula, span })
    }

    /// The text up to and with the next `;` outside brackets, or the `}` of a function's body, on one line.
    fn formula(&mut self, keyword: &Range<usize>, may_have_body: bool) -> Read<String> {
        let mut formula = String::new();
        let mut open: Vec<(char, usize)> = Vec::new();
        loop {
            if self.skip_blanks()? && !formula.is_empty() {
                formula.push(' ');
            }
            let start = self.position;
            let Some(character) = self.rest().chars().next() else { break };
            self.position += character.len_utf8();
            formula.push(character);
            match character {
                ';' if open.is_empty() => return Ok(formula),
                ';' => break,
                '(' => open.push((')', start)),
                '[' => open.push((']', start)),
                '{' => open.push(('}', start)),
                ')' | ']' | '}' => {
                    let Some((_, opened)) = open.pop().filter(|(closer, _)| *closer == character) else {
                        return Err(self.error(start..self.position, format!("this `{character}` closes nothing")));
                    };
                    let is_attribute = self.source.text()[opened..].starts_with("{:");
                    if may_have_body && character == '}' && open.is_empty() && !is_attribute {
                        return Ok(formula);
                    }
                }
                _ if character.is_control() || pasted(character).is_some() => {
                    return Err(self.error(start..self.position, "a formula cannot hold this character".into()));
                }
                _ => {}
            }
        }
        Err(match open.pop() {
            Some((closer, at)) => self.error(at..at + 1, format!("this bracket has no `{closer}`")),
            None => self.error(keyword.clone(), "this clause does not end with `;`".into()),
        })
    }
}
