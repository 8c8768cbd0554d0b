//! The words of a formula. Unlike those of a term, its connectives need no spaces round them.

use std::ops::Range;

use super::{CONNECTIVES, error};
use crate::mixfix::next_word;
use crate::syntax::{Diagnostic, Span, starts_comment};

pub struct Words {
    text: Span,
    position: usize,
    last: Option<Span>,
}

/// Some text between brackets.
pub struct Group {
    pub whole: Span,
    pub inside: Span,
    /// What is inside, cut at the commas that no further bracket holds.
    pub items: Vec<Span>,
}

impl Words {
    pub fn new(text: &Span) -> Self {
        Self { text: text.clone(), position: 0, last: None }
    }

    /// The point after the text.
    pub fn end(&self) -> Span {
        self.text.part(self.text.text().len()..self.text.text().len())
    }

    /// The word that was read last.
    pub fn last(&self) -> Option<&Span> {
        self.last.as_ref()
    }

    /// The next word that is in no comment.
    fn peek(&self) -> Option<Range<usize>> {
        let (text, mut position) = (self.text.text(), self.position);
        loop {
            let word = next_word(text, position)?;
            if !starts_comment(&text[word.clone()], text[position..word.start].contains('\n')) {
                return Some(word);
            }
            position = word.start + text[word.start..].find('\n')?;
        }
    }

    fn take(&mut self, word: Range<usize>) -> Span {
        self.position = word.end;
        self.last.insert(self.text.part(word)).clone()
    }

    pub fn next_word(&mut self) -> Option<Span> {
        self.peek().map(|word| self.take(word))
    }

    /// The next word, cut where a connective starts or ends in it, unless it `is_name`.
    pub fn next_symbol(&mut self, is_name: impl Fn(&str) -> bool) -> Option<Span> {
        let Range { start, mut end } = self.peek()?;
        let (word, rest) = (&self.text.text()[start..end], &self.text.text()[end..]);
        let signs =
            || CONNECTIVES.iter().map(|&(spelling, ..)| spelling).filter(|own| !own.starts_with(char::is_alphabetic));
        if word == "[" && rest.trim_start().starts_with(']') {
            end += rest.find(']')? + 1;
        } else if let Some((place, sign)) =
            signs().filter_map(|sign| Some((word.find(sign)?, sign))).min_by_key(|&(place, _)| place)
            && !is_name(word)
            && !matches!(word, "==>" | "~>")
        {
            end = start + if place == 0 { sign.len() } else { place };
        }
        Some(self.take(start..end))
    }

    /// The group that starts with the next word, if that is the bracket.
    pub fn group(&mut self, bracket: &str) -> Result<Option<Group>, Diagnostic> {
        match self.peek().filter(|word| &self.text.text()[word.clone()] == bracket) {
            Some(word) => {
                let open = self.take(word);
                self.rest_of_group(&open).map(Some)
            }
            None => Ok(None),
        }
    }

    /// The group whose opening bracket has just been read.
    pub fn rest_of_group(&mut self, open: &Span) -> Result<Group, Diagnostic> {
        let (first, mut start, mut depth, mut items) = (self.position, self.position, 0usize, Vec::new());
        loop {
            let range = self.peek().ok_or_else(|| error(open, "this bracket is never closed"))?;
            let word = self.take(range.clone());
            match (word.text(), depth) {
                ("(" | "[" | "{", _) => depth += 1,
                (")" | "]" | "}", 1..) => depth -= 1,
                (closing @ (")" | "]" | "}" | ","), 0) => {
                    items.push(self.text.part(std::mem::replace(&mut start, range.end)..range.start).trimmed());
                    if closing != "," {
                        return Ok(Group {
                            whole: open.to(&word),
                            inside: self.text.part(first..range.start).trimmed(),
                            items,
                        });
                    }
                }
                _ => {}
            }
        }
    }
}

/// The state and the formula of `STATE |= FORMULA`.
pub fn split_at_turnstile(text: &Span) -> Option<[Span; 2]> {
    let (mut words, mut depth, mut found) = (Words::new(text), 0usize, None);
    while let Some(word) = words.peek() {
        match words.take(word.clone()).text() {
            "(" | "{" => depth += 1,
            ")" | "}" => depth = depth.saturating_sub(1),
            turnstile if depth == 0 && turnstile.starts_with("|=") => found = Some(word.start),
            _ => {}
        }
    }
    found.map(|start| [text.part(0..start).trimmed(), text.part(start + 2..text.text().len()).trimmed()])
}
