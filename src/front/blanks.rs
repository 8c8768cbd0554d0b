//! White space, and comments in the style of C.

use std::sync::Arc;

use crate::{Diagnostic, Source, Span};

/// The first offset from `offset` on that is in neither.
pub(super) fn skip(source: &Arc<Source>, offset: usize) -> Result<usize, Diagnostic> {
    let text = source.text();
    let mut rest = &text[offset..];
    loop {
        rest = rest.trim_start();
        let start = text.len() - rest.len();
        if rest.starts_with("//") {
            rest = &rest[rest.find(['\n', '\r']).unwrap_or(rest.len())..];
        } else if let Some(comment) = rest.strip_prefix("/*") {
            let Some((_, after)) = comment.split_once("*/") else {
                let error = Diagnostic::error("syntax", "this comment is never closed");
                return Err(error.at(&Span::new(source, start..start + 2)).help("end it with `*/`"));
            };
            rest = after;
        } else {
            return Ok(start);
        }
    }
}
