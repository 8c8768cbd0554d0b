//! What the real Boogie says of our output. Each test starts it once or twice, on many operations.

use std::collections::BTreeSet;

use crate::workspace::Workspace;
use crate::{SHELF, SHELF_CONTRACTS, assemble};

/// The names of the operations that Boogie cannot verify.
fn failures(asm: &str, contracts: &str, options: &str) -> BTreeSet<String> {
    let workspace = Workspace::new();
    workspace.write("t.asm", asm).write("t.contracts", contracts);
    let translated = workspace.cortado(&format!("asm boogie t.asm --contracts t.contracts {options}"));
    assert_eq!(translated.status, 0, "{}", translated.err);
    let report = workspace.write("t.bpl", &translated.out).run("boogie", &["/trace", "t.bpl"]).out;
    let (mut failed, mut current, mut verdicts) = (BTreeSet::new(), "", 0);
    for line in report.lines() {
        if let Some(rest) = line.strip_prefix("Verifying op#") {
            current = rest.trim_end_matches(" ...");
        } else if line.contains("proof obligation") {
            verdicts += 1;
            if !line.trim_end().ends_with("verified") {
                failed.insert(current.to_owned());
            }
        }
    }
    assert_eq!(verdicts, asm.matches("<operation ").count(), "{report}");
    failed
}

/// Runs operations of the module, each with a name, code and a contract. Those named `bad…` must fail.
fn check(cases: &[(impl AsRef<str>, impl AsRef<str>, &str)], options: &str) {
    let heading = |name: &str| if name.contains(' ') { name.to_owned() } else { format!("A {name} 2") };
    let operations: Vec<_> = cases.iter().map(|(name, code, _)| (heading(name.as_ref()), code.as_ref())).collect();
    let names: Vec<_> = operations.iter().map(|(heading, _)| heading.split(' ').nth(1).unwrap()).collect();
    let contracts: String =
        names.iter().zip(cases).map(|(name, case)| format!("operation {name} {}\n", case.2)).collect();
    let expected = names.iter().filter(|name| name.starts_with("bad")).map(|name| name.to_string()).collect();
    assert_eq!(failures(&assemble(&operations), &contracts, options), expected);
}

#[test]
fn each_instruction_needs_exactly_its_operands() {
    // An instruction, how many values it needs, and how many it leaves of them.
    let table = [
        ("push a", 0, 1),
        ("pushi -3", 0, 1),
        ("pushd 1.5E300", 0, 1),
        ("pusht", 0, 1),
        ("pushf", 0, 1),
        ("load 0", 0, 1),
        ("getasm", 0, 1),
        ("pop", 1, 0),
        ("store 9", 1, 0),
        ("dup", 1, 2),
        ("swap", 2, 2),
        ("dup_x1", 2, 3),
        ("new", 2, 1),
        ("newin", 3, 1),
        ("findme", 2, 1),
        ("get f", 1, 1),
        ("set f", 2, 0),
        ("delete", 1, 0),
        ("call J.f(JJ):J", 3, 1),
        ("call J.g(S):V", 2, 0),
        ("pcall J.f(JJ):J", 3, 0),
        ("supercall J.h():J", 1, 1),
        ("iterate, pop, enditerate", 1, 0),
    ];
    let mut cases = Vec::new();
    for (i, (instruction, needs, leaves)) in table.into_iter().enumerate() {
        // The loop at the end has the height that the translator computed as its invariant.
        let code = |given, taken| {
            format!(
                "{}{instruction}, load 1, iterate, pop, enditerate, {}",
                "load 1, ".repeat(given),
                "pop, ".repeat(taken)
            )
        };
        cases.push((format!("exact{i}"), code(needs, leaves), ""));
        cases.push((format!("badAfter{i}"), code(needs, leaves + 1), ""));
        cases.extend((needs > 0).then(|| (format!("badBefore{i}"), code(needs - 1, 0), "")));
    }
    check(&cases, "");
}

#[test]
fn loops_and_jumps_keep_the_stack() {
    check(
        &[
            ("accumulates", "pushi 0, load 1, iterate, call J.+(J):J, enditerate, pop", ""),
            ("grows", "load 1, iterate, enditerate, pusht, load 1, iterate, pop, enditerate, pop", ""),
            ("growsOnOnePath", "pusht, load 1, iterate, load 2, if 6, pop, enditerate, pop", ""),
            ("nests", "load 1, iterate, dup, iterate, store 3, enditerate, pop, enditerate", ""),
            ("leavesEarly", "load 1, iterate, if 4, enditerate", ""),
            ("jumpsBack", "pusht, dup, if 1, pop", ""),
            ("testsLast", "pusht, goto 4, dup, pop, load 1, if 2, pop", ""),
            ("skipsALoop", "goto 4, iterate, pop, enditerate", ""),
            ("empty", "", "ensures result == null;"),
            (
                "keepsTheBottom",
                "pushi 7, pusht, load 1, iterate, swap, pop, enditerate, pop",
                "ensures result == intValue(7);",
            ),
            ("badTop", "pushi 7, load 1, iterate, swap, pop, enditerate", "ensures result == intValue(7);"),
            ("badShrinks", "pusht, pusht, load 1, iterate, pop, pop, enditerate", ""),
            ("badIfEmpty", "load 1, iterate, enditerate, pop", ""),
            ("badBranch", "load 1, if 3, pusht, pop", ""),
            ("badJumpBack", "pusht, pusht, pop, load 1, if 2", ""),
            ("badIf", "if 1", ""),
            ("asks", "load 1, call J.badHelper():J, getasm, load 1, load 2, call J.empty(JJ):J", ""),
            ("Mm!C; badHelper 0", "load 0, if 3, pusht", ""),
            ("Mm!C; neverAsked 0", "", ""),
        ],
        "",
    );
}

#[test]
fn contracts_see_what_instructions_do() {
    let fresh =
        "ensures live(heap, result) && !old(allocated(heap, result)) && typeof(result) == class(text#M, text#C);";
    let count = "requires isMany(arg1) && length(arg1) < 99; invariant 2: hd(stk) == intValue(done#2);
                 ensures result == intValue(length(arg1));";
    let everything = "push a, pushd 2, pushi 1, pop, pop, push Sequence, push #native, new, swap, call CJ.including(J):CJ, \
                      dup, call J.size():I, pop, iterate, push C, push M, new, swap, set f, enditerate, getasm, call A.seven():J";
    check(
        &[
            ("swaps", "load 1, load 2, swap", "ensures result == arg1;"),
            (
                "tucks",
                "load 1, load 2, dup_x1, pop",
                "assert 3: hd(stk) == arg2 && hd(dp(stk, 2)) == arg2; ensures result == arg1;",
            ),
            ("jumpsOnTrue", "pusht, if 4, push no, goto 5, push yes", "ensures result == textValue(text#yes);"),
            ("creates", "push C, push M, new", fresh),
            ("createsIn", "push C, push M, push OUT, newin", fresh),
            ("placesIn", "push C, push M, push OUT, newin", "ensures heap[result, model] == textValue(text#OUT);"),
            ("deletes", "load 1, delete", "ensures heap[arg1, model] == null;"),
            ("finds", "push C, push M, findme", "ensures result == class(text#M, text#C);"),
            ("sets", "getasm, load 1, set f, getasm, get f", "ensures result == arg1;"),
            (
                "adds",
                "load 1, pushi 1, set f, load 1, get f",
                "requires isCollection(typeof(arg1), field#f); ensures member(result, intValue(1));",
            ),
            ("subtracts", "pushi 5, pushi 3, call J.-(J):J", "ensures result == intValue(2);"),
            ("counts", "pushi 0, load 1, iterate, pop, pushi 1, call J.+(J):J, enditerate", count),
            ("A seven 0", "pushi 7", "ensures result == intValue(7);"),
            ("calls", "getasm, call A.seven():J", "ensures result == intValue(7);"),
            ("A needy 1", "", "requires arg1 != null;"),
            (
                "assumes",
                "load 1, call J.outside():J",
                "ensures result == ASM; library outside/0 ensures result == ASM;",
            ),
            ("badReceiver", "load 1, call J.seven():J", "ensures result == intValue(7);"),
            ("badSuper", "getasm, supercall A.seven():J", "ensures result == intValue(7);"),
            ("badArgument", "getasm, load 1, pcall A.needy(J):V", ""),
            ("badFrame", "load 1, pcall J.unknown():V", "ensures heap == old(heap);"),
            ("badOverflow", "pushi 2147483647, pushi 1, call J.+(J):J", "ensures asInt(result) > 0;"),
            ("badAxioms", everything, "ensures false;"),
        ],
        "",
    );
}

#[test]
fn null_checks_hold_only_with_contracts() {
    let none = BTreeSet::new();
    assert_eq!(failures(SHELF, "", ""), none);
    assert_eq!(failures(SHELF, "", "--null-checks"), BTreeSet::from(["caption".into()]));
    assert_eq!(failures(SHELF, SHELF_CONTRACTS, "--null-checks"), none);
    check(
        &[
            ("module", "getasm, load 1, iterate, pcall J.unknown():V, enditerate, get f", ""),
            ("guarded", "load 1, call J.oclIsUndefined():B, if 5, load 1, get f", "requires allocated(heap, arg1);"),
            ("badGet", "load 1, get f", "requires allocated(heap, arg1);"),
            ("badSet", "load 1, getasm, set f", "requires arg1 != null;"),
            ("badDelete", "load 1, delete", ""),
        ],
        "--null-checks",
    );
}

#[test]
fn names_and_strings_stay_text() {
    let hostile = "x\nassume false; /* \" \\ \u{2028}日本 $20";
    let asm = assemble(&[
        ("A bad 0", format!("push {hostile}, get {hostile}, call J.a;b*/():J, pop, pop")),
        ("Mm\n!c;d; assume\nfalse 0", "push a b, push a$20b, push , pushd Infinity, pushd -1e-7".into()),
        ("J while 1", "load 0, load 1, call J.while(J):J".into()),
        ("S while 1", "pusht".into()),
    ]);
    assert_eq!(failures(&asm, "", ""), BTreeSet::from(["bad".into()]));
}
