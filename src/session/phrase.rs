//! The text of a command, as a row of words and bracketed groups.

use super::Run;
use crate::mixfix::next_word;
use crate::module::{Module, Rule};
use crate::syntax::{Diagnostic, Span};
use crate::term::{Term, Variable};

/// The words of `text`, with all that stands between matching brackets as one piece.
pub(super) fn pieces(text: &Span) -> Vec<Span> {
    let (mut pieces, mut depth, mut start, mut end) = (Vec::new(), 0usize, 0, 0);
    while let Some(word) = next_word(text.text(), end) {
        if depth == 0 {
            start = word.start;
        }
        end = word.end;
        match &text.text()[word] {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth == 0 {
            pieces.push(text.part(start..end));
        }
    }
    pieces.extend((depth > 0).then(|| text.part(start..end)));
    pieces
}

/// What a piece holds, if it starts with `bracket`.
pub(super) fn inside(piece: &Span, bracket: char) -> Option<Span> {
    let held = piece.text().strip_prefix(bracket)?.strip_suffix([')', ']', '}'])?;
    Some(piece.part(1..1 + held.len()).trimmed())
}

/// The text from the first of some pieces to the last.
pub(super) fn joined(pieces: &[Span]) -> Option<Span> {
    Some(pieces.first()?.to(pieces.last()?))
}

pub(super) fn usage(place: &Span, form: &str) -> Diagnostic {
    Diagnostic::error("syntax", format!("this should have the form `{form}`")).at(place)
}

impl Run<'_> {
    /// Reads `X sign TERM separator Y sign TERM ...` as values for the variables of `rule`.
    pub(super) fn substitution(
        &mut self,
        module: &Module,
        rule: &Rule,
        text: &[Span],
        sign: &str,
        separator: &str,
    ) -> Result<Vec<(Variable, Term)>, Diagnostic> {
        let variables: Vec<Variable> = rule.terms().flat_map(Term::variables).collect();
        let is = |position: usize, word: &str| text.get(position).is_some_and(|piece| piece.text() == word);
        // A term may hold the separator too.
        let ends = (0..text.len())
            .filter(|&position| is(position, separator) && (is(position + 2, sign) || position + 1 == text.len()));
        let (mut bindings, mut start) = (Vec::new(), 0);
        for end in ends.chain([text.len()]) {
            let Some([name, rest @ ..]) = text.get(std::mem::replace(&mut start, end + 1)..end) else { continue };
            let value = rest.split_first().filter(|(word, _)| word.text() == sign).and_then(|(_, value)| joined(value));
            let value = value.ok_or_else(|| usage(name, &format!("VARIABLE {sign} TERM")))?;
            let bare = name.text().split(':').next().unwrap_or_default();
            let variable = *variables.iter().find(|variable| variable.name == bare).ok_or_else(|| {
                Diagnostic::error("unknown-variable", format!("`{}` has no variable `{bare}`", module.print_rule(rule)))
                    .at(name)
            })?;
            let term = self.session.library.term(module, &value, Some(variable.sort))?;
            let sorts = module.signature().sorts();
            if !sorts.leq(term.sort(), variable.sort) {
                let (wanted, found) = (sorts.name(variable.sort), sorts.name(term.sort()));
                return Err(Diagnostic::error(
                    "wrong-sort",
                    format!("`{bare}` has sort {wanted}, but this has sort {found}"),
                )
                .at(&value));
            }
            bindings.push((variable, term));
        }
        Ok(bindings)
    }
}
