//! Text listings mean what the XML means.

use crate::assemble;
use crate::workspace::{Workspace, saved_forms};

const LISTING: &str = "\
main
\tvar: self:0

0:\tgetasm\x20
1:\tpush a: b \x20
2:\tpcall A.each(J):V\x20
each
\tvar: e:2
\tvar: f:2

\tparam: 1:J

0:\tload 1\x20
1:\titerate\x20
2:\tstore 2\x20
3:\tenditerate\x20
4:\tpusht\x20
5:\tif 6\x20
twice
0:\tpushi 2\x20
";

#[test]
fn a_listing_gives_the_program_of_its_xml() {
    let xml = assemble(&[
        ("A main 0", "getasm, push a: b , pcall A.each(J):V"),
        ("A each 1", "load 1, iterate, store 2, enditerate, pusht, if 6"),
        ("J twice 0", "pushi 2"),
    ]);
    let workspace = Workspace::new();
    let expected = workspace.write("Test.asm", xml).cortado("asm boogie Test.asm").out;
    for bytes in saved_forms(LISTING) {
        let ran = workspace.write("Test.asm", bytes).cortado("asm boogie Test.asm");
        assert_eq!((ran.status, &ran.out), (0, &expected), "{}", ran.err);
    }
    let report = workspace.write("t.bpl", expected).run("boogie", &["t.bpl"]).out;
    assert!(report.contains("3 verified, 0 errors"), "{report}");
}

#[test]
fn mistakes_in_a_listing_are_placed() {
    let workspace = Workspace::new();
    for (text, code, line) in [
        ("0: pop", "bad-listing", 1),
        ("main", "bad-listing", 1),
        ("main\n0: pusht\n2: pop", "bad-listing", 3),
        ("main\npush a", "bad-listing", 2),
        ("main\nvar: e", "bad-listing", 2),
        ("main\nparam: J", "bad-listing", 2),
        ("main\n0: dupp", "unknown-instruction", 2),
        ("main\n0: load", "bad-operand", 2),
        ("main\n0: get", "bad-operand", 2),
        ("main\n0: pop 1", "bad-operand", 2),
        ("main\n0: iterate\nother\n0: enditerate", "unpaired-iterate", 2),
    ] {
        let records = workspace.write("t.asm", text).cortado("asm boogie t.asm --json").records();
        assert_eq!((&records[0]["code"], &records[0]["line"]), (&code.into(), &line.into()), "{text}");
    }
}
