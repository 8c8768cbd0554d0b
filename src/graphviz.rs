//! Users' text as strings of the Graphviz language.

/// A quoted string that is drawn as `text`, on one line.
pub fn quoted(text: &str) -> String {
    quoted_lines(&[text], "")
}

/// A quoted string of several lines, each followed by `ending`: `\n` centres a line, and `\l` aligns it left.
pub fn quoted_lines(lines: &[impl AsRef<str>], ending: &str) -> String {
    /// Graphviz refuses a string literal of 16 KB, but joins shorter ones with `+`.
    const LONGEST_LITERAL: usize = 8000;

    let (mut quoted, mut literal_start) = (String::from('"'), 0);
    for line in lines {
        for character in line.as_ref().chars() {
            if quoted.len() - literal_start > LONGEST_LITERAL {
                quoted += "\" + \"";
                literal_start = quoted.len();
            }
            match character {
                '\\' | '"' => quoted.extend(['\\', character]),
                // A label may hold HTML entities.
                '&' => quoted += "&amp;",
                _ if character.is_control() || reorders_text(character) => {
                    quoted += &character.escape_default().to_string().replace('\\', "\\\\")
                }
                _ => quoted.push(character),
            }
        }
        quoted += ending;
    }
    quoted + "\""
}

fn reorders_text(character: char) -> bool {
    matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_is_drawn_as_it_was_written() {
        assert_eq!(quoted("a\"b\\N &lt; \n\u{1b}"), r#""a\"b\\N &amp;lt; \\n\\u{1b}""#);
        assert_eq!(quoted("\u{202e}"), r#""\\u{202e}""#);
        assert_eq!(quoted_lines(&["a", "b\\"], "\\l"), r#""a\lb\\\l""#);
    }

    #[test]
    fn long_text_is_split_between_escapes() {
        let text = quoted(&"\\".repeat(20_000));
        let literals: Vec<_> = text.trim_matches('"').split("\" + \"").collect();
        assert!(literals.iter().all(|literal| literal.len() < 16_000 && literal.len() % 2 == 0));
        assert_eq!(literals.concat().len(), 40_000);
    }
}
