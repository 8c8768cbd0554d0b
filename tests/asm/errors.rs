//! Bad input gets an error with its place.

use cortado::front::{TranslationError, asm};
use cortado::{Machine, Options, Session, Source};

use crate::workspace::{Workspace, saved_forms};
use crate::{SHELF, SHELF_CONTRACTS, assemble, mutation};

fn machine() -> Machine {
    let mut session = Session::new(Options::default());
    let module = session.specification(asm::SPECIFICATION, &[]).unwrap();
    session.machine(&module)
}

fn translate(machine: &mut Machine, text: &str, contracts: &str) -> Result<asm::Translation, TranslationError> {
    asm::translate(machine, &Source::new("t.asm", text), Some(&Source::new("t.contracts", contracts)))
}

/// The kind of the error, and the text at its place.
fn refusal(machine: &mut Machine, text: &str, contracts: &str) -> (&'static str, String) {
    let Err(TranslationError::Input(errors)) = translate(machine, text, contracts) else { panic!("accepted: {text}") };
    (errors[0].code, errors[0].span.as_ref().unwrap().text().into())
}

#[test]
fn mistakes_in_a_transformation_are_placed() {
    let code = |code: &str| assemble(&[("A main 0", code)]);
    let laughs = "<!DOCTYPE asm [<!ENTITY a \"aaaa\"><!ENTITY b \"&a;&a;&a;\">]><asm name=\"&b;\"/>";
    let mut machine = machine();
    for (text, kind, place) in [
        (String::new(), "bad-xml", ""),
        ("<asm>\n<é></b></asm>".into(), "bad-xml", "<"),
        ("<asm name=“0”/>".into(), "bad-xml", "“"),
        (laughs.into(), "bad-xml", "<"),
        ("<a>".repeat(200_000), "bad-xml", ""),
        ("<xmi/>".into(), "bad-asm", "<xmi/>"),
        (code("push"), "bad-asm", "<push/>"),
        (code("push a").replace("arg=\"3\"", "arg=\"4\""), "bad-constant", "arg=\"4\""),
        (code("push a").replace("arg=\"3\"", "arg=\"-1\""), "bad-constant", "arg=\"-1\""),
        (code("pusht, dupp"), "unknown-instruction", "<dupp/>"),
        (code("pushi one"), "bad-operand", "<pushi arg=\"3\"/>"),
        (code("goto -1"), "bad-operand", "<goto arg=\"3\"/>"),
        (code("call J.f("), "bad-operand", "<call arg=\"3\"/>"),
        (code("iterate, iterate, enditerate"), "unpaired-iterate", "<iterate/>"),
        (code("enditerate, iterate"), "unpaired-iterate", "<enditerate/>"),
        (code("goto 2, iterate, pop, enditerate"), "bad-jump", "<goto arg=\"3\"/>"),
        (code(&"iterate, ".repeat(1000)), "too-deep", "<iterate/>"),
    ] {
        assert_eq!(refusal(&mut machine, &text, ""), (kind, place.into()));
    }
    let beyond = translate(&mut machine, &code("goto 9"), "").unwrap();
    assert!(beyond.warnings[0].code == "bad-jump" && beyond.boogie.contains("goto label1;"));
}

#[test]
fn mistakes_in_contracts_are_placed() {
    let mut machine = machine();
    for (contracts, place) in [
        ("requires true;", "requires"),
        ("operation mian", "mian"),
        ("operation Shelf!Novel.caption", "Shelf!Novel.caption"),
        ("operation main ensures true", "ensures"),
        ("operation main ensures (true;", "("),
        ("operation main ensures true };", "}"),
        ("operation main invariant true;", "invariant"),
        ("operation main invariant 5: true;", "5"),
        ("operation main assert 99: true;", "99"),
        ("operation main assume false;", "assume"),
        ("library allInstances/1", "allInstances/1"),
    ] {
        assert_eq!(refusal(&mut machine, SHELF, contracts), ("bad-contract", place.into()));
    }
}

#[test]
fn pasted_characters_are_named() {
    let mut machine = machine();
    for (text, contracts, cause) in [
        (assemble(&[("A main 0", "pushi –1")]).as_str(), "", "dash; write `-`"),
        ("<asm name=“0”/>", "", "typographic quote"),
        (SHELF, "operation main ensures true ⇒ true;", "write `==>`"),
        (SHELF, "operation main invariant 4： true;", "write `:`"),
        (SHELF, "operation ｍain", "write `m`"),
        (SHELF, "“operation main", "typographic quote"),
    ] {
        let Err(TranslationError::Input(errors)) = translate(&mut machine, text, contracts) else { panic!("{cause}") };
        assert!(errors[0].help[0].contains(cause), "{errors:?}");
    }
}

#[test]
fn the_command_reports_by_status() {
    let workspace = Workspace::new();
    let ran = workspace.write("t.asm", assemble(&[("A main 0", "pusht, dupp")])).cortado("asm boogie t.asm");
    assert!(
        ran.status != 0 && ran.out.is_empty() && ran.err.contains("t.asm:4:1") && ran.err.contains("`dup`"),
        "{ran:?}"
    );
    let records = workspace.cortado("asm boogie t.asm --json").records();
    assert_eq!((&records[0]["code"], &records[0]["line"]), (&"unknown-instruction".into(), &4.into()));
    assert_eq!(workspace.cortado("asm boogie missing.asm").status, 2);
    workspace.write("t.asm", SHELF).write("spin.cafe", "mod! SPIN { ex(ASM) eq boogie(new) = boogie(new) . }");
    assert_eq!(workspace.cortado("asm boogie t.asm --with spin.cafe --timeout 0.2").status, 3);
}

#[test]
fn every_saved_form_gives_the_same_program() {
    let workspace = Workspace::new();
    let text = SHELF.replace("title", "titré");
    let latin1: Vec<u8> = text.chars().map(|character| character as u8).collect();
    let expected = workspace.write("t.asm", latin1).cortado("asm boogie t.asm").out;
    assert!(expected.contains("field#titr$c3$a9") && expected.contains("// 5: store 1 (book)"), "{expected}");
    for bytes in saved_forms(&text).into_iter().chain([text.replace(' ', "\t").into()]) {
        assert_eq!(workspace.write("t.asm", bytes).cortado("asm boogie t.asm").out, expected);
    }
}

fn survives(machine: &mut Machine, text: &str, contracts: &str) -> bool {
    match translate(machine, text, contracts) {
        Ok(translation) => translation.boogie.contains("type Stack;"),
        Err(TranslationError::Input(errors)) => {
            assert!(errors[0].span.as_ref().unwrap().line_and_column() >= (1, 1));
            false
        }
        Err(error) => panic!("{error}"),
    }
}

#[test]
fn damaged_transformations_are_translated_or_refused() {
    let splinters = [
        "<iterate/>\n",
        "<enditerate/>\n",
        "<pop/>\n",
        "<newin/>\n",
        "<goto arg=\"8\"/>\n",
        "<if arg=\"6\"/>\n",
        "0\"",
        "7\"",
        "6\"",
        "99999999999999999999\"",
        "&#0;",
        "&amp;",
        "<!--",
        "<![CDATA[",
        "<",
        ">",
        "(",
        "T",
        ";",
        "M",
    ];
    let jumps = assemble(&[(
        "J f 1",
        "load 1, iterate, if 6, goto 0, dup, goto 4, enditerate, pushi 1, pushd 2, call J.f(TIS;):J",
    )]);
    let mut machine = machine();
    mutation::fuzz(&[SHELF, &jumps], &splinters, 2000, |text| survives(&mut machine, text, ""));
}

#[test]
fn damaged_contracts_are_used_or_refused() {
    let splinters = [
        "(",
        "}",
        "{:",
        ";",
        "/*",
        "//",
        "*",
        "operation ",
        "library a/",
        "assert 3: ",
        "invariant ",
        "99999999999999999999",
    ];
    let mut machine = machine();
    mutation::fuzz(&[SHELF_CONTRACTS], &splinters, 1000, |text| survives(&mut machine, SHELF, text));
}
