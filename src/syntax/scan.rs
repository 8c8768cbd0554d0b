//! Finding where comments, terms and one-line commands end.

use rustc_hash::FxHashSet;

use super::keywords;

const COMMENT_MARKS: [&str; 4] = ["--", "-->", "**", "**>"];

/// Whether `word` starts a comment inside a term, if no operator has taken it.
///
/// After other words only `--` does, so that `2 ** 3` is an error and not 2.
pub(crate) fn starts_comment(word: &str, first_on_line: bool) -> bool {
    let is_ruler = word.len() > 2 && word.bytes().all(|byte| byte == b'-');
    word == "--" || first_on_line && (is_ruler || COMMENT_MARKS.contains(&word))
}

/// What the reader must remember from earlier input. No word is reserved, so `close` or `--` may name an operator.
#[derive(Clone, Debug, Default)]
pub(crate) struct Vocabulary {
    /// The keywords, comment marks and single quotes that declarations have made part of terms.
    declared: FxHashSet<String>,
    /// Set where the declarations in force were not all read, so that any keyword may be an operator.
    partial: bool,
    pub(super) custom_commands: FxHashSet<String>,
}

impl Vocabulary {
    pub(crate) fn partial() -> Self {
        Self { partial: true, ..Self::default() }
    }

    pub(crate) fn add_command(&mut self, word: &str) {
        self.custom_commands.insert(word.to_owned());
    }

    /// Notes the words of a declared name.
    pub(super) fn declare(&mut self, name: &str) {
        let words = name.split(|c: char| c == '_' || ends_word(c));
        let special =
            words.filter(|word| starts_comment(word, true) || *word == "'" || keywords::interrupts_a_term(word));
        self.declared.extend(special.map(str::to_owned));
    }

    fn is_comment(&self, word: &str, first_on_line: bool) -> bool {
        starts_comment(word, first_on_line) && !self.declared.contains(word)
    }

    /// As [`first_token`], but a bracket between single quotes is a character.
    fn first_token<'t>(&self, text: &'t str) -> &'t str {
        match text.as_bytes() {
            [b'\'', b'(' | b')' | b'{' | b'}', b'\'', ..] if !self.declared.contains("'") => &text[..3],
            _ => first_token(text),
        }
    }

    fn is_statement(&self, rest: &str) -> bool {
        let word = first_word(rest);
        !self.partial && keywords::interrupts_a_term(word) && !self.declared.contains(word)
    }
}

/// Whether a character is a word by itself.
fn is_delimiter(character: char) -> bool {
    matches!(character, '(' | ')' | '[' | ']' | '{' | '}' | ',' | ';')
}

pub(crate) fn ends_word(character: char) -> bool {
    character.is_whitespace() || is_delimiter(character)
}

/// The word or the delimiter that `text` starts with.
pub(crate) fn first_word(text: &str) -> &str {
    match text.find(ends_word) {
        Some(0) if text.starts_with(is_delimiter) => &text[..1],
        Some(end) => &text[..end],
        None => text,
    }
}

pub(super) fn line_length(text: &str) -> usize {
    text.find('\n').unwrap_or(text.len())
}

/// The length, quotes included, of the string that `text` starts with.
pub(crate) fn string_length(text: &str) -> Option<usize> {
    let mut escaped = false;
    let closing = text.bytes().skip(1).position(|byte| {
        let closes = byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        closes
    });
    closing.map(|position| position + 2)
}

/// A word, a delimiter or a string.
fn first_token(text: &str) -> &str {
    text.starts_with('"').then(|| string_length(text)).flatten().map_or_else(|| first_word(text), |end| &text[..end])
}

/// Whether only a comment is left on this line, and the next line that has words starts a statement.
fn statement_follows(text: &str) -> bool {
    let is_remark = |line: &str| line.is_empty() || line.starts_with("--") || line.starts_with("**");
    // A long line may have many dots, so its end is not looked for unless it has to be.
    let next = text.trim_start_matches(|c: char| c != '\n' && c.is_whitespace());
    if !next.starts_with(['\n', '}']) && !is_remark(next) {
        return false;
    }
    let mut lines = next.lines().map(str::trim_start);
    let rest_of_line = lines.next().unwrap_or_default();
    rest_of_line.trim_end() == "}"
        || is_remark(rest_of_line)
            && lines.find(|line| !is_remark(line)).is_none_or(|line| {
                let word = first_word(line);
                matches!(word, "}" | "[" | "*") || keywords::is_keyword(word.trim_end_matches('.'))
            })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    FullStop,
    /// Another statement, or the brace that closes the module, came first.
    Interrupted,
    EndOfInput,
}

/// Where a term's text ends, where reading goes on, and why.
///
/// An axiom needs the words `awaited`, in order. Before the last of them a full stop may be an operator: `e . X = X`.
pub(super) fn term_end(text: &str, mut awaited: &[&str], vocabulary: &Vocabulary) -> (usize, usize, Ending) {
    let (mut position, mut end) = (0, 0);
    let (mut parentheses, mut braces) = (0usize, 0usize);
    loop {
        let rest = text[position..].trim_start();
        let start = text.len() - rest.len();
        let first_on_line = text[position..start].contains('\n');
        let token = vocabulary.first_token(rest);
        position = start + token.len();
        match token {
            "" => return (end, position, Ending::EndOfInput),
            "(" => parentheses += 1,
            ")" => parentheses = parentheses.saturating_sub(1),
            "{" => braces += 1,
            "}" if braces == 0 && parentheses == 0 => return (end, start, Ending::Interrupted),
            "}" => braces = braces.saturating_sub(1),
            _ if parentheses == 0 && awaited.first() == Some(&token) => awaited = &awaited[1..],
            "." if parentheses == 0 && !awaited.is_empty() && continues_an_axiom(&text[position..], vocabulary) => {}
            "." if parentheses == 0 => return (end, position, Ending::FullStop),
            ".--" | ".**" if parentheses == 0 => return (end, start + 1, Ending::FullStop),
            // An unclosed parenthesis must not swallow the rest of the file.
            "." if statement_follows(&text[position..]) && !continues_in_parentheses(&text[position..], vocabulary) => {
                return (end, position, Ending::FullStop);
            }
            _ if vocabulary.is_comment(token, first_on_line) => {
                position = start + line_length(rest);
                continue;
            }
            _ if first_on_line && end > 0 && vocabulary.is_statement(rest) => return (end, start, Ending::Interrupted),
            _ if token.ends_with('.') && parentheses == 0 && statement_follows(&text[position..]) => {
                return (position - 1, position, Ending::FullStop);
            }
            _ => {}
        }
        end = position;
    }
}

/// Whether the text after a full stop in an unfinished axiom is more of it, and not the next statement.
fn continues_an_axiom(text: &str, vocabulary: &Vocabulary) -> bool {
    let next = first_word(text.trim_start());
    !(next == "}"
        || keywords::interrupts_a_term(next) && !vocabulary.declared.contains(next)
        || statement_follows(text))
}

/// Where an `apply` without a full stop ends: with the line that completes its selection.
pub(super) fn selection_end(text: &str) -> Option<usize> {
    let (mut end, mut has_range) = (0, false);
    for line in text.split_inclusive('\n') {
        let code = &line[..line_end(line).0];
        has_range |= code.split(ends_word).any(|word| matches!(word, "at" | "within"));
        let (read, rest) = (&text[..end + code.len()], &text[end + line.len()..]);
        let is_open = matches!(read.split_whitespace().next_back(), Some("at" | "within" | "of"))
            || read.matches(['(', '[', '{']).count() > read.matches([')', ']', '}']).count();
        if has_range && !is_open && first_word(rest.trim_start()) != "of" {
            return Some(read.len());
        }
        end += line.len();
    }
    None
}

/// Whether the text after a full stop between parentheses could be more of the term.
fn continues_in_parentheses(text: &str, vocabulary: &Vocabulary) -> bool {
    let next = text.trim_start();
    !(next.is_empty() || next.starts_with(['}', '-', '*']) || vocabulary.is_statement(next))
}

/// Where a one-line command's text ends, and where reading goes on.
pub(super) fn line_end(text: &str) -> (usize, usize) {
    let line = &text[..line_length(text)];
    let (mut position, mut end, mut depth) = (0, 0, 0usize);
    loop {
        let rest = line[position..].trim_start();
        let start = line.len() - rest.len();
        let token = first_token(rest);
        position = start + token.len();
        match token {
            "" | "--" | "-->" | "**" | "**>" => return (end, start),
            "." if depth == 0 => return (end, position),
            "}" if depth == 0 => return (end, start),
            "(" | "{" => depth += 1,
            ")" | "}" => depth = depth.saturating_sub(1),
            _ => end = position,
        }
        end = end.max(position);
    }
}

/// The same for a command that goes on while a bracket is open, or `None` if one is never closed.
pub(super) fn brackets_end(text: &str) -> Option<(usize, usize)> {
    let (mut position, mut end, mut depth) = (0, 0, 0usize);
    loop {
        let rest = text[position..].trim_start();
        let start = text.len() - rest.len();
        let token = first_token(rest);
        // The `><` of `:cp` may have a line of its own.
        let new_line = text[position..start].contains('\n') && token != "><" && !text[..position].ends_with("><");
        match token {
            "" => return (depth == 0).then_some((end, position)),
            "(" | "{" => depth += 1,
            _ if depth == 0 && (new_line || COMMENT_MARKS.contains(&token)) => return Some((end, position)),
            "--" | "**" if new_line => {
                position = start + line_length(rest);
                continue;
            }
            "." if depth == 0 => return Some((end, start + 1)),
            "[" => depth += 1,
            ")" | "}" | "]" => depth = depth.saturating_sub(1),
            _ => {}
        }
        position = start + token.len();
        end = position;
    }
}

/// As [`line_end`], but a reduction or a proof that follows on the line is not lost.
pub(super) fn words_end(text: &str) -> (usize, usize) {
    const STARTS: [&str; 9] = ["red", "reduce", "bred", "breduce", "exec", "execute", "prove", "open", ":goal"];
    let (end, resume) = line_end(text);
    let next = text[..end].split_whitespace().skip(1).find(|word| STARTS.contains(word));
    next.map(|word| word.as_ptr().addr() - text.as_ptr().addr()).map_or((end, resume), |start| (start, start))
}
