//! What every reader does with the mistakes that it finds.

use crate::{Diagnostic, stray_character};

/// For a character that came in with pasted text: what it is, and what to write. All the languages here spell
/// their connectives alike.
pub(super) fn pasted(character: char) -> Option<String> {
    let sign = |plain| Some(("a mathematical sign", format!("write `{plain}`")));
    let (kind, remedy) = match character {
        '¬' => sign("!"),
        '∧' => sign("&&"),
        '∨' => sign("||"),
        '≠' => sign("!="),
        '⇒' | '⟹' => sign("==>"),
        _ => stray_character(character),
    }?;
    Some(format!("`{}` is {kind}; {remedy}", character.escape_debug()))
}

/// If the text at fault holds a pasted character, that is the cause, and replaces any other advice.
pub(super) fn blame_pasted(mut error: Diagnostic) -> Diagnostic {
    let cause = error.span.as_ref().and_then(|span| {
        let at_start = span.source().text()[span.range().start..].chars().next();
        at_start.into_iter().chain(span.text().chars()).find_map(pasted)
    });
    if let Some(cause) = cause {
        error.help = vec![cause];
    }
    error
}

/// The first errors, and one that counts the rest.
#[cfg(any(feature = "javai", feature = "oox"))]
pub(super) fn abridged(mut errors: Vec<Diagnostic>) -> Vec<Diagnostic> {
    const KEPT: usize = 100;
    if errors.len() > KEPT + 1 {
        let message = format!("there are {} more errors", errors.len() - KEPT);
        errors.truncate(KEPT);
        errors.push(Diagnostic::error("too-many-errors", message));
    }
    errors
}
