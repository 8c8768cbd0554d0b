//! Files as people save them.

use encoding_rs::{EUC_JP, Encoding, ISO_2022_JP, SHIFT_JIS, WINDOWS_1252};

use crate::run;

const SAMPLE: &str =
    "-- COMMENT\nmod! M {\n  pr(STRING) -- COMMENT\n  op f : -> String\n  eq f = \"a b\" .\n}\nred in M : f .\n";
const ANSWER: &str = "(\"a b\"):String\n";

fn encoded(encoding: &'static Encoding, text: &str) -> Vec<u8> {
    encoding.encode(text).0.into_owned()
}

#[test]
fn every_form_of_a_file_gives_the_same_answer() {
    let japanese = SAMPLE.replace("COMMENT", "表を能力で検査する");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let marked = format!("\u{feff}{japanese}");
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("仕様 の 例.cafe");
    for (name, bytes) in [
        ("CRLF", SAMPLE.replace('\n', "\r\n").into_bytes()),
        ("CR", SAMPLE.replace('\n', "\r").into()),
        ("no final newline", SAMPLE.trim_end().into()),
        ("tabs", SAMPLE.replace("  ", "\t").into()),
        ("no-break spaces", SAMPLE.replace(" : ", "\u{a0}:\u{a0}").into()),
        ("full-width spaces", SAMPLE.replace("  ", "\u{3000}").replace(" .", "\u{3000}.").into()),
        ("byte-order mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("unmarked UTF-16", utf16(&japanese, u16::to_le_bytes)),
        ("Shift_JIS", encoded(SHIFT_JIS, &japanese)),
        ("Shift_JIS, one kanji", encoded(SHIFT_JIS, &SAMPLE.replace("COMMENT", "表"))),
        ("EUC-JP", encoded(EUC_JP, &japanese)),
        ("ISO-2022-JP", encoded(ISO_2022_JP, &japanese)),
        ("Latin-1", encoded(WINDOWS_1252, &SAMPLE.replace("COMMENT", "Stärk, café"))),
        ("mixed", [encoded(EUC_JP, "-- 検査する\n"), japanese.clone().into()].concat()),
    ] {
        std::fs::write(&path, &bytes).unwrap();
        let (path, command) = (path.to_str().unwrap(), format!("in {}", path.display()));
        for run in [run(&["run", "-"], &bytes), run(&["-q"], &bytes), run(&["run", path], ""), run(&["-q"], &command)] {
            assert_eq!((run.status, run.stdout.as_str()), (0, ANSWER), "{name}: {}", run.stderr);
        }
    }
}

#[test]
fn the_encoding_of_any_kind_of_comment_may_be_unclear() {
    for text in ["#|\nStärk\n|#\nSAMPLE", "\"\nStärk\n\"\nSAMPLE", "SAMPLEeof\nStärk"] {
        let run = run(&["run", "-"], encoded(WINDOWS_1252, &text.replace("SAMPLE", SAMPLE)));
        assert_eq!((run.status, run.stdout.as_str()), (0, ANSWER), "{text}: {}", run.stderr);
    }
}

#[test]
fn columns_count_characters_and_the_mark_stands_under_the_word() {
    for encoding in [SHIFT_JIS, encoding_rs::UTF_8] {
        let run = run(&["run", "-"], encoded(encoding, "\r\n\tred in STRING :\u{3000}\"ソフト\" ++\tzork ."));
        let shown = "2 |     red in STRING : \"ソフト\" ++    zork .\n  |                                    ^^^^\n";
        assert!(run.stderr.contains("<stdin>:2:27") && run.stderr.contains(shown), "{}", run.stderr);
    }
}

#[test]
fn japanese_strings_are_decoded_and_keep_their_spaces() {
    for encoding in [SHIFT_JIS, EUC_JP, encoding_rs::UTF_8] {
        let run = run(&["run", "-"], encoded(encoding, "red in STRING : \"ソフトの\u{3000}表\" ."));
        assert_eq!(run.stdout, "(\"ソフトの\u{3000}表\"):String\n");
    }
}

#[test]
fn a_string_in_an_unclear_encoding_is_refused() {
    let run = run(&["run", "-"], b"red in STRING : length(\"\xe9\xe9\") .");
    assert!(
        run.status == 2 && run.stderr.contains("<stdin>:1:25") && run.stderr.contains("save the file as UTF-8"),
        "{run:?}"
    );
}

#[test]
fn only_a_format_s_own_comments_may_be_unclear() {
    use cortado::Format::{CLike, CafeObj, Xml};
    for (format, text, is_read) in [
        (CLike, &b"i--; return '\xb1';"[..], false),
        (CLike, b"a % b; c = '\xb1';", false),
        (CLike, b"/* one\n\xb1 */ x; // \xb1", true),
        (Xml, b"<!-- one\n\xb1 --><a/>", true),
        (Xml, b"<a b=\"http://\xb1\"/>", false),
        (CafeObj, b"red a % b # c--d \xb1 .", false),
        (CafeObj, b"red a . -- \xb1", true),
    ] {
        let code = format.decode("text", text).err().map(|error| error.code);
        assert_eq!(code, (!is_read).then_some("encoding"), "{}", text.escape_ascii());
    }
}

#[test]
fn a_stray_byte_leaves_the_rest_of_its_line_alone() {
    let run = run(&["run", "-"], ["--> Süvä-Vuçténö ".as_bytes(), b"\xeb"].concat());
    assert_eq!(run.stdout, "--> Süvä-Vuçténö \u{fffd}\n");
}

#[test]
fn a_stray_character_is_named_with_its_remedy() {
    let run = run(&["run", "-"], "\x1b[32m-- green\n");
    assert!(run.stderr.contains("colour code") && run.stderr.contains("help: delete it"), "{run:?}");
}

#[test]
fn a_binary_file_is_refused() {
    let run = run(&["run", "-"], b"\xca\xfe\xba\xbe\0\0\0\x34\x01\x02\x03");
    assert!(run.status == 2 && run.stderr.contains("not a text file"), "{run:?}");
}
