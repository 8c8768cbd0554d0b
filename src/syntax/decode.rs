//! Decoding text as people save it.

use std::borrow::Cow;
use std::str::Utf8Chunk;
use std::sync::Arc;

use encoding_rs::{EUC_JP, Encoding, ISO_2022_JP, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::format::unreadable;
use super::{Diagnostic, Format, Source, Span};

pub(super) fn decode_source(name: &str, bytes: &[u8], format: Format) -> Result<Arc<Source>, Diagnostic> {
    let (text, guessed) = decode(bytes);
    if let Some(position) = text.find('\0') {
        let line = text[..position].matches('\n').count() + 1;
        return Err(unreadable(name, &format!("it is not a text file, since line {line} has a zero byte")));
    }
    let source = Source::new(name, clean(&text));
    match guessed.and_then(|encoding| doubtful_text(&source, bytes, encoding, format)) {
        Some(error) => Err(error),
        None => Ok(source),
    }
}

/// The text, and its encoding if that had to be guessed.
fn decode(bytes: &[u8]) -> (Cow<'_, str>, Option<&'static Encoding>) {
    let (certain, bytes) = match Encoding::for_bom(bytes) {
        Some((encoding, length)) => (Some(encoding).filter(|&found| found != UTF_8), &bytes[length..]),
        None => (unmarked_utf16(bytes), bytes),
    };
    let shifts_to_kanji =
        || bytes.contains(&0x1b) && bytes.is_ascii() && bytes.windows(3).any(|escape| escape == b"\x1b$B");
    if let Some(encoding) = certain.or_else(|| shifts_to_kanji().then_some(ISO_2022_JP)) {
        return (encoding.decode_without_bom_handling(bytes).0, None);
    } else if let Ok(text) = str::from_utf8(bytes) {
        return (text.into(), None);
    } else if let Some(encoding) = declared_in_xml(bytes) {
        return (encoding.decode_without_bom_handling(bytes).0, None);
    }
    // Files that several editors have touched mix encodings, so a line that is UTF-8 stays so, if most such lines are.
    let lines = || bytes.split_inclusive(|&byte| byte == b'\n' || byte == b'\r');
    let foreign: Vec<u8> = lines().filter(|line| str::from_utf8(line).is_err()).flatten().copied().collect();
    let encoding = guess(&foreign);
    let utf8_bytes: usize =
        lines().filter(|line| !line.is_ascii() && str::from_utf8(line).is_ok()).map(<[u8]>::len).sum();
    let is_mixed = 4 * utf8_bytes > foreign.len();
    let decoded = lines().map(|line| match str::from_utf8(line) {
        Ok(text) if is_mixed => text.into(),
        _ => encoding.decode_without_bom_handling(line).0,
    });
    (decoded.collect::<String>().into(), Some(encoding))
}

/// The encoding that `<?xml ... encoding="NAME"?>` names, unless that is one the bytes are known not to have.
fn declared_in_xml(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let name = str::from_utf8(declaration).ok()?.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label(name.as_bytes()).filter(|encoding| encoding.output_encoding() != UTF_8)
}

/// UTF-16 without a byte-order mark shows in the zero halves of its ASCII characters.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(4096)];
    let zeros = |offset| sample.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let stands_out = |many: usize, few: usize| 8 * many > sample.len() && many > 4 * few;
    let (even, odd) = (zeros(0), zeros(1));
    stands_out(odd, even).then_some(UTF_16LE).or(stands_out(even, odd).then_some(UTF_16BE))
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let count = |part: fn(Utf8Chunk) -> usize| bytes.utf8_chunks().map(part).sum::<usize>();
    if count(|chunk| chunk.valid().matches(|c: char| !c.is_ascii()).count()) > 2 * count(|chunk| chunk.invalid().len())
    {
        return UTF_8;
    }
    // Kana or Japanese punctuation settle the matter; a few bytes of them are too little for the detector.
    let is_japanese = |encoding: &&'static Encoding| {
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
        text.is_some_and(|text| text.contains(|c| ('\u{3000}'..='\u{30ff}').contains(&c)))
    };
    [EUC_JP, SHIFT_JIS].into_iter().find(is_japanese).unwrap_or_else(|| {
        let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
        detector.feed(bytes, true);
        let found = detector.guess(None, chardetng::Utf8Detection::Deny);
        let only_accents = bytes.split(u8::is_ascii).all(|run| run.len() < 4);
        if found.is_single_byte() && only_accents && bytes.len() < 4096 { WINDOWS_1252 } else { found }
    })
}

fn clean(text: &str) -> String {
    let text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() };
    let text = text.strip_suffix('\x1a').unwrap_or(&text);
    if text.is_ascii() {
        return text.to_owned();
    }
    let mut cleaned = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        let (mut in_string, mut escaped) = (false, false);
        for (offset, character) in line.char_indices() {
            let is_quoted = line[..offset].ends_with('\'') && line[offset + character.len_utf8()..].starts_with('\'');
            in_string ^= character == '"' && !escaped && (in_string || !is_quoted);
            escaped = character == '\\' && !escaped;
            match character {
                _ if in_string || is_quoted || character.is_ascii() => cleaned.push(character),
                '\u{feff}' | '\u{200b}' => {}
                _ => cleaned.push(if character.is_whitespace() { ' ' } else { character }),
            }
        }
    }
    cleaned
}

/// A guess is harmless in a comment, but a string or a name must not rest on a poor one.
fn doubtful_text(
    source: &Arc<Source>,
    bytes: &[u8],
    encoding: &'static Encoding,
    format: Format,
) -> Option<Diagnostic> {
    let is_japanese = [EUC_JP, SHIFT_JIS].contains(&encoding);
    let has_kana = source.text().contains(|c| ('\u{3041}'..='\u{30ff}').contains(&c));
    let is_readable =
        |other: &&'static Encoding| other.decode_without_bom_handling_and_without_replacement(bytes).is_some();
    let rival = [SHIFT_JIS, EUC_JP, WINDOWS_1252].into_iter().filter(|&other| other != encoding).find(is_readable);
    let rival = rival.filter(|_| encoding != UTF_8 && !(is_japanese && has_kana));
    let is_doubtful = |c: char| c == char::REPLACEMENT_CHARACTER || rival.is_some() && !c.is_ascii();
    let (offset, character) = format.outside_comments(source.text()).find(|&(_, character)| is_doubtful(character))?;
    let reason = match rival {
        Some(rival) => format!("they could be {} or {}", encoding.name(), rival.name()),
        None if encoding == UTF_8 => "the rest of the file is".to_owned(),
        None => format!("they are not {} either", encoding.name()),
    };
    let message = format!("the encoding of this text is unclear: its bytes are not UTF-8, and {reason}");
    let span = Span::new(source, offset..offset + character.len_utf8());
    Some(Diagnostic::error("encoding", message).at(&span).help("save the file as UTF-8"))
}
