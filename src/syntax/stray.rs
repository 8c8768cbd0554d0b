//! Characters that come in with pasted text, and look like the plain ones that were meant.

/// For a character that came in with pasted text, such as a typographic quote: what it is, and what to do about it.
pub fn stray_character(character: char) -> Option<(&'static str, String)> {
    let (plain, name) = plain_form(character)?;
    let remedy = match (character, plain.as_str()) {
        (char::REPLACEMENT_CHARACTER, _) => "save the file as UTF-8".to_owned(),
        (_, "") => "delete it".to_owned(),
        _ => format!("write `{plain}`"),
    };
    Some((name, remedy))
}

/// For a character that word processors, PDFs and input methods put in place of plain text: that text, and its name.
pub(crate) fn plain_form(character: char) -> Option<(String, &'static str)> {
    let (plain, name) = match character {
        '“' | '”' | '„' | '″' => ("\"", "a typographic quote"),
        '‘' | '’' | '′' | '´' => ("'", "a typographic quote"),
        '‐' | '‑' | '‒' | '–' | '−' => ("-", "a typographic dash"),
        '—' | '―' => ("--", "a typographic dash"),
        '→' => ("->", "a typographic arrow"),
        '⇒' => ("=>", "a typographic arrow"),
        '≤' => ("<=", "a mathematical sign"),
        '≥' => (">=", "a mathematical sign"),
        '×' | '∗' => ("*", "a mathematical sign"),
        'ﬁ' => ("fi", "a typographic ligature"),
        'ﬂ' => ("fl", "a typographic ligature"),
        'ﬀ' => ("ff", "a typographic ligature"),
        '。' => (".", "a full-width character"),
        '、' => (",", "a full-width character"),
        '！'..='～' => {
            return Some((char::from_u32(u32::from(character) - 0xfee0)?.into(), "a full-width character"));
        }
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => ("", "an invisible character"),
        '\x1b' => ("", "the start of a terminal's colour code"),
        char::REPLACEMENT_CHARACTER => ("", "a character that was lost in a change of encoding"),
        _ => return None,
    };
    Some((plain.to_owned(), name))
}
